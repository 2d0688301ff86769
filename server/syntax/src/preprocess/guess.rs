//! Conditionals that a missing include may decide.
//!
//! Once an include is missing, a name that is not defined may be its macro, so the branch taken is a guess. The tokens
//! that such a guess shapes are noted, and the parser refuses the items that hold them. Code that a guess merely leaves
//! in or out as a whole is what it is, and is spared.

use std::ops::Range;
use std::sync::Arc;

use super::include::Guard;
use super::macros::Macro;
use super::{Event, Preprocessor};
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
        let guess = match self.macros.get(name.text) {
            Some(definition) => definition.guess,
            None => self.may_be_missing(name.text).then_some(name.text),
        };
        guess.into_iter().for_each(|name| self.guess_group(name));
    }

    fn may_be_missing(&self, name: Symbol) -> bool {
        let is_open = !name.as_str().starts_with('_') && !CONVENTIONAL.contains(&name.as_str());
        is_open && !self.output.missing_includes.is_empty() && !self.is_in_system_header()
    }

    fn is_in_system_header(&self) -> bool {
        self.frames.last().is_some_and(|frame| self.file(frame.file).is_system)
    }

    /// Reads the name of a `#define` or `#undef` in a skipped branch. If a guess skipped it, the macro rests on that.
    pub(super) fn note_skipped_definition(&mut self) {
        let frame = self.frame();
        let Some((guess, _)) = frame.groups.last().and_then(|group| group.guess) else { return };
        let Some(name) = frame.lexer.next_in_line() else { return };
        if let Some(old) = self.macros.get(name.text).filter(|old| old.guess.is_none()) {
            let definition = Macro { guess: Some(guess), ..Macro::clone(old) };
            self.record(Event::Define(name.text, Some(Arc::new(definition))));
        }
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
    pub(super) fn guess_behind(&self, name: Symbol, definition: &Macro) -> Option<Symbol> {
        let (frame, includers) = self.frames.split_last()?;
        let own = frame.groups.iter().rev().find_map(|group| group.guess);
        let choices = includers.iter().flat_map(|frame| &frame.groups).filter(|group| group.has_alternatives);
        let of_header = || choices.filter_map(|group| group.guess).next_back().filter(|_| !self.is_in_system_header());
        // A header's first default looks like an include guard.
        let is_default = !includers.is_empty()
            && matches!(frame.guard, Guard::Open(guard) if guard == name)
            && self.may_be_missing(name);
        let guess = own.or_else(of_header).map(|(guess, _)| guess).or(is_default.then_some(name))?;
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
