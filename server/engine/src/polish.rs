//! Makes a suite that a person would want to read: no redundant test, and small values.

use std::time::Instant;

use rustc_hash::FxHashSet;
use tightcov_ir::{LabelId, ShapeKind};
use tightcov_solver::semantics::{from_float, mask, signed, to_float};

use crate::Test;
use crate::input::{self, Input, Place, PlaceId, following};
use crate::run::{End, Mode, Read, Request, Run, World};
use crate::tally::{Witness, quality};

const WORK_PER_TEST: u64 = 150_000;

pub fn polish(world: &mut World, witnesses: &[Witness], deadline: Instant) -> Vec<Test> {
    let owned = share_labels(world.program.labels.len(), witnesses);
    let kept = witnesses.iter().zip(owned).filter(|(_, labels)| !labels.is_empty());
    kept.map(|(witness, labels)| {
        if Instant::now() >= deadline {
            return witness.test.clone();
        }
        let simpler = simplify(world, witness, &labels);
        let (input, mut test) = simpler.unwrap_or_else(|| (witness.input.clone(), witness.test.clone()));
        test.approximate = test.approximate && !is_robust(world, &input, &test, witness.steps);
        test
    })
    .collect()
}

/// Whether the test comes out the same with other values for what it only approximates.
fn is_robust(world: &mut World, input: &Input, test: &Test, steps: u64) -> bool {
    let is_same = |distortion| {
        world.distortion = distortion;
        let other =
            world.run(Request { input, mode: Mode::Recording, watched: None, max_steps: 2 * steps + 1000 }).test;
        world.distortion = 0;
        other.is_some_and(|other| !other.approximate && Test { approximate: true, ..other } == *test)
    };
    [1, 2].into_iter().all(is_same)
}

/// Gives each label to one of its best tests, and none to a test that the others make redundant.
fn share_labels(count: usize, witnesses: &[Witness]) -> Vec<Vec<LabelId>> {
    let mut best = vec![0; count];
    for Witness { test, .. } in witnesses {
        test.hits.iter().for_each(|label| best[label.index()] = quality(test).max(best[label.index()]));
    }
    let serves = |test: &Test| test.hits.iter().copied().filter(|label| best[label.index()] == quality(test)).collect();
    let mut served: Vec<Vec<LabelId>> = witnesses.iter().map(|witness| serves(&witness.test)).collect();
    let mut servers = vec![0; count];
    served.iter().flatten().for_each(|label| servers[label.index()] += 1);
    for labels in &mut served {
        if labels.iter().all(|label| servers[label.index()] > 1) {
            labels.drain(..).for_each(|label| servers[label.index()] -= 1);
        }
    }
    let mut given = FxHashSet::default();
    served.iter_mut().for_each(|labels| labels.retain(|&label| given.insert(label)));
    served
}

struct Simplifier<'a, 'p> {
    world: &'a mut World<'p>,
    watched: Vec<bool>,
    labels: &'a [LabelId],
    witness: &'a Witness,
    input: Input,
    work_limit: u64,
}

fn simplify(world: &mut World, witness: &Witness, labels: &[LabelId]) -> Option<(Input, Test)> {
    let mut watched = vec![false; world.program.labels.len()];
    labels.iter().for_each(|label| watched[label.index()] = true);
    let work_limit = world.work + WORK_PER_TEST;
    let mut simplifier = Simplifier { world, watched, labels, witness, input: witness.input.clone(), work_limit };
    simplifier.shrink()?;
    if simplifier.input == witness.input {
        return None;
    }
    let request =
        Request { input: &simplifier.input, mode: Mode::Recording, watched: None, max_steps: 2 * witness.steps + 1000 };
    let test = simplifier.world.run(request).test?;
    (quality(&test) >= quality(&witness.test) && labels.iter().all(|label| test.hits.contains(label)))
        .then_some((simplifier.input, test))
}

impl Simplifier<'_, '_> {
    /// Keeps the change if the test still serves its labels as well as before.
    fn attempt(&mut self, change: impl FnOnce(&mut Input)) -> Option<Run> {
        if self.world.work > self.work_limit {
            return None;
        }
        let mut input = self.input.clone();
        change(&mut input);
        let request = Request {
            input: &input,
            mode: Mode::Concrete,
            watched: Some(&self.watched),
            max_steps: self.witness.steps,
        };
        let run = self.world.run(request);
        let ends_well = run.end == End::Clean || run.end != End::Rejected && !self.witness.test.is_clean();
        let serves = ends_well && self.labels.iter().all(|label| run.hits.contains(label));
        serves.then(|| self.input = input).map(|()| run)
    }

    fn shrink(&mut self) -> Option<()> {
        let reads = self.attempt(|_| {})?.reads;
        let used: FxHashSet<_> =
            reads.iter().flat_map(|read| (0..read.length).map(|at| following(read.first, at.into()))).collect();
        self.attempt(|input| {
            input.retain(|var, value| *value != 0 && (var.index < i32::MIN + 8 || used.contains(var)))
        });
        // Stubs that write, failed allocations, aliases and null pointers make a test harder to follow.
        let mut controls: Vec<_> = self.input.keys().copied().filter(|var| var.index < i32::MIN + 8).collect();
        controls.sort_unstable();
        let pointees: FxHashSet<_> = reads.iter().filter_map(|read| read.pointee).collect();
        for var in controls {
            let place = PlaceId::of(var);
            if pointees.contains(&place) || !matches!(self.world.places.get(place), Place::Pointee(_)) {
                self.attempt(|input| input::set(input, var, 0));
            }
        }
        let numbers: Vec<Read> =
            self.attempt(|_| {})?.reads.into_iter().filter(|read| read.pointee.is_none()).collect();
        for read in &numbers {
            self.shrink_number(read, &numbers);
        }
        Some(())
    }

    fn value(&self, read: &Read) -> u128 {
        input::read_integer(&self.input, self.world.program, read.first, read.length.into())
    }

    fn shrink_number(&mut self, read: &Read, all: &[Read]) {
        let (program, width, present) = (self.world.program, 8 * read.length, self.value(read));
        if present == 0 || self.world.work > self.work_limit {
            return;
        }
        // Values that are equal often have to stay so.
        let twins: Vec<&Read> =
            all.iter().filter(|other| other.length == read.length && self.value(other) == present).collect();
        let mut accepts = |value: u128| {
            let write = |input: &mut Input, read: &Read| {
                input::write_integer(input, program, read.first, read.length.into(), value)
            };
            value & mask(width) == present
                || self.attempt(|input| write(input, read)).is_some()
                || twins.len() > 1 && self.attempt(|input| twins.iter().for_each(|twin| write(input, twin))).is_some()
        };
        let (favourites, is_integer): (Vec<u128>, bool) = match &program.shape(read.shape).kind {
            ShapeKind::Char { .. } if (32..127).contains(&present) => (vec![0], false),
            ShapeKind::Char { .. } => (b"\0aA0 ".map(u128::from).into(), false),
            ShapeKind::Enum { values, .. } => (values.iter().take(8).map(|&value| value as u128).collect(), true),
            ShapeKind::Float if matches!(width, 32 | 64) => {
                let value = to_float(present, width);
                let power = 10f64.powf(value.abs().log10().round()).copysign(value);
                let round = [0.0, 1.0, -1.0, 0.5, 2.0, power, value.round(), (value * 100.0).round() / 100.0];
                (round.map(|value| from_float(value, width)).into(), false)
            }
            _ => (vec![0, 1, 2], true),
        };
        if favourites.into_iter().any(&mut accepts) || !is_integer {
            return;
        }
        // Bisects toward zero. `good` always serves, whether or not the labels depend on the value monotonically.
        let is_unsigned = matches!(program.shape(read.shape).kind, ShapeKind::Int { signed: false }) && width < 128;
        let (mut bad, mut good) = (0, if is_unsigned { present as i128 } else { signed(present, width) });
        let sign = good.signum();
        let near = [1, 3, 16, 256, 65536].map(|step| sign * step);
        for step in near.into_iter().filter(|step| step.unsigned_abs() < good.unsigned_abs()).collect::<Vec<_>>() {
            if accepts(step as u128) {
                good = step;
                break;
            }
            bad = step;
        }
        if good.abs_diff(bad) > 1 && accepts((good - sign) as u128) {
            good -= sign;
            while good.abs_diff(bad) > 1 {
                let middle = bad + (good - bad) / 2;
                *(if accepts(middle as u128) { &mut good } else { &mut bad }) = middle;
            }
        }
    }
}
