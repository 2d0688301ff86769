//! The `__atomic`, `__c11_atomic` and `__sync` builtins, as one thread sees them. Memory orders are ignored.

use tightcov_syntax::ast;

use super::{Checked, Checker, problem};
use crate::{BinaryOp, Builtin, ExprId, ExprKind, Initializer, IntKind, Name, Span, Type};

impl Checker<'_> {
    /// `None` if the name is not such a builtin.
    pub(super) fn atomic(&mut self, name: Name, written: &[ast::Expr], span: Span) -> Checked<Option<ExprId>> {
        let strip = |family: &'static str| Some((family, name.as_str().strip_prefix(family)?));
        let Some((family, operation)) = ["__atomic_", "__c11_atomic_", "__sync_"].into_iter().find_map(strip) else {
            return Ok(None);
        };
        let arguments = self.values(written)?;
        // GCC's generic forms pass values through pointers.
        let is_indirect = family == "__atomic_";
        let is_weak = match arguments.get(3) {
            Some(weak) if is_indirect => self.tree.constant_truth(*weak) != Some(false),
            _ => operation.ends_with("_weak"),
        };
        let result = match (operation, &arguments[..]) {
            ("thread_fence" | "signal_fence" | "synchronize", _) => {
                let nothing = self.add(ExprKind::Int(0), self.int(), span);
                self.discard(nothing, span)
            }
            ("always_lock_free" | "is_lock_free", _) => {
                self.builtin(Builtin::Unspecified { usual: 1 }, vec![], self.integer(IntKind::Bool), span)
            }
            ("load", &[object, result, _]) if is_indirect => {
                let value = self.load_through(object)?;
                self.store_through(result, value, span)?
            }
            ("load" | "load_n", &[object, _]) => self.load_through(object).map(|value| self.widen(value, span))?,
            ("store", &[object, value, _]) if is_indirect => {
                let value = self.load_through(value)?;
                self.store_through(object, value, span)?
            }
            ("store" | "store_n" | "init", &[object, value, ..]) => self.store_through(object, value, span)?,
            ("clear" | "lock_release", &[object, ..]) => {
                let object = if operation == "clear" { self.as_flag(object)? } else { object };
                let zero = self.add(ExprKind::Int(0), self.int(), span);
                self.store_through(object, zero, span)?
            }
            ("test_and_set", &[object, _]) => {
                let (object, one) = (self.as_flag(object)?, self.add(ExprKind::Int(1), self.int(), span));
                let old = self.update(Builtin::Exchange, object, one, span)?;
                self.convert(old, &self.integer(IntKind::Bool))?
            }
            ("exchange", &[object, value, result, _]) if is_indirect => {
                let value = self.load_through(value)?;
                let old = self.update(Builtin::Exchange, object, value, span)?;
                self.store_through(result, old, span)?
            }
            ("exchange" | "exchange_n" | "lock_test_and_set", &[object, value, ..]) => {
                self.update(Builtin::Exchange, object, value, span)?
            }
            ("compare_exchange", &[object, expected, desired, ..]) => {
                let desired = self.load_through(desired)?;
                self.compare_exchange([object, expected, desired], is_weak, span)?
            }
            (
                "compare_exchange_n" | "compare_exchange_strong" | "compare_exchange_weak",
                &[object, expected, desired, ..],
            ) => self.compare_exchange([object, expected, desired], is_weak, span)?,
            ("bool_compare_and_swap" | "val_compare_and_swap", &[object, expected, desired, ..]) => {
                self.compare_and_swap([object, expected, desired], operation.starts_with("val"), span)?
            }
            (_, &[object, operand, ..]) if let Some(builtin) = fetch_operation(operation) => {
                if family == "__c11_atomic_" && self.atomic_type(object)?.is_pointer() {
                    return problem(span, format!("`{name}` on a pointer is not supported"));
                }
                self.update(builtin, object, operand, span)?
            }
            _ => return problem(span, format!("`{name}` is not supported with these arguments")),
        };
        Ok(Some(self.after_effects(&arguments, result, span)))
    }

    fn atomic_type(&self, object: ExprId) -> Checked<Type> {
        match self.tree[object].ty.pointee() {
            Some(ty) if ty.is_integer() || ty.is_pointer() => Ok(ty.unqualified()),
            _ => problem(self.tree[object].span, "this atomic operation is supported only on integers and pointers"),
        }
    }

    fn as_flag(&mut self, object: ExprId) -> Checked<ExprId> {
        self.convert(object, &self.pointer_to(self.integer(IntKind::UnsignedChar)))
    }

    fn load_through(&mut self, pointer: ExprId) -> Checked<ExprId> {
        self.pointee(pointer).and_then(|place| self.read(place))
    }

    fn store_through(&mut self, pointer: ExprId, value: ExprId, span: Span) -> Checked<ExprId> {
        let target = self.pointee(pointer)?;
        self.assign(target, value, span).map(|assignment| self.discard(assignment, span))
    }

    fn update(&mut self, builtin: Builtin, object: ExprId, operand: ExprId, span: Span) -> Checked<ExprId> {
        let ty = self.atomic_type(object)?;
        let is_offset = ty.is_pointer() && builtin != Builtin::Exchange;
        let operand = self.convert(operand, &if is_offset { self.size_type() } else { ty.clone() })?;
        Ok(self.builtin(builtin, vec![object, operand], ty, span))
    }

    fn compare_exchange(&mut self, arguments: [ExprId; 3], is_weak: bool, span: Span) -> Checked<ExprId> {
        let [object, expected, desired] = arguments;
        let ty = self.atomic_type(object)?;
        let (expected, desired) = (self.convert(expected, &self.pointer_to(ty.clone()))?, self.convert(desired, &ty)?);
        Ok(self.builtin(
            Builtin::CompareExchange { is_weak },
            vec![object, expected, desired],
            self.integer(IntKind::Bool),
            span,
        ))
    }

    fn compare_and_swap(&mut self, arguments: [ExprId; 3], gives_old: bool, span: Span) -> Checked<ExprId> {
        let [object, expected, desired] = arguments;
        let ty = self.atomic_type(object)?;
        let expected = self.convert(expected, &ty)?;
        let copy = self.temporary(ty.clone(), Initializer::Value(expected), span);
        let address = self.address_of(copy, span)?;
        let swapped = self.compare_exchange([object, address, desired], false, span)?;
        match self.tree[copy].kind {
            ExprKind::CompoundLiteral { object: copy, .. } if gives_old => {
                let copy = self.add(ExprKind::Local(copy), ty, span);
                self.read(copy).map(|old| self.comma(swapped, old, span))
            }
            _ => Ok(swapped),
        }
    }
}

/// Reads `fetch_add`, `add_fetch`, `fetch_and_add` and `add_and_fetch`.
fn fetch_operation(name: &str) -> Option<Builtin> {
    let before = name.strip_prefix("fetch_and_").or(name.strip_prefix("fetch_"));
    let word = before.or(name.strip_suffix("_and_fetch")).or(name.strip_suffix("_fetch"))?;
    let op = match word {
        "add" => BinaryOp::Add,
        "sub" => BinaryOp::Sub,
        "and" | "nand" => BinaryOp::BitAnd,
        "or" => BinaryOp::BitOr,
        "xor" => BinaryOp::BitXor,
        _ => return None,
    };
    Some(Builtin::FetchAnd { op, complement: word == "nand", gives_new: before.is_none() })
}
