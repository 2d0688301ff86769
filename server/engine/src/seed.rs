//! Turns a test back into an input. The test may be of an earlier program, so whatever no longer fits is left out.

use rustc_hash::FxHashMap;
use tightcov_ir::{ShapeId, ShapeKind};
use tightcov_solver::Var;

use crate::input::{self, Callee, DEVICE_PAGE, Input, Place, PlaceId, StubCall, following};
use crate::run::World;
use crate::{Content, Origin, Pointer, Stub, Test};

pub fn input_of(world: &mut World, test: &Test) -> Input {
    let mut input = Input::default();
    for &number in &test.failed_allocations {
        input.insert(world.places.id(Place::Allocation(number)).toggle(), 1);
    }
    // Each object's place, and the offset in it of the place's byte 0.
    let mut placed: FxHashMap<u32, (PlaceId, i64)> = FxHashMap::default();
    for (index, object) in test.objects.iter().enumerate() {
        let call = |stub: Stub, number: u32| match stub {
            Stub::Function(function) => Some(StubCall { callee: Callee::Function(function), number }),
            Stub::Callback(object) => {
                placed.get(&object).map(|found| StubCall { callee: Callee::Callback(found.0), number })
            }
        };
        let place = match object.origin {
            Origin::Argument(number) => Some(Place::Argument(number)),
            Origin::VariadicArguments => Some(Place::Variadic),
            Origin::Global(global) => (global.index() < world.program.globals.len()).then_some(Place::Global(global)),
            Origin::StubResult { stub, call: number } => call(stub, number).map(Place::StubResult),
            Origin::StubWrite { stub, call: number, argument } => {
                call(stub, number).map(|call| Place::StubWrite(call, argument))
            }
            Origin::Device => object.cells.first().map(|cell| Place::Device(cell.offset / DEVICE_PAGE)),
            Origin::Pointee | Origin::StubGlobal { .. } | Origin::VolatileRead { .. } => None,
        };
        if let Some(place) = place {
            let start = if let Place::Device(page) = place { page * DEVICE_PAGE } else { 0 };
            placed.insert(index as u32, (world.places.id(place), start as i64));
        }
        // Objects stand in the order that the run met them, so a pointee follows the first pointer to it.
        let Some(&(place, start)) = placed.get(&(index as u32)) else { continue };
        for cell in &object.cells {
            let first = place.byte((cell.offset as i64).wrapping_sub(start));
            match (&cell.content, pointee_shape(world, cell.shape)) {
                (Content::Bytes(bytes), _) => {
                    (0..).zip(bytes).for_each(|(at, &byte)| input::set(&mut input, following(first, at), byte.into()));
                }
                (&Content::Pointer(Pointer::Into { object, offset }), Some(shape)) => {
                    let own = point(world, &mut input, first, shape, true);
                    let (target, start) = *placed.entry(object).or_insert((own, offset as i64));
                    alias(world, &mut input, own, target, offset as i64 - start);
                }
                (Content::Pointer(_), Some(shape)) => drop(point(world, &mut input, first, shape, false)),
                (Content::Pointer(_), None) => {}
            }
        }
    }
    input
}

pub fn pointee_shape(world: &World, pointer: ShapeId) -> Option<ShapeId> {
    if let ShapeKind::Pointer { to, .. } = world.program.shapes.get(pointer.index())?.kind { Some(to) } else { None }
}

/// Makes the pointer at `holder` null or not, and gives its place.
pub fn point(world: &mut World, input: &mut Input, holder: Var, shape: ShapeId, is_valid: bool) -> PlaceId {
    let place = world.places.pointee(world.program, holder, shape);
    input::set(input, place.toggle(), (is_valid == world.places.starts_null(place)).into());
    place
}

/// Makes the pointer to `own` point so many bytes into `target`.
pub fn alias(world: &World, input: &mut Input, own: PlaceId, target: PlaceId, bytes: i64) {
    if own != target {
        let element = world.places.shape(own).map_or(1, |shape| world.program.shape(shape).size.max(1));
        input.insert(own.alias(), target.as_alias());
        input::set(input, own.alias_offset(), ((bytes / element as i64) as u32).into());
    }
}
