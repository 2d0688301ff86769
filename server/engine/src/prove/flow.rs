//! The shape of one function's code: an order for its blocks, its loops, and its live registers.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_ir::{BlockId, Code, Op, Operand, Reg};

/// An element of a weak topological order: every edge goes forward, or to the head of a loop that it is in.
pub enum Element {
    Block(BlockId),
    Loop(Rc<Loop>),
}

pub struct Loop {
    pub head: BlockId,
    /// Without the head.
    pub body: Vec<Element>,
    pub blocks: FxHashSet<BlockId>,
    pub assigned: FxHashSet<Reg>,
}

pub struct Flow {
    /// For the body's entry and each probe's.
    pub orders: FxHashMap<BlockId, Vec<Element>>,
    /// At the start of each block.
    pub live: Vec<Vec<Reg>>,
}

impl Flow {
    pub fn new(code: &Code) -> Flow {
        let instructions = code.blocks.iter().flat_map(|block| &block.instructions);
        let probes: Vec<BlockId> =
            instructions.filter_map(|i| if let Op::Probe { entry, .. } = i.op { Some(entry) } else { None }).collect();
        let mut flow = Flow { orders: FxHashMap::default(), live: vec![Vec::new(); code.blocks.len()] };
        // Probes first: what one reads is read where it stands.
        for entry in probes.into_iter().chain([BlockId(0)]) {
            let mut orderer = Orderer { code, numbers: FxHashMap::default(), stack: Vec::new(), count: 0 };
            let mut order = Vec::new();
            orderer.visit(entry, &mut order);
            order.reverse();
            if flow.orders.insert(entry, order).is_none() {
                flow.find_live(code, orderer.numbers.into_keys().collect());
            }
        }
        flow
    }

    /// Walks back from each use to the assignments that reach it.
    fn find_live(&mut self, code: &Code, mut blocks: Vec<BlockId>) {
        blocks.sort_unstable();
        let mut predecessors: FxHashMap<BlockId, Vec<BlockId>> = FxHashMap::default();
        let (mut assigned, mut pending) = (FxHashSet::default(), Vec::new());
        let register = |operand: Operand| if let Operand::Reg(reg) = operand { Some(reg) } else { None };
        for &id in &blocks {
            let block = code.block(id);
            block.terminator.successors().into_iter().for_each(|next| predecessors.entry(next).or_default().push(id));
            for instruction in &block.instructions {
                let used: Vec<Reg> = match instruction.op {
                    Op::Probe { entry, .. } => self.live[entry.index()].clone(),
                    ref op => op.operands().filter_map(register).collect(),
                };
                pending.extend(used.into_iter().map(|reg| (id, reg)).filter(|key| !assigned.contains(key)));
                assigned.extend(instruction.op.assigned().iter().map(|&reg| (id, reg)));
            }
            pending.extend(
                block
                    .terminator
                    .operand()
                    .and_then(register)
                    .map(|reg| (id, reg))
                    .filter(|key| !assigned.contains(key)),
            );
        }
        let mut seen = FxHashSet::default();
        while let Some((block, reg)) = pending.pop() {
            if seen.insert((block, reg)) {
                self.live[block.index()].push(reg);
                let earlier = predecessors.get(&block).into_iter().flatten().map(|&from| (from, reg));
                pending.extend(earlier.filter(|key| !assigned.contains(key)));
            }
        }
    }
}

/// Bourdoncle's algorithm. It builds each order backward.
struct Orderer<'a> {
    code: &'a Code,
    /// 0 for a block to be visited again, and `u32::MAX` for one that is placed.
    numbers: FxHashMap<BlockId, u32>,
    stack: Vec<BlockId>,
    count: u32,
}

impl Orderer<'_> {
    fn number(&self, block: BlockId) -> u32 {
        self.numbers.get(&block).copied().unwrap_or(0)
    }

    fn successors(&self, block: BlockId) -> impl Iterator<Item = BlockId> + use<> {
        self.code.block(block).terminator.successors().into_iter().rev()
    }

    fn visit(&mut self, block: BlockId, order: &mut Vec<Element>) -> u32 {
        self.stack.push(block);
        self.count += 1;
        let own = self.count;
        self.numbers.insert(block, own);
        let mut lowest = u32::MAX;
        for next in self.successors(block) {
            lowest = lowest.min(if self.number(next) == 0 { self.visit(next, order) } else { self.number(next) });
        }
        if lowest < own {
            return lowest;
        }
        self.numbers.insert(block, u32::MAX);
        let start = self.stack.iter().rposition(|&other| other == block).unwrap_or(0);
        let members = self.stack.split_off(start);
        order.push(if lowest == own {
            Element::Loop(Rc::new(self.component(block, members)))
        } else {
            Element::Block(block)
        });
        u32::MAX
    }

    fn component(&mut self, head: BlockId, members: Vec<BlockId>) -> Loop {
        self.numbers.extend(members[1..].iter().map(|&member| (member, 0)));
        let mut body = Vec::new();
        for next in self.successors(head) {
            if self.number(next) == 0 {
                self.visit(next, &mut body);
            }
        }
        body.reverse();
        let instructions = members.iter().flat_map(|&member| &self.code.block(member).instructions);
        let assigned = instructions.flat_map(|instruction| instruction.op.assigned()).copied().collect();
        Loop { head, body, blocks: members.into_iter().collect(), assigned }
    }
}
