//! Watches the files that open documents depend on: headers, settings and scores. Editors cannot be relied on to.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

use crate::server::{Event, Events, Server};

/// A build or a test run writes many files: they are taken together.
const GATHERING: Duration = Duration::from_millis(150);
/// File times come from a coarser clock than ours.
const CLOCK_SLACK: Duration = Duration::from_millis(20);

pub struct Watcher {
    /// `None` if the system has no watches left to give.
    system: Option<RecommendedWatcher>,
    events: Events,
    folders: HashSet<PathBuf>,
    changed: HashSet<PathBuf>,
    changed_at: Instant,
}

impl Watcher {
    pub fn new(events: Events) -> Self {
        let queue = events.clone();
        let system = notify::recommended_watcher(move |event: notify::Result<notify::Event>| match event {
            // When events were lost, anything may have changed.
            Ok(event) if event.need_rescan() => queue.send(Event::DiskChanged(vec![PathBuf::from("/")])),
            Ok(event) if !matches!(event.kind, EventKind::Access(_)) => queue.send(Event::DiskChanged(event.paths)),
            _ => {}
        });
        let system = system.inspect_err(|error| eprintln!("tightcov: cannot watch files: {error}")).ok();
        Self { system, events, folders: HashSet::new(), changed: HashSet::new(), changed_at: Instant::now() }
    }

    pub fn has_changes(&self) -> bool {
        !self.changed.is_empty()
    }

    fn watch(&mut self, folders: HashSet<PathBuf>) {
        let Some(system) = &mut self.system else { return };
        for folder in self.folders.difference(&folders) {
            let _ = system.unwatch(folder);
        }
        for folder in folders.difference(&self.folders) {
            if let Err(error) = system.watch(folder, RecursiveMode::NonRecursive) {
                eprintln!("tightcov: cannot watch {}: {error}", folder.display());
            }
        }
        self.folders = folders;
    }

    /// Reports those of the files that changed after they were read and before they were watched.
    pub fn catch_up(&self, mut paths: Vec<PathBuf>, read_at: SystemTime) {
        let modified = |path: &Path| path.metadata().and_then(|metadata| metadata.modified());
        paths.retain(|path| modified(path).is_ok_and(|time| time + CLOCK_SLACK > read_at));
        if !paths.is_empty() {
            self.events.send(Event::DiskChanged(paths));
        }
    }
}

/// The path with its links followed, as far as it exists.
pub fn real_path(path: &Path) -> PathBuf {
    let resolve = |known: &Path| {
        let (real, rest) = (known.canonicalize().ok()?, path.strip_prefix(known).ok()?);
        Some(real.components().chain(rest.components()).collect())
    };
    path.ancestors().find_map(resolve).unwrap_or_else(|| path.to_owned())
}

impl Server {
    /// Watches folders rather than files, since editors save by renaming and some files do not exist yet.
    pub fn watch_dependencies(&mut self) {
        let paths: HashSet<&PathBuf> = self.documents.values().flat_map(|document| document.dependencies()).collect();
        let nearest_folder = |path: &Path| path.ancestors().find(|folder| folder.is_dir()).map(Path::to_owned);
        self.watcher.watch(paths.into_iter().filter_map(|path| nearest_folder(path)).collect());
    }

    pub fn disk_changed(&mut self, paths: Vec<PathBuf>) {
        for path in paths {
            // The watch on a folder ends with it, even if another takes its name.
            let was_watched = self.watcher.folders.remove(&path);
            if was_watched || self.documents.values().any(|document| document.depends_on(&path)) {
                if self.watcher.changed.is_empty() {
                    self.watcher.changed_at = Instant::now();
                }
                self.watcher.changed.insert(path);
            }
        }
    }

    pub fn notice_disk_changes(&mut self) {
        if !self.watcher.has_changes() || !self.alarm.has_reached(self.watcher.changed_at + GATHERING) {
            return;
        }
        self.watch_dependencies();
        let mut changed = std::mem::take(&mut self.watcher.changed);
        // What is on disk does not matter while a buffer stands for it.
        for document in self.documents.values() {
            changed.remove(&real_path(&document.path));
        }
        for document in self.documents.values_mut() {
            if changed.iter().any(|path| document.depends_on(path)) {
                document.revise(self.revision.advance());
            }
        }
    }
}
