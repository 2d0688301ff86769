//! What a symbolic run leaves for the search: its constraints, the ways it could have gone instead, and its doubts.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};
use tightcov_ir::LabelId;
use tightcov_solver::{Term, Var};

use crate::Obstacle;
use crate::graph::Outlook;

/// A path's constraints up to some point: the last link, and a hash of them all.
#[derive(Clone, Copy, Debug, Default)]
pub struct Prefix {
    last: Option<u32>,
    pub key: u64,
}

impl Prefix {
    pub fn key_with(self, more: impl std::hash::Hash) -> u64 {
        let mixed = FxBuildHasher.hash_one((self.key, more));
        (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(31)
    }
}

/// Links form a tree: what a probe adds hangs off the path, and never constrains what follows.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub condition: Term,
    previous: Option<u32>,
    /// It fixes a value for our convenience, and the program does not need it.
    pub is_pin: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Fork {
    pub prefix: Prefix,
    pub turn: Turn,
    /// The key of the path that takes it.
    pub key: u64,
    pub aim: Aim,
    /// Identifies the edge or the operation, in its calling context.
    pub edge: u32,
    /// The label whose probe it is in.
    pub probe: Option<LabelId>,
    /// Calls between it and a function with labels.
    pub depth: u8,
    /// The node that it is in, unless the root has not begun, and what follows that function.
    pub position: Option<(u32, Outlook)>,
}

#[derive(Clone, Copy, Debug)]
pub enum Turn {
    Solve(Term),
    /// A change of the input's shape, which no solver would think of.
    Set(Var, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// To this node.
    Branch(u32),
    /// Past the check or assumption that ended the run.
    Repair,
    /// To another value of something pinned, or another shape.
    Variation,
    /// To the end of the probe, with its label hit.
    Hit,
    /// To the same with its label not hit, which only the direct instrumentation seeks.
    Miss,
}

/// Shows that a run has given up its part in a proof by exhaustion. Whatever bounds, guesses or concretises needs one,
/// and only [`Trace::forfeit`] makes one.
#[derive(Clone, Copy, Debug)]
pub struct Forfeit(());

#[derive(Default)]
pub struct Trace {
    pub links: Vec<Link>,
    pub forks: Vec<Fork>,
    /// The keys of the prefixes that the run took.
    pub taken: Vec<u64>,
    /// Each hit, with the constraints that make it one.
    pub hits: Vec<(LabelId, Prefix)>,
    /// Why the run stands for fewer runs than its constraints admit: for all labels, or for one.
    pub doubts: Vec<(Option<LabelId>, Obstacle)>,
    pub prefix: Prefix,
    pub label_constraints: u32,
    assumed: FxHashSet<Term>,
    /// Some doubt is about all labels, so nothing is lost by leaving forks out.
    pub is_doubtful: bool,
}

impl Trace {
    pub fn forfeit(&mut self, label: Option<LabelId>, obstacle: Obstacle) -> Forfeit {
        self.is_doubtful |= label.is_none();
        let is_like = |(other, earlier): &(_, Obstacle)| *other == label && earlier.cause == obstacle.cause;
        if !self.doubts.iter().rev().take(32).any(is_like) {
            self.doubts.push((label, obstacle));
        }
        Forfeit(())
    }

    /// The way past the check that ended the run.
    pub fn repair(&self) -> Option<Fork> {
        self.forks.last().copied().filter(|fork| fork.aim == Aim::Repair && fork.probe.is_none())
    }

    pub fn assumes(&self, condition: Term) -> bool {
        condition == Term::TRUE || self.assumed.contains(&condition)
    }

    pub fn constrain(&mut self, condition: Term, is_pin: bool) {
        if condition != Term::TRUE && self.assumed.insert(condition) {
            self.links.push(Link { condition, previous: self.prefix.last, is_pin });
            self.prefix = Prefix { last: Some(self.links.len() as u32 - 1), key: self.prefix.key_with(condition) };
            self.taken.push(self.prefix.key);
        }
    }

    /// Drops the constraints added since.
    pub fn rewind(&mut self, to: Prefix) {
        while let Some(last) = self.prefix.last.filter(|_| self.prefix.last != to.last) {
            let link = self.links[last as usize];
            self.assumed.remove(&link.condition);
            self.prefix.last = link.previous;
        }
        self.prefix = to;
    }
}

/// A prefix's links, last first.
pub fn links_of(links: &[Link], prefix: Prefix) -> impl Iterator<Item = &Link> {
    let link = |index: Option<u32>| index.map(|index| &links[index as usize]);
    std::iter::successors(link(prefix.last), move |later| link(later.previous))
}
