//! How often runs took each edge. It only steers the search, so colliding edges do no harm.

const SLOTS: usize = 1 << 15;
pub const MANY: u16 = 64;

pub struct Coverage {
    counts: Vec<u16>,
    touched: Vec<u32>,
    /// The highest count of any one run, rounded down.
    records: Vec<u16>,
    strikes: Vec<u8>,
}

impl Coverage {
    pub fn new() -> Coverage {
        Coverage { counts: vec![0; SLOTS], touched: Vec::new(), records: vec![0; SLOTS], strikes: vec![0; SLOTS] }
    }

    #[inline]
    pub fn edge(context: u32, node: u32, successor: u32) -> u32 {
        let mixed = (context ^ node.wrapping_mul(0x9e37_79b1)).rotate_left(13) ^ successor;
        mixed.wrapping_mul(0x85eb_ca6b) >> (32 - SLOTS.trailing_zeros())
    }

    /// Gives how often the run has now taken it.
    #[inline]
    pub fn count(&mut self, edge: u32) -> u16 {
        let count = &mut self.counts[edge as usize];
        if *count == 0 {
            self.touched.push(edge);
        }
        *count = count.saturating_add(1);
        *count
    }

    /// Whether the runs that took it [`MANY`] times have mostly run out of steps.
    pub fn seems_endless(&self, edge: u32) -> bool {
        self.strikes[edge as usize] >= 3
    }

    pub fn has_seen(&self, edge: u32) -> bool {
        self.records[edge as usize] > 0
    }

    /// Ends a run, and says what it did that none before had.
    pub fn finish_run(&mut self, counts: bool, ran_out: bool) -> Novelty {
        let mut novelty = Novelty::None;
        for edge in self.touched.drain(..) {
            let count = std::mem::take(&mut self.counts[edge as usize]);
            if count > MANY {
                let strikes = &mut self.strikes[edge as usize];
                *strikes = if ran_out { (*strikes + 1).min(6) } else { strikes.saturating_sub(3) };
            }
            let count = if count <= MANY { count } else { 1 << count.ilog2() };
            let record = &mut self.records[edge as usize];
            if counts && count > *record {
                novelty = novelty.max(if *record == 0 { Novelty::Edge } else { Novelty::Count });
                *record = count;
            }
        }
        novelty
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Novelty {
    None,
    Count,
    Edge,
}
