//! Decision coverage: `d` and `!d` at each decision, and one label for each way out of a `switch`.

use tightcov_sema::{BinaryOp, Case, ExprId, ExprKind, Node, Span, StmtId, StmtKind};

use crate::decision::{Decision, letter};
use crate::draft::Drafts;
use crate::subject::{Binding, Subject};
use crate::{Anchor, Meaning, Predicate, Term};

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    for decision in subject.decisions() {
        outcomes(subject, &decision, drafts);
    }
    for (stmt, kind) in subject.statements() {
        if let StmtKind::Switch { value, cases, .. } = kind
            && !subject.is_system_token(subject.tree[stmt].span)
            && !subject.is_constant(*value)
        {
            switch(subject, *value, cases, drafts);
        }
    }
}

/// The two labels of a whole decision.
pub fn outcomes(subject: &Subject, decision: &Decision, drafts: &mut Drafts) {
    let span = subject.span(decision.root);
    let (tested, is_same) = subject.strip_negations(decision.root);
    for truth in [true, false] {
        let meaning = Meaning::Condition { text: subject.text(decision.root), truth, decision: span };
        let label = drafts.add(span, subject.truth_text(decision.root, truth, Binding::Loose), letter(truth), meaning);
        label.probe(Anchor::After(tested.into()), Predicate::Was(tested).is(truth == is_same));
        label.guards = decision.owner.and_then(|owner| guarded(subject, owner, truth));
    }
}

/// The code that `owner` runs only when its condition has this truth.
fn guarded(subject: &Subject, owner: Node, truth: bool) -> Option<Span> {
    let tree = subject.tree;
    let arm = match owner {
        Node::Stmt(stmt) => match tree[stmt].kind {
            StmtKind::If { then, otherwise, .. } => if truth { Some(then) } else { otherwise }?,
            StmtKind::While { body, .. } | StmtKind::For { body, .. } if truth => body,
            _ => return None,
        },
        Node::Expr(expr) => {
            let ExprKind::Conditional { then, otherwise, .. } = tree[expr].kind else { return None };
            return if truth { then } else { Some(otherwise) }.map(|arm| tree[arm].outer_span);
        }
    };
    (!has_other_entry(subject, arm)).then(|| tree[arm].span)
}

fn has_other_entry(subject: &Subject, arm: StmtId) -> bool {
    let mut own_cases: Vec<StmtId> = Vec::new();
    subject.tree.walk(arm).any(|node| {
        let Node::Stmt(stmt) = node else { return false };
        match &subject.tree[stmt].kind {
            StmtKind::Switch { cases, .. } => {
                own_cases.extend(cases);
                false
            }
            StmtKind::Case(_) => !own_cases.contains(&stmt),
            kind => matches!(kind, StmtKind::Target(_)),
        }
    })
}

fn switch(subject: &Subject, value: ExprId, cases: &[StmtId], drafts: &mut Drafts) {
    let (term, anchor) = (Term::value(subject.tree, value), Anchor::After(value.into()));
    let name = subject.operand_text(value, Binding::Arithmetic);
    // A default that is not written is shown at the value.
    let mut default = subject.span(value);
    let (mut selections, mut texts) = (Vec::new(), Vec::new());
    for &stmt in cases {
        let span = subject.tree[stmt].span;
        let StmtKind::Case(Case::Values { low, high, low_span, high_span }) = subject.tree[stmt].kind else {
            default = span;
            continue;
        };
        let (first, last) = (subject.text_at(low_span), subject.text_at(high_span));
        let (selects, text, tag) = if low == high {
            (term.compare_with(BinaryOp::Eq, low), format!("{name} == {first}"), format!("case {first}"))
        } else {
            let within = vec![term.compare_with(BinaryOp::Ge, low), term.compare_with(BinaryOp::Le, high)];
            let text = format!("{first} <= {name} && {name} <= {last}");
            (Predicate::All(within), text, format!("case {first} ... {last}"))
        };
        drafts.add(span, text.clone(), tag, Meaning::Case).probe(anchor, selects.clone());
        selections.push(selects.is(false));
        texts.push(if low == high { format!("{name} != {first}") } else { format!("!({text})") });
    }
    let text = if (1..=3).contains(&texts.len()) { texts.join(" && ") } else { format!("{name} matches no case") };
    drafts.add(default, text, "default", Meaning::Case).probe(anchor, Predicate::All(selections));
}
