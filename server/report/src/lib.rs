//! Report formats, one file each. They arrange what `project` has already worded.

mod html;
mod json;
mod lcov;
mod merge;
mod sarif;
mod summary;
mod text;

use std::path::Path;

pub use json::parse;
pub use merge::merge;
pub use summary::Coverage;
use tightcov_project::{FileReport, Report, Text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
    Sarif,
    Lcov,
    Html,
}

/// How much the text format says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Only the labels, for a report without verdicts.
    Labels,
    /// Totals, the first inputs and the notices.
    Summary,
    /// Also every label and every input.
    Everything,
}

/// What a format needs beside the report.
pub struct Context<'a> {
    /// The text that was analysed, if it can still be had.
    pub source: &'a dyn Fn(&FileReport) -> Option<Text>,
    /// What relative paths start from.
    pub directory: &'a Path,
    pub detail: Detail,
    pub colour: bool,
}

pub fn render(report: &Report, format: Format, context: &Context) -> String {
    match format {
        Format::Text => text::render(report, context),
        Format::Json => json::render(report),
        Format::Sarif => sarif::render(report, context),
        Format::Lcov => lcov::render(report, context),
        Format::Html => html::render(report, context),
    }
}
