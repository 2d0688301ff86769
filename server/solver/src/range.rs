//! Unsigned and signed intervals with known bits. Every function errs toward a wider range.

use tightcov_ir::BinaryOp;

use crate::UnaryOp;
use crate::semantics::{mask, signed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub min: u128,
    pub max: u128,
    pub signed_min: i128,
    pub signed_max: i128,
    /// The bits that are always set, and those that may be.
    pub must: u128,
    pub may: u128,
}

impl Range {
    pub fn full(width: u8) -> Range {
        let (max, signed_max) = (mask(width), (mask(width) >> 1) as i128);
        Range { min: 0, max, signed_min: !signed_max, signed_max, must: 0, may: max }
    }

    pub fn exactly(value: u128, width: u8) -> Range {
        let as_signed = signed(value, width);
        Range { min: value, max: value, signed_min: as_signed, signed_max: as_signed, must: value, may: value }
    }

    pub fn value(&self) -> Option<u128> {
        (self.min == self.max).then_some(self.min)
    }

    pub fn is_empty(&self) -> bool {
        self.min > self.max || self.signed_min > self.signed_max || self.must & !self.may != 0
    }

    pub fn contains(&self, value: u128, width: u8) -> bool {
        !self.intersect(&Range::exactly(value, width)).is_empty()
    }

    pub(crate) fn join(&self, other: &Range) -> Range {
        Range {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
            signed_min: self.signed_min.min(other.signed_min),
            signed_max: self.signed_max.max(other.signed_max),
            must: self.must & other.must,
            may: self.may | other.may,
        }
    }

    pub(crate) fn intersect(&self, other: &Range) -> Range {
        Range {
            min: self.min.max(other.min),
            max: self.max.min(other.max),
            signed_min: self.signed_min.max(other.signed_min),
            signed_max: self.signed_max.min(other.signed_max),
            must: self.must | other.must,
            may: self.may & other.may,
        }
    }

    /// Lets each of the three views sharpen the others.
    pub(crate) fn tighten(mut self, width: u8) -> Range {
        if self.is_empty() {
            return self;
        }
        if (self.signed_min < 0) == (self.signed_max < 0) {
            self.min = self.min.max(self.signed_min as u128 & mask(width));
            self.max = self.max.min(self.signed_max as u128 & mask(width));
        }
        self.min = self.min.max(self.must);
        self.max = self.max.min(self.may);
        if (self.min ^ self.max) >> (width - 1) == 0 {
            self.signed_min = self.signed_min.max(signed(self.min, width));
            self.signed_max = self.signed_max.min(signed(self.max, width));
        }
        let varying = u128::MAX.checked_shr((self.min ^ self.max).leading_zeros()).unwrap_or(0);
        self.must |= self.min & !varying;
        self.may &= self.min | varying;
        self
    }

    /// Both ranges, given the outcome of `Eq`, `ULt` or `SLt` on them. `None` if it cannot be that.
    pub(crate) fn compared(&self, op: BinaryOp, other: &Range, holds: bool, width: u8) -> Option<(Range, Range)> {
        let (mut a, mut b) = (*self, *other);
        let (low, high, gap) = if holds { (&mut a, &mut b, 1u8) } else { (&mut b, &mut a, 0) };
        match op {
            BinaryOp::Eq if holds => (a, b) = (self.intersect(other), self.intersect(other)),
            BinaryOp::Eq => (a, b) = (self.without(other, width)?, other.without(self, width)?),
            BinaryOp::ULt => {
                low.max = low.max.min(high.max.checked_sub(gap.into())?);
                high.min = high.min.max(low.min.checked_add(gap.into())?);
            }
            _ => {
                low.signed_max = low.signed_max.min(high.signed_max.checked_sub(gap.into())?);
                high.signed_min = high.signed_min.max(low.signed_min.checked_add(gap.into())?);
            }
        }
        Some((a.tighten(width), b.tighten(width))).filter(|(a, b)| !a.is_empty() && !b.is_empty())
    }

    /// Trims the range if the other is a single value at one of its ends.
    fn without(mut self, other: &Range, width: u8) -> Option<Range> {
        let Some(value) = other.value() else { return Some(self) };
        let as_signed = signed(value, width);
        self.min = self.min.checked_add((self.min == value).into())?;
        self.max = self.max.checked_sub((self.max == value).into())?;
        self.signed_min = self.signed_min.checked_add((self.signed_min == as_signed).into())?;
        self.signed_max = self.signed_max.checked_sub((self.signed_max == as_signed).into())?;
        Some(self)
    }

    /// Narrows to the unsigned interval, if it was computed and fits the width.
    fn within(mut self, bounds: Option<(u128, u128)>) -> Range {
        if let Some((min, max)) = bounds.filter(|&(_, max)| max <= self.max) {
            (self.min, self.max) = (min, max);
        }
        self
    }

    fn within_signed(mut self, bounds: Option<(i128, i128)>) -> Range {
        if let Some((min, max)) = bounds.filter(|&(min, max)| min >= self.signed_min && max <= self.signed_max) {
            (self.signed_min, self.signed_max) = (min, max);
        }
        self
    }

    fn with_bits(self, must: u128, may: u128) -> Range {
        Range { must: must & self.may, may: may & self.may, ..self }
    }

    fn known_low_bits(&self) -> u32 {
        (self.must ^ self.may).trailing_zeros()
    }

    fn with_low_bits(self, count: u32, value: u128) -> Range {
        let unknown = u128::MAX.checked_shl(count).unwrap_or(0);
        self.with_bits(value & !unknown, value | unknown)
    }

    pub(crate) fn unary(&self, op: UnaryOp, from: u8, to: u8) -> Range {
        let full = Range::full(to);
        let as_signed = Some((self.signed_min, self.signed_max));
        let range = match op {
            UnaryOp::Not => full
                .within(Some((full.max - self.max, full.max - self.min)))
                .within_signed(Some((!self.signed_max, !self.signed_min)))
                .with_bits(!self.may, !self.must),
            UnaryOp::Extract { low } => full
                .within(Some((self.min >> low, self.max >> low)))
                .within_signed(Some((self.signed_min >> low, self.signed_max >> low)))
                .with_bits(self.must >> low, self.may >> low),
            UnaryOp::ZeroExtend => full.within(Some((self.min, self.max))).with_bits(self.must, self.may),
            UnaryOp::SignExtend => {
                full.within_signed(as_signed).with_bits(signed(self.must, from) as u128, signed(self.may, from) as u128)
            }
            _ => full,
        };
        range.tighten(to)
    }

    pub(crate) fn concat(&self, low: &Range, shift: u8, width: u8) -> Range {
        Range::full(width)
            .within(Some((self.min << shift | low.min, self.max << shift | low.max)))
            .with_bits(self.must << shift | low.must, self.may << shift | low.may)
            .tighten(width)
    }

    /// The exact result's signed bounds, for `Add`, `Sub` and `Mul` and their overflow tests.
    fn signed_bounds(&self, op: BinaryOp, b: &Range) -> Option<(i128, i128)> {
        let (a_min, a_max, b_min, b_max) = (self.signed_min, self.signed_max, b.signed_min, b.signed_max);
        match op {
            BinaryOp::Add | BinaryOp::AddFits => a_min.checked_add(b_min).zip(a_max.checked_add(b_max)),
            BinaryOp::Sub | BinaryOp::SubFits => a_min.checked_sub(b_max).zip(a_max.checked_sub(b_min)),
            _ => {
                let (p, q) = (a_min.checked_mul(b_min)?, a_min.checked_mul(b_max)?);
                let (r, s) = (a_max.checked_mul(b_min)?, a_max.checked_mul(b_max)?);
                Some((p.min(q).min(r).min(s), p.max(q).max(r).max(s)))
            }
        }
    }

    /// The range of a signed `Add`, `Sub` or `Mul` that is known not to overflow.
    pub(crate) fn without_overflow(&self, op: BinaryOp, b: &Range, width: u8) -> Range {
        let full = Range::full(width);
        let (signed_min, signed_max) = self.signed_bounds(op, b).unwrap_or((full.signed_min, full.signed_max));
        full.intersect(&Range { signed_min, signed_max, ..full })
    }

    pub(crate) fn binary(&self, op: BinaryOp, b: &Range, width: u8) -> Range {
        use BinaryOp::*;
        let (a, full) = (self, Range::full(width));
        let decided = |always: bool, never: bool| match (always, never) {
            (false, false) => Range::full(1),
            _ => Range::exactly(always.into(), 1),
        };
        let low_bits = a.known_low_bits().min(b.known_low_bits());
        let shift = b.value().filter(|&count| count < u128::from(width));
        let range = match op {
            Eq => return decided(false, a.intersect(b).is_empty()),
            ULt => return decided(a.max < b.min, a.min >= b.max),
            SLt => return decided(a.signed_max < b.signed_min, a.signed_min >= b.signed_max),
            AddFits | SubFits | MulFits => {
                let fits = |(min, max)| min >= full.signed_min && max <= full.signed_max;
                return decided(a.signed_bounds(op, b).is_some_and(fits), false);
            }
            Ne | ULe | SLe | FEq | FLt | FLe => return Range::full(1),
            Add => full
                .within(a.min.checked_add(b.min).zip(a.max.checked_add(b.max)))
                .within_signed(a.signed_bounds(op, b))
                .with_low_bits(low_bits, a.must.wrapping_add(b.must)),
            Sub => full
                .within(a.min.checked_sub(b.max).zip(a.max.checked_sub(b.min)))
                .within_signed(a.signed_bounds(op, b))
                .with_low_bits(low_bits, a.must.wrapping_sub(b.must)),
            Mul => full
                .within(a.min.checked_mul(b.min).zip(a.max.checked_mul(b.max)))
                .within_signed(a.signed_bounds(op, b))
                .with_low_bits(a.may.trailing_zeros() + b.may.trailing_zeros(), 0),
            UDiv => full.within(a.min.checked_div(b.max).zip(a.max.checked_div(b.min))),
            URem if b.min > 0 => full.within(Some((0, a.max.min(b.max - 1)))),
            URem => full.within(Some((0, a.max))),
            SDiv if b.signed_min > 0 => {
                let by = |value: i128| (value / b.signed_min, value / b.signed_max);
                let (low, high) = (by(a.signed_min), by(a.signed_max));
                full.within_signed(Some((low.0.min(low.1), high.0.max(high.1))))
            }
            SRem => {
                let most = if b.signed_min > 0 { b.signed_max - 1 } else { i128::MAX };
                let least = if b.signed_min > 0 { -most } else { i128::MIN };
                full.within_signed(Some((a.signed_min.clamp(least, 0), a.signed_max.clamp(0, most))))
            }
            And => full.within(Some((0, a.max.min(b.max)))).with_bits(a.must & b.must, a.may & b.may),
            Or => full.within(Some((a.min.max(b.min), full.max))).with_bits(a.must | b.must, a.may | b.may),
            Xor => {
                let (unknown, known) = ((a.must ^ a.may) | (b.must ^ b.may), a.must ^ b.must);
                full.with_bits(known & !unknown, known | unknown)
            }
            Shl => match shift {
                Some(count) => full
                    .within(a.min.checked_mul(1 << count).zip(a.max.checked_mul(1 << count)))
                    .with_bits(a.must << count, a.may << count),
                None => full.with_low_bits(a.may.trailing_zeros(), 0),
            },
            LShr => match shift {
                Some(n) => full.within(Some((a.min >> n, a.max >> n))).with_bits(a.must >> n, a.may >> n),
                None => full.within(Some((0, a.max))),
            },
            AShr => match shift {
                Some(count) => full.within_signed(Some((a.signed_min >> count, a.signed_max >> count))),
                None => full.within_signed(Some((a.signed_min.min(0), a.signed_max.max(0)))),
            },
            SDiv | FAdd | FSub | FMul | FDiv => full,
        };
        range.tighten(width)
    }
}
