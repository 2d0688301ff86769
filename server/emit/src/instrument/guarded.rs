//! An expression of the program, rewritten to give up wherever it would be undefined.

use tightcov_labels::is_builtin_call;
use tightcov_sema::{BinaryOp, Builtin, ExprId, ExprKind, IntType, Type, UnaryOp};

use super::predicate::Printer;
use crate::literal;

/// The bytes of an lvalue that are about to be read: their offset and number.
type Part = (u64, u64);

/// The name of the type in which values of an arithmetic type are held.
pub fn arithmetic_name(ty: &Type) -> &'static str {
    let float = ty.as_float().map(|float| float.kind.spelling());
    ty.as_int().map(|int| int.kind.spelling()).or(float).unwrap_or("int")
}

/// As in `__builtin_add_overflow`.
pub fn overflow_name(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Add => "add",
        BinaryOp::Sub => "sub",
        _ => "mul",
    }
}

impl Printer<'_> {
    /// The value of `expr`, as a primary expression.
    pub fn guarded(&self, expr: ExprId) -> String {
        let (tree, ty) = (self.tree, &self.tree[expr].ty);
        let as_written = || format!("({})", self.text(expr));
        if tree.effects(expr).is_total() || tree.constant(expr).is_some() {
            return as_written();
        }
        let is_implicit = tree.strip_implicit(expr) != expr;
        match &tree[expr].kind {
            ExprKind::Builtin { builtin: Builtin::Expect, arguments } => {
                arguments.first().map_or_else(as_written, |argument| self.guarded(*argument))
            }
            _ if !is_implicit && is_builtin_call(self.unit, tree[expr].span) => as_written(),
            ExprKind::Load(place) => self.lvalue(*place, tree[*place].ty.size().map(|size| (0, size))),
            ExprKind::Decay(place) => self.lvalue(*place, None),
            ExprKind::AddressOf(place) => format!("(&{})", self.lvalue(*place, None)),
            &ExprKind::Convert { operand, is_explicit } => self.conversion(operand, ty, is_explicit),
            &ExprKind::Unary { op: UnaryOp::Negate, operand } if ty.is_integer() => {
                self.arithmetic(BinaryOp::Sub, ty, "0", &self.guarded(operand))
            }
            &ExprKind::Unary { op, operand } => format!("({}{})", op.spelling(), self.guarded(operand)),
            &ExprKind::Binary { op, lhs, rhs } if tree[lhs].ty.is_integer() && ty.is_integer() => {
                self.arithmetic(op, ty, &self.guarded(lhs), &self.guarded(rhs))
            }
            &ExprKind::Binary { op, lhs, rhs } => self.infix(lhs, op.spelling(), rhs),
            &ExprKind::Logical { op, lhs, rhs } => self.infix(lhs, op.spelling(), rhs),
            &ExprKind::Comma { lhs, rhs } => self.infix(lhs, ",", rhs),
            &ExprKind::Conditional { condition, then, otherwise } => {
                let then = then.map(|then| self.guarded(then)).unwrap_or_default();
                self.infix(condition, &format!("? {then} :"), otherwise)
            }
            // The rest have effects, so they run in a process of their own, which may crash.
            _ => as_written(),
        }
    }

    /// `lhs op rhs`, computed in `ty`.
    pub fn arithmetic(&self, op: BinaryOp, ty: &Type, lhs: &str, rhs: &str) -> String {
        use BinaryOp::*;
        let (name, symbol) = (arithmetic_name(ty), op.spelling());
        let Some(int) = ty.as_int().filter(|_| !op.is_comparison()) else { return format!("({lhs} {symbol} {rhs})") };
        let safe = match op {
            Add | Sub | Mul if int.signed && !self.unit.target().wrapv => {
                return format!("TIGHTCOV_CHECKED({}, {name}, {lhs}, {rhs})", overflow_name(op));
            }
            Div | Rem if int.signed => {
                format!("tightcov_b && (tightcov_b != -1 || tightcov_a != {})", literal::integer(int.min(), int))
            }
            Div | Rem => "tightcov_b".to_owned(),
            Shl | Shr => return shift(op, int, self.unit.target().wrapv, lhs, rhs),
            _ => return format!("(({name})({lhs} {symbol} {rhs}))"),
        };
        format!(
            "({{ {name} tightcov_a = {lhs}, tightcov_b = {rhs}; TIGHTCOV_NEED({safe}); tightcov_a {symbol} tightcov_b; }})"
        )
    }

    fn infix(&self, lhs: ExprId, op: &str, rhs: ExprId) -> String {
        format!("({} {op} {})", self.guarded(lhs), self.guarded(rhs))
    }

    fn conversion(&self, operand: ExprId, to: &Type, is_explicit: bool) -> String {
        let (value, from) = (self.guarded(operand), &self.tree[operand].ty);
        match to.as_int() {
            _ if !is_explicit && !to.is_arithmetic() => value,
            Some(int) if from.is_float() && !to.is_bool() => {
                let fits = format!("tightcov_a > {}.0L - 1 && tightcov_a < {}.0L + 1", int.min(), int.max());
                format!(
                    "({{ long double tightcov_a = {value}; TIGHTCOV_NEED({fits}); ({})tightcov_a; }})",
                    int.kind.spelling()
                )
            }
            _ if to.is_arithmetic() => format!("(({}){value})", arithmetic_name(to)),
            _ => format!("(({to}){value})"),
        }
    }

    fn lvalue(&self, place: ExprId, read: Option<Part>) -> String {
        match &self.tree[place].kind {
            ExprKind::Member { base, field, .. } => {
                let part = |(offset, size)| (field.offset + offset, field.bits.map_or(size, |bits| bits.bytes()));
                let base = self.lvalue(*base, read.map(part));
                field.name.map_or(base.clone(), |name| format!("{base}.{name}"))
            }
            ExprKind::Deref(pointer) => self.element(*pointer, "0", read),
            ExprKind::Index { pointer, index } => self.element(*pointer, &self.guarded(*index), read),
            _ => format!("({})", self.text(place)),
        }
    }

    fn element(&self, pointer: ExprId, index: &str, read: Option<Part>) -> String {
        let tree = self.tree;
        let array = if let ExprKind::Decay(array) = tree[pointer].kind { Some(array) } else { None };
        let length = array.and_then(|array| tree[array].ty.array_length()).filter(|length| *length > 1);
        let mut safe = vec!["tightcov_p".to_owned()];
        if let Some((offset, size)) = read {
            safe.extend(length.map(|length| format!("tightcov_i < {length}")));
            if length.is_none() || array.is_some_and(|array| tree.effects(array).dereferences) {
                let address = format!("(__UINTPTR_TYPE__)tightcov_p + tightcov_i * sizeof *tightcov_p + {offset}");
                safe.push(format!("TIGHTCOV_READABLE({address}, {size})"));
            }
        }
        let operands =
            format!("__UINTPTR_TYPE__ tightcov_i = {index}; __auto_type tightcov_p = {}", self.guarded(pointer));
        let element =
            if index == "0" { "(void)tightcov_i, tightcov_p" } else { "tightcov_p + (__INTPTR_TYPE__)tightcov_i" };
        format!("(*({{ {operands}; TIGHTCOV_NEED({}); {element}; }}))", safe.join(" && "))
    }
}

fn shift(op: BinaryOp, int: IntType, wraps: bool, lhs: &str, rhs: &str) -> String {
    let name = int.kind.spelling();
    let mut safe = format!("tightcov_b < {}", int.bits);
    if op == BinaryOp::Shl && int.signed && !wraps {
        safe +=
            &format!(" && tightcov_a >= 0 && tightcov_a <= {} >> tightcov_b", literal::integer(int.max() as i128, int));
    }
    let operands = format!("{name} tightcov_a = {lhs}; unsigned long long tightcov_b = {rhs}");
    format!("({{ {operands}; TIGHTCOV_NEED({safe}); tightcov_a {} tightcov_b; }})", op.spelling())
}
