//! `tightcov/report`: a document's labels and tests, for plugins that show more than the protocol can.

use serde::{Deserialize, Serialize};
use tightcov_project::{FunctionReport, LabelReport, Status, TestOutcome, TestReport};
use tower_lsp::lsp_types::{Range, TextDocumentIdentifier};

use crate::positions::Positions;
use crate::requests::{EVERY_LINE, Patience, Reply, Subject, lines_of};
use crate::server::Server;
use crate::view::wording::{self, Mark};

pub const METHOD: &str = "tightcov/report";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ReportParams {
    text_document: TextDocumentIdentifier,
    /// Only the functions that touch it. By default, all that have been labelled.
    range: Option<Range>,
}

#[derive(Serialize)]
pub struct Report {
    version: i32,
    functions: Vec<Function>,
}

#[derive(Serialize)]
struct Function {
    name: String,
    range: Range,
    extent: Range,
    summary: String,
    labels: Vec<Label>,
    tests: Vec<Test>,
}

#[derive(Serialize)]
struct Label {
    range: Range,
    criterion: String,
    predicate: String,
    status: Status,
    mark: Mark,
    /// The mark in words.
    verdict: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    test: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
}

#[derive(Serialize)]
struct Test {
    title: String,
    outcome: TestOutcome,
    code: String,
    path: Vec<Range>,
}

pub fn handle(server: &mut Server, params: ReportParams, reply: Reply<Option<Report>>) {
    let lines = params.range.map_or(EVERY_LINE, lines_of);
    let subject = Subject { uri: params.text_document.uri, lines: lines.clone(), patience: Patience::Unlimited };
    server.when_labelled(subject, reply, move |context| {
        let functions =
            context.analysis.reports_on(&lines).map(|report| function(report, context.document.positions()));
        Some(Report { version: context.document.version, functions: functions.collect() })
    });
}

fn function(report: &FunctionReport, positions: Positions) -> Function {
    Function {
        name: report.name.clone(),
        range: positions.range(report.place),
        extent: positions.range(report.extent),
        summary: wording::summary(report),
        labels: report.labels.iter().map(|it| label(it, positions)).collect(),
        tests: report.tests.iter().map(|it| test(it, positions)).collect(),
    }
}

fn label(label: &LabelReport, positions: Positions) -> Label {
    Label {
        range: positions.range(label.place),
        criterion: label.criterion.clone(),
        predicate: label.predicate.clone(),
        status: label.status,
        mark: Mark::of(label),
        verdict: Mark::of(label).words(),
        test: label.test,
        reason: label.reason.clone(),
    }
}

fn test(test: &TestReport, positions: Positions) -> Test {
    Test {
        title: wording::input(test),
        outcome: test.outcome,
        code: test.code.clone(),
        path: test.path.iter().map(|&place| positions.range(place)).collect(),
    }
}
