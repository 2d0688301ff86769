//! Expressions that give a value.

use tightcov_ir::{self as ir, Op, Operand, Terminator, Ty};
use tightcov_labels::Anchor;
use tightcov_sema::{BinaryOp, Constant, ExprId, ExprKind, Length, StmtId, StmtKind, Type, TypeKind};

use super::Lowering;
use super::arithmetic::wrapping;
use super::builder::{NULL, number};
use crate::image::target_address;
use crate::shapes::{is_aggregate, value_type};

impl Lowering<'_, '_> {
    pub(super) fn value(&mut self, expr: ExprId) -> Operand {
        if self.is_test(expr) && self.folded(expr).is_none() {
            let truth = self.truth(expr);
            return self.code.resize(truth, false, value_type(&self.tree[expr].ty));
        }
        self.observed(expr, |this| this.compute(expr))
    }

    /// Evaluates an expression for its effects.
    pub(super) fn discard(&mut self, expr: ExprId) {
        match &self.tree[expr].kind {
            _ if self.probes.watches(expr) => drop(self.value(expr)),
            ExprKind::Convert { operand, .. } if self.tree[expr].ty.is_void() => self.discard(*operand),
            &ExprKind::Comma { lhs, rhs } => [lhs, rhs].into_iter().for_each(|part| self.discard(part)),
            ExprKind::Call { callee, arguments } => drop(self.call(expr, *callee, arguments, false)),
            ExprKind::Step { op, target, computation, .. } => drop(self.step(expr, *op, *target, computation, false)),
            &ExprKind::Statements { body, result } => {
                self.statements(body, |this| result.into_iter().for_each(|result| this.discard(result)));
            }
            // `(void)unused` reads nothing, even if the variable has no value.
            ExprKind::Load(place) if matches!(self.tree[*place].kind, ExprKind::Local(_)) => {}
            &ExprKind::Conditional { condition, then: Some(then), otherwise } => {
                self.either(condition, |this, truth| this.discard(if truth { then } else { otherwise }));
            }
            _ => drop(self.value(expr)),
        }
    }

    /// The value of a constant expression that no probe looks into.
    pub(super) fn folded(&self, expr: ExprId) -> Option<Operand> {
        let ty = value_type(&self.tree[expr].ty);
        let value = match self.tree.constant(expr)? {
            Constant::Int(value) => number(ty, value),
            Constant::Float(value) => Operand::Const(ty, value.bits),
            Constant::Address { .. } => return None,
        };
        (self.probes.is_idle() || self.tree.walk_exprs(expr).all(|inner| !self.probes.watches(inner))).then_some(value)
    }

    /// [`Self::value`] without the probes on the expression itself.
    pub(super) fn compute(&mut self, expr: ExprId) -> Operand {
        if let Some(constant) = self.folded(expr) {
            return constant;
        }
        let ty = &self.tree[expr].ty;
        match &self.tree[expr].kind {
            ExprKind::Int(value) | ExprKind::Enumerator(value) => number(value_type(ty), *value),
            ExprKind::Float(value) => Operand::Const(value_type(ty), value.bits),
            ExprKind::TargetAddress(target) => Operand::Const(Ty::Ptr, target_address(*target)),
            ExprKind::Load(lvalue) => self.read(*lvalue),
            ExprKind::String(_)
            | ExprKind::Local(_)
            | ExprKind::Global(_)
            | ExprKind::Deref(_)
            | ExprKind::Index { .. }
            | ExprKind::Member { .. }
            | ExprKind::CompoundLiteral { .. } => self.read(expr),
            ExprKind::Decay(object) | ExprKind::AddressOf(object) => self.address_of(*object),
            ExprKind::Convert { operand, .. } if ty.is_void() => {
                self.discard(*operand);
                NULL
            }
            &ExprKind::Convert { operand, .. } => {
                let value = self.value(operand);
                self.at(expr);
                self.convert(value, &self.tree[operand].ty, ty)
            }
            &ExprKind::Unary { op, operand } => {
                let value = self.value(operand);
                self.at(expr);
                self.unary(op, value, ty)
            }
            &ExprKind::Binary { op, lhs, rhs } => {
                let (left, right) = self.operands(expr, op, lhs, rhs);
                self.arithmetic(op, (left, &self.tree[lhs].ty), (right, &self.tree[rhs].ty))
            }
            ExprKind::Logical { .. } => self.value(expr),
            &ExprKind::Conditional { condition, then, otherwise } => self.conditional(condition, then, otherwise, ty),
            &ExprKind::Comma { lhs, rhs } => {
                self.discard(lhs);
                self.value(rhs)
            }
            &ExprKind::Assign { target, value } => self.assign(target, value),
            ExprKind::CompoundAssign { op, target, value, computation } => {
                let right = (self.value(*value), &self.tree[*value].ty);
                self.update(expr, *op, *target, computation, right, false)
            }
            ExprKind::Step { op, target, is_postfix, computation } => {
                self.step(expr, *op, *target, computation, *is_postfix)
            }
            ExprKind::Call { callee, arguments } => self.call(expr, *callee, arguments, true),
            ExprKind::Builtin { builtin, arguments } => self.builtin(expr, *builtin, arguments),
            &ExprKind::Statements { body, result } => self.statements(body, |this| this.kept(result, ty)),
            ExprKind::SizeOf(ty) => self.size_of(ty),
            ExprKind::Unsupported(what) => {
                self.at(expr);
                self.code.end(Terminator::Unsupported(what.to_string()));
                Operand::Const(value_type(ty), 0)
            }
        }
    }

    fn read(&mut self, lvalue: ExprId) -> Operand {
        let place = self.place(lvalue);
        self.at(lvalue);
        self.load(&place)
    }

    /// Evaluates both operands, then fires the probes on them.
    pub(super) fn operands(&mut self, expr: ExprId, op: BinaryOp, lhs: ExprId, rhs: ExprId) -> (Operand, Operand) {
        use BinaryOp::*;
        // GCC moves a plain variable to the right of an operator that allows it, so it is read after a call there.
        let is_name = |id: ExprId| matches!(self.tree[id].kind, ExprKind::Global(_) | ExprKind::Local(_));
        let is_variable = matches!(self.tree[lhs].kind, ExprKind::Load(place) if is_name(place));
        let commutes = !matches!(op, Sub | Div | Rem | Shl | Shr) && !self.tree[expr].ty.is_pointer();
        let values = if is_variable && commutes && self.tree.effects(rhs).calls {
            let right = self.value(rhs);
            (self.value(lhs), right)
        } else {
            (self.value(lhs), self.value(rhs))
        };
        self.fire(Anchor::Operands(expr));
        self.at(expr);
        values
    }

    fn assign(&mut self, target: ExprId, value: ExprId) -> Operand {
        // GCC finds the target before it makes a call whose result it stores unchanged, and otherwise last.
        let (place, value) = if matches!(self.tree[value].kind, ExprKind::Call { .. }) {
            (self.place(target), self.value(value))
        } else {
            let value = self.value(value);
            (self.place(target), value)
        };
        self.at(target);
        self.store(&place, value)
    }

    fn step(&mut self, expr: ExprId, op: BinaryOp, target: ExprId, computation: &Type, gives_old: bool) -> Operand {
        let ty = if computation.is_pointer() { self.target().int() } else { computation.clone() };
        self.update(expr, op, target, computation, (self.literal(1, &ty), &ty), gives_old)
    }

    /// `target op= right`.
    fn update(
        &mut self,
        expr: ExprId,
        op: BinaryOp,
        target: ExprId,
        computation: &Type,
        right: (Operand, &Type),
        gives_old: bool,
    ) -> Operand {
        let (place, ty) = (self.place(target), &self.tree[target].ty);
        self.at(target);
        let mut old = self.load(&place);
        if gives_old && place.as_register().is_some() {
            old = self.code.define(value_type(ty), |to| Op::Move { to, value: old });
        }
        let left = self.convert(old, ty, computation);
        self.remember_value(target, left);
        self.fire(Anchor::Operands(expr));
        self.at(expr);
        let result = if ty.wraps_atomically(op) && computation.is_integer() {
            self.code.binary(wrapping(op), left, right.0)
        } else {
            self.arithmetic(op, (left, computation), right)
        };
        let new = self.convert(result, computation, ty);
        self.at(target);
        let stored = self.store(&place, new);
        if gives_old { old } else { stored }
    }

    /// Lowers `arm` once for each truth of the condition.
    fn either(&mut self, condition: ExprId, mut arm: impl FnMut(&mut Self, bool)) {
        let [yes, no, end] = [(); 3].map(|()| self.code.block());
        self.branch(condition, yes, no);
        for (block, truth) in [(yes, true), (no, false)] {
            self.code.enter(block);
            self.arms += 1;
            arm(self, truth);
            self.arms -= 1;
            self.code.jump(end);
        }
        self.code.enter(end);
    }

    fn conditional(&mut self, condition: ExprId, then: Option<ExprId>, otherwise: ExprId, ty: &Type) -> Operand {
        let may_select = self.probes.avoids_branches && ty.is_arithmetic();
        if let Some(then) = then.filter(|then| may_select && self.is_harmless(*then) && self.is_harmless(otherwise)) {
            let (truth, then, otherwise) = (self.truth(condition), self.value(then), self.value(otherwise));
            return self.code.select(truth, then, otherwise);
        }
        let result = self.code.register(value_type(ty));
        if let Some(then) = then {
            self.either(condition, |this, truth| {
                let value = this.value(if truth { then } else { otherwise });
                this.code.assign(result, value);
            });
            return Operand::Reg(result);
        }
        let (tested, [no, end]) = (self.value(condition), [(); 2].map(|()| self.code.block()));
        self.at(condition);
        let (truth, kept) = (self.code.is_nonzero(tested), self.convert(tested, &self.tree[condition].ty, ty));
        self.code.assign(result, kept);
        self.code.branch(truth, end, no);
        self.code.enter(no);
        let value = self.value(otherwise);
        self.code.assign(result, value);
        self.code.enter(end);
        Operand::Reg(result)
    }

    /// GNU's `({ … })`, whose last expression `finish` lowers.
    fn statements<T>(&mut self, body: StmtId, finish: impl FnOnce(&mut Self) -> T) -> T {
        self.fire(Anchor::Before(body.into()));
        self.within(body, |this| {
            if let StmtKind::Block(parts) = &this.tree[body].kind {
                parts.iter().for_each(|part| this.statement(*part));
            }
            finish(this)
        })
    }

    /// A value that outlives the variables it came from.
    fn kept(&mut self, result: Option<ExprId>, ty: &Type) -> Operand {
        let value = result.map_or(NULL, |result| self.value(result));
        if is_aggregate(ty) {
            self.copy_of(value, ty)
        } else {
            self.code.define(value_type(ty), |to| Op::Move { to, value })
        }
    }

    /// In bytes, also for a variable length.
    pub(super) fn size_of(&mut self, ty: &Type) -> Operand {
        match ty.kind() {
            TypeKind::Array { element, length } if ty.is_variable_length() => {
                let count = match *length {
                    Length::Variable(local) => {
                        let place = self.local_place(local);
                        self.load(&place)
                    }
                    _ => self.word(ty.array_length().unwrap_or(0)),
                };
                let size = self.size_of(element);
                let count = self.code.resize(count, false, self.code.type_of(size));
                self.code.binary(ir::BinaryOp::Mul, count, size)
            }
            _ => self.word(ty.size().unwrap_or(1)),
        }
    }
}
