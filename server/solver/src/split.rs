//! Refutes by cases. Once a choice is settled, the simplifier often sees that two sums are the same term, which a SAT
//! solver can only learn bit by bit.

use rustc_hash::FxHashMap;
use tightcov_ir::BinaryOp;

use crate::cone::Cone;
use crate::narrow::narrow;
use crate::{Node, Term, Terms, UnaryOp, conjuncts};

pub(crate) const LARGEST_CONE: usize = 200;
const MOST_CASES: u32 = 24;

pub(crate) struct Splitter<'a> {
    terms: &'a mut Terms,
    cases: u32,
    pub work: u64,
}

impl<'a> Splitter<'a> {
    pub fn new(terms: &'a mut Terms) -> Self {
        Splitter { terms, cases: 0, work: 0 }
    }

    pub fn refutes(&mut self, constraints: &[Term]) -> bool {
        self.cases += 1;
        let constraints = (0..2).fold(constraints.to_vec(), |constraints, _| self.propagate(&constraints));
        let cone = Cone::new(self.terms, constraints);
        self.work += 100 * cone.terms.len() as u64;
        if narrow(self.terms, &cone).is_none() {
            return true;
        }
        let Some(choice) = self.choice(&cone).filter(|_| self.cases < MOST_CASES) else { return false };
        [true, false].into_iter().all(|value| {
            let side = self.terms.having(choice, value);
            self.refutes(&[&cone.constraints[..], &[side]].concat())
        })
    }

    /// Rewrites each constraint knowing those that are smaller. They stay, so nothing is lost.
    fn propagate(&mut self, constraints: &[Term]) -> Vec<Term> {
        let (mut known, mut rebuilt): (FxHashMap<Term, Term>, FxHashMap<Term, Term>) = Default::default();
        let mut parts = conjuncts(self.terms, constraints);
        parts.sort_unstable_by_key(|&part| (self.terms.depth(self.atom(part).0), part));
        for part in &mut parts {
            rebuilt.clear();
            rebuilt.extend(&known);
            *part = self.terms.substitute(*part, 0, &mut rebuilt);
            let (atom, value) = self.atom(*part);
            known.insert(atom, value);
        }
        conjuncts(self.terms, &parts)
    }

    /// What the constraint speaks of, and the value that it gives it.
    fn atom(&self, constraint: Term) -> (Term, Term) {
        match self.terms.node(constraint) {
            Node::Unary(UnaryOp::Not, inner) => (inner, Term::FALSE),
            _ => (constraint, Term::TRUE),
        }
    }

    /// The condition of the oldest choice, which the others tend to depend on, or else one side of a disjunction.
    fn choice(&self, cone: &Cone) -> Option<Term> {
        let condition =
            |&term: &Term| if let Node::Ite(condition, ..) = self.terms.node(term) { Some(condition) } else { None };
        let side = |&constraint: &Term| match self.terms.node(self.atom(constraint).0) {
            Node::Binary(BinaryOp::And | BinaryOp::Or, a, _) => Some(a),
            _ => None,
        };
        cone.terms.iter().find_map(condition).or_else(|| cone.constraints.iter().find_map(side))
    }
}
