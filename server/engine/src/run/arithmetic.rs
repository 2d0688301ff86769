//! Operators on numbers.

use tightcov_ir::{BinaryOp, Conversion, Format, Ty};
use tightcov_solver::{Term, UnaryOp, semantics};

use super::value::Value;
use super::wide_floats::{wide_binary, wide_convert};
use super::{Flow, Machine};
use crate::Approximation;

/// A term deeper than this, such as a running checksum, is beyond any solver and slows every query.
const MAX_DEPTH: u32 = 400;

impl Machine<'_, '_> {
    #[inline]
    pub(super) fn width(&self, ty: Ty) -> u8 {
        crate::meaning::width_of(self.program, ty)
    }

    pub(super) fn shadowed(&mut self, bits: u128, term: Term) -> Value {
        let value = Value::symbolic(bits, term, &self.world.terms);
        if self.world.terms.depth(term) > MAX_DEPTH {
            return value.concretised(self.approximate(Approximation::Concretised));
        }
        value
    }

    #[inline]
    pub(super) fn binary(&mut self, op: BinaryOp, a: Value, b: Value, width: u8) -> Value {
        let bits = semantics::binary(op, a.bits, b.bits, width);
        if a.term.is_none() && b.term.is_none() || !self.symbolic {
            return Value::number(bits);
        }
        let terms = &mut self.world.terms;
        let (a, b) = (a.as_term(terms, width), b.as_term(terms, width));
        let term = terms.binary(op, a, b);
        self.shadowed(bits, term)
    }

    pub(super) fn and(&mut self, a: Value, b: Value) -> Value {
        self.binary(BinaryOp::And, a, b, 1)
    }

    pub(super) fn or(&mut self, a: Value, b: Value) -> Value {
        self.binary(BinaryOp::Or, a, b, 1)
    }

    pub(super) fn not(&mut self, a: Value) -> Value {
        self.unary(UnaryOp::Not, a, 1, 1)
    }

    #[inline]
    pub(super) fn unary(&mut self, op: UnaryOp, a: Value, from: u8, to: u8) -> Value {
        let bits = semantics::unary(op, a.bits, from, to);
        match a.term.filter(|_| self.symbolic) {
            Some(term) => {
                let term = self.world.terms.unary(op, term, to);
                self.shadowed(bits, term)
            }
            None => Value::number(bits),
        }
    }

    #[inline]
    pub(super) fn resize(&mut self, a: Value, from: u8, to: u8, signed: bool) -> Value {
        self.unary(if signed { UnaryOp::SignExtend } else { UnaryOp::ZeroExtend }, a, from, to)
    }

    pub(super) fn float_binary(&mut self, op: BinaryOp, a: Value, b: Value, format: Format) -> Value {
        if format.bits() > 64 {
            let (a, b) = (self.unshadowed(a), self.unshadowed(b));
            return Value::number(wide_binary(op, a.bits, b.bits, format));
        }
        let result = self.binary(op, a, b, format.bits());
        if op.gives_condition() { result } else { self.rounded(result, format.bits()) }
    }

    /// Machines differ in the bits of the NaNs that they make.
    fn rounded(&mut self, result: Value, width: u8) -> Value {
        let is_nan = semantics::to_float(result.bits, width).is_nan();
        self.notes.approximate |= is_nan;
        if is_nan || result.term.is_some() {
            self.approximate(Approximation::Float);
        }
        result
    }

    pub(super) fn unshadowed(&mut self, value: Value) -> Value {
        if value.term.is_none() { value } else { value.concretised(self.approximate(Approximation::Concretised)) }
    }

    #[inline]
    pub(super) fn convert(&mut self, op: Conversion, value: Value, from: Ty, to: Ty) -> Flow<Value> {
        let (from_width, to_width) = (self.width(from), self.width(to));
        Ok(match (op, crate::meaning::numeric_conversion(op, from, to)) {
            (Conversion::PointerToInt, _) => self.address_of(value)?,
            (Conversion::IntToPointer, _) => self.pointer_at(value),
            (Conversion::Bits, _) => value,
            (_, Some(unary @ UnaryOp::FloatToFloat)) => {
                let result = self.unary(unary, value, from_width, to_width);
                self.rounded(result, to_width)
            }
            (_, Some(unary)) => self.unary(unary, value, from_width, to_width),
            (_, None) => Value::number(wide_convert(op, self.unshadowed(value).bits, from, to)),
        })
    }
}
