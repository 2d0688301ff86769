//! What code placed after a translation unit can name.

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_sema::{Type, TypeKind, Unit};
use tightcov_syntax::TokenKind;

pub(crate) struct Vocabulary {
    /// How often each identifier occurs.
    words: FxHashMap<&'static str, u32>,
    /// The tags of the structs and unions that have a body.
    complete: FxHashSet<&'static str>,
}

impl Vocabulary {
    pub fn new(unit: &Unit) -> Self {
        let tokens = unit.syntax().tokens();
        let mut vocabulary = Self { words: FxHashMap::default(), complete: FxHashSet::default() };
        for (index, token) in tokens.iter().enumerate().filter(|(_, token)| token.kind == TokenKind::Word) {
            *vocabulary.words.entry(token.text.as_str()).or_default() += 1;
            if tokens.get(index + 1).is_some_and(|next| next.text == "{") {
                vocabulary.complete.insert(token.text.as_str());
            }
        }
        vocabulary
    }

    pub fn count(&self, word: &str) -> u32 {
        self.words.get(word).copied().unwrap_or(0)
    }

    /// Whether an object of this type can be declared. It may be local to a function, or from another file.
    pub fn can_declare(&self, ty: &Type) -> bool {
        let is_complete = match ty.kind() {
            TypeKind::Array { element, .. } => self.can_declare(element),
            TypeKind::Record(record) => {
                !record.is_local && record.tag.is_none_or(|tag| self.complete.contains(tag.as_str()))
            }
            TypeKind::VaList { .. } => false,
            _ => true,
        };
        is_complete && ty.size().is_some() && self.can_spell(ty)
    }

    pub fn can_spell(&self, ty: &Type) -> bool {
        const BASIC: &[&str] =
            &["void", "char", "short", "int", "long", "float", "double", "signed", "unsigned", "const", "_Bool"];
        let spelling = ty.to_string();
        // A struct with no name at all is a new type each time that it is spelt.
        !spelling.contains('{') && words(&spelling).all(|word| BASIC.contains(&word) || self.count(word) > 0)
    }
}

/// The identifiers and keywords in `text`.
pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()))
}
