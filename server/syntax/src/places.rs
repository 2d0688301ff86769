//! From preprocessed tokens back to what the user wrote.
//!
//! Macro invocations written in a file nest within each other's arguments. A run of tokens is shown inside the
//! innermost invocation whose arguments hold all of it, where each end is either written or made by an invocation.

use std::ops::Range;

use crate::lexer::{Lexicon, tokenize};
use crate::preprocess::Output;
use crate::token::{Site, SiteId, flag, site_index, spell};
use crate::{FileId, FileRange, Token, TokenKind};

impl Output {
    pub(crate) fn site(&self, id: SiteId) -> &Site {
        &self.sites[site_index(id)]
    }

    /// `first` and the invocations around it, innermost first.
    fn outwards(&self, first: Option<SiteId>) -> impl Iterator<Item = SiteId> {
        std::iter::successors(first, |&id| self.site(id).parent)
    }

    /// The invocation in whose arguments the token, or the invocation that made it, is written.
    fn holder(&self, token: &Token) -> Option<SiteId> {
        if token.has(flag::FROM_BODY) { self.site(token.site?).parent } else { token.site }
    }

    /// The token, or the invocation around it, that is written directly in `holder`.
    fn range_in(&self, token: &Token, holder: Option<SiteId>) -> FileRange {
        let outermost = self.outwards(token.site).take_while(|&id| Some(id) != holder).last();
        outermost.map_or(token.spelling_range(), |id| self.site(id).range)
    }

    pub(crate) fn outer_range(&self, token: &Token) -> FileRange {
        self.range_in(token, None)
    }

    pub(crate) fn range(&self, indices: Range<usize>) -> FileRange {
        let tokens = &self.tokens[indices.clone()];
        let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else {
            let next = self.tokens.get(indices.start).map(|token| self.range_in(token, self.holder(token)));
            return next.map_or(FileRange { file: FileId::MAIN, start: 0, end: 0 }, |next| FileRange {
                end: next.start,
                ..next
            });
        };
        let mut holder = self.holder(last);
        for token in tokens {
            if holder.is_none() {
                break;
            }
            holder = self.outwards(holder).find(|&id| self.outwards(self.holder(token)).any(|other| other == id));
        }
        self.range_in(first, holder).cover(self.range_in(last, holder))
    }

    pub(crate) fn text(&self, indices: Range<usize>, keeps_macros: bool) -> String {
        let first = self.tokens[indices.clone()].first();
        let in_directive = first.is_some_and(|first| first.in_directive() && first.kind != TokenKind::DirectiveStart);
        let (mut text, mut index) = (String::new(), indices.start);
        while index < indices.end {
            let token = &self.tokens[index];
            if token.in_directive() && !in_directive {
                index += 1;
            } else if keeps_macros && let Some((site, end)) = self.whole_invocation(index, indices.end) {
                let FileRange { file, start, end: stop } = self.site(site).range;
                let written = &self.files[file.index()].text[start as usize..stop as usize];
                append(&mut text, &spell(&tokenize(written, Lexicon::default())), token.has_space_before());
                index = end;
            } else if keeps_macros && is_null(&self.tokens[index..indices.end]) {
                append(&mut text, "NULL", token.has_space_before());
                index += NULL.len();
            } else {
                if token.kind != TokenKind::Pragma {
                    append(&mut text, token.text.as_str(), token.has_space_before());
                }
                index += 1;
            }
        }
        text
    }

    /// The outermost invocation whose expansion starts at token `start` and ends by `limit`, and where it ends.
    fn whole_invocation(&self, start: usize, limit: usize) -> Option<(SiteId, usize)> {
        let belongs = |index: usize, site| {
            self.tokens.get(index).is_some_and(|token| self.outwards(token.site).any(|id| id == site))
        };
        let whole = self.outwards(self.tokens[start].site).map_while(|site| {
            if start > 0 && belongs(start - 1, site) {
                return None;
            }
            Some((site, (start..=limit).find(|&index| !belongs(index, site))?))
        });
        whole.last()
    }
}

const NULL: [&str; 7] = ["(", "(", "void", "*", ")", "0", ")"];

/// Whether `tokens` start with the expansion of a `NULL` that is written in another macro's body.
fn is_null(tokens: &[Token]) -> bool {
    tokens.get(..NULL.len()).is_some_and(|start| {
        start.iter().zip(NULL).all(|(token, text)| token.has(flag::FROM_BODY) && token.text == text)
    })
}

/// Adds a token, with a space where the source has one or where the two would read as one.
fn append(text: &mut String, next: &str, spaced: bool) {
    let is_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '$');
    let would_join = |last: char, first: char| match (last, first) {
        _ if is_word(last) && (is_word(first) || matches!(first, '"' | '\'')) => true,
        ('.', '.' | '0'..='9') | ('-' | '%' | ':', '>') | ('/', '*') | ('<' | '%', ':') | ('<', '%') => true,
        ('e' | 'E' | 'p' | 'P', '+' | '-') | (_, '.') => {
            text.rsplit(|c| !is_word(c)).next().is_some_and(|word| word.starts_with(|c: char| c.is_ascii_digit()))
        }
        (_, '=') => "+-*/%&|^<>=!".contains(last),
        _ => last == first && "+-&|<>/#".contains(last),
    };
    if let Some((last, first)) = text.chars().next_back().zip(next.chars().next())
        && (spaced || would_join(last, first))
    {
        text.push(' ');
    }
    text.push_str(next);
}
