//! A probe's predicate as a C expression that is defined in every state.

use tightcov_labels::{Place, Predicate, Term, TermKind};
use tightcov_sema::{ExprId, Tree, Unit};

use super::guarded::{arithmetic_name, overflow_name};
use super::render::with_saved_bytes;
use crate::literal;

pub struct Printer<'a> {
    pub unit: &'a Unit,
    pub tree: &'a Tree,
}

pub fn truth_name(condition: ExprId) -> String {
    format!("tightcov_t{}", condition.index())
}

pub fn held_name(condition: ExprId) -> String {
    format!("tightcov_h{}", condition.index())
}

pub fn value_name(expr: ExprId) -> String {
    format!("tightcov_v{}", expr.index())
}

impl Printer<'_> {
    pub fn predicate(&self, predicate: &Predicate) -> String {
        let text = self.unguarded(predicate);
        let may_give_up = text.contains("TIGHTCOV_NEED") || text.contains("TIGHTCOV_CHECKED");
        let text = if may_give_up { format!("TIGHTCOV_DEFINED({text})") } else { text };
        if self.has_effects(predicate) { format!("TIGHTCOV_APART({text})") } else { text }
    }

    pub fn text(&self, expr: ExprId) -> String {
        let (syntax, span) = (self.unit.syntax(), self.tree[expr].span);
        with_saved_bytes(syntax, syntax.tokens_of(span), syntax.expanded_text(span))
    }

    fn has_effects(&self, predicate: &Predicate) -> bool {
        match predicate {
            Predicate::Holds(condition) => !self.tree.effects(*condition).is_pure(),
            Predicate::Not(operand) => self.has_effects(operand),
            Predicate::All(parts) | Predicate::Any(parts) => parts.iter().any(|part| self.has_effects(part)),
            _ => false,
        }
    }

    fn unguarded(&self, predicate: &Predicate) -> String {
        let join = |parts: &[Predicate], op: &str, empty: &str| match parts {
            [] => empty.to_owned(),
            _ => format!("({})", parts.iter().map(|part| self.unguarded(part)).collect::<Vec<_>>().join(op)),
        };
        match predicate {
            Predicate::Constant(truth) => u8::from(*truth).to_string(),
            Predicate::Was(condition) => truth_name(*condition),
            Predicate::Holds(condition) => self.guarded(*condition),
            Predicate::Held { condition, .. } => held_name(*condition),
            Predicate::Not(operand) => format!("!{}", self.unguarded(operand)),
            Predicate::All(parts) => join(parts, " && ", "1"),
            Predicate::Any(parts) => join(parts, " || ", "0"),
            Predicate::Compare(op, lhs, rhs) => format!("({} {} {})", self.term(lhs), op.spelling(), self.term(rhs)),
            Predicate::Overflows(op, lhs, rhs) => {
                let (op, ty) = (overflow_name(*op), arithmetic_name(&lhs.ty));
                format!("TIGHTCOV_OVERFLOWS({op}, {ty}, {}, {})", self.term(lhs), self.term(rhs))
            }
            Predicate::OutOfBounds { pointer, index, offset, size } => {
                let (base, stride) = (self.term(pointer), pointer.ty.stride().unwrap_or(0));
                let index = index.as_ref().map_or("0".to_owned(), |index| self.term(index));
                let address = format!("(__UINTPTR_TYPE__){base} + (__UINTPTR_TYPE__){index} * {stride} + {offset}");
                format!("({base} && !TIGHTCOV_DANGLES({base}) && TIGHTCOV_OUT_OF_BOUNDS({address}, {size}))")
            }
            Predicate::Dangles(pointer) => format!("TIGHTCOV_DANGLES({})", self.term(pointer)),
        }
    }

    fn term(&self, term: &Term) -> String {
        let ty = if term.ty.is_pointer() { "tightcov_pointer" } else { arithmetic_name(&term.ty) };
        match &term.kind {
            TermKind::Number(number) => match term.ty.as_int() {
                Some(int) if ty == "int" && (0..=int.max() as i128).contains(number) => number.to_string(),
                Some(int) => format!("({ty}){}", literal::integer(*number, int)),
                None => format!("({ty}){number}"),
            },
            TermKind::Value(expr) => value_name(*expr),
            TermKind::Read(place) => format!("({ty}){}", self.place(place)),
            TermKind::Address(place) => format!("({ty})&{}", self.place(place)),
            TermKind::Convert(operand) => format!("({ty}){}", self.term(operand)),
            TermKind::Binary(op, lhs, rhs) => self.arithmetic(*op, &term.ty, &self.term(lhs), &self.term(rhs)),
        }
    }

    fn place(&self, place: &Place) -> String {
        match place {
            Place::Target(lvalue) => format!("({})", self.text(*lvalue)),
            Place::Local(local) => self.tree[*local].name.to_string(),
            Place::Global(symbol) => symbol.name.to_string(),
        }
    }
}
