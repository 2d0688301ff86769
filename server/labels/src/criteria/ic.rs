//! Instruction coverage: `true` at each statement.

use tightcov_sema::{Node, StmtId, StmtKind};

use crate::draft::Drafts;
use crate::subject::Subject;
use crate::{Anchor, Meaning, Predicate};

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    for (stmt, kind) in subject.statements() {
        let span = subject.tree[stmt].span;
        // `assert(x);` is the user's statement, for the semicolon is theirs.
        let telling = if matches!(kind, StmtKind::Expr(_)) { span.last_token() } else { span };
        if does_something(subject, stmt) && !starts_loop(subject, stmt) && !subject.is_system_token(telling) {
            let is_compound = subject.tree.children(stmt).iter().any(|child| matches!(child, Node::Stmt(_)))
                && !matches!(kind, StmtKind::Declaration(_));
            let place = if is_compound { span.first_token() } else { span };
            let label = drafts.add(place, "true".to_owned(), "run", Meaning::Statement);
            label.probe(Anchor::Before(stmt.into()), Predicate::Constant(true));
        }
    }
}

fn does_something(subject: &Subject, stmt: StmtId) -> bool {
    use StmtKind::*;
    let initialises = |part: &StmtId| matches!(subject.tree[*part].kind, Declare { initializer: Some(_), .. });
    match &subject.tree[stmt].kind {
        Declaration(parts) => parts.iter().any(initialises),
        Empty | Block(_) | Sequence(_) | Declare { .. } | Case(_) | Target(_) | Directive(_) => false,
        _ => true,
    }
}

/// The first clause of a `for` is part of that statement.
fn starts_loop(subject: &Subject, stmt: StmtId) -> bool {
    let Some(Node::Stmt(parent)) = subject.parent(stmt) else { return false };
    matches!(subject.tree[parent].kind, StmtKind::For { init, .. } if init == Some(stmt))
}
