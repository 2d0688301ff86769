//! Masking MC/DC, as GCC's `-fcondition-coverage` counts it: each atom evaluated to each truth, and not masked.
//!
//! A right operand masks all of the left one when it alone settles the operator: false for `&&`, true for `||`.

use tightcov_sema::ExprId;

use super::dc;
use crate::decision::{Shape, letter, short_circuits};
use crate::draft::Drafts;
use crate::subject::{Binding, Subject};
use crate::{Anchor, Meaning, Predicate};

/// A condition, and the truth required of it.
type Requirement = (ExprId, bool);

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    for decision in subject.decisions() {
        if decision.is_simple(subject) {
            dc::outcomes(subject, &decision, drafts);
            continue;
        }
        let root = subject.span(decision.root);
        for &atom in decision.atoms.iter().flat_map(|atom| &atom.occurrences) {
            for truth in [true, false] {
                let required = requirements(subject, decision.root, (atom, truth));
                let text = |&(expr, truth): &Requirement| subject.truth_text(expr, truth, Binding::And);
                let text = required.iter().map(text).collect::<Vec<_>>().join(" && ");
                let parts = required.iter().map(|&(expr, truth)| Predicate::Was(expr).is(truth)).collect();
                let meaning = Meaning::Decides { text: subject.text(atom), truth, decision: root };
                let label = drafts.add(subject.span(atom), text, letter(truth), meaning);
                label.probe(Anchor::After(decision.root.into()), Predicate::All(parts));
            }
        }
    }
}

/// What reaches the atom, the atom, then what leaves it unmasked: in order of evaluation.
fn requirements(subject: &Subject, root: ExprId, atom: Requirement) -> Vec<Requirement> {
    let mut required = vec![atom];
    // While the atom is unmasked, it gives its truth to each part of the decision around it.
    let (mut part, mut truth) = atom;
    while let Some((whole, _)) = subject.parent_expr(part).filter(|_| part != root) {
        match subject.shape(whole) {
            Shape::Logical(op, lhs, rhs) if part == rhs => required.insert(0, (lhs, !short_circuits(op))),
            Shape::Logical(op, _, rhs) if truth != short_circuits(op) => required.push((rhs, truth)),
            Shape::Not(_) => truth = !truth,
            Shape::Logical(..) | Shape::Atom => {}
        }
        part = whole;
    }
    required
}
