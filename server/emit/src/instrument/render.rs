//! Applies edits of tokens, to the text that the user wrote or to the preprocessed tokens.

use std::borrow::Cow;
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
            if original.starts_with('#') {
                out += &format!("\n#line {}\n", file.line(range.start));
            }
            out += original;
            out += &shield(last.map_or("", |edit| &edit.after), range.end);
        } else {
            out += &shield(&expansion(unit, tokens, edits), range.start);
            out += &"\n".repeat((file.line(range.end) - file.line(range.start)) as usize);
        }
        copied = range.end as usize;
    }
    out += file.text[copied..].trim_end_matches('\x1a');
    with_saved_bytes(unit, unit.tokens().iter().filter(|token| token.spelling_range().file == FileId::MAIN), out)
}

/// What we write is UTF-8, so a literal from a file in another encoding needs escapes to keep its bytes.
fn escaped(unit: &Unit, token: &Token) -> Option<String> {
    let text = token.text.as_str();
    if !matches!(token.kind, TokenKind::String | TokenKind::Char)
        || text.is_ascii()
        || text.starts_with(['L', 'u', 'U'])
    {
        return None;
    }
    let encoding = unit.file(token.spelling_range().file).encoding;
    let escape = |c: char| match encoding.saved_bytes(c).filter(|_| !c.is_ascii()) {
        Some(bytes) => bytes.iter().map(|byte| format!("\\{byte:03o}")).collect(),
        None => c.to_string(),
    };
    Some(text.chars().map(escape).collect::<String>()).filter(|escaped| escaped != text)
}

/// `text`, with the literals among `tokens` [`escaped`].
pub fn with_saved_bytes<'a>(unit: &Unit, tokens: impl IntoIterator<Item = &'a Token>, text: String) -> String {
    let literals: BTreeMap<_, _> =
        tokens.into_iter().filter_map(|token| Some((token.text.as_str(), escaped(unit, token)?))).collect();
    literals.iter().fold(text, |text, (written, escaped)| text.replace(written, escaped))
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
        let spelling = if token.kind == TokenKind::Pragma { pragma().into() } else { spelling(unit, token) };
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

fn spelling(unit: &Unit, token: &Token) -> Cow<'static, str> {
    if token.in_directive() {
        return "".into();
    }
    // Only the compiler knows how its command spells a file's name.
    if is_made_by(unit, token, "__FILE__") {
        return "__FILE__".into();
    }
    escaped(unit, token).map_or(token.text.as_str().into(), Cow::Owned)
}

/// Whether `token` is the absolute path that this built-in macro gave, as opposed to a name from `#line`.
fn is_made_by(unit: &Unit, token: &Token, builtin: &str) -> bool {
    let FileRange { file, start, end } = token.spelling_range();
    token.text.as_str().starts_with("\"/") && unit.file(file).text.get(start as usize..end as usize) == Some(builtin)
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
            edits.write(index, &format!("\n{}\n", token.text), &mut out);
            position = None;
        } else if is_made_by(unit, token, "__BASE_FILE__") {
            edits.write(index, &literal::string(name(&unit.file(FileId::MAIN).path).as_bytes()), &mut out);
        } else {
            edits.write(index, &spelling(unit, token), &mut out);
        }
    }
    out + "\n"
}
