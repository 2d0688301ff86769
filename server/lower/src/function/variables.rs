//! Where each local lives, and which are sure to have a value.

use rustc_hash::FxHashMap;
use tightcov_ir::{Operand, Reg, SlotId, Ty};
use tightcov_sema::{Directive, ExprId, ExprKind, Function, LocalId, Node, StmtKind, Storage, Tree};

use super::Lowering;
use super::places::Place;
use crate::globals::Owner;
use crate::shapes::{is_aggregate, value_type};

#[derive(Clone, Copy)]
enum Home {
    Register(Reg),
    Slot(SlotId),
    /// At the address in this register: an aggregate parameter, or an array of variable length.
    Indirect(Reg),
}

/// Each vector is by `LocalId`.
pub(super) struct Variables {
    homes: Vec<Option<Home>>,
    in_memory: Vec<bool>,
    /// It has a value wherever it is in scope.
    is_initialized: Vec<bool>,
}

impl Variables {
    pub fn new(function: &Function) -> Self {
        let tree = &function.tree;
        let mut in_memory: Vec<bool> =
            tree.locals().map(|(_, it)| it.is_address_taken || is_aggregate(&it.ty)).collect();
        let mut is_initialized: Vec<bool> = tree.locals().map(|(_, it)| it.storage != Storage::Automatic).collect();
        // A jump can skip only an initialiser that comes before its target.
        let (mut declared, mut switch_starts) = (Vec::new(), FxHashMap::default());
        let mut pending = vec![function.body];
        while let Some(stmt) = pending.pop() {
            pending.extend(tree.inner_statements(stmt).into_iter().rev());
            match &tree[stmt].kind {
                StmtKind::Declare { local, initializer: Some(_) } => {
                    is_initialized[local.index()] = true;
                    declared.push(*local);
                }
                StmtKind::Switch { cases, .. } => {
                    switch_starts.extend(cases.iter().map(|case| (*case, declared.len())))
                }
                StmtKind::Target(_) | StmtKind::Case(_) => {
                    let skipped = switch_starts.get(&stmt).map_or(0, |start| *start);
                    declared[skipped..].iter().for_each(|local: &LocalId| is_initialized[local.index()] = false);
                }
                // A probe's writes are undone only if they go to memory.
                StmtKind::Directive(Directive::Label { .. } | Directive::Partition(_)) => {
                    assigned_locals(tree, stmt.into()).for_each(|local| in_memory[local.index()] = true);
                }
                _ => {}
            }
        }
        Self { homes: vec![None; in_memory.len()], in_memory, is_initialized }
    }

    /// Whether evaluating a pure expression cannot meet a variable without a value.
    pub fn reads_only_initialized(&self, tree: &Tree, expr: ExprId) -> bool {
        let is_sure = |local: LocalId| self.is_initialized[local.index()] && tree[local].ty.is_scalar();
        mentioned_locals(tree, expr).all(is_sure)
    }

    /// Whether evaluating `decision` leaves the variables of the pure expression `expr` as they are.
    pub fn is_unchanged_by(&self, tree: &Tree, expr: ExprId, decision: ExprId) -> bool {
        let is_safe = |local: LocalId| {
            let is_private = !self.in_memory[local.index()] && tree[local].storage != Storage::Static;
            is_private && assigned_locals(tree, decision.into()).all(|assigned| assigned != local)
        };
        let reads_globals = tree.walk_exprs(expr).any(|id| matches!(tree[id].kind, ExprKind::Global(_)));
        !reads_globals && mentioned_locals(tree, expr).all(is_safe)
    }
}

fn mentioned_locals(tree: &Tree, expr: ExprId) -> impl Iterator<Item = LocalId> {
    tree.walk_exprs(expr).filter_map(|id| if let ExprKind::Local(local) = tree[id].kind { Some(local) } else { None })
}

fn assigned_locals(tree: &Tree, root: Node) -> impl Iterator<Item = LocalId> {
    use ExprKind::*;
    tree.walk_exprs(root).filter_map(|id| match tree[id].kind {
        Assign { target, .. } | CompoundAssign { target, .. } | Step { target, .. } => {
            if let Local(local) = tree[target].kind { Some(local) } else { None }
        }
        _ => None,
    })
}

impl Lowering<'_, '_> {
    /// Lets a parameter stay in the register in which it arrives, if it can.
    pub(super) fn adopt(&mut self, local: LocalId, register: Reg) -> bool {
        let home = match self.variables.in_memory[local.index()] {
            _ if is_aggregate(&self.tree[local].ty) => Some(Home::Indirect(register)),
            true => None,
            false => Some(Home::Register(register)),
        };
        self.variables.homes[local.index()] = home;
        home.is_some()
    }

    fn home(&mut self, local: LocalId) -> Home {
        let ty = &self.tree[local].ty;
        let home =
            self.variables.homes[local.index()].unwrap_or_else(|| match self.variables.in_memory[local.index()] {
                true if ty.is_variable_length() => Home::Indirect(self.code.register(Ty::Ptr)),
                true => Home::Slot(self.code.slot(self.linker.shapes.of(ty))),
                false => Home::Register(self.code.register(value_type(ty))),
            });
        *self.variables.homes[local.index()].insert(home)
    }

    /// The slot of an automatic local that has one.
    pub(super) fn slot_of(&mut self, local: LocalId) -> Option<SlotId> {
        if let Home::Slot(slot) = self.home(local) { Some(slot) } else { None }
    }

    /// The register that holds an automatic local, or its address if it has a variable length.
    pub(super) fn register_of(&mut self, local: LocalId) -> Option<Reg> {
        if let Home::Register(register) | Home::Indirect(register) = self.home(local) { Some(register) } else { None }
    }

    pub(super) fn local_place(&mut self, local: LocalId) -> Place {
        let ty = &self.tree[local].ty;
        if self.tree[local].storage == Storage::Static {
            let id = self.linker.static_local(self.unit, &Owner::Function(self.function.clone()), local);
            return self.global_place(id, ty);
        }
        // Nothing outside the program can change an automatic variable without its address.
        let ty = &if self.tree[local].is_address_taken { ty.clone() } else { ty.unqualified() };
        match self.home(local) {
            Home::Register(register) => Place::register(register, ty),
            Home::Slot(slot) => self.place_at(Operand::Slot(slot), ty),
            Home::Indirect(register) => self.place_at(Operand::Reg(register), ty),
        }
    }
}
