//! Finding where a broken item ends, and what it was meant to declare.
//!
//! Where braces balance, they decide. Where they do not, as while someone types, the layout does: people start
//! top-level items in the first column.

use super::cursor::Cursor;
use super::declaration::Head;
use super::{Fault, Parsed, Parser};
use crate::ast::{Broken, Name};
use crate::token::flag;
use crate::{Symbol, TokenKind, sym};

/// How many likely starts of items an unclosed brace may pass before it is taken to be never closed.
const PATIENCE: usize = 64;

impl Parser<'_> {
    fn is_at_margin(&self, position: usize) -> bool {
        self.token_at(position).has(flag::MARGIN)
    }

    /// A function that seems to end at an indented `}` has lost a `{` if another `}` follows that closes nothing.
    pub(super) fn check_function_end(&mut self) -> Parsed<()> {
        match self.stray_brace(self.cursor) {
            Some(stray) => Err(self.fault_at(stray.position, "this `}` closes nothing: a `{` is missing above it")),
            None => self.check_guesses(self.cursor.end),
        }
    }

    /// The last `}` that closes nothing between `cursor` and the next token in the first column.
    fn stray_brace(&mut self, mut cursor: Cursor) -> Option<Cursor> {
        if cursor.position < self.balanced_until || self.is_at_margin(cursor.end - 1) {
            return None;
        }
        let (mut depth, mut stray) = (0, None);
        while cursor.position < self.tokens.len() {
            match cursor.class {
                sym::OPEN_BRACE => depth += 1,
                sym::CLOSE_BRACE if depth == 0 => stray = Some(cursor),
                sym::CLOSE_BRACE => depth -= 1,
                _ => {}
            }
            if self.is_at_margin(cursor.position) && self.after(cursor).class != sym::COLON {
                break;
            }
            cursor = self.after(cursor);
        }
        if stray.is_none() {
            self.balanced_until = cursor.position;
        }
        stray
    }

    /// Describes the item that `fault` broke, and moves the cursor past it.
    pub(super) fn recover(&mut self, fault: &Fault, head: Option<Head>) -> Broken {
        let end = match &head {
            Some(head) => self.broken_end(self.cursor_at(head.body), true),
            None if self.token_at(self.item_start).kind == TokenKind::Error => self.item_start + 1,
            None => self.broken_end(self.cursor_at(self.item_start), false),
        };
        let end = end.max(self.item_start + 1);
        self.cursor = self.cursor_at(end);
        // What lies past the end is another item's, so it cannot be the cause.
        let error = (self.item_start..end)
            .find(|&at| self.tokens[at].kind == TokenKind::Error && !self.tokens[at].in_directive());
        let (at, cause) = match error {
            Some(at) => (at, self.tokens[at].text.to_string()),
            None if fault.at < end => (fault.at, fault.cause.clone()),
            None if head.is_some() => (end - 1, "a `}` is missing".to_owned()),
            None => (end - 1, "the declaration is not finished".to_owned()),
        };
        let at = self.span(at, at + 1);
        let mut broken = Broken { cause, at, function: None, prototype: None, names: Vec::new(), tags: Vec::new() };
        match head {
            Some(Head { prototype, .. }) => {
                broken.function = prototype.declarators[0].declarator.name;
                broken.names.extend(broken.function.map(|name| name.symbol));
                broken.prototype = Some(prototype);
            }
            None => self.guess_names(end, &mut broken),
        }
        broken
    }

    /// The index after a broken item's last token, scanning from `cursor`.
    fn broken_end(&mut self, mut cursor: Cursor, mut is_function: bool) -> usize {
        let (first, mut previous) = (cursor.position, sym::EMPTY);
        let (mut depth, mut has_initializer) = (0_usize, false);
        // Where to end if the braces turn out not to balance, and whether a declaration has just begun at the margin.
        let (mut cut, mut cut_depth, mut likely_starts, mut in_head) = (None, usize::MAX, 0, false);
        while cursor.position < self.tokens.len() && likely_starts < PATIENCE {
            if is_function && depth > 0 && depth <= cut_depth && self.starts_unindented_statement(cursor, previous) {
                // The declarations before it are the function's own.
                (cut, cut_depth, likely_starts, in_head) = (None, usize::MAX, 0, false);
            } else if cursor.position > first && self.likely_starts_item(cursor, depth) {
                if depth == 0 {
                    return cursor.end;
                }
                if cut.is_none() {
                    (cut, cut_depth) = (Some(cursor.end), depth);
                }
                (likely_starts, in_head) = (likely_starts + 1, true);
            }
            match cursor.class {
                sym::OPEN_BRACE if in_head && previous == sym::CLOSE_PAREN => break,
                sym::OPEN_BRACE => {
                    is_function |= depth == 0 && !has_initializer && self.may_precede_body(cursor, previous);
                    depth += 1;
                }
                sym::CLOSE_BRACE if depth == 1 && is_function => {
                    let after = self.after(cursor);
                    return self.stray_brace(after).map_or(after.end, |stray| stray.position + 1);
                }
                sym::CLOSE_BRACE | sym::SEMICOLON if depth == 0 => return cursor.position + 1,
                sym::CLOSE_BRACE => depth -= 1,
                sym::ASSIGN => has_initializer |= depth == 0,
                _ => {}
            }
            in_head &= !matches!(cursor.class, sym::SEMICOLON | sym::OPEN_BRACE | sym::CLOSE_BRACE | sym::ASSIGN);
            (previous, cursor) = (cursor.class, self.after(cursor));
        }
        cut.unwrap_or(cursor.end)
    }

    /// Whether the `{` at `cursor` follows a parameter list, as opposed to a tag's attributes.
    fn may_precede_body(&self, cursor: Cursor, previous: Symbol) -> bool {
        let follows_attribute = cursor.end >= 2 && self.tokens[cursor.end - 2].is(sym::CLOSE_PAREN) && {
            let before = &self.tokens[self.item_start..cursor.end];
            before.windows(2).any(|pair| {
                matches!(pair[0].text, sym::STRUCT | sym::UNION | sym::ENUM)
                    && self.keywords.class(&pair[1]) == sym::ATTRIBUTE
            })
        };
        previous == sym::EMPTY || previous == sym::CLOSE_PAREN && !follows_attribute
    }

    fn starts_unindented_statement(&self, cursor: Cursor, previous: Symbol) -> bool {
        if !self.is_at_margin(cursor.start) || !matches!(previous, sym::SEMICOLON | sym::OPEN_BRACE | sym::CLOSE_BRACE)
        {
            return false;
        }
        let second = self.after(cursor);
        match (cursor.class, second.class) {
            (sym::IDENTIFIER, _) if self.starts_specifiers(cursor) || self.starts_specifiers(second) => false,
            (sym::IDENTIFIER, sym::OPEN_PAREN) => self.after_group(second).class != sym::OPEN_BRACE,
            (sym::IDENTIFIER, second) => !matches!(second, sym::IDENTIFIER | sym::STAR),
            (keyword, _) => (sym::IF.0..=sym::RETURN.0).contains(&keyword.0),
        }
    }

    fn likely_starts_item(&self, cursor: Cursor, depth: usize) -> bool {
        if !self.is_at_margin(cursor.start) {
            return false;
        }
        let previous = self.tokens[cursor.end - 1];
        if previous.is(sym::CLOSE_BRACE) && self.is_at_margin(cursor.end - 1) {
            return self.token_at(cursor.position).kind == TokenKind::Word;
        }
        // A missing header's macro on the line above may stand for `static` or `unsigned`.
        let may_continue =
            depth == 0 && !self.trusts_unknown_names() && self.keywords.class(&previous) == sym::IDENTIFIER;
        !may_continue && self.starts_specifiers(cursor) && self.after(cursor).class != sym::COLON
    }

    /// Fills in the names and tags that the tokens up to `end` appear to declare.
    fn guess_names(&mut self, end: usize, broken: &mut Broken) {
        let mut cursor = self.cursor_at(self.item_start);
        let (mut previous, mut is_typedef, mut declared) = (sym::EMPTY, false, Vec::<Name>::new());
        let mut function = None;
        while cursor.position < end {
            let (class, mut next) = (cursor.class, self.after(cursor));
            let name = Name {
                symbol: self.tokens[cursor.position].text,
                span: self.span(cursor.position, cursor.position + 1),
            };
            match class {
                sym::TYPEDEF => is_typedef = true,
                sym::ATTRIBUTE | sym::ASM | sym::TYPEOF | sym::ALIGNAS => next = self.bounded_group(next, end),
                sym::OPEN_BRACKET => next = self.bounded_group(cursor, end),
                sym::OPEN_PAREN if next.class != sym::STAR => next = self.bounded_group(cursor, end),
                sym::ASSIGN => {
                    while next.position < end && !matches!(next.class, sym::COMMA | sym::SEMICOLON) {
                        next = self.bounded_group(next, end);
                    }
                }
                sym::OPEN_BRACE => {
                    next = self.bounded_group(cursor, end);
                    match function.filter(|_| previous == sym::CLOSE_PAREN) {
                        Some(function) => broken.function = Some(function),
                        None => self.guess_inner_names(cursor.position..next.end, broken),
                    }
                }
                sym::IDENTIFIER if matches!(previous, sym::STRUCT | sym::UNION | sym::ENUM) => {
                    broken.tags.extend((next.class == sym::OPEN_BRACE).then_some(name.symbol));
                }
                sym::IDENTIFIER if self.scopes.is_type(name.symbol) => {}
                sym::IDENTIFIER if next.class == sym::OPEN_PAREN && self.after(next).class == sym::STAR => {}
                sym::IDENTIFIER if next.position >= end || ENDS_DECLARED_NAME.contains(&next.class) => {
                    function = Some(name).filter(|_| next.class == sym::OPEN_PAREN).or(function);
                    declared.push(name);
                }
                _ => {}
            }
            (previous, cursor) = (if class == sym::OPEN_PAREN { sym::CLOSE_PAREN } else { class }, next);
        }
        let is_finished = self.tokens[end - 1].is(sym::SEMICOLON);
        // With no type before it and no body after, it is more likely a call.
        if !is_finished && !is_typedef {
            broken.function = broken.function.or(function.filter(|name| name.span.start > 0));
        }
        for name in declared {
            broken.names.push(name.symbol);
            self.scopes.declare(name.symbol, is_typedef && is_finished);
        }
    }

    /// Tags defined within `range`, and what may be enumerators.
    fn guess_inner_names(&self, range: std::ops::Range<usize>, broken: &mut Broken) {
        let class = |at: usize| self.keywords.class(&self.token_at(at));
        let opens_enum =
            |at: usize| class(at) == sym::OPEN_BRACE && (at.saturating_sub(2)..at).any(|at| class(at) == sym::ENUM);
        let mut in_enum = false;
        for at in range {
            in_enum = opens_enum(at) || in_enum && class(at) != sym::CLOSE_BRACE;
            if class(at) != sym::IDENTIFIER {
                continue;
            } else if matches!(class(at - 1), sym::STRUCT | sym::UNION | sym::ENUM) && class(at + 1) == sym::OPEN_BRACE
            {
                broken.tags.push(self.tokens[at].text);
            } else if in_enum && matches!(class(at - 1), sym::OPEN_BRACE | sym::COMMA) {
                broken.names.push(self.tokens[at].text);
            }
        }
    }

    /// As [`Self::after_group`], but passing faulty tokens, and never `end`.
    fn bounded_group(&self, mut cursor: Cursor, end: usize) -> Cursor {
        let mut depth = 0;
        while cursor.position < end {
            match cursor.class {
                sym::OPEN_PAREN | sym::OPEN_BRACKET | sym::OPEN_BRACE => depth += 1,
                sym::CLOSE_PAREN | sym::CLOSE_BRACKET | sym::CLOSE_BRACE => depth -= 1,
                _ => {}
            }
            cursor = self.after(cursor);
            if depth <= 0 {
                break;
            }
        }
        cursor
    }
}

const ENDS_DECLARED_NAME: &[Symbol] = &[
    sym::SEMICOLON,
    sym::COMMA,
    sym::ASSIGN,
    sym::OPEN_BRACKET,
    sym::OPEN_PAREN,
    sym::CLOSE_PAREN,
    sym::ATTRIBUTE,
    sym::ASM,
];
