//! Turns a snapshot's functions into reports, a few at a time and the most urgent first.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tightcov_project::{Fingerprint, FunctionReport, Snapshot};

use crate::analysis::Found;
use crate::document::Document;
use crate::jobs::contain;

/// How long one job goes on labelling functions before it hands over what it has.
const BATCH_TIME: Duration = Duration::from_millis(8);

pub struct Labelled {
    function: usize,
    fingerprint: Option<Fingerprint>,
    found: Option<Found>,
    report: FunctionReport,
    /// The fingerprint was left for later.
    is_partial: bool,
}

pub fn accept(document: &mut Document, Labelled { function, fingerprint, found, report, is_partial }: Labelled) {
    // A search may have found more while the job ran.
    let newest = reusable(document.history.versions(&report.name), fingerprint);
    document.published.is_outdated = true;
    let Some(analysis) = document.analysis_mut() else { return };
    let entry = &mut analysis.entries[function];
    entry.found = entry.found.take().or(newest).or_else(|| found.clone());
    let address = |found: &Option<Found>| found.as_ref().map(|found| Arc::as_ptr(&found.findings));
    entry.is_outdated = is_partial || (fingerprint.is_some() && address(&entry.found) != address(&found));
    entry.fingerprint = fingerprint;
    entry.report = Some(report);
}

/// The findings for this very version, unless its worker was lost: that search gets another try.
fn reusable(versions: &[Found], fingerprint: Option<Fingerprint>) -> Option<Found> {
    let fits = |found: &&Found| Some(found.findings.fingerprint()) == fingerprint && !found.findings.was_interrupted();
    versions.iter().find(fits).cloned()
}

/// Functions to label, the most urgent first.
pub struct Batch {
    snapshot: Arc<Snapshot>,
    tasks: Vec<Task>,
}

struct Task {
    function: usize,
    /// Its findings in this snapshot.
    current: Option<Found>,
    /// Those of its recent versions.
    versions: Vec<Found>,
    has_report: bool,
}

impl Batch {
    pub fn next(document: &Document) -> Option<Self> {
        let analysis = document.analysis()?;
        let mut unlabelled = document.unlabelled();
        // What is on screen gets its labels. Then the function being typed in goes alone, so that its search starts.
        let is_awaited = |&index: &usize| {
            analysis.entries[index].report.is_none() && document.attention.can_see(analysis.outline(index))
        };
        let is_typed = |index: usize| document.attention.is_typing_in(analysis.outline(index));
        if unlabelled.iter().any(is_awaited) {
            unlabelled.retain(is_awaited);
        } else if let Some(&typed) = unlabelled.iter().find(|&&index| is_typed(index)) {
            unlabelled = vec![typed];
        }
        let task = |function: usize| {
            let entry = &analysis.entries[function];
            let versions = document.history.versions(&analysis.outline(function).name).to_vec();
            Task { function, current: entry.found.clone(), has_report: entry.report.is_some(), versions }
        };
        let tasks: Vec<_> = unlabelled.into_iter().map(task).collect();
        (!tasks.is_empty()).then(|| Self { snapshot: analysis.snapshot.clone(), tasks })
    }

    /// Also gives the files that were linked for them.
    pub fn label(self) -> (Vec<Labelled>, BTreeSet<PathBuf>) {
        let (started, known) = (Instant::now(), self.snapshot.linked_files());
        let mut done: Vec<Labelled> = Vec::new();
        for task in self.tasks {
            // Labels that a request may be waiting for do not wait for a slow fingerprint.
            let follows_partial = task.has_report && done.last().is_some_and(|last| last.is_partial);
            if !done.is_empty() && (follows_partial || started.elapsed() > BATCH_TIME) {
                break;
            }
            done.push(task.run(&self.snapshot));
        }
        (done, &self.snapshot.linked_files() - &known)
    }
}

impl Task {
    fn run(self, snapshot: &Snapshot) -> Labelled {
        let Self { function, current, versions, has_report } = self;
        let labelled = contain(|| {
            // With no findings likely to match, its labels can be shown before it has a fingerprint.
            let is_partial = !has_report && (versions.is_empty() || snapshot.seems_changed(function));
            let fingerprint = (!is_partial).then(|| snapshot.fingerprint(function));
            let found = current.or_else(|| reusable(&versions, fingerprint));
            let report = snapshot.report(function, found.as_ref().map(|found| &*found.findings));
            Labelled { function, fingerprint, found, report, is_partial }
        });
        labelled.unwrap_or_else(|reason| {
            let report = snapshot.functions()[function].skipped(reason);
            Labelled { function, fingerprint: None, found: None, report, is_partial: false }
        })
    }
}
