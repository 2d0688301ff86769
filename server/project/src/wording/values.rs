//! Explains a proof that rests on no branch, by looking at the code: the range of a type, a constant, an assignment.
//!
//! The proof stands without these clauses. Each is true of the code by itself, and points to where the cause lies.

use tightcov_labels::{Label, Meaning};
use tightcov_sema::{BinaryOp, ExprId, ExprKind, Field, UnaryOp};

use super::code::{Assignment, comparison};
use super::{Clause, Speaker, quote};

/// A variable that is set in more places than this explains nothing.
const FEW_ASSIGNMENTS: usize = 3;

impl Speaker<'_> {
    pub(super) fn why_by_values(&self, label: &Label) -> Vec<Clause> {
        let Some(subject) = self.subject_of(label).filter(|_| !is_about_a_change(label)) else { return Vec::new() };
        let parts: Vec<_> = self.tree().walk_exprs(subject).collect();
        // The more telling kinds of clause come first.
        let kinds: [fn(&Self, ExprId) -> Vec<Clause>; 3] =
            [Self::fixed_by_types, Self::given_by_call, Self::held_by_variable];
        let of_kind = |kind: fn(&Self, ExprId) -> Vec<Clause>| parts.iter().flat_map(move |&part| kind(self, part));
        let mut clauses = kinds
            .into_iter()
            .map(|kind| of_kind(kind).collect::<Vec<_>>())
            .find(|all| !all.is_empty())
            .unwrap_or_default();
        if clauses.is_empty() && label.meaning == Meaning::Case {
            let value = quote(self.unit(), self.tree()[subject].span);
            clauses.push(Clause::plain(format!("{value} has no value that leads there")));
        } else if clauses.is_empty() {
            let is_compound = matches!(self.tree()[subject].kind, ExprKind::Logical { .. });
            let text = if is_compound {
                "its conditions rule each other out"
            } else {
                "no value that can arrive here makes it so"
            };
            clauses.push(Clause::plain(text.to_owned()));
        }
        clauses.dedup();
        clauses
    }

    pub(super) fn why_unreached(&self, label: &Label) -> Vec<Clause> {
        if let Some(jump) = self.jump_before(label) {
            return vec![Clause::at(
                format!("it follows the {}", quote(self.unit(), jump.first_token())),
                self.unit(),
                jump,
            )];
        }
        let Some(condition) = self.constant_guard(label) else {
            return vec![Clause::plain("no path leads here".to_owned())];
        };
        let (span, truth) = (self.tree()[condition].span, self.tree().constant_truth(condition) == Some(true));
        vec![Clause::at(format!("{} is always {truth}", quote(self.unit(), span)), self.unit(), span)]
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
        let (mut own, compared) = (written.ty.as_int()?, tree[value].ty.as_int()?);
        let mut holder = format!("`{}`", written.ty.unqualified());
        if let ExprKind::Member { field: Field { bits: Some(bits), .. }, .. } = &written.kind {
            own.bits = bits.width;
            holder = format!("a field of {} bit{}", own.bits, if own.bits == 1 { "" } else { "s" });
        }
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
        Some(Clause::plain(format!("{holder} cannot {bound}")))
    }

    fn fixed_by_types(&self, expr: ExprId) -> Vec<Clause> {
        let tested = match self.tree()[expr].kind {
            ExprKind::Unary { op: UnaryOp::Not, operand } => vec![operand],
            _ => comparison(self.tree(), expr).into_iter().flat_map(|(_, lhs, rhs)| [lhs, rhs]).collect(),
        };
        let is_null_test =
            tested.len() == 1 || tested.iter().any(|&side| self.tree().constant_truth(side) == Some(false));
        let addresses = tested.iter().filter(|_| is_null_test).filter_map(|&pointer| self.never_null(pointer));
        let cast =
            self.lossless_cast(expr).map(|(from, to)| Clause::plain(describe_cast(&from.to_string(), &to.to_string())));
        self.type_limit(expr).into_iter().chain(cast).chain(addresses).collect()
    }

    /// For a call to a function whose body is known.
    fn given_by_call(&self, expr: ExprId) -> Vec<Clause> {
        let tree = self.tree();
        let ExprKind::Call { callee, .. } = tree[expr].kind else { return Vec::new() };
        let ExprKind::Global(symbol) = &tree[tree.strip_implicit(callee)].kind else { return Vec::new() };
        let text = format!("it follows from what `{}` returns", symbol.name);
        let callee = self.subject.lowered.origins.functions.iter().find(|function| function.symbol.name == symbol.name);
        match callee.and_then(|callee| Some((callee, callee.body.as_ref()?))) {
            Some((callee, _)) if callee.is_library => vec![Clause::plain(text)],
            Some((callee, body)) => vec![Clause::at(text, &callee.unit, body.name_span)],
            None => Vec::new(),
        }
    }

    fn held_by_variable(&self, expr: ExprId) -> Vec<Clause> {
        let (tree, unit) = (self.tree(), self.unit());
        let name = |lvalue: ExprId| quote(unit, tree[lvalue].span);
        match &tree[expr].kind {
            _ if tree[expr].ty.is_volatile() => Vec::new(),
            ExprKind::Global(symbol) if !symbol.ty.is_function() && !unit.usage(symbol.name).is_written => {
                vec![Clause::plain(format!("{} is never written, so it keeps its initial value", name(expr)))]
            }
            &(ExprKind::Load(lvalue) | ExprKind::AddressOf(lvalue)) => {
                let assignments = self.assignments(lvalue);
                let describe = |&Assignment { span, value }: &Assignment| {
                    let how = value.map(|value| format!("set to {}", quote(unit, tree[value].outer_span)));
                    Clause::at(format!("{} is {}", name(lvalue), how.as_deref().unwrap_or("changed")), unit, span)
                };
                assignments.iter().filter(|_| assignments.len() <= FEW_ASSIGNMENTS).map(describe).collect()
            }
            _ => Vec::new(),
        }
    }

    fn never_null(&self, pointer: ExprId) -> Option<Clause> {
        let written = &self.tree()[self.tree().strip_implicit(pointer)];
        let is_address = written.ty.is_array() || matches!(written.kind, ExprKind::AddressOf(_));
        is_address.then(|| Clause::plain(format!("{} is an object's address", quote(self.unit(), written.span))))
    }
}

fn describe_cast(from: &str, to: &str) -> String {
    if from == to { format!("the value is already a `{to}`") } else { format!("`{to}` holds every `{from}`") }
}

/// That a mutant is equivalent, or that an operation is safe, needs no more words.
pub fn is_about_a_change(label: &Label) -> bool {
    matches!(label.meaning, Meaning::Mutant | Meaning::Failure(_))
}
