//! The front end, through its public interface.

mod damage;
mod directives;
mod edits;
mod encodings;
mod gcc;
mod grammar;
mod invariants;
mod limits;
mod macros;
mod places;
mod print;

use std::path::Path;
use std::sync::Arc;

use tightcov_syntax::ast::{Function, ItemKind};
use tightcov_syntax::{FileId, Item, Options, Overlay, Session, Unit};

fn builtin() -> Options {
    Options { builtin_headers: true, ..Options::default() }
}

/// Parses the first of `files`.
fn parse_files(files: &[(&str, &str)], options: &Options) -> Arc<Unit> {
    let mut overlay = Overlay::default();
    files.iter().for_each(|(path, text)| overlay.set(path, *text));
    checked(Session::default().parse(Path::new(files[0].0), options, &overlay).unwrap())
}

fn parse(text: &str) -> Arc<Unit> {
    checked(Unit::from_text(text))
}

fn checked(unit: Arc<Unit>) -> Arc<Unit> {
    invariants::check(&unit);
    unit
}

fn messages(unit: &Unit) -> Vec<&str> {
    unit.diagnostics().iter().map(|diagnostic| diagnostic.message.as_str()).collect()
}

fn own_items(unit: &Unit) -> impl Iterator<Item = &Item> {
    unit.items().iter().filter(|item| item.file == FileId::MAIN)
}

#[track_caller]
fn last_function(unit: &Unit) -> &Function {
    match &*unit.items().last().unwrap().kind {
        ItemKind::Function(function) => function,
        _ => panic!("the last item is no function: {:?}", messages(unit)),
    }
}

/// The main file's tokens, with spaces between.
fn words(unit: &Unit) -> String {
    let own = unit.tokens().iter().filter(|token| unit.outer_range(token).file == FileId::MAIN);
    own.map(|token| token.text.as_str()).collect::<Vec<_>>().join(" ")
}
