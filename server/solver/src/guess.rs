//! Local search for a solution near a given assignment.
//!
//! A move takes a false constraint and walks down from it, at each operator choosing an operand and the value that
//! would give the wanted result, until it reaches variables. It finds most solutions in microseconds, and changes few
//! variables, which keeps inputs readable.

use fastrand::Rng;
use tightcov_ir::BinaryOp::{self, *};

use crate::cone::Cone;
use crate::semantics::{self, from_float, mask, signed, to_float};
use crate::{Assignment, Node, Range, Term, Terms, UnaryOp};

pub(crate) struct Guesser<'a> {
    terms: &'a Terms,
    cone: &'a Cone,
    /// By position in the cone, as are the operands' positions.
    values: Vec<u128>,
    operands: Vec<[u32; 3]>,
    dirty: Vec<bool>,
    first_dirty: usize,
    roots: Vec<usize>,
    pub ranges: Option<Vec<Range>>,
    rng: Rng,
    pub work: u64,
}

impl<'a> Guesser<'a> {
    pub fn new(terms: &'a Terms, cone: &'a Cone, start: &Assignment, seed: u64) -> Self {
        let operands_of = |&term: &Term| {
            let mut positions = terms.node(term).operands().map(|operand| cone.position(operand) as u32);
            [(); 3].map(|()| positions.next().unwrap_or(u32::MAX))
        };
        let mut guesser = Guesser {
            terms,
            cone,
            values: vec![0; cone.terms.len()],
            operands: cone.terms.iter().map(operands_of).collect(),
            dirty: vec![true; cone.terms.len()],
            first_dirty: 0,
            roots: cone.constraints.iter().map(|&constraint| cone.position(constraint)).collect(),
            ranges: None,
            rng: Rng::with_seed(seed),
            work: 0,
        };
        guesser.restart(start);
        guesser
    }

    pub fn restart(&mut self, start: &Assignment) {
        for (position, &term) in self.cone.terms.iter().enumerate() {
            match self.terms.node(term) {
                Node::Const(value) => self.values[position] = value,
                Node::Var(var) => self.set(position, start.get(&var).map_or(0, |v| v & mask(self.terms.width(term)))),
                _ => {}
            }
        }
        self.update();
    }

    pub fn is_solved(&self) -> bool {
        self.roots.iter().all(|&root| self.values[root] == 1)
    }

    pub fn holds(&self, condition: Term) -> bool {
        self.values[self.cone.position(condition)] == 1
    }

    pub fn write_solution(&self, into: &mut Assignment) {
        for (&term, &value) in self.cone.terms.iter().zip(&self.values) {
            match self.terms.node(term) {
                Node::Var(var) if value == 0 => drop(into.remove(&var)),
                Node::Var(var) => drop(into.insert(var, value)),
                _ => {}
            }
        }
    }

    pub fn search(&mut self, moves: usize) -> bool {
        for _ in 0..moves {
            let broken: Vec<usize> = self.roots.iter().copied().filter(|&root| self.values[root] == 0).collect();
            let Some(root) = self.rng.choice(broken) else { return true };
            self.want(root, 1, 0);
            self.update();
        }
        self.is_solved()
    }

    /// Tries every value of the variables, which have at most a few bits in all, nearest to the present one first.
    pub fn enumerate(&mut self, variables: &[Term]) -> bool {
        let bits: u32 = variables.iter().map(|&variable| u32::from(self.terms.width(variable))).sum();
        let start: Vec<u128> = variables.iter().map(|&variable| self.values[self.cone.position(variable)]).collect();
        (0..1u128 << bits).any(|mut change| {
            for (&variable, start) in variables.iter().zip(&start) {
                let width = self.terms.width(variable);
                self.set(self.cone.position(variable), (start + change) & mask(width));
                change >>= width;
            }
            self.update();
            self.is_solved()
        })
    }

    fn set(&mut self, position: usize, value: u128) {
        if std::mem::replace(&mut self.values[position], value) != value {
            self.dirty[position] = true;
            self.first_dirty = self.first_dirty.min(position);
        }
    }

    fn update(&mut self) {
        let (first, end) = (self.first_dirty, self.values.len());
        for position in first..end {
            let operands = self.operands[position];
            if !operands.iter().any(|&operand| self.dirty.get(operand as usize) == Some(&true)) {
                continue;
            }
            let term = self.cone.terms[position];
            let value_of = |wanted: Term| {
                let found = operands.iter().find(|&&operand| self.cone.terms[operand as usize] == wanted);
                found.map_or(0, |&operand| self.values[operand as usize])
            };
            let value = self.terms.compute(self.terms.node(term), self.terms.width(term), value_of);
            self.dirty[position] |= std::mem::replace(&mut self.values[position], value) != value;
            self.work += 1;
        }
        self.work += (end - first) as u64 / 8;
        self.dirty[first..].fill(false);
        self.first_dirty = end;
    }

    fn range(&self, position: usize) -> &Range {
        self.ranges.as_ref().map_or(self.terms.range(self.cone.terms[position]), |ranges| &ranges[position])
    }

    fn width(&self, position: usize) -> u8 {
        self.terms.width(self.cone.terms[position])
    }

    fn is_fixed(&self, position: usize) -> bool {
        self.range(position).value() == Some(self.values[position])
    }

    /// Moves toward giving the term at `at` the value `target`. `forks` counts the walk's splits so far.
    fn want(&mut self, at: usize, target: u128, forks: u32) {
        let width = self.width(at);
        let target = self.clip(at, target & mask(width));
        if self.values[at] == target {
            return;
        }
        self.work += 2;
        let [a, b, c] = self.operands[at].map(|operand| operand as usize);
        match self.terms.node(self.cone.terms[at]) {
            Node::Const(_) => {}
            Node::Var(_) => self.set(at, target),
            Node::Unary(op, _) => self.want(a, invert_unary(op, target, self.values[a], self.width(a), width), forks),
            Node::Concat(..) if forks > 16 => {}
            Node::Concat(..) => {
                self.want(b, target, forks + 1);
                self.want(a, target >> self.width(b), forks + 1);
            }
            Node::Ite(..) => {
                let (taken, other) = if self.values[a] == 1 { (b, c) } else { (c, b) };
                let stuck = self.is_fixed(taken) || !self.range(taken).contains(target, width);
                let switch = stuck || self.rng.u8(..4) < if self.values[other] == target { 3 } else { 1 };
                if switch && !self.is_fixed(a) {
                    self.want(a, self.values[a] ^ 1, forks);
                } else {
                    self.want(taken, target, forks);
                }
            }
            Node::Lookup(table, _) => {
                let (entries, changed) = (self.terms.table(table), target ^ self.values[at]);
                let start = self.rng.usize(..entries.len());
                let find =
                    |bits: u128| (start..entries.len()).chain(0..start).find(|&i| (entries[i] ^ target) & bits == 0);
                self.want(a, find(u128::MAX).or_else(|| find(changed)).unwrap_or(start) as u128, forks);
            }
            Node::Binary(op, ..) => self.want_binary(op, [a, b], target, forks),
        }
    }

    /// The nearest value that the term's range allows.
    fn clip(&self, at: usize, value: u128) -> u128 {
        let (range, width) = (self.range(at), self.width(at));
        let value = value & range.may | range.must;
        let value = signed(value, width).max(range.signed_min).min(range.signed_max) as u128 & mask(width);
        value.max(range.min).min(range.max)
    }

    fn want_binary(&mut self, op: BinaryOp, sides: [usize; 2], target: u128, forks: u32) {
        let width = self.width(sides[0]);
        let values = sides.map(|side| self.values[side]);
        let mut options = [0, 1].map(|side| {
            let value = self.invert(op, side == 0, values, target, width) & mask(width);
            let value = self.clip(sides[side], value);
            let (a, b) = if side == 0 { (value, values[1]) } else { (values[0], value) };
            let movable = !self.is_fixed(sides[side]);
            let score = u8::from(movable) * (1 + u8::from(value != values[side]));
            (score + 2 * u8::from(movable && semantics::binary(op, a, b, width) == target), sides[side], value)
        });
        if self.rng.bool() {
            options.swap(0, 1);
        }
        let stray = options.iter().all(|option| option.0 >= 2) && self.rng.u8(..16) == 0;
        let (score, side, value) = if options[0].0 >= options[1].0 || stray { options[0] } else { options[1] };
        let value = if score == 1 { self.arbitrary(values[0], width) } else { value };
        self.want(side, value, forks);
    }

    fn arbitrary(&mut self, near: u128, width: u8) -> u128 {
        match self.rng.u8(..5) {
            0 => near.wrapping_add(1),
            1 => near.wrapping_sub(1),
            2 => self.rng.u128(..8),
            3 => near ^ 1 << self.rng.u8(..width),
            _ => self.rng.u128(..) >> (127 - self.rng.u8(..width)),
        }
    }

    /// A value for the left or right operand that tends to give `target` with the other one as it is.
    fn invert(&mut self, op: BinaryOp, left: bool, [a, b]: [u128; 2], target: u128, width: u8) -> u128 {
        let (this, other) = if left { (a, b) } else { (b, a) };
        let count = b.min(u128::from(width) - 1);
        let slack = if self.rng.u8(..4) == 0 { self.rng.u128(..2 << self.rng.clone().u8(..width.min(12))) } else { 0 };
        match op {
            Add => target.wrapping_sub(other),
            Sub if left => target.wrapping_add(b),
            Sub => a.wrapping_sub(target),
            Xor => target ^ other,
            And => this & !other | target,
            Or => this & other & target | target & !other,
            Mul if other == 0 => self.rng.u128(1..4),
            Mul => match signed(target, width).checked_rem(signed(other, width)) {
                Some(0) => (signed(target, width) / signed(other, width)) as u128,
                // Near enough, if a later move can make up the remainder, as with the digits of a number.
                _ if self.rng.u8(..8) > 0 => (signed(target, width).wrapping_div(signed(other, width)) as u128)
                    .wrapping_add((self.rng.u8(..3) == 0).into()),
                _ => (target >> other.trailing_zeros()).wrapping_mul(odd_inverse(other >> other.trailing_zeros())),
            },
            UDiv | SDiv if left => target.wrapping_mul(b),
            UDiv => a.checked_div(target).unwrap_or(a.wrapping_add(1)),
            SDiv => signed(a, width).checked_div(signed(target, width)).map_or(a.wrapping_add(1), |q| q as u128),
            URem | SRem if left && self.rng.bool() => target,
            URem | SRem if left => a.wrapping_sub(semantics::binary(op, a, b, width)).wrapping_add(target),
            URem | SRem => a.wrapping_sub(target).max(target.wrapping_add(1)),
            Shl if left => target >> count | a & !(mask(width) >> count),
            LShr | AShr if left => target << count | a & ((1 << count) - 1),
            Shl | LShr | AShr => (0..width.into())
                .find(|&count| semantics::binary(op, a, count, width) == target)
                .unwrap_or(self.rng.u128(..u128::from(width))),
            Eq if target == 1 => other,
            Eq if self.rng.u8(..3) > 0 => other.wrapping_add(1),
            Eq => self.arbitrary(other, width),
            ULt | SLt if left == (target == 1) => other.wrapping_sub(target + slack),
            ULt | SLt => other.wrapping_add(target + slack),
            AddFits | SubFits | MulFits if target == 1 => (signed(this, width) >> self.rng.u8(..width)) as u128,
            AddFits | SubFits | MulFits => (mask(width) >> 1) + u128::from(self.rng.bool()),
            _ => self.invert_float(op, left, to_float(other, width), target, width),
        }
    }

    fn invert_float(&mut self, op: BinaryOp, left: bool, other: f64, target: u128, width: u8) -> u128 {
        const SPECIAL: [f64; 10] = [0.0, 1.0, -1.0, 0.5, 1e9, 1e20, -1e20, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
        let result = to_float(target, width);
        let step = [1.0, other.abs() * 0.5, 0.25, 0.0][self.rng.usize(..4)];
        let value = match op {
            _ if self.rng.u8(..6) == 0 => SPECIAL[self.rng.usize(..SPECIAL.len())],
            FAdd => result - other,
            FSub if left => result + other,
            FSub => other - result,
            FMul => result / other,
            FDiv if left => result * other,
            FDiv => other / result,
            FEq if target == 1 => other,
            FLt | FLe if left == (target == 1) => other - step,
            _ => other + step,
        };
        from_float(value, width)
    }
}

fn invert_unary(op: UnaryOp, target: u128, present: u128, from: u8, to: u8) -> u128 {
    let inverse = match op {
        UnaryOp::Extract { low } => return present & !(mask(to) << low) | target << low,
        UnaryOp::ZeroExtend | UnaryOp::SignExtend => return target,
        UnaryOp::Not | UnaryOp::FloatToFloat => op,
        UnaryOp::SignedToFloat => UnaryOp::FloatToSigned,
        UnaryOp::UnsignedToFloat => UnaryOp::FloatToUnsigned,
        UnaryOp::FloatToSigned => UnaryOp::SignedToFloat,
        UnaryOp::FloatToUnsigned => UnaryOp::UnsignedToFloat,
    };
    semantics::unary(inverse, target, to, from)
}

/// Newton's iteration doubles the number of right bits at each step.
fn odd_inverse(odd: u128) -> u128 {
    (0..6).fold(odd, |inverse, _| inverse.wrapping_mul(2u128.wrapping_sub(odd.wrapping_mul(inverse))))
}
