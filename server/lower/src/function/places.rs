//! Lvalues: where they are, and reading and writing them.

use std::sync::Arc;

use tightcov_ir::{self as ir, Access, BinaryOp, Fault, GlobalId, Op, Operand, Reg, Terminator, Ty};
use tightcov_labels::Anchor;
use tightcov_sema::{BitField, ExprId, ExprKind, Field, IntKind, Symbol, Type};

use super::Lowering;
use super::builder::{NULL, TRUE};
use crate::shapes::{is_aggregate, value_type};

/// The most volatile scalars that copying one aggregate may read.
const MAX_VOLATILE_PARTS: usize = 1024;

#[derive(Clone)]
pub(super) struct Place {
    location: Location,
    ty: Type,
}

#[derive(Clone, Copy)]
enum Location {
    Register(Reg),
    /// `offset` bytes past `base`, which is a multiple of `align`.
    Memory {
        base: Operand,
        offset: u64,
        align: u64,
        bits: Option<BitField>,
    },
}

impl Place {
    pub fn register(register: Reg, ty: &Type) -> Self {
        Self { location: Location::Register(register), ty: ty.clone() }
    }

    pub fn as_register(&self) -> Option<Reg> {
        if let Location::Register(register) = self.location { Some(register) } else { None }
    }

    /// The part of an aggregate that starts `bytes` into it.
    pub fn part(&self, bytes: u64, bits: Option<BitField>, ty: &Type) -> Self {
        let location = match self.location {
            Location::Memory { base, offset, align, .. } => {
                Location::Memory { base, offset: offset.wrapping_add(bytes), align, bits }
            }
            register => register,
        };
        Self { location, ty: ty.clone() }
    }

    fn field(&self, field: &Field) -> Self {
        self.part(field.offset, field.bits, &field.ty.qualified(self.ty.qualifiers()))
    }

    /// What its address is sure to be a multiple of.
    fn align(&self) -> u64 {
        match self.location {
            Location::Memory { offset, align, .. } => common_align(align, offset),
            Location::Register(_) => 1,
        }
    }
}

fn common_align(align: u64, step: u64) -> u64 {
    1 << (align | step).trailing_zeros()
}

/// What an lvalue is evaluated for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Access,
    Address,
}

impl Lowering<'_, '_> {
    pub(super) fn place_at(&self, base: Operand, ty: &Type) -> Place {
        let location = Location::Memory { base, offset: 0, align: ty.align(self.target()), bits: None };
        Place { location, ty: ty.clone() }
    }

    /// An lvalue that is about to be read or written.
    pub(super) fn place(&mut self, expr: ExprId) -> Place {
        self.place_for(expr, Purpose::Access)
    }

    /// The address of an lvalue or function.
    pub(super) fn address_of(&mut self, expr: ExprId) -> Operand {
        let place = self.place_for(expr, Purpose::Address);
        self.at(expr);
        self.address(&place)
    }

    fn place_for(&mut self, expr: ExprId, purpose: Purpose) -> Place {
        let ty = &self.tree[expr].ty;
        match &self.tree[expr].kind {
            ExprKind::Local(local) => {
                self.at(expr);
                self.local_place(*local)
            }
            ExprKind::Global(symbol) => {
                self.at(expr);
                self.symbol_place(symbol, purpose == Purpose::Address)
            }
            ExprKind::String(literal) => {
                let id = self.linker.string(self.unit, literal, ty);
                self.place_at(Operand::Global(id), ty)
            }
            ExprKind::Deref(pointer) => {
                let address = self.value(*pointer);
                self.pointed_place(address, *pointer, ty)
            }
            &ExprKind::Index { pointer, index } => self.element(expr, pointer, index, purpose),
            ExprKind::Member { base, field, .. } => {
                let record = self.place_for(*base, purpose);
                let is_pointed_to = matches!(self.tree[*base].kind, ExprKind::Deref(_));
                // The engine refuses to move a null pointer, so only the first member needs a check.
                if let Location::Memory { base: pointer @ Operand::Reg(_), .. } = record.location
                    && purpose == Purpose::Address
                    && is_pointed_to
                    && field.offset == 0
                {
                    self.at(expr);
                    let is_set = self.code.is_nonzero(pointer);
                    self.code.discourage(is_set, Fault::NullPointer);
                }
                record.field(field)
            }
            ExprKind::CompoundLiteral { object, initializer } => {
                let place = self.local_place(*object);
                self.at(expr);
                self.initialize(&place, &self.tree[*object].ty, initializer);
                place
            }
            _ => {
                let (base, align) = (self.value(expr), self.object_align(expr));
                Place { location: Location::Memory { base, offset: 0, align, bits: None }, ty: ty.clone() }
            }
        }
    }

    /// What `pointer`, whose value is `address`, points to. An array in a packed struct stays unaligned.
    fn pointed_place(&self, address: Operand, pointer: ExprId, ty: &Type) -> Place {
        let align = ty.align(self.target()).min(self.pointer_align(pointer));
        Place { location: Location::Memory { base: address, offset: 0, align, bits: None }, ty: ty.clone() }
    }

    fn pointer_align(&self, pointer: ExprId) -> u64 {
        match self.tree[pointer].kind {
            ExprKind::Decay(object) | ExprKind::AddressOf(object) => self.object_align(object),
            _ => u64::MAX,
        }
    }

    fn object_align(&self, object: ExprId) -> u64 {
        let natural = self.tree[object].ty.align(self.target());
        natural.min(match &self.tree[object].kind {
            ExprKind::Member { base, field, .. } => common_align(self.object_align(*base), field.offset),
            ExprKind::Deref(pointer) | ExprKind::Index { pointer, .. } => self.pointer_align(*pointer),
            // A struct's value stays where it is, which may be in a packed one.
            ExprKind::Load(inner)
            | ExprKind::Assign { target: inner, .. }
            | ExprKind::Comma { rhs: inner, .. }
            | ExprKind::Convert { operand: inner, .. } => self.object_align(*inner),
            ExprKind::Conditional { then: Some(then), otherwise, .. } => {
                self.object_align(*then).min(self.object_align(*otherwise))
            }
            _ => natural,
        })
    }

    fn element(&mut self, expr: ExprId, pointer: ExprId, index: ExprId, purpose: Purpose) -> Place {
        let array = if let ExprKind::Decay(array) = self.tree[pointer].kind { Some(array) } else { None };
        let base = self.observed(pointer, |this| match array {
            Some(array) => {
                let place = this.place_for(array, purpose);
                this.address(&place)
            }
            None => this.compute(pointer),
        });
        let position = self.value(index);
        self.fire(Anchor::Operands(expr));
        self.at(expr);
        let signed = self.tree[index].ty.is_signed_integer();
        if let Some(array) = array.filter(|_| purpose == Purpose::Access) {
            self.check_index(array, position, signed);
        }
        let address = self.advance(base, &self.tree[pointer].ty, position, signed, false);
        self.pointed_place(address, pointer, &self.tree[expr].ty)
    }

    /// The engine checks the bounds of whole objects; those of an array inside one are checked here.
    fn check_index(&mut self, array: ExprId, index: Operand, signed: bool) {
        let is_whole =
            !matches!(self.tree[array].kind, ExprKind::Member { .. } | ExprKind::Index { .. } | ExprKind::Deref(_));
        let Some(length) = self.tree[array].ty.array_length().filter(|_| !is_whole) else { return };
        let is_last = self.ends_record(array);
        if length <= u64::from(is_last) {
            return;
        }
        let bits =
            if let Ty::Int(bits) = self.code.type_of(index) { bits.max(self.target().pointer_bits()) } else { 64 };
        let index = self.code.resize(index, signed, Ty::Int(bits));
        let is_inside = self.code.binary_with(BinaryOp::ULt, index, length.into());
        if is_last {
            self.code.discourage(is_inside, Fault::OutOfBounds)
        } else {
            self.code.check(is_inside, Fault::OutOfBounds)
        }
    }

    /// Programs allocate room past a record's last array.
    fn ends_record(&self, array: ExprId) -> bool {
        let ExprKind::Member { base, field, .. } = &self.tree[array].kind else { return false };
        let layout = self.tree[*base].ty.as_record().and_then(|record| record.layout());
        layout.is_none_or(|layout| layout.fields.iter().all(|other| other.offset <= field.offset))
    }

    /// A weak symbol without a definition may be null, which matters only if its address is looked at.
    pub(super) fn symbol_place(&mut self, symbol: &Arc<Symbol>, is_address: bool) -> Place {
        let place = if symbol.ty.is_function() {
            let id = self.linker.function(self.unit, symbol, self.remoteness());
            self.place_at(Operand::Function(id), &symbol.ty)
        } else {
            let id = self.linker.variable(self.unit, symbol);
            self.global_place(id, &symbol.ty)
        };
        if !(is_address && symbol.is_weak && !symbol.is_defined) {
            return place;
        }
        let (is_linked, address) = (self.code.approximate(TRUE), self.address(&place));
        let address = self.code.select(is_linked, address, NULL);
        self.place_at(address, &symbol.ty)
    }

    pub(super) fn global_place(&mut self, id: GlobalId, ty: &Type) -> Place {
        if let Err(what) = self.linker.settle(id) {
            self.code.push(Op::Unsupported { what, clobbers: Vec::new() });
        }
        self.place_at(Operand::Global(id), ty)
    }

    pub(super) fn address(&mut self, place: &Place) -> Operand {
        match place.location {
            Location::Memory { base, offset, .. } => self.code.offset(base, self.word(offset), false, 1),
            Location::Register(_) => {
                self.code.end(Terminator::Unsupported("the address of a variable in a register".to_owned()));
                NULL
            }
        }
    }

    fn access(&mut self, place: &Place) -> Access {
        let bits = if let Location::Memory { bits, .. } = place.location { bits } else { None };
        let bit_field = bits.map(|bits| {
            let bytes = bits.bytes() as u8;
            let shift = if self.target().big_endian { bytes * 8 - bits.start - bits.width } else { bits.start };
            ir::BitField { bytes, shift, width: bits.width }
        });
        let align = if bits.is_some() { 1 } else { place.align().min(place.ty.align(self.target())) as u32 };
        // The byte around a `bool` bit-field also holds its neighbours, so it need not be 0 or 1.
        let ty = if bits.is_some() && place.ty.is_bool() {
            &self.target().integer(IntKind::UnsignedChar)
        } else {
            &place.ty
        };
        let (address, shape) = (self.address(place), self.shape(ty));
        Access { address, shape, align, volatile: place.ty.is_volatile(), bit_field }
    }

    /// For an aggregate, the address of its value.
    pub(super) fn load(&mut self, place: &Place) -> Operand {
        let ty = &place.ty;
        if let Some(register) = place.as_register() {
            return Operand::Reg(register);
        }
        if !ty.is_scalar() {
            return self.load_aggregate(place);
        }
        let access = self.access(place);
        let loaded = access.bit_field.map_or(value_type(ty), |field| Ty::Int(field.width));
        let value = self.code.define(loaded, |to| Op::Load { to, access });
        if access.bit_field.is_some() {
            return self.code.resize(value, ty.is_signed_integer(), value_type(ty));
        }
        if ty.is_bool() {
            let is_valid = self.code.binary_with(BinaryOp::ULe, value, 1);
            self.code.check(is_valid, Fault::InvalidBool);
        }
        value
    }

    /// Each volatile part is read on its own, into a copy.
    fn load_aggregate(&mut self, place: &Place) -> Operand {
        let address = self.address(place);
        let parts = place.ty.volatile_parts(MAX_VOLATILE_PARTS);
        let Some(parts) = parts else {
            self.code.end(Terminator::Unsupported("a copy of a large volatile object".to_owned()));
            return address;
        };
        if parts.is_empty() || matches!(place.location, Location::Memory { base: Operand::Slot(_), .. }) {
            return address;
        }
        let copy = self.copy_of(address, &place.ty);
        let target = self.place_at(copy, &place.ty);
        for Field { ty, offset, bits, .. } in parts {
            let value = self.load(&place.part(offset, bits, &ty));
            self.store(&target.part(offset, bits, &ty.unqualified()), value);
        }
        copy
    }

    /// Gives the value that the place then has.
    pub(super) fn store(&mut self, place: &Place, value: Operand) -> Operand {
        let ty = &place.ty;
        if let Some(register) = place.as_register() {
            self.code.assign(register, value);
            return value;
        }
        if is_aggregate(ty) {
            let to = self.address(place);
            self.code.push(Op::Copy { to, from: value, size: self.word(ty.size().unwrap_or(0)) });
            return to;
        }
        let access = self.access(place);
        let Some(field) = access.bit_field else {
            self.code.push(Op::Store { access, value });
            return value;
        };
        let value = self.code.resize(value, false, Ty::Int(field.width));
        self.code.push(Op::Store { access, value });
        self.code.resize(value, ty.is_signed_integer(), value_type(ty))
    }

    /// A new object, alive until the function returns.
    pub(super) fn temporary(&mut self, ty: &Type) -> Operand {
        let shape = self.shape(ty);
        Operand::Slot(self.code.slot(shape))
    }

    pub(super) fn copy_of(&mut self, from: Operand, ty: &Type) -> Operand {
        let to = self.temporary(ty);
        self.store(&self.place_at(to, ty), from)
    }
}
