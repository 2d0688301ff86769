//! Gives tests a name for a function's static variable, without editing the source.
//!
//! A macro adds a `section` attribute to the one declaration, which it finds by its line, and the linker names the start
//! of that section.

use std::collections::BTreeSet;

use tightcov_lower::{GlobalKind, GlobalOrigin};
use tightcov_sema::{LocalId, Node, Span, StmtId, StmtKind, Tree, Type, Unit};
use tightcov_syntax::Token;

pub(crate) struct Exposure {
    /// What tests call the variable.
    pub name: String,
    pub ty: Type,
    /// The word that the attribute follows, and its line.
    word: &'static str,
    line: u32,
}

impl Exposure {
    /// `None` unless one word on one line, in all of `units`, singles the variable out.
    pub fn new<'a>(origin: &GlobalOrigin, units: impl Iterator<Item = &'a Unit> + Clone) -> Option<Self> {
        let GlobalKind::StaticLocal { function, name, local } = origin.kind else { return None };
        let (syntax, body) = (origin.unit.syntax(), origin.unit.function(function)?.ok()?);
        let declares =
            |stmt: &StmtId| matches!(body.tree[*stmt].kind, StmtKind::Declare { local: it, .. } if it == local);
        let (declaration, count) = body.tree.walk(body.body).find_map(|node| match node {
            Node::Stmt(stmt) => match &body.tree[stmt].kind {
                StmtKind::Declaration(parts) if parts.iter().any(declares) => Some((body.tree[stmt].span, parts.len())),
                _ => None,
            },
            Node::Expr(_) => None,
        })?;
        let is_unique = |word: &&Token| {
            let line = line_of(&origin.unit, word);
            let count = |unit: &Unit| {
                unit.syntax().tokens().iter().filter(|it| it.text == word.text && line_of(unit, it) == line).count()
            };
            syntax.outer_range(word) == word.spelling_range() && units.clone().map(count).sum::<usize>() == 1
        };
        let word = candidates(&origin.unit, declaration, count, name.as_str()).into_iter().find(is_unique)?;
        let name = alias(function.as_str(), name.as_str(), local, &body.tree);
        Some(Self { name, ty: origin.ty.clone(), word: word.text.as_str(), line: line_of(&origin.unit, word) })
    }
}

/// The words of a declaration of `count` objects after which an attribute applies to `name` alone.
fn candidates<'a>(unit: &'a Unit, declaration: Span, count: usize, name: &str) -> Vec<&'a Token> {
    let tokens = unit.syntax().tokens_of(declaration);
    let is_special = ["__thread", "_Thread_local", "thread_local", "section", "__section__"];
    if tokens.iter().any(|token| is_special.contains(&token.text.as_str())) {
        return Vec::new();
    }
    let ends_declarator = |pair: &&[Token]| pair[0].text == name && [",", ";", "="].contains(&pair[1].text.as_str());
    let keyword = tokens.iter().find(|token| token.text == "static" && count == 1);
    keyword.into_iter().chain(tokens.windows(2).find(ends_declarator).map(|pair| &pair[0])).collect()
}

fn line_of(unit: &Unit, token: &Token) -> u32 {
    let range = unit.syntax().outer_range(token);
    unit.syntax().file(range.file).line(range.start)
}

fn alias(function: &str, name: &str, local: LocalId, tree: &Tree) -> String {
    let namesakes = tree.locals().filter(|(other, it)| it.name == name && *other < local).count();
    format!("static_{function}_{name}{}", "_".repeat(namesakes))
}

/// The macros to define before the sources, and their removal for after them.
pub(crate) fn macros<'a>(exposures: impl Iterator<Item = &'a Exposure>) -> (String, String) {
    let (mut define, mut words) = (String::new(), BTreeSet::new());
    for Exposure { name, word, line, .. } in exposures {
        define += &format!("#define TIGHTCOV_AT_{word}_{line} , __attribute__((used, section(\"{name}\")))\n");
        words.insert(word);
    }
    if words.is_empty() {
        return Default::default();
    }
    define
        .extend(words.iter().map(|word| format!("#define {word} {word} TIGHTCOV_AT(TIGHTCOV_AT_{word}_, __LINE__)\n")));
    let undefine = words.iter().map(|word| format!("#undef {word}\n")).collect();
    (include_str!("suite/support/statics.h").to_owned() + &define, undefine)
}
