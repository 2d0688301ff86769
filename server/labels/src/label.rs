//! A label, and the labels of a function.

use std::sync::Arc;

use tightcov_sema::{Problem, Span};

use crate::Probe;

/// A test objective.
#[derive(Clone, Debug)]
pub struct Label {
    /// Unique in its file, and unchanged by edits to other code: `clamp.dc.5f0c21aa`.
    pub id: String,
    /// The name of the criterion that made it; never a union's, such as `dcc`.
    pub criterion: &'static str,
    /// The code that it is about. The labels of one condition share it.
    pub span: Span,
    /// Its predicate as the user reads it; for a mutant, the mutation.
    pub text: String,
    /// Tells it from the others at its span in a few characters, such as `T` or `F`.
    pub tag: String,
    pub meaning: Meaning,
    /// The code that runs only once this label has been hit.
    pub guards: Option<Span>,
    /// It is hit when any of these is.
    pub probes: Vec<Probe>,
    /// The compiled program evaluates the predicate too, as in `pc_label(p)`.
    pub is_native: bool,
    /// The user's reason for excusing it.
    pub ignored: Option<Arc<str>>,
}

/// What hitting a label shows, for wording its verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// The condition at the label's span, written `text`, has this truth. `decision` is the decision that holds it.
    Condition { text: String, truth: bool, decision: Span },
    /// As `Condition`, and no later condition masks it.
    Decides { text: String, truth: bool, decision: Span },
    /// The conditions of the decision at the label's span have the truths in its text.
    Combination,
    /// A `switch` selects this case.
    Case,
    /// The statement runs.
    Statement,
    /// The mutant behaves differently. If it never does it is equivalent, which is no defect.
    Mutant,
    /// The operation fails in the way named, such as "division by zero". If it never does, all is well.
    Failure(&'static str),
    /// The label's text holds.
    Predicate,
}

/// What the criteria make of one function.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    /// In source order.
    pub labels: Vec<Label>,
    /// Code that a criterion could not label.
    pub problems: Vec<Problem>,
}

impl Label {
    /// Hitting it means that the run is about to fail.
    pub fn precedes_error(&self) -> bool {
        matches!(self.meaning, Meaning::Failure(_))
    }

    /// What a proof that it is uncoverable shows: "`x > hi` is never true here".
    pub fn impossibility(&self) -> String {
        let own = &self.text;
        match &self.meaning {
            Meaning::Condition { text, truth, .. } => format!("`{text}` is never {truth} here"),
            Meaning::Decides { text, truth, .. } => format!("`{text}` never decides the outcome by being {truth}"),
            Meaning::Combination | Meaning::Predicate => format!("`{own}` is never true here"),
            Meaning::Case => format!("`{}` is never selected", self.tag),
            Meaning::Statement => "this statement never runs".to_owned(),
            Meaning::Mutant => format!("`{own}` is an equivalent mutant"),
            Meaning::Failure(failure) => format!("no {failure} can happen here"),
        }
    }
}
