//! From a refuted query to the few facts that refute it.

use rustc_hash::FxHashSet;
use tightcov_solver::{Answer, Effort, Solver, Term, Terms, conjuncts};

use super::formula::Formula;
use super::guard::{Guard, Reason};
use crate::Fact;

/// How many premises are tested for being needed, without Z3 and with it.
const MOST_LOCAL_TRIALS: usize = 64;
const MOST_Z3_TRIALS: usize = 6;
const FACTS_PER_JOIN: usize = 4;

pub struct Refutation {
    pub premises: Vec<(Term, Guard)>,
    pub condition: Term,
    pub core: Vec<Term>,
}

impl Refutation {
    fn trim(&mut self, terms: &mut Terms) {
        let core: FxHashSet<Term> = self.core.iter().copied().collect();
        self.premises.retain(|premise| conjuncts(terms, &[premise.0]).iter().any(|part| core.contains(part)));
    }

    fn solve_without(
        &self,
        terms: &mut Terms,
        solver: &mut Solver,
        formula: &Formula,
        left_out: Option<Guard>,
        effort: Effort,
    ) -> Answer {
        let kept = self.premises.iter().filter(|premise| Some(premise.1) != left_out).map(|premise| premise.0);
        solver.solve(terms, &kept.chain([self.condition]).collect::<Vec<_>>(), &formula.hints, effort)
    }

    /// Drops premises, in the order of how little they would tell a user, while the rest still refute.
    fn minimise(&mut self, terms: &mut Terms, solver: &mut Solver, formula: &Formula, effort: Effort) {
        self.trim(terms);
        let usefulness = |at: &Guard| match formula.guards.get(*at).reason {
            Reason::Silent | Reason::Join(..) => 0,
            Reason::Fact(Fact::NoFault { .. } | Fact::Invariant { .. }) => 1,
            Reason::Fact(_) => 2,
        };
        let mut trials: Vec<Guard> = self.premises.iter().map(|premise| premise.1).collect();
        trials.sort_by_key(|at| (usefulness(at), *at));
        let mut z3_trials = if self.condition == Term::FALSE { 0 } else { MOST_Z3_TRIALS };
        for at in trials.into_iter().take(MOST_LOCAL_TRIALS) {
            if self.premises.iter().any(|premise| premise.1 == at) {
                let queries = solver.queries;
                let answer = self.solve_without(
                    terms,
                    solver,
                    formula,
                    Some(at),
                    if z3_trials > 0 { effort } else { Effort::Local },
                );
                z3_trials = z3_trials.saturating_sub((solver.queries - queries) as usize);
                if let Answer::Unsat(core) = answer {
                    self.core = core;
                    self.premises.retain(|premise| premise.1 != at);
                    self.trim(terms);
                }
            }
        }
    }

    pub fn facts(mut self, terms: &mut Terms, solver: &mut Solver, formula: &Formula, effort: Effort) -> Vec<Fact> {
        self.minimise(terms, solver, formula, effort);
        let mut facts = Vec::new();
        for &(_, at) in self.premises.iter().rev() {
            let others = self.premises.iter().filter(|premise| premise.1 != at).map(|premise| premise.0);
            let signature = others.chain([self.condition]).fold(0, |signature, term| signature | terms.signature(term));
            let mut inner = Vec::new();
            gather(formula, terms, at, if signature == 0 { u128::MAX } else { signature }, &mut inner);
            facts.extend(combine(inner).into_iter().take(FACTS_PER_JOIN));
        }
        facts
    }
}

/// The conjunct's fact. For a join, those on either side that share a variable with the rest of the proof.
fn gather(formula: &Formula, terms: &Terms, at: Guard, signature: u128, facts: &mut Vec<Fact>) {
    let conjunct = formula.guards.get(at);
    match conjunct.reason {
        Reason::Silent => {}
        Reason::Fact(fact) => facts.push(fact),
        Reason::Join(a, b) => {
            let relevant = |&(_, condition): &(Fact, Term)| terms.signature(condition) & signature != 0;
            let certain: Vec<Fact> =
                on_every_way(formula, at, 8).into_iter().filter(relevant).map(|(fact, _)| fact).collect();
            if !certain.is_empty() {
                return facts.extend(certain);
            }
            let mut inner: Vec<Guard> =
                [a, b].into_iter().flat_map(|side| formula.guards.since(conjunct.parent, side)).collect();
            inner.sort_unstable();
            for at in inner.into_iter().filter(|&at| terms.signature(formula.guards.get(at).condition) & signature != 0)
            {
                if facts.len() < 64 {
                    gather(formula, terms, at, signature, facts);
                }
            }
        }
    }
}

/// The facts that hold whichever way control came, such as the test that ends a loop.
fn on_every_way(formula: &Formula, at: Guard, depth: u32) -> Vec<(Fact, Term)> {
    let conjunct = formula.guards.get(at);
    match conjunct.reason {
        Reason::Fact(fact) => vec![(fact, conjunct.condition)],
        Reason::Join(a, b) if depth > 0 => {
            let [a, b] = [a, b].map(|side| {
                let conjuncts = formula.guards.since(conjunct.parent, side);
                conjuncts.flat_map(|at| on_every_way(formula, at, depth - 1)).collect::<Vec<_>>()
            });
            a.into_iter().filter(|(fact, _)| b.iter().any(|other| other.0 == *fact)).collect()
        }
        Reason::Join(..) | Reason::Silent => Vec::new(),
    }
}

/// Drops repeats, and makes one fact of a condition that appears with both values.
pub fn combine(facts: Vec<Fact>) -> Vec<Fact> {
    let mut combined: Vec<Fact> = Vec::new();
    for fact in facts {
        let same_site = |known: &&mut Fact| matches!((**known, fact), (Fact::Branch { site: a, .. }, Fact::Branch { site: b, .. }) if a == b);
        match combined.iter_mut().find(|known| **known == fact || same_site(known)) {
            Some(known) if *known == fact => {}
            Some(Fact::Branch { taken, .. }) => *taken = None,
            _ => combined.push(fact),
        }
    }
    combined
}
