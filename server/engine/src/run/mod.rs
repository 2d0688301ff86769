//! The interpreter. Every run is concrete; a symbolic one also carries a term beside each value that depends on the
//! input, and leaves a [`Trace`].

mod access;
mod arithmetic;
mod calls;
mod control;
mod coverage;
mod inputs;
mod intrinsics;
mod memory;
mod pointers;
mod record;
mod stubs;
mod trace;
mod value;
mod wide_floats;

pub use coverage::{Coverage, Novelty};
pub use inputs::Read;
use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_ir::{Block, Fault, FunctionId, LabelId, Program, ShapeId, SiteId};
use tightcov_solver::{Term, Terms, Var};
pub use trace::{Aim, Fork, Link, Prefix, Trace, Turn, links_of};
pub use wide_floats::{wide_binary, wide_convert};

use self::calls::Frame;
use self::memory::{Byte, Memory};
use self::trace::Forfeit;
use self::value::{ObjectId, Value};
use crate::graph::Graph;
use crate::input::{Callee, Input, PlaceId, Places};
use crate::{Approximation, Bound, Cause, Obstacle, Test};

/// Past so many constraints a run goes on concretely.
const MAX_LINKS: usize = 2000;
/// After so many constraints with no edge that is new to it, a run goes on concretely until the next. The larger figure
/// is for runs that may still be part of a proof.
const MONOTONY: [usize; 2] = [600, 100];
/// A search run with no more steps than this is cut short in a loop that has seldom ended.
pub const SHORT_RUN: u64 = 30_000;
/// Past so many forks at one place, a run lists only some.
const DENSE_FORKS: u16 = 32;

/// What all the runs of one analysis share.
pub struct World<'p> {
    pub program: &'p Program,
    pub graph: Graph,
    pub places: Places,
    pub terms: Terms,
    pub coverage: Coverage,
    /// A repeatable estimate of the time spent, in steps.
    pub work: u64,
    /// If not zero, runs get other addresses and other results of the same sign from approximate models, and do not
    /// count those as approximate. A test that comes out the same does not depend on them.
    pub distortion: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Concrete,
    /// Concrete, and writes down the [`Test`].
    Recording,
    /// Symbolic, on the tight instrumentation.
    Tight,
    /// Symbolic, on the direct one.
    Direct,
    /// Concrete, with nothing outside the program: volatile objects are plain memory.
    Closed,
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub input: &'a Input,
    pub mode: Mode,
    /// The labels whose probes run, or all.
    pub watched: Option<&'a [bool]>,
    pub max_steps: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Clean,
    Failed,
    /// We could not follow it further.
    Unfinished,
    /// It broke an assumption, so it is no test.
    Rejected,
}

pub struct Run {
    pub end: End,
    pub hits: Vec<LabelId>,
    /// The labels whose probes it ran, hit or not.
    pub probed: Vec<LabelId>,
    pub trace: Trace,
    pub reads: Vec<Read>,
    /// The input objects that pointers can point into.
    pub objects: Vec<(PlaceId, ShapeId)>,
    pub novelty: Novelty,
    pub steps: u64,
    pub ran_out_of_steps: bool,
    pub test: Option<Test>,
    pub output: Vec<u8>,
}

/// Why a run, or a probe, ends before its function returns.
#[derive(Debug)]
enum Stop {
    Exits(Option<i32>),
    /// Undefined behaviour, or a failed assertion.
    Fails(Fault),
    /// A fault that real programs often survive, so proofs do not rely on it.
    Suspect(Fault, Forfeit),
    Rejected,
    Stuck(Box<Cause>, Forfeit),
}

type Flow<T = ()> = Result<T, Stop>;

/// How many times the run has done each thing that takes an input.
#[derive(Clone, Default)]
struct Counters {
    stub_calls: FxHashMap<Callee, u32>,
    allocations: u32,
    volatile_reads: u32,
}

struct Machine<'a, 'p> {
    program: &'p Program,
    world: &'a mut World<'p>,
    request: Request<'a>,
    symbolic: bool,
    trace: Trace,
    steps: u64,
    /// The latest one in the user's code.
    site: SiteId,
    frames: Vec<Frame<'p>>,
    registers: Vec<Value>,
    slots: Vec<ObjectId>,
    memory: Memory,
    globals: Vec<ObjectId>,
    functions: FxHashMap<FunctionId, ObjectId>,
    /// Pointees and device pages.
    inputs: FxHashMap<PlaceId, ObjectId>,
    /// What each input byte became when first read.
    settled: FxHashMap<Var, Byte>,
    /// The input bytes that were cut down to 0 or 1.
    bools: FxHashSet<Term>,
    reads: Vec<Read>,
    /// Objects with numeric addresses, in ascending order, and the first address of each one's range.
    exposed: Vec<(u64, ObjectId)>,
    next_address: u64,
    counters: Counters,
    probe: Option<LabelId>,
    /// For each label: 0, 1 once probed, 2 once hit.
    marks: Vec<u8>,
    forks_by_edge: [u16; 256],
    links_at_new_edge: usize,
    /// The first two objects written among those that input pointers may point to.
    written: [ObjectId; 2],
    notes: record::Notes,
    output: Vec<u8>,
}

impl<'p> World<'p> {
    pub fn new(program: &'p Program) -> Self {
        let (places, terms) = Default::default();
        World { program, graph: Graph::new(program), places, terms, coverage: Coverage::new(), work: 0, distortion: 0 }
    }

    /// The blocks of the functions that have labels.
    pub fn labelled_blocks(&self) -> impl Iterator<Item = &'p Block> {
        let labelled = self.program.functions.iter().zip(&self.graph.has_labels).filter(|pair| *pair.1);
        labelled.flat_map(|(function, _)| function.code()).flat_map(|code| &code.blocks)
    }

    pub fn run(&mut self, request: Request) -> Run {
        let program = self.program;
        let mut machine = Machine {
            program,
            world: self,
            request,
            symbolic: matches!(request.mode, Mode::Tight | Mode::Direct),
            trace: Trace::default(),
            steps: 0,
            site: SiteId(0),
            frames: Vec::new(),
            registers: Vec::new(),
            slots: Vec::new(),
            memory: Memory::new(),
            globals: vec![ObjectId::NONE; program.globals.len()],
            functions: FxHashMap::default(),
            inputs: FxHashMap::default(),
            settled: FxHashMap::default(),
            bools: FxHashSet::default(),
            reads: Vec::new(),
            exposed: Vec::new(),
            next_address: pointers::first_address(program),
            counters: Counters::default(),
            probe: None,
            marks: vec![0; program.labels.len()],
            forks_by_edge: [0; 256],
            links_at_new_edge: 0,
            written: [ObjectId::NONE; 2],
            notes: record::Notes::default(),
            output: Vec::new(),
        };
        let result = machine.enter_root().and_then(|()| machine.execute(0));
        machine.finish(result)
    }
}

impl Machine<'_, '_> {
    fn finish(mut self, result: Flow<Value>) -> Run {
        let end = match &result {
            Err(Stop::Rejected) => End::Rejected,
            // What follows might break one.
            Err(Stop::Stuck(..)) if self.may_still_assume() => End::Rejected,
            Err(Stop::Stuck(..)) => End::Unfinished,
            Err(Stop::Fails(_) | Stop::Suspect(..)) => End::Failed,
            _ if self.notes.undefined_label.is_some() => End::Failed,
            Ok(_) | Err(Stop::Exits(_)) => End::Clean,
        };
        let marked = |least: u8| (0..self.marks.len()).filter(|&i| self.marks[i] >= least).map(LabelId::new).collect();
        let (hits, probed): (Vec<_>, _) = (marked(2), marked(1));
        let records = matches!(self.request.mode, Mode::Recording | Mode::Closed) && end != End::Rejected;
        let test = records.then(|| self.test(&result, &hits));

        self.world.work += 100 + self.steps + 40 * self.trace.links.len() as u64 + 30 * self.reads.len() as u64;
        Run {
            end,
            hits,
            probed,
            objects: self.input_objects(),
            novelty: self
                .world
                .coverage
                .finish_run(self.request.mode != Mode::Recording, self.steps > self.request.max_steps),
            ran_out_of_steps: self.steps > self.request.max_steps,
            trace: self.trace,
            reads: self.reads,
            steps: self.steps,
            test,
            output: self.output,
        }
    }

    fn may_still_assume(&self) -> bool {
        let graph = &self.world.graph;
        self.frames.iter().any(|frame| graph.may_assume_from(frame.function, frame.code.block(frame.block), frame.next))
    }

    fn forfeit(&mut self, cause: Cause) -> Forfeit {
        // What a probe does ends with it, except for the shape it gives to inputs and the end of the shadows.
        let is_passing = match cause {
            Cause::Approximation(how) => {
                matches!(how, Approximation::Fault(_) | Approximation::Concretised | Approximation::Float)
            }
            Cause::Bound(bound) => bound != Bound::PathLength,
            _ => true,
        };
        self.trace.forfeit(self.probe.filter(|_| is_passing), Obstacle { cause, site: Some(self.site) })
    }

    fn approximate(&mut self, how: Approximation) -> Forfeit {
        self.forfeit(Cause::Approximation(how))
    }

    fn stuck(&mut self, cause: Cause) -> Stop {
        Stop::Stuck(Box::new(cause.clone()), self.forfeit(cause))
    }

    fn bounded(&mut self, bound: Bound) -> Stop {
        self.stuck(Cause::Bound(bound))
    }

    fn suspect(&mut self, fault: Fault) -> Stop {
        Stop::Suspect(fault, self.approximate(Approximation::Fault(fault)))
    }

    /// The condition as this run has it, unless the path already says so.
    fn undecided(&mut self, condition: Value) -> Option<Term> {
        let term = condition.term.filter(|_| self.symbolic)?;
        let monotony = MONOTONY[usize::from(self.trace.is_doubtful)];
        let is_monotonous = self.is_impatient() && self.trace.links.len() >= self.links_at_new_edge + monotony;
        if is_monotonous || self.trace.links.len() >= MAX_LINKS {
            self.forfeit(Cause::Bound(Bound::PathLength));
            self.symbolic = false;
            return None;
        }
        let term = self.world.terms.having(term, condition.holds());
        (!self.trace.assumes(term)).then_some(term)
    }

    fn fork(&mut self, turn: Turn, aim: Aim, edge: u32) {
        let count = &mut self.forks_by_edge[edge as usize % 256];
        *count = count.saturating_add(1);
        if *count > DENSE_FORKS && !count.is_multiple_of(16) && aim != Aim::Repair && self.trace.is_doubtful {
            return;
        }
        let prefix = self.trace.prefix;
        let key = match turn {
            Turn::Solve(condition) => prefix.key_with(condition),
            Turn::Set(var, value) => prefix.key_with((var, value)),
        };
        let depth = self.frames.last().map_or(0, |frame| frame.depth);
        let position = self.frames.last().map(|frame| (frame.node(&self.world.graph), frame.outlook));
        self.trace.forks.push(Fork { prefix, turn, key, aim, edge, probe: self.probe, depth, position });
    }

    fn is_impatient(&self) -> bool {
        self.request.max_steps <= SHORT_RUN && !matches!(self.request.mode, Mode::Recording | Mode::Closed)
    }

    #[inline]
    fn take_edge(&mut self, edge: u32) {
        match self.world.coverage.count(edge) {
            1 => {
                self.links_at_new_edge = self.trace.links.len();
                self.symbolic =
                    matches!(self.request.mode, Mode::Tight | Mode::Direct) && self.links_at_new_edge < MAX_LINKS;
            }
            coverage::MANY if self.is_impatient() && self.world.coverage.seems_endless(edge) => {
                self.request.max_steps = 0
            }
            _ => {}
        }
    }

    /// Identifies the present instruction as if it were an edge.
    fn here(&self) -> u32 {
        let edge = |frame: &Frame| Coverage::edge(frame.context, frame.node(&self.world.graph), !(frame.next as u32));
        self.frames.last().map_or(0, edge)
    }

    /// Follows the condition, and notes the other way.
    fn decide(&mut self, condition: Value, other_way: Aim, edge: u32) -> bool {
        if let Some(term) = self.undecided(condition) {
            let opposite = self.world.terms.not(term);
            self.fork(Turn::Solve(opposite), other_way, edge);
            self.trace.constrain(term, false);
        }
        condition.holds()
    }

    /// The run must stop unless the condition holds. Nobody seeks the failure of a check that passed.
    #[inline]
    fn passes(&mut self, condition: Value) -> bool {
        if condition.term.is_none() {
            return condition.holds();
        }
        if !condition.holds() {
            return self.decide(condition, Aim::Repair, self.here());
        }
        if let Some(term) = self.undecided(condition) {
            self.trace.constrain(term, false);
        }
        true
    }

    fn require(&mut self, condition: Value, fault: Fault) -> Flow {
        if self.passes(condition) { Ok(()) } else { Err(Stop::Fails(fault)) }
    }

    /// As [`Self::passes`], where a run that fails would go on natively, so that the rest of it is missing.
    fn confine(&mut self, condition: Value, cause: Cause) -> Option<Forfeit> {
        if condition.holds() && !self.trace.is_doubtful {
            // If no input fails here, nothing is missing.
            self.decide(condition, Aim::Variation, self.here());
        }
        (!self.passes(condition)).then(|| self.forfeit(cause))
    }

    fn expect(&mut self, condition: Value, fault: Fault) -> Flow {
        let failure = self.confine(condition, Cause::Approximation(Approximation::Fault(fault)));
        failure.map_or(Ok(()), |forfeit| Err(Stop::Suspect(fault, forfeit)))
    }

    fn limit(&mut self, condition: Value, bound: Bound) -> Flow {
        let failure = self.confine(condition, Cause::Bound(bound));
        failure.map_or(Ok(()), |forfeit| Err(Stop::Stuck(Box::new(Cause::Bound(bound)), forfeit)))
    }

    fn assume(&mut self, condition: Value) -> Flow {
        if self.passes(condition) { Ok(()) } else { Err(Stop::Rejected) }
    }

    /// Fixes the value for the rest of the path.
    fn pin(&mut self, value: Value) -> Value {
        let Some(term) = value.term else { return value };
        let same = self.world.terms.with_constant(tightcov_ir::BinaryOp::Eq, term, value.bits);
        if let Some(same) = self.undecided(Value::symbolic(1, same, &self.world.terms)) {
            let other = self.world.terms.not(same);
            self.fork(Turn::Solve(other), Aim::Variation, self.here());
            self.trace.constrain(same, true);
        }
        value.concretised(self.approximate(Approximation::Concretised))
    }
}
