//! Each instruction as terms. What cannot be said exactly is a fresh variable.

use tightcov_ir::BinaryOp::{self, *};
use tightcov_ir::{Access, BlockId, Conversion, Fault, Format, Intrinsic, LabelId, Op, Operand, Ty};
use tightcov_solver::semantics::{mask, quiet_nan};
use tightcov_solver::{Term, UnaryOp};

use super::encoder::{Encoder, Occurrence, Outside, ProbeState, TooLarge};
use super::memory::{Cell, Event, Source};
use super::objects::{self, Home, Local, Reach, Val};
use crate::Fact;
use crate::meaning::{numeric_conversion, width_of};
use crate::run::{wide_binary, wide_convert};

impl Encoder<'_, '_> {
    /// Gives whether control goes on.
    pub fn step(&mut self, op: &Op) -> Result<bool, TooLarge> {
        let code = self.top().code;
        let ty = op.assigned().first().map(|to| code.registers[to.index()]);
        let value = match (op, ty) {
            (Op::Call(call), _) => return self.call(call),
            (Op::Intrinsic { intrinsic: Intrinsic::Exit, .. }, _) => return Ok(false),
            (Op::Probe { label, entry, native }, _) => return self.run_probe(*label, *entry, *native).map(|()| true),
            (Op::Intrinsic { intrinsic, arguments, .. }, _) => {
                let known = self.intrinsic(*intrinsic, arguments);
                known.or_else(|| ty.map(|ty| self.fresh(ty, Reach::Shared)))
            }
            (Op::Unsupported { clobbers, .. }, _) => {
                self.call_unknown(objects::ALL_OBJECTS);
                for reg in clobbers {
                    self.top().registers[reg.index()] = Some(self.fresh(code.registers[reg.index()], Reach::Anything));
                }
                None
            }
            (_, Some(ty)) => Some(self.evaluate(op, ty)),
            (_, None) => {
                self.effect(op);
                None
            }
        };
        if let Some((to, value)) = op.assigned().first().zip(value) {
            self.top().registers[to.index()] = Some(value);
        }
        Ok(true)
    }

    fn evaluate(&mut self, op: &Op, ty: Ty) -> Val {
        let code = self.top().code;
        match op {
            Op::Move { value, .. } => self.operand(value),
            Op::Binary { op, left, right, .. } => {
                let (a, b) = (self.operand(left), self.operand(right));
                Val::number(match code.type_of(left) {
                    Ty::Ptr => self.compare_pointers(*op, a, b),
                    Ty::Int(_) => self.symbols.terms.binary(*op, a.term, b.term),
                    Ty::Float(format) => self.float_binary(*op, a.term, b.term, format),
                })
            }
            Op::Convert { op, value, .. } => {
                let from = self.operand(value);
                self.convert(*op, from, code.type_of(value), ty)
            }
            Op::Select { condition, then, otherwise, .. } => {
                let (condition, a, b) = (self.operand(condition), self.operand(then), self.operand(otherwise));
                self.symbols.choose(condition.term, a, b)
            }
            Op::Offset { base, index, signed, scale, .. } => {
                let (base, index) = (self.operand(base), self.operand(index));
                self.offset(base, index.term, *signed, *scale)
            }
            Op::Distance { left, right, .. } => {
                let (a, b) = (self.operand(left), self.operand(right));
                Val::number(self.distance(a, b))
            }
            Op::Load { access, .. } => self.load(access, ty),
            _ => self.unset(ty),
        }
    }

    fn effect(&mut self, op: &Op) {
        match op {
            Op::Store { access, value } => self.store(access, value),
            Op::Copy { to, from, size } => {
                let (to, from, size) = (self.operand(to), self.operand(from), self.size(size));
                self.access(from, size);
                self.write_block(to, size, Source::Bytes(from));
            }
            Op::Fill { to, byte, size } => {
                let (to, byte, size) = (self.operand(to), self.operand(byte), self.size(size));
                self.write_block(to, size, Source::Repeated(byte.term));
            }
            Op::Lifetime { slot, alive: true } => {
                let object = self.top().slots[slot.index()];
                self.record(|before| Event::Forget { before, object });
            }
            Op::Check { holds, fault } => {
                let holds = self.operand(holds).term;
                self.rely_on(holds, *fault);
            }
            Op::Assume { holds } => {
                let holds = self.operand(holds).term;
                self.suppose(holds, Fact::Assumption { site: self.site });
            }
            _ => {}
        }
    }

    pub fn write_block(&mut self, at: Val, size: Term, source: Source) {
        self.access(at, size);
        self.record(|before| Event::Write { before, at, size, source, aligned: false });
    }

    /// A size wider than a pointer is undefined, so it may be cut.
    fn size(&mut self, operand: &Operand) -> Term {
        let size = self.operand(operand).term;
        self.symbols.terms.resize(size, self.program.pointer_bits, false)
    }

    fn float_binary(&mut self, op: BinaryOp, a: Term, b: Term, format: Format) -> Term {
        let (terms, width) = (&mut self.symbols.terms, if op.gives_condition() { 1 } else { format.bits() });
        match terms.value(a).zip(terms.value(b)) {
            _ if format.bits() <= 64 => {
                let result = terms.binary(op, a, b);
                if op.gives_condition() { result } else { self.with_any_nan(result) }
            }
            Some((a, b)) if op.gives_condition() => terms.constant(wide_binary(op, a, b, format), width),
            _ => self.symbols.fresh(width),
        }
    }

    /// Machines differ in the sign and payload of the NaNs that they make.
    fn with_any_nan(&mut self, result: Term) -> Term {
        let width = self.symbols.terms.width(result);
        let (bits, terms) = (self.symbols.fresh(width), &mut self.symbols.terms);
        let (is_nan, any_nan) =
            (terms.with_constant(Eq, result, quiet_nan(width)), terms.with_constant(Or, bits, quiet_nan(width)));
        terms.ite(is_nan, any_nan, result)
    }

    fn convert(&mut self, op: Conversion, value: Val, from: Ty, to: Ty) -> Val {
        let (terms, width) = (&mut self.symbols.terms, width_of(self.program, to));
        Val::number(match (op, numeric_conversion(op, from, to), terms.value(value.term)) {
            (Conversion::IntToPointer, ..) => return self.pointer_at(value.term),
            (Conversion::PointerToInt, ..) => self.address_of(value),
            (Conversion::Bits, ..) => value.term,
            (_, Some(UnaryOp::FloatToFloat), _) => {
                let result = terms.unary(UnaryOp::FloatToFloat, value.term, width);
                self.with_any_nan(result)
            }
            (_, Some(op), _) => terms.unary(op, value.term, width),
            (_, None, Some(bits)) if op != Conversion::FloatToFloat => {
                terms.constant(wide_convert(op, bits, from, to), width)
            }
            (_, None, _) => self.symbols.fresh(width),
        })
    }

    /// Checks an access to a scalar, and gives its cell.
    fn cell(&mut self, access: &Access, ty: Ty) -> Cell {
        let (pointer, length) = (
            self.operand(&access.address),
            access.bit_field.map_or(width_of(self.program, ty) / 8, |field| field.bytes),
        );
        let size = self.symbols.terms.constant(length.into(), self.program.pointer_bits);
        // Some machines have something at address 0, such as their table of vectors.
        if !access.volatile || self.symbols.terms.value(pointer.object()) != Some(0) {
            self.access(pointer, size);
        }
        let aligned = length.is_power_of_two() && access.align >= length.into();
        Cell { object: pointer.object(), offset: pointer.term, length, is_pointer: ty == Ty::Ptr, aligned }
    }

    fn load(&mut self, access: &Access, ty: Ty) -> Val {
        let cell = self.cell(access, ty);
        if access.volatile {
            return self.fresh(ty, Reach::Shared);
        }
        let value = self.read(self.memory, cell, Some(access.shape));
        match access.bit_field {
            Some(field) => Val::number(self.symbols.terms.extract(value.term, field.shift, field.width)),
            None if self.program.shape(access.shape).kind == tightcov_ir::ShapeKind::Bool => {
                let is_valid = self.symbols.terms.with_constant(ULe, value.term, 1);
                self.rely_on(is_valid, Fault::InvalidBool);
                value
            }
            None => value,
        }
    }

    fn store(&mut self, access: &Access, operand: &Operand) {
        let (mut value, ty) = (self.operand(operand), self.top().code.type_of(operand));
        let cell = self.cell(access, ty);
        if let Some(field) = access.bit_field {
            let old = self.read(self.memory, cell, Some(access.shape)).term;
            let terms = &mut self.symbols.terms;
            let kept = terms.with_constant(And, old, !(mask(field.width) << field.shift));
            let widened = terms.resize(value.term, 8 * cell.length, false);
            let placed = terms.with_constant(Shl, widened, field.shift.into());
            value = Val::number(terms.or(kept, placed));
        }
        self.write_cell(cell, value);
    }

    pub fn write_cell(&mut self, cell: Cell, value: Val) {
        let (at, size) = (
            Val::pointer(cell.object, cell.offset),
            self.symbols.terms.constant(cell.length.into(), self.program.pointer_bits),
        );
        self.record(|before| Event::Write { before, at, size, source: Source::Value(value), aligned: cell.aligned });
    }

    /// `None` leaves the result open.
    fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Operand]) -> Option<Val> {
        match intrinsic {
            Intrinsic::Allocate | Intrinsic::AllocateOnStack => {
                let (size, on_heap) = (Some(self.size(&arguments[0])), intrinsic == Intrinsic::Allocate);
                let object = self.new_local(Local { size, home: if on_heap { Home::Heap } else { Home::Stack } }, true);
                let succeeds = if on_heap { self.symbols.fresh(1) } else { Term::TRUE };
                self.outside.extend(on_heap.then_some(Outside::Allocation(self.guard, succeeds)));
                let null = self.symbols.pointer(self.program, 0, 0);
                return Some(self.symbols.choose(succeeds, Val::pointer(object, null.term), null));
            }
            Intrinsic::OutOfBounds => {
                let (pointer, size) = (self.operand(&arguments[0]), self.size(&arguments[1]));
                let (inside, open) = (self.is_inside(pointer, size), self.symbols.fresh(1));
                let is_valid = self.is_valid(pointer);
                let outside = inside.map_or(open, |inside| self.symbols.terms.not(inside));
                return Some(Val::number(self.symbols.terms.and(is_valid, outside)));
            }
            Intrinsic::Dangles => {
                let object = self.operand(&arguments[0]).object();
                return self.is_surely_alive(object).then_some(Val::number(Term::FALSE));
            }
            // Unlike memory from outside, a caller's arguments may point to its locals.
            Intrinsic::VariadicArguments if self.stack.len() > 1 => return Some(self.open_object(true)),
            Intrinsic::Free => self.may_have_freed = true,
            Intrinsic::DeclareArray | Intrinsic::DeclareString => {
                let pointer = self.operand(&arguments[0]);
                let mut holds = self.is_valid(pointer);
                if let Some(size) = arguments.get(1).map(|size| self.size(size)) {
                    let is_empty = self.symbols.terms.with_constant(Eq, size, 0);
                    holds = self.symbols.terms.or(holds, is_empty);
                    // A callee's caller may pass part of something larger.
                    self.declared.extend((self.stack.len() == 1).then_some((self.guard, pointer, size)));
                }
                self.suppose(holds, Fact::Assumption { site: self.site });
            }
            Intrinsic::ReturnsTwice => self.lose_control(),
            _ => {}
        }
        None
    }

    fn run_probe(&mut self, label: LabelId, entry: BlockId, native: bool) -> Result<(), TooLarge> {
        // Only the compiled program, evaluating a label's call, hits the labels of what that calls.
        if self.probe.is_some_and(|outer| !outer.native) || !self.sought[label.index()] && !native {
            return Ok(());
        }
        let before =
            (self.guard, self.memory, self.site, self.probe.replace(ProbeState { label, at: self.guard, native }));
        let count = self.occurrences.len();
        self.run_region(entry)?;
        (self.guard, self.memory, self.site, self.probe) = before;
        if self.occurrences.len() == count {
            self.occurrences.push(Occurrence {
                label: Some(label),
                at: self.guard,
                guard: self.guard,
                condition: Term::FALSE,
            });
        }
        Ok(())
    }
}
