//! The models of the C library, written in C under `libc/`. A file is parsed for a target when one of its names is
//! first needed.

use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use tightcov_ir::Fidelity;
use tightcov_sema::{Name, Target, Unit};
use tightcov_syntax::{Options, Overlay, Session};

macro_rules! sources {
    ($($name:literal),*) => {
        &[$((concat!("/<library>/", $name), include_str!(concat!("../libc/", $name)))),*]
    };
}

/// Paths and texts, the shared header first.
const SOURCES: &[(&str, &str)] = sources!(
    "model.h",
    "builtins.c",
    "ctype.c",
    "format.c",
    "math.c",
    "memory.c",
    "numbers.c",
    "stdio.c",
    "stdlib.c",
    "string.c"
);

/// The file that defines each public name.
static INDEX: LazyLock<FxHashMap<&str, (usize, Fidelity)>> = LazyLock::new(|| {
    let lines = SOURCES.iter().enumerate().skip(1).flat_map(|(file, (_, text))| text.lines().map(move |it| (file, it)));
    lines.filter_map(|(file, line)| defined_by(line).map(|(name, fidelity)| (name, (file, fidelity)))).collect()
});

/// By target and file.
type Units = FxHashMap<(Target, usize), Arc<Unit>>;

static UNITS: LazyLock<Mutex<Units>> = LazyLock::new(Mutex::default);

/// A public definition starts a line with its fidelity, and its name stands before the first `(`, `[` or `=`.
fn defined_by(line: &str) -> Option<(&str, Fidelity)> {
    let (marker, rest) = line.split_once(' ')?;
    let fidelity = match marker {
        "EXACT" => Fidelity::Exact,
        "READER" => Fidelity::SketchOfReader,
        "WRITER" => Fidelity::SketchOfWriter,
        _ => return None,
    };
    Some((rest.split(['(', '[', '=']).next()?.trim_end().rsplit([' ', '*']).next()?, fidelity))
}

/// A function or variable of the library.
pub(crate) struct Model {
    pub unit: Arc<Unit>,
    pub name: Name,
    pub fidelity: Fidelity,
}

/// The model of `name`, or of `name` without `__builtin_`.
pub(crate) fn find(name: Name, target: &Target) -> Option<Model> {
    let short = name.as_str().strip_prefix("__builtin_");
    let (name, &(file, fidelity)) = INDEX.get_key_value(name.as_str()).or_else(|| INDEX.get_key_value(short?))?;
    let mut units = UNITS.lock().unwrap_or_else(PoisonError::into_inner);
    let unit = units.entry((target.clone(), file)).or_insert_with(|| parse(SOURCES[file].0, target));
    Some(Model { unit: unit.clone(), name: Name::new(name), fidelity })
}

/// The cheaper model for when neither the result of `name` nor its output matters.
pub(crate) fn find_quiet(name: Name, target: &Target) -> Option<Model> {
    let (quiet, _) = INDEX.get_key_value(format!("__quiet_{name}").as_str())?;
    find(Name::new(quiet), target)
}

pub(crate) fn is_model(unit: &Unit) -> bool {
    unit.syntax().file(tightcov_syntax::FileId::MAIN).path.as_os_str().as_encoded_bytes().starts_with(b"/<library>/")
}

pub(crate) fn is_stdio(unit: &Unit) -> bool {
    unit.syntax().file(tightcov_syntax::FileId::MAIN).path == Path::new("/<library>/stdio.c")
}

fn parse(path: &str, target: &Target) -> Arc<Unit> {
    let mut files = Overlay::default();
    SOURCES.iter().for_each(|(path, text)| files.set(path, *text));
    let options = Options { predefined: target.predefined_macros().into(), ..Options::default() };
    let syntax = Session::default().parse(Path::new(path), &options, &files).expect("the library's text is embedded");
    Unit::new(syntax, target.clone(), None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_model_lowers_for_every_target() {
        struct Alone;
        impl crate::Resolver for Alone {}
        tightcov_syntax::limits::with_stack(|| {
            for target in Target::NAMES.into_iter().filter_map(Target::named) {
                for name in INDEX.keys() {
                    let Model { unit, name, .. } = find(Name::new(name), &target).unwrap();
                    assert_eq!(unit.syntax().diagnostics(), []);
                    if let Some(variable) = unit.variable(name) {
                        variable.unwrap();
                        continue;
                    }
                    let lowered =
                        crate::lower(&unit, name, false, &Alone).unwrap_or_else(|why| panic!("{name}: {why}"));
                    let missing: Vec<_> = lowered.program.functions.iter().filter(|it| it.code().is_none()).collect();
                    assert!(missing.is_empty(), "{name} calls {missing:?}");
                }
            }
        });
    }
}
