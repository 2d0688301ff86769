//! Declarations and initialisers of automatic objects.

use tightcov_ir::{BinaryOp, Fault, Intrinsic, Op, Operand, Ty};
use tightcov_sema::{InitItem, Initializer, Length, LocalId, StmtId, Storage, Type, TypeKind};

use super::places::Place;
use super::{Lowering, init_lists};

/// Longer runs of one value, as in `[0 ... 99] = x`, are stored by a loop.
const MAX_UNROLLED: u64 = 16;

impl Lowering<'_, '_> {
    pub(super) fn declare(&mut self, stmt: StmtId, local: LocalId, initializer: Option<&Initializer>) {
        let ty = &self.tree[local].ty;
        if self.tree[local].storage == Storage::Static {
            return;
        }
        self.at(stmt);
        match self.register_of(local) {
            Some(address) if ty.is_variable_length() => {
                self.check_lengths(ty);
                let size = self.size_of(ty);
                let memory = self.code.intrinsic(Intrinsic::AllocateOnStack, vec![size], Ty::Ptr);
                self.code.assign(address, memory);
            }
            Some(register) if initializer.is_none() => self.code.push(Op::Undefine(register)),
            _ => {}
        }
        if let Some(initializer) = initializer {
            let place = self.local_place(local);
            self.initialize(&place, ty, initializer);
        }
    }

    fn check_lengths(&mut self, mut ty: &Type) {
        while let TypeKind::Array { element, length } = ty.kind() {
            if let Length::Variable(local) = *length {
                let place = self.local_place(local);
                let length = self.load(&place);
                let is_negative = self.code.binary_with(BinaryOp::SLt, length, 0);
                let is_valid = self.code.not(is_negative);
                self.code.check(is_valid, Fault::BadArraySize);
                let has_elements = self.code.is_nonzero(length);
                self.code.discourage(has_elements, Fault::BadArraySize);
            }
            ty = element;
        }
    }

    pub(super) fn initialize(&mut self, place: &Place, ty: &Type, initializer: &Initializer) {
        let site = self.code.site;
        match initializer {
            Initializer::Value(value) => {
                let value = self.value(*value);
                self.code.site = site;
                self.store(place, value);
            }
            Initializer::List(_) if ty.is_scalar() => drop(self.store(place, self.literal(0, ty))),
            Initializer::List(items) => {
                let items = init_lists::evaluated(self.tree, items);
                if let Some(parts) = init_lists::zeroed(self.tree, ty, &items) {
                    for (offset, size) in parts {
                        self.zero(&place.part(offset, None, ty), self.word(size));
                    }
                } else {
                    let size = self.size_of(ty);
                    self.zero(place, size);
                }
                items.into_iter().for_each(|item| self.store_item(place, item));
            }
        }
    }

    fn zero(&mut self, place: &Place, size: Operand) {
        let to = self.address(place);
        self.code.push(Op::Fill { to, byte: Operand::Const(Ty::Int(8), 0), size });
    }

    fn store_item(&mut self, whole: &Place, item: &InitItem) {
        let ty = &self.tree[item.value].ty.unqualified();
        let part = |index: u64| whole.part(item.offset.wrapping_add(index * item.stride), item.bits, ty);
        if init_lists::is_clearing(self.tree, item) {
            return self.zero(&part(0), self.word(item.count));
        }
        let value = self.value(item.value);
        self.at(item.value);
        if item.count <= MAX_UNROLLED {
            for index in 0..item.count {
                self.store(&part(index), value);
            }
            return;
        }
        let (first, zero) = (self.address(&part(0)), self.word(0));
        let (index, [head, end]) = (self.code.register(self.code.type_of(zero)), [(); 2].map(|()| self.code.block()));
        self.code.assign(index, zero);
        self.code.enter(head);
        let address = self.code.offset(first, Operand::Reg(index), false, item.stride as i64);
        self.store(&self.place_at(address, &ty.aligned(1)).part(0, item.bits, ty), value);
        let next = self.code.binary_with(BinaryOp::Add, Operand::Reg(index), 1);
        self.code.assign(index, next);
        let has_more = self.code.binary_with(BinaryOp::ULt, next, item.count.into());
        self.code.branch(has_more, head, end);
        self.code.enter(end);
    }
}
