//! Programs, their functions, globals and shapes.

use serde::{Deserialize, Serialize};

use crate::{Code, FunctionId, GlobalId, ShapeId};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Program {
    pub pointer_bits: u8,
    pub big_endian: bool,
    pub root: FunctionId,
    /// The root is `main`: globals start at their initial values, and two parameters are `argc` and `argv`.
    pub from_main: bool,
    pub functions: Vec<Function>,
    pub globals: Vec<Global>,
    pub shapes: Vec<Shape>,
    /// A label may have several probes, and is hit when one is. One with no probe stays unknown.
    pub labels: Vec<Label>,
}

impl Program {
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }

    pub fn global(&self, id: GlobalId) -> &Global {
        &self.globals[id.index()]
    }

    pub fn shape(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.index()]
    }

    pub fn pointer_bytes(&self) -> u32 {
        u32::from(self.pointer_bits) / 8
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Label {
    /// Hitting it means the run is about to fail, so no clean test is sought.
    pub precedes_error: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Function {
    pub name: String,
    pub body: Body,
}

impl Function {
    pub fn code(&self) -> Option<&Code> {
        match &self.body {
            Body::Defined(code) | Body::Model { code, .. } => Some(code),
            Body::Stub { .. } | Body::Unavailable { .. } => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Body {
    /// The user's code.
    Defined(Code),
    /// Our model of a library function. What happens inside is reported at the user's call.
    Model { code: Code, fidelity: Fidelity },
    /// No body exists: it may return anything and write whatever it can reach. A call that does not return exits.
    Stub { returns: bool },
    /// A body exists but is not here (broken, or past the size cap). Runs stop at it; proofs let it do anything.
    Unavailable { reason: String },
}

/// How far a proof may rely on a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Fidelity {
    /// It allows every behaviour of the real function.
    Exact,
    /// It shows one behaviour. To a proof it returns anything and writes only [`Storage::Library`] state.
    SketchOfReader,
    /// It shows one behaviour. To a proof it is a stub.
    SketchOfWriter,
}

/// A global, static local, string literal or file-scope compound literal.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Global {
    pub name: String,
    /// An [`ShapeKind::Opaque`] shape, or an array of unknown length, has no known size.
    pub shape: ShapeId,
    pub storage: Storage,
    /// A pointer that the program did not derive from its name may point to it: it has external linkage, or its
    /// address is taken anywhere in its file.
    pub escapes: bool,
    /// `None` when it is defined elsewhere: its contents are then an input, even if it is constant.
    pub initial: Option<Image>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Storage {
    /// Const, a literal, or a static that is never written and never escapes. Writing to it is undefined.
    Constant,
    /// An input, unless the program runs from `main`.
    Mutable,
    /// A model's state, such as `errno`. Tests start at its initial value; proofs assume nothing of it.
    Library,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Image {
    /// In the target's byte order. Bytes past the end are zero.
    pub bytes: Vec<u8>,
    /// Pointers stored in it, by ascending offset.
    pub pointers: Vec<(u64, Address)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Address {
    Global(GlobalId, i64),
    Function(FunctionId),
}

/// What the engine needs to know of a C type in order to make inputs of it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Shape {
    /// Zero when there is none.
    pub size: u64,
    pub align: u32,
    pub kind: ShapeKind,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ShapeKind {
    Void,
    /// Held as an `Int(8)` that is 0 or 1.
    Bool,
    /// Plain `char`: a buffer of these is text.
    Char {
        signed: bool,
    },
    Int {
        signed: bool,
    },
    Enum {
        signed: bool,
        values: Vec<i64>,
    },
    Float,
    Pointer {
        to: ShapeId,
        to_const: bool,
    },
    Array {
        of: ShapeId,
    },
    /// A struct or union.
    Record,
    Function,
    /// An incomplete type.
    Opaque,
}

impl Shape {
    /// Aggregates travel as a pointer to a copy that the caller makes.
    pub fn is_aggregate(&self) -> bool {
        matches!(self.kind, ShapeKind::Record | ShapeKind::Array { .. })
    }
}
