//! ABS: a number read becomes its absolute value, the negation of that, or a failure on zero.

use tightcov_sema::BinaryOp;

use super::{add, negated, numbers_read};
use crate::Predicate;
use crate::draft::Drafts;
use crate::subject::Subject;

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    for (expr, value) in numbers_read(subject) {
        let text = subject.text(expr);
        let flips =
            |sign| Predicate::All(vec![value.compare_with(sign, 0), value.compare(BinaryOp::Ne, &negated(&value))]);
        // A condition keeps its truth whatever its sign, and an unsigned number is its own absolute value.
        if !subject.is_condition(expr) {
            if subject.tree[expr].ty.as_int().is_none_or(|int| int.signed) {
                add(subject, drafts, expr, &format!("abs({text})"), "abs", flips(BinaryOp::Lt));
            }
            add(subject, drafts, expr, &format!("-abs({text})"), "-abs", flips(BinaryOp::Gt));
        }
        add(subject, drafts, expr, &format!("fail_on_zero({text})"), "zero", value.compare_with(BinaryOp::Eq, 0));
    }
}
