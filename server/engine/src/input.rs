//! Names for everything that a run can take from outside.
//!
//! An input is an assignment to variables. A variable's space is a [`Place`], and its index a byte offset there or one
//! of the controls below. All zeros is a valid input, so inputs are sparse and take shape as runs read them.

use rustc_hash::FxHashMap;
use tightcov_ir::{FunctionId, GlobalId, Program, ShapeId, ShapeKind};
use tightcov_solver::{Assignment, Var};

pub type Input = Assignment;

/// Pointers nested deeper than this start as null.
const DEEPEST_DEFAULT_OBJECT: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PlaceId(pub u32);

impl PlaceId {
    pub fn of(var: Var) -> PlaceId {
        PlaceId(var.space)
    }

    pub fn byte(self, offset: i64) -> Var {
        Var { space: self.0, index: offset as i32 }
    }

    /// One bit, which switches a pointer between null and not, fails an allocation, or lets stubs write more.
    pub fn toggle(self) -> Var {
        Var { space: self.0, index: i32::MIN }
    }

    /// If not zero, the pointer to this place points into place number `value - 1` instead.
    pub fn alias(self) -> Var {
        Var { space: self.0, index: i32::MIN + 1 }
    }

    /// 32 signed bits: how many elements into that place.
    pub fn alias_offset(self) -> Var {
        Var { space: self.0, index: i32::MIN + 2 }
    }

    pub fn as_alias(self) -> u128 {
        u128::from(self.0) + 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Argument(u32),
    Variadic,
    Global(GlobalId),
    /// What the input pointer that starts at this byte points to.
    Pointee(Var),
    StubResult(StubCall),
    /// Over initialised bytes, the variables of the next three are differences: zero leaves a byte as it was.
    StubWrite(StubCall, u32),
    StubGlobal(StubCall, GlobalId),
    VolatileRead(u32),
    /// One [`DEVICE_PAGE`] of the fixed addresses.
    Device(u64),
    Allocation(u32),
    /// Its toggle lets stubs write to globals and to the caller's inputs, besides locals and the heap.
    Stubs,
}

pub const DEVICE_PAGE: u64 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StubCall {
    pub callee: Callee,
    pub number: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    Function(FunctionId),
    Callback(PlaceId),
}

struct Entry {
    place: Place,
    /// For a pointee, as it was first seen.
    shape: Option<ShapeId>,
    starts_null: bool,
}

#[derive(Default)]
pub struct Places {
    entries: Vec<Entry>,
    ids: FxHashMap<Place, PlaceId>,
}

impl Places {
    pub fn get(&self, id: PlaceId) -> Place {
        self.entries[id.0 as usize].place
    }

    pub fn id(&mut self, place: Place) -> PlaceId {
        *self.ids.entry(place).or_insert_with(|| {
            self.entries.push(Entry { place, shape: None, starts_null: false });
            PlaceId(self.entries.len() as u32 - 1)
        })
    }

    /// The place that the pointer at `holder` points to.
    pub fn pointee(&mut self, program: &Program, holder: Var, shape: ShapeId) -> PlaceId {
        let id = self.id(Place::Pointee(holder));
        if self.entries[id.0 as usize].shape.is_none() {
            let starts_null = self.may_go_on_forever(program, holder, shape);
            self.entries[id.0 as usize] = Entry { place: Place::Pointee(holder), shape: Some(shape), starts_null };
        }
        id
    }

    pub fn shape(&self, id: PlaceId) -> Option<ShapeId> {
        self.entries[id.0 as usize].shape
    }

    /// Whether the pointer to it is null while its toggle is zero.
    pub fn starts_null(&self, id: PlaceId) -> bool {
        self.entries[id.0 as usize].starts_null
    }

    /// Pointers start valid, so that a first run goes deep, except where a loop may be looking for a null one.
    fn may_go_on_forever(&self, program: &Program, holder: Var, shape: ShapeId) -> bool {
        let parent = &self.entries[holder.space as usize];
        let element = parent.shape.map_or(0, |shape| program.shape(shape).size);
        let in_later_element = element > 0 && i64::from(holder.index) >= element as i64;
        let from_later_call = match parent.place {
            Place::StubResult(call) | Place::StubWrite(call, _) | Place::StubGlobal(call, _) => call.number > 1,
            _ => false,
        };
        let ancestors = std::iter::successors(Some(parent), |entry| match entry.place {
            Place::Pointee(holder) => Some(&self.entries[holder.space as usize]),
            _ => None,
        });
        let is_record = program.shape(shape).kind == ShapeKind::Record;
        let mut ancestors = ancestors.enumerate();
        in_later_element
            || from_later_call
            || ancestors
                .any(|(depth, entry)| depth >= DEEPEST_DEFAULT_OBJECT || is_record && entry.shape == Some(shape))
    }
}

/// Writes an integer of `length` bytes at `first`.
pub fn write_integer(input: &mut Input, program: &Program, first: Var, length: usize, value: u128) {
    for position in 0..length {
        let byte = (value >> (8 * significance(program, position, length))) & 0xff;
        set(input, following(first, position), byte);
    }
}

pub fn read_integer(input: &Input, program: &Program, first: Var, length: usize) -> u128 {
    let byte = |position| get(input, following(first, position)) << (8 * significance(program, position, length));
    (0..length).map(byte).sum()
}

pub fn get(input: &Input, var: Var) -> u128 {
    input.get(&var).copied().unwrap_or(0)
}

pub fn set(input: &mut Input, var: Var, value: u128) {
    if value == 0 {
        input.remove(&var);
    } else {
        input.insert(var, value);
    }
}

pub fn following(first: Var, distance: usize) -> Var {
    Var { space: first.space, index: first.index.wrapping_add(distance as i32) }
}

/// Which byte of a value, counting from the least significant, stands at this position in memory. Its own inverse.
#[inline]
pub fn significance(program: &Program, position: usize, length: usize) -> usize {
    if program.big_endian { length - 1 - position } else { position }
}
