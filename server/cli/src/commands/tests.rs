//! `tests`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Result, bail};
use clap::Args;
use clap::builder::TypedValueParser;
use tightcov_project::{Error, ExportOptions, Findings, Framework, Pool, Request, Snapshot, unknown_name};

use crate::options::{SearchOptions, SourceOptions, one_of};
use crate::output::write;
use crate::progress::block_on;

pub const EXAMPLES: &str = "\
Examples:
  tightcov tests clamp.c -o clamp_tests.c && cc clamp_tests.c -lm && ./a.out
  tightcov tests clamp.c --framework cmocka --criteria mcdc -o test_clamp.c
  tightcov tests clamp.c --missing -o gaps.c";

#[derive(Args)]
pub struct Arguments {
    /// A .c or .h file
    file: PathBuf,
    /// Write the tests to this file
    #[arg(short, long, value_name = "OUT.c")]
    output: Option<PathBuf>,
    /// The framework [default: plain]
    #[arg(long, value_name = "NAME", value_parser = frameworks())]
    framework: Option<Framework>,
    /// Only tests for the labels that your scored tests miss
    #[arg(long)]
    missing: bool,
    /// Overwrite the file even if it has been edited
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    search: SearchOptions,
}

impl Arguments {
    pub fn run(mut self) -> Result<ExitCode> {
        if self.search.shard.is_some() {
            bail!("a test file cannot be written in shards; choose its functions with --function");
        }
        let paths = std::slice::from_ref(&self.file);
        if self.missing && self.source.criteria.is_none() {
            let scored = self.source.workspace(&self.search, paths)?.scored(paths).criteria;
            self.source.criteria = Some(scored).filter(|criteria| !criteria.is_empty());
        }
        let snapshot = self.source.workspace(&self.search, paths)?.snapshot(&self.file)?;
        snapshot.refuse_mistakes()?;
        let path = self.output.clone().filter(|path| path != Path::new("-"));
        let options =
            ExportOptions { is_printed: path.is_none(), path, framework: self.framework, missing_only: self.missing };
        // What cannot be written is refused before the search.
        snapshot.export(&[], &options)?;
        let export = snapshot.export(&block_on(self.search(&snapshot))??, &options)?;
        if options.is_printed {
            write(None, &export.code)?;
        } else {
            match export.save(self.force) {
                Err(error @ Error::Edited(_)) => bail!("{error}, or is not ours; name another file, or pass --force"),
                saved => saved?,
            }
            eprintln!(
                "wrote {} test{} to {}",
                export.tests,
                if export.tests == 1 { "" } else { "s" },
                export.path.display()
            );
        }
        export.notes.iter().for_each(|note| eprintln!("note: {note}"));
        Ok(ExitCode::SUCCESS)
    }

    async fn search(&self, snapshot: &Arc<Snapshot>) -> Result<Vec<Arc<Findings>>> {
        let wanted = self.search.entry.as_ref().map_or(&self.search.functions[..], std::slice::from_ref);
        let names = || snapshot.functions().iter().map(|outline| outline.name.as_str());
        if let Some(absent) = wanted.iter().find(|wanted| names().all(|name| name != *wanted)) {
            bail!(unknown_name("function", absent, names()));
        }
        let pool = Pool::new(snapshot.jobs());
        let chosen = names().enumerate().filter(|(_, name)| wanted.is_empty() || wanted.iter().any(|it| it == name));
        let start = |function| (function, pool.search(snapshot.clone(), function, Request::default()));
        let searches: Vec<_> = chosen.map(|(function, _)| start(function)).collect();
        let mut findings = Vec::new();
        for (function, search) in searches {
            findings.extend(search.finish().await);
            let report = snapshot.report(function, None);
            report.reason.inspect(|reason| eprintln!("note: `{}` is skipped: {reason}", report.name));
        }
        Ok(findings)
    }
}

fn frameworks() -> impl TypedValueParser<Value = Framework> {
    one_of(&[
        ("plain", Framework::Plain, "one self-contained file"),
        ("cmocka", Framework::Cmocka, "links with -lcmocka"),
        ("unity", Framework::Unity, "builds with unity.c"),
    ])
}
