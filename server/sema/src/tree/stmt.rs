//! Typed statements.

use std::sync::Arc;

use super::{ExprId, Initializer, LocalId, StmtId, TargetId};
use crate::Span;

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
    /// The named local declared last that is in scope just before this statement.
    pub(crate) scope: Option<LocalId>,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Empty,
    Expr(ExprId),
    /// `{ … }`: the automatic objects declared in it end with it.
    Block(Vec<StmtId>),
    /// Statements that stand where one does, with no braces and no scope: a run of `Case`s and `Target`s or of
    /// directives, then the statement that they precede, if any.
    Sequence(Vec<StmtId>),
    /// One declaration of the source, as one `Declare` for each object and each variable array length.
    Declaration(Vec<StmtId>),
    /// Only inside a `Declaration`. Static locals have no `initializer` here.
    Declare {
        local: LocalId,
        initializer: Option<Initializer>,
    },
    If {
        condition: ExprId,
        then: StmtId,
        otherwise: Option<StmtId>,
    },
    While {
        condition: ExprId,
        body: StmtId,
    },
    DoWhile {
        body: StmtId,
        condition: ExprId,
    },
    For {
        init: Option<StmtId>,
        condition: Option<ExprId>,
        step: Option<ExprId>,
        body: StmtId,
    },
    /// `value` is promoted. `cases` are the `Case` statements that belong to it, `default` included, in source order.
    Switch {
        value: ExprId,
        body: StmtId,
        cases: Vec<StmtId>,
    },
    /// `case …:` or `default:`, up to the colon. Only inside a `Sequence`.
    Case(Case),
    /// `target:`. Only inside a `Sequence`.
    Target(TargetId),
    Goto(TargetId),
    /// GNU's `goto *pointer`.
    ComputedGoto(ExprId),
    Break,
    Continue,
    /// The value has the function's return type, which may be `void`.
    Return(Option<ExprId>),
    Directive(Directive),
    Asm(Asm),
}

#[derive(Clone, Debug)]
pub struct Asm {
    /// Lvalues that it may write.
    pub outputs: Vec<ExprId>,
    pub inputs: Vec<ExprId>,
    /// Where `asm goto` may jump.
    pub targets: Vec<TargetId>,
    /// It changes nothing itself: a barrier, a pause, or a switch for interrupts.
    pub is_inert: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Case {
    Default,
    /// `case low:` or `case low ... high:`, converted to the type of the switch's value, and the values as written.
    Values {
        low: i128,
        high: i128,
        low_span: Span,
        high_span: Span,
    },
}

/// A `tightcov:` comment, or a call that means the same (`is_call`), such as `pc_label(p)`.
#[derive(Clone, Debug)]
pub enum Directive {
    Label {
        condition: ExprId,
        is_call: bool,
    },
    Assume {
        condition: ExprId,
        is_call: bool,
    },
    /// Conditions, one for each class of inputs.
    Partition(Vec<ExprId>),
    /// `pointer` points to exactly `length` (a `size_t`) elements.
    Array {
        pointer: ExprId,
        length: ExprId,
    },
    String {
        pointer: ExprId,
    },
    /// Excuses the labels of `next`, the next sibling that is no directive; `None` at the end of a block.
    Ignore {
        reason: Arc<str>,
        next: Option<StmtId>,
    },
}
