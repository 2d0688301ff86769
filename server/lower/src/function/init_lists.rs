//! Which stores of an initialiser list GCC makes, in what order, and what it zeroes first.

use std::ops::Range;

use rustc_hash::FxHashMap;
use tightcov_sema::{BitField, ExprKind, InitItem, Tree, Type};

/// Bounds the work on a list that is out of order, and on its ranges.
const MAX_ITEMS: usize = 4096;

/// Whether the item only zeroes a part that a later designator gives anew.
pub(super) fn is_clearing(tree: &Tree, item: &InitItem) -> bool {
    item.stride == 1 && matches!(&tree[item.value].kind, ExprKind::String(literal) if *literal.bytes == [0])
}

fn size(tree: &Tree, item: &InitItem) -> u64 {
    tree[item.value].ty.size().unwrap_or(0)
}

/// From the first bit that the item stores to the last.
fn extent(tree: &Tree, item: &InitItem) -> Range<u128> {
    let (start, width) = item.bits.map_or((0, 8 * u128::from(size(tree, item))), |it| (it.start, it.width.into()));
    let first = 8 * u128::from(item.offset) + u128::from(start);
    first..first + 8 * u128::from(item.count - 1) * u128::from(item.stride) + width
}

/// Whether an item with this extent stores all the `other` bits.
fn overrides(item: &InitItem, extent: &Range<u128>, other: &Range<u128>) -> bool {
    if other.is_empty() || other.start < extent.start || extent.end < other.end {
        return false;
    }
    let stride = 8 * u128::from(item.stride);
    let width = extent.end - extent.start - u128::from(item.count - 1) * stride;
    item.count == 1 || width == stride || (other.start - extent.start) % stride + (other.end - other.start) <= width
}

/// Compilers evaluate values in the order of the members, not of the designators, and skip those overridden.
pub(super) fn evaluated<'a>(tree: &Tree, items: &'a [InitItem]) -> Vec<&'a InitItem> {
    if items.len() > MAX_ITEMS || items.is_sorted_by(|a, b| extent(tree, a).end <= extent(tree, b).start) {
        return items.iter().collect();
    }
    let mut kept: Vec<(Range<u128>, &InitItem)> = Vec::new();
    for item in items {
        let bits = extent(tree, item);
        kept.retain(|(other, _)| !overrides(item, &bits, other));
        let overlaps = |(other, _): &(Range<u128>, _)| other.start < bits.end && bits.start < other.end;
        if !is_clearing(tree, item) || kept.iter().any(overlaps) {
            let position = kept.iter().rposition(|(other, _)| other.start < bits.end).map_or(0, |last| last + 1);
            kept.insert(position, (bits, item));
        }
    }
    kept.into_iter().map(|(_, item)| item).collect()
}

/// The offsets and sizes to zero, or `None` for the whole object. Where every member is given a value, compilers
/// leave the padding as it was.
pub(super) fn zeroed(tree: &Tree, ty: &Type, items: &[&InitItem]) -> Option<Vec<(u64, u64)>> {
    let elements = items
        .iter()
        .filter(|item| !is_clearing(tree, item))
        .flat_map(|item| (0..item.count).map(move |index| (item.offset.wrapping_add(index * item.stride), *item)));
    let mut given = Given { tree, items: FxHashMap::default(), short_strings: Vec::new() };
    for (offset, item) in elements.take(items.len() + MAX_ITEMS) {
        given.items.entry((offset, item.bits)).or_insert(item);
    }
    (!items.is_empty() && given.sets_every_member(ty, 0, None)).then_some(given.short_strings)
}

struct Given<'a> {
    tree: &'a Tree,
    /// The first item at each place.
    items: FxHashMap<(u64, Option<BitField>), &'a InitItem>,
    /// The arrays that a string does not fill.
    short_strings: Vec<(u64, u64)>,
}

impl Given<'_> {
    fn sets_every_member(&mut self, ty: &Type, offset: u64, bits: Option<BitField>) -> bool {
        if let Some(item) = self.items.get(&(offset, bits)) {
            if bits.is_some() || Some(size(self.tree, item)) == ty.size() {
                return true;
            }
            if matches!(self.tree[item.value].kind, ExprKind::String(_)) && ty.element().is_some_and(Type::is_integer) {
                self.short_strings.extend(ty.size().map(|size| (offset, size)));
                return true;
            }
        }
        if let Some(element) = ty.element() {
            return ty.array_length().zip(element.size()).is_some_and(|(length, size)| {
                size > 0 && (0..length).all(|index| self.sets_every_member(element, offset + index * size, None))
            });
        }
        let Some((record, layout)) = ty.as_record().and_then(|record| Some((record, record.layout()?))) else {
            return false;
        };
        let mut fields = layout.fields.iter();
        if record.is_union {
            return fields.any(|it| it.ty.size() == ty.size() && self.sets_every_member(&it.ty, offset, None));
        }
        // GCC counts the reserved bits of a register as a member that was left out.
        let has_reserved_bits = layout.has_unnamed_bit_field && layout.fields.iter().any(|it| it.bits.is_some());
        !has_reserved_bits && fields.all(|it| self.sets_every_member(&it.ty, offset + it.offset, it.bits))
    }
}
