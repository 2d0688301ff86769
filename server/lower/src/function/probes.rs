//! Where the probes of labels go, and what the program remembers for them.

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_ir::{FunctionId, LabelId, Op, Operand, Reg, Terminator, Ty};
use tightcov_labels::{Anchor, Label, Memory, Plan};
use tightcov_sema::{ExprId, ExprKind, Node, Tree};

use super::Lowering;
use super::variables::Variables;
use crate::LabelOrigin;
use crate::link::Linker;
use crate::shapes::value_type;

pub(super) struct Probes<'a> {
    labels: &'a [Label],
    /// The id of the first of `labels`.
    first: usize,
    plan: Plan<'a>,
    /// By label: it has a probe in the program.
    is_placed: Vec<bool>,
    /// The expressions that a probe is anchored at or asks about.
    watched: FxHashSet<ExprId>,
    /// What must be kept in a register, with the type of its value, in order of first use.
    kept: Vec<(Memory, Ty)>,
    registers: FxHashMap<Memory, Reg>,
    /// The truth of the expression whose `After` probes are being lowered. Most need nothing else.
    pub latest: Option<(ExprId, Operand)>,
    is_inside: bool,
    /// `&&`, `||` and `?:` may be computed without a branch, so that they add no paths.
    pub avoids_branches: bool,
}

impl<'a> Probes<'a> {
    pub fn new(
        linker: &mut Linker,
        function: FunctionId,
        labels: &'a [Label],
        tree: &Tree,
        variables: &Variables,
    ) -> Self {
        let first = linker.labels.len();
        let (mut watched, mut kept, mut judged) = (FxHashSet::default(), Vec::new(), Vec::new());
        for (index, label) in labels.iter().enumerate() {
            linker.add_label(LabelOrigin { function, index }, label.precedes_error());
            let mut is_observable = label.ignored.is_none();
            for probe in &label.probes {
                if let Anchor::Before(Node::Expr(expr)) | Anchor::After(Node::Expr(expr)) | Anchor::Operands(expr) =
                    probe.anchor
                {
                    watched.insert(expr);
                }
                probe.predicate.recalls(&mut |memory| {
                    let (Memory::Truth(expr) | Memory::Value(expr) | Memory::Held { decision: expr, .. }) = memory;
                    watched.insert(expr);
                    match memory {
                        Memory::Truth(_) if probe.anchor == Anchor::After(expr.into()) => {}
                        Memory::Value(_) => kept.push((memory, kept_type(tree, expr, probe.anchor))),
                        // Evaluating it early must not end the run, so a variable that may have no value is read late.
                        Memory::Held { condition, .. } if !variables.reads_only_initialized(tree, condition) => {
                            is_observable &= variables.is_unchanged_by(tree, condition, expr);
                        }
                        _ => kept.push((memory, Ty::BOOL)),
                    }
                });
            }
            judged.extend(is_observable.then_some((index, label)));
        }
        Self {
            labels,
            first,
            plan: Plan::new(judged),
            is_placed: vec![false; labels.len()],
            watched,
            kept,
            registers: FxHashMap::default(),
            latest: None,
            is_inside: false,
            avoids_branches: false,
        }
    }

    /// No expression is watched.
    pub fn is_idle(&self) -> bool {
        self.is_inside || self.watched.is_empty()
    }

    pub fn watches(&self, expr: ExprId) -> bool {
        !self.is_idle() && self.watched.contains(&expr)
    }
}

/// The old value of an updated target is kept in the type of the computation.
fn kept_type(tree: &Tree, expr: ExprId, anchor: Anchor) -> Ty {
    let (Anchor::Operands(parent) | Anchor::After(Node::Expr(parent))) = anchor else {
        return value_type(&tree[expr].ty);
    };
    match &tree[parent].kind {
        ExprKind::CompoundAssign { target, computation, .. } | ExprKind::Step { target, computation, .. }
            if *target == expr =>
        {
            value_type(computation)
        }
        _ => value_type(&tree[expr].ty),
    }
}

impl Lowering<'_, '_> {
    /// Gives every memory a value, so that predicates can read them all at once.
    pub(super) fn clear_memories(&mut self) {
        for (memory, ty) in std::mem::take(&mut self.probes.kept) {
            self.probes.registers.entry(memory).or_insert_with(|| {
                let register = self.code.register(ty);
                self.code.assign(register, Operand::Const(ty, 0));
                register
            });
        }
    }

    pub(super) fn register_for(&self, memory: Memory) -> Option<Reg> {
        self.probes.registers.get(&memory).copied()
    }

    pub(super) fn remember_value(&mut self, expr: ExprId, value: Operand) {
        if let Some(register) = self.register_for(Memory::Value(expr)).filter(|_| !self.probes.is_inside) {
            self.code.assign(register, value);
        }
    }

    /// Lowers an expression's value with `compute`, between its probes.
    pub(super) fn observed(&mut self, expr: ExprId, compute: impl FnOnce(&mut Self) -> Operand) -> Operand {
        if !self.probes.watches(expr) {
            return compute(self);
        }
        self.before(expr);
        let value = compute(self);
        self.at(expr);
        self.remember_value(expr, value);
        let truth = self.probes.plan.keeps_truth(expr).then(|| self.code.is_nonzero(value));
        self.after(expr, truth, true);
        value
    }

    pub(super) fn before(&mut self, expr: ExprId) {
        if !self.probes.watches(expr) {
            return;
        }
        for condition in self.probes.plan.held_before(expr).to_vec() {
            if let Some(register) = self.register_for(Memory::Held { condition, decision: expr }) {
                let truth = self.unobserved(|this| this.truth(condition));
                self.code.assign(register, truth);
            }
        }
        self.fire(Anchor::Before(expr.into()));
    }

    /// A test has this truth. Unless `is_last`, the same will be said of another outcome.
    pub(super) fn after_test(&mut self, expr: ExprId, truth: Operand, is_last: bool) {
        if !self.probes.watches(expr) {
            return;
        }
        self.at(expr);
        if self.probes.plan.keeps_value(expr) {
            let value = self.code.resize(truth, false, value_type(&self.tree[expr].ty));
            self.remember_value(expr, value);
        }
        self.after(expr, Some(truth), is_last);
    }

    fn after(&mut self, expr: ExprId, truth: Option<Operand>, is_last: bool) {
        if let Some((register, truth)) = self.register_for(Memory::Truth(expr)).zip(truth) {
            self.code.assign(register, truth);
        }
        self.probes.latest = truth.map(|truth| (expr, truth));
        self.place_probes(Anchor::After(expr.into()), is_last);
        self.probes.latest = None;
    }

    pub(super) fn fire(&mut self, anchor: Anchor) {
        self.place_probes(anchor, true);
    }

    fn place_probes(&mut self, anchor: Anchor, is_last: bool) {
        if self.probes.is_inside {
            return;
        }
        for (index, predicate) in self.probes.plan.at(anchor).to_vec() {
            // A probe that cannot be hit is left out, but a label needs one for the engine to judge it.
            if self.known_truth(predicate) == Some(false) && (self.probes.is_placed[index] || !is_last) {
                continue;
            }
            self.probes.is_placed[index] = true;
            match anchor {
                Anchor::Before(node) | Anchor::After(node) => self.at(node),
                Anchor::Operands(expr) => self.at(expr),
            }
            let (label, entry) = (LabelId::new(self.probes.first + index), self.code.block());
            self.code.push(Op::Probe { label, entry, native: self.probes.labels[index].is_native });
            let (resume, site) = (self.code.current.replace(entry), self.code.site);
            let holds = self.unobserved(|this| this.predicate(predicate));
            self.code.site = site;
            self.code.end(Terminator::Hit(holds));
            self.code.current = resume;
        }
    }

    fn unobserved(&mut self, work: impl FnOnce(&mut Self) -> Operand) -> Operand {
        let outer = (self.probes.is_inside, self.probes.avoids_branches);
        (self.probes.is_inside, self.probes.avoids_branches) = (true, true);
        let result = work(self);
        (self.probes.is_inside, self.probes.avoids_branches) = outer;
        result
    }
}
