//! Null dereference, out-of-bounds access and use after free.

use tightcov_sema::{BinaryOp, ExprId, ExprKind, IntKind};

use super::{Failure, add};
use crate::draft::Drafts;
use crate::subject::{Binding, Subject};
use crate::{Anchor, Predicate, Term};

const NULL: Failure = ("null dereference", "null");
const BOUNDS: Failure = ("out-of-bounds access", "bounds");
const FREED: Failure = ("use after free", "freed");

/// The part of what a pointer designates that the program goes on to read or write.
struct Access {
    lvalue: ExprId,
    offset: u64,
    /// `None` for an array, whose element has labels of its own.
    size: Option<u64>,
}

pub fn annotate(subject: &Subject, expr: ExprId, drafts: &mut Drafts) {
    let tree = subject.tree;
    let (pointer, index, anchor) = match tree[expr].kind {
        ExprKind::Deref(pointer) => (pointer, None, Anchor::After(pointer.into())),
        ExprKind::Index { pointer, index } => (pointer, Some(index), Anchor::Operands(expr)),
        ExprKind::Call { callee, .. } => return call(subject, callee, drafts),
        _ => return,
    };
    let Some(access) = access(subject, expr) else { return };
    let span = subject.span(access.lvalue);
    if let (Some(index), Some(length)) = (index, fixed_length(subject, pointer)) {
        if !tree.int_constant(index).is_some_and(|index| (0..length).contains(&index)) {
            let (text, outside) = outside(subject, index, length);
            add(drafts, span, text, BOUNDS, Anchor::After(index.into()), outside);
        }
        return;
    }
    let mut fails = |failure, text, holds| add(drafts, span, text, failure, anchor, holds);
    let is_object = matches!(tree[pointer].kind, ExprKind::Decay(_) | ExprKind::AddressOf(_));
    // A fixed address is a device's register.
    if tree.int_constant(pointer).is_some_and(|address| address != 0) || is_object && index.is_none() {
        return;
    }
    let (term, name) = (Term::value(tree, pointer), subject.operand_text(pointer, Binding::Arithmetic));
    if !is_object {
        fails(NULL, format!("{name} == NULL"), term.compare_with(BinaryOp::Eq, 0));
        fails(FREED, format!("{name} dangles"), Predicate::Dangles(term.clone()));
    }
    if let Some(size) = access.size {
        let index = index.map(|index| Term::value(tree, index));
        let outside = Predicate::OutOfBounds { pointer: term, index, offset: access.offset, size };
        fails(BOUNDS, format!("{} is out of bounds", subject.text(access.lvalue)), outside);
    }
}

fn call(subject: &Subject, mut callee: ExprId, drafts: &mut Drafts) {
    let tree = subject.tree;
    while let ExprKind::Decay(function) = tree[callee].kind
        && let ExprKind::Deref(pointer) = tree[function].kind
    {
        callee = pointer;
    }
    if !matches!(tree[callee].kind, ExprKind::Decay(_)) && !subject.is_constant(callee) {
        let text = format!("{} == NULL", subject.operand_text(callee, Binding::Arithmetic));
        let is_null = Term::value(tree, callee).compare_with(BinaryOp::Eq, 0);
        add(drafts, subject.span(callee), text, NULL, Anchor::After(callee.into()), is_null);
    }
}

/// `None` if only an address is computed, as in `&p->x`.
fn access(subject: &Subject, mut lvalue: ExprId) -> Option<Access> {
    let (mut offset, mut size) = (0, subject.tree[lvalue].ty.size());
    loop {
        match subject.parent_expr(lvalue)? {
            (member, ExprKind::Member { field, .. }) => {
                offset += field.offset;
                size = field.bits.map(|bits| bits.bytes()).or(field.ty.size());
                lvalue = member;
            }
            (decay, ExprKind::Decay(_)) => {
                let (element, ExprKind::Index { .. } | ExprKind::Deref(_)) = subject.parent_expr(decay)? else {
                    return None;
                };
                return access(subject, element).map(|_| Access { lvalue, offset, size: None });
            }
            (_, ExprKind::AddressOf(_)) => return None,
            _ => return Some(Access { lvalue, offset, size }),
        }
    }
}

/// The length of the array that `pointer` starts. A member of one element or none usually stands for more.
fn fixed_length(subject: &Subject, pointer: ExprId) -> Option<i128> {
    let ExprKind::Decay(array) = subject.tree[pointer].kind else { return None };
    let is_member = matches!(subject.tree[array].kind, ExprKind::Member { .. });
    subject.tree[array].ty.array_length().filter(|length| !is_member || *length > 1).map(i128::from)
}

fn outside(subject: &Subject, index: ExprId, length: i128) -> (String, Predicate) {
    let name = subject.operand_text(index, Binding::Arithmetic);
    let mut term = Term::value(subject.tree, index);
    if !term.ty.as_int().is_some_and(|int| int.contains(length)) {
        term = term.convert(&subject.unit.target().integer(IntKind::LongLong));
    }
    let past = term.compare_with(BinaryOp::Ge, length);
    if subject.tree[subject.tree.strip_implicit(index)].ty.as_int().is_some_and(|int| !int.signed) {
        return (format!("{name} >= {length}"), past);
    }
    (format!("{name} < 0 || {name} >= {length}"), Predicate::Any(vec![term.compare_with(BinaryOp::Lt, 0), past]))
}
