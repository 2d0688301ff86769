//! Lifetimes of block-scope objects: what begins and ends when control moves from one place to another.

use rustc_hash::FxHashMap;
use tightcov_ir::Op;
use tightcov_sema::{ExprId, Function, LocalId, StmtId, StmtKind, Storage, TargetId, Tree};

use super::Lowering;

pub(super) type ScopeId = usize;

/// The function's own scope, whose objects the engine begins and ends.
const OUTERMOST: ScopeId = 0;

/// A block, or the rest of one after a variable with a cleanup.
#[derive(Default)]
struct Scope {
    parent: ScopeId,
    locals: Vec<LocalId>,
    cleanup: Option<ExprId>,
}

pub(super) struct Scopes {
    /// A scope comes after its parent.
    scopes: Vec<Scope>,
    /// By `StmtId`: the scope in which the statement starts.
    before: Vec<ScopeId>,
    /// For each block and `for`, the scopes at the start and at the end of its inside.
    inside: FxHashMap<StmtId, (ScopeId, ScopeId)>,
    /// The statement of each `goto` target, in source order.
    pub targets: Vec<(TargetId, StmtId)>,
}

impl Scopes {
    pub fn new(function: &Function) -> Self {
        let before = vec![OUTERMOST; function.tree.stmt_count()];
        let mut scopes =
            Self { scopes: vec![Scope::default()], before, inside: FxHashMap::default(), targets: Vec::new() };
        let children = function.tree.inner_statements(function.body).into_iter();
        let end = children.fold(OUTERMOST, |scope, child| scopes.visit(&function.tree, child, scope, OUTERMOST));
        scopes.inside.insert(function.body, (OUTERMOST, end));
        scopes.targets.sort_unstable();
        scopes
    }

    /// Gives the scope after `stmt`, which starts in `scope`, a part of the block `block`.
    fn visit(&mut self, tree: &Tree, stmt: StmtId, scope: ScopeId, block: ScopeId) -> ScopeId {
        let inside = |scopes: &mut Self, start, block| {
            tree.inner_statements(stmt).into_iter().fold(start, |scope, child| scopes.visit(tree, child, scope, block))
        };
        self.before[stmt.index()] = scope;
        match tree[stmt].kind {
            StmtKind::Block(_) | StmtKind::For { .. } => {
                let start = self.open(scope, None);
                let end = inside(self, start, start);
                self.inside.insert(stmt, (start, end));
                scope
            }
            StmtKind::Declare { local, .. } if tree[local].storage == Storage::Automatic => {
                self.scopes[block].locals.push(local);
                inside(self, scope, block);
                tree[local].cleanup.map_or(scope, |cleanup| self.open(scope, Some(cleanup)))
            }
            StmtKind::Target(target) => {
                self.targets.push((target, stmt));
                scope
            }
            _ => inside(self, scope, block),
        }
    }

    fn open(&mut self, parent: ScopeId, cleanup: Option<ExprId>) -> ScopeId {
        self.scopes.push(Scope { parent, locals: Vec::new(), cleanup });
        self.scopes.len() - 1
    }

    pub fn before(&self, stmt: StmtId) -> ScopeId {
        self.before[stmt.index()]
    }

    pub fn statement_of(&self, target: TargetId) -> Option<StmtId> {
        self.targets.binary_search_by_key(&target, |(target, _)| *target).ok().map(|index| self.targets[index].1)
    }

    /// The scopes left, innermost first, and those entered, outermost first.
    fn route(&self, mut from: ScopeId, mut to: ScopeId) -> (Vec<ScopeId>, Vec<ScopeId>) {
        let (mut left, mut entered) = (Vec::new(), Vec::new());
        while from != to {
            let (deeper, passed) = if from > to { (&mut from, &mut left) } else { (&mut to, &mut entered) };
            passed.push(*deeper);
            *deeper = self.scopes[*deeper].parent;
        }
        entered.reverse();
        (left, entered)
    }

    /// The cleanups that a `return` at `stmt` runs.
    pub fn cleanups(&self, stmt: StmtId) -> Vec<ExprId> {
        self.route(self.before(stmt), OUTERMOST).0.into_iter().filter_map(|scope| self.scopes[scope].cleanup).collect()
    }
}

impl Lowering<'_, '_> {
    pub(super) fn change_scope(&mut self, from: ScopeId, to: ScopeId) {
        if self.code.current.is_none() {
            return;
        }
        let (left, entered) = self.scopes.route(from, to);
        for scope in left {
            if let Some(cleanup) = self.scopes.scopes[scope].cleanup {
                self.discard(cleanup);
            }
            self.set_lifetimes(scope, false);
        }
        entered.into_iter().for_each(|scope| self.set_lifetimes(scope, true));
    }

    /// Whether a jump between these statements begins or ends anything.
    pub(super) fn changes_lifetimes(&mut self, from: StmtId, to: StmtId) -> bool {
        let (left, entered) = self.scopes.route(self.scopes.before(from), self.scopes.before(to));
        left.into_iter().chain(entered).any(|scope| {
            let Scope { locals, cleanup, .. } = &self.scopes.scopes[scope];
            cleanup.is_some() || locals.clone().into_iter().any(|local| self.slot_of(local).is_some())
        })
    }

    fn set_lifetimes(&mut self, scope: ScopeId, alive: bool) {
        for local in self.scopes.scopes[scope].locals.clone() {
            if let Some(slot) = self.slot_of(local) {
                self.code.push(Op::Lifetime { slot, alive });
            }
        }
    }

    /// Lowers the inside of a block or `for` with `work`.
    pub(super) fn within<T>(&mut self, stmt: StmtId, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scopes.before(stmt);
        let (start, end) = self.scopes.inside.get(&stmt).copied().unwrap_or((outer, outer));
        self.change_scope(outer, start);
        let result = work(self);
        self.change_scope(end, outer);
        result
    }
}
