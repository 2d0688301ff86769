//! The code inside a probe, which evaluates its label's predicate.

use tightcov_ir::{BinaryOp as Ir, Intrinsic, Operand, Ty};
use tightcov_labels::{self as labels, Memory, Predicate, Term, TermKind};

use super::Lowering;
use super::arithmetic::fits;
use super::builder::{FALSE, TRUE};
use super::places::Place;

impl Lowering<'_, '_> {
    pub(super) fn known_truth(&self, predicate: &Predicate) -> Option<bool> {
        match (predicate, self.probes.latest) {
            (Predicate::Was(expr), Some((latest, truth @ (TRUE | FALSE)))) if *expr == latest => Some(truth == TRUE),
            (Predicate::Not(inner), _) => self.known_truth(inner).map(|truth| !truth),
            _ => None,
        }
    }

    pub(super) fn predicate(&mut self, predicate: &Predicate) -> Operand {
        match predicate {
            Predicate::Constant(truth) => Operand::Const(Ty::BOOL, (*truth).into()),
            &Predicate::Was(expr) => match self.probes.latest {
                Some((latest, truth)) if latest == expr => truth,
                _ => self.register_for(Memory::Truth(expr)).map_or(FALSE, Operand::Reg),
            },
            &Predicate::Holds(condition) => self.truth(condition),
            &Predicate::Held { condition, decision } => {
                let register = self.register_for(Memory::Held { condition, decision });
                register.map_or_else(|| self.truth(condition), Operand::Reg)
            }
            Predicate::Not(inner) => {
                let truth = self.predicate(inner);
                self.code.not(truth)
            }
            Predicate::All(parts) => parts.iter().fold(TRUE, |so_far, part| self.chain(Ir::And, so_far, part)),
            Predicate::Any(parts) => parts.iter().fold(FALSE, |so_far, part| self.chain(Ir::Or, so_far, part)),
            Predicate::Compare(op, lhs, rhs) => {
                let (left, right) = (self.term(lhs), self.term(rhs));
                self.compare(*op, left, right, &lhs.ty)
            }
            Predicate::Overflows(op, lhs, rhs) => {
                let (left, right) = (self.term(lhs), self.term(rhs));
                let fits = fits(*op).map_or(TRUE, |test| self.code.binary(test, left, right));
                self.code.not(fits)
            }
            Predicate::OutOfBounds { pointer, index, offset, size } => {
                self.out_of_bounds(pointer, index.as_ref(), *offset, *size)
            }
            Predicate::Dangles(pointer) => {
                let pointer = self.term(pointer);
                self.code.intrinsic(Intrinsic::Dangles, vec![pointer], Ty::BOOL)
            }
        }
    }

    /// `so_far && next` or `so_far || next`, with a branch only if `next` could be undefined.
    fn chain(&mut self, op: Ir, so_far: Operand, next: &Predicate) -> Operand {
        if so_far == if op == Ir::And { TRUE } else { FALSE } || self.is_total(next) {
            let truth = self.predicate(next);
            return self.code.binary(op, so_far, truth);
        }
        let (result, [rest, end]) = (self.code.register(Ty::BOOL), [(); 2].map(|()| self.code.block()));
        self.code.assign(result, so_far);
        if op == Ir::And {
            self.code.branch(so_far, rest, end)
        } else {
            self.code.branch(so_far, end, rest)
        }
        self.code.enter(rest);
        let truth = self.predicate(next);
        self.code.assign(result, truth);
        self.code.enter(end);
        Operand::Reg(result)
    }

    fn is_total(&self, predicate: &Predicate) -> bool {
        let is_plain = |term: &Term| matches!(term.kind, TermKind::Number(_) | TermKind::Value(_));
        match predicate {
            Predicate::Constant(_) | Predicate::Was(_) => true,
            &Predicate::Held { condition, .. } | &Predicate::Holds(condition) => self.is_harmless(condition),
            Predicate::Not(inner) => self.is_total(inner),
            Predicate::All(parts) | Predicate::Any(parts) => parts.iter().all(|part| self.is_total(part)),
            Predicate::Compare(_, lhs, rhs) | Predicate::Overflows(_, lhs, rhs) => {
                is_plain(lhs) && is_plain(rhs) && !lhs.ty.is_pointer()
            }
            Predicate::OutOfBounds { .. } | Predicate::Dangles(_) => false,
        }
    }

    fn out_of_bounds(&mut self, pointer: &Term, index: Option<&Term>, offset: u64, size: u64) -> Operand {
        let base = self.term(pointer);
        let element = index.map_or(base, |index| {
            let (position, signed) = (self.term(index), index.ty.is_signed_integer());
            self.advance(base, &pointer.ty, position, signed, false)
        });
        let address = self.code.offset(element, self.word(offset), false, 1);
        let is_outside = self.code.intrinsic(Intrinsic::OutOfBounds, vec![address, self.word(size)], Ty::BOOL);
        let is_set = self.code.is_nonzero(base);
        self.code.binary(Ir::And, is_set, is_outside)
    }

    fn term(&mut self, term: &Term) -> Operand {
        match &term.kind {
            TermKind::Number(value) => self.literal(*value, &term.ty),
            TermKind::Value(expr) => self.register_for(Memory::Value(*expr)).map_or(FALSE, Operand::Reg),
            TermKind::Read(place) => {
                let place = self.label_place(place);
                self.load(&place)
            }
            TermKind::Address(place) => {
                // No pointer equals the address of a variable in a register, so any new object's will do.
                let place = self.label_place(place);
                if place.as_register().is_some() { self.temporary(&self.target().int()) } else { self.address(&place) }
            }
            TermKind::Convert(operand) => {
                let value = self.term(operand);
                self.convert(value, &operand.ty, &term.ty)
            }
            TermKind::Binary(op, lhs, rhs) => {
                let (left, right) = (self.term(lhs), self.term(rhs));
                self.arithmetic(*op, (left, &lhs.ty), (right, &rhs.ty))
            }
        }
    }

    fn label_place(&mut self, place: &labels::Place) -> Place {
        match place {
            labels::Place::Target(lvalue) => self.place(*lvalue),
            labels::Place::Local(local) => self.local_place(*local),
            labels::Place::Global(symbol) => self.symbol_place(symbol, false),
        }
    }
}
