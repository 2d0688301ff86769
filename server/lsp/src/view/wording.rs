//! The short words and marks for verdicts, shared by hints, lenses, hovers and diagnostics.

use std::time::Duration;

use serde::Serialize;
use tightcov_project::{FunctionReport, FunctionStatus, LabelReport, Status, TestOutcome, TestReport, Totals};

use super::calls::abridge;
use crate::analysis::Analysis;

/// The criterion whose labels are failures: covering one is bad news, and proving it uncoverable good.
pub const RUNTIME_ERRORS: &str = "rte";
/// The criterion whose uncoverable labels are equivalent mutants, which are no defect.
const MUTANTS: &str = "wm";

/// What a label's verdict and score mean to the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    /// We have an input, and there is no score.
    Covered,
    /// The user's own tests hit it.
    Tested,
    /// The operation is proved never to fail.
    Safe,
    Equivalent,
    Ignored,
    Pending,
    /// We have an input, and the user's tests miss it.
    Missed,
    Unknown,
    Uncoverable,
    /// An input makes the operation fail.
    Fails,
}

impl Mark {
    pub fn of(label: &LabelReport) -> Self {
        match (label.status, label.criterion.as_str(), label.tested) {
            (Status::Ignored, ..) => Self::Ignored,
            (Status::Uncoverable, RUNTIME_ERRORS, _) => Self::Safe,
            (Status::Uncoverable, MUTANTS, _) => Self::Equivalent,
            (Status::Uncoverable, ..) => Self::Uncoverable,
            (Status::Covered, RUNTIME_ERRORS, _) | (_, RUNTIME_ERRORS, Some(true)) => Self::Fails,
            (_, _, Some(true)) => Self::Tested,
            (Status::Covered, _, Some(false)) => Self::Missed,
            (Status::Covered, _, None) => Self::Covered,
            (Status::Unknown, ..) => Self::Unknown,
            (Status::Pending, ..) => Self::Pending,
        }
    }

    /// Each is one column wide, so that the code does not move when a verdict comes.
    pub fn symbol(self) -> char {
        match self {
            Self::Covered | Self::Tested | Self::Safe => '✓',
            Self::Equivalent => '≡',
            Self::Ignored => '–',
            Self::Pending => '·',
            Self::Missed => '○',
            Self::Unknown => '?',
            Self::Uncoverable => '✗',
            Self::Fails => '!',
        }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Covered => "covered",
            Self::Tested => "hit by your tests",
            Self::Safe => "cannot fail",
            Self::Equivalent => "equivalent mutant",
            Self::Ignored => "ignored",
            Self::Pending => "pending",
            Self::Missed => "missed by your tests",
            Self::Unknown => "unknown",
            Self::Uncoverable => "uncoverable",
            Self::Fails => "can fail",
        }
    }

    /// Whether it leaves the user something to do.
    pub fn is_gap(self) -> bool {
        self > Self::Pending
    }
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn seconds(duration: Duration) -> String {
    format!("{} s", (duration.as_secs_f64() * 1000.0).round() / 1000.0)
}

/// `5/6 covered · 1 uncoverable · 3 tests`
pub fn summary(report: &FunctionReport) -> String {
    if report.status == FunctionStatus::Skipped {
        return format!("not analysed: {}", shorten(report.reason.as_deref().unwrap_or("no reason given"), 90));
    }
    let mut parts = totals(report.labels.iter());
    if !report.tests.is_empty() {
        parts.push(count(report.tests.len(), "test"));
    }
    if report.stale_score {
        parts.push("changed since it was scored".to_owned());
    }
    parts.join(" · ")
}

pub fn file_summary(analysis: &Analysis) -> String {
    let mut parts = totals(analysis.reports().flat_map(|report| &report.labels));
    let (labelled, all) = (analysis.reports().count(), analysis.entries.len());
    if labelled < all {
        parts.push(format!("in {labelled} of {all} functions"));
    }
    parts.join(" · ")
}

fn totals<'a>(labels: impl Iterator<Item = &'a LabelReport> + Clone) -> Vec<String> {
    let marked = |mark| labels.clone().filter(|label| Mark::of(label) == mark).count();
    let objectives = labels.clone().filter(|label| label.criterion != RUNTIME_ERRORS);
    let (all, own) = (Totals::of(labels.clone()), Totals::of(objectives.clone()));
    let mut parts = Vec::new();
    if objectives.clone().any(|label| label.tested.is_some()) {
        parts.push(format!("{}/{} hit by your tests", own.tested, own.all()));
    } else if own.all() > 0 {
        parts.push(format!("{}/{} covered", own.covered, own.all()));
    }
    if all.all() > own.all() {
        parts.push(format!("{}/{} safe", marked(Mark::Safe), all.all() - own.all()));
    }
    let others = [
        (Mark::Fails, "can fail"),
        (Mark::Missed, "missed"),
        (Mark::Uncoverable, "uncoverable"),
        (Mark::Equivalent, "equivalent"),
        (Mark::Unknown, "unknown"),
        (Mark::Ignored, "ignored"),
        (Mark::Pending, "pending"),
    ];
    let others = others.into_iter().map(|(mark, word)| (marked(mark), word));
    parts.extend(others.filter(|(number, _)| *number > 0).map(|(number, word)| format!("{number} {word}")));
    if parts.is_empty() {
        parts.push("no labels".to_owned());
    }
    parts
}

/// ` → 0`, or nothing after a call that returns nothing.
pub fn outcome(test: &TestReport) -> String {
    match test.outcome {
        TestOutcome::Returns => test.returns.as_ref().map(|value| format!(" → {value}")).unwrap_or_default(),
        TestOutcome::Exits => " → exits".to_owned(),
        TestOutcome::Error => format!(" → {}", test.error.as_deref().unwrap_or("error")),
    }
}

/// `clamp(1, 0, 0) → 0`
pub fn input(test: &TestReport) -> String {
    format!("{}{}", test.call, outcome(test))
}

/// The first inputs, shortened to share one line, with how many are left out.
pub fn first_inputs(report: &FunctionReport) -> (Vec<String>, usize) {
    const MOST: usize = 3;
    const LINE: usize = 84;
    let mut width = 0;
    let inputs = report.tests.iter().map(|test| abridge(&test.call, 56) + &shorten(&outcome(test), 28));
    let fit = inputs.take(MOST).take_while(|input| {
        width += input.chars().count();
        width <= LINE
    });
    let shown: Vec<String> = fit.collect();
    let more = report.tests.len() - shown.len();
    (shown, more)
}

/// At most `width` characters, on one line.
pub fn shorten(text: &str, width: usize) -> String {
    let fits = text.chars().nth(width).is_none();
    let kept = text.chars().take(if fits { width } else { width - 1 });
    kept.map(|it| if it.is_control() { ' ' } else { it }).chain((!fits).then_some('…')).collect()
}
