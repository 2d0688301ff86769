//! A typed translation unit.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use tightcov_syntax::ast::{self, ItemKind};
use tightcov_syntax::{self as syntax, FileId, Item};

use crate::check::{FileScope, VariableSource};
use crate::usage::Uses;
use crate::{Function, Initializer, LocalId, Name, Node, Problem, Span, Symbol, Target, Usage, Variable};

/// A function definition, broken or not.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Name,
    pub name_span: Span,
    pub span: Span,
    /// The file where it starts.
    pub file: FileId,
    /// The reason in an `ignore` directive before it.
    pub ignored: Option<Arc<str>>,
}

/// Its methods recurse as deep as the source nests: call them on a stack of [`syntax::limits::STACK_SIZE`].
#[derive(Debug)]
pub struct Unit {
    syntax: Arc<syntax::Unit>,
    file: Arc<FileScope>,
    variables: Arc<FxHashMap<Name, Lazy<Variable>>>,
    definitions: Vec<Definition>,
    /// The index of each function's definition, and its body.
    bodies: FxHashMap<Name, (usize, Arc<Lazy<Function>>)>,
    /// For each static variable.
    mentions: OnceLock<FxHashMap<Name, Mentions>>,
}

/// The indices of the items that spell a variable's name, and what they do to it.
#[derive(Debug, Default)]
struct Mentions {
    items: Vec<usize>,
    usage: OnceLock<Usage>,
}

/// A body or initialiser, typed on first use.
#[derive(Debug)]
struct Lazy<T> {
    typed: OnceLock<Result<Arc<T>, Problem>>,
    uses: OnceLock<Uses>,
}

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Self { typed: OnceLock::new(), uses: OnceLock::new() }
    }
}

impl Unit {
    /// Types the file scope. If only function bodies differ from `previous`, its file scope is shared, and so are the
    /// typed bodies that did not change (the same `Arc`s).
    pub fn new(syntax: Arc<syntax::Unit>, target: Target, previous: Option<&Unit>) -> Arc<Self> {
        let previous = previous.filter(|previous| *previous.target() == target && previous.declares_same_as(&syntax));
        let (file, variables) = previous.map_or_else(
            || {
                let file = FileScope::new(&syntax, target);
                let defined = file.facts.order.iter().filter_map(|name| file.scope.symbol(*name));
                let variables = defined.filter(|symbol| symbol.is_defined && !symbol.ty.is_function());
                let variables = variables.map(|symbol| (symbol.name, Lazy::default())).collect();
                (Arc::new(file), Arc::new(variables))
            },
            |previous| (previous.file.clone(), previous.variables.clone()),
        );
        let definitions = definitions(&syntax);
        let body = |definition: &Definition| {
            let (earlier, body) = previous?.bodies.get(&definition.name)?;
            (previous?.definitions[*earlier].span == definition.span).then(|| body.clone())
        };
        let numbered = definitions.iter().enumerate();
        let bodies = numbered.map(|(index, it)| (it.name, (index, body(it).unwrap_or_default()))).collect();
        Arc::new(Self { syntax, file, variables, definitions, bodies, mentions: OnceLock::new() })
    }

    /// Types `text` for x86-64 with the built-in headers.
    pub fn from_text(text: &str) -> Arc<Self> {
        Self::new(syntax::Unit::from_text(text), Target::default(), None)
    }

    fn declares_same_as(&self, other: &syntax::Unit) -> bool {
        let same = |(a, b): (&Item, &Item)| {
            a.id == b.id || head(&self.syntax, a).zip(head(other, b)).is_some_and(|(a, b)| a.eq(b))
        };
        self.syntax.items().len() == other.items().len()
            && self.file.env.missing_includes == other.missing_includes()
            && self.syntax.items().iter().zip(other.items()).all(same)
    }

    pub fn syntax(&self) -> &Arc<syntax::Unit> {
        &self.syntax
    }

    pub fn target(&self) -> &Target {
        &self.file.env.target
    }

    /// Every function defined, headers' too, in source order.
    pub fn definitions(&self) -> &[Definition] {
        &self.definitions
    }

    pub fn definition(&self, name: Name) -> Option<&Definition> {
        self.bodies.get(&name).map(|(index, _)| &self.definitions[*index])
    }

    /// The typed body, or why it is skipped; `None` if the unit does not define it.
    pub fn function(&self, name: Name) -> Option<Result<Arc<Function>, Problem>> {
        let (index, body) = self.bodies.get(&name)?;
        Some(body.typed.get_or_init(|| self.check_function(&self.definitions[*index]).map(Arc::new)).clone())
    }

    fn check_function(&self, definition: &Definition) -> Result<Function, Problem> {
        let Definition { name, name_span, span, .. } = *definition;
        match (self.syntax.item(span.item).map(|item| &*item.kind), self.symbol(name)) {
            (Some(ItemKind::Function(function)), Some(symbol)) => self.file.check_function(symbol, function),
            (Some(ItemKind::Broken(broken)), _) => Err(Problem { message: self.explain(broken), span: broken.at }),
            _ => Err(Problem { message: format!("`{name}` is also declared as something else"), span: name_span }),
        }
    }

    fn explain(&self, broken: &ast::Broken) -> String {
        match self.file.env.missing_includes.first() {
            Some(include) if !broken.cause.contains(include) => {
                format!("{}; the include `{include}` is missing", broken.cause)
            }
            _ => broken.cause.clone(),
        }
    }

    /// A function or variable declared at file scope.
    pub fn symbol(&self, name: Name) -> Option<&Arc<Symbol>> {
        self.file.scope.symbol(name)
    }

    /// The functions and variables declared at file scope, in source order.
    pub fn symbols(&self) -> impl Iterator<Item = &Arc<Symbol>> {
        self.file.facts.order.iter().filter_map(|name| self.symbol(*name))
    }

    /// The symbol that `name` is an alias of.
    pub fn aliased(&self, name: Name) -> Option<&Arc<Symbol>> {
        self.symbol(*self.file.facts.aliases.get(&name)?)
    }

    /// The functions that run before `main`.
    pub fn constructors(&self) -> &[Name] {
        &self.file.facts.constructors
    }

    /// Constructors with lower priorities run first.
    pub fn priority(&self, constructor: Name) -> i128 {
        self.file.facts.priorities.get(&constructor).copied().unwrap_or(u16::MAX.into())
    }

    /// The linker's name for a symbol, which an `asm` label changes.
    pub fn link_name(&self, name: Name) -> Name {
        self.file.facts.link_name(name)
    }

    /// The symbol that stands for all those with the link name of `name`.
    pub fn linked_symbol(&self, name: Name) -> Option<&Arc<Symbol>> {
        self.symbol(self.file.facts.synonyms.get(&name).copied().unwrap_or(name))
    }

    /// The typed initialiser; `None` if the unit does not define the variable.
    pub fn variable(&self, name: Name) -> Option<Result<Arc<Variable>, Problem>> {
        let (lazy, symbol) = (self.variables.get(&name)?, self.symbol(name)?);
        Some(lazy.typed.get_or_init(|| self.file.check_variable(symbol).map(Arc::new)).clone())
    }

    /// Types only the functions and initialisers that spell the name, and stops at the first that lets it escape.
    pub fn usage(&self, name: Name) -> Usage {
        // A missing header, or a file that includes this one, may hold code that uses any variable.
        let is_header = self.syntax.file(FileId::MAIN).path.extension().is_some_and(|extension| extension != "c");
        if is_header || self.file.facts.exposed.contains(&name) || !self.file.env.missing_includes.is_empty() {
            return Usage::ANY;
        }
        let Some(Mentions { items, usage }) = self.mentions().get(&name) else { return Usage::ANY };
        *usage.get_or_init(|| {
            let mut usage = Usage::default();
            for index in items {
                usage.add(self.usage_in(&self.syntax.items()[*index], name));
                if usage.escapes {
                    break;
                }
            }
            usage
        })
    }

    /// What a function of this unit does to one of its static locals.
    pub fn local_usage(&self, function: Name, local: LocalId) -> Usage {
        self.function_uses(function).map_or(Usage::ANY, |uses| uses.local(local))
    }

    fn mentions(&self) -> &FxHashMap<Name, Mentions> {
        self.mentions.get_or_init(|| {
            let statics = self.variables.keys().filter(|name| self.symbol(**name).is_some_and(|it| it.is_static));
            let mut mentions: FxHashMap<_, _> = statics.map(|name| (*name, Mentions::default())).collect();
            for (index, item) in self.syntax.items().iter().enumerate() {
                for token in self.syntax.tokens_of(item.span).iter().filter(|it| it.kind == syntax::TokenKind::Word) {
                    if let Some(Mentions { items, .. }) =
                        mentions.get_mut(&token.text).filter(|it| it.items.last() != Some(&index))
                    {
                        items.push(index);
                    }
                }
            }
            mentions
        })
    }

    fn usage_in(&self, item: &Item, name: Name) -> Usage {
        let used = |uses: Option<&Uses>| uses.map_or(Usage::ANY, |uses| uses.global(name));
        match &*item.kind {
            ItemKind::Function(function) => {
                let defined = function.declarator.name.and_then(|name| self.definition(name.symbol));
                used(defined.filter(|it| it.span.item == item.id).and_then(|it| self.function_uses(it.name)))
            }
            ItemKind::Declaration(declaration) => {
                let initialized = declaration.declarators.iter().filter(|it| it.initializer.is_some());
                initialized.filter_map(|it| it.declarator.name).fold(Usage::default(), |mut usage, variable| {
                    usage.add(used(self.variable_uses(variable.symbol, item)));
                    usage
                })
            }
            ItemKind::StaticAssert(_) | ItemKind::Directive(_) | ItemKind::Empty => Usage::default(),
            ItemKind::Broken(_) | ItemKind::Asm(_) | ItemKind::PragmaWeak { .. } => Usage::ANY,
        }
    }

    fn function_uses(&self, name: Name) -> Option<&Uses> {
        let function = self.function(name)?.ok()?;
        let roots = function.prologue.iter().copied().chain([function.body]).map(Node::Stmt);
        Some(self.bodies.get(&name)?.1.uses.get_or_init(|| Uses::of(&function.tree, roots, &self.syntax)))
    }

    fn variable_uses(&self, name: Name, item: &Item) -> Option<&Uses> {
        let VariableSource::Initialized(source, _) = self.file.facts.variables.get(&name)? else { return None };
        let variable = self.variable(name)?.ok().filter(|_| Arc::ptr_eq(source, &item.kind))?;
        let roots = variable.initializer.iter().flat_map(Initializer::values).map(Node::Expr);
        Some(self.variables.get(&name)?.uses.get_or_init(|| Uses::of(&variable.tree, roots, &self.syntax)))
    }
}

fn definitions(syntax: &syntax::Unit) -> Vec<Definition> {
    let mut definitions = Vec::new();
    let mut ignored = None;
    for item in syntax.items() {
        match &*item.kind {
            ItemKind::Directive(ast::Directive { kind: ast::DirectiveKind::Ignore { reason }, .. }) => {
                ignored = Some(Arc::from(reason.as_str()));
            }
            ItemKind::Empty => {}
            kind => {
                let (ignored, span, file) = (ignored.take(), item.span, item.file);
                let define =
                    |name: ast::Name| Definition { name: name.symbol, name_span: name.span, span, file, ignored };
                definitions.extend(kind.function_name().map(define));
            }
        }
    }
    definitions
}

/// The spellings of a function definition's tokens before its body, which may be broken.
fn head<'a>(syntax: &'a syntax::Unit, item: &Item) -> Option<impl Iterator<Item = Name> + 'a> {
    let end = match &*item.kind {
        ItemKind::Function(function) => function.body.span.start,
        ItemKind::Broken(broken) => broken.prototype.as_ref()?.span.end,
        _ => return None,
    };
    Some(syntax.tokens_of(Span { end, ..item.span }).iter().map(|token| token.text))
}
