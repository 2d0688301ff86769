//! The conditions under which control is at a point, as a tree of conjuncts that each remember their source.

use tightcov_solver::{Term, Terms};

use crate::Fact;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Guard(u32);

#[derive(Clone, Debug)]
pub enum Reason {
    /// Nothing that a user would call a cause.
    Silent,
    Fact(Fact),
    /// Control came by one of these two, which both extend the conjunct's parent.
    Join(Guard, Guard),
}

pub struct Conjunct {
    pub parent: Guard,
    pub condition: Term,
    pub reason: Reason,
    /// The cut loops whose hypotheses the condition mentions.
    pub loops: Vec<usize>,
    depth: u32,
}

pub struct Guards(Vec<Conjunct>);

impl Guard {
    pub const ALWAYS: Guard = Guard(0);
}

/// How far back a condition is looked for before it is added again.
const LOOK_BACK: usize = 48;

impl Guards {
    pub fn new() -> Guards {
        Guards(vec![Conjunct {
            parent: Guard::ALWAYS,
            condition: Term::TRUE,
            reason: Reason::Silent,
            loops: vec![],
            depth: 0,
        }])
    }

    pub fn get(&self, guard: Guard) -> &Conjunct {
        &self.0[guard.0 as usize]
    }

    /// The conjuncts of `guard` that `base` lacks, last first.
    pub fn since(&self, base: Guard, guard: Guard) -> impl Iterator<Item = Guard> {
        std::iter::successors(Some(guard), |&later| Some(self.get(later).parent))
            .take_while(move |&at| at != base && at != Guard::ALWAYS)
    }

    pub fn and(&mut self, parent: Guard, condition: Term, reason: Reason) -> Guard {
        let is_known = condition == Term::TRUE
            || self.since(Guard::ALWAYS, parent).take(LOOK_BACK).any(|at| self.get(at).condition == condition);
        if is_known { parent } else { self.push(parent, condition, reason, Vec::new()) }
    }

    pub fn push(&mut self, parent: Guard, condition: Term, reason: Reason, loops: Vec<usize>) -> Guard {
        self.0.push(Conjunct { parent, condition, reason, loops, depth: self.get(parent).depth + 1 });
        Guard(self.0.len() as u32 - 1)
    }

    pub fn common(&self, mut a: Guard, mut b: Guard) -> Guard {
        while a != b {
            // A conjunct is younger than its parent.
            (a, b) = (a.min(b), self.get(a.max(b)).parent);
        }
        a
    }

    pub fn depth(&self, guard: Guard) -> u32 {
        self.get(guard).depth
    }

    pub fn conjunction(&self, terms: &mut Terms, base: Guard, guard: Guard) -> Term {
        terms.all(self.since(base, guard).map(|at| self.get(at).condition))
    }

    /// Joins two guards that exclude each other. Also gives a condition that tells the first from the second.
    pub fn join(&mut self, terms: &mut Terms, a: Guard, b: Guard) -> (Guard, Term) {
        let base = self.common(a, b);
        let firsts = self.since(base, a).last().zip(self.since(base, b).last());
        // Only `and` and `not` are used, so that the arms of a compound condition cancel when they meet again.
        let (selector, either) = match firsts {
            Some((x, y)) if terms.not(self.get(x).condition) == self.get(y).condition => {
                let implications = [(x, a), (y, b)].map(|(first, last)| {
                    let rest = self.conjunction(terms, first, last);
                    let fails = terms.not(rest);
                    let strays = terms.and(self.get(first).condition, fails);
                    terms.not(strays)
                });
                (self.get(x).condition, terms.all(implications))
            }
            _ => {
                let sides = [a, b].map(|side| self.conjunction(terms, base, side));
                let negations = sides.map(|side| terms.not(side));
                let neither = terms.all(negations);
                (sides[0], terms.not(neither))
            }
        };
        if either == Term::TRUE {
            return (base, selector);
        }
        let mut loops: Vec<usize> =
            self.since(base, a).chain(self.since(base, b)).flat_map(|at| self.get(at).loops.iter().copied()).collect();
        loops.sort_unstable();
        loops.dedup();
        (self.push(base, either, Reason::Join(a, b), loops), selector)
    }
}
