//! The blocks of all functions as one graph, and how far each is from a live label.

use std::collections::VecDeque;

use tightcov_ir::{Address, Block, BlockId, FunctionId, Intrinsic, LabelId, Op, Operand, Program};

pub const UNREACHABLE: u32 = u32::MAX;

pub struct Graph {
    first_nodes: Vec<u32>,
    /// Along jumps and calls. Returns have no edges: a run knows its own callers.
    predecessors: Vec<Vec<u32>>,
    /// The nodes that probe each label.
    probes: Vec<Vec<u32>>,
    pub has_labels: Vec<bool>,
    /// The functions that an indirect call may reach.
    pub address_taken: Vec<bool>,
    /// Whether an assumption can follow each node's start, without a return.
    leads_to_assumption: Vec<bool>,
    distances: Vec<u32>,
}

impl Graph {
    pub fn new(program: &Program) -> Graph {
        let mut first_nodes = Vec::new();
        let mut count = 0;
        for function in &program.functions {
            first_nodes.push(count);
            count += function.code().map_or(1, |code| code.blocks.len() as u32);
        }
        let mut graph = Graph {
            first_nodes,
            predecessors: vec![Vec::new(); count as usize + 1],
            probes: vec![Vec::new(); program.labels.len()],
            has_labels: vec![false; program.functions.len()],
            address_taken: address_taken(program),
            leads_to_assumption: Vec::new(),
            distances: vec![0; count as usize + 1],
        };
        let mut assumptions = Vec::new();
        for (index, function) in program.functions.iter().enumerate() {
            let id = FunctionId::new(index);
            if graph.address_taken[index] {
                graph.link(count, graph.first_nodes[index]);
            }
            for (block_index, block) in function.code().iter().flat_map(|code| &code.blocks).enumerate() {
                let node = graph.node(id, BlockId::new(block_index));
                for successor in block.terminator.successors() {
                    graph.link(node, graph.node(id, successor));
                }
                for instruction in &block.instructions {
                    match &instruction.op {
                        Op::Probe { label, .. } => {
                            graph.probes[label.index()].push(node);
                            graph.has_labels[index] = true;
                        }
                        Op::Call(call) => graph.link(node, graph.entry_of(&call.callee)),
                        op if is_assumption(op) => assumptions.push(node),
                        _ => {}
                    }
                }
            }
        }
        graph.leads_to_assumption = graph.distances_to(assumptions).iter().map(|&d| d != UNREACHABLE).collect();
        graph
    }

    fn link(&mut self, from: u32, to: u32) {
        self.predecessors[to as usize].push(from);
    }

    #[inline]
    pub fn node(&self, function: FunctionId, block: BlockId) -> u32 {
        self.first_nodes[function.index()] + block.0
    }

    pub fn size(&self) -> usize {
        self.predecessors.len()
    }

    pub fn has_probe(&self, label: LabelId) -> bool {
        !self.probes[label.index()].is_empty()
    }

    /// Blocks to the nearest live label without returning. Labels only die, so a stale answer errs toward "near".
    #[inline]
    pub fn distance(&self, node: u32) -> u32 {
        self.distances[node as usize]
    }

    pub fn aim_at(&mut self, live: &[bool]) {
        let targets = self.probes.iter().zip(live).filter(|(_, live)| **live).flat_map(|(nodes, _)| nodes);
        self.distances = self.distances_to(targets.copied());
    }

    /// How far each node is from the label.
    pub fn distances_to_label(&self, label: LabelId) -> Vec<u32> {
        self.distances_to(self.probes[label.index()].iter().copied())
    }

    /// Whether the function may meet an assumption from this instruction on.
    pub fn may_assume_from(&self, function: FunctionId, block: &Block, next: usize) -> bool {
        let leads = |node: u32| self.leads_to_assumption[node as usize];
        block.terminator.successors().into_iter().any(|successor| leads(self.node(function, successor)))
            || block.instructions.iter().skip(next).any(|instruction| match &instruction.op {
                Op::Call(call) => leads(self.entry_of(&call.callee)),
                op => is_assumption(op),
            })
    }

    /// Indirect calls pass through the last node, which keeps the edges linear in number.
    fn entry_of(&self, callee: &Operand) -> u32 {
        match callee {
            Operand::Function(function) => self.first_nodes[function.index()],
            _ => self.size() as u32 - 1,
        }
    }

    fn distances_to(&self, targets: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let mut distances = vec![UNREACHABLE; self.size()];
        let mut pending: VecDeque<(u32, u32)> = targets.into_iter().map(|node| (node, 0)).collect();
        while let Some((node, distance)) = pending.pop_front() {
            if distances[node as usize] == UNREACHABLE {
                distances[node as usize] = distance;
                pending.extend(self.predecessors[node as usize].iter().map(|&from| (from, distance + 1)));
            }
        }
        distances
    }
}

fn is_assumption(op: &Op) -> bool {
    matches!(
        op,
        Op::Assume { .. } | Op::Intrinsic { intrinsic: Intrinsic::DeclareArray | Intrinsic::DeclareString, .. }
    )
}

fn address_taken(program: &Program) -> Vec<bool> {
    let mut taken = vec![false; program.functions.len()];
    for (_, address) in program.globals.iter().flat_map(|global| &global.initial).flat_map(|image| &image.pointers) {
        if let Address::Function(function) = address {
            taken[function.index()] = true;
        }
    }
    for block in program.functions.iter().flat_map(|function| function.code()).flat_map(|code| &code.blocks) {
        let values = block.instructions.iter().flat_map(|instruction| match &instruction.op {
            Op::Call(call) => call.arguments.iter().map(|(value, _)| *value).collect(),
            op => op.operands(),
        });
        for value in values.chain(block.terminator.operand()) {
            if let Operand::Function(function) = value {
                taken[function.index()] = true;
            }
        }
    }
    taken
}
