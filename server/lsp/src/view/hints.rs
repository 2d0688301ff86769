//! Lays out a function's labels as hints: a mark a label where they are few, and a count a line where they are many.

use std::collections::{BTreeMap, BTreeSet};

use tightcov_project::{FunctionReport, LabelReport, Place, Text};

use super::wording::{self, Mark, RUNTIME_ERRORS, shorten};

/// The most labels that are spelt out at one place, and for one criterion on one line.
const PER_PLACE: usize = 4;
const PER_LINE: usize = 8;
/// The labels of these criteria have no short names, so they are always counted.
const ALWAYS_COUNTED: [&str; 2] = ["wm", RUNTIME_ERRORS];
/// The labels of this criterion are about whole statements.
const STATEMENTS: &str = "ic";
/// The labels of these criteria are about the parts of a decision.
const CONDITIONS: [&str; 2] = ["cc", "mcdc"];

pub struct Hint<'a> {
    /// The line and column before which it stands.
    pub point: (u32, u32),
    pub text: String,
    pub labels: Vec<&'a LabelReport>,
}

/// Without `verdicts`, the hints only name the labels.
pub fn of<'a>(report: &'a FunctionReport, text: &Text, verdicts: bool) -> Vec<Hint<'a>> {
    let mut by_line: BTreeMap<(u32, &str), Vec<&LabelReport>> = BTreeMap::new();
    for label in &report.labels {
        by_line.entry((anchor(label, text).0, &label.criterion)).or_default().push(label);
    }
    // Ordered by the point, and there from the innermost code outwards.
    let mut spelt: BTreeMap<_, Vec<&LabelReport>> = BTreeMap::new();
    let mut counted = Vec::new();
    for ((line, criterion), labels) in by_line {
        let is_crowded = |label: &&LabelReport| labels.iter().filter(|it| it.place == label.place).count() > PER_PLACE;
        if ALWAYS_COUNTED.contains(&criterion) || labels.len() > PER_LINE || labels.iter().any(is_crowded) {
            counted.push(Hint {
                point: line_end(line, text),
                text: format!("{criterion} {}", count(&labels, verdicts)),
                labels,
            });
        } else {
            for label in labels {
                spelt.entry((anchor(label, text), std::cmp::Reverse(label.place.start()))).or_default().push(label);
            }
        }
    }
    let mut hints: Vec<Hint> = Vec::new();
    for ((point, _), labels) in spelt {
        let place = labels[0].place;
        let is_whole = report.labels.iter().any(|other| {
            other.place != place && place.contains(other.place) && CONDITIONS.contains(&other.criterion.as_str())
        });
        let words = words(&labels, text, verdicts);
        if !words.is_empty() {
            let is_decision = is_whole && labels[0].criterion != STATEMENTS;
            hints.push(Hint { point, text: if is_decision { format!("⇒ {words}") } else { words }, labels });
        }
    }
    hints.extend(counted);
    hints.sort_by_key(|hint| hint.point);
    hints
}

fn anchor(label: &LabelReport, text: &Text) -> (u32, u32) {
    let Place { line, end_line, .. } = label.place;
    if label.criterion == STATEMENTS && end_line > line { line_end(line, text) } else { label.place.end() }
}

fn line_end(line: u32, text: &Text) -> (u32, u32) {
    (line, text.line(line).chars().count() as u32 + 1)
}

/// `T✓ F✗`. A macro with several conditions would repeat its tags, so its labels are counted.
fn words(labels: &[&LabelReport], text: &Text, verdicts: bool) -> String {
    let tags: BTreeSet<_> = labels.iter().map(|label| (&label.criterion, &label.tag)).collect();
    if tags.len() < labels.len() {
        return count(labels, verdicts);
    }
    let words = labels.iter().map(|label| word(label, text, verdicts)).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

/// `T✓`. A tag that only repeats the code before it, as that of a `case` does, is left out.
fn word(label: &LabelReport, text: &Text, verdicts: bool) -> String {
    let is_echo = label.tag.len() > 4 && text.as_str()[text.range(label.place)].contains(&label.tag);
    let mut word = if is_echo { String::new() } else { shorten(&label.tag, 16) };
    word.extend(verdicts.then(|| Mark::of(label).symbol()));
    word
}

/// `11✓ 2≡`
fn count(labels: &[&LabelReport], verdicts: bool) -> String {
    if !verdicts {
        return wording::count(labels.len(), "label");
    }
    let mut marks: BTreeMap<Mark, usize> = BTreeMap::new();
    for label in labels {
        *marks.entry(Mark::of(label)).or_default() += 1;
    }
    marks.iter().map(|(mark, number)| format!("{number}{}", mark.symbol())).collect::<Vec<_>>().join(" ")
}
