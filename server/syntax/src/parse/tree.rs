//! tree-sitter's tree of a shadow text → our tree.
//!
//! Each leaf must meet the piece that was written for it, and each operand must bind as tightly as C requires. Only
//! one tree passes both checks, so a misparse cannot go unnoticed.

use tree_sitter::{Language, ParseOptions, ParseState, Tree, TreeCursor};

use super::expression::{assigning_operator, binary_operator, measure, precedence, prefix_operator};
use super::shadow::{Piece, Prefix, Role, Shadow};
use super::{Fault, Parsed, Parser};
use crate::ast::{Block, Expr, ExprKind, Stmt, StmtKind, TypeOrExpr, UnaryOp};
use crate::{Span, Symbol, limits, sym};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Node {
    Block,
    Simple,
    If,
    While,
    DoWhile,
    For,
    Return,
    Operand,
    Parenthesized,
    Prefixed,
    Postfixed,
    Binary,
    Assignment,
    Conditional,
    Comma,
    Call,
    Index,
    Member,
    Other,
}

const NODES: &[(&str, Node)] = &[
    ("compound_statement", Node::Block),
    ("expression_statement", Node::Simple),
    ("if_statement", Node::If),
    ("while_statement", Node::While),
    ("do_statement", Node::DoWhile),
    ("for_statement", Node::For),
    ("return_statement", Node::Return),
    ("number_literal", Node::Operand),
    ("identifier", Node::Operand),
    ("parenthesized_expression", Node::Parenthesized),
    ("pointer_expression", Node::Prefixed),
    ("update_expression", Node::Postfixed),
    ("binary_expression", Node::Binary),
    ("assignment_expression", Node::Assignment),
    ("conditional_expression", Node::Conditional),
    ("comma_expression", Node::Comma),
    ("call_expression", Node::Call),
    ("subscript_expression", Node::Index),
    ("field_expression", Node::Member),
];

pub(super) struct Grammar {
    parser: tree_sitter::Parser,
    /// By tree-sitter's kind id.
    nodes: Vec<Node>,
}

impl Grammar {
    pub fn new() -> Self {
        let language: Language = tree_sitter_c::LANGUAGE.into();
        let mut parser = tree_sitter::Parser::new();
        parser.set_language(&language).expect("the grammar suits the library");
        let mut nodes = vec![Node::Other; language.node_kind_count()];
        for &(name, node) in NODES {
            nodes[usize::from(language.id_for_node_kind(name, true))] = node;
        }
        Self { parser, nodes }
    }

    /// Recovering from errors can take quadratic time, so a parse that meets one soon gives up.
    fn parse(&mut self, text: &[u8]) -> Option<Tree> {
        let mut give_up = |state: &ParseState| state.has_error();
        let options = ParseOptions::new().progress_callback(&mut give_up);
        let tree = self.parser.parse_with_options(&mut |at, _| text.get(at..).unwrap_or_default(), None, Some(options));
        if tree.is_none() {
            self.parser.reset();
        }
        tree
    }
}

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
    pub(super) fn read_block(&mut self, shadow: Shadow) -> Parsed<(Block, usize)> {
        self.read(shadow, |reader| reader.block())
    }

    /// The text is `{EXPRESSION;}`.
    pub(super) fn read_expression(&mut self, shadow: Shadow) -> Parsed<(Expr, usize)> {
        self.read(shadow, |reader| {
            reader.cursor.goto_first_child();
            reader.cursor.goto_next_sibling();
            reader.cursor.goto_first_child();
            reader.expression()
        })
    }

    fn read<T>(&mut self, shadow: Shadow, read: fn(&mut Reader<'_, 'a>) -> Parsed<T>) -> Parsed<(T, usize)> {
        let start = self.item_start + shadow.pieces.front().map_or(0, |piece| piece.span.start as usize);
        let unreadable = "an `else`, `while`, statement or assignment is out of place";
        let tree = self.grammar.parse(&shadow.text).ok_or_else(|| self.fault_at(start, unreadable))?;
        let mut cursor = tree.walk();
        cursor.goto_first_child();
        let last = self.span(start, start);
        let mut reader = Reader { parser: self, shadow, cursor, last, depth: 0, height: 0 };
        let result = read(&mut reader)?;
        if !reader.shadow.pieces.is_empty() {
            return Err(reader.misplaced());
        }
        if tree.root_node().has_error() {
            return Err(reader.parser.fault_at(start, unreadable));
        }
        Ok((result, reader.height))
    }
}

/// Each method starts with the cursor on its node, and leaves it on the next sibling if there is one.
struct Reader<'r, 'a> {
    parser: &'r mut Parser<'a>,
    shadow: Shadow,
    cursor: TreeCursor<'r>,
    /// Of the last piece taken.
    last: Span,
    depth: usize,
    height: usize,
}

impl Reader<'_, '_> {
    fn node(&self) -> Node {
        self.parser.grammar.nodes.get(usize::from(self.cursor.node().kind_id())).copied().unwrap_or(Node::Other)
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

    /// Takes the next piece, whose leaf the cursor is on.
    fn leaf(&mut self) -> Parsed<Piece> {
        let piece = self.shadow.pieces.pop_front().ok_or_else(|| self.misplaced())?;
        self.last = piece.span;
        self.cursor.goto_next_sibling();
        Ok(piece)
    }

    fn waiting<T>(&mut self, role: Role, queue: fn(&mut Shadow) -> Option<T>) -> Parsed<T> {
        let value = self.sees(role).then(|| queue(&mut self.shadow)).flatten().ok_or_else(|| self.misplaced())?;
        self.leaf().map(|_| value)
    }

    fn token(&mut self, class: Symbol) -> Parsed<()> {
        if self.eat(class)? { Ok(()) } else { Err(self.misplaced()) }
    }

    fn eat(&mut self, class: Symbol) -> Parsed<bool> {
        if self.sees(Role::Token(class)) { self.leaf().map(|_| true) } else { Ok(false) }
    }

    /// Takes the next token if `meaning` knows it.
    fn operator<T>(&mut self, meaning: impl Fn(Symbol) -> Option<T>) -> Parsed<T> {
        let Some(&Piece { role: Role::Token(class), .. }) = self.shadow.pieces.front() else {
            return Err(self.misplaced());
        };
        let operator = meaning(class).ok_or_else(|| self.misplaced())?;
        self.leaf().map(|_| operator)
    }

    /// Reads the children of the node at the cursor.
    fn inside<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if !self.cursor.goto_first_child() {
            return Err(self.misplaced());
        }
        let result = read(self)?;
        self.cursor.goto_parent();
        self.cursor.goto_next_sibling();
        Ok(result)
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
        self.inside(|this| {
            this.token(sym::OPEN_BRACE)?;
            while !this.eat(sym::CLOSE_BRACE)? {
                this.statement(&mut statements)?;
            }
            Ok(Block { statements, braced: true, span: start.to(this.last) })
        })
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
            Node::Simple => return self.inside(Self::simple_statement),
            Node::If => self.inside(Self::if_statement)?,
            Node::While => self.inside(Self::while_or_switch)?,
            Node::DoWhile => self.inside(Self::do_statement)?,
            Node::For => self.inside(Self::for_statement)?,
            Node::Return => self.inside(|this| {
                this.token(sym::RETURN)?;
                this.optional_expression(sym::SEMICOLON).map(StmtKind::Return)
            })?,
            _ => return Err(self.misplaced()),
        };
        Ok(Stmt { kind, span: start.to(self.last) })
    }

    fn simple_statement(&mut self) -> Parsed<Stmt> {
        if self.sees(Role::Statement) {
            return self.waiting(Role::Statement, |shadow| shadow.statements.pop_front());
        }
        let start = self.next_span();
        let kind = self.optional_expression(sym::SEMICOLON)?.map_or(StmtKind::Empty, StmtKind::Expr);
        Ok(Stmt { kind, span: start.to(self.last) })
    }

    fn optional_expression(&mut self, closer: Symbol) -> Parsed<Option<Expr>> {
        let value = (!self.sees(Role::Token(closer))).then(|| self.expression()).transpose()?;
        self.token(closer).map(|()| value)
    }

    fn in_parentheses(&mut self) -> Parsed<Expr> {
        self.inside(|this| {
            this.token(sym::OPEN_PAREN)?;
            let inner = this.expression()?;
            this.token(sym::CLOSE_PAREN).map(|()| inner)
        })
    }

    /// The innermost `if` takes an `else`, in the grammar as in C.
    fn if_statement(&mut self) -> Parsed<StmtKind> {
        self.token(sym::IF)?;
        let (condition, then) = (self.in_parentheses()?, self.body()?);
        self.drop_comments_before(sym::ELSE);
        let has_else = self.sees(Role::Token(sym::ELSE));
        let otherwise =
            has_else.then(|| self.inside(|this| this.token(sym::ELSE).and_then(|()| this.body()))).transpose()?;
        Ok(StmtKind::If { condition, then, otherwise })
    }

    fn while_or_switch(&mut self) -> Parsed<StmtKind> {
        if self.eat(sym::SWITCH)? {
            return Ok(StmtKind::Switch { value: self.in_parentheses()?, body: self.body()? });
        }
        self.token(sym::WHILE)?;
        Ok(StmtKind::While { condition: self.in_parentheses()?, body: self.body()? })
    }

    fn do_statement(&mut self) -> Parsed<StmtKind> {
        self.token(sym::DO)?;
        let body = self.body()?;
        self.drop_comments_before(sym::WHILE);
        self.token(sym::WHILE)?;
        let condition = self.in_parentheses()?;
        self.drop_comments_before(sym::SEMICOLON);
        self.token(sym::SEMICOLON).map(|()| StmtKind::DoWhile { body, condition })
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
            Node::Prefixed => this.inside(Self::prefixed),
            Node::Postfixed => this.inside(Self::postfixed),
            Node::Binary => this.inside(Self::binary),
            Node::Assignment => this.inside(Self::assignment),
            Node::Conditional => this.inside(Self::conditional),
            Node::Comma => this.inside(Self::comma),
            Node::Call => this.inside(Self::call),
            Node::Index => this.inside(Self::index),
            Node::Member => this.inside(Self::member),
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
        let op = if self.eat(sym::ASSIGN)? { None } else { Some(self.operator(assigning_operator)?) };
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
        while self.node() == Node::Comma && self.cursor.goto_first_child() {
            levels += 1;
            let right = self.deeper(levels, |this| this.operand(ASSIGNMENT))?;
            left = Box::new(Expr { span: left.span.to(right.span), kind: ExprKind::Comma(left, right) });
            self.token(sym::COMMA)?;
        }
        let right = self.operand(ASSIGNMENT)?;
        for _ in 0..levels {
            self.cursor.goto_parent();
        }
        Ok(ExprKind::Comma(left, right))
    }

    fn call(&mut self) -> Parsed<ExprKind> {
        let (callee, mut arguments) = (self.operand(POSTFIX)?, Vec::new());
        self.inside(|this| {
            this.token(sym::OPEN_PAREN)?;
            while !this.eat(sym::CLOSE_PAREN)? {
                if !arguments.is_empty() {
                    this.token(sym::COMMA)?;
                }
                arguments.push(this.expression()?);
            }
            Ok(ExprKind::Call { callee, arguments })
        })
    }

    fn index(&mut self) -> Parsed<ExprKind> {
        let base = self.operand(POSTFIX)?;
        self.token(sym::OPEN_BRACKET)?;
        // The shadow has `[(` and `)]`, since the grammar lacks `a[i, j]`.
        let index = self.inside(|this| {
            this.cursor.goto_next_sibling();
            this.operand(0)
        })?;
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
