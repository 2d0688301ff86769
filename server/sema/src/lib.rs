//! Syntax tree to typed tree: scopes, types, layouts and constants. Only this crate knows C's typing rules and the
//! target.
//!
//! A [`Unit`] types the file scope of a translation unit at once, and each function body on first use.

mod check;
mod constant;
mod float;
mod symbol;
mod target;
mod tree;
mod types;
mod unit;
mod usage;

pub use check::{DirectiveCall, is_assertion_handler};
pub use constant::{AddressBase, Constant};
pub use float::FloatValue;
pub use symbol::{Function, Problem, Symbol, Variable};
pub use target::{Architecture, Target};
pub use tightcov_syntax::{Span, Symbol as Name};
pub use tree::{
    Asm, BinaryOp, Builtin, Case, Directive, Effects, Expr, ExprId, ExprKind, InitItem, Initializer, Local, LocalId,
    LogicalOp, Node, Stmt, StmtId, StmtKind, Storage, StringLiteral, TargetId, Tree, UnaryOp,
};
pub use types::{
    BitField, Enum, Enumerator, Field, FloatFormat, FloatKind, FloatType, IntKind, IntType, Layout, Length, Parameter,
    Qualifiers, Record, Signature, Type, TypeKind,
};
pub use unit::{Definition, Unit};
pub use usage::Usage;
