//! The commands, one file each.

mod cc;
mod check;
mod doctor;
mod instrument;
mod merge;
mod score;
mod tests;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use tightcov_project::Settings;

use crate::output::write;

const EXAMPLES: &str = "\
Examples:
  tightcov check clamp.c                  inputs and proofs for one file
  tightcov check src --criteria mcdc      MC/DC for a folder
  tightcov tests clamp.c -o clamp_test.c  write the inputs as a test suite
  make CC=\"tightcov cc gcc\" test          record what your own tests hit,
  tightcov score                          then see what they miss

Exit status: 0 done, 1 a gate such as --fail-under failed, 2 bad usage or unusable input.";

/// Shows which test objectives of C code can be covered and with what input, and proves which never can.
#[derive(Parser)]
#[command(name = "tightcov", version, after_help = EXAMPLES, arg_required_else_help = true)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Find an input or a proof for each label
    #[command(after_help = check::CHECK_EXAMPLES)]
    Check(check::Arguments),
    /// List the labels without searching
    #[command(after_help = check::LABELS_EXAMPLES)]
    Labels(check::Arguments),
    /// Print a file with its labels as C, for a compiler or another engine
    #[command(after_help = instrument::EXAMPLES)]
    Instrument(instrument::Arguments),
    /// Write the inputs found as a test suite
    #[command(after_help = tests::EXAMPLES)]
    Tests(tests::Arguments),
    /// Run a compiler so that what it builds records the labels that it hits
    #[command(after_help = cc::EXAMPLES)]
    Cc(cc::Arguments),
    /// Report what the runs of such builds hit, with an input or a proof for the rest
    #[command(after_help = score::EXAMPLES)]
    Score(score::Arguments),
    /// Join the JSON reports of shards
    #[command(after_help = merge::EXAMPLES)]
    Merge(merge::Arguments),
    /// Show the Z3, compiler, flags, target and configuration in use, and what is missing
    #[command(after_help = doctor::EXAMPLES)]
    Doctor(doctor::Arguments),
    /// Run the language server on standard input and output
    Lsp {
        /// Accepted for editors that pass it
        #[arg(long)]
        stdio: bool,
    },
    /// List the coverage criteria
    Criteria,
    /// Print the JSON schema of tightcov.toml
    Schema,
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(tightcov completions bash)")]
    Completions { shell: Shell },
}

impl Cli {
    pub fn run(self) -> Result<ExitCode> {
        match self.command {
            Command::Check(arguments) => arguments.check(),
            Command::Labels(arguments) => arguments.list(),
            Command::Instrument(arguments) => arguments.run(),
            Command::Tests(arguments) => arguments.run(),
            Command::Cc(arguments) => arguments.run(),
            Command::Score(arguments) => arguments.run(),
            Command::Merge(arguments) => arguments.run(),
            Command::Doctor(arguments) => arguments.run(),
            Command::Lsp { .. } => Ok(tightcov_lsp::run()),
            Command::Criteria => print(&criteria()),
            Command::Schema => print(&format!("{:#}\n", Settings::schema())),
            Command::Completions { shell } => print(&completions(shell)),
        }
    }
}

fn print(text: &str) -> Result<ExitCode> {
    write(None, text).map(|()| ExitCode::SUCCESS)
}

fn criteria() -> String {
    let rows: Vec<_> = tightcov_project::criteria().iter().map(|(name, what)| format!("{name:10} {what}\n")).collect();
    rows.concat()
}

fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "tightcov", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}
