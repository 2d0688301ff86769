//! Random terms, checked against plain evaluation and against trying every input.

use std::time::{Duration, Instant};

use fastrand::Rng;
use tightcov_ir::BinaryOp::{self, *};

use crate::backend::Backend;
use crate::cone::Cone;
use crate::narrow::narrow;
use crate::semantics::{self, mask};
use crate::*;

const ARITHMETIC: [BinaryOp; 16] =
    [Add, Add, Sub, Sub, Mul, UDiv, SDiv, URem, SRem, And, And, Or, Xor, Shl, LShr, AShr];
const COMPARISONS: [BinaryOp; 10] = [Eq, Eq, Ne, ULt, ULe, SLt, SLe, AddFits, SubFits, MulFits];
const VARIABLE_BITS: u8 = 4;
const INPUTS: usize = 1 << (2 * VARIABLE_BITS);

fn var(index: i32) -> Var {
    Var { space: 0, index }
}

fn input(number: usize) -> Assignment {
    Assignment::from_iter([(var(0), number as u128 & 15), (var(1), number as u128 >> 4)])
}

fn far_off() -> Instant {
    Instant::now() + Duration::from_secs(3600)
}

/// A simplified term, with the values that the unsimplified one takes on every input.
#[derive(Clone)]
struct Sample(Term, Vec<u128>);

struct Generator {
    terms: Terms,
    rng: Rng,
    made: Vec<Sample>,
}

impl Generator {
    fn new(seed: u64) -> Self {
        Generator { terms: Terms::default(), rng: Rng::with_seed(seed), made: Vec::new() }
    }

    fn width(&mut self) -> u8 {
        [1, 4, 4, 4, 8, 8, 8, 32, 64, 128][self.rng.usize(..10)]
    }

    fn constant(&mut self, width: u8) -> u128 {
        let values =
            [0, 1, 2, 4, u128::MAX, mask(width) >> 1, self.rng.u128(..16), self.rng.u128(..), !self.rng.u128(..9)];
        values[self.rng.usize(..values.len())] & mask(width)
    }

    fn sample(&mut self, width: u8, depth: u32) -> Sample {
        let earlier: Vec<_> = self.made.iter().filter(|made| self.terms.width(made.0) == width).cloned().collect();
        let sample = match self.rng.u8(..10) {
            0 if !earlier.is_empty() => earlier[self.rng.usize(..earlier.len())].clone(),
            choice if choice <= 1 || depth == 0 && choice < 4 => {
                let value = self.constant(width);
                Sample(self.terms.constant(value, width), vec![value; INPUTS])
            }
            _ if depth == 0 => {
                let name = var(self.rng.i32(0..2));
                let values = (0..INPUTS).map(|number| input(number)[&name]).collect();
                let whole = Sample(self.terms.variable(name, VARIABLE_BITS), values);
                self.resized(whole, width)
            }
            _ => self.compound(width, depth - 1),
        };
        self.made.push(sample.clone());
        sample
    }

    fn resized(&mut self, Sample(term, values): Sample, to: u8) -> Sample {
        let from = self.terms.width(term);
        let op = match self.rng.bool() {
            _ if to <= from => UnaryOp::Extract { low: self.rng.u8(..=from - to) * self.rng.u8(..2) },
            true => UnaryOp::SignExtend,
            false => UnaryOp::ZeroExtend,
        };
        Sample(self.terms.unary(op, term, to), values.iter().map(|&a| semantics::unary(op, a, from, to)).collect())
    }

    fn compound(&mut self, width: u8, depth: u32) -> Sample {
        let each = |value: &dyn Fn(usize) -> u128| (0..INPUTS).map(value).collect();
        let other = self.width();
        match self.rng.u8(..12) {
            0 | 1 => {
                let inner = self.sample(other, depth);
                self.resized(inner, width)
            }
            2 => {
                let a = self.sample(width, depth);
                Sample(self.terms.not(a.0), each(&|i| !a.1[i] & mask(width)))
            }
            3 | 4 => {
                let (c, a, b) = (self.sample(1, depth), self.sample(width, depth), self.sample(width, depth));
                Sample(self.terms.ite(c.0, a.0, b.0), each(&|i| if c.1[i] == 1 { a.1[i] } else { b.1[i] }))
            }
            5 if other < width => {
                let (a, b) = (self.sample(width - other, depth), self.sample(other, depth));
                Sample(self.terms.concat(a.0, b.0), each(&|i| a.1[i] << other | b.1[i]))
            }
            6 if width > 1 => {
                let entries: Vec<u128> = (0..self.rng.usize(1..20)).map(|_| self.constant(width)).collect();
                let index = self.sample(other, depth);
                let values = each(&|i| entries[index.1[i].min(entries.len() as u128 - 1) as usize]);
                Sample(self.terms.lookup(entries.into(), index.0, width), values)
            }
            choice => {
                let (ops, width) =
                    if width == 1 && choice < 10 { (&COMPARISONS[..], other) } else { (&ARITHMETIC[..], width) };
                let (op, a, b) =
                    (ops[self.rng.usize(..ops.len())], self.sample(width, depth), self.sample(width, depth));
                Sample(self.terms.binary(op, a.0, b.0), each(&|i| semantics::binary(op, a.1[i], b.1[i], width)))
            }
        }
    }

    /// Some constraints, and whether an input meets them all.
    fn problem(&mut self) -> (Vec<Term>, bool) {
        let samples: Vec<Sample> = (0..self.rng.usize(1..4)).map(|_| self.sample(1, 3)).collect();
        let solvable = (0..INPUTS).any(|i| samples.iter().all(|sample| sample.1[i] == 1));
        (samples.iter().map(|sample| sample.0).collect(), solvable)
    }
}

#[test]
fn simplification_keeps_values_and_ranges_hold_them() {
    for seed in 0..3000 {
        let mut generator = Generator::new(seed);
        let width = generator.width();
        generator.sample(width, 4);
        for number in (seed as usize % 5..INPUTS).step_by(5) {
            let (assignment, mut memo) = (input(number), Default::default());
            for Sample(term, values) in &generator.made {
                let terms = &generator.terms;
                assert_eq!(terms.evaluate(*term, &assignment, &mut memo), values[number], "seed {seed}");
                assert!(terms.range(*term).contains(values[number], terms.width(*term)), "seed {seed}");
            }
        }
    }
}

#[test]
fn narrowing_refutes_only_the_impossible() {
    let mut refuted = 0;
    for seed in 0..20_000 {
        let mut generator = Generator::new(seed);
        let (constraints, solvable) = generator.problem();
        if narrow(&generator.terms, &Cone::new(&generator.terms, constraints.clone())).is_none() {
            assert!(!solvable, "seed {seed}");
            refuted += usize::from(!constraints.contains(&Term::FALSE));
        }
    }
    assert!(refuted > 200, "only {refuted} refuted");
}

#[test]
fn splitting_refutes_only_the_impossible() {
    let mut refuted = 0;
    for seed in 0..20_000 {
        let mut generator = Generator::new(seed);
        let (constraints, solvable) = generator.problem();
        let is_plain = narrow(&generator.terms, &Cone::new(&generator.terms, constraints.clone())).is_none();
        if crate::split::Splitter::new(&mut generator.terms).refutes(&constraints) {
            assert!(!solvable, "seed {seed}");
            refuted += usize::from(!is_plain);
        }
    }
    assert!(refuted > 5, "only {refuted} refuted");
}

#[test]
fn the_chain_and_z3_agree_with_enumeration() {
    let mut unanswered = 0;
    for seed in 0..80 {
        let mut generator = Generator::new(seed);
        let (constraints, solvable) = generator.problem();
        let terms = &mut generator.terms;
        let chained = Solver::new(far_off()).solve(terms, &constraints, &input(0), Effort::Z3(200_000));
        let direct = Backend::default().solve(terms, &Cone::new(terms, constraints.clone()), 200_000, far_off());
        for answer in [chained, direct] {
            match answer {
                Answer::Sat(model) => {
                    assert!(
                        constraints.iter().all(|&c| terms.evaluate(c, &model, &mut <_>::default()) == 1),
                        "seed {seed}"
                    );
                }
                Answer::Unsat(_) => assert!(!solvable, "seed {seed}"),
                Answer::Unknown => unanswered += 1,
            }
        }
    }
    assert!(unanswered < 16, "{unanswered} of 160 had no answer");
}

#[test]
fn z3_divides_by_powers_of_two_as_the_machine_does() {
    for (op, divisor, value) in
        [SDiv, SRem].into_iter().flat_map(|op| [(op, 2, 0xff), (op, 8, 0x83), (op, 64, 0x80), (op, 4, 0x7f)])
    {
        let mut terms = Terms::default();
        let a = terms.variable(var(0), 8);
        let result = terms.with_constant(op, a, divisor);
        let differs = terms.with_constant(Ne, result, semantics::binary(op, value, divisor, 8));
        let constraints = vec![terms.with_constant(Eq, a, value), differs];
        let answer = Backend::default().solve(&terms, &Cone::new(&terms, constraints), 100_000, far_off());
        assert!(matches!(answer, Answer::Unsat(_)), "{op:?} of {value:#x} and {divisor}");
    }
}

#[test]
fn z3_computes_floats_as_the_machine_does() {
    let mut rng = Rng::with_seed(1);
    for round in 0..48 {
        let mut terms = Terms::default();
        let width = [32, 64][round % 2];
        let mut pick =
            || semantics::from_float([0.0, -0.0, 0.1, 3.0, f64::NAN, f64::INFINITY, 1e-40][rng.usize(..7)], width);
        let (x, y, a, b) = (pick(), pick(), terms.variable(var(0), width), terms.variable(var(1), width));
        let op = [FAdd, FSub, FMul, FDiv, FEq, FLt, FLe][round % 7];
        let result = terms.binary(op, a, b);
        let differs = terms.with_constant(Ne, result, semantics::binary(op, x, y, width));
        let constraints = vec![terms.with_constant(Eq, a, x), terms.with_constant(Eq, b, y), differs];
        let answer = Backend::default().solve(&terms, &Cone::new(&terms, constraints), u32::MAX, far_off());
        assert!(matches!(answer, Answer::Unsat(_)), "{op:?} of {x:#x} and {y:#x}");
    }
}
