//! A function as the criteria see it.

use rustc_hash::FxHashMap;
use tightcov_sema::{ExprId, ExprKind, Function, Node, Span, StmtId, StmtKind, Tree, UnaryOp, Unit};
use tightcov_syntax::{Origin, Token};

pub(crate) struct Subject<'a> {
    pub unit: &'a Unit,
    pub function: &'a Function,
    pub tree: &'a Tree,
    /// What the body evaluates, in source order, without the operands of directives and of assembly.
    nodes: Vec<Node>,
    parents: FxHashMap<Node, Node>,
}

impl<'a> Subject<'a> {
    pub fn new(unit: &'a Unit, function: &'a Function) -> Self {
        let tree = &function.tree;
        let mut subject = Self { unit, function, tree, nodes: Vec::new(), parents: FxHashMap::default() };
        let mut pending = vec![Node::Stmt(function.body)];
        while let Some(node) = pending.pop() {
            subject.nodes.push(node);
            if matches!(node, Node::Stmt(it) if matches!(tree[it].kind, StmtKind::Directive(_) | StmtKind::Asm(_))) {
                continue;
            }
            for child in tree.children(node).into_iter().rev() {
                // A range designator gives one expression to several elements.
                if subject.parents.insert(child, node).is_none() {
                    pending.push(child);
                }
            }
        }
        subject
    }

    pub fn statements(&self) -> impl Iterator<Item = (StmtId, &'a StmtKind)> {
        self.nodes.iter().filter_map(|node| match *node {
            Node::Stmt(stmt) => Some((stmt, &self.tree[stmt].kind)),
            Node::Expr(_) => None,
        })
    }

    pub fn all_expressions(&self) -> impl Iterator<Item = (ExprId, &'a ExprKind)> {
        self.nodes.iter().filter_map(|node| match *node {
            Node::Expr(expr) => Some((expr, &self.tree[expr].kind)),
            Node::Stmt(_) => None,
        })
    }

    /// The expressions that the project wrote, rather than a system header's macro.
    pub fn expressions(&self) -> impl Iterator<Item = (ExprId, &'a ExprKind)> {
        self.all_expressions().filter(|(expr, _)| !self.is_system(*expr))
    }

    pub fn parent(&self, node: impl Into<Node>) -> Option<Node> {
        self.parents.get(&node.into()).copied()
    }

    pub fn parent_expr(&self, expr: ExprId) -> Option<(ExprId, &'a ExprKind)> {
        match self.parent(expr)? {
            Node::Expr(parent) => Some((parent, &self.tree[parent].kind)),
            Node::Stmt(_) => None,
        }
    }

    /// The innermost statement that holds `expr`.
    pub fn statement_of(&self, expr: ExprId) -> StmtId {
        let mut ancestors = std::iter::successors(self.parent(expr), |node| self.parent(*node));
        let stmt = ancestors.find_map(|node| if let Node::Stmt(stmt) = node { Some(stmt) } else { None });
        stmt.unwrap_or(self.function.body)
    }

    /// Whether only the truth of `expr` is used.
    pub fn is_condition(&self, expr: ExprId) -> bool {
        match self.parent(expr) {
            Some(Node::Stmt(stmt)) => self.condition_of(stmt) == Some(expr),
            Some(Node::Expr(parent)) => match self.tree[parent].kind {
                ExprKind::Logical { .. } | ExprKind::Unary { op: UnaryOp::Not, .. } => true,
                ExprKind::Conditional { condition, then, .. } => condition == expr && then.is_some(),
                ExprKind::Convert { .. } => self.tree[parent].ty.is_bool(),
                _ => false,
            },
            None => false,
        }
    }

    pub fn condition_of(&self, stmt: StmtId) -> Option<ExprId> {
        match self.tree[stmt].kind {
            StmtKind::If { condition, .. }
            | StmtKind::While { condition, .. }
            | StmtKind::DoWhile { condition, .. } => Some(condition),
            StmtKind::For { condition, .. } => condition,
            _ => None,
        }
    }

    /// Whether the operator of `expr`, or else its first token, comes from a system header's macro or a builtin.
    pub fn is_system(&self, expr: ExprId) -> bool {
        let expr = self.tree.strip_implicit(expr);
        is_builtin_call(self.unit, self.span(expr))
            || self.is_system_token(match self.tree[expr].kind {
                ExprKind::Binary { lhs: first, .. }
                | ExprKind::Logical { lhs: first, .. }
                | ExprKind::Conditional { condition: first, .. }
                | ExprKind::Assign { target: first, .. }
                | ExprKind::CompoundAssign { target: first, .. } => {
                    self.unit.syntax().token_after(self.tree[first].outer_span)
                }
                _ => self.tree[expr].span,
            })
    }

    /// Whether the first token of `span` comes from a system header's macro.
    pub fn is_system_token(&self, span: Span) -> bool {
        matches!(self.unit.syntax().origin(span), Origin::SystemMacro { .. })
    }

    pub fn is_constant(&self, expr: ExprId) -> bool {
        self.tree.constant(expr).is_some()
    }

    pub fn span(&self, expr: ExprId) -> Span {
        self.tree[expr].span
    }

    pub fn text_at(&self, span: Span) -> String {
        self.unit.syntax().text(span)
    }

    pub fn text(&self, expr: ExprId) -> String {
        self.text_at(self.span(expr))
    }

    /// The text of `expr`, in parentheses unless it binds at least as tightly as `least`.
    pub fn operand_text(&self, expr: ExprId, least: Binding) -> String {
        if self.binding(expr) >= least { self.text(expr) } else { format!("({})", self.text(expr)) }
    }

    /// The text of a condition if `truth`, else of its negation; either may stand as an operand that binds as `least`.
    pub fn truth_text(&self, condition: ExprId, truth: bool, least: Binding) -> String {
        match self.tree[condition].kind {
            _ if truth => self.operand_text(condition, least),
            ExprKind::Unary { op: UnaryOp::Not, operand } if !self.is_system(condition) => {
                self.operand_text(operand, least)
            }
            _ => format!("!{}", self.operand_text(condition, Binding::Unary)),
        }
    }

    fn binding(&self, expr: ExprId) -> Binding {
        use tightcov_sema::{BinaryOp::*, LogicalOp};
        match self.tree[self.tree.strip_implicit(expr)].kind {
            ExprKind::Comma { .. }
            | ExprKind::Assign { .. }
            | ExprKind::CompoundAssign { .. }
            | ExprKind::Conditional { .. } => Binding::Loose,
            ExprKind::Logical { op: LogicalOp::Or, .. } => Binding::Or,
            ExprKind::Logical { op: LogicalOp::And, .. } => Binding::And,
            ExprKind::Binary { op: Add | Sub | Mul | Div | Rem, .. } => Binding::Arithmetic,
            ExprKind::Binary { .. } => Binding::Comparison,
            _ => Binding::Unary,
        }
    }
}

/// Whether `span` is one call of a builtin, such as `__builtin_isnan(x)`. The nodes that stand for it all have that span.
pub fn is_builtin_call(unit: &Unit, span: Span) -> bool {
    let [name, arguments @ ..] = unit.syntax().tokens_of(span) else { return false };
    let is_builtin =
        ["__builtin_", "__atomic_", "__sync_", "__c11_"].iter().any(|it| name.text.as_str().starts_with(it));
    let mut depth = 0;
    let closes = |token: &Token| {
        depth += i32::from(token.text == "(") - i32::from(token.text == ")");
        depth == 0
    };
    is_builtin && arguments.iter().position(closes).is_some_and(|last| last + 1 == arguments.len())
}

/// How tightly an operator binds, as finely as a reader needs. Shifts and bitwise operators count as comparisons.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Binding {
    Loose,
    Or,
    And,
    Comparison,
    Arithmetic,
    Unary,
}
