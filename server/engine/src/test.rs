//! A test: an input with definite objects, and what its concrete run did.

use serde::{Deserialize, Serialize};
use tightcov_ir::{Fault, FunctionId, GlobalId, LabelId, ShapeId, SiteId};

use crate::Obstacle;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Test {
    /// Every argument, and each other input that the run touched.
    pub objects: Vec<Object>,
    /// Which of the run's heap allocations return null, counting from 0.
    pub failed_allocations: Vec<u32>,
    /// The user's call behind each allocation, up to the last that fails.
    pub allocation_sites: Vec<SiteId>,
    pub outcome: Outcome,
    /// Scalars that the run left in the test's objects, pointers aside.
    pub outputs: Vec<Output>,
    /// Every label that the run hit.
    pub hits: Vec<LabelId>,
    /// The sites that the run passed in the user's code, in order of first visit.
    pub path: Vec<SiteId>,
    /// Its results may differ natively: it used a numeric address, or a value that a model only approximates.
    pub approximate: bool,
    /// A label call's argument was undefined here, which a native run would evaluate.
    pub undefined_label: Option<SiteId>,
}

impl Test {
    pub fn is_clean(&self) -> bool {
        matches!(self.outcome, Outcome::Returns(_) | Outcome::Exits(_)) && self.undefined_label.is_none()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Object {
    pub origin: Origin,
    /// Of one element. For a pointee, the largest type that the run viewed it as.
    pub shape: ShapeId,
    /// In bytes. A pointee holds a whole number of elements, and a buffer of `char` ends in a zero unless a directive
    /// fixed its size. Tests assume that it is aligned to 16.
    pub size: u64,
    /// What the run read, by ascending offset, without overlap. The rest may hold anything; zero will do.
    pub cells: Vec<Cell>,
    /// The run frees it, so it must come from `malloc`.
    pub on_heap: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Origin {
    /// The value of the root's parameter.
    Argument(u32),
    /// The root's variadic arguments, one every [`tightcov_ir::VARIADIC_STRIDE`] bytes.
    VariadicArguments,
    Global(GlobalId),
    /// What input pointers point to. With a function's shape it is a callback, which is a stub.
    Pointee,
    /// What a stub returns on one of its calls, counting from 0.
    StubResult {
        stub: Stub,
        call: u32,
    },
    /// What a stub writes on one of its calls: the cells, at their offsets from the pointer that it was passed.
    StubWrite {
        stub: Stub,
        call: u32,
        argument: u32,
    },
    /// What a stub leaves in a global on one of its calls.
    StubGlobal {
        stub: Stub,
        call: u32,
        global: GlobalId,
    },
    /// What the run's volatile reads yield, counting from 0. `repeats` if plain memory would give the same: it is then
    /// also in the cells of the object read.
    VolatileRead {
        read: u32,
        site: SiteId,
        repeats: bool,
    },
    /// Memory at fixed addresses. Offsets are addresses.
    Device,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Stub {
    Function(FunctionId),
    /// An index into [`Test::objects`].
    Callback(u32),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    pub offset: u64,
    /// The type that it was first read as. A bit-field's cell holds the bytes around it, and overlapping reads leave
    /// cells shorter than their shape.
    pub shape: ShapeId,
    pub content: Content,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Content {
    /// In the target's byte order.
    Bytes(Vec<u8>),
    Pointer(Pointer),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pointer {
    Null,
    /// So many bytes into one of [`Test::objects`].
    Into {
        object: u32,
        offset: u64,
    },
    /// Not null, and to nothing that the test made. Only in results.
    Elsewhere,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Output {
    pub object: u32,
    pub cell: Cell,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    /// With the scalar returned, if any.
    Returns(Option<Content>),
    /// By `exit`, with its status, or by a stub that does not return.
    Exits(Option<i32>),
    Fails {
        fault: Fault,
        site: SiteId,
    },
    /// We could not follow the run to its end.
    Unfinished(Obstacle),
}
