//! What each operator computes. Values are zero-extended, and the interpreter shares these functions.

use tightcov_ir::BinaryOp;

use crate::UnaryOp;

#[inline]
pub fn mask(width: u8) -> u128 {
    u128::MAX >> (128 - u32::from(width))
}

#[inline]
pub fn signed(value: u128, width: u8) -> i128 {
    let unused = 128 - u32::from(width);
    (value << unused) as i128 >> unused
}

/// A single or double, as a double.
pub fn to_float(bits: u128, width: u8) -> f64 {
    if width == 32 { f64::from(f32::from_bits(bits as u32)) } else { f64::from_bits(bits as u64) }
}

/// Rounds to a single or double. Every NaN becomes [`quiet_nan`].
pub fn from_float(value: f64, width: u8) -> u128 {
    match width {
        _ if value.is_nan() => quiet_nan(width),
        32 => (value as f32).to_bits().into(),
        _ => value.to_bits().into(),
    }
}

pub fn quiet_nan(width: u8) -> u128 {
    if width == 32 { 0x7fc0_0000 } else { 0x7ff8 << 48 }
}

/// `width` is that of the operands.
#[inline]
pub fn binary(op: BinaryOp, a: u128, b: u128, width: u8) -> u128 {
    use BinaryOp::*;
    let (sa, sb) = (signed(a, width), signed(b, width));
    let fits = |exact: Option<i128>| u128::from(exact.is_some_and(|value| signed(value as u128, width) == value));
    let too_far = b >= u128::from(width);
    let value = match op {
        Add => a.wrapping_add(b),
        Sub => a.wrapping_sub(b),
        Mul => a.wrapping_mul(b),
        UDiv => a.checked_div(b).unwrap_or(u128::MAX),
        URem => a.checked_rem(b).unwrap_or(a),
        SDiv if b == 0 && sa < 0 => 1,
        SDiv if b == 0 => u128::MAX,
        SDiv => sa.wrapping_div(sb) as u128,
        SRem if b == 0 => a,
        SRem => sa.wrapping_rem(sb) as u128,
        And => a & b,
        Or => a | b,
        Xor => a ^ b,
        Shl | LShr if too_far => 0,
        Shl => a << b,
        LShr => a >> b,
        AShr => (sa >> b.min(127)) as u128,
        Eq => (a == b).into(),
        Ne => (a != b).into(),
        ULt => (a < b).into(),
        ULe => (a <= b).into(),
        SLt => (sa < sb).into(),
        SLe => (sa <= sb).into(),
        AddFits => fits(sa.checked_add(sb)),
        SubFits => fits(sa.checked_sub(sb)),
        MulFits => fits(sa.checked_mul(sb)),
        FAdd | FSub | FMul | FDiv | FEq | FLt | FLe => float_binary(op, a, b, width),
    };
    value & mask(width)
}

// A double has over twice a single's precision, so computing in it and rounding again is exact for these operators.
fn float_binary(op: BinaryOp, a: u128, b: u128, width: u8) -> u128 {
    let (a, b) = (to_float(a, width), to_float(b, width));
    match op {
        BinaryOp::FAdd => from_float(a + b, width),
        BinaryOp::FSub => from_float(a - b, width),
        BinaryOp::FMul => from_float(a * b, width),
        BinaryOp::FDiv => from_float(a / b, width),
        BinaryOp::FEq => (a == b).into(),
        BinaryOp::FLt => (a < b).into(),
        _ => (a <= b).into(),
    }
}

#[inline]
pub fn unary(op: UnaryOp, a: u128, from: u8, to: u8) -> u128 {
    let value = match op {
        UnaryOp::Not => !a,
        UnaryOp::Extract { low } => a >> low,
        UnaryOp::ZeroExtend => a,
        UnaryOp::SignExtend => signed(a, from) as u128,
        UnaryOp::FloatToFloat => from_float(to_float(a, from), to),
        UnaryOp::SignedToFloat if to == 32 => (signed(a, from) as f32).to_bits().into(),
        UnaryOp::SignedToFloat => (signed(a, from) as f64).to_bits().into(),
        UnaryOp::UnsignedToFloat if to == 32 => (a as f32).to_bits().into(),
        UnaryOp::UnsignedToFloat => (a as f64).to_bits().into(),
        UnaryOp::FloatToSigned => to_float(a, from) as i128 as u128,
        UnaryOp::FloatToUnsigned => to_float(a, from) as u128,
    };
    value & mask(to)
}
