//! The table of labels that all means share. A label leaves the search when it has a clean test or a proof.

use std::time::Instant;

use tightcov_ir::LabelId;

use crate::input::Input;
use crate::run::{End, Mode, Request, Run, World};
use crate::{Analysis, Obstacle, Proof, Stats, Test, Verdict};

/// Further than this from a label, a run is only on its way to a cleaner test.
pub const UNCLEAN_STEPS: u32 = 1500;
const MOST_UNCLEAN_HITS: u32 = 24;

pub struct Witness {
    pub input: Input,
    pub test: Test,
    pub steps: u64,
}

enum Standing {
    Open,
    Covered { witness: usize },
    Proved(Proof),
}

pub struct Tally {
    standings: Vec<Standing>,
    pub witnesses: Vec<Witness>,
    /// The labels still sought: open, or covered only by a test that fails later.
    pub live: Vec<bool>,
    /// Some run reached the label's location.
    pub probed: Vec<bool>,
    /// Some run hit it, though perhaps no test.
    pub ever_hit: Vec<bool>,
    unclean_hits: Vec<u32>,
    /// Grows with each better standing.
    pub progress: u64,
    pub deadline: Instant,
}

/// Higher is better.
pub fn quality(test: &Test) -> u8 {
    if test.is_clean() { 3 - u8::from(test.approximate) } else { 1 }
}

impl Tally {
    pub fn new(world: &World, deadline: Instant) -> Tally {
        let count = world.program.labels.len();
        Tally {
            standings: (0..count).map(|_| Standing::Open).collect(),
            witnesses: Vec::new(),
            live: (0..count).map(|index| world.graph.has_probe(LabelId::new(index))).collect(),
            probed: vec![false; count],
            ever_hit: vec![false; count],
            unclean_hits: vec![0; count],
            progress: 0,
            deadline,
        }
    }

    pub fn is_open(&self, label: LabelId) -> bool {
        self.live[label.index()] && matches!(self.standings[label.index()], Standing::Open)
    }

    pub fn open(&self) -> impl Iterator<Item = LabelId> {
        (0..self.live.len()).map(LabelId::new).filter(|&label| self.is_open(label))
    }

    /// Whether a run that hits it and then fails is still worth mending.
    pub fn wants_clean_test(&self, label: LabelId) -> bool {
        self.live[label.index()] && self.unclean_hits[label.index()] < MOST_UNCLEAN_HITS
    }

    /// The live labels, each with how far off it should seem.
    pub fn targets(&self) -> impl Iterator<Item = (LabelId, u32)> {
        let live = (0..self.live.len()).map(LabelId::new).filter(|label| self.live[label.index()]);
        live.map(|label| (label, if self.is_open(label) { 0 } else { 2 * UNCLEAN_STEPS }))
    }

    /// A step limit that also keeps a run from going far past the deadline.
    pub fn affordable(&self, steps: u64) -> u64 {
        let left = self.deadline.saturating_duration_since(Instant::now());
        steps.min(1_000_000 + 20_000 * left.as_millis() as u64)
    }

    /// Takes note of a run. If it betters a label, runs its input again with every probe, and keeps that as a test.
    pub fn offer(&mut self, world: &mut World, input: &Input, run: &Run) {
        run.probed.iter().for_each(|label| self.probed[label.index()] = true);
        run.hits.iter().for_each(|label| self.ever_hit[label.index()] = true);
        if matches!(run.end, End::Failed | End::Unfinished) {
            run.hits.iter().for_each(|label| self.unclean_hits[label.index()] += 1);
        }
        let betters = |&label: &LabelId| self.is_open(label) || self.live[label.index()] && run.end == End::Clean;
        if run.end == End::Rejected || !run.hits.iter().any(betters) {
            return;
        }
        // The other probes take steps too.
        let max_steps = if run.ran_out_of_steps { self.affordable(2 * run.steps) } else { 200 * run.steps + 100_000 };
        let recorded = world.run(Request { input, mode: Mode::Recording, watched: None, max_steps });
        let Some(test) = recorded.test else { return };
        let (witness, before) = (self.witnesses.len(), self.progress);
        for &label in &test.hits {
            let is_better = match self.standings[label.index()] {
                Standing::Covered { witness } => quality(&test) > quality(&self.witnesses[witness].test),
                Standing::Open => true,
                Standing::Proved(_) => {
                    debug_assert!(false, "{label} was proved uncoverable, and is hit");
                    true
                }
            };
            if is_better {
                self.standings[label.index()] = Standing::Covered { witness };
                self.live[label.index()] = !test.is_clean() && !world.program.labels[label.index()].precedes_error;
                self.progress += 1;
            }
        }
        if self.progress > before {
            self.witnesses.push(Witness { input: input.clone(), test, steps: recorded.steps });
        }
    }

    pub fn prove(&mut self, label: LabelId, proof: Proof) {
        if self.is_open(label) {
            self.standings[label.index()] = Standing::Proved(proof);
            self.live[label.index()] = false;
            self.progress += 1;
        }
    }

    /// Each covered label gets the best of these tests that hits it. `obstacle` gives `None` for "pending".
    pub fn analysis(&self, tests: Vec<Test>, stats: Stats, obstacle: impl Fn(LabelId) -> Option<Obstacle>) -> Analysis {
        let mut best: Vec<Option<usize>> = vec![None; self.standings.len()];
        for (index, test) in tests.iter().enumerate() {
            for label in &test.hits {
                let best = &mut best[label.index()];
                *best = best.filter(|&other| quality(&tests[other]) >= quality(test)).or(Some(index));
            }
        }
        let verdict = |(index, standing): (usize, &Standing)| match (best[index], standing) {
            (Some(test), _) => Verdict::Covered { test },
            (None, Standing::Proved(proof)) => Verdict::Uncoverable(proof.clone()),
            (None, _) => obstacle(LabelId::new(index)).map_or(Verdict::Pending, Verdict::Unknown),
        };
        Analysis { verdicts: self.standings.iter().enumerate().map(verdict).collect(), tests, stats }
    }
}
