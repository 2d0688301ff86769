//! Labels as C, in the paper's instrumentations.
//!
//! [`weave`] turns a function's probes into edits of its tokens, with [`predicate`] and [`guarded`] writing what the
//! probes evaluate. [`render`] applies the edits: to the user's text for reading, or to the preprocessed tokens for a
//! scored build, where functions in headers are instrumented too.

mod guarded;
mod predicate;
mod render;
mod weave;

use std::path::Path;

use tightcov_labels::Label;
use tightcov_sema::{Function, Name, Unit};
use tightcov_syntax::FileId;

use self::render::Edits;
use crate::{RENAMED, line_of, literal};

/// Each file's hits start at a multiple of this, which every page size divides.
const PAGE: usize = 1 << 16;

/// The C library's functions that the scoring runtime calls.
const RUNTIME_NEEDS: &[&str] =
    &["open", "close", "lseek", "mmap", "pipe", "write", "fork", "waitpid", "alarm", "utimes", "syscall"];

/// Compilers predefine these plain words. Where one is left after preprocessing, the program has undefined it.
const SYSTEM_NAMES: &str = "#undef linux\n#undef unix\n#undef i386\n";

const EVALUATION: &str = include_str!("hooks/evaluation.h");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// `if (p) hit`, for scoring.
    Direct,
    /// `if (nondet) { require(p); exit; }`, for search.
    Tight,
    /// Tight, without the labels that a file marks as covered.
    Deletion,
}

/// A function and its labels.
#[derive(Clone, Copy)]
pub struct Annotated<'a> {
    pub function: &'a Function,
    pub labels: &'a [Label],
}

/// Functions whose hits go to one file, which holds a byte for each of their labels, in order.
pub struct Recording<'a> {
    pub hits: &'a Path,
    pub functions: Vec<Annotated<'a>>,
}

/// The main file with these of its functions instrumented. Labels are numbered from 0, in order.
pub fn instrument(unit: &Unit, functions: &[Annotated], form: Form) -> String {
    let mut edits = Edits::default();
    let count = weave_all(unit, functions, 0, &mut edits);
    let hooks: &[&str] = match form {
        Form::Direct => &[include_str!("hooks/direct.h")],
        Form::Tight => &[include_str!("hooks/search.h"), include_str!("hooks/tight.h")],
        Form::Deletion => &[include_str!("hooks/search.h"), include_str!("hooks/deletion.h")],
    };
    let path = unit.syntax().file(FileId::MAIN).path.to_string_lossy();
    format!(
        "{}#define TIGHTCOV_LABELS {count}\n\n{}\n{EVALUATION}\n{}\n#line 1 {}\n{}",
        table(unit, functions),
        include_str!("hooks/common.h"),
        hooks.join("\n"),
        literal::string(path.as_bytes()),
        render::in_place(unit.syntax(), &edits),
    )
}

/// The whole unit, preprocessed and directly instrumented, with a runtime that needs no library of ours.
///
/// `name` gives each file's name in line markers.
pub fn instrument_for_scoring(unit: &Unit, recordings: &[Recording], name: &dyn Fn(&Path) -> String) -> String {
    let mut edits = Edits::default();
    let (mut size, mut rows) = (0, String::new());
    for recording in recordings {
        let count = weave_all(unit, &recording.functions, size, &mut edits);
        let path = literal::string(recording.hits.as_os_str().as_encoded_bytes());
        rows += &format!("{{{path}, {size}, {count}}}, ");
        size += count.next_multiple_of(PAGE);
    }
    let program = render::preprocessed(unit.syntax(), &edits, name);
    if size == 0 {
        return program;
    }
    // A static function of the program's would capture the runtime's calls.
    let clashes = RUNTIME_NEEDS.iter().filter(|name| unit.symbol(Name::new(name)).is_some_and(|it| it.is_static));
    let renames: String = clashes.map(|name| format!("#define {name} {RENAMED}{name}\n")).collect();
    format!(
        "#define TIGHTCOV_LABELS {size}\n#define TIGHTCOV_PAGE {PAGE}\n#define TIGHTCOV_RECORDINGS {rows}\n{}{EVALUATION}{}{renames}{SYSTEM_NAMES}{program}",
        include_str!("hooks/scoring.h"),
        include_str!("hooks/recording.h"),
    )
}

/// Gives the number of labels.
fn weave_all(unit: &Unit, functions: &[Annotated], first: usize, edits: &mut Edits) -> usize {
    let mut count = 0;
    for annotated in functions.iter().filter(|annotated| !annotated.labels.is_empty()) {
        weave::weave(unit, annotated, first + count, edits);
        count += annotated.labels.len();
    }
    count
}

fn table(unit: &Unit, functions: &[Annotated]) -> String {
    let mut table =
        "/* Instrumented by tightcov. The labels, each with its number, id, line and predicate:\n".to_owned();
    for (number, label) in functions.iter().flat_map(|annotated| annotated.labels).enumerate() {
        let line = line_of(unit, label.span);
        table += &format!(" * {number} {} {line} {}\n", label.id, literal::comment(&label.text));
    }
    table + " */\n"
}
