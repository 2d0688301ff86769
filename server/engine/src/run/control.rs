//! The main loop: instructions, branches and probes.

use tightcov_ir::{BinaryOp, BlockId, Case, Code, Fault, LabelId, Op, Operand, Reg, Terminator, Ty};
use tightcov_solver::Term;
use tightcov_solver::semantics::mask;

use super::value::{ObjectId, Value};
use super::{Aim, Coverage, Flow, Machine, Mode, Stop, Turn};
use crate::{Bound, Cause};

impl<'p> Machine<'_, 'p> {
    /// Runs until the stack is down to `floor` frames, or a probe ends. Gives the result, or the probe's condition.
    pub(super) fn execute(&mut self, floor: usize) -> Flow<Value> {
        'frames: loop {
            let top = self.frames.len() - 1;
            let (code, is_users) = (self.frames[top].code, self.frames[top].is_users);
            let block = code.block(self.frames[top].block);
            self.steps += 1 + (block.instructions.len() - self.frames[top].next).min(64) as u64;
            if self.steps > self.request.max_steps {
                return Err(self.bounded(Bound::Steps));
            }
            while let Some(instruction) = block.instructions.get(self.frames[top].next) {
                self.frames[top].next += 1;
                if is_users {
                    self.pass(instruction.site);
                }
                self.step(code, &instruction.op)?;
                if self.frames.len() > top + 1 {
                    continue 'frames;
                }
            }
            if is_users {
                self.pass(block.site);
            }
            match &block.terminator {
                Terminator::Jump(target) => self.go_to(*target),
                Terminator::Branch { condition, then, otherwise } => self.branch(condition, [*otherwise, *then])?,
                Terminator::Switch { value, cases, default } => self.switch(code, value, cases, *default)?,
                Terminator::Return(value) => {
                    let value = value.as_ref().map_or(Ok(Value::UNDEFINED), |value| self.operand(value))?;
                    if top == floor {
                        return Ok(value);
                    }
                    self.leave(value)?;
                }
                Terminator::Hit(condition) => return self.operand(condition),
                Terminator::Fail(fault) => return Err(Stop::Fails(*fault)),
                Terminator::Unsupported(what) => return Err(self.stuck(Cause::Unsupported(what.clone()))),
            }
        }
    }

    #[inline]
    pub(super) fn operand(&mut self, operand: &Operand) -> Flow<Value> {
        Ok(match *operand {
            Operand::Reg(reg) => {
                let value = self.registers[self.frame().registers + reg.index()];
                if value.is_undefined() {
                    return Err(self.undefined_register(value));
                }
                value
            }
            Operand::Const(Ty::Ptr, address) if address != 0 => Value::pointer(ObjectId::DEVICE, address as i64),
            Operand::Const(_, bits) => Value::number(bits),
            Operand::Slot(slot) => Value::pointer(self.slots[self.frame().slots + slot.index()], 0),
            Operand::Global(global) => Value::pointer(self.global(global), 0),
            Operand::Function(function) => Value::pointer(self.function(function), 0),
        })
    }

    /// An operand that is only copied.
    #[inline]
    fn copied(&mut self, operand: &Operand) -> Flow<Value> {
        match operand {
            Operand::Reg(reg) if self.registers[self.frame().registers + reg.index()].is_indeterminate() => {
                Ok(Value::INDETERMINATE)
            }
            _ => self.operand(operand),
        }
    }

    /// A label that reads an unset variable is not hit. The program itself, as in `int x = x;`, mostly carries on.
    #[cold]
    fn undefined_register(&mut self, value: Value) -> Stop {
        if self.probe.is_some() && !value.is_indeterminate() {
            Stop::Fails(Fault::Uninitialised)
        } else {
            self.suspect(Fault::Uninitialised)
        }
    }

    #[inline]
    pub(super) fn assign(&mut self, reg: Reg, value: Value) {
        let index = self.frame().registers + reg.index();
        self.registers[index] = value;
    }

    #[inline]
    fn step(&mut self, code: &'p Code, op: &'p Op) -> Flow {
        let (to, value) = match op {
            Op::Move { to, value } => (to, self.copied(value)?),
            Op::Binary { to, op, left, right } => {
                let (a, b) = (self.operand(left)?, self.operand(right)?);
                match code.type_of(left) {
                    Ty::Int(width) => (to, self.binary(*op, a, b, width)),
                    Ty::Float(format) => (to, self.float_binary(*op, a, b, format)),
                    Ty::Ptr => (to, self.compare_pointers(*op, a, b)?),
                }
            }
            Op::Convert { to, op, value } => {
                let from = self.operand(value)?;
                (to, self.convert(*op, from, code.type_of(value), code.registers[to.index()])?)
            }
            Op::Select { to, condition, then, otherwise } => {
                let (condition, a, b) = (self.operand(condition)?, self.operand(then)?, self.operand(otherwise)?);
                (to, self.select(condition, a, b, code.registers[to.index()]))
            }
            Op::Offset { to, base, index, signed, scale } => {
                let (base, count) = (self.operand(base)?, self.operand(index)?);
                let width = self.width(code.type_of(index));
                (to, self.offset(base, count, width, *signed, *scale)?)
            }
            Op::Distance { to, left, right } => {
                let (a, b) = (self.operand(left)?, self.operand(right)?);
                (to, self.distance(a, b)?)
            }
            Op::Load { to, access } => (to, self.load(access, code.registers[to.index()])?),
            Op::Undefine(to) => (to, Value::UNDEFINED),
            Op::Check { holds, fault } => return self.operand(holds).and_then(|holds| self.require(holds, *fault)),
            Op::Probe { label, entry, native } => return self.run_probe(*label, *entry, *native),
            op => return self.effect(code, op),
        };
        self.assign(*to, value);
        Ok(())
    }

    fn effect(&mut self, code: &'p Code, op: &'p Op) -> Flow {
        match op {
            Op::Store { access, value } => {
                let stored = if access.bit_field.is_none() { self.copied(value)? } else { self.operand(value)? };
                self.store(access, stored, code.type_of(value))
            }
            Op::Call(call) => self.call(code, call),
            Op::View { pointer, shape } => self.operand(pointer).map(|pointer| self.view(pointer.object, *shape)),
            Op::Copy { to, from, size } => {
                let (to, from, size) = (self.operand(to)?, self.operand(from)?, self.size(code, size)?);
                self.copy(to, from, size)
            }
            Op::Fill { to, byte, size } => {
                let (to, byte, size) = (self.operand(to)?, self.operand(byte)?, self.size(code, size)?);
                self.fill(to, byte, size)
            }
            Op::Lifetime { slot, alive } => {
                self.set_lifetime(code, *slot, *alive);
                Ok(())
            }
            Op::Intrinsic { to, intrinsic, arguments } => {
                let result = self.intrinsic(code, *intrinsic, arguments, to.map(|to| code.registers[to.index()]))?;
                to.iter().for_each(|to| self.assign(*to, result));
                Ok(())
            }
            Op::Assume { holds } => self.operand(holds).and_then(|holds| self.assume(holds)),
            Op::Unsupported { what, .. } => Err(self.stuck(Cause::Unsupported(what.clone()))),
            _ => unreachable!("`step` runs the rest"),
        }
    }

    #[inline]
    fn go_to(&mut self, target: BlockId) {
        let top = self.frames.len() - 1;
        (self.frames[top].block, self.frames[top].next) = (target, 0);
    }

    #[inline]
    fn edge(&self, successor: usize) -> u32 {
        Coverage::edge(self.frame().context, self.frame().node(&self.world.graph), successor as u32)
    }

    pub(super) fn aim(&self, target: BlockId) -> Aim {
        Aim::Branch(self.world.graph.node(self.frame().function, target))
    }

    #[inline]
    fn branch(&mut self, condition: &Operand, targets: [BlockId; 2]) -> Flow {
        let condition = self.operand(condition)?;
        let taken = usize::from(condition.holds());
        if condition.term.is_some() {
            self.decide(condition, self.aim(targets[1 - taken]), self.edge(1 - taken));
        }
        self.take_edge(self.edge(taken));
        self.go_to(targets[taken]);
        Ok(())
    }

    fn switch(&mut self, code: &Code, operand: &Operand, cases: &[Case], default: BlockId) -> Flow {
        let (value, all) = (self.operand(operand)?, mask(self.width(code.type_of(operand))));
        let matches = |case: &&Case| value.bits.wrapping_sub(case.low) & all <= case.high.wrapping_sub(case.low) & all;
        let taken = cases.iter().find(matches).map_or(default, |case| case.target);
        if let Some(term) = value.term.filter(|_| self.symbolic) {
            self.world.work += 10 * cases.len() as u64;
            let arms = crate::meaning::switch_arms(&mut self.world.terms, term, cases, default);
            let chosen = arms.iter().find(|arm| arm.0 == taken).map_or(Term::TRUE, |arm| arm.1);
            if let Some(chosen) = self.undecided(Value::symbolic(1, chosen, &self.world.terms)) {
                for (target, condition) in arms.into_iter().filter(|arm| arm.0 != taken && arm.1 != Term::FALSE) {
                    self.fork(Turn::Solve(condition), self.aim(target), self.edge(target.index()));
                }
                self.trace.constrain(chosen, false);
            }
        }
        self.take_edge(self.edge(taken.index()));
        self.go_to(taken);
        Ok(())
    }

    fn select(&mut self, condition: Value, a: Value, b: Value, ty: Ty) -> Value {
        let chosen = if condition.holds() { a } else { b };
        let Some(term) = condition.term.filter(|_| self.symbolic) else { return chosen };
        if ty == Ty::Ptr {
            self.decide(condition, self.aim(self.frame().block), self.here());
            return chosen;
        }
        let width = self.width(ty);
        let terms = &mut self.world.terms;
        let (a, b) = (a.as_term(terms, width), b.as_term(terms, width));
        let term = terms.ite(term, a, b);
        self.shadowed(chosen.bits, term)
    }

    #[inline]
    fn run_probe(&mut self, label: LabelId, entry: BlockId, native: bool) -> Flow {
        let is_watched = self.request.watched.is_none_or(|watched| watched[label.index()]);
        if self.probe.is_some() {
            // The compiled program may evaluate the outer label's call, and so hit this one.
            let cause = Cause::Unsupported("a label in a function that another label calls".into());
            self.trace.forfeit(Some(label), crate::Obstacle { cause, site: Some(self.site) });
        } else if native || is_watched && (self.symbolic || self.marks[label.index()] < 2) {
            self.observe(label, entry, native, is_watched);
        }
        Ok(())
    }

    fn observe(&mut self, label: LabelId, entry: BlockId, native: bool, is_watched: bool) {
        let (height, resume, site, prefix) = (self.frames.len(), *self.frame(), self.site, self.trace.prefix);
        let (counters, forks) = (self.counters.clone(), self.trace.forks.len());
        let is_direct = self.request.mode == Mode::Direct;
        self.probe = Some(label);
        // Alone, a label's number hashes as a term's does, and a fork in the probe would pass for one of the path.
        self.trace.prefix.key = prefix.key_with((label, u64::MAX));
        self.memory.start_journal();
        self.go_to(entry);
        let result = self.execute(0);
        self.marks[label.index()] = self.marks[label.index()].max(1);
        match result {
            Ok(condition) => self.conclude(label, condition, is_direct),
            Err(_) if native => drop(self.notes.undefined_label.get_or_insert(site)),
            Err(_) => {}
        }
        while self.frames.len() > height {
            self.pop_frame();
        }
        self.memory.roll_back(self.program);
        (self.frames[height - 1], self.site, self.probe) = (resume, site, None);
        if !native {
            self.counters = counters;
        }
        if !is_watched {
            self.trace.forks.truncate(forks);
        }
        if !is_direct {
            self.trace.rewind(prefix);
        }
    }

    fn conclude(&mut self, label: LabelId, condition: Value, is_direct: bool) {
        let is_new = self.marks[label.index()] < 2;
        if is_direct {
            let before = self.trace.links.len();
            self.decide(condition, if condition.holds() { Aim::Miss } else { Aim::Hit }, self.here());
            self.trace.label_constraints += (self.trace.links.len() - before) as u32;
        } else if let Some(term) = self.undecided(condition) {
            self.trace.label_constraints = 1;
            if condition.holds() {
                self.trace.constrain(term, false);
            } else {
                let wanted = self.world.terms.not(term);
                self.fork(Turn::Solve(wanted), Aim::Hit, self.here());
            }
        }
        if condition.holds() {
            self.marks[label.index()] = 2;
            if self.symbolic || is_new {
                self.trace.hits.push((label, self.trace.prefix));
            }
        }
    }

    /// An unsigned operand as 64 bits.
    pub(super) fn size(&mut self, code: &Code, operand: &Operand) -> Flow<Value> {
        let (value, width) = (self.operand(operand)?, self.width(code.type_of(operand)));
        if width > 64 {
            let fits = self.binary(BinaryOp::ULe, value, Value::number(u64::MAX.into()), width);
            self.limit(fits, Bound::ObjectSize)?;
        }
        Ok(self.resize(value, width, 64, false))
    }
}
