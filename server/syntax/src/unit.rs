//! A parsed translation unit, and the way from its nodes back to the user's text.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use crate::ast::ItemKind;
use crate::{FileId, FileRange, SourceFile, Symbol, Token};

/// Names one parse of one top-level item. An item that an edit leaves alone (same tokens, same typedef names before
/// it) keeps its id and its tree, so results may be cached by id. Ids are never reused within a process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ItemId(pub(crate) u32);

/// The tokens `start..end`, counted from the first of their item. So a span stays valid, in later units too, for as
/// long as its item keeps its id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub item: ItemId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of `self` to the end of `last`, which is in the same item.
    pub fn to(self, last: Self) -> Self {
        Self { end: last.end, ..self }
    }

    pub fn first_token(self) -> Self {
        Self { end: self.end.min(self.start + 1), ..self }
    }

    pub fn last_token(self) -> Self {
        Self { start: self.start.max(self.end.saturating_sub(1)), ..self }
    }

    pub fn contains(self, other: Self) -> bool {
        self.item == other.item && self.start <= other.start && other.end <= self.end
    }
}

/// A top-level item. The items of a unit cover its tokens, in order and without gaps.
#[derive(Clone, Debug)]
pub struct Item {
    pub id: ItemId,
    pub kind: Arc<ItemKind>,
    /// All its tokens.
    pub span: Span,
    /// The file where it starts.
    pub file: FileId,
    /// Of its tokens' spellings, directives included, and the `#pragma pack` in force; the same in every process. It
    /// leaves out the line number that the system's `assert` passes on, so moving a function does not change it.
    pub fingerprint: u64,
}

/// Where a token is spelt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// In the file, perhaps as a macro's argument.
    Written,
    /// In the definition of a project's macro. `name` is the macro invoked in the file, which may have used others.
    ProjectMacro { name: Symbol },
    /// In the definition of a system header's macro; `name` as above.
    SystemMacro { name: Symbol },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub kind: DiagnosticKind,
    pub range: FileRange,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DiagnosticKind {
    /// A malformed or misplaced `// tightcov:` comment.
    Directive,
    /// An `#include` whose file could not be read.
    MissingInclude,
    /// One of [`crate::limits`] was passed.
    Limit,
    /// Anything else that a compiler would report too.
    Syntax,
}

#[derive(Debug)]
pub struct Unit {}

#[allow(unused_variables)]
impl Unit {
    pub fn items(&self) -> &[Item] {
        todo!()
    }
    pub fn item(&self, id: ItemId) -> Option<&Item> {
        todo!()
    }
    pub fn diagnostics(&self) -> &[Diagnostic] {
        todo!()
    }
    /// The names, as written, of the includes that could not be read. While there is one, an undeclared name may be
    /// its macro, so a call to an undeclared function must not be taken for a call.
    pub fn missing_includes(&self) -> Vec<&str> {
        todo!()
    }
    pub fn file(&self, id: FileId) -> &SourceFile {
        todo!()
    }
    /// The main file, then every other that was read.
    pub fn files(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        std::iter::empty()
    }
    /// Whether a change to `path`, its creation included, could change this unit.
    pub fn depends_on(&self, path: &Path) -> bool {
        todo!()
    }
    /// The body of an object-like macro as it stands at the end of the unit.
    pub fn macro_body(&self, name: &str) -> Option<String> {
        todo!()
    }
    /// The whole preprocessed stream.
    pub fn tokens(&self) -> &[Token] {
        todo!()
    }
    /// Where `span` lies in [`Self::tokens`].
    pub fn token_indices(&self, span: Span) -> Range<usize> {
        todo!()
    }
    pub fn tokens_of(&self, span: Span) -> &[Token] {
        todo!()
    }
    /// The token of the program that follows `span`: the operator, given a left operand.
    pub fn token_after(&self, span: Span) -> Span {
        todo!()
    }
    /// Where to show `span`: where it is written, if in one piece (within a macro's argument too), else the
    /// smallest macro invocation written in the file that holds it.
    pub fn range(&self, span: Span) -> FileRange {
        todo!()
    }
    /// As [`Self::range`], for one token of [`Self::tokens`], widened to its outermost macro invocation.
    pub fn outer_range(&self, token: &Token) -> FileRange {
        todo!()
    }
    /// Where the first token of `span` is spelt. Ask about a node's keyword or operator.
    pub fn origin(&self, span: Span) -> Origin {
        todo!()
    }
    /// `span` on one line as the user knows it: macro invocations that it holds whole stay unexpanded.
    pub fn text(&self, span: Span) -> String {
        todo!()
    }
    /// `span` as preprocessed C on one line, without pragmas and without directives that lie within it.
    pub fn expanded_text(&self, span: Span) -> String {
        todo!()
    }
    /// Whether `span` holds a macro's expansion or an `#if`, or lies in a macro's argument, so that another build
    /// configuration could change it.
    pub fn is_configurable(&self, span: Span) -> bool {
        todo!()
    }
}
