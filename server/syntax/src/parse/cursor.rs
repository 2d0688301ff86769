//! Moving through the tokens. Pragmas, `// tightcov:` comments and `__extension__` are passed over.

use super::{Fault, Parsed, Parser};
use crate::ast::Name;
use crate::{Span, Symbol, Token, TokenKind, sym};

#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor {
    /// The index of the next token, and its class (see [`super::Keywords::class`]).
    pub position: usize,
    pub class: Symbol,
    /// Where a node that starts with that token starts: an `__extension__` before it belongs to the node.
    pub start: usize,
    /// The index after the last token taken.
    pub end: usize,
}

impl Parser<'_> {
    pub(super) fn cursor_at(&self, end: usize) -> Cursor {
        let (mut position, mut start) = (end, end);
        while let Some(token) = self.tokens.get(position)
            && let Some(steps) = self.steps_left.get().checked_sub(1)
        {
            self.steps_left.set(steps);
            let class = self.keywords.class(token);
            match token.kind {
                // Each of a run of these is an item at file scope, and the run is passed only once.
                TokenKind::Pragma | TokenKind::DirectiveStart if self.is_behind_cursor(position) => {
                    return Cursor { end, ..self.cursor };
                }
                TokenKind::Pragma => (position, start) = (position + 1, position + 1),
                TokenKind::DirectiveStart => {
                    (position, start) = (self.comment_end(position), self.comment_end(position))
                }
                _ if class == sym::EXTENSION => position += 1,
                _ => return Cursor { position, class, start, end },
            }
        }
        Cursor { position: self.tokens.len(), class: sym::EMPTY, start, end }
    }

    fn is_behind_cursor(&self, position: usize) -> bool {
        let token = &self.tokens[position];
        (self.cursor.end..self.cursor.position).contains(&position)
            && (token.kind == TokenKind::DirectiveStart || !token.in_directive())
    }

    /// The index after the `// tightcov:` comment that starts at `start`.
    pub(super) fn comment_end(&self, start: usize) -> usize {
        let length = self.tokens[start..].iter().position(|token| token.kind == TokenKind::DirectiveEnd);
        length.map_or(self.tokens.len(), |length| start + length + 1)
    }

    pub(super) fn after(&self, cursor: Cursor) -> Cursor {
        self.cursor_at((cursor.position + 1).min(self.tokens.len()))
    }

    /// The cursor after the bracket that closes the one at `cursor`.
    pub(super) fn after_group(&self, mut cursor: Cursor) -> Cursor {
        let mut depth = 0;
        loop {
            match cursor.class {
                sym::OPEN_PAREN | sym::OPEN_BRACKET | sym::OPEN_BRACE => depth += 1,
                sym::CLOSE_PAREN | sym::CLOSE_BRACKET | sym::CLOSE_BRACE => depth -= 1,
                sym::EMPTY => return cursor,
                _ => {}
            }
            cursor = self.after(cursor);
            if depth <= 0 {
                return cursor;
            }
        }
    }

    pub(super) fn peek(&self) -> Symbol {
        self.cursor.class
    }

    pub(super) fn peek_second(&self) -> Symbol {
        self.after(self.cursor).class
    }

    pub(super) fn token_at(&self, position: usize) -> Token {
        self.tokens.get(position).copied().unwrap_or(Token::END)
    }

    pub(super) fn token(&self) -> Token {
        self.token_at(self.cursor.position)
    }

    pub(super) fn bump(&mut self) {
        self.cursor = self.after(self.cursor);
    }

    pub(super) fn eat(&mut self, class: Symbol) -> bool {
        let found = self.peek() == class;
        if found {
            self.bump();
        }
        found
    }

    pub(super) fn expect(&mut self, class: Symbol) -> Parsed<()> {
        if self.eat(class) { Ok(()) } else { Err(self.expected(&format!("`{class}`"))) }
    }

    pub(super) fn parenthesized<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.expect(sym::OPEN_PAREN)?;
        let inner = read(self)?;
        self.expect(sym::CLOSE_PAREN)?;
        Ok(inner)
    }

    /// One or more of `read`, with commas between.
    pub(super) fn separated<T>(&mut self, mut read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut list = vec![read(self)?];
        while self.eat(sym::COMMA) {
            list.push(read(self)?);
        }
        Ok(list)
    }

    pub(super) fn optional_name(&mut self) -> Option<Name> {
        let name = Name { symbol: self.token().text, span: self.span(self.cursor.position, self.cursor.position + 1) };
        self.eat(sym::IDENTIFIER).then_some(name)
    }

    pub(super) fn name(&mut self) -> Parsed<Name> {
        self.optional_name().ok_or_else(|| self.expected("a name"))
    }

    pub(super) fn span(&self, start: usize, end: usize) -> Span {
        Span {
            item: self.item,
            start: (start - self.item_start) as u32,
            end: (end.max(start) - self.item_start) as u32,
        }
    }

    /// From `start` to the last token taken.
    pub(super) fn span_from(&self, start: usize) -> Span {
        self.span(start, self.cursor.end)
    }

    pub(super) fn fault(&self, cause: impl Into<String>) -> Box<Fault> {
        self.fault_at(self.cursor.position, cause)
    }

    pub(super) fn expected(&self, what: &str) -> Box<Fault> {
        let token = self.token();
        self.fault(match token.kind {
            TokenKind::Error => token.text.to_string(),
            TokenKind::End => format!("expected {what} before the end of the file"),
            TokenKind::DirectiveEnd => format!("expected {what} before the end of the comment"),
            TokenKind::Stray if token.text.as_str().contains(['"', '\'']) => "a quote is never closed".to_owned(),
            TokenKind::String => format!("expected {what} before a string"),
            _ => format!("expected {what} before `{}`", token.text),
        })
    }

    pub(super) fn unknown_type(&self, at: usize) -> Box<Fault> {
        self.fault_at(at, self.with_missing_include(format!("unknown type name `{}`", self.token_at(at).text)))
    }

    pub(super) fn with_missing_include(&self, cause: String) -> String {
        match self.source.missing_includes[..] {
            [] => cause,
            [first, .., last] if first != last => format!(
                "{cause} (missing includes: `{first}`{}`{last}`)",
                if self.source.missing_includes.len() > 2 { ", …, " } else { ", " }
            ),
            [only, ..] => format!("{cause} (the include `{only}` is missing)"),
        }
    }
}
