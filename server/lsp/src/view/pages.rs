//! The Markdown of hovers, tooltips and pages of inputs.

use std::fmt::Write;

use tightcov_project::{FunctionReport, LabelReport, Place, TestReport, Text};

use super::markdown::{block, code, sentence};
use super::wording::{self, Mark, shorten};

/// The most items in one list.
const LISTED: usize = 40;

/// One line a label: its predicate, its verdict, and its input or reason.
pub fn labels<'a>(report: &FunctionReport, labels: impl IntoIterator<Item = &'a LabelReport>) -> String {
    let mut labels: Vec<&LabelReport> = labels.into_iter().collect();
    if labels.len() > LISTED {
        labels.sort_by_key(|label| !Mark::of(label).is_gap());
    }
    list(labels.into_iter().map(|label| describe(report, label)).collect())
}

fn describe(report: &FunctionReport, label: &LabelReport) -> String {
    let mark = Mark::of(label);
    let mut line =
        format!("{} {} ({}) {}", mark.symbol(), code(&shorten(&label.predicate, 200)), label.criterion, mark.words());
    if let Some(test) = label.test.and_then(|index| report.tests.get(index)) {
        let lead = match mark {
            Mark::Covered => " by",
            Mark::Missed => "; here is an input:",
            _ => ", as with",
        };
        let _ = write!(line, "{lead} {}", input(test));
    } else if let Some(reason) = &label.reason {
        let _ = write!(line, ": {}", sentence(reason));
    }
    line
}

fn input(test: &TestReport) -> String {
    code(&shorten(&wording::input(test), 300))
}

fn list(items: Vec<String>) -> String {
    let more = (items.len() > LISTED).then(|| format!("and {} more", items.len() - LISTED));
    items.into_iter().take(LISTED).chain(more).map(|item| format!("- {item}")).collect::<Vec<_>>().join("\n")
}

/// The totals and the inputs, one a line.
pub fn function(report: &FunctionReport) -> String {
    let summary = report.reason.as_ref().map_or_else(|| wording::summary(report), |it| format!("not analysed: {it}"));
    let inputs = list(report.tests.iter().map(input).collect());
    format!("**tightcov** {}\n\n{inputs}", sentence(&summary)).trim_end().to_owned()
}

/// One input or all of them, each whole, with the labels that it is for and its path.
pub fn inputs(report: &FunctionReport, only: Option<usize>, text: &Text) -> String {
    let mut page = format!("# {}\n\nTotals: {}\n", code(&report.name), sentence(&wording::summary(report)));
    for (index, test) in report.tests.iter().enumerate().filter(|(index, _)| only.is_none_or(|only| only == *index)) {
        let _ =
            write!(page, "\n## Input {}{}\n\n{}\n", index + 1, sentence(&wording::outcome(test)), block(&test.code));
        let covered = report.labels.iter().filter(|label| label.test == Some(index));
        let covered: Vec<String> =
            covered.map(|it| format!("line {}: {}", it.place.line, code(&it.predicate))).collect();
        if !covered.is_empty() {
            let _ = write!(page, "\nIt is the input for:\n\n{}\n", list(covered));
        }
        if !test.path.is_empty() {
            let _ = write!(page, "\nIts path:\n\n{}\n", block(&path(&test.path, text)));
        }
    }
    let gaps: Vec<&LabelReport> = report.labels.iter().filter(|label| label.test.is_none()).collect();
    if only.is_none() && !gaps.is_empty() {
        let items = gaps.iter().map(|label| format!("line {}: {}", label.place.line, describe(report, label)));
        let _ = write!(page, "\n## Without an input\n\n{}\n", list(items.collect()));
    }
    page
}

fn path(places: &[Place], text: &Text) -> String {
    let mut lines: Vec<u32> = places.iter().map(|place| place.line).collect();
    lines.dedup();
    lines
        .into_iter()
        .map(|line| format!("{line:>5}  {}\n", shorten(&text.line(line).replace('\t', "    "), 160)))
        .collect()
}
