//! Propagates ranges down from the constraints and up again. An empty range refutes them without Z3.

use rustc_hash::FxHashMap;
use tightcov_ir::BinaryOp::{self, *};

use crate::cone::Cone;
use crate::semantics::mask;
use crate::{Node, Range, Term, Terms, UnaryOp};

const ROUNDS: usize = 4;

// The ways in which two terms may be ordered, as bits.
const LESS: u8 = 1;
const EQUAL: u8 = 2;
const GREATER: u8 = 4;

/// The range of each term of the cone in any solution, or `None` if there is no solution.
pub(crate) fn narrow(terms: &Terms, cone: &Cone) -> Option<Vec<Range>> {
    let ranges = cone.terms.iter().map(|&term| *terms.range(term)).collect();
    let mut state = Narrowing { terms, cone, ranges, orders: <_>::default(), exact: Vec::new(), changed: false };
    for &constraint in &cone.constraints {
        state.restrict(constraint, Range::exactly(1, 1))?;
    }
    for _ in 0..ROUNDS {
        state.changed = false;
        for &term in cone.terms.iter().rev() {
            state.push_down(term)?;
        }
        for &term in &cone.terms {
            state.pull_up(term)?;
        }
        if !state.changed {
            break;
        }
    }
    Some(state.ranges)
}

/// The ranges of some terms wherever the constraints hold, or `None` if they never do.
pub fn ranges_given<const N: usize>(
    terms: &Terms,
    mut constraints: Vec<Term>,
    wanted: [Term; N],
) -> Option<[Range; N]> {
    let count = constraints.len();
    constraints.extend(wanted);
    let mut cone = Cone::new(terms, constraints);
    cone.constraints.truncate(count);
    narrow(terms, &cone).map(|ranges| wanted.map(|term| ranges[cone.position(term)]))
}

struct Narrowing<'a> {
    terms: &'a Terms,
    cone: &'a Cone,
    ranges: Vec<Range>,
    /// Keyed by an ascending pair and whether the order is signed.
    orders: FxHashMap<(Term, Term, bool), u8>,
    /// Operations that are required not to overflow.
    exact: Vec<(BinaryOp, Term, Term)>,
    changed: bool,
}

impl Narrowing<'_> {
    fn range(&self, term: Term) -> &Range {
        &self.ranges[self.cone.position(term)]
    }

    fn restrict(&mut self, term: Term, to: Range) -> Option<()> {
        let range = &mut self.ranges[self.cone.position(term)];
        let narrowed = range.intersect(&to);
        if narrowed != *range {
            *range = narrowed.tighten(self.terms.width(term));
            self.changed = true;
        }
        (!range.is_empty()).then_some(())
    }

    fn order(&mut self, a: Term, b: Term, is_signed: bool) -> (&mut u8, impl Fn(u8) -> u8 + use<>) {
        let mirror = move |order: u8| if a < b { order } else { order & EQUAL | (order & LESS) << 2 | order >> 2 };
        (self.orders.entry((a.min(b), a.max(b), is_signed)).or_insert(LESS | EQUAL | GREATER), mirror)
    }

    fn pull_up(&mut self, term: Term) -> Option<()> {
        let (node, width) = (self.terms.node(term), self.terms.width(term));
        if matches!(node, Node::Const(_) | Node::Var(_)) {
            return Some(());
        }
        self.restrict(term, self.terms.range_of(node, width, |operand| self.range(operand)))?;
        match node {
            Node::Binary(op @ (Add | Sub | Mul), a, b) if self.exact.contains(&(op, a, b)) => {
                self.restrict(term, self.range(a).without_overflow(op, self.range(b), width))
            }
            // No circuit shows these quickly.
            Node::Binary(URem, _, b) if self.range(b).min > 0 => self.compare(ULt, term, b, true),
            Node::Binary(SRem, _, b) if self.range(b).signed_min > 0 => self.compare(SLt, term, b, true),
            Node::Binary(UDiv, a, b) if self.range(b).min > 0 => self.compare(ULt, a, term, false),
            Node::Binary(SDiv, a, b) if self.range(a).signed_min >= 0 && self.range(b).signed_min > 0 => {
                self.compare(SLt, a, term, false)
            }
            Node::Binary(op @ (Eq | ULt | SLt), a, b) => {
                let wanted = if op == Eq { EQUAL } else { LESS };
                for is_signed in signednesses(op) {
                    let (possible, mirror) = self.order(a, b, is_signed);
                    let possible = mirror(*possible);
                    if possible & wanted == 0 || possible == wanted {
                        self.restrict(term, Range::exactly((possible == wanted).into(), 1))?;
                    }
                }
                Some(())
            }
            _ => Some(()),
        }
    }

    fn push_down(&mut self, term: Term) -> Option<()> {
        let (range, width) = (*self.range(term), self.terms.width(term));
        if range == *self.terms.range(term) {
            return Some(());
        }
        let full = Range::full(width);
        match self.terms.node(term) {
            Node::Unary(UnaryOp::Not, a) => self.restrict(a, range.unary(UnaryOp::Not, width, width)),
            Node::Unary(UnaryOp::ZeroExtend | UnaryOp::SignExtend, a) => {
                self.restrict(a, range.unary(UnaryOp::Extract { low: 0 }, width, self.terms.width(a)))
            }
            Node::Unary(UnaryOp::Extract { low }, a) => {
                let may = range.may << low | !(mask(width) << low);
                self.restrict(a, Range { must: range.must << low, may, ..Range::full(self.terms.width(a)) })
            }
            Node::Concat(high, low) => {
                let split = self.terms.width(low);
                self.restrict(high, range.unary(UnaryOp::Extract { low: split }, width, width - split))?;
                self.restrict(low, range.unary(UnaryOp::Extract { low: 0 }, width, split))
            }
            Node::Binary(And, a, b) => [(a, b), (b, a)].into_iter().try_for_each(|(this, other)| {
                self.restrict(this, Range { must: range.must, may: range.may | !self.range(other).must, ..full })
            }),
            Node::Binary(Or, a, b) => [(a, b), (b, a)].into_iter().try_for_each(|(this, other)| {
                self.restrict(this, Range { must: range.must & !self.range(other).may, may: range.may, ..full })
            }),
            Node::Binary(op @ (Xor | Add), a, b) => [(a, b), (b, a)].into_iter().try_for_each(|(this, other)| {
                self.restrict(this, range.binary(if op == Add { Sub } else { Xor }, self.range(other), width))
            }),
            Node::Binary(op @ (Eq | ULt | SLt), a, b) => self.compare(op, a, b, range.min == 1),
            Node::Binary(fits @ (AddFits | SubFits | MulFits), a, b) if range.min == 1 => {
                let op = [(AddFits, Add), (SubFits, Sub)].iter().find(|pair| pair.0 == fits).map_or(Mul, |pair| pair.1);
                if self.exact.len() < 64 && !self.exact.contains(&(op, a, b)) {
                    self.exact.push((op, a, b));
                }
                Some(())
            }
            Node::Ite(condition, a, b) => {
                for (side, other) in [(a, 0), (b, 1)] {
                    if self.range(side).intersect(&range).is_empty() {
                        self.restrict(condition, Range::exactly(other, 1))?;
                    }
                }
                match self.range(condition).value() {
                    Some(taken) => self.restrict(if taken == 1 { a } else { b }, range),
                    None => Some(()),
                }
            }
            _ => Some(()),
        }
    }

    fn compare(&mut self, op: BinaryOp, a: Term, b: Term, holds: bool) -> Option<()> {
        let wanted = if op == Eq { EQUAL } else { LESS };
        for is_signed in signednesses(op) {
            let (possible, mirror) = self.order(a, b, is_signed);
            *possible &= mirror(if holds { wanted } else { 7 & !wanted });
            (*possible != 0).then_some(())?;
        }
        let (a_range, b_range) = self.range(a).compared(op, self.range(b), holds, self.terms.width(a))?;
        self.restrict(a, a_range)?;
        self.restrict(b, b_range)
    }
}

fn signednesses(op: BinaryOp) -> impl Iterator<Item = bool> {
    [false, true].into_iter().filter(move |&is_signed| op == Eq || is_signed == (op == SLt))
}
