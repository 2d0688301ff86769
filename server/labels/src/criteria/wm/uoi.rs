//! UOI: `-`, `~` or `!` is put before a number read, and `!` before an atomic condition.

use tightcov_sema::BinaryOp;

use super::{add, differs, is_mutable, negated, numbers_read};
use crate::decision::Shape;
use crate::draft::Drafts;
use crate::subject::{Binding, Subject};
use crate::{Predicate, Term};

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    let mut insert = |expr, op: &str, differs| {
        add(subject, drafts, expr, &format!("{op}{}", subject.operand_text(expr, Binding::Unary)), op, differs);
    };
    for (expr, value) in numbers_read(subject) {
        if value.ty.is_integer() {
            let ones = value.ty.as_int().map_or(-1, |int| int.wrap(-1));
            let complement = value.clone().apply(BinaryOp::BitXor, Term::number(ones, &value.ty));
            insert(expr, "~", differs(subject, expr, &value, &complement));
        }
        if !subject.is_condition(expr) {
            insert(expr, "-", differs(subject, expr, &value, &negated(&value)));
            insert(expr, "!", Predicate::Constant(true));
        }
    }
    for (expr, _) in subject.expressions() {
        if subject.is_condition(expr) && matches!(subject.shape(expr), Shape::Atom) && is_mutable(subject, expr) {
            insert(expr, "!", Predicate::Constant(true));
        }
    }
}
