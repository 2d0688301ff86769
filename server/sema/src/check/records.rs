//! Struct and union specifiers.

use std::sync::Arc;

use tightcov_syntax::ast;

use super::attributes::Attributes;
use super::layout::{Member, Packing, lay_out};
use super::scope::Entity;
use super::{Checked, Checker, problem, require_complete};
use crate::{Architecture, Field, Layout, Name, Record, Type, TypeKind};

impl Checker<'_> {
    pub(super) fn record_type(&mut self, written: &ast::Record) -> Checked<Type> {
        let tag = written.tag.map(|tag| tag.symbol);
        let Some(members) = &written.members else {
            let known = tag.and_then(|tag| self.lookup_tag(tag)).cloned();
            return Ok(known.unwrap_or_else(|| self.declare_record(tag, written.is_union)));
        };
        let declared = tag.and_then(|tag| self.scope().tags.get(&tag).cloned());
        let is_awaited = |ty: &Type| ty.as_record().is_some_and(|record| !record.is_defined());
        let ty = declared.filter(is_awaited).unwrap_or_else(|| self.declare_record(tag, written.is_union));
        let layout = self.record_layout(written, members).map(Arc::new);
        if let Some(record) = ty.as_record() {
            record.define(layout.as_ref().map_err(|problem| problem.message.as_str().into()));
        }
        self.tree.layouts.extend(layout);
        Ok(ty)
    }

    pub(super) fn declare_record(&mut self, tag: Option<Name>, is_union: bool) -> Type {
        let ty = Type::new(TypeKind::Record(Arc::new(Record::new(tag, is_union, !self.at_file_scope()))));
        if let Some(tag) = tag {
            self.scope().tags.insert(tag, ty.clone());
        }
        ty
    }

    fn record_layout(&mut self, written: &ast::Record, members: &[ast::Member]) -> Checked<Layout> {
        // Every member is visited, even after a bad one, since it may declare tags and enumerators.
        let mut typed = Vec::with_capacity(members.len());
        for member in members {
            let ast::Member::Fields { specifiers, fields, span } = member else { continue };
            let base = self.base_type(specifiers);
            if fields.is_empty() && matches!(&specifiers.ty, ast::TypeSpecifier::Record(it) if it.tag.is_none()) {
                let align = self.requested_align(Attributes(&specifiers.attributes, &[]));
                let member = |align| Member { name: None, ty: base.clone(), width: None, align, is_packed: false };
                typed.push(require_complete(&base, *span).and(align).map(member));
            } else if let Some(cause) = base.unknown_cause().filter(|_| fields.is_empty()) {
                typed.push(problem(*span, &*cause));
            }
            typed.extend(fields.iter().map(|field| self.member(base.clone(), specifiers, field)));
        }
        let attributes = Attributes(&written.attributes, &[]);
        if let Some(name) = ["scalar_storage_order", "ms_struct"].into_iter().find(|name| attributes.has(name)) {
            return problem(written.span, format!("the attribute `{name}` is not supported"));
        }
        let packing = Packing {
            is_union: written.is_union,
            is_packed: attributes.has("packed") || self.target().packs_records,
            limit: written.pack.filter(|_| !self.target().packs_records).map(u64::from),
            align: self.requested_align(attributes)?,
        };
        let members = typed.into_iter().collect::<Checked<Vec<_>>>()?;
        let Some(layout) = lay_out(members, packing, self.target()) else {
            return problem(written.span, "a struct is too large");
        };
        // GCC aligns it as a `long long`, and Clang as its member.
        let is_wide_atomic = |field: &Field| field.ty.qualifiers().is_atomic && field.align == 8;
        let is_one_word = self.target().architecture == Architecture::I386 && layout.size == 8;
        if is_one_word && packing.align.is_none() && layout.fields.iter().any(is_wide_atomic) {
            return problem(written.span, "compilers differ on the alignment of a struct that is one 8-byte atomic");
        }
        Ok(layout)
    }

    /// Whether `signed` is written, here or in a typedef.
    pub(super) fn says_signed(&self, specifiers: &ast::Specifiers) -> bool {
        match &specifiers.ty {
            ast::TypeSpecifier::Integer { sign, .. } => *sign == Some(ast::Sign::Signed),
            ast::TypeSpecifier::Typedef(name) => {
                matches!(self.lookup(name.symbol), Some(Entity::Typedef { says_signed: true, .. }))
            }
            _ => false,
        }
    }

    fn member(&mut self, base: Type, specifiers: &ast::Specifiers, field: &ast::Field) -> Checked<Member> {
        let span = field.declarator.span;
        let mut ty = self.declared_type(base, specifiers, &field.declarator);
        let loses_sign = field.width.is_some() && self.target().unsigned_bit_fields && !self.says_signed(specifiers);
        if let (true, TypeKind::Int(int)) = (loses_sign, ty.kind()) {
            ty = self.integer(int.kind.to_unsigned()).qualified(ty.qualifiers());
        }
        if ty.is_variable_length() {
            return problem(span, "a member of variable length is not supported");
        }
        require_complete(ty.element().unwrap_or(&ty), span)?;
        let width = match &field.width {
            Some(written) => match (self.required_int(written)?, ty.as_int()) {
                (width, Some(int)) if (0..=int.bits.into()).contains(&width) => Some(width as u8),
                (width, _) => return problem(written.span, format!("a `{ty}` cannot be {width} bits wide")),
            },
            None => None,
        };
        let attributes = Attributes::of(specifiers, &field.declarator);
        let name = field.declarator.name.map(|name| name.symbol);
        Ok(Member { name, ty, width, align: self.requested_align(attributes)?, is_packed: attributes.has("packed") })
    }
}
