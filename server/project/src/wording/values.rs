//! Explains a proof that rests on no branch, by looking at the code: the range of a type, a constant, an assignment.
//!
//! The proof stands without these clauses. Each is true of the code by itself, and points to where the cause lies.

use tightcov_labels::{Label, Meaning};
use tightcov_sema::{BinaryOp, ExprId, ExprKind, Initializer, LocalId, Node, Span, StmtKind, Tree, UnaryOp};

use super::{Clause, Speaker, quote};

/// A variable that is set in more places than this explains nothing.
const FEW_ASSIGNMENTS: usize = 3;

/// The operator and operands of a comparison.
pub fn comparison(tree: &Tree, expr: ExprId) -> Option<(BinaryOp, ExprId, ExprId)> {
    use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
    match tree[tree.strip_implicit(expr)].kind {
        ExprKind::Binary { op: op @ (Eq | Ne | Lt | Le | Gt | Ge), lhs, rhs } => Some((op, lhs, rhs)),
        _ => None,
    }
}

impl Speaker<'_> {
    pub(super) fn why_by_values(&self, label: &Label) -> Vec<Clause> {
        let Some(subject) = self.subject_of(label).filter(|_| !is_about_a_change(label)) else { return Vec::new() };
        let parts: Vec<_> = self.tree().walk_exprs(subject).collect();
        let mut clauses: Vec<_> = parts.iter().filter_map(|&part| self.type_limit(part)).collect();
        if clauses.is_empty() {
            clauses = parts.iter().flat_map(|&part| self.source_of_value(part)).collect();
        }
        if clauses.is_empty() && label.meaning == Meaning::Case {
            let value = quote(self.unit(), self.tree()[subject].span);
            clauses.push(Clause::plain(format!("{value} has no value that leads there")));
        } else if clauses.is_empty() {
            let is_compound = matches!(self.tree()[subject].kind, ExprKind::Logical { .. });
            let text =
                if is_compound { "its conditions rule each other out" } else { "no values of its operands make it so" };
            clauses.push(Clause::plain(text.to_owned()));
        }
        clauses.dedup();
        clauses
    }

    pub(super) fn why_unreached(&self, label: &Label) -> Vec<Clause> {
        let Some(condition) = self.constant_guard(label) else {
            return vec![Clause::plain("no path leads here".to_owned())];
        };
        let (span, truth) = (self.tree()[condition].span, self.tree().constant_truth(condition) == Some(true));
        vec![Clause::at(format!("{} is always {truth}", quote(self.unit(), span)), self.unit(), span)]
    }

    /// The last constant condition before a label, of an `if` that shuts it out or may leave before it.
    pub(super) fn constant_guard(&self, label: &Label) -> Option<ExprId> {
        let tree = self.tree();
        let guard = |node| {
            let Node::Stmt(stmt) = node else { return None };
            let StmtKind::If { condition, then, otherwise } = tree[stmt].kind else { return None };
            let (taken, shut) =
                if tree.constant_truth(condition)? { (Some(then), otherwise) } else { (otherwise, Some(then)) };
            let leaves = |node| matches!(node, Node::Stmt(inner) if matches!(tree[inner].kind, StmtKind::Return(_) | StmtKind::Goto(_) | StmtKind::Break | StmtKind::Continue));
            let leaves_before =
                tree[stmt].span.end <= label.span.start && taken.is_some_and(|arm| tree.walk(arm).any(leaves));
            (leaves_before || shut.is_some_and(|arm| tree[arm].span.contains(label.span))).then_some(condition)
        };
        tree.walk(self.member.labelled.function.body).filter_map(guard).last()
    }

    /// The expression whose value a label is about.
    pub(super) fn subject_of(&self, label: &Label) -> Option<ExprId> {
        let tree = self.tree();
        let is_it = |expr: &ExprId| tree[*expr].span == label.span || tree[*expr].outer_span == label.span;
        let switched = self.switch_of(label).map(|(_, value)| value);
        let exact = switched.or_else(|| self.expressions().find(is_it));
        exact.or_else(|| self.expressions().find(|&expr| label.span.contains(tree[expr].span)))
    }

    /// For the label of a `case`, its whole `switch` and the value switched on.
    pub(super) fn switch_of(&self, label: &Label) -> Option<(Span, ExprId)> {
        let tree = self.tree();
        let switch = |node| match node {
            Node::Stmt(stmt) if tree[stmt].span.contains(label.span) => match tree[stmt].kind {
                StmtKind::Switch { value, .. } => Some((tree[stmt].span, value)),
                _ => None,
            },
            _ => None,
        };
        let body = (label.meaning == Meaning::Case).then_some(self.member.labelled.function.body)?;
        tree.walk(body).filter_map(switch).last()
    }

    /// For a comparison with a constant that the other side's type settles.
    fn type_limit(&self, expr: ExprId) -> Option<Clause> {
        use BinaryOp::{Ge, Gt, Le, Lt};
        let tree = self.tree();
        let (op, lhs, rhs) = comparison(tree, expr)?;
        // As `value < limit`, whichever way it is written; equality has no such limit.
        let (value, constant, limit) = match (tree.int_constant(lhs), tree.int_constant(rhs)) {
            (None, Some(constant)) => (lhs, constant, constant.checked_add(matches!(op, Le | Gt).into())?),
            (Some(constant), None) => (rhs, constant, constant.checked_add(matches!(op, Lt | Ge).into())?),
            _ => return None,
        };
        let written = &tree[tree.strip_implicit(value)];
        let (own, compared) = (written.ty.as_int()?, tree[value].ty.as_int()?);
        let (least, most) = (own.min(), i128::try_from(own.max()).ok()?);
        if !compared.contains(least) || !compared.contains(most) {
            return None;
        }
        let is_ordering = matches!(op, Lt | Le | Gt | Ge);
        let bound = if constant > most || is_ordering && limit > most {
            format!("exceed {most}")
        } else if constant < least || is_ordering && limit <= least {
            if least == 0 { "be negative".to_owned() } else { format!("be below {least}") }
        } else {
            return None;
        };
        Some(Clause::plain(format!("`{}` cannot {bound}", written.ty.unqualified())))
    }

    fn source_of_value(&self, expr: ExprId) -> Vec<Clause> {
        let (tree, unit) = (self.tree(), self.unit());
        let code = || quote(unit, tree[expr].span);
        match &tree[expr].kind {
            ExprKind::Local(local) if !tree[expr].ty.is_array() => {
                let assignments = self.assignments(*local);
                let describe = |&(span, value): &(Span, Option<ExprId>)| {
                    let how =
                        value.map_or("changed".to_owned(), |value| format!("set to {}", quote(unit, tree[value].span)));
                    Clause::at(format!("{} is {how}", code()), unit, span)
                };
                assignments.iter().filter(|_| assignments.len() <= FEW_ASSIGNMENTS).map(describe).collect()
            }
            ExprKind::Global(symbol)
                if !symbol.ty.is_function() && symbol.is_static && !unit.usage(symbol.name).is_written =>
            {
                vec![Clause::plain(format!("{} is never written, so it keeps its initial value", code()))]
            }
            ExprKind::Call { callee, .. } => {
                let ExprKind::Global(symbol) = &tree[tree.strip_implicit(*callee)].kind else { return Vec::new() };
                let text = format!("it follows from what `{}` returns", symbol.name);
                let is_here = |function: &&tightcov_lower::FunctionOrigin| function.symbol.name == symbol.name;
                let callee = self.subject.lowered.origins.functions.iter().find(is_here);
                let clause = |callee: &tightcov_lower::FunctionOrigin| match callee.body.as_ref()? {
                    _ if callee.is_library => Some(Clause::plain(text)),
                    body => Some(Clause::at(text, &callee.unit, body.name_span)),
                };
                callee.and_then(clause).into_iter().collect()
            }
            ExprKind::Unary { op: UnaryOp::Not, operand } => self.never_null(*operand).into_iter().collect(),
            _ => comparison(tree, expr)
                .into_iter()
                .flat_map(|(_, lhs, rhs)| [lhs, rhs])
                .filter_map(|e| self.never_null(e))
                .collect(),
        }
    }

    fn never_null(&self, pointer: ExprId) -> Option<Clause> {
        let written = &self.tree()[self.tree().strip_implicit(pointer)];
        let is_address = written.ty.is_array() || matches!(written.kind, ExprKind::AddressOf(_));
        is_address.then(|| Clause::plain(format!("{} is an object's address", quote(self.unit(), written.span))))
    }

    /// Each place that gives a local a value by name, with the value if it is a plain assignment.
    pub(super) fn assignments(&self, local: LocalId) -> Vec<(Span, Option<ExprId>)> {
        let tree = self.tree();
        let is_local = |target: ExprId| matches!(tree[target].kind, ExprKind::Local(own) if own == local);
        let assignment = |node| match node {
            Node::Stmt(stmt) => match tree[stmt].kind {
                StmtKind::Declare { local: own, initializer: Some(Initializer::Value(value)) } if own == local => {
                    Some((tree[value].span, Some(value)))
                }
                _ => None,
            },
            Node::Expr(expr) => match tree[expr].kind {
                ExprKind::Assign { target, value } if is_local(target) => Some((tree[expr].span, Some(value))),
                ExprKind::CompoundAssign { target, .. } | ExprKind::Step { target, .. } if is_local(target) => {
                    Some((tree[expr].span, None))
                }
                _ => None,
            },
        };
        tree.walk(self.member.labelled.function.body).filter_map(assignment).collect()
    }
}

/// That a mutant is equivalent, or that an operation is safe, needs no more words.
pub fn is_about_a_change(label: &Label) -> bool {
    matches!(label.meaning, Meaning::Mutant | Meaning::Failure(_))
}
