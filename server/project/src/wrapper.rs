//! The compiler wrapper.
//!
//! The user's command runs first as it is, so its messages, exit status and dependency files are the compiler's own.
//! It then runs again on the instrumented sources, to replace its output.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use crate::paths::{absolute, folder_of, has_extension};
use crate::{Error, Instrumented, Workspace, scores, store};

/// With one of these, a command makes no code.
const INSPECTING: &[&str] = &["-E", "-M", "-MM", "-fsyntax-only", "-###", "--version", "--help"];

/// Flags whose value is the next word. Those of the preprocessor have done their work before the second run.
const PREPROCESSING_WITH_VALUE: &[&str] =
    &["-D", "-U", "-include", "-imacros", "-MF", "-MT", "-MQ", "-MJ", "-Xpreprocessor"];
const OTHERS_WITH_VALUE: &[&str] = &["-o", "-I", "-L", "-isystem", "-iquote", "-Xlinker", "-Xclang", "-x"];

/// The starts of the one-word flags that the second run leaves out.
const DROPPED: &[&str] = &["-D", "-U", "-M", "-Wp,", "-include", "--include=", "-Werror", "-pedantic", "-trigraphs"];

/// Runs `command_line`, a compiler and its arguments, so that what it builds records the labels that it hits.
///
/// If a file cannot be instrumented the build goes on without, and `warn` says so.
pub fn compile(workspace: &Workspace, command_line: &[String], warn: &dyn Fn(String)) -> Result<ExitStatus, Error> {
    let [compiler, arguments @ ..] = command_line else {
        return Err(Error::Invalid("no compiler is named".to_owned()));
    };
    let cannot_run = |error| Error::Invalid(format!("cannot run {compiler}: {error}"));
    let status = Command::new(compiler).args(arguments).status().map_err(cannot_run)?;
    if !status.success() || arguments.iter().any(|argument| INSPECTING.contains(&argument.as_str())) {
        return Ok(status);
    }
    let (arguments, sources) = second_run(arguments);
    let names = sources.iter().map(|&index| arguments[index].as_str()).collect::<Vec<_>>().join(", ");
    let mut run = SecondRun { workspace, command_line, warn, hits: Vec::new() };
    let Err(cause) = run.compile(arguments, &sources) else { return Ok(status) };
    warn(format!("{names} will not be scored: {cause}"));
    run.hits.iter().for_each(|hits| scores::forget(hits));
    // A compiler that fails removes its output.
    Command::new(compiler).args(&command_line[1..]).output().map(|again| again.status).map_err(cannot_run)
}

struct SecondRun<'a> {
    workspace: &'a Workspace,
    command_line: &'a [String],
    warn: &'a dyn Fn(String),
    /// The files that the build will record into.
    hits: Vec<PathBuf>,
}

impl SecondRun<'_> {
    fn compile(&mut self, mut arguments: Vec<String>, sources: &[usize]) -> Result<(), Error> {
        if sources.is_empty() {
            return Ok(());
        }
        let scratch = tempfile::Builder::new().prefix("tightcov-").tempdir();
        let scratch = scratch.map_err(|error| Error::writing(&std::env::temp_dir(), error))?;
        for &index in sources {
            let copy = self.stand_in(Path::new(&arguments[index]), &scratch.path().join(index.to_string()))?;
            arguments[index] = copy.to_string_lossy().into_owned();
        }
        if self.hits.is_empty() {
            return Ok(());
        }
        let output = Command::new(&self.command_line[0]).args(&arguments).arg("-w").stdin(Stdio::null()).output();
        let output = output.map_err(|error| Error::Invalid(error.to_string()))?;
        let messages = String::from_utf8_lossy(&output.stderr);
        let cause =
            messages.lines().find(|line| line.contains("error")).or(messages.lines().next()).unwrap_or_default();
        output
            .status
            .success()
            .then_some(())
            .ok_or_else(|| Error::Invalid(format!("instrumented, it does not build: {cause}")))
    }

    /// Writes the file to compile in the place of `source`. It has the same name, from which compilers name outputs.
    fn stand_in(&mut self, source: &Path, folder: &Path) -> Result<PathBuf, Error> {
        let snapshot = self.workspace.snapshot_as_compiled(source, self.command_line)?;
        snapshot.refuse_mistakes()?;
        let build = (absolute(Path::new(".")).into_os_string(), source.to_string_lossy(), self.command_line);
        let written = include_folders(self.command_line).chain([folder_of(source)]);
        let folders: Vec<_> = written.map(|folder| (folder, absolute(folder))).collect();
        let name = |path: &Path| {
            let spellings = folders.iter().filter_map(|(written, real)| Some((written, path.strip_prefix(real).ok()?)));
            let nearest = spellings.max_by_key(|(_, inside)| Reverse(inside.components().count()));
            nearest.map_or(path.to_owned(), |(folder, inside)| folder.join(inside)).to_string_lossy().into_owned()
        };
        let Instrumented { code, hits, omissions } =
            snapshot.instrument_for_scoring(store::digest(&build) as u64, &name)?;
        self.hits.extend(hits);
        omissions.into_iter().for_each(|omission| (self.warn)(format!("{}: {omission}", source.display())));
        let copy = folder.join(source.file_name().unwrap_or_default());
        let written = std::fs::create_dir(folder).and_then(|()| std::fs::write(&copy, code));
        written.map_err(|error| Error::writing(&copy, error)).map(|()| copy)
    }
}

/// As they are written, since a compiler starts a header's `__FILE__` with that.
fn include_folders(words: &[String]) -> impl Iterator<Item = &Path> {
    words.iter().enumerate().filter_map(|(index, word)| {
        match ["-I", "-iquote", "-isystem"].iter().find_map(|flag| word.strip_prefix(flag))? {
            "" => words.get(index + 1).map(Path::new),
            joined => Some(Path::new(joined)),
        }
    })
}

/// The arguments for compiling preprocessed sources, and where the sources are among them.
fn second_run(arguments: &[String]) -> (Vec<String>, Vec<usize>) {
    let (mut kept, mut sources) = (Vec::new(), Vec::new());
    let mut words = arguments.iter().cloned();
    while let Some(word) = words.next() {
        if PREPROCESSING_WITH_VALUE.contains(&word.as_str()) {
            words.next();
        } else if OTHERS_WITH_VALUE.contains(&word.as_str()) {
            kept.extend([word].into_iter().chain(words.next()));
        } else if !DROPPED.iter().any(|start| word.starts_with(start)) {
            sources.extend((!word.starts_with('-') && is_scored(Path::new(&word))).then_some(kept.len()));
            kept.push(word);
        }
    }
    (kept, sources)
}

/// Configuration scripts compile many small programs to try the compiler out.
fn is_scored(source: &Path) -> bool {
    let is_in_cmake = |path: &Path| path.components().any(|part| part.as_os_str() == "CMakeFiles");
    has_extension(source, "c")
        && !source.ends_with("conftest.c")
        && !is_in_cmake(&absolute(source))
        && !is_in_cmake(&absolute(Path::new(".")))
}
