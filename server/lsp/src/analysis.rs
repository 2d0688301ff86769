//! What is known about the functions of one snapshot, and which of them matter most.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_project::{Findings, Fingerprint, FunctionReport, FunctionStatus, Outline, Snapshot};

/// In a file with more functions than this, only those near the user are searched.
const WHOLE_FILE: usize = 400;
/// How many functions that is.
const NEARBY: usize = 40;
/// More lines than a screen has on either side of the cursor.
const SCREEN: u32 = 80;
/// Versions of a function whose verdicts are kept, so that undoing an edit costs no search.
const VERSIONS: usize = 4;

pub struct Analysis {
    pub snapshot: Arc<Snapshot>,
    /// One for each of the snapshot's functions.
    pub entries: Vec<Entry>,
}

#[derive(Default)]
pub struct Entry {
    pub fingerprint: Option<Fingerprint>,
    pub found: Option<Found>,
    pub report: Option<FunctionReport>,
    /// The findings are newer than the report, or the fingerprint is still to be taken.
    pub is_outdated: bool,
}

/// Findings, with the budget of the search that made them if it was a deeper one.
#[derive(Clone)]
pub struct Found {
    pub findings: Arc<Findings>,
    pub budget: Option<Duration>,
}

impl Entry {
    pub fn needs_report(&self) -> bool {
        self.report.is_none() || self.is_outdated
    }

    /// Whether it has its labels, and its fingerprint if it is to get one.
    pub fn is_identified(&self) -> bool {
        self.report.is_some() && (self.fingerprint.is_some() || !self.is_outdated)
    }

    /// Whether it has been labelled and can be searched.
    pub fn is_searchable(&self) -> bool {
        self.fingerprint.is_some() && self.report.as_ref().is_some_and(|it| it.status == FunctionStatus::Analysed)
    }

    pub fn needs_search(&self) -> bool {
        self.is_searchable() && !self.found.as_ref().is_some_and(|found| found.findings.is_final())
    }

    pub fn is_settled(&self) -> bool {
        !self.needs_report() && !self.needs_search()
    }
}

impl Analysis {
    pub fn new(snapshot: Arc<Snapshot>) -> Self {
        Self { entries: snapshot.functions().iter().map(|_| Entry::default()).collect(), snapshot }
    }

    pub fn outline(&self, function: usize) -> &Outline {
        &self.snapshot.functions()[function]
    }

    pub fn named(&self, name: &str) -> impl Iterator<Item = usize> {
        (0..self.entries.len()).filter(move |&index| self.outline(index).name == name)
    }

    pub fn on_lines(&self, lines: &RangeInclusive<u32>) -> Range<usize> {
        let functions = self.snapshot.functions();
        let start = functions.partition_point(|function| function.extent.end_line < *lines.start());
        start..functions.partition_point(|function| function.extent.line <= *lines.end()).max(start)
    }

    pub fn reports(&self) -> impl Iterator<Item = &FunctionReport> + Clone {
        self.entries.iter().filter_map(|entry| entry.report.as_ref())
    }

    pub fn reports_on(&self, lines: &RangeInclusive<u32>) -> impl Iterator<Item = &FunctionReport> + use<'_> {
        self.entries[self.on_lines(lines)].iter().filter_map(|entry| entry.report.as_ref())
    }

    /// The functions worth searching, the most urgent first.
    pub fn agenda(&self, attention: &Attention, everything: bool, is_requested: impl Fn(&str) -> bool) -> Vec<usize> {
        let rank =
            |(index, function): (usize, &Outline)| (!is_requested(&function.name), attention.distance(function), index);
        let mut ranked: Vec<_> = self.snapshot.functions().iter().enumerate().map(rank).collect();
        if !everything && ranked.len() > WHOLE_FILE {
            ranked.select_nth_unstable(NEARBY);
            ranked.truncate(NEARBY);
        }
        ranked.sort_unstable();
        ranked.into_iter().map(|(.., index)| index).collect()
    }
}

/// Where the user is working.
pub struct Attention {
    /// The line of the cursor, as far as edits and requests tell.
    cursor: u32,
    /// Its line and time.
    last_edit: Option<(u32, Instant)>,
    /// The functions whose text the last edits changed.
    pub edited: FxHashSet<String>,
    visible: RangeInclusive<u32>,
    pub since: Instant,
}

impl Default for Attention {
    fn default() -> Self {
        Self { cursor: 1, last_edit: None, edited: FxHashSet::default(), visible: 1..=u32::MAX, since: Instant::now() }
    }
}

impl Attention {
    pub fn edit(&mut self, line: u32) {
        self.last_edit = Some((line, Instant::now()));
        self.point_at(line);
    }

    pub fn point_at(&mut self, line: u32) {
        self.cursor = line;
        self.since = Instant::now();
        if !self.visible.contains(&line) {
            self.visible = line..=line;
        }
    }

    pub fn look_at(&mut self, lines: RangeInclusive<u32>) {
        if !lines.contains(&self.cursor) {
            self.cursor = lines.start().midpoint(*lines.end());
        }
        if lines != self.visible {
            self.since = Instant::now();
        }
        self.visible = lines;
    }

    pub fn edited_at(&self) -> Option<Instant> {
        self.last_edit.map(|(_, time)| time)
    }

    pub fn is_near(&self, function: &Outline) -> bool {
        self.distance(function).3 <= SCREEN
    }

    pub fn can_see(&self, function: &Outline) -> bool {
        self.is_near(function) && !self.distance(function).2
    }

    pub fn is_typing_in(&self, function: &Outline) -> bool {
        self.last_edit.is_some_and(|(line, _)| (function.extent.line..=function.extent.end_line).contains(&line))
    }

    /// Orders functions: the one being typed in, others just edited, those on screen, then by distance.
    fn distance(&self, function: &Outline) -> (bool, bool, bool, u32) {
        let (first, last) = (function.extent.line, function.extent.end_line);
        let is_visible = first <= *self.visible.end() && *self.visible.start() <= last;
        let lines_away = first.saturating_sub(self.cursor).max(self.cursor.saturating_sub(last));
        (!self.is_typing_in(function), !self.edited.contains(&function.name), !is_visible, lines_away)
    }
}

/// The findings for the last few versions of each function, by its name.
#[derive(Default)]
pub struct History(FxHashMap<String, Vec<Found>>);

impl History {
    pub fn knows(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// The newest last.
    pub fn versions(&self, name: &str) -> &[Found] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn record(&mut self, name: &str, found: Found) {
        let versions = self.0.entry(name.to_owned()).or_default();
        versions.retain(|old| old.findings.fingerprint() != found.findings.fingerprint());
        versions.drain(..versions.len().saturating_sub(VERSIONS - 1));
        versions.push(found);
    }

    /// Forgets the functions that are gone, such as each prefix of a name that was typed.
    pub fn keep_only(&mut self, functions: &[Outline]) {
        // Some slack lets functions outlive an unclosed comment that hides them for a moment.
        if self.0.len() > functions.len() + WHOLE_FILE {
            let names: FxHashSet<&str> = functions.iter().map(|function| function.name.as_str()).collect();
            self.0.retain(|name, _| names.contains(name.as_str()));
        }
    }
}
