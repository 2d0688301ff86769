//! `__attribute__((…))` and `[[…]]`.

use super::cursor::Cursor;
use super::pragma::{OWN_OVERFLOW, defines_overflow};
use super::{Parsed, Parser};
use crate::ast::{Attribute, Expr, ExprKind};
use crate::{DiagnosticKind, Symbol, TokenKind, sym};

/// Those whose arguments change what a program does, and so must be read.
const MEANINGFUL: &[&str] =
    &["alias", "aligned", "cleanup", "copy", "mode", "nonnull", "scalar_storage_order", "vector_size", "weakref"];

impl Parser<'_> {
    pub(super) fn starts_attribute(&self, cursor: Cursor) -> bool {
        cursor.class == sym::ATTRIBUTE
            || cursor.class == sym::OPEN_BRACKET && self.after(cursor).class == sym::OPEN_BRACKET
    }

    /// The cursor after any attributes at `cursor`.
    pub(super) fn after_attributes(&self, mut cursor: Cursor) -> Cursor {
        while self.starts_attribute(cursor) {
            cursor = self.after_group(if cursor.class == sym::ATTRIBUTE { self.after(cursor) } else { cursor });
        }
        cursor
    }

    pub(super) fn attributes(&mut self, into: &mut Vec<Attribute>) -> Parsed<()> {
        while self.starts_attribute(self.cursor) {
            self.gnu_attributes(into)?;
            if self.starts_attribute(self.cursor) {
                self.attribute_list(sym::OPEN_BRACKET, sym::CLOSE_BRACKET, into)?;
            }
        }
        Ok(())
    }

    pub(super) fn gnu_attributes(&mut self, into: &mut Vec<Attribute>) -> Parsed<()> {
        while self.eat(sym::ATTRIBUTE) {
            self.attribute_list(sym::OPEN_PAREN, sym::CLOSE_PAREN, into)?;
        }
        Ok(())
    }

    fn attribute_list(&mut self, open: Symbol, close: Symbol, into: &mut Vec<Attribute>) -> Parsed<()> {
        self.expect(open)?;
        self.expect(open)?;
        loop {
            if self.token().kind == TokenKind::Word {
                into.push(self.attribute()?);
            }
            if !self.eat(sym::COMMA) {
                self.expect(close)?;
                return self.expect(close);
            }
        }
    }

    fn attribute(&mut self) -> Parsed<Attribute> {
        let start = self.cursor.start;
        let mut word = self.token().text.as_str();
        self.bump();
        if self.eat(sym::COLON) {
            self.expect(sym::COLON)?;
            word = self.name()?.symbol.as_str();
        }
        let name = word.strip_prefix("__").and_then(|rest| rest.strip_suffix("__")).unwrap_or(word);
        let (open, mut arguments) = (self.cursor, Vec::new());
        if self.peek() == sym::OPEN_PAREN {
            match self.parenthesized(Self::attribute_arguments) {
                Ok(read) => arguments = read,
                Err(fault) if fault.kind == DiagnosticKind::Limit || MEANINGFUL.contains(&name) => return Err(fault),
                Err(_) => self.cursor = self.after_group(open),
            }
        }
        let wraps = |it: &Expr| matches!(&it.kind, ExprKind::String(text) if defines_overflow(&text.to_text()));
        if name == "optimize" && arguments.iter().any(wraps) {
            return Err(self.fault_at(start, OWN_OVERFLOW));
        }
        Ok(Attribute { name: Symbol::new(name), arguments, span: self.span_from(start) })
    }

    fn attribute_arguments(&mut self) -> Parsed<Vec<Expr>> {
        if self.peek() == sym::CLOSE_PAREN {
            return Ok(Vec::new());
        }
        self.separated(|this| {
            if this.peek() == sym::IDENTIFIER && matches!(this.peek_second(), sym::COMMA | sym::CLOSE_PAREN) {
                this.name().map(|name| Expr { kind: ExprKind::Name(name.symbol), span: name.span })
            } else {
                this.operand()
            }
        })
    }
}
