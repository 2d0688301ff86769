//! Runs a function symbolically along all its paths at once, merging states where control joins.
//!
//! The result over-approximates: every run without undefined behaviour is a solution of it. The guards of two edges
//! never hold together, which is what lets a join choose between their values.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_ir::{BinaryOp, BlockId, Code, FunctionId, LabelId, Operand, Program, ShapeId, SiteId, Terminator, Ty};
use tightcov_solver::{Node, Term};

use super::flow::{Element, Flow};
use super::guard::{Guard, Guards, Reason};
use super::invariants::Cut;
use super::memory::{Event, History, Memory};
use super::objects::{self, Local, Reach, Symbols, Val};
use super::survey::Survey;
use crate::Fact;
use crate::graph::Graph;
use crate::meaning::{switch_arms, width_of};

/// How closely an encoding follows the program. Work is counted in tenths of an instruction.
#[derive(Clone, Copy)]
pub struct Detail {
    /// Iterations to unroll, of a loop whose test is constant and of any other.
    pub constant_iterations: u32,
    pub other_iterations: u32,
    /// Passes multiply with nesting, so loops deeper than this forget everything at once.
    pub careful_loops: u32,
    pub work_per_loop: u64,
    /// For callees without labels.
    pub callee_size: usize,
    pub call_depth: usize,
    pub work_for_callees: u64,
}

/// One way to hit a label: `guard` and `condition`. `at` is the guard of its location.
#[derive(Clone, Copy)]
pub struct Occurrence {
    /// `None` stands for every label, since control may go anywhere from here.
    pub label: Option<LabelId>,
    pub at: Guard,
    pub guard: Guard,
    pub condition: Term,
}

/// Something that takes an input, other than a read of memory.
#[derive(Clone, Copy)]
pub enum Outside {
    Argument(u32, ShapeId, Val),
    StubResult(FunctionId, Guard, Option<(ShapeId, Val)>),
    /// With the condition that it succeeds.
    Allocation(Guard, Term),
}

#[derive(Clone)]
pub struct Edge {
    pub guard: Guard,
    pub memory: Memory,
    /// The target's live registers, or a function's result.
    pub values: Vec<Val>,
}

pub struct Activation<'p> {
    pub function: FunctionId,
    pub code: &'p Code,
    pub flow: Rc<Flow>,
    pub is_users: bool,
    pub registers: Vec<Option<Val>>,
    pub slots: Vec<Term>,
    pub pending: FxHashMap<BlockId, Vec<Edge>>,
    pub returns: Vec<Edge>,
    /// The targets that a branch did not take, because its computed condition was constant, or soon will be.
    pub declined: Vec<(BlockId, BlockId)>,
}

#[derive(Clone, Copy)]
pub struct ProbeState {
    pub label: LabelId,
    pub at: Guard,
    pub native: bool,
}

#[derive(Clone, Copy)]
struct Limit {
    /// A loop that tests it is as good as constant.
    is_near: bool,
    /// The test cannot go this way.
    is_exceeded: bool,
}

const NEAR_LIMIT: u128 = 40;

/// The encoding has grown too large.
pub struct TooLarge;

pub struct Encoder<'e, 'p> {
    pub program: &'p Program,
    pub graph: &'e Graph,
    pub survey: &'e Survey,
    pub flows: &'e mut FxHashMap<FunctionId, Rc<Flow>>,
    pub symbols: &'e mut Symbols,
    pub detail: Detail,
    /// The labels to encode.
    pub sought: Vec<bool>,
    pub guards: Guards,
    pub history: History,
    pub occurrences: Vec<Occurrence>,
    pub cuts: Vec<Cut>,
    pub outside: Vec<Outside>,
    pub locals: Vec<Local>,
    /// From `array` directives: where each holds, the pointer, and its size.
    pub declared: Vec<(Guard, Val, Term)>,
    /// The unknown address of each object, and the unknown pointer at each address.
    pub addresses: FxHashMap<Term, Term>,
    pub pointers: FxHashMap<Term, Val>,
    /// The unknown distance between each pair of objects.
    pub gaps: FxHashMap<(Term, Term), Term>,
    pub stack: Vec<Activation<'p>>,
    pub guard: Guard,
    pub memory: Memory,
    pub site: SiteId,
    pub probe: Option<ProbeState>,
    /// Functions whose calls were not followed, and whose labels must therefore be judged for any call.
    pub unfollowed: Vec<FunctionId>,
    pub has_called_back: bool,
    /// On some path to here, a lifetime that an input could see may have ended.
    pub may_have_freed: bool,
    pub too_long: FxHashSet<(FunctionId, BlockId)>,
    /// The nodes that a constant condition kept control from, to explain labels that are never met.
    pub dead_ends: Vec<(u32, Fact)>,
    pub loop_depth: u32,
    pub spent: u64,
    pub most_work: u64,
    /// More detail would change something.
    pub is_coarse: bool,
}

impl<'p> Encoder<'_, 'p> {
    pub fn top(&mut self) -> &mut Activation<'p> {
        self.stack.last_mut().expect("code runs in an activation")
    }

    pub fn fresh(&mut self, ty: Ty, reach: Reach) -> Val {
        match ty {
            Ty::Ptr => self.symbols.fresh_pointer(self.program, reach),
            _ => Val::number(self.symbols.fresh(width_of(self.program, ty))),
        }
    }

    pub fn unset(&mut self, ty: Ty) -> Val {
        Val { defined: Term::FALSE, ..self.fresh(ty, Reach::Anything) }
    }

    fn register(&mut self, reg: tightcov_ir::Reg) -> Val {
        let ty = self.top().code.registers[reg.index()];
        let value = self.top().registers[reg.index()].unwrap_or_else(|| self.unset(ty));
        *self.top().registers[reg.index()].insert(value)
    }

    pub fn operand(&mut self, operand: &Operand) -> Val {
        let program = self.program;
        match *operand {
            Operand::Reg(reg) => {
                let value = self.register(reg);
                // A label that reads an unset variable is not hit. The program itself gets any value.
                if self.probe.is_some() {
                    self.rely_on(value.defined, tightcov_ir::Fault::Uninitialised);
                }
                Val { defined: Term::TRUE, ..value }
            }
            Operand::Const(Ty::Ptr, address) => {
                self.symbols.pointer(program, if address == 0 { 0 } else { objects::DEVICE }, address)
            }
            Operand::Const(ty, bits) => Val::number(self.symbols.terms.constant(bits, width_of(program, ty))),
            Operand::Slot(slot) => {
                Val::pointer(self.top().slots[slot.index()], self.symbols.terms.constant(0, program.pointer_bits))
            }
            Operand::Global(global) => self.symbols.pointer(
                program,
                objects::global_number(global, self.survey.shared_globals[global.index()]),
                0,
            ),
            Operand::Function(function) => self.symbols.pointer(program, objects::function_number(function), 0),
        }
    }

    pub fn suppose(&mut self, condition: Term, fact: Fact) {
        self.guard = self.guards.and(self.guard, condition, Reason::Fact(fact));
    }

    pub fn rely_on(&mut self, condition: Term, fault: tightcov_ir::Fault) {
        self.suppose(condition, Fact::NoFault { site: self.site, fault });
    }

    pub fn record(&mut self, event: impl FnOnce(Memory) -> Event) {
        self.memory = self.history.add(event(self.memory));
    }

    /// Encodes the body or a probe, from the present state.
    pub fn run_region(&mut self, entry: BlockId) -> Result<(), TooLarge> {
        let flow = self.top().flow.clone();
        self.send(entry, self.guard);
        self.run_elements(&flow.orders[&entry])
    }

    pub fn run_elements(&mut self, elements: &[Element]) -> Result<(), TooLarge> {
        elements.iter().try_for_each(|element| match element {
            Element::Block(block) => self.run_block(*block),
            Element::Loop(component) => self.run_loop(component),
        })
    }

    fn send(&mut self, target: BlockId, guard: Guard) {
        let flow = self.top().flow.clone();
        let values: Vec<Val> = flow.live[target.index()].iter().map(|&reg| self.register(reg)).collect();
        self.spent += 2 + values.len() as u64 / 4;
        let edge = Edge { guard, memory: self.memory, values };
        self.top().pending.entry(target).or_default().push(edge);
    }

    /// Joins the neighbours that share the most first, so that their conditions cancel.
    pub fn merge(&mut self, mut edges: Vec<Edge>) -> Option<Edge> {
        let shared = |this: &Self, pair: &[Edge]| this.guards.depth(this.guards.common(pair[0].guard, pair[1].guard));
        edges.sort_by_key(|edge| edge.guard);
        while edges.len() > 1 {
            let start = edges.len().saturating_sub(16);
            let best = (start..edges.len() - 1).max_by_key(|&index| shared(self, &edges[index..]))?;
            let (b, a) = (edges.remove(best + 1), &mut edges[best]);
            let selector;
            (a.guard, selector) = self.guards.join(&mut self.symbols.terms, a.guard, b.guard);
            if a.memory != b.memory {
                a.memory = self.history.add(Event::Join { condition: selector, then: a.memory, otherwise: b.memory });
            }
            for (mine, theirs) in a.values.iter_mut().zip(b.values).filter(|(mine, theirs)| **mine != *theirs) {
                *mine = self.symbols.choose(selector, *mine, theirs);
                self.spent += 4;
            }
            self.spent += 20;
        }
        edges.pop()
    }

    pub fn run_block(&mut self, id: BlockId) -> Result<(), TooLarge> {
        let edges = self.top().pending.remove(&id).unwrap_or_default();
        let Some(edge) = self.merge(edges) else { return Ok(()) };
        (self.guard, self.memory) = (edge.guard, edge.memory);
        let top = self.top();
        let (block, is_users) = (top.code.block(id), top.is_users);
        top.flow.live[id.index()]
            .iter()
            .zip(edge.values)
            .for_each(|(reg, value)| top.registers[reg.index()] = Some(value));
        self.spent += 10 * block.instructions.len() as u64;
        if self.spent > self.most_work || self.locals.len() > objects::MOST_OBJECTS {
            return Err(TooLarge);
        }
        for instruction in &block.instructions {
            self.site = if is_users { instruction.site } else { self.site };
            if !self.step(&instruction.op)? {
                return Ok(());
            }
        }
        self.site = if is_users { block.site } else { self.site };
        self.terminate(id, &block.terminator, is_users);
        Ok(())
    }

    fn terminate(&mut self, id: BlockId, terminator: &Terminator, is_users: bool) {
        let (site, value) = (self.site, terminator.operand().map(|operand| self.operand(&operand)));
        let term = value.map_or(Term::TRUE, |value| value.term);
        let arms = match terminator {
            Terminator::Jump(target) => return self.send(*target, self.guard),
            Terminator::Branch { then, otherwise, .. } => [(*then, true), (*otherwise, false)]
                .map(|(target, taken)| {
                    (target, self.symbols.terms.having(term, taken), Fact::Branch { site, taken: Some(taken) })
                })
                .into(),
            Terminator::Switch { cases, default, .. } => {
                let arms = switch_arms(&mut self.symbols.terms, term, cases, *default);
                arms.into_iter()
                    .map(|(target, condition)| (target, condition, Fact::Switch { site }))
                    .collect::<Vec<_>>()
            }
            Terminator::Return(_) => {
                let edge = Edge { guard: self.guard, memory: self.memory, values: value.into_iter().collect() };
                return self.top().returns.push(edge);
            }
            Terminator::Hit(_) => {
                let occurrence = |probe: ProbeState| Occurrence {
                    label: Some(probe.label),
                    at: probe.at,
                    guard: self.guard,
                    condition: term,
                };
                return self.occurrences.extend(self.probe.map(occurrence));
            }
            Terminator::Fail(_) => return,
            Terminator::Unsupported(_) => return self.lose_control(),
        };
        for (target, condition, fact) in arms {
            let reason = if is_users { Reason::Fact(fact) } else { Reason::Silent };
            let limit = self.limit_in(condition);
            if limit.is_some_and(|limit| limit.is_near) {
                self.top().declined.push((id, target));
            }
            if condition == Term::FALSE || limit.is_some_and(|limit| limit.is_exceeded) {
                let node = self.graph.node(self.stack[self.stack.len() - 1].function, target);
                self.dead_ends.extend(is_users.then_some((node, fact)));
                if matches!(terminator.operand(), Some(Operand::Reg(_))) {
                    self.top().declined.push((id, target));
                }
            } else {
                let guard = self.guards.and(self.guard, condition, reason);
                self.send(target, guard);
            }
        }
    }

    /// For a loop's test of a counter against a limit, what the guard says of that limit.
    fn limit_in(&mut self, condition: Term) -> Option<Limit> {
        let terms = &self.symbols.terms;
        let test = if let Node::Unary(_, inner) = terms.node(condition) { inner } else { condition };
        let Node::Binary(BinaryOp::ULt | BinaryOp::SLt | BinaryOp::Eq, a, b) = terms.node(test) else { return None };
        let (counter, limit) = terms.value(a).map(|value| (value, b)).or(terms.value(b).map(|value| (value, a)))?;
        if self.loop_depth == 0 || self.detail.other_iterations == 0 || terms.depth(limit) > 8 {
            return None;
        }
        let is_simple =
            |other: &Term| terms.depth(*other) <= 12 && terms.signature(*other) & terms.signature(limit) != 0;
        let known: Vec<Term> = self
            .guards
            .since(Guard::ALWAYS, self.guard)
            .map(|at| self.guards.get(at).condition)
            .filter(is_simple)
            .collect();
        self.spent += 20 * known.len() as u64;
        let [range, outcome] = tightcov_solver::ranges_given(terms, known, [limit, condition])?;
        let is_near = range.max.abs_diff(counter).max(range.min.abs_diff(counter)) <= NEAR_LIMIT;
        Some(Limit { is_near, is_exceeded: outcome.value() == Some(0) })
    }

    pub fn lose_control(&mut self) {
        self.occurrences.push(Occurrence { label: None, at: self.guard, guard: self.guard, condition: Term::TRUE });
    }
}
