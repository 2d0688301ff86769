//! Tests as a C file that builds on its own.
//!
//! The file includes the source, so static functions are within reach, and then those of the project's other files
//! that can share a translation unit with it. It includes no header of the C library, whose names the source may reuse.

mod case;
mod companions;
mod dialect;
mod environment;
mod needs;
mod select;
mod stub;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use dialect::Framework;
use tightcov_engine::Test;
use tightcov_ir::Storage;
use tightcov_labels::Label;
use tightcov_lower::Lowered;
use tightcov_sema::Unit;
use tightcov_syntax::FileId;

use self::case::{Case, Cases};
use self::environment::Environment;
use crate::vocabulary::Vocabulary;
use crate::{exposure, literal};

/// What the search of one function found.
pub struct Candidates<'a> {
    pub lowered: &'a Lowered,
    pub tests: &'a [Test],
    /// By `LabelId`: the label, if a test for it is wanted.
    pub wanted: Vec<Option<&'a Label>>,
}

pub struct SuiteOptions<'a> {
    pub framework: Framework,
    /// How the test file names a source file in `#include`.
    pub include_path: &'a dyn Fn(&Path) -> String,
}

pub struct Suite {
    pub code: String,
    /// Tests that run by default.
    pub tests: usize,
    /// Tests that end in an error, and run only on request.
    pub failing: usize,
    /// Inputs that C cannot set up, which are only described.
    pub described: usize,
    /// Files that some tests need linked, and are skipped without.
    pub links: Vec<PathBuf>,
}

/// A small suite for `functions`, which `unit` defines.
pub fn suite(unit: &Arc<Unit>, functions: &[Candidates], options: &SuiteOptions) -> Suite {
    let mut vocabulary = Vocabulary::new(companions::includable(unit, functions));
    for Lowered { program, origins } in functions.iter().map(|function| function.lowered) {
        let mutable = origins.globals.iter().zip(&program.globals).filter(|(_, it)| it.storage == Storage::Mutable);
        mutable.for_each(|(origin, _)| vocabulary.expose(origin));
    }
    let mut cases = Cases::new(&vocabulary, options.framework);
    functions.iter().for_each(|function| cases.add_function(function));
    let environment = Environment::new(&vocabulary, functions, &cases);
    let (failing, clean): (Vec<&Case>, Vec<&Case>) = cases.written.iter().partition(|case| case.is_failing);
    let mut links: Vec<PathBuf> = cases.written.iter().flat_map(|case| case.needs.links.keys().cloned()).collect();
    links.sort();
    links.dedup();

    let include = |unit: &Arc<Unit>| format!("#include \"{}\"\n", (options.include_path)(path_of(unit)));
    let bodies = |cases: &[&Case]| cases.iter().map(|case| format!("\n{}", case.code)).collect::<String>();
    let mut code = heading(unit, &links, options);
    let (expose, restore) = exposure::macros(vocabulary.exposures());
    code.extend([environment.before_sources(), expose]);
    code.extend(vocabulary.units().iter().map(include));
    code += &restore;
    code += &format!("\n{}", options.framework.prelude());
    code += &environment.after_sources();
    code += &free_member_names(unit, &cases.written);
    code.extend(cases.list_passers.iter().map(|passer| format!("\n{passer}")));
    code += &bodies(&clean);
    if !failing.is_empty() {
        code += "\n/* These inputs end in an error. Build with -DTIGHTCOV_FAILING_TESTS to see it. */";
        code += &format!("\n#ifdef TIGHTCOV_FAILING_TESTS{}#endif\n", bodies(&failing));
    }
    code.extend(cases.described.iter().map(|description| format!("\n{description}")));
    code += &environment.before_main();
    code += &options.framework.main(&clean, &failing);
    Suite { code, tests: clean.len(), failing: failing.len(), described: cases.described.len(), links }
}

/// A macro such as `#define depth inner.depth` would rewrite the members that the tests name.
fn free_member_names(unit: &Unit, cases: &[Case]) -> String {
    let after_dots = cases.iter().flat_map(|case| case.code.split('.').skip(1));
    let members = after_dots.filter_map(|rest| rest.split(|c: char| !c.is_alphanumeric() && c != '_').next());
    let macros = members.collect::<BTreeSet<_>>().into_iter().filter(|name| unit.syntax().macro_body(name).is_some());
    macros.map(|name| format!("#undef {name}\n")).collect()
}

fn heading(unit: &Unit, links: &[PathBuf], options: &SuiteOptions) -> String {
    let name = |path: &Path| literal::comment(&(options.include_path)(path));
    let mut text = format!("/* Tests for {}. They assert what the code does now: review them.\n", name(path_of(unit)));
    text += &format!(" * Build with the project's own flags{}.\n", options.framework.needs());
    if !links.is_empty() {
        let files: Vec<String> = links.iter().map(|path| name(path)).collect();
        text += &format!(" * Some are skipped unless you also link {} and what that needs.\n", files.join(", "));
    }
    text + " */\n"
}

fn path_of(unit: &Unit) -> &Path {
    &unit.syntax().file(FileId::MAIN).path
}
