//! Enumeration specifiers.

use std::sync::{Arc, OnceLock};

use tightcov_syntax::ast;

use super::attributes::Attributes;
use super::scope::Entity;
use super::{Checked, Checker, problem};
use crate::{Enum, Enumerator, IntKind, IntType, Type, TypeKind};

impl Checker<'_> {
    pub(super) fn enum_type(&mut self, written: &ast::Enum) -> Checked<Type> {
        let tag = written.tag.map(|tag| tag.symbol);
        if let Some(known) = tag.filter(|_| written.enumerators.is_none()).and_then(|tag| self.lookup_tag(tag)) {
            return Ok(known.clone());
        }
        let ty = self.define_enum(written).unwrap_or_else(|problem| Type::unknown(problem.message));
        if let Some(tag) = tag {
            self.scope().tags.insert(tag, ty.clone());
        }
        Ok(ty)
    }

    fn define_enum(&mut self, written: &ast::Enum) -> Checked<Type> {
        let fixed = written.underlying.as_ref().map(|name| self.type_name(name));
        let enumerators = self.enumerators(written.enumerators.as_deref().unwrap_or_default())?;
        let attributes = Attributes(&written.attributes, &[]);
        let is_short = self.target().short_enums || attributes.has("packed");
        if written.enumerators.is_none() && fixed.is_none() && (is_short || !self.env.missing_includes.is_empty()) {
            return problem(written.span, "an enumeration is used before it is defined");
        }
        let chosen = fixed.clone().unwrap_or_else(|| self.integer(self.underlying_type(&enumerators, is_short).kind));
        let Some(underlying) = self.attributed_type(chosen, attributes).as_int() else {
            return problem(written.span, "an enumeration needs an integer type");
        };
        let int = self.target().int_type(IntKind::Int);
        let retyped: Vec<Enumerator> =
            enumerators.iter().filter(|it| fixed.is_some() || !int.contains(it.value)).cloned().collect();
        let (tag, is_local) = (written.tag.map(|tag| tag.symbol), !self.at_file_scope());
        let enumeration = Enum { tag, underlying, enumerators, is_local, typedef_name: OnceLock::new() };
        let ty = Type::new(TypeKind::Enum(Arc::new(enumeration)));
        for Enumerator { name, value } in retyped {
            self.bind(name, Entity::Enumerator(underlying.wrap(value), ty.clone()));
        }
        Ok(ty)
    }

    /// Binds every enumerator; one whose value is unknown is broken, and so are those that count on from it.
    fn enumerators(&mut self, written: &[ast::Enumerator]) -> Checked<Vec<Enumerator>> {
        let mut values = Vec::with_capacity(written.len());
        let mut next = Ok(0);
        for ast::Enumerator { name, value } in written {
            let value = value.as_ref().map_or(next, |value| self.required_int(value));
            let entity = match &value {
                Ok(value) => Entity::Enumerator(*value, self.integer(self.enumerator_kind(*value))),
                Err(problem) => Entity::Broken(problem.message.as_str().into()),
            };
            self.bind(name.symbol, entity);
            next = value.clone().map(|value| value.wrapping_add(1));
            values.push(value.map(|value| Enumerator { name: name.symbol, value }));
        }
        values.into_iter().collect()
    }

    fn enumerator_kind(&self, value: i128) -> IntKind {
        use IntKind::*;
        let fits = |kind: &IntKind| self.target().int_type(*kind).contains(value);
        [Int, UnsignedInt, Long, UnsignedLong, LongLong].into_iter().find(fits).unwrap_or(UnsignedLongLong)
    }

    fn underlying_type(&self, enumerators: &[Enumerator], is_short: bool) -> IntType {
        use IntKind::*;
        let is_signed = enumerators.iter().any(|it| it.value < 0);
        let int = |kind: IntKind| self.target().int_type(if is_signed { kind } else { kind.to_unsigned() });
        let candidates = [SignedChar, Short, Int, Long].into_iter().skip(if is_short { 0 } else { 2 });
        candidates.map(int).find(|int| enumerators.iter().all(|it| int.contains(it.value))).unwrap_or(int(LongLong))
    }
}
