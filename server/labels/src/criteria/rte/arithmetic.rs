//! Division by zero, signed overflow and bad shifts.

use tightcov_sema::{BinaryOp, ExprId, ExprKind, IntType, Type, UnaryOp};

use super::{Failure, add};
use crate::draft::Drafts;
use crate::subject::{Binding, Subject};
use crate::{Anchor, Predicate, Term, TermKind};

const DIVISION: Failure = ("division by zero", "div");
const OVERFLOW: Failure = ("signed overflow", "overflow");
const SHIFT: Failure = ("undefined shift", "shift");

pub fn annotate(subject: &Subject, expr: ExprId, drafts: &mut Drafts) {
    let tree = subject.tree;
    let old = |target, ty: &Type| Term { kind: TermKind::Value(target), ty: ty.clone() };
    let mut anchor = Anchor::Operands(expr);
    let (op, lhs, rhs, written_rhs) = match &tree[expr].kind {
        ExprKind::CompoundAssign { op, target, .. } | ExprKind::Step { op, target, .. }
            if tree[*target].ty.wraps_atomically(*op) =>
        {
            return;
        }
        &ExprKind::Binary { op, lhs, rhs } => (op, Term::value(tree, lhs), Term::value(tree, rhs), Some(rhs)),
        ExprKind::CompoundAssign { op, target, value, computation } => {
            (*op, old(*target, computation), Term::value(tree, *value), Some(*value))
        }
        ExprKind::Step { op, target, computation, .. } if tree[*target].ty.size() == computation.size() => {
            (*op, old(*target, computation), Term::number(1, computation), None)
        }
        &ExprKind::Unary { op: UnaryOp::Negate, operand } => {
            anchor = Anchor::After(operand.into());
            (BinaryOp::Sub, Term::number(0, &tree[expr].ty), Term::value(tree, operand), None)
        }
        _ => return,
    };
    let Some(int) = lhs.ty.as_int().filter(|_| rhs.ty.is_integer() && !subject.is_constant(expr)) else { return };
    let mut fails = |failure, text, predicate| add(drafts, subject.span(expr), text, failure, anchor, predicate);
    let rhs_text = || written_rhs.map(|rhs| subject.operand_text(rhs, Binding::Arithmetic)).unwrap_or_default();
    if matches!(op, BinaryOp::Div | BinaryOp::Rem) && may_be(&rhs, 0) {
        fails(DIVISION, format!("{} == 0", rhs_text()), rhs.compare_with(BinaryOp::Eq, 0));
    }
    let wraps = subject.unit.target().wrapv;
    if op.is_shift() {
        let (bits, mut texts, mut faults) = (i128::from(int.bits), Vec::new(), Vec::new());
        if !matches!(rhs.kind, TermKind::Number(count) if (0..bits).contains(&count)) {
            texts.push(format!("{0} < 0 || {0} >= {bits}", rhs_text()));
            faults.extend([rhs.compare_with(BinaryOp::Lt, 0), rhs.compare_with(BinaryOp::Ge, bits)]);
        }
        if op == BinaryOp::Shl && int.signed && !wraps {
            let greatest = Term::number(int.max() as i128, &lhs.ty).apply(BinaryOp::Shr, rhs.clone());
            texts.push(format!("{} overflows", subject.text(expr)));
            faults.extend([lhs.compare_with(BinaryOp::Lt, 0), lhs.compare(BinaryOp::Gt, &greatest)]);
        }
        if !faults.is_empty() {
            fails(SHIFT, texts.join(" || "), Predicate::Any(faults));
        }
    }
    if int.signed
        && let Some(overflows) = overflow(op, lhs, rhs, int, wraps)
    {
        fails(OVERFLOW, format!("{} overflows", subject.text(expr)), overflows);
    }
}

fn overflow(op: BinaryOp, lhs: Term, rhs: Term, int: IntType, wraps: bool) -> Option<Predicate> {
    use BinaryOp::*;
    match op {
        // `-fwrapv` does not define this one.
        Div | Rem if may_be(&lhs, int.min()) && may_be(&rhs, -1) => {
            Some(Predicate::All(vec![lhs.compare_with(Eq, int.min()), rhs.compare_with(Eq, -1)]))
        }
        Add | Sub | Mul if !wraps => Some(Predicate::Overflows(op, lhs, rhs)),
        _ => None,
    }
}

fn may_be(term: &Term, value: i128) -> bool {
    !matches!(term.kind, TermKind::Number(number) if number != value)
}
