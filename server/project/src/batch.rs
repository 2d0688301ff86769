//! Analyses of whole files and folders, for the command line.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_syntax::{Disk, FileProvider};
use tokio::task::{JoinSet, spawn_blocking};

use crate::export::is_exported;
use crate::index::Listing;
use crate::paths::{absolute, has_extension};
use crate::{
    Error, FileReport, Findings, FunctionReport, Notice, NoticeKind, Place, Pool, Report, Request, Severity, Shard,
    Snapshot, Status, Text, Workspace, store, unknown_name,
};

const NOT_SEARCHED: &str = "not searched; `tightcov check` does that";

/// Which functions to report on.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    /// Files and folders, as the user wrote them.
    pub paths: Vec<PathBuf>,
    /// Of the files in folders, only these. They are absolute and sorted.
    pub among: Option<Vec<PathBuf>>,
    /// All, if empty.
    pub functions: Vec<String>,
    pub shard: Option<Shard>,
    /// List the labels without searching.
    pub labels_only: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Progress<'a> {
    pub done: usize,
    /// An estimate, until every file has been read.
    pub expected: usize,
    /// The function that was started last.
    pub function: &'a str,
}

struct Input {
    path: PathBuf,
    /// Rather than found in a folder.
    is_named: bool,
}

impl Batch {
    /// Files are read one at a time, a little ahead of the searches, so memory does not grow with their number.
    pub async fn run(&self, workspace: &Workspace, progress: &dyn Fn(Progress)) -> Result<Report, Error> {
        let inputs = self.inputs(workspace)?;
        let pool = Pool::new(configured_jobs(workspace, &inputs[0].path));
        if !self.labels_only {
            pool.warm();
        }
        let mut run = Run {
            batch: self,
            pool,
            progress,
            files: Vec::new(),
            reported: FxHashMap::default(),
            tasks: JoinSet::new(),
            tally: Tally::default(),
        };
        let mut names = BTreeSet::new();
        for (read, input) in inputs.iter().enumerate() {
            run.tally.share_read = (read + 1) as f64 / inputs.len() as f64;
            let Some(snapshot) = run.open(workspace, input).await? else { continue };
            names.extend(snapshot.functions().iter().map(|outline| outline.name.clone()));
            run.start_functions(&snapshot).await?;
        }
        while run.collect_one().await? {}
        run.pool.close().await;

        let entry = workspace.invocation().and_then(|invocation| invocation.entry.as_ref());
        if let Some(absent) = entry.into_iter().chain(&self.functions).find(|name| !names.contains(*name)) {
            return Err(Error::Invalid(unknown_name("function", absent, names.iter().map(String::as_str))));
        }
        let mut files = Vec::new();
        for (path, mut file) in run.files {
            file.functions = run.reported.remove(&path).unwrap_or_default();
            file.functions.retain(|function| self.selects(&function.name) || Some(&function.name) == entry);
            file.functions.sort_by_key(|function| function.place);
            files.push(file);
        }
        Ok(Report { shard: self.shard, ..Report::new(files) })
    }

    fn selects(&self, function: &str) -> bool {
        self.functions.is_empty() || self.functions.iter().any(|name| name == function)
    }

    /// Never empty.
    fn inputs(&self, workspace: &Workspace) -> Result<Vec<Input>, Error> {
        let mut inputs = Vec::new();
        for path in &self.paths {
            if !path.metadata().map_err(|error| Error::reading(path, error))?.is_dir() {
                refuse_other_language(path)?;
                inputs.push(Input { path: path.clone(), is_named: true });
                continue;
            }
            let folder = absolute(path);
            let configuration = workspace.configuration(&folder.join("*.c"), None, &workspace.view());
            let is_wanted = |file: &PathBuf| self.among.as_ref().is_none_or(|among| among.binary_search(file).is_ok());
            for file in Listing::of(&folder, &configuration, usize::MAX).files.into_iter().filter(is_wanted) {
                let path = path.join(file.strip_prefix(&folder).unwrap_or(&file));
                inputs.push(Input { path: path.strip_prefix(".").unwrap_or(&path).to_owned(), is_named: false });
            }
        }
        let mut seen = FxHashSet::default();
        inputs.retain(|input| seen.insert(absolute(&input.path)));
        if inputs.is_empty() {
            let folders: Vec<_> = self.paths.iter().map(|path| path.to_string_lossy()).collect();
            return Err(Error::Invalid(format!("no .c or .h file in {}", folders.join(", "))));
        }
        Ok(inputs)
    }
}

fn refuse_other_language(path: &Path) -> Result<(), Error> {
    let is_c = ["c", "h", "i", "inc"].iter().any(|extension| has_extension(path, extension));
    is_c.then_some(()).ok_or_else(|| Error::Invalid(format!("{} is not a .c or .h file, nor a folder", path.display())))
}

fn configured_jobs(workspace: &Workspace, path: &Path) -> Option<usize> {
    workspace.configuration(&absolute(path), None, &workspace.view()).settings.jobs
}

fn digest_of(text: &str) -> String {
    format!("{:016x}", store::digest(text) as u64)
}

/// The text that a report is of, if the file still holds it.
pub fn analysed_text(file: &FileReport) -> Option<Text> {
    let text = Disk::default().read(&file.path).ok()?.content;
    (digest_of(&text) == file.digest).then(|| Text::new(text))
}

/// Counts of functions.
#[derive(Default)]
struct Tally {
    /// In any shard.
    selected: usize,
    ours: usize,
    done: usize,
    share_read: f64,
}

/// Reports of functions, each with the absolute path of its file.
type Outcome = Vec<(PathBuf, FunctionReport)>;

struct Run<'a> {
    batch: &'a Batch,
    pool: Pool,
    progress: &'a dyn Fn(Progress),
    /// Each with its absolute path, and as yet without its functions.
    files: Vec<(PathBuf, FileReport)>,
    reported: FxHashMap<PathBuf, Vec<FunctionReport>>,
    tasks: JoinSet<Outcome>,
    tally: Tally,
}

impl Run<'_> {
    /// Adds the file to the report. One that was only found in a folder may be left out.
    async fn open(&mut self, workspace: &Workspace, input: &Input) -> Result<Option<Arc<Snapshot>>, Error> {
        let (reader, path) = (workspace.clone(), input.path.clone());
        let snapshot = spawn_blocking(move || reader.snapshot(&path)).await.map_err(internal)?;
        let path = PathBuf::from(&*input.path.to_string_lossy());
        let snapshot = match snapshot {
            Ok(snapshot) => snapshot,
            Err(error) if input.is_named => return Err(error),
            Err(error) => {
                let place = Place { line: 1, column: 1, end_line: 1, end_column: 1 };
                let notices = vec![Notice::new(NoticeKind::Source, Severity::Warning, place, error.to_string())];
                let file = FileReport { path, digest: String::new(), notices, functions: Vec::new() };
                self.files.push((absolute(&input.path), file));
                return Ok(None);
            }
        };
        snapshot.refuse_mistakes()?;
        let is_bare_header = snapshot.functions().is_empty() && has_extension(&path, "h");
        if !input.is_named && (is_bare_header || is_exported(snapshot.text().as_str())) {
            return Ok(None);
        }
        let (digest, mut notices) = (digest_of(snapshot.text().as_str()), snapshot.notices().to_vec());
        // What concerns the whole build is said once.
        let is_said =
            |message: &String| self.files.iter().flat_map(|(_, file)| &file.notices).any(|n| n.message == *message);
        notices.retain(|notice| notice.kind != NoticeKind::Configuration || !is_said(&notice.message));
        self.files.push((snapshot.path().to_owned(), FileReport { path, digest, notices, functions: Vec::new() }));
        Ok(Some(snapshot))
    }

    async fn start_functions(&mut self, snapshot: &Arc<Snapshot>) -> Result<(), Error> {
        let mut ours = Vec::new();
        for (function, outline) in snapshot.functions().iter().enumerate() {
            if snapshot.entry().map_or(self.batch.selects(&outline.name), |entry| entry == outline.name) {
                let turn = self.tally.selected as u32;
                ours.extend(
                    self.batch.shard.is_none_or(|shard| turn % shard.count + 1 == shard.index).then_some(function),
                );
                self.tally.selected += 1;
            }
        }
        if let Some(entry) = snapshot.entry().filter(|_| self.tally.selected > 1) {
            return Err(Error::Invalid(format!("several files define `{entry}`: name only one of them")));
        }
        self.tally.ours += ours.len();
        for function in ours {
            while self.tasks.len() >= 2 * self.pool.jobs() {
                self.collect_one().await?;
            }
            let expected = (self.tally.ours as f64 / self.tally.share_read) as usize;
            (self.progress)(Progress {
                done: self.tally.done,
                expected,
                function: &snapshot.functions()[function].name,
            });
            self.start(snapshot.clone(), function);
        }
        Ok(())
    }

    fn start(&mut self, snapshot: Arc<Snapshot>, function: usize) {
        if self.batch.labels_only {
            self.tasks.spawn_blocking(move || outcome(&snapshot, function, None));
        } else {
            let search = self.pool.search(snapshot.clone(), function, Request::default());
            self.tasks.spawn(async move { outcome(&snapshot, function, search.finish().await.as_deref()) });
        }
    }

    /// Gives `false` if no function is under way.
    async fn collect_one(&mut self) -> Result<bool, Error> {
        let Some(outcome) = self.tasks.join_next().await else { return Ok(false) };
        self.tally.done += 1;
        for (path, function) in outcome.map_err(internal)? {
            self.reported.entry(path).or_default().push(function);
        }
        Ok(true)
    }
}

fn outcome(snapshot: &Snapshot, function: usize, findings: Option<&Findings>) -> Outcome {
    let mut outcome = vec![(snapshot.path().to_owned(), snapshot.report(function, findings))];
    if snapshot.entry().is_some() {
        outcome.extend(snapshot.reports_of_reached(function, findings));
    }
    let labels = outcome.iter_mut().flat_map(|(_, function)| &mut function.labels);
    for label in labels.filter(|label| label.status == Status::Pending) {
        (label.status, label.reason) = (Status::Unknown, Some(NOT_SEARCHED.to_owned()));
    }
    outcome
}

fn internal(error: tokio::task::JoinError) -> Error {
    Error::Invalid(crate::wording::internal_error(&error.to_string()))
}
