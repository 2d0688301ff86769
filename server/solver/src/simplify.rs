//! The constructors of compound terms, which rewrite toward a normal form: constants stand on the right, `<=` and `!=`
//! are negations, and comparisons shed the extensions that C's promotions add.

use tightcov_ir::BinaryOp::{self, *};

use crate::semantics::{mask, signed};
use crate::term::Key;
use crate::{Node, Term, Terms, UnaryOp};

/// How deep a choice among constants may be for a comparison to be pushed into it.
const CHOICE_DEPTH: u32 = 2;

impl Terms {
    pub fn not(&mut self, a: Term) -> Term {
        match self.node(a) {
            Node::Unary(UnaryOp::Not, inner) => inner,
            _ => self.intern(Node::Unary(UnaryOp::Not, a), self.width(a)),
        }
    }

    /// The condition, or its negation.
    pub fn having(&mut self, condition: Term, value: bool) -> Term {
        if value { condition } else { self.not(condition) }
    }

    pub fn and(&mut self, a: Term, b: Term) -> Term {
        self.binary(And, a, b)
    }

    pub fn or(&mut self, a: Term, b: Term) -> Term {
        self.binary(Or, a, b)
    }

    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        self.binary(Eq, a, b)
    }

    pub fn all(&mut self, conditions: impl IntoIterator<Item = Term>) -> Term {
        conditions.into_iter().fold(Term::TRUE, |all, condition| self.and(all, condition))
    }

    pub fn with_constant(&mut self, op: BinaryOp, a: Term, value: u128) -> Term {
        let b = self.constant(value, self.width(a));
        self.binary(op, a, b)
    }

    /// `a - low <= high - low`, unsigned and wrapping.
    pub fn between(&mut self, a: Term, low: u128, high: u128) -> Term {
        if low == high {
            return self.with_constant(Eq, a, low);
        }
        let above = self.with_constant(Sub, a, low);
        self.with_constant(ULe, above, high.wrapping_sub(low))
    }

    /// Truncates or extends.
    pub fn resize(&mut self, a: Term, width: u8, is_signed: bool) -> Term {
        if width <= self.width(a) {
            return self.extract(a, 0, width);
        }
        match self.node(a) {
            Node::Unary(UnaryOp::ZeroExtend, inner) => self.resize(inner, width, false),
            Node::Unary(UnaryOp::SignExtend, inner) if is_signed => self.resize(inner, width, true),
            _ if is_signed && self.range(a).signed_min < 0 => self.intern(Node::Unary(UnaryOp::SignExtend, a), width),
            _ => self.intern(Node::Unary(UnaryOp::ZeroExtend, a), width),
        }
    }

    pub fn unary(&mut self, op: UnaryOp, a: Term, width: u8) -> Term {
        match op {
            UnaryOp::Not => self.not(a),
            UnaryOp::Extract { low } => self.extract(a, low, width),
            UnaryOp::ZeroExtend | UnaryOp::SignExtend => self.resize(a, width, op == UnaryOp::SignExtend),
            _ => self.intern(Node::Unary(op, a), width),
        }
    }

    pub fn extract(&mut self, a: Term, low: u8, width: u8) -> Term {
        if width == self.width(a) {
            return a;
        }
        match self.node(a) {
            Node::Unary(UnaryOp::Extract { low: under }, inner) => self.extract(inner, low + under, width),
            Node::Unary(UnaryOp::ZeroExtend | UnaryOp::SignExtend, inner) | Node::Concat(_, inner)
                if low + width <= self.width(inner) =>
            {
                self.extract(inner, low, width)
            }
            Node::Unary(op @ (UnaryOp::ZeroExtend | UnaryOp::SignExtend), inner) if low == 0 => {
                self.unary(op, inner, width)
            }
            Node::Concat(high, rest) if low >= self.width(rest) => self.extract(high, low - self.width(rest), width),
            _ => self.intern(Node::Unary(UnaryOp::Extract { low }, a), width),
        }
    }

    pub fn concat(&mut self, high: Term, low: Term) -> Term {
        let width = self.width(high) + self.width(low);
        match (self.node(high), self.node(low)) {
            (Node::Const(0), _) => self.resize(low, width, false),
            (Node::Unary(UnaryOp::Extract { low: upper }, a), Node::Unary(UnaryOp::Extract { low: lower }, b))
                if a == b && upper == lower + self.width(low) =>
            {
                self.extract(a, lower, width)
            }
            _ => self.intern(Node::Concat(high, low), width),
        }
    }

    pub fn ite(&mut self, condition: Term, a: Term, b: Term) -> Term {
        let width = self.width(a);
        match (self.node(condition), self.node(a), self.node(b)) {
            _ if a == b => a,
            (Node::Const(0), ..) => b,
            (Node::Const(_), ..) => a,
            (Node::Unary(UnaryOp::Not, inner), ..) => self.ite(inner, b, a),
            (_, Node::Ite(same, inner, _), _) if same == condition => self.ite(condition, inner, b),
            (_, _, Node::Ite(same, _, inner)) if same == condition => self.ite(condition, a, inner),
            (_, Node::Const(1), Node::Const(0)) => self.resize(condition, width, false),
            (_, Node::Const(value), _) if width == 1 => {
                let side = self.having(condition, value == 1);
                self.binary(if value == 1 { Or } else { And }, side, b)
            }
            (_, _, Node::Const(value)) if width == 1 => {
                let side = self.having(condition, value == 0);
                self.binary(if value == 1 { Or } else { And }, side, a)
            }
            _ => self.intern(Node::Ite(condition, a, b), width),
        }
    }

    pub fn binary(&mut self, op: BinaryOp, a: Term, b: Term) -> Term {
        self.remembered(Key::of_operation(op, a, b), |terms| terms.simplified(op, a, b))
    }

    fn simplified(&mut self, op: BinaryOp, a: Term, b: Term) -> Term {
        let negated = match op {
            Ne => Some(self.binary(Eq, a, b)),
            ULe => Some(self.binary(ULt, b, a)),
            SLe => Some(self.binary(SLt, b, a)),
            _ => None,
        };
        if let Some(negated) = negated {
            return self.not(negated);
        }
        let commutes = matches!(op, Add | Mul | And | Or | Xor | Eq | AddFits | MulFits);
        let rank = |term: Term| (self.value(term).is_some(), term);
        let (a, b) = if commutes && rank(a) > rank(b) { (b, a) } else { (a, b) };
        let rewritten = match (self.value(a), self.value(b)) {
            (Some(_), Some(_)) => None,
            _ if matches!(op, Eq | ULt | SLt) => self.comparison(op, a, b),
            (_, Some(constant)) => self.by_constant(op, a, constant),
            _ => self.by_choice(op, a, b).or_else(|| self.by_term(op, a, b)),
        };
        let width = if op.gives_condition() { 1 } else { self.width(a) };
        rewritten.unwrap_or_else(|| self.intern(Node::Binary(op, a, b), width))
    }

    /// The term as something plus a constant.
    fn split_offset(&self, term: Term) -> (Term, u128) {
        match self.node(term) {
            Node::Binary(Add, base, offset) => self.value(offset).map_or((term, 0), |offset| (base, offset)),
            _ => (term, 0),
        }
    }

    /// `a - b`, if it is plainly constant.
    pub fn difference(&self, a: Term, b: Term) -> Option<i128> {
        let split = |term: Term| self.value(term).map_or_else(|| self.split_offset(term), |value| (Term::FALSE, value));
        let ((a_base, a_offset), (b_base, b_offset)) = (split(a), split(b));
        (a_base == b_base).then(|| signed(a_offset.wrapping_sub(b_offset), self.width(a)))
    }

    fn are_opposite(&self, a: Term, b: Term) -> bool {
        self.node(a) == Node::Unary(UnaryOp::Not, b) || self.node(b) == Node::Unary(UnaryOp::Not, a)
    }

    fn by_constant(&mut self, op: BinaryOp, a: Term, c: u128) -> Option<Term> {
        let (width, range) = (self.width(a), *self.range(a));
        if let Node::Binary(inner, base, other) = self.node(a)
            && inner == op
            && matches!(op, Add | Mul | And | Or | Xor)
            && self.value(other).is_some()
        {
            let merged = self.with_constant(op, other, c);
            return Some(self.binary(op, base, merged));
        }
        Some(match op {
            Add | Or | Xor | Shl | LShr | AShr if c == 0 => a,
            Mul | UDiv if c == 1 => a,
            SDiv if c == 1 && width > 1 => a,
            And if range.may & !c == 0 => a,
            Xor if c == mask(width) => self.not(a),
            Sub => self.with_constant(Add, a, c.wrapping_neg()),
            AddFits | SubFits | MulFits if width > 1 && width <= 64 => self.fits(op, a, signed(c, width)),
            Mul if self.split_offset(a).1 != 0 => {
                let (base, offset) = self.split_offset(a);
                let scaled = self.with_constant(Mul, base, c);
                self.with_constant(Add, scaled, offset.wrapping_mul(c))
            }
            UDiv if c.is_power_of_two() => self.with_constant(LShr, a, c.trailing_zeros().into()),
            URem if c.is_power_of_two() => self.with_constant(And, a, c - 1),
            SDiv | SRem if range.signed_min >= 0 && signed(c, width) > 0 => {
                self.with_constant(if op == SDiv { UDiv } else { URem }, a, c)
            }
            AShr if range.signed_min >= 0 => self.with_constant(LShr, a, c),
            _ => return None,
        })
    }

    /// With a constant operand, not overflowing is an interval.
    fn fits(&mut self, op: BinaryOp, a: Term, c: i128) -> Term {
        let most = (mask(self.width(a)) >> 1) as i128;
        let least = -most - 1;
        let (low, high) = match op {
            AddFits => (least - c, most - c),
            SubFits => (least + c, most + c),
            _ if c == 0 => return Term::TRUE,
            _ if c > 0 => (least / c, most / c),
            _ => (most / c, least / c),
        };
        let (low, high) = (self.constant(low.max(least) as u128, self.width(a)), high.min(most) as u128);
        let (above, below) = (self.binary(SLe, low, a), self.with_constant(SLe, a, high));
        self.and(above, below)
    }

    /// A product or quotient by one of a few constants is far easier than one by a variable.
    fn by_choice(&mut self, op: BinaryOp, a: Term, b: Term) -> Option<Term> {
        let is_choice = |term: Term| self.value(term).is_none() && self.is_constant_choice(term, CHOICE_DEPTH + 1);
        let (other, choice) = match op {
            Mul | MulFits | UDiv | SDiv | URem | SRem if is_choice(b) => (a, b),
            Mul | MulFits if is_choice(a) => (b, a),
            _ => return None,
        };
        let Node::Ite(condition, x, y) = self.node(choice) else { return None };
        let (then, otherwise) = (self.binary(op, other, x), self.binary(op, other, y));
        Some(self.ite(condition, then, otherwise))
    }

    fn by_term(&mut self, op: BinaryOp, a: Term, b: Term) -> Option<Term> {
        let width = self.width(a);
        let ((a_base, a_offset), (b_base, b_offset)) = (self.split_offset(a), self.split_offset(b));
        Some(match (op, self.node(a), self.node(b)) {
            (And | Or, ..) if a == b => a,
            (Sub | Xor, ..) if a == b => self.constant(0, width),
            (And, ..) if self.are_opposite(a, b) => self.constant(0, width),
            (Or | Xor, ..) if self.are_opposite(a, b) => self.constant(u128::MAX, width),
            (Add | Sub, ..) if a_offset != 0 || b_offset != 0 => {
                let bases = self.binary(op, a_base, b_base);
                let offset = if op == Add { a_offset.wrapping_add(b_offset) } else { a_offset.wrapping_sub(b_offset) };
                self.with_constant(Add, bases, offset)
            }
            (Sub, Node::Binary(Add, x, y), _) if x == b || y == b => {
                if x == b {
                    y
                } else {
                    x
                }
            }
            (And | Or | Xor, Node::Unary(UnaryOp::ZeroExtend, x), Node::Unary(UnaryOp::ZeroExtend, y))
                if self.width(x) == self.width(y) =>
            {
                let narrow = self.binary(op, x, y);
                self.resize(narrow, width, false)
            }
            _ => return None,
        })
    }

    fn comparison(&mut self, op: BinaryOp, a: Term, b: Term) -> Option<Term> {
        if a == b {
            return Some(if op == Eq { Term::TRUE } else { Term::FALSE });
        }
        if let Some(decided) = self.range(a).binary(op, self.range(b), self.width(a)).value() {
            return Some(self.constant(decided, 1));
        }
        if op == SLt && self.range(a).signed_min >= 0 && self.range(b).signed_min >= 0 {
            return Some(self.binary(ULt, a, b));
        }
        self.without_extensions(op, a, b).or_else(|| self.through_choice(op, a, b)).or_else(|| match op {
            Eq => self.equality(a, b),
            ULt if self.value(a) == Some(0) => Some(self.with_constant(Ne, b, 0)),
            ULt if self.value(b) == Some(1) => Some(self.with_constant(Eq, a, 0)),
            _ => None,
        })
    }

    fn without_extensions(&mut self, op: BinaryOp, a: Term, b: Term) -> Option<Term> {
        let (kind, narrow) = [a, b].into_iter().find_map(|side| match self.node(side) {
            Node::Unary(kind @ (UnaryOp::ZeroExtend | UnaryOp::SignExtend), inner) => Some((kind, self.width(inner))),
            _ => None,
        })?;
        let is_extension = |side: Term| match self.node(side) {
            Node::Unary(other, inner) => other == kind && self.width(inner) == narrow,
            Node::Const(value) if kind == UnaryOp::ZeroExtend => value <= mask(narrow),
            Node::Const(value) => signed(value, narrow) == signed(value, self.width(side)),
            _ => false,
        };
        if !is_extension(a) || !is_extension(b) {
            return None;
        }
        let (a, b) = (self.extract(a, 0, narrow), self.extract(b, 0, narrow));
        Some(self.binary(if op == SLt && kind == UnaryOp::ZeroExtend { ULt } else { op }, a, b))
    }

    fn is_constant_choice(&self, term: Term, depth: u32) -> bool {
        match self.node(term) {
            Node::Const(_) => true,
            Node::Ite(_, a, b) => depth > 0 && [a, b].iter().all(|&side| self.is_constant_choice(side, depth - 1)),
            _ => false,
        }
    }

    fn through_choice(&mut self, op: BinaryOp, a: Term, b: Term) -> Option<Term> {
        let (condition, then, otherwise) = match (self.node(a), self.node(b)) {
            (Node::Ite(condition, x, y), Node::Const(_)) if self.is_constant_choice(a, CHOICE_DEPTH) => {
                (condition, self.binary(op, x, b), self.binary(op, y, b))
            }
            (Node::Const(_), Node::Ite(condition, x, y)) if self.is_constant_choice(b, CHOICE_DEPTH) => {
                (condition, self.binary(op, a, x), self.binary(op, a, y))
            }
            _ => return None,
        };
        Some(self.ite(condition, then, otherwise))
    }

    fn equality(&mut self, a: Term, b: Term) -> Option<Term> {
        let ((a_base, a_offset), (b_base, b_offset)) = (self.split_offset(a), self.split_offset(b));
        Some(match (self.node(a), self.value(b)) {
            (_, Some(value)) if self.width(a) == 1 => self.having(a, value == 1),
            (_, None) if self.width(a) == 1 => {
                let differ = self.binary(Xor, a, b);
                self.not(differ)
            }
            (_, Some(value)) if a_offset != 0 => self.with_constant(Eq, a_base, value.wrapping_sub(a_offset)),
            (Node::Binary(Sub | Xor, x, y), Some(0)) => self.equal(x, y),
            (_, None) if a_base == b_base => Term::FALSE,
            (_, None) if a_offset == b_offset && a_offset != 0 => self.equal(a_base, b_base),
            _ => return None,
        })
    }

    /// A number that divides the difference of any two values of the term, provided that nothing in it wraps.
    pub fn stride(&self, term: Term) -> u128 {
        self.stride_within(term, 8).max(1)
    }

    fn stride_within(&self, term: Term, depth: u32) -> u128 {
        match self.node(term) {
            Node::Const(_) => 0,
            Node::Binary(Mul, _, factor) => {
                self.value(factor).map_or(1, |c| signed(c, self.width(term)).unsigned_abs())
            }
            Node::Binary(Add | Sub, a, b) if depth > 0 => {
                let (mut a, mut b) = (self.stride_within(a, depth - 1), self.stride_within(b, depth - 1));
                while b != 0 {
                    (a, b) = (b, a % b);
                }
                a
            }
            _ => 1,
        }
    }
}
