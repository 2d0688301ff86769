//! The builtins that cannot be written as C functions.

use tightcov_ir::{BinaryOp as Ir, Conversion, Intrinsic, Operand, Ty, VARIADIC_STRIDE};
use tightcov_sema::{BinaryOp, Builtin, ExprId, Type};

use super::Lowering;
use super::arithmetic::wrapping;
use super::builder::{NULL, TRUE};
use super::places::Place;
use crate::shapes::{is_aggregate, value_type};

impl Lowering<'_, '_> {
    pub(super) fn builtin(&mut self, expr: ExprId, builtin: Builtin, written: &[ExprId]) -> Operand {
        let ty = &self.tree[expr].ty;
        let values: Vec<Operand> = written.iter().map(|argument| self.value(*argument)).collect();
        self.at(expr);
        let pointee = |this: &Self, index: usize| {
            let pointer = &this.tree[written[index]].ty;
            this.place_at(values[index], pointer.pointee().unwrap_or(pointer))
        };
        match builtin {
            Builtin::Expect => values[0],
            Builtin::Unspecified { usual } => self.code.approximate(self.literal(usual, ty)),
            Builtin::Alloca => self.code.intrinsic(Intrinsic::AllocateOnStack, values, Ty::Ptr),
            Builtin::VaStart => {
                let first = self.code.intrinsic(Intrinsic::VariadicArguments, Vec::new(), Ty::Ptr);
                self.store(&self.cursor(values[0]), first)
            }
            Builtin::VaCopy => {
                let next = self.load(&self.cursor(values[1]));
                self.store(&self.cursor(values[0]), next)
            }
            Builtin::VaEnd => NULL,
            Builtin::VaArg => self.next_argument(values[0], ty),
            Builtin::Overflow(op) => self.overflow(op, written, &values, &pointee(self, 2)),
            Builtin::Exchange => {
                let object = pointee(self, 0);
                let old = self.load(&object);
                self.store(&object, values[1]);
                old
            }
            Builtin::FetchAnd { op, complement, gives_new } => {
                let object = pointee(self, 0);
                let old = self.load(&object);
                let new = self.combine(op, complement, old, values[1]);
                self.store(&object, new);
                if gives_new { new } else { old }
            }
            Builtin::CompareExchange { is_weak } => {
                self.compare_exchange(&pointee(self, 0), &pointee(self, 1), values[2], is_weak)
            }
        }
    }

    /// A `va_list` starts with a pointer to the next argument.
    fn cursor(&self, list: Operand) -> Place {
        self.place_at(list, &self.target().pointer_to(Type::void()))
    }

    fn next_argument(&mut self, list: Operand, ty: &Type) -> Operand {
        let cursor = self.cursor(list);
        let address = self.load(&cursor);
        let next = self.code.offset(address, self.word(1), false, VARIADIC_STRIDE);
        self.store(&cursor, next);
        let passed = if is_aggregate(ty) { self.target().pointer_to(ty.clone()) } else { ty.clone() };
        self.load(&self.place_at(address, &passed))
    }

    /// Computes in a type that holds any exact result. An unsigned product may set its top bit, yet then no narrower
    /// result extends to it, unless that is negative.
    fn overflow(&mut self, op: BinaryOp, written: &[ExprId], values: &[Operand], result: &Place) -> Operand {
        let pointer = &self.tree[written[2]].ty;
        let types = [&self.tree[written[0]].ty, &self.tree[written[1]].ty, pointer.pointee().unwrap_or(pointer)];
        let signed = types.map(Type::is_signed_integer);
        let wide = Ty::Int(if types.iter().all(|ty| ty.size() <= Some(4)) { 64 } else { 128 });
        let [a, b] = [0, 1].map(|index| self.code.resize(values[index], signed[index], wide));
        let exact = self.code.binary(wrapping(op), a, b);
        let stored = self.code.resize(exact, false, value_type(types[2]));
        self.store(result, stored);
        let is_unsigned_product = op == BinaryOp::Mul && !signed[0] && !signed[1];
        let kept = self.code.resize(stored, signed[2], wide);
        let mut overflows = self.code.binary(Ir::Ne, kept, exact);
        if is_unsigned_product && signed[2] {
            let is_negative = self.code.binary_with(Ir::SLt, kept, 0);
            overflows = self.code.binary(Ir::Or, overflows, is_negative);
        }
        self.code.resize(overflows, false, Ty::Int(8))
    }

    fn combine(&mut self, op: BinaryOp, complement: bool, old: Operand, operand: Operand) -> Operand {
        match (self.code.type_of(old), op) {
            (Ty::Ptr, BinaryOp::Add) => self.code.offset(old, operand, true, 1),
            (Ty::Ptr, BinaryOp::Sub) => self.code.offset(old, operand, true, -1),
            (Ty::Ptr, _) => {
                let address = self.code.convert(Conversion::PointerToInt, old, self.code.type_of(operand));
                let combined = self.combine(op, complement, address, operand);
                self.code.convert(Conversion::IntToPointer, combined, Ty::Ptr)
            }
            _ => {
                let combined = self.code.binary(wrapping(op), old, operand);
                if complement { self.code.binary_with(Ir::Xor, combined, -1) } else { combined }
            }
        }
    }

    fn compare_exchange(&mut self, object: &Place, expected: &Place, desired: Operand, is_weak: bool) -> Operand {
        let (found, wanted) = (self.load(object), self.load(expected));
        let mut matches = self.code.binary(Ir::Eq, found, wanted);
        // The weak form may fail for no reason, except on x86, where it is the same instruction as the strong one.
        if is_weak && !self.target().is_x86() {
            let succeeds = self.code.approximate(TRUE);
            matches = self.code.binary(Ir::And, matches, succeeds);
        }
        let new = self.code.select(matches, desired, found);
        self.store(expected, found);
        self.store(object, new);
        self.code.resize(matches, false, Ty::Int(8))
    }
}
