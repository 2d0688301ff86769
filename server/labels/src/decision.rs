//! Decisions and their atomic conditions.

use tightcov_sema::{ExprId, ExprKind, LogicalOp, Node, UnaryOp};

use crate::subject::Subject;

/// The condition of `if`, `while`, `do`, `for` or `?:`, or an `&&` or `||` used as a value.
pub(crate) struct Decision {
    pub root: ExprId,
    /// The statement or `?:` that it steers.
    pub owner: Option<Node>,
    /// In order of evaluation, constants aside.
    pub atoms: Vec<Atom>,
}

/// An atomic condition. Identical pure ones count once, unless a side effect lies between them.
pub(crate) struct Atom {
    /// Never empty.
    pub occurrences: Vec<ExprId>,
    /// It may be evaluated just before the decision, whatever short-circuiting does.
    pub is_speculable: bool,
}

/// One step of splitting a decision.
pub(crate) enum Shape {
    Logical(LogicalOp, ExprId, ExprId),
    Not(ExprId),
    Atom,
}

impl Subject<'_> {
    /// The decisions that get labels: neither constant nor from a system header's macro.
    pub fn decisions(&self) -> Vec<Decision> {
        let mut decisions = Vec::new();
        for (expr, _) in self.all_expressions() {
            let owner = self.steered_by(expr);
            let is_root = match owner {
                Some(Node::Stmt(stmt)) => !self.is_system_token(self.tree[stmt].span),
                Some(Node::Expr(conditional)) => !self.is_system(conditional),
                None => matches!(self.shape(expr), Shape::Logical(..)) && !self.is_inside_decision(expr),
            };
            if is_root && self.tree.constant_truth(expr).is_none() {
                decisions.push(Decision { root: expr, owner, atoms: self.atoms(expr) });
            }
        }
        decisions
    }

    /// Operators from a system header's macro are not split on: the user sees one condition.
    pub fn shape(&self, expr: ExprId) -> Shape {
        match self.tree[expr].kind {
            ExprKind::Logical { op, lhs, rhs } if !self.is_system(expr) => Shape::Logical(op, lhs, rhs),
            ExprKind::Unary { op: UnaryOp::Not, operand } if !self.is_system(expr) => Shape::Not(operand),
            _ => Shape::Atom,
        }
    }

    /// `expr` without the `!`s around it, and whether they leave its truth as it is.
    pub fn strip_negations(&self, mut expr: ExprId) -> (ExprId, bool) {
        let mut is_same = true;
        while let Shape::Not(operand) = self.shape(expr) {
            (expr, is_same) = (operand, !is_same);
        }
        (expr, is_same)
    }

    fn steered_by(&self, expr: ExprId) -> Option<Node> {
        self.parent(expr).filter(|parent| match *parent {
            Node::Stmt(stmt) => self.condition_of(stmt) == Some(expr),
            Node::Expr(parent) => {
                matches!(self.tree[parent].kind, ExprKind::Conditional { condition, .. } if condition == expr)
            }
        })
    }

    fn is_inside_decision(&self, mut expr: ExprId) -> bool {
        while let Some((parent, _)) = self.parent_expr(expr) {
            match self.shape(parent) {
                Shape::Logical(..) => return true,
                Shape::Not(_) => expr = parent,
                Shape::Atom => break,
            }
        }
        self.steered_by(expr).is_some()
    }

    fn atoms(&self, root: ExprId) -> Vec<Atom> {
        let mut atoms: Vec<Atom> = Vec::new();
        // The atoms from here on follow the last side effect.
        let mut settled = 0;
        let mut pending = vec![root];
        while let Some(expr) = pending.pop() {
            match self.shape(expr) {
                Shape::Logical(_, lhs, rhs) => pending.extend([rhs, lhs]),
                Shape::Not(operand) => pending.push(operand),
                Shape::Atom if self.tree.constant_truth(expr).is_some() => {}
                Shape::Atom => {
                    let effects = self.tree.effects(expr);
                    let is_twin = |atom: &&mut Atom| effects.is_pure() && self.tree.is_same_expr(atom.expr(), expr);
                    if let Some(twin) = atoms[settled..].iter_mut().find(is_twin) {
                        twin.occurrences.push(expr);
                        continue;
                    }
                    atoms
                        .push(Atom { occurrences: vec![expr], is_speculable: settled == 0 && effects.is_speculable() });
                    if !effects.is_pure() {
                        settled = atoms.len();
                    }
                }
            }
        }
        atoms
    }
}

impl Atom {
    /// Its first occurrence.
    pub fn expr(&self) -> ExprId {
        self.occurrences[0]
    }
}

impl Decision {
    /// Whether it is one atom, negated or not, so that every criterion on conditions gives the labels of `dc`.
    pub fn is_simple(&self, subject: &Subject) -> bool {
        matches!(subject.shape(subject.strip_negations(self.root).0), Shape::Atom)
    }
}

/// The truth of a left operand that makes `op` skip its right one.
pub(crate) fn short_circuits(op: LogicalOp) -> bool {
    op == LogicalOp::Or
}

/// `T` or `F`.
pub(crate) fn letter(truth: bool) -> &'static str {
    if truth { "T" } else { "F" }
}
