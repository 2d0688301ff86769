//! Questions about the code around a label.

use tightcov_labels::{Label, Meaning};
use tightcov_sema::{BinaryOp, ExprId, ExprKind, Initializer, LogicalOp, Node, Span, StmtId, StmtKind, Tree, Type};

use super::Speaker;

/// A place that gives an lvalue a value by name.
pub struct Assignment {
    pub span: Span,
    /// `None` for `+=`, `++` and the like.
    pub value: Option<ExprId>,
}

/// The operator and operands of a comparison.
pub fn comparison(tree: &Tree, expr: ExprId) -> Option<(BinaryOp, ExprId, ExprId)> {
    use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
    match tree[tree.strip_implicit(expr)].kind {
        ExprKind::Binary { op: op @ (Eq | Ne | Lt | Le | Gt | Ge), lhs, rhs } => Some((op, lhs, rhs)),
        _ => None,
    }
}

impl<'a> Speaker<'a> {
    fn nodes(&self) -> impl Iterator<Item = Node> + 'a {
        self.tree().walk(self.member.labelled.function.body)
    }

    fn statements(&self) -> impl Iterator<Item = StmtId> + 'a {
        self.nodes().filter_map(|node| if let Node::Stmt(stmt) = node { Some(stmt) } else { None })
    }

    /// The expression whose value a label is about.
    pub(super) fn subject_of(&self, label: &Label) -> Option<ExprId> {
        let tree = self.tree();
        let expressions = || tree.walk_exprs(self.member.labelled.function.body);
        let is_it = |expr: &ExprId| tree[*expr].span == label.span || tree[*expr].outer_span == label.span;
        let exact = self.switch_of(label).map(|(_, value)| value).or_else(|| expressions().find(is_it));
        exact.or_else(|| expressions().find(|&expr| label.span.contains(tree[expr].span)))
    }

    /// For the label of a `case`, its whole `switch` and the value switched on.
    pub(super) fn switch_of(&self, label: &Label) -> Option<(Span, ExprId)> {
        if label.meaning != Meaning::Case {
            return None;
        }
        let switch = |stmt: StmtId| match self.tree()[stmt].kind {
            StmtKind::Switch { value, .. } => Some((self.tree()[stmt].span, value)),
            _ => None,
        };
        self.statements().filter_map(switch).filter(|(span, _)| span.contains(label.span)).last()
    }

    /// The last constant condition that shuts a label out, or that may make the function leave before it.
    pub(super) fn constant_guard(&self, label: &Label) -> Option<ExprId> {
        let tree = self.tree();
        let holds_label = |node: Node| span_of(tree, node).contains(label.span);
        let leaves_first = |arm: Node| span_of(tree, arm).end <= label.span.start && may_leave(tree, arm);
        let guard = |node: Node| {
            let (condition, when_true, when_false) = branches(tree, node)?;
            let truth = tree.constant_truth(condition)?;
            let (taken, shut) = if truth { (when_true, when_false) } else { (when_false, when_true) };
            (shut.is_some_and(holds_label) || taken.is_some_and(leaves_first)).then_some(condition)
        };
        self.nodes().filter_map(guard).last()
    }

    /// The `return`, `goto`, `break` or `continue` that a label follows in one block.
    pub(super) fn jump_before(&self, label: &Label) -> Option<Span> {
        let tree = self.tree();
        let jump = |block: StmtId| {
            let StmtKind::Block(children) = &tree[block].kind else { return None };
            let before = children.iter().take_while(|&&child| tree[child].span.end <= label.span.start);
            before.filter(|&&child| is_jump(tree, child)).last().map(|&child| tree[child].span)
        };
        self.statements().filter(|&stmt| tree[stmt].span.contains(label.span)).filter_map(jump).last()
    }

    /// Those that may come before this use of an lvalue, and name it in the same way.
    pub(super) fn assignments(&self, lvalue: ExprId) -> Vec<Assignment> {
        let tree = self.tree();
        let tokens = |expr: ExprId| self.unit().syntax().tokens_of(tree[expr].span).iter().map(|token| token.text);
        let local_of = |expr: ExprId| if let ExprKind::Local(local) = tree[expr].kind { Some(local) } else { None };
        let local = local_of(lvalue);
        let is_same = |target: ExprId| local_of(target) == local && tokens(target).eq(tokens(lvalue));
        let assignment = |node| match node {
            Node::Stmt(stmt) => match tree[stmt].kind {
                StmtKind::Declare { local: own, initializer: Some(Initializer::Value(value)) }
                    if Some(own) == local =>
                {
                    Some(Assignment { span: tree[value].outer_span, value: Some(value) })
                }
                _ => None,
            },
            Node::Expr(expr) => match tree[expr].kind {
                ExprKind::Assign { target, value } if is_same(target) => {
                    Some(Assignment { span: tree[expr].span, value: Some(value) })
                }
                ExprKind::CompoundAssign { target, .. } | ExprKind::Step { target, .. } if is_same(target) => {
                    Some(Assignment { span: tree[expr].span, value: None })
                }
                _ => None,
            },
        };
        let end = self.end_of_repetition(tree[lvalue].span);
        self.nodes().filter_map(assignment).filter(|assignment| assignment.span.start < end).collect()
    }

    /// The token from which no code can run before `place`: the end of its outermost loop, unless a `goto` may go back.
    fn end_of_repetition(&self, place: Span) -> u32 {
        let end = |stmt: StmtId| match (&self.tree()[stmt].kind, self.tree()[stmt].span) {
            (StmtKind::While { .. } | StmtKind::DoWhile { .. } | StmtKind::For { .. }, span) => {
                span.contains(place).then_some(span.end)
            }
            (StmtKind::Target(_), span) => (span.start < place.start).then_some(u32::MAX),
            _ => None,
        };
        self.statements().filter_map(end).max().unwrap_or(place.end)
    }

    /// For a test of whether a cast changes a value, `x == (T)x`, where it cannot: the types cast from and to.
    pub(super) fn lossless_cast(&self, expr: ExprId) -> Option<(&'a Type, &'a Type)> {
        let (tree, syntax) = (self.tree(), self.unit().syntax());
        let (_, lhs, rhs) = comparison(tree, expr)?;
        [(lhs, rhs), (rhs, lhs)].into_iter().find_map(|(cast, other)| {
            let cast = &tree[tree.strip_implicit(cast)];
            let ExprKind::Convert { operand, .. } = cast.kind else { return None };
            let (from, to) = (tree[operand].ty.as_int()?, cast.ty.as_int()?);
            let is_same_value = syntax.text(tree[operand].span) == syntax.text(tree[other].span);
            (is_same_value && to.min() <= from.min() && from.max() <= to.max()).then_some((&tree[operand].ty, &cast.ty))
        })
    }
}

fn span_of(tree: &Tree, node: Node) -> Span {
    match node {
        Node::Expr(expr) => tree[expr].outer_span,
        Node::Stmt(stmt) => tree[stmt].span,
    }
}

/// A condition, and the code that runs only when it is true and only when it is false.
fn branches(tree: &Tree, node: Node) -> Option<(ExprId, Option<Node>, Option<Node>)> {
    match node {
        Node::Stmt(stmt) => match tree[stmt].kind {
            StmtKind::If { condition, then, otherwise } => {
                Some((condition, Some(then.into()), otherwise.map(Node::from)))
            }
            _ => None,
        },
        Node::Expr(expr) => match tree[expr].kind {
            ExprKind::Logical { op: LogicalOp::And, lhs, rhs } => Some((lhs, Some(rhs.into()), None)),
            ExprKind::Logical { op: LogicalOp::Or, lhs, rhs } => Some((lhs, None, Some(rhs.into()))),
            ExprKind::Conditional { condition, then, otherwise } => {
                Some((condition, then.map(Node::from), Some(otherwise.into())))
            }
            _ => None,
        },
    }
}

fn is_jump(tree: &Tree, stmt: StmtId) -> bool {
    matches!(tree[stmt].kind, StmtKind::Return(_) | StmtKind::Goto(_) | StmtKind::Break | StmtKind::Continue)
}

fn may_leave(tree: &Tree, arm: Node) -> bool {
    let statements =
        || tree.walk(arm).filter_map(|node| if let Node::Stmt(it) = node { Some(&tree[it]) } else { None });
    let is_loop =
        |kind: &StmtKind| matches!(kind, StmtKind::While { .. } | StmtKind::DoWhile { .. } | StmtKind::For { .. });
    statements().any(|jump| {
        let mut around = statements().filter(|outer| outer.span.contains(jump.span)).map(|outer| &outer.kind);
        match jump.kind {
            StmtKind::Return(_) | StmtKind::Goto(_) => true,
            StmtKind::Break => !around.any(|kind| is_loop(kind) || matches!(kind, StmtKind::Switch { .. })),
            StmtKind::Continue => !around.any(is_loop),
            _ => false,
        }
    })
}
