//! Pointers in the formula: arithmetic, comparison, addresses, and what an access that did not fail implies.

use tightcov_ir::BinaryOp::{self, *};
use tightcov_ir::{Fault, Storage};
use tightcov_solver::{Node, Term};

use super::encoder::Encoder;
use super::guard::Reason;
use super::objects::{self, DEVICE, Home, Local, Reach, Val};
use crate::meaning::{has_certain_size, size_of_global};

impl Encoder<'_, '_> {
    pub fn new_local(&mut self, local: Local, is_shared: bool) -> Term {
        let band = if is_shared { objects::SHARED_LOCALS } else { objects::PRIVATE_LOCALS };
        self.locals.push(local);
        self.symbols.object(band + self.locals.len() as u128 - 1)
    }

    fn local(&self, number: u128) -> Option<Local> {
        self.locals.get(objects::local_of(number)?).copied()
    }

    pub fn is_valid(&mut self, pointer: Val) -> Term {
        self.symbols.terms.with_constant(Ne, pointer.object(), 0)
    }

    /// Lifetimes are not tracked, but globals live for ever, and inputs and blocks until something is freed.
    pub fn is_surely_alive(&self, object: Term) -> bool {
        // In a loop, what comes later in the text has also come before.
        let is_intact = !(self.may_have_freed || self.loop_depth > 0 && self.survey.may_free);
        let is_alive = |&number: &u128| match self.local(number) {
            Some(local) => local.home == Home::Heap && is_intact,
            None => true,
        };
        match self.symbols.alternatives(object) {
            Some(numbers) => numbers.iter().all(is_alive),
            None => is_intact && self.symbols.terms.range(object).max < objects::SHARED_LOCALS,
        }
    }

    /// Any size will do for null.
    fn size_of(&mut self, object: Term, depth: u32) -> Option<Term> {
        match self.symbols.terms.node(object) {
            Node::Const(number) => match objects::global_of(self.program, number) {
                Some(global) => {
                    let size =
                        size_of_global(self.program, global).filter(|_| has_certain_size(self.program, global))?;
                    Some(self.symbols.terms.constant(size.into(), self.program.pointer_bits))
                }
                None => self.local(number)?.size,
            },
            Node::Ite(condition, a, b) if depth > 0 => {
                match [a, b].map(|side| self.symbols.terms.value(side) == Some(0)) {
                    [true, _] => self.size_of(b, depth - 1),
                    [_, true] => self.size_of(a, depth - 1),
                    _ => {
                        let (a, b) = (self.size_of(a, depth - 1)?, self.size_of(b, depth - 1)?);
                        Some(self.symbols.terms.ite(condition, a, b))
                    }
                }
            }
            _ => None,
        }
    }

    /// `None` if the object's size is not known.
    pub fn is_inside(&mut self, pointer: Val, length: Term) -> Option<Term> {
        let (position, size) = match self.size_of(pointer.object(), 3) {
            Some(size) => (pointer.term, size),
            None => {
                let applies = |(guard, array, _): &&(_, Val, _)| {
                    array.object == pointer.object && self.guards.common(*guard, self.guard) == *guard
                };
                let &(_, array, size) = self.declared.iter().find(applies)?;
                (self.symbols.terms.binary(Sub, pointer.term, array.term), size)
            }
        };
        let terms = &mut self.symbols.terms;
        let room = terms.binary(Sub, size, length);
        let parts = [terms.binary(ULe, length, size), terms.binary(ULe, position, room)];
        Some(terms.all(parts))
    }

    /// Control goes on only if the access is defined. One of no bytes is let pass, as libraries do.
    pub fn access(&mut self, pointer: Val, length: Term) {
        let is_empty = self.symbols.terms.with_constant(Eq, length, 0);
        let conditions =
            [(Some(self.is_valid(pointer)), Fault::NullPointer), (self.is_inside(pointer, length), Fault::OutOfBounds)];
        for (condition, fault) in conditions {
            let holds = self.symbols.terms.or(is_empty, condition.unwrap_or(Term::TRUE));
            self.rely_on(holds, fault);
        }
    }

    pub fn offset(&mut self, base: Val, index: Term, signed: bool, scale: i64) -> Val {
        let terms = &mut self.symbols.terms;
        let index = terms.resize(index, self.program.pointer_bits, signed);
        let bytes = terms.with_constant(Mul, index, scale as u128);
        // Old spellings of `offsetof` count from null.
        if terms.value(base.object()) == Some(0) {
            return self.pointer_at(bytes);
        }
        Val::pointer(base.object(), terms.binary(Add, base.term, bytes))
    }

    /// `a - b` in bytes. Two objects lie an unknown distance apart.
    pub fn distance(&mut self, a: Val, b: Val) -> Term {
        let (bits, pair) = (self.program.pointer_bits, (a.object().min(b.object()), a.object().max(b.object())));
        let gap = *self.gaps.entry(pair).or_insert_with(|| self.symbols.fresh(bits));
        let terms = &mut self.symbols.terms;
        let (same, zero, within) =
            (terms.equal(pair.0, pair.1), terms.constant(0, bits), terms.binary(Sub, a.term, b.term));
        let gap = terms.ite(same, zero, gap);
        terms.binary(if a.object() == pair.0 { Add } else { Sub }, within, gap)
    }

    /// By the sign of the distance, so `p >= start` goes false when `p` steps just before its array, as it does natively.
    fn order(&mut self, op: BinaryOp, a: Val, b: Val) -> Term {
        let distance = self.distance(a, b);
        let terms = &mut self.symbols.terms;
        // Fixed addresses may be further apart than a signed distance shows.
        if [a, b].iter().all(|pointer| terms.range(pointer.object()).max <= DEVICE) {
            return terms.binary(op, a.term, b.term);
        }
        if [a, b].iter().any(|pointer| matches!(terms.value(pointer.object()), Some(0 | DEVICE))) {
            return self.symbols.fresh(1);
        }
        terms.with_constant(if op == ULt { SLt } else { SLe }, distance, 0)
    }

    pub fn compare_pointers(&mut self, op: BinaryOp, a: Val, b: Val) -> Term {
        if matches!(op, ULt | ULe) {
            return self.order(op, a, b);
        }
        let (a_valid, b_valid, coincide) = (self.is_valid(a), self.is_valid(b), self.may_coincide(a, b));
        let (open, terms) = (self.symbols.fresh(1), &mut self.symbols.terms);
        let is_null = [a, b].iter().any(|pointer| terms.value(pointer.object()) == Some(0));
        let (same_object, same_offset, a_null) =
            (terms.equal(a.object(), b.object()), terms.equal(a.term, b.term), terms.not(a_valid));
        let within = if is_null { Term::TRUE } else { terms.or(a_null, same_offset) };
        let between = terms.all([a_valid, b_valid, coincide, open]);
        let equal = terms.ite(same_object, within, between);
        terms.having(equal, op == Eq)
    }

    /// When pointers into different objects may be equal. An unknown pointer needs no such help: it can have the other's
    /// object number, unless that is of a block allocated since.
    fn may_coincide(&mut self, a: Val, b: Val) -> Term {
        let [xs, ys] = [a, b].map(|pointer| self.symbols.alternatives(pointer.object()));
        let is_block = |&number: &u128| self.local(number).is_some_and(|local| local.home == Home::Heap);
        let is_literal = |&number: &u128| {
            objects::global_of(self.program, number)
                .is_some_and(|id| self.program.global(id).storage == Storage::Constant)
        };
        let is_new = |pointer: Val| self.symbols.terms.range(pointer.object()).max >= objects::SHARED_LOCALS;
        let may_be_block = |(numbers, pointer): (&Option<Vec<u128>>, Val)| {
            numbers.as_ref().map_or(is_new(pointer), |all| all.iter().any(is_block))
        };
        if self.survey.frees && [(&xs, a), (&ys, b)].into_iter().any(may_be_block) {
            return Term::TRUE;
        }
        let Some((xs, ys)) = xs.zip(ys) else { return Term::FALSE };
        // The stack's space is used again, and the linker may put two marks at one address.
        let is_on_stack = |&number: &u128| self.local(number).is_some_and(|local| local.home == Home::Stack);
        let is_mark = |&number: &u128| {
            objects::global_of(self.program, number).is_some_and(|id| self.program.global(id).initial.is_none())
        };
        if xs.iter().any(is_on_stack) && ys.iter().any(is_on_stack) || xs.iter().any(is_mark) && ys.iter().any(is_mark)
        {
            return Term::TRUE;
        }
        // A variable or a function may be the first thing in the region that a mark starts.
        let starts_region = |&number: &u128| {
            objects::global_of(self.program, number).is_some_and(|id| {
                is_mark(&number)
                    && (self.program.global(id).name.starts_with('_') || size_of_global(self.program, id).is_none())
            })
        };
        let is_linked = |&number: &u128| number > DEVICE && objects::local_of(number).is_none();
        if [(&xs, &ys), (&ys, &xs)].iter().any(|(xs, ys)| xs.iter().any(starts_region) && ys.iter().any(is_linked)) {
            return Term::TRUE;
        }
        if xs.iter().any(is_literal) && ys.iter().any(is_literal) || xs.contains(&DEVICE) || ys.contains(&DEVICE) {
            return Term::TRUE;
        }
        // One object may start where another ends.
        let at_end = [a, b].map(|pointer| match self.size_of(pointer.object(), 3) {
            Some(size) => self.symbols.terms.equal(pointer.term, size),
            None => self.symbols.terms.with_constant(Ne, pointer.term, 0),
        });
        self.symbols.terms.or(at_end[0], at_end[1])
    }

    pub fn address_of(&mut self, pointer: Val) -> Term {
        let (bits, is_valid) = (self.program.pointer_bits, self.is_valid(pointer));
        if self.symbols.terms.value(pointer.object()) == Some(DEVICE) {
            return pointer.term;
        }
        let base = *self.addresses.entry(pointer.object()).or_insert_with(|| self.symbols.fresh(bits));
        let terms = &mut self.symbols.terms;
        let (address, zero) = (terms.binary(Add, base, pointer.term), terms.constant(0, bits));
        let is_positive = terms.binary(Ne, address, zero);
        let holds = terms.ite(is_valid, is_positive, Term::TRUE);
        self.guard = self.guards.and(self.guard, holds, Reason::Silent);
        self.symbols.terms.ite(is_valid, address, zero)
    }

    pub fn pointer_at(&mut self, address: Term) -> Val {
        if let Some(address) = self.symbols.terms.value(address) {
            return self.symbols.pointer(self.program, if address == 0 { 0 } else { DEVICE }, address);
        }
        let any =
            *self.pointers.entry(address).or_insert_with(|| self.symbols.fresh_pointer(self.program, Reach::Shared));
        let (null, device) = (self.symbols.pointer(self.program, 0, 0), self.symbols.object(DEVICE));
        let (is_valid, is_zero) = (self.is_valid(any), self.symbols.terms.with_constant(Eq, address, 0));
        let valid = Val::pointer(self.symbols.terms.ite(is_valid, any.object(), device), any.term);
        self.symbols.choose(is_zero, null, valid)
    }
}
