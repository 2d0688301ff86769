//! Criteria: typed tree to labels. Only this crate knows what a criterion means.

mod label;
mod plan;
mod probe;

pub use label::{Label, Labels, Meaning};
pub use plan::Plan;
pub use probe::{Anchor, Memory, Place, Predicate, Probe, Term, TermKind};
