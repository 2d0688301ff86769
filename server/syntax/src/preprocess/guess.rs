//! Conditionals that a missing include may decide.
//!
//! Once an include is missing, a name that is not defined may be its macro, so the branch taken is a guess. The tokens
//! that such a guess shapes are noted, and the parser refuses the items that hold them. Code that a guess merely leaves
//! in or out as a whole is what it is, and is spared.

use std::ops::Range;

use super::Preprocessor;
use super::macros::Macro;
use crate::{Symbol, Token};

#[derive(Clone, Debug)]
pub(crate) struct Guess {
    /// Empty for a `#` line, which concerns only an item around it.
    pub tokens: Range<usize>,
    /// The name that was taken to be undefined.
    pub name: Symbol,
}

/// Whoever defines these gives them the same meaning.
const CONVENTIONAL: &[&str] = &["NULL", "TRUE", "FALSE", "true", "false", "bool", "NDEBUG"];

impl Preprocessor<'_> {
    /// Notes that the conditional being evaluated looks at `name`.
    pub(super) fn note_test(&mut self, name: Token) {
        if self.output.missing_includes.is_empty() {
            return;
        }
        let file = self.frame().file;
        let is_open = |text: &str| !text.starts_with('_') && !CONVENTIONAL.contains(&text);
        let guess = match self.macros.get(name.text) {
            Some(definition) => definition.guess,
            None => Some(name.text).filter(|name| is_open(name.as_str()) && !self.file(file).is_system),
        };
        guess.into_iter().for_each(|name| self.guess_group(name));
    }

    fn guess_group(&mut self, name: Symbol) {
        let here = self.output.tokens.len();
        let frame = self.frame();
        let is_include_guard = frame.groups.len() == 1 && frame.guard.is_open();
        if let Some(group) = frame.groups.last_mut().filter(|_| !is_include_guard) {
            group.guess.get_or_insert((name, here));
            self.add_guess(here..here, name);
        }
    }

    /// Notes the end of a group that began at token `start`.
    pub(super) fn end_guess(&mut self, name: Symbol, start: usize, has_alternatives: bool) {
        let here = self.output.tokens.len();
        self.add_guess(if has_alternatives { start..here } else { here..here }, name);
    }

    /// The guess on which a macro defined here rests. In `#ifndef MIN`, a `MIN(a, b)` or an empty `MIN` is a stand-in
    /// for the same thing, while `#ifndef SIZE` and a value is a setting's default.
    pub(super) fn guess_behind(&mut self, name: Symbol, definition: &Macro) -> Option<Symbol> {
        let (guess, _) = self.frame().groups.iter().rev().find_map(|group| group.guess)?;
        let is_stand_in = guess == name && (definition.parameters.is_some() || definition.body.is_empty());
        (!is_stand_in).then_some(guess)
    }

    /// Notes the use of a macro that rests on a guess about `name`.
    pub(super) fn note_guessed_macro(&mut self, name: Symbol) {
        let here = self.output.tokens.len();
        if self.in_condition { self.guess_group(name) } else { self.add_guess(here..here + 1, name) }
    }

    fn add_guess(&mut self, tokens: Range<usize>, name: Symbol) {
        self.stop_checkpoints();
        self.output.guesses.push(Guess { tokens, name });
    }
}

/// Finds a guess among a run of tokens.
pub(crate) struct Guesses(
    /// By start: where each guess starts, and of those so far the one that reaches furthest.
    Vec<(usize, Guess)>,
);

impl Guesses {
    pub fn new(guesses: &[Guess]) -> Self {
        let mut list: Vec<_> = guesses.iter().map(|guess| (guess.tokens.start, guess.clone())).collect();
        list.sort_by_key(|(start, _)| *start);
        for index in 1..list.len() {
            if list[index - 1].1.tokens.end > list[index].1.tokens.end {
                list[index].1 = list[index - 1].1.clone();
            }
        }
        Self(list)
    }

    pub fn within(&self, tokens: Range<usize>) -> Option<&Guess> {
        let (_, furthest) = self.0[..self.0.partition_point(|(start, _)| *start < tokens.end)].last()?;
        (furthest.tokens.end > tokens.start).then_some(furthest)
    }
}
