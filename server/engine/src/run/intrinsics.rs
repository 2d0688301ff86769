//! Operations that models and directives need and C cannot express.

use tightcov_ir::BinaryOp::*;
use tightcov_ir::{Code, Fault, Intrinsic, Math, Operand, Ty};
use tightcov_solver::semantics::{from_float, mask, signed, to_float};

use super::memory::{Bounds, Kind, Object};
use super::pointers::number;
use super::value::{OFFSET_BITS, ObjectId, Value};
use super::{Aim, Flow, Machine, Mode, Stop};
use crate::input::Place;
use crate::{Approximation, Bound, Cause, Obstacle};

/// A larger request to `malloc` fails, and a larger one on the stack ends the run.
const MAX_HEAP_BLOCK: u128 = 1 << 28;
const MAX_STACK_BLOCK: u128 = 1 << 20;

impl Machine<'_, '_> {
    pub(super) fn intrinsic(
        &mut self,
        code: &Code,
        intrinsic: Intrinsic,
        arguments: &[Operand],
        result: Option<Ty>,
    ) -> Flow<Value> {
        let first = arguments.first().map_or(Ok(Value::NULL), |argument| self.operand(argument))?;
        let last_width = arguments.last().map_or(0, |argument| self.width(code.type_of(argument)));
        match intrinsic {
            Intrinsic::Allocate => return self.size(code, &arguments[0]).map(|size| self.allocate(size)),
            Intrinsic::AllocateOnStack => {
                return self.size(code, &arguments[0]).and_then(|size| self.allocate_on_stack(size));
            }
            Intrinsic::Free => self.free(first)?,
            Intrinsic::BytesLeft => {
                let left = self.bytes_left(first)?;
                return Ok(self.resize(left, OFFSET_BITS, result.map_or(OFFSET_BITS, |ty| self.width(ty)), false));
            }
            Intrinsic::OutOfBounds => {
                return self.size(code, &arguments[1]).map(|size| self.out_of_bounds(first, size));
            }
            Intrinsic::Overlaps => {
                let (second, size) = (self.operand(&arguments[1])?, self.size(code, &arguments[2])?);
                return Ok(self.overlaps(first, second, size));
            }
            Intrinsic::Dangles => return Ok(Value::number((!self.memory[first.object].alive).into())),
            Intrinsic::VariadicArguments => return Ok(Value::pointer(self.frame().variadic, 0)),
            Intrinsic::DeclareArray => {
                self.size(code, &arguments[1]).and_then(|size| self.declare_array(first, size))?
            }
            Intrinsic::DeclareString => {
                self.assume(first.validity())?;
                self.memory[first.object].is_string = true;
            }
            Intrinsic::Discourage(fault) => self.expect(first, fault)?,
            Intrinsic::Approximate => {
                self.approximate(if self.frame().is_users { Approximation::Platform } else { Approximation::Library });
                let can_distort = self.world.distortion > 0 && first.holds() && matches!(result, Some(Ty::Int(8..)));
                self.notes.approximate |= !can_distort;
                let value = signed(first.bits, last_width);
                let distorted =
                    value.wrapping_mul(2).wrapping_add(value.signum() * i128::from(self.world.distortion / 2));
                return Ok(if can_distort { Value::number(distorted as u128 & mask(last_width)) } else { first });
            }
            Intrinsic::ReturnsTwice => drop(self.forfeit(Cause::Unsupported("setjmp".into()))),
            Intrinsic::Output if self.request.mode == Mode::Closed => self.output.push(first.bits as u8),
            Intrinsic::Output => {}
            Intrinsic::Exit => return Err(Stop::Exits(Some(signed(first.bits, last_width) as i32))),
            Intrinsic::Math(function) => {
                let second = self.operand(&arguments[arguments.len() - 1])?;
                let (x, y) = (self.unshadowed(first), self.unshadowed(second));
                self.approximate(Approximation::Library);
                let value = math(function, to_float(x.bits, last_width), to_float(y.bits, last_width));
                let is_exact =
                    matches!(function, Math::Sqrt | Math::Floor | Math::Ceil | Math::Trunc | Math::Round | Math::Fmod);
                self.notes.approximate |= !is_exact || value.is_nan();
                return Ok(Value::number(from_float(value, last_width)));
            }
        }
        Ok(Value::UNDEFINED)
    }

    fn block_of(&mut self, kind: Kind, size: Value) -> ObjectId {
        let mut object = Object::uninitialised(kind, 0);
        object.bounds = Bounds::Fixed { begin: 0, size: size.bits as u64, size_term: size.term };
        self.memory.add(object)
    }

    fn allocate(&mut self, size: Value) -> Value {
        self.approximate(Approximation::Library);
        let number = self.counters.allocations;
        self.counters.allocations += 1;
        let toggle = self.world.places.id(Place::Allocation(number)).toggle();
        let refused = self.variable(toggle, 1);
        let limit = MAX_HEAP_BLOCK.min(1 << (self.program.pointer_bits - 2));
        let (granted, fits) = (self.not(refused), self.binary(ULe, size, Value::number(limit), OFFSET_BITS));
        let valid = self.and(granted, fits);
        if self.request.mode == Mode::Recording && self.notes.allocation_sites.len() == number as usize {
            self.notes.allocation_sites.push(self.site);
        }
        if !valid.holds() {
            self.notes.failed_allocations.push(number);
        }
        let object = if valid.holds() { self.block_of(Kind::Heap, size) } else { ObjectId::NONE };
        Value { non_null: valid.term, ..Value::pointer(object, 0) }
    }

    fn allocate_on_stack(&mut self, size: Value) -> Flow<Value> {
        let fits = self.binary(ULe, size, Value::number(MAX_STACK_BLOCK), OFFSET_BITS);
        self.limit(fits, Bound::ObjectSize)?;
        let object = self.block_of(Kind::Stack, size);
        self.slots.push(object);
        Ok(Value::pointer(object, 0))
    }

    fn free(&mut self, pointer: Value) -> Flow {
        if !self.decide(pointer.validity(), Aim::Variation, self.here()) {
            return Ok(());
        }
        self.approximate(Approximation::Library);
        let at_start = self.binary(Eq, pointer, number(0), OFFSET_BITS);
        self.require(at_start, Fault::BadFree)?;
        let object = &self.memory[pointer.object];
        let starts_here = object.extent.start == 0 && !matches!(object.bounds, Bounds::Fixed { begin: 1.., .. });
        if !object.alive || !(object.kind == Kind::Heap || object.kind == Kind::Pointee && starts_here) {
            return Err(self.suspect(Fault::BadFree));
        }
        self.memory.kill(pointer.object);
        Ok(())
    }

    /// An elastic object stops growing, since the program now knows its size.
    fn bytes_left(&mut self, pointer: Value) -> Flow<Value> {
        let pointer = self.validate(pointer, number(0), 1, false)?;
        let (begin, size, term) = match self.memory[pointer.object].bounds {
            Bounds::Fixed { begin, size, size_term } => (begin, size, size_term),
            Bounds::Elastic { .. } => {
                self.approximate(Approximation::InputShape);
                let span = self.span(pointer.object);
                let (begin, size) = (span.start, (span.end - span.start) as u64);
                self.memory[pointer.object].bounds = Bounds::Fixed { begin, size, size_term: None };
                (begin, size, None)
            }
        };
        let used = self.binary(Sub, pointer, number(begin), OFFSET_BITS);
        Ok(self.binary(Sub, Value { term, ..Value::number(size.into()) }, used, OFFSET_BITS))
    }

    /// An elastic object is never overrun: a test would just have made it too small.
    fn out_of_bounds(&mut self, pointer: Value, size: Value) -> Value {
        if !self.decide(pointer.validity(), Aim::Variation, self.here()) {
            return Value::number(0);
        }
        if matches!(self.memory[pointer.object].bounds, Bounds::Elastic { .. }) {
            self.trace.forfeit(
                self.probe,
                Obstacle { cause: Cause::Approximation(Approximation::InputShape), site: Some(self.site) },
            );
            return Value::number(0);
        }
        let inside = self.is_inside(pointer, size);
        self.not(inside)
    }

    fn overlaps(&mut self, a: Value, b: Value, size: Value) -> Value {
        if a.object != b.object || a.is_null() {
            // Inputs that overlapped would only fail sooner.
            return Value::number(0);
        }
        let [ahead, behind] = [(a, b), (b, a)].map(|(later, earlier)| {
            let distance = self.binary(Sub, later, earlier, OFFSET_BITS);
            self.binary(ULt, distance, size, OFFSET_BITS)
        });
        let (near, differ) = (self.or(ahead, behind), self.binary(Ne, a, b, OFFSET_BITS));
        self.and(near, differ)
    }

    fn declare_array(&mut self, pointer: Value, size: Value) -> Flow {
        let is_fresh = matches!(self.memory[pointer.object].bounds, Bounds::Elastic { .. })
            && self.memory[pointer.object].extent.is_empty();
        let is_plain = size.term.is_none() && size.bits <= self.reach(pointer.object) as u128 && pointer.offset() == 0;
        if !(is_plain && (is_fresh || pointer.is_null()) && self.frames.len() == 1) {
            self.approximate(Approximation::InputShape);
        }
        if pointer.is_null() {
            let empty = self.binary(Eq, size, number(0), OFFSET_BITS);
            let either = self.or(pointer.validity(), empty);
            return self.assume(either);
        }
        self.assume(pointer.validity())?;
        let inside = self.is_inside(pointer, size);
        self.assume(inside)?;
        let object = &self.memory[pointer.object];
        if object.kind == Kind::Pointee && matches!(object.bounds, Bounds::Elastic { .. }) {
            let (pointer, extent) = (self.pin(pointer), self.memory[pointer.object].extent.clone());
            self.assume(Value::number((extent.start >= pointer.offset()).into()))?;
            let holds_earlier_use = self.binary(ULe, number((extent.end - pointer.offset()).max(0)), size, OFFSET_BITS);
            self.assume(holds_earlier_use)?;
            let bounds = Bounds::Fixed { begin: pointer.offset(), size: size.bits as u64, size_term: size.term };
            self.memory[pointer.object].bounds = bounds;
        } else if pointer.object != ObjectId::DEVICE {
            let left = self.bytes_left(pointer)?;
            // A caller may pass the start of something larger, but a test's own object has the size declared.
            let op = if self.memory[pointer.object].kind == Kind::Pointee && self.frames.len() == 1 { Eq } else { ULe };
            let agrees = self.binary(op, size, left, OFFSET_BITS);
            self.assume(agrees)?;
        }
        Ok(())
    }
}

fn math(function: Math, x: f64, y: f64) -> f64 {
    match function {
        Math::Sqrt => x.sqrt(),
        Math::Floor => x.floor(),
        Math::Ceil => x.ceil(),
        Math::Trunc => x.trunc(),
        Math::Round => x.round(),
        Math::Fmod => x % y,
        Math::Pow => x.powf(y),
        Math::Exp => x.exp(),
        Math::Log => x.ln(),
        Math::Log2 => x.log2(),
        Math::Log10 => x.log10(),
        Math::Sin => x.sin(),
        Math::Cos => x.cos(),
        Math::Tan => x.tan(),
        Math::Asin => x.asin(),
        Math::Acos => x.acos(),
        Math::Atan => x.atan(),
        Math::Atan2 => x.atan2(y),
        Math::Sinh => x.sinh(),
        Math::Cosh => x.cosh(),
        Math::Tanh => x.tanh(),
    }
}
