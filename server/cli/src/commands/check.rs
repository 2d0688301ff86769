//! `check` and `labels`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use tightcov_project::{Batch, Report};
use tightcov_report::Detail;

use crate::options::{SearchOptions, SourceOptions};
use crate::output::OutputOptions;
use crate::progress;

pub const CHECK_EXAMPLES: &str = "\
Examples:
  tightcov check clamp.c --verbose
  tightcov check src -p build --criteria mcdc --fail-under 90
  tightcov check tcas.c --entry tcas
  tightcov check uart.c --target avr -- -Iinclude -DF_CPU=8000000
  tightcov check . --format html --output coverage.html";

pub const LABELS_EXAMPLES: &str = "\
Example:
  tightcov labels clamp.c --criteria mcc,boundary";

#[derive(Args)]
pub struct Arguments {
    /// .c or .h files, or folders
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    search: SearchOptions,
    #[command(flatten)]
    output: OutputOptions,
}

impl Arguments {
    pub fn check(self) -> Result<ExitCode> {
        self.output.deliver(&self.report(false)?)
    }

    pub fn list(self) -> Result<ExitCode> {
        self.output.deliver_in(Detail::Labels, &self.report(true)?)
    }

    fn report(&self, labels_only: bool) -> Result<Report> {
        self.output.check()?;
        let workspace = self.source.workspace(&self.search, &self.paths)?;
        progress::run(&Batch { labels_only, ..self.search.batch(&self.paths) }, &workspace)
    }
}
