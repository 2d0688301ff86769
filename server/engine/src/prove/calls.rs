//! Calls: followed into the callee where that is affordable, and otherwise replaced by all that it might do.

use std::rc::Rc;

use tightcov_ir::{BlockId, Body, Call, Code, Destination, Fidelity, FunctionId, GlobalId, Storage, Ty};

use super::encoder::{Activation, Edge, Encoder, Outside, TooLarge};
use super::flow::Flow;
use super::guard::Guard;
use super::memory::{Event, Source};
use super::objects::{self, Home, Local, Reach, Val};
use super::survey::{Summary, Writes};
use crate::Fact;
use crate::meaning::call_fits;

impl<'p> Encoder<'_, 'p> {
    /// Encodes the root, and then each function with labels that it may reach by a call that was not followed.
    pub fn run_program(&mut self) -> Result<(), TooLarge> {
        let (program, mut done) = (self.program, vec![false; self.program.functions.len()]);
        self.history.add(Event::Start { initialised: false });
        // The root's unit also stands for the calls that it makes to itself, which may pass it anything.
        let calls_root = |summary: &Summary| summary.callees.contains(&program.root);
        self.may_have_freed =
            self.graph.address_taken[program.root.index()] || self.survey.functions.iter().any(calls_root);
        self.run_unit(program.root, program.from_main)?;
        self.may_have_freed = true;
        done[program.root.index()] = !program.from_main;
        let inputs = (self.outside.len(), self.history.inputs.len());
        while let Some(function) = self.unfollowed.pop() {
            let summary = &self.survey.functions[function.index()];
            if !summary.reaches_labels || std::mem::replace(&mut done[function.index()], true) {
                continue;
            }
            if self.graph.has_labels[function.index()] {
                self.run_unit(function, false)?;
            } else {
                self.unfollowed.extend(&summary.callees);
                self.unfollow_callbacks(summary.calls_unknown);
            }
        }
        self.outside.truncate(inputs.0);
        self.history.inputs.truncate(inputs.1);
        Ok(())
    }

    /// Encodes a call with any arguments.
    fn run_unit(&mut self, function: FunctionId, initialised: bool) -> Result<(), TooLarge> {
        let Some(code) = self.program.function(function).code() else { return Ok(()) };
        (self.guard, self.memory) = (Guard::ALWAYS, self.history.add(Event::Start { initialised }));
        self.declared.clear();
        self.site = code.blocks[0].site;
        let mut arguments = Vec::new();
        for (index, parameter) in code.parameters.iter().enumerate() {
            let mut value = self.fresh(code.registers[parameter.register.index()], Reach::Outside);
            let shape = self.program.shape(parameter.shape);
            if shape.is_aggregate() {
                let zero = self.symbols.terms.constant(0, self.program.pointer_bits);
                value = Val::pointer(self.new_local(Local { size: None, home: Home::Slot }, true), zero);
            } else if shape.kind == tightcov_ir::ShapeKind::Bool {
                value.term = self.symbols.terms.with_constant(tightcov_ir::BinaryOp::And, value.term, 1);
            } else if parameter.least_elements > 0 {
                let is_valid = self.is_valid(value);
                self.rely_on(is_valid, tightcov_ir::Fault::BadArgument);
            }
            self.outside.push(Outside::Argument(index as u32, parameter.shape, value));
            arguments.push(value);
        }
        self.run_function(function, code, &arguments, None).map(drop)
    }

    /// Gives the state at its return, if it returns.
    fn run_function(
        &mut self,
        function: FunctionId,
        code: &'p Code,
        arguments: &[Val],
        result: Option<Ty>,
    ) -> Result<Option<Edge>, TooLarge> {
        let flow = self.flows.entry(function).or_insert_with(|| Rc::new(Flow::new(code))).clone();
        let mut registers = vec![None; code.registers.len()];
        code.parameters
            .iter()
            .zip(arguments)
            .for_each(|(parameter, value)| registers[parameter.register.index()] = Some(*value));
        let (program, survey) = (self.program, self.survey);
        let slots =
            code.slots.iter().zip(&survey.functions[function.index()].shared_slots).map(|(shape, &is_shared)| {
                let size = self.symbols.terms.constant(program.shape(*shape).size.into(), program.pointer_bits);
                self.new_local(Local { size: Some(size), home: Home::Slot }, is_shared)
            });
        let slots = slots.collect();
        let is_users = matches!(program.function(function).body, Body::Defined(_));
        let (pending, returns, declined) = Default::default();
        self.stack.push(Activation { function, code, flow, is_users, registers, slots, pending, returns, declined });
        self.run_region(BlockId(0))?;
        let mut returns = self.stack.pop().map(|activation| activation.returns).unwrap_or_default();
        for edge in &mut returns {
            edge.values =
                result.map(|ty| edge.values.first().copied().unwrap_or_else(|| self.unset(ty))).into_iter().collect();
        }
        Ok(if self.stack.is_empty() { None } else { self.merge(returns) })
    }

    fn code_to_follow(&mut self, function: FunctionId, call: &Call) -> Option<&'p Code> {
        let (Body::Defined(code) | Body::Model { code, fidelity: Fidelity::Exact }) =
            &self.program.function(function).body
        else {
            return None;
        };
        let (summary, detail) = (&self.survey.functions[function.index()], self.detail);
        let recursions = self.stack.iter().filter(|activation| activation.function == function).count();
        let is_affordable = match self.graph.has_labels[function.index()] && recursions == 0 {
            true => self.spent < self.most_work / 2,
            false => {
                summary.size <= detail.callee_size
                    && self.stack.len() <= detail.call_depth
                    && self.spent < detail.work_for_callees
                    && recursions < detail.other_iterations.max(1) as usize
            }
        };
        self.is_coarse |= !is_affordable;
        (is_affordable && !summary.jumps_wildly && call_fits(self.program, self.top().code, call, code)).then_some(code)
    }

    /// Gives whether it may return.
    pub fn call(&mut self, call: &Call) -> Result<bool, TooLarge> {
        let arguments: Vec<Val> = call.arguments.iter().map(|(value, _)| self.operand(value)).collect();
        let target = self.operand(&call.callee);
        let is_valid = self.is_valid(target);
        self.rely_on(is_valid, tightcov_ir::Fault::NullPointer);
        let function =
            self.symbols.terms.value(target.object()).and_then(|number| objects::function_of(self.program, number));
        let ty = match call.result {
            Destination::Discard => None,
            Destination::Register(to) => Some(self.top().code.registers[to.index()]),
            Destination::Memory(_) => Some(Ty::Ptr),
        };
        let site = self.site;
        let result = match function.and_then(|function| Some((function, self.code_to_follow(function, call)?))) {
            Some((function, code)) => self.run_function(function, code, &arguments, ty)?.map(|edge| {
                (self.guard, self.memory, self.site) = (edge.guard, edge.memory, site);
                edge.values.first().copied()
            }),
            None => self.summarise(function, call, ty),
        };
        match (call.result, result) {
            (_, None) => {
                let top = self.top();
                let (caller, next) = (
                    top.function,
                    top.code.blocks.iter().position(|block| block.instructions.iter().any(|i| i.site == site)),
                );
                self.dead_ends
                    .extend(next.map(|block| (self.graph.node(caller, BlockId::new(block)), Fact::NoReturn { site })));
                return Ok(false);
            }
            (Destination::Register(to), Some(value)) => self.top().registers[to.index()] = value,
            (Destination::Memory(address), Some(Some(from))) => {
                let size = self
                    .symbols
                    .terms
                    .constant(self.program.shape(call.returns).size.into(), self.program.pointer_bits);
                let to = self.operand(&address);
                self.write_block(to, size, Source::Bytes(from));
            }
            _ => {}
        }
        Ok(true)
    }

    /// Gives the result, unless the callee never returns.
    fn summarise(&mut self, function: Option<FunctionId>, call: &Call, ty: Option<Ty>) -> Option<Option<Val>> {
        let mut result = ty.map(|ty| match call.result {
            Destination::Memory(_) => self.open_object(false),
            _ => self.fresh(ty, Reach::Shared),
        });
        if let Some(value) =
            result.as_mut().filter(|_| self.program.shape(call.returns).kind == tightcov_ir::ShapeKind::Bool)
        {
            value.term = self.symbols.terms.with_constant(tightcov_ir::BinaryOp::And, value.term, 1);
        }
        self.may_have_freed |= self.survey.may_free;
        let Some(function) = function else {
            self.call_unknown(objects::PRIVATE_LOCALS);
            return Some(result);
        };
        self.unfollowed.push(function);
        let summary = &self.survey.functions[function.index()];
        match summary.writes {
            Writes::Nothing => {}
            Writes::Library => self.forget_library(),
            Writes::Shared => {
                self.forget_library();
                self.record(|before| Event::ForgetBelow { before, limit: objects::PRIVATE_GLOBALS });
            }
            Writes::Everything => self.record(|before| Event::ForgetBelow { before, limit: objects::PRIVATE_LOCALS }),
        }
        let returns = match &self.program.function(function).body {
            Body::Stub { returns } => {
                let scalar = result.filter(|_| matches!(call.result, Destination::Register(_)));
                self.outside.push(Outside::StubResult(function, self.guard, scalar.map(|value| (call.returns, value))));
                *returns
            }
            Body::Defined(_) => summary.jumps_wildly || self.graph.may_return(function),
            Body::Model { .. } | Body::Unavailable { .. } => true,
        };
        returns.then_some(result)
    }

    /// A new object that may hold anything.
    pub fn open_object(&mut self, is_shared: bool) -> Val {
        let object = self.new_local(Local { size: None, home: Home::Slot }, is_shared);
        self.record(|before| Event::Forget { before, object });
        Val::pointer(object, self.symbols.terms.constant(0, self.program.pointer_bits))
    }

    fn forget_library(&mut self) {
        for (index, _) in
            self.program.globals.iter().enumerate().filter(|(_, global)| global.storage == Storage::Library)
        {
            let object =
                self.symbols.object(objects::global_number(GlobalId::new(index), self.survey.shared_globals[index]));
            self.record(|before| Event::Forget { before, object });
        }
    }

    /// Code that we cannot see runs: it may write any object below the limit, and call back.
    pub fn call_unknown(&mut self, limit: u128) {
        self.may_have_freed = true;
        self.record(|before| Event::ForgetBelow { before, limit });
        self.unfollow_callbacks(true);
    }

    fn unfollow_callbacks(&mut self, may_be_called: bool) {
        if may_be_called && !std::mem::replace(&mut self.has_called_back, true) {
            self.unfollowed.extend(
                (0..self.program.functions.len()).filter(|&index| self.graph.address_taken[index]).map(FunctionId::new),
            );
        }
    }
}
