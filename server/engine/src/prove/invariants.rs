//! A cut loop, and guesses at its invariants from its own variables and conditions.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use tightcov_ir::BinaryOp::*;
use tightcov_solver::{Node, Term, Terms};

use super::guard::Guard;
use super::objects::Val;

const MAX_CANDIDATES: usize = 160;
const MAX_CONDITIONS: usize = 24;
const MAX_PAIRED: usize = 5;

/// Something that a loop changes: before the cut, at the head of the arbitrary iteration, and after it.
pub struct Variable {
    pub entry: Val,
    pub head: Val,
    pub back: Val,
}

#[derive(Clone, Copy)]
pub struct Candidate {
    head: Term,
    /// On entry, and after the iteration.
    pub duties: [Term; 2],
}

pub struct Cut {
    /// True in runs that get to the arbitrary iteration. It implies the invariants.
    pub hypothesis: Term,
    /// Of the entry, and of the edge back if there is one.
    pub guards: [Option<Guard>; 2],
    variables: Vec<Variable>,
    /// The terms made while the iteration was encoded.
    span: Range<usize>,
    pub candidates: Vec<Candidate>,
}

impl Cut {
    pub fn new(hypothesis: Term, entry: Guard) -> Cut {
        Cut { hypothesis, guards: [Some(entry), None], variables: Vec::new(), span: 0..0, candidates: Vec::new() }
    }

    pub fn close(&mut self, back: Guard, variables: Vec<Variable>, span: Range<usize>) {
        (self.guards[1], self.variables, self.span) = (Some(back), variables, span);
    }

    pub fn invariants(&self) -> impl Iterator<Item = Term> {
        self.candidates.iter().map(|candidate| candidate.head)
    }

    /// Each head variable with what it stands for on entry and after the iteration.
    fn bindings(&self, terms: &Terms) -> Vec<(Term, [Term; 2])> {
        let numbers = self.variables.iter().map(|v| (v.head.term, [v.entry.term, v.back.term]));
        let objects = self.variables.iter().filter_map(|v| Some((v.head.object?, [v.entry.object?, v.back.object?])));
        numbers.chain(objects).filter(|(head, _)| !terms.predates(*head, self.span.start)).collect()
    }

    /// `goals` are the conditions of the labels at stake, which often say what the invariant should be.
    pub fn propose(&mut self, terms: &mut Terms, goals: &[Term]) {
        self.candidates.clear();
        let bindings = self.bindings(terms);
        let heads: FxHashSet<Term> = bindings.iter().map(|binding| binding.0).collect();
        let conditions = self.conditions(terms, &heads, goals);
        let mut guesses = Vec::new();
        let mut maps =
            [0, 1].map(|side| bindings.iter().map(|(head, values)| (*head, values[side])).collect::<FxHashMap<_, _>>());
        for &(head, [entry, back]) in &bindings {
            let second = terms.substitute(back, self.span.start, &mut maps[0]);
            guesses.extend(bounds(terms, head, entry, back));
            guesses.push(keeps_bits(terms, head, [entry, second]));
        }
        for &condition in &conditions {
            guesses.extend(weakenings(terms, condition));
        }
        let counters: Vec<_> =
            bindings.iter().filter(|(head, [_, back])| is_counter(terms, *head, *back, 4)).take(MAX_PAIRED).collect();
        for (index, &&(a, [a_entry, _])) in counters.iter().enumerate() {
            for &&(b, [b_entry, _]) in &counters[..index] {
                guesses.extend(relations(terms, (a, a_entry), (b, b_entry)));
            }
        }

        let mut seen = FxHashSet::from_iter([Term::TRUE, Term::FALSE]);
        for head in guesses.into_iter().filter(|&guess| seen.insert(guess)) {
            let duties = maps.each_mut().map(|map| terms.substitute(head, self.span.start, map));
            if !duties.contains(&Term::FALSE) && self.candidates.len() < MAX_CANDIDATES {
                self.candidates.push(Candidate { head, duties });
            }
        }
    }

    /// The small comparisons whose only changing variables are the loop's own.
    fn conditions(&self, terms: &Terms, heads: &FxHashSet<Term>, goals: &[Term]) -> Vec<Term> {
        let since = self.span.start;
        let in_goals = terms.subterms(goals, |term| !terms.predates(term, since));
        let is_usable = |&term: &Term| {
            let changing = || terms.subterms(&[term], |part| !terms.predates(part, since));
            let is_own = |part: &Term| heads.contains(part) || !matches!(terms.node(*part), Node::Var(_));
            matches!(terms.node(term), Node::Binary(Eq | ULt | SLt, ..))
                && !terms.predates(term, since)
                && !terms.has_floats(term)
                && Some(changing()).is_some_and(|parts| parts.len() <= 8 && parts.iter().all(is_own))
        };
        let in_loop = terms.numbered(self.span.start..self.span.end.min(since + 4000));
        in_goals
            .into_iter()
            .take(400)
            .filter(is_usable)
            .take(MAX_CONDITIONS / 2)
            .chain(in_loop.filter(is_usable))
            .take(MAX_CONDITIONS)
            .collect()
    }
}

/// The variable stays on one side of its first value, within the range of what it is set to, or keeps its low bits.
fn bounds(terms: &mut Terms, head: Term, entry: Term, back: Term) -> Vec<Term> {
    let mut guesses = vec![terms.equal(head, entry)];
    for op in [SLe, ULe] {
        guesses.extend([terms.binary(op, entry, head), terms.binary(op, head, entry)]);
    }
    let zero = terms.constant(0, terms.width(head));
    guesses.extend([terms.binary(SLe, zero, head), terms.binary(Ne, head, zero)]);
    let mut leaves = vec![entry];
    collect_leaves(terms, back, &mut leaves, 24);
    let ranges: Vec<_> = leaves.iter().filter(|&&leaf| leaf != head).map(|&leaf| *terms.range(leaf)).collect();
    let is_small = |range: &&tightcov_solver::Range| range.signed_max.abs_diff(range.signed_min) < 1 << 16;
    for narrow_only in [false, true] {
        let chosen = || ranges.iter().filter(|range| !narrow_only || is_small(range));
        let (Some(least), Some(most)) = (chosen().map(|r| r.signed_min).min(), chosen().map(|r| r.signed_max).max())
        else {
            continue;
        };
        let (least, may) =
            (terms.constant(least as u128, terms.width(head)), chosen().fold(0, |may, range| may | range.may));
        let stray = terms.with_constant(And, head, !may);
        guesses.extend([
            terms.binary(SLe, least, head),
            terms.with_constant(SLe, head, most as u128),
            terms.equal(stray, zero),
        ]);
        guesses.push(terms.with_constant(ULe, head, chosen().map(|range| range.max).max().unwrap_or(0)));
    }
    let steps = leaves.iter().filter(|&&leaf| leaf != entry).filter_map(|&leaf| terms.difference(leaf, head));
    let fixed_bits = steps.map(|step| step.trailing_zeros()).min().unwrap_or(1).clamp(1, 8);
    let moved = terms.binary(Xor, head, entry);
    let low = terms.with_constant(And, moved, (1 << fixed_bits) - 1);
    guesses.push(terms.equal(low, zero));
    guesses
}

/// The bits that are known and equal in its first values stay so.
fn keeps_bits(terms: &mut Terms, head: Term, values: [Term; 2]) -> Term {
    let [a, b] = values.map(|value| *terms.range(value));
    let (must, may) = (a.must & b.must, a.may | b.may);
    let known = terms.with_constant(And, head, must | !may);
    terms.with_constant(Eq, known, must)
}

fn collect_leaves(terms: &Terms, term: Term, leaves: &mut Vec<Term>, depth: u32) {
    match terms.node(term) {
        Node::Ite(_, a, b) if depth > 0 && leaves.len() < 64 => {
            [a, b].into_iter().for_each(|side| collect_leaves(terms, side, leaves, depth - 1))
        }
        _ => leaves.push(term),
    }
}

/// Whether an iteration only adds to it.
fn is_counter(terms: &Terms, head: Term, back: Term, depth: u32) -> bool {
    let is_sum = matches!(terms.node(back), Node::Binary(Add | Sub, ..) | Node::Ite(..) | Node::Unary(..));
    back == head
        || depth > 0 && is_sum && terms.node(back).operands().any(|part| is_counter(terms, head, part, depth - 1))
}

/// A test such as `i < n` suggests itself, `i <= n`, and their opposites.
fn weakenings(terms: &mut Terms, condition: Term) -> Vec<Term> {
    let Node::Binary(op, a, b) = terms.node(condition) else { return Vec::new() };
    let mut guesses = vec![condition, terms.not(condition)];
    for (order, strict) in [(ULe, ULt), (SLe, SLt)] {
        if op == Eq || op == strict {
            guesses.extend([terms.binary(order, a, b), terms.binary(order, b, a)]);
        }
    }
    guesses
}

/// Two counters keep their sum or their difference, or one outruns the other.
fn relations(terms: &mut Terms, a: (Term, Term), b: (Term, Term)) -> Vec<Term> {
    let width = terms.width(a.0).min(terms.width(b.0));
    let [a, a_entry, b, b_entry] = [a.0, a.1, b.0, b.1].map(|term| terms.extract(term, 0, width));
    let (a_moved, b_moved) = (terms.binary(Sub, a, a_entry), terms.binary(Sub, b, b_entry));
    let (sum, first_sum) = (terms.binary(Add, a, b), terms.binary(Add, a_entry, b_entry));
    let mut guesses = vec![terms.equal(a_moved, b_moved), terms.equal(sum, first_sum)];
    for op in [SLe, ULe] {
        guesses.extend([terms.binary(op, a, b), terms.binary(op, b, a)]);
    }
    guesses
}
