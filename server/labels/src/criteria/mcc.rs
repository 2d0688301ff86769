//! Multiple-condition coverage: each combination of the truths of a decision's atoms.
//!
//! An atom that C skips is evaluated anyway if that is safe. Otherwise it is "don't care" in that combination.

use rustc_hash::FxHashSet;
use tightcov_sema::{ExprId, ExprKind, Storage};

use super::dc;
use crate::decision::{Decision, Shape, letter, short_circuits};
use crate::draft::Drafts;
use crate::subject::{Binding, Subject};
use crate::{Anchor, Meaning, Predicate};

const MOST_ATOMS: usize = 10;

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    for decision in subject.decisions() {
        let count = decision.atoms.len();
        if decision.is_simple(subject) {
            dc::outcomes(subject, &decision, drafts);
        } else if count > MOST_ATOMS {
            let message =
                format!("this decision has {count} conditions and `mcc` labels at most {MOST_ATOMS}; try `mcdc`");
            drafts.problem(subject.span(decision.root), message);
        } else {
            combinations(subject, &decision, drafts);
        }
    }
}

fn combinations(subject: &Subject, decision: &Decision, drafts: &mut Drafts) {
    let count = decision.atoms.len();
    let when_skipped: Vec<_> = (0..count).map(|atom| when_skipped(subject, decision, atom)).collect();
    let mut seen = FxHashSet::default();
    for bits in 0..1_u32 << count {
        let truths: Vec<bool> = (0..count).rev().map(|bit| bits >> bit & 1 == 0).collect();
        let mut evaluated = vec![None; count];
        let mut parts = Vec::new();
        evaluate(subject, decision, decision.root, &truths, &mut |atom, occurrence| {
            if evaluated[atom].replace(occurrence).is_none() {
                parts.push(Predicate::Was(occurrence).is(truths[atom]));
            }
        });
        let (mut tag, mut texts) = (String::new(), Vec::new());
        for (atom, &truth) in truths.iter().enumerate() {
            match (evaluated[atom], &when_skipped[atom]) {
                (Some(_), _) => {}
                (None, Some(predicate)) => parts.push(predicate.clone().is(truth)),
                (None, None) => {
                    tag.push('-');
                    continue;
                }
            }
            tag += letter(truth);
            texts.push(subject.truth_text(decision.atoms[atom].expr(), truth, Binding::And));
        }
        if seen.insert(tag.clone()) {
            let label = drafts.add(subject.span(decision.root), texts.join(" && "), tag, Meaning::Combination);
            label.probe(Anchor::After(decision.root.into()), Predicate::All(parts));
        }
    }
}

/// Evaluates `expr` as C would, reporting each atom that it looks at.
fn evaluate(
    subject: &Subject,
    decision: &Decision,
    expr: ExprId,
    truths: &[bool],
    report: &mut impl FnMut(usize, ExprId),
) -> bool {
    match subject.shape(expr) {
        Shape::Not(operand) => !evaluate(subject, decision, operand, truths, report),
        Shape::Logical(op, lhs, rhs) => match evaluate(subject, decision, lhs, truths, report) {
            truth if truth == short_circuits(op) => truth,
            _ => evaluate(subject, decision, rhs, truths, report),
        },
        Shape::Atom => match decision.atoms.iter().position(|atom| atom.occurrences.contains(&expr)) {
            Some(atom) => {
                report(atom, expr);
                truths[atom]
            }
            None => subject.tree.constant_truth(expr) == Some(true),
        },
    }
}

/// How to learn, once the decision is made, the truth that a skipped atom had before it.
fn when_skipped(subject: &Subject, decision: &Decision, atom: usize) -> Option<Predicate> {
    let tree = subject.tree;
    let condition = decision.atoms[atom].expr();
    if !decision.atoms[atom].is_speculable {
        return None;
    }
    if !may_change(subject, condition, decision.root) {
        return Some(Predicate::Holds(condition));
    }
    let is_initialised = |expr: ExprId| match tree[expr].kind {
        ExprKind::Local(local) => tree[local].storage != Storage::Automatic && tree[local].ty.is_scalar(),
        _ => true,
    };
    let is_defined = tree.effects(condition).is_total() && tree.walk_exprs(condition).all(is_initialised);
    is_defined.then_some(Predicate::Held { condition, decision: decision.root })
}

/// Whether evaluating `root` may change a variable that `condition` reads.
fn may_change(subject: &Subject, condition: ExprId, root: ExprId) -> bool {
    let tree = subject.tree;
    let effects = tree.effects(root);
    !effects.is_pure()
        && tree.walk_exprs(condition).any(|expr| match tree[expr].kind {
            ExprKind::Global(_) => true,
            ExprKind::Local(local) => {
                let is_named = |other: ExprId| matches!(tree[other].kind, ExprKind::Local(named) if named == local);
                let is_only_read = |other| matches!(subject.parent_expr(other), Some((_, ExprKind::Load(_))));
                tree[local].is_address_taken
                    || tree[local].storage == Storage::Static
                    || effects.side_effects && tree.walk_exprs(root).any(|it| is_named(it) && !is_only_read(it))
            }
            _ => false,
        })
}
