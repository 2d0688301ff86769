//! The control-flow graph that the engine runs.
//!
//! A [`Program`] is closed (one root function and all it reaches) and holds no source position, so equal programs
//! have equal verdicts. It is three-address code over typed, reassignable registers.
//!
//! Arithmetic is total: it wraps, and the lowering states each way it can be undefined with an [`Op::Check`] before
//! it. Memory operations check themselves (null, bounds, lifetime, alignment, initialisation).

mod code;
mod fault;
mod ids;
mod operators;
mod print;
mod program;
mod verify;

pub use code::*;
pub use fault::Fault;
pub use ids::*;
pub use operators::*;
pub use program::*;
pub use verify::{Malformed, verify};
