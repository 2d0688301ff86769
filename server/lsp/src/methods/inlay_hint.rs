//! `textDocument/inlayHint`.

use std::ops::RangeInclusive;

use serde_json::json;
use tightcov_project::FunctionReport;
use tower_lsp::lsp_types::*;

use crate::options::Hints;
use crate::requests::{Context, Patience, Reply, Subject, lines_of};
use crate::server::Server;
use crate::view::hints::{self, Hint};
use crate::view::pages;
use crate::view::wording::Mark;

pub fn handle(server: &mut Server, params: InlayHintParams, reply: Reply<Option<Vec<InlayHint>>>) {
    let (uri, lines) = (params.text_document.uri, lines_of(params.range));
    if let Some(document) = server.documents.get_mut(&uri) {
        document.attention.look_at(lines.clone());
    }
    let subject = Subject { uri, lines: lines.clone(), patience: Patience::Unlimited };
    server.when_labelled(subject, reply, move |context| Some(on_lines(context, &lines)));
}

fn on_lines(context: Context, lines: &RangeInclusive<u32>) -> Vec<InlayHint> {
    let verdicts = !context.server.capabilities.freezes_hints;
    let is_wanted = |hint: &Hint| match context.server.options.hints {
        Hints::All => true,
        Hints::Gaps => verdicts && hint.labels.iter().any(|label| Mark::of(label).is_gap()),
        Hints::Off => false,
    };
    let mut all = Vec::new();
    for report in context.analysis.reports_on(lines) {
        let hints = hints::of(report, &context.document.text, verdicts).into_iter();
        let hints = hints.filter(|hint| lines.contains(&hint.point.0) && is_wanted(hint));
        all.extend(hints.map(|hint| convert(context, report, hint, verdicts)));
    }
    all
}

fn convert(context: Context, report: &FunctionReport, hint: Hint, verdicts: bool) -> InlayHint {
    let worst = hint.labels.iter().map(|label| Mark::of(label)).max();
    let tooltip = || MarkupContent { kind: MarkupKind::Markdown, value: pages::labels(report, hint.labels) };
    InlayHint {
        position: context.document.positions().position(hint.point),
        label: hint.text.into(),
        kind: None,
        text_edits: None,
        tooltip: verdicts.then(tooltip).map(Into::into),
        padding_left: Some(true),
        padding_right: None,
        // For plugins that draw hints themselves, in colour.
        data: verdicts.then(|| json!({ "mark": worst })),
    }
}
