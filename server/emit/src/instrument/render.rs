//! Applies edits of tokens, to the text that the user wrote or to the preprocessed tokens.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;

use tightcov_syntax::{FileId, FileRange, Token, TokenKind, Unit};

use crate::literal;
use crate::vocabulary::words;

/// By index into the unit's tokens.
#[derive(Default)]
pub struct Edits(BTreeMap<usize, Edit>);

#[derive(Default)]
pub struct Edit {
    pub before: String,
    pub instead: Option<String>,
    pub after: String,
}

impl Edits {
    pub fn at(&mut self, token: usize) -> &mut Edit {
        self.0.entry(token).or_default()
    }

    fn write(&self, index: usize, spelling: &str, out: &mut String) {
        match self.0.get(&index) {
            Some(edit) => out.extend([&edit.before, edit.instead.as_deref().unwrap_or(spelling), &edit.after]),
            None => *out += spelling,
        }
    }
}

/// The main file's text, line for line. A macro invocation is expanded only if an edit falls inside it.
pub fn in_place(unit: &Unit, edits: &Edits) -> String {
    let file = unit.file(FileId::MAIN);
    let painted: BTreeSet<_> = unit.tokens().iter().filter(|it| it.is_painted()).map(|it| it.text.as_str()).collect();
    let (mut out, mut copied, mut next) = (String::new(), 0, 0);
    while let Some((&index, _)) = edits.0.range(next..).next() {
        let (tokens, range) = written_as_one(unit, index);
        next = tokens.end;
        if range.file != FileId::MAIN || (range.start as usize) < copied {
            continue;
        }
        let original = &file.text[range.start as usize..range.end as usize];
        let (first, last) = (edits.0.get(&tokens.start), edits.0.get(&(tokens.end - 1)));
        let is_outside = |(&at, edit): (&usize, &Edit)| {
            edit.instead.is_none()
                && (at == tokens.start || edit.before.is_empty())
                && (at == tokens.end - 1 || edit.after.is_empty())
        };
        let shield = |text: &str, at: u32| shielded(unit, text, &painted, file.line(at));
        out += &file.text[copied..range.start as usize];
        if edits.0.range(tokens.clone()).all(is_outside) {
            out += &shield(first.map_or("", |edit| &edit.before), range.start);
            out += original;
            out += &shield(last.map_or("", |edit| &edit.after), range.end);
        } else {
            out += &shield(&expansion(unit, tokens, edits), range.start);
            out += &"\n".repeat((file.line(range.end) - file.line(range.start)) as usize);
        }
        copied = range.end as usize;
    }
    out + file.text[copied..].trim_end_matches('\x1a')
}

/// The tokens that share this one's outermost macro invocation, and where that is written.
fn written_as_one(unit: &Unit, index: usize) -> (Range<usize>, FileRange) {
    let tokens = unit.tokens();
    let range = unit.outer_range(&tokens[index]);
    let is_within = |token: &&Token| unit.outer_range(token) == range;
    let start = index - tokens[..index].iter().rev().take_while(is_within).count();
    (start..index + tokens[index..].iter().take_while(is_within).count(), range)
}

fn expansion(unit: &Unit, tokens: Range<usize>, edits: &Edits) -> String {
    let mut text = String::new();
    for index in tokens {
        let token = &unit.tokens()[index];
        let pragma = || {
            let words = token.text.as_str().trim_start_matches(['#', ' ']).trim_start_matches("pragma");
            format!("_Pragma(\"{}\")", words.replace('\\', r"\\").replace('"', "\\\""))
        };
        let spelling = if token.kind == TokenKind::Pragma { pragma() } else { spelling(token).to_owned() };
        text.push(' ');
        edits.write(index, &spelling, &mut text);
    }
    text + " "
}

/// `text` is already expanded, so a macro that names itself must not expand in it again.
fn shielded(unit: &Unit, text: &str, painted: &BTreeSet<&str>, line: u32) -> String {
    let changes = |word: &&str| painted.contains(word) && unit.macro_body(word).is_none_or(|body| body != *word);
    let macros: BTreeSet<&str> = words(text).filter(changes).collect();
    if macros.is_empty() {
        return text.to_owned();
    }
    let each = |template: &str| macros.iter().map(|name| template.replace("NAME", name)).collect::<String>();
    let (hide, restore) = (each("#pragma push_macro(\"NAME\")\n#undef NAME\n"), each("#pragma pop_macro(\"NAME\")\n"));
    format!("\n{hide}#line {line}\n{text}\n{restore}#line {line}\n")
}

fn spelling(token: &Token) -> &'static str {
    if token.in_directive() { "" } else { token.text.as_str() }
}

/// Every token, on the line of the file that it comes from.
pub fn preprocessed(unit: &Unit, edits: &Edits, name: &dyn Fn(&Path) -> String) -> String {
    let mut out = String::new();
    let mut position = None;
    for (index, token) in unit.tokens().iter().enumerate() {
        let range = unit.outer_range(token);
        let file = unit.file(range.file);
        let line = file.line(range.start);
        match position {
            Some((id, last)) if id == range.file && (last..last + 8).contains(&line) => {
                out.extend(std::iter::repeat_n('\n', (line - last) as usize).chain([' ']));
            }
            _ => out += &format!("\n#line {line} {}\n", literal::string(name(&file.path).as_bytes())),
        }
        position = Some((range.file, line));
        if token.kind == TokenKind::Pragma {
            out.extend(["\n", token.text.as_str(), "\n"]);
            position = None;
        } else {
            edits.write(index, spelling(token), &mut out);
        }
    }
    out + "\n"
}
