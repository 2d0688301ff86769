//! Gathers the functions that a root reaches, likeliest to run first, and decides what stands for each.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tightcov_ir::{self as ir, Body, Fidelity, FunctionId, SiteId};
use tightcov_sema::{Function, Name, Signature, Symbol, Target, Type, Unit};

use crate::globals::Globals;
use crate::shapes::{Shapes, value_type};
use crate::{FunctionOrigin, LabelOrigin, Lowered, Origins, Resolver, Site, function, library, printing};

/// Callees without labels are left out once this many instructions of such callees are in the program.
const MAX_INSTRUCTIONS: usize = 30_000;
/// The same, for a whole program.
const MAX_INSTRUCTIONS_FROM_MAIN: usize = 2_000_000;

/// A body of so few expressions is let in past the limit, while the program is not twice as large as that.
const SMALL_BODY: usize = 60;

/// How unlikely a function is to run, compared with the one that names it.
#[derive(Clone, Copy)]
pub(crate) enum Remoteness {
    /// It is named under so many conditions.
    Nested(u32),
    /// It is named only by an initialiser.
    Tabled,
}

const LONG_JUMPS: [&str; 4] = ["longjmp", "_longjmp", "siglongjmp", "__longjmp_chk"];

/// A symbol as a unit sees it: the address of the unit, and the name.
pub(crate) type SymbolKey = (usize, Name);

pub(crate) fn symbol_key(unit: &Arc<Unit>, name: Name) -> SymbolKey {
    (Arc::as_ptr(unit).addr(), name)
}

/// What a name stands for once other files and the library have been searched.
pub(crate) struct Resolved {
    pub unit: Arc<Unit>,
    pub symbol: Arc<Symbol>,
    /// `None` for the user's own code.
    pub fidelity: Option<Fidelity>,
}

impl Resolved {
    /// The same for every unit's view of one entity.
    pub fn key(&self) -> SymbolKey {
        let (name, link_name) = (self.symbol.name, self.unit.link_name(self.symbol.name));
        // Other units may know a renamed definition only by its label.
        let is_local = self.symbol.is_static || (self.symbol.is_defined && link_name == name);
        if is_local { symbol_key(&self.unit, name) } else { (0, link_name) }
    }
}

pub(crate) struct Linker<'r> {
    pub target: Target,
    pub from_main: bool,
    pub resolver: &'r dyn Resolver,
    pub shapes: Shapes,
    pub globals: Globals,
    pub origins: Origins,
    pub labels: Vec<ir::Label>,
    /// Some function calls `setjmp`.
    pub returns_twice: bool,
    /// Some function gives a stream a buffer.
    pub lends_buffer: bool,
    /// Keeps the addresses in keys from being used again.
    units: Vec<Arc<Unit>>,
    ids: FxHashMap<SymbolKey, FunctionId>,
    /// By `FunctionId`; the body is `None` until its turn comes.
    functions: Vec<(Option<Fidelity>, Option<Body>)>,
    /// By rank, which grows with each call from the root and each condition on the way.
    queue: BinaryHeap<Reverse<(u32, FunctionId)>>,
    /// Of the function being lowered.
    rank: u32,
    /// The instructions of the user's callees without labels.
    size: usize,
}

impl<'r> Linker<'r> {
    pub fn new(target: &Target, from_main: bool, resolver: &'r dyn Resolver) -> Self {
        Self {
            target: target.clone(),
            from_main,
            resolver,
            shapes: Shapes::new(target),
            globals: Globals::default(),
            origins: Origins::default(),
            labels: Vec::new(),
            returns_twice: false,
            lends_buffer: false,
            units: Vec::new(),
            ids: FxHashMap::default(),
            functions: Vec::new(),
            queue: BinaryHeap::new(),
            rank: 0,
            size: 0,
        }
    }

    pub fn link(mut self, unit: &Arc<Unit>, root: &Arc<Function>) -> Lowered {
        let root_id = self.declare(Resolved { unit: unit.clone(), symbol: root.symbol.clone(), fidelity: None });
        let labels = self.resolver.labels(unit, root);
        let code = function::lower(&mut self, root_id, unit, root, labels.as_deref().unwrap_or_default());
        self.origins.functions[root_id.index()].body = Some(root.clone());
        self.functions[root_id.index()].1 = Some(Body::Defined(code));
        while let Some(Reverse((rank, id))) = self.queue.pop() {
            self.rank = rank;
            if self.functions[id.index()].1.is_none() {
                self.functions[id.index()].1 = Some(self.body(id));
            }
        }
        self.finish(root_id)
    }

    fn finish(self, root: FunctionId) -> Lowered {
        let Self { target, from_main, shapes, globals, mut origins, labels, functions, returns_twice, .. } = self;
        let function = |((_, body), origin): ((_, Option<Body>), &FunctionOrigin)| {
            let name = origin.symbol.name.as_str();
            // With a `setjmp` in the program, a long jump may not leave it.
            let body = body.filter(|_| !(returns_twice && LONG_JUMPS.contains(&name)));
            let jump = || Body::Unavailable { reason: "`longjmp` is not supported".to_owned() };
            ir::Function { name: name.to_owned(), body: body.unwrap_or_else(jump) }
        };
        let functions = functions.into_iter().zip(&origins.functions).map(function).collect();
        origins.shapes = shapes.types;
        let mut program = ir::Program {
            pointer_bits: target.pointer_bits(),
            big_endian: target.big_endian,
            root,
            from_main,
            functions,
            globals: globals.globals,
            shapes: shapes.shapes,
            labels,
        };
        printing::mark_writers(&mut program, &origins, self.lends_buffer);
        Lowered { program, origins }
    }

    /// The function that `unit` means by `symbol`.
    pub fn function(&mut self, unit: &Arc<Unit>, symbol: &Arc<Symbol>, remoteness: Remoteness) -> FunctionId {
        let key = symbol_key(unit, symbol.name);
        let id = self.ids.get(&key).copied().unwrap_or_else(|| {
            let resolved = self.resolve(unit, symbol);
            let id = self.ids.get(&resolved.key()).copied().unwrap_or_else(|| self.declare(resolved));
            self.ids.insert(key, id);
            id
        });
        let distance = match remoteness {
            Remoteness::Nested(depth) => 1 + 2 * depth + if symbol.is_noreturn { 4 } else { 0 },
            Remoteness::Tabled => 1000,
        };
        self.queue.push(Reverse((self.rank.saturating_add(distance), id)));
        id
    }

    /// The function to call for `symbol` when its result is not used.
    pub fn function_for_effect(
        &mut self,
        unit: &Arc<Unit>,
        symbol: &Arc<Symbol>,
        remoteness: Remoteness,
    ) -> FunctionId {
        let is_modelled = library::is_model(unit) || !symbol.is_defined || symbol.is_system;
        let quiet = (is_modelled && !self.resolver.wants_output())
            .then(|| library::find_quiet(symbol.name, &self.target))
            .flatten();
        let quiet = quiet.filter(|_| library::is_model(&self.resolve(unit, symbol).unit));
        match quiet.and_then(|model| Some((model.unit.symbol(model.name)?.clone(), model.unit))) {
            Some((symbol, unit)) => self.function(&unit, &symbol, remoteness),
            None => self.function(unit, symbol, remoteness),
        }
    }

    fn declare(&mut self, resolved: Resolved) -> FunctionId {
        let id = FunctionId::new(self.functions.len());
        self.ids.insert(resolved.key(), id);
        let Resolved { unit, symbol, fidelity } = resolved;
        let is_library = library::is_model(&unit) || (symbol.is_system && (fidelity.is_some() || !symbol.is_defined));
        self.functions.push((fidelity, None));
        self.origins.functions.push(FunctionOrigin { unit, symbol, body: None, is_library });
        id
    }

    pub fn resolve(&mut self, unit: &Arc<Unit>, symbol: &Arc<Symbol>) -> Resolved {
        let symbol = unit.linked_symbol(symbol.name).unwrap_or(symbol);
        // A weak alias is only a default, so it counts as having no definition.
        let symbol = unit.aliased(symbol.name).filter(|_| !symbol.is_weak).unwrap_or(symbol);
        let resolved = self.search(unit, symbol);
        self.units.push(resolved.unit.clone());
        resolved
    }

    fn search(&self, unit: &Arc<Unit>, symbol: &Arc<Symbol>) -> Resolved {
        let name = symbol.name;
        let here = |fidelity| Resolved { unit: unit.clone(), symbol: symbol.clone(), fidelity };
        if library::is_model(unit) {
            return self.model(symbol).unwrap_or_else(|| here(Some(Fidelity::Exact)));
        }
        let is_in_system_header = unit.definition(name).is_some_and(|it| unit.syntax().file(it.file).is_system);
        // A model is preferred to a header's inline version, which may lean on the library's internals.
        let is_library = symbol.is_system && !symbol.is_static && (is_in_system_header || !symbol.is_defined);
        let link_name = unit.link_name(name);
        let model = || (link_name == name).then(|| self.model(symbol)).flatten();
        if let Some(model) = is_library.then(model).flatten() {
            return model;
        }
        let is_final = symbol.is_static || (symbol.is_defined && !symbol.is_weak);
        let defined_as = |name| {
            let other = self.resolver.definer(unit, name).filter(|other| other.link_name(name) == link_name)?;
            let defined = other.symbol(name).filter(|it| it.ty.is_function() == symbol.ty.is_function())?.clone();
            Some(Resolved { unit: other, symbol: defined, fidelity: None })
        };
        let elsewhere = || defined_as(name).or_else(|| (link_name != name).then(|| defined_as(link_name))?);
        match (!is_final).then(elsewhere).flatten() {
            Some(resolved) => resolved,
            // The linker may replace it with a definition that we do not see.
            None if symbol.is_defined && symbol.is_weak => here(Some(Fidelity::SketchOfWriter)),
            None if is_in_system_header => here(Some(Fidelity::Exact)),
            None if is_final => here(None),
            None => model().unwrap_or_else(|| here(None)),
        }
    }

    /// The library's model, unless the user's declaration shows that the name means something else.
    fn model(&self, declared: &Symbol) -> Option<Resolved> {
        if declared.is_static || self.resolver.is_stub(declared.name) {
            return None;
        }
        let library::Model { unit, name, fidelity } = library::find(declared.name, &self.target)?;
        let symbol = unit.symbol(name)?.clone();
        let agrees = match (declared.ty.as_function(), symbol.ty.as_function()) {
            (Some(declared), Some(model)) => is_called_alike(declared, model),
            (None, None) => declared.ty.size().is_none_or(|size| Some(size) == symbol.ty.size()),
            _ => false,
        };
        agrees.then_some(Resolved { unit, symbol, fidelity: Some(fidelity) })
    }

    fn body(&mut self, id: FunctionId) -> Body {
        let FunctionOrigin { unit, symbol, is_library, .. } = self.origins.function(id).clone();
        let name = symbol.name;
        // glibc's inline versions only forward to its internals. Compilers' intrinsics start with `_`.
        let is_wrapper = is_library && symbol.is_inline_only && !name.as_str().starts_with('_');
        let is_stub = is_wrapper || (!library::is_model(&unit) && self.resolver.is_stub(name));
        let function = match (!is_stub).then(|| unit.function(name)).flatten() {
            None => return Body::Stub { returns: !symbol.is_noreturn },
            Some(Err(problem)) => return Body::Unavailable { reason: format!("in `{name}`, {}", problem.message) },
            Some(Ok(function)) => function,
        };
        let fidelity = self.functions[id.index()].0;
        let labels = if fidelity.is_none() { self.resolver.labels(&unit, &function) } else { None };
        let limit = if self.from_main { MAX_INSTRUCTIONS_FROM_MAIN } else { MAX_INSTRUCTIONS };
        let limit = if function.tree.expr_count() <= SMALL_BODY { 2 * limit } else { limit };
        if labels.is_none() && !is_library && self.size >= limit {
            return Body::Unavailable { reason: format!("`{name}` is left out, for too much other code is called") };
        }
        let code = function::lower(self, id, &unit, &function, labels.as_deref().unwrap_or_default());
        if labels.is_none() && !is_library {
            self.size += code.blocks.iter().map(|it| it.instructions.len() + 1).sum::<usize>();
        }
        self.origins.functions[id.index()].body = Some(function);
        match fidelity {
            Some(fidelity) => Body::Model { code, fidelity },
            None => Body::Defined(code),
        }
    }

    pub fn add_site(&mut self, site: Site) -> SiteId {
        self.origins.sites.push(site);
        SiteId::new(self.origins.sites.len() - 1)
    }

    pub fn add_label(&mut self, origin: LabelOrigin, precedes_error: bool) {
        self.origins.labels.push(origin);
        self.labels.push(ir::Label { precedes_error });
    }
}

fn is_called_alike(declared: &Signature, model: &Signature) -> bool {
    let class = |ty: &Type| (value_type(ty), ty.is_scalar());
    let parameters = |signature: &Signature| signature.parameters.iter().map(|it| class(&it.ty)).collect::<Vec<_>>();
    let same_parameters = declared.is_variadic == model.is_variadic && parameters(declared) == parameters(model);
    let same_result = class(&declared.returns) == class(&model.returns);
    if declared.has_prototype { same_result && same_parameters } else { same_result || model.returns.is_void() }
}
