//! Structs and unions.

use std::fmt;
use std::sync::{Arc, OnceLock, Weak};

use super::Type;
use crate::Name;

/// A struct or union; two are the same type only if they are the same allocation.
///
/// Records refer to each other in cycles, so a record does not own its members: the [`crate::Unit`] or
/// [`crate::Tree`] that declares it does, and must be kept for as long as [`Record::layout`] is called.
pub struct Record {
    pub tag: Option<Name>,
    pub is_union: bool,
    /// Declared inside a function or prototype, so not nameable outside it.
    pub is_local: bool,
    pub(crate) typedef_name: OnceLock<Name>,
    definition: OnceLock<Result<Definition, Arc<str>>>,
}

struct Definition {
    size: u64,
    align: u64,
    has_volatile: bool,
    layout: Weak<Layout>,
}

#[derive(Debug)]
pub struct Layout {
    pub size: u64,
    pub align: u64,
    /// In declaration order. Unnamed bit-fields are padding and are left out.
    pub fields: Vec<Field>,
    pub has_unnamed_bit_field: bool,
}

#[derive(Clone, Debug)]
pub struct Field {
    /// `None` for an anonymous struct or union.
    pub name: Option<Name>,
    pub ty: Type,
    /// In bytes; for a bit-field, of the first byte that holds any of its bits.
    pub offset: u64,
    pub bits: Option<BitField>,
    /// In bytes, after attributes and packing.
    pub align: u64,
}

/// Where a bit-field lies, counted from its field's offset in allocation order: from the least significant bit of
/// the first byte on little-endian targets, from the most significant on big-endian ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BitField {
    /// Below 8.
    pub start: u8,
    pub width: u8,
}

impl Layout {
    /// The indices that lead to the member `name`, through any anonymous structs and unions.
    pub(crate) fn path_to(&self, name: Name) -> Option<Vec<usize>> {
        self.fields.iter().enumerate().find_map(|(index, field)| match field.name {
            Some(found) => (found == name).then(|| vec![index]),
            None => Some([vec![index], field.ty.as_record()?.layout()?.path_to(name)?].concat()),
        })
    }
}

impl BitField {
    /// The number of bytes that hold any of the bits.
    pub fn bytes(self) -> u64 {
        (u64::from(self.start) + u64::from(self.width)).div_ceil(8)
    }
}

impl Record {
    pub fn new(tag: Option<Name>, is_union: bool, is_local: bool) -> Self {
        Self { tag, is_union, is_local, typedef_name: OnceLock::new(), definition: OnceLock::new() }
    }

    /// Completes the type, or says why its layout cannot be known. Only the first call counts.
    pub fn define(&self, layout: Result<&Arc<Layout>, Arc<str>>) {
        let definition = layout.map(|it| Definition {
            size: it.size,
            align: it.align,
            has_volatile: it.fields.iter().any(|field| field.ty.has_volatile()),
            layout: Arc::downgrade(it),
        });
        self.definition.get_or_init(|| definition);
    }

    pub fn is_defined(&self) -> bool {
        self.definition.get().is_some()
    }

    /// The members; `None` if the type is incomplete.
    pub fn layout(&self) -> Option<Arc<Layout>> {
        self.complete()?.layout.upgrade()
    }

    pub fn size(&self) -> Option<u64> {
        Some(self.complete()?.size)
    }

    pub fn align(&self) -> Option<u64> {
        Some(self.complete()?.align)
    }

    pub(crate) fn has_volatile(&self) -> bool {
        self.complete().is_some_and(|definition| definition.has_volatile)
    }

    pub(crate) fn unknown_cause(&self) -> Option<Arc<str>> {
        self.definition.get()?.as_ref().err().cloned()
    }

    pub fn keyword(&self) -> &'static str {
        if self.is_union { "union" } else { "struct" }
    }

    fn complete(&self) -> Option<&Definition> {
        self.definition.get()?.as_ref().ok()
    }
}

impl fmt::Debug for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.keyword(), self.tag.map_or("<anonymous>", Name::as_str))
    }
}
