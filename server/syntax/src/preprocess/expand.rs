//! Finding macro invocations and rescanning their results.
//!
//! An expansion is pushed as a context, and its macro is disabled until the context is used up. A name read while its
//! macro is disabled is painted, and never expands. An argument is expanded alone, in a context that ends the input.

use super::Preprocessor;
use super::macros::Macro;
use crate::token::{Site, SiteId, flag, site_index};
use crate::{DiagnosticKind, Symbol, Token, TokenKind, limits, sym};

pub(super) struct Context {
    tokens: std::vec::IntoIter<Token>,
    /// The macro that made it. Without one, the input ends where the context does.
    name: Option<Symbol>,
    space_after: u8,
}

/// Tokens, and whether a space follows the last. One is left by whatever expands to nothing, and `#` shows it.
#[derive(Clone, Default)]
pub(super) struct Expansion {
    pub tokens: Vec<Token>,
    pub space_after: u8,
}

impl From<Vec<Token>> for Expansion {
    fn from(tokens: Vec<Token>) -> Self {
        Self { tokens, space_after: 0 }
    }
}

/// The parenthesised part of an invocation.
pub(super) struct Arguments {
    pub values: Vec<Vec<Token>>,
    open: Token,
    /// `None` if the input ended first.
    pub close: Option<Token>,
}

impl Preprocessor<'_> {
    /// The next token, not expanded.
    pub(super) fn next_raw(&mut self, in_call: bool) -> Token {
        if self.abandoned.is_some() {
            return Token::END;
        }
        self.drop_finished_contexts();
        let space = std::mem::take(&mut self.pending_space);
        let mut token = match self.contexts.last_mut() {
            Some(context) => context.tokens.next().unwrap_or(Token::END),
            None => self.next_from_file(in_call),
        };
        token.flags |= space;
        if token.kind == TokenKind::Word && self.macros.is_expanding(token.text) {
            token.flags |= flag::PAINTED;
        }
        token
    }

    fn drop_finished_contexts(&mut self) {
        while let Some(Context { tokens, name: Some(name), space_after }) = self.contexts.last()
            && tokens.len() == 0
        {
            self.macros.set_expanding(*name, false);
            self.pending_space |= space_after;
            self.contexts.pop();
        }
    }

    pub(super) fn sees_open_paren(&mut self) -> bool {
        self.drop_finished_contexts();
        match self.contexts.last() {
            Some(context) => context.tokens.as_slice().first().is_some_and(|token| token.is(sym::OPEN_PAREN)),
            None => self.frame().lexer.peek().is(sym::OPEN_PAREN),
        }
    }

    /// The next token that is not a macro invocation.
    pub(super) fn next_expanded(&mut self) -> Token {
        let mut layout = 0;
        loop {
            let mut token = self.next_raw(false);
            if !token.starts_line() {
                token.flags |= layout;
            }
            if token.kind != TokenKind::Word || token.has(flag::PAINTED) {
                return token;
            }
            let Some(definition) = self.macros.get(token.text).cloned() else { return token };
            if self.contexts.is_empty() {
                self.spent.invocation_tokens = 0;
            }
            if definition.parameters.is_some() && !self.sees_open_paren() {
                return token;
            }
            definition.guess.into_iter().for_each(|name| self.note_guessed_macro(name));
            layout = token.flags & flag::LAYOUT;
            let Expansion { tokens, space_after } = self.invoke(token, &definition);
            self.spend_tokens(token, 1);
            self.macros.set_expanding(token.text, true);
            self.contexts.push(Context { tokens: tokens.into_iter(), name: Some(token.text), space_after });
        }
    }

    /// Runs `read` with `tokens` as the whole input.
    pub(super) fn with_input<T>(&mut self, tokens: Vec<Token>, read: impl FnOnce(&mut Self) -> T) -> T {
        self.spent.nesting += 1;
        if self.spent.nesting > limits::MACRO_NESTING {
            self.abandon(format!("macro calls are nested deeper than the limit of {}", limits::MACRO_NESTING));
        }
        let (depth, space) = (self.contexts.len(), std::mem::take(&mut self.pending_space));
        self.contexts.push(Context { tokens: tokens.into_iter(), name: None, space_after: 0 });
        let result = read(self);
        self.drop_contexts(depth);
        self.pending_space = space;
        self.spent.nesting -= 1;
        result
    }

    fn drop_contexts(&mut self, keep: usize) {
        for name in self.contexts.drain(keep..).filter_map(|context| context.name) {
            self.macros.set_expanding(name, false);
        }
    }

    pub(super) fn expand_all(&mut self, tokens: Vec<Token>) -> Vec<Token> {
        self.expansion(tokens).tokens
    }

    pub(super) fn expansion(&mut self, input: Vec<Token>) -> Expansion {
        if !input.iter().any(|token| self.macros.get(token.text).is_some()) {
            return input.into();
        }
        let mut tokens = Vec::with_capacity(input.len());
        self.with_input(input, |this| {
            loop {
                match this.next_expanded() {
                    Token { kind: TokenKind::End, flags, .. } => {
                        return Expansion { tokens, space_after: flags & flag::SPACE_BEFORE };
                    }
                    token => tokens.push(token),
                }
            }
        })
    }

    fn invoke(&mut self, name: Token, definition: &Macro) -> Expansion {
        let Some(count) = definition.parameters else {
            let site = self.site(name, None);
            return self.replacement(Token { site, ..name }, definition, Vec::new());
        };
        let mut arguments = self.arguments(if definition.variadic { count } else { usize::MAX });
        let site = self.site(name, Some(&mut arguments));
        let name = Token { site, ..name };
        let given = match &arguments.values[..] {
            [only] if only.is_empty() && count == 0 => 0,
            values => values.len(),
        };
        if arguments.close.is_none() {
            self.takes_checkpoints = false;
            malformed(name, arguments, &format!("the call of macro `{}` is never closed", name.text))
        } else if given == count || definition.variadic && given + 1 == count {
            self.replacement(name, definition, arguments.values)
        } else {
            let plural = if count == 1 { "" } else { "s" };
            malformed(
                name,
                arguments,
                &format!("macro `{}` takes {count} argument{plural}, but is given {given}", name.text),
            )
        }
    }

    /// Reads `(a, b, …)`, splitting it into at most `most` arguments.
    fn arguments(&mut self, most: usize) -> Arguments {
        let open = self.next_raw(true);
        let (mut values, mut current, mut depth) = (Vec::new(), Vec::new(), 0);
        let mut known_to_close = false;
        let close = loop {
            if self.contexts.is_empty() && !known_to_close && self.frame().lexer.sees_margin() {
                known_to_close = self.call_closes(open, depth);
                if !known_to_close {
                    break None;
                }
            }
            let token = self.next_raw(true);
            self.spend_tokens(open, 1);
            match token.kind {
                TokenKind::End => break None,
                TokenKind::DirectiveStart => {
                    let message = "a `tightcov:` comment cannot stand in a macro's arguments";
                    self.report(DiagnosticKind::Directive, token, message);
                }
                _ if depth == 0 && token.is(sym::CLOSE_PAREN) => break Some(token),
                _ if depth == 0 && token.is(sym::COMMA) && values.len() + 1 < most => {
                    values.push(std::mem::take(&mut current));
                }
                _ => {
                    depth = depth + usize::from(token.is(sym::OPEN_PAREN)) - usize::from(token.is(sym::CLOSE_PAREN));
                    current.push(Token { flags: token.flags & !flag::MARGIN, ..token });
                }
            }
        };
        values.push(current);
        Arguments { values, open, close }
    }

    /// Whether the file holds the `)` of a call in which `depth` more are open. A call that is being typed would
    /// otherwise swallow every function after it. Of each `#if`, only the first branch is counted.
    fn call_closes(&mut self, open: Token, mut depth: usize) -> bool {
        let mut lexer = self.frame().lexer.clone();
        let (start, mut skipped_groups) = (lexer.position(), 0_usize);
        let closes = loop {
            let token = lexer.next();
            if matches!(token.kind, TokenKind::End | TokenKind::Error) {
                break false;
            } else if token.starts_line() && (token.is(sym::HASH) || token.is(sym::DIGRAPH_HASH)) {
                match lexer.rest_of_line().first().map_or("", |name| name.text.as_str()) {
                    "if" | "ifdef" | "ifndef" if skipped_groups > 0 => skipped_groups += 1,
                    "else" | "elif" if skipped_groups == 0 => skipped_groups = 1,
                    "endif" if skipped_groups > 0 => skipped_groups -= 1,
                    _ => {}
                }
            } else if skipped_groups == 0 && token.is(sym::OPEN_PAREN) {
                depth += 1;
            } else if skipped_groups == 0 && token.is(sym::CLOSE_PAREN) {
                let Some(outer) = depth.checked_sub(1) else { break true };
                depth = outer;
            }
        };
        if self.frames.len() == 1 {
            self.foreseen = self.foreseen.max(lexer.position());
        }
        // Making tokens costs many times what skipping text does.
        self.spend_bytes(open, 8 * (lexer.position() - start));
        closes
    }

    /// The invocation written in the file to which this one belongs: itself, if it is written there.
    fn site(&mut self, name: Token, arguments: Option<&mut Arguments>) -> Option<SiteId> {
        let Some(arguments) = arguments else {
            return if name.has(flag::FROM_BODY) { name.site } else { self.add_site(name) };
        };
        // The invocation around the name, as opposed to one whose body holds it.
        let around = match name.site.filter(|_| name.has(flag::FROM_BODY)) {
            Some(site) => self.output.sites[site_index(site)].parent,
            None => name.site,
        };
        let place = self.place(name);
        let beside = |token: &Token| !token.has(flag::FROM_BODY) && token.site == around && token.file == place.file;
        let last = arguments.close.or(arguments.values.iter().flatten().last().copied()).unwrap_or(arguments.open);
        if !beside(&last) || last.start < place.end || around.is_some() && !self.adjoins(place.end, arguments.open) {
            return name.site;
        }
        // With `#define A B`, the invocation of `A` grows to hold the arguments in `A(x)`.
        let site = if name.has(flag::FROM_BODY) { name.site } else { self.add_site(name) }?;
        self.output.sites[site_index(site)].range.end = last.end;
        for token in arguments.values.iter_mut().flatten().filter(|token| beside(token)) {
            token.site = Some(site);
        }
        Some(site)
    }

    /// Whether only white space stands between offset `end` and `token`.
    fn adjoins(&self, end: u32, token: Token) -> bool {
        let between = self.file(token.file).text.get(end as usize..token.start as usize);
        between.is_some_and(|text| text.trim_start().is_empty())
    }

    fn add_site(&mut self, name: Token) -> Option<SiteId> {
        self.output.sites.push(Site { name: name.text, range: name.spelling_range(), parent: name.site });
        SiteId::new(self.output.sites.len() as u32)
    }

    pub(super) fn spend_tokens(&mut self, at: Token, count: usize) {
        self.spent.invocation_tokens += count;
        self.spent.macro_tokens += count;
        if self.spent.macro_tokens > limits::UNIT_MACRO_TOKENS {
            let limit = limits::UNIT_MACRO_TOKENS;
            self.refuse(at, format!("expanding the file's macros takes more than the limit of {limit} tokens"));
        } else if self.spent.invocation_tokens > limits::MACRO_TOKENS {
            self.abandon(format!("expanding this macro takes more than the limit of {} tokens", limits::MACRO_TOKENS));
        }
    }

    pub(super) fn abandon(&mut self, cause: String) {
        self.abandoned.get_or_insert(cause);
    }

    /// Replaces all that the abandoned invocation has given so far with an error.
    pub(super) fn report_abandoned(&mut self) {
        let cause = self.abandoned.take().unwrap_or_default();
        self.drop_contexts(0);
        self.spent.invocation_tokens = 0;
        let outermost = self.output.sites.iter().rposition(|site| site.parent.is_none());
        let site = outermost.and_then(|index| SiteId::new(index as u32 + 1));
        let made = self.output.tokens.iter().rev().take_while(|token| site.is_some() && token.site >= site).count();
        // One copy of each name stays, since a broken item may touch whatever it names.
        let mut seen = rustc_hash::FxHashSet::default();
        let mut names = self.output.tokens.split_off(self.output.tokens.len() - made);
        names.retain(|token| token.kind == TokenKind::Word && !token.in_directive() && seen.insert(token.text));
        self.fail(DiagnosticKind::Limit, Token { site, flags: flag::FROM_BODY, ..Token::END }, &cause);
        self.output.tokens.extend(names);
    }
}

/// An error, then the arguments as they stand: the names and braces among them tell how far the damage goes.
fn malformed(name: Token, arguments: Arguments, cause: &str) -> Expansion {
    let error = Token { flags: flag::FROM_BODY, ..name }.respelt(TokenKind::Error, cause);
    let rest =
        arguments.values.into_iter().flatten().map(|token| Token { flags: token.flags | flag::PAINTED, ..token });
    [error].into_iter().chain(rest).collect::<Vec<_>>().into()
}
