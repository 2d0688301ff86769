//! Which of the project's other files can be included after the source without changing what either means.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use tightcov_lower::GlobalKind;
use tightcov_sema::{Name, Unit};
use tightcov_syntax::TokenKind;

use super::{Candidates, path_of};
use crate::vocabulary::words;

/// `unit`, then those of the files that its functions reach which go together with it.
pub fn includable(unit: &Arc<Unit>, functions: &[Candidates]) -> Vec<Arc<Unit>> {
    let mut others = BTreeMap::new();
    for origins in functions.iter().map(|function| &function.lowered.origins) {
        let bodies = origins.functions.iter().filter(|it| it.body.is_some() && !it.is_library).map(|it| &it.unit);
        let variables =
            origins.globals.iter().filter(|it| matches!(&it.kind, GlobalKind::Variable(it) if it.is_defined));
        others.extend(bodies.chain(variables.map(|it| &it.unit)).map(|other| (path_of(other), other)));
    }
    others.remove(path_of(unit));
    let mut included = vec![unit.clone()];
    if others.is_empty() {
        return included;
    }
    let mut outlines = vec![Outline::new(unit)];
    for other in others.into_values() {
        let outline = Outline::new(other);
        if outlines.iter().all(|earlier| outline.can_follow(earlier)) {
            included.push(other.clone());
            outlines.push(outline);
        }
    }
    included
}

/// What each of a unit's own files gives it.
struct Outline<'a> {
    unit: &'a Unit,
    files: BTreeMap<&'a Path, Part<'a>>,
    /// The identifiers of the system's headers.
    system: BTreeSet<&'static str>,
}

#[derive(Default)]
struct Part<'a> {
    text: &'a str,
    tokens: Vec<&'static str>,
    /// The identifiers outside function bodies and parameter lists. All that it declares at file scope is among them.
    outer: BTreeSet<&'static str>,
}

impl<'a> Outline<'a> {
    fn new(unit: &'a Unit) -> Self {
        let syntax = unit.syntax();
        let own = syntax.files().map(|(_, file)| file).filter(|file| !file.is_system && !file.is_virtual);
        let files = own.map(|file| (file.path.as_path(), Part { text: &file.text, ..Part::default() })).collect();
        let mut outline = Self { unit, files, system: BTreeSet::new() };
        // For each open bracket, whether what it holds is out of file scope.
        let mut brackets: Vec<bool> = Vec::new();
        let tokens = syntax.tokens();
        for (index, token) in tokens.iter().enumerate() {
            let (text, is_word) = (token.text.as_str(), token.kind == TokenKind::Word);
            match text {
                "{" => brackets.push(!tokens[index.saturating_sub(2)..index].iter().any(|it| it.text == "enum")),
                "(" => brackets.push(!tokens.get(index + 1).is_some_and(|next| next.text == "*")),
                "}" | ")" => drop(brackets.pop()),
                _ => {}
            }
            let Some(part) = outline.files.get_mut(syntax.file(syntax.outer_range(token).file).path.as_path()) else {
                outline.system.extend(is_word.then_some(text));
                continue;
            };
            part.tokens.push(text);
            let is_tag = tokens.get(index + 1).is_some_and(|next| next.text == "{");
            part.outer.extend((is_word && (is_tag || !brackets.contains(&true))).then_some(text));
        }
        outline
    }

    fn can_follow(&self, earlier: &Self) -> bool {
        let is_same_once = |(path, part): (&&Path, &Part)| {
            earlier.files.get(path).is_none_or(|theirs| is_guarded(part.text) && theirs.tokens == part.tokens)
        };
        let (ours, theirs) = (self.private_names(earlier), earlier.private_names(self));
        let is_used = |name: &str| self.parts_without(earlier).any(|part| words(part.text).any(|word| word == name));
        let sets_features =
            self.parts_without(earlier).flat_map(|part| macros(part.text)).any(|it| it.ends_with("_SOURCE"));
        self.files.iter().all(is_same_once)
            && ours.is_disjoint(&theirs)
            && ours.iter().all(|name| !earlier.system.contains(name) && earlier.unit.symbol(Name::new(name)).is_none())
            && theirs.iter().all(|name| !self.system.contains(name) && self.unit.symbol(Name::new(name)).is_none())
            && !earlier.parts_without(self).flat_map(|part| macros(part.text)).any(is_used)
            && !sets_features
    }

    fn parts_without(&self, other: &Self) -> impl Iterator<Item = &Part<'a>> {
        self.files.iter().filter(|(path, _)| !other.files.contains_key(*path)).map(|(_, part)| part)
    }

    /// What may be declared by the files that `other` lacks, and has no linkage to join it to a namesake.
    fn private_names(&self, other: &Self) -> BTreeSet<&'static str> {
        const KEYWORDS: &str = "auto char const double enum extern float inline int long register restrict short signed \
            sizeof static struct typedef union unsigned void volatile else do _Bool _Noreturn __attribute__ __inline__";
        let shared: Vec<&Part> =
            self.files.iter().filter(|(path, _)| other.files.contains_key(*path)).map(|it| it.1).collect();
        let is_private = |name: &&str| match self.unit.symbol(Name::new(name)) {
            Some(symbol) => symbol.is_static && !shared.iter().any(|part| part.outer.contains(name)),
            None => {
                let is_known = self.system.contains(name) || shared.iter().any(|part| part.outer.contains(name));
                !is_known && !words(KEYWORDS).any(|keyword| keyword == *name)
            }
        };
        self.parts_without(other).flat_map(|part| part.outer.iter().copied()).filter(is_private).collect()
    }
}

fn directives(text: &str) -> impl Iterator<Item = Vec<&str>> {
    text.lines().filter_map(|line| line.trim_start().strip_prefix('#')).map(|line| words(line).take(2).collect())
}

fn macros(text: &str) -> impl Iterator<Item = &str> {
    directives(text).filter_map(|words| if let ["define", name] = words[..] { Some(name) } else { None })
}

fn is_guarded(text: &str) -> bool {
    let opening: Vec<_> = directives(text).take(2).collect();
    let opening: Vec<_> = opening.iter().map(Vec::as_slice).collect();
    matches!(opening[..], [["pragma", "once"], ..]) || matches!(opening[..], [["ifndef", a], ["define", b]] if a == b)
}
