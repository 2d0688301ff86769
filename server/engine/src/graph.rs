//! The blocks of all functions as one graph, and how many steps each is from a live label and from its return.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use tightcov_ir::{
    Address, Block, BlockId, Body, FunctionId, Instruction, Intrinsic, LabelId, Op, Operand, Program, Terminator,
};

pub const UNREACHABLE: u32 = u32::MAX;

/// The steps that a call is taken to cost if its body is not known, or is one at which runs stop.
const UNKNOWN_CALL: u32 = 10;
const IMPASSABLE: u32 = 2000;

#[derive(Clone, Default)]
struct Node {
    predecessors: Vec<u32>,
    /// For a function's entry, the blocks that call it, once a call.
    callers: Vec<u32>,
    /// The fewest steps through the block and its calls, and from its start to its function's return.
    cost: u32,
    exit: u32,
    /// An assumption can follow its start, without a return.
    leads_to_assumption: bool,
}

pub struct Graph {
    first_nodes: Vec<u32>,
    /// Indirect calls pass through the last, which keeps the edges linear in number.
    nodes: Vec<Node>,
    /// The nodes that probe each label.
    probes: Vec<Vec<u32>>,
    pub has_labels: Vec<bool>,
    /// The functions that an indirect call may reach.
    pub address_taken: Vec<bool>,
    /// To the nearest live label, without a return. Labels only die, so a stale figure errs toward "near".
    distances: Vec<u32>,
}

/// What lies past a function's return, in one run.
#[derive(Clone, Copy, Debug)]
pub struct Outlook {
    /// The latest call made from a function with labels, and the steps back to it.
    anchor: u32,
    back: u32,
    /// The steps to a label by any other way, when the call was made.
    otherwise: u32,
}

impl Outlook {
    pub const NOTHING: Outlook = Outlook { anchor: 0, back: UNREACHABLE, otherwise: UNREACHABLE };
}

/// A sum that only [`UNREACHABLE`] makes unreachable.
fn plus(a: u32, b: u32) -> u32 {
    if a.max(b) == UNREACHABLE { UNREACHABLE } else { a.saturating_add(b).min(UNREACHABLE - 1) }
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
            nodes: vec![Node { exit: UNREACHABLE, ..Node::default() }; count as usize + 1],
            probes: vec![Vec::new(); program.labels.len()],
            has_labels: vec![false; program.functions.len()],
            address_taken: address_taken(program),
            distances: vec![0; count as usize + 1],
        };
        let (mut assumptions, mut returns) = (Vec::new(), vec![count]);
        graph.nodes[count as usize].cost = UNKNOWN_CALL;
        for (index, function) in program.functions.iter().enumerate() {
            let (id, first) = (FunctionId::new(index), graph.first_nodes[index]);
            if graph.address_taken[index] {
                graph.nodes[first as usize].predecessors.push(count);
            }
            match &function.body {
                Body::Defined(code) | Body::Model { code, .. } => {
                    for (node, block) in (first..).zip(&code.blocks) {
                        graph.add_block(id, node, block);
                        assumptions
                            .extend(block.instructions.iter().any(|i| is_assumption(&i.op)).then_some((0, node)));
                        returns.extend(
                            matches!(block.terminator, Terminator::Return(_) | Terminator::Unsupported(_))
                                .then_some(node),
                        );
                    }
                }
                Body::Stub { returns: false } => {}
                body => {
                    graph.nodes[first as usize].cost =
                        if matches!(body, Body::Stub { .. }) { UNKNOWN_CALL } else { IMPASSABLE };
                    returns.push(first);
                }
            }
        }
        graph.find_exits(&returns);
        for (node, distance) in graph.distances_to(assumptions, |_| 1).into_iter().enumerate() {
            graph.nodes[node].leads_to_assumption = distance != UNREACHABLE;
        }
        graph
    }

    fn add_block(&mut self, function: FunctionId, node: u32, block: &Block) {
        for successor in block.terminator.successors() {
            let next = self.node(function, successor);
            self.nodes[next as usize].predecessors.push(node);
        }
        let mut cost = 1;
        for instruction in &block.instructions {
            match &instruction.op {
                Op::Probe { label, .. } => {
                    self.probes[label.index()].push(node);
                    self.has_labels[function.index()] = true;
                }
                Op::Call(call) => {
                    let entry = self.entry_of(&call.callee);
                    self.nodes[entry as usize].callers.push(node);
                }
                Op::Unsupported { .. } => cost = plus(cost, IMPASSABLE),
                _ => cost = plus(cost, 1),
            }
        }
        self.nodes[node as usize].cost = cost;
    }

    /// Dijkstra's algorithm, in which a block also waits for the costs of its callees.
    fn find_exits(&mut self, returns: &[u32]) {
        let (mut waiting, mut after) = (vec![0u32; self.size()], vec![UNREACHABLE; self.size()]);
        self.nodes.iter().flat_map(|node| &node.callers).for_each(|&caller| waiting[caller as usize] += 1);
        returns.iter().for_each(|&node| after[node as usize] = 0);
        let ready = returns.iter().map(|&node| node as usize).filter(|&node| waiting[node] == 0);
        let mut pending: BinaryHeap<_> = ready.map(|node| Reverse((self.nodes[node].cost, node))).collect();
        while let Some(Reverse((exit, node))) = pending.pop() {
            if self.nodes[node].exit != UNREACHABLE {
                continue;
            }
            self.nodes[node].exit = exit;
            let callers = self.nodes[node].callers.len();
            for position in 0..callers + self.nodes[node].predecessors.len() {
                let from = *self.nodes[node]
                    .callers
                    .get(position)
                    .unwrap_or_else(|| &self.nodes[node].predecessors[position - callers])
                    as usize;
                if position < callers {
                    (self.nodes[from].cost, waiting[from]) = (plus(self.nodes[from].cost, exit), waiting[from] - 1);
                } else {
                    after[from] = after[from].min(exit);
                }
                if waiting[from] == 0 && after[from] != UNREACHABLE && self.nodes[from].exit == UNREACHABLE {
                    pending.push(Reverse((plus(self.nodes[from].cost, after[from]), from)));
                }
            }
        }
        self.nodes.iter_mut().zip(waiting).filter(|pair| pair.1 > 0).for_each(|(node, _)| node.cost = UNREACHABLE);
    }

    #[inline]
    pub fn node(&self, function: FunctionId, block: BlockId) -> u32 {
        self.first_nodes[function.index()] + block.0
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn has_probe(&self, label: LabelId) -> bool {
        !self.probes[label.index()].is_empty()
    }

    pub fn may_return(&self, function: FunctionId) -> bool {
        self.nodes[self.first_nodes[function.index()] as usize].exit != UNREACHABLE
    }

    /// Each live label comes with the steps that count as still to go on reaching it.
    pub fn aim_at(&mut self, live: impl Iterator<Item = (LabelId, u32)>) {
        let targets = live.flat_map(|(label, steps)| self.probes[label.index()].iter().map(move |&node| (steps, node)));
        self.distances = self.distances_to(targets, |node| node.cost);
    }

    /// How many blocks each node is from the label, if every call returned.
    pub fn blocks_to(&self, label: LabelId) -> Vec<u32> {
        self.distances_to(self.probes[label.index()].iter().map(|&node| (0, node)), |_| 1)
    }

    /// The fewest steps from a node's start to a live label.
    pub fn steps_to_label(&self, node: u32, outlook: Outlook) -> u32 {
        self.distances[node as usize].min(plus(self.nodes[node as usize].exit, self.past_return(outlook)))
    }

    fn past_return(&self, outlook: Outlook) -> u32 {
        outlook
            .otherwise
            .min(plus(outlook.back, self.past_call(outlook.anchor, self.distances[outlook.anchor as usize])))
    }

    /// A figure for a block's start, less the block itself.
    fn past_call(&self, node: u32, steps: u32) -> u32 {
        if steps == UNREACHABLE { steps } else { steps.saturating_sub(self.nodes[node as usize].cost) }
    }

    /// The outlook of a function called from this node, given its caller's.
    pub fn outlook_from(&self, caller: FunctionId, node: u32, outlook: Outlook) -> Outlook {
        let exit = self.past_call(node, self.nodes[node as usize].exit);
        if self.has_labels[caller.index()] {
            return Outlook { anchor: node, back: 0, otherwise: plus(exit, self.past_return(outlook)) };
        }
        let otherwise = self.past_call(node, self.distances[node as usize]).min(plus(exit, outlook.otherwise));
        Outlook { back: plus(exit, outlook.back), otherwise, ..outlook }
    }

    /// Whether the function may meet an assumption from this instruction on.
    pub fn may_assume_from(&self, function: FunctionId, block: &Block, next: usize) -> bool {
        let leads = |node: u32| self.nodes[node as usize].leads_to_assumption;
        block.terminator.successors().into_iter().any(|successor| leads(self.node(function, successor)))
            || block.instructions.iter().skip(next).any(|instruction| match &instruction.op {
                Op::Call(call) => leads(self.entry_of(&call.callee)),
                op => is_assumption(op),
            })
    }

    fn entry_of(&self, callee: &Operand) -> u32 {
        match callee {
            Operand::Function(function) => self.first_nodes[function.index()],
            _ => self.size() as u32 - 1,
        }
    }

    fn distances_to(&self, targets: impl IntoIterator<Item = (u32, u32)>, cost: impl Fn(&Node) -> u32) -> Vec<u32> {
        let mut distances = vec![UNREACHABLE; self.size()];
        let mut pending: BinaryHeap<_> = targets.into_iter().map(Reverse).collect();
        while let Some(Reverse((distance, at))) = pending.pop() {
            if distance < distances[at as usize] {
                distances[at as usize] = distance;
                let node = &self.nodes[at as usize];
                pending.extend(
                    node.predecessors
                        .iter()
                        .map(|&from| Reverse((plus(distance, cost(&self.nodes[from as usize])), from))),
                );
                pending.extend(node.callers.iter().map(|&from| Reverse((plus(distance, 1), from))));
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
        // A call's arguments come first, and its callee is not an address that gets out.
        let values = block.instructions.iter().flat_map(|Instruction { op, .. }| {
            op.operands().take(if let Op::Call(call) = op { call.arguments.len() } else { usize::MAX })
        });
        for value in values.chain(block.terminator.operand()) {
            if let Operand::Function(function) = value {
                taken[function.index()] = true;
            }
        }
    }
    taken
}
