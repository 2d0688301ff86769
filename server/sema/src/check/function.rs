//! Function definitions: parameters, `goto` targets and the body.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_syntax::ast;

use super::scope::Entity;
use super::{Checked, Checker, FileScope, problem, require_complete};
use crate::{Function, LocalId, Name, Parameter, Problem, Signature, Span, StmtId, Storage, Symbol, TargetId, Type};

/// What is known while a function's body is typed.
#[derive(Default)]
pub(super) struct BodyState {
    pub name: Option<Name>,
    /// `None` outside a function.
    pub returns: Option<Type>,
    /// The named local declared last that is in scope.
    pub last_local: Option<LocalId>,
    pub targets: FxHashMap<Name, TargetId>,
    /// Those declared with `__label__`, innermost last.
    pub local_targets: Vec<(Name, TargetId)>,
    pub placed_targets: FxHashSet<TargetId>,
    pub jumps: Vec<(TargetId, Span)>,
    /// The enclosing switches: the type of the value, and the cases so far.
    pub switches: Vec<(Type, Vec<StmtId>)>,
    pub loop_depth: usize,
    pub directive_problems: Vec<Problem>,
}

impl FileScope {
    pub fn check_function(&self, symbol: &Arc<Symbol>, written: &ast::Function) -> Checked<Function> {
        let name_span = written.declarator.name.map_or(written.span, |name| name.span);
        let Some(mut signature) = symbol.ty.as_function().cloned() else {
            let conflict = || format!("`{}` is also declared as something else", symbol.name).into();
            return problem(name_span, &*symbol.ty.unknown_cause().unwrap_or_else(conflict));
        };
        if !signature.returns.is_void() {
            require_complete(&signature.returns, name_span)?;
        }
        let mut checker = Checker::new(&self.env, Some(self));
        checker.body.name = Some(symbol.name);
        checker.body.returns = Some(signature.returns.clone());
        let parameters = checker.parameters(written)?;
        checker.complete_signature(&mut signature, &parameters, name_span)?;
        let prologue = checker.length_declarations();
        let body = checker.block(&written.body)?;
        let Checker { tree, body: state, .. } = checker;
        if let Some((target, span)) = state.jumps.iter().find(|(target, _)| !state.placed_targets.contains(target)) {
            return problem(*span, format!("the label `{}` is not defined", tree[*target]));
        }
        let (symbol, span, directive_problems) = (symbol.clone(), written.span, state.directive_problems);
        Ok(Function { symbol, signature, parameters, prologue, body, tree, span, name_span, directive_problems })
    }
}

impl Checker<'_> {
    fn parameters(&mut self, written: &ast::Function) -> Checked<Vec<LocalId>> {
        let mut locals = Vec::new();
        match written.declarator.derivations.last() {
            Some(ast::Derivation::Function(ast::Parameters::Prototype { parameters, .. })) => {
                for ast::Parameter { specifiers, declarator, span } in parameters {
                    let Parameter { name, ty, .. } = self.parameter(specifiers, declarator);
                    if !ty.is_void() {
                        locals.push(self.bind_parameter(name, ty, declarator.name.map_or(*span, |name| name.span))?);
                    }
                }
            }
            Some(ast::Derivation::Function(ast::Parameters::Names(names))) => {
                for name in names {
                    let ty = self.old_style_type(name.symbol, &written.old_style_declarations);
                    locals.push(self.bind_parameter(Some(name.symbol), ty, name.span)?);
                }
            }
            _ => {}
        }
        Ok(locals)
    }

    fn old_style_type(&mut self, name: Name, declarations: &[ast::Declaration]) -> Type {
        for declaration in declarations {
            let mut declarators = declaration.declarators.iter().map(|it| &it.declarator);
            if let Some(declarator) = declarators.find(|it| it.name.is_some_and(|it| it.symbol == name)) {
                return self.parameter(&declaration.specifiers, declarator).ty;
            }
        }
        self.int()
    }

    fn bind_parameter(&mut self, name: Option<Name>, ty: Type, span: Span) -> Checked<LocalId> {
        require_complete(&ty, span)?;
        let local = self.add_local(name.unwrap_or_else(|| Name::new("")), ty, Storage::Parameter, span);
        if let Some(name) = name {
            self.bind(name, Entity::Local(local));
        }
        Ok(local)
    }

    /// Gives the signature the definition's parameter names and, if it has no prototype, their promoted types.
    fn complete_signature(&self, signature: &mut Signature, locals: &[LocalId], span: Span) -> Checked<()> {
        if !signature.has_prototype {
            let promoted = |local: &LocalId| self.argument_type(&self.tree[*local].ty.unqualified());
            let parameter = |ty| Parameter { name: None, ty, array_length: None, is_static: false };
            signature.parameters = locals.iter().map(promoted).map(parameter).collect();
        }
        let agrees = |(parameter, local): (&Parameter, &LocalId)| {
            let (passed, declared) = (&parameter.ty, &self.tree[*local].ty);
            if passed.is_scalar() {
                declared.is_scalar()
            } else {
                !declared.is_scalar() && passed.size() == declared.size()
            }
        };
        if signature.parameters.len() != locals.len() || !signature.parameters.iter().zip(locals).all(agrees) {
            return problem(span, "the definition does not agree with another declaration");
        }
        for (parameter, local) in signature.parameters.iter_mut().zip(locals) {
            parameter.name = Some(self.tree[*local].name).filter(|name| !name.as_str().is_empty());
        }
        Ok(())
    }

    pub(super) fn new_target(&mut self, name: Name) -> TargetId {
        self.tree.targets.push(name);
        TargetId(self.tree.targets.len() as u32 - 1)
    }

    pub(super) fn target_named(&mut self, name: Name) -> TargetId {
        let local = self.body.local_targets.iter().rev().find(|(found, _)| *found == name).map(|(_, target)| *target);
        local.or(self.body.targets.get(&name).copied()).unwrap_or_else(|| {
            let target = self.new_target(name);
            self.body.targets.insert(name, target);
            target
        })
    }

    /// The target of a `goto` or `&&`, which the function must define somewhere.
    pub(super) fn jump_target(&mut self, name: ast::Name) -> TargetId {
        let target = self.target_named(name.symbol);
        self.body.jumps.push((target, name.span));
        target
    }
}
