//! Statements and directives.

use tightcov_ir::{self as ir, BinaryOp, BlockId, Conversion, Fault, Intrinsic, Op, Terminator, Ty};
use tightcov_labels::Anchor;
use tightcov_sema::{Asm, Case, Directive, ExprId, ExprKind, LogicalOp, StmtId, StmtKind};

use super::Lowering;
use super::builder::{constant, number};
use crate::image::target_address;
use crate::shapes::is_aggregate;

impl Lowering<'_, '_> {
    pub(super) fn statement(&mut self, stmt: StmtId) {
        self.fire(Anchor::Before(stmt.into()));
        match &self.tree[stmt].kind {
            StmtKind::Empty => {}
            StmtKind::Expr(expr) => self.discard(*expr),
            StmtKind::Block(parts) => self.within(stmt, |this| parts.iter().for_each(|part| this.statement(*part))),
            StmtKind::Sequence(parts) | StmtKind::Declaration(parts) => parts.iter().for_each(|it| self.statement(*it)),
            StmtKind::Declare { local, initializer } => self.declare(stmt, *local, initializer.as_ref()),
            &StmtKind::If { condition, then, otherwise } => self.if_statement(condition, then, otherwise),
            &StmtKind::While { condition, body } => self.loop_statement(stmt, Some(condition), None, body),
            &StmtKind::DoWhile { body, condition } => self.do_while(stmt, body, condition),
            &StmtKind::For { init, condition, step, body } => self.within(stmt, |this| {
                init.into_iter().for_each(|init| this.statement(init));
                this.loop_statement(stmt, condition, step, body);
            }),
            StmtKind::Switch { value, body, cases } => self.switch(*value, *body, cases),
            StmtKind::Case(_) | StmtKind::Target(_) => {
                let entry = self.entry(stmt);
                self.code.enter(entry);
            }
            StmtKind::Goto(target) => {
                let destination = self.scopes.statement_of(*target).map(|target| (self.entry(target), target));
                self.jump(stmt, destination);
            }
            StmtKind::ComputedGoto(pointer) => self.computed_goto(stmt, *pointer),
            StmtKind::Break => self.jump(stmt, self.breaks.last().copied()),
            StmtKind::Continue => self.jump(stmt, self.continues.last().copied()),
            StmtKind::Return(value) => self.return_statement(stmt, *value),
            StmtKind::Directive(directive) => self.directive(stmt, directive),
            StmtKind::Asm(asm) => self.asm(stmt, asm),
        }
        self.fire(Anchor::After(stmt.into()));
    }

    fn entry(&mut self, stmt: StmtId) -> BlockId {
        *self.entries.entry(stmt).or_insert_with(|| self.code.block())
    }

    /// `destination` is a block, and a statement that stands in its scope.
    fn jump(&mut self, from: StmtId, destination: Option<(BlockId, StmtId)>) {
        self.at(from);
        match destination {
            Some((block, to)) => {
                self.change_scope(self.scopes.before(from), self.scopes.before(to));
                self.code.jump(block);
            }
            None => self.code.end(Terminator::Unsupported("a jump into code that is never evaluated".to_owned())),
        }
    }

    /// A block that leads from the statement `from` to a `case` or target.
    fn edge(&mut self, from: StmtId, to: StmtId) -> BlockId {
        let (entry, resume) = (self.entry(to), self.code.current);
        if !self.changes_lifetimes(from, to) {
            return entry;
        }
        let edge = self.code.block();
        self.code.current = Some(edge);
        self.jump(from, Some((entry, to)));
        self.code.current = resume;
        edge
    }

    fn if_statement(&mut self, condition: ExprId, then: StmtId, otherwise: Option<StmtId>) {
        let (yes, end) = (self.code.block(), self.code.block());
        let no = if otherwise.is_some() { self.code.block() } else { end };
        self.branch(condition, yes, no);
        self.code.enter(yes);
        self.arms += 1;
        self.statement(then);
        if let Some(otherwise) = otherwise {
            self.code.jump(end);
            self.code.enter(no);
            self.statement(otherwise);
        }
        self.arms -= 1;
        self.code.enter(end);
    }

    fn loop_statement(&mut self, stmt: StmtId, condition: Option<ExprId>, step: Option<ExprId>, body: StmtId) {
        self.at(stmt);
        let [head, inside, next, end] = [(); 4].map(|()| self.code.block());
        self.code.enter(head);
        condition.into_iter().for_each(|condition| self.branch(condition, inside, end));
        self.code.enter(inside);
        self.loop_body(body, next, end);
        step.into_iter().for_each(|step| self.discard(step));
        self.at(stmt);
        self.code.jump(head);
        self.code.enter(end);
    }

    fn do_while(&mut self, stmt: StmtId, body: StmtId, condition: ExprId) {
        self.at(stmt);
        let [head, next, end] = [(); 3].map(|()| self.code.block());
        self.code.enter(head);
        self.loop_body(body, next, end);
        self.branch(condition, head, end);
        self.code.enter(end);
    }

    /// Lowers the body, and goes on in `next`.
    fn loop_body(&mut self, body: StmtId, next: BlockId, end: BlockId) {
        self.continues.push((next, body));
        self.breaks.push((end, body));
        self.statement(body);
        self.continues.pop();
        self.breaks.pop();
        self.code.enter(next);
    }

    fn switch(&mut self, selector: ExprId, body: StmtId, labels: &[StmtId]) {
        let (value, end) = (self.value(selector), self.code.block());
        let ty = self.code.type_of(value);
        let bits = |bound| constant(number(ty, bound), false);
        let (mut cases, mut default) = (Vec::new(), end);
        for &label in labels {
            let target = self.edge(body, label);
            match self.tree[label].kind {
                StmtKind::Case(Case::Values { low, high, .. }) if low <= high => {
                    let [low, high] = [low, high].map(|bound| bits(bound).unwrap_or(0) as u128);
                    cases.push(ir::Case { low, high, target });
                }
                StmtKind::Case(Case::Default) => default = target,
                _ => {}
            }
        }
        self.at(selector);
        self.code.end(Terminator::Switch { value, cases, default });
        self.breaks.push((end, body));
        self.statement(body);
        self.breaks.pop();
        self.code.enter(end);
    }

    fn computed_goto(&mut self, stmt: StmtId, pointer: ExprId) {
        let address = self.value(pointer);
        self.at(pointer);
        let value = self.code.convert(Conversion::PointerToInt, address, Ty::Int(self.target().pointer_bits()));
        let mut cases = Vec::new();
        for (target, to) in self.scopes.targets.clone() {
            if self.tree.is_address_taken(target) {
                let address = target_address(target);
                cases.push(ir::Case { low: address, high: address, target: self.edge(stmt, to) });
            }
        }
        self.at(pointer);
        let default = self.code.block();
        self.code.end(Terminator::Switch { value, cases, default });
        self.code.enter(default);
        self.code.end(Terminator::Fail(Fault::BadPointer));
    }

    fn return_statement(&mut self, stmt: StmtId, returned: Option<ExprId>) {
        let ty = &self.function.signature.returns;
        let mut value = returned.map(|expr| self.value(expr)).filter(|_| !ty.is_void());
        let cleanups = self.scopes.cleanups(stmt);
        self.at(stmt);
        if is_aggregate(ty) && !cleanups.is_empty() {
            value = value.map(|address| self.copy_of(address, ty));
        }
        cleanups.into_iter().for_each(|cleanup| self.discard(cleanup));
        self.at(stmt);
        self.code.end(Terminator::Return(value));
    }

    fn directive(&mut self, stmt: StmtId, directive: &Directive) {
        match *directive {
            Directive::Assume { condition, .. } => self.assume(stmt, condition),
            Directive::Array { pointer, length } => {
                let stride = self.tree[pointer].ty.stride().unwrap_or(1);
                let (pointer, length) = (self.value(pointer), self.value(length));
                self.at(stmt);
                let most = (u64::MAX >> (65 - self.target().pointer_bits())) / stride.max(1);
                let holds = self.code.binary_with(BinaryOp::ULe, length, most.into());
                self.code.push(Op::Assume { holds });
                let size = self.code.binary_with(BinaryOp::Mul, length, stride.into());
                self.code.effect(Intrinsic::DeclareArray, vec![pointer, size]);
            }
            Directive::String { pointer } => {
                let pointer = self.value(pointer);
                self.at(stmt);
                self.code.effect(Intrinsic::DeclareString, vec![pointer]);
            }
            Directive::Label { .. } | Directive::Partition(_) | Directive::Ignore { .. } => {}
        }
    }

    fn assume(&mut self, stmt: StmtId, condition: ExprId) {
        match self.tree[condition].kind {
            ExprKind::Logical { op: LogicalOp::And, lhs, rhs } if !self.probes.watches(condition) => {
                self.assume(stmt, lhs);
                self.assume(stmt, rhs);
            }
            _ => {
                let outer = std::mem::replace(&mut self.probes.avoids_branches, true);
                let holds = self.truth(condition);
                self.probes.avoids_branches = outer;
                self.at(stmt);
                self.code.push(Op::Assume { holds });
            }
        }
    }

    fn asm(&mut self, stmt: StmtId, asm: &Asm) {
        asm.inputs.iter().for_each(|input| self.discard(*input));
        let outputs: Vec<_> =
            asm.outputs.iter().filter(|it| self.tree.is_lvalue(**it)).map(|it| self.place(*it)).collect();
        self.at(stmt);
        let what = "inline assembly".to_owned();
        if !asm.targets.is_empty() {
            return self.code.end(Terminator::Unsupported(what));
        }
        let op = Op::Unsupported { what, clobbers: outputs.iter().filter_map(|it| it.as_register()).collect() };
        if !asm.is_inert {
            return self.code.push(op);
        }
        // A barrier is where a program expects an interrupt or a device to have changed memory.
        self.code.only_in_proofs(op);
    }
}
