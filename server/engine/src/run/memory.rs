//! Objects and their bytes. Pages appear when touched, so a large object costs only what a run uses of it.

use tightcov_ir::{FunctionId, GlobalId, Program, ShapeId};
use tightcov_solver::{Term, Var};

use super::value::{ObjectId, Value};
use crate::input::PlaceId;

const PAGE: i64 = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Byte {
    /// Byte number `part`, from the least significant, of `term`. `undefined` masks the uninitialised bits.
    Data { value: u8, undefined: u8, part: u8, term: Option<Term> },
    /// Part of an entry of [`Memory::pointers`].
    Pointer { index: u32, part: u8 },
    /// An input that has not been read here. What it is depends on the type that reads it.
    Input(Var),
    /// An entry of [`Memory::patches`]: a byte that a stub may have changed.
    Patched(u32),
}

#[derive(Clone, Copy)]
pub struct Patch {
    pub old: Byte,
    /// Holds the bits that the stub flips.
    pub change: Var,
    /// It passes over an earlier change, so a test must write the byte even to leave it as `old`.
    pub undoes: bool,
}

impl Byte {
    pub const UNINITIALISED: Byte = Byte::Data { value: 0, undefined: 0xff, part: 0, term: None };

    pub fn plain(value: u8) -> Byte {
        Byte::Data { value, undefined: 0, part: 0, term: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Device,
    Wild,
    Function(FunctionId),
    Global(GlobalId),
    Stack,
    Heap,
    /// What an input pointer points to.
    Pointee,
}

/// What untouched bytes hold.
#[derive(Clone, Copy, Debug)]
pub enum Background {
    Uniform(Byte),
    Image(GlobalId),
    Input(PlaceId),
}

#[derive(Clone, Copy, Debug)]
pub enum Bounds {
    Fixed {
        begin: i64,
        size: u64,
        size_term: Option<Term>,
    },
    /// It grows to hold what the run touches, from `floor` up.
    Elastic {
        floor: i64,
    },
}

impl Bounds {
    pub fn of(size: u64) -> Bounds {
        Bounds::Fixed { begin: 0, size, size_term: None }
    }
}

type Page = [Byte; PAGE as usize];

#[derive(Debug)]
pub struct Object {
    pub kind: Kind,
    pub bounds: Bounds,
    pub background: Background,
    /// The input that it stands for.
    pub place: Option<PlaceId>,
    pub shape: Option<ShapeId>,
    /// The offsets that an elastic object must span so far, and the alignment that its accesses took for granted.
    pub extent: std::ops::Range<i64>,
    pub align: u32,
    pub alive: bool,
    pub writable: bool,
    pub is_string: bool,
    /// The number that stands for offset 0, once the program has asked.
    pub address: Option<u64>,
    pages: Vec<(i64, Box<Page>)>,
}

impl Object {
    pub fn new(kind: Kind, bounds: Bounds, background: Background) -> Object {
        let place = if let Background::Input(place) = background { Some(place) } else { None };
        let (alive, writable, is_string) = (true, true, false);
        let (shape, address, pages) = (None, None, Vec::new());
        Object {
            kind,
            bounds,
            background,
            place,
            shape,
            extent: 0..0,
            align: 1,
            alive,
            writable,
            is_string,
            address,
            pages,
        }
    }

    pub fn uninitialised(kind: Kind, size: u64) -> Object {
        Object::new(kind, Bounds::of(size), Background::Uniform(Byte::UNINITIALISED))
    }

    pub fn reset(&mut self, to: Byte) {
        self.pages.clear();
        self.background = Background::Uniform(to);
    }
}

enum Undo {
    Write(ObjectId, i64, Byte),
    Death(ObjectId),
}

pub struct Memory {
    pub objects: Vec<Object>,
    pub pointers: Vec<Value>,
    pub patches: Vec<Patch>,
    /// Kept while a probe runs.
    journal: Option<Vec<Undo>>,
}

impl Memory {
    pub fn new() -> Memory {
        let objects = [Kind::Stack, Kind::Device, Kind::Wild].map(|kind| Object::uninitialised(kind, 0)).into();
        Memory { objects, pointers: Vec::new(), patches: Vec::new(), journal: None }
    }

    pub fn add(&mut self, object: Object) -> ObjectId {
        self.objects.push(object);
        ObjectId(self.objects.len() as u32 - 1)
    }

    #[inline]
    fn page(&mut self, program: &Program, id: ObjectId, number: i64) -> &mut Page {
        let object = &mut self[id];
        let position = match object.pages.get(number as usize) {
            Some((found, _)) if *found == number => number as usize,
            _ => object.pages.binary_search_by_key(&number, |page| page.0).unwrap_or_else(|position| {
                object.pages.insert(position, (number, Box::new(fresh_page(program, object.background, number))));
                position
            }),
        };
        &mut object.pages[position].1
    }

    pub fn read(&mut self, program: &Program, id: ObjectId, mut offset: i64, mut into: &mut [Byte]) {
        while !into.is_empty() {
            let rest = &self.page(program, id, offset.div_euclid(PAGE))[offset.rem_euclid(PAGE) as usize..];
            let (now, later) = into.split_at_mut(rest.len().min(into.len()));
            now.copy_from_slice(&rest[..now.len()]);
            (offset, into) = (offset + now.len() as i64, later);
        }
    }

    pub fn write(&mut self, program: &Program, id: ObjectId, mut offset: i64, mut bytes: &[Byte]) {
        let mut journal = self.journal.take();
        while !bytes.is_empty() {
            let rest = &mut self.page(program, id, offset.div_euclid(PAGE))[offset.rem_euclid(PAGE) as usize..];
            let (now, later) = bytes.split_at(rest.len().min(bytes.len()));
            if let Some(journal) = &mut journal {
                journal.extend((offset..).zip(&rest[..now.len()]).map(|(at, old)| Undo::Write(id, at, *old)));
            }
            rest[..now.len()].copy_from_slice(now);
            (offset, bytes) = (offset + now.len() as i64, later);
        }
        self.journal = journal;
    }

    /// Writes what the object has held all along, which no probe undoes.
    pub fn initialise(&mut self, program: &Program, id: ObjectId, offset: i64, bytes: &[Byte]) {
        let journal = self.journal.take();
        self.write(program, id, offset, bytes);
        self.journal = journal;
    }

    pub fn kill(&mut self, id: ObjectId) {
        match &mut self.journal {
            Some(journal) if self.objects[id.0 as usize].alive => journal.push(Undo::Death(id)),
            Some(_) => {}
            None => self[id].pages = Vec::new(),
        }
        self[id].alive = false;
    }

    pub fn start_journal(&mut self) {
        self.journal = Some(Vec::new());
    }

    pub fn roll_back(&mut self, program: &Program) {
        for undo in self.journal.take().into_iter().flatten().rev() {
            match undo {
                Undo::Write(id, offset, byte) => self.write(program, id, offset, &[byte]),
                Undo::Death(id) => self[id].alive = true,
            }
        }
    }
}

fn fresh_page(program: &Program, background: Background, number: i64) -> Page {
    let offset = |position: usize| number * PAGE + position as i64;
    match background {
        Background::Uniform(byte) => [byte; PAGE as usize],
        Background::Input(place) => std::array::from_fn(|position| Byte::Input(place.byte(offset(position)))),
        Background::Image(global) => {
            let bytes = program.global(global).initial.as_ref().map_or(&[][..], |image| &image.bytes);
            std::array::from_fn(|position| Byte::plain(bytes.get(offset(position) as usize).copied().unwrap_or(0)))
        }
    }
}

impl std::ops::Index<ObjectId> for Memory {
    type Output = Object;

    #[inline]
    fn index(&self, id: ObjectId) -> &Object {
        &self.objects[id.0 as usize]
    }
}

impl std::ops::IndexMut<ObjectId> for Memory {
    #[inline]
    fn index_mut(&mut self, id: ObjectId) -> &mut Object {
        &mut self.objects[id.0 as usize]
    }
}
