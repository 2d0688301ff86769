//! A function's probes, arranged for a pass that walks its tree.

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_sema::ExprId;

use crate::{Anchor, Label, Memory, Predicate};

#[derive(Debug, Default)]
pub struct Plan<'a> {
    probes: FxHashMap<Anchor, Vec<(usize, &'a Predicate)>>,
    memories: FxHashSet<Memory>,
    held: FxHashMap<ExprId, Vec<ExprId>>,
}

impl<'a> Plan<'a> {
    /// Each label comes with the number by which [`Plan::at`] names it.
    pub fn new(labels: impl IntoIterator<Item = (usize, &'a Label)>) -> Self {
        let mut plan = Self::default();
        for (number, label) in labels {
            for probe in &label.probes {
                plan.probes.entry(probe.anchor).or_default().push((number, &probe.predicate));
                probe.predicate.recalls(&mut |memory| plan.remember(memory));
            }
        }
        plan
    }

    /// The probes to fire at `anchor`, in order.
    pub fn at(&self, anchor: Anchor) -> &[(usize, &'a Predicate)] {
        self.probes.get(&anchor).map_or(&[], Vec::as_slice)
    }

    /// Whether a probe asks [`Predicate::Was`] of this condition.
    pub fn keeps_truth(&self, condition: ExprId) -> bool {
        self.memories.contains(&Memory::Truth(condition))
    }

    /// Whether a probe asks for the [`crate::TermKind::Value`] of this expression.
    pub fn keeps_value(&self, expr: ExprId) -> bool {
        self.memories.contains(&Memory::Value(expr))
    }

    /// The conditions to evaluate and keep before `decision` starts, for [`Predicate::Held`].
    pub fn held_before(&self, decision: ExprId) -> &[ExprId] {
        self.held.get(&decision).map_or(&[], Vec::as_slice)
    }

    fn remember(&mut self, memory: Memory) {
        if let (true, Memory::Held { condition, decision }) = (self.memories.insert(memory), memory) {
            self.held.entry(decision).or_default().push(condition);
        }
    }
}
