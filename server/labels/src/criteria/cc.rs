//! Condition coverage: `a` and `!a` for each atomic condition of a decision.

use tightcov_sema::ExprId;

use super::dc;
use crate::decision::{Shape, letter};
use crate::draft::Drafts;
use crate::subject::{Binding, Subject};
use crate::{Anchor, Meaning, Predicate};

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    for decision in subject.decisions() {
        if decision.is_simple(subject) {
            dc::outcomes(subject, &decision, drafts);
            continue;
        }
        for (index, atom) in decision.atoms.iter().enumerate() {
            let expr = atom.expr();
            for truth in [true, false] {
                let text = subject.truth_text(expr, truth, Binding::Loose);
                let meaning =
                    Meaning::Condition { text: subject.text(expr), truth, decision: subject.span(decision.root) };
                let label = drafts.add(subject.span(expr), text, letter(truth), meaning);
                // The program itself evaluates the first atom, unless a constant before it decides.
                let is_evaluated = index == 0 && !follows_constant(subject, decision.root);
                if atom.is_speculable && !is_evaluated {
                    label.probe(Anchor::Before(decision.root.into()), Predicate::Holds(expr).is(truth));
                    continue;
                }
                for &occurrence in &atom.occurrences {
                    label.probe(Anchor::After(occurrence.into()), Predicate::Was(occurrence).is(truth));
                }
            }
        }
    }
}

fn follows_constant(subject: &Subject, mut expr: ExprId) -> bool {
    while let Shape::Logical(_, first, _) | Shape::Not(first) = subject.shape(expr) {
        expr = first;
    }
    subject.tree.constant_truth(expr).is_some()
}
