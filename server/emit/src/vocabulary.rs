//! What code placed after some source files can name.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_lower::{GlobalKind, GlobalOrigin};
use tightcov_sema::{DirectiveCall, LocalId, Name, Symbol, Type, TypeKind, Unit};
use tightcov_syntax::TokenKind;

use crate::exposure::Exposure;

pub(crate) struct Vocabulary {
    units: Vec<Arc<Unit>>,
    /// How often each identifier occurs.
    words: FxHashMap<&'static str, u32>,
    /// The tags of the structs and unions that have a body.
    complete: FxHashSet<&'static str>,
    /// The functions named that are directives to us, and ordinary calls to a compiler.
    pub directive_calls: BTreeSet<&'static str>,
    /// The static locals that tests can set, by unit, function and local.
    exposures: BTreeMap<(usize, &'static str, LocalId), Exposure>,
}

impl Vocabulary {
    pub fn new(units: Vec<Arc<Unit>>) -> Self {
        let (mut words, mut complete) = (FxHashMap::<&str, u32>::default(), FxHashSet::default());
        for tokens in units.iter().map(|unit| unit.syntax().tokens()) {
            for (index, token) in tokens.iter().enumerate().filter(|(_, token)| token.kind == TokenKind::Word) {
                *words.entry(token.text.as_str()).or_default() += 1;
                if tokens.get(index + 1).is_some_and(|next| next.text == "{") {
                    complete.insert(token.text.as_str());
                }
            }
        }
        let directive_calls =
            words.keys().copied().filter(|word| DirectiveCall::named(Name::new(word)).is_some()).collect();
        Self { units, words, complete, directive_calls, exposures: BTreeMap::new() }
    }

    /// Makes a static local nameable, if that can be done.
    pub fn expose(&mut self, origin: &GlobalOrigin) {
        if let Some(key) = self.key(origin).filter(|key| !self.exposures.contains_key(key)) {
            let exposure = Exposure::new(origin, self.units.iter().map(|unit| &**unit));
            let is_new =
                |it: &Exposure| self.count(&it.name) == 0 && self.exposures().all(|other| other.name != it.name);
            self.exposures.extend(exposure.filter(is_new).map(|exposure| (key, exposure)));
        }
    }

    pub fn exposure(&self, origin: &GlobalOrigin) -> Option<&Exposure> {
        self.exposures.get(&self.key(origin)?)
    }

    pub fn exposures(&self) -> impl Iterator<Item = &Exposure> {
        self.exposures.values()
    }

    fn key(&self, origin: &GlobalOrigin) -> Option<(usize, &'static str, LocalId)> {
        let GlobalKind::StaticLocal { function, local, .. } = origin.kind else { return None };
        Some((self.units.iter().position(|unit| Arc::ptr_eq(unit, &origin.unit))?, function.as_str(), local))
    }

    pub fn units(&self) -> &[Arc<Unit>] {
        &self.units
    }

    pub fn includes(&self, unit: &Arc<Unit>) -> bool {
        self.units.iter().any(|own| Arc::ptr_eq(own, unit))
    }

    /// What `name` declares at file scope: its definition, if there is one.
    pub fn symbol(&self, name: Name) -> Option<&Arc<Symbol>> {
        self.units.iter().filter_map(|unit| unit.symbol(name)).rev().max_by_key(|symbol| symbol.is_defined)
    }

    /// Whether the files give `name` a definition that a test file cannot replace.
    pub fn defines(&self, name: Name) -> bool {
        let is_alias = self.units.iter().any(|unit| unit.aliased(name).is_some());
        self.symbol(name).is_some_and(|it| it.is_defined || is_alias && !(it.is_weak && self.can_drop_aliases()))
    }

    /// Each alias, and what it stands for.
    pub fn aliases(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let symbols = self.units.iter().flat_map(|unit| unit.symbols().map(move |symbol| (unit, symbol.name)));
        symbols.filter_map(|(unit, name)| Some((name.as_str(), unit.aliased(name)?.name.as_str())))
    }

    /// Whether a macro named `alias` would remove every alias, and touch nothing else.
    pub fn can_drop_aliases(&self) -> bool {
        (self.count("alias") + self.count("__alias__")) as usize == self.aliases().count()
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
        // Types are printed with these, whichever synonym the source uses.
        const KEYWORDS: &str = "void char short int long float double signed unsigned _Bool __int128 const volatile \
            __restrict _Atomic __typeof__ __builtin_va_list";
        let is_known = |word: &str| self.count(word) > 0 || words(KEYWORDS).any(|keyword| keyword == word);
        let spelling = ty.to_string();
        // A struct with no name at all is a new type each time that it is spelt.
        !spelling.contains('{') && words(&spelling).all(is_known)
    }
}

/// The identifiers and keywords in `text`.
pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()))
}
