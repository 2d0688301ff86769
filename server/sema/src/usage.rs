//! Whether a variable is ever written, and whether its address escapes.

use rustc_hash::FxHashMap;
use tightcov_syntax as syntax;

use crate::{BinaryOp, ExprId, ExprKind, Initializer, LocalId, Name, Node, StmtKind, Storage, Tree};

/// What the whole unit may do to a variable. Errs towards `true`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// Assigned by name, or `escapes`.
    pub is_written: bool,
    /// A pointer to it outlives one access, or another unit can name it.
    pub escapes: bool,
}

impl Usage {
    const READ: Self = Self { is_written: false, escapes: false };
    const WRITTEN: Self = Self { is_written: true, escapes: false };
    pub const ANY: Self = Self { is_written: true, escapes: true };

    pub(crate) fn add(&mut self, other: Self) {
        self.is_written |= other.is_written;
        self.escapes |= other.escapes;
    }
}

/// What one tree does to the variables that last as long as the program.
#[derive(Debug, Default)]
pub(crate) struct Uses {
    globals: FxHashMap<Name, Usage>,
    locals: FxHashMap<LocalId, Usage>,
}

impl Uses {
    pub fn of(tree: &Tree, roots: impl IntoIterator<Item = Node>, syntax: &syntax::Unit) -> Self {
        let mut uses = Self::default();
        let hidden = tree.locals().flat_map(|(_, local)| local.static_initializer.iter().flat_map(Initializer::values));
        // Parents come first, and say how they use the variable under them. Any other mention lets it escape.
        let mut accesses: FxHashMap<ExprId, Usage> = FxHashMap::default();
        for node in roots.into_iter().chain(hidden.map(Node::Expr)).flat_map(|root| tree.walk(root)) {
            let id = match node {
                Node::Expr(id) => id,
                Node::Stmt(id) => {
                    if let StmtKind::Asm(_) = tree[id].kind {
                        uses.expose(tree, syntax.tokens_of(tree[id].span));
                    }
                    continue;
                }
            };
            let mut usage = || accesses.remove(&id).unwrap_or(Usage::ANY);
            match &tree[id].kind {
                ExprKind::Global(symbol) => uses.globals.entry(symbol.name).or_default().add(usage()),
                ExprKind::Local(local) if tree[*local].storage == Storage::Static => {
                    uses.locals.entry(*local).or_default().add(usage());
                }
                ExprKind::Load(place) => accesses.extend(variable(tree, *place).map(|root| (root, Usage::READ))),
                ExprKind::Assign { target, .. }
                | ExprKind::CompoundAssign { target, .. }
                | ExprKind::Step { target, .. } => {
                    accesses.extend(variable(tree, *target).map(|root| (root, Usage::WRITTEN)));
                }
                ExprKind::Unsupported(_) => uses.expose(tree, syntax.tokens_of(tree[id].span)),
                _ => {}
            }
        }
        uses.locals.extend(tree.locals().filter(|(_, local)| local.is_exposed).map(|(id, _)| (id, Usage::ANY)));
        uses
    }

    /// Code that is not understood may do anything to the variables that it names.
    fn expose(&mut self, tree: &Tree, tokens: &[syntax::Token]) {
        self.globals.extend(tokens.iter().map(|token| (token.text, Usage::ANY)));
        let statics = tree.locals().filter(|(_, local)| local.storage == Storage::Static);
        let named = statics.filter(|(_, local)| tokens.iter().any(|token| token.text == local.name));
        self.locals.extend(named.map(|(id, _)| (id, Usage::ANY)));
    }

    pub fn global(&self, name: Name) -> Usage {
        self.globals.get(&name).copied().unwrap_or_default()
    }

    pub fn local(&self, local: LocalId) -> Usage {
        self.locals.get(&local).copied().unwrap_or_default()
    }
}

/// The variable of which an lvalue is a part.
fn variable(tree: &Tree, place: ExprId) -> Option<ExprId> {
    match tree[place].kind {
        ExprKind::Global(_) => Some(place),
        ExprKind::Local(local) => (tree[local].storage == Storage::Static).then_some(place),
        ExprKind::Member { base, .. } => variable(tree, base),
        ExprKind::Deref(pointer) | ExprKind::Index { pointer, .. } => pointed_to(tree, pointer),
        _ => None,
    }
}

fn pointed_to(tree: &Tree, pointer: ExprId) -> Option<ExprId> {
    match tree[pointer].kind {
        ExprKind::Decay(place) | ExprKind::AddressOf(place) => variable(tree, place),
        ExprKind::Binary { op: BinaryOp::Add | BinaryOp::Sub, lhs, .. } if tree[lhs].ty.is_pointer() => {
            pointed_to(tree, lhs)
        }
        _ => None,
    }
}
