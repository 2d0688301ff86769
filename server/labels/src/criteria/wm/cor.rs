//! COR: `&&` becomes `||`, and the reverse. They differ exactly when their operands do.

use tightcov_sema::{ExprKind, LogicalOp};

use super::{add, is_mutable};
use crate::Predicate;
use crate::decision::short_circuits;
use crate::draft::Drafts;
use crate::subject::{Binding, Subject};

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    for (expr, kind) in subject.expressions() {
        let &ExprKind::Logical { op, lhs, rhs } = kind else { continue };
        if !is_mutable(subject, expr) {
            continue;
        }
        let other = if op == LogicalOp::And { LogicalOp::Or } else { LogicalOp::And }.spelling();
        let [left, right] = [lhs, rhs].map(|operand| subject.operand_text(operand, Binding::Comparison));
        let skips = short_circuits(op);
        let original_goes_on = vec![Predicate::Was(lhs).is(!skips), Predicate::Was(rhs).is(skips)];
        let mutant_goes_on = vec![Predicate::Was(lhs).is(skips), Predicate::Holds(rhs).is(!skips)];
        let differs = Predicate::Any(vec![Predicate::All(original_goes_on), Predicate::All(mutant_goes_on)]);
        add(subject, drafts, expr, &format!("{left} {other} {right}"), other, differs);
    }
}
