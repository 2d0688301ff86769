//! The labels that the user wrote.

use tightcov_sema::{Directive, StmtKind};

use crate::draft::Drafts;
use crate::subject::Subject;
use crate::{Anchor, Meaning, Predicate};

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    for (stmt, kind) in subject.statements() {
        if let &StmtKind::Directive(Directive::Label { condition, is_call }) = kind {
            let label = drafts.add(subject.span(condition), subject.text(condition), "label", Meaning::Predicate);
            label.probe(Anchor::Before(stmt.into()), Predicate::Holds(condition)).is_native = is_call;
        }
    }
}
