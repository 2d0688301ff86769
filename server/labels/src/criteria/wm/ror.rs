//! ROR: one comparison becomes another.

use tightcov_sema::BinaryOp::{self, Eq, Ge, Gt, Le, Lt, Ne};
use tightcov_sema::ExprKind;

use super::{add, is_mutable};
use crate::draft::Drafts;
use crate::subject::{Binding, Subject};
use crate::{Predicate, Term};

const LESS: u8 = 1;
const EQUAL: u8 = 2;
const GREATER: u8 = 4;

/// Each comparison, with the orders of its operands for which it is true.
const OPERATORS: [(BinaryOp, u8); 6] =
    [(Lt, LESS), (Le, LESS | EQUAL), (Gt, GREATER), (Ge, GREATER | EQUAL), (Eq, EQUAL), (Ne, LESS | GREATER)];

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    let tree = subject.tree;
    for (expr, kind) in subject.expressions() {
        let &ExprKind::Binary { op, lhs, rhs } = kind else { continue };
        let Some(&(_, orders)) = OPERATORS.iter().find(|(it, _)| *it == op) else { continue };
        if !is_mutable(subject, expr) {
            continue;
        }
        let [left, right] = [lhs, rhs].map(|operand| subject.operand_text(operand, Binding::Arithmetic));
        // Pointers that may be equated need not have an order.
        let is_unordered = tree[lhs].ty.is_pointer() && matches!(op, Eq | Ne);
        let (a, b) = (Term::value(tree, lhs), Term::value(tree, rhs));
        for (other, other_orders) in OPERATORS {
            if other != op && (!is_unordered || matches!(other, Eq | Ne)) {
                let differs = ordered(&a, &b, orders ^ other_orders, op == Ne || other == Ne);
                add(subject, drafts, expr, &format!("{left} {} {right}", other.spelling()), other.spelling(), differs);
            }
        }
    }
}

/// `a` and `b` are in one of these orders or, if `or_nan`, in none.
fn ordered(a: &Term, b: &Term, orders: u8, or_nan: bool) -> Predicate {
    let exactly = OPERATORS.iter().find(|(_, its)| *its == orders);
    if !a.ty.is_float() {
        return exactly.map_or(Predicate::Constant(true), |(op, _)| a.compare(*op, b));
    }
    // Only `!=` is true of a NaN, so list the orders that are in, or deny those that are out.
    let singles = [(Lt, LESS), (Eq, EQUAL), (Gt, GREATER)].into_iter();
    let listed = singles.filter(|(_, order)| (orders & order == 0) == or_nan).map(|(op, _)| a.compare(op, b));
    Predicate::Any(listed.collect()).is(!or_nan)
}
