//! The bytes of a static initialiser.

use std::collections::BTreeMap;
use std::sync::Arc;

use tightcov_ir::{Address, Image};
use tightcov_sema::{AddressBase, BitField, Constant, ExprId, ExprKind, Initializer, TargetId, Tree, Type, Unit};

use crate::globals::Owner;
use crate::link::{Linker, Remoteness};

/// The most bytes that an initialiser may reach.
const MAX_SIZE: u64 = 1 << 24;

/// The number that stands for `&&target`.
pub(crate) fn target_address(target: TargetId) -> u128 {
    0x100 + target.index() as u128
}

/// An initial value whose pointers are still symbolic.
#[derive(Default)]
pub(crate) struct Contents {
    bytes: Vec<u8>,
    pointers: BTreeMap<u64, (AddressBase, i128, Type)>,
}

pub(crate) fn evaluate(tree: &Tree, initializer: &Initializer, unit: &Unit) -> Result<Contents, String> {
    let mut writer = Writer { tree, unit, contents: Contents::default() };
    writer.initializer(0, initializer)?;
    Ok(writer.contents)
}

impl Contents {
    pub fn link(self, linker: &mut Linker, unit: &Arc<Unit>, owner: &Owner) -> Result<Image, String> {
        let mut pointers = Vec::with_capacity(self.pointers.len());
        for (at, (base, offset, ty)) in self.pointers {
            let offset = offset as i64;
            let address = match base {
                AddressBase::Global(symbol) if symbol.is_weak && !symbol.is_defined => {
                    return Err(format!("the weak symbol `{}` may be null", symbol.name));
                }
                AddressBase::Global(symbol) if symbol.ty.is_function() => {
                    Address::Function(linker.function(unit, &symbol, Remoteness::Tabled))
                }
                AddressBase::Global(symbol) => Address::Global(linker.variable(unit, &symbol), offset),
                AddressBase::Static(local) => Address::Global(linker.static_local(unit, owner, local), offset),
                AddressBase::String(literal) => Address::Global(linker.string(unit, &literal, &ty), offset),
                AddressBase::Target(_) => continue,
            };
            pointers.push((at, address));
        }
        Ok(Image { bytes: self.bytes, pointers })
    }
}

struct Writer<'a> {
    tree: &'a Tree,
    unit: &'a Unit,
    contents: Contents,
}

impl Writer<'_> {
    fn initializer(&mut self, at: u64, initializer: &Initializer) -> Result<(), String> {
        match initializer {
            Initializer::Value(value) => self.value(at, None, *value),
            Initializer::List(items) => items.iter().try_for_each(|item| {
                let count = if item.stride == 0 { 1 } else { item.count };
                let offset = |index: u64| at.saturating_add(item.offset).saturating_add(index * item.stride);
                (0..count).try_for_each(|index| self.value(offset(index), item.bits, item.value))
            }),
        }
    }

    fn value(&mut self, at: u64, bits: Option<BitField>, value: ExprId) -> Result<(), String> {
        let node = &self.tree[value];
        let size = node.ty.size().unwrap_or(0);
        match (&node.kind, self.tree.required_constant(value)) {
            (ExprKind::String(literal), _) => self.room(at, size)?.copy_from_slice(&literal.bytes[..size as usize]),
            (_, Some(Constant::Int(number))) => match bits {
                Some(bits) => self.bit_field(at, bits, number as u128)?,
                None => self.number(at, size, number as u128)?,
            },
            (_, Some(Constant::Float(number))) => self.number(at, size, number.bits)?,
            (_, Some(Constant::Address { base: AddressBase::Target(target), offset })) => {
                self.number(at, size, target_address(target).wrapping_add(offset as u128))?;
            }
            (_, Some(Constant::Address { base, offset })) if size == self.unit.target().pointer_size.into() => {
                self.room(at, size)?;
                self.contents.pointers.insert(at, (base, offset, self.string_type(value)));
            }
            (&ExprKind::Load(object), _) => self.copy(at, object)?,
            _ => return Err("it is not a constant that we can compute".to_owned()),
        }
        Ok(())
    }

    /// The type of the string literal that an address is in, if any.
    fn string_type(&self, address: ExprId) -> Type {
        let string = self.tree.walk_exprs(address).find(|id| matches!(self.tree[*id].kind, ExprKind::String(_)));
        self.tree[string.unwrap_or(address)].ty.clone()
    }

    /// GNU C lets a compound literal initialise a static object.
    fn copy(&mut self, at: u64, object: ExprId) -> Result<(), String> {
        let local = if let ExprKind::Local(local) = self.tree[object].kind { Some(&self.tree[local]) } else { None };
        let literal = local.filter(|local| local.name.as_str().is_empty());
        let initializer = literal.and_then(|it| it.static_initializer.as_ref()).ok_or("it reads a variable")?;
        self.room(at, self.tree[object].ty.size().unwrap_or(0))?;
        self.initializer(at, initializer)
    }

    fn number(&mut self, at: u64, size: u64, value: u128) -> Result<(), String> {
        let big_endian = self.unit.target().big_endian;
        let room = self.room(at, size)?;
        room.iter_mut().zip(value.to_le_bytes()).for_each(|(to, byte)| *to = byte);
        if big_endian {
            room.reverse();
        }
        Ok(())
    }

    fn bit_field(&mut self, at: u64, bits: BitField, value: u128) -> Result<(), String> {
        let big_endian = self.unit.target().big_endian;
        let bytes = self.reach(at, bits.bytes())?;
        for index in 0..usize::from(bits.width) {
            let position = usize::from(bits.start) + index;
            let (source, mask) = match big_endian {
                true => (usize::from(bits.width) - 1 - index, 0x80 >> (position % 8)),
                false => (index, 1 << (position % 8)),
            };
            let byte = &mut bytes[position / 8];
            *byte = if value >> source & 1 == 1 { *byte | mask } else { *byte & !mask };
        }
        Ok(())
    }

    /// The bytes of a part, cleared of any earlier value.
    fn room(&mut self, at: u64, size: u64) -> Result<&mut [u8], String> {
        let replaced: Vec<u64> = self.contents.pointers.range(at..at.saturating_add(size)).map(|(at, _)| *at).collect();
        for at in replaced {
            self.contents.pointers.remove(&at);
        }
        let room = self.reach(at, size)?;
        room.fill(0);
        Ok(room)
    }

    fn reach(&mut self, at: u64, size: u64) -> Result<&mut [u8], String> {
        let end = at.checked_add(size).filter(|end| *end <= MAX_SIZE);
        let end = end.ok_or_else(|| format!("it is larger than the limit of {} MiB", MAX_SIZE >> 20))? as usize;
        let bytes = &mut self.contents.bytes;
        bytes.resize(end.max(bytes.len()), 0);
        Ok(&mut bytes[at as usize..end])
    }
}
