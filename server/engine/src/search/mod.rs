//! Runs one strategy until its labels are settled or its budget is spent.

mod agenda;
mod auto;
mod doubts;
mod explorer;
mod mutate;
mod paper;

use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;
use tightcov_ir::{LabelId, Program};

use self::explorer::Explorer;
use crate::polish::polish;
use crate::prove::{Finding, Prover};
use crate::run::World;
use crate::tally::Tally;
use crate::{Analysis, Cause, Obstacle, Options, Proof, Stats, Strategy};

const FIRST_SNAPSHOT: Duration = Duration::from_millis(8);
const LONGEST_PAUSE: Duration = Duration::from_millis(250);

/// What every strategy works on.
struct Search<'a, 'p> {
    world: World<'p>,
    tally: Tally,
    explorer: Explorer,
    options: &'a Options,
    stats: Stats,
    start: Instant,
    next_snapshot: Instant,
    reported: u64,
    report: &'a mut dyn FnMut(Update),
}

pub enum Update {
    Snapshot(Analysis),
    Final(Analysis),
}

pub fn search(program: &Program, options: &Options, report: &mut dyn FnMut(Update)) {
    let start = Instant::now();
    // The rest of the budget is for polishing.
    let deadline = start + options.budget.min(Duration::from_secs(1 << 24)).mul_f64(0.95);
    let world = World::new(program);
    let mut search = Search {
        tally: Tally::new(&world, deadline),
        world,
        explorer: Explorer::new(deadline),
        options,
        stats: Stats::default(),
        start,
        next_snapshot: start + FIRST_SNAPSHOT,
        reported: 0,
        report,
    };
    match options.strategy {
        Strategy::Auto => auto::search(&mut search),
        Strategy::Prove => {
            search.prove_alone();
            search.finish();
        }
        strategy => {
            paper::search(&mut search, strategy);
            search.finish();
        }
    }
}

impl Search<'_, '_> {
    /// Whether there is budget left. Reports progress on the way.
    fn goes_on(&mut self) -> bool {
        let now = Instant::now();
        if now >= self.next_snapshot && self.tally.progress > self.reported {
            let tests = self.tally.witnesses.iter().map(|witness| witness.test.clone()).collect();
            let snapshot = self.tally.analysis(tests, self.stats(), |_| None);
            (self.report)(Update::Snapshot(snapshot));
            (self.reported, self.next_snapshot) = (self.tally.progress, now + (now - self.start).min(LONGEST_PAUSE));
        }
        let has_paths_left = self.options.max_paths.is_none_or(|most| self.explorer.paths() < most);
        self.stats.cut_short |= now >= self.tally.deadline || !has_paths_left;
        !self.stats.cut_short
    }

    fn stats(&self) -> Stats {
        Stats {
            paths: self.explorer.paths(),
            solver_queries: self.stats.solver_queries + self.explorer.solver.queries,
            millis: self.start.elapsed().as_millis() as u64,
            ..self.stats
        }
    }

    fn prove_alone(&mut self) {
        let mut prover = Prover::new(&self.world, self.options.budget, self.tally.deadline);
        while !prover.is_done() && self.goes_on() {
            if let Finding::Proof(label, proof) = prover.step(&mut self.world, &self.tally) {
                self.tally.prove(label, proof);
            }
        }
        self.stats.solver_queries += prover.queries();
    }

    /// The labels that a finished exploration proves uncoverable.
    fn exhausted(&self) -> Vec<LabelId> {
        self.tally.open().filter(|&label| self.doubt_of(label).is_none()).collect()
    }

    fn prove_exhausted(&mut self) {
        for label in self.exhausted() {
            let unreachable = !self.tally.probed[label.index()];
            self.tally.prove(label, Proof { unreachable, facts: Vec::new(), by_exhaustion: true });
        }
    }

    fn doubt_of(&self, label: LabelId) -> Option<Obstacle> {
        self.explorer.doubts.about(label, &self.tally)
    }

    fn finish(&mut self) {
        let deadline = Instant::now() + (self.options.budget / 20).max(Duration::from_millis(50));
        let tests = polish(&mut self.world, &self.tally.witnesses, deadline);
        let blocks = self.world.labelled_blocks();
        let own_sites: FxHashSet<_> =
            blocks.flat_map(|block| block.instructions.iter().map(|i| i.site).chain([block.site])).collect();
        let plainly = |cause| Obstacle { cause, site: None };
        let analysis = self.tally.analysis(tests, self.stats(), |label| {
            self.explorer.doubts.missing_size(label).or(Some(match self.doubt_of(label) {
                _ if !self.world.graph.has_probe(label) => plainly(Cause::NotSought),
                // More time would not get past it. One in a callee is more likely on some way that we need not take.
                Some(doubt @ Obstacle { cause: Cause::Unsupported(_), site: Some(site) })
                    if !self.tally.probed[label.index()] && own_sites.contains(&site) =>
                {
                    doubt
                }
                _ if self.stats.cut_short => plainly(Cause::Budget),
                _ if matches!(self.options.strategy, Strategy::Plain | Strategy::Prove) => plainly(Cause::NotSought),
                doubt => doubt.unwrap_or(plainly(Cause::Budget)),
            }))
        });
        (self.report)(Update::Final(analysis));
    }
}
