//! Preprocessed tokens, and the macro invocations that they came through.

use crate::{FileId, FileRange, Symbol, sym};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TokenKind {
    /// An identifier or keyword.
    Word,
    Number,
    Char,
    String,
    Punctuator,
    /// A whole `#pragma …` line (`_Pragma` too), which must be printed on a line of its own.
    Pragma,
    /// Opens a `// tightcov:` comment; its text is what follows the colon.
    DirectiveStart,
    DirectiveEnd,
    /// A character that is no C token, such as `@`, or a literal that is never closed.
    Stray,
    /// Stands where preprocessing failed; its text is the cause. Only broken items hold one.
    Error,
    /// The end of input. Never in a unit.
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    /// The spelling, without line splices. Digraphs keep theirs.
    pub text: Symbol,
    pub kind: TokenKind,
    pub(crate) flags: u8,
    pub(crate) file: FileId,
    pub(crate) start: u32,
    pub(crate) end: u32,
    /// For a token from a macro's body, the invocation that made it; else the one whose argument it is written in.
    pub(crate) site: Option<SiteId>,
}

pub(crate) mod flag {
    pub const SPACE_BEFORE: u8 = 1;
    pub const LINE_START: u8 = 1 << 1;
    /// Spelt in a macro's definition.
    pub const FROM_BODY: u8 = 1 << 2;
    /// Named a macro while that macro was being expanded, so is never expanded.
    pub const PAINTED: u8 = 1 << 3;
    pub const IN_DIRECTIVE: u8 = 1 << 4;
    /// The value of `__LINE__`.
    pub const LINE_NUMBER: u8 = 1 << 5;
    /// In the first column, where people start top-level items.
    pub const MARGIN: u8 = 1 << 6;
    /// What the first token of an expansion takes from the macro's name.
    pub const LAYOUT: u8 = SPACE_BEFORE | LINE_START | MARGIN;
}

impl Token {
    pub(crate) const END: Self =
        Self { text: sym::EMPTY, kind: TokenKind::End, flags: 0, file: FileId::MAIN, start: 0, end: 0, site: None };

    pub fn has_space_before(&self) -> bool {
        self.has(flag::SPACE_BEFORE)
    }

    /// Whether it is the first on its line of the source, or the first of a macro invocation that is.
    pub fn starts_line(&self) -> bool {
        self.has(flag::LINE_START)
    }

    /// Whether it belongs to a `// tightcov:` comment, and so is not part of the program.
    pub fn in_directive(&self) -> bool {
        self.has(flag::IN_DIRECTIVE)
    }

    /// Whether it names a macro but was left alone, because it came out of that macro's own expansion.
    pub fn is_painted(&self) -> bool {
        self.has(flag::PAINTED)
    }

    /// Where it is spelt, which may be in a macro's definition.
    pub fn spelling_range(&self) -> FileRange {
        FileRange { file: self.file, start: self.start, end: self.end }
    }

    pub(crate) fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    /// Whether it is this word or punctuator.
    pub(crate) fn is(&self, text: Symbol) -> bool {
        self.text == text && matches!(self.kind, TokenKind::Word | TokenKind::Punctuator)
    }

    /// Another token in the same place.
    pub(crate) fn respelt(self, kind: TokenKind, text: &str) -> Self {
        Self { kind, text: Symbol::new(text), ..self }
    }
}

/// The tokens on one line, with a space wherever the source has one.
pub(crate) fn spell(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.has_space_before() && !text.is_empty() {
            text.push(' ');
        }
        text.push_str(token.text.as_str());
    }
    text
}

/// One more than an index into the unit's sites.
pub(crate) type SiteId = std::num::NonZeroU32;

/// A macro invocation as written in a file. Invocations within macros' bodies have no site of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Site {
    pub name: Symbol,
    pub range: FileRange,
    /// The invocation in whose arguments this one is written.
    pub parent: Option<SiteId>,
}

pub(crate) fn site_index(id: SiteId) -> usize {
    id.get() as usize - 1
}
