//! Where GCC puts the members of a struct or union.

use crate::{Architecture, BitField, Field, Layout, Name, Target, Type};

pub(super) struct Member {
    pub name: Option<Name>,
    pub ty: Type,
    pub width: Option<u8>,
    /// From an `aligned` attribute.
    pub align: Option<u64>,
    pub is_packed: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Packing {
    pub is_union: bool,
    pub is_packed: bool,
    /// From `#pragma pack`.
    pub limit: Option<u64>,
    /// From an `aligned` attribute.
    pub align: Option<u64>,
}

/// `None` if the record is too large for the target.
pub(super) fn lay_out(members: Vec<Member>, packing: Packing, target: &Target) -> Option<Layout> {
    let mut fields = Vec::with_capacity(members.len());
    let mut align = packing.align.unwrap_or(1);
    let (mut end, mut has_unnamed_bit_field) = (0u128, false);
    // Only on ARM do unnamed bit-fields align their record.
    let padding_aligns = matches!(target.architecture, Architecture::Arm | Architecture::Aarch64);
    for member in members {
        let (start, member_align) = place(&member, if packing.is_union { 0 } else { end }, packing, target);
        end = end.max(start + member.width.map_or(size_in_bits(&member.ty), u128::from));
        let is_padding = member.width.is_some_and(|width| width == 0 || member.name.is_none());
        has_unnamed_bit_field |= is_padding;
        if !is_padding || padding_aligns {
            align = align.max(member_align);
        }
        if !is_padding {
            let bits = member.width.map(|width| BitField { start: (start % 8) as u8, width });
            fields.push(Field {
                name: member.name,
                ty: member.ty,
                offset: u64::try_from(start / 8).ok()?,
                bits,
                align: member_align,
            });
        }
    }
    let size = end.div_ceil(8).next_multiple_of(align.into());
    (size >> (target.pointer_bits() - 1) == 0).then_some(Layout {
        size: size as u64,
        align,
        fields,
        has_unnamed_bit_field,
    })
}

/// The first bit of a member that may start at bit `free`, and the alignment that it asks of its record.
fn place(member: &Member, free: u128, packing: Packing, target: &Target) -> (u128, u64) {
    let aligned = |bit: u128, align: u64| bit.next_multiple_of(u128::from(align) * 8);
    let limited = |align: u64| packing.limit.map_or(align, |limit| align.min(limit.max(1)));
    let natural = member.ty.align(target);
    let is_packed = packing.is_packed || member.is_packed;
    let align = limited(member.align.unwrap_or(1).max(if is_packed { 1 } else { natural }));
    match member.width {
        None => (aligned(free, align), align),
        Some(0) => (aligned(free, natural), natural),
        Some(width) => {
            let start = member.align.map_or(free, |asked| aligned(free, limited(asked)));
            let may_straddle = is_packed || packing.limit.is_some() || target.architecture == Architecture::Avr;
            let straddles = start % (u128::from(natural) * 8) + u128::from(width) > size_in_bits(&member.ty);
            let align = if packing.limit.is_some() { align.max(limited(natural)) } else { align };
            (if straddles && !may_straddle { aligned(start, natural) } else { start }, align)
        }
    }
}

/// A flexible array takes no room.
fn size_in_bits(ty: &Type) -> u128 {
    u128::from(ty.size().unwrap_or(0)) * 8
}
