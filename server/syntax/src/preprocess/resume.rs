//! Preprocessing only the edited part of the main file.
//!
//! A run takes a checkpoint at each token in the first column of the main file. The next run copies the old output up
//! to the last checkpoint before the edit. When it meets an old checkpoint past the edit, and neither run has changed
//! any state in between, it copies the rest too, moved to its new place.

use std::sync::Arc;

use super::directive::Group;
use super::guess::Guess;
use super::include::Guard;
use super::{Event, Output, Preprocessor};
use crate::files::normalize;
use crate::token::{Site, SiteId, flag, site_index};
use crate::{Diagnostic, FileId, FileRange, SourceFile, Token, TokenKind};

#[derive(Clone, Debug)]
pub(super) struct Checkpoint {
    offset: u32,
    groups: Vec<Group>,
    text: TextLengths,
    state: StateLengths,
}

/// How long the lists of the output are that any text adds to.
#[derive(Clone, Copy, Debug)]
struct TextLengths {
    tokens: usize,
    sites: usize,
    diagnostics: usize,
    conditionals: usize,
    line_uses: usize,
}

/// How long those are that affect the text after them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct StateLengths {
    files: usize,
    reads: usize,
    events: usize,
    missing_includes: usize,
}

/// The last run, and how the main file has changed since.
pub(super) struct Previous<'a> {
    output: &'a Output,
    /// The state at the checkpoint from which this run started.
    state: StateLengths,
    /// Where the changed text ends, in the old file and in the new.
    old_end: u32,
    new_end: u32,
}

impl Output {
    fn checkpoint(&self, offset: u32, groups: Vec<Group>) -> Checkpoint {
        let text = TextLengths {
            tokens: self.tokens.len(),
            sites: self.sites.len(),
            diagnostics: self.diagnostics.len(),
            conditionals: self.conditionals.len(),
            line_uses: self.line_uses,
        };
        let state = StateLengths {
            files: self.files.len(),
            reads: self.reads.len(),
            events: self.events.len(),
            missing_includes: self.missing_includes.len(),
        };
        Checkpoint { offset, groups, text, state }
    }

    /// The output as it was at its checkpoint `index`.
    fn prefix(&self, index: usize) -> Self {
        fn start<T: Clone>(list: &[T], length: usize) -> Vec<T> {
            let mut copy = Vec::with_capacity(list.len() + list.len() / 16);
            copy.extend_from_slice(&list[..length]);
            copy
        }
        let Checkpoint { text, state, .. } = self.checkpoints[index];
        Self {
            tokens: start(&self.tokens, text.tokens),
            sites: start(&self.sites, text.sites),
            files: start(&self.files, state.files),
            diagnostics: start(&self.diagnostics, text.diagnostics),
            conditionals: start(&self.conditionals, text.conditionals),
            missing_includes: start(&self.missing_includes, state.missing_includes),
            reads: start(&self.reads, state.reads),
            events: start(&self.events, state.events),
            line_uses: text.line_uses,
            guesses: Vec::new(),
            checkpoints: start(&self.checkpoints, index),
        }
    }
}

/// How many bytes `old` and `new` share at their start, and how many more at their end.
fn common_ends(old: &[u8], new: &[u8]) -> (usize, usize) {
    const BLOCK: usize = 256;
    let same = |(a, b): &(&[u8], &[u8])| a == b;
    let blocks = old.chunks_exact(BLOCK).zip(new.chunks_exact(BLOCK)).take_while(same).count() * BLOCK;
    let prefix = blocks + old[blocks..].iter().zip(&new[blocks..]).take_while(|(a, b)| a == b).count();
    let (old, new) = (&old[prefix..], &new[prefix..]);
    let blocks = old.rchunks_exact(BLOCK).zip(new.rchunks_exact(BLOCK)).take_while(same).count() * BLOCK;
    let rest = old.iter().rev().skip(blocks).zip(new.iter().rev().skip(blocks));
    (prefix, blocks + rest.take_while(|(a, b)| a == b).count())
}

impl<'a> Preprocessor<'a> {
    /// Restores the state at the last checkpoint that the edit leaves alone, if there is one.
    pub(super) fn resume(&mut self, old: &'a Output, main: &SourceFile) -> bool {
        let (old_text, new_text) = (old.files[0].text.as_bytes(), main.text.as_bytes());
        let (prefix, suffix) = common_ends(old_text, new_text);
        let Some(index) = old.checkpoints.partition_point(|point| (point.offset as usize) < prefix).checked_sub(1)
        else {
            return false;
        };
        let checkpoint = &old.checkpoints[index];
        self.output = old.prefix(index);
        self.output.files[0] = Arc::new(main.clone());
        old.events[..checkpoint.state.events].iter().for_each(|event| self.apply(event));
        let failures =
            self.output.reads.iter().filter_map(|(path, read)| Some((path.clone(), Err(read.clone().err()?))));
        self.file_ids.extend(failures);
        let files = self.output.files.iter().zip(0..);
        self.file_ids.extend(files.map(|(file, index)| (normalize(&file.path).into(), Ok(FileId(index)))));
        self.enter(FileId::MAIN, None);
        let frame = self.frame();
        frame.lexer = frame.lexer.within(checkpoint.offset as usize..new_text.len());
        frame.groups.clone_from(&checkpoint.groups);
        frame.guard = Guard::Unguarded;
        let (old_end, new_end) = ((old_text.len() - suffix) as u32, (new_text.len() - suffix) as u32);
        self.previous = Some(Previous { output: old, state: checkpoint.state, old_end, new_end });
        true
    }

    pub(super) fn give_up_checkpoints(&mut self) {
        self.output.checkpoints.clear();
        self.stop_checkpoints();
    }

    /// From here on, the state is more than a checkpoint holds.
    pub(super) fn stop_checkpoints(&mut self) {
        self.takes_checkpoints = false;
        self.previous = None;
    }

    /// Called before a token in the first column of the main file. Tells whether the output is now complete.
    pub(super) fn reach_margin(&mut self, offset: u32) -> bool {
        if (offset as usize) < self.foreseen {
            return false;
        }
        let groups = self.frame().groups.clone();
        let here = self.output.checkpoint(offset, groups);
        if let Some(previous) = self.previous.take_if(|previous| previous.rejoins(&here, &self.output).is_some()) {
            previous.append_rest(&here, &mut self.output, self.takes_checkpoints);
            self.frames.clear();
            return true;
        }
        if self.takes_checkpoints {
            self.output.checkpoints.push(here);
        }
        false
    }
}

impl Previous<'_> {
    /// The old checkpoint from which the rest would come out the same.
    fn rejoins(&self, here: &Checkpoint, output: &Output) -> Option<usize> {
        let old_offset = here.offset.checked_sub(self.new_end)? + self.old_end;
        let index = self.output.checkpoints.binary_search_by_key(&old_offset, |point| point.offset).ok()?;
        let there = &self.output.checkpoints[index];
        let same_state = here.state == self.state && there.state == self.state && here.groups == there.groups;
        let same_lines = || there.text.line_uses == self.output.line_uses || self.added_lines(output) == 0;
        (same_state && same_lines()).then_some(index)
    }

    fn added_lines(&self, output: &Output) -> i64 {
        let lines = |output: &Output| output.files[0].line_starts().len() as i64;
        lines(output) - lines(self.output)
    }

    fn append_rest(&self, here: &Checkpoint, output: &mut Output, with_checkpoints: bool) {
        let Some(index) = self.rejoins(here, output) else { return };
        let (old, there) = (self.output, &self.output.checkpoints[index]);
        let shift = Shift { from: there, to: here };
        let renumbers = there.text.line_uses == old.line_uses;
        let sites = old.sites[there.text.sites..].iter();
        output.sites.extend(sites.map(|site| Site {
            range: shift.range(site.range),
            parent: shift.site(site.parent),
            ..*site
        }));
        output.tokens.extend(old.tokens[there.text.tokens..].iter().map(|&token| shift.token(token)));
        for token in output.tokens[here.text.tokens..].iter_mut().filter(|token| token.has(flag::LINE_NUMBER)) {
            let range = token.site.map_or(token.spelling_range(), |site| output.sites[site_index(site)].range);
            if renumbers && range.file == FileId::MAIN {
                *token = token.respelt(TokenKind::Number, &output.files[0].line(range.start).to_string());
            }
        }
        let diagnostics = old.diagnostics[there.text.diagnostics..].iter();
        output.diagnostics.extend(diagnostics.map(|old| Diagnostic { range: shift.range(old.range), ..old.clone() }));
        output.conditionals.extend(old.conditionals[there.text.conditionals..].iter().map(|&range| shift.range(range)));
        output.events.extend(old.events[self.state.events..].iter().map(|event| shift.event(event)));
        output.files.extend_from_slice(&old.files[self.state.files..]);
        output.reads.extend_from_slice(&old.reads[self.state.reads..]);
        output.missing_includes.extend_from_slice(&old.missing_includes[self.state.missing_includes..]);
        output.guesses.extend(old.guesses.iter().map(|guess| shift.guess(guess)));
        output.line_uses += old.line_uses - there.text.line_uses;
        if with_checkpoints {
            output.checkpoints.extend(old.checkpoints[index..].iter().map(|point| shift.checkpoint(point)));
        }
    }
}

/// Moves what came after one checkpoint so that it comes after another.
struct Shift<'c> {
    from: &'c Checkpoint,
    to: &'c Checkpoint,
}

impl Shift<'_> {
    fn range(&self, range: FileRange) -> FileRange {
        if range.file != FileId::MAIN || range.start < self.from.offset {
            return range;
        }
        let moved = |offset| offset - self.from.offset + self.to.offset;
        FileRange { start: moved(range.start), end: moved(range.end), ..range }
    }

    fn site(&self, site: Option<SiteId>) -> Option<SiteId> {
        SiteId::new(site?.get() - self.from.text.sites as u32 + self.to.text.sites as u32)
    }

    fn token(&self, token: Token) -> Token {
        let FileRange { start, end, .. } = self.range(token.spelling_range());
        Token { start, end, site: self.site(token.site), ..token }
    }

    fn guess(&self, guess: &Guess) -> Guess {
        let moved = |index| index - self.from.text.tokens + self.to.text.tokens;
        Guess { tokens: moved(guess.tokens.start)..moved(guess.tokens.end), ..*guess }
    }

    fn event(&self, event: &Event) -> Event {
        match event {
            Event::Define(name, Some(old)) if old.body.first().is_some_and(|part| part.token.file == FileId::MAIN) => {
                Event::Define(*name, Some(Arc::new(old.map_tokens(&|token| self.token(token)))))
            }
            _ => event.clone(),
        }
    }

    fn checkpoint(&self, point: &Checkpoint) -> Checkpoint {
        let (old, from, to) = (point.text, self.from.text, self.to.text);
        let text = TextLengths {
            tokens: old.tokens - from.tokens + to.tokens,
            sites: old.sites - from.sites + to.sites,
            diagnostics: old.diagnostics - from.diagnostics + to.diagnostics,
            conditionals: old.conditionals - from.conditionals + to.conditionals,
            line_uses: old.line_uses - from.line_uses + to.line_uses,
        };
        Checkpoint { offset: point.offset - self.from.offset + self.to.offset, text, ..point.clone() }
    }
}
