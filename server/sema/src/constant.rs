//! Constant folding over the typed tree.

use std::cmp::Ordering;
use std::sync::Arc;

use crate::{
    BinaryOp, Builtin, ExprId, ExprKind, FloatValue, IntType, LocalId, LogicalOp, Storage, StringLiteral, Symbol,
    TargetId, Tree, Type, UnaryOp,
};

/// The value of an expression that is the same on every run.
#[derive(Clone, Debug)]
pub enum Constant {
    /// An integer, or a pointer made from one.
    Int(i128),
    Float(FloatValue),
    /// `offset` bytes into something that lasts as long as the program.
    Address {
        base: AddressBase,
        offset: i128,
    },
}

#[derive(Clone, Debug)]
pub enum AddressBase {
    Global(Arc<Symbol>),
    /// A static local, or a compound literal at file scope.
    Static(LocalId),
    String(StringLiteral),
    Target(TargetId),
}

impl Tree {
    /// Folds an expression that has no effect and no undefined behaviour. Variables never fold, `const` or not.
    pub fn constant(&self, expr: ExprId) -> Option<Constant> {
        Folder { tree: self, wraps: false }.value(expr)
    }

    pub fn int_constant(&self, expr: ExprId) -> Option<i128> {
        self.constant(expr)?.as_int()
    }

    /// The truth of a constant condition.
    pub fn constant_truth(&self, expr: ExprId) -> Option<bool> {
        self.constant(expr)?.truth()
    }

    /// Folds an expression that the compiler itself must evaluate, where signed overflow wraps with a warning.
    pub fn required_constant(&self, expr: ExprId) -> Option<Constant> {
        Folder { tree: self, wraps: true }.value(expr)
    }
}

impl Constant {
    pub fn as_int(&self) -> Option<i128> {
        if let Self::Int(value) = self { Some(*value) } else { None }
    }

    fn truth(&self) -> Option<bool> {
        match self {
            Self::Int(value) => Some(*value != 0),
            Self::Float(value) => Some(!value.is_zero()),
            Self::Address { base: AddressBase::Global(symbol), .. } if symbol.is_weak => None,
            Self::Address { .. } => Some(true),
        }
    }

    fn moved(self, bytes: i128) -> Option<Self> {
        match self {
            Self::Int(value) => Some(Self::Int(value.checked_add(bytes)?)),
            Self::Address { base, offset } => Some(Self::Address { base, offset: offset.checked_add(bytes)? }),
            Self::Float(_) => None,
        }
    }
}

struct Folder<'a> {
    tree: &'a Tree,
    wraps: bool,
}

impl Folder<'_> {
    fn value(&self, expr: ExprId) -> Option<Constant> {
        let ty = &self.tree[expr].ty;
        let from_truth = |truth: bool| Constant::Int(truth.into());
        match &self.tree[expr].kind {
            ExprKind::Int(value) | ExprKind::Enumerator(value) => Some(Constant::Int(*value)),
            ExprKind::Float(value) => Some(Constant::Float(*value)),
            ExprKind::TargetAddress(target) => {
                Some(Constant::Address { base: AddressBase::Target(*target), offset: 0 })
            }
            ExprKind::Decay(place) | ExprKind::AddressOf(place) => self.convert(self.address(*place)?, ty, ty),
            ExprKind::Convert { operand, .. } => self.convert(self.value(*operand)?, &self.tree[*operand].ty, ty),
            ExprKind::Unary { op: UnaryOp::Not, operand } => Some(from_truth(!self.truth(*operand)?)),
            ExprKind::Unary { op, operand } => self.unary(*op, self.value(*operand)?, ty),
            ExprKind::Binary { op, lhs, rhs } => self.binary(*op, *lhs, *rhs, ty),
            ExprKind::Logical { op, lhs, rhs } => {
                let first = self.truth(*lhs)?;
                Some(from_truth(if first == (*op == LogicalOp::Or) { first } else { self.truth(*rhs)? }))
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                let tested = self.value(*condition)?;
                match (tested.truth()?, then) {
                    (true, Some(then)) => self.value(*then),
                    (true, None) => self.convert(tested, &self.tree[*condition].ty, ty),
                    (false, _) => self.value(*otherwise),
                }
            }
            ExprKind::Comma { lhs, rhs } => self.value(*lhs).and_then(|_| self.value(*rhs)),
            ExprKind::Builtin { builtin: Builtin::Expect, arguments } => self.value(*arguments.first()?),
            ExprKind::Builtin { builtin: Builtin::Unspecified { usual }, .. } if self.wraps => {
                Some(Constant::Int(*usual))
            }
            _ => None,
        }
    }

    fn truth(&self, expr: ExprId) -> Option<bool> {
        self.value(expr)?.truth()
    }

    fn address(&self, place: ExprId) -> Option<Constant> {
        let start = |base| Some(Constant::Address { base, offset: 0 });
        match &self.tree[place].kind {
            ExprKind::Global(symbol) => start(AddressBase::Global(symbol.clone())),
            ExprKind::String(literal) => start(AddressBase::String(literal.clone())),
            ExprKind::Local(local) if self.tree[*local].storage == Storage::Static => {
                start(AddressBase::Static(*local))
            }
            ExprKind::Deref(pointer) => self.value(*pointer),
            ExprKind::Member { base, field, .. } => self.address(*base)?.moved(field.offset.into()),
            ExprKind::Index { pointer, index } => self.offset(*pointer, *index, 1),
            _ => None,
        }
    }

    fn offset(&self, pointer: ExprId, index: ExprId, sign: i128) -> Option<Constant> {
        let stride = i128::from(self.tree[pointer].ty.stride()?);
        self.value(pointer)?.moved(self.value(index)?.as_int()?.checked_mul(stride * sign)?)
    }

    fn convert(&self, value: Constant, from: &Type, to: &Type) -> Option<Constant> {
        if to.is_bool() {
            return Some(Constant::Int(value.truth()?.into()));
        }
        Some(match (value, to.as_int(), to.as_float()) {
            // GCC extends a pointer with its sign.
            (Constant::Int(value), Some(int), _) if from.is_pointer() => {
                let unused = 128 - from.size()? * 8;
                Constant::Int(int.wrap(value << unused >> unused))
            }
            (Constant::Int(value), Some(int), _) => Constant::Int(int.wrap(value)),
            (Constant::Int(value), _, Some(float)) => {
                Constant::Float(FloatValue::from_int(float.format, value, from.as_int()?.signed))
            }
            (Constant::Int(value), ..) if to.is_pointer() => Constant::Int(value & ((1 << (to.size()? * 8)) - 1)),
            (Constant::Float(value), Some(int), _) => Constant::Int(value.to_int(int)?),
            (Constant::Float(value), _, Some(float)) => Constant::Float(value.convert(float.format)),
            (address @ Constant::Address { .. }, ..) if to.is_pointer() => address,
            (address @ Constant::Address { .. }, Some(_), _) if self.wraps && to.size() >= from.size() => address,
            _ => return None,
        })
    }

    fn unary(&self, op: UnaryOp, value: Constant, ty: &Type) -> Option<Constant> {
        Some(match (op, value) {
            (UnaryOp::Plus, value) => value,
            (UnaryOp::Negate, Constant::Float(value)) => Constant::Float(value.negated()),
            (UnaryOp::Negate, Constant::Int(value)) => {
                Constant::Int(self.integers(BinaryOp::Sub, 0, value, ty.as_int()?)?)
            }
            (UnaryOp::Complement, Constant::Int(value)) => Constant::Int(ty.as_int()?.wrap(!value)),
            _ => return None,
        })
    }

    fn binary(&self, op: BinaryOp, lhs: ExprId, rhs: ExprId, ty: &Type) -> Option<Constant> {
        let operands = &self.tree[lhs].ty;
        if ty.is_pointer() {
            let (pointer, index) = if operands.is_pointer() { (lhs, rhs) } else { (rhs, lhs) };
            return self.convert(self.offset(pointer, index, if op == BinaryOp::Sub { -1 } else { 1 })?, ty, ty);
        }
        let is_signed = operands.is_signed_integer();
        Some(match (self.value(lhs)?, self.value(rhs)?) {
            (Constant::Float(a), Constant::Float(b)) if op.is_comparison() => compared(op, a.compare(b)),
            (Constant::Float(a), Constant::Float(b)) => {
                // The machine chooses the bits of a NaN that it computes.
                Constant::Float(a.arithmetic(op, b).filter(|result| self.wraps || !result.is_nan())?)
            }
            (Constant::Int(a), Constant::Int(b)) if op.is_comparison() => {
                compared(op, Some(if is_signed { a.cmp(&b) } else { (a as u128).cmp(&(b as u128)) }))
            }
            (Constant::Int(a), Constant::Int(b)) if operands.is_pointer() => {
                Constant::Int(ty.as_int()?.wrap(a - b).checked_div(operands.stride()?.into())?)
            }
            (Constant::Int(a), Constant::Int(b)) => Constant::Int(self.integers(op, a, b, ty.as_int()?)?),
            (a, b) if self.wraps => addresses(op, a, b, operands)?,
            _ => return None,
        })
    }

    fn integers(&self, op: BinaryOp, a: i128, b: i128, int: IntType) -> Option<i128> {
        let (ua, ub) = (a as u128, b as u128);
        if op.is_shift() && !(0..int.bits.into()).contains(&b) {
            return None;
        }
        let (result, overflowed) = match op {
            BinaryOp::Add => a.overflowing_add(b),
            BinaryOp::Sub => a.overflowing_sub(b),
            BinaryOp::Mul => a.overflowing_mul(b),
            BinaryOp::Div if int.signed => (a.checked_div(b)?, false),
            BinaryOp::Rem if int.signed => (a.checked_rem(b)?, a == int.min() && b == -1),
            BinaryOp::Div => (ua.checked_div(ub)? as i128, false),
            BinaryOp::Rem => (ua.checked_rem(ub)? as i128, false),
            // GCC defines shifts into the sign bit, and headers rely on it (`1 << 31`).
            BinaryOp::Shl => (int.wrap(a << b), false),
            BinaryOp::Shr if int.signed => (a >> b, false),
            BinaryOp::Shr => ((ua >> b) as i128, false),
            BinaryOp::BitAnd => (a & b, false),
            BinaryOp::BitOr => (a | b, false),
            BinaryOp::BitXor => (a ^ b, false),
            _ => return None,
        };
        let is_undefined = int.signed && (overflowed || !int.contains(result));
        (self.wraps || !is_undefined).then(|| int.wrap(result))
    }
}

/// What a linker can compute: an address plus a number, and distances within one object.
fn addresses(op: BinaryOp, a: Constant, b: Constant, operands: &Type) -> Option<Constant> {
    use Constant::{Address, Int};
    match (op, a, b) {
        (BinaryOp::Add, address, Int(bytes)) | (BinaryOp::Add, Int(bytes), address) => address.moved(bytes),
        (BinaryOp::Sub, address, Int(bytes)) if operands.is_integer() => address.moved(bytes.checked_neg()?),
        (BinaryOp::Eq | BinaryOp::Ne, address, Int(0)) => Some(Int((address.truth()? == (op == BinaryOp::Ne)).into())),
        (
            _,
            Address { base: AddressBase::Global(x), offset: a },
            Address { base: AddressBase::Global(y), offset: b },
        ) if x.name == y.name => match op {
            BinaryOp::Sub => a.checked_sub(b)?.checked_div(operands.stride().unwrap_or(1).into()).map(Int),
            _ => op.is_comparison().then(|| compared(op, Some(a.cmp(&b)))),
        },
        _ => None,
    }
}

fn compared(op: BinaryOp, order: Option<Ordering>) -> Constant {
    let holds = order.map_or(op == BinaryOp::Ne, |order| match op {
        BinaryOp::Eq => order.is_eq(),
        BinaryOp::Ne => order.is_ne(),
        BinaryOp::Lt => order.is_lt(),
        BinaryOp::Le => order.is_le(),
        BinaryOp::Gt => order.is_gt(),
        _ => order.is_ge(),
    });
    Constant::Int(holds.into())
}
