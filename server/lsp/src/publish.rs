//! Tells the editor what is new, no more often than the eye can use.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use tower_lsp::lsp_types::notification::{Notification, PublishDiagnostics};
use tower_lsp::lsp_types::request::{CodeLensRefresh, InlayHintRefreshRequest, Request};
use tower_lsp::lsp_types::{Diagnostic, PublishDiagnosticsParams, Url};

use crate::document::Document;
use crate::editor::Editor;
use crate::requests::EVERY_LINE;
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
    diagnostics: Option<(i32, Vec<Diagnostic>)>,
    /// When there was last news for the editor, and whether the function being typed in had its verdicts then.
    told: Option<(Instant, Stage)>,
}

/// News that moves the function being typed in to another stage does not wait its turn.
#[derive(Clone, Copy, PartialEq)]
struct Stage {
    version: i32,
    has_verdicts: bool,
    is_idle: bool,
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
        let document = &self.documents[uri];
        let published = &document.published;
        if !(published.is_outdated || published.diagnostics_are_outdated) || document.outcome().is_none() {
            return;
        }
        let stage = self.stage(document);
        let is_news = published.is_outdated;
        if is_news
            && let Some((time, last)) = published.told
            && (stage == last || !(stage.has_verdicts || stage.is_idle))
            && !self.alarm.has_reached(time + INTERVAL)
        {
            return;
        }
        // Without all the labels, the other functions' warnings would blink.
        let is_ready = document.is_labelled(&EVERY_LINE)
            && (published.diagnostics.is_none()
                || !awaits_verdicts(document)
                || self.alarm.has_reached(document.revised_at + GRACE));
        let fresh = is_ready.then(|| (document.version, diagnostics::of(self, document)));
        if let Some((version, diagnostics)) = fresh.as_ref().filter(|_| fresh != published.diagnostics) {
            let params = PublishDiagnosticsParams::new(uri.clone(), diagnostics.clone(), Some(*version));
            self.editor.notify::<PublishDiagnostics>(params);
        }
        if is_news {
            self.refreshes.request();
            self.send_status(document, stage);
        }
        let Some(Document { published, .. }) = self.documents.get_mut(uri) else { return };
        published.told = if is_news { Some((Instant::now(), stage)) } else { published.told };
        published.diagnostics = fresh.or(published.diagnostics.take());
        (published.is_outdated, published.diagnostics_are_outdated) = (false, !is_ready);
    }

    fn stage(&self, document: &Document) -> Stage {
        let has_verdicts = document.analysis().is_some_and(|analysis| {
            let typed = (0..analysis.entries.len()).find(|&it| document.attention.is_typing_in(analysis.outline(it)));
            let totals = typed.and_then(|index| analysis.entries[index].report.as_ref()).map(|it| it.totals());
            totals.is_some_and(|totals| totals.covered + totals.uncoverable > 0)
        });
        let is_idle =
            document.backlog().0 == 0 && document.unlabelled().is_empty() && !self.searches.is_searching(&document.uri);
        Stage { version: document.version, has_verdicts, is_idle }
    }

    fn send_status(&self, document: &Document, stage: Stage) {
        if self.capabilities.status {
            self.editor.notify::<Status>(StatusParams {
                uri: document.uri.clone(),
                version: document.version,
                busy: !stage.is_idle,
                summary: document.analysis().map_or_else(|| "not analysed".to_owned(), wording::file_summary),
                criteria: document.analysis().map(|analysis| analysis.snapshot.criteria()).unwrap_or_default(),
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
