//! Traversal of the evaluated nodes.

use super::{Directive, ExprId, ExprKind, Initializer, StmtId, StmtKind, Tree};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Expr(ExprId),
    Stmt(StmtId),
}

impl From<ExprId> for Node {
    fn from(id: ExprId) -> Self {
        Self::Expr(id)
    }
}

impl From<StmtId> for Node {
    fn from(id: StmtId) -> Self {
        Self::Stmt(id)
    }
}

impl Tree {
    /// `root` and everything under it, each node before its children, in source order. It does not recurse.
    pub fn walk(&self, root: impl Into<Node>) -> impl Iterator<Item = Node> + '_ {
        let mut pending = vec![root.into()];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            let first = pending.len();
            self.push_children(node, &mut pending);
            pending[first..].reverse();
            Some(node)
        })
    }

    /// The expressions that [`Tree::walk`] gives.
    pub fn walk_exprs(&self, root: impl Into<Node>) -> impl Iterator<Item = ExprId> + '_ {
        self.walk(root.into()).filter_map(|node| if let Node::Expr(expr) = node { Some(expr) } else { None })
    }

    /// The direct children, in source order. The initialisers of static locals are nobody's children.
    pub fn children(&self, node: impl Into<Node>) -> Vec<Node> {
        let mut children = Vec::new();
        self.push_children(node.into(), &mut children);
        children
    }

    /// The nearest statements under `stmt`, in source order. It looks into expressions only if any holds statements.
    pub fn inner_statements(&self, stmt: StmtId) -> Vec<StmtId> {
        let (mut pending, mut found) = (self.children(stmt), Vec::new());
        while let Some(node) = pending.pop() {
            match node {
                Node::Stmt(inner) => found.push(inner),
                Node::Expr(expr) if self.has_statement_expressions => self.push_operands(expr, &mut pending),
                Node::Expr(_) => {}
            }
        }
        found.reverse();
        found
    }

    fn push_children(&self, node: Node, out: &mut Vec<Node>) {
        match node {
            Node::Expr(expr) => self.push_operands(expr, out),
            Node::Stmt(stmt) => self.push_parts(stmt, out),
        }
    }

    fn push_operands(&self, expr: ExprId, out: &mut Vec<Node>) {
        use ExprKind::*;
        match &self[expr].kind {
            Int(_) | Enumerator(_) | Float(_) | String(_) | Local(_) | Global(_) => {}
            SizeOf(_) | TargetAddress(_) | Unsupported(_) => {}
            Deref(a) | Load(a) | Decay(a) | AddressOf(a) | Member { base: a, .. } | Step { target: a, .. } => {
                add(out, [*a])
            }
            Convert { operand, .. } | Unary { operand, .. } => add(out, [*operand]),
            Binary { lhs, rhs, .. } | Logical { lhs, rhs, .. } | Comma { lhs, rhs } => add(out, [*lhs, *rhs]),
            Index { pointer, index } => add(out, [*pointer, *index]),
            Assign { target, value } | CompoundAssign { target, value, .. } => add(out, [*target, *value]),
            Conditional { condition, then, otherwise } => {
                add(out, [Some(*condition), *then, Some(*otherwise)].into_iter().flatten());
            }
            CompoundLiteral { initializer, .. } => add(out, initializer.values()),
            Call { callee, arguments } => add(out, [callee].into_iter().chain(arguments).copied()),
            Builtin { arguments, .. } => add(out, arguments.iter().copied()),
            Statements { body, result } => {
                add(out, [*body]);
                add(out, *result);
            }
        }
    }

    fn push_parts(&self, stmt: StmtId, out: &mut Vec<Node>) {
        use StmtKind::*;
        match &self[stmt].kind {
            Empty | Goto(_) | Break | Continue | Case(_) | Target(_) => {}
            Expr(expr) | ComputedGoto(expr) => add(out, [*expr]),
            Return(value) => add(out, *value),
            Block(stmts) | Sequence(stmts) | Declaration(stmts) => add(out, stmts.iter().copied()),
            Declare { initializer, .. } => add(out, initializer.iter().flat_map(Initializer::values)),
            If { condition, then, otherwise } => {
                out.extend([Node::Expr(*condition), Node::Stmt(*then)]);
                add(out, *otherwise);
            }
            While { condition: head, body } | Switch { value: head, body, .. } => {
                out.extend([Node::Expr(*head), Node::Stmt(*body)]);
            }
            DoWhile { body, condition } => out.extend([Node::Stmt(*body), Node::Expr(*condition)]),
            For { init, condition, step, body } => {
                add(out, *init);
                add(out, condition.iter().chain(step).copied());
                add(out, [*body]);
            }
            Asm(asm) => add(out, asm.outputs.iter().chain(&asm.inputs).copied()),
            Directive(directive) => add(out, directive.operands()),
        }
    }
}

impl Directive {
    pub fn operands(&self) -> Vec<ExprId> {
        match self {
            Self::Label { condition, .. } | Self::Assume { condition, .. } => vec![*condition],
            Self::Partition(classes) => classes.clone(),
            Self::Array { pointer, length } => vec![*pointer, *length],
            Self::String { pointer } => vec![*pointer],
            Self::Ignore { .. } => Vec::new(),
        }
    }
}

fn add(out: &mut Vec<Node>, nodes: impl IntoIterator<Item = impl Into<Node>>) {
    out.extend(nodes.into_iter().map(Into::into));
}
