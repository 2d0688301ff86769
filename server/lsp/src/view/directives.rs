//! Edits that add a directive.

use tightcov_project::{FunctionReport, Place, Text};
use tightcov_syntax::statement_start;
use tower_lsp::lsp_types::{Range, TextEdit};

use crate::document::Document;

/// Puts the directive before the innermost statement that holds `place`.
pub fn before_statement(
    document: &Document,
    function: &FunctionReport,
    place: Place,
    directive: &str,
) -> Option<TextEdit> {
    let text = &document.text;
    let extent = text.range(function.extent);
    let within = text.range(place).start.checked_sub(extent.start)?;
    let start = statement_start(&text.as_str()[extent.clone()], within)?;
    insert(document, extent.start + start, directive)
}

pub fn before_function(document: &Document, function: &FunctionReport, directive: &str) -> Option<TextEdit> {
    insert(document, document.text.range(function.extent).start, directive)
}

/// On a line of its own if the code starts its line, else as a block comment beside it.
fn insert(document: &Document, offset: usize, directive: &str) -> Option<TextEdit> {
    if directive.contains("*/") || directive.contains(['\n', '\r']) {
        return None;
    }
    let text = &document.text;
    let place = text.place(offset..offset);
    let before = &text.as_str()[text.range(Place { column: 1, ..place })];
    let new_text = match before.trim().is_empty() {
        true => format!("// tightcov: {directive}{}{before}", line_ending(text)),
        false => format!("/* tightcov: {directive} */ "),
    };
    let position = document.positions().position(place.start());
    Some(TextEdit::new(Range::new(position, position), new_text))
}

fn line_ending(text: &Text) -> &'static str {
    if text.as_str()[text.line(1).len()..].starts_with("\r\n") { "\r\n" } else { "\n" }
}
