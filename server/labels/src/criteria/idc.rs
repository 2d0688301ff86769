//! Input-domain coverage: one label for each class of a partition of the inputs, the user's or else by type.

use tightcov_sema::{BinaryOp, Directive, LocalId, StmtId, StmtKind};

use crate::draft::Drafts;
use crate::subject::Subject;
use crate::{Anchor, Meaning, Place, Predicate, Term};

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    let entry = entry(subject);
    let mut is_partitioned = false;
    for (stmt, kind) in subject.statements() {
        let StmtKind::Directive(Directive::Partition(classes)) = kind else { continue };
        is_partitioned = true;
        for &class in classes {
            let label = drafts.add(subject.span(class), subject.text(class), "class", Meaning::Predicate);
            let is_opening = opening_directives(subject).any(|directive| directive == stmt);
            label.probe(if is_opening { entry } else { Anchor::Before(stmt.into()) }, Predicate::Holds(class));
        }
    }
    if !is_partitioned {
        subject.function.parameters.iter().for_each(|parameter| by_type(subject, *parameter, entry, drafts));
    }
}

/// After the preconditions, so that a class that they exclude is proved empty.
fn entry(subject: &Subject) -> Anchor {
    let last = opening_directives(subject).last();
    last.map_or(Anchor::Before(subject.function.body.into()), |directive| Anchor::After(directive.into()))
}

fn opening_directives(subject: &Subject) -> impl Iterator<Item = StmtId> {
    let inside = subject.statements().skip(1).filter(|(_, kind)| !matches!(kind, StmtKind::Sequence(_)));
    inside.take_while(|(_, kind)| matches!(kind, StmtKind::Directive(_))).map(|(stmt, _)| stmt)
}

fn by_type(subject: &Subject, parameter: LocalId, entry: Anchor, drafts: &mut Drafts) {
    use BinaryOp::{Eq, Gt, Lt, Ne};
    let local = &subject.tree[parameter];
    let (name, ty) = (local.name, &local.ty);
    if name.as_str().is_empty() {
        return;
    }
    let value = Term::read(Place::Local(parameter), ty);
    let mut class = |op: BinaryOp, number: i128, spelling: &str, tag: &str| {
        let label = drafts.add(local.span, format!("{name} {} {spelling}", op.spelling()), tag, Meaning::Predicate);
        label.probe(entry, value.compare_with(op, number));
    };
    if let Some(enumeration) = ty.as_enum() {
        for enumerator in &enumeration.enumerators {
            if enumeration.name_of(enumerator.value) == Some(enumerator.name) {
                class(Eq, enumerator.value, enumerator.name.as_str(), enumerator.name.as_str());
            }
        }
    } else if ty.is_pointer() {
        class(Eq, 0, "NULL", "null");
        class(Ne, 0, "NULL", "set");
    } else if ty.is_arithmetic() {
        if ty.as_int().is_none_or(|int| int.signed) {
            class(Lt, 0, "0", "<0");
        }
        class(Eq, 0, "0", "0");
        class(Gt, 0, "0", ">0");
    }
}
