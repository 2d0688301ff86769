//! JSON, which is the result model serialised.

use serde_json::Value;
use tightcov_project::Report;

pub fn render(report: &Report) -> String {
    serde_json::to_string_pretty(report).expect("a report has only text for keys and paths") + "\n"
}

/// Reads a report back, or says why `text` is none.
pub fn parse(text: &str) -> Result<Report, String> {
    let value: Value = serde_json::from_str(text).map_err(|error| format!("it is not JSON: {error}"))?;
    match value["version"].as_u64() {
        Some(version) if version != u64::from(Report::VERSION) => {
            Err(format!("it is a report of version {version}, and this tightcov reads version {}", Report::VERSION))
        }
        _ => serde_json::from_value(value).map_err(|error| format!("it is not a tightcov JSON report: {error}")),
    }
}
