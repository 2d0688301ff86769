//! tree-sitter's tree of a shadow text → our tree.
//!
//! Each node must meet the pieces that C has for it, and each operand must bind as tightly as C requires. Only
//! one tree passes both checks, so a misparse cannot go unnoticed.

use super::expression::{assigning_operator, binary_operator, measure, precedence, prefix_operator};
use super::grammar::Node;
use super::shadow::{Piece, Prefix, Role, Shadow};
use super::{Fault, Parsed, Parser};
use crate::ast::{Block, Expr, ExprKind, Stmt, StmtKind, TypeOrExpr, UnaryOp};
use crate::{DiagnosticKind, Span, Symbol, limits, sym};

// How tightly each form binds. Binary operators lie between `CONDITIONAL` and `PREFIX`.
const ASSIGNMENT: u8 = 1;
const CONDITIONAL: u8 = 2;
const PREFIX: u8 = 13;
const POSTFIX: u8 = 14;

fn binding(expr: &Expr) -> u8 {
    match &expr.kind {
        ExprKind::Comma(..) => 0,
        ExprKind::Assign { .. } => ASSIGNMENT,
        ExprKind::Conditional { .. } => CONDITIONAL,
        ExprKind::Binary(op, ..) => CONDITIONAL + precedence(*op),
        ExprKind::Unary(UnaryOp::PostIncrement | UnaryOp::PostDecrement, _) => POSTFIX,
        ExprKind::Unary(..) | ExprKind::Cast(..) | ExprKind::Sizeof(_) | ExprKind::Alignof { .. } => PREFIX,
        _ => POSTFIX,
    }
}

impl<'a> Parser<'a> {
    pub(super) fn read_block(&mut self, shadow: &mut Shadow) -> Parsed<(Block, usize)> {
        self.read(shadow, |reader| reader.enter(Node::Block).and_then(|()| reader.block()))
    }

    /// The text is `{EXPRESSION;}`.
    pub(super) fn read_expression(&mut self, shadow: &mut Shadow) -> Parsed<(Expr, usize)> {
        self.read(shadow, |reader| {
            reader.enter(Node::Block)?;
            reader.enter(Node::Simple)?;
            reader.expression()
        })
    }

    fn read<T>(&mut self, shadow: &mut Shadow, read: fn(&mut Reader<'_, 'a>) -> Parsed<T>) -> Parsed<(T, usize)> {
        let start = self.item_start + shadow.pieces.front().map_or(0, |piece| piece.span.start as usize);
        if shadow.pieces.len() > limits::BODY_TOKENS {
            let cause = format!("this is longer than the limit of {} tokens", limits::BODY_TOKENS);
            return Err(Box::new(Fault { cause, at: start, kind: DiagnosticKind::Limit }));
        }
        let unreadable = "an `else`, `while`, statement or assignment is out of place";
        let shape = self.grammar.parse(&shadow.text).ok_or_else(|| self.fault_at(start, unreadable))?;

        let last = self.span(start, start);
        let mut reader = Reader { parser: self, shadow, nodes: &shape.nodes, last, depth: 0, height: 0 };
        let result = read(&mut reader)?;
        if !reader.shadow.pieces.is_empty() {
            return Err(reader.misplaced());
        }
        if shape.has_error || !reader.nodes.is_empty() {
            return Err(reader.parser.fault_at(start, unreadable));
        }
        Ok((result, reader.height))
    }
}

/// Goes through the nodes and the pieces side by side.
struct Reader<'r, 'a> {
    parser: &'r mut Parser<'a>,
    shadow: &'r mut Shadow,
    nodes: &'r [Node],
    /// Of the last piece taken.
    last: Span,
    depth: usize,
    height: usize,
}

impl Reader<'_, '_> {
    fn node(&mut self) -> Node {
        self.nodes.split_off_first().copied().unwrap_or(Node::Other)
    }

    fn enter(&mut self, node: Node) -> Parsed<()> {
        if self.node() == node { Ok(()) } else { Err(self.misplaced()) }
    }

    fn next_span(&self) -> Span {
        self.shadow.pieces.front().map_or(self.last, |piece| piece.span)
    }

    fn next_index(&self) -> usize {
        self.parser.item_start + self.next_span().start as usize
    }

    fn misplaced(&self) -> Box<Fault> {
        let at = self.next_index();
        self.parser.fault_at(at, format!("`{}` is not expected here", self.parser.token_at(at).text))
    }

    fn sees(&self, role: Role) -> bool {
        self.shadow.pieces.front().is_some_and(|piece| piece.role == role)
    }

    fn advance(&mut self) {
        self.last = self.shadow.pieces.pop_front().map_or(self.last, |piece| piece.span);
    }

    fn waiting<T>(&mut self, role: Role, queue: fn(&mut Shadow) -> Option<T>) -> Parsed<T> {
        let value = self.sees(role).then(|| queue(self.shadow)).flatten().ok_or_else(|| self.misplaced())?;
        self.advance();
        Ok(value)
    }

    fn token(&mut self, class: Symbol) -> Parsed<()> {
        if self.eat(class) { Ok(()) } else { Err(self.misplaced()) }
    }

    fn eat(&mut self, class: Symbol) -> bool {
        self.sees(Role::Token(class)).then(|| self.advance()).is_some()
    }

    /// Takes the next token if `meaning` knows it.
    fn operator<T>(&mut self, meaning: impl Fn(Symbol) -> Option<T>) -> Parsed<T> {
        let Some(&Piece { role: Role::Token(class), .. }) = self.shadow.pieces.front() else {
            return Err(self.misplaced());
        };
        let operator = meaning(class).ok_or_else(|| self.misplaced())?;
        self.advance();
        Ok(operator)
    }

    fn deeper<T>(&mut self, levels: usize, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += levels;
        self.height = self.height.max(self.depth);
        if self.depth > limits::NESTING {
            return Err(self.parser.too_deep(self.next_index()));
        }
        let result = read(self);
        self.depth -= levels;
        result
    }

    // ---- Statements ----

    fn block(&mut self) -> Parsed<Block> {
        let (start, mut statements) = (self.next_span(), Vec::new());
        self.token(sym::OPEN_BRACE)?;
        while !self.eat(sym::CLOSE_BRACE) {
            self.statement(&mut statements)?;
        }
        Ok(Block { statements, braced: true, span: start.to(self.last) })
    }

    /// The body of an `if`, `switch` or loop.
    fn body(&mut self) -> Parsed<Box<Stmt>> {
        let mut statements = Vec::new();
        self.statement(&mut statements)?;
        as_one(statements).ok_or_else(|| self.misplaced())
    }

    fn take_prefixes(&mut self) -> Vec<Prefix> {
        let piece = self.shadow.pieces.pop_front_if(|piece| piece.role == Role::Prefixes);
        piece.and_then(|_| self.shadow.prefixes.pop_front()).unwrap_or_default()
    }

    /// Passes comments before an `else` or the `while` of a `do`, which are then reported as misplaced.
    fn drop_comments_before(&mut self, class: Symbol) {
        let only_comments =
            |prefixes: &Vec<Prefix>| prefixes.iter().all(|prefix| matches!(prefix, Prefix::Directive(_)));
        if self.sees(Role::Prefixes)
            && self.shadow.pieces.get(1).is_some_and(|piece| piece.role == Role::Token(class))
            && self.shadow.prefixes.front().is_some_and(only_comments)
        {
            self.take_prefixes();
        }
    }

    /// Adds a statement with its labels, after the directives before it.
    fn statement(&mut self, into: &mut Vec<Stmt>) -> Parsed<()> {
        let prefixes = self.take_prefixes();
        if prefixes.is_empty() {
            return self.deeper(1, Self::bare_statement).map(|statement| into.push(statement));
        }
        let nestings =
            prefixes.windows(2).filter(|pair| matches!(pair, [Prefix::Label(_), Prefix::Directive(_)])).count();
        let is_last = self.sees(Role::Token(sym::CLOSE_BRACE));
        let statement = self.deeper(3 + 2 * nestings, |this| (!is_last).then(|| this.bare_statement()).transpose())?;
        // Built from the right, and so in reverse.
        let mut reversed: Vec<Stmt> = statement.into_iter().collect();
        let mut prefixes = prefixes.into_iter().rev().peekable();
        while let Some(prefix) = prefixes.next() {
            let next = match prefix {
                Prefix::Directive(directive) => {
                    self.parser.settled_comments.push(self.parser.item_start + directive.span.start as usize);
                    Stmt { span: directive.span, kind: StmtKind::Directive(Box::new(directive)) }
                }
                Prefix::Label(last) => {
                    let body = as_one(reversed.drain(..).rev().collect());
                    let (end, mut labels) = (body.as_ref().map_or(last.span, |body| body.span), vec![last]);
                    while let Some(Prefix::Label(label)) = prefixes.next_if(|prefix| matches!(prefix, Prefix::Label(_)))
                    {
                        labels.push(label);
                    }
                    labels.reverse();
                    Stmt { span: labels[0].span.to(end), kind: StmtKind::Labeled { labels, body } }
                }
            };
            reversed.push(next);
        }
        into.extend(reversed.into_iter().rev());
        Ok(())
    }

    fn bare_statement(&mut self) -> Parsed<Stmt> {
        let start = self.next_span();
        let kind = match self.node() {
            Node::Block => StmtKind::Block(self.block()?),
            Node::Simple => return self.simple_statement(),
            Node::If => self.if_statement()?,
            Node::While => self.while_or_switch()?,
            Node::DoWhile => self.do_statement()?,
            Node::For => self.for_statement()?,

            _ => return Err(self.misplaced()),
        };
        Ok(Stmt { kind, span: start.to(self.last) })
    }

    fn simple_statement(&mut self) -> Parsed<Stmt> {
        self.waiting(Role::Statement, |shadow| shadow.statements.pop_front())
    }

    fn optional_expression(&mut self, closer: Symbol) -> Parsed<Option<Expr>> {
        let value = (!self.sees(Role::Token(closer))).then(|| self.expression()).transpose()?;
        self.token(closer).map(|()| value)
    }

    fn in_parentheses(&mut self) -> Parsed<Expr> {
        self.token(sym::OPEN_PAREN)?;
        let inner = self.expression()?;
        self.token(sym::CLOSE_PAREN).map(|()| inner)
    }

    fn condition(&mut self) -> Parsed<Expr> {
        self.enter(Node::Parenthesized)?;
        self.in_parentheses()
    }

    /// The innermost `if` takes an `else`, in the grammar as in C.
    fn if_statement(&mut self) -> Parsed<StmtKind> {
        self.token(sym::IF)?;
        let (condition, then) = (self.condition()?, self.body()?);
        self.drop_comments_before(sym::ELSE);
        let otherwise = self.eat(sym::ELSE).then(|| self.body()).transpose()?;
        Ok(StmtKind::If { condition, then, otherwise })
    }

    fn while_or_switch(&mut self) -> Parsed<StmtKind> {
        if self.eat(sym::SWITCH) {
            return Ok(StmtKind::Switch { value: self.condition()?, body: self.body()? });
        }
        self.token(sym::WHILE)?;
        Ok(StmtKind::While { condition: self.condition()?, body: self.body()? })
    }

    fn do_statement(&mut self) -> Parsed<StmtKind> {
        self.token(sym::DO)?;
        let body = self.body()?;
        self.drop_comments_before(sym::WHILE);
        self.token(sym::WHILE)?;
        let condition = self.condition()?;
        match self.simple_statement()? {
            Stmt { kind: StmtKind::Empty, .. } => Ok(StmtKind::DoWhile { body, condition }),
            other => Err(self
                .parser
                .fault_at(self.parser.item_start + other.span.start as usize, "expected `;` after `do … while`")),
        }
    }

    fn for_statement(&mut self) -> Parsed<StmtKind> {
        self.token(sym::FOR)?;
        self.token(sym::OPEN_PAREN)?;
        let init = Box::new(self.deeper(1, Self::simple_statement)?);
        let condition = self.optional_expression(sym::SEMICOLON)?.map(Box::new);
        let step = self.optional_expression(sym::CLOSE_PAREN)?.map(Box::new);
        Ok(StmtKind::For { init, condition, step, body: self.body()? })
    }

    // ---- Expressions ----

    fn expression(&mut self) -> Parsed<Expr> {
        let start = self.next_span();
        let kind = self.deeper(1, |this| match this.node() {
            Node::Operand => {
                this.waiting(Role::Operand, |shadow| shadow.operands.pop_front()).map(|operand| operand.kind)
            }
            Node::Parenthesized => this.in_parentheses().map(Box::new).map(ExprKind::Paren),
            Node::Prefixed => this.prefixed(),
            Node::Postfixed => this.postfixed(),
            Node::Binary => this.binary(),
            Node::Assignment => this.assignment(),
            Node::Conditional => this.conditional(),
            Node::Comma => this.comma(),
            Node::Call => this.call(),
            Node::Index => this.index(),
            Node::Member => this.member(),
            _ => Err(this.misplaced()),
        })?;
        Ok(Expr { kind, span: start.to(self.last) })
    }

    /// An operand that must bind at least as tightly as `least`.
    fn operand(&mut self, least: u8) -> Parsed<Box<Expr>> {
        let operand = self.expression()?;
        self.check(&operand, least).map(|()| Box::new(operand))
    }

    fn check(&self, operand: &Expr, least: u8) -> Parsed<()> {
        let at = self.parser.item_start + operand.span.start as usize;
        if binding(operand) >= least { Ok(()) } else { Err(self.parser.fault_at(at, "this operand needs parentheses")) }
    }

    fn prefixed(&mut self) -> Parsed<ExprKind> {
        if self.sees(Role::Cast) {
            let ty = self.waiting(Role::Cast, |shadow| shadow.casts.pop_front())?;
            return Ok(ExprKind::Cast(Box::new(ty), self.operand(PREFIX)?));
        }
        let (class, operand) = (self.operator(Some)?, self.operand(PREFIX)?);
        Ok(match prefix_operator(class) {
            Some(op) => ExprKind::Unary(op, operand),
            None => measure(class, TypeOrExpr::Expr(*operand)),
        })
    }

    fn postfixed(&mut self) -> Parsed<ExprKind> {
        let operand = self.operand(POSTFIX)?;
        let op = self.operator(|class| match class {
            sym::INCREMENT => Some(UnaryOp::PostIncrement),
            sym::DECREMENT => Some(UnaryOp::PostDecrement),
            _ => None,
        })?;
        Ok(ExprKind::Unary(op, operand))
    }

    fn binary(&mut self) -> Parsed<ExprKind> {
        let (left, op) = (self.expression()?, self.operator(binary_operator)?);
        self.check(&left, CONDITIONAL + precedence(op))?;
        Ok(ExprKind::Binary(op, Box::new(left), self.operand(CONDITIONAL + precedence(op) + 1)?))
    }

    fn assignment(&mut self) -> Parsed<ExprKind> {
        let target = self.operand(PREFIX)?;
        let op = if self.eat(sym::ASSIGN) { None } else { Some(self.operator(assigning_operator)?) };
        Ok(ExprKind::Assign { op, target, value: self.operand(ASSIGNMENT)? })
    }

    fn conditional(&mut self) -> Parsed<ExprKind> {
        let condition = self.operand(CONDITIONAL + 1)?;
        self.token(sym::QUESTION)?;
        let then = self.optional_expression(sym::COLON)?.map(Box::new);
        Ok(ExprKind::Conditional { condition, then, otherwise: self.operand(CONDITIONAL)? })
    }

    /// The grammar nests commas to the right, and C to the left.
    fn comma(&mut self) -> Parsed<ExprKind> {
        let (mut left, mut levels) = (self.operand(ASSIGNMENT)?, 0);
        self.token(sym::COMMA)?;
        while self.nodes.first() == Some(&Node::Comma) {
            self.node();
            levels += 1;
            let right = self.deeper(levels, |this| this.operand(ASSIGNMENT))?;
            left = Box::new(Expr { span: left.span.to(right.span), kind: ExprKind::Comma(left, right) });
            self.token(sym::COMMA)?;
        }
        Ok(ExprKind::Comma(left, self.operand(ASSIGNMENT)?))
    }

    fn call(&mut self) -> Parsed<ExprKind> {
        let (callee, mut arguments) = (self.operand(POSTFIX)?, Vec::new());
        self.token(sym::OPEN_PAREN)?;
        while !self.eat(sym::CLOSE_PAREN) {
            if !arguments.is_empty() {
                self.token(sym::COMMA)?;
            }
            let argument = self.expression()?;
            self.check(&argument, ASSIGNMENT)?;
            arguments.push(argument);
        }
        Ok(ExprKind::Call { callee, arguments })
    }

    fn index(&mut self) -> Parsed<ExprKind> {
        let base = self.operand(POSTFIX)?;
        self.token(sym::OPEN_BRACKET)?;
        // The shadow has `[(` and `)]`, since the grammar lacks `a[i, j]`.
        self.enter(Node::Parenthesized)?;
        let index = Box::new(self.expression()?);
        self.token(sym::CLOSE_BRACKET).map(|()| ExprKind::Index { base, index })
    }

    fn member(&mut self) -> Parsed<ExprKind> {
        let base = self.operand(POSTFIX)?;
        let arrow = self.operator(|class| Some(class == sym::ARROW))?;
        Ok(ExprKind::Member { base, field: self.waiting(Role::Field, |shadow| shadow.fields.pop_front())?, arrow })
    }
}

/// Directives and the statement after them, as the one body of something.
fn as_one(mut statements: Vec<Stmt>) -> Option<Box<Stmt>> {
    let span = statements.first()?.span.to(statements.last()?.span);
    match statements.len() {
        1 => statements.pop().map(Box::new),
        _ => Some(Box::new(Stmt { kind: StmtKind::Block(Block { statements, braced: false, span }), span })),
    }
}
