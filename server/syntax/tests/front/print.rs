//! Trees as text that shows their structure: every operation is in brackets.

use tightcov_syntax::Unit;
use tightcov_syntax::ast::{Block, Derivation, Expr, ExprKind, Stmt, StmtKind, TypeOrExpr, UnaryOp};

pub fn expr(unit: &Unit, node: &Expr) -> String {
    let show = |node: &Expr| expr(unit, node);
    let first = || unit.expanded_text(node.span.first_token());
    let after = |left: &Expr| unit.expanded_text(unit.token_after(left.span));
    match &node.kind {
        ExprKind::Paren(inner) => show(inner),
        ExprKind::Unary(UnaryOp::PostIncrement | UnaryOp::PostDecrement, operand) => {
            format!("[{} {}]", show(operand), after(operand))
        }
        ExprKind::Unary(_, operand) => format!("[{} {}]", first(), show(operand)),
        ExprKind::Binary(op, left, right) => format!("[{} {} {}]", show(left), op.spelling(), show(right)),
        ExprKind::Assign { op, target, value } => {
            format!("[{} {}= {}]", show(target), op.map_or("", |op| op.spelling()), show(value))
        }
        ExprKind::Comma(left, right) => format!("[{} , {}]", show(left), show(right)),
        ExprKind::Conditional { condition, then, otherwise } => {
            format!("[{} ? {} : {}]", show(condition), then.as_deref().map(show).unwrap_or_default(), show(otherwise))
        }
        ExprKind::Call { callee, arguments } => {
            format!("[call {}]", [&**callee].into_iter().chain(arguments).map(show).collect::<Vec<_>>().join(" "))
        }
        ExprKind::Index { base, index } => format!("[{} at {}]", show(base), show(index)),
        ExprKind::Member { base, field, arrow } => {
            format!("[{} {} {}]", show(base), if *arrow { "->" } else { "." }, field.symbol)
        }
        ExprKind::Cast(ty, operand) => format!("[cast {} {}]", unit.text(ty.span), show(operand)),
        ExprKind::Sizeof(operand) | ExprKind::Alignof { operand, .. } => match &**operand {
            TypeOrExpr::Type(ty) => format!("[{} type {}]", first(), unit.text(ty.span)),
            TypeOrExpr::Expr(operand) => format!("[{} {}]", first(), show(operand)),
        },
        ExprKind::CompoundLiteral(ty, _) => format!("[literal {}]", unit.text(ty.span)),
        ExprKind::Statements(body) => format!("[value {}]", block(unit, body)),
        _ => unit.expanded_text(node.span),
    }
}

pub fn block(unit: &Unit, node: &Block) -> String {
    let inner = node.statements.iter().map(|statement| stmt(unit, statement)).collect::<Vec<_>>().join(" ");
    if node.braced { format!("{{{inner}}}") } else { format!("<{inner}>") }
}

pub fn stmt(unit: &Unit, node: &Stmt) -> String {
    let show = |node: &Stmt| stmt(unit, node);
    let optional = |node: Option<&Expr>| node.map(|node| expr(unit, node)).unwrap_or_default();
    match &node.kind {
        StmtKind::Expr(value) => format!("{};", expr(unit, value)),
        StmtKind::Return(value) => format!("return {};", optional(value.as_ref())),
        StmtKind::Block(inner) => block(unit, inner),
        StmtKind::Declaration(_) => format!("(declare {})", unit.text(node.span)),
        StmtKind::If { condition, then, otherwise } => {
            let otherwise = otherwise.as_ref().map(|otherwise| format!(" else {}", show(otherwise)));
            format!("(if {} {}{})", expr(unit, condition), show(then), otherwise.unwrap_or_default())
        }
        StmtKind::Switch { value, body } => format!("(switch {} {})", expr(unit, value), show(body)),
        StmtKind::While { condition, body } => format!("(while {} {})", expr(unit, condition), show(body)),
        StmtKind::DoWhile { body, condition } => format!("(do {} {})", show(body), expr(unit, condition)),
        StmtKind::For { init, condition, step, body } => {
            format!(
                "(for {} {}; {} {})",
                show(init),
                optional(condition.as_deref()),
                optional(step.as_deref()),
                show(body)
            )
        }
        StmtKind::Labeled { labels, body } => {
            let labels: Vec<String> = labels.iter().map(|label| unit.text(label.span)).collect();
            format!("({} {})", labels.join(" "), body.as_deref().map(show).unwrap_or_default())
        }
        StmtKind::Directive(_) => format!("@{}@", unit.tokens_of(node.span)[0].text),
        _ => unit.text(node.span),
    }
}

pub fn derivations(list: &[Derivation]) -> String {
    let word = |derivation: &Derivation| match derivation {
        Derivation::Pointer(_) => "pointer",
        Derivation::Array { .. } => "array",
        Derivation::Function(_) => "function",
    };
    list.iter().map(word).collect::<Vec<_>>().join(" ")
}
