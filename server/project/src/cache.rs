//! Analyses kept in `.tightcov/cache`. Each function has one slot for each way of asking, so edits do not grow it.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tightcov_engine::{Analysis, Options};

use crate::findings::State;
use crate::pool::Failure;
use crate::{Snapshot, store};

const FOLDER: &str = "cache";
const FORMAT: &str = "analysis 1";

pub struct Slot {
    state: PathBuf,
    name: String,
    /// Of the program, the options and this very binary.
    key: u128,
    budget: Duration,
}

#[derive(Serialize, Deserialize)]
struct Record<A> {
    key: u128,
    budget: Duration,
    /// The worker was stopped, and this is what it had sent.
    overran: bool,
    analysis: A,
}

impl Slot {
    /// `None` if the cache is off.
    pub fn of(snapshot: &Snapshot, function: usize, program: u128, options: &Options) -> Option<Self> {
        if snapshot.configuration.settings.cache == Some(false) {
            return None;
        }
        let criteria: BTreeSet<String> = snapshot.criteria().into_iter().collect();
        let question = (criteria, snapshot.entry(), options.strategy, options.max_paths);
        let name = store::digest(&(snapshot.path().as_os_str(), &snapshot.functions()[function].name, &question));
        Some(Self {
            state: snapshot.state_folder().to_owned(),
            name: format!("{:016x}", name as u64),
            key: store::digest(&(program, question, binary_identity()?)),
            budget: options.budget,
        })
    }

    /// The stored analysis, how it ended and its budget, unless it is damaged, out of date, or was cut short by a smaller budget.
    pub fn load(&self) -> Option<(Analysis, State, Duration)> {
        let record: Record<Analysis> = store::load(&self.state.join(FOLDER).join(&self.name), FORMAT).ok()?;
        let is_enough = record.budget >= self.budget || !record.analysis.stats.cut_short;
        let state = if record.overran { State::Failed(Failure::Overran) } else { State::Done };
        (record.key == self.key && is_enough).then_some((record.analysis, state, record.budget))
    }

    /// Keeps what a search found in its time. Failing to, as in a read-only checkout, only costs time.
    pub fn save(&self, analysis: &Analysis, state: &State) {
        let overran = match state {
            State::Done => false,
            State::Failed(Failure::Overran) if !analysis.verdicts.is_empty() => true,
            State::Running | State::Failed(_) => return,
        };
        let record = Record { key: self.key, budget: self.budget, overran, analysis };
        let folder = store::create_state_folder(&self.state, FOLDER);
        folder.and_then(|folder| store::save(&folder.join(&self.name), FORMAT, &record)).ok();
    }
}

/// Another build of tightcov may know better, or have mended a wrong verdict.
fn binary_identity() -> Option<u128> {
    static IDENTITY: OnceLock<Option<u128>> = OnceLock::new();
    *IDENTITY.get_or_init(|| {
        let binary = std::fs::metadata("/proc/self/exe").or_else(|_| std::env::current_exe()?.metadata()).ok()?;
        Some(store::digest(&(binary.len(), binary.modified().ok()?, tightcov_engine::solver_version())))
    })
}
