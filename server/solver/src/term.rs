//! Hash-consed terms. A term's operands are older than it, so ascending order is a topological order.

use std::cell::Cell;
use std::hash::{BuildHasher, Hash, Hasher};
use std::num::NonZeroU32;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap};
use tightcov_ir::BinaryOp;

use crate::Range;
use crate::semantics::{self, mask};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(NonZeroU32);

impl Term {
    pub const FALSE: Term = Term(NonZeroU32::new(1).unwrap());
    pub const TRUE: Term = Term(NonZeroU32::new(2).unwrap());

    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// A variable's name, which its user chooses. A name has one width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var {
    pub space: u32,
    pub index: i32,
}

/// A variable that is not listed is zero.
pub type Assignment = FxHashMap<Var, u128>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Const(u128),
    Var(Var),
    Unary(UnaryOp, Term),
    /// Never `Ne`, `ULe` or `SLe`.
    Binary(BinaryOp, Term, Term),
    /// The high part, then the low.
    Concat(Term, Term),
    Ite(Term, Term, Term),
    /// An entry of a constant table, or its last for an index past the end.
    Lookup(u32, Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Not,
    Extract { low: u8 },
    ZeroExtend,
    SignExtend,
    FloatToFloat,
    SignedToFloat,
    UnsignedToFloat,
    FloatToSigned,
    FloatToUnsigned,
}

impl UnaryOp {
    fn code(self) -> u16 {
        match self {
            UnaryOp::Extract { low } => low.into(),
            UnaryOp::Not => 256,
            UnaryOp::ZeroExtend => 257,
            UnaryOp::SignExtend => 258,
            UnaryOp::FloatToFloat => 259,
            UnaryOp::SignedToFloat => 260,
            UnaryOp::UnsignedToFloat => 261,
            UnaryOp::FloatToSigned => 262,
            UnaryOp::FloatToUnsigned => 263,
        }
    }

    pub fn involves_floats(self) -> bool {
        !matches!(self, UnaryOp::Not | UnaryOp::Extract { .. } | UnaryOp::ZeroExtend | UnaryOp::SignExtend)
    }
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Term> {
        let (all, count) = match self {
            Node::Const(_) | Node::Var(_) => ([Term::FALSE; 3], 0),
            Node::Unary(_, a) | Node::Lookup(_, a) => ([a; 3], 1),
            Node::Binary(_, a, b) | Node::Concat(a, b) => ([a, b, b], 2),
            Node::Ite(a, b, c) => ([a, b, c], 3),
        };
        all.into_iter().take(count)
    }
}

/// A node in few bytes. Runs spend much of their time looking these up, mostly waiting for memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Key([u32; 4]);

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let [a, b, c, d] = self.0.map(u64::from);
        state.write_u64(a << 32 | b);
        state.write_u64(c << 32 | d);
    }
}

impl Key {
    fn new(kind: u8, detail: u16, width: u8, [a, b, c]: [u32; 3]) -> Key {
        Key([u32::from(kind) << 24 | u32::from(detail) << 8 | u32::from(width), a, b, c])
    }

    /// `None` for a constant of over 96 bits.
    #[inline]
    fn of(node: Node, width: u8) -> Option<Key> {
        let id = |term: Term| term.0.get();
        let (kind, detail, parts) = match node {
            Node::Const(value) if value >> 96 != 0 => return None,
            Node::Const(value) => (0, 0, [value as u32, (value >> 32) as u32, (value >> 64) as u32]),
            Node::Var(var) => (1, 0, [var.space, var.index as u32, 0]),
            Node::Unary(op, a) => (2, op.code(), [id(a), 0, 0]),
            Node::Binary(op, a, b) => (3, op as u16, [id(a), id(b), 0]),
            Node::Concat(a, b) => (4, 0, [id(a), id(b), 0]),
            Node::Ite(a, b, c) => (5, 0, [id(a), id(b), id(c)]),
            Node::Lookup(table, a) => (6, 0, [table, id(a), 0]),
        };
        Some(Key::new(kind, detail, width, parts))
    }

    pub(crate) fn of_operation(op: BinaryOp, a: Term, b: Term) -> Key {
        Key::new(7, op as u16, 0, [a.0.get(), b.0.get(), 0])
    }
}

struct Info {
    node: Node,
    range: Range,
    signature: u128,
    newest_variable: Option<Term>,
    depth: u32,
    /// The number of the last walk that met it.
    walk: Cell<u32>,
    width: u8,
    has_floats: bool,
}

pub struct Terms {
    infos: Vec<Info>,
    walks: Cell<u32>,
    /// Each node's term, and what each operation on two terms simplified to.
    known: FxHashMap<Key, Term>,
    huge_constants: FxHashMap<(u128, u8), Term>,
    tables: Vec<(Rc<[u128]>, Range)>,
    table_ids: FxHashMap<(Rc<[u128]>, u8), u32>,
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Terms {
            infos: vec![],
            walks: Cell::new(0),
            known: <_>::default(),
            huge_constants: <_>::default(),
            tables: vec![],
            table_ids: <_>::default(),
        };
        terms.constant(0, 1);
        terms.constant(1, 1);
        terms
    }
}

impl Terms {
    pub fn count(&self) -> usize {
        self.infos.len()
    }

    /// The terms made while [`Self::count`] passed through this range.
    pub fn numbered(&self, range: std::ops::Range<usize>) -> impl Iterator<Item = Term> + use<> {
        range.map(|index| Term(NonZeroU32::MIN.saturating_add(index as u32)))
    }

    pub fn node(&self, term: Term) -> Node {
        self.infos[term.index()].node
    }

    pub fn width(&self, term: Term) -> u8 {
        self.infos[term.index()].width
    }

    pub fn depth(&self, term: Term) -> u32 {
        self.infos[term.index()].depth
    }

    /// Holds under every assignment.
    pub fn range(&self, term: Term) -> &Range {
        &self.infos[term.index()].range
    }

    /// Terms whose signatures share no bit share no variable.
    pub fn signature(&self, term: Term) -> u128 {
        self.infos[term.index()].signature
    }

    pub fn has_floats(&self, term: Term) -> bool {
        self.infos[term.index()].has_floats
    }

    /// Whether all its variables were among the first `count` terms.
    pub fn predates(&self, term: Term, count: usize) -> bool {
        self.infos[term.index()].newest_variable.is_none_or(|variable| variable.index() < count)
    }

    pub fn value(&self, term: Term) -> Option<u128> {
        if let Node::Const(value) = self.node(term) { Some(value) } else { None }
    }

    pub fn constant(&mut self, value: u128, width: u8) -> Term {
        self.intern(Node::Const(value & mask(width)), width)
    }

    pub fn variable(&mut self, var: Var, width: u8) -> Term {
        self.intern(Node::Var(var), width)
    }

    /// `entries` is not empty.
    pub fn lookup(&mut self, entries: Rc<[u128]>, index: Term, width: u8) -> Term {
        let next = self.tables.len() as u32;
        let table = *self.table_ids.entry((entries.clone(), width)).or_insert(next);
        if table == next {
            let range = entries.iter().map(|&entry| Range::exactly(entry, width)).reduce(|a, b| a.join(&b));
            self.tables.push((entries, range.unwrap_or(Range::full(width))));
        }
        self.intern(Node::Lookup(table, index), width)
    }

    pub(crate) fn table(&self, table: u32) -> &[u128] {
        &self.tables[table as usize].0
    }

    /// Adds the node as it stands, or the constant that its range shows it to be.
    pub(crate) fn intern(&mut self, node: Node, width: u8) -> Term {
        if let Some(key) = Key::of(node, width) {
            return self.remembered(key, |terms| terms.add(node, width));
        }
        let key = (self.compute(node, width, |_| 0), width);
        let term = self.huge_constants.get(&key).copied().unwrap_or_else(|| self.add(node, width));
        *self.huge_constants.entry(key).or_insert(term)
    }

    #[inline]
    pub(crate) fn remembered(&mut self, key: Key, make: impl FnOnce(&mut Terms) -> Term) -> Term {
        self.known.get(&key).copied().unwrap_or_else(|| {
            let term = make(self);
            self.known.insert(key, term);
            term
        })
    }

    fn add(&mut self, node: Node, width: u8) -> Term {
        let range = match node {
            Node::Ite(condition, a, b) => self.range_of_choice(condition, a, b),
            _ => self.range_of(node, width, |operand| self.range(operand)),
        };
        if let (Some(value), false) = (range.value(), matches!(node, Node::Const(_))) {
            return self.constant(value, width);
        }
        let term = Term(NonZeroU32::MIN.saturating_add(self.infos.len() as u32));
        let has_floats = match node {
            Node::Unary(op, _) => op.involves_floats(),
            Node::Binary(op, ..) => op.takes_floats(),
            _ => false,
        };
        let mut info =
            Info { node, range, signature: 0, newest_variable: None, depth: 0, walk: Cell::new(0), width, has_floats };
        if let Node::Var(var) = node {
            // Neighbouring bytes are mostly used together, so they share a bit.
            info.signature = 1 << (FxBuildHasher.hash_one(var.space).wrapping_add((var.index >> 2) as u64) % 128);
            info.newest_variable = Some(term);
        }
        for operand in node.operands().map(|operand| &self.infos[operand.index()]) {
            info.signature |= operand.signature;
            info.newest_variable = info.newest_variable.max(operand.newest_variable);
            info.depth = info.depth.max(operand.depth + 1);
            info.has_floats |= operand.has_floats;
        }
        self.infos.push(info);

        term
    }

    /// Each side is judged knowing that it was chosen, so `n == 4 ? n : n + 1` stays at most 4 if `n` is.
    fn range_of_choice(&self, condition: Term, a: Term, b: Term) -> Range {
        let sides = [(a, true), (b, false)].map(|(side, holds)| {
            let Node::Binary(op @ (BinaryOp::Eq | BinaryOp::ULt | BinaryOp::SLt), x, y) = self.node(condition) else {
                return Some(*self.range(side));
            };
            let (x_range, y_range) = self.range(x).compared(op, self.range(y), holds, self.width(x))?;
            Some(self.range_knowing(side, &[(x, x_range), (y, y_range)], 3))
        });
        sides
            .into_iter()
            .flatten()
            .filter(|range| !range.is_empty())
            .reduce(|a, b| a.join(&b))
            .unwrap_or(*self.range(a))
    }

    fn range_knowing(&self, term: Term, known: &[(Term, Range); 2], depth: u32) -> Range {
        let (node, width, own) = (self.node(term), self.width(term), *self.range(term));
        if let Some((_, range)) = known.iter().find(|entry| entry.0 == term) {
            return *range;
        }
        if depth == 0 || known.iter().all(|entry| self.signature(entry.0) & self.signature(term) == 0 || entry.0 > term)
        {
            return own;
        }
        let operands: Vec<(Term, Range)> =
            node.operands().map(|operand| (operand, self.range_knowing(operand, known, depth - 1))).collect();
        if operands.is_empty() || operands.iter().any(|operand| operand.1.is_empty()) {
            return own;
        }
        let range = self.range_of(node, width, |wanted| {
            operands.iter().find(|operand| operand.0 == wanted).map_or(&own, |operand| &operand.1)
        });
        range.intersect(&own).tighten(width)
    }

    /// The node's range, given those of its operands.
    pub(crate) fn range_of<'a>(&self, node: Node, width: u8, of: impl Fn(Term) -> &'a Range) -> Range {
        if !matches!(node, Node::Var(_)) && node.operands().all(|operand| of(operand).value().is_some()) {
            return Range::exactly(self.compute(node, width, |operand| of(operand).min), width);
        }
        match node {
            Node::Const(_) | Node::Var(_) => Range::full(width),
            Node::Unary(op, a) => of(a).unary(op, self.width(a), width),
            Node::Binary(op, a, b) => of(a).binary(op, of(b), self.width(a)),
            Node::Concat(high, low) => of(high).concat(of(low), self.width(low), width),
            Node::Ite(condition, a, b) => match of(condition).value() {
                Some(0) => *of(b),
                Some(_) => *of(a),
                None => of(a).join(of(b)),
            },
            Node::Lookup(table, _) => self.tables[table as usize].1,
        }
    }

    /// The node's value, given those of its operands. A variable gives zero.
    #[inline]
    pub(crate) fn compute(&self, node: Node, width: u8, of: impl Fn(Term) -> u128) -> u128 {
        match node {
            Node::Const(value) => value,
            Node::Var(_) => 0,
            Node::Unary(op, a) => semantics::unary(op, of(a), self.width(a), width),
            Node::Binary(op, a, b) => semantics::binary(op, of(a), of(b), self.width(a)),
            Node::Concat(high, low) => of(high) << self.width(low) | of(low),
            Node::Ite(condition, a, b) => of(if of(condition) != 0 { a } else { b }),
            Node::Lookup(table, index) => {
                let entries = self.table(table);
                entries[of(index).min(entries.len() as u128 - 1) as usize]
            }
        }
    }

    /// The roots and all beneath them, oldest first, without entering what `enter` refuses. That must not walk too.
    pub fn subterms(&self, roots: &[Term], enter: impl Fn(Term) -> bool) -> Vec<Term> {
        if self.walks.get() == u32::MAX {
            self.infos.iter().map(|info| &info.walk).chain([&self.walks]).for_each(|walk| walk.set(0));
        }
        self.walks.update(|walks| walks + 1);
        let walk = self.walks.get();
        let mut pending = roots.to_vec();
        let mut found = Vec::new();
        while let Some(term) = pending.pop() {
            if self.infos[term.index()].walk.replace(walk) != walk && enter(term) {
                found.push(term);
                pending.extend(self.node(term).operands());
            }
        }
        found.sort_unstable();
        found
    }

    /// `memo` holds the values already computed under this assignment.
    pub fn evaluate(&self, root: Term, assignment: &Assignment, memo: &mut FxHashMap<Term, u128>) -> u128 {
        for term in self.subterms(&[root], |term| !memo.contains_key(&term)) {
            let value = match self.node(term) {
                Node::Var(var) => assignment.get(&var).map_or(0, |value| value & mask(self.width(term))),
                node => self.compute(node, self.width(term), |operand| memo[&operand]),
            };
            memo.insert(term, value);
        }
        memo[&root]
    }

    /// Replaces the keys of `map`, which are no older than term number `since`, and records what it rebuilt there.
    pub fn substitute(&mut self, root: Term, since: usize, map: &mut FxHashMap<Term, Term>) -> Term {
        for term in self.subterms(&[root], |term| !self.predates(term, since) && !map.contains_key(&term)) {
            let new = |operand: Term| map.get(&operand).copied().unwrap_or(operand);
            let rebuilt = match self.node(term) {
                Node::Const(_) | Node::Var(_) => term,
                Node::Unary(op, a) => self.unary(op, new(a), self.width(term)),
                Node::Binary(op, a, b) => self.binary(op, new(a), new(b)),
                Node::Concat(high, low) => self.concat(new(high), new(low)),
                Node::Ite(condition, a, b) => self.ite(new(condition), new(a), new(b)),
                Node::Lookup(table, index) => self.intern(Node::Lookup(table, new(index)), self.width(term)),
            };
            map.insert(term, rebuilt);
        }
        map.get(&root).copied().unwrap_or(root)
    }
}
