//! C as output: inputs, instrumented sources and test files.

mod exposure;
mod input;
mod instrument;
mod literal;
mod suite;
mod vocabulary;

pub use input::{Description, describe};
pub use instrument::{Annotated, Form, Recording, instrument, instrument_for_scoring};
pub use suite::{Candidates, Framework, Suite, SuiteOptions, suite};

/// Starts the new name of a function whose own name the output needs, such as `main`.
pub const RENAMED: &str = "tightcov_own_";

/// The line on which `span` is shown.
fn line_of(unit: &tightcov_sema::Unit, span: tightcov_sema::Span) -> u32 {
    let range = unit.syntax().range(span);
    unit.syntax().file(range.file).line(range.start)
}
