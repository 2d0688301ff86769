//! Source files and places in them.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::{Encoding, Text};

/// A file of one [`crate::Unit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FileId(pub(crate) u16);

impl FileId {
    /// The file that was asked for.
    pub const MAIN: Self = Self(0);

    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// Byte offsets into a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FileRange {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl FileRange {
    pub fn contains(self, other: Self) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }

    /// The smallest range that holds both, or `self` if they are in different files.
    pub fn cover(self, other: Self) -> Self {
        if self.file != other.file {
            return self;
        }
        Self { file: self.file, start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

/// Both start at 1. The column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct LineColumn {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    pub text: Arc<str>,
    pub encoding: Encoding,
    /// A system header, a built-in one, or the predefined macros.
    pub is_system: bool,
    /// Not from the file provider: `path` is only a name, such as `<built-in>/stdio.h`.
    pub is_virtual: bool,
    line_starts: OnceLock<Vec<u32>>,
    is_ascii: OnceLock<bool>,
}

impl SourceFile {
    pub fn new(path: PathBuf, text: Text) -> Self {
        let Text { content, encoding } = text;
        Self {
            path,
            text: content,
            encoding,
            is_system: false,
            is_virtual: false,
            line_starts: OnceLock::new(),
            is_ascii: OnceLock::new(),
        }
    }

    pub(crate) fn into_system(self) -> Self {
        Self { is_system: true, ..self }
    }

    pub(crate) fn into_virtual(self) -> Self {
        Self { is_virtual: true, ..self }
    }

    pub fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| line_starts(&self.text))
    }

    /// The line, from 1, that holds `offset`.
    pub fn line(&self, offset: u32) -> u32 {
        self.line_starts().partition_point(|&start| start <= offset) as u32
    }

    pub fn line_column(&self, offset: u32) -> LineColumn {
        let line = self.line(offset);
        let start = self.line_starts()[line as usize - 1] as usize;
        let before = &self.text[start..self.text.floor_char_boundary(offset as usize)];
        // Generated files may be one long line, on which counting for each place would take quadratic time.
        let width =
            if *self.is_ascii.get_or_init(|| self.text.is_ascii()) { before.len() } else { before.chars().count() };
        LineColumn { line, column: width as u32 + 1 }
    }
}

/// The offset of each line. LF, CRLF and a lone CR each end one.
pub fn line_starts(text: &str) -> Vec<u32> {
    let bytes = text.as_bytes();
    let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n"));
    std::iter::once(0).chain(ends.map(|at| at as u32 + 1)).collect()
}
