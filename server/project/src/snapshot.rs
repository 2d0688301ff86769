//! One version of a file, with all that it includes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::Duration;

use rustc_hash::FxHashMap;
use tightcov_labels::Criteria;
use tightcov_sema::{Name, Unit};
use tightcov_syntax::FileId;

use crate::config::{Configuration, Mistake};
use crate::link::Links;
use crate::scores::Scores;
use crate::subject::{Labelled, Subject, Trace};
use crate::workspace::{Parsed, Source, View};
use crate::{Error, Fingerprint, Notice, Place, Text, Workspace, contained, criteria, lock, placing, store};

/// One version of a file, with all that it includes. It never changes.
pub struct Snapshot {
    path: PathBuf,
    text: Arc<Text>,
    unit: Arc<Unit>,
    outlines: Vec<Outline>,
    stages: Vec<Stages>,
    notices: Vec<Notice>,
    /// A search usually follows the fingerprint, so the last subject is kept for it.
    last_subject: Mutex<Option<Arc<Subject>>>,
    pub(crate) criteria: Criteria,
    pub(crate) configuration: Configuration,
    pub(crate) guessed_includes: Vec<PathBuf>,
    pub(crate) source: Arc<Source>,
    pub(crate) links: Links,
    pub(crate) scores: Mutex<FxHashMap<PathBuf, Arc<Scores>>>,
    pub(crate) view: View,
    pub(crate) workspace: Workspace,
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

/// What has been worked out about one function. An error says why it is skipped.
#[derive(Default)]
struct Stages {
    labelled: OnceLock<Result<Arc<Labelled>, String>>,
    trace: OnceLock<Result<Arc<Trace>, String>>,
    subject: Mutex<Weak<Subject>>,
}

impl Snapshot {
    pub(crate) fn new(path: PathBuf, parsed: Parsed, view: View, workspace: Workspace) -> Self {
        let Parsed { configuration, unit, guessed_includes, source } = parsed;
        source.memo.forget_all_but(&unit);
        let text = Arc::new(Text::of(unit.syntax().file(FileId::MAIN)));
        let own = unit.definitions().iter().filter(|definition| definition.file == FileId::MAIN);
        let outlines: Vec<_> = own.map(|definition| placing::outline(&unit, definition)).collect();
        Self {
            notices: placing::file_notices(&unit, &text, &configuration, workspace.invocation().is_none()),
            stages: outlines.iter().map(|_| Stages::default()).collect(),
            criteria: criteria::of(&configuration.settings),
            last_subject: Mutex::default(),
            links: Links::default(),
            scores: Mutex::default(),
            path,
            text,
            unit,
            outlines,
            configuration,
            guessed_includes,
            source,
            view,
            workspace,
        }
    }

    /// Absolute.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &Arc<Text> {
        &self.text
    }

    /// In source order. The other methods take an index into this.
    pub fn functions(&self) -> &[Outline] {
        &self.outlines
    }

    /// What concerns the whole file: missing includes, a broken configuration.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// The criteria in force.
    pub fn criteria(&self) -> Vec<String> {
        criteria::names(&self.configuration.settings)
    }

    /// The search time of each function.
    pub fn budget(&self) -> Duration {
        self.configuration.settings.search_time()
    }

    /// How many functions to search at once, if that is configured.
    pub fn jobs(&self) -> Option<usize> {
        self.configuration.settings.jobs
    }

    /// The files and folders whose change calls for a new snapshot: project headers, other files whose functions were
    /// used so far, configuration and scores. Some may not exist yet.
    pub fn dependencies(&self) -> Vec<PathBuf> {
        let mut paths = self.configuration.sought.clone();
        paths.extend(self.files_of(&self.unit).chain(self.linked_files()));
        let options = &self.configuration.build.options;
        let folders = options.quote_paths.iter().chain(&options.include_paths).map(PathBuf::as_path);
        for folder in folders.chain(self.path.parent()) {
            paths.extend(self.unit.syntax().missing_includes().iter().map(|name| folder.join(name)));
        }
        paths.extend(self.score_paths());
        paths.sort();
        paths.dedup();
        paths
    }

    /// The dependencies that fingerprints have brought in so far: other files, with their headers.
    pub fn linked_files(&self) -> BTreeSet<PathBuf> {
        self.links.units().iter().flat_map(|unit| self.files_of(unit)).collect()
    }

    fn files_of(&self, unit: &Unit) -> impl Iterator<Item = PathBuf> {
        let files = unit.syntax().files().filter(|(_, file)| !file.is_system && !file.is_virtual);
        files.map(|(_, file)| file.path.clone()).filter(|path| *path != self.path)
    }

    /// It blocks: a function that is new, or that an edit may have affected, is lowered.
    pub fn fingerprint(&self, function: usize) -> Fingerprint {
        let program = self.trace(function).map(|trace| trace.digest);
        Fingerprint(store::digest(&(program, self.budget(), self.configuration.settings.megabytes())))
    }

    /// Fails if a configuration file is wrong. An editor goes on without that file, but a command should not.
    pub fn refuse_mistakes(&self) -> Result<(), Error> {
        let Some(mistake) = self.configuration.mistakes.first() else { return Ok(()) };
        Err(Error::Invalid(Mistake { path: self.workspace.display_path(&mistake.path), ..mistake.clone() }.to_string()))
    }

    pub(crate) fn unit(&self) -> &Arc<Unit> {
        &self.unit
    }

    /// The `.tightcov` folder of this file, which may not exist yet.
    pub(crate) fn state_folder(&self) -> &Path {
        &self.configuration.state
    }

    pub(crate) fn entry(&self) -> Option<&str> {
        self.workspace.invocation()?.entry.as_deref()
    }

    pub(crate) fn labelled(&self, function: usize) -> Result<Arc<Labelled>, String> {
        let Outline { name, place, .. } = &self.outlines[function];
        let label = || {
            let name = Name::new(name);
            let chosen = self.unit.definition(name).map(|definition| placing::outline(&self.unit, definition).place);
            match chosen.filter(|chosen| chosen != place) {
                Some(other) => Err(format!("`{name}` is also defined on line {}", other.line)),
                None => contained(|| self.label(name))?,
            }
        };
        self.stages[function].labelled.get_or_init(label).clone()
    }

    pub(crate) fn trace(&self, function: usize) -> Result<Arc<Trace>, String> {
        self.stages[function].trace.get_or_init(|| self.retrace(function)).clone()
    }

    pub(crate) fn subject(&self, function: usize) -> Result<Arc<Subject>, String> {
        let mut kept = lock(&self.stages[function].subject);
        let subject = kept.upgrade().map_or_else(|| self.lower(function).map(Arc::new), Ok)?;
        *kept = Arc::downgrade(&subject);
        *lock(&self.last_subject) = Some(subject.clone());
        Ok(subject)
    }
}
