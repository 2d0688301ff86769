//! `instrument`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::Args;
use clap::builder::TypedValueParser;
use tightcov_project::{Error, Form};

use crate::options::{SearchOptions, SourceOptions, one_of};
use crate::output::write;

pub const EXAMPLES: &str = "\
Examples:
  tightcov instrument clamp.c --mode direct
  tightcov instrument clamp.c --mode idl --criteria wm -o clamp_idl.c";

#[derive(Args)]
pub struct Arguments {
    /// A .c or .h file
    file: PathBuf,
    /// The instrumentation
    #[arg(long, value_name = "NAME", default_value = "direct", value_parser = forms())]
    mode: Form,
    /// Only this function (repeatable)
    #[arg(long = "function", value_name = "NAME")]
    functions: Vec<String>,
    /// Write the code to this file
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    source: SourceOptions,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let workspace = self.source.workspace(&SearchOptions::default(), std::slice::from_ref(&self.file))?;
        let snapshot = workspace.snapshot(&self.file)?;
        snapshot.refuse_mistakes()?;
        if let Some(output) = self.output.as_ref().filter(|it| it.canonicalize().ok() == self.file.canonicalize().ok())
        {
            bail!(Error::writing(output, "it would replace the source"));
        }
        let instrumented = snapshot.instrument(self.mode, &self.functions)?;
        instrumented.omissions.iter().for_each(|omission| eprintln!("note: {omission}"));
        write(self.output.as_deref(), &instrumented.code).map(|()| ExitCode::SUCCESS)
    }
}

fn forms() -> impl TypedValueParser<Value = Form> {
    one_of(&[
        ("direct", Form::Direct, "record each label that a run hits"),
        ("tight", Form::Tight, "choose one label, require it and exit"),
        ("idl", Form::Deletion, "tight, without the labels that a file marks as covered"),
    ])
}
