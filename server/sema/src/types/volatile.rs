//! The volatile scalars inside an aggregate.

use super::{Field, Qualifiers, Type};

impl Type {
    /// Whether it, or any part of it, is volatile.
    pub(crate) fn has_volatile(&self) -> bool {
        self.is_volatile()
            || self.element().is_some_and(Type::has_volatile)
            || self.as_record().is_some_and(|record| record.has_volatile())
    }

    /// The volatile scalars in an object of this type, with their offsets in it; of a union, those of its largest such
    /// member. `None` if finding them takes more than `limit` steps.
    pub fn volatile_parts(&self, limit: usize) -> Option<Vec<Field>> {
        let mut parts = Vec::new();
        let mut pending = vec![Field { name: None, ty: self.clone(), offset: 0, bits: None, align: 1 }];
        for _ in 0..limit {
            let Some(part) = pending.pop() else { return Some(parts) };
            let Field { ty, offset, .. } = &part;
            let inherited = Qualifiers { is_volatile: ty.is_volatile(), ..Qualifiers::NONE };
            if !ty.has_volatile() {
                continue;
            } else if let Some(element) = ty.element() {
                let (length, size) = (ty.array_length().unwrap_or(0).min(limit as u64), element.size()?);
                let at = |index| Field {
                    name: None,
                    ty: element.clone(),
                    offset: offset + index * size,
                    bits: None,
                    align: 1,
                };
                pending.extend((0..length).rev().map(at));
            } else if let Some(record) = ty.as_record() {
                let moved =
                    |it: &Field| Field { ty: it.ty.qualified(inherited), offset: offset + it.offset, ..it.clone() };
                let layout = record.layout()?;
                let fields = layout.fields.iter().rev().map(moved).filter(|field| field.ty.has_volatile());
                let width = |field: &Field| {
                    field.bits.map_or(field.ty.size().unwrap_or(0).saturating_mul(8), |it| it.width.into())
                };
                if record.is_union { pending.extend(fields.max_by_key(width)) } else { pending.extend(fields) }
            } else if ty.is_scalar() {
                parts.push(part);
            }
        }
        None
    }
}
