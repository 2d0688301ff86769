//! Finds the file that defines what another only declares.
//!
//! A proof about the wrong body would be a wrong verdict, while a stub only loses precision. So in doubt, nothing is
//! linked.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::FxHashMap;
use tightcov_lower::Companion;
use tightcov_sema::{Name, Unit};
use tightcov_syntax::FileId;

use crate::export::is_exported;
use crate::index::OuterNames;
use crate::paths::{has_extension, shorten};
use crate::workspace::Source;
use crate::{Snapshot, lock};

/// Words in a path that mark code which is not the product's.
const TEST_WORDS: &[&str] = &["test", "unittest", "mock", "fake", "stub", "example"];

/// The other files that one snapshot has looked at.
#[derive(Default)]
pub struct Links {
    candidates: OnceLock<Vec<(PathBuf, Arc<OuterNames>)>>,
    units: Units<PathBuf>,
    /// By the file that asks and the name.
    definers: Units<(PathBuf, Name)>,
    /// Held so that the workspace keeps them parsed for the next snapshot.
    sources: Mutex<Vec<Arc<Source>>>,
}

type Units<Key> = Mutex<FxHashMap<Key, Option<Arc<Unit>>>>;

impl Links {
    pub fn units(&self) -> Vec<Arc<Unit>> {
        lock(&self.units).values().flatten().cloned().collect()
    }
}

pub fn path_of(unit: &Unit) -> &Path {
    &unit.syntax().file(FileId::MAIN).path
}

impl Snapshot {
    /// This snapshot's own unit, or that of another file as it was when first asked for.
    pub(crate) fn unit_at(&self, path: &Path) -> Option<Arc<Unit>> {
        if path == self.path() {
            return Some(self.unit().clone());
        }
        let known = lock(&self.links.units).get(path).cloned();
        known.unwrap_or_else(|| {
            // The other file is of this project, even if nothing around it says so.
            let mut view = self.view.clone();
            Arc::make_mut(&mut view.user).folders.push(self.configuration.root.clone());
            let parsed = self.workspace.parse(path, None, &view).ok();
            let (unit, source) = parsed.map(|parsed| (parsed.unit, parsed.source)).unzip();
            lock(&self.links.sources).extend(source);
            lock(&self.links.units).entry(path.to_owned()).or_insert(unit).clone()
        })
    }

    /// Whether `unit` is of the user's files, rather than of the library models.
    pub(crate) fn owns(&self, unit: &Arc<Unit>) -> bool {
        let is_linked =
            || matches!(lock(&self.links.units).get(path_of(unit)), Some(Some(own)) if Arc::ptr_eq(own, unit));
        Arc::ptr_eq(unit, self.unit()) || is_linked()
    }

    /// The one other unit of the same program that defines `name`.
    pub(crate) fn definer(&self, from: &Unit, name: Name) -> Option<Arc<Unit>> {
        let key = (path_of(from).to_owned(), name);
        let known = lock(&self.links.definers).get(&key).cloned();
        known.unwrap_or_else(|| {
            let definer = self.find_definer(from, name);
            lock(&self.links.definers).insert(key, definer.clone());
            definer
        })
    }

    fn find_definer(&self, from: &Unit, name: Name) -> Option<Arc<Unit>> {
        let declared = from.symbol(name);
        let is_function = declared.is_none_or(|symbol| symbol.ty.is_function());
        let is_stub = is_function && self.configuration.settings.is_stub(name.as_str());
        if is_stub || declared.is_some_and(|symbol| symbol.is_system) {
            return None;
        }
        let defines = |unit: &Arc<Unit>| {
            unit.symbol(name).is_some_and(|symbol| symbol.is_defined && !symbol.is_static && !symbol.is_inline_only)
        };
        if defines(self.unit()) && path_of(from) != self.path() {
            return self.unit().symbol(name).filter(|symbol| !symbol.is_weak).map(|_| self.unit().clone());
        }
        let headers = headers_naming(from, name);
        if headers.is_empty() && !self.may_have_stated_companions() {
            return None;
        }
        let shares_header = |unit: &Unit| unit.syntax().files().any(|(_, file)| headers.contains(&file.path.as_path()));
        let candidates = self.candidates().iter().filter(|(_, names)| names.contains(name.as_str()));
        let mut definers = candidates
            .filter(|(path, _)| path != path_of(from) && (!headers.is_empty() || self.is_stated_companion(path)))
            .filter(|(path, _)| !self.may_be_stand_in(path))
            .filter_map(|(path, _)| self.unit_at(path))
            // An exported suite defines stubs, and all that the sources which it includes do.
            .filter(|unit| !is_exported(&unit.syntax().file(FileId::MAIN).text))
            .filter(|unit| defines(unit) && unit.symbol(name).is_some_and(|symbol| !symbol.is_weak))
            .filter(|unit| self.is_stated_companion(path_of(unit)) || shares_header(unit))
            .filter(|unit| unit.target() == from.target() && !(has_main(unit) && has_main(self.unit())));
        definers.next().filter(|_| definers.next().is_none())
    }

    /// The other units with constructors that may be linked with this one. Only naming a file makes that certain.
    pub(crate) fn companions(&self) -> Vec<Companion> {
        let may_construct = |path: &Path, names: &OuterNames| {
            self.is_stated_companion(path) || names.contains("constructor") || names.contains("__constructor__")
        };
        let has_header =
            |unit: &Unit| unit.syntax().files().any(|(_, file)| has_extension(&file.path, "h") && !file.is_system);
        let named = self.workspace.invocation().map_or(&[][..], |invocation| &invocation.paths);
        self.candidates()
            .iter()
            .filter(|(path, names)| path != self.path() && may_construct(path, names) && !self.may_be_stand_in(path))
            .filter_map(|(path, _)| self.unit_at(path))
            .filter(|unit| unit.constructors().iter().any(|name| unit.definition(*name).is_some()))
            .filter(|unit| !is_exported(&unit.syntax().file(FileId::MAIN).text))
            .filter(|unit| self.is_stated_companion(path_of(unit)) || has_header(unit))
            .filter(|unit| unit.target() == self.unit().target() && !has_main(unit))
            .map(|unit| Companion { is_certain: named.iter().any(|path| path == path_of(&unit)), unit })
            .collect()
    }

    /// Tests and examples define their own versions of what the product calls. Unless the user names such a file, it
    /// serves only its like.
    fn may_be_stand_in(&self, path: &Path) -> bool {
        let is_test_code = |path: &Path| {
            let name = shorten(&self.configuration.root, path).to_string_lossy().to_lowercase();
            name.split(|c: char| !c.is_alphabetic()).any(|word| TEST_WORDS.contains(&word.trim_end_matches('s')))
        };
        let is_named =
            self.workspace.invocation().is_some_and(|invocation| invocation.paths.iter().any(|it| it == path));
        is_test_code(path) && !is_test_code(self.path()) && !is_named
    }

    fn may_have_stated_companions(&self) -> bool {
        let named = self.workspace.invocation().map_or(&[][..], |invocation| &invocation.paths);
        self.configuration.is_declared() || named.iter().any(|path| path != self.path())
    }

    /// Whether the configuration or the command line puts that file in one project with this.
    fn is_stated_companion(&self, path: &Path) -> bool {
        self.configuration.is_declared() || self.is_named(path)
    }

    /// Whether the command line names that file, or a folder that holds it.
    pub(crate) fn is_named(&self, path: &Path) -> bool {
        self.workspace
            .invocation()
            .is_some_and(|invocation| invocation.paths.iter().any(|named| path.starts_with(named)))
    }

    /// The compile database's files if it lists any, else the project's, and those on the command line.
    fn candidates(&self) -> &[(PathBuf, Arc<OuterNames>)] {
        self.links.candidates.get_or_init(|| {
            let database = self.configuration.database.iter();
            let mut paths: Vec<_> = database.flat_map(|(_, database)| database.files()).cloned().collect();
            if paths.is_empty() {
                paths.clone_from(&self.workspace.listing(&self.configuration).files);
            }
            paths.extend(self.workspace.invocation().iter().flat_map(|invocation| &invocation.paths).cloned());
            paths.retain(|path| has_extension(path, "c") && path != self.path());
            paths.sort();
            paths.dedup();
            let index = self.workspace.index();
            paths.into_iter().filter_map(|path| index.outer_names(&path, &self.view.files).map(|n| (path, n))).collect()
        })
    }
}

/// The project's headers in `unit` whose text holds `name`.
fn headers_naming(unit: &Unit, name: Name) -> Vec<&Path> {
    let is_header = |id: FileId, path: &Path| id != FileId::MAIN || has_extension(path, "h");
    let headers = unit.syntax().files().filter(|(id, file)| is_header(*id, &file.path) && !file.is_system);
    let naming = headers.filter(|(_, file)| crate::wording::word_offsets(&file.text, name.as_str()).next().is_some());
    naming.map(|(_, file)| file.path.as_path()).collect()
}

fn has_main(unit: &Unit) -> bool {
    unit.definition(Name::new("main")).is_some()
}
