//! What the text of the program shows: whose addresses get out, and what a call may write and reach.

use tightcov_ir::{
    Address, Body, Code, Destination, Fidelity, FunctionId, GlobalId, Intrinsic, Op, Operand, Program, SlotId,
    Terminator,
};

use crate::graph::Graph;

/// Each includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Writes {
    #[default]
    Nothing,
    /// [`tightcov_ir::Storage::Library`] globals.
    Library,
    /// Whatever a pointer from elsewhere may point to.
    Shared,
    /// That, and every global.
    Everything,
}

#[derive(Clone, Default)]
pub struct Summary {
    /// With all that it calls.
    pub writes: Writes,
    /// It, or something that it may call, has labels.
    pub reaches_labels: bool,
    /// It calls a function that is not known, which may call any whose address is taken.
    pub calls_unknown: bool,
    pub callees: Vec<FunctionId>,
    /// Control can move in it in ways that the graph does not show.
    pub jumps_wildly: bool,
    pub size: usize,
    pub shared_slots: Vec<bool>,
}

pub struct Survey {
    pub functions: Vec<Summary>,
    /// Whether a pointer that was not derived from its name may point to it.
    pub shared_globals: Vec<bool>,
    /// Then a new block may have the address of an old one.
    pub frees: bool,
    /// The same, or it runs code that we cannot see.
    pub may_free: bool,
}

/// What a register may point into.
#[derive(Clone, Copy, PartialEq)]
enum Base {
    Unset,
    Slot(SlotId),
    Global(GlobalId),
    Anything,
}

impl Survey {
    pub fn new(program: &Program, graph: &Graph) -> Survey {
        let shared_globals = program.globals.iter().map(|global| global.escapes).collect();
        let mut survey = Survey { functions: Vec::new(), shared_globals, frees: false, may_free: false };
        for (_, address) in program.globals.iter().flat_map(|global| &global.initial).flat_map(|image| &image.pointers)
        {
            if let Address::Global(global, _) = address {
                survey.shared_globals[global.index()] = true;
            }
        }
        for (function, &has_labels) in program.functions.iter().zip(&graph.has_labels) {
            let mut summary = function.code().map(|code| survey.summarise(program, code)).unwrap_or_default();
            summary.reaches_labels = has_labels;
            match function.body {
                Body::Defined(_) | Body::Model { fidelity: Fidelity::Exact, .. } => {}
                Body::Model { fidelity: Fidelity::SketchOfReader, .. } => {
                    (summary.writes, summary.callees) = (Writes::Library, vec![])
                }
                Body::Model { .. } | Body::Stub { .. } => {
                    (summary.writes, summary.calls_unknown) = (Writes::Everything, true)
                }
                Body::Unavailable { .. } => {
                    summary.callees = (0..program.functions.len())
                        .map(FunctionId::new)
                        .filter(|f| graph.has_labels[f.index()])
                        .collect();
                    (summary.writes, summary.calls_unknown) = (Writes::Everything, true);
                }
            }
            survey.functions.push(summary);
        }
        survey.may_free = survey.frees || survey.functions.iter().any(|summary| summary.calls_unknown);
        survey.propagate(graph);
        survey
    }

    fn propagate(&mut self, graph: &Graph) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            let callbacks_reach_labels =
                self.functions.iter().zip(&graph.address_taken).any(|(f, &taken)| taken && f.reaches_labels);
            for index in (0..self.functions.len()).rev() {
                let summary = &self.functions[index];
                let callees = || summary.callees.iter().map(|callee| &self.functions[callee.index()]);
                let writes = callees().map(|callee| callee.writes).fold(summary.writes, Writes::max);
                let reaches_labels = summary.reaches_labels
                    || summary.calls_unknown && callbacks_reach_labels
                    || callees().any(|callee| callee.reaches_labels);
                changed |= (writes, reaches_labels) != (summary.writes, summary.reaches_labels);
                (self.functions[index].writes, self.functions[index].reaches_labels) = (writes, reaches_labels);
            }
        }
    }

    fn share(&mut self, summary: &mut Summary, base: Base) {
        match base {
            Base::Slot(slot) => summary.shared_slots[slot.index()] = true,
            Base::Global(global) => self.shared_globals[global.index()] = true,
            Base::Unset | Base::Anything => {}
        }
    }

    /// An object stays private only if every register that may point into it points into nothing else.
    fn find_bases(&mut self, code: &Code, summary: &mut Summary) -> Vec<Base> {
        let mut bases = vec![Base::Unset; code.registers.len()];
        code.parameters.iter().for_each(|parameter| bases[parameter.register.index()] = Base::Anything);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for instruction in code.blocks.iter().flat_map(|block| &block.instructions) {
                let sources = match &instruction.op {
                    Op::Move { value, .. } | Op::Offset { base: value, .. } => [base_of(&bases, value), Base::Unset],
                    Op::Select { then, otherwise, .. } => [base_of(&bases, then), base_of(&bases, otherwise)],
                    Op::Undefine(_) => continue,
                    _ => [Base::Anything, Base::Unset],
                };
                for (to, source) in instruction.op.assigned().iter().flat_map(|to| sources.map(|source| (to, source))) {
                    let old = bases[to.index()];
                    if source != Base::Unset && source != old {
                        if old != Base::Unset {
                            [old, source].into_iter().for_each(|base| self.share(summary, base));
                        }
                        bases[to.index()] = if old == Base::Unset { source } else { Base::Anything };
                        changed |= old != Base::Anything;
                    }
                }
            }
        }
        bases
    }

    fn summarise(&mut self, program: &Program, code: &Code) -> Summary {
        let mut summary = Summary { shared_slots: vec![false; code.slots.len()], ..Summary::default() };
        let bases = self.find_bases(code, &mut summary);
        let writes_to = |address: &Operand| match base_of(&bases, address) {
            Base::Slot(_) => Writes::Nothing,
            Base::Global(global) if program.global(global).storage == tightcov_ir::Storage::Library => Writes::Library,
            Base::Global(_) => Writes::Everything,
            Base::Unset | Base::Anything => Writes::Shared,
        };
        for block in &code.blocks {
            summary.size += 1 + block.instructions.len();
            let mut escaping: Vec<Operand> = block.terminator.operand().into_iter().collect();
            let mut is_opaque = matches!(block.terminator, Terminator::Unsupported(_));
            summary.jumps_wildly |= is_opaque;
            for instruction in &block.instructions {
                let mut writes = Writes::Nothing;
                match &instruction.op {
                    Op::Store { access, value } => {
                        escaping.push(*value);
                        writes = writes_to(&access.address);
                    }
                    Op::Copy { to, .. } | Op::Fill { to, .. } => writes = writes_to(to),
                    Op::Convert { value, .. } => escaping.push(*value),
                    Op::Intrinsic { intrinsic, arguments, .. } => {
                        escaping.extend(arguments.iter().filter(|_| *intrinsic == Intrinsic::Approximate));
                        summary.jumps_wildly |= *intrinsic == Intrinsic::ReturnsTwice;
                        self.frees |= *intrinsic == Intrinsic::Free;
                    }
                    Op::Call(call) => {
                        escaping.extend(call.arguments.iter().map(|(value, _)| value));
                        if let Destination::Memory(address) = &call.result {
                            writes = writes_to(address);
                        }
                        match call.callee {
                            Operand::Function(callee) => summary.callees.push(callee),
                            _ => (writes, summary.calls_unknown) = (Writes::Everything, true),
                        }
                    }
                    Op::Unsupported { .. } => is_opaque = true,
                    _ => {}
                }
                summary.writes = summary.writes.max(writes);
            }
            escaping.iter().for_each(|operand| self.share(&mut summary, base_of(&bases, operand)));
            if is_opaque {
                (summary.writes, summary.calls_unknown) = (Writes::Everything, true);
                summary.shared_slots.fill(true);
                self.shared_globals.fill(true);
            }
        }
        summary.callees.sort_unstable();
        summary.callees.dedup();
        summary
    }
}

fn base_of(bases: &[Base], operand: &Operand) -> Base {
    match *operand {
        Operand::Reg(reg) => bases[reg.index()],
        Operand::Slot(slot) => Base::Slot(slot),
        Operand::Global(global) => Base::Global(global),
        Operand::Const(..) | Operand::Function(_) => Base::Anything,
    }
}
