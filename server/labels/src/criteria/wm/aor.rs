//! AOR: one arithmetic operator becomes another.

use tightcov_sema::BinaryOp::{self, Add, Div, Mul, Rem, Sub};
use tightcov_sema::ExprKind;

use super::{add, differs, is_mutable};
use crate::Term;
use crate::draft::Drafts;
use crate::subject::{Binding, Subject};

const OPERATORS: [BinaryOp; 5] = [Add, Sub, Mul, Div, Rem];

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    let tree = subject.tree;
    for (expr, kind) in subject.expressions() {
        let &ExprKind::Binary { op, lhs, rhs } = kind else { continue };
        let is_arithmetic = tree[lhs].ty.is_arithmetic() && tree[rhs].ty.is_arithmetic();
        if !OPERATORS.contains(&op) || !is_arithmetic || !is_mutable(subject, expr) {
            continue;
        }
        let [left, right] = [lhs, rhs].map(|operand| subject.operand_text(operand, Binding::Unary));
        for other in OPERATORS.into_iter().filter(|other| *other != op && (*other != Rem || tree[expr].ty.is_integer()))
        {
            let mutated = Term::value(tree, lhs).apply(other, Term::value(tree, rhs));
            let differs = differs(subject, expr, &Term::value(tree, expr), &mutated);
            add(subject, drafts, expr, &format!("{left} {} {right}", other.spelling()), other.spelling(), differs);
        }
    }
}
