//! SARIF 2.1.0: a result for each notice, for each ignored label, and for each label that scored tests miss.

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use tightcov_project::{FileReport, FunctionReport, LabelReport, Notice, Place, Report, Severity};

use crate::Context;
use crate::summary::{Standing, run_of};

const RULES: [(&str, &str); 10] = [
    ("uncoverable", "No input can meet this test objective."),
    ("equivalent-mutant", "No input tells this mutant from the code."),
    ("runtime-error", "An input makes this operation fail."),
    ("unknown", "Neither an input nor a proof was found."),
    ("skipped", "This function could not be analysed."),
    ("directive", "A directive is malformed, or a decision cannot be labelled."),
    ("source", "A part of the source could not be read."),
    ("configuration", "The analysis may differ from the real build."),
    ("missed", "The project's tests do not meet this objective."),
    ("ignored", "A directive excuses this objective."),
];

const ESCAPED_IN_URI: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub fn render(report: &Report, context: &Context) -> String {
    let rules = RULES.map(|(id, text)| json!({ "id": id, "shortDescription": { "text": text } }));
    let results: Vec<_> = report.files.iter().flat_map(|file| results(report, file)).collect();
    let root = format!("{}/", uri(context.directory).trim_end_matches('/'));
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "tightcov", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "originalUriBaseIds": { "SRCROOT": { "uri": root } },
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    });
    format!("{log:#}\n")
}

fn results(report: &Report, file: &FileReport) -> Vec<Value> {
    let mut results: Vec<_> = file.notices.iter().map(|notice| of_notice(&file.path, notice)).collect();
    for function in &file.functions {
        for notice in &function.notices {
            let label = notice.labels.first().and_then(|&index| function.labels.get(index));
            results.push(within(of_notice(&file.path, notice), function, label));
        }
        for label in &function.labels {
            results.extend(of_label(report, file, function, label).map(|result| within(result, function, Some(label))));
        }
    }
    results
}

fn of_notice(path: &Path, notice: &Notice) -> Value {
    let level = if notice.severity == Severity::Warning { "warning" } else { "note" };
    let mut result = result(json!(notice.kind), level, &notice.message, location(path, notice.place));
    let related = notice.related.iter().enumerate().map(|(id, related)| {
        let mut location = location(related.path.as_deref().unwrap_or(path), related.place);
        location["id"] = id.into();
        location["message"] = message(&related.message);
        location
    });
    result["relatedLocations"] = related.collect();
    result
}

fn of_label(report: &Report, file: &FileReport, function: &FunctionReport, label: &LabelReport) -> Option<Value> {
    let location = || location(&file.path, label.place);
    match Standing::of(label, report.scored) {
        Standing::Missed | Standing::Unknown if report.scored => {
            let input = report.test_of(function, label).map(|test| format!("; {} does", run_of(test)));
            let text = format!("no test hits `{}`{}", label.predicate, input.unwrap_or_default());
            Some(result(json!("missed"), "note", &text, location()))
        }
        Standing::Ignored => {
            let mut result = result(json!("ignored"), "note", &format!("`{}` is ignored", label.predicate), location());
            result["suppressions"] =
                json!([{ "kind": "inSource", "justification": label.reason.as_deref().unwrap_or("") }]);
            Some(result)
        }
        _ => None,
    }
}

fn result(rule: Value, level: &str, text: &str, location: Value) -> Value {
    json!({ "ruleId": rule, "level": level, "message": message(text), "locations": [location] })
}

/// Names the function, and lets a viewer follow the result across edits.
fn within(mut result: Value, function: &FunctionReport, label: Option<&LabelReport>) -> Value {
    result["locations"][0]["logicalLocations"] = json!([{ "name": function.name, "kind": "function" }]);
    if let Some(label) = label {
        result["partialFingerprints"] = json!({ "label/v1": label.id });
    }
    result
}

/// Single braces would be placeholders, and `](` would end a link.
fn message(text: &str) -> Value {
    json!({ "text": text.replace('{', "{{").replace('}', "}}").replace("](", "] (") })
}

fn location(path: &Path, place: Place) -> Value {
    let mut artifact = json!({ "uri": uri(path) });
    if path.is_relative() {
        artifact["uriBaseId"] = "SRCROOT".into();
    }
    let Place { line, column, end_line, end_column } = place;
    let region = json!({ "startLine": line, "startColumn": column, "endLine": end_line, "endColumn": end_column });
    json!({ "physicalLocation": { "artifactLocation": artifact, "region": region } })
}

fn uri(path: &Path) -> String {
    let scheme = if path.is_absolute() { "file://" } else { "" };
    format!("{scheme}{}", utf8_percent_encode(&path.to_string_lossy(), ESCAPED_IN_URI))
}
