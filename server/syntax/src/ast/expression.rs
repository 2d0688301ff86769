//! Expressions and literals.

use super::{Block, Designator, FloatKind, InitializerList, Name, TypeName, TypeOrExpr};
use crate::{Span, Symbol};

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
