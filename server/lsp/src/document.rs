//! An open buffer: its text, where the user is in it, and how far its analysis has come.

use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_project::{Outline, Text};
use tower_lsp::lsp_types::{TextDocumentContentChangeEvent, TextDocumentItem, Url};

use crate::analysis::{Analysis, Attention, History};
use crate::buffer_tree::{BufferTree, Edit};
use crate::commands::export::PendingExport;
use crate::positions::{Encoding, Positions};
use crate::publish::Published;

/// Tells a state of the world from all others: the text, the settings and the files on disk that a document depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Revision(u64);

impl Revision {
    pub fn advance(&mut self) -> Self {
        self.0 += 1;
        *self
    }
}

pub struct Document {
    pub uri: Url,
    /// For an untitled buffer, where it would be if it were saved in the workspace.
    pub path: PathBuf,
    pub is_untitled: bool,
    pub version: i32,
    pub text: Arc<Text>,
    encoding: Encoding,
    /// The revision at which it was opened, to tell it from an earlier document of the same name.
    pub opened: Revision,
    pub revision: Revision,
    pub revised_at: Instant,
    /// The latest, which may be of an older revision. An error says why the file could not be read.
    analysis: Option<(Revision, Result<Analysis, String>)>,
    pub history: History,
    pub attention: Attention,
    pub is_being_read: bool,
    /// The revision whose functions a job is labelling. A newer revision does not wait for it.
    pub labelling: Option<Revision>,
    /// `None` while a job has it.
    pub tree: Option<BufferTree>,
    /// Those that the tree has not seen yet.
    pub edits: Vec<Edit>,
    /// Its headers, configuration and scores, by their real paths.
    pub own_dependencies: Vec<PathBuf>,
    /// The files that its calls have led to. They outlast a revision, which learns its own only as it is labelled.
    pub linked_files: FxHashSet<PathBuf>,
    /// The files that changed since the analysis began, in case it turns out to depend on them.
    pub changed_files: FxHashSet<PathBuf>,
    /// The budgets of the deeper searches that wait to start, by function.
    pub deeper: FxHashMap<String, Duration>,
    pub export: Option<PendingExport>,
    pub published: Published,
}

impl Document {
    pub fn new(item: TextDocumentItem, folder: &Path, encoding: Encoding, revision: Revision) -> Self {
        let saved = file_path(&item.uri).filter(|path| path.file_name().is_some());
        Self {
            is_untitled: saved.is_none(),
            path: saved.unwrap_or_else(|| untitled_path(&item.uri, folder)),
            uri: item.uri,
            version: item.version,
            text: Arc::new(Text::new(item.text.into())),
            encoding,
            opened: revision,
            revision,
            revised_at: Instant::now(),
            analysis: None,
            history: History::default(),
            attention: Attention::default(),
            tree: Some(BufferTree::default()),
            is_being_read: false,
            labelling: None,
            edits: Vec::new(),
            own_dependencies: Vec::new(),
            linked_files: FxHashSet::default(),
            changed_files: FxHashSet::default(),
            deeper: FxHashMap::default(),
            export: None,
            published: Published::default(),
        }
    }

    pub fn positions(&self) -> Positions<'_> {
        Positions { text: &self.text, encoding: self.encoding }
    }

    pub fn apply(&mut self, change: TextDocumentContentChangeEvent) {
        let old = self.text.as_str();
        let (range, replacement) = match change.range {
            Some(range) => (self.text.range(self.positions().place(range)), change.text.as_str()),
            None => difference(old, &change.text),
        };
        let text = Text::new([&old[..range.start], replacement, &old[range.end..]].concat().into());
        self.attention.edit(text.place(range.start..range.start).line);
        self.edits.push(Edit { range, replacement: replacement.to_owned() });
        self.text = Arc::new(text);
    }

    pub fn revise(&mut self, revision: Revision) {
        self.revision = revision;
        self.revised_at = Instant::now();
        self.published.is_outdated = true;
    }

    /// Gives the one before.
    pub fn replace_analysis(&mut self, analysis: Result<Analysis, String>) -> Option<Analysis> {
        self.published.is_outdated = true;
        self.analysis.replace((self.revision, analysis))?.1.ok()
    }

    /// What came of reading the current revision, once it has been read.
    pub fn outcome(&self) -> Option<&Result<Analysis, String>> {
        self.analysis.as_ref().filter(|(revision, _)| *revision == self.revision).map(|(_, outcome)| outcome)
    }

    /// Only of the current revision, so that nothing stale is ever shown.
    pub fn analysis(&self) -> Option<&Analysis> {
        self.outcome()?.as_ref().ok()
    }

    pub fn analysis_mut(&mut self) -> Option<&mut Analysis> {
        self.analysis.as_mut().filter(|(revision, _)| *revision == self.revision)?.1.as_mut().ok()
    }

    /// The functions to search, the most urgent first.
    pub fn agenda(&self) -> Vec<usize> {
        let Some(analysis) = self.analysis() else { return Vec::new() };
        analysis.agenda(&self.attention, self.export.is_some(), |name| self.deeper.contains_key(name))
    }

    /// The functions to label, the most urgent first: the agenda, then those that have had verdicts.
    pub fn unlabelled(&self) -> Vec<usize> {
        let Some(analysis) = self.analysis() else { return Vec::new() };
        let mut functions = self.agenda();
        if functions.len() < analysis.entries.len() {
            let planned: FxHashSet<usize> = functions.iter().copied().collect();
            let known = |index: &usize| !planned.contains(index) && self.history.knows(&analysis.outline(*index).name);
            functions.extend((0..analysis.entries.len()).filter(known));
        }
        functions.retain(|&index| analysis.entries[index].needs_report());
        functions.sort_by_cached_key(|&index| {
            let entry = &analysis.entries[index];
            // First fingerprints are slow, and nothing that is shown waits for one.
            (entry.report.is_some() && !entry.is_identified(), !self.is_conspicuous(analysis.outline(index)))
        });
        functions
    }

    /// Whether the user would see its diagnostics go and come back.
    fn is_conspicuous(&self, function: &Outline) -> bool {
        self.attention.is_near(function) || self.published.warned.contains(&function.name)
    }

    /// Whether diagnostics can be published without any blinking. The callers of an edited function may take much longer.
    pub fn has_conspicuous_labels(&self) -> bool {
        let Some(analysis) = self.analysis() else { return self.outcome().is_some() };
        let is_missing =
            |index: usize| analysis.entries[index].report.is_none() && self.is_conspicuous(analysis.outline(index));
        !self.unlabelled().into_iter().any(is_missing)
    }

    /// Whether the functions on these lines have their labels, if they are to get any.
    pub fn is_labelled(&self, lines: &RangeInclusive<u32>) -> bool {
        let Some(analysis) = self.analysis() else { return self.outcome().is_some() };
        let asked = analysis.on_lines(lines);
        self.unlabelled().iter().all(|index| !asked.contains(index) || analysis.entries[*index].report.is_some())
    }

    /// How many functions still wait for a verdict or a report, and how many there are to do in all.
    pub fn backlog(&self) -> (usize, usize) {
        let Some(analysis) = self.analysis() else { return (usize::from(self.outcome().is_none()), 1) };
        let agenda = self.agenda();
        let is_left = |&&index: &&usize| {
            !analysis.entries[index].is_settled() || self.deeper.contains_key(&analysis.outline(index).name)
        };
        (agenda.iter().filter(is_left).count(), agenda.len())
    }

    pub fn dependencies(&self) -> impl Iterator<Item = &PathBuf> {
        self.own_dependencies.iter().chain(&self.linked_files)
    }

    pub fn depends_on(&self, changed: &Path) -> bool {
        // A dependency may be a folder of files, or lie in a folder that has only now been made.
        self.dependencies().any(|path| path.starts_with(changed) || changed.parent() == Some(path))
    }
}

pub fn file_path(uri: &Url) -> Option<PathBuf> {
    (uri.scheme() == "file").then(|| uri.to_file_path().ok()).flatten()
}

fn untitled_path(uri: &Url, folder: &Path) -> PathBuf {
    let name: String = uri.as_str().chars().map(|it| if it.is_ascii_alphanumeric() { it } else { '-' }).collect();
    folder.join(format!("{name}.c"))
}

/// The smallest range of `old` that differs from `new`, and what replaces it.
fn difference<'a>(old: &str, new: &'a str) -> (Range<usize>, &'a str) {
    fn common(pairs: impl Iterator<Item = (char, char)>) -> usize {
        pairs.take_while(|(a, b)| a == b).map(|(a, _)| a.len_utf8()).sum()
    }
    let start = common(old.chars().zip(new.chars()));
    let end = common(old[start..].chars().rev().zip(new[start..].chars().rev()));
    (start..old.len() - end, &new[start..new.len() - end])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_new_text_becomes_the_smallest_edit() {
        assert_eq!(difference("aéb", "aèb"), (1..3, "è"));
        assert_eq!(difference("aa", "aaa"), (2..2, "a"));
        assert_eq!(difference("same", "same"), (4..4, ""));
    }
}
