//! Text → preprocessing tokens. Line splices and trigraphs are resolved on the fly, so offsets are the file's own.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use crate::half_typed::runs_on;
use crate::token::flag;
use crate::{FileId, Options, Standard, Symbol, Token, TokenKind, sym};

/// What the language version changes about tokens.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lexicon {
    trigraphs: bool,
    c23: bool,
    is_being_typed: bool,
}

impl Lexicon {
    pub fn new(options: &Options) -> Self {
        let c23 = options.standard >= Standard::C23;
        Self { trigraphs: options.strict && !c23, c23, is_being_typed: options.is_being_typed }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Lexer {
    text: Arc<str>,
    file: FileId,
    position: usize,
    end: usize,
    /// The layout flags of the next token.
    flags: u8,
    lexicon: Lexicon,
}

const MARKER: &str = "tightcov:";

/// What ended a run of white space and comments.
enum Stop {
    Token,
    LineEnd,
    /// The lexer is past this `// tightcov:` comment.
    Directive(Range<usize>),
    UnclosedComment,
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$' || byte >= 0x80
}

/// Code pasted from a web page or typed on a Japanese keyboard has these, and nobody can see them.
fn is_wide_space(c: char) -> bool {
    !c.is_ascii() && (c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'))
}

impl Lexer {
    pub fn new(text: Arc<str>, file: FileId, lexicon: Lexicon) -> Self {
        Self { end: text.len(), text, file, position: 0, flags: flag::LINE_START | flag::SPACE_BEFORE, lexicon }
    }

    /// A lexer for `range` of the same text, which starts as if on a new line.
    pub fn within(&self, range: Range<usize>) -> Self {
        Self { position: range.start, end: range.end, flags: flag::LINE_START | flag::SPACE_BEFORE, ..self.clone() }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// A lexer for what follows `tightcov:` in the comment `start`.
    pub fn directive_content(&self, start: &Token) -> Self {
        let comment = &self.text[start.start as usize..start.end as usize];
        let first = comment.find(MARKER).map_or(0, |at| at + MARKER.len());
        let last =
            if comment.starts_with("/*") { comment.trim_end_matches('/').trim_end_matches('*') } else { comment };
        self.within(start.start as usize + first..start.start as usize + last.len().max(first))
    }

    /// The next token, on whatever line.
    pub fn next(&mut self) -> Token {
        loop {
            match self.skip_space() {
                Stop::Token => return self.token(),
                Stop::LineEnd if self.position >= self.end => return self.make(TokenKind::End, sym::EMPTY, self.end),
                Stop::LineEnd => self.pass_line_end(),
                Stop::Directive(range) => return self.directive(range),
                Stop::UnclosedComment => return self.unclosed_comment(),
            }
        }
    }

    /// The next token of this line, if any.
    pub fn next_in_line(&mut self) -> Option<Token> {
        match self.skip_space() {
            Stop::Token => Some(self.token()),
            Stop::LineEnd | Stop::UnclosedComment => None,
            Stop::Directive(range) => Some(self.directive(range)),
        }
    }

    pub fn rest_of_line(&mut self) -> Vec<Token> {
        std::iter::from_fn(|| self.next_in_line()).collect()
    }

    pub fn peek(&mut self) -> Token {
        let saved = (self.position, self.flags);
        let token = self.next();
        (self.position, self.flags) = saved;
        token
    }

    /// Whether the next token is in the first column.
    pub fn sees_margin(&mut self) -> bool {
        let saved = (self.position, self.flags);
        let at_line_end = matches!(self.skip_space(), Stop::LineEnd);
        (self.position, self.flags) = saved;
        at_line_end && self.peek().has(flag::MARGIN)
    }

    /// `"name"` or `<name>` with its delimiters. Within them, nothing is a comment or an escape.
    pub fn header_name(&mut self) -> Option<Token> {
        let Stop::Token = self.skip_space() else { return None };
        let (open, mut position) = self.at(self.position);
        let close = [(b'"', b'"'), (b'<', b'>')].into_iter().find(|pair| pair.0 == open)?.1;
        loop {
            let (byte, next) = self.at(position);
            match byte {
                b'\n' => return None,
                _ if byte == close => return Some(self.spelt(TokenKind::String, next)),
                _ => position = next,
            }
        }
    }

    /// Passes lines up to the next that starts with `#`, and gives that token or the end.
    pub fn skip_to_hash(&mut self) -> Token {
        loop {
            match self.skip_space() {
                Stop::LineEnd if self.position >= self.end => return self.next(),
                Stop::LineEnd => self.pass_line_end(),
                Stop::Directive(_) => {}
                // Here a half-typed comment breaks no function, so it ends where it does for a compiler.
                Stop::UnclosedComment => {
                    self.position = self.comment_end(self.at(self.position + 1).1).unwrap_or(self.end)
                }
                Stop::Token => {
                    let (byte, next) = self.at(self.position);
                    if self.flags & flag::LINE_START != 0 && matches!(byte, b'#' | b'%') {
                        let token = self.token();
                        if token.is(sym::HASH) || token.is(sym::DIGRAPH_HASH) {
                            return token;
                        }
                        continue;
                    }
                    self.flags = 0;
                    self.position = match byte {
                        b'"' | b'\'' => self.quoted_end(byte, next).0,
                        b'0'..=b'9' => self.number_end(next),
                        _ if is_word_byte(byte) => self.word_end(next),
                        _ => next,
                    };
                }
            }
        }
    }

    /// The character at `position` and where the next starts. Any line end, and the end of the text, is `\n`.
    #[inline]
    fn at(&self, position: usize) -> (u8, usize) {
        if position >= self.end {
            return (b'\n', self.end);
        }
        match self.text.as_bytes()[position] {
            b'\\' | b'?' | b'\r' => self.at_unusual(position),
            byte => (byte, position + 1),
        }
    }

    fn at_unusual(&self, mut position: usize) -> (u8, usize) {
        while let Some(next) = self.splice_end(position) {
            position = next;
        }
        match self.unspliced(position) {
            (b'\r', next) => (b'\n', next),
            found => found,
        }
    }

    fn unspliced(&self, position: usize) -> (u8, usize) {
        match self.text.as_bytes()[position..self.end] {
            [] => (b'\n', self.end),
            [b'?', b'?', third, ..] if self.lexicon.trigraphs => match memchr::memchr(third, b"=/'()!<>-") {
                Some(index) => (b"#\\^[]|{}~"[index], position + 3),
                None => (b'?', position + 1),
            },
            [byte, ..] => (byte, position + 1),
        }
    }

    /// Like GCC, this allows blanks between the backslash and the line end.
    fn splice_end(&self, position: usize) -> Option<usize> {
        let (b'\\', next) = self.unspliced(position) else { return None };
        let rest = &self.text.as_bytes()[next..self.end];
        let blanks = rest.iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\x0b' | b'\x0c')).count();
        match rest[blanks..] {
            [b'\r', b'\n', ..] => Some(next + blanks + 2),
            [b'\r' | b'\n', ..] => Some(next + blanks + 1),
            _ => None,
        }
    }

    fn pass_line_end(&mut self) {
        self.position += 1;
        self.flags = flag::LINE_START | flag::SPACE_BEFORE;
    }

    fn skip_space(&mut self) -> Stop {
        while self.position < self.end {
            match self.text.as_bytes()[self.position] {
                b'\n' | b'\r' => break,
                b' ' | b'\t' | b'\x0b' | b'\x0c' | b'\x1a' | 0 => {
                    self.position += 1;
                    self.flags |= flag::SPACE_BEFORE;
                }
                b'\\' | b'?' => match self.splice_end(self.position) {
                    Some(next) => self.position = next,
                    None => return Stop::Token,
                },
                b'/' => {
                    let (start, (second, body)) = (self.position, self.at(self.position + 1));
                    self.position = match second {
                        b'/' => self.line_end(body),
                        b'*' => match self.comment_end(body) {
                            Some(end) if !self.is_half_typed(start..end) => end,
                            _ => return Stop::UnclosedComment,
                        },
                        _ => return Stop::Token,
                    };
                    if self.text[body..self.position].trim_start_matches(['/', '*', ' ', '\t']).starts_with(MARKER) {
                        return Stop::Directive(start..self.position);
                    }
                    self.flags |= flag::SPACE_BEFORE;
                }
                0x80.. if let Some(space) = self.text[self.position..].chars().next().filter(|&c| is_wide_space(c)) => {
                    self.position += space.len_utf8();
                    self.flags |= flag::SPACE_BEFORE;
                }
                _ => return Stop::Token,
            }
        }
        Stop::LineEnd
    }

    fn line_end(&self, mut position: usize) -> usize {
        loop {
            match self.at(position) {
                (b'\n', _) => return position,
                (_, next) => position = next,
            }
        }
    }

    fn comment_end(&self, mut position: usize) -> Option<usize> {
        loop {
            position += memchr::memchr(b'*', &self.text.as_bytes()[position..self.end])? + 1;
            if let (b'/', end) = self.at(position) {
                return Some(end);
            }
        }
    }

    fn is_half_typed(&self, comment: Range<usize>) -> bool {
        let is_indented = !matches!(self.text.as_bytes()[..comment.start], [] | [.., b'\n' | b'\r']);
        self.lexicon.is_being_typed && self.file == FileId::MAIN && runs_on(&self.text[comment], is_indented)
    }

    /// Such a comment is still a comment to the preprocessor: a `#` after it may start a line.
    fn directive(&mut self, range: Range<usize>) -> Token {
        let line_start = self.flags & flag::LINE_START;
        self.position = range.start;
        let mut token = self.make(TokenKind::DirectiveStart, sym::EMPTY, range.end);
        let content = self.directive_content(&token);
        token.text = Symbol::new(self.spelling(content.position..content.end).trim());
        self.flags = line_start | flag::SPACE_BEFORE;
        token
    }

    /// Only its line is given up, so that the functions below a comment being typed are still read.
    fn unclosed_comment(&mut self) -> Token {
        let end = self.line_end(self.position);
        self.make(TokenKind::Error, Symbol::new("this comment is never closed"), end)
    }

    fn token(&mut self) -> Token {
        let (byte, next) = self.at(self.position);
        match byte {
            b'0'..=b'9' => self.spelt(TokenKind::Number, self.number_end(next)),
            b'.' if self.at(next).0.is_ascii_digit() => self.spelt(TokenKind::Number, self.number_end(next)),
            b'"' | b'\'' => self.quoted(byte, next),
            _ if is_word_byte(byte) => {
                let end = self.word_end(next);
                match self.at(end) {
                    (quote @ (b'"' | b'\''), body) if self.is_prefix(end, quote) => self.quoted(quote, body),
                    _ => self.spelt(TokenKind::Word, end),
                }
            }
            _ => match self.punctuator(byte, next) {
                Some((text, end)) => self.make(TokenKind::Punctuator, text, end),
                None => self.spelt(TokenKind::Stray, next),
            },
        }
    }

    fn is_prefix(&self, end: usize, quote: u8) -> bool {
        match &*self.spelling(self.position..end) {
            "L" | "u" | "U" => true,
            "u8" => quote == b'"' || self.lexicon.c23,
            _ => false,
        }
    }

    fn word_end(&self, mut position: usize) -> usize {
        loop {
            position += self.text.as_bytes()[position..self.end]
                .iter()
                .take_while(|&&byte| is_word_byte(byte) && byte.is_ascii())
                .count();
            match self.at(position) {
                (byte, next) if is_word_byte(byte) && !self.has_wide_space_at(next - 1) => position = next,
                _ => return position,
            }
        }
    }

    fn has_wide_space_at(&self, position: usize) -> bool {
        self.text.get(position..).is_some_and(|rest| rest.starts_with(is_wide_space))
    }

    fn number_end(&self, mut position: usize) -> usize {
        let mut previous = b'0';
        loop {
            let (byte, next) = self.at(position);
            let continues = match byte {
                b'+' | b'-' => matches!(previous, b'e' | b'E' | b'p' | b'P'),
                b'\'' => self.lexicon.c23 && self.at(next).0.is_ascii_alphanumeric(),
                _ => byte == b'.' || is_word_byte(byte) && !self.has_wide_space_at(next - 1),
            };
            if !continues {
                return position;
            }
            (previous, position) = (byte, next);
        }
    }

    fn quoted(&mut self, quote: u8, body: usize) -> Token {
        match self.quoted_end(quote, body) {
            (end, true) => self.spelt(if quote == b'"' { TokenKind::String } else { TokenKind::Char }, end),
            (end, false) => self.spelt(TokenKind::Stray, end),
        }
    }

    /// Where the literal ends, and whether it is closed before the line ends.
    fn quoted_end(&self, quote: u8, mut position: usize) -> (usize, bool) {
        let mut escaped = false;
        loop {
            let (byte, next) = self.at(position);
            if byte == b'\n' {
                return (position, false);
            }
            if byte == quote && !escaped {
                return (next, true);
            }
            (escaped, position) = (byte == b'\\' && !escaped, next);
        }
    }

    fn punctuator(&self, first: u8, after_first: usize) -> Option<(Symbol, usize)> {
        let (second, after_second) = self.at(after_first);
        let (third, after_third) = self.at(after_second);
        let long = match [first, second, third] {
            [b'.', b'.', b'.'] => Some((sym::ELLIPSIS, after_third)),
            [b'<', b'<', b'='] => Some((sym::SHL_ASSIGN, after_third)),
            [b'>', b'>', b'='] => Some((sym::SHR_ASSIGN, after_third)),
            [b'%', b':', b'%'] if self.at(after_third).0 == b':' => {
                Some((sym::DIGRAPH_HASH_HASH, self.at(after_third).1))
            }
            _ => None,
        };
        long.or_else(|| Some((pair([first, second])?, after_second))).or_else(|| Some((single(first)?, after_first)))
    }

    fn spelling(&self, range: Range<usize>) -> Cow<'_, str> {
        let raw = &self.text[range.clone()];
        if !raw.bytes().any(|byte| byte == b'\\' || byte == b'?') {
            return raw.into();
        }
        let (mut bytes, mut position) = (Vec::with_capacity(raw.len()), range.start);
        while position < range.end {
            let (byte, next) = self.at(position);
            bytes.push(byte);
            position = next;
        }
        String::from_utf8_lossy(&bytes).into_owned().into()
    }

    fn spelt(&mut self, kind: TokenKind, end: usize) -> Token {
        let text = Symbol::new(&self.spelling(self.position..end));
        self.make(kind, text, end)
    }

    fn make(&mut self, kind: TokenKind, text: Symbol, end: usize) -> Token {
        let start = std::mem::replace(&mut self.position, end);
        let mut flags = std::mem::take(&mut self.flags);
        if flags & flag::LINE_START != 0 && matches!(self.text.as_bytes()[..start], [] | [.., b'\n' | b'\r']) {
            flags |= flag::MARGIN;
        }
        Token { text, kind, flags, file: self.file, start: start as u32, end: end as u32, site: None }
    }
}

fn pair(bytes: [u8; 2]) -> Option<Symbol> {
    Some(match &bytes {
        b"->" => sym::ARROW,
        b"++" => sym::INCREMENT,
        b"--" => sym::DECREMENT,
        b"<<" => sym::SHL,
        b">>" => sym::SHR,
        b"<=" => sym::LE,
        b">=" => sym::GE,
        b"==" => sym::EQ,
        b"!=" => sym::NE,
        b"&&" => sym::AND,
        b"||" => sym::OR,
        b"+=" => sym::ADD_ASSIGN,
        b"-=" => sym::SUB_ASSIGN,
        b"*=" => sym::MUL_ASSIGN,
        b"/=" => sym::DIV_ASSIGN,
        b"%=" => sym::REM_ASSIGN,
        b"&=" => sym::AND_ASSIGN,
        b"|=" => sym::OR_ASSIGN,
        b"^=" => sym::XOR_ASSIGN,
        b"##" => sym::HASH_HASH,
        b"<:" => sym::DIGRAPH_OPEN_BRACKET,
        b":>" => sym::DIGRAPH_CLOSE_BRACKET,
        b"<%" => sym::DIGRAPH_OPEN_BRACE,
        b"%>" => sym::DIGRAPH_CLOSE_BRACE,
        b"%:" => sym::DIGRAPH_HASH,
        _ => return None,
    })
}

fn single(byte: u8) -> Option<Symbol> {
    Some(match byte {
        b'(' => sym::OPEN_PAREN,
        b')' => sym::CLOSE_PAREN,
        b'[' => sym::OPEN_BRACKET,
        b']' => sym::CLOSE_BRACKET,
        b'{' => sym::OPEN_BRACE,
        b'}' => sym::CLOSE_BRACE,
        b',' => sym::COMMA,
        b';' => sym::SEMICOLON,
        b':' => sym::COLON,
        b'?' => sym::QUESTION,
        b'.' => sym::DOT,
        b'#' => sym::HASH,
        b'+' => sym::PLUS,
        b'-' => sym::MINUS,
        b'*' => sym::STAR,
        b'/' => sym::SLASH,
        b'%' => sym::PERCENT,
        b'&' => sym::AMPERSAND,
        b'|' => sym::PIPE,
        b'^' => sym::CARET,
        b'~' => sym::TILDE,
        b'!' => sym::BANG,
        b'<' => sym::LT,
        b'>' => sym::GT,
        b'=' => sym::ASSIGN,
        _ => return None,
    })
}

/// The tokens of a text that is in no file, such as the result of `##`.
pub(crate) fn tokenize(text: &str, lexicon: Lexicon) -> Vec<Token> {
    let mut lexer = Lexer::new(text.into(), FileId::MAIN, lexicon);
    let tokens = std::iter::from_fn(|| Some(lexer.next()).filter(|token| token.kind != TokenKind::End));
    tokens.filter(|token| token.kind != TokenKind::DirectiveStart).collect()
}
