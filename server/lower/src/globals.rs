//! The objects that last as long as the program, and how far their initial values can be trusted.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tightcov_ir::{self as ir, GlobalId, Image, Storage};
use tightcov_sema::{
    Function, Initializer, IntKind, Length, LocalId, StringLiteral, Symbol, Tree, Type, Unit, Usage, Variable,
};

use crate::link::{Linker, SymbolKey, symbol_key};
use crate::{GlobalKind, GlobalOrigin, image, library};

/// What a tree belongs to.
#[derive(Clone)]
pub(crate) enum Owner {
    Function(Arc<Function>),
    Variable(Arc<Variable>),
}

impl Owner {
    pub fn tree(&self) -> &Tree {
        match self {
            Self::Function(function) => &function.tree,
            Self::Variable(variable) => &variable.tree,
        }
    }

    /// Of a static local, or else of the variable itself.
    fn initializer(&self, local: Option<LocalId>) -> Option<&Initializer> {
        match (self, local) {
            (_, Some(local)) => self.tree()[local].static_initializer.as_ref(),
            (Self::Variable(variable), None) => variable.initializer.as_ref(),
            (Self::Function(_), None) => None,
        }
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Symbol(SymbolKey),
    /// The address of the tree, and the local.
    Local(usize, LocalId),
    String(StringLiteral, u64),
}

#[derive(Default)]
pub(crate) struct Globals {
    pub globals: Vec<ir::Global>,
    ids: FxHashMap<Key, GlobalId>,
    /// Initial values still to compute. They are queued because they can refer to each other in long chains.
    pending: Vec<(GlobalId, Result<Owner, String>, Option<LocalId>)>,
    /// Why a run cannot use a global: its value is fixed, yet we do not know it.
    unusable: FxHashMap<GlobalId, String>,
}

impl Linker<'_> {
    /// Computes the initial values queued so far, which `id` may point to.
    pub fn settle(&mut self, id: GlobalId) -> Result<GlobalId, String> {
        while let Some((next, owner, local)) = self.globals.pending.pop() {
            let image = owner.and_then(|owner| self.image(next, &owner, local));
            let global = &mut self.globals.globals[next.index()];
            match image {
                Ok(image) => global.initial = Some(image),
                Err(_) if global.storage == Storage::Mutable && !self.from_main => {}
                Err(why) => {
                    let why = format!("the initial value of `{}`: {why}", global.name);
                    self.globals.unusable.extend([(next, why.clone()), (id, why)]);
                }
            }
        }
        self.globals.unusable.get(&id).map_or(Ok(id), |why| Err(why.clone()))
    }

    fn image(&mut self, id: GlobalId, owner: &Owner, local: Option<LocalId>) -> Result<Image, String> {
        let Some(initializer) = owner.initializer(local) else { return Ok(Image::default()) };
        let unit = self.origins.global(id).unit.clone();
        image::evaluate(owner.tree(), initializer, &unit)?.link(self, &unit, owner)
    }

    /// The variable that `unit` means by `symbol`.
    pub fn variable(&mut self, unit: &Arc<Unit>, symbol: &Arc<Symbol>) -> GlobalId {
        let key = Key::Symbol(symbol_key(unit, symbol.name));
        if let Some(id) = self.globals.ids.get(&key) {
            return *id;
        }
        let resolved = self.resolve(unit, symbol);
        let shared = Key::Symbol(resolved.key());
        let id = self.globals.ids.get(&shared).copied().unwrap_or_else(|| {
            let (unit, symbol) = (resolved.unit, resolved.symbol);
            let usage = if symbol.ty.is_const() { Usage::ANY } else { unit.usage(symbol.name) };
            let source = unit.variable(symbol.name).map(|it| it.map(Owner::Variable).map_err(|it| it.message));
            let origin = GlobalOrigin { unit, ty: symbol.ty.clone(), kind: GlobalKind::Variable(symbol.clone()) };
            let id = self.add_global(shared, symbol.name.to_string(), origin, usage);
            let global = &mut self.globals.globals[id.index()];
            if symbol.is_weak && global.storage == Storage::Constant {
                global.storage = Storage::Library;
            }
            self.globals.pending.extend(source.map(|source| (id, source, None)));
            id
        });
        self.globals.ids.insert(key, id);
        id
    }

    /// A static local, or a compound literal in a static initialiser.
    pub fn static_local(&mut self, unit: &Arc<Unit>, owner: &Owner, local: LocalId) -> GlobalId {
        let key = Key::Local(std::ptr::from_ref(owner.tree()).addr(), local);
        if let Some(id) = self.globals.ids.get(&key) {
            return *id;
        }
        let (name, ty) = (owner.tree()[local].name, owner.tree()[local].ty.clone());
        let (text, kind, usage) = match owner {
            Owner::Function(function) if !name.as_str().is_empty() => {
                let function = function.symbol.name;
                let kind = GlobalKind::StaticLocal { function, name, local };
                (format!("{function}.{name}"), kind, unit.local_usage(function, local))
            }
            _ => ("<literal>".to_owned(), GlobalKind::Unnamed, Usage::ANY),
        };
        let id = self.add_global(key, text, GlobalOrigin { unit: unit.clone(), ty, kind }, usage);
        self.globals.pending.push((id, Ok(owner.clone()), Some(local)));
        id
    }

    /// `ty` is the literal's array type.
    pub fn string(&mut self, unit: &Arc<Unit>, literal: &StringLiteral, ty: &Type) -> GlobalId {
        let key = Key::String(literal.clone(), ty.align(&self.target));
        if let Some(id) = self.globals.ids.get(&key) {
            return *id;
        }
        let element = ty.element().cloned().unwrap_or_else(|| self.target.integer(IntKind::Char));
        let length = literal.bytes.len() as u64 / element.size().unwrap_or(1).max(1);
        let (ty, kind) = (Type::array_of(element, Length::Fixed(length)), GlobalKind::String(literal.clone()));
        let usage = Usage { is_written: false, escapes: true };
        let id = self.add_global(key, "<string>".to_owned(), GlobalOrigin { unit: unit.clone(), ty, kind }, usage);
        self.globals.globals[id.index()].initial = Some(Image { bytes: literal.bytes.to_vec(), pointers: Vec::new() });
        id
    }

    fn add_global(&mut self, key: Key, name: String, mut origin: GlobalOrigin, usage: Usage) -> GlobalId {
        let is_fixed = (origin.ty.is_const() || !usage.is_written) && !origin.ty.is_volatile();
        let is_library = library::is_model(&origin.unit) && !matches!(origin.kind, GlobalKind::String(_));
        let storage = match (is_fixed, is_library) {
            (true, _) => Storage::Constant,
            (false, true) => Storage::Library,
            (false, false) => Storage::Mutable,
        };
        if is_library {
            origin.kind = GlobalKind::Library;
        }
        let (id, shape) = (GlobalId::new(self.globals.globals.len()), self.shapes.of(&origin.ty));
        self.globals.globals.push(ir::Global { name, shape, storage, escapes: usage.escapes, initial: None });
        self.globals.ids.insert(key, id);
        self.origins.globals.push(origin);
        id
    }
}
