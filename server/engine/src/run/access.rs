//! Loads, stores and copies: their checks, and values as bytes.

use std::rc::Rc;

use tightcov_ir::BinaryOp::*;
use tightcov_ir::{Access, Fault, ShapeId, ShapeKind, Ty};
use tightcov_solver::semantics::mask;
use tightcov_solver::{Term, UnaryOp};

use super::memory::{Bounds, Byte, Kind};
use super::pointers::number;
use super::value::{OFFSET_BITS, ObjectId, Value};
use super::{Coverage, Flow, Machine, Stop, Turn};
use crate::input::significance;
use crate::{Approximation, Bound};

/// How many elements a symbolic index may choose among before it is pinned: constants, and other values.
const MAX_TABLE: u64 = 1024;
const MAX_CHOICES: u64 = 32;

pub(super) type Bytes = [Byte; 16];

impl Machine<'_, '_> {
    /// Checks an access, and gives the pointer to use for it.
    pub(super) fn validate(&mut self, pointer: Value, length: Value, align: u32, writes: bool) -> Flow<Value> {
        self.require(pointer.validity(), Fault::NullPointer)?;
        let pointer = if pointer.object == ObjectId::DEVICE { self.device_page(pointer) } else { pointer };
        let object = &mut self.memory[pointer.object];
        object.align = object.align.max(align);
        let (kind, alive, writable) = (object.kind, object.alive, object.writable);
        match kind {
            Kind::Function(_) | Kind::Wild => return Err(self.suspect(Fault::BadPointer)),
            _ if !alive => return Err(Stop::Fails(Fault::UseAfterFree)),
            _ if writes && !writable => return Err(Stop::Fails(Fault::WriteToConstant)),
            _ => {}
        }
        if self.symbolic && !self.trace.is_doubtful {
            self.note_use(pointer.object, writes);
        }
        if !self.stretch(pointer, length)? {
            let inside = self.is_inside(pointer, length);
            match kind {
                Kind::Global(global) if !crate::meaning::has_certain_size(self.program, global) => {
                    self.expect(inside, Fault::OutOfBounds)?
                }
                _ => self.require(inside, Fault::OutOfBounds)?,
            }
        }
        if align > 1 && (pointer.term.is_some() || pointer.bits & u128::from(align - 1) != 0) {
            let excess = self.binary(And, pointer, Value::number(u128::from(align - 1)), OFFSET_BITS);
            let aligned = self.binary(Eq, excess, Value::number(0), OFFSET_BITS);
            self.expect(aligned, Fault::Misaligned)?;
        }
        Ok(pointer)
    }

    #[inline]
    fn validate_scalar(&mut self, pointer: Value, length: usize, access: &Access, writes: bool) -> Flow<Value> {
        // Some machines have something at address 0.
        if access.volatile && pointer.is_null() && pointer.non_null.is_none() {
            return Err(self.suspect(Fault::NullPointer));
        }
        self.validate(pointer, number(length as i64), access.align, writes)
    }

    fn length_of(&self, access: &Access, ty: Ty) -> usize {
        access.bit_field.map_or(self.width(ty) / 8, |field| field.bytes).into()
    }

    pub(super) fn load(&mut self, access: &Access, ty: Ty) -> Flow<Value> {
        let (pointer, length) = (self.operand(&access.address)?, self.length_of(access, ty));
        let pointer = self.validate_scalar(pointer, length, access, false)?;
        let is_volatile = access.volatile && self.memory[pointer.object].kind != Kind::Stack;
        if access.volatile && (ty == Ty::Ptr || !is_volatile) {
            // Runs read what was stored, though whoever has the address may have changed it.
            self.approximate(Approximation::Platform);
        }
        if ty == Ty::Ptr {
            let pointer = self.pin_entry(pointer, length);
            return self.read_pointer(pointer.object, pointer.offset(), access.shape);
        }
        let earlier_reads = self.reads.len();
        let (mut value, undefined) = self.read_indexed(pointer, length, access.shape)?;
        let (shift, width) = access.bit_field.map_or((0, length as u8 * 8), |field| (field.shift, field.width));
        if undefined >> shift & mask(width) != 0 {
            // Not every byte is a `bool`, and a partly set value must keep its other bytes.
            let is_harmless =
                undefined == mask(8 * length as u8) && self.program.shape(access.shape).kind != ShapeKind::Bool;
            return if is_harmless { Ok(Value::INDETERMINATE) } else { Err(self.suspect(Fault::Uninitialised)) };
        }
        // The first read of an input can already give anything, and plain memory will do for it in a test.
        let is_fresh = pointer.term.is_none()
            && matches!(self.reads[earlier_reads..], [read] if usize::from(read.length) == length);
        if is_volatile && !is_fresh {
            value = self.volatile_read(value, length, access)?;
        }
        if access.bit_field.is_some() {
            return Ok(self.unary(UnaryOp::Extract { low: shift }, value, length as u8 * 8, width));
        }
        if self.program.shape(access.shape).kind == ShapeKind::Bool {
            let valid = self.binary(ULe, value, Value::number(1), width);
            self.expect(valid, Fault::InvalidBool)?;
        }
        Ok(value)
    }

    pub(super) fn store(&mut self, access: &Access, value: Value, ty: Ty) -> Flow {
        let (pointer, length) = (self.operand(&access.address)?, self.length_of(access, ty));
        let pointer = self.validate_scalar(pointer, length, access, true)?;
        if value.is_indeterminate() {
            let pointer = self.pin(pointer);
            self.memory.write(self.program, pointer.object, pointer.offset(), &[Byte::UNINITIALISED; 16][..length]);
            return Ok(());
        }
        if ty == Ty::Ptr {
            let pointer = self.pin(pointer);
            self.write_pointer(pointer.object, pointer.offset(), value);
            return Ok(());
        }
        let width = length as u8 * 8;
        let Some(field) = access.bit_field else {
            self.note_output(pointer, length, access.shape);
            return self.write_indexed(pointer, value, length, access.shape);
        };
        let pointer = self.pin(pointer);
        let (old, undefined) = self.read_number(pointer.object, pointer.offset(), length, access.shape)?;
        let others = !(mask(field.width) << field.shift) & mask(width);
        let kept = self.binary(And, old, Value::number(others), width);
        let widened = self.resize(value, field.width, width, false);
        let placed = self.binary(Shl, widened, Value::number(field.shift.into()), width);
        let merged = self.binary(Or, kept, placed, width);
        let bytes = self.bytes_of(merged, length, undefined & others);
        self.memory.write(self.program, pointer.object, pointer.offset(), &bytes[..length]);
        Ok(())
    }

    /// The first offset that a symbolic pointer may have, the step between them, and their number.
    fn choices(&self, pointer: Value, length: usize) -> Option<(i64, i64, u64)> {
        let term = pointer.term.filter(|_| self.symbolic)?;
        let Bounds::Fixed { begin, size, size_term: None } = self.memory[pointer.object].bounds else { return None };
        let range = self.world.terms.range(term);
        let step = i64::try_from(self.world.terms.stride(term)).ok()?;
        let least = i64::try_from(range.signed_min).ok()?.max(begin);
        let most = i64::try_from(range.signed_max).ok()?.min(begin + size as i64 - length as i64);
        let first = least + (pointer.offset() - least).rem_euclid(step);
        Some((first, step, ((most - first) / step + 1) as u64))
    }

    /// Pins an index into a table of pointers. Each entry is like a case of a switch, and gets a fork until it is taken.
    fn pin_entry(&mut self, pointer: Value, length: usize) -> Value {
        let is_table = !self.memory[pointer.object].writable;
        let choices = self.choices(pointer, length).filter(|choices| is_table && choices.2 <= MAX_TABLE);
        if let Some(((first, step, count), term)) = choices.zip(pointer.term) {
            let (here, aim) = (self.here(), self.aim(self.frame().block));
            let edge = |offset: i64| Coverage::edge(here, offset as u32, 0);
            self.take_edge(edge(pointer.offset()));
            let count = if self.world.coverage.count(here) == 1 { count } else { 0 };
            for offset in (0..count as i64).map(|index| first + index * step) {
                if offset != pointer.offset() && !self.world.coverage.has_seen(edge(offset)) {
                    let is_chosen = self.world.terms.with_constant(Eq, term, offset as u128);
                    self.fork(Turn::Solve(is_chosen), aim, edge(offset));
                }
            }
        }
        self.pin(pointer)
    }

    /// The numbers at those offsets, if all are initialised and reading them takes nothing for granted.
    fn candidates(
        &mut self,
        object: ObjectId,
        (first, step, count): (i64, i64, u64),
        length: usize,
        shape: ShapeId,
    ) -> Option<Vec<Value>> {
        self.steps += count;
        let read = |offset: i64| {
            let mut bytes = [Byte::UNINITIALISED; 16];
            self.memory.read(self.program, object, offset, &mut bytes[..length]);
            let is_usable = |byte: &Byte| match byte {
                Byte::Data { undefined, term, .. } => *undefined == 0 && (term.is_none() || count <= MAX_CHOICES),
                Byte::Input(_) | Byte::Patched(_) => count <= MAX_CHOICES,
                Byte::Pointer { .. } => false,
            };
            bytes[..length].iter().all(is_usable).then(|| self.read_number(object, offset, length, shape).ok())?
        };
        (0..count as i64).map(|index| first + index * step).map(read).map(|read| Some(read?.0)).collect()
    }

    fn read_indexed(&mut self, pointer: Value, length: usize, shape: ShapeId) -> Flow<(Value, u128)> {
        let read = self.read_number(pointer.object, pointer.offset(), length, shape)?;
        let Some(offset) = pointer.term else { return Ok(read) };
        let choices = self.choices(pointer, length).filter(|choices| choices.2 <= MAX_TABLE);
        let Some((values, (first, step, _))) =
            choices.and_then(|c| self.candidates(pointer.object, c, length, shape)).zip(choices)
        else {
            self.pin(pointer);
            return Ok(read);
        };
        let (terms, width) = (&mut self.world.terms, length as u8 * 8);
        let index = crate::meaning::element_index(terms, offset, first as u128, step as u128);
        let term = if values.iter().all(|value| value.term.is_none()) {
            terms.lookup(values.iter().map(|value| value.bits).collect::<Rc<[u128]>>(), index, width)
        } else {
            let start = values[0].as_term(terms, width);
            values.iter().enumerate().skip(1).fold(start, |others, (position, value)| {
                let (chosen, value) = (terms.with_constant(Eq, index, position as u128), value.as_term(terms, width));
                terms.ite(chosen, value, others)
            })
        };
        Ok((self.shadowed(read.0.bits, term), read.1))
    }

    fn write_indexed(&mut self, pointer: Value, value: Value, length: usize, shape: ShapeId) -> Flow {
        let choices =
            self.choices(pointer, length).filter(|choices| choices.2 <= MAX_CHOICES && choices.1 >= length as i64);
        let olds = choices.and_then(|choices| self.candidates(pointer.object, choices, length, shape));
        let Some(((olds, (first, step, _)), offset)) = olds.zip(choices).zip(pointer.term) else {
            let pointer = self.pin(pointer);
            self.write_number(pointer.object, pointer.offset(), value, length);
            return Ok(());
        };
        let width = length as u8 * 8;
        let index = crate::meaning::element_index(&mut self.world.terms, offset, first as u128, step as u128);
        for (position, old) in olds.into_iter().enumerate() {
            let (terms, at) = (&mut self.world.terms, first + position as i64 * step);
            let chosen = terms.with_constant(Eq, index, position as u128);
            let (new_term, old_term) = (value.as_term(terms, width), old.as_term(terms, width));
            let term = terms.ite(chosen, new_term, old_term);
            let merged = self.shadowed(if at == pointer.offset() { value.bits } else { old.bits }, term);
            self.write_number(pointer.object, at, merged, length);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn bytes_of(&self, value: Value, length: usize, undefined: u128) -> Bytes {
        let mut bytes = [Byte::UNINITIALISED; 16];
        let (values, undefined) = (value.bits.to_le_bytes(), undefined.to_le_bytes());
        for (position, byte) in bytes[..length].iter_mut().enumerate() {
            let part = significance(self.program, position, length);
            *byte = Byte::Data { value: values[part], undefined: undefined[part], part: part as u8, term: value.term };
        }
        bytes
    }

    pub(super) fn write_number(&mut self, object: ObjectId, offset: i64, value: Value, length: usize) {
        let bytes = self.bytes_of(value, length, 0);
        self.memory.write(self.program, object, offset, &bytes[..length]);
    }

    pub(super) fn bytes_of_pointer(&mut self, pointer: Value) -> Bytes {
        if pointer.is_null() && pointer.non_null.is_none() {
            return [Byte::plain(0); 16];
        }
        let index = self.memory.pointers.len() as u32;
        self.memory.pointers.push(pointer);
        let length = self.program.pointer_bytes() as usize;
        std::array::from_fn(|position| Byte::Pointer {
            index,
            part: significance(self.program, position % length, length) as u8,
        })
    }

    pub(super) fn write_pointer(&mut self, object: ObjectId, offset: i64, pointer: Value) {
        let bytes = self.bytes_of_pointer(pointer);
        self.memory.write(self.program, object, offset, &bytes[..self.program.pointer_bytes() as usize]);
    }

    /// Reads bytes, and gives shape to the inputs among them.
    #[inline]
    fn read_settled(
        &mut self,
        object: ObjectId,
        offset: i64,
        bytes: &mut [Byte],
        shape: ShapeId,
        as_pointer: bool,
    ) -> Flow {
        self.memory.read(self.program, object, offset, bytes);
        if bytes.iter().any(|byte| matches!(byte, Byte::Input(_) | Byte::Patched(_))) {
            self.settle(bytes, shape, as_pointer)?;
            self.memory.write(self.program, object, offset, bytes);
        }
        Ok(())
    }

    /// With the mask of its uninitialised bits.
    pub(super) fn read_number(
        &mut self,
        object: ObjectId,
        offset: i64,
        length: usize,
        shape: ShapeId,
    ) -> Flow<(Value, u128)> {
        let mut bytes = [Byte::UNINITIALISED; 16];
        self.read_settled(object, offset, &mut bytes[..length], shape, false)?;
        self.note_reinterpretation(&bytes[..length], shape);
        self.number_from(&bytes[..length])
    }

    pub(super) fn read_pointer(&mut self, object: ObjectId, offset: i64, shape: ShapeId) -> Flow<Value> {
        let mut bytes = [Byte::UNINITIALISED; 16];
        let bytes = &mut bytes[..self.program.pointer_bytes() as usize];
        self.read_settled(object, offset, bytes, shape, true)?;
        if let Byte::Pointer { index, .. } = bytes[0] {
            let expected =
                |position| Byte::Pointer { index, part: significance(self.program, position, bytes.len()) as u8 };
            if bytes.iter().enumerate().all(|(position, byte)| *byte == expected(position)) {
                let pointer = self.memory.pointers[index as usize];
                if let ShapeKind::Pointer { to, .. } = self.program.shape(shape).kind {
                    self.view(pointer.object, to);
                }
                return Ok(pointer);
            }
        }
        match self.number_from(bytes)? {
            (address, 0) => {
                // A constant's initialiser names a device. Any other number merely shares a union with a pointer.
                let is_constant = !self.memory[object].writable && address.term.is_none();
                let pointer = self.pointer_at(address);
                Ok(if pointer.object == ObjectId::DEVICE && !is_constant {
                    Value { object: ObjectId::WILD, ..pointer }
                } else {
                    pointer
                })
            }
            (_, undefined) if undefined == mask(self.program.pointer_bits) => Ok(Value::INDETERMINATE),
            _ => Err(self.suspect(Fault::Uninitialised)),
        }
    }

    /// The bytes hold no unsettled input.
    pub(super) fn number_from(&mut self, bytes: &[Byte]) -> Flow<(Value, u128)> {
        let (mut values, mut undefineds, mut sources) = ([0; 16], [0; 16], [(None, 0); 16]);
        for (position, byte) in bytes.iter().enumerate() {
            let at = significance(self.program, position, bytes.len());
            (values[at], undefineds[at], sources[at]) = match *byte {
                Byte::Data { value, undefined, part, term } => (value, undefined, (term, part)),
                Byte::Pointer { index, part } => {
                    let address = self.address_of(self.memory.pointers[index as usize])?;
                    ((address.bits >> (8 * part)) as u8, 0, (address.term, part))
                }
                Byte::Input(_) | Byte::Patched(_) => (0, 0xff, (None, 0)),
            };
        }
        let (bits, sources) = (u128::from_le_bytes(values), &sources[..bytes.len()]);
        let value = match self.symbolic && sources.iter().any(|source| source.0.is_some()) {
            true => {
                let term = self.assemble(sources, &values);
                self.shadowed(bits, term)
            }
            false => Value::number(bits),
        };
        Ok((value, u128::from_le_bytes(undefineds)))
    }

    fn assemble(&mut self, sources: &[(Option<Term>, u8)], values: &[u8]) -> Term {
        let terms = &mut self.world.terms;
        if let (Some(whole), first) = sources[0]
            && sources.iter().zip(first..).all(|(source, part)| *source == (Some(whole), part))
        {
            return terms.extract(whole, 8 * first, 8 * sources.len() as u8);
        }
        let mut assembled = None;
        for (&(term, part), &value) in sources.iter().zip(values) {
            let byte = match term {
                Some(term) => terms.extract(term, 8 * part, 8),
                None => terms.constant(value.into(), 8),
            };
            assembled = Some(assembled.map_or(byte, |lower| terms.concat(byte, lower)));
        }
        assembled.unwrap_or(Term::FALSE)
    }

    /// Checks a block of memory and pins its start.
    fn block(&mut self, pointer: Value, size: Value, writes: bool) -> Flow<Value> {
        let pointer = self.validate(pointer, size, 1, writes)?;
        Ok(self.pin(pointer))
    }

    /// Pins a block's size, and counts the work of touching it as steps.
    fn charge(&mut self, size: Value) -> Flow<usize> {
        let size = self.pin(size).bits as u64;
        self.steps = self.steps.saturating_add(size / 8);
        if self.steps > self.request.max_steps { Err(self.bounded(Bound::Steps)) } else { Ok(size as usize) }
    }

    pub(super) fn copy(&mut self, to: Value, from: Value, size: Value) -> Flow {
        let (from, to) = (self.block(from, size, false)?, self.block(to, size, true)?);
        let mut bytes = vec![Byte::UNINITIALISED; self.charge(size)?];
        self.memory.read(self.program, from.object, from.offset(), &mut bytes);
        self.memory.write(self.program, to.object, to.offset(), &bytes);
        Ok(())
    }

    pub(super) fn fill(&mut self, to: Value, byte: Value, size: Value) -> Flow {
        let (to, byte) = (self.block(to, size, true)?, self.bytes_of(byte, 1, 0)[0]);
        let object = &mut self.memory[to.object];
        let is_whole = matches!(object.bounds, Bounds::Fixed { begin: 0, size: whole, size_term }
            if u128::from(whole) == size.bits && size_term == size.term);
        if is_whole && self.probe.is_none() {
            object.reset(byte);
            return Ok(());
        }
        let bytes = vec![byte; self.charge(size)?];
        self.memory.write(self.program, to.object, to.offset(), &bytes);
        Ok(())
    }
}
