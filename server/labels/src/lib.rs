//! Criteria: typed tree to labels. Only this crate knows what a criterion means.
//!
//! A criterion is one file in `criteria/` and one line in [`CRITERIA`]. It reads a function and drafts labels, whose
//! [`Probe`]s say where to look and what must hold.

mod criteria;
mod decision;
mod draft;
mod label;
mod plan;
mod probe;
mod subject;

pub use criteria::{CRITERIA, Criteria, Criterion, UnknownCriterion};
pub use label::{Label, Labels, Meaning};
pub use plan::Plan;
pub use probe::{Anchor, Memory, Place, Predicate, Probe, Term, TermKind};
pub use subject::is_builtin_call;
use tightcov_sema::{Function, Unit};

/// The labels of `function`, which `unit` defines.
pub fn label(unit: &Unit, function: &Function, criteria: &Criteria) -> Labels {
    let subject = subject::Subject::new(unit, function);
    let mut drafts = draft::Drafts::new(&subject);
    for (name, annotate) in criteria.annotators() {
        drafts.start(name);
        annotate(&subject, &mut drafts);
    }
    drafts.finish()
}

#[cfg(test)]
mod tests;
