//! The C files of a project, and a quick guess at which of them define a name.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use ignore::WalkBuilder;
use ignore::gitignore::GitignoreBuilder;
use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_syntax::FileProvider;

use crate::config::Configuration;
use crate::export::is_exported;
use crate::paths::{closeness, folder_of, has_extension};
use crate::{Workspace, lock};

/// How many folder entries are looked at in search of a project's other files. The root may be a home folder.
const SEARCHED_ENTRIES: usize = 50_000;

#[derive(Default)]
pub struct Index {
    listings: Mutex<FxHashMap<Scope, Arc<Listing>>>,
    names: Mutex<FxHashMap<PathBuf, Arc<OuterNames>>>,
}

/// A root, and the patterns of what is excluded from it.
type Scope = (PathBuf, Vec<String>);

/// The `.c` and `.h` files under a folder, sorted, without those that git ignores or the settings exclude.
pub struct Listing {
    pub files: Vec<PathBuf>,
    /// With the time of each, which changes when a file is added or removed.
    folders: Vec<(PathBuf, Option<SystemTime>)>,
}

/// The names that a text has outside all braces.
pub struct OuterNames {
    text: Arc<str>,
    names: FxHashSet<Box<str>>,
}

impl Workspace {
    /// The files of the configuration's project.
    pub(crate) fn listing(&self, configuration: &Configuration) -> Arc<Listing> {
        let key = (configuration.root.clone(), configuration.settings.exclude.clone());
        let mut listings = lock(&self.index().listings);
        if !listings.get(&key).is_some_and(|listing| self.invocation().is_some() || listing.is_current()) {
            listings.insert(key.clone(), Arc::new(Listing::of(&configuration.root, configuration, SEARCHED_ENTRIES)));
        }
        listings[&key].clone()
    }
}

impl Index {
    pub fn outer_names(&self, path: &Path, files: &dyn FileProvider) -> Option<Arc<OuterNames>> {
        let text = files.read(path).ok()?.content;
        let known = lock(&self.names).get(path).cloned();
        known.filter(|known| Arc::ptr_eq(&known.text, &text) || known.text == text).or_else(|| {
            // The stubs in our exported tests are no part of the project.
            let names = if is_exported(&text) { Vec::new() } else { scan(&text) };
            let names = Arc::new(OuterNames { names: names.into_iter().map(Box::from).collect(), text });
            lock(&self.names).insert(path.to_owned(), names.clone());
            Some(names)
        })
    }
}

impl OuterNames {
    pub fn contains(&self, name: &str) -> bool {
        self.names.contains(name)
    }
}

impl Listing {
    pub fn of(folder: &Path, configuration: &Configuration, most_entries: usize) -> Self {
        let mut excluded = GitignoreBuilder::new(&configuration.root);
        for pattern in &configuration.settings.exclude {
            // Settings have been checked, and so have their patterns.
            excluded.add_line(None, pattern).ok();
        }
        let excluded = excluded.build().ok();
        let is_kept = move |entry: &ignore::DirEntry| {
            let is_folder = entry.file_type().is_some_and(|kind| kind.is_dir());
            let is_excluded = excluded.as_ref().is_some_and(|rules| rules.matched(entry.path(), is_folder).is_ignore());
            !is_excluded && !entry.path().ends_with("CMakeFiles")
        };
        let mut walk = WalkBuilder::new(folder);
        walk.require_git(false).git_global(false).sort_by_file_name(Ord::cmp).filter_entry(is_kept);
        let mut listing = Self { files: Vec::new(), folders: Vec::new() };
        for entry in walk.build().take(most_entries).flatten() {
            let path = entry.path();
            if entry.file_type().is_some_and(|kind| kind.is_dir()) {
                listing.folders.push((path.to_owned(), time_of(path)));
            } else if (has_extension(path, "c") || has_extension(path, "h")) && path.is_file() {
                listing.files.push(entry.into_path());
            }
        }
        listing
    }

    fn is_current(&self) -> bool {
        self.folders.iter().all(|(folder, time)| time_of(folder) == *time)
    }

    /// The folder from which `name` leads to a header of the project, if one such header is nearest to `includer`.
    pub fn folder_of_header(&self, name: &str, includer: &Path) -> Option<PathBuf> {
        let headers = || self.files.iter().filter(|file| file.ends_with(name));
        let nearest = headers().map(|header| closeness(header, includer)).max()?;
        let mut best = headers().filter(|header| closeness(header, includer) == nearest);
        let header = best.next().filter(|_| best.next().is_none())?;
        Some(Path::new(name).iter().fold(header.as_path(), |path, _| folder_of(path)).to_owned())
    }
}

fn time_of(folder: &Path) -> Option<SystemTime> {
    folder.metadata().and_then(|metadata| metadata.modified()).ok()
}

/// Only a parse tells what a file defines, so this may give too many names.
fn scan(text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let mut names = Vec::new();
    let (mut rest, mut depth, mut starts_line) = (text, 0usize, true);
    while let Some(first) = rest.chars().next() {
        let until = |end: &str| rest[2..].find(end).map_or(rest.len(), |at| at + 2 + end.len());
        let length = match first {
            '/' if rest.starts_with("/*") => until("*/"),
            '/' if rest.starts_with("//") => rest.find(['\r', '\n']).unwrap_or(rest.len()),
            '"' | '\'' => quoted_length(rest, first),
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        match first {
            '{' => depth += 1,
            // Branches of an `#if` may leave braces unbalanced, but one in the first column ends a definition.
            '}' => depth = if starts_line { 0 } else { depth.saturating_sub(1) },
            _ if depth == 0 && is_word(first) => names.push(&rest[..length]),
            _ => {}
        }
        starts_line = matches!(first, '\r' | '\n');
        rest = &rest[length..];
    }
    names
}

/// An unclosed literal ends with its line.
fn quoted_length(text: &str, quote: char) -> usize {
    let mut is_escaped = true;
    let ends = |c: char| {
        let ends = !is_escaped && (c == quote || c == '\r' || c == '\n');
        is_escaped = !is_escaped && c == '\\';
        ends
    };
    text.find(ends).map_or(text.len(), |at| at + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bodies_comments_and_literals_are_passed_over() {
        let text = "T f() { g('}', \"\\\"}\"); } /* é */ // h\nT k() {\n#if A\n if (a) {\n#else\n if (b) {\n#endif\n }\n}\nT v;";
        assert_eq!(scan(text), ["T", "f", "T", "k", "T", "v"]);
    }
}
