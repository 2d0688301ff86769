//! Function calls, and the calls that stand for directives.

use std::sync::Arc;

use tightcov_syntax::ast;

use super::scope::Entity;
use super::{Checked, Checker, problem, prototypes, require_complete};
use crate::{Directive, ExprId, ExprKind, Name, Signature, Span, Symbol, Type, TypeKind};

/// What a call means when it is to one of other tools' markers and that function has no body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DirectiveCall {
    Label,
    Assume,
}

impl DirectiveCall {
    pub fn named(name: Name) -> Option<Self> {
        match name.as_str() {
            "pc_label" | "pathcrawler_label" | "cov_label" | "sc_label" | "__CPROVER_cover" => Some(Self::Label),
            "pathcrawler_assume" | "sc_assume" | "__CPROVER_assume" | "__VERIFIER_assume" | "klee_assume" => {
                Some(Self::Assume)
            }
            _ => None,
        }
    }
}

/// Whether this is what the `assert` of a common C library calls when it fails.
pub fn is_assertion_handler(name: Name) -> bool {
    matches!(name.as_str(), "__assert_fail" | "__assert_func" | "__assert_rtn" | "__assert" | "_assert")
}

impl Checker<'_> {
    /// The directive that an expression statement stands for.
    pub(super) fn directive_call(&mut self, expr: &ast::Expr) -> Checked<Option<Directive>> {
        let (callee, arguments) = match &expr.kind {
            ast::ExprKind::Paren(inner) | ast::ExprKind::Cast(_, inner) => return self.directive_call(inner),
            ast::ExprKind::Call { callee, arguments } => (callee, arguments),
            _ => return Ok(None),
        };
        let (ast::ExprKind::Name(name), Some(holds)) = (&callee.kind, arguments.first()) else { return Ok(None) };
        let has_no_body = || match self.lookup(*name) {
            Some(Entity::Symbol(symbol)) => symbol.ty.is_function() && !symbol.is_defined,
            other => other.is_none(),
        };
        Ok(match DirectiveCall::named(*name).filter(|_| has_no_body()) {
            Some(DirectiveCall::Label) => Some(Directive::Label { condition: self.condition(holds)?, is_call: true }),
            Some(DirectiveCall::Assume) => Some(Directive::Assume { condition: self.condition(holds)?, is_call: true }),
            None => None,
        })
    }

    pub(super) fn call(&mut self, callee: &ast::Expr, arguments: &[ast::Expr], span: Span) -> Checked<ExprId> {
        let callee = match callee.kind {
            ast::ExprKind::Name(name) if self.lookup(name).is_none() => {
                if let Some(builtin) = self.builtin_call(name, arguments, span)? {
                    return Ok(builtin);
                }
                self.undeclared_function(name, callee.span)?
            }
            _ => self.value(callee)?,
        };
        let arguments = self.values(arguments)?;
        self.typed_call(callee, arguments, span)
    }

    pub(super) fn values(&mut self, written: &[ast::Expr]) -> Checked<Vec<ExprId>> {
        written.iter().map(|expr| self.value(expr)).collect()
    }

    /// A pointer to a function that is called without a declaration, as C89 allows.
    pub(super) fn undeclared_function(&mut self, name: Name, span: Span) -> Checked<ExprId> {
        let known = prototypes::signature(name, self);
        let is_system = known.is_some();
        if let Some(plain) = name.as_str().strip_prefix("__builtin_").filter(|_| !is_system) {
            let declared = self.file_symbol(Name::new(plain)).filter(|symbol| symbol.ty.is_function()).cloned();
            return declared.map_or_else(
                || problem(span, format!("`{name}` is not supported")),
                |it| self.pointer_to_function(it, span),
            );
        }
        // It could be a macro of the missing header, which can do anything.
        if !is_system && !self.env.missing_includes.is_empty() && DirectiveCall::named(name).is_none() {
            return problem(span, self.not_declared(name));
        }
        let implicit =
            || Signature { returns: self.int(), parameters: vec![], is_variadic: false, has_prototype: false };
        let ty = Type::new(TypeKind::Function(known.unwrap_or_else(implicit)));
        let symbol = Symbol {
            name,
            ty,
            is_static: false,
            is_defined: false,
            is_inline_only: false,
            is_noreturn: false,
            returns_twice: false,
            is_weak: false,
            is_thread_local: false,
            is_system,
        };
        self.pointer_to_function(Arc::new(symbol), span)
    }

    fn pointer_to_function(&mut self, symbol: Arc<Symbol>, span: Span) -> Checked<ExprId> {
        let ty = symbol.ty.clone();
        let function = self.add(ExprKind::Global(symbol), ty, span);
        self.read(function)
    }

    pub(super) fn typed_call(&mut self, callee: ExprId, mut arguments: Vec<ExprId>, span: Span) -> Checked<ExprId> {
        let ty = self.ty(callee);
        let Some(signature) = ty.pointee().and_then(Type::as_function) else {
            let cause = ty.pointee().and_then(Type::unknown_cause);
            return problem(span, cause.map_or_else(|| format!("`{ty}` is not a function"), |cause| cause.to_string()));
        };
        let (wanted, given) = (signature.parameters.len(), arguments.len());
        if signature.has_prototype && (given < wanted || (given > wanted && !signature.is_variadic)) {
            return problem(span, format!("the call has the wrong number of arguments: {given} for {wanted}"));
        }
        for (index, argument) in arguments.iter_mut().enumerate() {
            let argument_span = self.tree[*argument].span;
            let ty = match signature.parameters.get(index) {
                Some(parameter) => parameter.ty.clone(),
                None => self.argument_type(&self.promoted_type(*argument)),
            };
            require_complete(&ty, argument_span)?;
            *argument = match self.as_union(*argument, &ty, argument_span)? {
                Some(union) => union,
                None => self.convert(*argument, &ty)?,
            };
        }
        if !signature.returns.is_void() {
            require_complete(&signature.returns, span)?;
        }
        Ok(self.add(ExprKind::Call { callee, arguments }, signature.returns.clone(), span))
    }
}
