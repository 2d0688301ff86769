//! How often runs took each edge. It only steers the search, so colliding edges do no harm.

const SLOTS: usize = 1 << 15;

pub struct Coverage {
    counts: Vec<u16>,
    touched: Vec<u32>,
    /// The highest count of any one run, rounded down.
    records: Vec<u16>,
}

impl Coverage {
    pub fn new() -> Coverage {
        Coverage { counts: vec![0; SLOTS], touched: Vec::new(), records: vec![0; SLOTS] }
    }

    #[inline]
    pub fn edge(context: u32, node: u32, successor: u32) -> u32 {
        let mixed = (context ^ node.wrapping_mul(0x9e37_79b1)).rotate_left(13) ^ successor;
        mixed.wrapping_mul(0x85eb_ca6b) >> (32 - SLOTS.trailing_zeros())
    }

    #[inline]
    pub fn count(&mut self, edge: u32) {
        let count = &mut self.counts[edge as usize];
        if *count == 0 {
            self.touched.push(edge);
        }
        *count = count.saturating_add(1);
    }

    pub fn has_seen(&self, edge: u32) -> bool {
        self.records[edge as usize] > 0
    }

    /// Ends a run, and says what it did that none before had.
    pub fn finish_run(&mut self, counts: bool) -> Novelty {
        let mut novelty = Novelty::None;
        for edge in self.touched.drain(..) {
            let count = std::mem::take(&mut self.counts[edge as usize]);
            let count = if count <= 64 { count } else { 1 << count.ilog2() };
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
