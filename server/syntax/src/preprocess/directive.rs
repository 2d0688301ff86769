//! Lines that start with `#`.

use std::sync::Arc;

use super::macros::Macro;
use super::{Event, Preprocessor};
use crate::token::spell;
use crate::{DiagnosticKind, FileId, Symbol, Token, TokenKind, limits};

/// An `#if` whose `#endif` has not come yet, and one of whose branches is being read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Group {
    in_else: bool,
    pub has_alternatives: bool,
    /// The name whose absence chose the branch while an include is missing, and the index of the group's first token.
    pub guess: Option<(Symbol, usize)>,
}

impl Preprocessor<'_> {
    pub(super) fn directive(&mut self, hash: Token) {
        let Some(name) = self.frame().lexer.next_in_line() else { return };
        let at = Token { end: name.end, ..hash };
        let word = name.text.as_str();
        if !matches!(word, "if" | "ifndef") {
            self.frame().guard.note_content();
        }
        if matches!(word, "include" | "include_next" | "import") {
            return self.include(at, word);
        }
        let line = self.rest_of_line();
        let at = Token { end: line.last().map_or(at.end, |last| last.end), ..at };
        match word {
            _ if self.is_unclosed(hash) => self.fail(DiagnosticKind::Syntax, at, "an `#if` has no `#endif`"),
            "define" | "undef" => self.define(at, &line, word == "define"),
            "if" | "ifdef" | "ifndef" => self.open_group(at, word, line),
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => self.end_branch(at, word),
            "line" => self.renumber(at, line),
            "pragma" => {
                let pragma = self.pragma(at, line);
                self.output.tokens.extend(pragma);
            }
            "error" => self.fail(DiagnosticKind::Syntax, at, &format!("`#error {}` is reached", spell(&line))),
            "warning" | "ident" | "sccs" | "assert" | "unassert" => {}
            _ if name.kind == TokenKind::Number => self.renumber(at, [name].into_iter().chain(line).collect()),
            _ => self.fail(DiagnosticKind::Syntax, at, &format!("`#{word}` is not a directive that tightcov knows")),
        }
    }

    pub(super) fn rest_of_line(&mut self) -> Vec<Token> {
        let mut line = self.frame().lexer.rest_of_line();
        for comment in line.extract_if(.., |token| token.kind == TokenKind::DirectiveStart) {
            self.report(DiagnosticKind::Directive, comment, "a `tightcov:` comment cannot stand on a `#` line");
        }
        line
    }

    fn define(&mut self, at: Token, line: &[Token], defines: bool) {
        let Some((name, rest)) = line.split_first().filter(|(name, _)| name.kind == TokenKind::Word) else {
            return self.fail(DiagnosticKind::Syntax, at, "a macro's name must be an identifier");
        };
        match defines.then(|| Macro::parse(rest)).transpose() {
            Ok(definition) => {
                let definition =
                    definition.map(|new| Arc::new(Macro { guess: self.guess_behind(name.text, &new), ..new }));
                self.record(Event::Define(name.text, definition));
            }
            Err(cause) => self.fail(DiagnosticKind::Syntax, at, cause),
        }
    }

    fn open_group(&mut self, at: Token, word: &str, line: Vec<Token>) {
        let frame = self.frame();
        frame.guard.note_group(word, &line);
        frame.groups.push(Group::default());
        if frame.groups.len() > limits::CONDITIONAL_NESTING {
            return self
                .refuse(at, format!("`#if` is nested deeper than the limit of {}", limits::CONDITIONAL_NESTING));
        }
        self.note_conditional(at);
        if !self.holds(at, word, line) {
            self.skip_branches(true);
        }
    }

    fn holds(&mut self, at: Token, word: &str, line: Vec<Token>) -> bool {
        let result = match (word, line.first()) {
            ("if" | "elif", _) => self.condition(line),
            (_, Some(name)) if name.kind == TokenKind::Word => {
                self.note_test(*name);
                Ok(self.macros.get(name.text).is_some() != word.ends_with("ndef"))
            }
            _ => Err(format!("`#{word}` needs a macro's name")),
        };
        result.unwrap_or_else(|cause| {
            if self.abandoned.is_none() {
                self.fail(DiagnosticKind::Syntax, at, &cause);
            }
            false
        })
    }

    /// Handles what ends the branch that was being read.
    fn end_branch(&mut self, at: Token, word: &str) {
        if self.frame().groups.is_empty() {
            return self.fail(DiagnosticKind::Syntax, at, &format!("`#{word}` has no `#if`"));
        }
        if self.next_branch(at, word) {
            self.skip_branches(false);
        }
    }

    /// Notes an `#elif`, `#else` or `#endif` of the innermost group, and tells whether the group goes on.
    fn next_branch(&mut self, at: Token, word: &str) -> bool {
        self.note_conditional(at);
        let frame = self.frame();
        let group = frame.groups.pop().unwrap_or_default();
        if frame.groups.is_empty() {
            frame.guard.note_end_of_branch(word == "endif");
        }
        if word == "endif" {
            if let Some((name, start)) = group.guess {
                self.end_guess(name, start, group.has_alternatives);
            }
            return false;
        }
        frame.groups.push(Group { in_else: word == "else", has_alternatives: true, ..group });
        if group.in_else {
            self.fail(DiagnosticKind::Syntax, at, &format!("`#{word}` comes after `#else`"));
        }
        true
    }

    /// Skips to the group's `#endif`, or if `seeking` to its first branch that holds.
    fn skip_branches(&mut self, seeking: bool) {
        let mut depth = 0_usize;
        loop {
            let lexer = &mut self.frame().lexer;
            let hash = lexer.skip_to_hash();
            if hash.kind == TokenKind::End {
                return;
            }
            let Some(name) = lexer.next_in_line() else { continue };
            let (at, word) = (Token { end: name.end, ..hash }, name.text.as_str());
            match word {
                _ if self.is_unclosed(hash) => {}
                "if" | "ifdef" | "ifndef" => depth += 1,
                "endif" if depth > 0 => depth -= 1,
                "define" | "undef" => self.note_skipped_definition(),
                "elif" | "elifdef" | "elifndef" | "else" | "endif" if depth == 0 => {
                    let line = self.rest_of_line();
                    if !self.next_branch(at, word) || seeking && (word == "else" || self.holds(at, word, line)) {
                        return;
                    }
                }
                _ => {}
            }
        }
    }

    fn is_unclosed(&self, hash: Token) -> bool {
        hash.file == FileId::MAIN && self.unclosed_lines.contains(&hash.start)
    }

    fn note_conditional(&mut self, at: Token) {
        if !self.file(at.file).is_system {
            self.output.conditionals.push(at.spelling_range());
        }
    }

    /// `#line` changes `__LINE__` and `__FILE__`. Results stay at their real places.
    fn renumber(&mut self, at: Token, line: Vec<Token>) {
        let line = self.expand_all(line);
        let Some(number) = line.first().and_then(|token| token.text.as_str().parse::<u32>().ok()) else {
            return self.fail(DiagnosticKind::Syntax, at, "`#line` needs a line number");
        };
        let next_line = self.file(at.file).line(at.end) + 1;
        self.output.line_uses += 1;
        if self.frames.len() == 1 {
            self.stop_checkpoints();
        }
        let frame = self.frame();
        frame.line_shift = i64::from(number) - i64::from(next_line);
        if let Some(name) = line.get(1).filter(|name| name.kind == TokenKind::String) {
            frame.presumed_name = Some(name.text);
        }
    }
}
