//! Where a report goes, in which format, and the gate on it.

use std::env;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context as _, Result, bail};
use clap::Args;
use clap::builder::TypedValueParser;
use tightcov_project::{Error, FunctionStatus, Report, analysed_text, store};
use tightcov_report::{Context, Coverage, Detail, Format};

use crate::GATE_FAILED;
use crate::options::one_of;

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Output")]
pub struct OutputOptions {
    /// The report's format [default: that of the output's extension, else text]
    #[arg(long, value_name = "NAME", value_parser = formats())]
    format: Option<Format>,
    /// Write the report to this file
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// List every label, with its input or its reason
    #[arg(short, long)]
    verbose: bool,
    /// Exit with 1 if less than this share of the labels is covered, leaving out the uncoverable and the ignored
    #[arg(long, value_name = "PERCENT", value_parser = parse_percent)]
    fail_under: Option<f64>,
}

impl OutputOptions {
    /// Refuses now what would otherwise fail after a long search, or overwrite the user's source.
    pub fn check(&self) -> Result<()> {
        let Some(path) = &self.output else { return Ok(()) };
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        if path.is_dir() {
            bail!(Error::writing(path, "it is a folder"));
        } else if !folder.is_dir() {
            bail!(Error::writing(path, format!("there is no folder {}", folder.display())));
        } else if path.exists() && path.extension().is_some_and(|extension| extension == "c" || extension == "h") {
            bail!(Error::writing(path, "a report would replace C source"));
        }
        Ok(())
    }

    /// Writes the report, and gives the command's exit status.
    pub fn deliver(&self, report: &Report) -> Result<ExitCode> {
        self.deliver_in(if self.verbose { Detail::Everything } else { Detail::Summary }, report)
    }

    pub fn deliver_in(&self, detail: Detail, report: &Report) -> Result<ExitCode> {
        let directory = &env::current_dir().context("cannot tell the current folder")?;
        let context = Context { source: &analysed_text, directory, detail, colour: self.wants_colour() };
        write(self.output.as_deref(), &tightcov_report::render(report, self.format(), &context))?;
        Ok(match self.fail_under.and_then(|least| shortfall(report, least)) {
            Some(message) => {
                eprintln!("{message}");
                ExitCode::from(GATE_FAILED)
            }
            None => ExitCode::SUCCESS,
        })
    }

    fn format(&self) -> Format {
        let extension = self.output.as_ref().and_then(|path| path.extension()?.to_str());
        self.format.unwrap_or(match extension {
            Some("json") => Format::Json,
            Some("sarif") => Format::Sarif,
            Some("info" | "lcov") => Format::Lcov,
            Some("html") => Format::Html,
            _ => Format::Text,
        })
    }

    fn wants_colour(&self) -> bool {
        let is_set = |name| env::var_os(name).is_some_and(|value| !value.is_empty());
        let is_terminal = io::stdout().is_terminal() && env::var_os("TERM").is_none_or(|name| name != "dumb");
        self.output.is_none() && !is_set("NO_COLOR") && (is_terminal || is_set("CLICOLOR_FORCE"))
    }
}

/// Why the report fails the gate.
fn shortfall(report: &Report, least: f64) -> Option<String> {
    let coverage = Coverage::of(report);
    let skipped = report.functions().filter(|function| function.status == FunctionStatus::Skipped).count();
    if coverage.objectives == 0 && skipped > 0 && least > 0.0 {
        return Some("--fail-under: there is nothing to measure, as the functions were skipped".to_owned());
    }
    if skipped > 0 {
        eprintln!("note: --fail-under does not count the labels of skipped functions ({skipped})");
    }
    let Coverage { met, objectives } = coverage;
    (coverage.percent() < least)
        .then(|| format!("coverage is {coverage} ({met} of {objectives}), under the {least}% asked for"))
}

/// Writes to a file, or else to standard output, whose reader may stop early.
pub fn write(path: Option<&Path>, text: &str) -> Result<()> {
    if let Some(path) = path.filter(|path| *path != Path::new("-")) {
        return Ok(store::write_atomic(path, text.as_bytes()).map_err(|error| Error::writing(path, error))?);
    }
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to standard output"),
    }
}

fn formats() -> impl TypedValueParser<Value = Format> {
    one_of(&[
        ("text", Format::Text, "for a terminal"),
        ("json", Format::Json, "for scripts and `merge`"),
        ("sarif", Format::Sarif, "SARIF 2.1, for code scanning"),
        ("lcov", Format::Lcov, "for genhtml and coverage services"),
        ("html", Format::Html, "one page with the annotated source"),
    ])
}

fn parse_percent(text: &str) -> Result<f64, &'static str> {
    let percent = text.trim_end_matches('%').parse().ok();
    percent.filter(|percent| (0.0..=100.0).contains(percent)).ok_or("expected a number from 0 to 100")
}
