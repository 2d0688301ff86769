//! The product's strategy: DSE* aimed at live labels, mutation, long runs and the prover take turns.
//!
//! The turn goes to the means that has worked least since it last settled a label. Work is counted, not timed, so the
//! same program gives the same result unless the deadline passes.

use std::collections::VecDeque;

use tightcov_solver::{Answer, Effort};

use super::Search;
use super::agenda::{Agenda, LEVELS, steps_to_label};
use super::explorer::{Fidelity, Lead, Question};
use super::mutate::Mutator;
use crate::input::Input;
use crate::prove::{Finding, Prover};
use crate::run::{Aim, Mode, Novelty, Request, Run, SHORT_RUN};
use crate::tally::UNCLEAN_STEPS;
use crate::{Cause, seed};

/// The work spent on reasons for what exploration has already proved.
const EXPLAINING: u64 = 600_000;
const MAX_REPAIRS: usize = 32;
const MAX_REPAIRS_AT_ONE_PLACE: usize = 3;
const LONGEST_RUN: u64 = 100_000_000;
const EFFORTS: [Effort; LEVELS as usize] =
    [Effort::Local, Effort::Z3(30_000), Effort::Z3(400_000), Effort::Z3(5_000_000)];
/// Limits on memory. Past them, runs add no more leads.
const MAX_LEADS: usize = 600_000;
const MAX_TERMS: usize = 1_000_000;
/// The work after which mutation alone, or the quest for cleaner tests alone, is given up, for each second of budget.
const PATIENCE: f64 = 1_500_000.0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Means {
    Paths,
    Mutation,
    LongRuns,
    Proof,
}

/// Each means, the work that the others do before its first turn, and how much its own work weighs.
const MEANS: [(Means, u64, u64); 4] =
    [(Means::Paths, 0, 1), (Means::Mutation, 20_000, 5), (Means::LongRuns, 100_000, 8), (Means::Proof, 60_000, 1)];

struct Auto<'s, 'a, 'p> {
    search: &'s mut Search<'a, 'p>,
    agenda: Agenda,
    mutator: Mutator,
    prover: Prover<'p>,
    /// Inputs that ran out of steps, with the limit to try next.
    unfinished: VecDeque<(Input, u64)>,
    /// The tally's progress and the work done when the graph was last aimed.
    aimed: (u64, u64),
}

pub(super) fn search(search: &mut Search) {
    let (mutator, prover) =
        (Mutator::new(&search.world), Prover::new(&search.world, search.options.budget, search.tally.deadline));
    let mut auto =
        Auto { search, agenda: Agenda::default(), mutator, prover, unfinished: VecDeque::new(), aimed: (0, 0) };
    auto.search.world.graph.aim_at(auto.search.tally.targets());
    for test in &auto.search.options.seeds {
        let input = seed::input_of(&mut auto.search.world, test);
        auto.guess(input, SHORT_RUN);
    }
    auto.explore(Input::default(), None, Novelty::Edge);
    auto.take_turns();
    auto.search.stats.solver_queries += auto.prover.queries();
    auto.search.finish();
}

impl Auto<'_, '_, '_> {
    fn work(&self) -> u64 {
        self.search.world.work + self.search.explorer.solver.work + self.prover.work()
    }

    fn take_turns(&mut self) {
        let patience = (PATIENCE * self.search.options.budget.as_secs_f64()) as u64;
        let mut idle = [0; MEANS.len()];
        let mut last_progress = 0;
        while self.search.tally.live.contains(&true) {
            let has_open = self.search.tally.open().next().is_some();
            let is_hopeless = |label| self.search.explorer.doubts.missing_size(label).is_some();
            let expects_more = has_open && !(self.prover.is_late() && self.search.tally.open().all(is_hopeless));
            if !expects_more && self.work() - last_progress > patience / 2 {
                return;
            }
            if self.agenda.is_empty() && has_open && self.search.exhausted().len() == self.search.tally.open().count() {
                // Nothing is left to find, but the prover can say why.
                let limit = self.work() + EXPLAINING;
                while self.prover.can_explain()
                    && self.work() < limit
                    && self.search.tally.open().next().is_some()
                    && self.search.goes_on()
                {
                    self.prove();
                }
                self.search.prove_exhausted();
                self.search.stats.cut_short = false;
                continue;
            }
            let is_ready = |&index: &usize| match MEANS[index].0 {
                Means::Paths => !self.agenda.is_empty(),
                Means::Mutation => !self.mutator.is_empty() && (idle[index] < patience || !self.agenda.is_empty()),
                Means::LongRuns => !self.unfinished.is_empty(),
                Means::Proof => has_open && !self.prover.is_done(),
            };
            let next_cost = |means: Means| match means {
                Means::Proof => 2 * self.prover.next_cost(),
                Means::LongRuns => self.unfinished.front().map_or(0, |run| run.1 / 8),
                Means::Paths | Means::Mutation => 0,
            };
            // Where exploration cannot end in a proof, the code is open-ended, and the prover's later stages seldom pay.
            let is_long_shot =
                |means| means == Means::Proof && self.prover.is_late() && self.search.explorer.doubts.about_all();
            let due = |&index: &usize| {
                let (means, delay, weight) = MEANS[index];
                delay + (idle[index] + next_cost(means)) * weight * if is_long_shot(means) { 3 } else { 1 }
            };
            let turn = (0..MEANS.len()).filter(is_ready).min_by_key(due);
            let Some(turn) = turn.filter(|_| self.search.goes_on()) else { break };
            let (work, progress) = (self.work(), self.search.tally.progress);
            self.take_turn(MEANS[turn].0);
            idle[turn] += self.work() - work + 50;
            if self.search.tally.progress > progress {
                (idle[turn], last_progress) = (idle[turn] / 2, self.work());
            }
            self.aim();
        }
        if self.agenda.is_empty() {
            self.search.prove_exhausted();
        }
    }

    fn take_turn(&mut self, means: Means) {
        match means {
            Means::Paths => self.follow_lead(),
            Means::Mutation => {
                let input = self.mutator.next(&mut self.search.world);
                self.guess(input, SHORT_RUN);
            }
            Means::LongRuns => {
                if let Some((input, steps)) = self.unfinished.pop_front() {
                    self.guess(input, steps);
                }
            }
            Means::Proof => self.prove(),
        }
    }

    /// Updates the look-ahead, at a small share of the work.
    fn aim(&mut self) {
        let (progress, work) = (self.search.tally.progress, self.work());
        if progress > self.aimed.0 && work > self.aimed.1 + 2 * self.search.world.graph.size() as u64 {
            self.search.world.graph.aim_at(self.search.tally.targets());
            self.aimed = (progress, work);
        }
    }

    fn prove(&mut self) {
        match self.prover.step(&mut self.search.world, &self.search.tally) {
            Finding::Proof(label, proof) => self.search.tally.prove(label, proof),
            Finding::Inputs(inputs) => inputs.into_iter().for_each(|input| self.guess(input, SHORT_RUN)),
        }
    }

    /// Runs an input concretely, and symbolically too if it does something new.
    fn guess(&mut self, input: Input, max_steps: u64) {
        let Search { world, tally, .. } = &mut *self.search;
        let steps = tally.affordable(max_steps);
        let run =
            world.run(Request { input: &input, mode: Mode::Concrete, watched: Some(&tally.live), max_steps: steps });
        tally.offer(world, &input, &run);
        let hits_live = run.hits.iter().any(|label| tally.live[label.index()]);
        if run.ran_out_of_steps && (SHORT_RUN + 1..LONGEST_RUN).contains(&max_steps) {
            self.unfinished.push_back((input.clone(), 16 * max_steps));
        }
        if run.novelty > Novelty::None || hits_live && run.hits.iter().any(|&label| tally.is_open(label)) {
            self.explore_within(
                input,
                None,
                run.novelty,
                if run.ran_out_of_steps { SHORT_RUN } else { (2 * run.steps).max(SHORT_RUN) },
            );
        }
    }

    fn explore(&mut self, input: Input, from: Option<&Lead>, novelty: Novelty) {
        self.explore_within(input, from, novelty, SHORT_RUN);
    }

    /// Repairs come at once, and the last run's leads are taken first, so that all leads start from the mended input.
    fn explore_within(&mut self, input: Input, from: Option<&Lead>, novelty: Novelty, max_steps: u64) {
        let is_full = self.agenda.leads > MAX_LEADS || self.search.world.terms.count() > MAX_TERMS;
        let (mode, max_steps) =
            (if is_full { Mode::Concrete } else { Mode::Tight }, self.search.tally.affordable(max_steps));
        let (mut runs, mut next, mut mended) = (Vec::new(), Some(input), Vec::new());
        while let Some(input) = next.take() {
            let run = self.search.world.run(Request {
                input: &input,
                mode,
                watched: Some(&self.search.tally.live),
                max_steps,
            });
            if runs.len() < MAX_REPAIRS && self.search.goes_on() {
                next = self.repair(&input, &run, &mut mended);
            }
            runs.push((input, run));
        }
        let novelty = runs.iter().map(|(_, run)| run.novelty).fold(novelty, Novelty::max);
        let (Search { world, tally, explorer, stats, .. }, mut is_last) = (&mut *self.search, true);
        while let Some((input, mut run)) = runs.pop() {
            tally.offer(world, &input, &run);
            stats.most_label_constraints = stats.most_label_constraints.max(run.trace.label_constraints);
            if std::mem::take(&mut is_last) && novelty > Novelty::None {
                self.mutator.keep(&input, &mut run);
            }
            let is_promising = run.novelty == Novelty::Edge && self.unfinished.len() < 8
                || from.is_some_and(|lead| lead.fork.aim == Aim::Hit);
            if run.ran_out_of_steps && max_steps == SHORT_RUN && (is_promising || self.unfinished.len() < 2) {
                self.unfinished.push_front((input.clone(), 8 * SHORT_RUN));
            }
            if is_full {
                explorer.doubts.raise(None, Cause::Budget);
                continue;
            }
            for lead in explorer.absorb(input, &mut run, from.filter(|_| runs.is_empty()), &tally.live) {
                self.agenda.add(lead, 0, novelty, world, &tally.live);
            }
        }
    }

    /// An input that gets past the check which ended the run, if that is worth having and easy to find.
    fn repair(&mut self, input: &Input, run: &Run, mended: &mut Vec<u32>) -> Option<Input> {
        let Search { world, tally, explorer, .. } = &mut *self.search;
        let fork = run.trace.repair()?;
        let hits: Vec<_> = run
            .trace
            .hits
            .iter()
            .filter(|(label, _)| tally.wants_clean_test(*label))
            .map(|hit| hit.1)
            .take(16)
            .collect();
        let is_only_cleaning = steps_to_label(&fork, world).is_none_or(|steps| steps >= UNCLEAN_STEPS);
        let is_endless = mended.iter().filter(|&&edge| edge == fork.edge).count() >= MAX_REPAIRS_AT_ONE_PLACE;
        if is_endless || is_only_cleaning && hits.is_empty() {
            return None;
        }
        mended.push(fork.edge);
        let question = Question { input, links: &run.trace.links, fork: &fork, hits: &hits };
        [Fidelity::Exact, Fidelity::WithoutPins].into_iter().find_map(|fidelity| {
            match explorer.ask(&mut world.terms, question, fidelity, Effort::Local) {
                Answer::Sat(input) => Some(input),
                _ => None,
            }
        })
    }

    fn follow_lead(&mut self) {
        let before = self.work();
        let Search { world, tally, explorer, .. } = &mut *self.search;
        let Some((goal, lead, attempts)) = self.agenda.next(world, &tally.live, |lead| explorer.is_stale(lead)) else {
            return;
        };
        let effort = EFFORTS[usize::from(goal.level)];
        let mut answer = explorer.solve(&mut world.terms, &lead, Fidelity::Exact, effort);
        let is_exact = matches!(answer, Answer::Sat(_));
        if answer == Answer::Unknown && goal.level + 1 < LEVELS {
            self.agenda.add(lead.clone(), goal.level + 1, Novelty::None, world, &tally.live);
        } else if answer == Answer::Unknown {
            explorer.doubts.raise(lead.fork.probe, Cause::Solver);
        }
        if !is_exact && lead.has_pins() && (goal.level == 0 || answer != Answer::Unknown) {
            answer = explorer.solve(&mut world.terms, &lead, Fidelity::WithoutPins, effort);
        }
        let is_wanted = lead.fork.aim == Aim::Hit || !world.coverage.has_seen(lead.fork.edge);
        if !matches!(answer, Answer::Sat(_)) && is_wanted && goal.level == 0 && (attempts < 2 || attempts % 8 == 0) {
            answer = explorer.solve(&mut world.terms, &lead, Fidelity::Loose, effort);
        }
        if let Answer::Sat(input) = answer {
            self.explore(input, is_exact.then_some(&lead), Novelty::None);
        }
        self.agenda.charge(goal, self.work() - before);
    }
}
