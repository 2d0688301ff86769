//! Functions without a body: what they return and write is an input.

use tightcov_ir::{Call, Code, Destination, ShapeId, ShapeKind, Storage, Ty};

use super::inputs::MAX_OUTSIDE_READS;
use super::memory::{Bounds, Byte, Kind, Patch};
use super::value::{ObjectId, Value};
use super::{Aim, Flow, Machine, Mode, Turn};
use crate::input::{self, Callee, Place, StubCall};
use crate::{Approximation, Bound, Cause};

/// How much of an object a stub may write.
const MAX_WRITE: u64 = 1024;
/// The same, of a buffer whose size is not settled.
const MAX_ELASTIC_WRITE: u64 = 64;

impl Machine<'_, '_> {
    pub(super) fn call_stub(&mut self, callee: Callee, caller: &Code, call: &Call, arguments: &[Value]) -> Flow {
        if let (Mode::Closed, Callee::Function(function)) = (self.request.mode, callee) {
            return Err(
                self.stuck(Cause::Unsupported(format!("`{}` has no body", self.program.function(function).name)))
            );
        }
        self.approximate(Approximation::Stub);
        let count = self.counters.stub_calls.entry(callee).or_default();
        let stub = StubCall { callee, number: std::mem::replace(count, *count + 1) };
        if stub.number >= MAX_OUTSIDE_READS {
            match call.result {
                Destination::Discard => {}
                Destination::Register(to) => self.assign(to, Value::number(0)),
                Destination::Memory(_) => return Err(self.bounded(Bound::Steps)),
            }
            return Ok(());
        }
        if self.probe.is_none() {
            self.stub_writes(stub, call, arguments);
        }
        match call.result {
            Destination::Discard => Ok(()),
            Destination::Register(to) => {
                let result = self.value_from(Place::StubResult(stub), call.returns, caller.registers[to.index()])?;
                self.assign(to, result);
                Ok(())
            }
            Destination::Memory(address) => {
                let (to, from) =
                    (self.operand(&address)?, self.value_from(Place::StubResult(stub), call.returns, Ty::Ptr)?);
                self.copy(to, from, Value::number(self.program.shape(call.returns).size.into()))
            }
        }
    }

    fn stub_writes(&mut self, stub: StubCall, call: &Call, arguments: &[Value]) {
        // Inputs read better if stubs leave the caller's state alone, so that is tried first.
        let switch = self.world.places.id(Place::Stubs).toggle();
        let writes_more = input::get(self.request.input, switch) != 0;
        let mut could_write_more = false;
        for (index, ((_, shape), pointer)) in call.arguments.iter().zip(arguments).enumerate() {
            let ShapeKind::Pointer { to, to_const: false } = self.program.shape(*shape).kind else { continue };
            let is_own = matches!(self.memory[pointer.object].kind, Kind::Stack | Kind::Heap);
            if !pointer.is_null() && (is_own || writes_more) {
                let place = Place::StubWrite(stub, index as u32);
                self.notes.stub_targets.push((place, to));
                self.overwrite(pointer.object, pointer.offset(), to, place);
            }
            could_write_more |= !pointer.is_null() && !is_own;
        }
        for (index, global) in self.program.globals.iter().enumerate() {
            let id = tightcov_ir::GlobalId::new(index);
            if global.storage == Storage::Mutable && global.escapes && self.globals[index] != ObjectId::NONE {
                could_write_more = true;
                if writes_more {
                    self.overwrite(self.globals[index], 0, global.shape, Place::StubGlobal(stub, id));
                }
            }
        }
        if could_write_more && !writes_more && self.symbolic && stub.number < 2 {
            self.fork(Turn::Set(switch, 1), Aim::Variation, self.here());
        }
    }

    fn overwrite(&mut self, id: ObjectId, offset: i64, shape: ShapeId, place: Place) {
        let (object, shape) = (&self.memory[id], self.program.shape(shape));
        let room = match object.bounds {
            _ if !object.alive || !object.writable => return,
            Bounds::Fixed { begin, size, .. } => (begin + size as i64 - offset).max(0) as u64,
            Bounds::Elastic { .. } => shape.size.max(MAX_ELASTIC_WRITE),
        };
        // A pointer to a member does not reach its neighbours, but one into an array does.
        let holds_record = object.shape.is_some_and(|whole| self.program.shape(whole).kind == ShapeKind::Record);
        let reach = if shape.size > 1 && holds_record { shape.size } else { MAX_WRITE };
        let mut bytes = vec![Byte::UNINITIALISED; room.min(reach).min(MAX_WRITE) as usize];
        let place = self.world.places.id(place);
        self.memory.read(self.program, id, offset, &mut bytes);
        for (distance, byte) in bytes.iter_mut().enumerate() {
            let var = place.byte(distance as i64);
            // An unread write is passed over, to keep chains short. A copy may yet read it, so this one must undo it.
            let (old, undoes) = match *byte {
                Byte::Patched(index) => {
                    let earlier = self.memory.patches[index as usize];
                    (earlier.old, earlier.undoes || input::get(self.request.input, earlier.change) != 0)
                }
                other => (other, false),
            };
            *byte = if old == Byte::UNINITIALISED {
                Byte::Input(var)
            } else {
                self.memory.patches.push(Patch { old, change: var, undoes });
                Byte::Patched(self.memory.patches.len() as u32 - 1)
            };
        }
        self.memory.write(self.program, id, offset, &bytes);
        self.steps += bytes.len() as u64 / 4;
    }
}
