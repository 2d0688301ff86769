//! Which lead to follow next.
//!
//! Leads are grouped by goal: a label, or an edge. The next goal is the one with the least work spent on it, weighted
//! by how little it promises, so a hard label or a long loop never starves the others.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use rustc_hash::FxHashMap;
use tightcov_ir::LabelId;

use super::explorer::Lead;
use crate::graph::UNREACHABLE;
use crate::run::{Aim, Fork, Novelty, World};

/// What a first attempt is expected to cost, at each level of solver effort.
const FIRST_COSTS: [u64; 4] = [2_000, 300_000, 2_000_000, 20_000_000];
pub const LEVELS: u8 = FIRST_COSTS.len() as u8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Target {
    Label(LabelId),
    CleanTest(LabelId),
    Edge(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Goal {
    pub level: u8,
    target: Target,
}

#[derive(Default)]
struct Queue {
    /// From runs that did something new, and from the rest.
    fresh: VecDeque<Lead>,
    others: VecDeque<Lead>,
    spent: u64,
    attempts: u32,
    is_listed: bool,
}

impl Queue {
    /// Z3 can take far longer than its estimate, so it is kept for the leads that promise most.
    fn due(&self, level: u8, weight: u64) -> u64 {
        (self.spent + FIRST_COSTS[usize::from(level)]) * if level == 0 { weight } else { weight * weight / 4 }
    }
}

#[derive(Default)]
pub struct Agenda {
    queues: FxHashMap<Goal, Queue>,
    order: BinaryHeap<Reverse<(u64, Goal)>>,
    pub leads: usize,
}

/// How little the lead promises, or `None` if no live label can follow it.
fn weight(lead: &Lead, world: &World, live: &[bool]) -> Option<u64> {
    let fork = &lead.fork;
    if lead.keeps.map(|(label, _)| label).or(fork.probe).is_some_and(|label| !live[label.index()]) {
        return None;
    }
    if lead.keeps.is_some() {
        return Some(100);
    }
    let steps = if fork.probe.is_some() { 0 } else { steps_to_label(fork, world)? };
    let kind = match fork.aim {
        Aim::Hit | Aim::Miss | Aim::Repair => 1,
        Aim::Branch(_) if !world.coverage.has_seen(fork.edge) => 1,
        Aim::Branch(_) => 5,
        Aim::Variation => 8,
    };
    Some(kind * (4 + u64::from(steps.min(4000)).isqrt() + u64::from(fork.depth.min(6))))
}

pub fn steps_to_label(fork: &Fork, world: &World) -> Option<u32> {
    let Some((node, outlook)) = fork.position else { return Some(0) };
    let steps = match fork.aim {
        Aim::Branch(target) => world.graph.steps_to_label(target, outlook),
        // Another shape of input may change the run anywhere.
        Aim::Variation => world.graph.steps_to_label(node, outlook).min(400),
        _ => world.graph.steps_to_label(node, outlook),
    };
    (steps != UNREACHABLE).then_some(steps)
}

impl Agenda {
    pub fn is_empty(&self) -> bool {
        self.leads == 0
    }

    pub fn add(&mut self, lead: Lead, level: u8, novelty: Novelty, world: &World, live: &[bool]) {
        let Some(weight) = weight(&lead, world, live) else { return };
        let target = match (lead.keeps, lead.fork.probe) {
            (Some((label, _)), _) => Target::CleanTest(label),
            (_, Some(label)) if lead.fork.aim == Aim::Hit => Target::Label(label),
            _ => Target::Edge(lead.fork.edge),
        };
        let goal = Goal { level, target };
        let queue = self.queues.entry(goal).or_default();
        if novelty == Novelty::None {
            queue.others.push_back(lead)
        } else {
            queue.fresh.push_back(lead)
        }
        if !std::mem::replace(&mut queue.is_listed, true) {
            self.order.push(Reverse((queue.due(level, weight), goal)));
        }
        self.leads += 1;
    }

    /// With the number of earlier attempts at its goal.
    pub fn next(
        &mut self,
        world: &World,
        live: &[bool],
        is_stale: impl Fn(&Lead) -> bool,
    ) -> Option<(Goal, Lead, u32)> {
        while let Some(Reverse((listed_at, goal))) = self.order.pop() {
            let queue = self.queues.get_mut(&goal)?;
            // First and now and then the oldest, which is shortest; else the newest, which builds on the latest success.
            let (lead, is_fresh) = match queue.attempts % 4 {
                _ if queue.attempts == 0 && !queue.fresh.is_empty() => (queue.fresh.pop_front(), true),
                3 if !queue.others.is_empty() => (queue.others.pop_front(), false),
                _ if !queue.fresh.is_empty() => (queue.fresh.pop_back(), true),
                0 | 2 => (queue.others.pop_back(), false),
                _ => (queue.others.pop_front(), false),
            };
            let Some(lead) = lead else {
                queue.is_listed = false;
                continue;
            };
            let Some(weight) = weight(&lead, world, live).filter(|_| !is_stale(&lead)) else {
                self.leads -= 1;
                self.order.push(Reverse((listed_at, goal)));
                continue;
            };
            let due = queue.due(goal.level, weight);
            self.order.push(Reverse((due, goal)));
            if due <= listed_at {
                self.leads -= 1;
                queue.attempts += 1;
                return Some((goal, lead, queue.attempts - 1));
            }
            if is_fresh && queue.attempts == 0 {
                queue.fresh.push_front(lead)
            } else if is_fresh {
                queue.fresh.push_back(lead)
            } else {
                queue.others.push_back(lead)
            }
        }
        None
    }

    pub fn charge(&mut self, goal: Goal, work: u64) {
        self.queues.entry(goal).or_default().spent += work;
    }
}
