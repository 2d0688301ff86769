//! The figures and phrases that several formats share.

use std::fmt;

use tightcov_project::{FunctionStatus, LabelReport, Report, Status, TestOutcome, TestReport, Totals};

/// The share of the objectives that are met: by the user's tests if they were scored, else by ours.
#[derive(Clone, Copy, Debug)]
pub struct Coverage {
    pub met: usize,
    /// The labels that are neither uncoverable nor ignored.
    pub objectives: usize,
}

impl Coverage {
    pub fn of(report: &Report) -> Self {
        Self::new(report.totals(), report.scored)
    }

    pub(crate) fn new(totals: Totals, scored: bool) -> Self {
        Self { met: if scored { totals.tested } else { totals.covered }, objectives: totals.objectives() }
    }

    pub fn percent(self) -> f64 {
        if self.objectives == 0 { 100.0 } else { 100.0 * self.met as f64 / self.objectives as f64 }
    }
}

/// Rounds down, so that 100.0% means all.
impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let tenths = (1000 * self.met).checked_div(self.objectives).unwrap_or(1000);
        write!(f, "{}.{}%", tenths / 10, tenths % 10)
    }
}

/// A label's status, with the user's score taken into account.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Met,
    /// We have an input, and the user's tests do not.
    Missed,
    Unknown,
    Uncoverable,
    Ignored,
}

impl Standing {
    pub const ALL: [Self; 5] = [Self::Met, Self::Missed, Self::Unknown, Self::Uncoverable, Self::Ignored];

    pub fn of(label: &LabelReport, scored: bool) -> Self {
        match label.status {
            Status::Uncoverable => Self::Uncoverable,
            Status::Ignored => Self::Ignored,
            _ if scored && label.tested == Some(true) => Self::Met,
            Status::Covered if scored => Self::Missed,
            Status::Covered => Self::Met,
            Status::Unknown | Status::Pending => Self::Unknown,
        }
    }

    pub fn name(self, scored: bool) -> &'static str {
        match self {
            Self::Met if scored => "hit by your tests",
            Self::Met => "covered",
            Self::Missed => "missed",
            Self::Unknown if scored => "missed, no input found",
            Self::Unknown => "unknown",
            Self::Uncoverable => "uncoverable",
            Self::Ignored => "ignored",
        }
    }

    pub fn mark(self) -> char {
        match self {
            Self::Met => '✓',
            Self::Missed => '○',
            Self::Unknown => '?',
            Self::Uncoverable => '✗',
            Self::Ignored => '–',
        }
    }
}

/// How many labels have each standing, in the order of [`Standing::ALL`].
pub fn tally<'a>(labels: impl IntoIterator<Item = &'a LabelReport>, scored: bool) -> [(Standing, usize); 5] {
    let mut counts = Standing::ALL.map(|standing| (standing, 0));
    for label in labels {
        counts[Standing::of(label, scored) as usize].1 += 1;
    }
    counts
}

pub fn skipped(report: &Report) -> usize {
    report.functions().filter(|function| function.status == FunctionStatus::Skipped).count()
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A call and what came of it: `clamp(1, 0, 0) → 0`.
pub fn run_of(test: &TestReport) -> String {
    match (test.outcome, test.error.as_ref().or(test.returns.as_ref())) {
        (TestOutcome::Exits, _) => format!("{} → exits", test.call),
        (_, Some(result)) => format!("{} → {result}", test.call),
        (_, None) => test.call.clone(),
    }
}
