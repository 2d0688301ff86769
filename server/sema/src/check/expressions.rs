//! Expressions other than operators and calls.

use std::sync::Arc;

use tightcov_syntax::ast::{self, Designator, ExprKind as Written, TypeOrExpr};

use super::scope::Entity;
use super::{Checked, Checker, problem, require_complete};
use crate::{
    Architecture, BinaryOp, Builtin, ExprId, ExprKind, Field, InitItem, Initializer, IntKind, Layout, Name, Span,
    Storage, Type,
};

impl Checker<'_> {
    pub(super) fn value(&mut self, expr: &ast::Expr) -> Checked<ExprId> {
        let typed = self.expr(expr)?;
        self.read(typed)
    }

    pub(super) fn condition(&mut self, expr: &ast::Expr) -> Checked<ExprId> {
        let value = self.value(expr)?;
        match self.ty(value) {
            ty if ty.is_scalar() => Ok(value),
            ty if ty.is_opaque() => Ok(self.unsupported(format!("a test of `{ty}`"), self.int(), expr.span)),
            ty => problem(expr.span, format!("`{ty}` cannot be a condition")),
        }
    }

    /// The expression as written, which may be an lvalue, an array or a function.
    pub(super) fn expr(&mut self, expr: &ast::Expr) -> Checked<ExprId> {
        let span = expr.span;
        match &expr.kind {
            Written::Name(name) => self.name(*name, span),
            Written::Integer(literal) => self.integer_literal(*literal, span),
            Written::Float(literal) => self.float_literal(*literal, span),
            Written::Char(literal) => Ok(self.char_literal(literal, span)),
            Written::String(literal) => Ok(self.string_literal(literal, span)),
            Written::Bool(value) => Ok(self.add(ExprKind::Int((*value).into()), self.integer(IntKind::Bool), span)),
            Written::Nullptr => Ok(self.add(ExprKind::Int(0), self.pointer_to(self.void()), span)),
            Written::Paren(inner) => self.expr(inner).map(|inner| self.widen(inner, span)),
            Written::Unary(op, operand) => self.unary(*op, operand, span),
            Written::Binary(op, lhs, rhs) => self.infix(*op, lhs, rhs, span),
            Written::Assign { op, target, value } => self.assignment(*op, target, value, span),
            Written::Conditional { condition, then, otherwise } => {
                self.conditional(condition, then.as_deref(), otherwise, span)
            }
            Written::Comma(lhs, rhs) => {
                let (lhs, rhs) = (self.value(lhs)?, self.value(rhs)?);
                Ok(self.comma(lhs, rhs, span))
            }
            Written::Call { callee, arguments } => self.call(callee, arguments, span),
            Written::Index { base, index } => {
                let (base, index) = (self.value(base)?, self.value(index)?);
                self.index(base, index, span)
            }
            Written::Member { base, field, arrow } => {
                let base = if *arrow { self.value(base).and_then(|it| self.pointee(it))? } else { self.expr(base)? };
                self.select(base, *field, span)
            }
            Written::Cast(name, operand) => self.with_lengths(span, |this| this.cast(name, operand, span)),
            Written::CompoundLiteral(name, list) => self.compound_literal(name, list, span),
            Written::Sizeof(operand) => self.with_lengths(span, |this| this.size_of(operand, span)),
            Written::Alignof { operand, preferred } => self.align_of(operand, *preferred, span),
            Written::Generic { controlling, associations } => self.generic(controlling, associations, span),
            Written::Statements(block) => self.statement_expression(block, span),
            Written::LabelAddress(name) => {
                let target = self.jump_target(*name);
                self.tree.addressed_targets.insert(target);
                Ok(self.add(ExprKind::TargetAddress(target), self.pointer_to(self.void()), span))
            }
            Written::VaArg(list, name) => {
                let (list, ty) = (self.va_list_pointer(list)?, self.inert_type(name)?.unqualified());
                require_complete(&ty, name.span)?;
                Ok(self.builtin(Builtin::VaArg, vec![list], ty, span))
            }
            Written::Offsetof(name, path) => self.offset_of(name, path, span),
            Written::TypesCompatible(a, b) => {
                let (a, b) = (self.inspected_type(a)?, self.inspected_type(b)?);
                Ok(self.add(ExprKind::Int(a.is_same_unqualified(&b).into()), self.int(), span))
            }
            Written::ConvertVector(_, name) => {
                let ty = self.known_type(name)?;
                Ok(self.unsupported("a vector conversion", ty, span))
            }
        }
    }

    /// Makes `expr` stand for all of `span`: its parentheses, or the selection that chose it.
    pub(super) fn widen(&mut self, expr: ExprId, span: Span) -> ExprId {
        self.tree.exprs[expr.index()].outer_span = span;
        expr
    }

    pub(super) fn comma(&mut self, lhs: ExprId, rhs: ExprId, span: Span) -> ExprId {
        self.add(ExprKind::Comma { lhs, rhs }, self.ty(rhs), span)
    }

    fn known_type(&mut self, name: &ast::TypeName) -> Checked<Type> {
        let ty = self.type_name(name);
        ty.unknown_cause().map_or(Ok(ty), |cause| problem(name.span, &*cause))
    }

    /// A type name of which nothing is evaluated.
    fn inspected_type(&mut self, name: &ast::TypeName) -> Checked<Type> {
        let outer = self.lengths.len();
        let ty = self.known_type(name);
        self.lengths.truncate(outer);
        ty
    }

    /// A type name in a place where we cannot give its effects their turn.
    fn inert_type(&mut self, name: &ast::TypeName) -> Checked<Type> {
        let outer = self.lengths.len();
        let ty = self.known_type(name)?;
        if self.lengths.iter().skip(outer).any(|(_, value)| !self.tree.effects(*value).is_pure()) {
            return problem(name.span, "a side effect in this type name is not supported");
        }
        Ok(ty)
    }

    fn name(&mut self, name: Name, span: Span) -> Checked<ExprId> {
        let (kind, ty) = match self.lookup(name) {
            Some(Entity::Local(local)) => (ExprKind::Local(*local), self.tree[*local].ty.clone()),
            Some(Entity::Symbol(symbol)) => (ExprKind::Global(symbol.clone()), symbol.ty.clone()),
            Some(Entity::Enumerator(value, ty)) => (ExprKind::Enumerator(*value), ty.clone()),
            Some(Entity::Parameter(ty)) => (ExprKind::Unsupported("a prototype's parameter".into()), ty.clone()),
            Some(Entity::Typedef { .. }) => return problem(span, format!("`{name}` is a type, not a value")),
            Some(Entity::Broken(cause)) => return problem(span, &**cause),
            None if matches!(name.as_str(), "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                let units = self.body.name.map_or("", Name::as_str).bytes().map(u32::from).collect();
                return Ok(self.string_literal(&ast::StringLiteral { prefix: ast::Prefix::None, units }, span));
            }
            None => return problem(span, self.not_declared(name)),
        };
        Ok(self.add(kind, ty, span))
    }

    /// What a pointer points to, with the pointer's spans.
    pub(super) fn pointee(&mut self, pointer: ExprId) -> Checked<ExprId> {
        match self.tree[pointer].ty.pointee().cloned() {
            Some(pointee) => Ok(self.add_implicit(ExprKind::Deref(pointer), pointee, pointer)),
            None => problem(self.tree[pointer].span, format!("`{}` is not a pointer", self.tree[pointer].ty)),
        }
    }

    fn index(&mut self, base: ExprId, index: ExprId, span: Span) -> Checked<ExprId> {
        let (pointer, index) = if self.tree[index].ty.is_pointer() { (index, base) } else { (base, index) };
        match self.tree[pointer].ty.pointee().cloned() {
            Some(element) if self.tree[index].ty.is_integer() => {
                self.require_stride(pointer)?;
                Ok(self.add(ExprKind::Index { pointer, index }, element, span))
            }
            _ if self.tree[base].ty.is_opaque() => problem(span, "the elements of a vector are not supported"),
            _ => problem(span, format!("`{}` cannot be indexed by `{}`", self.tree[pointer].ty, self.tree[index].ty)),
        }
    }

    /// The indices that lead to a member of a record.
    pub(super) fn find_member(&self, ty: &Type, name: ast::Name) -> Checked<Vec<usize>> {
        let path = layout_of(ty, name.span)?.path_to(name.symbol);
        path.map_or_else(|| problem(name.span, format!("`{}` has no member `{}`", ty.unqualified(), name.symbol)), Ok)
    }

    fn select(&mut self, mut base: ExprId, name: ast::Name, span: Span) -> Checked<ExprId> {
        for index in self.find_member(&self.tree[base].ty, name)? {
            let record = &self.tree[base].ty;
            let field: Field = layout_of(record, span)?.fields[index].clone();
            let ty = field.ty.qualified(record.qualifiers());
            base = self.add(ExprKind::Member { base, field }, ty, span);
        }
        Ok(base)
    }

    /// Evaluates the variable array lengths in an expression's type name before the expression.
    fn with_lengths(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Checked<ExprId>) -> Checked<ExprId> {
        let outer = std::mem::take(&mut self.lengths);
        let result = work(self);
        let lengths = std::mem::replace(&mut self.lengths, outer);
        Ok(lengths.into_iter().rev().fold(result?, |rest, (local, value)| {
            let target = self.add_implicit(ExprKind::Local(local), self.size_type(), value);
            let assign = self.add_implicit(ExprKind::Assign { target, value }, self.size_type(), value);
            self.comma(assign, rest, span)
        }))
    }

    fn cast(&mut self, name: &ast::TypeName, operand: &ast::Expr, span: Span) -> Checked<ExprId> {
        let (ty, operand) = (self.known_type(name)?.unqualified(), self.value(operand)?);
        if let Some(union) = self.as_union(operand, &ty, span)? {
            return Ok(union);
        }
        Ok(self.add(self.conversion(operand, &ty, true)?, ty, span))
    }

    /// A value as the member of a union, for GNU's casts to unions and transparent unions.
    pub(super) fn as_union(&mut self, value: ExprId, ty: &Type, span: Span) -> Checked<Option<ExprId>> {
        let Some(layout) = ty.as_record().filter(|record| record.is_union).and_then(|record| record.layout()) else {
            return Ok(None);
        };
        let from = self.ty(value);
        let is_pointer = from.is_pointer() || self.is_null_constant(value);
        let exact = layout.fields.iter().find(|field| field.ty.is_same_unqualified(&from));
        let Some(field) = exact.or(layout.fields.first().filter(|field| is_pointer && field.ty.is_pointer())) else {
            return Ok(None);
        };
        let item =
            InitItem { offset: 0, bits: field.bits, value: self.convert(value, &field.ty)?, count: 1, stride: 0 };
        let object = self.temporary(ty.clone(), Initializer::List(vec![item]), span);
        self.read(object).map(Some)
    }

    /// An unnamed object, as an lvalue.
    pub(super) fn temporary(&mut self, ty: Type, initializer: Initializer, span: Span) -> ExprId {
        if self.body.returns.is_none() || self.needs_constant {
            let object = self.add_unnamed(ty.clone(), Storage::Static, span);
            self.local_mut(object).static_initializer = Some(initializer);
            return self.add(ExprKind::Local(object), ty, span);
        }
        let object = self.add_unnamed(ty.clone(), Storage::Automatic, span);
        self.add(ExprKind::CompoundLiteral { object, initializer }, ty, span)
    }

    fn compound_literal(&mut self, name: &ast::TypeName, list: &ast::InitializerList, span: Span) -> Checked<ExprId> {
        let ty = self.inert_type(name)?;
        let (initializer, ty) = self.list_initializer(&ty, list)?;
        Ok(self.temporary(ty, initializer, span))
    }

    fn size_of(&mut self, operand: &TypeOrExpr, span: Span) -> Checked<ExprId> {
        let ty = self.operand_type(operand, Type::is_variable_length)?;
        let kind = if ty.is_void() || ty.is_function() {
            ExprKind::Int(1)
        } else {
            require_complete(&ty, span)?;
            ty.size().map_or(ExprKind::SizeOf(ty), |size| ExprKind::Int(size.into()))
        };
        if matches!(kind, ExprKind::Int(_)) {
            self.lengths.clear();
        }
        Ok(self.add(kind, self.size_type(), span))
    }

    fn align_of(&mut self, operand: &TypeOrExpr, preferred: bool, span: Span) -> Checked<ExprId> {
        let (ty, expr) = match operand {
            TypeOrExpr::Type(name) => (self.inspected_type(name)?, None),
            TypeOrExpr::Expr(expr) => self.expr(expr).map(|expr| (self.ty(expr), Some(expr)))?,
        };
        ty.unknown_cause().map_or(Ok(()), |cause| problem(span, &*cause))?;
        let align = match expr.map(|expr| &self.tree[expr].kind) {
            Some(ExprKind::Member { field, .. }) => field.align,
            Some(ExprKind::Deref(pointer)) if self.hides_alignment(*pointer) => {
                return problem(span, "compilers differ on the alignment of an object behind `&` or a cast");
            }
            None if !preferred => ty.align(self.target()),
            _ => self.preferred_align(&ty),
        };
        Ok(self.add(ExprKind::Int(align.into()), self.size_type(), span))
    }

    /// GCC looks through these for the alignment of what a pointer points to.
    fn hides_alignment(&self, pointer: ExprId) -> bool {
        match self.tree[pointer].kind {
            ExprKind::Convert { operand, .. } => self.tree[operand].ty.is_pointer() && !self.is_null_constant(operand),
            ref kind => matches!(kind, ExprKind::AddressOf(_)),
        }
    }

    /// On i386, numbers of 8 bytes are aligned to 8 outside records.
    fn preferred_align(&self, ty: &Type) -> u64 {
        let is_wide = ty.is_arithmetic() && ty.size() == Some(8) || ty.is_opaque() && ty.size() == Some(16);
        let align = ty.align(self.target());
        match ty.element() {
            _ if ty.requested_align().is_some() => align,
            Some(element) => self.preferred_align(element),
            None if is_wide && self.target().architecture == Architecture::I386 => align.max(8),
            None => align,
        }
    }

    fn offset_of(&mut self, name: &ast::TypeName, path: &[Designator], span: Span) -> Checked<ExprId> {
        let (mut ty, size_type) = (self.known_type(name)?, self.size_type());
        let mut offset = self.add(ExprKind::Int(0), size_type.clone(), span);
        for designator in path {
            let step = match (designator, ty.element().cloned()) {
                (Designator::Field(name), _) => {
                    let mut bytes = 0;
                    for index in self.find_member(&ty, *name)? {
                        let field = layout_of(&ty, span)?.fields[index].clone();
                        (bytes, ty) = (bytes + i128::from(field.offset), field.ty);
                    }
                    self.add(ExprKind::Int(bytes), size_type.clone(), span)
                }
                (Designator::Index(index), Some(element)) => {
                    let index = self.value(index).and_then(|index| self.convert(index, &size_type))?;
                    let stride = self.add(ExprKind::Int(element.size().unwrap_or(0).into()), size_type.clone(), span);
                    ty = element;
                    self.binary(BinaryOp::Mul, index, stride, span)?
                }
                _ => return problem(span, format!("`{ty}` is not an array")),
            };
            let sum = self.binary(BinaryOp::Add, offset, step, span)?;
            offset = self.tree.int_constant(sum).map_or(sum, |it| self.add(ExprKind::Int(it), size_type.clone(), span));
        }
        Ok(offset)
    }

    fn generic(&mut self, controlling: &TypeOrExpr, cases: &[ast::GenericAssociation], span: Span) -> Checked<ExprId> {
        let ty = match controlling {
            TypeOrExpr::Type(name) => self.inspected_type(name)?,
            TypeOrExpr::Expr(expr) => self.value(expr).and_then(|value| self.visible_type(value))?.unqualified(),
        };
        let mut chosen = cases.iter().find(|case| case.ty.is_none());
        for case in cases {
            if let Some(name) = &case.ty
                && self.inspected_type(name)?.is_compatible(&ty)
            {
                chosen = Some(case);
                break;
            }
        }
        match chosen {
            Some(case) => self.expr(&case.value).map(|value| self.widen(value, span)),
            None => problem(span, format!("`_Generic` has no case for `{ty}`")),
        }
    }
}

pub(super) fn layout_of(ty: &Type, span: Span) -> Checked<Arc<Layout>> {
    require_complete(ty, span)?;
    let layout = ty.as_record().and_then(|record| record.layout());
    layout.map_or_else(|| problem(span, format!("`{ty}` is not a struct or union")), Ok)
}
