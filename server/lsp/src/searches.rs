//! Decides which functions the workers search, and takes in what they find.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Duration;

use tightcov_project::{Findings, Fingerprint, Pool, Request};
use tokio::task::AbortHandle;
use tower_lsp::lsp_types::Url;

use crate::analysis::{Analysis, Found};
use crate::document::Document;
use crate::server::{Alarm, Event, Events, Server};

/// Other functions than the one being typed in wait for this long a pause: the next key would cancel their searches.
const TYPING_PAUSE: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SearchId(u64);

/// A search under way. Dropping it cancels the search.
pub struct Running {
    id: SearchId,
    pub uri: Url,
    pub name: String,
    fingerprint: Fingerprint,
    /// Set for a deeper search.
    budget: Option<Duration>,
    task: AbortHandle,
}

impl Drop for Running {
    fn drop(&mut self) {
        self.task.abort();
    }
}

impl Running {
    /// Whether the function is known to have changed since the search began.
    pub fn is_superseded(&self, document: &Document) -> bool {
        document.analysis().is_some_and(|analysis| {
            let mut entries = analysis.named(&self.name).map(|index| &analysis.entries[index]);
            entries.all(|entry| entry.is_identified() && entry.fingerprint != Some(self.fingerprint))
        })
    }
}

pub struct Searches {
    pool: Pool,
    /// How many run at once. The pool has room for one more, which the user's own work may take.
    jobs: usize,
    running: Vec<Running>,
    started: u64,
}

impl Searches {
    pub fn new(jobs: Option<usize>) -> Self {
        let jobs = jobs.or_else(|| Some(std::thread::available_parallelism().ok()?.get())).unwrap_or(1).max(1);
        Self { pool: Pool::in_background(Some(jobs + 1)), jobs, running: Vec::new(), started: 0 }
    }

    pub fn set_jobs(&mut self, jobs: Option<usize>) {
        *self = Self { started: self.started, ..Self::new(jobs) };
    }

    /// Starts a worker while the first file is being read.
    pub fn warm_up(&self) {
        self.pool.warm();
    }

    pub fn cancel(&mut self, is_doomed: impl Fn(&Running) -> bool) {
        self.running.retain(|search| !is_doomed(search));
    }

    /// Finds room for one more search. An urgent one takes the spare worker, or else that of the newest ordinary search.
    fn make_room(&mut self, is_urgent: bool) -> bool {
        if is_urgent
            && self.running.len() > self.jobs
            && let Some(newest) = self.running.iter().rposition(|search| search.budget.is_none())
        {
            self.running.remove(newest);
        }
        self.running.len() < self.jobs + usize::from(is_urgent)
    }

    /// Starts what the document needs, as far as there is room. Only the document in use has urgent needs.
    fn serve(&mut self, document: &mut Document, is_in_use: bool, events: &Events, alarm: &mut Alarm) {
        let mut may_hurry = is_in_use;
        for function in document.agenda() {
            let Some(analysis) = document.analysis() else { return };
            let (entry, outline) = (&analysis.entries[function], analysis.outline(function));
            let budget = document.deeper.get(&outline.name).copied();
            let is_urgent = budget.is_some() || (may_hurry && document.attention.is_typing_in(outline));
            may_hurry &= !is_urgent;
            let is_this =
                |search: &Running| search.uri == document.uri && Some(search.fingerprint) == entry.fingerprint;
            if budget.is_some() && entry.is_identified() {
                self.cancel(is_this);
            } else if !entry.needs_search() || self.running.iter().any(is_this) {
                continue;
            }
            let has_paused = |time| is_urgent || alarm.has_reached(time + TYPING_PAUSE);
            if !document.attention.edited_at().is_none_or(has_paused) || !self.make_room(is_urgent) {
                return;
            }
            let name = outline.name.clone();
            self.start(document, analysis, function, budget, events);
            if document.deeper.remove(&name).is_some() {
                document.published.is_outdated = true;
            }
        }
    }

    fn start(
        &mut self,
        document: &Document,
        analysis: &Analysis,
        function: usize,
        budget: Option<Duration>,
        events: &Events,
    ) {
        let (entry, name) = (&analysis.entries[function], analysis.outline(function).name.clone());
        let Some(fingerprint) = entry.fingerprint.filter(|_| entry.is_searchable()) else { return };
        let previous = entry.found.as_ref().or(document.history.versions(&name).last()).map(|it| it.findings.clone());
        let mut search = self.pool.search(analysis.snapshot.clone(), function, Request { budget, previous });
        self.started += 1;
        let (id, events) = (SearchId(self.started), events.clone());
        let task = tokio::spawn(async move {
            while let Some(findings) = search.next().await {
                events.send(Event::Found(id, findings));
            }
        });
        let (uri, task) = (document.uri.clone(), task.abort_handle());
        self.running.push(Running { id, uri, name, fingerprint, budget, task });
    }

    /// The budget of the deeper search that is running for this function.
    pub fn deeper_budget(&self, uri: &Url, name: &str) -> Option<Duration> {
        self.running.iter().find(|search| search.uri == *uri && search.name == name)?.budget
    }

    pub fn is_searching(&self, uri: &Url) -> bool {
        self.running.iter().any(|search| search.uri == *uri)
    }
}

impl Server {
    pub fn start_searches(&mut self) {
        let mut documents: Vec<&mut Document> = self.documents.values_mut().collect();
        documents.sort_by_key(|document| Reverse(document.attention.since));
        for (rank, document) in documents.into_iter().enumerate() {
            self.searches.serve(document, rank == 0, &self.events, &mut self.alarm);
        }
    }

    pub fn found(&mut self, id: SearchId, findings: Arc<Findings>) {
        let Some(search) = self.searches.running.iter().find(|search| search.id == id) else { return };
        let Some(document) = self.documents.get_mut(&search.uri) else { return };
        let (is_final, found) = (findings.is_final(), Found { findings, budget: search.budget });
        document.history.record(&search.name, found.clone());
        if let Some(analysis) = document.analysis_mut() {
            for entry in analysis.entries.iter_mut().filter(|entry| entry.fingerprint == Some(search.fingerprint)) {
                entry.found = Some(found.clone());
                entry.is_outdated = true;
            }
        }
        self.searches.cancel(|search| is_final && search.id == id);
    }
}
