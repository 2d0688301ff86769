//! Joins the reports of shards into that of one run.

use std::collections::HashMap;

use tightcov_project::{FileReport, Report};

/// Fails unless the reports are of the same sources, and hold every shard once.
pub fn merge(reports: Vec<Report>) -> Result<Report, String> {
    check_shards(&reports)?;
    let scored = reports.first().is_some_and(|report| report.scored);
    if reports.iter().any(|report| report.scored != scored) {
        return Err("some reports are from `score` and some are not".to_owned());
    }
    let mut files: Vec<FileReport> = Vec::new();
    let mut positions = HashMap::new();
    for file in reports.into_iter().flat_map(|report| report.files) {
        let position = *positions.entry(file.path.clone()).or_insert(files.len());
        match files.get_mut(position) {
            Some(known) => join(known, file)?,
            None => files.push(file),
        }
    }
    Ok(Report { scored, ..Report::new(files) })
}

fn join(file: &mut FileReport, other: FileReport) -> Result<(), String> {
    if file.digest != other.digest {
        return Err(format!("the reports are of different versions of {}", file.path.display()));
    }
    for function in other.functions {
        if file.functions.iter().any(|known| known.name == function.name && known.place == function.place) {
            return Err(format!("`{}` of {} is in two reports", function.name, file.path.display()));
        }
        file.functions.push(function);
    }
    file.functions.sort_by_key(|function| function.place);
    Ok(())
}

fn check_shards(reports: &[Report]) -> Result<(), String> {
    let shards: Vec<_> = reports.iter().filter_map(|report| report.shard).collect();
    let Some(count) = shards.first().map(|shard| shard.count) else { return Ok(()) };
    if let Some(other) = shards.iter().find(|shard| shard.count != count) {
        return Err(format!("shards of {count} and shards of {} cannot be merged", other.count));
    }
    for index in 1..=count {
        match shards.iter().filter(|shard| shard.index == index).count() {
            0 => return Err(format!("shard {index}/{count} is missing")),
            1 => {}
            _ => return Err(format!("shard {index}/{count} is given more than once")),
        }
    }
    Ok(())
}
