//! Frames, calls and returns.

use tightcov_ir::{BlockId, Body, Call, Code, Destination, Fault, Fidelity, FunctionId, SlotId, Ty, VARIADIC_STRIDE};

use super::memory::{Byte, Kind, Object};
use super::value::{ObjectId, Value};
use super::{Flow, Machine, Stop};
use crate::graph::{Graph, Outlook};
use crate::input::Callee;
use crate::{Approximation, Bound, Cause};

/// Low enough that a test does not overflow the native stack.
const MAX_CALL_DEPTH: usize = 6000;

#[derive(Clone, Copy)]
pub(super) struct Frame<'p> {
    pub function: FunctionId,
    pub code: &'p Code,
    pub block: BlockId,
    pub next: usize,
    /// Where its registers and slots start. What it allocates on the stack follows its slots.
    pub registers: usize,
    pub slots: usize,
    pub variadic: ObjectId,
    result: Destination,
    pub is_users: bool,
    /// Stands for the latest call made from a function with labels, and `depth` counts the calls since.
    pub context: u32,
    pub depth: u8,
    pub outlook: Outlook,
}

impl Frame<'_> {
    #[inline]
    pub fn node(&self, graph: &Graph) -> u32 {
        graph.node(self.function, self.block)
    }
}

impl<'p> Machine<'_, 'p> {
    #[inline]
    pub(super) fn frame(&self) -> &Frame<'p> {
        &self.frames[self.frames.len() - 1]
    }

    pub(super) fn push_frame(&mut self, function: FunctionId, code: &'p Code, arguments: &[Value], variadic: ObjectId) {
        let graph = &self.world.graph;
        let caller = self.frames.last();
        let from_labels = caller.is_none_or(|caller| graph.has_labels[caller.function.index()]);
        let frame = Frame {
            function,
            code,
            block: BlockId(0),
            next: 0,
            registers: self.registers.len(),
            slots: self.slots.len(),
            variadic,
            result: Destination::Discard,
            is_users: matches!(self.program.function(function).body, Body::Defined(_)),
            context: if from_labels { self.here() } else { self.frame().context },
            depth: if graph.has_labels[function.index()] { 0 } else { caller.map_or(0, |c| c.depth.saturating_add(1)) },
            outlook: caller.map_or(Outlook::NOTHING, |caller| {
                graph.outlook_from(caller.function, caller.node(graph), caller.outlook)
            }),
        };
        self.registers.resize(frame.registers + code.registers.len(), Value::UNDEFINED);
        for (parameter, argument) in code.parameters.iter().zip(arguments) {
            self.registers[frame.registers + parameter.register.index()] = *argument;
        }
        for index in 0..code.slots.len() {
            let object = self.new_slot(code, SlotId::new(index));
            self.slots.push(object);
        }
        self.steps += (code.registers.len() / 16 + 2 * code.slots.len()) as u64;
        self.frames.push(frame);
    }

    fn new_slot(&mut self, code: &Code, slot: SlotId) -> ObjectId {
        let shape = code.slots[slot.index()];
        let mut object = Object::uninitialised(Kind::Stack, self.program.shape(shape).size);
        object.shape = Some(shape);
        self.memory.add(object)
    }

    pub(super) fn set_lifetime(&mut self, code: &Code, slot: SlotId, alive: bool) {
        let index = self.frame().slots + slot.index();
        match (alive, self.memory[self.slots[index]].alive) {
            (false, _) => self.memory.kill(self.slots[index]),
            (true, true) => self.memory[self.slots[index]].reset(Byte::UNINITIALISED),
            // A new object, so that pointers to the old one still dangle.
            (true, false) => self.slots[index] = self.new_slot(code, slot),
        }
    }

    pub(super) fn pop_frame(&mut self) {
        if let Some(frame) = self.frames.pop() {
            self.registers.truncate(frame.registers);
            for object in self.slots.drain(frame.slots..) {
                self.memory.kill(object);
            }
        }
    }

    pub(super) fn call(&mut self, caller: &'p Code, call: &'p Call) -> Flow {
        let arguments = call.arguments.iter().map(|(value, _)| self.operand(value)).collect::<Flow<Vec<_>>>()?;
        let target = self.operand(&call.callee)?;
        self.require(target.validity(), Fault::NullPointer)?;
        let object = &self.memory[target.object];
        let function = match (object.kind, object.place) {
            (Kind::Function(function), _) => function,
            (Kind::Pointee, Some(place)) if object.extent.is_empty() && object.alive => {
                return self.call_stub(Callee::Callback(place), caller, call, &arguments);
            }
            _ => return Err(self.suspect(Fault::BadCall)),
        };
        let code = match &self.program.function(function).body {
            Body::Defined(code) | Body::Model { code, fidelity: Fidelity::Exact } => code,
            Body::Model { code, .. } => {
                self.approximate(Approximation::Library);
                code
            }
            Body::Stub { returns: true } => {
                return self.call_stub(Callee::Function(function), caller, call, &arguments);
            }
            Body::Stub { returns: false } => {
                self.approximate(Approximation::Stub);
                return Err(Stop::Exits(None));
            }
            Body::Unavailable { reason } => return Err(self.stuck(Cause::Unsupported(reason.clone()))),
        };
        if !crate::meaning::call_fits(self.program, caller, call, code) {
            return Err(self.suspect(Fault::BadCall));
        }
        if self.frames.len() >= MAX_CALL_DEPTH {
            return Err(self.bounded(Bound::CallDepth));
        }
        let variadic =
            if code.variadic { self.pack(caller, call, &arguments, code.parameters.len()) } else { ObjectId::NONE };
        self.push_frame(function, code, &arguments, variadic);
        let top = self.frames.len() - 1;
        self.frames[top].result = call.result;
        Ok(())
    }

    fn pack(&mut self, caller: &Code, call: &Call, arguments: &[Value], named: usize) -> ObjectId {
        let size = (arguments.len() - named) as u64 * VARIADIC_STRIDE as u64;
        let area = self.memory.add(Object::uninitialised(Kind::Stack, size));
        for (index, ((operand, _), value)) in call.arguments.iter().zip(arguments).skip(named).enumerate() {
            let offset = index as i64 * VARIADIC_STRIDE;
            match caller.type_of(operand) {
                Ty::Ptr => self.write_pointer(area, offset, *value),
                ty => self.write_number(area, offset, *value, usize::from(self.width(ty) / 8)),
            }
        }
        area
    }

    pub(super) fn leave(&mut self, value: Value) -> Flow {
        let callee = *self.frame();
        if let Destination::Memory(address) = callee.result
            && !value.is_undefined()
        {
            // The address is the caller's operand, and the value may live in a slot of the callee.
            let size = Value::number(self.program.shape(callee.code.returns).size.into());
            self.frames.pop();
            let copied = self.operand(&address).and_then(|to| self.copy(to, value, size));
            self.frames.push(callee);
            copied?;
        }
        self.pop_frame();
        if let Destination::Register(to) = callee.result {
            self.assign(to, value);
        }
        Ok(())
    }
}
