//! A set of constraints with all the terms beneath them, numbered densely so that side tables are vectors.

use rustc_hash::FxHashMap;

use crate::{Node, Term, Terms};

pub(crate) struct Cone {
    pub constraints: Vec<Term>,
    /// Oldest first.
    pub terms: Vec<Term>,
    positions: Positions,
}

enum Positions {
    /// By term.
    Dense(Vec<u32>),
    Sparse(FxHashMap<Term, u32>),
}

/// How many terms of others may lie among each of a cone's own for a vector to be the faster table.
const MOST_SPREAD: usize = 64;

impl Cone {
    pub fn new(terms: &Terms, constraints: Vec<Term>) -> Cone {
        let all = terms.subterms(&constraints, |_| true);
        let (numbered, span) = (all.iter().copied().zip(0..), all.last().map_or(0, |last| last.index() + 1));
        let positions = if span <= MOST_SPREAD * all.len() {
            let mut positions = vec![u32::MAX; span];
            numbered.for_each(|(term, position)| positions[term.index()] = position);
            Positions::Dense(positions)
        } else {
            Positions::Sparse(numbered.collect())
        };
        Cone { constraints, terms: all, positions }
    }

    #[inline]
    pub fn position(&self, term: Term) -> usize {
        match &self.positions {
            Positions::Dense(positions) => positions[term.index()] as usize,
            Positions::Sparse(positions) => positions[&term] as usize,
        }
    }

    pub fn variables<'a>(&'a self, terms: &'a Terms) -> impl Iterator<Item = Term> + 'a {
        self.terms.iter().copied().filter(|&term| matches!(terms.node(term), Node::Var(_)))
    }

    /// The constraints in groups that share no variable, in order of first appearance.
    pub fn independent_groups(&self, terms: &Terms) -> Vec<Vec<Term>> {
        let mut parents: Vec<usize> = (0..self.terms.len()).collect();
        for (position, &term) in self.terms.iter().enumerate() {
            for operand in terms.node(term).operands().filter(|&operand| terms.value(operand).is_none()) {
                let root = find_root(&mut parents, self.position(operand));
                parents[root] = position;
            }
        }
        let mut groups: Vec<Vec<Term>> = Vec::new();
        let mut group_of = FxHashMap::default();
        for &constraint in &self.constraints {
            let group = *group_of.entry(find_root(&mut parents, self.position(constraint))).or_insert(groups.len());
            groups.resize(groups.len().max(group + 1), Vec::new());
            groups[group].push(constraint);
        }
        groups
    }
}

fn find_root(parents: &mut [usize], mut at: usize) -> usize {
    while parents[at] != at {
        parents[at] = parents[parents[at]];
        at = parents[at];
    }
    at
}
