//! The probes of labels, and what the program remembers for them.

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_ir::{BinaryOp as Ir, FunctionId, Intrinsic, LabelId, Op, Operand, Reg, Terminator, Ty};
use tightcov_labels::{self as labels, Anchor, Label, Memory, Plan, Predicate, Term, TermKind};
use tightcov_sema::{ExprId, ExprKind, Node, Tree};

use super::Lowering;
use super::arithmetic::fits;
use super::builder::{FALSE, TRUE};
use super::places::Place;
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
    latest: Option<(ExprId, Operand)>,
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

    fn register_for(&self, memory: Memory) -> Option<Reg> {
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

    fn known_truth(&self, predicate: &Predicate) -> Option<bool> {
        match (predicate, self.probes.latest) {
            (Predicate::Was(expr), Some((latest, truth @ (TRUE | FALSE)))) if *expr == latest => Some(truth == TRUE),
            (Predicate::Not(inner), _) => self.known_truth(inner).map(|truth| !truth),
            _ => None,
        }
    }

    fn predicate(&mut self, predicate: &Predicate) -> Operand {
        match predicate {
            Predicate::Constant(truth) => Operand::Const(Ty::BOOL, (*truth).into()),
            &Predicate::Was(expr) => match self.probes.latest {
                Some((latest, truth)) if latest == expr => truth,
                _ => self.register_for(Memory::Truth(expr)).map_or(FALSE, Operand::Reg),
            },
            &Predicate::Holds(condition) => self.truth(condition),
            &Predicate::Held { condition, decision } => {
                let register = self.register_for(Memory::Held { condition, decision });
                register.map_or_else(|| self.truth(condition), Operand::Reg)
            }
            Predicate::Not(inner) => {
                let truth = self.predicate(inner);
                self.code.not(truth)
            }
            Predicate::All(parts) => parts.iter().fold(TRUE, |so_far, part| self.chain(Ir::And, so_far, part)),
            Predicate::Any(parts) => parts.iter().fold(FALSE, |so_far, part| self.chain(Ir::Or, so_far, part)),
            Predicate::Compare(op, lhs, rhs) => {
                let (left, right) = (self.term(lhs), self.term(rhs));
                self.compare(*op, left, right, &lhs.ty)
            }
            Predicate::Overflows(op, lhs, rhs) => {
                let (left, right) = (self.term(lhs), self.term(rhs));
                let fits = fits(*op).map_or(TRUE, |test| self.code.binary(test, left, right));
                self.code.not(fits)
            }
            Predicate::OutOfBounds { pointer, index, offset, size } => {
                self.out_of_bounds(pointer, index.as_ref(), *offset, *size)
            }
            Predicate::Dangles(pointer) => {
                let pointer = self.term(pointer);
                self.code.intrinsic(Intrinsic::Dangles, vec![pointer], Ty::BOOL)
            }
        }
    }

    /// `so_far && next` or `so_far || next`, with a branch only if `next` could be undefined.
    fn chain(&mut self, op: Ir, so_far: Operand, next: &Predicate) -> Operand {
        if so_far == if op == Ir::And { TRUE } else { FALSE } || self.is_total(next) {
            let truth = self.predicate(next);
            return self.code.binary(op, so_far, truth);
        }
        let (result, [rest, end]) = (self.code.register(Ty::BOOL), [(); 2].map(|()| self.code.block()));
        self.code.assign(result, so_far);
        if op == Ir::And {
            self.code.branch(so_far, rest, end)
        } else {
            self.code.branch(so_far, end, rest)
        }
        self.code.enter(rest);
        let truth = self.predicate(next);
        self.code.assign(result, truth);
        self.code.enter(end);
        Operand::Reg(result)
    }

    fn is_total(&self, predicate: &Predicate) -> bool {
        let is_plain = |term: &Term| matches!(term.kind, TermKind::Number(_) | TermKind::Value(_));
        match predicate {
            Predicate::Constant(_) | Predicate::Was(_) => true,
            &Predicate::Held { condition, .. } | &Predicate::Holds(condition) => self.is_harmless(condition),
            Predicate::Not(inner) => self.is_total(inner),
            Predicate::All(parts) | Predicate::Any(parts) => parts.iter().all(|part| self.is_total(part)),
            Predicate::Compare(_, lhs, rhs) | Predicate::Overflows(_, lhs, rhs) => {
                is_plain(lhs) && is_plain(rhs) && !lhs.ty.is_pointer()
            }
            Predicate::OutOfBounds { .. } | Predicate::Dangles(_) => false,
        }
    }

    fn out_of_bounds(&mut self, pointer: &Term, index: Option<&Term>, offset: u64, size: u64) -> Operand {
        let base = self.term(pointer);
        let element = index.map_or(base, |index| {
            let (position, signed) = (self.term(index), index.ty.as_int().is_some_and(|int| int.signed));
            self.advance(base, &pointer.ty, position, signed, false)
        });
        let address = self.code.offset(element, self.word(offset), false, 1);
        let is_outside = self.code.intrinsic(Intrinsic::OutOfBounds, vec![address, self.word(size)], Ty::BOOL);
        let is_set = self.code.is_nonzero(base);
        self.code.binary(Ir::And, is_set, is_outside)
    }

    fn term(&mut self, term: &Term) -> Operand {
        match &term.kind {
            TermKind::Number(value) => self.literal(*value, &term.ty),
            TermKind::Value(expr) => self.register_for(Memory::Value(*expr)).map_or(FALSE, Operand::Reg),
            TermKind::Read(place) => {
                let place = self.label_place(place);
                self.load(&place)
            }
            TermKind::Address(place) => {
                // No pointer equals the address of a variable in a register, so any new object's will do.
                let place = self.label_place(place);
                if place.as_register().is_some() { self.temporary(&self.target().int()) } else { self.address(&place) }
            }
            TermKind::Convert(operand) => {
                let value = self.term(operand);
                self.convert(value, &operand.ty, &term.ty)
            }
            TermKind::Binary(op, lhs, rhs) => {
                let (left, right) = (self.term(lhs), self.term(rhs));
                self.arithmetic(*op, (left, &lhs.ty), (right, &rhs.ty))
            }
        }
    }

    fn label_place(&mut self, place: &labels::Place) -> Place {
        match place {
            labels::Place::Target(lvalue) => self.place(*lvalue),
            labels::Place::Local(local) => self.local_place(*local),
            labels::Place::Global(symbol) => self.symbol_place(symbol, false),
        }
    }
}
