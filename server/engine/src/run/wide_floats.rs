//! `long double` and `_Float128`, which are only ever concrete.

use rustc_apfloat::ieee::{Double, Quad, Single, X87DoubleExtended};
use rustc_apfloat::{Float, FloatConvert, Round};
use tightcov_ir::{BinaryOp, Conversion, Format, Ty};
use tightcov_solver::semantics::{mask, signed};

pub fn wide_binary(op: BinaryOp, a: u128, b: u128, format: Format) -> u128 {
    if format == Format::Extended { binary::<X87DoubleExtended>(op, a, b) } else { binary::<Quad>(op, a, b) }
}

fn binary<F: Float>(op: BinaryOp, a: u128, b: u128) -> u128 {
    let (a, b) = (F::from_bits(a), F::from_bits(b));
    match op {
        BinaryOp::FAdd => (a + b).value.to_bits(),
        BinaryOp::FSub => (a - b).value.to_bits(),
        BinaryOp::FMul => (a * b).value.to_bits(),
        BinaryOp::FDiv => (a / b).value.to_bits(),
        BinaryOp::FEq => (a == b).into(),
        BinaryOp::FLt => (a < b).into(),
        _ => (a <= b).into(),
    }
}

/// A quad holds every value of the other formats, so passing through it rounds only once.
pub fn wide_convert(op: Conversion, bits: u128, from: Ty, to: Ty) -> u128 {
    fn widen<F: FloatConvert<Quad>>(bits: u128) -> Quad {
        F::from_bits(bits).convert(&mut false).value
    }
    fn narrow<F: Float>(value: Quad) -> u128
    where
        Quad: FloatConvert<F>,
    {
        value.convert(&mut false).value.to_bits()
    }
    fn from_integer<F: Float>(op: Conversion, bits: u128, width: u8) -> u128 {
        if op == Conversion::SignedToFloat { F::from_i128(signed(bits, width)) } else { F::from_u128(bits) }
            .value
            .to_bits()
    }
    let value = match from {
        Ty::Int(width) if to == Ty::Float(Format::Extended) => {
            return from_integer::<X87DoubleExtended>(op, bits, width);
        }
        Ty::Int(width) => return from_integer::<Quad>(op, bits, width),
        Ty::Float(Format::Single) => widen::<Single>(bits),
        Ty::Float(Format::Double) => widen::<Double>(bits),
        Ty::Float(Format::Extended) => widen::<X87DoubleExtended>(bits),
        _ => Quad::from_bits(bits),
    };
    match to {
        Ty::Int(width) if op == Conversion::FloatToSigned => {
            value.to_i128_r(128, Round::TowardZero, &mut false).value as u128 & mask(width)
        }
        Ty::Int(width) => value.to_u128_r(128, Round::TowardZero, &mut false).value & mask(width),
        Ty::Float(Format::Single) => narrow::<Single>(value),
        Ty::Float(Format::Double) => narrow::<Double>(value),
        Ty::Float(Format::Extended) => narrow::<X87DoubleExtended>(value),
        _ => value.to_bits(),
    }
}
