//! `merge`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, anyhow};
use clap::Args;
use tightcov_project::{Error, Report};

use crate::output::OutputOptions;

pub const EXAMPLES: &str = "\
Example:
  tightcov check src --shard 1/2 --format json --output 1.json
  tightcov check src --shard 2/2 --format json --output 2.json
  tightcov merge 1.json 2.json --format sarif --fail-under 90";

#[derive(Args)]
pub struct Arguments {
    /// Reports written with --format json
    #[arg(required = true, value_name = "REPORT")]
    reports: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputOptions,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        self.output.check()?;
        let reports = self.reports.iter().map(|path| read(path)).collect::<Result<_, _>>()?;
        self.output.deliver(&tightcov_report::merge(reports).map_err(|cause| anyhow!("cannot merge: {cause}"))?)
    }
}

fn read(path: &Path) -> Result<Report, Error> {
    tightcov_report::parse(&tightcov_project::store::read_text(path)?).map_err(|cause| Error::reading(path, cause))
}
