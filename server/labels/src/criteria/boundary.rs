//! Boundary values: for each ordering comparison of integers, the nearest value on each side of the limit.

use tightcov_sema::{BinaryOp, ExprId, ExprKind};

use crate::draft::Drafts;
use crate::subject::{Binding, Subject};
use crate::{Anchor, Meaning, Predicate, Term};

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    for (expr, kind) in subject.expressions() {
        let &ExprKind::Binary { op, lhs, rhs } = kind else { continue };
        // By how much the left operand exceeds the right, on the true side and on the false.
        let excesses = match op {
            BinaryOp::Lt => [-1, 0],
            BinaryOp::Le => [0, 1],
            BinaryOp::Gt => [1, 0],
            BinaryOp::Ge => [0, -1],
            _ => continue,
        };
        if subject.tree[lhs].ty.is_integer() && !subject.is_constant(expr) {
            for (excess, tag) in excesses.into_iter().zip(["in", "out"]) {
                let label = drafts.add(subject.span(expr), text(subject, lhs, rhs, excess), tag, Meaning::Predicate);
                label.probe(Anchor::After(expr.into()), exceeds(subject, lhs, rhs, excess));
            }
        }
    }
}

fn exceeds(subject: &Subject, lhs: ExprId, rhs: ExprId, excess: i128) -> Predicate {
    let (lhs, rhs) = (Term::value(subject.tree, lhs), Term::value(subject.tree, rhs));
    let (low, high) = match excess {
        0 => return lhs.compare(BinaryOp::Eq, &rhs),
        1 => (rhs, lhs),
        _ => (lhs, rhs),
    };
    // Comparing first keeps the sum from wrapping.
    let next = low.clone().apply(BinaryOp::Add, Term::number(1, &low.ty));
    Predicate::All(vec![low.compare(BinaryOp::Lt, &high), next.compare(BinaryOp::Eq, &high)])
}

fn text(subject: &Subject, lhs: ExprId, rhs: ExprId, excess: i128) -> String {
    let (varying, limit, excess) = if subject.is_constant(lhs) { (rhs, lhs, -excess) } else { (lhs, rhs, excess) };
    let [varying, limit] = [varying, limit].map(|expr| subject.operand_text(expr, Binding::Arithmetic));
    let literal = limit.parse::<i64>().ok().filter(|number| number.to_string() == limit);
    match (literal, excess) {
        (Some(number), _) => format!("{varying} == {}", i128::from(number) + excess),
        (_, 0) => format!("{varying} == {limit}"),
        (_, 1) => format!("{varying} == {limit} + 1"),
        _ => format!("{varying} == {limit} - 1"),
    }
}
