//! The text that tree-sitter parses in place of a block or an expression.
//!
//! It has one word for each [`Piece`], and uses only the part of the grammar that needs no scopes:
//!
//! | source | shadow | because the grammar |
//! |---|---|---|
//! | a name, literal, compound literal, `sizeof(T)`, `_Generic(…)`, `({…})` | `0`, or `x` before `=` | takes `(a)` for a cast and `a * b;` for a declaration |
//! | a cast, `sizeof` or other prefix operator | `*` | reads `(T)-x` as a subtraction and `-x++` as `(-x)++` |
//! | a declaration, or a statement without a body | `;` | lacks most GNU forms |
//! | `switch` | `while` | wants braces after it |
//! | labels and `// tightcov:` comments | nothing | lacks case ranges and a label before `}` |
//!
//! What a word stands for waits in a queue until [`super::tree`] reaches it.

use std::collections::VecDeque;

use super::{Parsed, Parser};
use crate::ast::{Block, Directive, Expr, Label, Name, Stmt, TypeName};
use crate::{Span, Symbol, limits, sym};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// A keyword or punctuator of this class.
    Token(Symbol),
    Operand,
    Cast,
    Field,
    Statement,
    /// Has no word in the text.
    Prefixes,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub role: Role,
    pub span: Span,
}

/// What may stand before a statement.
pub(super) enum Prefix {
    Label(Label),
    Directive(Directive),
}

#[derive(Default)]
pub(super) struct Shadow {
    pub text: Vec<u8>,
    pub pieces: VecDeque<Piece>,
    pub operands: VecDeque<Expr>,
    pub casts: VecDeque<TypeName>,
    pub fields: VecDeque<Name>,
    pub statements: VecDeque<Stmt>,
    pub prefixes: VecDeque<Vec<Prefix>>,
}

impl Shadow {
    pub fn push(&mut self, word: &str, role: Role, span: Span) {
        self.text.extend_from_slice(word.as_bytes());
        self.pieces.push_back(Piece { role, span });
    }

    pub fn push_operand(&mut self, word: &str, operand: Expr) {
        self.push(word, Role::Operand, operand.span);
        self.operands.push_back(operand);
    }

    pub fn push_statement(&mut self, statement: Stmt) {
        self.push(";", Role::Statement, statement.span);
        self.statements.push_back(statement);
    }
}

impl Parser<'_> {
    /// Moves the next token into `shadow`, spelt as `word`.
    pub(super) fn copy_as(&mut self, shadow: &mut Shadow, word: &str) {
        shadow.push(word, Role::Token(self.peek()), self.span(self.cursor.start, self.cursor.position + 1));
        self.bump();
    }

    pub(super) fn copy(&mut self, shadow: &mut Shadow, class: Symbol) -> Parsed<()> {
        if self.peek() != class {
            return Err(self.expected(&format!("`{class}`")));
        }
        self.copy_as(shadow, class.as_str());
        Ok(())
    }

    /// An expression, commas included.
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.lone_expression(true)
    }

    /// An expression that ends at a comma.
    pub(super) fn operand(&mut self) -> Parsed<Expr> {
        self.lone_expression(false)
    }

    fn lone_expression(&mut self, with_commas: bool) -> Parsed<Expr> {
        let ends = |class| {
            matches!(class, sym::SEMICOLON | sym::CLOSE_PAREN | sym::CLOSE_BRACE) || class == sym::COMMA && !with_commas
        };
        if matches!(self.peek(), sym::LITERAL | sym::IDENTIFIER) && ends(self.peek_second()) {
            return self.primary();
        }
        self.through_shadow(|this, shadow| {
            shadow.text.push(b'{');
            this.write_expression(shadow, with_commas)?;
            shadow.text.extend_from_slice(b";}");

            this.read_expression(shadow)
        })
    }

    pub(super) fn block(&mut self) -> Parsed<Block> {
        self.through_shadow(|this, shadow| {
            this.scoped(|this| this.write_block(shadow))?;
            this.read_block(shadow)
        })
    }

    /// `read` gives a tree and its height. The parts that waited in the queues hang below it, so the heights add up.
    fn through_shadow<T>(&mut self, read: impl FnOnce(&mut Self, &mut Shadow) -> Parsed<(T, usize)>) -> Parsed<T> {
        let (start, outer) = (self.cursor.position, std::mem::replace(&mut self.deepest, self.depth));
        let mut shadow = self.spare_shadows.pop().unwrap_or_default();
        let result = self.nested(|this| read(this, &mut shadow));
        if result.is_ok() {
            shadow.text.clear();
            self.spare_shadows.push(shadow);
        }
        let deepest = self.deepest + result.as_ref().map_or(0, |(_, height)| *height);
        self.deepest = outer.max(deepest);
        if deepest > limits::NESTING { Err(self.too_deep(start)) } else { result.map(|(tree, _)| tree) }
    }
}
