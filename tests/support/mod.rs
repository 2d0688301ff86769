//! What the end-to-end tests share: the binary, scratch folders, third-party code and JSON reports.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_tightcov");

/// A budget that no search which ends by itself reaches, even on a loaded machine.
pub const AMPLE_BUDGET: &str = "--budget=60";

/// Of its six labels, the fifth is uncoverable.
pub const CLAMP: &str = "\
int clamp(int x, int lo, int hi) {
    if (x > hi) return hi;
    if (x < lo) return lo;
    if (x > hi) return 0;
    return x;
}
";

pub fn tightcov() -> Command {
    Command::new(BINARY)
}

/// The root of the checkout.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap().to_owned()
}

pub fn fixture(relative: &str) -> PathBuf {
    repository().join("fixtures").join(relative)
}

/// Every C file under a folder of `fixtures/`, sorted.
pub fn fixtures_in(relative: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    let mut pending = vec![fixture(relative)];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "c") {
            files.push(path);
        }
    }
    files.sort();
    files
}

/// The folder of a third-party tool or library, installed on first use. Tests never write there.
pub fn rig(name: &str) -> PathBuf {
    run(Command::new(repository().join("scripts/rig.sh")).arg(name)).success().stdout.trim().into()
}

/// What a finished process did.
#[derive(Debug)]
pub struct Output {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub fn run(command: &mut Command) -> Output {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Output { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

impl Output {
    #[track_caller]
    pub fn success(self) -> Self {
        self.exits_with(0)
    }

    #[track_caller]
    pub fn exits_with(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// The JSON report of a run that succeeded.
    #[track_caller]
    pub fn report(self) -> Report {
        Report(serde_json::from_str(&self.success().stdout).expect("the output is JSON"))
    }
}

/// A scratch folder in which commands run.
pub struct Sandbox(tempfile::TempDir);

impl Default for Sandbox {
    fn default() -> Self {
        Self::new()
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("tightcov-").tempdir().unwrap())
    }

    /// With these files in it.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self::new();
        for (name, content) in files {
            sandbox.write(name, content);
        }
        sandbox
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("cannot read {name}: {error}"))
    }

    /// Copies a file, or the contents of a folder, into the root.
    pub fn copy(&self, source: &Path) {
        let source = if source.is_dir() { source.join(".") } else { source.to_owned() };
        run(self.command("cp").arg("-R").arg(source).arg(".")).success();
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.root());
        command
    }

    pub fn tightcov(&self, arguments: &[&str]) -> Output {
        run(self.command(BINARY).args(arguments))
    }

    /// `tightcov check --format json` with these arguments.
    #[track_caller]
    pub fn check(&self, arguments: &[&str]) -> Report {
        self.tightcov(&[&["check", "--format=json"], arguments].concat()).report()
    }
}

/// A JSON report, read as a user's script would.
#[derive(Debug, PartialEq)]
pub struct Report(pub Value);

impl Report {
    pub fn functions(&self) -> impl Iterator<Item = &Value> {
        items(&self.0["files"]).flat_map(|file| items(&file["functions"]))
    }

    #[track_caller]
    pub fn function(&self, name: &str) -> &Value {
        self.functions().find(|function| function["name"] == name).unwrap_or_else(|| panic!("no {name} in {}", self.0))
    }

    pub fn labels(&self) -> impl Iterator<Item = &Value> {
        self.functions().flat_map(|function| items(&function["labels"]))
    }

    /// How many labels have this status.
    pub fn count(&self, status: &str) -> usize {
        self.labels().filter(|label| label["status"] == status).count()
    }

    /// The status of each label of a function, in order.
    #[track_caller]
    pub fn statuses(&self, function: &str) -> Vec<&str> {
        items(&self.function(function)["labels"]).map(|label| label["status"].as_str().unwrap()).collect()
    }
}

/// The elements of a JSON array, or none if it is absent.
pub fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}
