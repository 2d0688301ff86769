//! Writing a block's shadow, and reading the labels and statements that wait beside it.

use super::cursor::Cursor;
use super::shadow::{Prefix, Role, Shadow};
use super::{Parsed, Parser};
use crate::ast::{Asm, AsmOperand, Label, LabelKind, Stmt, StmtKind};
use crate::{Symbol, limits, sym};

/// A scope that is open while a block is written.
struct Open {
    mark: usize,
    /// For a `for` that hides a type's name, the index after its last token. A block ends at its `}`.
    end: Option<usize>,
}

impl Parser<'_> {
    /// Each turn of the loop starts where a statement may.
    pub(super) fn write_block(&mut self, shadow: &mut Shadow) -> Parsed<()> {
        let mut open = vec![Open { mark: self.scopes.mark(), end: None }];
        self.copy(shadow, sym::OPEN_BRACE)?;
        while let Some(innermost) = open.last() {
            if innermost.end.is_some_and(|end| end <= self.cursor.end) {
                self.scopes.restore(innermost.mark);
                open.pop();
                continue;
            }
            if open.len() > limits::NESTING {
                return Err(self.too_deep(self.cursor.position));
            }
            self.write_prefixes(shadow)?;
            match self.peek() {
                sym::OPEN_BRACE => {
                    open.push(Open { mark: self.scopes.mark(), end: None });
                    self.copy_as(shadow, "{");
                }
                sym::CLOSE_BRACE => {
                    self.scopes.restore(innermost.mark);
                    open.pop();
                    self.copy_as(shadow, "}");
                }
                sym::FOR => open.extend(self.write_for_head(shadow)?),
                _ => self.write_statement(shadow)?,
            }
        }
        Ok(())
    }

    /// A statement without braces, or the head of one that has a body.
    fn write_statement(&mut self, shadow: &mut Shadow) -> Parsed<()> {
        match self.peek() {
            sym::IF | sym::WHILE | sym::SWITCH => {
                self.copy_as(shadow, if self.peek() == sym::IF { "if" } else { "while" });
                self.copy(shadow, sym::OPEN_PAREN)?;
                return self.write_whole_expression(shadow).and_then(|()| self.copy(shadow, sym::CLOSE_PAREN));
            }
            sym::ELSE => self.copy_as(shadow, "else "),
            sym::DO => self.copy_as(shadow, "do "),

            sym::EMPTY if self.cursor.position == self.tokens.len() => return Err(self.expected("`}`")),
            _ => return self.write_simple_statement(shadow),
        }
        Ok(())
    }

    fn write_simple_statement(&mut self, shadow: &mut Shadow) -> Parsed<()> {
        let start = self.cursor.start;
        let kind = self.simple_statement()?;
        shadow.push_statement(Stmt { kind, span: self.span_from(start) });
        Ok(())
    }

    fn write_optional_expression(&mut self, shadow: &mut Shadow, closer: Symbol) -> Parsed<()> {
        if self.peek() != closer {
            self.write_whole_expression(shadow)?;
        }
        self.copy(shadow, closer)
    }

    /// Expressions are parsed apart from their statements, because most of their shadows have been seen before.
    fn write_whole_expression(&mut self, shadow: &mut Shadow) -> Parsed<()> {
        self.expression().map(|expression| shadow.push_operand(" 0", expression))
    }

    fn write_for_head(&mut self, shadow: &mut Shadow) -> Parsed<Option<Open>> {
        let (start, mark) = (self.cursor, self.scopes.mark());
        self.copy_as(shadow, "for");
        self.copy(shadow, sym::OPEN_PAREN)?;
        if (sym::IF.0..=sym::LOCAL_LABEL.0).contains(&self.peek().0) {
            return Err(self.expected("an expression"));
        }
        self.write_simple_statement(shadow)?;
        self.write_optional_expression(shadow, sym::SEMICOLON)?;
        self.write_optional_expression(shadow, sym::CLOSE_PAREN)?;
        Ok((self.scopes.mark() != mark).then(|| Open { mark, end: Some(self.after_statement(start).end) }))
    }

    /// The cursor after the statement at `cursor`, judging by keywords and brackets alone.
    fn after_statement(&self, mut cursor: Cursor) -> Cursor {
        let mut unfinished = Vec::new();
        loop {
            let class = cursor.class;
            cursor = match class {
                sym::IF | sym::WHILE | sym::SWITCH | sym::FOR => self.after_group(self.after(cursor)),
                sym::OPEN_PAREN | sym::OPEN_BRACE => self.after_group(cursor),
                sym::EMPTY | sym::CLOSE_BRACE => return cursor,
                _ => self.after(cursor),
            };
            match class {
                sym::IF | sym::DO => unfinished.push(class),
                // A compound literal's braces go with its type.
                sym::OPEN_PAREN if cursor.class == sym::OPEN_BRACE => cursor = self.after_group(cursor),
                sym::SEMICOLON | sym::OPEN_BRACE => loop {
                    match unfinished.pop() {
                        None => return cursor,
                        Some(sym::IF) if cursor.class != sym::ELSE => {}
                        Some(_) => break,
                    }
                },
                _ => {}
            }
        }
    }

    fn write_prefixes(&mut self, shadow: &mut Shadow) -> Parsed<()> {
        let (start, mut prefixes) = (self.cursor.end, Vec::new());
        loop {
            prefixes.extend(self.comments_before_cursor().into_iter().map(Prefix::Directive));
            // Attributes say nothing that we need about a label or statement.
            let unattributed = self.after_attributes(self.cursor);
            let is_declaration = self.starts_specifiers(unattributed) && self.after(unattributed).class != sym::COLON;
            if !is_declaration && unattributed.class != sym::SEMICOLON {
                self.cursor = unattributed;
            }
            let Some(label) = self.label()? else { break };
            prefixes.push(Prefix::Label(label));
        }
        if !prefixes.is_empty() {
            shadow.push("", Role::Prefixes, self.span_from(start));
            shadow.prefixes.push_back(prefixes);
        }
        Ok(())
    }

    fn label(&mut self) -> Parsed<Option<Label>> {
        let start = self.cursor.start;
        let kind = if self.eat(sym::CASE) {
            let first = self.operand()?;
            if self.eat(sym::ELLIPSIS) { LabelKind::CaseRange(first, self.operand()?) } else { LabelKind::Case(first) }
        } else if self.eat(sym::DEFAULT) {
            LabelKind::Default
        } else if self.peek() == sym::IDENTIFIER && self.peek_second() == sym::COLON {
            LabelKind::Named(self.name()?)
        } else {
            return Ok(None);
        };
        self.expect(sym::COLON)?;
        Ok(Some(Label { kind, span: self.span_from(start) }))
    }

    /// A statement without a body, which the shadow shows as `;`.
    fn simple_statement(&mut self) -> Parsed<StmtKind> {
        let kind = match self.peek() {
            sym::STATIC_ASSERT => return Ok(StmtKind::StaticAssert(Box::new(self.static_assert()?))),
            sym::ASM => return Ok(StmtKind::Asm(Box::new(self.asm()?))),
            sym::SEMICOLON => StmtKind::Empty,
            _ if self.eat(sym::RETURN) => {
                StmtKind::Return((self.peek() != sym::SEMICOLON).then(|| self.expression()).transpose()?)
            }
            _ if self.eat(sym::BREAK) => StmtKind::Break,
            _ if self.eat(sym::CONTINUE) => StmtKind::Continue,
            _ if self.eat(sym::LOCAL_LABEL) => StmtKind::LocalLabels(self.separated(Self::name)?),
            _ if self.eat(sym::GOTO) => match self.eat(sym::STAR) {
                true => StmtKind::ComputedGoto(self.expression()?),
                false => StmtKind::Goto(self.name()?),
            },
            _ if !self.starts_specifiers(self.cursor) => StmtKind::Expr(self.expression()?),
            _ if self.after_attributes(self.cursor).class == sym::SEMICOLON => {
                self.cursor = self.after_attributes(self.cursor);
                StmtKind::Empty
            }
            _ => return Ok(StmtKind::Declaration(Box::new(self.nested(Self::declaration)?))),
        };
        self.expect(sym::SEMICOLON)?;
        Ok(kind)
    }

    pub(super) fn asm(&mut self) -> Parsed<Asm> {
        let start = self.cursor.start;
        self.bump();
        while matches!(self.peek(), sym::VOLATILE | sym::INLINE | sym::GOTO) {
            self.bump();
        }
        self.expect(sym::OPEN_PAREN)?;
        let template = self.string()?;
        let outputs = self.asm_section(Self::asm_operand)?;
        let inputs = self.asm_section(Self::asm_operand)?;
        // Proofs let any assembly change all memory, so the clobbers add nothing.
        self.asm_section(Self::string)?;
        let labels = self.asm_section(Self::name)?;
        self.expect(sym::CLOSE_PAREN)?;
        self.expect(sym::SEMICOLON)?;
        Ok(Asm { template, outputs, inputs, labels, span: self.span_from(start) })
    }

    fn asm_section<T>(&mut self, read: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let is_empty = !self.eat(sym::COLON) || matches!(self.peek(), sym::COLON | sym::CLOSE_PAREN);
        if is_empty { Ok(Vec::new()) } else { self.separated(read) }
    }

    fn asm_operand(&mut self) -> Parsed<AsmOperand> {
        if self.eat(sym::OPEN_BRACKET) {
            self.name()?;
            self.expect(sym::CLOSE_BRACKET)?;
        }
        Ok(AsmOperand { constraint: self.string()?, value: self.parenthesized(Self::expression)? })
    }
}
