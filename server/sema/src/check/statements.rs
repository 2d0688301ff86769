//! Statements and directives.

use tightcov_syntax::ast::{self, DirectiveKind, LabelKind};

use super::{Checked, Checker, problem};
use crate::{Asm, Case, Directive, ExprId, ExprKind, Problem, Span, StmtId, StmtKind};

/// Those of x86, ARM and AVR that change no variable.
const INERT_INSTRUCTIONS: &str =
    "nop pause lfence mfence sfence dmb dsb isb cpsid cpsie sev wfe wfi yield cli sei sleep wdr";

impl Checker<'_> {
    pub(super) fn block(&mut self, block: &ast::Block) -> Checked<StmtId> {
        let scope = self.body.last_local;
        let kind = if block.braced {
            StmtKind::Block(self.in_scope(|this| this.statements(&block.statements))?)
        } else {
            StmtKind::Sequence(self.statements(&block.statements)?)
        };
        Ok(self.add_stmt(kind, block.span, scope))
    }

    fn statements(&mut self, written: &[ast::Stmt]) -> Checked<Vec<StmtId>> {
        let statements = written.iter().map(|stmt| self.statement(stmt)).collect::<Checked<Vec<_>>>()?;
        let mut following = None;
        for id in statements.iter().rev() {
            let last = match &self.tree[*id].kind {
                StmtKind::Sequence(parts) => parts.last().copied().unwrap_or(*id),
                _ => *id,
            };
            // A directive right after `case 1:` is the last part of that sequence.
            if let StmtKind::Directive(Directive::Ignore { next, .. }) = &mut self.tree.stmts[last.index()].kind {
                *next = following;
            }
            if !matches!(self.tree[*id].kind, StmtKind::Directive(_)) {
                following = Some(*id);
            }
        }
        Ok(statements)
    }

    fn statement(&mut self, stmt: &ast::Stmt) -> Checked<StmtId> {
        let scope = self.body.last_local;
        let kind = match &stmt.kind {
            ast::StmtKind::Block(block) => return self.block(block),
            ast::StmtKind::Empty | ast::StmtKind::StaticAssert(_) => StmtKind::Empty,
            ast::StmtKind::Expr(expr) => match self.directive_call(expr)? {
                Some(directive) => StmtKind::Directive(directive),
                None => StmtKind::Expr(self.value(expr)?),
            },
            ast::StmtKind::Declaration(declaration) => self.local_declaration(declaration)?,
            ast::StmtKind::If { condition, then, otherwise } => self.in_scope(|this| {
                let (condition, then) = (this.condition(condition)?, this.statement(then)?);
                let otherwise = otherwise.as_ref().map(|stmt| this.statement(stmt)).transpose()?;
                Ok(StmtKind::If { condition, then, otherwise })
            })?,
            ast::StmtKind::Switch { value, body } => self.in_scope(|this| this.switch(value, body))?,
            ast::StmtKind::While { condition, body } => self.in_scope(|this| {
                Ok(StmtKind::While { condition: this.condition(condition)?, body: this.loop_body(body)? })
            })?,
            ast::StmtKind::DoWhile { body, condition } => self.in_scope(|this| {
                Ok(StmtKind::DoWhile { body: this.loop_body(body)?, condition: this.condition(condition)? })
            })?,
            ast::StmtKind::For { init, condition, step, body } => self.in_scope(|this| {
                let init = (!matches!(init.kind, ast::StmtKind::Empty)).then(|| this.statement(init)).transpose()?;
                let condition = condition.as_ref().map(|expr| this.condition(expr)).transpose()?;
                let step = step.as_ref().map(|expr| this.value(expr)).transpose()?;
                Ok(StmtKind::For { init, condition, step, body: this.loop_body(body)? })
            })?,
            ast::StmtKind::Labeled { labels, body } => {
                let mut parts = labels.iter().map(|label| self.label(label)).collect::<Checked<Vec<_>>>()?;
                parts.extend(body.as_ref().map(|body| self.statement(body)).transpose()?);
                StmtKind::Sequence(parts)
            }
            ast::StmtKind::Goto(name) => StmtKind::Goto(self.jump_target(*name)),
            ast::StmtKind::ComputedGoto(pointer) => {
                let pointer = self.value(pointer)?;
                StmtKind::ComputedGoto(self.convert(pointer, &self.pointer_to(self.void()))?)
            }
            ast::StmtKind::Continue if self.body.loop_depth > 0 => StmtKind::Continue,
            ast::StmtKind::Continue => return problem(stmt.span, "`continue` is outside any loop"),
            ast::StmtKind::Break if self.body.loop_depth + self.body.switches.len() > 0 => StmtKind::Break,
            ast::StmtKind::Break => return problem(stmt.span, "`break` is outside any loop or switch"),
            ast::StmtKind::Return(value) => StmtKind::Return(value.as_ref().map(|it| self.returned(it)).transpose()?),
            ast::StmtKind::LocalLabels(names) => {
                for name in names {
                    let target = self.new_target(name.symbol);
                    self.body.local_targets.push((name.symbol, target));
                }
                StmtKind::Empty
            }
            ast::StmtKind::Asm(asm) => StmtKind::Asm(self.asm(asm)?),
            ast::StmtKind::Directive(directive) => self.directive_statement(directive),
        };
        Ok(self.add_stmt(kind, stmt.span, scope))
    }

    fn loop_body(&mut self, body: &ast::Stmt) -> Checked<StmtId> {
        self.body.loop_depth += 1;
        let body = self.statement(body);
        self.body.loop_depth -= 1;
        body
    }

    fn returned(&mut self, value: &ast::Expr) -> Checked<ExprId> {
        let value = self.value(value)?;
        let returns = self.body.returns.clone().unwrap_or_else(|| self.void());
        self.convert(value, &returns)
    }

    fn switch(&mut self, written: &ast::Expr, body: &ast::Stmt) -> Checked<StmtKind> {
        let value = self.value(written)?;
        if !self.tree[value].ty.is_integer() {
            return problem(written.span, "a switch needs an integer");
        }
        let value = self.promote(value)?;
        self.body.switches.push((self.ty(value), Vec::new()));
        let body = self.statement(body);
        let cases = self.body.switches.pop().map(|(_, cases)| cases).unwrap_or_default();
        self.check_distinct(&cases)?;
        Ok(StmtKind::Switch { value, body: body?, cases })
    }

    fn check_distinct(&self, cases: &[StmtId]) -> Checked<()> {
        let range = |id: &StmtId| match self.tree[*id].kind {
            StmtKind::Case(Case::Values { low, high, .. }) => (low <= high).then_some((Some(low), Some(high), *id)),
            _ => Some((None, None, *id)),
        };
        let mut ranges: Vec<_> = cases.iter().filter_map(range).collect();
        ranges.sort_unstable();
        match ranges.windows(2).find(|pair| pair[1].0 <= pair[0].1) {
            Some(pair) => problem(self.tree[pair[0].2.max(pair[1].2)].span, "a switch has this case twice"),
            None => Ok(()),
        }
    }

    fn label(&mut self, label: &ast::Label) -> Checked<StmtId> {
        let scope = self.body.last_local;
        let bounds = match &label.kind {
            LabelKind::Named(name) => {
                let target = self.target_named(name.symbol);
                if !self.body.placed_targets.insert(target) {
                    return problem(name.span, format!("the label `{}` is defined twice", name.symbol));
                }
                return Ok(self.add_stmt(StmtKind::Target(target), label.span, scope));
            }
            LabelKind::Case(value) => Some((value, None)),
            LabelKind::CaseRange(low, high) => Some((low, Some(high))),
            LabelKind::Default => None,
        };
        let Some(int) = self.body.switches.last().and_then(|(ty, _)| ty.as_int()) else {
            return problem(label.span, "a case is outside any switch");
        };
        let case = match bounds {
            Some((first, last)) => {
                let low = int.wrap(self.required_int(first)?);
                let high = int.wrap(last.map_or(Ok(low), |last| self.required_int(last))?);
                Case::Values { low, high, low_span: first.span, high_span: last.unwrap_or(first).span }
            }
            None => Case::Default,
        };
        let id = self.add_stmt(StmtKind::Case(case), label.span, scope);
        self.body.switches.last_mut().into_iter().for_each(|(_, cases)| cases.push(id));
        Ok(id)
    }

    fn asm(&mut self, asm: &ast::Asm) -> Checked<Asm> {
        let outputs = asm.outputs.iter().map(|operand| self.expr(&operand.value)).collect::<Checked<Vec<_>>>()?;
        let mut inputs = Vec::new();
        for ast::AsmOperand { constraint, value } in &asm.inputs {
            let typed = self.expr(value)?;
            let is_in_memory = constraint.units.contains(&u32::from(b'm')) && self.tree.is_lvalue(typed);
            inputs.push(if is_in_memory { self.address_of(typed, value.span)? } else { self.read(typed)? });
        }
        let targets: Vec<_> = asm.labels.iter().map(|name| self.jump_target(*name)).collect();
        let text = asm.template.to_text().to_lowercase();
        let mut mnemonics = text.split(['\n', ';']).filter_map(|instruction| instruction.split_whitespace().next());
        let keeps_outputs = asm.outputs.iter().all(|output| output.constraint.units.first() == Some(&b'+'.into()));
        let is_inert = keeps_outputs && mnemonics.all(|it| INERT_INSTRUCTIONS.split(' ').any(|inert| inert == it));
        Ok(Asm { outputs, inputs, targets, is_inert })
    }

    /// A directive that cannot be typed is reported and left out.
    fn directive_statement(&mut self, directive: &ast::Directive) -> StmtKind {
        self.directive(directive).map(StmtKind::Directive).unwrap_or_else(|problem| {
            self.body.directive_problems.push(Problem { span: directive.span, ..problem });
            StmtKind::Empty
        })
    }

    fn directive(&mut self, directive: &ast::Directive) -> Checked<Directive> {
        Ok(match &directive.kind {
            DirectiveKind::Label(holds) => Directive::Label { condition: self.condition(holds)?, is_call: false },
            DirectiveKind::Assume(holds) => Directive::Assume { condition: self.observer(holds)?, is_call: false },
            DirectiveKind::Partition(classes) => {
                Directive::Partition(classes.iter().map(|class| self.condition(class)).collect::<Checked<_>>()?)
            }
            DirectiveKind::Array { pointer, length } => {
                let (pointer, length) = (self.described_pointer(pointer)?, self.observer(length)?);
                Directive::Array { pointer, length: self.convert(length, &self.size_type())? }
            }
            DirectiveKind::String(pointer) => Directive::String { pointer: self.described_pointer(pointer)? },
            DirectiveKind::Ignore { reason } => Directive::Ignore { reason: reason.as_str().into(), next: None },
        })
    }

    /// A scalar in a comment, which must not change what the compiled program does.
    fn observer(&mut self, written: &ast::Expr) -> Checked<ExprId> {
        let value = self.condition(written)?;
        let assigns = |id: ExprId| {
            use ExprKind::*;
            matches!(self.tree[id].kind, Assign { .. } | CompoundAssign { .. } | Step { .. } | Statements { .. })
        };
        if self.tree.walk_exprs(value).any(assigns) {
            return problem(written.span, "a directive must not assign");
        }
        Ok(value)
    }

    fn described_pointer(&mut self, written: &ast::Expr) -> Checked<ExprId> {
        let pointer = self.observer(written)?;
        match self.tree[pointer].ty.stride() {
            Some(_) => Ok(pointer),
            None => problem(written.span, format!("`{}` is not a pointer to a complete type", self.tree[pointer].ty)),
        }
    }

    /// GNU's `({ … })`.
    pub(super) fn statement_expression(&mut self, block: &ast::Block, span: Span) -> Checked<ExprId> {
        if self.body.returns.is_none() {
            return problem(span, "a statement expression is outside any function");
        }
        let scope = self.body.last_local;
        let mut statements = self.in_scope(|this| this.statements(&block.statements))?;
        let result = self.take_result(&mut statements);
        self.tree.has_statement_expressions = true;
        let body = self.add_stmt(StmtKind::Block(statements), block.span, scope);
        let ty = result.map_or_else(|| self.void(), |result| self.ty(result));
        Ok(self.add(ExprKind::Statements { body, result }, ty, span))
    }

    /// Removes the last statement, which may have labels, if it is an expression.
    fn take_result(&mut self, statements: &mut Vec<StmtId>) -> Option<ExprId> {
        let last = statements.last()?.index();
        match &mut self.tree.stmts[last].kind {
            StmtKind::Expr(result) => statements.pop().and(Some(*result)),
            StmtKind::Sequence(parts) => {
                let mut parts = std::mem::take(parts);
                let result = self.take_result(&mut parts);
                self.tree.stmts[last].kind = StmtKind::Sequence(parts);
                result
            }
            _ => None,
        }
    }
}
