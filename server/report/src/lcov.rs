//! lcov's tracefile. Each objective is a branch, and only the lines that hold one are listed.

use std::collections::BTreeMap;

use tightcov_project::{FileReport, LabelReport, Report};

use crate::Context;
use crate::summary::Standing;

pub fn render(report: &Report, context: &Context) -> String {
    report.files.iter().flat_map(|file| record(file, report.scored, context)).map(|line| line + "\n").collect()
}

fn record(file: &FileReport, scored: bool, context: &Context) -> Vec<String> {
    let is_met = |label: &LabelReport| Standing::of(label, scored) == Standing::Met;
    let mut functions = Vec::new();
    let mut lines: BTreeMap<u32, bool> = BTreeMap::new();
    let mut branches: BTreeMap<u32, Vec<bool>> = BTreeMap::new();
    for function in file.functions.iter().filter(|function| function.totals().objectives() > 0) {
        let objectives = || function.labels.iter().filter(|label| label.is_objective());
        let is_entered = objectives().any(is_met);
        functions.push((function, is_entered));
        *lines.entry(function.place.line).or_default() |= is_entered;
        for label in objectives() {
            *lines.entry(label.place.line).or_default() |= is_met(label);
            branches.entry(label.place.line).or_default().push(is_met(label));
        }
    }
    if functions.is_empty() {
        return Vec::new();
    }

    let path = context.directory.join(&file.path).to_string_lossy().replace(['\r', '\n'], "?");
    let mut record = vec!["TN:".to_owned(), format!("SF:{path}")];
    record.extend(functions.iter().map(|(function, _)| format!("FN:{},{}", function.place.line, function.name)));
    record.extend(functions.iter().map(|(function, hit)| format!("FNDA:{},{}", u8::from(*hit), function.name)));
    record.extend(totals("FN", functions.iter().map(|(_, hit)| hit)));
    for (line, hits) in &branches {
        let taken = |hit: bool| if lines[line] { u8::from(hit).to_string() } else { "-".to_owned() };
        record.extend(hits.iter().enumerate().map(|(index, &hit)| format!("BRDA:{line},0,{index},{}", taken(hit))));
    }
    record.extend(totals("BR", branches.values().flatten()));
    record.extend(lines.iter().map(|(line, hit)| format!("DA:{line},{}", u8::from(*hit))));
    record.extend(totals("L", lines.values()));
    record.push("end_of_record".to_owned());
    record
}

/// The lines that say how many of a kind were found and hit.
fn totals<'a>(kind: &str, hits: impl Iterator<Item = &'a bool> + Clone) -> [String; 2] {
    [format!("{kind}F:{}", hits.clone().count()), format!("{kind}H:{}", hits.filter(|hit| **hit).count())]
}
