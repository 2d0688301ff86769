//! Unary, binary, assignment and conditional operators.

use tightcov_syntax::ast;

use super::{Checked, Checker, problem, require_complete};
use crate::{BinaryOp, ExprId, ExprKind, LogicalOp, Span, Type, UnaryOp};

/// GCC computes with a bit-field wider than `int` in the field's own width, and Clang in its type's.
const WIDE_BIT_FIELD: &str = "arithmetic on a bit-field wider than `int`, where compilers differ";

impl Checker<'_> {
    pub(super) fn unary(&mut self, op: ast::UnaryOp, written: &ast::Expr, span: Span) -> Checked<ExprId> {
        use ast::UnaryOp::*;
        match op {
            Plus => self.arithmetic_unary(UnaryOp::Plus, written, span),
            Negate => self.arithmetic_unary(UnaryOp::Negate, written, span),
            Complement => self.arithmetic_unary(UnaryOp::Complement, written, span),
            Not => {
                let operand = self.condition(written)?;
                Ok(self.add(ExprKind::Unary { op: UnaryOp::Not, operand }, self.int(), span))
            }
            Deref => {
                let place = self.value(written).and_then(|pointer| self.pointee(pointer))?;
                self.tree.exprs[place.index()].span = span;
                Ok(self.widen(place, span))
            }
            AddressOf => self.expr(written).and_then(|place| self.address_of(place, span)),
            PreIncrement => self.step(BinaryOp::Add, written, false, span),
            PreDecrement => self.step(BinaryOp::Sub, written, false, span),
            PostIncrement => self.step(BinaryOp::Add, written, true, span),
            PostDecrement => self.step(BinaryOp::Sub, written, true, span),
            Real | Imag => problem(span, "the parts of a complex number are not supported"),
        }
    }

    fn arithmetic_unary(&mut self, op: UnaryOp, written: &ast::Expr, span: Span) -> Checked<ExprId> {
        let operand = self.value(written)?;
        let ty = self.promoted_type(operand);
        if ty.is_opaque() {
            return Ok(self.unsupported(format!("arithmetic on `{ty}`"), ty, span));
        }
        if !(ty.is_integer() || ty.is_float() && op != UnaryOp::Complement) {
            return problem(span, format!("`{}` does not apply to `{ty}`", op.spelling()));
        }
        if self.has_odd_width(operand) && op != UnaryOp::Plus {
            return Ok(self.unsupported(WIDE_BIT_FIELD, ty, span));
        }
        let operand = self.convert(operand, &ty)?;
        Ok(self.add(ExprKind::Unary { op, operand }, ty, span))
    }

    /// An unsigned bit-field that is wider than `int` and narrower than its type.
    fn has_odd_width(&self, value: ExprId) -> bool {
        let int = self.tree[value].ty.as_int().filter(|int| !int.signed);
        self.bit_width(value)
            .zip(int)
            .is_some_and(|(width, int)| width > self.target().int_size * 8 && width < int.bits)
    }

    pub(super) fn address_of(&mut self, place: ExprId, span: Span) -> Checked<ExprId> {
        let ty = self.ty(place);
        if !self.tree.is_lvalue(place) && !ty.is_function() || self.bit_width(place).is_some() {
            return problem(span, "`&` needs an object that has an address");
        }
        self.take_address(place);
        Ok(self.add(ExprKind::AddressOf(place), self.pointer_to(ty), span))
    }

    pub(super) fn assignable(&self, target: ExprId) -> Checked<Type> {
        let (ty, span) = (self.ty(target), self.tree[target].span);
        require_complete(&ty, span)?;
        if !self.tree.is_lvalue(target) || ty.is_array() || ty.is_const() {
            return problem(span, "this cannot be assigned to");
        }
        Ok(ty.unqualified())
    }

    pub(super) fn require_stride(&self, pointer: ExprId) -> Checked<()> {
        let node = &self.tree[pointer];
        match node.ty.pointee() {
            Some(pointee) if node.ty.stride().is_none() => require_complete(pointee, node.span),
            _ => Ok(()),
        }
    }

    fn step(&mut self, op: BinaryOp, written: &ast::Expr, is_postfix: bool, span: Span) -> Checked<ExprId> {
        let target = self.expr(written)?;
        let ty = self.assignable(target)?;
        if !ty.is_scalar() {
            return problem(span, format!("`{ty}` cannot be incremented or decremented"));
        }
        self.require_stride(target)?;
        let computation = self.promoted_type(target);
        Ok(self.add(ExprKind::Step { op, target, is_postfix, computation }, ty, span))
    }

    pub(super) fn infix(&mut self, op: ast::BinaryOp, lhs: &ast::Expr, rhs: &ast::Expr, span: Span) -> Checked<ExprId> {
        match operator(op) {
            Ok(op) => {
                let (lhs, rhs) = (self.value(lhs)?, self.value(rhs)?);
                self.binary(op, lhs, rhs, span)
            }
            Err(op) => {
                let (lhs, rhs) = (self.condition(lhs)?, self.condition(rhs)?);
                Ok(self.add(ExprKind::Logical { op, lhs, rhs }, self.int(), span))
            }
        }
    }

    pub(super) fn binary(&mut self, op: BinaryOp, lhs: ExprId, rhs: ExprId, span: Span) -> Checked<ExprId> {
        if let Some(opaque) = [self.ty(lhs), self.ty(rhs)].into_iter().find(Type::is_opaque) {
            let what = format!("arithmetic on `{opaque}`");
            return Ok(self.unsupported(what, if op.is_comparison() { self.int() } else { opaque }, span));
        }
        let (left, right) = self.operand_types(op, lhs, rhs, span)?;
        let ty = match (left.is_pointer(), right.is_pointer()) {
            _ if op.is_comparison() => self.int(),
            (true, true) => self.integer(self.target().ptrdiff_kind),
            (false, true) => right.clone(),
            _ => left.clone(),
        };
        if self.wraps_at_odd_width(op, lhs, rhs) {
            return Ok(self.unsupported(WIDE_BIT_FIELD, ty, span));
        }
        let (lhs, rhs) = (self.convert(lhs, &left)?, self.convert(rhs, &right)?);
        Ok(self.add(ExprKind::Binary { op, lhs, rhs }, ty, span))
    }

    fn wraps_at_odd_width(&self, op: BinaryOp, lhs: ExprId, rhs: ExprId) -> bool {
        let is_narrow = |value| self.has_odd_width(value) || self.promoted_type(value).size() <= self.int().size();
        match op {
            BinaryOp::Shl => self.has_odd_width(lhs),
            BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul => {
                (self.has_odd_width(lhs) && is_narrow(rhs)) || (self.has_odd_width(rhs) && is_narrow(lhs))
            }
            _ => false,
        }
    }

    /// The types that an operator's operands are converted to.
    fn operand_types(&self, op: BinaryOp, lhs: ExprId, rhs: ExprId, span: Span) -> Checked<(Type, Type)> {
        use BinaryOp::*;
        let (a, b) = (self.tree[lhs].ty.unqualified(), self.tree[rhs].ty.unqualified());
        let takes_floats = op.is_comparison() || matches!(op, Add | Sub | Mul | Div);
        let integers = a.is_integer() && b.is_integer();
        let is_address = |ty: &Type| ty.is_pointer() || ty.is_integer();
        match op {
            Shl | Shr if integers => Ok((self.promoted_type(lhs), self.promoted_type(rhs))),
            _ if integers || (takes_floats && a.is_arithmetic() && b.is_arithmetic()) => {
                let common = self.common_type(lhs, rhs);
                Ok((common.clone(), common))
            }
            _ if op.is_comparison() && is_address(&a) && is_address(&b) => {
                let pointer = if a.is_pointer() && (!b.is_pointer() || !self.is_null_constant(lhs)) { a } else { b };
                Ok((pointer.clone(), pointer))
            }
            Add | Sub if a.is_pointer() && b.is_integer() => self.require_stride(lhs).map(|()| (a, b)),
            Add if a.is_integer() && b.is_pointer() => self.require_stride(rhs).map(|()| (a, b)),
            Sub if a.is_pointer() && b.is_pointer() && a.stride() != Some(0) => {
                self.require_stride(lhs).map(|()| (a, b))
            }
            _ => problem(span, format!("`{}` does not apply to `{a}` and `{b}`", op.spelling())),
        }
    }

    pub(super) fn assignment(
        &mut self,
        op: Option<ast::BinaryOp>,
        target: &ast::Expr,
        value: &ast::Expr,
        span: Span,
    ) -> Checked<ExprId> {
        let (target, value) = (self.expr(target)?, self.value(value)?);
        let Some(Ok(op)) = op.map(operator) else { return self.assign(target, value, span) };
        let ty = self.assignable(target)?;
        if let Some(opaque) = [ty.clone(), self.ty(value)].into_iter().find(Type::is_opaque) {
            return Ok(self.unsupported(format!("arithmetic on `{opaque}`"), ty, span));
        }
        let (computation, right) = self.operand_types(op, target, value, span)?;
        if right.is_pointer() {
            return problem(span, format!("`{}=` does not take a pointer", op.spelling()));
        }
        let value = self.convert(value, &right)?;
        Ok(self.add(ExprKind::CompoundAssign { op, target, value, computation }, ty, span))
    }

    pub(super) fn assign(&mut self, target: ExprId, value: ExprId, span: Span) -> Checked<ExprId> {
        let ty = self.assignable(target)?;
        let value = self.convert(value, &ty)?;
        Ok(self.add(ExprKind::Assign { target, value }, ty, span))
    }

    pub(super) fn conditional(
        &mut self,
        condition: &ast::Expr,
        then: Option<&ast::Expr>,
        otherwise: &ast::Expr,
        span: Span,
    ) -> Checked<ExprId> {
        let condition = self.condition(condition)?;
        let (then, otherwise) = (then.map(|then| self.value(then)).transpose()?, self.value(otherwise)?);
        let ty = self.merged_type(then.unwrap_or(condition), otherwise);
        if then.is_none() {
            self.conversion(condition, &ty, false)?;
        }
        let (then, otherwise) = (then.map(|then| self.convert(then, &ty)).transpose()?, self.convert(otherwise, &ty)?);
        Ok(self.add(ExprKind::Conditional { condition, then, otherwise }, ty, span))
    }

    /// The type of `?:` with these arms. If they do not agree, converting one of them to it fails.
    fn merged_type(&self, then: ExprId, otherwise: ExprId) -> Type {
        let (a, b) = (self.ty(then), self.ty(otherwise));
        match (a.pointee(), b.pointee()) {
            _ if a.is_arithmetic() && b.is_arithmetic() => self.common_type(then, otherwise),
            _ if a.is_void() || b.is_void() => self.void(),
            (Some(_), Some(_)) if self.is_null_constant(then) => b,
            (Some(_), Some(_)) if self.is_null_constant(otherwise) => a,
            (Some(x), Some(y)) => {
                let pointee = if x.is_same_unqualified(y) { x.clone() } else { self.void() };
                self.pointer_to(pointee.qualified(x.qualifiers().union(y.qualifiers())))
            }
            (None, Some(_)) => b,
            _ if b.is_opaque() => b,
            _ => a,
        }
    }
}

fn operator(op: ast::BinaryOp) -> Result<BinaryOp, LogicalOp> {
    use ast::BinaryOp::*;
    Ok(match op {
        Mul => BinaryOp::Mul,
        Div => BinaryOp::Div,
        Rem => BinaryOp::Rem,
        Add => BinaryOp::Add,
        Sub => BinaryOp::Sub,
        Shl => BinaryOp::Shl,
        Shr => BinaryOp::Shr,
        Lt => BinaryOp::Lt,
        Gt => BinaryOp::Gt,
        Le => BinaryOp::Le,
        Ge => BinaryOp::Ge,
        Eq => BinaryOp::Eq,
        Ne => BinaryOp::Ne,
        BitAnd => BinaryOp::BitAnd,
        BitXor => BinaryOp::BitXor,
        BitOr => BinaryOp::BitOr,
        And => return Err(LogicalOp::And),
        Or => return Err(LogicalOp::Or),
    })
}
