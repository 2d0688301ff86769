//! Notices as diagnostics.

use tightcov_project::{FunctionReport, FunctionStatus, Notice, Place, Related, Severity};
use tower_lsp::lsp_types::*;

use super::wording;
use crate::document::Document;
use crate::server::Server;

pub const SOURCE: &str = "tightcov";

pub fn of(server: &Server, document: &Document) -> Vec<Diagnostic> {
    let analysis = match document.outcome() {
        Some(Ok(analysis)) => analysis,
        Some(Err(cause)) => {
            let message = format!("this file was not analysed: {cause}");
            return vec![diagnostic(Range::default(), DiagnosticSeverity::INFORMATION, "skipped", message)];
        }
        None => return Vec::new(),
    };
    let notices = analysis.snapshot.notices().iter().chain(analysis.reports().flat_map(|report| &report.notices));
    let mut diagnostics = Vec::new();
    for notice in notices {
        diagnostics.push(of_notice(server, document, notice));
        diagnostics.extend(notice.dead.iter().map(|&place| faded(document, place, notice)));
    }
    if server.options.lenses && !server.capabilities.lenses {
        diagnostics.extend(analysis.reports().filter_map(|report| totals(document, report)));
    }
    diagnostics
}

fn diagnostic(range: Range, severity: DiagnosticSeverity, code: &str, message: String) -> Diagnostic {
    let code = Some(NumberOrString::String(code.to_owned()));
    Diagnostic::new(range, Some(severity), code, Some(SOURCE.to_owned()), message, None, None)
}

pub fn of_notice(server: &Server, document: &Document, notice: &Notice) -> Diagnostic {
    let severity = match notice.severity {
        Severity::Hint => DiagnosticSeverity::HINT,
        Severity::Information => DiagnosticSeverity::INFORMATION,
        Severity::Warning => DiagnosticSeverity::WARNING,
    };
    let kind = serde_json::to_value(notice.kind).unwrap_or_default();
    let range = document.positions().range(notice.place);
    let related: Vec<_> = notice.related.iter().filter_map(|it| related(server, document, it)).collect();
    Diagnostic {
        related_information: (!related.is_empty()).then_some(related),
        ..diagnostic(range, severity, kind.as_str().unwrap_or_default(), notice.message.clone())
    }
}

fn related(server: &Server, document: &Document, related: &Related) -> Option<DiagnosticRelatedInformation> {
    let path = related.path.as_deref().unwrap_or(&document.path);
    let location = match server.documents.values().find(|other| other.path == path) {
        Some(open) => Location::new(open.uri.clone(), open.positions().range(related.place)),
        // Reading the file to convert columns is not worth it: these are right unless the line has other than ASCII.
        None => {
            let position = |(line, column): (u32, u32)| Position::new(line.saturating_sub(1), column.saturating_sub(1));
            let range = Range::new(position(related.place.start()), position(related.place.end()));
            Location::new(Url::from_file_path(path).ok()?, range)
        }
    };
    Some(DiagnosticRelatedInformation { location, message: related.message.clone() })
}

fn faded(document: &Document, place: Place, cause: &Notice) -> Diagnostic {
    let message = format!("never runs, because of line {}", cause.place.line);
    let range = document.positions().range(place);
    let tags = Some(vec![DiagnosticTag::UNNECESSARY]);
    Diagnostic { tags, ..diagnostic(range, DiagnosticSeverity::HINT, "dead-code", message) }
}

/// What the lenses would say, for an editor that has none.
fn totals(document: &Document, report: &FunctionReport) -> Option<Diagnostic> {
    if report.status == FunctionStatus::Skipped || report.labels.is_empty() {
        return None;
    }
    let (inputs, more) = wording::first_inputs(report);
    let parts = [wording::summary(report)].into_iter().chain(inputs).chain((more > 0).then(|| format!("+{more} more")));
    let message = parts.collect::<Vec<_>>().join(" | ");
    Some(diagnostic(document.positions().range(report.place), DiagnosticSeverity::HINT, "totals", message))
}
