//! The pragmas that change what the declarations after them mean.

use super::literal::number;
use crate::ast::{ExprKind, ItemKind};
use crate::lexer::{Lexicon, tokenize};
use crate::{Symbol, Token, TokenKind, limits, sym};

pub(super) const OWN_OVERFLOW: &str = "a rule for signed overflow that only some functions have is not supported";

/// What the pragmas so far have set.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Settings {
    /// The limit of `#pragma pack`.
    pub pack: Option<u32>,
    /// `#pragma scalar_storage_order` names a byte order.
    pub orders_bytes: bool,
    /// `#pragma GCC optimize` makes signed overflow defined.
    pub wraps: bool,
    /// A prototype's attribute does, for a function that may be any of those below.
    pub may_wrap: bool,
}

impl Settings {
    pub fn hash(self) -> u64 {
        u64::from(self.pack.unwrap_or(0))
            | u64::from(self.orders_bytes) << 32
            | u64::from(self.wraps || self.may_wrap) << 33
    }
}

/// The index of each token that changes the settings, and the settings from there on.
pub(super) struct Pragmas(Vec<(usize, Settings)>);

impl Pragmas {
    pub fn new(tokens: &[Token]) -> Self {
        let (mut changes, mut settings) = (Vec::new(), Settings::default());
        let (mut packs, mut options) = (Vec::new(), Vec::new());
        for (index, token) in tokens.iter().enumerate() {
            if token.kind == TokenKind::String && !settings.may_wrap && makes_prototype_wrap(tokens, index) {
                settings.may_wrap = true;
                changes.push((index, settings));
            }
            if token.kind != TokenKind::Pragma {
                continue;
            }
            let before = settings;
            match &words(token)[..] {
                ["pack", "(", operands @ .., ")"] => settings.pack = pack(operands, settings.pack, &mut packs),
                ["scalar_storage_order", order, ..] => settings.orders_bytes = *order != "default",
                ["GCC", "optimize", operands @ ..] => settings.wraps |= operands.iter().any(|it| defines_overflow(it)),
                ["GCC", "push_options"] => options.push(settings.wraps),
                ["GCC", "pop_options"] => settings.wraps = options.pop().unwrap_or(settings.wraps),
                ["GCC", "reset_options"] => settings.wraps = false,
                _ => {}
            }
            if settings != before {
                changes.push((index, settings));
            }
        }
        Self(changes)
    }

    /// Those in force before token `position`.
    pub fn at(&self, position: usize) -> Settings {
        let earlier = &self.0[..self.0.partition_point(|&(at, _)| at < position)];
        earlier.last().map(|&(_, settings)| settings).unwrap_or_default()
    }
}

/// Whether an operand of `optimize`, the pragma or the attribute, asks for `-fwrapv`.
pub(super) fn defines_overflow(operand: &str) -> bool {
    operand.contains("wrapv") || operand.contains("no-strict-overflow")
}

/// Whether the string at `index` is such an operand, in an attribute of a declaration that has no body.
fn makes_prototype_wrap(tokens: &[Token], index: usize) -> bool {
    let is_of_operands = |it: &&Token| it.kind == TokenKind::String || matches!(it.text, sym::COMMA | sym::OPEN_PAREN);
    let attribute = || tokens[..index].iter().rev().take(limits::NESTING).find(|token| !is_of_operands(token));
    let end = || tokens[index..].iter().find(|token| matches!(token.text, sym::SEMICOLON | sym::OPEN_BRACE));
    defines_overflow(tokens[index].text.as_str())
        && attribute().is_some_and(|name| name.text.as_str().trim_matches('_') == "optimize")
        && end().is_some_and(|end| end.is(sym::SEMICOLON))
}

pub(super) fn weak_pragma(pragma: &Token) -> Option<ItemKind> {
    match words(pragma)[..] {
        ["weak", name] => Some(ItemKind::PragmaWeak { name: Symbol::new(name), target: None }),
        ["weak", name, "=", target] => {
            Some(ItemKind::PragmaWeak { name: Symbol::new(name), target: Some(Symbol::new(target)) })
        }
        _ => None,
    }
}

/// The words of a pragma after `#pragma`.
fn words(pragma: &Token) -> Vec<&'static str> {
    tokenize(pragma.text.as_str(), Lexicon::default()).iter().skip(2).map(|token| token.text.as_str()).collect()
}

/// The limit after a `#pragma pack`, as in GCC. `stack` holds each pushed label and limit.
fn pack<'a>(operands: &[&'a str], limit: Option<u32>, stack: &mut Vec<(Option<&'a str>, Option<u32>)>) -> Option<u32> {
    let stated = operands.iter().find_map(|word| match number(word) {
        Ok(ExprKind::Integer(integer)) => Some(integer.value),
        _ => None,
    });
    let label = operands.iter().skip(1).copied().find(|word| word.starts_with(|c: char| c == '_' || c.is_alphabetic()));
    let otherwise = match operands.first().copied() {
        _ if stated.is_some_and(|stated| ![0, 1, 2, 4, 8, 16].contains(&stated)) => return limit,
        Some("push") if stack.len() >= limits::NESTING => return limit,
        Some("push") => {
            stack.push((label, limit));
            limit
        }
        Some("pop") => {
            let labelled = label.and_then(|_| stack.iter().rposition(|saved| saved.0 == label));
            stack.truncate(labelled.map_or(stack.len(), |at| at + 1));
            stack.pop().map_or(limit, |saved| saved.1)
        }
        Some(_) => limit,
        None => None,
    };
    stated.map_or(otherwise, |stated| (stated != 0).then_some(stated as u32))
}
