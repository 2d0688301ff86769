//! Weak mutation: a label is hit when the mutant's state differs right after the mutated code.
//!
//! Each probe follows the original expression and reuses the values of its operands, so nothing is evaluated twice.

pub mod abs;
pub mod aor;
pub mod cor;
pub mod ror;
pub mod target;
pub mod uoi;

use std::cmp::Ordering;

use tightcov_sema::{BinaryOp, ExprId, ExprKind, IntKind, Type};

use crate::draft::Drafts;
use crate::subject::Subject;
use crate::{Anchor, Meaning, Predicate, Term};

/// Constants and expressions with side effects are not mutated.
fn is_mutable(subject: &Subject, expr: ExprId) -> bool {
    !subject.is_constant(expr) && subject.tree.effects(expr).is_pure()
}

/// Adds the mutant that turns `expr` into `mutated`.
fn add(subject: &Subject, drafts: &mut Drafts, expr: ExprId, mutated: &str, tag: &str, differs: Predicate) {
    let text = format!("{} → {mutated}", subject.text(expr));
    drafts.add(subject.span(expr), text, tag, Meaning::Mutant).probe(Anchor::After(expr.into()), differs);
}

/// Whether `mutated` differs from `original`, the value of `expr`: in truth, if it is a condition.
fn differs(subject: &Subject, expr: ExprId, original: &Term, mutated: &Term) -> Predicate {
    if !subject.is_condition(expr) {
        return unequal(original, mutated);
    }
    let only =
        |a: &Term, b: &Term| Predicate::All(vec![a.compare_with(BinaryOp::Ne, 0), b.compare_with(BinaryOp::Eq, 0)]);
    Predicate::Any(vec![only(original, mutated), only(mutated, original)])
}

/// `a != b`, except that one NaN is as good as another.
fn unequal(a: &Term, b: &Term) -> Predicate {
    let unequal = a.compare(BinaryOp::Ne, b);
    if !a.ty.is_float() {
        return unequal;
    }
    Predicate::All(vec![unequal, Predicate::Any(vec![a.compare(BinaryOp::Eq, a), b.compare(BinaryOp::Eq, b)])])
}

/// The reads of numbers from variables, members and elements, each with its value after promotion.
fn numbers_read(subject: &Subject) -> impl Iterator<Item = (ExprId, Term)> {
    subject.expressions().filter_map(|(expr, kind)| {
        let &ExprKind::Load(place) = kind else { return None };
        let is_number = subject.tree[expr].ty.is_arithmetic() && !subject.tree[expr].ty.is_bool();
        (is_number && is_mutable(subject, expr))
            .then(|| (expr, Term::value(subject.tree, expr).convert(&promoted(subject, place))))
    })
}

fn promoted(subject: &Subject, place: ExprId) -> Type {
    let (target, ty) = (subject.unit.target(), &subject.tree[place].ty);
    let Some(int) = ty.as_int() else { return ty.unqualified() };
    let bits = match &subject.tree[place].kind {
        ExprKind::Member { field, .. } => field.bits.map_or(int.bits, |bits| bits.width),
        _ => int.bits,
    };
    match bits.cmp(&target.int_type(IntKind::Int).bits) {
        Ordering::Less => target.int(),
        Ordering::Equal if int.signed => target.int(),
        Ordering::Equal => target.integer(IntKind::UnsignedInt),
        Ordering::Greater => target.integer(int.kind),
    }
}

fn negated(term: &Term) -> Term {
    Term::number(0, &term.ty).apply(BinaryOp::Sub, term.clone())
}
