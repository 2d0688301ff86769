//! The front end's work, off the server's task. A document runs one job at a time, so edits that arrive meanwhile are
//! read together, and each job is short, so that the next can turn to what has become urgent.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_project::{Fingerprint, FunctionReport, FunctionStatus, Snapshot, Stats, Text};
use tightcov_syntax::Outline;
use tower_lsp::lsp_types::Url;

use crate::analysis::{Analysis, Found};
use crate::document::{Document, Revision};
use crate::server::{Event, Server};
use crate::watcher::real_path;

/// How long one job goes on labelling functions before it hands over what it has.
const BATCH_TIME: Duration = Duration::from_millis(8);
/// Above this size, parsing the raw text would delay the snapshot by more than it saves.
const BUFFER_TREE_SIZE: usize = 1 << 20;

pub struct Edit {
    pub range: Range<usize>,
    pub replacement: String,
}

/// The buffer's own syntax tree. It tells which functions an edit changed, well before the snapshot can.
#[derive(Default)]
pub struct BufferTree {
    outline: Outline,
    text: String,
    hashes: FxHashMap<String, u64>,
}

impl BufferTree {
    /// Follows the edits that led to `text`, and names the functions that they changed.
    fn update(&mut self, edits: Vec<Edit>, text: &Text) -> FxHashSet<String> {
        if text.as_str().len() > BUFFER_TREE_SIZE {
            *self = Self::default();
            return FxHashSet::default();
        }
        if self.text.is_empty() {
            *self = Self { text: text.as_str().to_owned(), ..Self::default() };
        } else {
            for Edit { range, replacement } in edits {
                self.outline.edit(&self.text, range.clone(), &replacement);
                self.text.replace_range(range, &replacement);
            }
        }
        let functions = self.outline.functions(&self.text).iter();
        let hashes: FxHashMap<String, u64> = functions.map(|it| (it.name.clone(), it.text_hash)).collect();
        let old = std::mem::replace(&mut self.hashes, hashes);
        old.into_iter().filter(|(name, hash)| self.hashes.get(name) != Some(hash)).map(|(name, _)| name).collect()
    }
}

/// What a job brings back.
pub struct Finished {
    uri: Url,
    opened: Revision,
    revision: Revision,
    tree: BufferTree,
    result: Work,
}

enum Work {
    Read(Result<Arc<Snapshot>, String>, Dependencies),
    Labelled(Vec<Labelled>),
}

pub struct Dependencies {
    paths: Vec<PathBuf>,
    read_at: SystemTime,
}

impl Dependencies {
    /// It blocks.
    pub fn of(snapshot: &Snapshot, read_at: SystemTime) -> Self {
        let paths = contain(|| snapshot.dependencies()).unwrap_or_default();
        Self { paths: paths.iter().map(|path| real_path(path)).collect(), read_at }
    }
}

struct Labelled {
    function: usize,
    fingerprint: Option<Fingerprint>,
    found: Option<Found>,
    report: FunctionReport,
    /// The fingerprint was left for later.
    is_partial: bool,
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
        for document in self.documents.values_mut().filter(|document| document.tree.is_some()) {
            let (uri, opened, revision, events) =
                (document.uri.clone(), document.opened, document.revision, self.events.clone());
            let work: Box<dyn FnOnce(&mut BufferTree) -> Work + Send> = if document.outcome().is_none() {
                document.changed_files.clear();
                let (workspace, events, uri) = (self.workspace.clone(), events.clone(), uri.clone());
                let (path, text, edits) =
                    (document.path.clone(), document.text.clone(), std::mem::take(&mut document.edits));
                Box::new(move |tree| {
                    match contain(|| tree.update(edits, &text)) {
                        Ok(functions) if functions.is_empty() => {}
                        Ok(functions) => events.send(Event::Edited { uri, revision, functions }),
                        Err(_) => *tree = BufferTree::default(),
                    }
                    read(|| workspace.snapshot(&path).map_err(|error| error.to_string()))
                })
            } else if let Some(batch) = Batch::next(document) {
                Box::new(move |_| Work::Labelled(batch.label()))
            } else {
                continue;
            };
            let mut tree = document.tree.take().unwrap_or_default();
            tokio::task::spawn_blocking(move || {
                let result = work(&mut tree);
                events.send(Event::JobFinished(Box::new(Finished { uri, opened, revision, tree, result })));
            });
        }
    }

    /// The searches of these functions are about old text: their cores are better spent on the new.
    pub fn functions_edited(&mut self, uri: &Url, revision: Revision, functions: FxHashSet<String>) {
        let Some(document) = self.documents.get_mut(uri).filter(|it| it.revision == revision) else { return };
        self.searches.cancel(|search| search.uri == *uri && functions.contains(&search.name));
        document.attention.edited = functions;
    }

    pub fn job_finished(&mut self, Finished { uri, opened, revision, tree, result }: Finished) {
        let Some(document) = self.documents.get_mut(&uri).filter(|it| it.opened == opened) else { return };
        document.tree = Some(tree);
        if revision != document.revision {
            return;
        }
        match result {
            Work::Read(snapshot, dependencies) => {
                let functions = snapshot.as_ref().map_or(&[][..], |snapshot| snapshot.functions());
                self.searches.cancel(|search| search.uri == uri && !functions.iter().any(|it| it.name == search.name));
                document.history.keep_only(functions);
                document.deeper.retain(|name, _| functions.iter().any(|function| function.name == *name));
                document.set_analysis(snapshot.map(Analysis::new));
                self.set_dependencies(&uri, revision, dependencies);
            }
            Work::Labelled(functions) => {
                functions.into_iter().for_each(|function| accept(document, function));
                self.searches.cancel(|search| search.uri == uri && search.is_superseded(document));
            }
        }
    }

    pub fn set_dependencies(&mut self, uri: &Url, revision: Revision, Dependencies { paths, read_at }: Dependencies) {
        let Some(document) = self.documents.get_mut(uri).filter(|it| it.revision == revision) else { return };
        let added: Vec<PathBuf> = paths.iter().filter(|path| !document.dependencies.contains(path)).cloned().collect();
        document.dependencies = paths;
        if document.changed_files.iter().any(|path| document.depends_on(path)) {
            document.revise(self.revision.advance());
        }
        if !added.is_empty() {
            self.watch_dependencies();
            self.watcher.catch_up(added, read_at);
        }
    }
}

fn read(snapshot: impl FnOnce() -> Result<Arc<Snapshot>, String>) -> Work {
    let read_at = SystemTime::now();
    let snapshot = contain(snapshot).flatten();
    let dependencies = match &snapshot {
        Ok(snapshot) => Dependencies::of(snapshot, read_at),
        Err(_) => Dependencies { paths: Vec::new(), read_at },
    };
    Work::Read(snapshot, dependencies)
}

fn accept(document: &mut Document, Labelled { function, fingerprint, found, report, is_partial }: Labelled) {
    // A search may have found more while the job ran.
    let newest = reusable(document.history.versions(&report.name), fingerprint);
    document.published.is_outdated = true;
    let Some(analysis) = document.analysis_mut() else { return };
    let entry = &mut analysis.entries[function];
    entry.found = entry.found.take().or(newest).or_else(|| found.clone());
    let address = |found: &Option<Found>| found.as_ref().map(|found| Arc::as_ptr(&found.findings));
    entry.is_outdated = is_partial || (fingerprint.is_some() && address(&entry.found) != address(&found));
    entry.fingerprint = fingerprint;
    entry.report = Some(report);
}

/// The findings for this very version, unless its worker was lost: that search gets another try.
fn reusable(versions: &[Found], fingerprint: Option<Fingerprint>) -> Option<Found> {
    let fits = |found: &&Found| Some(found.findings.fingerprint()) == fingerprint && !found.findings.was_interrupted();
    versions.iter().find(fits).cloned()
}

/// Functions to label, the most urgent first.
struct Batch {
    snapshot: Arc<Snapshot>,
    tasks: Vec<Task>,
}

struct Task {
    function: usize,
    /// Its findings in this snapshot.
    current: Option<Found>,
    /// Those of its recent versions.
    versions: Vec<Found>,
    /// With no findings to match, its labels can be shown before it has a fingerprint.
    is_partial: bool,
}

impl Batch {
    fn next(document: &Document) -> Option<Self> {
        let analysis = document.analysis()?;
        let mut unlabelled = document.unlabelled();
        // The function being typed in goes alone, so that its search starts at once.
        let is_typed = |index: usize| document.attention.is_typing_in(analysis.outline(index));
        if let Some(&typed) = unlabelled.iter().find(|&&index| is_typed(index)) {
            unlabelled = vec![typed];
        }
        let task = |function: usize| {
            let entry = &analysis.entries[function];
            let versions = document.history.versions(&analysis.outline(function).name).to_vec();
            Task {
                function,
                current: entry.found.clone(),
                is_partial: versions.is_empty() && entry.report.is_none(),
                versions,
            }
        };
        let tasks: Vec<_> = unlabelled.into_iter().map(task).collect();
        (!tasks.is_empty()).then(|| Self { snapshot: analysis.snapshot.clone(), tasks })
    }

    fn label(self) -> Vec<Labelled> {
        let started = Instant::now();
        let mut done: Vec<Labelled> = Vec::new();
        for task in self.tasks {
            // Labels that a request may be waiting for do not wait for a slow fingerprint.
            let follows_partial = !task.is_partial && done.last().is_some_and(|last| last.is_partial);
            if !done.is_empty() && (follows_partial || started.elapsed() > BATCH_TIME) {
                break;
            }
            done.push(task.run(&self.snapshot));
        }
        done
    }
}

impl Task {
    fn run(self, snapshot: &Snapshot) -> Labelled {
        let Self { function, current, versions, is_partial } = self;
        let labelled = contain(|| {
            let fingerprint = (!is_partial).then(|| snapshot.fingerprint(function));
            let found = current.or_else(|| reusable(&versions, fingerprint));
            let report = snapshot.report(function, found.as_ref().map(|found| &*found.findings));
            Labelled { function, fingerprint, found, report, is_partial }
        });
        labelled.unwrap_or_else(|reason| {
            let report = skipped(&snapshot.functions()[function], reason);
            Labelled { function, fingerprint: None, found: None, report, is_partial: false }
        })
    }
}

fn skipped(function: &tightcov_project::Outline, reason: String) -> FunctionReport {
    FunctionReport {
        name: function.name.clone(),
        place: function.place,
        extent: function.extent,
        status: FunctionStatus::Skipped,
        reason: Some(reason),
        entry: None,
        labels: Vec::new(),
        tests: Vec::new(),
        notices: Vec::new(),
        stats: Stats::default(),
        stale_score: false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_buffer_tree_names_only_the_function_that_changed() {
        let mut tree = BufferTree::default();
        let before = "int a(void) { return 1; }\nint b(void) { return 2; }\n";
        assert!(tree.update(Vec::new(), &Text::new(before.into())).is_empty());
        let at = before.find('1').unwrap();
        let edit = Edit { range: at..at + 1, replacement: "10".into() };
        assert_eq!(
            tree.update(vec![edit], &Text::new(before.replace('1', "10").into())),
            FxHashSet::from_iter(["a".to_owned()])
        );
    }

    #[test]
    fn a_panic_while_reading_becomes_the_files_error() {
        let Work::Read(Err(message), _) = read(|| panic!("broken {}", 1 + 1)) else { panic!("it did not fail") };
        assert_eq!(message, "internal error: broken 2");
    }
}
