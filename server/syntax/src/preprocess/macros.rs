//! Macro definitions.

use std::sync::Arc;

use super::builtin::Builtin;
use crate::token::{flag, spell};
use crate::{Symbol, Token, TokenKind, sym};

#[derive(Clone, Debug, Default)]
pub(super) struct Macro {
    /// How many parameters, the variadic one included. `None` for an object-like macro.
    pub parameters: Option<usize>,
    pub variadic: bool,
    pub body: Vec<Part>,
    pub builtin: Option<Builtin>,
    /// The name whose absence chose this definition, while an include is missing.
    pub guess: Option<Symbol>,
}

/// One element of a macro's body, and the token that starts it.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub token: Token,
    pub role: Role,
    /// Follows a `#`.
    pub stringified: bool,
    /// Follows a `##`.
    pub pasted: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Role {
    Plain,
    Parameter(usize),
    /// `__VA_OPT__(…)`
    Optional(Vec<Part>),
}

impl Macro {
    /// Reads what follows the name in a `#define`.
    pub fn parse(tokens: &[Token]) -> Result<Self, &'static str> {
        match tokens {
            [open, rest @ ..] if open.is(sym::OPEN_PAREN) && !open.has_space_before() => {
                let close = rest.iter().position(|token| token.is(sym::CLOSE_PAREN)).ok_or(BAD_PARAMETERS)?;
                let (names, variadic) = parameters(&rest[..close])?;
                let body = parts(&rest[close + 1..], Some(&names), variadic)?;
                Ok(Self { parameters: Some(names.len()), variadic, body, ..Self::default() })
            }
            _ => Ok(Self { body: parts(tokens, None, false)?, ..Self::default() }),
        }
    }

    pub fn object_body(&self) -> Option<String> {
        let tokens: Vec<Token> = self.body.iter().map(|part| part.token).collect();
        (self.parameters.is_none() && self.builtin.is_none()).then(|| spell(&tokens))
    }

    /// A copy with `change` applied to each token of the body.
    pub fn map_tokens(&self, change: &dyn Fn(Token) -> Token) -> Self {
        fn map(parts: &[Part], change: &dyn Fn(Token) -> Token) -> Vec<Part> {
            let role = |role: &Role| match role {
                Role::Optional(inner) => Role::Optional(map(inner, change)),
                other => other.clone(),
            };
            parts.iter().map(|part| Part { token: change(part.token), role: role(&part.role), ..*part }).collect()
        }
        Self { body: map(&self.body, change), ..*self }
    }
}

const TOO_MANY_PARAMETERS: &str = "this macro has more parameters than the limit of 4096";
const BAD_PARAMETERS: &str = "this macro's parameter list is malformed";

fn parameters(tokens: &[Token]) -> Result<(Vec<Symbol>, bool), &'static str> {
    let (mut names, mut variadic) = (Vec::new(), false);
    for parameter in tokens.split(|token| token.is(sym::COMMA)).filter(|_| !tokens.is_empty()) {
        let (name, is_last) = match parameter {
            _ if variadic => return Err(BAD_PARAMETERS),
            _ if names.len() >= crate::limits::MACRO_PARAMETERS => return Err(TOO_MANY_PARAMETERS),
            [dots] if dots.is(sym::ELLIPSIS) => (sym::VA_ARGS, true),
            [name] if name.kind == TokenKind::Word => (name.text, false),
            [name, dots] if name.kind == TokenKind::Word && dots.is(sym::ELLIPSIS) => (name.text, true),
            _ => return Err(BAD_PARAMETERS),
        };
        names.push(name);
        variadic = is_last;
    }
    Ok((names, variadic))
}

fn parts(mut tokens: &[Token], names: Option<&[Symbol]>, allows_optional: bool) -> Result<Vec<Part>, &'static str> {
    let mut body: Vec<Part> = Vec::with_capacity(tokens.len());
    let (mut hash, mut pasted) = (None, false);
    while let Some(&token) = tokens.split_off_first() {
        if token.is(sym::HASH_HASH) || token.is(sym::DIGRAPH_HASH_HASH) {
            pasted = true;
            continue;
        }
        if names.is_some() && (token.is(sym::HASH) || token.is(sym::DIGRAPH_HASH)) {
            hash = Some(token);
            continue;
        }
        let role = match names.and_then(|names| names.iter().position(|&name| token.is(name))) {
            Some(index) => Role::Parameter(index),
            None if allows_optional && token.is(sym::VA_OPT) => Role::Optional(parts(
                split_parenthesized(&mut tokens).ok_or("`__VA_OPT__` needs parentheses")?,
                names,
                false,
            )?),
            None if hash.is_some() => break,
            None => Role::Plain,
        };
        let stringified = hash.is_some();
        let mut token = hash.take().unwrap_or(token);
        token.flags = flag::FROM_BODY | if body.is_empty() { 0 } else { token.flags & flag::SPACE_BEFORE };
        body.push(Part { token, role, stringified, pasted: std::mem::take(&mut pasted) });
    }
    if hash.is_some() {
        return Err("`#` must be followed by a parameter of the macro");
    }
    if pasted || body.first().is_some_and(|part| part.pasted) {
        return Err("`##` cannot stand at either end of a macro");
    }
    Ok(body)
}

/// Takes `(…)` off the front of `tokens`, and gives what is inside.
fn split_parenthesized<'t>(tokens: &mut &'t [Token]) -> Option<&'t [Token]> {
    let mut depth = 0;
    let close = tokens.iter().position(|token| {
        depth += i32::from(token.is(sym::OPEN_PAREN)) - i32::from(token.is(sym::CLOSE_PAREN));
        depth <= 0
    })?;
    tokens.split_off(..=close)?.get(1..close)
}

/// The macros in force, by name.
#[derive(Default)]
pub(super) struct Macros(Vec<Slot>);

#[derive(Clone, Default)]
struct Slot {
    definition: Option<Arc<Macro>>,
    expanding: bool,
}

impl Macros {
    pub fn get(&self, name: Symbol) -> Option<&Arc<Macro>> {
        self.0.get(name.index())?.definition.as_ref()
    }

    pub fn set(&mut self, name: Symbol, definition: Option<Arc<Macro>>) {
        if self.0.len() <= name.index() {
            self.0.resize(name.index() + 1, Slot::default());
        }
        self.0[name.index()].definition = definition;
    }

    pub fn is_expanding(&self, name: Symbol) -> bool {
        self.0.get(name.index()).is_some_and(|slot| slot.expanding)
    }

    pub fn set_expanding(&mut self, name: Symbol, expanding: bool) {
        self.0[name.index()].expanding = expanding;
    }
}
