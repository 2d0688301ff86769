//! The tightcov binary. Only this crate knows arguments and the terminal.

mod commands;
mod options;
mod output;
mod progress;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Cli;

/// The exit status when a gate that the user asked for fails.
const GATE_FAILED: u8 = 1;
/// The exit status for bad usage or unusable input.
const UNUSABLE: u8 = 2;

fn main() -> ExitCode {
    if std::env::args_os().nth(1).is_some_and(|argument| argument == tightcov_project::WORKER_ARGUMENT) {
        tightcov_project::serve_jobs();
    }
    Cli::parse().run().unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(UNUSABLE)
    })
}
