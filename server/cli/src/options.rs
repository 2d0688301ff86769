//! The options that several commands share.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use tightcov_project::{Batch, Invocation, Settings, Shard, Strategy, Workspace};

/// How the source is read and labelled.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Source")]
pub struct SourceOptions {
    /// Coverage criteria, separated by commas; `tightcov criteria` lists them [default: dcc,custom]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub criteria: Option<Vec<String>>,
    /// The folder that holds compile_commands.json
    #[arg(short = 'p', long, value_name = "BUILD_DIR")]
    build_dir: Option<PathBuf>,
    /// Judge the code for x86-64, i386, arm32 or avr, with the built-in headers
    #[arg(long, value_name = "NAME")]
    target: Option<String>,
    /// The GCC or Clang to ask for its macros and include path, or `none`
    #[arg(long, value_name = "PROGRAM", conflicts_with = "target")]
    compiler: Option<String>,
    /// Compiler flags, such as -I and -D
    #[arg(last = true, value_name = "FLAG")]
    flags: Vec<String>,
}

/// Which functions are searched, and how.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Search")]
pub struct SearchOptions {
    /// Only this function (repeatable)
    #[arg(long = "function", value_name = "NAME")]
    pub functions: Vec<String>,
    /// Judge this function and all it calls, for calls to it
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Search time for each function [default: 2]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    budget: Option<f64>,
    /// How many functions to search at once [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    jobs: Option<usize>,
    /// The most memory for one search [default: 2048]
    #[arg(long, value_name = "MB")]
    memory: Option<u64>,
    /// Treat this function as having no body (repeatable)
    #[arg(long = "stub", value_name = "NAME")]
    stubs: Vec<String>,
    /// All but `auto` run one of the paper's algorithms alone, for comparison
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = strategies())]
    strategy: Strategy,
    /// Stop each search after this many paths
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    max_paths: Option<u64>,
    /// Only share K of N of the functions; `merge` joins the JSON reports
    #[arg(long, value_name = "K/N", value_parser = parse_shard)]
    pub shard: Option<Shard>,
    /// Neither read nor write results in .tightcov/
    #[arg(long)]
    no_cache: bool,
}

impl SourceOptions {
    /// The workspace of a command on `paths`.
    pub fn workspace(&self, search: &SearchOptions, paths: &[PathBuf]) -> Result<Workspace> {
        let trimmed = |names: &Vec<String>| names.iter().map(|name| name.trim().to_owned()).collect();
        let settings = Settings {
            criteria: self.criteria.as_ref().map(trimmed),
            budget: search.budget,
            jobs: search.jobs,
            memory: search.memory,
            target: self.target.clone(),
            compiler: self.compiler.clone(),
            flags: self.flags.clone(),
            build_dir: self.build_dir.clone(),
            stubs: search.stubs.clone(),
            cache: search.no_cache.then_some(false),
            ..Settings::default()
        };
        settings.validate()?;
        if search.entry.is_some() && search.shard.is_some() {
            bail!("--entry makes one search, which --shard cannot split");
        }
        let SearchOptions { entry, strategy, max_paths, .. } = search.clone();
        Ok(Workspace::for_command(settings, Invocation { paths: paths.to_vec(), entry, strategy, max_paths }))
    }
}

impl SearchOptions {
    pub fn batch(&self, paths: &[PathBuf]) -> Batch {
        Batch { paths: paths.to_vec(), functions: self.functions.clone(), shard: self.shard, ..Batch::default() }
    }
}

/// A parser of the names in a table, each with its value and its help.
pub fn one_of<T: Copy + Send + Sync>(table: &'static [(&str, T, &str)]) -> impl TypedValueParser<Value = T> {
    let names = PossibleValuesParser::new(table.iter().map(|(name, _, help)| PossibleValue::new(name).help(help)));
    names.try_map(|name| table.iter().find(|row| row.0 == name).map(|row| row.1).ok_or("it is not in the table"))
}

fn strategies() -> impl TypedValueParser<Value = Strategy> {
    one_of(&[
        ("auto", Strategy::Auto, "concrete runs, directed search and the prover together"),
        ("plain", Strategy::Plain, "every path of the program, with no regard for labels"),
        ("direct", Strategy::Direct, "every path of the direct instrumentation"),
        ("tight", Strategy::Tight, "every path of the tight instrumentation"),
        ("idl1", Strategy::Idl1, "tight, deleting a label once a path that ends in it is solved"),
        ("idl2", Strategy::Idl2, "tight, deleting every label that a run hits"),
        ("prove", Strategy::Prove, "the prover alone, with no search for inputs"),
    ])
}

fn parse_shard(text: &str) -> Result<Shard, &'static str> {
    let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    let shard = numbers.map(|(index, count)| Shard { index, count });
    shard.filter(|shard| (1..=shard.count).contains(&shard.index)).ok_or("expected K/N with K from 1 to N, such as 2/4")
}
