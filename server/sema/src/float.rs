//! Floating constants in the target's formats, computed in software so that the host does not matter.

use std::cmp::Ordering;

use rustc_apfloat::ieee::{Double, Quad, Single, X87DoubleExtended};
use rustc_apfloat::{Float, FloatConvert, Round, Status};

use crate::{BinaryOp, FloatFormat, IntType};

/// A value of some floating format, as its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FloatValue {
    pub format: FloatFormat,
    pub bits: u128,
}

/// Evaluates `$body` with `$F` naming the software type of `$format`.
macro_rules! in_format {
    ($format:expr, $F:ident => $body:expr) => {
        in_format!($format, $F => $body, Single: Single, Double: Double, X87: X87DoubleExtended, Quad: Quad)
    };
    ($format:expr, $F:ident => $body:expr, $($variant:ident: $software:ty),*) => {
        match $format {
            $(FloatFormat::$variant => {
                type $F = $software;
                $body
            })*
        }
    };
}

impl FloatValue {
    /// Reads a decimal or hexadecimal literal without its suffix.
    pub fn parse(format: FloatFormat, text: &str) -> Option<Self> {
        let bits = in_format!(format, F => F::from_str_r(text, Round::NearestTiesToEven).ok()?.value.to_bits());
        Some(Self { format, bits })
    }

    pub fn from_f64(format: FloatFormat, value: f64) -> Self {
        Self { format: FloatFormat::Double, bits: value.to_bits().into() }.convert(format)
    }

    pub fn from_int(format: FloatFormat, value: i128, signed: bool) -> Self {
        let bits = in_format!(format, F => {
            let rounded = if signed { F::from_i128(value) } else { F::from_u128(value as u128) };
            rounded.value.to_bits()
        });
        Self { format, bits }
    }

    pub fn convert(self, format: FloatFormat) -> Self {
        let wide = self.widened();
        let bits = in_format!(format, F => FloatConvert::<F>::convert(wide, &mut false).value.to_bits());
        Self { format, bits }
    }

    pub fn to_f64(self) -> f64 {
        f64::from_bits(self.convert(FloatFormat::Double).bits as u64)
    }

    /// The value rounded towards zero, if `int` holds it.
    pub fn to_int(self, int: IntType) -> Option<i128> {
        let result = self.widened().to_i128(128);
        (!result.status.contains(Status::INVALID_OP) && int.contains(result.value)).then_some(result.value)
    }

    pub fn is_zero(self) -> bool {
        self.widened().is_zero()
    }

    pub(crate) fn is_nan(self) -> bool {
        self.widened().is_nan()
    }

    /// This quiet NaN with as many of the payload's low bits as it has room for.
    pub(crate) fn with_payload(self, payload: u64) -> Self {
        let room = in_format!(self.format, F => F::PRECISION) - 2;
        Self { bits: self.bits | u128::from(payload) & ((1 << room) - 1), ..self }
    }

    pub fn negated(self) -> Self {
        Self { bits: in_format!(self.format, F => (-F::from_bits(self.bits)).to_bits()), ..self }
    }

    pub(crate) fn compare(self, other: Self) -> Option<Ordering> {
        self.widened().partial_cmp(&other.widened())
    }

    pub(crate) fn arithmetic(self, op: BinaryOp, other: Self) -> Option<Self> {
        let bits = in_format!(self.format, F => {
            let (a, b) = (F::from_bits(self.bits), F::from_bits(other.bits));
            match op {
                BinaryOp::Add => a + b,
                BinaryOp::Sub => a - b,
                BinaryOp::Mul => a * b,
                BinaryOp::Div => a / b,
                _ => return None,
            }
            .value
            .to_bits()
        });
        Some(Self { bits, ..self })
    }

    fn widened(self) -> Quad {
        in_format!(self.format, F => F::from_bits(self.bits).convert(&mut false).value)
    }
}
