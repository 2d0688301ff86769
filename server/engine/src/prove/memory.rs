//! Memory as a history of writes. A load walks back through it, and builds a choice at each write that may alias.
//!
//! No type tells two accesses apart. Where the answer would be too intricate it is a fresh variable, which errs toward
//! more behaviours.

use rustc_hash::FxHashMap;
use tightcov_ir::BinaryOp::*;
use tightcov_ir::{Address, GlobalId, Image, ShapeId, Storage};
use tightcov_solver::semantics::mask;
use tightcov_solver::{Node, Term};

use super::encoder::Encoder;
use super::guard::Guard;
use super::objects::{self, Reach, Val};
use crate::input::significance;
use crate::meaning::{element_index, size_of_global};

/// How many writes that may alias one load looks through.
const FUEL: u32 = 160;
const MAX_TABLE: u128 = 4096;
const MAX_POINTER_TABLE: u128 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Memory(pub u32);

#[derive(Clone, Copy)]
pub enum Event {
    /// With globals at their initial values, or at any.
    Start {
        initialised: bool,
    },
    Write {
        before: Memory,
        at: Val,
        size: Term,
        source: Source,
        aligned: bool,
    },
    /// Anything may have been written to the object.
    Forget {
        before: Memory,
        object: Term,
    },
    /// The same, to every object below this number.
    ForgetBelow {
        before: Memory,
        limit: u128,
    },
    Join {
        condition: Term,
        then: Memory,
        otherwise: Memory,
    },
}

#[derive(Clone, Copy)]
pub enum Source {
    Value(Val),
    Bytes(Val),
    Repeated(Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    pub object: Term,
    pub offset: Term,
    pub length: u8,
    pub is_pointer: bool,
    /// To its own length. Two such cells are nested or apart.
    pub aligned: bool,
}

#[derive(Clone, Copy)]
struct Load {
    value: Val,
    /// The value is right only if the address is aligned, as it is wherever `guard` holds.
    needs_alignment: bool,
    guard: Option<Guard>,
}

#[derive(Default)]
pub struct History {
    pub events: Vec<Event>,
    loads: FxHashMap<(Memory, Term, Term, u8, bool), Load>,
    /// The loads from a start, in order: the inputs.
    pub inputs: Vec<(Cell, ShapeId, Val)>,
    /// Of the load in progress.
    shape: Option<ShapeId>,
    guard: Option<Guard>,
    fuel: u32,
}

impl History {
    pub fn add(&mut self, event: Event) -> Memory {
        self.events.push(event);
        Memory(self.events.len() as u32 - 1)
    }

    /// The events that lie between two states of memory.
    pub fn between(&self, earlier: Memory, later: Memory) -> Vec<Event> {
        let mut is_needed = vec![false; (later.0.saturating_sub(earlier.0) + 1) as usize];
        let mut pending = vec![later];
        let mut found = Vec::new();
        while let Some(at) = pending.pop() {
            if at > earlier && !std::mem::replace(&mut is_needed[(at.0 - earlier.0) as usize], true) {
                let event = self.events[at.0 as usize];
                match event {
                    Event::Start { .. } => {}
                    Event::Write { before, .. } | Event::Forget { before, .. } | Event::ForgetBelow { before, .. } => {
                        pending.push(before)
                    }
                    Event::Join { then, otherwise, .. } => pending.extend([then, otherwise]),
                }
                found.push(event);
            }
        }
        found
    }
}

impl Encoder<'_, '_> {
    pub fn read(&mut self, memory: Memory, cell: Cell, shape: Option<ShapeId>) -> Val {
        (self.history.shape, self.history.fuel) = (shape, FUEL);
        // Only the program's own access shows an address to be aligned, and of a choice only the side taken.
        let is_choice = matches!(self.symbols.terms.node(cell.object), Node::Ite(..));
        self.history.guard = (shape.is_some() && !is_choice).then_some(self.guard);
        self.read_choice(memory, cell, 3)
    }

    /// Reads through a pointer that is a choice by reading through each side.
    fn read_choice(&mut self, memory: Memory, cell: Cell, depth: u32) -> Val {
        let terms = &self.symbols.terms;
        let Some(Node::Ite(condition, a, b)) = (depth > 0).then(|| terms.node(cell.object)) else {
            return self.read_object(memory, cell);
        };
        let offsets = match terms.node(cell.offset) {
            Node::Ite(same, a, b) if same == condition => [a, b],
            _ => [cell.offset; 2],
        };
        // The access would have failed on a null side.
        let sides =
            [(a, offsets[0]), (b, offsets[1])].map(|side| Some(side).filter(|side| terms.value(side.0) != Some(0)));
        match sides.map(|side| {
            side.map(|(object, offset)| self.read_choice(memory, Cell { object, offset, ..cell }, depth - 1))
        }) {
            [Some(a), Some(b)] => self.symbols.choose(condition, a, b),
            [a, b] => a.or(b).unwrap_or_else(|| self.unknown(cell, Reach::Shared)),
        }
    }

    fn global_at(&self, object: Term) -> Option<GlobalId> {
        objects::global_of(self.program, self.symbols.terms.value(object)?)
    }

    fn read_object(&mut self, memory: Memory, cell: Cell) -> Val {
        let is_constant =
            self.global_at(cell.object).is_some_and(|global| self.program.global(global).storage == Storage::Constant);
        self.look_back(if is_constant { Memory(0) } else { memory }, cell)
    }

    fn unknown(&mut self, cell: Cell, reach: Reach) -> Val {
        if cell.is_pointer {
            self.symbols.fresh_pointer(self.program, reach)
        } else {
            Val::number(self.symbols.fresh(8 * cell.length))
        }
    }

    fn look_back(&mut self, mut memory: Memory, cell: Cell) -> Val {
        while let Some(before) = self.skip(memory, cell) {
            memory = before;
            self.spent += 1;
        }
        let key = (memory, cell.object, cell.offset, cell.length, cell.is_pointer);
        let holds_here = |guard: Guard| self.guards.common(guard, self.guard) == guard;
        if let Some(known) = self.history.loads.get(&key)
            && (cell.aligned || !known.needs_alignment || known.guard.is_some_and(holds_here))
        {
            return known.value;
        }
        self.spent += 8;
        let event = self.history.events[memory.0 as usize];
        let value = match event {
            Event::Start { initialised } => self.initial(cell, initialised),
            Event::Join { condition, then, otherwise } => {
                let (a, b) = (self.look_back(then, cell), self.look_back(otherwise, cell));
                self.symbols.choose(condition, a, b)
            }
            Event::Write { before, at, size, source, aligned } => {
                self.through_write(memory, before, cell, (at, size, source, aligned))
            }
            Event::Forget { before, object } => {
                let is_hit = self.symbols.terms.equal(object, cell.object);
                self.overlaid(is_hit, before, cell, |this| this.unknown(cell, Reach::Shared))
            }
            Event::ForgetBelow { before, limit } => {
                let is_hit = self.symbols.terms.with_constant(ULe, cell.object, limit - 1);
                self.overlaid(is_hit, before, cell, |this| this.unknown(cell, Reach::Shared))
            }
        };
        let needs_alignment = cell.aligned && cell.length > 1 && !matches!(event, Event::Start { .. });
        self.history.loads.insert(key, Load { value, needs_alignment, guard: self.history.guard });
        value
    }

    /// The state before an event that plainly misses the cell.
    fn skip(&self, memory: Memory, cell: Cell) -> Option<Memory> {
        let terms = &self.symbols.terms;
        let own = terms.range(cell.object);
        let is_other = |object: Term| terms.range(object).max < own.min || terms.range(object).min > own.max;
        match self.history.events[memory.0 as usize] {
            Event::Write { before, at, size, .. } => {
                let (distance, size) = (terms.difference(cell.offset, at.term), terms.value(size));
                let is_apart = distance
                    .zip(size)
                    .is_some_and(|(distance, size)| distance >= size as i128 || distance <= -i128::from(cell.length));
                (is_apart || is_other(at.object())).then_some(before)
            }
            Event::Forget { before, object } => is_other(object).then_some(before),
            Event::ForgetBelow { before, limit } => (own.min >= limit).then_some(before),
            Event::Start { .. } | Event::Join { .. } => None,
        }
    }

    /// `new` where the condition holds, and what was there before elsewhere.
    fn overlaid(&mut self, condition: Term, before: Memory, cell: Cell, new: impl FnOnce(&mut Self) -> Val) -> Val {
        match condition {
            Term::TRUE => new(self),
            Term::FALSE => self.look_back(before, cell),
            _ if self.history.fuel == 0 => self.unknown(cell, Reach::Shared),
            _ => {
                self.history.fuel -= 1;
                let (new, old) = (new(self), self.look_back(before, cell));
                self.symbols.choose(condition, new, old)
            }
        }
    }

    fn through_write(
        &mut self,
        memory: Memory,
        before: Memory,
        cell: Cell,
        (at, size, source, aligned): (Val, Term, Source, bool),
    ) -> Val {
        let terms = &mut self.symbols.terms;
        let length = terms.constant(cell.length.into(), terms.width(size));
        let (same, distance) = (terms.equal(cell.object, at.object()), terms.binary(Sub, cell.offset, at.term));
        let room = terms.binary(Sub, size, length);
        let parts = [terms.binary(ULe, length, size), terms.binary(ULe, distance, room)];
        let inside = terms.all(parts);
        let overlaps = if aligned && cell.aligned && parts[0] == Term::TRUE {
            inside
        } else {
            let back = terms.binary(Sub, at.term, cell.offset);
            let (starts_in, ends_in) = (terms.binary(ULt, distance, size), terms.binary(ULt, back, length));
            terms.or(starts_in, ends_in)
        };
        let is_hit = terms.and(same, overlaps);
        self.overlaid(is_hit, before, cell, |this| {
            let whole = (inside != Term::FALSE).then(|| this.part_of(source, before, cell, distance));
            if let Some(whole) = whole.filter(|_| inside == overlaps || inside == Term::TRUE) {
                return whole;
            }
            let is_plain = is_hit == Term::TRUE && inside == Term::FALSE && !cell.is_pointer && cell.length > 1;
            let mixed = if is_plain { this.byte_by_byte(memory, cell) } else { this.unknown(cell, Reach::Shared) };
            whole.map_or(mixed, |whole| this.symbols.choose(inside, whole, mixed))
        })
    }

    fn byte_by_byte(&mut self, memory: Memory, cell: Cell) -> Val {
        let length = usize::from(cell.length);
        let mut assembled = None;
        for part in 0..length {
            let offset =
                self.symbols.terms.with_constant(Add, cell.offset, significance(self.program, part, length) as u128);
            let byte = self.look_back(memory, Cell { offset, length: 1, aligned: true, ..cell }).term;
            assembled = Some(assembled.map_or(byte, |lower| self.symbols.terms.concat(byte, lower)));
        }
        Val::number(assembled.unwrap_or(Term::FALSE))
    }

    /// The cell's value, given that it lies `distance` bytes into what was written.
    fn part_of(&mut self, source: Source, before: Memory, cell: Cell, distance: Term) -> Val {
        let (terms, width) = (&mut self.symbols.terms, 8 * cell.length);
        let bits = match source {
            Source::Bytes(from) => {
                let offset = terms.binary(Add, from.term, distance);
                return self.read_object(before, Cell { object: from.object(), offset, aligned: false, ..cell });
            }
            Source::Value(value) if value.object.is_some() => {
                return if cell.is_pointer {
                    Val { defined: Term::TRUE, ..value }
                } else {
                    self.unknown(cell, Reach::Shared)
                };
            }
            Source::Value(Val { term, .. }) if terms.width(term) == width => term,
            Source::Value(Val { term, .. }) => {
                let whole = terms.width(term);
                let bytes = terms.resize(distance, whole, false);
                let mut shift = terms.with_constant(Mul, bytes, 8);
                if self.program.big_endian {
                    let last = terms.constant((whole - width).into(), whole);
                    shift = terms.binary(Sub, last, shift);
                }
                match terms.value(shift).filter(|&low| low <= u128::from(whole - width)) {
                    Some(low) => terms.extract(term, low as u8, width),
                    None => {
                        let shifted = terms.binary(LShr, term, shift);
                        terms.extract(shifted, 0, width)
                    }
                }
            }
            Source::Repeated(byte) => (1..cell.length).fold(byte, |lower, _| terms.concat(byte, lower)),
        };
        if cell.is_pointer { self.pointer_at(bits) } else { Val::number(bits) }
    }

    fn initial(&mut self, cell: Cell, initialised: bool) -> Val {
        let program = self.program;
        if let Some(id) = self.global_at(cell.object)
            && let Some(image) = &program.global(id).initial
            && (program.global(id).storage == Storage::Constant
                || initialised && program.global(id).storage == Storage::Mutable)
        {
            return self
                .read_image(image, size_of_global(program, id).unwrap_or(0), cell)
                .unwrap_or_else(|| self.unknown(cell, Reach::Outside));
        }
        let mut value = self.unknown(cell, Reach::Outside);
        let own = value;
        // Two reads of one array agree when their indices do.
        let terms = &self.symbols.terms;
        let is_like = |(other, ..): &&(Cell, _, _)| {
            (other.object, other.length, other.is_pointer) == (cell.object, cell.length, cell.is_pointer)
                && terms.difference(other.offset, cell.offset).is_none()
        };
        let earlier: Vec<_> = self
            .history
            .inputs
            .iter()
            .rev()
            .take(64)
            .filter(is_like)
            .take(4)
            .map(|input| (input.0.offset, input.2))
            .collect();
        for (offset, other) in earlier {
            let same = self.symbols.terms.equal(offset, cell.offset);
            value = self.symbols.choose(same, other, value);
        }
        self.history.inputs.extend(
            self.history
                .shape
                .map(|shape| (cell, shape, if cell.is_pointer { own } else { value }))
                .filter(|_| !cell.is_pointer || own == value),
        );
        value
    }

    /// An offset outside the object is undefined, so its value does not matter.
    fn read_image(&mut self, image: &Image, size: u64, cell: Cell) -> Option<Val> {
        let range = *self.symbols.terms.range(cell.offset);
        if let Some(offset) = range.value() {
            return self.read_image_at(image, offset as u64, cell);
        }
        let step = 1u128 << (range.must ^ range.may).trailing_zeros();
        let first = range.min + (range.must.wrapping_sub(range.min) & (step - 1));
        let count = range.max.min(u128::from(size.checked_sub(cell.length.into())?)).checked_sub(first)? / step + 1;
        let is_plain = image.pointers.is_empty() && !cell.is_pointer;
        if count > if is_plain { MAX_TABLE } else { MAX_POINTER_TABLE } {
            return None;
        }
        self.spent += count as u64;
        let terms = &mut self.symbols.terms;
        let mut index = element_index(terms, cell.offset, first, step);
        // The product that made the offset may have wrapped, and lost the index's top bits.
        let kept = mask(terms.width(index)) / step;
        if terms.range(index).signed_max.unsigned_abs().max(terms.range(index).signed_min.unsigned_abs()) > kept / 2 {
            index = terms.with_constant(And, index, kept);
        }
        let offsets = (0..count).map(|position| (first + position * step) as u64);
        if is_plain {
            let entries = offsets.map(|offset| self.image_bits(image, offset, cell)).collect();
            return Some(Val::number(self.symbols.terms.lookup(entries, index, 8 * cell.length)));
        }
        let entries: Vec<Option<Val>> = offsets.map(|offset| self.read_image_at(image, offset, cell)).collect();
        let first = entries[0].filter(|_| !entries.contains(&None));
        let mut value = first.unwrap_or_else(|| self.unknown(cell, Reach::Outside));
        for (position, entry) in entries.into_iter().enumerate() {
            if let Some(entry) = entry {
                let is_chosen = self.symbols.terms.with_constant(Eq, index, position as u128);
                value = self.symbols.choose(is_chosen, entry, value);
            }
        }
        Some(value)
    }

    fn image_bits(&self, image: &Image, offset: u64, cell: Cell) -> u128 {
        let length = usize::from(cell.length);
        let byte = |position: usize| {
            u128::from(image.bytes.get((offset as usize).saturating_add(position)).copied().unwrap_or(0))
        };
        (0..length).map(|position| byte(position) << (8 * significance(self.program, position, length))).sum()
    }

    fn read_image_at(&mut self, image: &Image, offset: u64, cell: Cell) -> Option<Val> {
        let next =
            image.pointers.partition_point(|(start, _)| start + u64::from(self.program.pointer_bytes()) <= offset);
        match image.pointers.get(next).filter(|(start, _)| *start < offset.saturating_add(cell.length.into())) {
            Some(&(start, address)) if start == offset && cell.is_pointer => Some(match address {
                Address::Global(global, offset) => {
                    self.symbols.pointer(self.program, objects::global_number(global, true), offset as u128)
                }
                Address::Function(function) => {
                    self.symbols.pointer(self.program, objects::function_number(function), 0)
                }
            }),
            Some(_) => None,
            None => {
                let bits = self.image_bits(image, offset, cell);
                let bits = self.symbols.terms.constant(bits, 8 * cell.length);
                Some(if cell.is_pointer { self.pointer_at(bits) } else { Val::number(bits) })
            }
        }
    }
}
