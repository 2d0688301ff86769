//! Lays out a function's labels as hints: a mark a label where they are few, and a count a line where they are many.

use std::collections::BTreeMap;

use tightcov_project::{FunctionReport, LabelReport, Place, Text};

use super::wording::{Mark, RUNTIME_ERRORS, shorten};

/// The most labels that are spelt out at one place, and for one criterion on one line.
const PER_PLACE: usize = 4;
const PER_LINE: usize = 8;
/// The labels of these criteria have no short names, so they are always counted.
const ALWAYS_COUNTED: [&str; 2] = ["wm", RUNTIME_ERRORS];
/// The labels of this criterion are about whole statements.
const STATEMENTS: &str = "ic";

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
            counted.push(Hint { point: line_end(line, text), text: count(criterion, &labels, verdicts), labels });
        } else {
            for label in labels {
                spelt.entry((anchor(label, text), std::cmp::Reverse(label.place.start()))).or_default().push(label);
            }
        }
    }
    let mut hints: Vec<Hint> = Vec::new();
    for ((point, _), labels) in spelt {
        let is_outer = hints.last().is_some_and(|inner| inner.point == point);
        let words = labels.iter().map(|label| word(label, text, verdicts)).filter(|word| !word.is_empty());
        let words = words.collect::<Vec<_>>().join(" ");
        if !words.is_empty() {
            hints.push(Hint { point, text: if is_outer { format!("⇒ {words}") } else { words }, labels });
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

/// `T✓`. A tag that only repeats the code before it, as that of a `case` does, is left out.
fn word(label: &LabelReport, text: &Text, verdicts: bool) -> String {
    let is_echo = label.tag.len() > 4 && text.as_str()[text.range(label.place)].contains(&label.tag);
    let mut word = if is_echo { String::new() } else { shorten(&label.tag, 16) };
    word.extend(verdicts.then(|| Mark::of(label).symbol()));
    word
}

/// `wm 11✓ 2≡`
fn count(criterion: &str, labels: &[&LabelReport], verdicts: bool) -> String {
    if !verdicts {
        return format!("{criterion} {}", labels.len());
    }
    let mut marks: BTreeMap<Mark, usize> = BTreeMap::new();
    for label in labels {
        *marks.entry(Mark::of(label)).or_default() += 1;
    }
    marks.iter().fold(criterion.to_owned(), |text, (mark, number)| format!("{text} {number}{}", mark.symbol()))
}
