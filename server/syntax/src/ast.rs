//! The syntax tree of preprocessed C: C89 to C23 and the common GNU forms.
//!
//! The tree is plain owned data, at most [`crate::limits::NESTING`] levels deep. Names are resolved only as far as
//! parsing needs (typedef or not). `__extension__` and calling conventions are dropped.

use crate::{Span, Symbol};

/// An identifier and where it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

/// What stands at file scope.
#[derive(Clone, Debug)]
pub enum ItemKind {
    Function(Box<Function>),
    Declaration(Declaration),
    StaticAssert(StaticAssert),
    /// `asm("…");`
    Asm(Asm),
    /// `// tightcov: ignore REASON`, which excuses the next function.
    Directive(Directive),
    /// `#pragma weak NAME` or `#pragma weak NAME = TARGET`.
    PragmaWeak {
        name: Symbol,
        target: Option<Symbol>,
    },
    /// A stray `;`, another pragma, or a malformed directive.
    Empty,
    Broken(Broken),
}

/// Text that could not be read. It may read, write or take the address of any name among its tokens.
#[derive(Clone, Debug)]
pub struct Broken {
    /// What is wrong, as a clause: "expected `)` before `;`".
    pub cause: String,
    /// The token at which reading stopped.
    pub at: Span,
    /// The function that this appears to define.
    pub function: Option<Name>,
    /// That function's head, as a declaration, when only its body is broken.
    pub prototype: Option<Declaration>,
    /// Ordinary identifiers (objects, functions, typedefs, enumerators) that this appears to declare.
    pub names: Vec<Symbol>,
    /// Struct, union and enum tags that this appears to define.
    pub tags: Vec<Symbol>,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub specifiers: Specifiers,
    /// Has a name, and its last derivation is [`Derivation::Function`].
    pub declarator: Declarator,
    /// The declarations between `)` and `{` of a K&R definition.
    pub old_style_declarations: Vec<Declaration>,
    pub body: Block,
    pub span: Span,
}

// ---- Declarations ----

#[derive(Clone, Debug)]
pub struct Declaration {
    pub specifiers: Specifiers,
    pub declarators: Vec<InitDeclarator>,
    /// Includes the `;`.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct InitDeclarator {
    pub declarator: Declarator,
    pub initializer: Option<Initializer>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct StaticAssert {
    pub condition: Expr,
    pub message: Option<StringLiteral>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Specifiers {
    pub storage: Option<Storage>,
    pub ty: TypeSpecifier,
    /// `_Complex`; alone, it has `ty` double.
    pub complex: bool,
    pub qualifiers: Qualifiers,
    pub thread_local: bool,
    pub constexpr: bool,
    pub inline: bool,
    /// Attributes of the declared entities. `_Noreturn` is here as `noreturn` and `_Alignas(X)` as `aligned(X)`.
    pub attributes: Vec<Attribute>,
    /// Empty for an implicit `int` with no specifier at all.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Typedef,
    Extern,
    Static,
    Auto,
    Register,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Qualifiers {
    pub is_const: bool,
    pub is_volatile: bool,
    pub is_restrict: bool,
    pub is_atomic: bool,
}

#[derive(Clone, Debug)]
pub enum TypeSpecifier {
    Void,
    Bool,
    /// Also implicit `int`. `sign` is `None` when neither `signed` nor `unsigned` is written.
    Integer {
        rank: IntegerRank,
        sign: Option<Sign>,
    },
    BitInt {
        width: Box<Expr>,
        sign: Option<Sign>,
    },
    Float(FloatKind),
    /// `__builtin_va_list`
    VaList,
    Typedef(Name),
    Record(Box<Record>),
    Enum(Box<Enum>),
    /// `typeof(…)`, or `typeof_unqual(…)` when `unqualified`.
    Typeof {
        operand: Box<TypeOrExpr>,
        unqualified: bool,
    },
    /// `_Atomic(T)`
    Atomic(Box<TypeName>),
    /// `__auto_type`, or C23's `auto` without a type.
    Inferred,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntegerRank {
    Char,
    Short,
    Int,
    Long,
    LongLong,
    Int128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Signed,
    Unsigned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatKind {
    Float,
    Double,
    /// Also `__float80`.
    LongDouble,
    /// Also `__fp16`.
    Float16,
    BFloat16,
    Float32,
    Float64,
    /// Also `__float128`.
    Float128,
    Float32x,
    Float64x,
    Decimal32,
    Decimal64,
    Decimal128,
}

#[derive(Clone, Debug)]
pub struct Record {
    pub is_union: bool,
    pub tag: Option<Name>,
    /// `None` without braces.
    pub members: Option<Vec<Member>>,
    /// Those after the keyword and those after the closing brace.
    pub attributes: Vec<Attribute>,
    /// The `#pragma pack` limit in force at the closing brace, in bytes.
    pub pack: Option<u32>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Member {
    /// With no fields, an anonymous struct or union (or a declaration of nothing).
    Fields {
        specifiers: Specifiers,
        fields: Vec<Field>,
        span: Span,
    },
    StaticAssert(StaticAssert),
}

#[derive(Clone, Debug)]
pub struct Field {
    /// Has no name for an unnamed bit-field.
    pub declarator: Declarator,
    pub width: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Enum {
    pub tag: Option<Name>,
    /// C23's `enum E : T`.
    pub underlying: Option<TypeName>,
    /// `None` without braces.
    pub enumerators: Option<Vec<Enumerator>>,
    pub attributes: Vec<Attribute>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Enumerator {
    pub name: Name,
    pub value: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Declarator {
    /// `None` in an abstract declarator.
    pub name: Option<Name>,
    /// Apply these in order to the specifiers' type: `int *a[3]` has `[Pointer, Array]`, `int (*f)(void)` has
    /// `[Function, Pointer]`.
    pub derivations: Vec<Derivation>,
    /// All that stand within or after the declarator.
    pub attributes: Vec<Attribute>,
    /// `__asm__("name")`
    pub asm_label: Option<Symbol>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Derivation {
    Pointer(Qualifiers),
    /// `qualifiers` and `is_static` are those inside the brackets of a parameter.
    Array {
        length: ArrayLength,
        qualifiers: Qualifiers,
        is_static: bool,
    },
    Function(Parameters),
}

#[derive(Clone, Debug)]
pub enum ArrayLength {
    /// `[]`
    Unspecified,
    /// `[*]`
    Star,
    Expr(Box<Expr>),
}

#[derive(Clone, Debug)]
pub enum Parameters {
    /// `(void)` has no parameters, and so has `()` from C23 on. A typedef of `void` stays one unnamed parameter.
    Prototype { parameters: Vec<Parameter>, variadic: bool },
    /// `()` before C23, or the K&R `(a, b)`.
    Names(Vec<Name>),
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub specifiers: Specifiers,
    pub declarator: Declarator,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct TypeName {
    pub specifiers: Specifiers,
    pub declarator: Declarator,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeOrExpr {
    Type(TypeName),
    Expr(Expr),
}

/// `__attribute__((name(arguments)))` or `[[gnu::name(arguments)]]`. Every attribute is kept.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// Without a namespace or surrounding underscores: `__packed__` is `packed`.
    pub name: Symbol,
    /// A bare word, as in `mode(__QI__)` or `cleanup(f)`, is an [`ExprKind::Name`], spelt as written.
    /// Empty when the arguments of an attribute without meaning for us are not expressions.
    pub arguments: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Initializer {
    Expr(Expr),
    List(InitializerList),
}

#[derive(Clone, Debug)]
pub struct InitializerList {
    pub entries: Vec<InitializerEntry>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct InitializerEntry {
    pub designators: Vec<Designator>,
    pub value: Initializer,
}

#[derive(Clone, Debug)]
pub enum Designator {
    Field(Name),
    Index(Expr),
    /// `[first ... last]`
    Range(Expr, Expr),
}

// ---- Statements ----

#[derive(Clone, Debug)]
pub struct Block {
    pub statements: Vec<Stmt>,
    /// False for the block made when directives precede the lone body of an `if`, loop or label: no braces are
    /// written, and it opens no scope.
    pub braced: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    /// Includes the closing `;` or `}`.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    /// `;`, also with attributes such as `fallthrough`.
    Empty,
    Expr(Expr),
    Declaration(Box<Declaration>),
    StaticAssert(Box<StaticAssert>),
    Block(Block),
    If {
        condition: Expr,
        then: Box<Stmt>,
        otherwise: Option<Box<Stmt>>,
    },
    Switch {
        value: Expr,
        body: Box<Stmt>,
    },
    While {
        condition: Expr,
        body: Box<Stmt>,
    },
    DoWhile {
        body: Box<Stmt>,
        condition: Expr,
    },
    /// `init` is an `Empty`, `Expr`, `Declaration` or `StaticAssert` statement.
    For {
        init: Box<Stmt>,
        condition: Option<Box<Expr>>,
        step: Option<Box<Expr>>,
        body: Box<Stmt>,
    },
    /// A run of labels and what follows them, which may be a declaration. There is no `body` before a `}`.
    Labeled {
        labels: Vec<Label>,
        body: Option<Box<Stmt>>,
    },
    Goto(Name),
    /// `goto *target;`
    ComputedGoto(Expr),
    Continue,
    Break,
    Return(Option<Expr>),
    /// `__label__ a, b;` makes these labels local to the enclosing block.
    LocalLabels(Vec<Name>),
    Asm(Box<Asm>),
    Directive(Box<Directive>),
}

#[derive(Clone, Debug)]
pub struct Label {
    pub kind: LabelKind,
    /// Includes the `:`.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum LabelKind {
    Named(Name),
    Case(Expr),
    /// `case first ... last:`
    CaseRange(Expr, Expr),
    Default,
}

#[derive(Clone, Debug)]
pub struct Asm {
    pub template: StringLiteral,
    pub outputs: Vec<AsmOperand>,
    pub inputs: Vec<AsmOperand>,
    pub clobbers: Vec<StringLiteral>,
    /// The targets of `asm goto`.
    pub labels: Vec<Name>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct AsmOperand {
    pub constraint: StringLiteral,
    pub value: Expr,
}

/// A `// tightcov: …` comment. Its tokens are in the stream, marked [`crate::Token::in_directive`].
#[derive(Clone, Debug)]
pub struct Directive {
    pub kind: DirectiveKind,
    /// Its range is the whole comment.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum DirectiveKind {
    Label(Expr),
    Assume(Expr),
    Partition(Vec<Expr>),
    Array { pointer: Expr, length: Expr },
    String(Expr),
    Ignore { reason: String },
}

// ---- Expressions ----

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// The token of an infix or postfix operator is the first after its left operand: see [`crate::Unit::token_after`].
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// Also `__func__`, `__FUNCTION__`, `__PRETTY_FUNCTION__` and built-in functions.
    Name(Symbol),
    Integer(IntegerLiteral),
    Float(FloatLiteral),
    Char(Box<StringLiteral>),
    /// Adjacent literals, joined.
    String(Box<StringLiteral>),
    /// C23's `true` and `false`.
    Bool(bool),
    /// C23's `nullptr`.
    Nullptr,
    Paren(Box<Expr>),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `target = value`, or `target op= value`.
    Assign {
        op: Option<BinaryOp>,
        target: Box<Expr>,
        value: Box<Expr>,
    },
    /// GNU's `a ?: b` has no `then`.
    Conditional {
        condition: Box<Expr>,
        then: Option<Box<Expr>>,
        otherwise: Box<Expr>,
    },
    Comma(Box<Expr>, Box<Expr>),
    Call {
        callee: Box<Expr>,
        arguments: Vec<Expr>,
    },
    Index {
        base: Box<Expr>,
        index: Box<Expr>,
    },
    /// `base.field`, or `base->field` when `arrow`.
    Member {
        base: Box<Expr>,
        field: Name,
        arrow: bool,
    },
    Cast(Box<TypeName>, Box<Expr>),
    CompoundLiteral(Box<TypeName>, Box<InitializerList>),
    Sizeof(Box<TypeOrExpr>),
    /// `_Alignof`, or `__alignof__` when `preferred`: the two differ for `double` on 32-bit x86.
    Alignof {
        operand: Box<TypeOrExpr>,
        preferred: bool,
    },
    Generic {
        controlling: Box<TypeOrExpr>,
        associations: Vec<GenericAssociation>,
    },
    /// `({ … })`
    Statements(Box<Block>),
    /// `&&label`
    LabelAddress(Name),
    /// `__builtin_va_arg(list, T)`
    VaArg(Box<Expr>, Box<TypeName>),
    /// `__builtin_offsetof(T, a.b[i])`; the path starts with a field and has no range.
    Offsetof(Box<TypeName>, Vec<Designator>),
    /// `__builtin_types_compatible_p(A, B)`
    TypesCompatible(Box<TypeName>, Box<TypeName>),
    /// `__builtin_convertvector(value, T)`
    ConvertVector(Box<Expr>, Box<TypeName>),
}

#[derive(Clone, Debug)]
pub struct GenericAssociation {
    /// `None` for `default`.
    pub ty: Option<TypeName>,
    pub value: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Plus,
    Negate,
    Not,
    Complement,
    Deref,
    AddressOf,
    PreIncrement,
    PreDecrement,
    PostIncrement,
    PostDecrement,
    /// `__real__`
    Real,
    /// `__imag__`
    Imag,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Mul,
    Div,
    Rem,
    Add,
    Sub,
    Shl,
    Shr,
    Lt,
    Gt,
    Le,
    Ge,
    Eq,
    Ne,
    BitAnd,
    BitXor,
    BitOr,
    /// `&&`
    And,
    /// `||`
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IntegerLiteral {
    pub value: u64,
    /// Octal, hexadecimal and binary constants may take an unsigned type without a suffix; decimal ones may not.
    pub decimal: bool,
    pub unsigned: bool,
    /// How many `l`s the suffix has: 0, 1 or 2.
    pub longs: u8,
    /// C23's `wb` suffix.
    pub bit_precise: bool,
    /// GNU's `i` suffix.
    pub imaginary: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FloatLiteral {
    /// Decimal or hexadecimal, without suffix or digit separators: `1.5e3`, `.5`, `0x1p-2`.
    pub digits: Symbol,
    pub kind: FloatKind,
    pub imaginary: bool,
}

/// A string or character literal with its escapes resolved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StringLiteral {
    pub prefix: Prefix,
    /// Code units, with no terminator: bytes for `None` and `Utf8`, UTF-16 units for `Utf16`, else code points.
    pub units: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    None,
    /// `u8`
    Utf8,
    /// `u`
    Utf16,
    /// `U`
    Utf32,
    /// `L`
    Wide,
}

impl StringLiteral {
    /// The text of a narrow literal, such as the argument of `alias("f")`.
    pub fn to_text(&self) -> String {
        String::from_utf8_lossy(&self.units.iter().map(|&unit| unit as u8).collect::<Vec<_>>()).into_owned()
    }
}

impl BinaryOp {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Mul => "*",
            Self::Div => "/",
            Self::Rem => "%",
            Self::Add => "+",
            Self::Sub => "-",
            Self::Shl => "<<",
            Self::Shr => ">>",
            Self::Lt => "<",
            Self::Gt => ">",
            Self::Le => "<=",
            Self::Ge => ">=",
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::BitAnd => "&",
            Self::BitXor => "^",
            Self::BitOr => "|",
            Self::And => "&&",
            Self::Or => "||",
        }
    }
}

impl ItemKind {
    /// The name of the function that this item defines, or would if it were not broken.
    pub fn function_name(&self) -> Option<Name> {
        match self {
            Self::Function(function) => function.declarator.name,
            Self::Broken(broken) => broken.function,
            _ => None,
        }
    }
}
