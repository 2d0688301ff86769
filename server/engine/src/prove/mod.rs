//! The prover: a function as one formula that admits all its runs, for any buffer length, aliasing and iteration count.
//! A label with no solution is uncoverable. A solution is only an input worth trying.
//!
//! It works a small step at a time through [`PLAN`], from the cheapest means to the dearest.

mod calls;
mod encoder;
mod explain;
mod flow;
mod formula;
mod guard;
mod houdini;
mod instructions;
mod invariants;
mod loops;
mod memory;
mod objects;
mod pointers;
mod survey;
mod witness;

use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;
use tightcov_ir::{LabelId, Op, Terminator};
use tightcov_solver::{Answer, Assignment, Effort, Solver, Term};

use self::encoder::{Detail, Occurrence};
use self::explain::Refutation;
use self::formula::{Formula, Workshop};
use self::guard::Guard;
use self::houdini::Houdini;
use crate::graph::UNREACHABLE;
use crate::input::Input;
use crate::run::World;
use crate::tally::Tally;
use crate::{Fact, Proof};

/// The first takes linear time, and is only for functions larger than [`SMALL_FUNCTION`].
const DETAILS: [Detail; 3] = [
    Detail {
        constant_iterations: 0,
        other_iterations: 0,
        careful_loops: 0,
        work_per_loop: 0,
        callee_size: 30,
        call_depth: 2,
        work_for_callees: 50_000,
    },
    Detail {
        constant_iterations: 66,
        other_iterations: 1,
        careful_loops: 3,
        work_per_loop: 100_000,
        callee_size: 200,
        call_depth: 3,
        work_for_callees: 40_000,
    },
    Detail {
        constant_iterations: 300,
        other_iterations: 10,
        careful_loops: 3,
        work_per_loop: 300_000,
        callee_size: 2000,
        call_depth: 12,
        work_for_callees: 300_000,
    },
];
/// In instructions, those of probes aside.
const SMALL_FUNCTION: u64 = 400;

#[derive(Clone, Copy)]
enum Stage {
    Encode,
    Ask(Effort),
    FindInvariants(Effort),
}

const SMALL: Effort = Effort::Z3(60_000);
const MEDIUM: Effort = Effort::Z3(600_000);
const LARGE: Effort = Effort::Z3(8_000_000);

/// Each stage, with the detail that it works on.
const PLAN: [(usize, Stage); 19] = [
    (0, Stage::Encode),
    (0, Stage::Ask(Effort::Local)),
    (0, Stage::Ask(SMALL)),
    (1, Stage::Encode),
    (1, Stage::Ask(Effort::Local)),
    (1, Stage::Ask(SMALL)),
    (1, Stage::FindInvariants(SMALL)),
    (1, Stage::Ask(SMALL)),
    (2, Stage::Encode),
    (2, Stage::Ask(SMALL)),
    (1, Stage::Ask(MEDIUM)),
    (2, Stage::Ask(MEDIUM)),
    (0, Stage::Ask(MEDIUM)),
    (1, Stage::FindInvariants(MEDIUM)),
    (1, Stage::Ask(MEDIUM)),
    (2, Stage::FindInvariants(MEDIUM)),
    (2, Stage::Ask(MEDIUM)),
    (1, Stage::Ask(LARGE)),
    (2, Stage::Ask(LARGE)),
];
/// The first stage that works on the finest detail.
const LATE: usize = 8;
/// The most work for one encoding, for each second of budget.
const ENCODING_WORK: f64 = 600_000.0;
/// The work of starting Z3.
const FIRST_QUERY: u64 = 600_000;
const MOST_FACTS: usize = 6;
/// How many occurrences of one label are explained.
const MOST_EXPLAINED: usize = 3;

pub enum Finding {
    Proof(LabelId, Proof),
    Inputs(Vec<Input>),
}

pub struct Prover<'p> {
    workshop: Workshop<'p>,
    solver: Solver,
    formulas: [Option<Formula>; DETAILS.len()],
    /// The labels that each formula is known to admit.
    admitted: [FxHashSet<LabelId>; DETAILS.len()],
    stage: usize,
    next_label: usize,
    houdini: Option<Houdini>,
    /// Of the functions with labels.
    size: u64,
}

enum Outcome {
    Refuted(Vec<Refutation>),
    Admitted(Assignment),
    Unknown,
}

impl<'p> Prover<'p> {
    pub fn new(world: &World<'p>, budget: Duration, deadline: Instant) -> Self {
        let program = world.program;
        let blocks = world.labelled_blocks();
        let instructions = blocks
            .filter(|block| !matches!(block.terminator, Terminator::Hit(_)))
            .flat_map(|block| &block.instructions);
        let size = instructions.filter(|instruction| !matches!(instruction.op, Op::Probe { .. })).count() as u64;
        let (formulas, admitted) = Default::default();
        Prover {
            workshop: Workshop::new(program, (ENCODING_WORK * budget.as_secs_f64().max(0.5)) as u64),
            solver: Solver::new(deadline),
            formulas,
            admitted,
            stage: 0,
            next_label: 0,
            houdini: None,
            size,
        }
    }

    pub fn work(&self) -> u64 {
        self.workshop.work + self.solver.work
    }

    pub fn queries(&self) -> u64 {
        self.solver.queries
    }

    pub fn is_done(&self) -> bool {
        self.stage >= PLAN.len()
    }

    pub fn is_late(&self) -> bool {
        self.stage >= LATE
    }

    /// Whether the next step is worth its time for a label that is already known to be uncoverable.
    pub fn can_explain(&self) -> bool {
        !self.is_late()
    }

    /// A guess at the work of the next step, which cannot be interrupted.
    pub fn next_cost(&self) -> u64 {
        match PLAN[self.stage.min(PLAN.len() - 1)] {
            (0, Stage::Encode) if self.size <= SMALL_FUNCTION => 0,
            (level, Stage::Encode) => self.size * [100, 400, 1500][level],
            (level, _) if self.formulas[level].is_none() => 0,
            (_, Stage::Ask(Effort::Local)) => 0,
            _ => FIRST_QUERY * u64::from(self.solver.queries == 0),
        }
    }

    pub fn step(&mut self, world: &mut World, tally: &Tally) -> Finding {
        let (level, stage) = PLAN[self.stage];
        let is_finished = match stage {
            Stage::Encode => {
                let sought = (0..tally.live.len()).map(|index| tally.is_open(LabelId::new(index))).collect();
                let is_needed = match (level, &self.formulas[level.saturating_sub(1)]) {
                    (0, _) => self.size > SMALL_FUNCTION,
                    (_, Some(coarser)) => coarser.is_coarse,
                    (_, None) => level == 1 && self.size <= SMALL_FUNCTION,
                };
                self.formulas[level] =
                    is_needed.then(|| self.workshop.encode(&world.graph, DETAILS[level], sought)).flatten();
                true
            }
            _ if self.formulas[level].is_none() => true,
            Stage::FindInvariants(effort) => self.find_invariants(level, tally, effort),
            Stage::Ask(effort) => match tally
                .open()
                .find(|label| label.index() >= self.next_label && !self.admitted[level].contains(label))
            {
                Some(label) => {
                    self.next_label = label.index() + 1;
                    return self.ask(world, level, label, tally.probed[label.index()], effort);
                }
                None => true,
            },
        };
        if is_finished {
            (self.stage, self.next_label) = (self.stage + 1, 0);
        }
        Finding::Inputs(Vec::new())
    }

    /// Gives whether the invariants are found.
    fn find_invariants(&mut self, level: usize, tally: &Tally, effort: Effort) -> bool {
        let (Some(formula), terms) = (&mut self.formulas[level], &mut self.workshop.symbols.terms) else { return true };
        let houdini = self.houdini.get_or_insert_with(|| {
            let at_stake = formula
                .occurrences
                .iter()
                .filter(|occurrence| occurrence.label.is_none_or(|label| tally.is_open(label)));
            let (guards, goals): (Vec<Guard>, Vec<Term>) =
                at_stake.map(|occurrence| (occurrence.guard, occurrence.condition)).unzip();
            Houdini::new(formula, terms, guards, &goals)
        });
        houdini.step(formula, terms, &mut self.solver, effort);
        if !houdini.is_done() {
            return false;
        }
        if formula.cuts.iter().any(|cut| cut.invariants().next().is_some()) {
            self.admitted[level].clear();
        }
        self.houdini = None;
        true
    }

    fn ask(&mut self, world: &mut World, level: usize, label: LabelId, is_reached: bool, effort: Effort) -> Finding {
        let mut outcome = self.refute(level, label, effort, |occurrence| (occurrence.guard, occurrence.condition));
        let mut unreachable = false;
        if !is_reached && !matches!(outcome, Outcome::Admitted(_)) {
            // That nothing gets here is the better explanation, and often the easier proof.
            if let refuted @ Outcome::Refuted(_) =
                self.refute(level, label, effort, |occurrence| (occurrence.at, Term::TRUE))
            {
                (outcome, unreachable) = (refuted, true);
            }
        }
        let (Some(formula), terms) = (&self.formulas[level], &mut self.workshop.symbols.terms) else {
            return Finding::Inputs(Vec::new());
        };
        match outcome {
            Outcome::Refuted(refutations) => {
                let facts = if refutations.is_empty() {
                    dead_end(world, formula, label).into_iter().collect()
                } else {
                    let explained = refutations.into_iter().rev().take(MOST_EXPLAINED);
                    explained
                        .flat_map(|refutation| refutation.facts(terms, &mut self.solver, formula, effort.min(SMALL)))
                        .collect()
                };
                let facts = explain::combine(facts).into_iter().take(MOST_FACTS).collect();
                Finding::Proof(label, Proof { unreachable, facts, by_exhaustion: false })
            }
            Outcome::Admitted(model) => {
                self.admitted[level].insert(label);
                Finding::Inputs(witness::inputs(world, terms, formula, &model))
            }
            Outcome::Unknown => Finding::Inputs(Vec::new()),
        }
    }

    /// Tries to show that no occurrence of the label has its `query` hold.
    fn refute(
        &mut self,
        level: usize,
        label: LabelId,
        effort: Effort,
        query: fn(&Occurrence) -> (Guard, Term),
    ) -> Outcome {
        let (Some(formula), terms) = (&self.formulas[level], &mut self.workshop.symbols.terms) else {
            return Outcome::Unknown;
        };
        let mut refutations = Vec::new();
        for (guard, condition) in
            formula.occurrences.iter().filter(|other| other.label.is_none_or(|other| other == label)).map(query)
        {
            let premises = if condition == Term::FALSE { Vec::new() } else { formula.premises(terms, guard) };
            let constraints: Vec<Term> =
                [condition].into_iter().chain(premises.iter().map(|premise| premise.0)).collect();
            match self.solver.solve(terms, &constraints, &formula.hints, effort) {
                Answer::Unsat(core) => refutations.push(Refutation { premises, condition, core }),
                Answer::Sat(model) => return Outcome::Admitted(model),
                Answer::Unknown => return Outcome::Unknown,
            }
        }
        Outcome::Refuted(refutations)
    }
}

/// Why the encoding never met the label: the nearest place where control could not go on toward it.
fn dead_end(world: &World, formula: &Formula, label: LabelId) -> Option<Fact> {
    let distances = world.graph.blocks_to(label);
    let ends = formula.dead_ends.iter().map(|&(node, fact)| (distances[node as usize], fact));
    ends.filter(|end| end.0 != UNREACHABLE).min_by_key(|end| end.0).map(|end| end.1)
}
