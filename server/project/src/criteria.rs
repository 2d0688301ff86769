//! The criteria, as settings name them.

use tightcov_labels::{CRITERIA, Criteria};

use crate::{Settings, unknown_name};

/// The name and a one-line description of each criterion.
pub fn criteria() -> Vec<(&'static str, &'static str)> {
    CRITERIA.iter().map(|criterion| (criterion.name, criterion.description)).collect()
}

pub fn check(name: &str) -> Result<(), String> {
    // A part of a criterion, such as `wm:ror`, is only offered to someone who asked for one.
    let offered =
        CRITERIA.iter().map(|criterion| criterion.name).filter(|known| name.contains(':') || !known.contains(':'));
    Criteria::parse([name]).map(drop).map_err(|_| unknown_name("criterion", name, offered))
}

pub fn of(settings: &Settings) -> Criteria {
    settings.criteria.as_ref().and_then(|names| Criteria::parse(names).ok()).unwrap_or_default()
}

pub fn names(settings: &Settings) -> Vec<String> {
    of(settings).names().iter().map(ToString::to_string).collect()
}
