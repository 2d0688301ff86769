//! The conversions that C makes without being asked.

use super::{Checked, Checker, problem, require_complete};
use crate::types::Twin;
use crate::{Constant, ExprId, ExprKind, FloatKind, IntKind, IntType, Type, TypeKind};

impl Checker<'_> {
    /// The value of an expression: an lvalue is read, and an array or function decays.
    pub(super) fn read(&mut self, expr: ExprId) -> Checked<ExprId> {
        let ty = self.ty(expr);
        if ty.is_array() || ty.is_function() {
            self.take_address(expr);
            let pointer = self.pointer_to(ty.element().unwrap_or(&ty).clone());
            return Ok(self.add_implicit(ExprKind::Decay(expr), pointer, expr));
        }
        if !ty.is_void() {
            require_complete(&ty, self.tree[expr].span)?;
        }
        if !self.tree.is_lvalue(expr) {
            return Ok(expr);
        }
        let kind = self.known_value(expr).unwrap_or(ExprKind::Load(expr));
        Ok(self.add_implicit(kind, ty.unqualified(), expr))
    }

    /// The value of a `constexpr` variable, or of a `const` one where a constant is needed.
    fn known_value(&self, variable: ExprId) -> Option<ExprKind> {
        let (name, value) = match &self.tree[variable].kind {
            ExprKind::Local(local) => (self.tree[*local].name, self.local_constants.get(local)?),
            ExprKind::Global(symbol) => (symbol.name, self.file_scope().constants.get(&symbol.name)?),
            _ => return None,
        };
        match value {
            _ if !self.needs_constant && !self.is_constexpr(name) => None,
            Constant::Int(value) => Some(ExprKind::Int(*value)),
            Constant::Float(value) => Some(ExprKind::Float(*value)),
            Constant::Address { .. } => None,
        }
    }

    pub(super) fn take_address(&mut self, mut place: ExprId) {
        while let ExprKind::Member { base, .. } = self.tree[place].kind {
            place = base;
        }
        if let ExprKind::Local(local) | ExprKind::CompoundLiteral { object: local, .. } = self.tree[place].kind {
            self.local_mut(local).is_address_taken = true;
        }
    }

    /// Converts a value as assignment does.
    pub(super) fn convert(&mut self, value: ExprId, to: &Type) -> Checked<ExprId> {
        let from = &self.tree[value].ty;
        if from.is_same_unqualified(to) {
            return Ok(value);
        }
        let kind = self.conversion(value, to, false)?;
        Ok(self.add_implicit(kind, to.unqualified(), value))
    }

    pub(super) fn conversion(&self, operand: ExprId, to: &Type, is_explicit: bool) -> Checked<ExprKind> {
        let (from, span) = (&self.tree[operand].ty, self.tree[operand].span);
        let mixes = |a: &Type, b: &Type| a.is_pointer() && b.is_float();
        let scalars = from.is_scalar() && to.is_scalar() && !mixes(from, to) && !mixes(to, from);
        if scalars || to.is_void() || from.is_same_unqualified(to) {
            Ok(ExprKind::Convert { operand, is_explicit })
        } else if let Some(opaque) = [from, to].into_iter().find(|ty| ty.is_opaque()) {
            Ok(ExprKind::Unsupported(format!("a conversion with `{}`", opaque.unqualified()).into()))
        } else {
            require_complete(to, span)?;
            problem(span, format!("`{from}` cannot be converted to `{to}`"))
        }
    }

    /// The width of the bit-field whose value this is.
    pub(super) fn bit_width(&self, expr: ExprId) -> Option<u8> {
        use ExprKind::*;
        match &self.tree[expr].kind {
            Member { field, .. } => field.bits.map(|bits| bits.width),
            Load(inner)
            | Assign { target: inner, .. }
            | CompoundAssign { target: inner, .. }
            | Step { target: inner, .. }
            | Statements { result: Some(inner), .. }
            | Comma { rhs: inner, .. } => self.bit_width(*inner),
            _ => None,
        }
    }

    /// The type that `sizeof`, `typeof` or `_Generic` sees. GCC gives a narrow bit-field a type of its own.
    pub(super) fn visible_type(&self, expr: ExprId) -> Checked<Type> {
        let ty = self.ty(expr);
        if self.bit_width(expr).zip(ty.as_int()).is_some_and(|(width, int)| width < int.bits && !ty.is_bool()) {
            return problem(self.tree[expr].span, "compilers differ on the type of a bit-field's value");
        }
        Ok(ty)
    }

    /// The type of an expression after the integer promotions.
    pub(super) fn promoted_type(&self, expr: ExprId) -> Type {
        let ty = self.tree[expr].ty.unqualified();
        let int_bits = self.target().int_size * 8;
        match (self.bit_width(expr), ty.as_int()) {
            (Some(width), Some(int)) if width < int_bits || (width == int_bits && int.signed) => self.int(),
            (Some(width), Some(_)) if width == int_bits => self.integer(IntKind::UnsignedInt),
            _ => self.promoted(&ty),
        }
    }

    fn promoted(&self, ty: &Type) -> Type {
        match ty.as_int() {
            Some(int) if int.kind.rank() < IntKind::Int.rank() => {
                let fits = int.signed || int.bits < self.target().int_size * 8;
                self.integer(if fits { IntKind::Int } else { IntKind::UnsignedInt })
            }
            Some(int) if matches!(ty.kind(), TypeKind::Enum(_)) => self.integer(int.kind),
            _ => ty.clone(),
        }
    }

    pub(super) fn promote(&mut self, value: ExprId) -> Checked<ExprId> {
        self.convert(value, &self.promoted_type(value))
    }

    /// The type after the default argument promotions.
    pub(super) fn argument_type(&self, ty: &Type) -> Type {
        match ty.as_float() {
            Some(float) if float.kind == FloatKind::Float && ty.twin().is_none() => {
                self.target().float(FloatKind::Double)
            }
            _ => self.promoted(ty),
        }
    }

    /// The type that the usual arithmetic conversions give two arithmetic operands.
    pub(super) fn common_type(&self, a: ExprId, b: ExprId) -> Type {
        let (a, b) = (self.promoted_type(a), self.promoted_type(b));
        match (a.as_int(), b.as_int()) {
            (Some(x), Some(y)) => match common_kind(x, y) {
                kind if kind == x.kind => a,
                kind if kind == y.kind => b,
                kind => self.integer(kind),
            },
            _ if float_rank(&a) >= float_rank(&b) => a,
            _ => b,
        }
    }

    pub(super) fn is_null_constant(&self, expr: ExprId) -> bool {
        let node = &self.tree[expr];
        let is_void_pointer = node.ty.pointee().is_some_and(|to| to.is_compatible(&self.env.void));
        (node.ty.is_integer() || is_void_pointer) && self.tree.int_constant(expr) == Some(0)
    }
}

fn float_rank(ty: &Type) -> Option<(FloatKind, i8)> {
    let among_twins = match ty.twin() {
        Some(Twin::Interchange) => 1,
        None => 0,
        Some(Twin::Extended) => -1,
    };
    Some((ty.as_float()?.kind, among_twins))
}

fn common_kind(a: IntType, b: IntType) -> IntKind {
    let (higher, lower) = if a.kind.rank() >= b.kind.rank() { (a, b) } else { (b, a) };
    let holds_lower = lower.signed || higher.bits > lower.bits;
    if holds_lower { higher.kind } else { higher.kind.to_unsigned() }
}
