//! Runs a batch, with a progress bar if standard error is a terminal.

use std::io::IsTerminal;
use std::time::Duration;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use tightcov_project::{Batch, Progress, Report, Workspace};

pub fn run(batch: &Batch, workspace: &Workspace) -> Result<Report> {
    let style = ProgressStyle::with_template("{bar:30.green/dim} {pos}/{len} functions  {elapsed}  {wide_msg}")?;
    let bar = ProgressBar::new(0).with_style(style.progress_chars("━╸─"));
    if std::io::stderr().is_terminal() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    let show = |progress: Progress| {
        bar.set_length(progress.expected as u64);
        bar.set_position(progress.done as u64);
        bar.set_message(progress.function.to_owned());
    };
    let report = block_on(batch.run(workspace, &show));
    bar.finish_and_clear();
    Ok(report??)
}

/// The searches run in other processes, so one thread can drive them all.
pub fn block_on<T>(task: impl Future<Output = T>) -> Result<T> {
    Ok(tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(task))
}
