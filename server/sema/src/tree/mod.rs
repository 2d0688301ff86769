//! The typed tree: arenas of expressions, statements and locals. Every conversion that C makes is a node, and
//! anything not understood is an `Unsupported` node.

mod effects;
mod expr;
mod stmt;
mod walk;

use std::ops::Index;
use std::sync::Arc;

pub use effects::Effects;
pub use expr::{BinaryOp, Builtin, Expr, ExprKind, InitItem, Initializer, LogicalOp, StringLiteral, UnaryOp};
use rustc_hash::FxHashSet;
pub use stmt::{Asm, Case, Directive, Stmt, StmtKind};
pub use walk::Node;

use crate::{Layout, Name, Span, Type};

macro_rules! ids {
    ($($(#[$doc:meta])* $id:ident => $arena:ident: $item:ty;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub(crate) u32);

        impl $id {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Tree {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$arena[id.index()]
            }
        }
    )*};
}

ids! {
    /// An expression of a [`Tree`]. It has at most one parent.
    ExprId => exprs: Expr;
    /// A statement of a [`Tree`].
    StmtId => stmts: Stmt;
    /// A parameter, block-scope variable or unnamed object of a [`Tree`].
    LocalId => locals: Local;
    /// A `goto` target of a [`Tree`].
    TargetId => targets: Name;
}

/// The nodes of one function body or one file-scope initialiser. The arenas also hold operands that are never
/// evaluated (of `sizeof`, say), so reach nodes through [`Tree::walk`].
#[derive(Debug, Default)]
pub struct Tree {
    pub(crate) exprs: Vec<Expr>,
    pub(crate) stmts: Vec<Stmt>,
    pub(crate) locals: Vec<Local>,
    pub(crate) targets: Vec<Name>,
    /// Some expression holds statements.
    pub(crate) has_statement_expressions: bool,
    /// The targets named by `&&`.
    pub(crate) addressed_targets: FxHashSet<TargetId>,
    /// Keeps the members of the records declared here alive.
    pub(crate) layouts: Vec<Arc<Layout>>,
}

#[derive(Clone, Debug)]
pub struct Local {
    /// Empty for compound literals, array lengths and other objects that the source does not name.
    pub name: Name,
    pub ty: Type,
    pub span: Span,
    pub storage: Storage,
    /// Whether `&` or array decay is applied to it or to a part of it.
    pub is_address_taken: bool,
    /// A static local that the linker or assembly may reach.
    pub(crate) is_exposed: bool,
    /// The initialiser of a static local; automatic ones have theirs in [`StmtKind::Declare`].
    pub static_initializer: Option<Initializer>,
    /// The call that `__attribute__((cleanup))` makes when it goes out of scope.
    pub cleanup: Option<ExprId>,
    /// The named local declared last before this one that is still in scope here.
    pub(crate) previous: Option<LocalId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Parameter,
    Automatic,
    Static,
}

impl Tree {
    pub fn locals(&self) -> impl ExactSizeIterator<Item = (LocalId, &Local)> {
        self.locals.iter().enumerate().map(|(index, local)| (LocalId(index as u32), local))
    }

    pub fn expr_count(&self) -> usize {
        self.exprs.len()
    }

    pub fn stmt_count(&self) -> usize {
        self.stmts.len()
    }

    /// Whether a computed `goto` can reach this target.
    pub fn is_address_taken(&self, target: TargetId) -> bool {
        self.addressed_targets.contains(&target)
    }

    /// The named locals that can be spelled just before `stmt`, innermost first; shadowed ones are left out.
    pub fn locals_in_scope(&self, stmt: StmtId) -> Vec<LocalId> {
        let mut visible: Vec<LocalId> = Vec::new();
        for local in std::iter::successors(self[stmt].scope, |local| self[*local].previous) {
            if visible.iter().all(|inner| self[*inner].name != self[local].name) {
                visible.push(local);
            }
        }
        visible
    }

    /// The expression as written: `expr` without the loads, decays and conversions that C added around it.
    pub fn strip_implicit(&self, mut expr: ExprId) -> ExprId {
        while let ExprKind::Load(operand)
        | ExprKind::Decay(operand)
        | ExprKind::Convert { operand, is_explicit: false } = self[expr].kind
        {
            expr = operand;
        }
        expr
    }
}
