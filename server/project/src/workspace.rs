//! Files, unsaved buffers and settings, and the parses kept from one snapshot to the next.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use rustc_hash::FxHashMap;
use tightcov_engine::Strategy;
use tightcov_sema::Unit;
use tightcov_syntax::{Options, Overlay, Session, may_have_run_on_comment};

use crate::config::{Command, Configuration, Reader, User};
use crate::index::Index;
use crate::paths::{absolute, resolve, shorten};
use crate::subject::Memo;
use crate::{Error, Settings, Snapshot, contained, lock};

/// How many files that no snapshot uses stay parsed.
const KEPT_PARSES: usize = 48;

/// Each guessed include folder may lead to more missing includes; this many rounds are tried.
const GUESSING_ROUNDS: usize = 6;

/// What only a command line says.
#[derive(Clone, Debug, Default)]
pub struct Invocation {
    /// The files and folders named. They count as one project.
    pub paths: Vec<PathBuf>,
    /// Judge the labels of this function and all it calls, for calls to it.
    pub entry: Option<String>,
    pub strategy: Strategy,
    pub max_paths: Option<u64>,
}

/// Files on disk, unsaved buffers and settings. Clones share their state, and any thread may use one.
///
/// It serves any number of projects: each file finds its own `tightcov.toml` and compile database.
#[derive(Clone, Default)]
pub struct Workspace(Arc<Shared>);

#[derive(Default)]
struct Shared {
    view: Mutex<View>,
    invocation: Option<Invocation>,
    reader: Reader,
    index: Index,
    sources: Mutex<FxHashMap<PathBuf, (Instant, Arc<Source>)>>,
}

/// The buffers and the user's settings at one moment.
#[derive(Clone, Default)]
pub(crate) struct View {
    pub files: Overlay,
    pub user: Arc<User>,
}

/// What is kept of one file.
#[derive(Default)]
pub(crate) struct Source {
    parse: Mutex<Parse>,
    pub memo: Memo,
}

#[derive(Default)]
struct Parse {
    session: Session,
    unit: Option<Arc<Unit>>,
    /// Folders of the project in which includes were found that no flag leads to.
    guessed_includes: Vec<PathBuf>,
    /// The text under the file's buffer, and whether a comment in it may look half-typed.
    saved: Option<(Arc<str>, bool)>,
}

/// A file, read as it is configured.
pub(crate) struct Parsed {
    pub configuration: Configuration,
    pub unit: Arc<Unit>,
    pub guessed_includes: Vec<PathBuf>,
    pub source: Arc<Source>,
}

impl Workspace {
    /// `settings` are the user's own, and override each project's.
    pub fn new(settings: Settings) -> Self {
        let workspace = Self::default();
        workspace.set_settings(settings);
        workspace
    }

    /// For one command, given in the current folder. Files are taken not to change while it runs.
    pub fn for_command(settings: Settings, mut invocation: Invocation) -> Self {
        let directory = absolute(Path::new("."));
        invocation.paths = invocation.paths.iter().map(|path| resolve(&directory, path)).collect();
        let folders = invocation.paths.iter().filter(|path| path.is_dir()).cloned().collect();
        let user = Arc::new(User { settings, folders, directory: Some(directory) });
        let view = Mutex::new(View { user, ..View::default() });
        Self(Arc::new(Shared { view, invocation: Some(invocation), ..Shared::default() }))
    }

    pub fn set_settings(&self, settings: Settings) {
        Arc::make_mut(&mut lock(&self.0.view).user).settings = settings;
    }

    /// The folders that the user opened. Nothing inside them is ever run.
    pub fn set_folders(&self, folders: Vec<PathBuf>) {
        Arc::make_mut(&mut lock(&self.0.view).user).folders = folders.iter().map(|folder| absolute(folder)).collect();
    }

    /// Makes `text` stand for the file, which need not exist. It is quick.
    pub fn set_overlay(&self, path: &Path, text: Arc<str>) {
        lock(&self.0.view).files.set(absolute(path), text);
    }

    pub fn remove_overlay(&self, path: &Path) {
        let path = absolute(path);
        lock(&self.0.view).files.remove(&path);
        lock(&self.0.sources).remove(&path);
    }

    /// Reads the file as it now is, noticing by itself what changed on disk. It blocks, but reuses earlier work.
    pub fn snapshot(&self, path: &Path) -> Result<Arc<Snapshot>, Error> {
        self.snapshot_of(path, None)
    }

    /// As [`Self::snapshot`], but compiled by this command line, the compiler first, instead of the database's.
    pub fn snapshot_as_compiled(&self, path: &Path, command_line: &[String]) -> Result<Arc<Snapshot>, Error> {
        self.snapshot_of(path, Some(&Command::new(absolute(Path::new(".")), command_line.to_vec())))
    }

    fn snapshot_of(&self, path: &Path, command: Option<&Command>) -> Result<Arc<Snapshot>, Error> {
        let (path, view) = (absolute(path), self.view());
        let parsed = self.parse(&path, command, &view)?;
        Ok(Arc::new(Snapshot::new(path, parsed, view, self.clone())))
    }

    pub(crate) fn view(&self) -> View {
        lock(&self.0.view).clone()
    }

    pub(crate) fn invocation(&self) -> Option<&Invocation> {
        self.0.invocation.as_ref()
    }

    pub(crate) fn index(&self) -> &Index {
        &self.0.index
    }

    /// `path` as the user would write it.
    pub(crate) fn display_path(&self, path: &Path) -> PathBuf {
        self.view().user.directory.as_ref().map_or(path, |directory| shorten(directory, path)).to_owned()
    }

    pub(crate) fn configuration(&self, path: &Path, command: Option<&Command>, view: &View) -> Configuration {
        self.0.reader.read(path, command, &view.user, &view.files)
    }

    pub(crate) fn parse(&self, path: &Path, command: Option<&Command>, view: &View) -> Result<Parsed, Error> {
        let configuration = self.configuration(path, command, view);
        let source = self.source(path);
        let mut guard = lock(&source.parse);
        let parse = &mut *guard;
        // A build's own flags are complete: what they miss, the build misses too.
        let is_listed = configuration.database.as_ref().is_some_and(|(_, database)| database.lists(path));
        let may_guess = command.is_none() && !is_listed;
        let unit = contained(|| parse.update(path, &configuration, view, may_guess.then_some(self)));
        let unit = unit.inspect_err(|_| *parse = Parse::default()).and_then(|unit| unit);
        let guessed_includes = parse.guessed_includes.clone();
        drop(guard);
        let unit = unit.map_err(|cause| Error::reading(&self.display_path(path), cause))?;
        Ok(Parsed { configuration, unit, guessed_includes, source })
    }

    fn source(&self, path: &Path) -> Arc<Source> {
        let mut sources = lock(&self.0.sources);
        let source = sources.remove(path).map(|(_, source)| source).unwrap_or_default();
        sources.insert(path.to_owned(), (Instant::now(), source.clone()));
        let mut unused: Vec<_> =
            sources.values().filter(|(_, source)| Arc::strong_count(source) == 1).map(|(time, _)| *time).collect();
        if let Some(excess) = unused.len().checked_sub(KEPT_PARSES) {
            let oldest_kept = *unused.select_nth_unstable(excess).1;
            sources.retain(|_, (time, source)| *time >= oldest_kept || Arc::strong_count(source) > 1);
        }
        source
    }
}

impl Parse {
    /// With a `guesser`, missing includes are sought among the project's headers.
    fn update(
        &mut self,
        path: &Path,
        configuration: &Configuration,
        view: &View,
        guesser: Option<&Workspace>,
    ) -> Result<Arc<Unit>, String> {
        self.guessed_includes.retain(|folder| guesser.is_some() && folder.is_dir());
        let mut syntax = self.read(path, configuration, view)?;
        for workspace in guesser.into_iter().cycle().take(GUESSING_ROUNDS) {
            let known = self.guessed_includes.len();
            for name in syntax.missing_includes() {
                let folder = workspace.listing(configuration).folder_of_header(name, path);
                self.guessed_includes.extend(folder.filter(|folder| !self.guessed_includes.contains(folder)));
            }
            if self.guessed_includes.len() == known {
                break;
            }
            syntax = self.read(path, configuration, view)?;
        }
        let target = &configuration.build.target;
        let is_current = |unit: &Arc<Unit>| Arc::ptr_eq(unit.syntax(), &syntax) && unit.target() == target;
        let unit = self.unit.clone().filter(is_current);
        let unit = unit.unwrap_or_else(|| Unit::new(syntax, target.clone(), self.unit.as_deref()));
        Ok(self.unit.insert(unit).clone())
    }

    fn read(
        &mut self,
        path: &Path,
        configuration: &Configuration,
        view: &View,
    ) -> Result<Arc<tightcov_syntax::Unit>, String> {
        let stated = &configuration.build.options;
        let include_paths = [stated.include_paths.as_slice(), &self.guessed_includes].concat();
        let options =
            Options { include_paths, is_being_typed: self.is_being_typed(path, &view.files), ..stated.clone() };
        self.session.parse(path, &options, &view.files).map_err(|error| error.to_string())
    }

    /// A comment that was saved is meant, however it looks, and must hide what it hides from the compiler.
    fn is_being_typed(&mut self, path: &Path, files: &Overlay) -> bool {
        if !files.holds(path) {
            return false;
        }
        let Ok(text) = files.saved(path).map(|text| text.content) else { return true };
        self.saved.take_if(|(known, _)| !Arc::ptr_eq(known, &text));
        !self.saved.get_or_insert_with(|| (text.clone(), may_have_run_on_comment(&text))).1
    }
}
