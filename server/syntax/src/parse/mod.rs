//! Preprocessed tokens → top-level items.
//!
//! Whether a name is a type depends on scopes, which tree-sitter does not know, so its C grammar guesses, and errs
//! silently. It also lacks most GNU forms of declarations. So declarations are read here with the scopes at hand, and
//! tree-sitter gets a *shadow text* of the statements and expressions in which nothing is left to guess: see
//! [`shadow`]. [`tree`] turns its answer into our tree, and checks it against C's precedences.

mod attribute;
mod comment;
mod cursor;
mod declaration;
mod declarator;
mod expression;
mod grammar;
mod items;
mod keywords;
pub(crate) mod literal;
mod pragma;
mod recover;
mod shadow;
mod specifiers;
mod statement;
mod tags;
mod tree;

pub(crate) use self::expression::{binary_operator, precedence};
pub(crate) use self::items::{Items, parse_items};

use std::cell::Cell;

use self::cursor::Cursor;
use self::grammar::Grammar;
use self::keywords::Keywords;
use self::pragma::Pragmas;
use self::shadow::Shadow;
use crate::preprocess::{Guesses, Output};
use crate::{DiagnosticKind, ItemId, Span, Standard, Symbol, Token, limits};

/// Why an item cannot be read.
#[derive(Clone, Debug)]
struct Fault {
    cause: String,
    /// The index of the token at which reading stopped.
    at: usize,
    kind: DiagnosticKind,
}

type Parsed<T> = Result<T, Box<Fault>>;

/// A diagnostic that moves with its item.
#[derive(Clone, Debug)]
struct Note {
    kind: DiagnosticKind,
    span: Span,
    message: String,
}

struct Parser<'a> {
    source: &'a Output,
    tokens: &'a [Token],
    standard: Standard,
    keywords: Keywords,
    grammar: Grammar,
    /// Emptied by reading, and kept for their buffers.
    spare_shadows: Vec<Shadow>,
    cursor: Cursor,
    scopes: Scopes,
    guesses: Guesses,
    pragmas: Pragmas,
    /// The item being read, and its first token.
    item: ItemId,
    item_start: usize,
    /// How deep the node being read is, and how deep the tree read so far goes.
    depth: usize,
    deepest: usize,
    notes: Vec<Note>,
    /// The first tokens of the `// tightcov:` comments that are in the tree or have been reported.
    settled_comments: Vec<usize>,
    /// No `}` before this token closes nothing.
    balanced_until: usize,
    /// When these run out, the input seems to end, and the unit is refused.
    steps_left: Cell<usize>,
}

impl Parser<'_> {
    fn fault_at(&self, at: usize, cause: impl Into<String>) -> Box<Fault> {
        Box::new(Fault { cause: cause.into(), at, kind: DiagnosticKind::Syntax })
    }

    fn too_deep(&self, at: usize) -> Box<Fault> {
        let cause = format!("the code is nested deeper than the limit of {} levels", limits::NESTING);
        Box::new(Fault { cause, at, kind: DiagnosticKind::Limit })
    }

    /// Reads a node one level further down.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= limits::NESTING {
            return Err(self.too_deep(self.cursor.position));
        }
        self.depth += 1;
        self.deepest = self.deepest.max(self.depth);
        let result = read(self);
        self.depth -= 1;
        result
    }

    fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let mark = self.scopes.mark();
        let result = read(self);
        self.scopes.restore(mark);
        result
    }

    /// Refuses the tokens of the item up to `end`, if they are what they are only for want of an include.
    fn check_guesses(&self, end: usize) -> Parsed<()> {
        let Some(guess) = self.guesses.within(self.item_start..end) else { return Ok(()) };
        let cause = format!("an `#if` makes this depend on whether `{}` is defined", guess.name);
        Err(self.fault_at(guess.tokens.start.max(self.item_start), self.with_missing_include(cause)))
    }

    /// With an include missing, an unknown word may be its macro or type, so old C's defaults must not apply.
    fn trusts_unknown_names(&self) -> bool {
        self.source.missing_includes.is_empty()
    }
}

/// Which names are types here.
#[derive(Default)]
struct Scopes {
    is_type: Vec<bool>,
    /// The names whose role has been switched, in order.
    switched: Vec<Symbol>,
}

impl Scopes {
    fn is_type(&self, name: Symbol) -> bool {
        self.is_type.get(name.index()) == Some(&true)
    }

    fn declare(&mut self, name: Symbol, is_type: bool) {
        if self.is_type(name) != is_type {
            self.is_type.resize(self.is_type.len().max(name.index() + 1), false);
            self.is_type[name.index()] = is_type;
            self.switched.push(name);
        }
    }

    fn mark(&self) -> usize {
        self.switched.len()
    }

    fn restore(&mut self, mark: usize) {
        for name in self.switched.drain(mark.min(self.switched.len())..) {
            self.is_type[name.index()] ^= true;
        }
    }
}
