//! The path explorer that all strategies share.
//!
//! It is concolic: a run follows one path, and each fork that no run has taken becomes a lead. Solving a lead's
//! constraints gives an input whose run takes that fork. Paths are known by a hash of their constraints.

use std::rc::Rc;
use std::time::Instant;

use rustc_hash::FxHashSet;
use tightcov_ir::LabelId;
use tightcov_solver::{Answer, Effort, Solver, Term, Terms};

use super::doubts::Doubts;
use crate::input::{self, Input};
use crate::run::{End, Fork, Link, Prefix, Run, Turn, links_of};
use crate::{Approximation, Cause};

pub struct Path {
    pub input: Input,
    links: Vec<Link>,
}

#[derive(Clone)]
pub struct Lead {
    pub path: Rc<Path>,
    pub fork: Fork,
    /// A hit earlier on the path that the new input should keep, since this run was no clean test of it.
    pub keeps: Option<(LabelId, Prefix)>,
}

/// For an input like this one that takes the fork and keeps the hits.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub input: &'a Input,
    pub links: &'a [Link],
    pub fork: &'a Fork,
    pub hits: &'a [Prefix],
}

/// How much of a lead's path the new input must follow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fidelity {
    Exact,
    WithoutPins,
    /// None: the run may go another way, and still get there.
    Loose,
}

pub struct Explorer {
    pub solver: Solver,
    pub doubts: Doubts,
    taken: FxHashSet<u64>,
    listed: FxHashSet<u64>,
    ends: FxHashSet<u64>,
}

/// How many of the last forks of an unclean run are tried in order to make it clean.
const LAST_FORKS: usize = 3;

impl Explorer {
    pub fn new(deadline: Instant) -> Explorer {
        let (doubts, taken, listed, ends) = Default::default();
        Explorer { solver: Solver::new(deadline), doubts, taken, listed, ends }
    }

    pub fn paths(&self) -> u64 {
        self.ends.len() as u64
    }

    /// Counts a path that ends in a label.
    pub fn count_exit(&mut self, key: u64) {
        self.ends.insert(!key);
    }

    pub fn is_stale(&self, lead: &Lead) -> bool {
        lead.keeps.is_none() && self.taken.contains(&lead.fork.key)
    }

    /// Takes in a symbolic run, and gives its new leads in path order. `from` is the lead that it should have followed.
    pub fn absorb(&mut self, input: Input, run: &mut Run, from: Option<&Lead>, live: &[bool]) -> Vec<Lead> {
        let trace = std::mem::take(&mut run.trace);
        let is_stopped = trace.repair().is_some();
        self.taken.extend(&trace.taken);
        trace.doubts.into_iter().for_each(|(label, doubt)| self.doubts.add(label, doubt));
        if let Some(lead) = from.filter(|lead| !self.taken.contains(&lead.fork.key)) {
            self.doubts.raise(lead.fork.probe, Cause::Approximation(Approximation::Concretised));
        }
        // A run that a check stopped is only the start of the path that the repair will follow.

        if !is_stopped && run.end != End::Rejected {
            self.ends.insert(trace.prefix.key);
        }
        let path = Rc::new(Path { input, links: trace.links });
        let is_new = |fork: &&Fork| !self.taken.contains(&fork.key) && self.listed.insert(fork.key);
        let mut leads: Vec<Lead> =
            trace.forks.iter().filter(is_new).map(|&fork| Lead { path: path.clone(), fork, keeps: None }).collect();
        if run.end != End::Clean {
            let mut seen = FxHashSet::default();
            for &(label, hit) in trace.hits.iter().filter(|(label, _)| live[label.index()] && seen.insert(*label)) {
                for &fork in trace.forks.iter().rev().filter(|fork| fork.probe.is_none()).take(LAST_FORKS) {
                    if self.listed.insert(hit.key_with(fork.key)) {
                        leads.push(Lead { path: path.clone(), fork, keeps: Some((label, hit)) });
                    }
                }
            }
        }
        leads
    }

    pub fn solve(&mut self, terms: &mut Terms, lead: &Lead, fidelity: Fidelity, effort: Effort) -> Answer {
        let (Path { input, links }, hit) = (&*lead.path, lead.keeps.map(|(_, hit)| hit));
        self.ask(terms, Question { input, links, fork: &lead.fork, hits: hit.as_slice() }, fidelity, effort)
    }

    pub fn ask(&mut self, terms: &mut Terms, question: Question, fidelity: Fidelity, effort: Effort) -> Answer {
        let Question { input, links, fork, hits } = question;
        let goal = match fork.turn {
            Turn::Solve(goal) => goal,
            Turn::Set(var, value) => {
                let mut input = input.clone();
                input::set(&mut input, var, value.into());
                return Answer::Sat(input);
            }
        };
        let prefixes = [fork.prefix].into_iter().chain(hits.iter().copied());
        let binds = |link: &&Link| fidelity == Fidelity::Exact || fidelity == Fidelity::WithoutPins && !link.is_pin;
        let context: Vec<Term> =
            prefixes.flat_map(|prefix| links_of(links, prefix)).filter(binds).map(|link| link.condition).collect();
        self.solver.work += input.len() as u64 / 4;
        self.solver.extend(terms, &[goal], &context, input, effort)
    }
}

impl Lead {
    pub fn has_pins(&self) -> bool {
        links_of(&self.path.links, self.fork.prefix).any(|link| link.is_pin)
    }
}
