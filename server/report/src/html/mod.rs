//! One self-contained page with no script: totals, justifications, and each file's source with its verdicts.

mod source;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use tightcov_project::{FileReport, FunctionReport, LabelReport, Report, Totals};

use crate::Context;
use crate::summary::{Coverage, Standing, count, skipped, tally};

const STYLE: &str = include_str!("style.css");

pub fn render(report: &Report, context: &Context) -> String {
    let files: Vec<_> = report.files.iter().filter(|file| !file.functions.is_empty()).collect();
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { "tightcov: " (Coverage::of(report)) " of objectives met" }
                style { (PreEscaped(STYLE)) }
            }
            body {
                (header(report))
                main {
                    (overview(&files, report.scored))
                    (justifications(&files))
                    @for (number, file) in files.iter().enumerate() {
                        (source::section(report, file, number, (context.source)(file).as_ref()))
                    }
                }
                footer { "tightcov " (env!("CARGO_PKG_VERSION")) }
            }
        }
    };
    page.into_string() + "\n"
}

fn class(standing: Standing) -> &'static str {
    match standing {
        Standing::Met => "met",
        Standing::Missed => "missed",
        Standing::Unknown => "unknown",
        Standing::Uncoverable => "uncoverable",
        Standing::Ignored => "ignored",
    }
}

fn anchor(file: usize, line: u32) -> String {
    format!("f{file}-{line}")
}

fn labels_of(functions: &[FunctionReport]) -> impl Iterator<Item = &LabelReport> + Clone {
    functions.iter().flat_map(|function| &function.labels)
}

fn bar(counts: [(Standing, usize); 5]) -> Markup {
    html! {
        span.bar aria-hidden="true" {
            @for (standing, number) in counts.into_iter().filter(|(_, number)| *number > 0) {
                i class=(class(standing)) style={ "flex:" (number) } {}
            }
        }
    }
}

fn header(report: &Report) -> Markup {
    let coverage = Coverage::of(report);
    let counts = tally(report.functions().flat_map(|function| &function.labels), report.scored);
    html! {
        header {
            h1 { "Label coverage: " (coverage) }
            p {
                (coverage.met) " of " (count(coverage.objectives, "objective")) " "
                (Standing::Met.name(report.scored)) ", in " (count(report.functions().count(), "function"))
                @if skipped(report) > 0 { " (" (skipped(report)) " skipped)" }
                ". Uncoverable and ignored labels are not objectives."
            }
            (bar(counts))
            p.legend {
                @for (standing, number) in counts.into_iter().filter(|(_, number)| *number > 0) {
                    span.chip.(class(standing)) { (standing.mark()) " " (number) " " (standing.name(report.scored)) }
                }
            }
        }
    }
}

fn overview(files: &[&FileReport], scored: bool) -> Markup {
    let columns: Vec<_> =
        Standing::ALL.into_iter().filter(|&standing| scored || standing != Standing::Missed).collect();
    let figures = |functions: &[FunctionReport]| {
        let (counts, totals) = (tally(labels_of(functions), scored), Totals::of(labels_of(functions)));
        html! {
            td { (bar(counts)) }
            td.figure { @if totals.objectives() > 0 { (Coverage::new(totals, scored)) } }
            @for &standing in &columns {
                td.figure { @if counts[standing as usize].1 > 0 { (counts[standing as usize].1) } }
            }
        }
    };
    html! {
        section #functions {
            h2 { "Functions" }
            table {
                tr { th colspan="2" {} th.figure { "met" } @for standing in &columns { th.figure { (standing.name(scored)) } } }
                @for (number, file) in files.iter().enumerate() {
                    tr.file { td { a href={ "#f" (number) } { (file.path.display()) } } (figures(&file.functions)) }
                    @for function in &file.functions {
                        tr.function {
                            td {
                                a href={ "#" (anchor(number, function.place.line)) } { (function.name) }
                                @if function.stale_score { " " span.chip.missed { "changed since your tests ran" } }
                            }
                            @match &function.reason {
                                Some(reason) => td colspan=(columns.len() + 2) { "skipped: " (prose(reason)) },
                                None => (figures(std::slice::from_ref(function))),
                            }
                        }
                    }
                }
            }
        }
    }
}

fn excused(file: &FileReport) -> impl Iterator<Item = &LabelReport> {
    labels_of(&file.functions).filter(|label| !label.is_objective())
}

fn justifications(files: &[&FileReport]) -> Markup {
    html! {
        section #justifications {
            h2 { "Uncoverable and ignored labels" }
            @if files.iter().all(|file| excused(file).next().is_none()) {
                p { "There are none." }
            } @else {
                table {
                    tr { th { "place" } th { "criterion" } th { "label" } th { "verdict" } th { "justification" } }
                    @for (number, file) in files.iter().enumerate() {
                        @for label in excused(file) {
                            @let (standing, line) = (Standing::of(label, false), label.place.line);
                            tr {
                                td { a href={ "#" (anchor(number, line)) } { (file.path.display()) ":" (line) } }
                                td { (label.criterion) }
                                td { code { (label.predicate) } }
                                td { span.chip.(class(standing)) { (standing.name(false)) } }
                                td { (reason(label)) }
                            }
                        }
                    }
                }
            }
        }
    }
}

/// The reason of an ignored label is the user's own text, and is shown as it is.
fn reason(label: &LabelReport) -> Markup {
    let reason = label.reason.as_deref().unwrap_or_default();
    if Standing::of(label, false) == Standing::Ignored {
        html! { (reason) }
    } else {
        prose(reason)
    }
}

/// A message, with what it quotes in backticks set as code.
fn prose(message: &str) -> Markup {
    if message.matches('`').count() % 2 == 1 {
        return html! { (message) };
    }
    html! {
        @for (index, part) in message.split('`').enumerate() {
            @if index % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}
