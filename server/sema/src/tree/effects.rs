//! What evaluating an expression may do, and whether two expressions are the same.

use super::{BinaryOp, Builtin, ExprId, ExprKind, Node, Tree, UnaryOp};

/// What an expression may do besides giving a value. Errs towards `true`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effects {
    pub calls: bool,
    /// Assigns, reads something `volatile`, holds statements, or is not understood.
    pub side_effects: bool,
    /// Uses `*`, `->` or `[]`.
    pub dereferences: bool,
    /// Uses `/` or `%` on integers.
    pub divides: bool,
    /// Has signed or pointer arithmetic, a shift, or a conversion from floating point to integer.
    pub may_overflow: bool,
}

impl Effects {
    /// Evaluating it changes nothing, though it may be undefined.
    pub fn is_pure(self) -> bool {
        !self.calls && !self.side_effects
    }

    /// Pure, and cannot trap: it may be evaluated where C would not evaluate it.
    pub fn is_speculable(self) -> bool {
        self.is_pure() && !self.dereferences && !self.divides
    }

    /// Pure, and defined for all values of its variables.
    pub fn is_total(self) -> bool {
        self.is_speculable() && !self.may_overflow
    }
}

impl Tree {
    pub fn effects(&self, root: ExprId) -> Effects {
        let mut effects = Effects::default();
        for id in self.walk_exprs(root) {
            let ty = &self[id].ty;
            let is_signed = ty.is_signed_integer();
            match &self[id].kind {
                ExprKind::Call { .. } => effects.calls = true,
                ExprKind::Builtin { builtin: Builtin::Expect, .. } => {}
                ExprKind::Assign { .. }
                | ExprKind::CompoundAssign { .. }
                | ExprKind::Step { .. }
                | ExprKind::Builtin { .. }
                | ExprKind::CompoundLiteral { .. }
                | ExprKind::Statements { .. }
                | ExprKind::Unsupported(_) => effects.side_effects = true,
                ExprKind::Load(place) => effects.side_effects |= self[*place].ty.is_volatile(),
                ExprKind::Deref(_) | ExprKind::Index { .. } => effects.dereferences = true,
                ExprKind::Unary { op: UnaryOp::Negate, operand } => {
                    effects.may_overflow |= is_signed && !matches!(self[*operand].kind, ExprKind::Int(0..));
                }
                ExprKind::Convert { operand, .. } => {
                    effects.may_overflow |= self[*operand].ty.is_float() && ty.is_integer() && !ty.is_bool();
                }
                ExprKind::Binary { op, .. } => match op {
                    BinaryOp::Div | BinaryOp::Rem => effects.divides |= ty.is_integer(),
                    BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul => {
                        effects.may_overflow |= is_signed || ty.is_pointer()
                    }
                    _ => effects.may_overflow |= op.is_shift(),
                },
                _ => {}
            }
        }
        effects
    }

    pub fn is_lvalue(&self, mut expr: ExprId) -> bool {
        use ExprKind::*;
        while let Member { base, .. } = self[expr].kind {
            expr = base;
        }
        let node = &self[expr];
        matches!(node.kind, String(_) | Local(_) | Global(_) | Deref(_) | Index { .. } | CompoundLiteral { .. })
            && !node.ty.is_function()
    }

    /// Whether two pure expressions have the same structure, and so the same value in any one state.
    pub fn is_same_expr(&self, a: ExprId, b: ExprId) -> bool {
        let mut others = self.walk(b);
        let same = |node| match (node, others.next()) {
            (Node::Expr(a), Some(Node::Expr(b))) => self.is_same_node(a, b),
            _ => false,
        };
        self.walk(a).all(same) && others.next().is_none()
    }

    fn is_same_node(&self, a: ExprId, b: ExprId) -> bool {
        use ExprKind::*;
        let same_kind = match (&self[a].kind, &self[b].kind) {
            (Int(a) | Enumerator(a), Int(b) | Enumerator(b)) => a == b,
            (Float(a), Float(b)) => a == b,
            (Local(a), Local(b)) => a == b,
            (Global(a), Global(b)) => a.name == b.name,
            (Member { field: a, .. }, Member { field: b, .. }) => (a.offset, a.bits) == (b.offset, b.bits),
            (Unary { op: a, .. }, Unary { op: b, .. }) => a == b,
            (Binary { op: a, .. }, Binary { op: b, .. }) => a == b,
            (Logical { op: a, .. }, Logical { op: b, .. }) => a == b,
            (Conditional { then: a, .. }, Conditional { then: b, .. }) => a.is_some() == b.is_some(),
            (Builtin { builtin: a, .. }, Builtin { builtin: b, .. }) => a == b && *a == super::Builtin::Expect,
            (a @ (Deref(_) | Index { .. } | Load(_) | Decay(_) | Convert { .. } | AddressOf(_) | Comma { .. }), b) => {
                std::mem::discriminant(a) == std::mem::discriminant(b)
            }
            _ => false,
        };
        same_kind && self[a].ty.is_compatible(&self[b].ty)
    }
}
