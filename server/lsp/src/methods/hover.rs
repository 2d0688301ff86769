//! `textDocument/hover`.

use tightcov_project::{FunctionReport, LabelReport, Place};
use tower_lsp::lsp_types::*;

use crate::requests::{Patience, Reply, Subject, lines_of};
use crate::server::Server;
use crate::view::pages;

pub fn handle(server: &mut Server, params: HoverParams, reply: Reply<Option<Hover>>) {
    let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
    let lines = lines_of(Range::new(position, position));
    if let Some(document) = server.documents.get_mut(&text_document.uri) {
        document.attention.point_at(*lines.start());
    }
    let subject = Subject { uri: text_document.uri, lines: lines.clone(), patience: Patience::Short };
    server.when_labelled(subject, reply, move |context| {
        let positions = context.document.positions();
        let cursor = positions.place(Range::new(position, position));
        let (value, place) = context.analysis.reports_on(&lines).find_map(|report| explain(report, cursor))?;
        let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
        Some(Hover { contents, range: place.map(|place| positions.range(place)) })
    });
}

/// The function's totals on its name; else the labels under the cursor; else those of its line.
fn explain(report: &FunctionReport, cursor: Place) -> Option<(String, Option<Place>)> {
    if report.place.contains(cursor) {
        let at_entry = pages::labels(report, report.labels.iter().filter(|label| label.place == report.place));
        return Some((format!("{}\n{at_entry}", pages::function(report)), Some(report.place)));
    }
    let mut labels: Vec<&LabelReport> = report.labels.iter().filter(|it| it.place.contains(cursor)).collect();
    let innermost = labels.iter().map(|label| label.place).max_by_key(|place| place.start());
    if labels.is_empty() && report.extent.contains(cursor) {
        labels = report.labels.iter().filter(|label| label.place.line == cursor.line).collect();
    }
    (!labels.is_empty()).then(|| (pages::labels(report, labels), innermost))
}
