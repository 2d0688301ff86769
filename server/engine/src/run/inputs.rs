//! Gives inputs their shape when a run first reads them.

use tightcov_ir::BinaryOp::*;
use tightcov_ir::{Access, Address, Code, FunctionId, GlobalId, ShapeId, ShapeKind, Storage, Ty};
use tightcov_solver::Var;

use super::access::Bytes;
use super::memory::{Background, Bounds, Byte, Kind, Object};
use super::pointers::number;
use super::value::{OFFSET_BITS, ObjectId, Value};
use super::{Aim, Flow, Machine, Mode, Stop};
use crate::Approximation;
use crate::input::{self, DEVICE_PAGE, Place, PlaceId, following};

const MAX_ARGUMENTS: u128 = 8;
const MAX_ALIAS_CHAIN: usize = 16;
/// A run that asks the outside more often than this is waiting for something, and gets no more inputs for it.
pub(super) const MAX_OUTSIDE_READS: u32 = 300;

/// A part of the input that a run used.
#[derive(Clone, Copy, Debug)]
pub struct Read {
    pub first: Var,
    pub length: u8,
    pub shape: ShapeId,
    /// For a pointer, the place whose toggle and alias decide it.
    pub pointee: Option<PlaceId>,
    /// What the run got. Nothing if a stub left the bytes as they were.
    pub(super) value: Option<Value>,
}

impl<'p> Machine<'_, 'p> {
    pub(super) fn variable(&mut self, var: Var, width: u8) -> Value {
        let bits = input::get(self.request.input, var) & tightcov_solver::semantics::mask(width);
        Value { term: self.symbolic.then(|| self.world.terms.variable(var, width)), ..Value::number(bits) }
    }

    /// The input bytes from `first`, as an integer.
    fn integer(&mut self, first: Var, length: usize, shape: ShapeId) -> Flow<Value> {
        let mut bytes = [Byte::UNINITIALISED; 16];
        for (position, byte) in bytes[..length].iter_mut().enumerate() {
            let Value { bits, term, .. } = self.variable(following(first, position), 8);
            *byte = Byte::Data { value: bits as u8, undefined: 0, part: 0, term };
        }
        let value = self.number_from(&bytes[..length])?.0;
        if self.program.shape(shape).kind != ShapeKind::Bool {
            return Ok(value);
        }
        let value = self.binary(And, value, Value::number(1), 8 * length as u8);
        self.bools.extend(value.term);
        Ok(value)
    }

    /// A label, or a read at a symbolic index, may have made a `bool` of what in a union is another member.
    pub(super) fn note_reinterpretation(&mut self, bytes: &[Byte], shape: ShapeId) {
        if self.bools.is_empty() || self.trace.is_doubtful || self.program.shape(shape).kind == ShapeKind::Bool {
            return;
        }
        if bytes.iter().any(|byte| matches!(byte, Byte::Data { term: Some(term), .. } if self.bools.contains(term))) {
            self.approximate(Approximation::InputShape);
        }
    }

    fn variable_in(&self, byte: Byte) -> Option<Var> {
        match byte {
            Byte::Input(var) => Some(var),
            Byte::Patched(index) => Some(self.memory.patches[index as usize].change),
            Byte::Data { .. } | Byte::Pointer { .. } => None,
        }
    }

    /// Replaces the inputs among the bytes by what they stand for. A byte keeps what it first became, wherever it has
    /// been copied to.
    pub(super) fn settle(&mut self, bytes: &mut [Byte], shape: ShapeId, as_pointer: bool) -> Flow {
        for byte in bytes.iter_mut() {
            *byte = self.variable_in(*byte).and_then(|var| self.settled.get(&var).copied()).unwrap_or(*byte);
        }
        let (whole, mut start) = (bytes.len(), 0);
        while start < whole {
            let Some(first) = self.variable_in(bytes[start]) else {
                start += 1;
                continue;
            };
            let kind = std::mem::discriminant(&bytes[start]);
            let continues = |(distance, byte): &(usize, &Byte)| {
                std::mem::discriminant(*byte) == kind && self.variable_in(**byte) == Some(following(first, *distance))
            };
            let length = bytes[start..].iter().enumerate().take_while(continues).count();
            let run = &mut bytes[start..start + length];
            let read = Read { first, length: length as u8, shape, pointee: None, value: None };
            let settled = self.settle_run(run, read, as_pointer && length == whole)?;
            run.copy_from_slice(&settled[..length]);
            self.settled.extend(run.iter().enumerate().map(|(distance, byte)| (following(first, distance), *byte)));
            start += length;
        }
        Ok(())
    }

    fn settle_run(&mut self, run: &[Byte], mut read: Read, as_pointer: bool) -> Flow<Bytes> {
        let (length, is_patch) = (run.len(), matches!(run[0], Byte::Patched(_)));
        let (mut old, mut undoes) = ([Byte::plain(0); 16], false);
        if is_patch {
            for (old, byte) in old.iter_mut().zip(run) {
                let Byte::Patched(index) = byte else { continue };
                let patch = self.memory.patches[*index as usize];
                (*old, undoes) = (patch.old, undoes || patch.undoes);
            }
            self.settle(&mut old[..length], read.shape, as_pointer)?;
        }
        let is_zero = |byte: &Byte| matches!(byte, Byte::Data { value: 0, undefined: 0, term: None, .. });
        let is_number = |byte: &Byte| matches!(byte, Byte::Data { undefined: 0, .. });
        let settled = if as_pointer && old[..length].iter().all(is_zero) {
            let (pointee, pointer) = self.input_pointer(read.first, read.shape)?;
            (read.pointee, read.value) = (Some(pointee), Some(pointer));
            self.bytes_of_pointer(pointer)
        } else if !as_pointer && old[..length].iter().all(is_number) {
            let (before, change) = (self.number_from(&old[..length])?.0, self.integer(read.first, length, read.shape)?);
            let value = self.binary(Xor, before, change, 8 * length as u8);
            read.value = (!is_patch || undoes || change.bits != 0).then_some(value);
            self.bytes_of(value, length, 0)
        } else {
            return Ok(old);
        };
        self.reads.push(read);
        Ok(settled)
    }

    /// The pointer that the input holds at `holder`: null, to an object of its own, or into another's.
    fn input_pointer(&mut self, holder: Var, shape: ShapeId) -> Flow<(PlaceId, Value)> {
        let to = if let ShapeKind::Pointer { to, .. } = self.program.shape(shape).kind { to } else { shape };
        let own = self.world.places.pointee(self.program, holder, to);
        let toggle = self.variable(own.toggle(), 1);
        let valid = if self.world.places.starts_null(own) { toggle } else { self.not(toggle) };
        if !valid.holds() {
            return Ok((own, Value { non_null: valid.term, ..Value::NULL }));
        }
        let (mut place, mut offset) = (own, number(0));
        for _ in 0..MAX_ALIAS_CHAIN {
            let Some(target) = input::get(self.request.input, place.alias()).checked_sub(1) else { break };
            if [place, PlaceId(target as u32)].iter().any(|&side| self.is_unaliased(side)) {
                break;
            }
            self.approximate(Approximation::InputShape);
            let element = self.world.places.shape(place).map_or(1, |shape| self.program.shape(shape).size.max(1));
            let count = self.variable(place.alias_offset(), 32);
            let count = self.resize(count, 32, OFFSET_BITS, true);
            let bytes = self.binary(Mul, count, number(element.min(1 << 24) as i64), OFFSET_BITS);
            (place, offset) = (PlaceId(target as u32), self.binary(Add, offset, bytes, OFFSET_BITS));
        }
        let pointer = Value { object: self.object_at(place), non_null: valid.term, ..offset };
        self.view(pointer.object, to);
        if place != own && !self.stretch(pointer, number(0))? {
            let inside = self.is_inside(pointer, number(0));
            self.assume(inside)?;
        }
        Ok((own, pointer))
    }

    fn is_unaliased(&self, place: PlaceId) -> bool {
        let Place::Pointee(holder) = self.world.places.get(place) else { return false };
        let Place::Argument(index) = self.world.places.get(PlaceId::of(holder)) else { return false };
        let root = self.program.function(self.program.root).code();
        root.and_then(|code| code.parameters.get(index as usize)).is_some_and(|parameter| parameter.unaliased)
    }

    fn object_at(&mut self, place: PlaceId) -> ObjectId {
        let (kind, bounds) = match self.world.places.get(place) {
            Place::Global(global) => return self.global(global),
            Place::Device(_) => (Kind::Device, Bounds::of(DEVICE_PAGE)),
            _ => (Kind::Pointee, Bounds::Elastic { floor: i64::MIN }),
        };
        *self
            .inputs
            .entry(place)
            .or_insert_with(|| self.memory.add(Object::new(kind, bounds, Background::Input(place))))
    }

    /// An input object takes the largest type that it is seen as.
    pub(super) fn view(&mut self, id: ObjectId, shape: ShapeId) {
        let (program, object) = (self.program, &mut self.memory[id]);
        if object.kind == Kind::Pointee {
            let rank = |shape: ShapeId| (program.shape(shape).size, program.shape(shape).kind != ShapeKind::Void);
            object.shape = Some(object.shape.filter(|&old| rank(old) >= rank(shape)).unwrap_or(shape));
        }
    }

    pub(super) fn device_page(&mut self, pointer: Value) -> Value {
        let address = self.pin(pointer).offset() as u64;
        self.approximate(Approximation::Address);
        let place = self.world.places.id(Place::Device(address / DEVICE_PAGE));
        Value::pointer(self.object_at(place), (address % DEVICE_PAGE) as i64)
    }

    #[inline]
    pub(super) fn global(&mut self, id: GlobalId) -> ObjectId {
        if self.globals[id.index()] == ObjectId::NONE {
            self.create_globals(id);
        }
        self.globals[id.index()]
    }

    /// Makes the global, and all that its initial value points to.
    fn create_globals(&mut self, first: GlobalId) {
        let mut pending = Vec::new();
        self.create_global(first, &mut pending);
        while let Some(id) = pending.pop() {
            for &(offset, address) in self.program.global(id).initial.iter().flat_map(|image| &image.pointers) {
                let pointer = match address {
                    Address::Function(function) => Value::pointer(self.function(function), 0),
                    Address::Global(target, offset) => Value::pointer(self.create_global(target, &mut pending), offset),
                };
                let bytes = self.bytes_of_pointer(pointer);
                let bytes = &bytes[..self.program.pointer_bytes() as usize];
                self.memory.initialise(self.program, self.globals[id.index()], offset as i64, bytes);
                self.steps += 4;
            }
        }
    }

    fn create_global(&mut self, id: GlobalId, pending: &mut Vec<GlobalId>) -> ObjectId {
        if self.globals[id.index()] == ObjectId::NONE {
            let global = self.program.global(id);
            let is_input = global.initial.is_none() || global.storage == Storage::Mutable && !self.program.from_main;
            let background = match is_input {
                true => Background::Input(self.world.places.id(Place::Global(id))),
                false => Background::Image(id),
            };
            pending.extend((!is_input).then_some(id));
            let bounds = match crate::meaning::size_of_global(self.program, id) {
                Some(size) if size <= i32::MAX as u64 => Bounds::of(size),
                _ => Bounds::Elastic { floor: 0 },
            };
            if global.storage == Storage::Library {
                self.approximate(Approximation::Library);
            }
            let mut object = Object::new(Kind::Global(id), bounds, background);
            (object.shape, object.writable) = (Some(global.shape), global.storage != Storage::Constant);
            self.globals[id.index()] = self.memory.add(object);
        }
        self.globals[id.index()]
    }

    pub(super) fn function(&mut self, id: FunctionId) -> ObjectId {
        *self.functions.entry(id).or_insert_with(|| self.memory.add(Object::uninitialised(Kind::Function(id), 0)))
    }

    /// What memory holds, changed by this read's own input.
    pub(super) fn volatile_read(&mut self, stored: Value, length: usize, access: &Access) -> Flow<Value> {
        if self.request.mode == Mode::Closed
            || self.probe.is_some()
            || self.counters.volatile_reads >= MAX_OUTSIDE_READS
        {
            self.approximate(Approximation::Concretised);
            return Ok(stored);
        }

        let first = self.world.places.id(Place::VolatileRead(self.counters.volatile_reads)).byte(0);
        self.counters.volatile_reads += 1;
        let change = self.integer(first, length, access.shape)?;
        let value = self.binary(Xor, stored, change, 8 * length as u8);
        self.reads.push(Read { first, length: length as u8, shape: access.shape, pointee: None, value: Some(value) });
        self.notes.volatile_reads.push((self.site, change.bits == 0));
        Ok(value)
    }

    /// A value of this type from the start of a place. An aggregate is a pointer to it.
    pub(super) fn value_from(&mut self, place: Place, shape: ShapeId, ty: Ty) -> Flow<Value> {
        let (place, size) = (self.world.places.id(place), self.program.shape(shape).size);
        let object = self.memory.add(Object::new(Kind::Stack, Bounds::of(size), Background::Input(place)));
        self.memory[object].shape = Some(shape);
        match ty {
            Ty::Ptr if self.program.shape(shape).is_aggregate() => Ok(Value::pointer(object, 0)),
            Ty::Ptr => self.read_pointer(object, 0, shape),
            _ => {
                let (width, length) = (self.width(ty), self.width(ty).div_ceil(8));
                let value = self.read_number(object, 0, length.into(), shape)?.0;
                Ok(self.resize(value, 8 * length, width, false))
            }
        }
    }

    pub(super) fn enter_root(&mut self) -> Flow {
        let Some(code) = self.program.function(self.program.root).code() else { return Err(Stop::Rejected) };
        self.site = code.blocks[0].instructions.first().map_or(code.blocks[0].site, |instruction| instruction.site);
        let mut arguments = Vec::new();
        for (index, parameter) in code.parameters.iter().enumerate() {
            let ty = code.registers[parameter.register.index()];
            let value =
                self.value_from(Place::Argument(index as u32), parameter.shape, ty).map_err(|_| Stop::Rejected)?;
            if let (1.., ShapeKind::Pointer { to, .. }) =
                (parameter.least_elements, &self.program.shape(parameter.shape).kind)
            {
                self.assume(value.validity())?;
                let size = self.program.shape(*to).size.saturating_mul(parameter.least_elements.into());
                self.stretch(value, Value::number(size.into())).map_err(|_| Stop::Rejected)?;
                let inside = self.is_inside(value, Value::number(size.into()));
                self.assume(inside)?;
            }
            arguments.push(value);
        }
        if self.program.from_main && arguments.len() >= 2 {
            self.command_line(code, arguments[0], arguments[1]).map_err(|_| Stop::Rejected)?;
        }
        let mut variadic = ObjectId::NONE;
        if code.variadic {
            let background = Background::Input(self.world.places.id(Place::Variadic));
            variadic = self.memory.add(Object::new(Kind::Stack, Bounds::Elastic { floor: 0 }, background));
            self.approximate(Approximation::InputShape);
        }
        self.push_frame(self.program.root, code, &arguments, variadic);
        Ok(())
    }

    /// `argv` holds `argc` strings and then a null pointer.
    fn command_line(&mut self, code: &Code, argc: Value, argv: Value) -> Flow {
        let ShapeKind::Pointer { to: string, .. } = self.program.shape(code.parameters[1].shape).kind else {
            return Ok(());
        };
        let (width, step) =
            (self.width(code.registers[code.parameters[0].register.index()]), self.program.pointer_bytes());
        self.approximate(Approximation::InputShape);
        let others = self.binary(Sub, argc, Value::number(1), width);
        let is_small = self.binary(ULt, others, Value::number(MAX_ARGUMENTS), width);
        self.assume(is_small)?;
        for index in 0.. {
            let entry = self.offset(argv, number(index), OFFSET_BITS, true, step.into())?;
            let entry = self.validate(entry, number(step.into()), step, false)?;
            let valid = self.read_pointer(entry.object, entry.offset(), string)?.validity();
            let more = self.binary(ULt, number(index), argc, width);
            self.decide(more, Aim::Variation, index as u32);
            let agrees = self.binary(Eq, valid, Value::number(more.bits), 1);
            self.assume(agrees)?;
            if !more.holds() {
                break;
            }
        }
        Ok(())
    }

    /// Inputs that alias behave like separate ones with equal contents, until one is written and another read.
    pub(super) fn note_use(&mut self, id: ObjectId, writes: bool) {
        let is_pointee = |id: ObjectId| self.memory[id].kind == Kind::Pointee;
        let is_shared = match self.memory[id].kind {
            Kind::Global(global) => self.program.global(global).escapes && self.memory[id].writable,
            kind => matches!(kind, Kind::Pointee | Kind::Device),
        };
        if !is_shared || self.written[0] == id && (writes || self.written[1] == ObjectId::NONE) {
            return;
        }
        if !writes {
            let may_be_it =
                |&other: &ObjectId| other != ObjectId::NONE && other != id && (is_pointee(id) || is_pointee(other));
            if self.written.iter().any(may_be_it) {
                self.approximate(Approximation::InputShape);
            }
        } else if self.written[0] == ObjectId::NONE {
            self.written[0] = id;
        } else if self.written[1] == ObjectId::NONE || is_pointee(id) {
            if is_pointee(self.written[1]) && self.written[1] != id {
                self.approximate(Approximation::InputShape);
            }
            self.written[1] = id;
        }
    }

    pub(super) fn input_objects(&self) -> Vec<(PlaceId, ShapeId)> {
        let can_be_pointed_to = |object: &&Object| match object.kind {
            Kind::Global(global) => object.writable && self.program.global(global).escapes,
            kind => kind == Kind::Pointee,
        };
        self.memory
            .objects
            .iter()
            .filter(can_be_pointed_to)
            .filter_map(|object| object.place.zip(object.shape))
            .collect()
    }
}
