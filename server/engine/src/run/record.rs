//! Writes a finished run down as a [`Test`].

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_ir::{LabelId, ShapeId, ShapeKind, SiteId, Ty};

use super::memory::{Bounds, Byte, Kind};
use super::value::{ObjectId, Value};
use super::{Flow, Machine, Mode, Stop};
use crate::input::{Callee, DEVICE_PAGE, Place, PlaceId, significance};
use crate::{Cell, Content, Object, Obstacle, Origin, Outcome, Output, Pointer, Stub, Test};

const MAX_OUTPUTS: usize = 64;

/// What a test needs that the machine's state does not show.
#[derive(Default)]
pub(super) struct Notes {
    pub approximate: bool,
    pub undefined_label: Option<SiteId>,
    pub failed_allocations: Vec<u32>,
    pub allocation_sites: Vec<SiteId>,
    /// Each one's site, and whether it gave what memory held.
    pub volatile_reads: Vec<(SiteId, bool)>,
    pub stub_targets: Vec<(Place, ShapeId)>,
    path: Vec<SiteId>,
    passed: FxHashSet<SiteId>,
    outputs: BTreeMap<(ObjectId, i64), (usize, ShapeId)>,
}

/// The test's objects so far, and for each place its index and the offset at which its object starts.
#[derive(Default)]
struct Layout {
    objects: Vec<Object>,
    positions: FxHashMap<PlaceId, (u32, i64)>,
}

impl Machine<'_, '_> {
    #[inline]
    pub(super) fn pass(&mut self, site: SiteId) {
        if site != self.site || self.notes.path.is_empty() {
            self.site = site;
            if self.request.mode == Mode::Recording && self.probe.is_none() && self.notes.passed.insert(site) {
                self.notes.path.push(site);
            }
        }
    }

    pub(super) fn note_output(&mut self, pointer: Value, length: usize, shape: ShapeId) {
        if self.request.mode == Mode::Recording && self.probe.is_none() && self.notes.outputs.len() < MAX_OUTPUTS {
            let object = &self.memory[pointer.object];
            if object.place.is_some() && matches!(object.kind, Kind::Global(_) | Kind::Pointee) {
                self.notes.outputs.insert((pointer.object, pointer.offset()), (length, shape));
            }
        }
    }

    /// The offsets that the object has in a test.
    pub(super) fn span(&self, id: ObjectId) -> Range<i64> {
        let object = &self.memory[id];
        if let Bounds::Fixed { begin, size, .. } = object.bounds {
            return begin..begin + size as i64;
        }
        let shape = object.shape.map(|shape| self.program.shape(shape));
        let element = shape.map_or(1, |shape| shape.size.max(1));
        let is_text = object.is_string || shape.is_some_and(|shape| matches!(shape.kind, ShapeKind::Char { .. }));
        let unit =
            (1..).map(|count| count * element).find(|unit| unit % u64::from(object.align) == 0).unwrap_or(element);
        let last = object.place.and_then(|place| self.settled.get(&place.byte(object.extent.end - 1)));
        let needs_terminator = is_text && last.is_some_and(|last| !matches!(last, Byte::Data { value: 0, .. }));
        let end = (object.extent.end as u64 + u64::from(needs_terminator))
            .max(self.stated_length(id).unwrap_or(0) * element)
            .max(1)
            .next_multiple_of(element);
        -(object.extent.start.unsigned_abs().next_multiple_of(unit) as i64)..end as i64
    }

    /// The argument after a buffer is most likely its length, and a test reads wrong if the buffer is shorter.
    fn stated_length(&self, id: ObjectId) -> Option<u64> {
        let (object, places) = (&self.memory[id], &self.world.places);
        let Place::Pointee(holder) = places.get(object.place?) else { return None };
        let Place::Argument(index) = places.get(PlaceId::of(holder)) else { return None };
        let argument =
            |index| self.reads.iter().find(|read| places.get(PlaceId::of(read.first)) == Place::Argument(index));
        if self.program.function(self.program.root).name == "main" && index == 1 {
            return argument(0)?.value.filter(|argc| argc.bits <= 64).map(|argc| argc.bits as u64 + 1);
        }
        let next = argument(index + 1)?;
        let (length, element) = (self.program.shape(next.shape), self.program.shape(object.shape?));
        let is_size =
            length.kind == ShapeKind::Int { signed: false } && length.size == self.program.pointer_bytes().into();
        let is_buffer =
            element.size <= 1 || object.extent.end as u64 > element.size || is_size && !element.is_aggregate();
        let is_count = matches!(length.kind, ShapeKind::Int { .. }) && next.value?.bits <= 4096;
        (is_buffer && is_count).then_some(next.value?.bits as u64)
    }

    pub(super) fn test(&mut self, result: &Flow<Value>, hits: &[LabelId]) -> Test {
        let mut layout = self.layout();
        for read in &self.reads {
            let (Some(value), Some(&(index, start))) = (read.value, layout.positions.get(&PlaceId::of(read.first)))
            else {
                continue;
            };
            let content = match read.pointee {
                Some(_) => Content::Pointer(self.pointer_in(&layout, value)),
                None => self.content(value, read.length.into()),
            };
            let offset = (i64::from(read.first.index).wrapping_sub(start)) as u64;
            layout.objects[index as usize].cells.push(Cell { offset, shape: read.shape, content });
        }
        layout.objects.iter_mut().for_each(|object| object.cells.sort_by_key(|cell| cell.offset));
        let outcome = match result {
            Ok(value) => Outcome::Returns(self.returned(&layout, *value)),
            Err(Stop::Exits(status)) => Outcome::Exits(*status),
            Err(Stop::Fails(fault) | Stop::Suspect(fault, _)) => Outcome::Fails { fault: *fault, site: self.site },
            Err(Stop::Stuck(cause, _)) => {
                Outcome::Unfinished(Obstacle { cause: (**cause).clone(), site: Some(self.site) })
            }
            Err(Stop::Rejected) => unreachable!("a rejected run is no test"),
        };
        self.notes.allocation_sites.truncate(self.notes.failed_allocations.last().map_or(0, |last| *last as usize + 1));
        Test {
            allocation_sites: std::mem::take(&mut self.notes.allocation_sites),
            outputs: self.outputs(&layout),
            objects: layout.objects,
            failed_allocations: std::mem::take(&mut self.notes.failed_allocations),
            outcome,
            hits: hits.to_vec(),
            path: std::mem::take(&mut self.notes.path),
            approximate: self.notes.approximate,
            undefined_label: self.notes.undefined_label,
        }
    }

    fn layout(&self) -> Layout {
        let mut layout = Layout::default();
        let mut needed: FxHashSet<PlaceId> = self.reads.iter().map(|read| PlaceId::of(read.first)).collect();
        needed.extend(self.notes.outputs.keys().filter_map(|(object, _)| self.memory[*object].place));
        needed.extend(self.reads.iter().filter_map(|read| self.memory[read.value?.object].place));
        for (index, object) in self.memory.objects.iter().enumerate() {
            let Some(place) = object.place else { continue };
            let is_needed = needed.contains(&place)
                || matches!(self.world.places.get(place), Place::Argument(_) | Place::Device(_));
            if is_needed {
                let on_heap = object.kind == Kind::Pointee && !object.alive;
                self.place_in(&mut layout, place, object.shape, self.span(ObjectId(index as u32)), on_heap);
            }
        }
        for read in self.reads.iter().filter(|read| read.value.is_some()) {
            let place = PlaceId::of(read.first);
            let shape = match self.world.places.get(place) {
                Place::StubGlobal(_, global) => self.program.global(global).shape,
                other => self.notes.stub_targets.iter().find(|target| target.0 == other).map_or(read.shape, |t| t.1),
            };
            let end = i64::from(read.first.index) + i64::from(read.length);
            let index = self.place_in(&mut layout, place, Some(shape), 0..end, false);
            if matches!(layout.objects[index].origin, Origin::StubWrite { .. } | Origin::StubGlobal { .. }) {
                layout.objects[index].size = layout.objects[index].size.max(end as u64);
            }
        }
        layout
    }

    fn place_in(
        &self,
        layout: &mut Layout,
        place: PlaceId,
        shape: Option<ShapeId>,
        span: Range<i64>,
        on_heap: bool,
    ) -> usize {
        if let Some(&(index, _)) = layout.positions.get(&place) {
            return index as usize;
        }
        let stub = |callee: Callee| match callee {
            Callee::Function(function) => Stub::Function(function),
            Callee::Callback(place) => Stub::Callback(layout.positions.get(&place).map_or(0, |position| position.0)),
        };
        let mut start = span.start;
        let origin = match self.world.places.get(place) {
            Place::Argument(index) => Origin::Argument(index),
            Place::Variadic => Origin::VariadicArguments,
            Place::Global(global) => Origin::Global(global),
            Place::StubResult(call) => Origin::StubResult { stub: stub(call.callee), call: call.number },
            Place::StubWrite(call, argument) => {
                Origin::StubWrite { stub: stub(call.callee), call: call.number, argument }
            }
            Place::StubGlobal(call, global) => {
                Origin::StubGlobal { stub: stub(call.callee), call: call.number, global }
            }
            Place::VolatileRead(read) => {
                let (site, repeats) = self.notes.volatile_reads[read as usize];
                Origin::VolatileRead { read, site, repeats }
            }
            Place::Device(page) => {
                start = ((page * DEVICE_PAGE) as i64).wrapping_neg();
                Origin::Device
            }
            Place::Pointee(_) | Place::Allocation(_) | Place::Stubs => Origin::Pointee,
        };
        let device = layout.objects.iter().position(|object| origin == Origin::Device && object.origin == origin);
        let index = device.unwrap_or_else(|| {
            let first_read = || self.reads.iter().find(|read| PlaceId::of(read.first) == place).map(|read| read.shape);
            let shape = shape.or_else(first_read).unwrap_or(ShapeId(0));
            layout.objects.push(Object {
                origin,
                shape,
                size: (span.end - span.start) as u64,
                cells: Vec::new(),
                on_heap,
            });
            layout.objects.len() - 1
        });
        layout.positions.insert(place, (index as u32, start));
        index
    }

    fn content(&self, value: Value, length: usize) -> Content {
        let bytes = value.bits.to_le_bytes();
        Content::Bytes((0..length).map(|position| bytes[significance(self.program, position, length)]).collect())
    }

    fn pointer_in(&self, layout: &Layout, pointer: Value) -> Pointer {
        let object = &self.memory[pointer.object];
        match object.place.and_then(|place| layout.positions.get(&place)) {
            _ if pointer.is_null() => Pointer::Null,
            Some(&(index, start)) if object.kind != Kind::Stack => {
                Pointer::Into { object: index, offset: (pointer.offset() - start) as u64 }
            }
            _ => Pointer::Elsewhere,
        }
    }

    fn returned(&self, layout: &Layout, value: Value) -> Option<Content> {
        let code = self.frames.first()?.code;
        let operand = code.block(self.frames[0].block).terminator.operand()?;
        match code.type_of(&operand) {
            _ if self.program.shape(code.returns).is_aggregate() => None,
            Ty::Ptr => Some(Content::Pointer(self.pointer_in(layout, value))),
            ty => Some(self.content(value, self.width(ty).div_ceil(8).into())),
        }
    }

    fn outputs(&mut self, layout: &Layout) -> Vec<Output> {
        let mut outputs = Vec::new();
        for ((id, offset), (length, shape)) in std::mem::take(&mut self.notes.outputs) {
            let position = self.memory[id].place.and_then(|place| layout.positions.get(&place));
            let Some(&(object, start)) = position.filter(|_| self.memory[id].alive) else { continue };
            let mut bytes = vec![Byte::UNINITIALISED; length];
            self.memory.read(self.program, id, offset, &mut bytes);
            let known =
                |byte: &Byte| if let Byte::Data { value, undefined: 0, .. } = byte { Some(*value) } else { None };
            if let Some(bytes) = bytes.iter().map(known).collect() {
                outputs.push(Output {
                    object,
                    cell: Cell { offset: (offset - start) as u64, shape, content: Content::Bytes(bytes) },
                });
            }
        }
        outputs
    }
}
