//! Function calls.

use std::sync::Arc;

use tightcov_ir::{Call, Destination, Fault, Intrinsic, Op, Operand, ShapeId, Terminator};
use tightcov_sema::{DirectiveCall, ExprId, ExprKind, Symbol};

use super::Lowering;
use crate::printing;
use crate::shapes::{is_aggregate, value_type};

/// What GCC takes to return twice, once leading underscores are dropped.
const RETURNS_TWICE: [&str; 5] = ["setjmp", "sigsetjmp", "savectx", "vfork", "getcontext"];

impl<'a> Lowering<'a, '_> {
    pub(super) fn call(&mut self, expr: ExprId, callee: ExprId, arguments: &[ExprId], is_used: bool) -> Operand {
        let ty = &self.tree[expr].ty;
        let symbol = self.named_function(callee);
        if let Some(result) = symbol.filter(|it| !it.is_defined).and_then(|it| self.special_call(expr, it, arguments)) {
            return result;
        }
        let may_count = printing::may_store_count(self.tree, symbol, callee, arguments);
        self.linker.lends_buffer |= symbol.is_some_and(|symbol| printing::lends_buffer(self.tree, symbol, arguments));
        let callee = match symbol {
            _ if self.probes.watches(callee) => self.value(callee),
            Some(symbol) if is_used => Operand::Function(self.linker.function(self.unit, symbol, self.remoteness())),
            Some(symbol) => Operand::Function(self.linker.function_for_effect(self.unit, symbol, self.remoteness())),
            None => self.value(callee),
        };
        let arguments = self.arguments(arguments);
        self.at(expr);
        let (result, value) = match () {
            () if !is_used || ty.is_void() => (Destination::Discard, Operand::Const(value_type(ty), 0)),
            () if is_aggregate(ty) => {
                let address = self.temporary(ty);
                (Destination::Memory(address), address)
            }
            () => {
                let register = self.code.register(value_type(ty));
                (Destination::Register(register), Operand::Reg(register))
            }
        };
        let returns = self.shape(ty);
        self.code.push(Op::Call(Box::new(Call { callee, arguments, returns, result })));
        if may_count {
            self.code.only_in_proofs(Op::Unsupported { what: "`%n`".to_owned(), clobbers: Vec::new() });
        }
        if symbol.is_some_and(|symbol| symbol.is_noreturn) {
            self.code.end(Terminator::Fail(Fault::Unreachable));
        }
        value
    }

    fn named_function(&self, callee: ExprId) -> Option<&'a Arc<Symbol>> {
        let ExprKind::Decay(function) = self.tree[callee].kind else { return None };
        if let ExprKind::Global(symbol) = &self.tree[function].kind { Some(symbol) } else { None }
    }

    /// GCC evaluates them from the right on x86, and from the left elsewhere.
    fn arguments(&mut self, written: &[ExprId]) -> Vec<(Operand, ShapeId)> {
        let from_right = self.target().is_x86();
        let mut arguments = Vec::with_capacity(written.len());
        let mut late = Vec::new();
        for index in 0..written.len() {
            let argument = written[if from_right { written.len() - 1 - index } else { index }];
            let (ty, mut value) = (&self.tree[argument].ty, self.value(argument));
            match self.tree[argument].kind {
                _ if !is_aggregate(ty) => {}
                // GCC finds a struct in its turn, but copies it only as it makes the call.
                ExprKind::Load(_) => late.push((index, argument)),
                _ => value = self.copy_of(value, ty),
            }
            arguments.push((value, self.shape(ty)));
        }
        for (index, argument) in late {
            self.at(argument);
            arguments[index].0 = self.copy_of(arguments[index].0, &self.tree[argument].ty);
        }
        if from_right {
            arguments.reverse();
        }
        arguments
    }

    /// A call to a function without a body that means more than a stub does.
    fn special_call(&mut self, expr: ExprId, symbol: &Symbol, arguments: &[ExprId]) -> Option<Operand> {
        let name = symbol.name.as_str();
        if let Some(intrinsic) = name.strip_prefix("__tightcov_").filter(|_| crate::library::is_model(self.unit)) {
            return self.intrinsic(expr, intrinsic, arguments);
        }
        match (DirectiveCall::named(symbol.name), arguments.first()) {
            (Some(DirectiveCall::Assume), Some(condition)) => {
                let holds = self.truth(*condition);
                self.at(expr);
                self.code.push(Op::Assume { holds });
            }
            (Some(DirectiveCall::Label), _) => arguments.iter().for_each(|argument| self.discard(*argument)),
            // Its arguments say where it stands, which must not be part of the program.
            _ if symbol.fails_assertion() => {
                let tree = self.tree;
                arguments
                    .iter()
                    .filter(|it| !tree.effects(**it).is_pure())
                    .for_each(|argument| self.discard(*argument));
                self.at(expr);
                self.code.end(Terminator::Fail(Fault::AssertionFailed));
            }
            _ if symbol.returns_twice || RETURNS_TWICE.contains(&name.trim_start_matches('_')) => {
                arguments.iter().for_each(|argument| self.discard(*argument));
                self.at(expr);
                self.linker.returns_twice = true;
                self.code.effect(Intrinsic::ReturnsTwice, Vec::new());
                if !name.ends_with("setjmp") {
                    self.code.end(Terminator::Unsupported(format!("`{name}`, which returns twice")));
                }
            }
            _ => return None,
        }
        Some(Operand::Const(value_type(&self.tree[expr].ty), 0))
    }
}
