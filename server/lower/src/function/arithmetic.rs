//! Operators and conversions, each after the checks that it is defined.

use tightcov_ir::{BinaryOp as Ir, Conversion, Fault, Op, Operand, Ty};
use tightcov_sema::{BinaryOp, FloatFormat, FloatValue, IntType, Type, UnaryOp};

use super::Lowering;
use super::builder::{constant, number};
use crate::shapes::value_type;

/// A value and its C type.
pub(super) type Typed<'t> = (Operand, &'t Type);

/// The wrapping operation, for all but division and shifts to the right.
pub(super) fn wrapping(op: BinaryOp) -> Ir {
    match op {
        BinaryOp::Add => Ir::Add,
        BinaryOp::Sub => Ir::Sub,
        BinaryOp::Mul => Ir::Mul,
        BinaryOp::BitAnd => Ir::And,
        BinaryOp::BitOr => Ir::Or,
        _ => Ir::Xor,
    }
}

/// The test that a signed operation does not overflow, if it can.
pub(super) fn fits(op: BinaryOp) -> Option<Ir> {
    match op {
        BinaryOp::Add => Some(Ir::AddFits),
        BinaryOp::Sub => Some(Ir::SubFits),
        BinaryOp::Mul => Some(Ir::MulFits),
        _ => None,
    }
}

impl Lowering<'_, '_> {
    /// A whole number in any scalar type.
    pub(super) fn literal(&self, value: i128, ty: &Type) -> Operand {
        match ty.as_float() {
            Some(float) => Operand::Const(value_type(ty), FloatValue::from_int(float.format, value, true).bits),
            None => number(value_type(ty), value),
        }
    }

    /// `+`, `-` or `~`.
    pub(super) fn unary(&mut self, op: UnaryOp, value: Operand, ty: &Type) -> Operand {
        match (op, value_type(ty)) {
            (UnaryOp::Negate, Ty::Float(format)) => {
                let bits = self.code.convert(Conversion::Bits, value, Ty::Int(format.bits()));
                let flipped = self.code.binary_with(Ir::Xor, bits, 1 << (format.bits() - 1));
                self.code.convert(Conversion::Bits, flipped, Ty::Float(format))
            }
            (UnaryOp::Negate, _) => self.arithmetic(BinaryOp::Sub, (self.literal(0, ty), ty), (value, ty)),
            (UnaryOp::Complement, _) => self.code.binary_with(Ir::Xor, value, -1),
            _ => value,
        }
    }

    /// Any binary operator but the comparisons.
    pub(super) fn arithmetic(&mut self, op: BinaryOp, (left, ty): Typed, (right, right_ty): Typed) -> Operand {
        match (ty.as_int(), ty.is_pointer(), right_ty.is_pointer()) {
            (_, true, true) => self.distance(left, right, ty),
            (_, true, false) => self.advance(left, ty, right, right_ty.is_signed_integer(), op == BinaryOp::Sub),
            (_, false, true) => self.advance(right, right_ty, left, ty.is_signed_integer(), false),
            (Some(int), ..) if op.is_shift() => self.shift(op, left, int, right),
            (Some(int), ..) if matches!(op, BinaryOp::Div | BinaryOp::Rem) => self.divide(op, left, right, int),
            (Some(int), ..) => {
                if let Some(test) = fits(op).filter(|_| int.signed && !self.target().wrapv) {
                    let holds = self.code.binary(test, left, right);
                    self.code.check(holds, Fault::SignedOverflow);
                }
                self.code.binary(wrapping(op), left, right)
            }
            (None, ..) => {
                let op = match op {
                    BinaryOp::Add => Ir::FAdd,
                    BinaryOp::Sub => Ir::FSub,
                    BinaryOp::Mul => Ir::FMul,
                    _ => Ir::FDiv,
                };
                self.code.binary(op, left, right)
            }
        }
    }

    fn divide(&mut self, op: BinaryOp, left: Operand, right: Operand, int: IntType) -> Operand {
        let is_nonzero = self.code.is_nonzero(right);
        self.code.check(is_nonzero, Fault::DivisionByZero);
        // It traps even under `-fwrapv`.
        if int.signed && constant(right, true).is_none_or(|divisor| divisor == -1) {
            let above_least = self.code.binary_with(Ir::Ne, left, int.min());
            let keeps_sign = self.code.binary_with(Ir::Ne, right, -1);
            let holds = self.code.binary(Ir::Or, above_least, keeps_sign);
            if self.target().wrapv {
                self.code.discourage(holds, Fault::SignedOverflow);
            } else {
                self.code.check(holds, Fault::SignedOverflow);
            }
        }
        let op = match (op, int.signed) {
            (BinaryOp::Div, true) => Ir::SDiv,
            (BinaryOp::Div, false) => Ir::UDiv,
            (_, true) => Ir::SRem,
            (_, false) => Ir::URem,
        };
        self.code.binary(op, left, right)
    }

    fn shift(&mut self, op: BinaryOp, value: Operand, int: IntType, count: Operand) -> Operand {
        let is_in_range = self.code.binary_with(Ir::ULt, count, int.bits.into());
        self.code.check(is_in_range, Fault::BadShift);
        let count = self.code.resize(count, false, Ty::Int(int.bits));
        if op == BinaryOp::Shr {
            return self.code.binary(if int.signed { Ir::AShr } else { Ir::LShr }, value, count);
        }
        // GCC defines a shift into or past the sign bit, but the standard and the sanitizers do not.
        if int.signed && !self.target().wrapv {
            let greatest = match constant(count, false) {
                Some(count) => number(Ty::Int(int.bits), (int.max() >> count.clamp(0, 127)) as i128),
                None => self.code.binary(Ir::LShr, number(Ty::Int(int.bits), int.max() as i128), count),
            };
            let keeps_bits = self.code.binary(Ir::ULe, value, greatest);
            self.code.discourage(keeps_bits, Fault::BadShift);
        }
        self.code.binary(Ir::Shl, value, count)
    }

    /// `pointer ± index`, for a pointer of type `ty`.
    pub(super) fn advance(&mut self, pointer: Operand, ty: &Type, index: Operand, signed: bool, back: bool) -> Operand {
        let sign = if back { -1 } else { 1 };
        if let Some(stride) = ty.stride() {
            return self.code.offset(pointer, index, signed, sign * stride as i64);
        }
        let stride = self.size_of(ty.pointee().unwrap_or(ty));
        let index = self.code.resize(index, signed, self.code.type_of(stride));
        let bytes = self.code.binary(Ir::Mul, index, stride);
        self.code.offset(pointer, bytes, true, sign)
    }

    fn distance(&mut self, left: Operand, right: Operand, ty: &Type) -> Operand {
        let bytes = self.code.define(Ty::Int(self.target().pointer_bits()), |to| Op::Distance { to, left, right });
        let elements = match ty.stride() {
            Some(1) => bytes,
            // The division is exact, or else undefined.
            Some(stride) if stride.is_power_of_two() => self.code.binary_with(Ir::AShr, bytes, stride.ilog2().into()),
            _ => {
                let stride = self.size_of(ty.pointee().unwrap_or(ty));
                self.code.binary(Ir::SDiv, bytes, stride)
            }
        };
        self.code.resize(elements, true, value_type(&self.target().ptrdiff_type()))
    }

    /// Compares two values of type `ty`.
    pub(super) fn compare(&mut self, op: BinaryOp, left: Operand, right: Operand, ty: &Type) -> Operand {
        let [equal, less, at_most] = match () {
            () if ty.is_float() => [Ir::FEq, Ir::FLt, Ir::FLe],
            () if ty.is_signed_integer() => [Ir::Eq, Ir::SLt, Ir::SLe],
            () => [Ir::Eq, Ir::ULt, Ir::ULe],
        };
        match op {
            BinaryOp::Lt => self.code.binary(less, left, right),
            BinaryOp::Le => self.code.binary(at_most, left, right),
            BinaryOp::Gt => self.code.binary(less, right, left),
            BinaryOp::Ge => self.code.binary(at_most, right, left),
            BinaryOp::Eq => self.code.binary(equal, left, right),
            _ if ty.is_float() => {
                let is_equal = self.code.binary(equal, left, right);
                self.code.not(is_equal)
            }
            _ => self.code.binary(Ir::Ne, left, right),
        }
    }

    pub(super) fn convert(&mut self, value: Operand, from: &Type, to: &Type) -> Operand {
        let (source, result, address) = (value_type(from), value_type(to), Ty::Int(self.target().pointer_bits()));
        if to.is_bool() && !from.is_bool() {
            let truth = self.code.is_nonzero(value);
            return self.code.resize(truth, false, result);
        }
        match (source, result) {
            (Ty::Int(_), Ty::Int(_)) => self.code.resize(value, from.is_signed_integer(), result),
            (Ty::Int(_), Ty::Float(_)) => {
                let op = if from.is_signed_integer() { Conversion::SignedToFloat } else { Conversion::UnsignedToFloat };
                self.code.convert(op, value, result)
            }
            (Ty::Float(_), Ty::Int(_)) => {
                if let Some((float, int)) = from.as_float().zip(to.as_int()) {
                    self.check_truncation(value, float.format, int);
                }
                let op = if to.is_signed_integer() { Conversion::FloatToSigned } else { Conversion::FloatToUnsigned };
                self.code.convert(op, value, result)
            }
            (Ty::Float(_), _) if source != result => self.code.convert(Conversion::FloatToFloat, value, result),
            (Ty::Int(_), Ty::Ptr) => {
                let number = self.code.resize(value, from.is_signed_integer(), address);
                self.code.convert(Conversion::IntToPointer, number, Ty::Ptr)
            }
            (Ty::Ptr, Ty::Int(_)) => {
                // GCC extends a pointer with its sign.
                let number = self.code.convert(Conversion::PointerToInt, value, address);
                self.code.resize(number, true, result)
            }
            _ => {
                self.view(value, from, to);
                value
            }
        }
    }

    fn view(&mut self, pointer: Operand, from: &Type, to: &Type) {
        let Some((old, new)) = from.pointee().zip(to.pointee()) else { return };
        if matches!(pointer, Operand::Reg(_)) && !new.is_void() && !old.is_same_unqualified(new) {
            let shape = self.shape(new);
            self.code.push(Op::View { pointer, shape });
        }
    }

    fn check_truncation(&mut self, value: Operand, format: FloatFormat, int: IntType) {
        let ty = self.code.type_of(value);
        let float = |number: i128| Operand::Const(ty, FloatValue::from_int(format, number, true).bits);
        let (least, below) = (float(int.min()), float(int.min().saturating_sub(1)));
        let is_above = self.code.binary(if below == least { Ir::FLe } else { Ir::FLt }, below, value);
        let limit = FloatValue::from_f64(format, 2f64.powi(i32::from(int.bits) - i32::from(int.signed)));
        let is_below = self.code.binary(Ir::FLt, value, Operand::Const(ty, limit.bits));
        let holds = self.code.binary(Ir::And, is_above, is_below);
        self.code.check(holds, Fault::FloatOutOfRange);
    }
}
