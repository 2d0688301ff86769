//! Byte ranges as lines and columns, and back.

use std::ops::Range;
use std::sync::Arc;

use crate::Place;

/// A file's text with its lines.
#[derive(Debug)]
pub struct Text {
    text: Arc<str>,
    line_starts: Vec<u32>,
}

impl Text {
    pub fn new(text: Arc<str>) -> Self {
        Self { line_starts: tightcov_syntax::line_starts(&text), text }
    }

    pub(crate) fn of(file: &tightcov_syntax::SourceFile) -> Self {
        Self { text: file.text.clone(), line_starts: file.line_starts().to_vec() }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn line_count(&self) -> u32 {
        self.line_starts.len() as u32
    }

    /// Without its line ending; empty past the end of the file.
    pub fn line(&self, line: u32) -> &str {
        self.text[self.line_start(line)..self.line_start(line.saturating_add(1))].trim_end_matches(['\r', '\n'])
    }

    pub fn place(&self, range: Range<usize>) -> Place {
        let ((line, column), (end_line, end_column)) = (self.position(range.start), self.position(range.end));
        Place { line, column, end_line, end_column }
    }

    /// The bytes of a place, clamped to the text.
    pub fn range(&self, place: Place) -> Range<usize> {
        let start = self.offset(place.start());
        start..self.offset(place.end()).max(start)
    }

    fn line_start(&self, line: u32) -> usize {
        self.line_starts.get(line.saturating_sub(1) as usize).map_or(self.text.len(), |&start| start as usize)
    }

    fn position(&self, offset: usize) -> (u32, u32) {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_starts.partition_point(|&start| start as usize <= offset) as u32;
        (line, self.text[self.line_start(line)..offset].chars().count() as u32 + 1)
    }

    /// The byte at a line and column, clamped to the line.
    pub fn offset(&self, (line, column): (u32, u32)) -> usize {
        let text = self.line(line);
        let within = text.char_indices().nth(column.saturating_sub(1) as usize).map_or(text.len(), |(at, _)| at);
        self.line_start(line) + within
    }
}
