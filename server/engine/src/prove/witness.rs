//! Reads a model of the formula as an input. The formula admits more than the program does, so this is only a guess.

use rustc_hash::FxHashMap;
use tightcov_ir::ShapeId;
use tightcov_solver::semantics::signed;
use tightcov_solver::{Assignment, Node, Term, Terms, Var};

use super::encoder::Outside;
use super::formula::Formula;
use super::guard::Guard;
use super::objects::{Val, global_of};
use crate::input::{self, Callee, Input, Place, PlaceId, StubCall};
use crate::run::World;
use crate::seed;

/// Pointers into one object that are further apart than this only happen to share its number.
const NEAR: i128 = 4096;

struct Reader<'a, 'p> {
    world: &'a mut World<'p>,
    terms: &'a Terms,
    model: &'a Assignment,
    memo: FxHashMap<Term, u128>,
    input: Input,
    /// For each input pointer's object: its place, and the model's offset of that place's byte 0.
    places: FxHashMap<Term, (PlaceId, u128)>,
    by_number: FxHashMap<u128, (PlaceId, u128)>,
    aliases: Vec<(PlaceId, PlaceId, i64)>,
}

/// The input with its pointers apart and, if the model has them meet, with them aliased.
pub fn inputs(world: &mut World, terms: &Terms, formula: &Formula, model: &Assignment) -> Vec<Input> {
    let (memo, input, places, by_number, aliases) = Default::default();
    let mut reader = Reader { world, terms, model, memo, input, places, by_number, aliases };
    let (mut calls, mut allocations) = (FxHashMap::<_, u32>::default(), 0);
    for outside in &formula.outside {
        match *outside {
            Outside::Argument(index, shape, value) => reader.place(Place::Argument(index), shape, value),
            Outside::StubResult(function, guard, result) if reader.holds(formula, guard) => {
                let count = calls.entry(function).or_default();
                let call =
                    StubCall { callee: Callee::Function(function), number: std::mem::replace(count, *count + 1) };
                result.into_iter().for_each(|(shape, value)| reader.place(Place::StubResult(call), shape, value));
            }
            Outside::Allocation(guard, succeeds) if reader.holds(formula, guard) => {
                let (toggle, fails) =
                    (reader.world.places.id(Place::Allocation(allocations)).toggle(), reader.value(succeeds) ^ 1);
                input::set(&mut reader.input, toggle, fails);
                allocations += 1;
            }
            Outside::StubResult(..) | Outside::Allocation(..) => {}
        }
    }
    for &(cell, shape, value) in &formula.reads {
        if let Some(first) = reader.locate(cell.object, cell.offset) {
            reader.write(first, shape, value);
        }
    }
    let Reader { world, input, aliases, memo, .. } = reader;
    world.work += 10 * memo.len() as u64;
    let mut aliased = input.clone();
    aliases.iter().for_each(|&(own, target, bytes)| seed::alias(world, &mut aliased, own, target, bytes));
    if aliases.is_empty() { vec![input] } else { vec![input, aliased] }
}

impl Reader<'_, '_> {
    fn value(&mut self, term: Term) -> u128 {
        self.terms.evaluate(term, self.model, &mut self.memo)
    }

    fn holds(&mut self, formula: &Formula, guard: Guard) -> bool {
        formula.guards.since(Guard::ALWAYS, guard).all(|at| self.value(formula.guards.get(at).condition) == 1)
    }

    fn distance(&self, from: u128, to: u128) -> i128 {
        signed(to.wrapping_sub(from), self.world.program.pointer_bits)
    }

    fn place(&mut self, place: Place, shape: ShapeId, value: Val) {
        let place = self.world.places.id(place);
        match value.object.filter(|_| self.world.program.shape(shape).is_aggregate()) {
            Some(object) => drop(self.places.insert(object, (place, 0))),
            None => self.write(place.byte(0), shape, value),
        }
    }

    fn locate(&mut self, mut object: Term, offset: Term) -> Option<Var> {
        while let Node::Ite(condition, a, b) = self.terms.node(object) {
            object = if self.value(condition) == 1 { a } else { b };
        }
        let (place, start) = match self.terms.value(object).and_then(|number| global_of(self.world.program, number)) {
            Some(global) => (self.world.places.id(Place::Global(global)), 0),
            None => *self.places.get(&object)?,
        };
        let offset = self.value(offset);
        Some(self.distance(start, offset))
            .filter(|distance| distance.abs() < 1 << 24)
            .map(|distance| place.byte(distance as i64))
    }

    fn write(&mut self, first: Var, shape: ShapeId, value: Val) {
        let bits = self.value(value.term);
        let Some(object) = value.object else {
            let length = self.terms.width(value.term).div_ceil(8).into();
            // Several reads may land on one place, and those that the model leaves at zero are the idle ones.
            return if bits != 0 {
                input::write_integer(&mut self.input, self.world.program, first, length, bits)
            };
        };
        let (number, Some(shape)) = (self.value(object), seed::pointee_shape(self.world, shape)) else { return };
        let own = seed::point(self.world, &mut self.input, first, shape, number != 0);
        self.places.insert(object, (own, bits));
        let program = self.world.program;
        let named = global_of(program, number)
            .filter(|&id| program.global(id).escapes && program.global(id).storage == tightcov_ir::Storage::Mutable);
        let first = named.map_or((own, bits), |global| (self.world.places.id(Place::Global(global)), 0));
        let (target, start) = *self.by_number.entry(number).or_insert(first);
        if number != 0 && target != own && self.distance(start, bits).abs() < NEAR {
            self.aliases.push((own, target, self.distance(start, bits) as i64));
        }
    }
}
