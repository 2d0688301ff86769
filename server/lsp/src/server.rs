//! The one task that owns all state.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashMap;
use tightcov_project::{Findings, Workspace};
use tokio::sync::mpsc;
use tower_lsp::lsp_types::Url;

use crate::capabilities::Capabilities;
use crate::document::{Document, Revision};
use crate::editor::Editor;
use crate::jobs::{self, contain};
use crate::options::Options;
use crate::progress::Progress;
use crate::publish::Refreshes;
use crate::requests::Parked;
use crate::searches::{SearchId, Searches};
use crate::watcher::{Watcher, real_path};

/// How many queued events are handled before the work that they call for is started.
const BURST: usize = 64;

pub enum Event {
    /// A message from the editor, or its answer to one of ours, bound to its handler.
    Message(Box<dyn FnOnce(&mut Server) + Send>),
    JobFinished(Box<jobs::Finished>),
    Found(SearchId, Arc<Findings>),
    DiskChanged(Vec<PathBuf>),
}

/// The server's queue.
#[derive(Clone)]
pub struct Events(mpsc::UnboundedSender<Event>);

impl Events {
    pub fn channel() -> (Self, mpsc::UnboundedReceiver<Event>) {
        let (sender, receiver) = mpsc::unbounded_channel();
        (Self(sender), receiver)
    }

    pub fn send(&self, event: Event) {
        // Only a server that has ended refuses.
        let _ = self.0.send(event);
    }

    pub fn call(&self, handle: impl FnOnce(&mut Server) + Send + 'static) {
        self.send(Event::Message(Box::new(handle)));
    }
}

/// The earliest time at which something that was put off is due.
#[derive(Default)]
pub struct Alarm(Option<Instant>);

impl Alarm {
    /// Whether `time` has come. If not, the server wakes then.
    pub fn has_reached(&mut self, time: Instant) -> bool {
        let is_due = time <= Instant::now();
        if !is_due {
            self.0 = Some(self.0.map_or(time, |other| other.min(time)));
        }
        is_due
    }
}

pub struct Server {
    pub editor: Editor,
    pub events: Events,
    pub capabilities: Capabilities,
    pub options: Options,
    /// Those that came with `initialize`, until they are applied.
    pub initial_settings: Option<serde_json::Value>,
    /// Chosen with a command. They hold until the settings name other criteria.
    pub chosen_criteria: Option<Vec<String>>,
    pub folders: Vec<PathBuf>,
    pub workspace: Workspace,
    pub documents: FxHashMap<Url, Document>,
    pub revision: Revision,
    pub searches: Searches,
    pub parked: Vec<Parked>,
    pub watcher: Watcher,
    pub refreshes: Refreshes,
    pub progress: Progress,
    /// Holds the pages that show inputs.
    pub scratch: Option<tempfile::TempDir>,
    pub alarm: Alarm,
}

impl Server {
    pub fn new(editor: Editor, events: Events) -> Self {
        Self {
            editor,
            watcher: Watcher::new(events.clone()),
            events,
            capabilities: Capabilities::default(),
            options: Options::default(),
            initial_settings: None,
            chosen_criteria: None,
            folders: Vec::new(),
            workspace: Workspace::new(Options::default().settings),
            documents: FxHashMap::default(),
            revision: Revision::default(),
            searches: Searches::new(None),
            parked: Vec::new(),
            refreshes: Refreshes::default(),
            progress: Progress::default(),
            scratch: None,
            alarm: Alarm::default(),
        }
    }

    pub async fn run(mut self, mut inbox: mpsc::UnboundedReceiver<Event>) {
        let mut events = Vec::new();
        loop {
            let receive = inbox.recv_many(&mut events, BURST);
            match self.alarm.0 {
                Some(time) => drop(tokio::time::timeout_at(time.into(), receive).await),
                None => drop(receive.await),
            }
            let is_only_disk = !events.is_empty() && events.iter().all(|event| matches!(event, Event::DiskChanged(_)));
            // A panic costs its own event only, and the panic hook has put it in the editor's log.
            for event in events.drain(..) {
                let _ = contain(|| self.handle(event));
            }
            // Most changes in a watched folder are to files that concern no document.
            if is_only_disk && !self.watcher.has_changes() && self.alarm.0.is_none() {
                continue;
            }
            self.alarm = Alarm::default();
            let steps = [
                Self::notice_disk_changes,
                Self::start_jobs,
                Self::start_searches,
                Self::answer_requests,
                Self::start_exports,
                Self::publish,
                Self::report_progress,
            ];
            for step in steps {
                let _ = contain(|| step(&mut self));
            }
        }
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Message(handle) => handle(self),
            Event::JobFinished(finished) => self.job_finished(*finished),
            Event::Found(search, findings) => self.found(search, findings),
            Event::DiskChanged(paths) => self.disk_changed(paths),
        }
    }

    pub fn revise_all(&mut self) {
        for document in self.documents.values_mut() {
            document.revise(self.revision.advance());
        }
    }

    /// The buffer of this file has changed, or has come to stand for it, or has ceased to.
    pub fn buffer_changed(&mut self, path: &std::path::Path) {
        let real = real_path(path);
        for document in self.documents.values_mut().filter(|document| document.path != path) {
            if document.depends_on(&real) {
                document.revise(self.revision.advance());
            }
            document.changed_files.insert(real.clone());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_costs_only_its_own_event() {
        let (events, inbox) = Events::channel();
        let _service = crate::backend::service(events.clone(), |client| {
            tokio::spawn(Server::new(Editor::new(client), events.clone()).run(inbox));
        });
        let (sender, answer) = tokio::sync::oneshot::channel();
        events.call(|_| panic!("broken"));
        events.call(|server| sender.send(server.documents.len()).unwrap());
        assert_eq!(answer.await, Ok(0));
    }
}
