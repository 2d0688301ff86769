//! The paper's algorithms: depth-first exploration of every path of the program or of an instrumentation.

use tightcov_ir::LabelId;
use tightcov_solver::{Answer, Effort};

use super::Search;
use super::explorer::{Fidelity, Lead};
use crate::input::Input;
use crate::run::{Aim, Mode, Request};
use crate::{Cause, Strategy};

const MAX_STEPS: u64 = 1_000_000;
const EFFORT: Effort = Effort::Z3(20_000_000);

struct DepthFirst<'s, 'a, 'p> {
    search: &'s mut Search<'a, 'p>,
    strategy: Strategy,
    stack: Vec<Lead>,
    /// The labels that the instrumentation still holds.
    watched: Vec<bool>,
}

pub(super) fn search(search: &mut Search, strategy: Strategy) {
    let watched = vec![strategy != Strategy::Plain; search.tally.live.len()];
    let mut walk = DepthFirst { search, strategy, stack: Vec::new(), watched };
    walk.explore(Input::default(), None);
    while let Some(lead) = walk.stack.pop() {
        if !walk.search.goes_on() {
            return;
        }
        walk.follow(&lead);
    }
    if strategy != Strategy::Plain {
        search.prove_exhausted();
    }
}

impl DepthFirst<'_, '_, '_> {
    fn follow(&mut self, lead: &Lead) {
        let Search { explorer, world, tally, .. } = &mut *self.search;
        let is_deleted =
            self.strategy != Strategy::Direct && lead.fork.probe.is_some_and(|label| !self.watched[label.index()]);
        if is_deleted || explorer.is_stale(lead) || lead.keeps.is_some_and(|(label, _)| !tally.is_open(label)) {
            return;
        }
        match explorer.solve(&mut world.terms, lead, Fidelity::Exact, EFFORT) {
            Answer::Sat(input) => match lead.fork.probe {
                Some(label) if lead.fork.aim == Aim::Hit && self.strategy != Strategy::Direct => {
                    self.exit_at(label, input, lead)
                }
                _ => self.explore(input, Some(lead)),
            },
            Answer::Unsat(_) => {}
            Answer::Unknown => explorer.doubts.raise(lead.fork.probe, Cause::Solver),
        }
    }

    /// Runs the input concretely, to confirm its labels.
    fn score(&mut self, input: &Input) {
        let Search { world, tally, .. } = &mut *self.search;
        let run = world.run(Request { input, mode: Mode::Concrete, watched: Some(&tally.live), max_steps: MAX_STEPS });
        tally.offer(world, input, &run);
    }

    fn exit_at(&mut self, label: LabelId, input: Input, lead: &Lead) {
        self.search.explorer.count_exit(lead.fork.key);
        self.score(&input);
        if self.search.tally.is_open(label) {
            // An assumption after the label broke, so the rest of the path matters after all.
            self.explore(input, Some(lead));
        }
        self.delete([label]);
    }

    /// IDL-1 deletes the labels that paths have ended in, and IDL-2 all that any run has hit.
    fn delete(&mut self, ended_in: impl IntoIterator<Item = LabelId>) {
        let labels: Vec<LabelId> = match self.strategy {
            Strategy::Idl1 => ended_in.into_iter().collect(),
            Strategy::Idl2 => (0..self.watched.len()).map(LabelId::new).collect(),
            _ => return,
        };
        labels.into_iter().for_each(|label| self.watched[label.index()] &= self.search.tally.is_open(label));
    }

    fn explore(&mut self, input: Input, from: Option<&Lead>) {
        let mode = if self.strategy == Strategy::Direct { Mode::Direct } else { Mode::Tight };
        let mut run =
            self.search.world.run(Request { input: &input, mode, watched: Some(&self.watched), max_steps: MAX_STEPS });
        if self.strategy == Strategy::Plain {
            self.score(&input);
        }
        self.search.tally.offer(&mut self.search.world, &input, &run);
        let most = &mut self.search.stats.most_label_constraints;
        *most = run.trace.label_constraints.max(*most);
        self.delete([]);
        // Each hit shows that the label's exit from this path is feasible.
        for &(label, exit) in run.trace.hits.iter().filter(|_| mode == Mode::Tight) {
            if self.watched[label.index()] {
                self.search.explorer.count_exit(exit.key);
                self.delete([label]);
            }
        }
        let leads = self.search.explorer.absorb(input, &mut run, from, &self.search.tally.live);
        // A label's exit is tried before the path goes on.
        let (exits, branches): (Vec<Lead>, Vec<Lead>) =
            leads.into_iter().partition(|lead| mode == Mode::Tight && lead.fork.probe.is_some());
        self.stack.extend(branches.into_iter().chain(exits.into_iter().rev()));
    }
}
