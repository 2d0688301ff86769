//! Terms as Z3's expressions.

use rustc_hash::FxHashMap;
use tightcov_ir::BinaryOp::{self, *};
use z3::Sort;
use z3::ast::{Ast, BV, Bool, Float, RoundingMode};

use crate::semantics::quiet_nan;
use crate::{Node, Term, Terms, UnaryOp};

const SHALLOW: u32 = 6;
/// For each new constraint Z3 builds the circuit beneath it again, down to the variables. Names stop that descent.
const MOST_UNNAMED_GATES: u64 = 400;

#[derive(Clone)]
enum Translation {
    Condition(Bool),
    Bits(BV),
}

#[derive(Default)]
pub(crate) struct Translator {
    translations: FxHashMap<Term, Translation>,
    /// The size of each term's circuit down to names, counting what is shared each time.
    unnamed_gates: FxHashMap<Term, u64>,
    /// For the terms that stand as a name: a solver that meets one must be told this.
    pub definitions: FxHashMap<Term, Bool>,
}

impl Translator {
    /// Its operands must have been added.
    pub fn add(&mut self, terms: &Terms, term: Term) {
        if !self.translations.contains_key(&term) {
            let mut translation = self.translate(terms, term);
            let node = terms.node(term);
            let beneath = node.operands().map(|operand| self.unnamed_gates[&operand]);
            let mut unnamed = beneath.fold(gates(terms, term), u64::saturating_add);
            // Z3 multiplies out nested products and sums, which takes exponential time on `n = 10 * n + digit`.
            let is_deep_product = matches!(node, Node::Binary(Mul, ..)) && terms.depth(term) > SHALLOW;
            let is_large = unnamed > MOST_UNNAMED_GATES && !terms.has_floats(term);
            if is_deep_product || is_large && matches!(node, Node::Binary(..) | Node::Ite(..)) {
                (translation, unnamed) = (self.name(terms, term, translation), 0);
            }
            self.unnamed_gates.insert(term, unnamed);
            self.translations.insert(term, shrunk(terms, term, translation));
        }
    }

    /// A variable that is defined to equal the term, at least in the bits that [`shrunk`] keeps.
    fn name(&mut self, terms: &Terms, term: Term, translation: Translation) -> Translation {
        let (name, definition) = match translation {
            Translation::Condition(condition) => {
                let name = Bool::new_const(term.index() as u32);
                (Translation::Condition(name.clone()), name.eq(&condition))
            }
            Translation::Bits(bits) => {
                let (needed, _) = needed_bits(terms, term);
                let name = BV::new_const(term.index() as u32, needed);
                (Translation::Bits(name.zero_ext(bits.get_size() - needed)), name.eq(bits.extract(needed - 1, 0)))
            }
        };
        self.definitions.insert(term, definition);
        name
    }

    pub fn condition(&self, term: Term) -> Bool {
        match &self.translations[&term] {
            Translation::Condition(condition) => condition.clone(),
            Translation::Bits(bits) => bits.eq(numeral(1, 1)),
        }
    }

    pub fn bits(&self, term: Term) -> BV {
        match &self.translations[&term] {
            Translation::Condition(condition) => condition.ite(&numeral(1, 1), &numeral(0, 1)),
            Translation::Bits(bits) => bits.clone(),
        }
    }

    fn translate(&self, terms: &Terms, term: Term) -> Translation {
        use Translation::{Bits, Condition};
        let width = terms.width(term);
        let name = term.index() as u32;
        match terms.node(term) {
            Node::Const(value) => Bits(numeral(value, width)),
            Node::Var(_) if width == 1 => Condition(Bool::new_const(name)),
            Node::Var(_) => Bits(BV::new_const(name, width.into())),
            Node::Unary(UnaryOp::Not, a) if width == 1 => Condition(self.condition(a).not()),
            Node::Unary(op, a) => Bits(unary(op, &self.bits(a), width)),
            Node::Binary(And, a, b) if width == 1 => Condition(Bool::and(&[self.condition(a), self.condition(b)])),
            Node::Binary(Or, a, b) if width == 1 => Condition(Bool::or(&[self.condition(a), self.condition(b)])),
            Node::Binary(Xor, a, b) if width == 1 => Condition(self.condition(a).xor(self.condition(b))),
            Node::Binary(op @ (SDiv | SRem), a, b) if is_power_of_two(terms, b) => {
                Bits(halve(op, &self.bits(a), terms.range(b).min.trailing_zeros()))
            }
            Node::Binary(Mul, a, b) if width > 1 => {
                let (needed, _) = needed_bits(terms, term);
                let [low_a, low_b] = [a, b].map(|factor| self.bits(factor).extract(needed - 1, 0));
                let product = terms.value(b).map_or_else(|| low_a.bvmul(low_b), |factor| scale(&low_a, factor));
                // `shrunk` sets the high bits.
                Bits(product.zero_ext(u32::from(width) - needed))
            }
            Node::Binary(op, a, b) => binary(op, &self.bits(a), &self.bits(b)),
            Node::Concat(high, low) => Bits(self.bits(high).concat(self.bits(low))),
            Node::Ite(c, a, b) if width == 1 => {
                Condition(self.condition(c).ite(&self.condition(a), &self.condition(b)))
            }
            Node::Ite(c, a, b) => Bits(self.condition(c).ite(&self.bits(a), &self.bits(b))),
            Node::Lookup(table, index) => Bits(lookup(terms.table(table), &self.bits(index), width)),
        }
    }
}

/// Roughly the size of the term's own circuit.
pub(crate) fn gates(terms: &Terms, term: Term) -> u64 {
    let bits = |term: Term| u64::from(needed_bits(terms, term).0);
    match terms.node(term) {
        Node::Binary(FMul | FDiv, a, _) => 30 * bits(a) * bits(a),
        Node::Binary(FAdd | FSub, ..) => 20_000,
        Node::Binary(Mul, a, b) if terms.value(b).is_some() => {
            5 * bits(term) * terms.range(b).may.count_ones().min(bits(a) as u32) as u64
        }
        Node::Binary(Mul, a, b) => 5 * bits(a) * bits(b),
        Node::Binary(SDiv | SRem, a, b) if is_power_of_two(terms, b) => 10 * bits(a),
        Node::Binary(MulFits | UDiv | SDiv | URem | SRem, a, _) => 10 * bits(a) * u64::from(terms.width(a)),
        Node::Binary(Shl | LShr | AShr, a, b) if terms.value(b).is_none() => 20 * bits(a),
        Node::Binary(Add | Sub | AddFits | SubFits | ULt | SLt, a, b) => 5 * bits(a).max(bits(b)),
        Node::Binary(_, a, _) | Node::Ite(_, a, _) => 2 * bits(a).max(bits(term)),
        Node::Unary(op, _) if op.involves_floats() => 5_000,
        Node::Lookup(table, _) => terms.table(table).len() as u64 * bits(term),
        Node::Const(_) | Node::Var(_) | Node::Unary(..) | Node::Concat(..) => 1,
    }
}

/// How many low bits determine the term's value, and whether the rest extend their sign.
fn needed_bits(terms: &Terms, term: Term) -> (u32, bool) {
    let range = terms.range(term);
    let unsigned = (128 - range.max.leading_zeros()).max(1);
    let signed = 129 - (!range.signed_min).max(range.signed_max).max(0).leading_zeros();
    (unsigned.min(signed), signed < unsigned)
}

/// Spells out that the high bits of a small value only extend it, so that Z3 builds no circuit for them.
fn shrunk(terms: &Terms, term: Term, translation: Translation) -> Translation {
    let (Translation::Bits(bits), Node::Binary(..) | Node::Ite(..)) = (&translation, terms.node(term)) else {
        return translation;
    };
    let width = bits.get_size();
    match needed_bits(terms, term) {
        (needed, _) if needed >= width => translation,
        (needed, false) => Translation::Bits(bits.extract(needed - 1, 0).zero_ext(width - needed)),
        (needed, true) => Translation::Bits(bits.extract(needed - 1, 0).sign_ext(width - needed)),
    }
}

fn numeral(value: u128, width: u8) -> BV {
    match width {
        ..=64 => BV::from_u64(value as u64, width.into()),
        _ => numeral(value >> 64, width - 64).concat(numeral(value, 64)),
    }
}

/// A product as shifts, sums and differences. Z3 would try every value of a wide factor with few unknown bits.
fn scale(a: &BV, mut factor: u128) -> BV {
    let width = a.get_size();
    let mut product = numeral(0, width as u8);
    for shift in 0..width {
        if factor & 1 == 1 {
            let shifted =
                if shift == 0 { a.clone() } else { a.extract(width - 1 - shift, 0).concat(numeral(0, shift as u8)) };
            // A run of ones is one sum and one difference.
            let starts_run = factor & 2 != 0;
            product = if starts_run { product.bvsub(shifted) } else { product.bvadd(shifted) };
            factor = factor.wrapping_add(starts_run.into());
        }
        factor >>= 1;
    }
    product
}

fn is_power_of_two(terms: &Terms, divisor: Term) -> bool {
    terms.value(divisor).is_some_and(|value| value > 1 && value.is_power_of_two())
        && terms.range(divisor).signed_min > 0
}

/// Signed division by `2^shift`, or its remainder, with an adder in place of a divider.
fn halve(op: BinaryOp, a: &BV, shift: u32) -> BV {
    let width = a.get_size();
    let bias = a.extract(width - 1, width - 1).sign_ext(shift - 1).zero_ext(width - shift);
    let quotient = a.bvadd(bias).extract(width - 1, shift);
    if op == SDiv { quotient.sign_ext(shift) } else { a.bvsub(quotient.concat(numeral(0, shift as u8))) }
}

fn lookup(entries: &[u128], index: &BV, width: u8) -> BV {
    let index_bits = index.get_size();
    let entries = &entries[..entries.len().min(1 << index_bits.min(30))];
    let bits = entries.len().next_power_of_two().trailing_zeros();
    let last = numeral(entries[entries.len() - 1], width);
    let mut layer: Vec<BV> = entries.iter().map(|&entry| numeral(entry, width)).collect();
    layer.resize(1 << bits, last.clone());
    for bit in 0..bits {
        let set = index.extract(bit, bit).eq(numeral(1, 1));
        let choose = |pair: &[BV]| if pair[0].ast_eq(&pair[1]) { pair[0].clone() } else { set.ite(&pair[1], &pair[0]) };
        layer = layer.chunks(2).map(choose).collect();
    }
    if bits == index_bits {
        return layer.remove(0);
    }
    index.extract(index_bits - 1, bits).eq(numeral(0, (index_bits - bits) as u8)).ite(&layer[0], &last)
}

fn binary(op: BinaryOp, a: &BV, b: &BV) -> Translation {
    use Translation::{Bits, Condition};
    let width = a.get_size();
    // Z3 4.8.12's own overflow predicates are wrong on constants.
    let fits = |extra: u32, exact: fn(&BV, &BV) -> BV| {
        let wide = exact(&a.sign_ext(extra), &b.sign_ext(extra));
        Condition(wide.extract(width - 1, 0).sign_ext(extra).eq(&wide))
    };
    let rounded = |exact: fn(&Float, &Float, &RoundingMode) -> Float| {
        Bits(float_bits(&exact(&as_float(a), &as_float(b), &RoundingMode::round_nearest_ties_to_even()), width as u8))
    };
    match op {
        Add => Bits(a.bvadd(b)),
        Sub => Bits(a.bvsub(b)),
        Mul => Bits(a.bvmul(b)),
        UDiv => Bits(a.bvudiv(b)),
        SDiv => Bits(a.bvsdiv(b)),
        URem => Bits(a.bvurem(b)),
        SRem => Bits(a.bvsrem(b)),
        And => Bits(a.bvand(b)),
        Or => Bits(a.bvor(b)),
        Xor => Bits(a.bvxor(b)),
        Shl => Bits(a.bvshl(b)),
        LShr => Bits(a.bvlshr(b)),
        AShr => Bits(a.bvashr(b)),
        Eq => Condition(a.eq(b)),
        Ne => Condition(a.eq(b).not()),
        ULt => Condition(a.bvult(b)),
        ULe => Condition(a.bvule(b)),
        SLt => Condition(a.bvslt(b)),
        SLe => Condition(a.bvsle(b)),
        AddFits => fits(1, |a, b| a.bvadd(b)),
        SubFits => fits(1, |a, b| a.bvsub(b)),
        MulFits => fits(width, |a, b| a.bvmul(b)),
        FAdd => rounded(|a, b, mode| a.add_with_rounding_mode(b, mode)),
        FSub => rounded(|a, b, mode| a.sub_with_rounding_mode(b, mode)),
        FMul => rounded(|a, b, mode| a.mul_with_rounding_mode(b, mode)),
        FDiv => rounded(|a, b, mode| a.div_with_rounding_mode(b, mode)),
        FEq => Condition(as_float(a).eq_fpa(as_float(b))),
        FLt => Condition(as_float(a).lt(as_float(b))),
        FLe => Condition(as_float(a).le(as_float(b))),
    }
}

fn unary(op: UnaryOp, a: &BV, width: u8) -> BV {
    let to = u32::from(width);
    match op {
        UnaryOp::Not => a.bvnot(),
        UnaryOp::Extract { low } => a.extract(u32::from(low) + to - 1, low.into()),
        UnaryOp::ZeroExtend => a.zero_ext(to - a.get_size()),
        UnaryOp::SignExtend => a.sign_ext(to - a.get_size()),
        UnaryOp::FloatToFloat => {
            let mode = RoundingMode::round_nearest_ties_to_even();
            float_bits(&as_float(a).to_fp_with_rounding_mode(&mode, &float_sort(to)), width)
        }
        UnaryOp::SignedToFloat => float_bits(&make_float(a, Some(true), to), width),
        UnaryOp::UnsignedToFloat => float_bits(&make_float(a, Some(false), to), width),
        UnaryOp::FloatToSigned => as_float(a).to_sbv_with_rounding_mode(&RoundingMode::round_towards_zero(), to),
        UnaryOp::FloatToUnsigned => as_float(a).to_ubv_with_rounding_mode(&RoundingMode::round_towards_zero(), to),
    }
}

fn float_sort(width: u32) -> Sort {
    if width == 32 { Sort::float32() } else { Sort::double() }
}

fn float_bits(value: &Float, width: u8) -> BV {
    value.is_nan().ite(&numeral(quiet_nan(width), width), &value.to_ieee_bv())
}

fn as_float(bits: &BV) -> Float {
    make_float(bits, None, bits.get_size())
}

/// Converts a signed or unsigned integer, or else reinterprets the bits.
#[allow(unsafe_code, reason = "the z3 crate does not wrap these three conversions")]
fn make_float(bits: &BV, is_signed: Option<bool>, width: u32) -> Float {
    let (context, sort, mode) = (bits.get_ctx(), float_sort(width), RoundingMode::round_nearest_ties_to_even());
    let (raw, value, sort, mode) = (context.get_z3_context(), bits.get_z3_ast(), sort.get_z3_sort(), mode.get_z3_ast());
    // SAFETY: the wrappers above keep every handle alive, all in one context, and `wrap` takes a reference at once.
    unsafe {
        let float = match is_signed {
            Some(true) => z3_sys::Z3_mk_fpa_to_fp_signed(raw, mode, value, sort),
            Some(false) => z3_sys::Z3_mk_fpa_to_fp_unsigned(raw, mode, value, sort),
            None => z3_sys::Z3_mk_fpa_to_fp_bv(raw, value, sort),
        };
        Float::wrap(context, float.expect("a bit-vector converts to a float"))
    }
}
