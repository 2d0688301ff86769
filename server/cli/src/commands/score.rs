//! `score`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::Args;
use tightcov_project::{Batch, Error, Report, Scored, Status};

use crate::options::{SearchOptions, SourceOptions};
use crate::output::OutputOptions;
use crate::progress;

pub const EXAMPLES: &str = "\
Examples:
  make clean && make CC=\"tightcov cc gcc\" test
  tightcov score
  tightcov score src --format html --output coverage.html --fail-under 90
  tightcov score --reset";

#[derive(Args)]
pub struct Arguments {
    /// .c or .h files, or folders whose scored files to report
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Forget what tests have hit so far, and report nothing
    #[arg(long)]
    reset: bool,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    search: SearchOptions,
    #[command(flatten)]
    output: OutputOptions,
}

impl Arguments {
    pub fn run(mut self) -> Result<ExitCode> {
        self.output.check()?;
        for path in &self.paths {
            path.metadata().map_err(|error| Error::reading(path, error))?;
        }
        let workspace = self.source.workspace(&self.search, &self.paths)?;
        if self.reset {
            workspace.reset_scores(&self.paths)?;
            return Ok(ExitCode::SUCCESS);
        }
        let Scored { files, criteria, damage } = workspace.scored(&self.paths);
        if let Some(damage) = damage.first() {
            bail!("{damage}");
        } else if files.is_empty() {
            bail!("there is no score here; build your tests with `make CC=\"tightcov cc gcc\"` and run them first");
        }
        self.source.criteria.get_or_insert_with(|| criteria.clone());
        let batch = Batch { among: Some(files), ..self.search.batch(&self.paths) };
        let mut report = progress::run(&batch, &self.source.workspace(&self.search, &self.paths)?)?;
        for doubt in doubts(&report, &criteria) {
            eprintln!("note: {doubt}");
        }
        report.count_as_scored();
        self.output.deliver(&report)
    }
}

/// What would make the figures misleading if it went unsaid.
fn doubts(report: &Report, criteria: &[String]) -> Vec<String> {
    let mut doubts = Vec::new();
    let stale: Vec<_> = report.functions().filter(|it| it.stale_score).map(|it| format!("`{}`", it.name)).collect();
    if !stale.is_empty() {
        doubts.push(format!("the score of {} is stale and counts as nothing; build and test again", stale.join(", ")));
    }
    let labels = || report.functions().filter(|function| !function.stale_score).flat_map(|function| &function.labels);
    let unrecorded = labels().filter(|label| label.tested.is_none() && label.is_objective()).count();
    if unrecorded > 0 {
        let criteria = criteria.join(",");
        doubts.push(format!("labels that no build records count as missed ({unrecorded}); the builds have {criteria}"));
    }
    for file in &report.files {
        let labels = file.functions.iter().flat_map(|function| &function.labels);
        for label in labels.filter(|label| label.status == Status::Uncoverable && label.tested == Some(true)) {
            doubts.push(format!(
                "{}:{}: your tests hit the uncoverable `{}`, so they pass through undefined behaviour, break an \
                 assumption, or were built with other flags or stubs",
                file.path.display(),
                label.place.line,
                label.predicate
            ));
        }
    }
    doubts
}
