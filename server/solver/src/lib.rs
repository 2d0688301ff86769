//! Bit-vector terms, and the chain of ever dearer means that decides whether they can hold together.
//!
//! Conditions are terms of width 1, and floats are their bits.

mod backend;
mod chain;
mod cone;
mod guess;
mod narrow;
mod range;
pub mod semantics;
mod simplify;
mod split;
mod term;
#[cfg(test)]
mod tests;
mod translate;

pub use backend::version;
pub use chain::{Answer, Effort, Solver, conjuncts};
pub use narrow::ranges_given;
pub use range::Range;
pub use term::{Assignment, Node, Term, Terms, UnaryOp, Var};
