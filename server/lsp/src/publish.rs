//! Tells the editor what is new, no more often than the eye can use.

use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use tightcov_project::Severity;
use tower_lsp::lsp_types::notification::{Notification, PublishDiagnostics};
use tower_lsp::lsp_types::request::{CodeLensRefresh, InlayHintRefreshRequest, Request};
use tower_lsp::lsp_types::{Diagnostic, PublishDiagnosticsParams, Url};

use crate::commands::criteria;
use crate::document::Document;
use crate::editor::Editor;
use crate::server::{Alarm, Server};
use crate::view::{diagnostics, wording};

/// The least time between two updates of one kind.
const INTERVAL: Duration = Duration::from_millis(100);
/// VS Code starts its wait for lenses anew at each refresh, so frequent ones would keep it from ever asking.
const LENS_INTERVAL: Duration = Duration::from_millis(700);
/// How long the old diagnostics stay while the edited function is searched again. Most come back unchanged.
const GRACE: Duration = Duration::from_millis(400);

/// What the editor was last told about a document.
#[derive(Default)]
pub struct Published {
    /// There is news since.
    pub is_outdated: bool,
    diagnostics_are_outdated: bool,
    /// With the version that they were for.
    diagnostics: Option<(i32, Vec<Diagnostic>)>,
    /// The functions that had more than hints.
    pub warned: FxHashSet<String>,
    told: Option<(Instant, Stage)>,
}

/// News that changes the stage is what the user is waiting for, and goes out at once.
#[derive(Clone, Copy, PartialEq)]
struct Stage {
    version: i32,
    /// How many labels of the function being typed in have a verdict.
    decided: usize,
    is_idle: bool,
}

impl Stage {
    fn of(document: &Document, is_searching: bool) -> Self {
        let typed = document.analysis().and_then(|analysis| {
            let is_typed = |&index: &usize| document.attention.is_typing_in(analysis.outline(index));
            analysis.entries[(0..analysis.entries.len()).find(is_typed)?].report.as_ref()
        });
        Self {
            version: document.version,
            decided: typed.map(|report| report.totals()).map_or(0, |totals| totals.all() - totals.pending),
            is_idle: !is_searching && document.backlog().0 == 0 && document.unlabelled().is_empty(),
        }
    }
}

/// Sent to editors that ask for it whenever a document's results change. Our plugins redraw on it.
pub enum Status {}

impl Notification for Status {
    type Params = StatusParams;
    const METHOD: &'static str = "tightcov/status";
}

#[derive(Serialize, Deserialize)]
pub struct StatusParams {
    uri: Url,
    version: i32,
    /// More results are on their way.
    busy: bool,
    summary: String,
    criteria: Vec<String>,
}

#[derive(Default)]
pub struct Refreshes {
    hints: Refresh,
    lenses: Refresh,
}

impl Refreshes {
    pub fn request(&mut self) {
        self.hints.is_wanted = true;
        self.lenses.is_wanted = true;
    }
}

#[derive(Default)]
struct Refresh {
    is_wanted: bool,
    sent_at: Option<Instant>,
}

impl Refresh {
    fn send<R: Request<Params = (), Result = ()> + 'static>(
        &mut self,
        interval: Duration,
        editor: &Editor,
        alarm: &mut Alarm,
    ) {
        if self.is_wanted && self.sent_at.is_none_or(|time| alarm.has_reached(time + interval)) {
            *self = Self { is_wanted: false, sent_at: Some(Instant::now()) };
            editor.ask::<R>((), drop);
        }
    }
}

impl Server {
    pub fn publish(&mut self) {
        for uri in self.documents.keys().cloned().collect::<Vec<_>>() {
            self.publish_document(&uri);
        }
        if self.capabilities.refreshes_hints {
            self.refreshes.hints.send::<InlayHintRefreshRequest>(Duration::ZERO, &self.editor, &mut self.alarm);
        }
        if self.capabilities.refreshes_lenses {
            self.refreshes.lenses.send::<CodeLensRefresh>(LENS_INTERVAL, &self.editor, &mut self.alarm);
        }
    }

    pub fn is_published(&self) -> bool {
        self.documents.values().all(|it| !it.published.is_outdated && !it.published.diagnostics_are_outdated)
    }

    fn publish_document(&mut self, uri: &Url) {
        let Some(document) = self.documents.get_mut(uri) else { return };
        let published = &document.published;
        if !(published.is_outdated || published.diagnostics_are_outdated) || document.outcome().is_none() {
            return;
        }
        let stage = Stage::of(document, self.searches.is_searching(uri));
        let is_due = |(time, last): (Instant, Stage)| {
            (stage != last && (stage.decided > 0 || stage.is_idle)) || self.alarm.has_reached(time + INTERVAL)
        };
        let is_news = published.is_outdated && published.told.is_none_or(is_due);
        if is_news {
            document.published.told = Some((Instant::now(), stage));
            (document.published.is_outdated, document.published.diagnostics_are_outdated) = (false, true);
        }
        if document.published.diagnostics_are_outdated {
            self.publish_diagnostics(uri);
        }
        if is_news {
            self.refreshes.request();
            self.send_status(&self.documents[uri], stage);
        }
    }

    fn publish_diagnostics(&mut self, uri: &Url) {
        let document = &self.documents[uri];
        if !document.has_conspicuous_labels() {
            return;
        }
        let (old, new) = (&document.published.diagnostics, (document.version, diagnostics::of(self, document)));
        let are_fewer = old.as_ref().is_some_and(|(_, old)| new.1.len() < old.len());
        if are_fewer && awaits_verdicts(document) && !self.alarm.has_reached(document.revised_at + GRACE) {
            return;
        }
        if old.as_ref() != Some(&new) {
            let params = PublishDiagnosticsParams::new(uri.clone(), new.1.clone(), Some(new.0));
            self.editor.notify::<PublishDiagnostics>(params);
        }
        let reports = document.analysis().into_iter().flat_map(|analysis| analysis.reports());
        let warned = reports.filter(|report| report.notices.iter().any(|notice| notice.severity > Severity::Hint));
        let warned = warned.map(|report| report.name.clone()).collect();
        if let Some(Document { published, .. }) = self.documents.get_mut(uri) {
            (published.diagnostics, published.warned, published.diagnostics_are_outdated) = (Some(new), warned, false);
        }
    }

    fn send_status(&self, document: &Document, stage: Stage) {
        if self.capabilities.status {
            self.editor.notify::<Status>(StatusParams {
                uri: document.uri.clone(),
                version: document.version,
                busy: !stage.is_idle,
                summary: document.analysis().map_or_else(|| "not analysed".to_owned(), wording::file_summary),
                criteria: document
                    .analysis()
                    .map(|it| criteria::in_force(&it.snapshot, it.reports()))
                    .unwrap_or_default(),
            });
        }
    }
}

/// Whether a function that has had verdicts before is waiting for its new ones.
fn awaits_verdicts(document: &Document) -> bool {
    document.analysis().is_some_and(|analysis| {
        let is_waiting = |index: usize| !analysis.entries[index].is_settled();
        document
            .agenda()
            .into_iter()
            .any(|index| is_waiting(index) && document.history.knows(&analysis.outline(index).name))
    })
}
