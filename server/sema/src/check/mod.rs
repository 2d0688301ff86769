//! The type checker. One [`Checker`] types the file scope; a fresh one types each function body and initialiser.
//!
//! Invalid C is a [`Problem`], which skips only the function or declaration that holds it. Valid C that is not
//! modelled becomes an `Unsupported` node. What GCC only warns about is accepted.

mod atomics;
mod attributes;
mod builtins;
mod calls;
mod convert;
mod declarations;
mod declarators;
mod enums;
mod expressions;
mod file;
mod function;
mod initializers;
mod layout;
mod literals;
mod operators;
mod prototypes;
mod records;
mod scope;
mod statements;

use std::sync::Arc;

pub use calls::{DirectiveCall, is_assertion_handler};
pub(crate) use file::{FileScope, VariableSource};
use rustc_hash::FxHashMap;
use scope::Scope;
use tightcov_syntax as syntax;

use crate::{
    Constant, Expr, ExprId, ExprKind, IntKind, Local, LocalId, Name, Problem, Span, Stmt, StmtId, StmtKind, Storage,
    Target, Tree, Type,
};

type Checked<T> = Result<T, Problem>;

/// What stays the same throughout a unit.
#[derive(Debug)]
pub(crate) struct Environment {
    pub target: Target,
    pub missing_includes: Vec<String>,
    /// By `IntKind`, so that expressions share their types.
    integers: Vec<Type>,
    void: Type,
}

impl Environment {
    pub fn new(target: Target, syntax: &syntax::Unit) -> Self {
        Self {
            integers: IntKind::ALL.iter().map(|kind| target.integer(*kind)).collect(),
            void: Type::void(),
            missing_includes: syntax.missing_includes().into_iter().map(str::to_owned).collect(),
            target,
        }
    }
}

struct Checker<'a> {
    env: &'a Environment,
    /// `None` while the file scope itself is typed; it is then the first of `scopes`.
    file: Option<&'a FileScope>,
    scopes: Vec<Scope>,
    tree: Tree,
    body: function::BodyState,
    /// Variable array lengths met in the current declaration or type name, with their hidden locals.
    lengths: Vec<(LocalId, ExprId)>,
    /// The values of `const` locals, for the places where GCC folds them.
    local_constants: FxHashMap<LocalId, Constant>,
    /// The initialiser from which a variable's type was just inferred. Typing it twice would take exponential time.
    inferred: Option<(Span, ExprId)>,
    /// In an expression that the compiler must evaluate.
    needs_constant: bool,
    in_prototype: bool,
}

fn problem<T>(span: Span, message: impl Into<String>) -> Checked<T> {
    Err(Problem { message: message.into(), span })
}

impl<'a> Checker<'a> {
    fn new(env: &'a Environment, file: Option<&'a FileScope>) -> Self {
        Self {
            env,
            file,
            scopes: vec![Scope::default()],
            tree: Tree::default(),
            body: function::BodyState::default(),
            lengths: Vec::new(),
            local_constants: FxHashMap::default(),
            inferred: None,
            needs_constant: false,
            in_prototype: false,
        }
    }

    fn target(&self) -> &'a Target {
        &self.env.target
    }

    fn integer(&self, kind: IntKind) -> Type {
        self.env.integers[kind as usize].clone()
    }

    fn int(&self) -> Type {
        self.integer(IntKind::Int)
    }

    fn size_type(&self) -> Type {
        self.integer(self.target().size_kind)
    }

    fn void(&self) -> Type {
        self.env.void.clone()
    }

    fn pointer_to(&self, pointee: Type) -> Type {
        self.target().pointer_to(pointee)
    }

    fn ty(&self, expr: ExprId) -> Type {
        self.tree[expr].ty.clone()
    }

    fn add(&mut self, kind: ExprKind, ty: Type, span: Span) -> ExprId {
        self.tree.exprs.push(Expr { kind, ty, span, outer_span: span });
        ExprId(self.tree.exprs.len() as u32 - 1)
    }

    /// A node that C adds around `operand`.
    fn add_implicit(&mut self, kind: ExprKind, ty: Type, operand: ExprId) -> ExprId {
        let Expr { span, outer_span, .. } = self.tree[operand];
        self.tree.exprs.push(Expr { kind, ty, span, outer_span });
        ExprId(self.tree.exprs.len() as u32 - 1)
    }

    fn unsupported(&mut self, what: impl Into<Arc<str>>, ty: Type, span: Span) -> ExprId {
        self.add(ExprKind::Unsupported(what.into()), ty, span)
    }

    fn add_stmt(&mut self, kind: StmtKind, span: Span, scope: Option<LocalId>) -> StmtId {
        self.tree.stmts.push(Stmt { kind, span, scope });
        StmtId(self.tree.stmts.len() as u32 - 1)
    }

    fn add_local(&mut self, name: Name, ty: Type, storage: Storage, span: Span) -> LocalId {
        self.tree.locals.push(Local {
            name,
            ty,
            span,
            storage,
            is_address_taken: false,
            is_exposed: false,
            static_initializer: None,
            cleanup: None,
            previous: self.body.last_local,
        });
        LocalId(self.tree.locals.len() as u32 - 1)
    }

    fn add_unnamed(&mut self, ty: Type, storage: Storage, span: Span) -> LocalId {
        self.add_local(Name::new(""), ty, storage, span)
    }

    fn local_mut(&mut self, local: LocalId) -> &mut Local {
        &mut self.tree.locals[local.index()]
    }

    /// Runs `work` where `const` variables with known values count as constants.
    fn as_constant<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.needs_constant, true);
        let result = work(self);
        self.needs_constant = outer;
        result
    }

    fn required_int(&mut self, expr: &syntax::ast::Expr) -> Checked<i128> {
        let value = self.as_constant(|this| this.value(expr))?;
        match self.tree.required_constant(value) {
            Some(Constant::Int(value)) => Ok(value),
            _ => problem(expr.span, "an integer constant is needed here"),
        }
    }

    fn not_declared(&self, name: Name) -> String {
        match self.env.missing_includes.as_slice() {
            [] => format!("`{name}` is not declared"),
            [only] => format!("`{name}` is not declared, and the include `{only}` is missing"),
            [first, rest @ ..] => {
                format!("`{name}` is not declared, and the includes `{first}` and {} more are missing", rest.len())
            }
        }
    }
}

/// Fails unless objects of this type can be made.
fn require_complete(ty: &Type, span: Span) -> Checked<()> {
    match ty.unknown_cause() {
        Some(cause) => problem(span, &*cause),
        None if ty.size().is_none() && !ty.is_variable_length() => problem(span, format!("`{ty}` is incomplete")),
        None => Ok(()),
    }
}
