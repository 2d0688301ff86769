//! A file's instrumented forms.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tightcov_emit::{Annotated, Form, Recording};
use tightcov_labels::Label;
use tightcov_sema::{Definition, Function};
use tightcov_syntax::{FileId, SourceFile};

use crate::export::is_exported;
use crate::{Error, Snapshot, contained, scores, unknown_name};

pub struct Instrumented {
    pub code: String,
    /// Where a scored build records its hits.
    pub(crate) hits: Vec<PathBuf>,
    /// What was left without labels and why, a sentence each.
    pub omissions: Vec<String>,
}

/// A typed function and its labels.
type Selected = (Arc<Function>, Vec<Label>);

/// Typed functions and their labels, by file.
#[derive(Default)]
struct Selection {
    files: BTreeMap<FileId, Vec<Selected>>,
    omissions: Vec<String>,
}

impl Snapshot {
    /// The file's text with the labels of these functions in it, or of all if none is named.
    pub fn instrument(&self, form: Form, functions: &[String]) -> Result<Instrumented, Error> {
        let names = || self.functions().iter().map(|outline| outline.name.as_str());
        if let Some(absent) = functions.iter().find(|wanted| names().all(|name| name != *wanted)) {
            return Err(Error::Invalid(unknown_name("function", absent, names())));
        }
        let is_wanted = |it: &Definition| {
            it.file == FileId::MAIN && (functions.is_empty() || functions.iter().any(|name| it.name == **name))
        };
        let instrumented = contained(|| {
            let Selection { files, omissions } = self.select(is_wanted);
            let functions: Vec<_> = files.values().flat_map(|functions| annotated(functions)).collect();

            Instrumented { code: tightcov_emit::instrument(self.unit(), &functions, form), hits: Vec::new(), omissions }
        });
        instrumented.map_err(Error::Invalid)
    }

    /// The whole unit for a scored build, whose labels are noted in the score store.
    pub(crate) fn instrument_for_scoring(
        &self,
        build: u64,
        name: &(dyn Fn(&Path) -> String + Sync),
    ) -> Result<Instrumented, Error> {
        let syntax = self.unit().syntax();
        let is_scored = |file: &SourceFile| !file.is_system && !file.is_virtual && !is_exported(&file.text);
        let scored: Vec<FileId> = syntax.files().filter(|(_, file)| is_scored(file)).map(|(id, _)| id).collect();
        let instrumented = contained(|| {
            let Selection { mut files, omissions } = self.select(|definition| scored.contains(&definition.file));
            files.retain(|_, functions| functions.iter().any(|(_, labels)| !labels.is_empty()));
            let mut hits: Vec<PathBuf> = Vec::new();
            for (file, functions) in &files {
                hits.push(scores::record(self, build, &syntax.file(*file).path, &annotated(functions))?);
            }
            let recordings =
                hits.iter().zip(files.values()).map(|(hits, it)| Recording { hits, functions: annotated(it) });
            let recordings: Vec<_> = recordings.collect();
            let code = tightcov_emit::instrument_for_scoring(self.unit(), &recordings, name);
            Ok(Instrumented { code, hits, omissions })
        });
        instrumented.map_err(Error::Invalid)?
    }

    fn select(&self, is_wanted: impl Fn(&Definition) -> bool) -> Selection {
        let (unit, mut selection) = (self.unit(), Selection::default());
        let is_chosen = |it: &&Definition| unit.definition(it.name).is_some_and(|chosen| chosen.span == it.span);
        for definition in unit.definitions().iter().filter(|it| is_wanted(it)).filter(is_chosen) {
            let name = definition.name;
            match unit.function(name) {
                Some(Ok(function)) => {
                    let labels = tightcov_labels::label(unit, &function, &self.criteria);
                    let problems = labels.problems.iter().map(|problem| self.describe_problem(problem));
                    selection.omissions.extend(problems.map(|problem| format!("in `{name}`, {problem}")));
                    selection.files.entry(definition.file).or_default().push((function, labels.labels));
                }
                Some(Err(problem)) => {
                    selection.omissions.push(format!("`{name}` is skipped: {}", self.describe_problem(&problem)))
                }
                None => {}
            }
        }
        selection
    }
}

fn annotated(functions: &[(Arc<Function>, Vec<Label>)]) -> Vec<Annotated<'_>> {
    functions.iter().map(|(function, labels)| Annotated { function, labels }).collect()
}
