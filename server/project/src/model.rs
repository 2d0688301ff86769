//! Results, worded and placed. Serialised, they are the JSON report.

use std::ops::Add;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// The results for some files.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub version: u32,
    /// Set when the report holds only one share of the functions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// The labels say whether the user's own tests hit them.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub scored: bool,
    pub files: Vec<FileReport>,
}

/// Share `index` of `count`, counting from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileReport {
    pub path: PathBuf,
    /// Of the text that was analysed, to tell when the file has changed since.
    #[serde(default)]
    pub digest: String,
    /// What concerns the whole file, such as a missing include.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notices: Vec<Notice>,
    pub functions: Vec<FunctionReport>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FunctionReport {
    pub name: String,
    /// Of the name.
    #[serde(flatten)]
    pub place: Place,
    /// The whole definition.
    pub extent: Place,
    pub status: FunctionStatus,
    /// Why it was skipped.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The function whose `tests` the labels index, when it is not this one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub entry: Option<String>,
    pub labels: Vec<LabelReport>,
    pub tests: Vec<TestReport>,
    /// What deserves the user's attention, one notice a cause.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notices: Vec<Notice>,
    pub stats: Stats,
    /// The function has changed since the user's tests were scored.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stale_score: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FunctionStatus {
    Analysed,
    Skipped,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LabelReport {
    pub id: String,
    pub criterion: String,
    /// The code that the label is about. The labels of one condition share it.
    #[serde(flatten)]
    pub place: Place,
    pub predicate: String,
    /// Tells the label from the others at its place in a few characters, such as `T` or `F`.
    pub tag: String,
    pub status: Status,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub test: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The code that the reason speaks of.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub related: Vec<Related>,
    /// Whether the user's own tests hit it, once they are scored.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tested: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// Only while a search runs; never in a finished report.
    Pending,
    Covered,
    Uncoverable,
    Unknown,
    Ignored,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TestReport {
    /// On one line: `clamp(1, 0, 0)`.
    pub call: String,
    pub outcome: TestOutcome,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub returns: Option<String>,
    /// What went wrong, when the outcome is an error.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// The whole input as C: objects, globals, stubs and the call.
    pub code: String,
    /// The code that the run passes in the function's file, in order of first visit.
    #[serde(skip)]
    pub path: Vec<Place>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TestOutcome {
    Returns,
    Exits,
    Error,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stats {
    pub paths: u64,
    pub solver_queries: u64,
    pub millis: u64,
    /// The most label constraints that one path carried.
    #[serde(default)]
    pub most_label_constraints: u32,
    /// The time or the paths ran out, so a larger budget may decide more.
    #[serde(default)]
    pub cut_short: bool,
}

/// A diagnostic.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Notice {
    pub kind: NoticeKind,
    pub severity: Severity,
    #[serde(flatten)]
    pub place: Place,
    pub message: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub related: Vec<Related>,
    /// The code that this cause makes dead.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dead: Vec<Place>,
    /// The labels that it stands for, as indices into the function's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum NoticeKind {
    Uncoverable,
    EquivalentMutant,
    /// An input makes an operation fail.
    RuntimeError,
    Unknown,
    Skipped,
    /// A malformed directive, or a decision that a criterion cannot label.
    Directive,
    /// A missing include, or something else that the preprocessor met.
    Source,
    Configuration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Hint,
    Information,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Related {
    /// `None` for the function's own file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub path: Option<Arc<Path>>,
    #[serde(flatten)]
    pub place: Place,
    pub message: String,
}

/// A range of a file. Lines and columns start at 1, columns count characters, and the end is exclusive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Place {
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
}

impl Place {
    pub fn start(self) -> (u32, u32) {
        (self.line, self.column)
    }

    pub fn end(self) -> (u32, u32) {
        (self.end_line, self.end_column)
    }

    pub fn contains(self, other: Place) -> bool {
        self.start() <= other.start() && other.end() <= self.end()
    }
}

/// How many labels have each status.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub pending: usize,
    pub covered: usize,
    pub uncoverable: usize,
    pub unknown: usize,
    pub ignored: usize,
    /// Hit by the user's tests, of those that are neither uncoverable nor ignored.
    pub tested: usize,
}

impl Totals {
    pub fn of<'a>(labels: impl IntoIterator<Item = &'a LabelReport>) -> Self {
        let mut totals = Self::default();
        for label in labels {
            *match label.status {
                Status::Pending => &mut totals.pending,
                Status::Covered => &mut totals.covered,
                Status::Uncoverable => &mut totals.uncoverable,
                Status::Unknown => &mut totals.unknown,
                Status::Ignored => &mut totals.ignored,
            } += 1;
            totals.tested += usize::from(label.tested == Some(true) && label.is_objective());
        }
        totals
    }

    pub fn all(self) -> usize {
        self.objectives() + self.uncoverable + self.ignored
    }

    /// The labels that a test suite should hit: all but the uncoverable and the ignored.
    pub fn objectives(self) -> usize {
        self.pending + self.covered + self.unknown
    }
}

impl Add for Totals {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            pending: self.pending + other.pending,
            covered: self.covered + other.covered,
            uncoverable: self.uncoverable + other.uncoverable,
            unknown: self.unknown + other.unknown,
            ignored: self.ignored + other.ignored,
            tested: self.tested + other.tested,
        }
    }
}

impl LabelReport {
    pub fn is_objective(&self) -> bool {
        !matches!(self.status, Status::Uncoverable | Status::Ignored)
    }
}

impl FunctionReport {
    pub fn totals(&self) -> Totals {
        Totals::of(&self.labels)
    }
}

impl FileReport {
    pub fn totals(&self) -> Totals {
        Totals::of(self.functions.iter().flat_map(|function| &function.labels))
    }
}

impl Report {
    pub const VERSION: u32 = 1;

    pub fn new(files: Vec<FileReport>) -> Self {
        Self { version: Self::VERSION, shard: None, scored: false, files }
    }

    pub fn functions(&self) -> impl Iterator<Item = &FunctionReport> {
        self.files.iter().flat_map(|file| &file.functions)
    }

    pub fn totals(&self) -> Totals {
        Totals::of(self.functions().flat_map(|function| &function.labels))
    }

    /// Makes this a report on the user's tests, in which a label without a score is one that they miss.
    pub fn count_as_scored(&mut self) {
        self.scored = true;
        let functions = self.files.iter_mut().flat_map(|file| &mut file.functions);
        for label in functions.flat_map(|function| &mut function.labels) {
            label.tested.get_or_insert(false);
        }
    }

    /// The test that covers a label of `function`.
    pub fn test_of<'a>(&'a self, function: &'a FunctionReport, label: &LabelReport) -> Option<&'a TestReport> {
        let holder = match &function.entry {
            Some(entry) => self.functions().find(|other| other.name == *entry && other.entry.is_none())?,
            None => function,
        };
        holder.tests.get(label.test?)
    }
}
