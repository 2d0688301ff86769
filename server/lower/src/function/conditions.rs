//! Expressions that are tested.

use tightcov_ir::{self as ir, BlockId, Operand, Ty};
use tightcov_sema::{Builtin, ExprId, ExprKind, LogicalOp, UnaryOp};

use super::Lowering;
use super::builder::{FALSE, TRUE};

impl Lowering<'_, '_> {
    /// A comparison, `!`, `&&` or `||`.
    pub(super) fn is_test(&self, expr: ExprId) -> bool {
        match self.tree[expr].kind {
            ExprKind::Binary { op, .. } => op.is_comparison(),
            ExprKind::Unary { op, .. } => op == UnaryOp::Not,
            ExprKind::Logical { .. } => true,
            _ => false,
        }
    }

    /// Whether a scalar is not zero, as one bit.
    pub(super) fn truth(&mut self, expr: ExprId) -> Operand {
        if !self.is_test(expr) || self.folded(expr).is_some() {
            let value = self.value(expr);
            self.at(expr);
            return self.code.is_nonzero(value);
        }
        self.before(expr);
        let truth = match self.tree[expr].kind {
            ExprKind::Binary { op, lhs, rhs } => {
                let (left, right) = self.operands(expr, op, lhs, rhs);
                self.compare(op, left, right, &self.tree[lhs].ty)
            }
            ExprKind::Unary { operand, .. } => {
                let truth = self.truth(operand);
                self.code.not(truth)
            }
            ExprKind::Logical { op, lhs, rhs } => self.logical(op, lhs, rhs),
            _ => unreachable!("it is a test"),
        };
        self.after_test(expr, truth, true);
        truth
    }

    fn logical(&mut self, op: LogicalOp, lhs: ExprId, rhs: ExprId) -> Operand {
        if self.probes.avoids_branches && self.is_harmless(rhs) {
            let (left, right) = (self.truth(lhs), self.truth(rhs));
            return self.code.binary(
                if op == LogicalOp::And { ir::BinaryOp::And } else { ir::BinaryOp::Or },
                left,
                right,
            );
        }
        let result = self.code.register(Ty::BOOL);
        let [rest, settled, end] = [(); 3].map(|()| self.code.block());
        self.short_circuit(op, lhs, rest, settled);
        let right = self.truth(rhs);
        self.code.assign(result, right);
        self.code.jump(end);
        self.code.enter(settled);
        self.code.assign(result, if op == LogicalOp::And { FALSE } else { TRUE });
        self.code.enter(end);
        Operand::Reg(result)
    }

    /// Evaluating it where C would not makes no difference.
    pub(super) fn is_harmless(&self, expr: ExprId) -> bool {
        let is_plain = |id: ExprId| match self.tree[id].kind {
            // Pointers into different objects have no order.
            ExprKind::Binary { op, lhs, .. } if !op.is_equality() && self.tree[lhs].ty.is_pointer() => false,
            _ => !self.probes.watches(id),
        };
        self.tree.effects(expr).is_total()
            && self.tree.walk_exprs(expr).all(is_plain)
            && self.variables.reads_only_initialized(self.tree, expr)
    }

    /// Tests a left operand, and goes on in `rest` unless it has `settled` the result.
    fn short_circuit(&mut self, op: LogicalOp, lhs: ExprId, rest: BlockId, settled: BlockId) {
        match op {
            LogicalOp::And => self.branch(lhs, rest, settled),
            LogicalOp::Or => self.branch(lhs, settled, rest),
        }
        self.code.enter(rest);
    }

    /// Ends the current block with a test. Each atomic condition gets a branch of its own.
    pub(super) fn branch(&mut self, expr: ExprId, yes: BlockId, no: BlockId) {
        let is_watched = self.probes.watches(expr);
        match self.tree[expr].kind {
            ExprKind::Logical { .. } | ExprKind::Unary { op: UnaryOp::Not, .. } if is_watched => {
                self.before(expr);
                let arms = [self.code.block(), self.code.block()];
                self.split(expr, arms[0], arms[1]);
                for (arm, truth, next) in [(arms[0], TRUE, yes), (arms[1], FALSE, no)] {
                    self.code.enter(arm);
                    self.after_test(expr, truth, truth == FALSE);
                    self.code.jump(next);
                }
            }
            _ if is_watched => self.test(expr, yes, no),
            _ => self.split(expr, yes, no),
        }
    }

    fn split(&mut self, expr: ExprId, yes: BlockId, no: BlockId) {
        let ty = &self.tree[expr].ty;
        match &self.tree[expr].kind {
            &ExprKind::Logical { op, lhs, rhs } => {
                let rest = self.code.block();
                self.short_circuit(op, lhs, rest, if op == LogicalOp::And { no } else { yes });
                self.branch(rhs, yes, no);
            }
            &ExprKind::Unary { op: UnaryOp::Not, operand } => self.branch(operand, no, yes),
            ExprKind::Builtin { builtin: Builtin::Expect, arguments } => self.branch(arguments[0], yes, no),
            &ExprKind::Convert { operand, .. } if ty.is_bool() || self.is_test(operand) => {
                self.branch(operand, yes, no)
            }
            &ExprKind::Comma { lhs, rhs } => {
                self.discard(lhs);
                self.branch(rhs, yes, no);
            }
            _ => self.test(expr, yes, no),
        }
    }

    fn test(&mut self, expr: ExprId, yes: BlockId, no: BlockId) {
        let truth = self.truth(expr);
        self.at(expr);
        self.code.branch(truth, yes, no);
    }
}
