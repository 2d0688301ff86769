//! `doctor`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use tightcov_project::{Checkup, checkup};

use crate::options::{SearchOptions, SourceOptions};

pub const EXAMPLES: &str = "\
Example:
  tightcov doctor src/uart.c -p build";

#[derive(Args)]
pub struct Arguments {
    /// Also read this file, and list its missing includes and skipped functions
    file: Option<PathBuf>,
    #[command(flatten)]
    source: SourceOptions,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let workspace = self.source.workspace(&SearchOptions::default(), self.file.as_slice())?;
        let Checkup { mut facts, problems } = checkup(&workspace, self.file.as_deref())?;
        facts.insert(0, ("tightcov", env!("CARGO_PKG_VERSION").to_owned()));
        let mut lines: Vec<_> = facts.iter().map(|(heading, fact)| format!("{heading:11} {fact}")).collect();
        lines.push(if problems.is_empty() { "\nNo problems found." } else { "\nProblems:" }.to_owned());
        lines.extend(problems.iter().map(|problem| format!("  {}", problem.replace(char::is_control, " "))));
        super::print(&(lines.join("\n") + "\n"))
    }
}
