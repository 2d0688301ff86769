//! Where a label is observed and what must hold there, in terms that no criterion owns. The lowering turns them into
//! IR and the instrumentation prints them as C.
//!
//! A probe only observes. If evaluating its predicate is undefined, its label is not hit and the run goes on.

use std::sync::Arc;

use tightcov_sema::{BinaryOp, ExprId, LocalId, Node, Symbol, Tree, Type};

#[derive(Clone, Debug)]
pub struct Probe {
    pub anchor: Anchor,
    pub predicate: Predicate,
}

/// A moment of a run. An anchored expression is always a value, never an lvalue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Anchor {
    /// Before the statement or expression starts. Before the function's body, the parameters have their values.
    Before(Node),
    /// The scalar expression has its value, or the directive has taken effect.
    After(Node),
    /// The operands of a `Binary`, `Index`, `CompoundAssign` or `Step` have their values, and the operation has been
    /// neither checked nor done.
    Operands(ExprId),
}

#[derive(Clone, Debug)]
pub enum Predicate {
    Constant(bool),
    /// The truth that this condition had when the program last evaluated it. Only asked once it has.
    Was(ExprId),
    /// Evaluates the condition now, on a copy of the state. No probe inside it fires.
    Holds(ExprId),
    /// The truth of `condition` just before `decision` started. Evaluating it there is always defined and pure.
    Held {
        condition: ExprId,
        decision: ExprId,
    },
    Not(Box<Predicate>),
    /// `&&`: from left to right, stopping at the first that is false.
    All(Vec<Predicate>),
    /// `||`: from left to right, stopping at the first that is true.
    Any(Vec<Predicate>),
    /// One of C's six comparisons, of two terms of one type.
    Compare(BinaryOp, Term, Term),
    /// `+`, `-` or `*` of two terms of one signed type has no result in that type.
    Overflows(BinaryOp, Term, Term),
    /// `pointer` is not null, and the `size` bytes that start `offset` bytes into `pointer[index]` are not all inside
    /// its object.
    OutOfBounds {
        pointer: Term,
        index: Option<Term>,
        offset: u64,
        size: u64,
    },
    /// The lifetime of the pointer's object has ended.
    Dangles(Term),
}

/// A scalar value.
#[derive(Clone, Debug)]
pub struct Term {
    pub kind: TermKind,
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub enum TermKind {
    /// This number in the term's type, which may be floating. As a pointer it is 0, for null.
    Number(i128),
    /// The value that this expression had when the program last evaluated it. For the target of a `CompoundAssign` or
    /// `Step`, its old value converted to the type of the computation.
    Value(ExprId),
    /// Reads the place now.
    Read(Place),
    Address(Place),
    /// Converts between arithmetic types.
    Convert(Box<Term>),
    /// C's arithmetic, undefined where C's is. Both operands have the term's type, which is promoted; a shift's count
    /// has its own.
    Binary(BinaryOp, Box<Term>, Box<Term>),
}

#[derive(Clone, Debug)]
pub enum Place {
    /// A pure lvalue that the program is about to write, evaluated afresh. No probe inside it fires.
    Target(ExprId),
    Local(LocalId),
    Global(Arc<Symbol>),
}

/// Something that the program must remember for a later probe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Memory {
    /// For [`Predicate::Was`].
    Truth(ExprId),
    /// For [`TermKind::Value`].
    Value(ExprId),
    /// For [`Predicate::Held`].
    Held { condition: ExprId, decision: ExprId },
}

impl Predicate {
    /// This predicate if `truth`, else its negation.
    pub fn is(self, truth: bool) -> Self {
        if truth { self } else { Self::Not(Box::new(self)) }
    }

    /// Reports all that it needs remembered, with repeats.
    pub fn recalls(&self, each: &mut impl FnMut(Memory)) {
        match self {
            Self::Constant(_) | Self::Holds(_) => {}
            Self::Was(condition) => each(Memory::Truth(*condition)),
            &Self::Held { condition, decision } => each(Memory::Held { condition, decision }),
            Self::Not(operand) => operand.recalls(each),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.recalls(each)),
            Self::Compare(_, lhs, rhs) | Self::Overflows(_, lhs, rhs) => {
                lhs.recalls(each);
                rhs.recalls(each);
            }
            Self::OutOfBounds { pointer, index, .. } => {
                pointer.recalls(each);
                index.iter().for_each(|index| index.recalls(each));
            }
            Self::Dangles(pointer) => pointer.recalls(each),
        }
    }
}

impl Term {
    pub fn number(value: i128, ty: &Type) -> Self {
        Self { kind: TermKind::Number(value), ty: ty.unqualified() }
    }

    /// The value of `expr` as last evaluated. Constants need no remembering.
    pub fn value(tree: &Tree, expr: ExprId) -> Self {
        let ty = &tree[expr].ty;
        match tree.int_constant(expr) {
            Some(value) if ty.is_integer() || value == 0 => Self::number(value, ty),
            _ => Self { kind: TermKind::Value(expr), ty: ty.unqualified() },
        }
    }

    pub fn read(place: Place, ty: &Type) -> Self {
        Self { kind: TermKind::Read(place), ty: ty.unqualified() }
    }

    pub fn convert(self, ty: &Type) -> Self {
        if self.ty.is_same_unqualified(ty) {
            return self;
        }
        Self { kind: TermKind::Convert(Box::new(self)), ty: ty.unqualified() }
    }

    pub fn apply(self, op: BinaryOp, rhs: Term) -> Self {
        Self { ty: self.ty.clone(), kind: TermKind::Binary(op, Box::new(self), Box::new(rhs)) }
    }

    pub fn compare(&self, op: BinaryOp, rhs: &Term) -> Predicate {
        Predicate::Compare(op, self.clone(), rhs.clone())
    }

    pub fn compare_with(&self, op: BinaryOp, number: i128) -> Predicate {
        self.compare(op, &Self::number(number, &self.ty))
    }

    fn recalls(&self, each: &mut impl FnMut(Memory)) {
        match &self.kind {
            TermKind::Number(_) | TermKind::Read(_) | TermKind::Address(_) => {}
            TermKind::Value(expr) => each(Memory::Value(*expr)),
            TermKind::Convert(operand) => operand.recalls(each),
            TermKind::Binary(_, lhs, rhs) => {
                lhs.recalls(each);
                rhs.recalls(each);
            }
        }
    }
}
