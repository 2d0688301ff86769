//! Puts a function's probes among its tokens.
//!
//! What a probe recalls is kept in variables at the top of the body, so `x > 0` becomes `(t = !!(x > 0), probes, t)`.
//! The program still evaluates each expression exactly once.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rustc_hash::FxHashSet;
use tightcov_labels::{Anchor, Plan, Predicate};
use tightcov_sema::{Directive, ExprId, ExprKind, IntKind, Node, Span, StmtId, StmtKind, Tree, Type, Unit};
use tightcov_syntax::{Token, TokenKind};

use super::Annotated;
use super::guarded::arithmetic_name;
use super::predicate::{Printer, held_name, truth_name, value_name};
use super::render::Edits;

struct Weaver<'a> {
    unit: &'a Unit,
    tree: &'a Tree,
    plan: Plan<'a>,
    printer: Printer<'a>,
    edits: &'a mut Edits,
    /// The variables of each type.
    declarations: BTreeMap<&'static str, BTreeSet<String>>,
    seen: FxHashSet<ExprId>,
}

/// The pragmas that apply to the statement after them.
const STATEMENT_PRAGMAS: &[&str] =
    &["GCC unroll", "GCC ivdep", "GCC novector", "clang loop", "unroll", "nounroll", "omp ", "acc "];

const BIND: &str = "__extension__({ __auto_type tightcov_p = (";

/// Text to put around some code.
type Wrapping = (String, String);

/// The labels are numbered from `first`.
pub fn weave(unit: &Unit, annotated: &Annotated, first: usize, edits: &mut Edits) {
    let (tree, body) = (&annotated.function.tree, annotated.function.body);
    let plan = Plan::new((first..).zip(annotated.labels));
    let (declarations, seen) = Default::default();
    let mut weaver = Weaver { unit, tree, plan, printer: Printer { unit, tree }, edits, declarations, seen };
    weaver.children(body.into());
    let entry = as_statement(weaver.probes(Anchor::Before(body.into())));
    if !weaver.declarations.is_empty() || !entry.is_empty() {
        let declare = |(ty, names): (&&str, &BTreeSet<String>)| {
            let names: Vec<String> = names.iter().map(|name| format!("{name} = 0")).collect();
            format!("__attribute__((unused)) {ty} {}; ", names.join(", "))
        };
        let declarations: String = weaver.declarations.iter().map(declare).collect();
        weaver.wrap(tree[body].span, (format!("{{ {declarations}{entry}"), " }".to_owned()));
    }
}

impl Weaver<'_> {
    fn children(&mut self, parent: Node) {
        let is_list = matches!(parent, Node::Stmt(it) if matches!(self.tree[it].kind, StmtKind::Block(_) | StmtKind::Sequence(_)));
        for child in self.tree.children(parent) {
            match child {
                Node::Stmt(stmt) => self.statement(stmt, is_list),
                Node::Expr(expr) if self.seen.insert(expr) => self.expression(expr, parent),
                Node::Expr(_) => {}
            }
        }
    }

    /// Edits go from the inside out, so this surrounds those made so far.
    fn wrap(&mut self, span: Span, wrapping: Wrapping) {
        self.wrap_tokens(self.unit.syntax().token_indices(span), wrapping);
    }

    /// As [`Self::wrap`], and also around the pragmas that belong to the statement.
    fn wrap_statement(&mut self, span: Span, wrapping: Wrapping) {
        let tokens = self.unit.syntax().token_indices(span);
        let earlier = self.unit.syntax().tokens()[..tokens.start].iter().rev();
        let pragmas = earlier.take_while(|token| is_of_next_statement(token)).count();
        self.wrap_tokens(tokens.start - pragmas..tokens.end, wrapping);
    }

    fn wrap_tokens(&mut self, tokens: Range<usize>, (open, close): Wrapping) {
        if !open.is_empty() {
            self.edits.at(tokens.start).before.insert_str(0, &open);
        }
        if !close.is_empty() {
            self.edits.at(tokens.end - 1).after += &close;
        }
    }

    fn replace(&mut self, token: Span, text: String) {
        self.edits.at(self.unit.syntax().token_indices(token).start).instead = Some(text);
    }

    /// Each followed by a comma.
    fn probes(&self, anchor: Anchor) -> String {
        self.plan.at(anchor).iter().map(|(number, predicate)| self.probe(*number, predicate)).collect()
    }

    fn probe(&self, number: usize, predicate: &Predicate) -> String {
        format!("TIGHTCOV_LABEL({number}, {}), ", self.printer.predicate(predicate))
    }

    fn statement(&mut self, stmt: StmtId, is_in_list: bool) {
        let span = self.tree[stmt].span;
        let (mut before, mut after) =
            (self.probes(Anchor::Before(stmt.into())), self.probes(Anchor::After(stmt.into())));
        match &self.tree[stmt].kind {
            &StmtKind::Directive(Directive::Label { condition, is_call: true }) => {
                self.label_call(stmt, condition);
                before.clear();
            }
            StmtKind::Directive(Directive::Assume { is_call: true, .. }) | StmtKind::Asm(_) => {}
            StmtKind::Directive(directive) => {
                if let Directive::Assume { condition, .. } = directive {
                    before += &format!("TIGHTCOV_ASSUME({}), ", self.printer.predicate(&Predicate::Holds(*condition)));
                }
                // Nothing can follow a `//` comment on its line.
                before += &std::mem::take(&mut after);
            }
            _ => self.children(stmt.into()),
        }
        let is_sequence = matches!(self.tree[stmt].kind, StmtKind::Sequence(_));
        let (before, after) = (as_statement(before), as_statement(after));
        if !is_in_list && (is_sequence || !before.is_empty() || !after.is_empty()) {
            self.wrap_statement(span, (format!("{{ {before}"), format!("{after} }}")));
        } else {
            self.wrap_statement(span, (before, after));
        }
    }

    /// The program evaluates the argument of `pc_label(p)` itself.
    fn label_call(&mut self, stmt: StmtId, condition: ExprId) {
        let numbers = self.plan.at(Anchor::Before(stmt.into())).iter().map(|(number, _)| *number);
        let probes: String = numbers.map(|number| self.probe(number, &Predicate::Was(condition))).collect();
        if !probes.is_empty() {
            let wrapping = self.keeping_value(condition, true, &probes);
            self.wrap(self.tree[condition].span, wrapping);
        }
    }

    fn expression(&mut self, expr: ExprId, parent: Node) {
        let tree = self.tree;
        self.children(expr.into());
        let probes = self.probes(Anchor::Operands(expr));
        if !probes.is_empty() {
            self.operation(expr, &probes);
        }
        let (keeps_truth, probes) = (self.plan.keeps_truth(expr), self.probes(Anchor::After(expr.into())));
        let keeps_value = self.plan.keeps_value(expr) && !tree.is_lvalue(expr);
        let is_also_result = matches!(parent, Node::Expr(it)
            if matches!(tree[it].kind, ExprKind::Conditional { condition, then: None, .. } if condition == expr));
        if keeps_truth && !keeps_value && !is_also_result {
            let truth = self.declare("int", truth_name(expr));
            self.wrap(tree[expr].span, (format!("({truth} = !!("), format!("), {probes}{truth})")));
        } else if keeps_truth && matches!(parent, Node::Expr(it) if is_also_result && tree[it].ty.is_opaque()) {
            // No variable of ours can hold a complex value.
            let truth = self.declare("int", truth_name(expr));
            let close = format!("); {truth} = !!tightcov_p; {probes}tightcov_p; }})");
            self.wrap(tree[expr].span, (BIND.to_owned(), close));
        } else if keeps_truth || keeps_value || !probes.is_empty() {
            let wrapping = self.keeping_value(expr, keeps_truth, &probes);
            self.wrap(tree[expr].span, wrapping);
        }
        let mut before = self.probes(Anchor::Before(expr.into()));
        for condition in self.plan.held_before(expr).to_vec() {
            let held = self.declare("int", held_name(condition));
            before += &format!("{held} = !!({}), ", self.printer.text(condition));
        }
        if !before.is_empty() {
            self.wrap(tree[expr].span, (format!("({before}"), ")".to_owned()));
        }
    }

    fn keeping_value(&mut self, expr: ExprId, keeps_truth: bool, probes: &str) -> Wrapping {
        let value = self.declare_value(expr);
        let truth = if keeps_truth {
            format!("{} = !!{value}, ", self.declare("int", truth_name(expr)))
        } else {
            String::new()
        };
        if !self.tree[expr].ty.is_pointer() {
            (format!("({value} = ("), format!("), {truth}{probes}{value})"))
        } else if makes_temporary(self.tree, expr) {
            (format!("({value} = (tightcov_pointer)("), format!("), {truth}{probes}{})", self.kept_pointer(expr)))
        } else if self.tree.int_constant(expr) == Some(0) {
            (format!("({truth}{probes}(void *)("), "))".to_owned())
        } else {
            (BIND.to_owned(), format!("); {value} = (tightcov_pointer)tightcov_p; {truth}{probes}tightcov_p; }})"))
        }
    }

    /// The kept value of a pointer, in its own type.
    fn kept_pointer(&self, expr: ExprId) -> String {
        format!("(__typeof__(((void)0, {}))){}", self.printer.text(expr), value_name(expr))
    }

    /// Fires `probes` between the operands of `expr` and the operation.
    fn operation(&mut self, expr: ExprId, probes: &str) {
        let (tree, span) = (self.tree, self.tree[expr].span);
        let operator = |first: ExprId| self.unit.syntax().token_after(tree[first].outer_span);
        match &tree[expr].kind {
            &ExprKind::Binary { op, lhs, rhs } => {
                let (operator, left, right) = (operator(lhs), self.declare_value(lhs), self.declare_value(rhs));
                self.replace(operator, format!("), {right} = ("));
                self.wrap(span, (format!("({left} = ("), format!("), {probes}{left} {} {right})", op.spelling())));
            }
            &ExprKind::Index { pointer, index } => {
                let first = if tree[pointer].span.start < tree[index].span.start { pointer } else { index };
                let bracket = operator(first);
                if makes_temporary(tree, expr) {
                    let second = if first == pointer { index } else { pointer };
                    let [open, middle] = [first, second].map(|operand| self.declare_value(operand));
                    let element = format!("{} + {}", self.kept_pointer(pointer), value_name(index));
                    self.replace(bracket, format!("), {middle} = ("));
                    self.replace(span.last_token(), format!("), {probes}{element}))"));
                    return self.wrap(span, (format!("(*({open} = ("), String::new()));
                }
                let starts = ["__auto_type tightcov_p = (".to_owned(), format!("{} = (", self.declare_value(index))];
                let [open, middle] = if first == pointer { [&starts[0], &starts[1]] } else { [&starts[1], &starts[0]] };
                let keep = format!("{} = tightcov_p", self.declare_value(pointer));
                self.replace(bracket, format!("); {middle}"));
                self.replace(span.last_token(), format!("); {keep}; {probes}tightcov_p + {}; }}))", value_name(index)));
                self.wrap(span, (format!("(*__extension__({{ {open}"), String::new()));
            }
            ExprKind::CompoundAssign { target, value, computation, .. } => {
                self.update(expr, *target, Some(*value), computation, probes);
            }
            ExprKind::Step { target, computation, .. } => self.update(expr, *target, None, computation, probes),
            _ => {}
        }
    }

    /// `target op= value`, or a step of `target`.
    fn update(&mut self, expr: ExprId, target: ExprId, value: Option<ExprId>, computation: &Type, probes: &str) {
        let tree = self.tree;
        let is_pure = tree.effects(target).is_pure();
        // A second read of a volatile would show, a bit-field has no address, and a temporary none that lasts.
        let has_no_address = bit_field_width(tree, target).is_some() || makes_temporary(tree, target);
        if tree[target].ty.is_volatile() || !is_pure && has_no_address {
            return;
        }
        let old = self.declare(arithmetic_name(computation), value_name(target));
        let place = if is_pure { self.printer.text(target) } else { "*tightcov_p".to_owned() };
        let fire = format!("{old} = {place}, {probes}");
        let address = "__extension__({ __auto_type tightcov_p = &(";
        match value {
            Some(value) => {
                let kept = self.declare_value(value);
                self.wrap(tree[value].span, (format!("({kept} = ("), format!("), {fire}{kept})")));
                if !is_pure {
                    self.wrap(tree[target].outer_span, (String::new(), "); *tightcov_p".to_owned()));
                    self.wrap(tree[expr].span, (address.to_owned(), "; })".to_owned()));
                }
            }
            None if is_pure => self.wrap(tree[expr].span, (format!("({fire}"), ")".to_owned())),
            None => self.wrap(tree[target].span, (format!("(*{address}"), format!("); {fire}tightcov_p; }}))"))),
        }
    }

    fn declare(&mut self, ty: &'static str, name: String) -> String {
        self.declarations.entry(ty).or_default().insert(name.clone());
        name
    }

    fn declare_value(&mut self, expr: ExprId) -> String {
        let int_bits = self.unit.target().int_type(IntKind::Int).bits;
        let is_narrow = |place| bit_field_width(self.tree, place).is_some_and(|width| width < int_bits);
        let ty = match self.tree[expr].kind {
            _ if self.tree[expr].ty.is_pointer() => "tightcov_pointer",
            // It must still be promoted to `int`.
            ExprKind::Load(place) if is_narrow(place) => "int",
            _ => arithmetic_name(&self.tree[expr].ty),
        };
        self.declare(ty, value_name(expr))
    }
}

fn is_of_next_statement(token: &Token) -> bool {
    let words = token.text.as_str().strip_prefix("#pragma ").filter(|_| token.kind == TokenKind::Pragma);
    words.is_some_and(|words| STATEMENT_PRAGMAS.iter().any(|start| words.starts_with(start)))
}

/// Whether `expr` makes an object that would die with a statement expression around it.
fn makes_temporary(tree: &Tree, expr: ExprId) -> bool {
    tree.walk_exprs(expr).any(|part| match tree[part].kind {
        ExprKind::CompoundLiteral { .. } => true,
        ExprKind::Call { .. } => tree[part].ty.as_record().is_some(),
        _ => false,
    })
}

fn bit_field_width(tree: &Tree, place: ExprId) -> Option<u8> {
    if let ExprKind::Member { field, .. } = &tree[place].kind { field.bits.map(|bits| bits.width) } else { None }
}

fn as_statement(probes: String) -> String {
    probes.strip_suffix(", ").map(|probes| format!("{probes}; ")).unwrap_or_default()
}
