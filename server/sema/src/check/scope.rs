//! What names and tags stand for.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use crate::{Constant, LocalId, Name, Symbol, Type};

#[derive(Debug, Default)]
pub(crate) struct Scope {
    pub names: FxHashMap<Name, Entity>,
    pub tags: FxHashMap<Name, Type>,
    /// The values of `const` variables with linkage.
    pub constants: FxHashMap<Name, Constant>,
    /// The names declared `constexpr`, which are constants everywhere.
    pub constexprs: FxHashSet<Name>,
}

#[derive(Clone, Debug)]
pub(crate) enum Entity {
    Symbol(Arc<Symbol>),
    Local(LocalId),
    /// A parameter of a prototype, which only later parameters' types can mention.
    Parameter(Type),
    Typedef {
        ty: Type,
        says_signed: bool,
    },
    Enumerator(i128, Type),
    /// Its declaration could not be understood, for this reason.
    Broken(Arc<str>),
}

impl Checker<'_> {
    fn visible_scopes(&self) -> impl Iterator<Item = &Scope> {
        self.scopes.iter().rev().chain(self.file.map(|file| &file.scope))
    }

    pub(super) fn lookup(&self, name: Name) -> Option<&Entity> {
        self.visible_scopes().find_map(|scope| scope.names.get(&name))
    }

    pub(super) fn is_constexpr(&self, name: Name) -> bool {
        let declaring = self.visible_scopes().find(|scope| scope.names.contains_key(&name));
        declaring.is_some_and(|scope| scope.constexprs.contains(&name))
    }

    pub(super) fn lookup_tag(&self, tag: Name) -> Option<&Type> {
        self.visible_scopes().find_map(|scope| scope.tags.get(&tag))
    }

    pub(super) fn file_scope(&self) -> &Scope {
        self.file.map_or_else(|| &self.scopes[0], |file| &file.scope)
    }

    pub(super) fn file_symbol(&self, name: Name) -> Option<&Arc<Symbol>> {
        self.file_scope().symbol(name)
    }

    pub(super) fn scope(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("the outermost scope is never left")
    }

    pub(super) fn bind(&mut self, name: Name, entity: Entity) {
        if let Entity::Local(local) = entity {
            self.body.last_local = Some(local);
        }
        self.scope().names.insert(name, entity);
    }

    pub(super) fn at_file_scope(&self) -> bool {
        self.file.is_none() && self.scopes.len() == 1
    }

    pub(super) fn in_scope<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (last_local, local_targets) = (self.body.last_local, self.body.local_targets.len());
        self.scopes.push(Scope::default());
        let result = work(self);
        self.scopes.pop();
        self.body.last_local = last_local;
        self.body.local_targets.truncate(local_targets);
        result
    }
}

impl Scope {
    pub fn symbol(&self, name: Name) -> Option<&Arc<Symbol>> {
        if let Entity::Symbol(symbol) = self.names.get(&name)? { Some(symbol) } else { None }
    }
}
