//! The builtins that are not plain functions: those that are generic, constant, or about the call itself.

use tightcov_syntax::ast;

use super::{Checked, Checker, problem};
use crate::{
    AddressBase, BinaryOp, Builtin, Constant, ExprId, ExprKind, FloatKind, FloatValue, IntKind, Name, Span, Type,
    TypeKind,
};

impl Checker<'_> {
    /// `None` if the name is not such a builtin.
    pub(super) fn builtin_call(&mut self, name: Name, written: &[ast::Expr], span: Span) -> Checked<Option<ExprId>> {
        if name == "alloca" {
            return self.special_builtin("alloca", written, span);
        }
        let Some(short) = name.as_str().strip_prefix("__builtin_") else { return self.atomic(name, written, span) };
        if let Some(constant) = self.float_constant(short, written, span)? {
            return Ok(Some(constant));
        }
        match (overflow_operator(short), written) {
            (Some((op, ty)), [a, b, result]) => self.overflow(op, ty, [a, b, result], span).map(Some),
            _ if let Some(test) = float_test_named(short) => self.float_test(test, written, span).map(Some),
            _ => self.special_builtin(short, written, span),
        }
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, arguments: Vec<ExprId>, ty: Type, span: Span) -> ExprId {
        self.add(ExprKind::Builtin { builtin, arguments }, ty, span)
    }

    /// `result`, after the effects of the arguments that it does not hold.
    pub(super) fn after_effects(&mut self, arguments: &[ExprId], result: ExprId, span: Span) -> ExprId {
        arguments.iter().rev().fold(result, |rest, &argument| {
            let is_lost =
                !self.tree.effects(argument).is_pure() && !self.tree.walk_exprs(rest).any(|it| it == argument);
            if is_lost { self.comma(argument, rest, span) } else { rest }
        })
    }

    /// The first argument as a `ty`. The others only advise the compiler.
    fn hinted(&mut self, value: &ast::Expr, hints: &[ast::Expr], ty: Type, span: Span) -> Checked<ExprId> {
        let value = self.value(value).and_then(|value| self.convert(value, &ty))?;
        let (hints, result) = (self.values(hints)?, self.builtin(Builtin::Expect, vec![value], ty, span));
        Ok(self.after_effects(&hints, result, span))
    }

    fn special_builtin(&mut self, name: &str, written: &[ast::Expr], span: Span) -> Checked<Option<ExprId>> {
        Ok(Some(match (name, written) {
            ("expect" | "expect_with_probability", [value, hints @ ..]) if !hints.is_empty() => {
                self.hinted(value, hints, self.integer(IntKind::Long), span)?
            }
            ("assume_aligned", [pointer, hints @ ..]) => {
                self.hinted(pointer, hints, self.pointer_to(self.void()), span)?
            }
            ("prefetch", [pointer, ..]) => self.value(pointer).map(|pointer| self.discard(pointer, span))?,
            ("return_address" | "frame_address", [_]) => {
                self.unsupported(format!("`__builtin_{name}`"), self.pointer_to(self.void()), span)
            }
            ("constant_p", [value]) => {
                let value = self.value(value)?;
                match self.tree.constant(value) {
                    Some(
                        Constant::Int(_) | Constant::Float(_) | Constant::Address { base: AddressBase::String(_), .. },
                    ) => self.add(ExprKind::Int(1), self.int(), span),
                    _ => self.builtin(Builtin::Unspecified { usual: 0 }, vec![], self.int(), span),
                }
            }
            ("object_size" | "dynamic_object_size", [_, kind]) => {
                let unknown = self.target().int_type(self.target().size_kind).wrap(-1);
                let usual = if self.required_int(kind)? & 2 == 0 { unknown } else { 0 };
                self.builtin(Builtin::Unspecified { usual }, vec![], self.size_type(), span)
            }
            ("choose_expr", [condition, then, otherwise]) => {
                let chosen = if self.required_int(condition)? != 0 { then } else { otherwise };
                self.expr(chosen).map(|chosen| self.widen(chosen, span))?
            }
            ("classify_type", [value]) => {
                let value = self.value(value)?;
                self.add(ExprKind::Int(type_class(&self.tree[value].ty)), self.int(), span)
            }
            ("alloca" | "alloca_with_align", [size, ..]) => {
                let size = self.value(size).and_then(|size| self.convert(size, &self.size_type()))?;
                self.builtin(Builtin::Alloca, vec![size], self.pointer_to(self.void()), span)
            }
            ("va_start" | "c23_va_start", [list, ..]) => self.va_builtin(Builtin::VaStart, &[list], span)?,
            ("va_end", [list]) => self.va_builtin(Builtin::VaEnd, &[list], span)?,
            ("va_copy", [to, from]) => self.va_builtin(Builtin::VaCopy, &[to, from], span)?,
            (_, [argument]) => return self.folded_builtin(name, argument, span),
            _ => return Ok(None),
        }))
    }

    pub(super) fn discard(&mut self, operand: ExprId, span: Span) -> ExprId {
        self.add(ExprKind::Convert { operand, is_explicit: true }, self.void(), span)
    }

    /// A call with one argument, which GCC folds if that is constant.
    fn folded_builtin(&mut self, name: &str, argument: &ast::Expr, span: Span) -> Checked<Option<ExprId>> {
        let callee = self.undeclared_function(Name::new(&format!("__builtin_{name}")), span.first_token())?;
        let argument = self.value(argument)?;
        let call = self.typed_call(callee, vec![argument], span)?;
        let ExprKind::Call { arguments, .. } = &self.tree[call].kind else { return Ok(Some(call)) };
        let bits = self.tree[arguments[0]].ty.as_int().map_or(0, |int| u32::from(int.bits));
        let folded = self.tree.constant(arguments[0]).and_then(|value| fold(name, value, bits));
        Ok(Some(folded.map_or(call, |value| self.add(ExprKind::Int(value), self.ty(call), span))))
    }

    fn float_constant(&mut self, name: &str, written: &[ast::Expr], span: Span) -> Checked<Option<ExprId>> {
        let stems = [("inf", f64::INFINITY), ("huge_val", f64::INFINITY), ("nan", f64::NAN)];
        let found = stems.into_iter().find_map(|(stem, value)| Some((name.strip_prefix(stem)?, value)));
        let (kind, value) = match found {
            Some(("", value)) => (ast::FloatKind::Double, value),
            Some(("f", value)) => (ast::FloatKind::Float, value),
            Some(("l", value)) => (ast::FloatKind::LongDouble, value),
            Some(("f32", value)) => (ast::FloatKind::Float32, value),
            Some(("f64", value)) => (ast::FloatKind::Float64, value),
            Some(("f128" | "q", value)) => (ast::FloatKind::Float128, value),
            _ => return Ok(None),
        };
        let ty = self.float_type(kind);
        let Some(value) = ty.as_float().map(|float| FloatValue::from_f64(float.format, value)) else { return Ok(None) };
        let value = match self.values(written)?[..] {
            [text] if value.is_nan() => self.tree.constant(text).and_then(payload).map(|it| value.with_payload(it)),
            _ => Some(value),
        };
        Ok(Some(match value {
            Some(value) => self.add(ExprKind::Float(value), ty, span),
            None => self.unsupported("a NaN whose payload is not a literal number", ty, span),
        }))
    }

    /// Calls the library's version of `isnan` or its kin for the widest argument.
    fn float_test(&mut self, name: &str, written: &[ast::Expr], span: Span) -> Checked<ExprId> {
        let arguments = self.values(written)?;
        let widest = arguments.iter().filter_map(|value| self.tree[*value].ty.as_float()).map(|it| it.kind).max();
        let suffix = match widest {
            // Two floats compare as the doubles that hold them.
            Some(FloatKind::Float) if arguments.len() != 2 => "f",
            Some(FloatKind::LongDouble) => "l",
            Some(FloatKind::Float128) => return Ok(self.unsupported("a test of `_Float128`", self.int(), span)),
            _ => "d",
        };
        let callee = self.undeclared_function(Name::new(&format!("__builtin_{name}_{suffix}")), span.first_token())?;
        self.typed_call(callee, arguments, span)
    }

    fn overflow(
        &mut self,
        op: BinaryOp,
        kind: Option<IntKind>,
        written: [&ast::Expr; 3],
        span: Span,
    ) -> Checked<ExprId> {
        let [mut a, mut b, result] = [self.value(written[0])?, self.value(written[1])?, self.value(written[2])?];
        if let Some(ty) = kind.map(|kind| self.integer(kind)) {
            (a, b) = (self.convert(a, &ty)?, self.convert(b, &ty)?);
        }
        let types =
            [self.tree[a].ty.as_int(), self.tree[b].ty.as_int(), self.tree[result].ty.pointee().and_then(Type::as_int)];
        let boolean = self.integer(IntKind::Bool);
        match types.into_iter().collect::<Option<Vec<_>>>() {
            Some(types) if types.iter().all(|int| int.bits <= 64) => {
                Ok(self.builtin(Builtin::Overflow(op), vec![a, b, result], boolean, span))
            }
            Some(_) => Ok(self.unsupported("an overflow check on `__int128`", boolean, span)),
            None => problem(span, "an overflow check takes two integers and a pointer to an integer"),
        }
    }

    fn va_builtin(&mut self, builtin: Builtin, lists: &[&ast::Expr], span: Span) -> Checked<ExprId> {
        let arguments = lists.iter().map(|list| self.va_list_pointer(list)).collect::<Checked<_>>()?;
        Ok(self.builtin(builtin, arguments, self.void(), span))
    }

    pub(super) fn va_list_pointer(&mut self, written: &ast::Expr) -> Checked<ExprId> {
        let is_list = |ty: &Type| matches!(ty.kind(), TypeKind::VaList { .. });
        let list = self.expr(written)?;
        let pointer =
            if is_list(&self.tree[list].ty) { self.address_of(list, written.span)? } else { self.read(list)? };
        if !self.tree[pointer].ty.pointee().is_some_and(is_list) {
            return problem(written.span, "this is not a `va_list`");
        }
        Ok(pointer)
    }
}

/// The type-generic test that a name such as `isnan` or `isnanf` stands for.
fn float_test_named(name: &str) -> Option<&'static str> {
    let tests = "isnan isinf isinf_sign isfinite isnormal signbit fpclassify \
                 isgreater isgreaterequal isless islessequal islessgreater isunordered";
    tests.split(' ').find(|test| matches!(name.strip_prefix(test), Some("" | "f" | "l")))
}

/// The operation of `add_overflow`, or of a typed form such as `uaddl_overflow` with its type.
fn overflow_operator(name: &str) -> Option<(BinaryOp, Option<IntKind>)> {
    let name = name.strip_suffix("_overflow")?;
    let operators = [("add", BinaryOp::Add), ("sub", BinaryOp::Sub), ("mul", BinaryOp::Mul)];
    let ((sign, length), op) = operators.into_iter().find_map(|(word, op)| Some((name.split_once(word)?, op)))?;
    let kind = match length {
        "" => IntKind::Int,
        "l" => IntKind::Long,
        _ => IntKind::LongLong,
    };
    Some((op, (!sign.is_empty()).then(|| if sign == "u" { kind.to_unsigned() } else { kind })))
}

/// The number in the argument of `nan`.
fn payload(text: Constant) -> Option<u64> {
    let Constant::Address { base: AddressBase::String(literal), offset: 0 } = text else { return None };
    match str::from_utf8(&literal.bytes).ok()?.split('\0').next()? {
        "" => Some(0),
        text if let Some(digits) = text.strip_prefix("0x") => u64::from_str_radix(digits, 16).ok(),
        text => u64::from_str_radix(text, if text.starts_with('0') { 8 } else { 10 }).ok(),
    }
}

/// `bits` is the width of the argument, or 0 if it is no integer.
fn fold(name: &str, argument: Constant, bits: u32) -> Option<i128> {
    match (name.trim_end_matches(['l', '1', '2', '3', '4', '6']), argument) {
        (_, Constant::Int(_)) if bits == 0 => None,
        ("clz", Constant::Int(value @ 1..)) => Some((value.leading_zeros() + bits - 128).into()),
        ("ctz", Constant::Int(value @ 1..)) => Some(value.trailing_zeros().into()),
        ("popcount", Constant::Int(value)) => Some(value.count_ones().into()),
        ("bswap", Constant::Int(value)) => Some(((value as u128).swap_bytes() >> (128 - bits)) as i128),
        ("strlen", Constant::Address { base: AddressBase::String(literal), offset: 0 }) => {
            literal.bytes.iter().position(|byte| *byte == 0).map(|length| length as i128)
        }
        _ => None,
    }
}

/// GCC's `enum type_class`.
fn type_class(ty: &Type) -> i128 {
    match ty.kind() {
        TypeKind::Int(_) | TypeKind::Enum(_) => 1,
        TypeKind::Pointer { .. } => 5,
        TypeKind::Float(_) => 8,
        TypeKind::Opaque { .. } => 9,
        TypeKind::Record(record) => 12 + i128::from(record.is_union),
        _ => 0,
    }
}
