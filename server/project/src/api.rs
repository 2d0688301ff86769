//! The public surface, ahead of the stages behind it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::{Framework, FunctionReport, Notice, Place, Settings, Text};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Invalid(String),
    /// Writing would lose the user's edits.
    #[error("{} has been edited since it was written", .0.display())]
    Edited(PathBuf),
}

/// The name and a one-line description of each criterion.
pub fn criteria() -> Vec<(&'static str, &'static str)> {
    Vec::new()
}

impl Settings {
    /// Names the first value that is wrong, with the nearest right one.
    pub fn validate(&self) -> Result<(), Error> {
        Ok(())
    }
}

/// Files on disk, unsaved buffers and settings. Clones share their state, and any thread may use one.
///
/// It serves any number of projects: each file finds its own `tightcov.toml` and compile database.
#[derive(Clone, Default)]
pub struct Workspace;

impl Workspace {
    /// `settings` are the user's own, and override each project's.
    pub fn new(_settings: Settings) -> Self {
        Self
    }

    pub fn set_settings(&self, _settings: Settings) {}

    /// The folders that the user opened. Nothing inside them is ever run.
    pub fn set_folders(&self, _folders: Vec<PathBuf>) {}

    /// Makes `text` stand for the file, which need not exist. It is quick.
    pub fn set_overlay(&self, _path: &Path, _text: Arc<str>) {}

    pub fn remove_overlay(&self, _path: &Path) {}

    /// Reads the file as it now is, noticing by itself what changed on disk. It blocks, but reuses earlier work.
    pub fn snapshot(&self, path: &Path) -> Result<Arc<Snapshot>, Error> {
        Err(Error::Invalid(format!("cannot read {}", path.display())))
    }
}

/// One version of a file, with all that it includes. It never changes.
pub struct Snapshot {
    path: PathBuf,
    text: Arc<Text>,
}

/// A function defined in a snapshot's file.
#[derive(Clone, Debug)]
pub struct Outline {
    pub name: String,
    /// Of the name.
    pub place: Place,
    /// The whole definition.
    pub extent: Place,
}

/// Stands for a function, all that it depends on and the settings. It does not change when the function moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fingerprint(u128);

impl Snapshot {
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &Arc<Text> {
        &self.text
    }

    /// In source order. The other methods take an index into this.
    pub fn functions(&self) -> &[Outline] {
        &[]
    }

    /// What concerns the whole file: missing includes, a broken configuration.
    pub fn notices(&self) -> &[Notice] {
        &[]
    }

    /// The criteria in force.
    pub fn criteria(&self) -> Vec<String> {
        Vec::new()
    }

    /// The search time of each function.
    pub fn budget(&self) -> Duration {
        Duration::ZERO
    }

    /// The files and folders whose change calls for a new snapshot: project headers, other files whose functions were
    /// used so far, configuration and scores. Some may not exist yet.
    pub fn dependencies(&self) -> Vec<PathBuf> {
        Vec::new()
    }

    pub fn fingerprint(&self, _function: usize) -> Fingerprint {
        Fingerprint(0)
    }

    /// The function's labels, at their places in this snapshot. They are pending without findings, or with findings of
    /// another fingerprint. With findings it only shifts positions; without, it types and labels the function.
    pub fn report(&self, function: usize, _findings: Option<&Findings>) -> FunctionReport {
        let Outline { name, place, extent } = self.functions()[function].clone();
        FunctionReport {
            name,
            place,
            extent,
            status: crate::FunctionStatus::Skipped,
            reason: None,
            entry: None,
            labels: Vec::new(),
            tests: Vec::new(),
            notices: Vec::new(),
            stats: crate::Stats::default(),
            stale_score: false,
        }
    }

    /// Where exported tests go unless the user says otherwise.
    pub fn tests_path(&self) -> PathBuf {
        self.path.clone()
    }

    /// A test file for the functions of these findings, to be saved at `options.path`. It blocks.
    pub fn export(&self, _findings: &[Arc<Findings>], _options: &ExportOptions) -> Result<Export, Error> {
        Ok(Export { path: self.tests_path(), code: String::new(), tests: 0 })
    }
}

#[derive(Clone, Debug, Default)]
pub struct ExportOptions {
    /// By default [`Snapshot::tests_path`].
    pub path: Option<PathBuf>,
    /// By default the configured one.
    pub framework: Option<Framework>,
    /// Only tests for the labels that the user's scored tests miss.
    pub missing_only: bool,
}

pub struct Export {
    pub path: PathBuf,
    pub code: String,
    pub tests: usize,
}

impl Export {
    /// Fails with [`Error::Edited`] if the file exists and is not as we wrote it, unless `overwrite`.
    pub fn save(&self, _overwrite: bool) -> Result<(), Error> {
        Ok(())
    }
}

/// What a search has found so far about one function. It is small, and keeps no snapshot alive.
pub struct Findings {
    fingerprint: Fingerprint,
}

impl Findings {
    pub fn fingerprint(&self) -> Fingerprint {
        self.fingerprint
    }

    /// No label is pending any more.
    pub fn is_final(&self) -> bool {
        true
    }
}

#[derive(Clone, Default)]
pub struct Request {
    /// By default the configured one.
    pub budget: Option<Duration>,
    /// Findings for an earlier version of the function, whose inputs are tried first.
    pub previous: Option<Arc<Findings>>,
}

/// Warm worker processes. Clones share them.
#[derive(Clone)]
pub struct Pool;

impl Pool {
    /// At most `jobs` searches run at once (by default, one a core); more wait their turn in order.
    pub fn new(_jobs: Option<usize>) -> Self {
        Self
    }

    pub fn jobs(&self) -> usize {
        1
    }

    /// Starts a search in the background of the current tokio runtime. Dropping the result cancels it.
    pub fn search(&self, _snapshot: Arc<Snapshot>, _function: usize, _request: Request) -> Search {
        Search
    }
}

pub struct Search;

impl Search {
    /// The newest findings. The last are final, even if the function is skipped or its worker dies; then comes `None`.
    /// It is cancel-safe.
    pub async fn next(&mut self) -> Option<Arc<Findings>> {
        None
    }
}
