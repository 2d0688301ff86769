//! Houdini's method: drop the guesses that fail on entry or after an iteration, until the rest support each other.

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_solver::{Answer, Assignment, Effort, Solver, Term, Terms};

use super::formula::Formula;
use super::guard::Guard;

/// The search for that fixed point, a query at a time. Until it ends, the candidates are not invariants.
pub struct Houdini {
    /// Each cut that matters, with its side: entry or back.
    duties: Vec<(usize, usize)>,
    next: usize,
    /// The candidates were too hard together, and so many of them have held alone.
    singly: Option<usize>,
    /// A candidate has been dropped since the present duty began.
    has_dropped: bool,
    /// How many duties in a row have held with nothing dropped.
    held: usize,
    model: Assignment,
}

impl Houdini {
    /// Proposes candidates for the cuts that these guards depend on. The others get none.
    pub fn new(formula: &mut Formula, terms: &mut Terms, mut pending: Vec<Guard>, goals: &[Term]) -> Houdini {
        let mut is_needed = vec![false; formula.cuts.len()];
        let mut seen = FxHashSet::default();
        while let Some(guard) = pending.pop() {
            for at in formula.guards.since(Guard::ALWAYS, guard).take_while(|&at| seen.insert(at)) {
                for &index in &formula.guards.get(at).loops {
                    is_needed[index] = true;
                    pending.extend(formula.cuts[index].guards.iter().flatten());
                }
            }
        }
        formula.cuts.iter_mut().for_each(|cut| cut.candidates.clear());
        let needed: Vec<usize> = (0..is_needed.len()).filter(|&index| is_needed[index]).collect();
        needed.iter().for_each(|&index| formula.cuts[index].propose(terms, goals));
        let duties = needed.into_iter().flat_map(|index| [(index, 0), (index, 1)]).collect();
        Houdini { duties, next: 0, singly: None, has_dropped: false, held: 0, model: formula.hints.clone() }
    }

    pub fn is_done(&self) -> bool {
        self.held >= self.duties.len()
    }

    pub fn step(&mut self, formula: &mut Formula, terms: &mut Terms, solver: &mut Solver, effort: Effort) {
        let Some(&(index, side)) = self.duties.get(self.next) else { return };
        let cut = &formula.cuts[index];
        let asked = cut.candidates.iter().skip(self.singly.unwrap_or(0)).take(self.singly.map_or(usize::MAX, |_| 1));
        let all = terms.all(asked.map(|candidate| candidate.duties[side]));
        let answer = match cut.guards[side].filter(|_| all != Term::TRUE) {
            Some(guard) => {
                let mut constraints: Vec<Term> =
                    formula.premises(terms, guard).iter().map(|premise| premise.0).collect();
                constraints.push(terms.not(all));
                solver.solve(terms, &constraints, &self.model, effort)
            }
            None => Answer::Unsat(Vec::new()),
        };
        let candidates = &mut formula.cuts[index].candidates;
        match (answer, self.singly) {
            (Answer::Unsat(_), Some(position)) if position + 1 < candidates.len() => self.singly = Some(position + 1),
            (Answer::Unsat(_), _) => {
                // One that held alone may have leant on one dropped after it.
                self.held = if std::mem::take(&mut self.has_dropped) { 0 } else { self.held + 1 };
                (self.next, self.singly) = ((self.next + 1) % self.duties.len(), None);
            }
            (Answer::Sat(model), _) => {
                let mut memo = FxHashMap::default();
                candidates.retain(|candidate| terms.evaluate(candidate.duties[side], &model, &mut memo) == 1);
                (self.model, self.held, self.has_dropped) = (model, 0, self.singly.is_some());
            }
            (Answer::Unknown, None) => self.singly = Some(0),
            (Answer::Unknown, Some(position)) => {
                candidates.remove(position);
                (self.held, self.has_dropped) = (0, true);
            }
        }
    }
}
