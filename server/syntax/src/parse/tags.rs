//! Structs, unions and enums.

use super::declarator::Naming;
use super::{Parsed, Parser};
use crate::ast::{Attribute, Enum, Enumerator, Field, Member, Name, Record, TypeName};
use crate::{Symbol, sym};

impl Parser<'_> {
    /// The keyword, attributes and tag.
    fn tag(&mut self, attributes: &mut Vec<Attribute>) -> Parsed<Option<Name>> {
        self.bump();
        self.attributes(attributes)?;
        let tag = self.optional_name();
        if tag.is_none() && !matches!(self.peek(), sym::OPEN_BRACE | sym::COLON) {
            return Err(self.expected("a tag or `{`"));
        }
        Ok(tag)
    }

    pub(super) fn record(&mut self) -> Parsed<Record> {
        let (start, is_union) = (self.cursor.start, self.peek() == sym::UNION);
        let mut attributes = Vec::new();
        let tag = self.tag(&mut attributes)?;
        let (mut members, mut pack) = (None, None);
        if tag.is_none() || self.peek() == sym::OPEN_BRACE {
            self.expect(sym::OPEN_BRACE)?;
            let members = members.insert(Vec::new());
            while !self.eat(sym::CLOSE_BRACE) {
                if !self.eat(sym::SEMICOLON) {
                    members.push(self.member()?);
                }
            }
            let settings = self.pragmas.at(self.cursor.end);
            pack = settings.pack;
            if settings.orders_bytes {
                let name = Symbol::new("scalar_storage_order");
                attributes.push(Attribute { name, arguments: Vec::new(), span: self.span_from(start) });
            }
            self.gnu_attributes(&mut attributes)?;
        }
        Ok(Record { is_union, tag, members, attributes, pack, span: self.span_from(start) })
    }

    fn member(&mut self) -> Parsed<Member> {
        if self.peek() == sym::STATIC_ASSERT {
            return self.static_assert().map(Member::StaticAssert);
        }
        let start = self.cursor.start;
        let specifiers = self.required_specifiers()?;
        let has_fields = !matches!(self.peek(), sym::SEMICOLON | sym::CLOSE_BRACE);
        let fields = if has_fields { self.separated(Self::field)? } else { Vec::new() };
        if self.peek() != sym::CLOSE_BRACE {
            self.expect(sym::SEMICOLON)?;
        }
        Ok(Member::Fields { specifiers, fields, span: self.span_from(start) })
    }

    fn field(&mut self) -> Parsed<Field> {
        let mut declarator =
            self.declarator(if self.peek() == sym::COLON { Naming::Abstract } else { Naming::Named })?;
        let width = self.eat(sym::COLON).then(|| self.operand()).transpose()?;
        self.attributes(&mut declarator.attributes)?;
        Ok(Field { declarator, width })
    }

    pub(super) fn enumeration(&mut self) -> Parsed<Enum> {
        let start = self.cursor.start;
        let mut attributes = Vec::new();
        let tag = self.tag(&mut attributes)?;
        let underlying = self.underlying_type()?;
        let mut enumerators = None;
        if tag.is_none() || self.peek() == sym::OPEN_BRACE {
            self.expect(sym::OPEN_BRACE)?;
            let enumerators = enumerators.insert(vec![self.enumerator()?]);
            while self.eat(sym::COMMA) && self.peek() != sym::CLOSE_BRACE {
                enumerators.push(self.enumerator()?);
            }
            self.expect(sym::CLOSE_BRACE)?;
            self.gnu_attributes(&mut attributes)?;
        }
        Ok(Enum { tag, underlying, enumerators, attributes, span: self.span_from(start) })
    }

    /// A `:` before anything but a type starts a bit-field's width, or follows a type in `_Generic`.
    fn underlying_type(&mut self) -> Parsed<Option<TypeName>> {
        if self.peek() != sym::COLON || !self.starts_specifiers(self.after(self.cursor)) {
            return Ok(None);
        }
        self.bump();
        let specifiers = self.required_specifiers()?;
        let declarator = self.empty_declarator();
        Ok(Some(TypeName { span: specifiers.span, specifiers, declarator }))
    }

    fn enumerator(&mut self) -> Parsed<Enumerator> {
        let name = self.name()?;
        self.attributes(&mut Vec::new())?;
        let value = self.eat(sym::ASSIGN).then(|| self.operand()).transpose()?;
        self.scopes.declare(name.symbol, false);
        Ok(Enumerator { name, value })
    }
}
