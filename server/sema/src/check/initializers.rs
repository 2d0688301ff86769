//! Initialisers, flattened to stores at offsets.
//!
//! A list is read with a cursor: a stack of aggregates, each with the index of its current part. A designator resets
//! the cursor, and a value without braces descends to the first part that it fits.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tightcov_syntax::ast::{self, Designator};

use super::{Checked, Checker, problem, require_complete};
use crate::{BitField, ExprId, ExprKind, InitItem, Initializer, IntKind, Layout, Length, Span, StringLiteral, Type};

/// Bounds the memory that nested ranges, as in `[0 ... 999][0 ... 999]`, can take.
const MAX_ITEMS: usize = 1 << 22;
/// Keeps offsets far from overflow.
const MAX_OFFSET: i128 = 1 << 48;

/// An object or a part of one.
#[derive(Clone)]
struct Part {
    ty: Type,
    offset: u64,
    bits: Option<BitField>,
}

struct Level {
    whole: Part,
    /// `None` for an array.
    layout: Option<Arc<Layout>>,
    index: u64,
}

impl Level {
    /// `None` if the part is no aggregate.
    fn enter(whole: &Part) -> Option<Self> {
        let layout = whole.ty.as_record().and_then(|record| record.layout());
        (layout.is_some() || whole.ty.is_array()).then(|| Self { whole: whole.clone(), layout, index: 0 })
    }

    fn is_union(&self) -> bool {
        self.whole.ty.as_record().is_some_and(|record| record.is_union)
    }

    /// `None` past the last part.
    fn current(&self) -> Option<Part> {
        let Part { ty, offset, .. } = &self.whole;
        if let Some(layout) = &self.layout {
            let field = layout.fields.get(usize::try_from(self.index).ok()?)?;
            return Some(Part { ty: field.ty.clone(), offset: offset.checked_add(field.offset)?, bits: field.bits });
        }
        let element = ty.element().filter(|_| ty.array_length().is_none_or(|length| self.index < length))?;
        let offset = offset.checked_add(self.index.checked_mul(element.size()?)?)?;
        Some(Part { ty: element.clone(), offset, bits: None })
    }

    fn advance(&mut self) {
        self.index = if self.is_union() { u64::MAX } else { self.index.saturating_add(1) };
    }
}

#[derive(Default)]
struct Stores {
    items: Vec<InitItem>,
    /// The end of the furthest store, below which a new value may replace an earlier one.
    end: u64,
    /// The member last chosen of each union, by the union's offset and layout.
    chosen: FxHashMap<(u64, *const Layout), u64>,
    /// Where records were given whole as values that are not constants, by their layouts.
    copies: FxHashMap<*const Layout, Vec<Range<u64>>>,
}

impl Stores {
    /// Whether a record at this level was given whole before.
    fn has_copied(&self, level: &Level) -> bool {
        let copies = level.layout.as_ref().and_then(|layout| self.copies.get(&Arc::as_ptr(layout)));
        copies.is_some_and(|copies| copies.iter().any(|bytes| bytes.contains(&level.whole.offset)))
    }
}

impl Checker<'_> {
    /// The initial value of an object, and its type, now with a length if it is an array.
    pub(super) fn initializer(&mut self, ty: &Type, written: &ast::Initializer) -> Checked<(Initializer, Type)> {
        let written = match written {
            ast::Initializer::List(list) => return self.list_initializer(ty, list),
            ast::Initializer::Expr(written) => written,
        };
        let inferred = self.inferred.take_if(|(span, _)| *span == written.span);
        let value = inferred.map_or_else(|| self.expr(written), |(_, value)| Ok(value))?;
        if self.is_string_for(ty, value) {
            let ty = self
                .ty(value)
                .array_length()
                .filter(|_| ty.size().is_none())
                .map_or(ty.clone(), |it| ty.with_length(it));
            let mut stores = Stores::default();
            self.store_string(&mut stores, &Part { ty: ty.clone(), offset: 0, bits: None }, value);
            return Ok((Initializer::List(stores.items), ty));
        }
        require_complete(ty, written.span)?;
        let value = self.read(value)?;
        Ok((Initializer::Value(self.convert(value, ty)?), ty.clone()))
    }

    pub(super) fn list_initializer(&mut self, ty: &Type, list: &ast::InitializerList) -> Checked<(Initializer, Type)> {
        require_complete(ty.element().unwrap_or(ty), list.span)?;
        if ty.is_variable_length() && !list.entries.is_empty() {
            return problem(list.span, "an array of variable length cannot have an initialiser");
        }
        let mut stores = Stores::default();
        let length = self.store_list(&mut stores, &Part { ty: ty.clone(), offset: 0, bits: None }, list)?;
        let initializer = match &stores.items[..] {
            [only] if ty.is_scalar() => Initializer::Value(only.value),
            _ => Initializer::List(stores.items),
        };
        let is_open = ty.size().is_none() && !ty.is_variable_length();
        let ty = if is_open { ty.with_length(length) } else { ty.clone() };
        require_complete(&ty, list.span)?;
        Ok((initializer, ty))
    }

    /// The type of an array without a length. Most tables can be counted without typing their entries.
    pub(super) fn completed_array(&mut self, ty: &Type, written: &ast::Initializer) -> Checked<Type> {
        if let (ast::Initializer::List(list), Some(element)) = (written, ty.element()) {
            let is_one_element = |entry: &ast::InitializerEntry| {
                entry.designators.is_empty()
                    && (element.is_scalar() || matches!(entry.value, ast::Initializer::List(_)))
            };
            // A missing header's macro could stand for several entries.
            if self.env.missing_includes.is_empty() && list.entries.len() > 1 && list.entries.iter().all(is_one_element)
            {
                return Ok(ty.with_length(list.entries.len() as u64));
            }
        }
        self.initializer(ty, written).map(|(_, ty)| ty)
    }

    /// Gives the number of elements that the list reaches.
    fn store_list(&mut self, stores: &mut Stores, whole: &Part, list: &ast::InitializerList) -> Checked<u64> {
        self.clear(stores, whole, list.span);
        let first = list.entries.first();
        let Some(level) = Level::enter(whole) else {
            return self.store_braced_scalar(stores, whole, first, list.span).map(|()| 1);
        };
        if let Some(ast::InitializerEntry { designators, value: ast::Initializer::Expr(written) }) = first
            && designators.is_empty()
            && is_string(written)
            && whole.ty.element().is_some_and(Type::is_integer)
        {
            let string = self.expr(written)?;
            if self.is_string_for(&whole.ty, string) {
                let length = self.tree[string].ty.array_length().unwrap_or(0);
                self.store_string(stores, whole, string);
                return Ok(length);
            }
        }
        let (mut cursor, mut length) = (vec![level], 0);
        for entry in &list.entries {
            let ranges = self.designate(stores, &mut cursor, &entry.designators)?;
            let first_item = stores.items.len();
            if self.store_entry(stores, &mut cursor, &entry.value)? {
                // GCC drops the rest of the copy, and Clang keeps it.
                if cursor[1..].iter().any(|level| stores.has_copied(level)) {
                    return problem(
                        list.span,
                        "compilers differ on an initialiser that changes part of a copied struct",
                    );
                }
                length = length.max(cursor[0].index.saturating_add(1));
                cursor.last_mut().into_iter().for_each(Level::advance);
            }
            for (count, stride) in ranges {
                if repeat(&mut stores.items, first_item, count, stride).is_none() {
                    return problem(list.span, "an initialiser is too large");
                }
            }
            self.note_copies(stores, first_item);
        }
        Ok(length)
    }

    fn note_copies(&self, stores: &mut Stores, first_item: usize) {
        if self.body.returns.is_none() || self.needs_constant {
            return;
        }
        for item in &stores.items[first_item..] {
            if let Some(layout) = self.tree[item.value].ty.as_record().and_then(|record| record.layout()) {
                let end = item.offset.saturating_add((item.count - 1) * item.stride).saturating_add(layout.size);
                stores.copies.entry(Arc::as_ptr(&layout)).or_default().push(item.offset..end);
            }
        }
    }

    fn store_braced_scalar(
        &mut self,
        stores: &mut Stores,
        part: &Part,
        entry: Option<&ast::InitializerEntry>,
        span: Span,
    ) -> Checked<()> {
        let value = match entry.map(|entry| &entry.value) {
            None => return Ok(()),
            Some(_) if part.ty.is_opaque() => self.unsupported(format!("a `{}` value", part.ty), part.ty.clone(), span),
            Some(ast::Initializer::List(inner)) => return self.store_list(stores, part, inner).map(drop),
            Some(ast::Initializer::Expr(written)) => self.value(written)?,
        };
        self.store_value(stores, part, value)
    }

    /// Moves the cursor to the designated part, the last of any range. Gives each range's count and stride.
    fn designate(
        &mut self,
        stores: &mut Stores,
        cursor: &mut Vec<Level>,
        path: &[Designator],
    ) -> Checked<Vec<(u64, u64)>> {
        let mut ranges = Vec::new();
        for (position, designator) in path.iter().enumerate() {
            let span = match designator {
                Designator::Field(name) => name.span,
                Designator::Index(first) | Designator::Range(first, _) => first.span,
            };
            if position == 0 {
                cursor.truncate(1)
            } else {
                descend(cursor, span)?
            }
            let whole = cursor[cursor.len() - 1].whole.ty.clone();
            let indices = match (designator, whole.element().and_then(Type::size)) {
                (Designator::Field(name), _) => {
                    self.find_member(&whole, *name)?.into_iter().map(|it| it as u64).collect()
                }
                (Designator::Index(index), Some(_)) => vec![self.designated_index(index)?],
                (Designator::Range(first, last), Some(stride)) => {
                    let (first, last) = (self.designated_index(first)?, self.designated_index(last)?);
                    ranges.push((
                        last.checked_sub(first).map_or_else(|| problem(span, "a range is empty"), Ok)? + 1,
                        stride,
                    ));
                    vec![last]
                }
                _ => return problem(span, format!("`{whole}` is not an array")),
            };
            for (depth, index) in indices.into_iter().enumerate() {
                if depth > 0 {
                    descend(cursor, span)?;
                }
                let last = cursor.len() - 1;
                cursor[last].index = index;
                if cursor[last].current().is_none() {
                    return problem(span, "an index is outside the array");
                }
                self.choose_member(stores, &cursor[last], span);
            }
        }
        Ok(ranges)
    }

    fn designated_index(&mut self, written: &ast::Expr) -> Checked<u64> {
        match self.required_int(written)? {
            index @ 0..MAX_OFFSET => Ok(index as u64),
            index => problem(written.span, format!("{index} is not a valid index")),
        }
    }

    /// Choosing another member of a union discards what the earlier one held.
    fn choose_member(&mut self, stores: &mut Stores, level: &Level, span: Span) {
        let Some(layout) = level.layout.as_ref().filter(|_| level.is_union()) else { return };
        let earlier = stores.chosen.insert((level.whole.offset, Arc::as_ptr(layout)), level.index);
        if earlier.unwrap_or(0) != level.index {
            self.clear(stores, &level.whole, span);
        }
    }

    /// Stores a value at the cursor. Gives `false` for an excess one, which GCC drops.
    fn store_entry(&mut self, stores: &mut Stores, cursor: &mut Vec<Level>, entry: &ast::Initializer) -> Checked<bool> {
        let written = match entry {
            ast::Initializer::Expr(written) => written,
            ast::Initializer::List(list) => {
                return next_part(cursor).map_or(Ok(false), |part| self.store_list(stores, &part, list).map(|_| true));
            }
        };
        let value = self.expr(written)?;
        while let Some(part) = next_part(cursor) {
            if self.is_string_for(&part.ty, value) {
                self.clear(stores, &part, written.span);
                self.store_string(stores, &part, value);
                return Ok(true);
            }
            let is_whole = part.ty.as_record().is_some() && part.ty.is_same_unqualified(&self.tree[value].ty);
            match Level::enter(&part).filter(|_| !is_whole) {
                // An empty aggregate takes the value, as an excess one.
                Some(level) if level.current().is_none() => return Ok(true),
                Some(level) => cursor.push(level),
                None => {
                    return self.read(value).and_then(|value| self.store_value(stores, &part, value)).map(|()| true);
                }
            }
        }
        Ok(false)
    }

    fn is_string_for(&self, ty: &Type, value: ExprId) -> bool {
        let node = &self.tree[value];
        let unit = |ty: &Type| ty.element().and_then(Type::as_int).map(|int| int.bits);
        matches!(node.kind, ExprKind::String(_)) && unit(ty) == unit(&node.ty)
    }

    fn store_string(&mut self, stores: &mut Stores, part: &Part, string: ExprId) {
        let ty = self.ty(string);
        if let Some(room) = part.ty.array_length().filter(|room| Some(*room) < ty.array_length()) {
            self.tree.exprs[string.index()].ty = ty.with_length(room);
        }
        self.push_item(stores, part, string);
    }

    fn store_value(&mut self, stores: &mut Stores, part: &Part, value: ExprId) -> Checked<()> {
        let value = self.convert(value, &part.ty)?;
        self.push_item(stores, part, value);
        Ok(())
    }

    fn push_item(&self, stores: &mut Stores, part: &Part, value: ExprId) {
        let size = part.bits.map_or(self.tree[value].ty.size().unwrap_or(0), BitField::bytes);
        stores.end = stores.end.max(part.offset.saturating_add(size));
        stores.items.push(InitItem { offset: part.offset, bits: part.bits, value, count: 1, stride: 0 });
    }

    /// Zeroes a part again if an earlier store may have reached it.
    fn clear(&mut self, stores: &mut Stores, part: &Part, span: Span) {
        let overlap = stores.end.saturating_sub(part.offset).min(part.ty.size().unwrap_or(0));
        if overlap > 0 && part.bits.is_none() {
            let byte = Type::array_of(self.integer(IntKind::Char), Length::Fixed(1));
            let value = self.add(ExprKind::String(StringLiteral { bytes: Arc::new([0]) }), byte, span);
            stores.items.push(InitItem { offset: part.offset, bits: None, value, count: overlap, stride: 1 });
        }
    }
}

fn is_string(expr: &ast::Expr) -> bool {
    match &expr.kind {
        ast::ExprKind::Paren(inner) => is_string(inner),
        kind => matches!(kind, ast::ExprKind::String(_)),
    }
}

fn descend(cursor: &mut Vec<Level>, span: Span) -> Checked<()> {
    let inner = cursor.last().and_then(Level::current).as_ref().and_then(Level::enter);
    let Some(inner) = inner else { return problem(span, "a designator goes into a scalar") };
    cursor.push(inner);
    Ok(())
}

/// Leaves the aggregates that are full, and gives the part at the cursor.
fn next_part(cursor: &mut Vec<Level>) -> Option<Part> {
    loop {
        match cursor.last()?.current() {
            None if cursor.len() > 1 => {
                cursor.pop();
                cursor.last_mut()?.advance();
            }
            part => return part,
        }
    }
}

/// Makes the items from `first` on, which were stored in a range's last element, apply to all its elements.
fn repeat(items: &mut Vec<InitItem>, first: usize, count: u64, stride: u64) -> Option<()> {
    for item in items.split_off(first) {
        let offset = item.offset.checked_sub((count - 1).checked_mul(stride)?)?;
        if item.count == 1 {
            items.push(InitItem { offset, count, stride, ..item });
        } else if items.len() as u64 + count <= MAX_ITEMS as u64 {
            items.extend((0..count).map(|index| InitItem { offset: offset + index * stride, ..item.clone() }));
        } else {
            return None;
        }
    }
    Some(())
}
