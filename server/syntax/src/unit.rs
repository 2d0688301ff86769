//! A parsed translation unit, and the way from its nodes back to the user's text.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::ast::ItemKind;
use crate::files::normalize;
use crate::parse::Items;
use crate::preprocess::Output;
use crate::token::flag;
use crate::{FileId, FileRange, SourceFile, Symbol, Token, TokenKind};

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
pub struct Unit {
    pub(crate) source: Output,
    pub(crate) items: Items,
    indices: FxHashMap<ItemId, usize>,
    diagnostics: Vec<Diagnostic>,
}

impl Unit {
    pub(crate) fn new(source: Output, items: Items) -> Self {
        let indices = items.list.iter().enumerate().map(|(index, item)| (item.id, index)).collect();
        let mut unit = Self { diagnostics: source.diagnostics.clone(), source, items, indices };
        let placed =
            |(kind, span, message): (_, _, &str)| Diagnostic { kind, range: unit.range(span), message: message.into() };
        let notes: Vec<Diagnostic> = unit.items.notes().map(placed).collect();
        unit.diagnostics.extend(notes);
        unit.diagnostics.sort_by_key(|diagnostic| diagnostic.range);
        unit
    }

    pub fn items(&self) -> &[Item] {
        &self.items.list
    }

    pub fn item(&self, id: ItemId) -> Option<&Item> {
        Some(&self.items.list[*self.indices.get(&id)?])
    }

    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The names, as written, of the includes that could not be read. While there is one, an undeclared name may be
    /// its macro, so a call to an undeclared function must not be taken for a call.
    pub fn missing_includes(&self) -> Vec<&str> {
        let mut seen = rustc_hash::FxHashSet::default();
        self.source.missing_includes.iter().filter(|&name| seen.insert(name)).map(|name| name.as_str()).collect()
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.source.files[id.index()]
    }

    /// The main file, then every other that was read.
    pub fn files(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        self.source.files.iter().zip(0..).map(|(file, index)| (FileId(index), &**file))
    }

    /// Whether a change to `path`, its creation included, could change this unit.
    pub fn depends_on(&self, path: &Path) -> bool {
        let path = normalize(path);
        normalize(&self.file(FileId::MAIN).path) == path || self.source.reads.iter().any(|(read, _)| **read == path)
    }

    /// The body of an object-like macro as it stands at the end of the unit.
    pub fn macro_body(&self, name: &str) -> Option<String> {
        self.source.macro_body(Symbol::new(name))
    }

    /// The whole preprocessed stream.
    pub fn tokens(&self) -> &[Token] {
        &self.source.tokens
    }

    /// Where `span` lies in [`Self::tokens`]. Empty if its item is not in this unit.
    pub fn token_indices(&self, span: Span) -> Range<usize> {
        let Some(&index) = self.indices.get(&span.item) else { return 0..0 };
        let at = |offset: u32| (self.items.starts[index] + offset as usize).min(self.tokens().len());
        at(span.start.min(span.end))..at(span.end)
    }

    pub fn tokens_of(&self, span: Span) -> &[Token] {
        &self.tokens()[self.token_indices(span)]
    }

    /// The token of the program that follows `span`: the operator, given a left operand.
    pub fn token_after(&self, span: Span) -> Span {
        let (before, after) = self.tokens().split_at(self.token_indices(span).end);
        let in_directive =
            before.last().is_some_and(|last| last.in_directive() && last.kind != TokenKind::DirectiveEnd);
        let skipped =
            after.iter().take_while(|token| token.kind == TokenKind::Pragma || token.in_directive() && !in_directive);
        let start = span.end + skipped.count() as u32;
        Span { start, end: start + 1, ..span }
    }

    /// Where to show `span`: where it is written, if in one piece (within a macro's argument too), else the
    /// smallest macro invocation written in the file that holds it.
    pub fn range(&self, span: Span) -> FileRange {
        self.source.range(self.token_indices(span))
    }

    /// As [`Self::range`], for one token of [`Self::tokens`], widened to its outermost macro invocation.
    pub fn outer_range(&self, token: &Token) -> FileRange {
        self.source.outer_range(token)
    }

    /// Where the first token of `span` is spelt. Ask about a node's keyword or operator.
    pub fn origin(&self, span: Span) -> Origin {
        let first = self.tokens_of(span).first().filter(|token| token.has(flag::FROM_BODY));
        match first.and_then(|token| Some((self.file(token.file).is_system, self.source.site(token.site?).name))) {
            None => Origin::Written,
            Some((true, name)) => Origin::SystemMacro { name },
            Some((false, name)) => Origin::ProjectMacro { name },
        }
    }

    /// `span` on one line as the user knows it: macro invocations that it holds whole stay unexpanded.
    pub fn text(&self, span: Span) -> String {
        self.source.text(self.token_indices(span), true)
    }

    /// `span` as preprocessed C on one line, without pragmas and without directives that lie within it.
    pub fn expanded_text(&self, span: Span) -> String {
        self.source.text(self.token_indices(span), false)
    }

    /// Whether `span` holds a macro's expansion or an `#if`, or lies in a macro's argument, so that another build
    /// configuration could change it.
    pub fn is_configurable(&self, span: Span) -> bool {
        let range = self.range(span);
        // A macro that expands to nothing leaves a site but no token.
        self.tokens_of(span).iter().any(|token| token.site.is_some())
            || self.source.conditionals.iter().any(|&line| range.contains(line))
            || self.source.sites.iter().any(|site| range.contains(site.range))
    }
}
