//! `// tightcov:` comments.

use super::{Note, Parsed, Parser};
use crate::ast::{Directive, DirectiveKind, Expr, ExprKind};
use crate::{DiagnosticKind, TokenKind, sym};

const FORMS: &[(&str, &str)] = &[
    ("label", "label EXPR"),
    ("assume", "assume EXPR"),
    ("partition", "partition EXPR; EXPR; …"),
    ("array", "array PTR[LEN]"),
    ("string", "string PTR"),
    ("ignore", "ignore REASON"),
];

impl Parser<'_> {
    /// The well-formed directives between the last token taken and the next.
    pub(super) fn comments_before_cursor(&mut self) -> Vec<Directive> {
        let starts =
            (self.cursor.end..self.cursor.position).filter(|&at| self.tokens[at].kind == TokenKind::DirectiveStart);
        starts.collect::<Vec<_>>().into_iter().filter_map(|start| self.comment(start)).collect()
    }

    /// Reads the comment at `start`, or reports what is wrong with it. The cursor stays.
    pub(super) fn comment(&mut self, start: usize) -> Option<Directive> {
        let span = self.span(start, self.comment_end(start));
        let word = self.token_at(start + 1).text.as_str();
        let Some((_, form)) = FORMS.iter().find(|(name, _)| *name == word) else {
            self.report_comment(start, unknown_directive(word));
            return None;
        };
        let (saved, deepest) = (self.cursor, self.deepest);
        self.cursor = self.cursor_at(start + 2);
        let result = self.scoped(|this| this.directive_kind(word, start));
        self.cursor = saved;
        match result {
            Ok(kind) => return Some(Directive { kind, span }),
            Err(fault) => self.report_comment(start, format!("{}; write `tightcov: {form}`", fault.cause)),
        }
        self.deepest = deepest;
        None
    }

    fn directive_kind(&mut self, word: &str, start: usize) -> Parsed<DirectiveKind> {
        let kind = match word {
            "label" => DirectiveKind::Label(self.expression()?),
            "assume" => DirectiveKind::Assume(self.expression()?),
            "string" => DirectiveKind::String(self.operand()?),
            "array" => match self.operand()?.kind {
                ExprKind::Index { base, index } => DirectiveKind::Array { pointer: *base, length: *index },
                _ => return Err(self.fault("the length is missing")),
            },
            "partition" => DirectiveKind::Partition(self.classes()?),
            _ => {
                let reason = self.tokens[start].text.as_str().strip_prefix(word).unwrap_or_default();
                let words: Vec<&str> =
                    reason.trim_start_matches(':').split_whitespace().filter(|word| *word != "*").collect();
                if words.is_empty() {
                    return Err(self.fault("the reason is missing"));
                }
                return Ok(DirectiveKind::Ignore { reason: words.join(" ") });
            }
        };
        self.eat(sym::SEMICOLON);
        if self.token().kind == TokenKind::DirectiveEnd { Ok(kind) } else { Err(self.expected("the comment's end")) }
    }

    fn classes(&mut self) -> Parsed<Vec<Expr>> {
        let mut classes = vec![self.expression()?];
        while self.eat(sym::SEMICOLON) && self.token().kind != TokenKind::DirectiveEnd {
            classes.push(self.expression()?);
        }
        Ok(classes)
    }

    pub(super) fn report_comment(&mut self, start: usize, message: String) {
        self.settled_comments.push(start);
        self.notes.push(Note {
            kind: DiagnosticKind::Directive,
            span: self.span(start, self.comment_end(start)),
            message,
        });
    }

    /// Reports the comments of the item just read that are not in its tree.
    pub(super) fn report_misplaced_comments(&mut self) {
        let mut settled = std::mem::take(&mut self.settled_comments);
        settled.sort_unstable();
        for at in self.item_start..self.cursor.end {
            if self.tokens[at].kind == TokenKind::DirectiveStart && settled.binary_search(&at).is_err() {
                self.report_comment(at, "a `tightcov:` comment must stand where a statement may".to_owned());
            }
        }
    }
}

fn unknown_directive(word: &str) -> String {
    let distance = |name: &str| strsim::damerau_levenshtein(name, &word.to_lowercase());
    let names: Vec<&str> = FORMS.iter().map(|(name, _)| *name).collect();
    match names.iter().filter(|_| word.len() < 32).min_by_key(|name| distance(name)) {
        Some(name) if distance(name) <= 2 => format!("`{word}` is not a directive; did you mean `{name}`?"),
        _ if word.is_empty() => format!("a directive is missing; use one of {}", names.join(", ")),
        _ => format!("`{word}` is not a directive; use one of {}", names.join(", ")),
    }
}
