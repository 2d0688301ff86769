//! C as output: inputs, instrumented sources and test files.

mod input;
mod literal;
mod vocabulary;

pub use input::{Description, describe};
