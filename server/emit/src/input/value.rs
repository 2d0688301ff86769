//! An object's cells, read through its type.

use std::collections::BTreeMap;
use std::ops::Range;

use tightcov_engine::{Cell, Content, Pointer};
use tightcov_sema::{BitField, Field, FloatFormat, FloatValue, IntKind, IntType, Name, Type};

use crate::literal;

/// The part of an object that a run read.
#[derive(Clone, Debug)]
pub struct Value {
    pub ty: Type,
    /// The bytes of the object that it spans.
    pub bytes: Range<u64>,
    pub kind: ValueKind,
}

#[derive(Clone, Debug)]
pub enum ValueKind {
    /// An integer, a float or a numeric address.
    Bits(u128),
    Pointer {
        object: usize,
        offset: u64,
    },
    /// The start of an array of characters.
    Text(Vec<u8>),
    Elements(Vec<(u64, Value)>),
    /// Members of anonymous structs and unions stand with the others.
    Members(Vec<(Name, Value)>),
}

pub struct Reader {
    /// Null pointers included.
    bytes: BTreeMap<u64, u8>,
    pointers: BTreeMap<u64, (usize, u64)>,
    /// The type that each cell was read as.
    types: BTreeMap<u64, Type>,
    pointer_size: u64,
    big_endian: bool,
}

impl Reader {
    pub fn new<'a>(
        cells: impl IntoIterator<Item = (u64, &'a Type, &'a Content)>,
        pointer_size: u64,
        big_endian: bool,
    ) -> Self {
        let (bytes, pointers, types) = Default::default();
        let mut reader = Self { bytes, pointers, types, pointer_size, big_endian };
        for (start, ty, content) in cells {
            reader.types.insert(start, ty.clone());
            match content {
                Content::Bytes(bytes) => reader.bytes.extend((start..).zip(bytes.iter().copied())),
                &Content::Pointer(Pointer::Into { object, offset }) => {
                    reader.pointers.insert(start, (object as usize, offset));
                }
                Content::Pointer(_) => reader.bytes.extend((start..start + pointer_size).map(|at| (at, 0))),
            }
        }
        reader
    }

    /// `None` if the run read nothing there that the type can express.
    pub fn read(&self, ty: &Type, start: u64) -> Option<Value> {
        let bytes = start..start.checked_add(ty.size()?)?;
        self.first_known(bytes.clone())?;
        let kind = if let Some(element) = ty.element() {
            self.array(element, bytes.clone())?
        } else if ty.as_record().is_some() {
            ValueKind::Members(Some(self.members(ty, start)).filter(|members| !members.is_empty())?)
        } else {
            self.scalar(ty, bytes.clone())?
        };
        Some(Value { ty: ty.clone(), bytes, kind })
    }

    /// The cells that writing `value` leaves unset. If `is_zeroed`, the object starts as zero.
    pub fn left_over<'a>(&self, cells: &'a [Cell], value: Option<&Value>, is_zeroed: bool) -> Vec<&'a Cell> {
        let mut spans = BTreeMap::new();
        if let Some(value) = value {
            value.each_leaf(&mut |leaf| {
                // A constant cannot spell the payload of a NaN.
                if !leaf.is_unusual_nan() {
                    let end = spans.entry(leaf.bytes.start).or_insert(0);
                    *end = leaf.bytes.end.max(*end);
                }
            });
        }
        let is_set = |at: u64| spans.range(..=at).next_back().is_some_and(|(_, end)| at < *end);
        let is_right = |at: u64| is_set(at) || is_zeroed && self.bytes.get(&at) == Some(&0);
        let size = |cell: &Cell| if let Content::Bytes(bytes) = &cell.content { bytes.len() as u64 } else { 1 };
        cells.iter().filter(|cell| !(cell.offset..cell.offset + size(cell)).all(is_right)).collect()
    }

    pub fn knows(&self, offset: u64) -> bool {
        self.bytes.contains_key(&offset)
    }

    pub fn knows_all(&self, mut range: Range<u64>) -> bool {
        range.all(|offset| self.knows(offset))
    }

    fn first_known(&self, range: Range<u64>) -> Option<u64> {
        let byte = self.bytes.range(range.clone()).next().map(|(at, _)| *at);
        byte.into_iter().chain(self.pointers.range(range).next().map(|(at, _)| *at)).min()
    }

    fn holds_pointer(&self, range: &Range<u64>) -> bool {
        self.pointers.range(range.start.saturating_sub(self.pointer_size - 1)..range.end).next().is_some()
    }

    fn bits(&self, range: Range<u64>) -> u128 {
        let bytes = range.map(|at| u128::from(self.bytes.get(&at).copied().unwrap_or(0)));
        let push = |bits: u128, byte| bits << 8 | byte;
        if self.big_endian { bytes.fold(0, push) } else { bytes.rev().fold(0, push) }
    }

    fn scalar(&self, ty: &Type, mut range: Range<u64>) -> Option<ValueKind> {
        if let Some(&(object, offset)) = self.pointers.get(&range.start).filter(|_| ty.is_pointer()) {
            return Some(ValueKind::Pointer { object, offset });
        }
        if ty.as_float().is_some_and(|float| float.format == FloatFormat::X87) {
            range.end = range.start + 10;
        }
        let bits = (ty.is_scalar() && !self.holds_pointer(&range)).then(|| self.bits(range))?;
        (!ty.is_bool() || bits <= 1).then_some(ValueKind::Bits(bits))
    }

    fn array(&self, element: &Type, range: Range<u64>) -> Option<ValueKind> {
        if let Some(text) = self.text(element, range.clone()) {
            return Some(ValueKind::Text(text));
        }
        let stride = element.size().filter(|size| *size > 0)?;
        let mut elements = Vec::new();
        let mut from = range.start;
        while let Some(known) = self.first_known(from..range.end) {
            let index = (known - range.start) / stride;
            from = range.start + (index + 1) * stride;
            elements.extend(self.read(element, from - stride).map(|value| (index, value)));
        }
        (!elements.is_empty()).then_some(ValueKind::Elements(elements))
    }

    fn text(&self, element: &Type, range: Range<u64>) -> Option<Vec<u8>> {
        if !element.is_character() || self.holds_pointer(&range) {
            return None;
        }
        let known = self.bytes.range(range.clone());
        let length = known.clone().next_back()?.0 + 1 - range.start;
        if length > 2 * known.count() as u64 + 8 {
            return None;
        }
        let text: Vec<u8> = (0..length).map(|at| self.bytes.get(&(range.start + at)).copied().unwrap_or(0)).collect();
        let is_terminated = length < range.end - range.start || text.last() == Some(&0);
        let words = trim_zeros(&text);
        let is_plain = element.as_int().is_some_and(|int| int.kind == IntKind::Char);
        let reads_well = is_plain || words.len() > 1 && words.iter().copied().all(literal::is_text);
        (is_terminated && reads_well).then_some(text)
    }

    fn members(&self, ty: &Type, start: u64) -> Vec<(Name, Value)> {
        let Some((record, layout)) = ty.as_record().and_then(|record| Some((record, record.layout()?))) else {
            return Vec::new();
        };
        let each = layout.fields.iter().map(|field| self.member(field, start + field.offset));
        if !record.is_union {
            return each.flatten().collect();
        }
        each.rev().max_by_key(|members| self.fit(members)).unwrap_or_default()
    }

    /// How well a union's member matches what was read: in the types read, then in bytes.
    fn fit(&self, members: &[(Name, Value)]) -> (u64, usize) {
        let (mut matched, mut known) = (0, 0);
        for (_, value) in members {
            value.each_leaf(&mut |leaf| {
                let is_as_read = self.types.get(&leaf.bytes.start).is_some_and(|ty| ty.is_same_unqualified(&leaf.ty));
                let is_pointer = matches!(leaf.kind, ValueKind::Pointer { .. });
                matched += if is_as_read || is_pointer { leaf.bytes.end - leaf.bytes.start } else { 0 };
                known += self.bytes.range(leaf.bytes.clone()).count();
            });
        }
        (matched, known)
    }

    fn member(&self, field: &Field, start: u64) -> Vec<(Name, Value)> {
        let Some(name) = field.name else { return self.members(&field.ty, start) };
        let value = match field.bits.zip(field.ty.as_int()) {
            Some((bits, int)) => self.bit_field(&field.ty, int, bits, start),
            None => self.read(&field.ty, start),
        };
        value.map(|value| (name, value)).into_iter().collect()
    }

    fn bit_field(&self, ty: &Type, int: IntType, field: BitField, start: u64) -> Option<Value> {
        let bytes = start..start + field.bytes();
        self.first_known(bytes.clone()).filter(|_| !self.holds_pointer(&bytes) && field.bytes() <= 16)?;
        let (first, width) = (u32::from(field.start), u32::from(field.width));
        let shift = if self.big_endian { field.bytes() as u32 * 8 - first - width } else { first };
        let top = self.bits(bytes.clone()) >> shift << (128 - width);
        let bits = if int.signed { (top as i128 >> (128 - width)) as u128 } else { top >> (128 - width) };
        Some(Value { ty: ty.clone(), bytes, kind: ValueKind::Bits(bits) })
    }
}

impl Value {
    /// The scalars and texts in it, each with the way to it, such as `.items[2].key`.
    pub fn leaves(&self) -> Vec<(String, &Value)> {
        let within = |step: String, part| {
            Self::leaves(part).into_iter().map(move |(rest, leaf): (String, _)| (format!("{step}{rest}"), leaf))
        };
        match &self.kind {
            ValueKind::Elements(parts) => parts.iter().flat_map(|(at, part)| within(format!("[{at}]"), part)).collect(),
            ValueKind::Members(parts) => parts.iter().flat_map(|(it, part)| within(format!(".{it}"), part)).collect(),
            _ => vec![(String::new(), self)],
        }
    }

    fn each_leaf(&self, each: &mut impl FnMut(&Value)) {
        match &self.kind {
            ValueKind::Elements(parts) => parts.iter().for_each(|(_, part)| part.each_leaf(each)),
            ValueKind::Members(parts) => parts.iter().for_each(|(_, part)| part.each_leaf(each)),
            _ => each(self),
        }
    }

    pub fn is_zero(&self) -> bool {
        let mut is_zero = true;
        self.each_leaf(&mut |leaf| {
            is_zero &= match &leaf.kind {
                ValueKind::Text(text) => trim_zeros(text).is_empty(),
                kind => matches!(kind, ValueKind::Bits(0)),
            }
        });
        is_zero
    }

    pub fn is_nan(&self) -> bool {
        self.float().is_some_and(|value| value.to_f64().is_nan())
    }

    fn is_unusual_nan(&self) -> bool {
        let is_usual = |value: FloatValue| {
            let usual = FloatValue::from_f64(value.format, f64::NAN);
            value == usual || value == usual.negated()
        };
        self.is_nan() && !self.float().is_some_and(is_usual)
    }

    fn float(&self) -> Option<FloatValue> {
        let ValueKind::Bits(bits) = self.kind else { return None };
        Some(FloatValue { format: self.ty.as_float()?.format, bits })
    }
}

pub fn trim_zeros(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1)]
}
