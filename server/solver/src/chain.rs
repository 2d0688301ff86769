//! The chain: split into independent groups, then for each try the caches, a few guesses, ranges, more guesses,
//! cases, and Z3.

use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_ir::BinaryOp;

use crate::backend::Backend;
use crate::cone::Cone;
use crate::guess::Guesser;
use crate::narrow::narrow;
use crate::split::{self, Splitter};
use crate::{Assignment, Node, Term, Terms, UnaryOp};

/// Up to this many variable bits, trying all values is cheaper than Z3.
const ENUMERABLE_BITS: u32 = 9;
const FEW_GATES: u64 = 400;
const CORES_KEPT_PER_CONSTRAINT: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    /// Checked by evaluation.
    Sat(Assignment),
    /// With constraints that cannot hold together. Each is a conjunct of one that was asked.
    Unsat(Vec<Term>),
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// Without Z3.
    Local,
    /// With Z3, for so many of its units of work.
    Z3(u32),
}

pub struct Solver {
    backend: Backend,
    deadline: Instant,
    /// By their newest constraint.
    cores: FxHashMap<Term, Vec<Vec<Term>>>,
    /// By sorted group: solutions that took Z3, and the effort that found none.
    settled: FxHashMap<Vec<Term>, Result<Assignment, Effort>>,
    seed: u64,
    /// The queries that reached Z3.
    pub queries: u64,
    /// A repeatable estimate of the time spent, in steps of the interpreter.
    pub work: u64,
}

impl Solver {
    pub fn new(deadline: Instant) -> Solver {
        let (cores, settled) = Default::default();
        Solver { backend: Backend::default(), deadline, cores, settled, seed: 0, queries: 0, work: 0 }
    }

    /// Seeks an assignment near `start` under which `goal` and `context` hold, where `context` holds under `start`.
    pub fn extend(
        &mut self,
        terms: &mut Terms,
        goal: &[Term],
        context: &[Term],
        start: &Assignment,
        effort: Effort,
    ) -> Answer {
        let mut signature = goal.iter().fold(0, |signature, &term| signature | terms.signature(term));
        loop {
            let related = context.iter().map(|&term| terms.signature(term)).filter(|other| other & signature != 0);
            let wider = related.fold(signature, |signature, other| signature | other);
            self.work += context.len() as u64 / 4;
            if std::mem::replace(&mut signature, wider) == wider {
                break;
            }
        }
        let related = context.iter().filter(|&&term| terms.signature(term) & signature != 0);
        let constraints: Vec<Term> = goal.iter().chain(related).copied().collect();
        self.solve(terms, &constraints, start, effort)
    }

    /// Seeks an assignment near `start` under which all the constraints hold.
    pub fn solve(&mut self, terms: &mut Terms, constraints: &[Term], start: &Assignment, effort: Effort) -> Answer {
        let conjuncts = conjuncts(terms, constraints);
        let present: FxHashSet<Term> = conjuncts.iter().copied().collect();
        let mut cores = conjuncts.iter().filter_map(|conjunct| self.cores.get(conjunct)).flatten();
        self.work += 20 + 3 * conjuncts.len() as u64;
        if let Some(core) = cores.find(|core| core.iter().all(|term| present.contains(term))) {
            return Answer::Unsat(core.clone());
        }
        let whole = Cone::new(terms, conjuncts);
        self.work += 8 * whole.terms.len() as u64;
        let groups = whole.independent_groups(terms);
        let mut open: Vec<Cone> = match groups.len() {
            1 => vec![whole],
            _ => {
                let values = Guesser::new(terms, &whole, start, 0);
                let broken = groups.into_iter().filter(|group| !group.iter().all(|&term| values.holds(term)));
                broken.map(|group| Cone::new(terms, group)).collect()
            }
        };
        let mut solution = start.clone();
        let mut refutation = None;
        // Any group may be the impossible one, so all get the cheap means before one gets Z3.
        for stage in [Effort::Local].into_iter().chain((effort != Effort::Local).then_some(effort)) {
            open.retain(|cone| {
                refutation.is_none()
                    && match self.solve_group(terms, cone, &mut solution, stage) {
                        Some(Ok(())) => false,
                        Some(Err(core)) => refutation.replace(core).is_some(),
                        None => true,
                    }
            });
        }
        match refutation {
            Some(core) => {
                if let Some(&newest) = core.iter().max() {
                    let cores = self.cores.entry(newest).or_default();
                    cores.truncate(CORES_KEPT_PER_CONSTRAINT - 1);
                    cores.insert(0, core.clone());
                }
                Answer::Unsat(core)
            }
            None if open.is_empty() => Answer::Sat(solution),
            None => Answer::Unknown,
        }
    }

    /// Writes a solution, gives a core, or gives up.
    fn solve_group(
        &mut self,
        terms: &mut Terms,
        cone: &Cone,
        solution: &mut Assignment,
        effort: Effort,
    ) -> Option<Result<(), Vec<Term>>> {
        let mut key = cone.constraints.clone();
        key.sort_unstable();
        match self.settled.get(&key) {
            Some(Ok(known)) => {
                solution.extend(known);
                return Some(Ok(()));
            }
            Some(Err(spent)) if *spent >= effort => return None,
            _ => {}
        }
        let Effort::Z3(limit) = effort else {
            let outcome = self.solve_locally(terms, cone, solution);
            if outcome.is_none() {
                self.settled.insert(key, Err(effort));
            }
            return outcome;
        };
        // Z3 is slow to take a circuit in, and then quick.
        let is_z3_first = self.queries > 0 && self.backend.new_gates(terms, cone) < FEW_GATES;
        if !is_z3_first && self.refutes_by_cases(terms, cone) {
            return Some(Err(cone.constraints.clone()));
        }
        let answer = self.backend.solve(terms, cone, limit, self.deadline);
        self.work += std::mem::take(&mut self.backend.work);
        self.queries = self.backend.queries;
        match answer {
            Answer::Sat(model) if Guesser::new(terms, cone, &model, 0).is_solved() => {
                solution.extend(&model);
                self.settled.insert(key, Ok(model));
                Some(Ok(()))
            }
            Answer::Unsat(core) if !core.is_empty() => Some(Err(core)),
            _ if is_z3_first && self.refutes_by_cases(terms, cone) => Some(Err(cone.constraints.clone())),
            _ => {
                self.settled.insert(key, Err(effort));
                None
            }
        }
    }

    fn refutes_by_cases(&mut self, terms: &mut Terms, cone: &Cone) -> bool {
        let mut splitter = Splitter::new(terms);
        let is_refuted = cone.terms.len() <= split::LARGEST_CONE && splitter.refutes(&cone.constraints);
        self.work += splitter.work;
        is_refuted
    }

    fn solve_locally(
        &mut self,
        terms: &Terms,
        cone: &Cone,
        solution: &mut Assignment,
    ) -> Option<Result<(), Vec<Term>>> {
        self.seed += 1;
        let mut guesser = Guesser::new(terms, cone, solution, self.seed);
        let mut outcome = guesser.search(3).then_some(true);
        if outcome.is_none() {
            guesser.work += 30 * cone.terms.len() as u64;
            guesser.ranges = narrow(terms, cone);
            guesser.restart(solution);
            let moves = 24 + 3 * cone.constraints.len().min(40);
            outcome = if guesser.ranges.is_none() { Some(false) } else { guesser.search(moves).then_some(true) };
        }
        if outcome.is_none() {
            let variables: Vec<Term> = cone.variables(terms).collect();
            let bits: u32 = variables.iter().map(|&variable| u32::from(terms.width(variable))).sum();
            outcome = (bits <= ENUMERABLE_BITS).then(|| guesser.enumerate(&variables));
        }
        self.work += guesser.work;
        if !outcome? {
            return Some(Err(cone.constraints.clone()));
        }
        guesser.write_solution(solution);
        Some(Ok(()))
    }
}

/// Splits conjunctions, and drops repeats and what is true.
pub fn conjuncts(terms: &mut Terms, constraints: &[Term]) -> Vec<Term> {
    let mut pending: Vec<Term> = constraints.iter().rev().copied().collect();
    let mut seen = FxHashSet::from_iter([Term::TRUE]);
    let mut found = Vec::new();
    while let Some(term) = pending.pop() {
        match terms.node(term) {
            _ if !seen.insert(term) => {}
            Node::Binary(BinaryOp::And, a, b) => pending.extend([b, a]),
            Node::Unary(UnaryOp::Not, inner) => match terms.node(inner) {
                Node::Binary(BinaryOp::Or, a, b) => pending.extend([terms.not(b), terms.not(a)]),
                _ => found.push(term),
            },
            _ => found.push(term),
        }
    }
    found
}
