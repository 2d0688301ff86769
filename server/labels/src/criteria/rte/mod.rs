//! Run-time errors: the negated safety condition of each operation that can fail.

mod arithmetic;
mod memory;

use tightcov_sema::{ExprId, ExprKind, Node, Span};

use crate::draft::Drafts;
use crate::subject::{Binding, Subject};
use crate::{Anchor, Meaning, Predicate};

/// A way to fail: its name, and a label's tag.
type Failure = (&'static str, &'static str);

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    for (expr, _) in subject.expressions() {
        arithmetic::annotate(subject, expr, drafts);
        memory::annotate(subject, expr, drafts);
    }
    for (expr, kind) in subject.all_expressions() {
        if let ExprKind::Call { callee, .. } = kind
            && let ExprKind::Global(function) = &subject.tree[subject.tree.strip_implicit(*callee)].kind
            && function.fails_assertion()
        {
            assertion(subject, expr, drafts);
        }
    }
}

fn assertion(subject: &Subject, call: ExprId, drafts: &mut Drafts) {
    let mut ancestors = std::iter::successors(subject.parent(call), |node| subject.parent(*node));
    let asserted = ancestors.find_map(|node| match node {
        Node::Stmt(stmt) => subject.condition_of(stmt),
        Node::Expr(expr) => match subject.tree[expr].kind {
            ExprKind::Conditional { condition, .. } | ExprKind::Logical { lhs: condition, .. } => Some(condition),
            _ => None,
        },
    });
    let (span, text) = match asserted.filter(|_| subject.is_system(call)) {
        Some(condition) => (subject.span(condition), subject.truth_text(condition, false, Binding::Loose)),
        None => (subject.span(call), "true".to_owned()),
    };
    add(drafts, span, text, ("failed assertion", "assert"), Anchor::Before(call.into()), Predicate::Constant(true));
}

fn add(drafts: &mut Drafts, span: Span, text: String, (name, tag): Failure, anchor: Anchor, fails: Predicate) {
    drafts.add(span, text, tag, Meaning::Failure(name)).probe(anchor, fails);
}
