//! Statements and directives.

use super::{Declaration, Expr, Name, StaticAssert, StringLiteral};
use crate::Span;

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
