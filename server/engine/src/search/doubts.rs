//! All that keeps an exploration from being a proof.

use rustc_hash::FxHashMap;
use tightcov_ir::LabelId;

use crate::tally::Tally;
use crate::{Approximation, Cause, Obstacle};

/// The most telling doubt about all labels (`None`), and about each.
#[derive(Default)]
pub struct Doubts(FxHashMap<Option<LabelId>, Obstacle>);

impl Doubts {
    pub fn add(&mut self, label: Option<LabelId>, obstacle: Obstacle) {
        if self.0.get(&label).is_none_or(|known| weight(&obstacle) > weight(known)) {
            self.0.insert(label, obstacle);
        }
    }

    pub fn raise(&mut self, label: Option<LabelId>, cause: Cause) {
        self.add(label, Obstacle { cause, site: None });
    }

    pub fn about_all(&self) -> bool {
        self.0.contains_key(&None)
    }

    /// Where the label asks for the size of a buffer that has none, which no search can give.
    pub fn missing_size(&self, label: LabelId) -> Option<Obstacle> {
        self.0.get(&Some(label)).filter(|own| own.cause == Cause::Approximation(Approximation::InputShape)).cloned()
    }

    pub fn about(&self, label: LabelId, tally: &Tally) -> Option<Obstacle> {
        if tally.ever_hit[label.index()] {
            return Some(Obstacle { cause: Cause::Approximation(Approximation::Assumption), site: None });
        }

        [None, Some(label)].iter().filter_map(|key| self.0.get(key)).max_by_key(|doubt| weight(doubt)).cloned()
    }
}

fn weight(obstacle: &Obstacle) -> u8 {
    match obstacle.cause {
        Cause::Unsupported(_) => 7,
        Cause::Budget => 6,
        Cause::Solver => 5,
        Cause::Approximation(
            Approximation::Stub | Approximation::Address | Approximation::Library | Approximation::Platform,
        ) => 4,
        Cause::Bound(_) => 3,
        Cause::Approximation(Approximation::Concretised | Approximation::Float) => 2,
        Cause::Approximation(Approximation::InputShape) => 1,
        Cause::Approximation(_) | Cause::NotSought => 0,
    }
}
