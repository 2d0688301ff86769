//! What some IR constructs mean, shared by the interpreter and the prover so that they cannot differ.

use tightcov_ir::{
    BinaryOp, BlockId, Call, Case, Code, Conversion, Destination, GlobalId, Program, ShapeKind, Terminator, Ty,
};
use tightcov_solver::{Node, Term, Terms, UnaryOp};

#[inline]
pub fn width_of(program: &Program, ty: Ty) -> u8 {
    match ty {
        Ty::Int(bits) => bits,
        Ty::Float(format) => format.bits(),
        Ty::Ptr => program.pointer_bits,
    }
}

/// The solver's operator for a conversion between integers, singles and doubles.
#[inline]
pub fn numeric_conversion(op: Conversion, from: Ty, to: Ty) -> Option<UnaryOp> {
    let is_wide = |ty: Ty| matches!(ty, Ty::Float(format) if format.bits() > 64);
    match op {
        Conversion::ZeroExtend => Some(UnaryOp::ZeroExtend),
        Conversion::SignExtend => Some(UnaryOp::SignExtend),
        _ if is_wide(from) || is_wide(to) => None,
        Conversion::FloatToFloat => Some(UnaryOp::FloatToFloat),
        Conversion::SignedToFloat => Some(UnaryOp::SignedToFloat),
        Conversion::UnsignedToFloat => Some(UnaryOp::UnsignedToFloat),
        Conversion::FloatToSigned => Some(UnaryOp::FloatToSigned),
        Conversion::FloatToUnsigned => Some(UnaryOp::FloatToUnsigned),
        Conversion::Bits | Conversion::PointerToInt | Conversion::IntToPointer => None,
    }
}

/// Each distinct target of a switch, with the condition that leads there.
pub fn switch_arms(terms: &mut Terms, value: Term, cases: &[Case], default: BlockId) -> Vec<(BlockId, Term)> {
    let mut arms: Vec<(BlockId, Term)> = Vec::new();
    let mut none = Term::TRUE;
    for case in cases.iter().filter(|case| case.target != default) {
        let matches = terms.between(value, case.low, case.high);
        let differs = terms.not(matches);
        none = terms.and(none, differs);
        match arms.iter_mut().rfind(|arm| arm.0 == case.target) {
            Some(arm) => arm.1 = terms.or(arm.1, matches),
            None => arms.push((case.target, matches)),
        }
    }
    arms.push((default, none));
    arms
}

/// `(offset - first) / step`, where the division is exact and the offset does not wrap.
pub fn element_index(terms: &mut Terms, offset: Term, first: u128, step: u128) -> Term {
    let distance = terms.with_constant(BinaryOp::Sub, offset, first);
    let (scaled, rest) = match terms.node(distance) {
        Node::Binary(BinaryOp::Add, scaled, rest) if terms.value(rest).is_some() => {
            (scaled, terms.value(rest).unwrap_or(0))
        }
        _ => (distance, 0),
    };
    let rest = tightcov_solver::semantics::signed(rest, terms.width(offset));
    match terms.node(scaled) {
        Node::Binary(BinaryOp::Mul, index, factor) if terms.value(factor) == Some(step) && rest % step as i128 == 0 => {
            terms.with_constant(BinaryOp::Add, index, (rest / step as i128) as u128)
        }
        _ => terms.with_constant(BinaryOp::UDiv, distance, step),
    }
}

/// `None` if nothing here says how large it is.
pub fn size_of_global(program: &Program, id: GlobalId) -> Option<u64> {
    let global = program.global(id);
    // An initialiser may give a flexible array member its elements.
    let initialised = global.initial.as_ref().map_or(0, |image| {
        let pointers_end = image.pointers.last().map_or(0, |(offset, _)| offset + u64::from(program.pointer_bytes()));
        pointers_end.max(image.bytes.len() as u64)
    });
    Some(program.shape(global.shape).size.max(initialised)).filter(|&size| size > 0)
}

/// A struct may end in a flexible array, and a lone `extern` may be a linker's mark for the start of a region.
pub fn has_certain_size(program: &Program, id: GlobalId) -> bool {
    let global = program.global(id);
    match program.shape(global.shape).kind {
        ShapeKind::Array { .. } => true,
        ShapeKind::Record => false,
        _ => global.initial.is_some(),
    }
}

/// Whether the call's arguments and result have the types that the callee was defined with.
pub fn call_fits(program: &Program, caller: &Code, call: &Call, callee: &Code) -> bool {
    let (given, expected) = (call.arguments.len(), callee.parameters.len());
    let mut pairs = call.arguments.iter().zip(&callee.parameters);
    let mut returned = callee.blocks.iter().filter_map(|block| match &block.terminator {
        Terminator::Return(Some(value)) => Some(callee.type_of(value)),
        _ => None,
    });
    (given == expected || callee.variadic && given > expected)
        && pairs.all(|((value, _), parameter)| caller.type_of(value) == callee.registers[parameter.register.index()])
        && match call.result {
            Destination::Discard => true,
            _ if program.shape(call.returns).is_aggregate() != program.shape(callee.returns).is_aggregate() => false,
            Destination::Register(to) => returned.next().is_none_or(|ty| ty == caller.registers[to.index()]),
            Destination::Memory(_) => program.shape(call.returns).size == program.shape(callee.returns).size,
        }
}
