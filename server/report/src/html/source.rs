//! A file's source, with marks after each condition. A line with labels opens to show them.

use std::collections::BTreeMap;

use maud::{Markup, html};
use tightcov_project::{FileReport, FunctionReport, LabelReport, Notice, NoticeKind, Report, Text};

use super::{anchor, class, prose, reason};
use crate::summary::{Standing, count, run_of, tally};

/// More labels than this at one column are counted rather than listed.
const MARKS: usize = 4;

/// What is said of one line.
#[derive(Default)]
struct Line<'a> {
    /// Those that start here.
    functions: Vec<&'a FunctionReport>,
    labels: Vec<(&'a FunctionReport, &'a LabelReport)>,
    notices: Vec<&'a Notice>,
}

/// Without `text`, only the lines that something is said of are listed.
pub fn section(report: &Report, file: &FileReport, number: usize, text: Option<&Text>) -> Markup {
    let mut lines = lines_of(file);
    for line in 1..=text.map_or(0, |text| text.line_count() - u32::from(text.line(text.line_count()).is_empty())) {
        lines.entry(line).or_default();
    }
    html! {
        section id={ "f" (number) } {
            h2 { (file.path.display()) }
            @if text.is_none() { p.notice { "The source is not shown: it has changed since, or cannot be read." } }
            div.source {
                @for (&at, line) in &lines {
                    @for function in &line.functions { (inputs(function)) }
                    (row(report, line, at, &anchor(number, at), text.map_or("", |text| text.line(at))))
                    @for notice in &line.notices { p.notice { (prose(&notice.message)) } }
                }
            }
        }
    }
}

fn lines_of(file: &FileReport) -> BTreeMap<u32, Line<'_>> {
    let mut lines: BTreeMap<u32, Line> = BTreeMap::new();
    for function in &file.functions {
        lines.entry(function.extent.line).or_default().functions.push(function);
        lines.entry(function.place.line).or_default();
        for label in &function.labels {
            lines.entry(label.place.line).or_default().labels.push((function, label));
        }
    }
    let notices = file.notices.iter().chain(file.functions.iter().flat_map(|function| &function.notices));
    for notice in notices.filter(|notice| !matches!(notice.kind, NoticeKind::Unknown | NoticeKind::EquivalentMutant)) {
        lines.entry(notice.place.line).or_default().notices.push(notice);
    }
    lines
}

fn inputs(function: &FunctionReport) -> Markup {
    html! {
        @if !function.tests.is_empty() {
            details.inputs {
                summary { (count(function.tests.len(), "input")) " for " (function.name) }
                @for test in &function.tests { pre { (test.code) } }
            }
        }
    }
}

fn row(report: &Report, line: &Line, at: u32, id: &str, code: &str) -> Markup {
    let content = html! { span.number { (at) } code { (marked(code, at, line, report.scored)) } };
    let standings = line.labels.iter().map(|(_, label)| Standing::of(label, report.scored));
    let Some(worst) = standings.min_by_key(|&standing| (standing == Standing::Met, standing)) else {
        return html! { div.line id=(id) { (content) } };
    };
    html! {
        details id=(id) {
            summary.line.(class(worst)) { (content) }
            table.labels {
                @for (function, label) in &line.labels {
                    @let standing = Standing::of(label, report.scored);
                    tr {
                        td { span.chip.(class(standing)) { (standing.name(report.scored)) } }
                        td { (label.criterion) }
                        td { code { (label.predicate) } }
                        td {
                            @match report.test_of(function, label) {
                                Some(test) => code title=(test.code) { (run_of(test)) },
                                None => (reason(label)),
                            }
                        }
                    }
                }
            }
        }
    }
}

/// A line of code, with each place's marks where it ends. A place that spans lines is marked at the end of its first.
fn marked(code: &str, at: u32, line: &Line, scored: bool) -> Markup {
    let text = Text::new(code.into());
    let mut groups: BTreeMap<_, Vec<&LabelReport>> = BTreeMap::new();
    for &(_, label) in &line.labels {
        let end = if label.place.end_line == at { text.offset((1, label.place.end_column)) } else { code.len() };
        groups.entry((end, std::cmp::Reverse(label.place))).or_default().push(label);
    }
    let starts = std::iter::once(0).chain(groups.keys().map(|&(end, _)| end));
    html! {
        @for (start, (&(end, _), labels)) in starts.zip(&groups) { (&code[start..end]) (marks(labels, scored)) }
        (&code[groups.keys().last().map_or(0, |&(end, _)| end)..])
    }
}

fn marks(labels: &[&LabelReport], scored: bool) -> Markup {
    html! {
        span.marks {
            @if labels.len() <= MARKS {
                @for label in labels {
                    @let standing = Standing::of(label, scored);
                    span.chip.(class(standing)) title=(label.predicate) { (label.tag) (standing.mark()) }
                }
            } @else {
                @for (standing, number) in tally(labels.iter().copied(), scored) {
                    @if number > 0 { span.chip.(class(standing)) { (number) (standing.mark()) } }
                }
            }
        }
    }
}
