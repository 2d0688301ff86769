//! What the user's own tests hit.
//!
//! Each source file has a folder in `.tightcov/scores/`, with two files for each build that holds it: a manifest of its
//! functions and labels, and a byte for each label, which the running tests set. A hit counts only while its function
//! is as it was built.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use tightcov_emit::{Annotated, RENAMED};
use tightcov_sema::{Function, Span, Unit};

use crate::link::path_of;
use crate::paths::{absolute, has_extension};
use crate::subject::Labelled;
use crate::{Error, Snapshot, Workspace, lock, store};

const FOLDER: &str = "scores";
const FORMAT: &str = "scores 1";
const MANIFEST: &str = "labels";
const HITS: &str = "hits";

#[derive(Serialize, Deserialize)]
struct Manifest {
    file: PathBuf,
    criteria: Vec<String>,
    /// The project's files in the build, each with a digest of its preprocessor directives.
    directives: Vec<(PathBuf, u128)>,
    functions: Vec<Built>,
}

#[derive(Serialize, Deserialize)]
struct Built {
    name: String,
    /// Digests of its preprocessed tokens and of its text.
    tokens: u64,
    text: u128,
    /// Each id, with the label's offset in the function's text.
    labels: Vec<(String, u32)>,
}

/// The builds of one file, each with its hits.
#[derive(Default)]
pub(crate) struct Scores(Vec<(Manifest, Vec<u8>)>);

/// What the scores say of one function.
#[derive(Default)]
pub(crate) struct Tested {
    labels: Vec<Option<bool>>,
    /// It has changed since every build.
    pub is_stale: bool,
}

/// The scores that some paths have.
#[derive(Debug, Default)]
pub struct Scored {
    /// Absolute, and sorted.
    pub files: Vec<PathBuf>,
    /// Those of any of their builds.
    pub criteria: Vec<String>,
    /// Scores that cannot be read, a sentence each.
    pub damage: Vec<String>,
}

impl Tested {
    /// `None` if no build that still holds has the label.
    pub fn of(&self, label: usize) -> Option<bool> {
        *self.labels.get(label)?
    }
}

impl Scores {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// Notes that `functions` of `file` are being built, and gives the file for their hits. `build` tells this way of
/// compiling from others, and what it compiled before is forgotten.
pub(crate) fn record(snapshot: &Snapshot, build: u64, file: &Path, functions: &[Annotated]) -> Result<PathBuf, Error> {
    let unit = snapshot.unit();
    let original = |name: &str| name.trim_start_matches(RENAMED).to_owned();
    let built = |Annotated { function, labels }: &Annotated| Built {
        name: original(function.symbol.name.as_str()),
        tokens: token_digest(unit, function),
        text: text_digest(unit, function),
        labels: labels.iter().map(|label| (original(&label.id), offset(unit, function, label.span))).collect(),
    };
    let functions = functions.iter().map(built).collect();
    let manifest =
        Manifest { file: file.to_owned(), criteria: snapshot.criteria(), directives: directives(unit), functions };
    let state = snapshot.workspace.state_of(file);
    let write = || -> io::Result<PathBuf> {
        store::create_state_folder(&state, FOLDER)?;
        let folder = store::create_state_folder(&state, &folder_name(file))?;
        let prefix = format!("{build:016x}-");
        let stem = format!("{prefix}{:016x}", store::digest(&manifest) as u64);
        for old in entries(&folder) {
            if old.file_stem().and_then(|it| it.to_str()).is_some_and(|it| it.starts_with(&prefix) && it != stem) {
                fs::remove_file(old)
                    .or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })?;
            }
        }
        let hits = folder.join(stem).with_extension(HITS);
        fs::File::options().create(true).append(true).open(&hits)?.set_len(manifest.size() as u64)?;
        store::save(&hits.with_extension(MANIFEST), FORMAT, &manifest).map(|()| hits)
    };
    write().map_err(|error| Error::writing(&state, error))
}

/// Undoes [`record`], for a build that will record nothing.
pub(crate) fn forget(hits: &Path) {
    // What is left behind only counts as never hit.
    drop(fs::remove_file(hits.with_extension(MANIFEST)).and_then(|()| fs::remove_file(hits)));
}

impl Manifest {
    fn size(&self) -> usize {
        self.functions.iter().map(|function| function.labels.len()).sum()
    }
}

impl Snapshot {
    /// As they were when first asked for.
    pub(crate) fn scores(&self, file: &Path) -> Arc<Scores> {
        let read =
            || Arc::new(Scores(manifests(&self.score_folder(file)).filter_map(|path| load(&path).ok()).collect()));
        lock(&self.scores).entry(file.to_owned()).or_insert_with(read).clone()
    }

    /// What changes when this file's score does.
    pub(crate) fn score_paths(&self) -> Vec<PathBuf> {
        let folder = self.score_folder(self.path());
        entries(&folder).filter(|path| has_extension(path, HITS)).chain([folder.clone()]).collect()
    }

    pub(crate) fn tested(&self, unit: &Unit, labelled: &Labelled) -> Tested {
        let (function, labels) = (&labelled.function, &labelled.labels.labels);
        let scores = self.scores(path_of(unit));
        let mut tested = Tested { labels: vec![None; labels.len()], is_stale: !scores.is_empty() };
        for (manifest, hits) in &scores.0 {
            let Some(index) = manifest.functions.iter().position(|it| function.symbol.name == *it.name) else {
                continue;
            };
            let built = &manifest.functions[index];
            let has_same_tokens = built.tokens == token_digest(unit, function);
            // Other flags give other tokens, yet a label at the same place of the same text is the same label.
            if !has_same_tokens
                && (built.text != text_digest(unit, function) || have_changed(unit, &manifest.directives))
            {
                continue;
            }
            tested.is_stale = false;
            let first: usize = manifest.functions[..index].iter().map(|function| function.labels.len()).sum();
            let by_id: FxHashMap<_, _> =
                built.labels.iter().zip(&hits[first..]).map(|((id, at), hit)| (id, (*at, *hit))).collect();
            for (label, known) in labels.iter().zip(&mut tested.labels) {
                let is_same = |(at, _): &&(u32, u8)| has_same_tokens || *at == offset(unit, function, label.span);
                *known = by_id.get(&label.id).filter(is_same).map(|(_, hit)| *hit == 1).max(*known);
            }
        }
        tested
    }

    fn score_folder(&self, file: &Path) -> PathBuf {
        let state = if file == self.path() { self.state_folder().to_owned() } else { self.workspace.state_of(file) };
        state.join(folder_name(file))
    }
}

impl Workspace {
    /// The files at or under `paths` that have scores.
    pub fn scored(&self, paths: &[PathBuf]) -> Scored {
        let (mut files, mut scored) = (BTreeSet::new(), Scored::default());
        for path in self.manifests_near(paths) {
            match load(&path) {
                Ok((manifest, _)) if is_among(&manifest.file, paths) && manifest.file.is_file() => {
                    files.insert(manifest.file);
                    scored.criteria.extend(manifest.criteria);
                }
                Ok(_) => {}
                Err(error) => {
                    scored.damage.push(format!("{}; build again", Error::reading(&self.display_path(&path), error)))
                }
            }
        }
        scored.criteria.sort();
        scored.criteria.dedup();
        Scored { files: files.into_iter().collect(), ..scored }
    }

    /// Forgets what tests have hit in the files at or under `paths`. The builds go on recording.
    pub fn reset_scores(&self, paths: &[PathBuf]) -> Result<(), Error> {
        for path in self.manifests_near(paths) {
            if let Some((manifest, _)) = load(&path).ok().filter(|(manifest, _)| is_among(&manifest.file, paths)) {
                let hits = path.with_extension(HITS);
                store::write_atomic(&hits, &vec![0; manifest.size()]).map_err(|error| Error::writing(&hits, error))?;
            }
        }
        Ok(())
    }

    fn state_of(&self, file: &Path) -> PathBuf {
        self.configuration(file, None, &self.view()).state
    }

    /// In the state folders of `paths` and, as a build may have started anywhere, in those under them.
    fn manifests_near(&self, paths: &[PathBuf]) -> Vec<PathBuf> {
        let mut states = BTreeSet::new();
        for path in paths.iter().map(|path| absolute(path)) {
            states.insert(self.state_of(&if path.is_dir() { path.join("*.c") } else { path.clone() }));
            let folders = ignore::WalkBuilder::new(&path).build().flatten().map(ignore::DirEntry::into_path);
            states.extend(folders.map(|folder| folder.join(store::STATE_FOLDER)).filter(|state| state.is_dir()));
        }
        states.iter().flat_map(|state| entries(&state.join(FOLDER))).flat_map(|folder| manifests(&folder)).collect()
    }
}

fn is_among(file: &Path, paths: &[PathBuf]) -> bool {
    paths.iter().any(|path| file.starts_with(absolute(path)))
}

/// Inside the state folder.
fn folder_name(file: &Path) -> String {
    let name: String = file.file_name().unwrap_or_default().to_string_lossy().chars().take(40).collect();
    format!("{FOLDER}/{name}-{:016x}", store::digest(file.as_os_str().as_encoded_bytes()) as u64)
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

fn manifests(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    entries(folder).filter(|path| has_extension(path, MANIFEST))
}

fn load(path: &Path) -> io::Result<(Manifest, Vec<u8>)> {
    let manifest: Manifest = store::load(path, FORMAT)?;
    let path = path.with_extension(HITS);
    let fits = fs::metadata(&path).is_ok_and(|file| file.is_file() && file.len() == manifest.size() as u64);
    let hits = fits.then(|| fs::read(path)).transpose()?;
    let hits = hits.filter(|hits| hits.len() == manifest.size() && hits.iter().all(|hit| *hit <= 1));
    Ok((manifest, hits.ok_or_else(|| io::Error::new(ErrorKind::InvalidData, "its hits are damaged"))?))
}

fn token_digest(unit: &Unit, function: &Function) -> u64 {
    unit.syntax().item(function.span.item).map_or(0, |item| item.fingerprint)
}

fn text_digest(unit: &Unit, function: &Function) -> u128 {
    let range = unit.syntax().range(function.span);
    store::digest(&unit.syntax().file(range.file).text.get(range.start as usize..range.end as usize))
}

fn offset(unit: &Unit, function: &Function, span: Span) -> u32 {
    unit.syntax().range(span).start.wrapping_sub(unit.syntax().range(function.span).start)
}

fn directives(unit: &Unit) -> Vec<(PathBuf, u128)> {
    let digest = |text: &str| {
        let joined = text.replace("\\\r\n", "").replace("\\\n", "");
        store::digest(&joined.lines().filter(|line| line.trim_start().starts_with('#')).collect::<Vec<_>>())
    };
    let files = unit.syntax().files().filter(|(_, file)| !file.is_system && !file.is_virtual);
    files.map(|(_, file)| (file.path.clone(), digest(&file.text))).collect()
}

fn have_changed(unit: &Unit, built: &[(PathBuf, u128)]) -> bool {
    directives(unit).iter().any(|(path, now)| built.iter().any(|(known, then)| known == path && then != now))
}
