//! `cc`.

use std::os::unix::process::ExitStatusExt;
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use tightcov_project::{Invocation, Settings, Workspace, compile};

pub const EXAMPLES: &str = "\
Examples:
  make CC=\"tightcov cc gcc\" test && tightcov score
  make CC=\"tightcov cc --criteria mcdc clang\" test
  cmake -B build -DCMAKE_C_COMPILER_LAUNCHER=\"tightcov;cc\"";

#[derive(Args)]
pub struct Arguments {
    /// Coverage criteria, separated by commas [default: those of tightcov.toml, or dcc,custom]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    criteria: Option<Vec<String>>,
    /// GCC or Clang, and its arguments
    #[arg(required = true, trailing_var_arg = true, allow_hyphen_values = true, value_name = "COMPILER ARG")]
    command: Vec<String>,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let settings = Settings { criteria: self.criteria, ..Settings::default() };
        settings.validate()?;
        let workspace = Workspace::for_command(settings, Invocation::default());
        let status = compile(&workspace, &self.command, &|message| eprintln!("tightcov: warning: {message}"))?;
        Ok(ExitCode::from(status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8))
    }
}
