//! Pointer arithmetic, comparison and bounds, and the numbers that stand for addresses.

use tightcov_ir::BinaryOp::{self, *};
use tightcov_ir::{Fault, Program, Storage};

use super::memory::{Bounds, Kind};
use super::value::{OFFSET_BITS, ObjectId, Value};
use super::{Aim, Flow, Machine, Stop, Turn};
use crate::input::{Place, PlaceId};
use crate::{Approximation, Bound, Cause};

/// An index this large is outside any object, and a smaller one cannot wrap an offset.
const INDEX_BITS: u8 = 36;

/// Clear of the addresses at which devices usually sit.
pub fn first_address(program: &Program) -> u64 {
    match program.pointer_bits {
        ..=16 => 0x1000,
        17..=32 => 0x7000_0000,
        _ => 0x5550_0000_0000,
    }
}

pub fn number(value: i64) -> Value {
    Value::number((value as u64).into())
}

/// Two fixed addresses are equal or not as numbers, whether or not anything is there.
fn compared(pointer: Value) -> Value {
    if pointer.object == ObjectId::WILD { Value { object: ObjectId::DEVICE, ..pointer } } else { pointer }
}

impl Machine<'_, '_> {
    /// How far an input object may stretch each way.
    pub(super) fn reach(&self, id: ObjectId) -> i64 {
        let element = self.memory[id].shape.map_or(0, |shape| self.program.shape(shape).size);
        (element.min(1 << 29) as i64).max(if self.program.pointer_bits <= 16 { 1 << 10 } else { 1 << 18 })
    }

    /// Whether `length` bytes at the pointer, which is not null, are inside its object or the room it may grow into.
    pub(super) fn is_inside(&mut self, pointer: Value, length: Value) -> Value {
        let (begin, size) = match self.memory[pointer.object].bounds {
            _ if pointer.object == ObjectId::DEVICE => return Value::number(1),
            Bounds::Fixed { begin, size, size_term } => {
                (begin, Value { term: size_term, ..Value::number(size.into()) })
            }
            Bounds::Elastic { floor } => {
                let begin = floor.max(-self.reach(pointer.object));
                (begin, number(self.reach(pointer.object) - begin))
            }
        };
        if pointer.term.is_none() && length.term.is_none() && size.term.is_none() {
            let position = pointer.offset().wrapping_sub(begin) as u64;
            return Value::number((u128::from(position) + length.bits <= size.bits).into());
        }
        let position = self.binary(Sub, pointer, number(begin), OFFSET_BITS);
        let room = self.binary(Sub, size, length, OFFSET_BITS);
        let (fits, starts) =
            (self.binary(ULe, length, size, OFFSET_BITS), self.binary(ULe, position, room, OFFSET_BITS));
        self.and(fits, starts)
    }

    /// Grows an elastic object to hold these bytes. Gives whether it is one.
    pub(super) fn stretch(&mut self, pointer: Value, length: Value) -> Flow<bool> {
        if !matches!(self.memory[pointer.object].bounds, Bounds::Elastic { .. }) {
            return Ok(false);
        }
        let inside = self.is_inside(pointer, length);
        self.limit(inside, Bound::ObjectSize)?;
        let extent = &mut self.memory[pointer.object].extent;
        *extent = extent.start.min(pointer.offset())..extent.end.max(pointer.offset() + length.bits as i64);
        Ok(true)
    }

    pub(super) fn offset(&mut self, base: Value, index: Value, width: u8, signed: bool, scale: i64) -> Flow<Value> {
        self.expect(base.validity(), Fault::NullPointer)?;
        let is_object = base.object != ObjectId::DEVICE;
        if width > INDEX_BITS && is_object {
            // An unsigned index as wide as a pointer may stand for a negative one.
            let shifted = self.binary(Add, index, Value::number(1 << INDEX_BITS), width);
            let small = self.binary(ULt, shifted, Value::number(2 << INDEX_BITS), width);
            self.expect(small, Fault::OutOfBounds)?;
            // Accesses try only the multiples of a factor, and a product that wraps may be none.
            let terms = &self.world.terms;
            let may_wrap = |term| terms.range(term).signed_max.abs_diff(terms.range(term).signed_min) >> 63 != 0;
            let is_sized = matches!(self.memory[base.object].bounds, Bounds::Fixed { .. });
            if is_sized && index.term.is_some_and(|term| terms.stride(term) > 1 && may_wrap(term)) {
                self.approximate(Approximation::Concretised);
            }
        }
        let index = self.resize(index, width, OFFSET_BITS, signed);
        let bytes = self.binary(Mul, index, number(scale), OFFSET_BITS);
        let moved = Value { object: base.object, ..self.binary(Add, base, bytes, OFFSET_BITS) };
        // A label for a bad access must be able to form the address.
        let seeks_fault = self.probe.is_some_and(|label| self.program.labels[label.index()].precedes_error);
        if !self.stretch(moved, number(0))? && !seeks_fault {
            let inside = self.is_inside(moved, number(0));
            self.expect(inside, Fault::OutOfBounds)?;
        }
        Ok(moved)
    }

    pub(super) fn compare_pointers(&mut self, op: BinaryOp, a: Value, b: Value) -> Flow<Value> {
        let (a, b) = (compared(a), compared(b));
        if matches!(op, ULt | ULe) {
            self.relate(a, b)?;
            let signed = if op == ULt { SLt } else { SLe };
            return Ok(self.binary(if a.object == ObjectId::DEVICE { op } else { signed }, a, b, OFFSET_BITS));
        }
        let (a_valid, b_valid) = (a.validity(), b.validity());
        let either = self.or(a_valid, b_valid);
        let mut equal = self.not(either);
        let may_be_valid = |pointer: Value| !pointer.is_null() || pointer.non_null.is_some();
        if (a.is_null() || b.is_null()) && may_be_valid(a) && may_be_valid(b) {
            self.approximate(Approximation::InputShape);
        }
        if !a.is_null() && a.object == b.object {
            let (both, same) = (self.and(a_valid, b_valid), self.binary(Eq, a, b, OFFSET_BITS));
            let same = self.and(both, same);
            equal = self.or(equal, same);
        } else if !a.is_null() && !b.is_null() {
            // One object may start where another ends, and equal literals may share their storage.
            self.approximate(Approximation::Address);
            let seeks_end = self.walks_toward(a, b) || self.walks_toward(b, a);
            self.wish_alias(a.object, b.object, if seeks_end { Aim::Repair } else { Aim::Variation });
            if seeks_end && self.probe.is_none() {
                return Err(Stop::Rejected);
            }
        }
        Ok(if op == Eq { equal } else { self.not(equal) })
    }

    /// Whether they look like the cursor and the end of one buffer. A test in which they never meet would be absurd.
    fn walks_toward(&self, cursor: Value, end: Value) -> bool {
        let holder = |pointer: Value| match self.world.places.get(self.memory[pointer.object].place?) {
            Place::Pointee(holder) => match self.world.places.get(PlaceId::of(holder)) {
                Place::Argument(_) => Some(None),
                _ => Some(Some(holder.space)),
            },
            _ => None,
        };
        let (buffer, limit) = (&self.memory[cursor.object], &self.memory[end.object]);
        let is_untouched = limit.extent.is_empty() && matches!(limit.bounds, Bounds::Elastic { .. });
        let are_siblings = || holder(cursor).is_some() && holder(cursor) == holder(end);
        cursor.offset() != 0 && is_untouched && buffer.shape == limit.shape && are_siblings()
    }

    pub(super) fn distance(&mut self, a: Value, b: Value) -> Flow<Value> {
        self.relate(compared(a), compared(b))?;
        let bytes = self.binary(Sub, a, b, OFFSET_BITS);
        Ok(self.resize(bytes, OFFSET_BITS, self.program.pointer_bits, true))
    }

    /// Pointers can be ordered or subtracted only within one object.
    fn relate(&mut self, a: Value, b: Value) -> Flow {
        self.expect(a.validity(), Fault::BadPointer)?;
        self.expect(b.validity(), Fault::BadPointer)?;
        if a.object != b.object {
            self.wish_alias(a.object, b.object, Aim::Repair);
            return Err(self.suspect(Fault::BadPointer));
        }
        Ok(())
    }

    /// Suggests an input in which the two are one.
    fn wish_alias(&mut self, a: ObjectId, b: ObjectId, aim: Aim) {
        let is_target = |id: ObjectId| match self.memory[id].kind {
            Kind::Global(global) => {
                self.program.global(global).storage == Storage::Mutable && self.program.global(global).escapes
            }
            kind => kind == Kind::Pointee,
        };
        let pairs = [(a.max(b), a.min(b)), (a.min(b), a.max(b))];
        let pair = pairs.into_iter().find(|&(from, to)| self.memory[from].kind == Kind::Pointee && is_target(to));
        if let Some((Some(from), Some(to))) = pair.map(|(from, to)| (self.memory[from].place, self.memory[to].place))
            && self.symbolic
        {
            self.fork(Turn::Set(from.alias(), to.as_alias() as u32), aim, self.here());
        }
    }

    /// Objects get made-up addresses: far apart, and aligned to 16 as a test's are.
    pub(super) fn address_of(&mut self, pointer: Value) -> Flow<Value> {
        if !self.decide(pointer.validity(), Aim::Variation, self.here()) {
            return Ok(Value::number(0));
        }
        let base =
            if matches!(pointer.object, ObjectId::DEVICE | ObjectId::WILD) { 0 } else { self.expose(pointer.object)? };
        let address = self.binary(Add, pointer, Value::number(base.into()), OFFSET_BITS);
        Ok(self.resize(address, OFFSET_BITS, self.program.pointer_bits, false))
    }

    fn expose(&mut self, id: ObjectId) -> Flow<u64> {
        self.approximate(Approximation::Address);
        self.notes.approximate |= self.world.distortion == 0;
        if let Some(address) = self.memory[id].address {
            return Ok(address);
        }
        let (below, above) = match self.memory[id].bounds {
            Bounds::Fixed { begin, size, .. } => (begin.min(0).unsigned_abs(), size + begin.max(0) as u64),
            Bounds::Elastic { .. } => (self.reach(id) as u64, self.reach(id) as u64),
        };
        let align = self.memory[id].shape.map_or(1, |shape| self.program.shape(shape).align).max(16);
        let address =
            (self.next_address + below + 0x1b0 * u64::from(self.world.distortion)).next_multiple_of(align.into());
        let end = u128::from(address) + u128::from(above) + 16;
        if end >> self.program.pointer_bits != 0 {
            return Err(self.stuck(Cause::Bound(Bound::ObjectSize)));
        }
        self.exposed.push((std::mem::replace(&mut self.next_address, end as u64), id));
        self.memory[id].address = Some(address);
        self.memory[id].align = self.memory[id].align.max(16);
        Ok(address)
    }

    pub(super) fn pointer_at(&mut self, address: Value) -> Value {
        let bits = self.program.pointer_bits;
        let non_null = self.binary(Ne, address, Value::number(0), bits).term;
        let address = self.resize(address, bits, OFFSET_BITS, false);
        let earlier = self.exposed.partition_point(|&(first, _)| u128::from(first) <= address.bits);
        let owner =
            earlier.checked_sub(1).filter(|_| address.bits < self.next_address.into()).map(|i| self.exposed[i].1);
        if address.term.is_some() {
            self.approximate(Approximation::Address);
        }
        match owner {
            _ if address.bits == 0 => Value { non_null, ..Value::NULL },
            Some(object) => {
                let base = Value::number(self.memory[object].address.unwrap_or(0).into());
                Value { object, non_null, ..self.binary(Sub, address, base, OFFSET_BITS) }
            }
            None => Value { object: ObjectId::DEVICE, non_null, ..address },
        }
    }
}
