//! Cheap guesses: changes to the inputs whose runs did something new. They reach what a solver does not see, such as
//! long loops, aliases and values that pass through a library.

use fastrand::Rng;
use tightcov_ir::{Op, Operand, Program, ShapeId, ShapeKind, Terminator, Ty};
use tightcov_solver::semantics::{from_float, mask, signed, to_float};

use crate::input::{self, Input, Place, PlaceId, following};
use crate::run::{Read, Run, World};

const MAX_CONSTANTS: usize = 512;
const MAX_SPLICED: i32 = 512;

struct Parent {
    input: Input,
    reads: Vec<Read>,
    objects: Vec<(PlaceId, ShapeId)>,
    steps: u64,
}

pub struct Mutator {
    parents: Vec<Parent>,
    /// What the program compares with, the root's first.
    integers: Vec<u128>,
    floats: Vec<f64>,
    rng: Rng,
}

impl Mutator {
    pub fn new(world: &World) -> Mutator {
        let mut mutator =
            Mutator { parents: Vec::new(), integers: vec![1], floats: Vec::new(), rng: Rng::with_seed(1) };
        mutator.floats.extend([0.5, 1.0, -1.0, 2.0, 10.0, 1e6, 1e20, -1e20, 1e-20, f64::INFINITY, f64::NAN]);
        let nearest = world.program.functions.iter().take(8).flat_map(|function| function.code());
        for block in world.labelled_blocks().chain(nearest.flat_map(|code| &code.blocks)) {
            for instruction in &block.instructions {
                if let Op::Binary { op, left, right, .. } = &instruction.op {
                    [left, right]
                        .into_iter()
                        .filter(|_| op.gives_condition())
                        .for_each(|operand| mutator.learn(*operand));
                }
            }
            if let Terminator::Switch { cases, .. } = &block.terminator {
                cases.iter().for_each(|case| mutator.learn(Operand::Const(Ty::Int(128), case.low)));
            }
        }
        mutator
    }

    fn learn(&mut self, operand: Operand) {
        match operand {
            Operand::Const(Ty::Int(width), bits) if self.integers.len() < MAX_CONSTANTS => {
                let value = signed(bits, width) as u128;
                self.integers.extend((!self.integers.contains(&value)).then_some(value));
            }
            Operand::Const(Ty::Float(format), bits) if format.bits() <= 64 => {
                self.floats.push(to_float(bits, format.bits()))
            }
            _ => {}
        }
    }

    pub fn keep(&mut self, input: &Input, run: &mut Run) {
        if !run.reads.is_empty() {
            let (reads, objects) = (std::mem::take(&mut run.reads), std::mem::take(&mut run.objects));
            self.parents.push(Parent { input: input.clone(), reads, objects, steps: run.steps });
        }
    }

    pub fn is_empty(&self) -> bool {
        self.parents.is_empty()
    }

    pub fn next(&mut self, world: &mut World) -> Input {
        // The better of two: mostly the later, unless it is much slower.
        let [a, b] = [(); 2].map(|()| self.rng.usize(..self.parents.len()));
        let (early, late) = (a.min(b), a.max(b));
        let parent = if self.parents[late].steps > 4 * self.parents[early].steps + 500 { early } else { late };
        let mut input = self.parents[parent].input.clone();
        for _ in 0..1 << self.rng.u32(..3) {
            self.change(world, parent, &mut input);
        }
        world.work += input.len() as u64 / 4;
        input
    }

    fn change(&mut self, world: &mut World, parent: usize, input: &mut Input) {
        let (program, reads) = (world.program, &self.parents[parent].reads);
        // Early reads are arguments and top-level fields, which decide the most.
        let among = if self.rng.bool() { reads.len() } else { reads.len().min(12) };
        let (read, other) = (reads[self.rng.usize(..among)], reads[self.rng.usize(..reads.len())]);
        let length = usize::from(read.length);
        if self.rng.u8(..64) == 0 {
            return toggle(input, world.places.id(Place::Stubs));
        }
        if let Some(pointee) = read.pointee {
            return self.change_pointer(world, parent, pointee, input);
        }
        let present = input::read_integer(input, program, read.first, length);
        let value = match self.rng.u8(..8) {
            0 => input::read_integer(input, program, other.first, other.length.into()),
            _ => self.value(program, &read, present),
        };
        let is_element =
            world.places.shape(PlaceId::of(read.first)).is_some_and(|shape| program.shape(shape).size == length as u64);
        if is_element && length == 1 && self.rng.u8(..3) == 0 {
            return self.splice(world, parent, read, input);
        }
        let count = if is_element && self.rng.u8(..6) == 0 { self.count() } else { 1 };
        for element in 0..count {
            input::write_integer(input, program, following(read.first, element * length), length, value);
        }
    }

    /// Inserts or removes bytes, which keeps the rest of a text as it was. A solver can only change them in place.
    fn splice(&mut self, world: &mut World, parent: usize, at: Read, input: &mut Input) {
        let (place, reads) = (PlaceId::of(at.first), &self.parents[parent].reads);
        let end = reads
            .iter()
            .filter(|read| PlaceId::of(read.first) == place)
            .map(|read| read.first.index)
            .max()
            .unwrap_or(0)
            + 1;
        let mut bytes: Vec<u128> =
            (0..end.min(MAX_SPLICED)).map(|index| input::get(input, place.byte(index.into()))).collect();
        let (old_length, position) = (bytes.len(), (at.first.index.max(0) as usize).min(bytes.len()));
        let source = self.rng.usize(..=bytes.len());
        let chunk = bytes[source..bytes.len().min(source + self.rng.usize(1..=6))].to_vec();
        let count = self.rng.usize(1..=3);
        match self.rng.u8(..6) {
            // Solvers are slow to spell a number that the program reads digit by digit.
            4 | 5 => {
                let number = self.integers[self.rng.usize(..self.integers.len())] as i128;
                let text = (if self.rng.u8(..4) == 0 { number.wrapping_neg() } else { number }).to_string();
                let replaced = if self.rng.bool() { position..old_length } else { position..position };
                bytes.splice(replaced, text.bytes().map(u128::from));
            }
            0 => drop(bytes.drain(position..old_length.min(position + count))),
            1 => drop(bytes.splice(position..position, vec![b'a'.into(); count])),
            _ => drop(bytes.splice(position..position, chunk)),
        }
        // A number that was the text's length should be so again.
        let is_length = |read: &&Read| read.length > 1 && read.pointee.is_none();
        for read in reads.iter().filter(is_length).take(16) {
            if input::read_integer(input, world.program, read.first, read.length.into()) == old_length as u128 {
                input::write_integer(input, world.program, read.first, read.length.into(), bytes.len() as u128);
            }
        }
        bytes.resize(bytes.len().max(old_length), 0);
        world.work += 2 * bytes.len() as u64;
        (0..).zip(bytes).for_each(|(index, byte)| input::set(input, place.byte(index), byte));
    }

    /// How many elements of a buffer to fill.
    fn count(&mut self) -> usize {
        match self.integers[self.rng.usize(..self.integers.len())] {
            constant @ 1..=4200 if self.rng.u8(..4) == 0 => constant as usize + self.rng.usize(..2),
            _ => self.rng.usize(2..=16),
        }
    }

    fn change_pointer(&mut self, world: &World, parent: usize, pointee: PlaceId, input: &mut Input) {
        let objects = &self.parents[parent].objects;
        let shape = world.places.shape(pointee);
        let any_type = self.rng.u8(..4) == 0;
        let fits = |(place, other): &&(PlaceId, ShapeId)| {
            let is_function = |shape: ShapeId| world.program.shape(shape).kind == ShapeKind::Function;
            let is_bytes = shape.is_some_and(|shape| world.program.shape(shape).size <= 1 && !is_function(shape));
            let holds_it = matches!(world.program.shape(*other).kind, ShapeKind::Array { of } if Some(of) == shape);
            *place != pointee && (Some(*other) == shape || holds_it || any_type && is_bytes && !is_function(*other))
        };
        let targets: Vec<_> = objects.iter().filter(fits).collect();
        match self.rng.choice(targets).filter(|_| self.rng.bool()) {
            Some(&(target, _)) => {
                input.insert(pointee.alias(), target.as_alias());
                input::set(input, pointee.toggle(), world.places.starts_null(pointee).into());
                input::set(input, pointee.alias_offset(), if self.rng.bool() { 0 } else { self.rng.u128(..8) });
            }
            None if input.contains_key(&pointee.alias()) && self.rng.bool() => {
                input.insert(pointee.alias_offset(), self.integer(0, 32) & mask(32));
            }
            None => toggle(input, pointee),
        }
    }

    fn value(&mut self, program: &Program, read: &Read, present: u128) -> u128 {
        let width = 8 * read.length;
        match &program.shape(read.shape).kind {
            ShapeKind::Float if matches!(width, 32 | 64) => {
                let value = self.floats[self.rng.usize(..self.floats.len())];
                let near = [
                    value,
                    value,
                    -value,
                    value + 1.0,
                    value - 1.0,
                    value * self.rng.f64(),
                    to_float(present, width) * 2.0,
                ];
                from_float(near[self.rng.usize(..near.len())], width)
            }
            ShapeKind::Enum { values, .. } if !values.is_empty() && self.rng.bool() => {
                values[self.rng.usize(..values.len())] as u128
            }
            ShapeKind::Char { .. } if self.rng.bool() => self.rng.u128(32..127),
            _ => self.integer(present, width),
        }
    }

    fn integer(&mut self, present: u128, width: u8) -> u128 {
        let constant = self.integers[self.rng.usize(..self.integers.len())];
        match self.rng.u8(..12) {
            0..=2 => constant,
            3 => constant.wrapping_add(self.rng.i128(-1..=1) as u128),
            4 | 5 => self.rng.u128(..9),
            6 => present.wrapping_add(self.rng.i128(-4..=4) as u128),
            7 => present ^ 1 << self.rng.u8(..width),
            8 => self.rng.u128(..300),
            9 => [u128::MAX, mask(width) >> 1, 1 << (width - 1), present.wrapping_neg()][self.rng.usize(..4)],
            10 => present.wrapping_mul(2).wrapping_add(1),
            _ => self.rng.u128(..) >> (127 - self.rng.u8(..width)),
        }
    }
}

fn toggle(input: &mut Input, place: PlaceId) {
    let present = input::get(input, place.toggle());
    input::set(input, place.toggle(), present ^ 1);
}
