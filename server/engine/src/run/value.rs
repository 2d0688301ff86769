//! A concrete value with its symbolic shadow.

use tightcov_solver::{Term, Terms};

use super::trace::Forfeit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(pub u32);

impl ObjectId {
    /// Of a number or a null pointer.
    pub const NONE: ObjectId = ObjectId(0);
    /// All fixed addresses. Offsets into it are addresses.
    pub const DEVICE: ObjectId = ObjectId(1);
    /// The same, for a number that was read as a pointer. Nothing is there.
    pub const WILD: ObjectId = ObjectId(2);
    const INDETERMINATE: ObjectId = ObjectId(u32::MAX - 1);
    const UNDEFINED: ObjectId = ObjectId(u32::MAX);
}

/// The width of a pointer's offset, on every target.
pub const OFFSET_BITS: u8 = 64;

#[derive(Clone, Copy, Debug)]
pub struct Value {
    /// For a pointer, its offset.
    pub bits: u128,
    pub term: Option<Term>,
    pub object: ObjectId,
    /// For a pointer that other inputs would make null, or not null.
    pub non_null: Option<Term>,
}

impl Value {
    pub const UNDEFINED: Value = Value::pointer(ObjectId::UNDEFINED, 0);
    /// Loaded from uninitialised memory. It may be copied or dropped, but not used.
    pub const INDETERMINATE: Value = Value::pointer(ObjectId::INDETERMINATE, 0);
    pub const NULL: Value = Value::number(0);

    #[inline]
    pub const fn number(bits: u128) -> Value {
        Value { bits, term: None, object: ObjectId::NONE, non_null: None }
    }

    #[inline]
    pub const fn pointer(object: ObjectId, offset: i64) -> Value {
        Value { object, ..Value::number(offset as u64 as u128) }
    }

    pub fn symbolic(bits: u128, term: Term, terms: &Terms) -> Value {
        Value { term: terms.value(term).is_none().then_some(term), ..Value::number(bits) }
    }

    #[inline]
    pub fn is_undefined(&self) -> bool {
        self.object >= ObjectId::INDETERMINATE
    }

    #[inline]
    pub fn is_indeterminate(&self) -> bool {
        self.object == ObjectId::INDETERMINATE
    }

    #[inline]
    pub fn is_null(&self) -> bool {
        self.object == ObjectId::NONE
    }

    #[inline]
    pub fn holds(&self) -> bool {
        self.bits != 0
    }

    #[inline]
    pub fn offset(&self) -> i64 {
        self.bits as i64
    }

    /// The only way to drop a shadow.
    pub fn concretised(self, _: Forfeit) -> Value {
        Value { term: None, ..self }
    }

    pub fn as_term(&self, terms: &mut Terms, width: u8) -> Term {
        self.term.unwrap_or_else(|| terms.constant(self.bits, width))
    }

    /// The condition that the pointer is not null.
    pub fn validity(&self) -> Value {
        Value { term: self.non_null, ..Value::number((!self.is_null()).into()) }
    }
}
