//! Why a label is uncoverable: each fact of the proof as a clause.

use tightcov_engine::{Fact, Proof, Verdict};
use tightcov_ir::{Fault, SiteId};
use tightcov_labels::{Label, Meaning};
use tightcov_sema::{ExprId, ExprKind, Node, Span, StmtKind, Tree, UnaryOp, Unit};

use super::code::comparison;
use super::values::is_about_a_change;
use super::{Clause, Explanation, Speaker, quote};

pub fn site_of(fact: &Fact) -> SiteId {
    let (Fact::Branch { site, .. }
    | Fact::Switch { site }
    | Fact::NoFault { site, .. }
    | Fact::Assumption { site }
    | Fact::NoReturn { site }
    | Fact::Invariant { site }) = fact;
    *site
}

/// The decision that a label is about, else its own span.
pub fn decision_of(label: &Label) -> Span {
    match label.meaning {
        Meaning::Condition { decision, .. } | Meaning::Decides { decision, .. } => decision,
        _ => label.span,
    }
}

impl Speaker<'_> {
    /// The engine says whether a label's probe is reached, and a probe may sit in one arm of its decision. To the user,
    /// a decision is reached if any of its outcomes may be.
    pub(super) fn settle_reachability(&mut self) {
        let is_unreached = |verdict: &Verdict| matches!(verdict, Verdict::Uncoverable(Proof { unreachable: true, .. }));
        let labels = self.labels();
        let (unreached, reached): (Vec<_>, Vec<_>) =
            (0..labels.len()).partition(|&at| is_unreached(&self.verdicts[at]));
        for index in unreached {
            let label = &labels[index];
            let switch = self.switch_of(label).map(|(span, _)| span);
            let is_sibling = |other: &Label| match switch {
                Some(switch) => switch.contains(other.span),
                None => other.span == label.span && !matches!(label.meaning, Meaning::Statement | Meaning::Failure(_)),
            };
            if let Verdict::Uncoverable(proof) = &mut self.verdicts[index] {
                proof.unreachable =
                    !reached.iter().map(|&at| &labels[at]).any(|other| other.ignored.is_none() && is_sibling(other));
            }
        }
    }

    pub(super) fn proof(&self, label: &Label, proof: &Proof) -> Explanation {
        let claim = match label.meaning {
            Meaning::Statement | Meaning::Mutant | Meaning::Failure(_) => label.impossibility(),
            _ if proof.unreachable => "this code is never reached".to_owned(),
            _ => label.impossibility(),
        };
        let mut clauses: Vec<_> = self.outer_facts(label, proof).map(|fact| self.fact(fact)).collect();
        if proof.by_exhaustion && !is_about_a_change(label) {
            clauses.push(Clause::plain("every path was explored".to_owned()));
        } else if clauses.is_empty() {
            clauses = if proof.unreachable { self.why_unreached(label) } else { self.why_by_values(label) };
        }
        Explanation { claim, clauses, ..Explanation::default() }
    }

    /// The facts that say more than the label itself: a condition is false because its own parts are.
    pub(super) fn outer_facts<'p>(&self, label: &Label, proof: &'p Proof) -> impl Iterator<Item = &'p Fact> {
        let is_own =
            |fact: &Fact| matches!(fact, Fact::Branch { site, .. } if label.span.contains(self.site(*site).1.span));
        proof.facts.iter().filter(move |fact| !is_own(fact))
    }

    fn fact(&self, fact: &Fact) -> Clause {
        let (unit, site) = self.site(site_of(fact));
        let tree = self.tree_of(site);
        let expr = tree.zip(if let Node::Expr(expr) = site.node { Some(expr) } else { None });
        let code = quote(unit, site.span);
        let text = match *fact {
            Fact::Branch { taken: Some(taken), .. } => {
                format!("{code} was {}", expr.map_or(truth_word(taken), |(tree, expr)| value_word(tree, expr, taken)))
            }
            Fact::Branch { taken: None, .. } => format!("it depends on {code}"),
            Fact::Switch { .. } => {
                let value = tree.and_then(|tree| head_of(tree, site.node)).unwrap_or(site.span);
                return Clause::at(format!("the `switch` has already chosen by {}", quote(unit, value)), unit, value);
            }
            Fact::NoFault { fault, .. } => {
                no_fault(fault, &code, expr.and_then(|(tree, expr)| pointer_in(unit, tree, expr)))
            }
            Fact::NoReturn { .. } => format!("{code} does not return"),
            Fact::Assumption { .. } => "excluded by the assumption".to_owned(),
            Fact::Invariant { .. } => {
                let head = tree.and_then(|tree| head_of(tree, site.node)).unwrap_or(site.span.first_token());
                return Clause::at("this stays so through every turn of the loop".to_owned(), unit, head);
            }
        };
        Clause::at(text, unit, site.span)
    }
}

fn no_fault(fault: Fault, code: &str, pointer: Option<String>) -> String {
    match fault {
        Fault::NullPointer => match pointer {
            Some(pointer) => format!("{pointer} was dereferenced"),
            None => format!("{code} would have used a null pointer"),
        },
        Fault::OutOfBounds => format!("{code} would have been out of bounds"),
        Fault::DivisionByZero => format!("{code} would have divided by zero"),
        Fault::AssertionFailed => "the assertion would have failed".to_owned(),
        Fault::InvalidBool => format!("{code} is a `bool`, so 0 or 1"),
        Fault::Abort => "the program would have aborted".to_owned(),
        Fault::Unreachable => "the way here is declared unreachable".to_owned(),
        _ => format!("only through {fault} in {code}"),
    }
}

fn truth_word(truth: bool) -> &'static str {
    if truth { "true" } else { "false" }
}

/// What it means for this condition to have this truth.
fn value_word(tree: &Tree, condition: ExprId, truth: bool) -> &'static str {
    let expr = &tree[tree.strip_implicit(condition)];
    let is_logical = matches!(expr.kind, ExprKind::Logical { .. } | ExprKind::Unary { op: UnaryOp::Not, .. });
    let is_truth = is_logical || comparison(tree, condition).is_some() || matches!(expr.kind, ExprKind::Call { .. });
    match (expr.ty.is_pointer(), truth) {
        (true, true) => "not null",
        (true, false) => "null",
        _ if is_truth || expr.ty.is_bool() => truth_word(truth),
        (false, true) => "not zero",
        (false, false) => "zero",
    }
}

/// The pointer that an access goes through.
fn pointer_in(unit: &Unit, tree: &Tree, mut access: ExprId) -> Option<String> {
    loop {
        access = match tree[access].kind {
            ExprKind::Member { base: inner, .. } | ExprKind::Load(inner) | ExprKind::Decay(inner) => inner,
            ExprKind::Assign { target, .. }
            | ExprKind::CompoundAssign { target, .. }
            | ExprKind::Step { target, .. } => target,
            ExprKind::Index { pointer, .. } if matches!(tree[pointer].kind, ExprKind::Decay(_)) => pointer,
            // A library function fails on one of its arguments.
            ExprKind::Call { callee, .. } if tree[tree.strip_implicit(callee)].ty.is_function() => return None,
            ExprKind::Deref(pointer) | ExprKind::Index { pointer, .. } | ExprKind::Call { callee: pointer, .. } => {
                return Some(quote(unit, tree[pointer].span));
            }
            _ => return None,
        }
    }
}

/// The controlling expression of a loop or a `switch`, or the node itself if it is an expression.
fn head_of(tree: &Tree, node: Node) -> Option<Span> {
    match node {
        Node::Expr(expr) => Some(tree[expr].span),
        Node::Stmt(stmt) => match tree[stmt].kind {
            StmtKind::Switch { value: head, .. }
            | StmtKind::While { condition: head, .. }
            | StmtKind::DoWhile { condition: head, .. }
            | StmtKind::For { condition: Some(head), .. } => Some(tree[head].span),
            _ => None,
        },
    }
}
