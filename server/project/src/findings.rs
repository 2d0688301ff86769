//! What a search has found, free of positions.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tightcov_engine::Analysis;

use crate::pool::Failure;
use crate::subject::Trace;
use crate::wording::{self, Account};
use crate::{Snapshot, contained, lock};

/// Stands for a function, all that it depends on and the settings. It does not change when the function moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fingerprint(pub(crate) u128);

/// What a search has found so far about one function. It is small, and keeps no snapshot alive.
pub struct Findings {
    fingerprint: Fingerprint,
    pub(crate) analysis: Analysis,
    pub(crate) state: State,
    pub(crate) budget: Duration,
    accounts: Mutex<Option<Worded>>,
}

/// The wording of an analysis, with the lowering whose names and spans it uses.
type Worded = (Arc<Trace>, Arc<[Account]>);

pub(crate) enum State {
    Running,
    Done,
    /// The labels that were still pending are unknown for this reason.
    Failed(Failure),
}

impl Findings {
    pub(crate) fn new(fingerprint: Fingerprint, analysis: Analysis, state: State, budget: Duration) -> Self {
        Self { fingerprint, analysis, state, budget, accounts: Mutex::default() }
    }

    pub fn fingerprint(&self) -> Fingerprint {
        self.fingerprint
    }

    /// No label is pending any more.
    pub fn is_final(&self) -> bool {
        !matches!(self.state, State::Running)
    }

    /// Something outside ended the search, so another may well do better.
    pub fn was_interrupted(&self) -> bool {
        matches!(&self.state, State::Failed(failure) if failure.is_external())
    }

    /// One for each member of the subject, in the words of `snapshot`, where the function must have this fingerprint.
    pub(crate) fn accounts(&self, snapshot: &Snapshot, function: usize) -> Result<Arc<[Account]>, String> {
        let trace = snapshot.trace(function)?;
        let known = lock(&self.accounts).clone();
        if let Some((_, accounts)) = known.filter(|(known, _)| Arc::ptr_eq(known, &trace)) {
            return Ok(accounts);
        }
        let subject = snapshot.subject(function)?;
        let accounts: Arc<[Account]> = contained(|| wording::accounts(&subject, self))?.into();
        *lock(&self.accounts) = Some((trace, accounts.clone()));
        Ok(accounts)
    }
}
