//! The loop over top-level items. An item whose tokens and visible type names are unchanged is taken from the last parse.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use super::grammar::Grammar;
use super::keywords::Keywords;
use super::pragma::{Pragmas, weak_pragma};
use super::{Note, Parsed, Parser, Scopes};
use crate::ast::{DirectiveKind, ItemKind};
use crate::preprocess::{Guesses, Output};
use crate::symbol::mix;
use crate::token::flag;
use crate::{DiagnosticKind, FileId, FileRange, Item, ItemId, Options, Span, Symbol, Token, TokenKind, limits, sym};

#[derive(Debug, Default)]
pub(crate) struct Items {
    pub list: Vec<Item>,
    /// The index of each item's first token.
    pub starts: Vec<usize>,
    memos: Vec<Memo>,
}

/// What is needed to reuse an item.
#[derive(Clone, Debug)]
struct Memo {
    /// Of its first few tokens and the type names before it.
    key: u64,
    /// The names whose role as a type it switches.
    switched: Box<[Symbol]>,
    notes: Box<[Note]>,
}

impl Items {
    pub fn notes(&self) -> impl Iterator<Item = (DiagnosticKind, Span, &str)> {
        self.memos.iter().flat_map(|memo| &memo.notes).map(|note| (note.kind, note.span, note.message.as_str()))
    }
}

/// How many old items with one key are compared, so that many alike cannot make the search quadratic.
const CANDIDATES: usize = 4;

/// Fails, with the place and the cause, only when the whole unit is past a limit.
pub(crate) fn parse_items(source: &Output, options: &Options, old: &Items) -> Result<Items, (FileRange, String)> {
    let mut by_key: FxHashMap<u64, VecDeque<usize>> = FxHashMap::default();
    old.memos.iter().enumerate().for_each(|(index, memo)| by_key.entry(memo.key).or_default().push_back(index));
    let mut parser = Parser::new(source, options);
    let mut items = Items::default();
    let mut type_names = u64::from(parser.trusts_unknown_names());
    while parser.cursor.end < source.tokens.len() {
        parser.item_start = parser.cursor.end;
        let key = mix(type_names, parser.head_hash());
        let (item, memo) = parser.reuse_or_read(key, old, by_key.entry(key).or_default());
        type_names = memo.switched.iter().fold(type_names, |hash, name| mix(hash, name.stable_hash()));
        items.starts.push(parser.item_start);
        let start = source.outer_range(&source.tokens[parser.item_start]);
        items.list.push(Item { file: start.file, ..item });
        items.memos.push(memo);
        if items.list.len() > limits::ITEMS {
            return Err((start, format!("the file has more than the limit of {} declarations", limits::ITEMS)));
        } else if parser.steps_left.get() == 0 {
            return Err((start, format!("reading this code takes more than the limit of {} passes", limits::PASSES)));
        }
    }
    Ok(items)
}

impl<'a> Parser<'a> {
    fn new(source: &'a Output, options: &Options) -> Self {
        Self {
            source,
            tokens: &source.tokens,
            standard: options.standard,
            keywords: Keywords::new(options),
            grammar: Grammar::new(),
            spare_shadows: Vec::new(),
            cursor: Cursor { position: 0, class: sym::EMPTY, start: 0, end: 0 },
            scopes: Scopes::default(),
            guesses: Guesses::new(&source.guesses),
            pragmas: Pragmas::new(&source.tokens),
            item: ItemId(0),
            item_start: 0,
            depth: 0,
            deepest: 0,
            notes: Vec::new(),
            settled_comments: Vec::new(),
            balanced_until: 0,
            steps_left: (limits::PASSES * source.tokens.len().max(1 << 20)).into(),
        }
    }

    fn reuse_or_read(&mut self, key: u64, old: &Items, candidates: &mut VecDeque<usize>) -> (Item, Memo) {
        let is_broken = |item: &Item| matches!(*item.kind, ItemKind::Broken(_));
        let mut take = |fits: &mut dyn FnMut(&Item) -> bool| {
            let index =
                candidates.remove(candidates.iter().take(CANDIDATES).position(|&index| fits(&old.list[index]))?)?;
            Some((old.list[index].clone(), old.memos[index].clone()))
        };
        if let Some((item, memo)) = take(&mut |item| !is_broken(item) && self.starts_with(item)) {
            memo.switched.iter().for_each(|&name| self.scopes.declare(name, !self.scopes.is_type(name)));
            return (item, memo);
        }
        // Where a broken item ends depends on what follows it, so it is read again, and keeps its id if it is the same.
        let (item, memo) = self.read_item(key);
        take(&mut |old| old.fingerprint == item.fingerprint && same_fault(old, &item)).unwrap_or((item, memo))
    }

    /// Whether the tokens from here are those of `item`. If so, moves past them.
    fn starts_with(&mut self, item: &Item) -> bool {
        let end = self.item_start + item.span.end as usize;
        if end > self.tokens.len() || self.fingerprint(end) != item.fingerprint || self.check_guesses(end).is_err() {
            return false;
        }
        self.cursor = self.cursor_at(end);
        !matches!(*item.kind, ItemKind::Function(_)) || self.check_function_end().is_ok()
    }

    fn read_item(&mut self, key: u64) -> (Item, Memo) {
        static NEXT_ID: AtomicU32 = AtomicU32::new(1);
        self.item = ItemId(NEXT_ID.fetch_add(1, Ordering::Relaxed));
        self.cursor = self.cursor_at(self.item_start);
        self.deepest = 0;
        self.settled_comments.clear();
        let (mark, mut head) = (self.scopes.mark(), None);
        let kind = match self.item_kind(&mut head) {
            Ok(kind) => {
                self.report_misplaced_comments();
                kind
            }
            Err(fault) => {
                self.scopes.restore(mark);
                self.notes.clear();
                let broken = self.recover(&fault, head);
                // The preprocessor has reported its own faults.
                if self.tokens[self.item_start + broken.at.start as usize].kind != TokenKind::Error {
                    self.notes.push(Note { kind: fault.kind, span: broken.at, message: broken.cause.clone() });
                }
                ItemKind::Broken(broken)
            }
        };
        let (span, fingerprint) = (self.span_from(self.item_start), self.fingerprint(self.cursor.end));
        let memo =
            Memo { key, switched: self.scopes.switched[mark..].into(), notes: std::mem::take(&mut self.notes).into() };
        (Item { id: self.item, kind: Arc::new(kind), span, file: FileId::MAIN, fingerprint }, memo)
    }

    fn item_kind(&mut self, head: &mut Option<super::declaration::Head>) -> Parsed<ItemKind> {
        let first = self.tokens[self.item_start];
        match (first.kind, self.peek()) {
            (TokenKind::Pragma, _) => {
                self.cursor = self.cursor_at(self.item_start + 1);
                Ok(weak_pragma(&first).unwrap_or(ItemKind::Empty))
            }
            (TokenKind::DirectiveStart, _) => Ok(self.file_scope_comment()),
            (_, sym::STATIC_ASSERT) => self.static_assert().map(ItemKind::StaticAssert),
            (_, sym::ASM) => self.asm().map(ItemKind::Asm),
            _ if self.eat(sym::SEMICOLON) => Ok(ItemKind::Empty),
            _ => self.external_declaration(head).and_then(|kind| self.check_guesses(self.cursor.end).map(|()| kind)),
        }
    }

    fn file_scope_comment(&mut self) -> ItemKind {
        let start = self.item_start;
        self.cursor = self.cursor_at(self.comment_end(start));
        match self.comment(start) {
            Some(directive) if matches!(directive.kind, DirectiveKind::Ignore { .. }) => {
                self.settled_comments.push(start);
                return ItemKind::Directive(directive);
            }
            Some(_) => {
                let message =
                    format!("`tightcov: {}` must stand inside a function's body", self.tokens[start + 1].text);
                self.report_comment(start, message);
            }
            None => {}
        }
        ItemKind::Empty
    }

    /// A hash of tokens that belong to the next item wherever it ends.
    fn head_hash(&self) -> u64 {
        let mut hash = 0;
        for token in self.tokens[self.item_start..].iter().take(32).filter(|token| !token.has(flag::LINE_NUMBER)) {
            hash = mix(hash, token.text.0.into());
            let stands_alone = matches!(token.kind, TokenKind::Pragma | TokenKind::DirectiveStart | TokenKind::Error);
            if stands_alone || matches!(token.text, sym::SEMICOLON | sym::CLOSE_BRACE) {
                break;
            }
        }
        hash
    }

    fn fingerprint(&self, end: usize) -> u64 {
        let tokens = &self.tokens[self.item_start..end];
        let start = self.pragmas.at(self.item_start).hash();
        tokens.iter().enumerate().fold(start, |hash, (index, token)| {
            let is_left_out = token.has(flag::LINE_NUMBER) && self.is_assert_line(&tokens[..index], token);
            mix(hash, if is_left_out { 0 } else { token.text.stable_hash() ^ (token.kind as u64) << 56 })
        })
    }

    fn is_assert_line(&self, before: &[Token], line: &Token) -> bool {
        self.source.files[line.file.index()].is_system
            && before.iter().rev().take(8).any(|token| token.text.as_str().starts_with("__assert"))
    }
}

fn same_fault(a: &Item, b: &Item) -> bool {
    matches!((&*a.kind, &*b.kind), (ItemKind::Broken(a), ItemKind::Broken(b)) if a.cause == b.cause && a.at.start == b.at.start)
}
