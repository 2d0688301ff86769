//! Loops: some iterations are unrolled, and the rest are cut.
//!
//! A cut encodes one arbitrary iteration: it forgets what the loop may change, and runs the body once. What the loop
//! changes is found by trying: a pass that writes something not yet forgotten is thrown away and run again.

use rustc_hash::FxHashMap;
use tightcov_ir::{BlockId, Reg, Ty};
use tightcov_solver::Term;

use super::encoder::{Edge, Encoder, TooLarge};
use super::flow::Loop;
use super::guard::Reason;
use super::invariants::{Cut, Variable};
use super::memory::{Cell, Event, Memory, Source};
use super::objects::{self, Home, Reach, Val};
use crate::Fact;

const MAX_CELLS: usize = 16;

const MAX_TRIES: usize = 4;

/// What an iteration may change, besides the numbers and offsets in the registers that it assigns.
#[derive(Clone, Default, PartialEq)]
struct Changes {
    /// Each with whether it is a pointer that may move to another object.
    cells: Vec<(Cell, bool)>,
    objects: Vec<Term>,
    below: u128,
    roaming: Vec<Reg>,
}

/// Enough to undo a pass.
struct Checkpoint {
    pending: FxHashMap<BlockId, Vec<Edge>>,
    lengths: [usize; 5],
}

impl Encoder<'_, '_> {
    fn checkpoint(&mut self) -> Checkpoint {
        let lengths = [
            self.top().returns.len(),
            self.occurrences.len(),
            self.cuts.len(),
            self.outside.len(),
            self.declared.len(),
        ];
        Checkpoint { pending: self.top().pending.clone(), lengths }
    }

    fn restore(&mut self, checkpoint: &Checkpoint) {
        let [returns, occurrences, cuts, outside, declared] = checkpoint.lengths;
        self.top().pending = checkpoint.pending.clone();
        self.top().returns.truncate(returns);
        self.occurrences.truncate(occurrences);
        self.cuts.truncate(cuts);
        self.outside.truncate(outside);
        self.declared.truncate(declared);
    }

    /// Runs the body once from the edges that wait at its blocks. Gives whether a constant test kept control inside.
    fn pass(&mut self, component: &Loop) -> Result<bool, TooLarge> {
        let earlier = self.top().declined.len();
        self.run_block(component.head)?;
        self.run_elements(&component.body)?;
        let inside = |block: &BlockId| component.blocks.contains(block);
        Ok(self.top().declined[earlier..].iter().any(|(from, to)| inside(from) && !inside(to)))
    }

    fn goes_round(&mut self, component: &Loop) -> bool {
        self.top().pending.contains_key(&component.head)
    }

    pub fn run_loop(&mut self, component: &Loop) -> Result<(), TooLarge> {
        if !self.top().pending.keys().any(|block| component.blocks.contains(block)) {
            return Ok(());
        }
        self.loop_depth += 1;
        let has_side_entry =
            self.top().pending.keys().any(|block| *block != component.head && component.blocks.contains(block));
        if has_side_entry || self.loop_depth <= self.detail.careful_loops {
            self.unroll(component)?;
        }
        if self.goes_round(component) {
            self.is_coarse = true;
            self.cut(component)?;
        }
        self.loop_depth -= 1;
        Ok(())
    }

    /// At least one pass, which also takes in the jumps into the loop's middle.
    fn unroll(&mut self, component: &Loop) -> Result<(), TooLarge> {
        let (detail, key) = (self.detail, (self.top().function, component.head));
        let limit = (self.spent + detail.work_per_loop).min(self.most_work / 2);
        let mut is_constant = self.pass(component)? && !self.too_long.contains(&key);
        let mut count = 1;
        while count < detail.other_iterations && self.spent < limit && self.goes_round(component) {
            is_constant &= self.pass(component)?;
            count += 1;
        }
        let checkpoint = self.checkpoint();
        while is_constant && self.goes_round(component) {
            if count >= detail.constant_iterations || self.spent > limit {
                self.too_long.insert(key);
                self.restore(&checkpoint);
                break;
            }
            is_constant = self.pass(component)?;
            count += 1;
        }
        Ok(())
    }

    fn take_back_edge(&mut self, component: &Loop) -> Option<Edge> {
        let edges = self.top().pending.remove(&component.head)?;
        self.merge(edges)
    }

    fn cut(&mut self, component: &Loop) -> Result<(), TooLarge> {
        let Some(entry) = self.take_back_edge(component) else { return Ok(()) };
        let top = self.top();
        let (live, code, is_users) = (top.flow.live[component.head.index()].clone(), top.code, top.is_users);
        let reason = if is_users {
            Reason::Fact(Fact::Invariant { site: code.block(component.head).site })
        } else {
            Reason::Silent
        };
        let checkpoint = self.checkpoint();
        let (mut changes, first_local) = (Changes::default(), self.locals.len());
        for tries in 0.. {
            if tries == MAX_TRIES || self.loop_depth > self.detail.careful_loops {
                changes = Changes { below: objects::ALL_OBJECTS, roaming: live.clone(), ..Changes::default() };
            }
            let olds: Vec<Val> = changes.cells.iter().map(|(cell, _)| self.read(entry.memory, *cell, None)).collect();
            let (since, index, hypothesis) = (self.symbols.terms.count(), self.cuts.len(), self.symbols.fresh(1));
            let guard = self.guards.push(entry.guard, hypothesis, reason.clone(), vec![index]);
            self.cuts.push(Cut::new(hypothesis, entry.guard));
            let values: Vec<Val> = live
                .iter()
                .zip(&entry.values)
                .map(|(reg, &old)| match component.assigned.contains(reg) {
                    true => self.forgotten(old, changes.roaming.contains(reg)),
                    false => old,
                })
                .collect();
            let (memory, news) = self.forget(entry.memory, &changes, &olds);
            self.top().pending.insert(component.head, vec![Edge { guard, memory, values: values.clone() }]);
            self.pass(component)?;
            let Some(back) = self.take_back_edge(component) else { break };
            let lasts: Vec<Val> = changes.cells.iter().map(|(cell, _)| self.read(back.memory, *cell, None)).collect();
            let mut found = changes.clone();
            self.add_writes(&mut found, (memory, back.memory), since, first_local);
            found
                .cells
                .iter_mut()
                .zip(news.iter().zip(&lasts))
                .for_each(|(cell, (new, last))| cell.1 |= new.object != last.object);
            let moved =
                live.iter().zip(values.iter().zip(&back.values)).filter(|(_, (new, last))| new.object != last.object);
            found.roaming.extend(moved.map(|(reg, _)| *reg).filter(|reg| !changes.roaming.contains(reg)));
            if found == changes {
                let is_float = |reg: &Reg| matches!(code.registers[reg.index()], Ty::Float(_));
                let registers =
                    (0..live.len()).filter(|&i| component.assigned.contains(&live[i]) && !is_float(&live[i]));
                let registers =
                    registers.map(|i| Variable { entry: entry.values[i], head: values[i], back: back.values[i] });
                let cells = (0..olds.len()).map(|i| Variable { entry: olds[i], head: news[i], back: lasts[i] });
                self.cuts[index].close(back.guard, registers.chain(cells).collect(), since..self.symbols.terms.count());
                break;
            }
            changes = found;
            self.restore(&checkpoint);
        }
        Ok(())
    }

    fn forgotten(&mut self, old: Val, roams: bool) -> Val {
        let term = self.symbols.fresh(self.symbols.terms.width(old.term));
        let object = if roams {
            old.object.and(self.symbols.fresh_pointer(self.program, Reach::Anything).object)
        } else {
            old.object
        };
        Val { object, ..Val::number(term) }
    }

    /// Gives the memory of an arbitrary iteration, and what the changed cells hold in it.
    fn forget(&mut self, entry: Memory, changes: &Changes, olds: &[Val]) -> (Memory, Vec<Val>) {
        self.memory = entry;
        if changes.below > 0 {
            self.record(|before| Event::ForgetBelow { before, limit: changes.below });
        }
        for &object in &changes.objects {
            self.record(|before| Event::Forget { before, object });
        }
        let write = |(&(cell, roams), &old): (&(Cell, bool), &Val)| {
            let new = self.forgotten(old, roams);
            self.write_cell(cell, new);
            new
        };
        let news = changes.cells.iter().zip(olds).map(write).collect();
        (self.memory, news)
    }

    /// An address is the same in every iteration if it has no variable made since the pass began.
    fn add_writes(&self, changes: &mut Changes, (head, back): (Memory, Memory), since: usize, first_local: usize) {
        let terms = &self.symbols.terms;
        let made_here = |number: &u128| objects::local_of(*number).filter(|&local| local >= first_local);
        let is_temporary = |number: &u128| *number == 0 || made_here(number).is_some();
        let lives_on = |number: &u128| made_here(number).is_some_and(|local| self.locals[local].home != Home::Slot);
        for event in self.history.between(head, back) {
            let (object, cell) = match event {
                Event::Write { at, size, source: Source::Value(value), aligned, .. }
                    if terms.predates(at.term, since) =>
                {
                    let length = terms.value(size).unwrap_or(0) as u8;
                    (
                        at.object(),
                        Some(Cell {
                            object: at.object(),
                            offset: at.term,
                            length,
                            is_pointer: value.object.is_some(),
                            aligned,
                        }),
                    )
                }
                Event::Write { at, .. } => (at.object(), None),
                Event::Forget { object, .. } => (object, None),
                Event::ForgetBelow { limit, .. } => {
                    changes.below = changes.below.max(limit);
                    continue;
                }
                Event::Start { .. } | Event::Join { .. } => continue,
            };
            let numbers = self.symbols.alternatives(object);
            // Later iterations see an earlier one's block as an outside object, which may now point to our locals.
            let is_number = matches!(
                event,
                Event::Write { source: Source::Value(Val { object: None, .. }) | Source::Repeated(_), .. }
            );
            if !is_number && numbers.iter().flatten().any(lives_on) {
                changes.below = changes.below.max(objects::SHARED_LOCALS);
            }
            let is_known = |cell: &Cell| changes.cells.iter().any(|known| known.0 == *cell);
            match cell {
                _ if changes.below == objects::ALL_OBJECTS || changes.objects.contains(&object) => {}
                _ if numbers.is_some_and(|numbers| numbers.iter().all(is_temporary)) => {}
                _ if !terms.predates(object, since) => changes.below = changes.below.max(terms.range(object).max + 1),
                Some(cell) if is_known(&cell) => {}
                Some(cell) if changes.cells.len() < MAX_CELLS => changes.cells.push((cell, false)),
                _ => changes.objects.push(object),
            }
        }
    }
}
