//! What the user may set: in `tightcov.toml`, in the editor, or on the command line.

use std::path::PathBuf;
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tightcov_sema::Target;

use crate::{Error, unknown_name};

const DEFAULT_BUDGET: f64 = 2.0;
/// A week.
const LARGEST_BUDGET: f64 = 604_800.0;
const DEFAULT_MEMORY: u64 = 2048;
const LEAST_MEMORY: u64 = 64;
const MOST_JOBS: usize = 1024;

/// One layer of settings. What it leaves out comes from the layer below.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
#[schemars(title = "tightcov.toml", description = "Project settings for tightcov.")]
pub struct Settings {
    /// The version of this file's format, which is 1.
    pub version: Option<u32>,
    /// The coverage criteria. The default is `dcc`, plus `custom` where a file has such labels.
    pub criteria: Option<Vec<String>>,
    /// Seconds of search for each function. The default is 2.
    pub budget: Option<f64>,
    /// How many functions to search at once. The default is the number of cores.
    pub jobs: Option<usize>,
    /// The most memory that one search may use, in megabytes. The default is 2048.
    pub memory: Option<u64>,
    /// A named target to judge the code for, instead of the compiler's.
    pub target: Option<String>,
    /// The compiler to ask for predefined macros and include paths, or `none` for the built-in headers.
    pub compiler: Option<String>,
    /// Compiler flags, added after those of the compile database.
    pub flags: Vec<String>,
    /// The folder that holds `compile_commands.json`.
    pub build_dir: Option<PathBuf>,
    /// Functions of other files to treat as having no body. `*` matches any characters.
    pub stubs: Vec<String>,
    /// Files that checking a folder leaves out, as `.gitignore` patterns.
    pub exclude: Vec<String>,
    /// The framework of exported tests.
    pub framework: Option<Framework>,
    /// Whether to keep results in `.tightcov/` and reuse them. The default is true.
    pub cache: Option<bool>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Framework {
    #[default]
    Plain,
    Cmocka,
    Unity,
}

impl Framework {
    pub const NAMES: [&str; 3] = ["plain", "cmocka", "unity"];
}

/// A setting with a value that it cannot have.
pub(crate) struct Wrong {
    pub key: &'static str,
    /// Of a list.
    pub element: Option<usize>,
    pub message: String,
}

impl Settings {
    pub const VERSION: u32 = 1;

    pub const KEYS: [&str; 13] = [
        "version",
        "criteria",
        "budget",
        "jobs",
        "memory",
        "target",
        "compiler",
        "flags",
        "build-dir",
        "stubs",
        "exclude",
        "framework",
        "cache",
    ];

    /// The JSON schema of `tightcov.toml`.
    pub fn schema() -> serde_json::Value {
        schemars::schema_for!(Settings).to_value()
    }

    /// Names the first value that is wrong, with the nearest right one.
    pub fn validate(&self) -> Result<(), Error> {
        self.check().map_err(|wrong| Error::Invalid(wrong.message))
    }

    pub(crate) fn check(&self) -> Result<(), Wrong> {
        let wrong = |key, message| Err(Wrong { key, element: None, message });
        if let Some(version) = self.version.filter(|&version| version != Self::VERSION) {
            return wrong("version", format!("this tightcov reads version {}, not {version}", Self::VERSION));
        }
        if self.criteria.as_ref().is_some_and(Vec::is_empty) {
            return wrong("criteria", "`criteria` must name at least one criterion".to_owned());
        }
        for (index, criterion) in self.criteria.iter().flatten().enumerate() {
            let element = Some(index);
            crate::criteria::check(criterion).map_err(|message| Wrong { key: "criteria", element, message })?;
        }
        if let Some(budget) = self.budget.filter(|budget| !(*budget > 0.0 && *budget <= LARGEST_BUDGET)) {
            return wrong("budget", format!("`budget` must be above 0 and at most {LARGEST_BUDGET} s, not {budget}"));
        }
        if let Some(jobs) = self.jobs.filter(|jobs| !(1..=MOST_JOBS).contains(jobs)) {
            return wrong("jobs", format!("`jobs` must be from 1 to {MOST_JOBS}, not {jobs}"));
        }
        if let Some(memory) = self.memory.filter(|&memory| memory < LEAST_MEMORY) {
            return wrong("memory", format!("`memory` must be at least {LEAST_MEMORY} MB, not {memory}"));
        }
        if let Some(target) = self.target.as_ref().filter(|target| Target::named(target).is_none()) {
            return wrong("target", unknown_name("target", target, Target::NAMES));
        }
        for (index, pattern) in self.exclude.iter().enumerate() {
            if let Err(error) = ignore::gitignore::GitignoreBuilder::new("/").add_line(None, pattern) {
                return Err(Wrong { key: "exclude", element: Some(index), message: error.to_string() });
            }
        }
        Ok(())
    }

    /// These settings, with what they leave out taken from `below`. Lists other than `criteria` add up.
    pub(crate) fn over(&self, below: &Self) -> Self {
        let both = |upper: &[String], lower: &[String]| [lower, upper].concat();
        // A compiler and a named target are two answers to one question.
        let machine = if self.target.is_some() || self.compiler.is_some() { self } else { below };
        Self {
            version: self.version.or(below.version),
            criteria: self.criteria.as_ref().or(below.criteria.as_ref()).cloned(),
            budget: self.budget.or(below.budget),
            jobs: self.jobs.or(below.jobs),
            memory: self.memory.or(below.memory),
            target: machine.target.clone(),
            compiler: machine.compiler.clone(),
            flags: both(&self.flags, &below.flags),
            build_dir: self.build_dir.as_ref().or(below.build_dir.as_ref()).cloned(),
            stubs: both(&self.stubs, &below.stubs),
            exclude: both(&self.exclude, &below.exclude),
            framework: self.framework.or(below.framework),
            cache: self.cache.or(below.cache),
        }
    }

    pub(crate) fn search_time(&self) -> Duration {
        let seconds = self.budget.filter(|budget| (0.0..=LARGEST_BUDGET).contains(budget));
        Duration::from_secs_f64(seconds.unwrap_or(DEFAULT_BUDGET))
    }

    pub(crate) fn megabytes(&self) -> u64 {
        self.memory.unwrap_or(DEFAULT_MEMORY)
    }

    pub(crate) fn is_stub(&self, function: &str) -> bool {
        self.stubs.iter().any(|pattern| matches_pattern(pattern, function))
    }
}

/// Whether `name` fits a pattern in which `*` stands for any characters.
fn matches_pattern(pattern: &str, name: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name.strip_prefix(first).and_then(|name| name.strip_suffix(last));
    between.and_then(|name| middle.split('*').try_fold(name, |name, part| Some(name.split_once(part)?.1))).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_keys_are_those_of_the_schema() {
        let schema = Settings::schema();
        let mut properties: Vec<_> = schema["properties"].as_object().unwrap().keys().collect();
        let mut keys = Settings::KEYS;
        properties.sort();
        keys.sort();
        assert_eq!(properties, keys);
    }

    #[test]
    fn stars_match_any_characters() {
        for pattern in ["hal_read", "*", "hal_*", "*read", "h*_*d"] {
            assert!(matches_pattern(pattern, "hal_read"), "{pattern}");
        }
        for pattern in ["hal", "hal_*x", "hal_read*d", "*r*l*"] {
            assert!(!matches_pattern(pattern, "hal_read"), "{pattern}");
        }
    }
}
