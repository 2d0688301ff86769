//! Proofs take output functions to write nothing of the program's. These are the ways in which they do.

use std::sync::Arc;

use tightcov_ir::{Body, Fidelity, Program};
use tightcov_sema::{AddressBase, Constant, ExprId, ExprKind, IntKind, Symbol, Tree, Type};

use crate::{Origins, library};

/// Whether this call may be to `printf`, and write through `%n`. `symbol` is `None` for a call through a pointer.
pub(crate) fn may_store_count(tree: &Tree, symbol: Option<&Arc<Symbol>>, callee: ExprId, arguments: &[ExprId]) -> bool {
    let format = match symbol.map(|symbol| symbol.name.as_str().trim_start_matches("__builtin_")) {
        Some("printf") => Some(0),
        Some("fprintf" | "__printf_chk") => Some(1),
        Some("__fprintf_chk") => Some(2),
        Some(_) => None,
        None => {
            let signature = tree[callee].ty.pointee().and_then(Type::as_function).filter(|it| it.is_variadic);
            signature.and_then(|signature| signature.parameters.len().checked_sub(1))
        }
    };
    let Some([format, values @ ..]) = format.and_then(|index| arguments.get(index..)) else { return false };
    let is_writable = |value: &ExprId| {
        tree[*value].ty.pointee().is_some_and(|to| !to.is_const()) && literal_counts(tree, *value).is_none()
    };
    literal_counts(tree, *format).unwrap_or_else(|| values.iter().any(is_writable))
}

/// Whether a text has a `%n`; `None` if it is not a literal.
fn literal_counts(tree: &Tree, text: ExprId) -> Option<bool> {
    match (&tree[text].kind, tree.constant(text)) {
        (_, Some(Constant::Address { base: AddressBase::String(literal), offset })) => {
            Some(has_count(literal.bytes.get(usize::try_from(offset).ok()?..)?))
        }
        (&ExprKind::Convert { operand, .. }, _) => literal_counts(tree, operand),
        (&ExprKind::Conditional { then: Some(then), otherwise, .. }, _) => {
            Some(literal_counts(tree, then)? | literal_counts(tree, otherwise)?)
        }
        _ => None,
    }
}

fn has_count(format: &[u8]) -> bool {
    let mut bytes = format.iter();
    while bytes.any(|byte| *byte == b'%') {
        if bytes.find(|byte| !b"0123456789$*.-+ #'IhlLqjzZtw".contains(byte)) == Some(&b'n') {
            return true;
        }
    }
    false
}

/// Whether this call gives a stream a buffer of the program's.
pub(crate) fn lends_buffer(tree: &Tree, callee: &Symbol, arguments: &[ExprId]) -> bool {
    matches!(callee.name.as_str(), "setbuf" | "setbuffer" | "setvbuf")
        && arguments.get(1).is_some_and(|buffer| tree.int_constant(*buffer) != Some(0))
}

/// Makes writers of all output functions if a stream has a buffer of the program's, and of those that take a `va_list`
/// if any text in the program has a `%n`.
pub(crate) fn mark_writers(program: &mut Program, origins: &Origins, lends_buffer: bool) {
    let globals = &program.globals;
    let counts = || {
        let texts = globals.iter().zip(&origins.globals).filter(|(_, origin)| is_text(&origin.ty));
        texts.flat_map(|(global, _)| &global.initial).any(|image| has_count(&image.bytes))
    };
    for (function, origin) in program.functions.iter_mut().zip(&origins.functions) {
        if let Body::Model { fidelity: fidelity @ Fidelity::SketchOfReader, .. } = &mut function.body
            && library::is_stdio(&origin.unit)
            && (lends_buffer || matches!(function.name.as_str(), "vprintf" | "vfprintf") && counts())
        {
            *fidelity = Fidelity::SketchOfWriter;
        }
    }
}

fn is_text(ty: &Type) -> bool {
    ty.element().is_some_and(|element| is_text(element) || element.as_int().is_some_and(|it| it.kind == IntKind::Char))
}
