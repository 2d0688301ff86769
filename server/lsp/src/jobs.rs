//! The front end's work, off the server's task. A document is read by one job at a time, so edits that arrive meanwhile
//! are read together. Jobs that label are short, so that the next can turn to what has become urgent.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use rustc_hash::FxHashSet;
use tightcov_project::Snapshot;
use tower_lsp::lsp_types::Url;

use crate::analysis::Analysis;
use crate::buffer_tree::BufferTree;
use crate::document::{Document, Revision};
use crate::labelling::{Batch, Labelled, accept};
use crate::server::{Event, Server};
use crate::watcher::real_path;

/// What a job brings back.
pub struct Finished {
    uri: Url,
    opened: Revision,
    revision: Revision,
    result: Work,
}

enum Work {
    /// With the functions that were edited.
    Outlined(Box<BufferTree>, FxHashSet<String>),
    Read(Result<Arc<Snapshot>, String>, Dependencies),
    /// With the other files that their calls lead to.
    Labelled(Vec<Labelled>, Dependencies),
}

struct Dependencies {
    paths: Vec<PathBuf>,
    read_at: SystemTime,
}

impl Dependencies {
    /// It blocks.
    fn new(paths: impl IntoIterator<Item = PathBuf>, read_at: SystemTime) -> Self {
        Self { paths: paths.into_iter().map(|path| real_path(&path)).collect(), read_at }
    }

    fn new_to(&self, document: &Document) -> Self {
        let is_new =
            |path: &&PathBuf| !document.own_dependencies.contains(path) && !document.linked_files.contains(*path);
        Self { paths: self.paths.iter().filter(is_new).cloned().collect(), read_at: self.read_at }
    }
}

/// Turns a panic into a message for the user.
pub fn contain<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let cause =
            panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
        format!("internal error: {}", cause.unwrap_or("no message"))
    })
}

impl Server {
    pub fn start_jobs(&mut self) {
        for document in self.documents.values_mut() {
            let (uri, opened, revision) = (document.uri.clone(), document.opened, document.revision);
            let start = |work: Box<dyn FnOnce() -> Work + Send>| {
                let (uri, events) = (uri.clone(), self.events.clone());
                tokio::task::spawn_blocking(move || {
                    events.send(Event::JobFinished(Box::new(Finished { uri, opened, revision, result: work() })));
                });
            };
            if document.outcome().is_none() && !std::mem::replace(&mut document.is_being_read, true) {
                document.changed_files.clear();
                let (workspace, path) = (self.workspace.clone(), document.path.clone());
                start(Box::new(move || read(|| workspace.snapshot(&path).map_err(|error| error.to_string()))));
            } else if document.labelling != Some(revision)
                && let Some(batch) = Batch::next(document)
            {
                document.labelling = Some(revision);
                start(Box::new(move || label(batch)));
            }
            if let Some(mut tree) = document.tree.take_if(|tree| !tree.has_started() || !document.edits.is_empty()) {
                let (text, edits) = (document.text.clone(), std::mem::take(&mut document.edits));
                start(Box::new(move || match contain(|| tree.update(edits, &text)) {
                    Ok(edited) => Work::Outlined(Box::new(tree), edited),
                    Err(_) => Work::Outlined(Box::new(BufferTree::given_up()), FxHashSet::default()),
                }));
            }
        }
    }

    pub fn job_finished(&mut self, Finished { uri, opened, revision, result }: Finished) {
        let Some(document) = self.documents.get_mut(&uri).filter(|it| it.opened == opened) else { return };
        match result {
            Work::Outlined(tree, edited) => {
                document.tree = Some(*tree);
                if revision == document.revision && !edited.is_empty() {
                    // Until the new text is read, their searches are about the old: the cores are better spent.
                    let is_old = document.outcome().is_none();
                    self.searches.cancel(|search| is_old && search.uri == uri && edited.contains(&search.name));
                    document.attention.edited = edited;
                }
            }
            Work::Read(..) if revision != document.revision => document.is_being_read = false,
            Work::Labelled(..) if revision != document.revision => {}
            Work::Read(snapshot, dependencies) => {
                document.is_being_read = false;
                let functions = snapshot.as_ref().map_or(&[][..], |snapshot| snapshot.functions());
                self.searches.cancel(|search| search.uri == uri && !functions.iter().any(|it| it.name == search.name));
                document.history.keep_only(functions);
                document.deeper.retain(|name, _| functions.iter().any(|function| function.name == *name));
                let old = document.replace_analysis(snapshot.map(Analysis::new));
                // Freeing a large file's snapshot would hold up the answers that wait for the new one.
                tokio::task::spawn_blocking(move || drop(old));
                let added = dependencies.new_to(document);
                document.own_dependencies = dependencies.paths;
                self.catch_up(&uri, added);
            }
            Work::Labelled(functions, linked) => {
                document.labelling = None;
                functions.into_iter().for_each(|function| accept(document, function));
                self.searches.cancel(|search| search.uri == uri && search.is_superseded(document));
                let added = linked.new_to(document);
                document.linked_files.extend(linked.paths);
                self.catch_up(&uri, added);
            }
        }
    }

    /// Watches a document's new dependencies, which may have changed since they were read.
    fn catch_up(&mut self, uri: &Url, Dependencies { paths, read_at }: Dependencies) {
        let Some(document) = self.documents.get_mut(uri).filter(|_| !paths.is_empty()) else { return };
        if document.changed_files.iter().any(|path| document.depends_on(path)) {
            document.revise(self.revision.advance());
        }
        self.watch_dependencies();
        self.watcher.catch_up(paths, read_at);
    }
}

fn read(snapshot: impl FnOnce() -> Result<Arc<Snapshot>, String>) -> Work {
    let read_at = SystemTime::now();
    let snapshot = contain(snapshot).flatten();
    let paths = snapshot.as_ref().ok().and_then(|snapshot| contain(|| snapshot.dependencies()).ok());
    Work::Read(snapshot, Dependencies::new(paths.unwrap_or_default(), read_at))
}

fn label(batch: Batch) -> Work {
    let read_at = SystemTime::now();
    let (functions, linked) = batch.label();
    Work::Labelled(functions, Dependencies::new(linked, read_at))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_while_reading_becomes_the_files_error() {
        let Work::Read(Err(message), _) = read(|| panic!("broken {}", 1 + 1)) else { panic!("it did not fail") };
        assert_eq!(message, "internal error: broken 2");
    }
}
