//! A macro's body with its arguments put in: parameters, `#`, `##` and `__VA_OPT__`.

use super::Preprocessor;
use super::expand::Expansion;
use super::macros::{Macro, Part, Role};
use crate::lexer::tokenize;
use crate::token::flag;
use crate::{Token, TokenKind, limits, sym};

struct Call<'m> {
    /// Carries the invocation's site.
    name: Token,
    definition: &'m Macro,
    arguments: Vec<Vec<Token>>,
    /// Each argument is expanded at most once, when first needed.
    expanded: Vec<Option<Expansion>>,
}

impl Call<'_> {
    fn raw(&self, index: usize) -> &[Token] {
        self.arguments.get(index).map_or(&[], Vec::as_slice)
    }

    fn variadic_index(&self) -> Option<usize> {
        self.definition.parameters.filter(|_| self.definition.variadic).map(|count| count - 1)
    }
}

impl Preprocessor<'_> {
    pub(super) fn replacement(&mut self, name: Token, definition: &Macro, arguments: Vec<Vec<Token>>) -> Expansion {
        if let Some(builtin) = definition.builtin {
            return self.builtin(builtin, name, arguments).into();
        }
        self.spend_tokens(name, definition.body.len());
        let expanded = vec![None; definition.parameters.unwrap_or(0)];
        let mut tokens = Vec::with_capacity(definition.body.len());
        let space_after =
            self.substitute(&definition.body, &mut Call { name, definition, arguments, expanded }, &mut tokens);
        Expansion { tokens, space_after }
    }

    /// This and [`Self::append`] give the space that is left after what they add.
    fn substitute(&mut self, parts: &[Part], call: &mut Call, out: &mut Vec<Token>) -> u8 {
        // Where the operand of a `##` starts, and the space that an empty argument leaves for the token after it.
        let (mut operand, mut space) = (out.len(), 0);
        for (index, part) in parts.iter().enumerate() {
            if self.abandoned.is_some() {
                break;
            }
            let is_gnu_comma = part.pasted
                && parts[index - 1].token.is(sym::COMMA)
                && !part.stringified
                && matches!(part.role, Role::Parameter(parameter) if Some(parameter) == call.variadic_index());
            if is_gnu_comma && self.variadic_is_omitted(call) {
                out.pop();
                operand = operand.min(out.len());
                continue;
            }
            let start = out.len();
            let raw = part.pasted || part.stringified || parts.get(index + 1).is_some_and(|next| next.pasted);
            let space_after = self.append(part, raw, call, out);
            if !part.pasted {
                operand = start;
                space |= part.token.flags & flag::SPACE_BEFORE;
            }
            if out.len() > start && !is_gnu_comma {
                let own = if raw { 0 } else { out[start].flags & flag::SPACE_BEFORE };
                out[start].flags = out[start].flags & !flag::LAYOUT | own | std::mem::take(&mut space);
                if operand < start {
                    let right = out.remove(start);
                    out[start - 1] = self.paste(out[start - 1], right, Token { site: call.name.site, ..part.token });
                }
            }
            space |= space_after;
        }
        space
    }

    fn append(&mut self, part: &Part, raw: bool, call: &mut Call, out: &mut Vec<Token>) -> u8 {
        let mut space_after = 0;
        let (start, token) = (out.len(), Token { site: call.name.site, ..part.token });
        match &part.role {
            Role::Plain => {
                out.push(token);
                return 0;
            }
            Role::Parameter(index) if raw => out.extend_from_slice(call.raw(*index)),
            Role::Parameter(index) => {
                let expanded = self.expanded(call, *index);
                out.extend_from_slice(&expanded.tokens);
                space_after = expanded.space_after;
            }
            Role::Optional(parts) => {
                self.spend_tokens(token, parts.len());
                if call.variadic_index().is_some_and(|index| !self.expanded(call, index).tokens.is_empty()) {
                    space_after = self.substitute(parts, call, out);
                }
            }
        }
        self.spend_tokens(token, out.len() - start);
        if part.stringified {
            let operand = out.split_off(start);
            out.push(self.stringify(&operand, token));
            return 0;
        }
        space_after
    }

    fn expanded<'c>(&mut self, call: &'c mut Call, index: usize) -> &'c Expansion {
        let Call { arguments, expanded, .. } = call;
        expanded[index].get_or_insert_with(|| {
            let mut tokens = arguments.get(index).cloned().unwrap_or_default();
            if let Some(first) = tokens.first_mut() {
                first.flags &= !flag::LAYOUT;
            }
            self.expansion(tokens)
        })
    }

    /// Whether `, ## __VA_ARGS__` loses its comma. An argument that is there but empty keeps it.
    fn variadic_is_omitted(&self, call: &Call) -> bool {
        match call.variadic_index() {
            Some(0) => call.raw(0).is_empty() && !self.options.strict,
            index => index == Some(call.arguments.len()),
        }
    }

    fn stringify(&mut self, tokens: &[Token], at: Token) -> Token {
        let mut text = String::from('"');
        for (index, token) in tokens.iter().enumerate() {
            self.note_line_use(token);
            if index > 0 && token.has_space_before() {
                text.push(' ');
            }
            match token.kind {
                TokenKind::Error => return *token,
                TokenKind::String | TokenKind::Char => text.push_str(&escape(token.text.as_str())),
                _ => text.push_str(token.text.as_str()),
            }
            if !self.fits_token(at, text.len()) {
                return at;
            }
        }
        text.push('"');
        self.spend_bytes(at, text.len());
        at.respelt(TokenKind::String, &text)
    }

    fn paste(&mut self, left: Token, right: Token, at: Token) -> Token {
        self.note_line_use(&left);
        self.note_line_use(&right);
        let at = Token { flags: flag::FROM_BODY | left.flags & flag::LAYOUT, ..at };
        let text = [left.text.as_str(), right.text.as_str()].concat();
        if !self.fits_token(at, text.len()) {
            return at;
        }
        self.spend_bytes(at, text.len());
        match tokenize(&text, self.lexicon)[..] {
            [only] if only.end as usize == text.len() && only.start == 0 => {
                Token { kind: only.kind, text: only.text, ..at }
            }
            _ => {
                let cause = format!("pasting `{}` and `{}` does not give a token", left.text, right.text);
                at.respelt(TokenKind::Error, &cause)
            }
        }
    }

    fn fits_token(&mut self, at: Token, length: usize) -> bool {
        if length > limits::TOKEN_SIZE {
            self.abandon(format!("a macro makes a token longer than the limit of {} KiB", limits::TOKEN_SIZE >> 10));
            self.spend_bytes(at, length);
        }
        length <= limits::TOKEN_SIZE
    }

    pub(super) fn note_line_use(&mut self, token: &Token) {
        self.output.line_uses += usize::from(token.has(flag::LINE_NUMBER));
    }
}

/// `text` as it is written inside a string literal.
pub(super) fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"")
}
