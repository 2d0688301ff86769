//! `compile_commands.json` and `compile_flags.txt`.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::{Mistake, flags};
use crate::paths::{closeness, folder_of, has_extension, resolve};

pub const COMMANDS: &str = "compile_commands.json";
pub const FLAGS: &str = "compile_flags.txt";

/// Programs that run the compiler named after them.
const LAUNCHERS: &[&str] = &["ccache", "sccache", "distcc", "icecc", "buildcache", "env", "time", "nice", "tightcov"];

/// How one file is compiled.
#[derive(Debug)]
pub struct Command {
    pub directory: PathBuf,
    /// As the build names it.
    pub compiler: Option<String>,
    pub flags: Vec<String>,
}

#[derive(Debug, Default)]
pub struct Database {
    /// For the C files only, in the database's order.
    files: Vec<(PathBuf, Command)>,
    /// By each file's name and by its real name. Of several commands for one file, the first.
    index: FxHashMap<PathBuf, usize>,
    /// Of `compile_flags.txt`.
    shared: Option<Command>,
}

#[derive(Deserialize)]
#[serde(expecting = "an entry with `directory`, `file` and `command` or `arguments`")]
struct Entry {
    #[serde(default)]
    directory: PathBuf,
    file: PathBuf,
    command: Option<String>,
    arguments: Option<Vec<String>>,
}

impl Database {
    pub fn parse(path: &Path, text: &str) -> Result<Self, Mistake> {
        if path.ends_with(FLAGS) {
            let lines = text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty());
            let flags = lines.map(String::from).collect();
            let shared = Command { directory: folder_of(path).to_owned(), compiler: None, flags };
            return Ok(Self { shared: Some(shared), ..Self::default() });
        }
        let entries: Vec<Entry> = serde_json::from_str(text).map_err(|error| json_mistake(path, text, &error))?;
        let mut database = Self::default();
        for entry in entries.into_iter().filter(|entry| has_extension(&entry.file, "c")) {
            let directory = resolve(folder_of(path), &entry.directory);
            let file = resolve(&directory, &entry.file);
            let Some(words) = entry.arguments.or_else(|| flags::split(&entry.command?)) else {
                let name = entry.file.to_string_lossy();
                let at = text.find(&format!("\"{name}\"")).unwrap_or(0);
                let message = format!("the entry of {name} needs `arguments`, or a `command` with closed quotes");
                return Err(Mistake::at(path, text, at..at, message));
            };
            for name in file.canonicalize().into_iter().chain([file.clone()]) {
                database.index.entry(name).or_insert(database.files.len());
            }
            database.files.push((file, Command::new(directory, words)));
        }
        Ok(database)
    }

    /// The command of a file. One that is not listed, such as a header, borrows that of the nearest file.
    pub fn command(&self, file: &Path) -> Option<&Command> {
        let nearness =
            |(other, _): &&(PathBuf, Command)| (other.file_stem() == file.file_stem(), closeness(other, file));
        let listed = self.position(file).map(|index| &self.files[index]);
        listed
            .or_else(|| self.files.iter().rev().max_by_key(nearness))
            .map(|(_, command)| command)
            .or(self.shared.as_ref())
    }

    pub fn lists(&self, file: &Path) -> bool {
        self.position(file).is_some()
    }

    fn position(&self, file: &Path) -> Option<usize> {
        self.index.get(file).or_else(|| self.index.get(&file.canonicalize().ok()?)).copied()
    }

    /// The C files that are compiled.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().enumerate().filter(|(index, (file, _))| self.index[file] == *index).map(|(_, (file, _))| file)
    }
}

impl Command {
    /// From a whole command line.
    pub fn new(directory: PathBuf, words: Vec<String>) -> Self {
        let mut words = words.into_iter().peekable();
        let is_launcher = |word: &String| {
            let is_variable = word.contains('=') && !word.starts_with('-');
            is_variable || Path::new(word).file_stem().is_some_and(|name| LAUNCHERS.iter().any(|known| name == *known))
        };
        while let Some(launcher) = words.next_if(is_launcher) {
            words.next_if(|word| launcher.ends_with("tightcov") && word == "cc");
        }
        Self { directory, compiler: words.next_if(|word| !word.starts_with('-')), flags: words.collect() }
    }
}

fn json_mistake(path: &Path, text: &str, error: &serde_json::Error) -> Mistake {
    let line_start: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let at = line_start + error.column().saturating_sub(1);
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
    Mistake::at(path, text, at..at, message.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn launchers_and_relative_paths_are_seen_through() {
        let text = r#"[
            {"directory": ".", "file": "../src/a.c", "command": "X=1 /bin/ccache arm-gcc '-DA=\"x y\"' -c ../src/a.c"},
            {"directory": "/p", "file": "lib/b.c", "arguments": ["tightcov", "cc", "clang", "-DB"]},
            {"directory": "/p", "file": "lib/c.cpp", "arguments": ["c++", "-DC"]}]"#;
        let database = Database::parse(Path::new("/p/build/compile_commands.json"), text).unwrap();
        let seen = |file: &str| {
            let command = database.command(Path::new(file)).unwrap();
            (command.compiler.as_deref().unwrap(), command.flags[0].as_str())
        };
        assert_eq!(seen("/p/src/a.c"), ("arm-gcc", "-DA=\"x y\""));
        assert_eq!(seen("/p/lib/c.h"), ("clang", "-DB"));
        assert_eq!(seen("/p/lib/a.h").0, "arm-gcc");
        assert_eq!(database.files().count(), 2);
    }
}
