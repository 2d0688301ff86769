//! Declarations: specifiers, declarators, attributes and initialisers.

use super::{Expr, Name, StringLiteral};
use crate::{Span, Symbol};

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
    /// A bare word, as in `mode(__QI__)` or `cleanup(f)`, is an [`super::ExprKind::Name`], spelt as written.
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
