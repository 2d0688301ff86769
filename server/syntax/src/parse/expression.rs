//! Writing an expression's shadow, and reading the operands that wait beside it.

use super::shadow::{Role, Shadow};
use super::{Fault, Parsed, Parser, literal};
use crate::ast::{
    BinaryOp, Designator, Expr, ExprKind, GenericAssociation, StringLiteral, TypeName, TypeOrExpr, UnaryOp,
};
use crate::{Symbol, TokenKind, limits, sym};

pub(crate) fn binary_operator(class: Symbol) -> Option<BinaryOp> {
    Some(match class {
        sym::STAR => BinaryOp::Mul,
        sym::SLASH => BinaryOp::Div,
        sym::PERCENT => BinaryOp::Rem,
        sym::PLUS => BinaryOp::Add,
        sym::MINUS => BinaryOp::Sub,
        sym::SHL => BinaryOp::Shl,
        sym::SHR => BinaryOp::Shr,
        sym::LT => BinaryOp::Lt,
        sym::GT => BinaryOp::Gt,
        sym::LE => BinaryOp::Le,
        sym::GE => BinaryOp::Ge,
        sym::EQ => BinaryOp::Eq,
        sym::NE => BinaryOp::Ne,
        sym::AMPERSAND => BinaryOp::BitAnd,
        sym::CARET => BinaryOp::BitXor,
        sym::PIPE => BinaryOp::BitOr,
        sym::AND => BinaryOp::And,
        sym::OR => BinaryOp::Or,
        _ => return None,
    })
}

/// From 1 for `||` to 10 for `*`.
pub(crate) fn precedence(op: BinaryOp) -> u8 {
    match op {
        BinaryOp::Or => 1,
        BinaryOp::And => 2,
        BinaryOp::BitOr => 3,
        BinaryOp::BitXor => 4,
        BinaryOp::BitAnd => 5,
        BinaryOp::Eq | BinaryOp::Ne => 6,
        BinaryOp::Lt | BinaryOp::Gt | BinaryOp::Le | BinaryOp::Ge => 7,
        BinaryOp::Shl | BinaryOp::Shr => 8,
        BinaryOp::Add | BinaryOp::Sub => 9,
        BinaryOp::Mul | BinaryOp::Div | BinaryOp::Rem => 10,
    }
}

pub(super) fn prefix_operator(class: Symbol) -> Option<UnaryOp> {
    Some(match class {
        sym::PLUS => UnaryOp::Plus,
        sym::MINUS => UnaryOp::Negate,
        sym::BANG => UnaryOp::Not,
        sym::TILDE => UnaryOp::Complement,
        sym::STAR => UnaryOp::Deref,
        sym::AMPERSAND => UnaryOp::AddressOf,
        sym::INCREMENT => UnaryOp::PreIncrement,
        sym::DECREMENT => UnaryOp::PreDecrement,
        sym::REAL => UnaryOp::Real,
        sym::IMAG => UnaryOp::Imag,
        _ => return None,
    })
}

/// The operation of a compound assignment.
pub(super) fn assigning_operator(class: Symbol) -> Option<BinaryOp> {
    Some(match class {
        sym::ADD_ASSIGN => BinaryOp::Add,
        sym::SUB_ASSIGN => BinaryOp::Sub,
        sym::MUL_ASSIGN => BinaryOp::Mul,
        sym::DIV_ASSIGN => BinaryOp::Div,
        sym::REM_ASSIGN => BinaryOp::Rem,
        sym::AND_ASSIGN => BinaryOp::BitAnd,
        sym::OR_ASSIGN => BinaryOp::BitOr,
        sym::XOR_ASSIGN => BinaryOp::BitXor,
        sym::SHL_ASSIGN => BinaryOp::Shl,
        sym::SHR_ASSIGN => BinaryOp::Shr,
        _ => return None,
    })
}

fn assigns(class: Symbol) -> bool {
    class == sym::ASSIGN || assigning_operator(class).is_some()
}

/// How an infix operator or bracket is written in the shadow.
fn word(class: Symbol) -> &'static str {
    match class {
        // The space keeps a prefix `*` after it from opening a comment.
        sym::SLASH => "/ ",
        sym::OPEN_BRACKET => "[(",
        sym::CLOSE_BRACKET => ")]",
        _ => class.as_str(),
    }
}

impl Parser<'_> {
    /// Writes operands and operators in turn, up to the first token that cannot go on.
    pub(super) fn write_expression(&mut self, shadow: &mut Shadow, with_commas: bool) -> Parsed<()> {
        // What closes each open `(`, `[` and `?`.
        let mut closers = Vec::new();
        loop {
            self.write_operand(shadow, &mut closers)?;
            if !self.write_operator(shadow, &mut closers, with_commas)? {
                return Ok(());
            }
        }
    }

    /// Prefix operators and open parentheses, then one operand.
    fn write_operand(&mut self, shadow: &mut Shadow, closers: &mut Vec<Symbol>) -> Parsed<()> {
        let operand = loop {
            let (start, class) = (self.cursor.start, self.peek());
            if closers.len() > limits::NESTING {
                return Err(self.too_deep(start));
            }
            match class {
                sym::OPEN_PAREN if self.sees_type_in_parentheses() => {
                    let ty = self.parenthesized(Self::type_name)?;
                    if self.peek() == sym::OPEN_BRACE {
                        break self.compound_literal(start, ty)?;
                    }
                    shadow.push("*", Role::Cast, self.span_from(start));
                    shadow.casts.push_back(ty);
                }
                sym::OPEN_PAREN if self.peek_second() != sym::OPEN_BRACE => {
                    closers.push(sym::CLOSE_PAREN);
                    self.copy_as(shadow, "(");
                }
                sym::SIZEOF | sym::ALIGNOF | sym::GNU_ALIGNOF => {
                    if let Some(operand) = self.write_measure(shadow)? {
                        break operand;
                    }
                }
                _ if prefix_operator(class).is_some() => self.copy_as(shadow, "*"),
                _ => break self.primary()?,
            }
        };
        shadow.push_operand(if assigns(self.peek()) { " x" } else { " 0" }, operand);
        Ok(())
    }

    /// Postfix operators and closing brackets, then one infix operator. False if the expression ends instead.
    fn write_operator(&mut self, shadow: &mut Shadow, closers: &mut Vec<Symbol>, with_commas: bool) -> Parsed<bool> {
        loop {
            let class = self.peek();
            match class {
                sym::INCREMENT | sym::DECREMENT => self.copy_as(shadow, "++"),
                sym::DOT | sym::ARROW => {
                    self.copy_as(shadow, "->");
                    let field = self.name()?;
                    shadow.push("f", Role::Field, field.span);
                    shadow.fields.push_back(field);
                }
                sym::OPEN_PAREN if self.peek_second() == sym::CLOSE_PAREN => {
                    self.copy_as(shadow, "(");
                    self.copy_as(shadow, ")");
                }
                sym::CLOSE_PAREN | sym::CLOSE_BRACKET if closers.pop_if(|last| *last == class).is_some() => {
                    self.copy_as(shadow, word(class));
                }
                _ => break,
            }
        }
        let class = self.peek();
        match class {
            sym::OPEN_PAREN => closers.push(sym::CLOSE_PAREN),
            sym::OPEN_BRACKET => closers.push(sym::CLOSE_BRACKET),
            sym::QUESTION if self.peek_second() == sym::COLON => self.copy_as(shadow, "?"),
            sym::QUESTION => closers.push(sym::COLON),
            sym::COLON if closers.pop_if(|last| *last == class).is_some() => {}
            sym::COMMA if with_commas || !closers.is_empty() => {}
            _ if assigns(class) || binary_operator(class).is_some() => {}
            _ => return self.end_of_expression(closers.last().copied()).map(|()| false),
        }
        self.copy_as(shadow, word(self.peek()));
        Ok(true)
    }

    fn end_of_expression(&self, unclosed: Option<Symbol>) -> Parsed<()> {
        if let Some(fault) = self.unknown_type_before() {
            return Err(fault);
        }
        unclosed.map_or(Ok(()), |closer| Err(self.expected(&format!("`{closer}`"))))
    }

    /// Recognises `T x`, `(T)x` and `(T *)` where `T` is not a type, from the token at which they stop making sense.
    fn unknown_type_before(&self) -> Option<Box<Fault>> {
        let before = &self.tokens[self.item_start..self.cursor.end];
        let stars = before.iter().rev().take_while(|token| token.is(sym::STAR)).count();
        let back = match (&before[..before.len() - stars], self.peek()) {
            ([.., open, _], sym::CLOSE_PAREN) if stars > 0 && open.is(sym::OPEN_PAREN) => stars + 1,
            _ if stars > 0 || self.token().starts_line() => return None,
            ([.., open, _, close], sym::IDENTIFIER | sym::LITERAL | sym::OPEN_BRACE)
                if open.is(sym::OPEN_PAREN) && close.is(sym::CLOSE_PAREN) && !self.trusts_unknown_names() =>
            {
                2
            }
            ([.., boundary, _], sym::IDENTIFIER)
                if matches!(boundary.text, sym::SEMICOLON | sym::OPEN_BRACE | sym::CLOSE_BRACE | sym::OPEN_PAREN) =>
            {
                1
            }
            _ => return None,
        };
        let at = self.cursor.end - back;
        (self.keywords.class(&self.tokens[at]) == sym::IDENTIFIER).then(|| self.unknown_type(at))
    }

    fn sees_type_in_parentheses(&self) -> bool {
        self.peek() == sym::OPEN_PAREN && self.starts_specifiers(self.after(self.cursor))
    }

    fn compound_literal(&mut self, start: usize, ty: TypeName) -> Parsed<Expr> {
        let kind = ExprKind::CompoundLiteral(Box::new(ty), Box::new(self.initializer_list()?));
        Ok(Expr { kind, span: self.span_from(start) })
    }

    /// `sizeof` or `_Alignof` of a type is an operand. Before anything else it is a prefix operator, and the operand
    /// given, if any, is the compound literal that its type turned out to start.
    fn write_measure(&mut self, shadow: &mut Shadow) -> Parsed<Option<Expr>> {
        let (start, keyword) = (self.cursor.start, self.peek());
        self.bump();
        let (keyword_span, type_start) = (self.span_from(start), self.cursor.start);
        match self.sees_type_in_parentheses().then(|| self.parenthesized(Self::type_name)).transpose()? {
            Some(ty) if self.peek() != sym::OPEN_BRACE => {
                Ok(Some(Expr { kind: measure(keyword, TypeOrExpr::Type(ty)), span: self.span_from(start) }))
            }
            ty => {
                shadow.push("*", Role::Token(keyword), keyword_span);
                ty.map(|ty| self.compound_literal(type_start, ty)).transpose()
            }
        }
    }

    pub(super) fn primary(&mut self) -> Parsed<Expr> {
        let (start, class, token) = (self.cursor.start, self.peek(), self.token());
        let kind = match class {
            sym::LITERAL if token.kind == TokenKind::String => ExprKind::String(Box::new(self.string()?)),
            sym::LITERAL | sym::IDENTIFIER | sym::TRUE | sym::FALSE | sym::NULLPTR => {
                let kind = self.one_token_operand()?;
                self.bump();
                kind
            }
            sym::OPEN_PAREN => ExprKind::Statements(Box::new(self.parenthesized(Self::block)?)),
            sym::AND => {
                self.bump();
                ExprKind::LabelAddress(self.name()?)
            }

            sym::GENERIC | sym::VA_ARG | sym::OFFSETOF | sym::TYPES_COMPATIBLE | sym::CONVERT_VECTOR => {
                self.bump();
                self.parenthesized(|this| this.typed_arguments(class))?
            }
            _ => return Err(self.unknown_type_before().unwrap_or_else(|| self.expected("an expression"))),
        };
        Ok(Expr { kind, span: self.span_from(start) })
    }

    fn one_token_operand(&self) -> Parsed<ExprKind> {
        let token = self.token();
        let kind = match (token.kind, self.peek()) {
            (TokenKind::Number, _) => literal::number(token.text.as_str()),
            (TokenKind::Char, _) => {
                let encoding = self.source.files[token.file.index()].encoding;
                literal::character(token.text.as_str(), encoding).map(Box::new).map(ExprKind::Char)
            }
            (_, sym::TRUE | sym::FALSE) => Ok(ExprKind::Bool(self.peek() == sym::TRUE)),
            (_, sym::NULLPTR) => Ok(ExprKind::Nullptr),
            _ if self.scopes.is_type(token.text) => return Err(self.expected("an expression")),
            _ => Ok(ExprKind::Name(token.text)),
        };
        kind.map_err(|cause| self.fault(cause))
    }

    /// Adjacent string literals, joined.
    pub(super) fn string(&mut self) -> Parsed<StringLiteral> {
        let (start, mut parts) = (self.cursor.position, Vec::new());
        while self.token().kind == TokenKind::String {
            parts.push((self.string_spelling()?, self.source.files[self.token().file.index()].encoding));
            self.bump();
        }
        if parts.is_empty() {
            return Err(self.expected("a string"));
        }
        literal::string(&parts).map_err(|cause| self.fault_at(start, cause))
    }

    /// The date and time of the build get a stand-in where they are only printed. Elsewhere a verdict could rest on it.
    fn string_spelling(&self) -> Parsed<&'static str> {
        let spelling = self.token().text.as_str();
        let stand_in = match spelling {
            "__DATE__" => "\"Jan  1 1970\"",
            "__TIME__" => "\"00:00:00\"",
            "__TIMESTAMP__" => "\"Thu Jan  1 00:00:00 1970\"",
            _ => return Ok(spelling),
        };
        let before = self.tokens[self.item_start..self.cursor.position].iter().rev().take(limits::NESTING);
        let mut from_bracket = before.skip_while(|token| !matches!(token.text, sym::OPEN_PAREN | sym::CLOSE_PAREN));
        let callee = from_bracket.next().filter(|token| token.is(sym::OPEN_PAREN)).and(from_bracket.next());
        let prints = callee.is_some_and(|name| {
            ["printf", "fprintf", "printk", "puts", "fputs", "syslog"].contains(&name.text.as_str())
        });
        if prints && matches!(self.peek_second(), sym::LITERAL | sym::COMMA | sym::CLOSE_PAREN) {
            Ok(stand_in)
        } else {
            Err(self.fault(format!("`{spelling}` differs from one build to the next")))
        }
    }

    /// The arguments of a built-in form that takes types.
    fn typed_arguments(&mut self, form: Symbol) -> Parsed<ExprKind> {
        let second_type = |this: &mut Self| this.expect(sym::COMMA).and_then(|()| this.type_name()).map(Box::new);
        Ok(match form {
            sym::VA_ARG => ExprKind::VaArg(Box::new(self.operand()?), second_type(self)?),
            sym::CONVERT_VECTOR => ExprKind::ConvertVector(Box::new(self.operand()?), second_type(self)?),
            sym::TYPES_COMPATIBLE => ExprKind::TypesCompatible(Box::new(self.type_name()?), second_type(self)?),
            sym::OFFSETOF => {
                let ty = Box::new(self.type_name()?);
                self.expect(sym::COMMA)?;
                let mut path = vec![Designator::Field(self.name()?)];
                self.designators(&mut path)?;
                if path.iter().any(|step| matches!(step, Designator::Range(..))) {
                    return Err(self.fault("`offsetof` cannot take a range"));
                }
                ExprKind::Offsetof(ty, path)
            }
            _ => {
                let controlling = Box::new(self.type_or(Self::operand)?);
                self.expect(sym::COMMA)?;
                ExprKind::Generic { controlling, associations: self.separated(Self::association)? }
            }
        })
    }

    fn association(&mut self) -> Parsed<GenericAssociation> {
        let ty = (!self.eat(sym::DEFAULT)).then(|| self.type_name()).transpose()?;
        self.expect(sym::COLON)?;
        Ok(GenericAssociation { ty, value: self.operand()? })
    }
}

/// `sizeof` or an `_Alignof`, by `keyword`.
pub(super) fn measure(keyword: Symbol, operand: TypeOrExpr) -> ExprKind {
    match keyword {
        sym::SIZEOF => ExprKind::Sizeof(Box::new(operand)),
        _ => ExprKind::Alignof { operand: Box::new(operand), preferred: keyword == sym::GNU_ALIGNOF },
    }
}
