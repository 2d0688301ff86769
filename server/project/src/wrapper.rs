//! The compiler wrapper.
//!
//! The user's command runs first as it is, so its messages, exit status and dependency files are the compiler's own.
//! It then runs again on the instrumented sources, to replace its output.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use crate::paths::{absolute, folder_of, has_extension};
use crate::{Error, Workspace, store};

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
    let (mut arguments, sources) = second_run(arguments);
    if sources.is_empty() {
        return Ok(status);
    }
    let scratch = tempfile::Builder::new().prefix("tightcov-").tempdir();
    let scratch = scratch.map_err(|error| Error::writing(&std::env::temp_dir(), error))?;
    let names = sources.iter().map(|&index| arguments[index].as_str()).collect::<Vec<_>>().join(", ");
    let mut is_instrumented = false;
    for &index in &sources {
        let folder = scratch.path().join(index.to_string());
        match stand_in(workspace, command_line, Path::new(&arguments[index]), &folder, sources.len() > 1, warn) {
            Ok(Some(copy)) => (arguments[index], is_instrumented) = (copy.to_string_lossy().into_owned(), true),
            Ok(None) => {}
            Err(error) => {
                warn(format!("{names} will not be scored: {error}"));
                return Ok(status);
            }
        }
    }
    if !is_instrumented {
        return Ok(status);
    }
    let second = Command::new(compiler).args(&arguments).arg("-w").stdin(Stdio::null()).output().map_err(cannot_run)?;
    if second.status.success() {
        return Ok(status);
    }
    let messages = String::from_utf8_lossy(&second.stderr);
    let cause = messages.lines().find(|line| line.contains("error")).or(messages.lines().next()).unwrap_or_default();
    warn(format!("{names} will not be scored, as the instrumented code does not build: {cause}"));
    Command::new(compiler).args(&command_line[1..]).output().map(|again| again.status).map_err(cannot_run)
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

/// Writes the file to compile in the place of `source`. One without labels needs it only `among_others`, whose
/// preprocessor flags are dropped.
fn stand_in(
    workspace: &Workspace,
    command_line: &[String],
    source: &Path,
    folder: &Path,
    among_others: bool,
    warn: &dyn Fn(String),
) -> Result<Option<PathBuf>, Error> {
    let snapshot = workspace.snapshot_as_compiled(source, command_line)?;
    snapshot.refuse_mistakes()?;
    let build =
        store::digest(&(absolute(Path::new(".")).to_string_lossy(), source.to_string_lossy(), command_line)) as u64;
    let name = |path: &Path| {
        let written =
            path.strip_prefix(folder_of(snapshot.path())).map_or(path.to_owned(), |it| folder_of(source).join(it));
        written.to_string_lossy().into_owned()
    };
    let instrumented = snapshot.instrument_for_scoring(build, &name)?;
    if !instrumented.has_labels && !among_others {
        return Ok(None);
    }
    instrumented.omissions.into_iter().for_each(|omission| warn(format!("{}: {omission}", source.display())));
    let copy = folder.join(source.file_name().unwrap_or_default());
    let write = std::fs::create_dir(folder).and_then(|()| std::fs::write(&copy, instrumented.code));
    write.map_err(|error| Error::writing(&copy, error)).map(|()| Some(copy))
}
