//! Typed expressions.

use std::sync::Arc;

use super::{ExprId, LocalId, StmtId, TargetId};
use crate::{BitField, Field, FloatValue, Span, Symbol, Type};

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// Qualified only for lvalues.
    pub ty: Type,
    /// Without the parentheses around it. An implicit node has the spans of its operand.
    pub span: Span,
    /// With the parentheses around it: an infix operator is the token after its left operand's `outer_span`.
    pub outer_span: Span,
}

/// Operands are values unless said to be lvalues. A *condition* is a value of any scalar type, true if not zero.
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A literal, `sizeof`, `offsetof`, or the like.
    Int(i128),
    Enumerator(i128),
    Float(FloatValue),

    /// An lvalue of array type.
    String(StringLiteral),
    /// An lvalue.
    Local(LocalId),
    /// A variable with linkage (an lvalue) or a function.
    Global(Arc<Symbol>),
    /// An lvalue or a function.
    Deref(ExprId),
    /// `pointer[index]`, an lvalue; arrays have decayed. For `i[a]` the operands are swapped.
    Index {
        pointer: ExprId,
        index: ExprId,
    },
    /// `base.field`, an lvalue if `base` is one. `p->f` is a member of a `Deref` that has the span of `p`.
    /// A member of an anonymous struct or union is a `Member` of a `Member`.
    Member {
        base: ExprId,
        field: Field,
    },
    /// An lvalue: initialises `object`, then denotes it.
    CompoundLiteral {
        object: LocalId,
        initializer: Initializer,
    },

    /// Reads an lvalue.
    Load(ExprId),
    /// An array or function as a pointer.
    Decay(ExprId),
    /// Converts a scalar to the node's type, or anything to `void` or to its own type.
    Convert {
        operand: ExprId,
        is_explicit: bool,
    },

    AddressOf(ExprId),
    /// The operand of `!` is a condition; others have the node's type.
    Unary {
        op: UnaryOp,
        operand: ExprId,
    },
    /// Operands are converted to a common type, but for shifts (each promoted on its own) and `pointer ± integer`
    /// (in source order, so `lhs` may be the integer). Comparisons have type `int`.
    Binary {
        op: BinaryOp,
        lhs: ExprId,
        rhs: ExprId,
    },
    /// Both operands are conditions.
    Logical {
        op: LogicalOp,
        lhs: ExprId,
        rhs: ExprId,
    },
    /// Both arms have the node's type. GNU's `c ?: b` has no `then`: its value is `c` converted to that type.
    Conditional {
        condition: ExprId,
        then: Option<ExprId>,
        otherwise: ExprId,
    },
    Comma {
        lhs: ExprId,
        rhs: ExprId,
    },

    /// `target` is an lvalue; `value` has its type.
    Assign {
        target: ExprId,
        value: ExprId,
    },
    /// `target op= value`: the old value is converted to `computation`, combined with `value` as by `Binary`, and
    /// converted back.
    CompoundAssign {
        op: BinaryOp,
        target: ExprId,
        value: ExprId,
        computation: Type,
    },
    /// `++` (`op` is `Add`) or `--` (`Sub`), computed in the type `computation`.
    Step {
        op: BinaryOp,
        target: ExprId,
        is_postfix: bool,
        computation: Type,
    },

    /// `callee` is a pointer to a function; arguments are converted to the parameters' types, or promoted.
    Call {
        callee: ExprId,
        arguments: Vec<ExprId>,
    },
    Builtin {
        builtin: Builtin,
        arguments: Vec<ExprId>,
    },
    /// GNU's `({ … })`. `body` is a block; `result` is its last expression, which is not in `body`.
    Statements {
        body: StmtId,
        result: Option<ExprId>,
    },
    /// `sizeof` of a variable-length type.
    SizeOf(Type),
    /// GNU's `&&target`.
    TargetAddress(TargetId),
    /// Names the construct, as in "complex arithmetic". It may have any effect.
    Unsupported(Arc<str>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StringLiteral {
    /// The array's contents in the target's byte order, terminator included.
    pub bytes: Arc<[u8]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Plus,
    Negate,
    Complement,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Shl,
    Shr,
    BitAnd,
    BitOr,
    BitXor,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LogicalOp {
    And,
    Or,
}

/// The builtins that cannot be written as C functions. The others are ordinary calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    /// `__builtin_expect(e, _)`: the value of its one argument.
    Expect,
    /// The first argument of each `Va…` is a pointer to the `va_list`.
    VaStart,
    VaArg,
    VaCopy,
    VaEnd,
    /// `__builtin_add_overflow(a, b, &result)` and its kin; `a` and `b` keep their own types.
    Overflow(BinaryOp),
    /// Memory that lasts until the function returns.
    Alloca,
    /// Stores the second argument through the first and gives the value that was there.
    Exchange,
    /// `(pointer, operand)`: stores `*pointer op operand`, wrapping, and gives the old value or the new.
    FetchAnd {
        op: BinaryOp,
        complement: bool,
        gives_new: bool,
    },
    /// `(pointer, &expected, desired)`, as `atomic_compare_exchange_strong` or its weak form.
    CompareExchange {
        is_weak: bool,
    },
    /// Any value of the node's type, where compilers differ (`__builtin_constant_p`); `usual` without optimisation.
    Unspecified {
        usual: i128,
    },
}

/// The initial value of an object.
#[derive(Clone, Debug)]
pub enum Initializer {
    /// A value of the object's type.
    Value(ExprId),
    /// Zero, then these stores in order.
    List(Vec<InitItem>),
}

#[derive(Clone, Debug)]
pub struct InitItem {
    /// In bytes from the start of the object.
    pub offset: u64,
    pub bits: Option<BitField>,
    /// A scalar or record value, or a `String` whose type is cut to fit. Its type is that of the part it initialises.
    pub value: ExprId,
    /// How many consecutive elements get the value (`[1 ... 3] = x`), and the bytes from each to the next.
    pub count: u64,
    pub stride: u64,
}

impl Initializer {
    pub fn values(&self) -> impl Iterator<Item = ExprId> + '_ {
        let (single, items) = match self {
            Self::Value(value) => (Some(*value), &[][..]),
            Self::List(items) => (None, &items[..]),
        };
        single.into_iter().chain(items.iter().map(|item| item.value))
    }
}

impl UnaryOp {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Plus => "+",
            Self::Negate => "-",
            Self::Complement => "~",
            Self::Not => "!",
        }
    }
}

impl BinaryOp {
    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Eq | Self::Ne | Self::Lt | Self::Le | Self::Gt | Self::Ge)
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Self::Eq | Self::Ne)
    }

    pub fn is_shift(self) -> bool {
        matches!(self, Self::Shl | Self::Shr)
    }

    pub fn spelling(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Rem => "%",
            Self::Shl => "<<",
            Self::Shr => ">>",
            Self::BitAnd => "&",
            Self::BitOr => "|",
            Self::BitXor => "^",
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
        }
    }
}

impl LogicalOp {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::And => "&&",
            Self::Or => "||",
        }
    }
}
