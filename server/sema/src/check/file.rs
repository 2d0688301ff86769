//! The file scope: everything but function bodies and initialisers, which are typed on first use.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_syntax::ast::{self, ItemKind};
use tightcov_syntax::{self as syntax, Item};

use super::attributes::Attributes;
use super::declarations::Declared;
use super::scope::{Entity, Scope};
use super::{Checked, Checker, Environment, problem};
use crate::{Layout, Name, Span, Symbol, Target, Type, Variable};

#[derive(Debug)]
pub(crate) struct FileScope {
    pub env: Environment,
    pub scope: Scope,
    pub facts: Facts,
    /// Keeps the members of the records declared here alive.
    _layouts: Vec<Arc<Layout>>,
}

/// What declarations say beyond names and types.
#[derive(Debug, Default)]
pub(crate) struct Facts {
    /// The symbols, in order of first declaration.
    pub order: Vec<Name>,
    pub variables: FxHashMap<Name, VariableSource>,
    /// Symbols that the linker or assembly may reach.
    pub exposed: FxHashSet<Name>,
    /// From each alias to the symbol that it stands for.
    pub aliases: FxHashMap<Name, Name>,
    /// Functions that run before `main`.
    pub constructors: Vec<Name>,
    /// Of the constructors that state one.
    pub priorities: FxHashMap<Name, i128>,
    /// The names that the user's `asm` labels give symbols for the linker.
    pub link_names: FxHashMap<Name, Name>,
    /// From each symbol that shares its link name to the one that stands for them all.
    pub synonyms: FxHashMap<Name, Name>,
}

impl Facts {
    pub fn link_name(&self, name: Name) -> Name {
        self.link_names.get(&name).copied().unwrap_or(name)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum VariableSource {
    /// The declarator at this index of a declaration.
    Initialized(Arc<ItemKind>, usize),
    Broken(Arc<str>, Span),
}

impl FileScope {
    pub fn new(syntax: &syntax::Unit, target: Target) -> Self {
        let env = Environment::new(target, syntax);
        let mut file = FileChecker { checker: Checker::new(&env, None), facts: Facts::default(), is_system: false };
        for item in syntax.items() {
            file.is_system = syntax.file(item.file).is_system;
            file.item(item);
        }
        file.join_synonyms();
        let FileChecker { mut checker, facts, .. } = file;
        let (scope, layouts) = (std::mem::take(checker.scope()), checker.tree.layouts);
        Self { env, scope, facts, _layouts: layouts }
    }

    pub fn check_variable(&self, symbol: &Symbol) -> Checked<Variable> {
        let mut checker = Checker::new(&self.env, Some(self));
        let written = match self.facts.variables.get(&symbol.name) {
            Some(VariableSource::Broken(cause, span)) => return problem(*span, &**cause),
            Some(VariableSource::Initialized(item, index)) => match &**item {
                ItemKind::Declaration(declaration) => declaration.declarators[*index].initializer.as_ref(),
                _ => None,
            },
            None => None,
        };
        let typed = written.map(|written| checker.as_constant(|this| this.initializer(&symbol.ty, written)));
        Ok(Variable { initializer: typed.transpose()?.map(|(initializer, _)| initializer), tree: checker.tree })
    }
}

struct FileChecker<'a> {
    checker: Checker<'a>,
    facts: Facts,
    is_system: bool,
}

impl FileChecker<'_> {
    fn item(&mut self, item: &Item) {
        match &*item.kind {
            ItemKind::Function(function) => self.function(function),
            ItemKind::Declaration(declaration) => self.declaration(declaration, item),
            ItemKind::PragmaWeak { name, target } => {
                self.facts.aliases.extend(target.map(|target| (*name, target)));
                self.facts.exposed.extend(*target);
                self.update(*name, |symbol| symbol.is_weak = true);
            }
            ItemKind::Broken(broken) => self.broken(broken, item),
            ItemKind::StaticAssert(_) | ItemKind::Asm(_) | ItemKind::Directive(_) | ItemKind::Empty => {}
        }
        self.checker.tree.exprs.clear();
        self.checker.inferred = None;
    }

    fn function(&mut self, function: &ast::Function) {
        let ast::Function { specifiers, declarator, .. } = function;
        let base = self.checker.base_type(specifiers);
        let ty = self.checker.declared_type(base, specifiers, declarator);
        self.declare(Declared { specifiers, declarator, ty }, true);
    }

    fn declaration(&mut self, declaration: &ast::Declaration, item: &Item) {
        let specifiers = &declaration.specifiers;
        let base = self.checker.base_type(specifiers);
        for (index, ast::InitDeclarator { declarator, initializer, .. }) in declaration.declarators.iter().enumerate() {
            let Some(name) = declarator.name.map(|name| name.symbol) else { continue };
            let ty = self.checker.initialized_type(base.clone(), specifiers, declarator, initializer.as_ref());
            let declared = Declared { specifiers, declarator, ty };
            if specifiers.storage == Some(ast::Storage::Typedef) {
                self.checker.typedef(name, declared);
                continue;
            }
            let is_tentative = !declared.ty.is_function() && specifiers.storage != Some(ast::Storage::Extern);
            self.declare(declared, is_tentative || initializer.is_some());
            if let Some(initializer) = initializer {
                self.facts.variables.insert(name, VariableSource::Initialized(item.kind.clone(), index));
                self.note_initializer(name, initializer, specifiers.constexpr);
            }
        }
    }

    /// Takes from an initialiser what later declarations may depend on: an array's length, or a constant's value.
    fn note_initializer(&mut self, name: Name, written: &ast::Initializer, is_constexpr: bool) {
        let Some(ty) = self.checker.file_symbol(name).map(|symbol| symbol.ty.clone()) else { return };
        if ty.is_array() && ty.array_length().is_none() {
            let completed = self.checker.as_constant(|this| this.completed_array(&ty, written));
            let completed = completed.unwrap_or_else(|problem| Type::unknown(problem.message));
            self.update(name, |symbol| symbol.ty = completed);
        } else if ty.is_const() && ty.is_arithmetic() {
            let typed = self.checker.as_constant(|this| this.initializer(&ty, written));
            let value = typed.ok().and_then(|(initializer, _)| self.checker.constant_value(&ty, &initializer));
            self.checker.scope().constants.extend(value.map(|value| (name, value)));
            self.checker.scope().constexprs.extend(is_constexpr.then_some(name));
        }
    }

    fn declare(&mut self, declared: Declared, defines: bool) {
        let Some(name) = declared.declarator.name.map(|name| name.symbol) else { return };
        let attributes = Attributes::of(declared.specifiers, declared.declarator);
        let alias = attributes.word("alias").or(attributes.word("weakref"));
        self.facts.aliases.extend(alias.map(|target| (name, target)));
        self.facts.exposed.extend(alias);
        if attributes.exposes() || declared.declarator.asm_label.is_some() {
            self.facts.exposed.insert(name);
        }
        if attributes.has("constructor") && !self.facts.constructors.contains(&name) {
            self.facts.constructors.push(name);
        }
        if let Some(Ok(priority)) = attributes.argument("constructor").map(|it| self.checker.required_int(it)) {
            self.facts.priorities.insert(name, priority);
        }
        // A system header's label picks a version of the same function, and a register is no symbol.
        if !self.is_system && declared.specifiers.storage != Some(ast::Storage::Register) {
            self.facts.link_names.extend(declared.declarator.asm_label.map(|label| (name, label)));
        }
        if self.checker.file_symbol(name).is_none() {
            self.facts.order.push(name);
        }
        let symbol = self.checker.redeclared(name, declared, defines, self.is_system);
        self.checker.bind(name, Entity::Symbol(Arc::new(symbol)));
    }

    fn join_synonyms(&mut self) {
        let Facts { order, link_names, synonyms, exposed, .. } = &mut self.facts;
        let mut groups: FxHashMap<_, Vec<_>> = link_names.values().map(|label| (*label, Vec::new())).collect();
        if groups.is_empty() {
            return;
        }
        for symbol in order.iter().filter_map(|name| self.checker.file_symbol(*name)) {
            if let Some(group) = groups.get_mut(link_names.get(&symbol.name).unwrap_or(&symbol.name)) {
                group.push(symbol);
            }
        }
        for group in groups.values() {
            let Some(chief) = group.iter().min_by_key(|it| (!it.is_defined, it.ty.is_const())) else { continue };
            let alike = group.iter().filter(|it| it.ty.is_function() == chief.ty.is_function());
            synonyms.extend(alike.map(|symbol| (symbol.name, chief.name)));
            exposed.extend(group.iter().map(|symbol| symbol.name));
        }
    }

    fn update(&mut self, name: Name, change: impl FnOnce(&mut Symbol)) {
        if let Some(Entity::Symbol(symbol)) = self.checker.scope().names.get_mut(&name) {
            change(Arc::make_mut(symbol));
        }
    }

    fn broken(&mut self, broken: &ast::Broken, item: &Item) {
        if let Some(prototype) = &broken.prototype {
            self.declaration(prototype, item);
        }
        let cause = |name: Name| Arc::from(format!("the declaration of `{name}` cannot be read: {}", broken.cause));
        for name in broken.names.iter().copied().chain(broken.function.map(|name| name.symbol)) {
            self.checker.scope().names.entry(name).or_insert_with(|| Entity::Broken(cause(name)));
            if self.checker.file_symbol(name).is_some_and(|symbol| !symbol.ty.is_function()) {
                self.facts.variables.insert(name, VariableSource::Broken(cause(name), broken.at));
                self.update(name, |symbol| symbol.is_defined = true);
            }
        }
        if let Some(name) = broken.function {
            self.update(name.symbol, |symbol| symbol.is_defined = true);
        }
        for tag in &broken.tags {
            let ty = self.checker.scope().tags.entry(*tag).or_insert_with(|| Type::unknown(cause(*tag)));
            if let Some(record) = ty.as_record() {
                record.define(Err(cause(*tag)));
            }
        }
    }
}
