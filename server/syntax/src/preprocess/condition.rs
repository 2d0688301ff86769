//! The value of an `#if`, in 64-bit arithmetic.

use super::Preprocessor;
use crate::ast::{BinaryOp, ExprKind, Prefix};
use crate::parse::{binary_operator, literal, precedence};
use crate::{Encoding, Standard, Symbol, Token, TokenKind, limits, sym};

#[derive(Clone, Copy)]
struct Value {
    bits: u64,
    unsigned: bool,
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self { bits: truth.into(), unsigned: false }
    }
}

impl Preprocessor<'_> {
    pub(super) fn condition(&mut self, line: Vec<Token>) -> Result<bool, String> {
        self.spent.invocation_tokens = 0;
        self.in_condition = true;
        let tokens = self.with_input(line, Self::condition_tokens);
        self.in_condition = false;
        let mut evaluator = Evaluator {
            tokens: &tokens?,
            depth: 0,
            char_is_signed: self.macros.get(Symbol::new("__CHAR_UNSIGNED__")).is_none(),
            has_true: self.options.standard >= Standard::C23,
        };
        let value = evaluator.expression(true)?;
        match evaluator.tokens.first() {
            Some(extra) => Err(unexpected(extra)),
            None => Ok(value.bits != 0),
        }
    }

    /// Expands macros, and replaces `defined X` with its value.
    fn condition_tokens(&mut self) -> Result<Vec<Token>, String> {
        let mut tokens = Vec::new();
        loop {
            let token = self.next_expanded();
            self.note_line_use(&token);
            if token.kind == TokenKind::End {
                return Ok(tokens);
            } else if !token.is(sym::DEFINED) {
                if token.kind == TokenKind::Word {
                    self.note_test(token);
                }
                tokens.push(token);
                continue;
            }
            let first = self.next_raw(true);
            let name = if first.is(sym::OPEN_PAREN) { self.next_raw(true) } else { first };
            if name.kind != TokenKind::Word || first.is(sym::OPEN_PAREN) && !self.next_raw(true).is(sym::CLOSE_PAREN) {
                return Err("`defined` needs a macro's name".to_owned());
            }
            self.note_test(name);
            tokens.push(token.respelt(TokenKind::Number, if self.macros.get(name.text).is_some() { "1" } else { "0" }));
        }
    }
}

fn unexpected(token: &Token) -> String {
    match token.kind {
        TokenKind::Error => token.text.to_string(),
        _ => format!("`{}` is not expected in this `#if`", token.text),
    }
}

/// Each method takes `live`, which is false in an operand that is not evaluated.
struct Evaluator<'t> {
    tokens: &'t [Token],
    depth: usize,
    char_is_signed: bool,
    has_true: bool,
}

impl Evaluator<'_> {
    fn eat(&mut self, text: Symbol) -> bool {
        self.tokens.first().is_some_and(|token| token.is(text)) && self.tokens.split_off_first().is_some()
    }

    fn expect(&mut self, text: Symbol) -> Result<(), String> {
        if self.eat(text) { Ok(()) } else { Err(format!("this `#if` lacks a `{text}`")) }
    }

    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Result<Value, String>) -> Result<Value, String> {
        if self.depth >= limits::MACRO_NESTING {
            return Err(format!("this `#if` is nested deeper than the limit of {}", limits::MACRO_NESTING));
        }
        self.depth += 1;
        let value = read(self);
        self.depth -= 1;
        value
    }

    fn expression(&mut self, live: bool) -> Result<Value, String> {
        let mut value = self.conditional(live)?;
        while self.eat(sym::COMMA) {
            value = self.conditional(live)?;
        }
        Ok(value)
    }

    fn conditional(&mut self, live: bool) -> Result<Value, String> {
        let condition = self.binary(0, live)?;
        if !self.eat(sym::QUESTION) {
            return Ok(condition);
        }
        let holds = condition.bits != 0;
        let then = self.nested(|this| this.expression(live && holds))?;
        self.expect(sym::COLON)?;
        let otherwise = self.nested(|this| this.conditional(live && !holds))?;
        Ok(Value {
            bits: if holds { then.bits } else { otherwise.bits },
            unsigned: then.unsigned || otherwise.unsigned,
        })
    }

    fn binary(&mut self, above: u8, live: bool) -> Result<Value, String> {
        let mut left = self.unary(live)?;
        while let Some(op) = self.tokens.first().and_then(|token| binary_operator(token.text))
            && precedence(op) > above
        {
            self.tokens = &self.tokens[1..];
            let decided = op == BinaryOp::And && left.bits == 0 || op == BinaryOp::Or && left.bits != 0;
            let right = self.binary(precedence(op), live && !decided)?;
            if live && right.bits == 0 && matches!(op, BinaryOp::Div | BinaryOp::Rem) {
                return Err("this `#if` divides by zero".to_owned());
            }
            left = apply(op, left, right);
        }
        Ok(left)
    }

    fn unary(&mut self, live: bool) -> Result<Value, String> {
        let token = self.tokens.split_off_first().ok_or("this `#if` lacks an operand")?;
        match (token.kind, token.text) {
            (TokenKind::Word, name) => Ok((self.has_true && name == sym::TRUE).into()),
            (TokenKind::Number, text) => match literal::number(text.as_str())? {
                ExprKind::Integer(integer) => {
                    Ok(Value { bits: integer.value, unsigned: integer.unsigned || integer.value > i64::MAX as u64 })
                }
                _ => Err(unexpected(token)),
            },
            (TokenKind::Char, text) => self.character(text.as_str()),
            (TokenKind::Punctuator, sym::OPEN_PAREN) => {
                let value = self.nested(|this| this.expression(live))?;
                self.expect(sym::CLOSE_PAREN).map(|()| value)
            }
            (TokenKind::Punctuator, sym::PLUS | sym::MINUS | sym::TILDE | sym::BANG) => {
                let value = self.nested(|this| this.unary(live))?;
                Ok(match token.text {
                    sym::MINUS => Value { bits: value.bits.wrapping_neg(), ..value },
                    sym::TILDE => Value { bits: !value.bits, ..value },
                    sym::BANG => (value.bits == 0).into(),
                    _ => value,
                })
            }
            _ => Err(unexpected(token)),
        }
    }

    fn character(&self, text: &str) -> Result<Value, String> {
        let literal = literal::character(text, Encoding::Utf8)?;
        let (bits, unsigned) = match (literal.prefix, &literal.units[..]) {
            (Prefix::None, &[unit]) if self.char_is_signed => (unit as i8 as u64, false),
            (Prefix::None, &[unit]) => (unit.into(), true),
            (Prefix::None, units) => (units.iter().fold(0, |value, unit| value << 8 | unit) as i32 as u64, false),
            (Prefix::Wide, units) => (units[units.len() - 1] as i32 as u64, false),
            (_, units) => (units[units.len() - 1].into(), true),
        };
        Ok(Value { bits, unsigned })
    }
}

fn apply(op: BinaryOp, left: Value, right: Value) -> Value {
    let unsigned = left.unsigned || right.unsigned;
    let widen = |value: Value, unsigned| if unsigned { i128::from(value.bits) } else { i128::from(value.bits as i64) };
    let (a, b) = (widen(left, unsigned), widen(right, unsigned));
    let result = match op {
        BinaryOp::Mul => a.wrapping_mul(b),
        BinaryOp::Div => a.checked_div(b).unwrap_or(0),
        BinaryOp::Rem => a.checked_rem(b).unwrap_or(0),
        BinaryOp::Add => a + b,
        BinaryOp::Sub => a - b,
        BinaryOp::BitAnd => a & b,
        BinaryOp::BitXor => a ^ b,
        BinaryOp::BitOr => a | b,
        BinaryOp::Shl | BinaryOp::Shr => {
            let (value, count) = (widen(left, left.unsigned), widen(right, right.unsigned));
            let distance = count.unsigned_abs().min(64) as u32;
            let bits = if (op == BinaryOp::Shl) == (count >= 0) { value << distance } else { value >> distance };
            return Value { bits: bits as u64, ..left };
        }
        BinaryOp::Lt => return (a < b).into(),
        BinaryOp::Gt => return (a > b).into(),
        BinaryOp::Le => return (a <= b).into(),
        BinaryOp::Ge => return (a >= b).into(),
        BinaryOp::Eq => return (a == b).into(),
        BinaryOp::Ne => return (a != b).into(),
        BinaryOp::And => return (a != 0 && b != 0).into(),
        BinaryOp::Or => return (a != 0 || b != 0).into(),
    };
    Value { bits: result as u64, unsigned }
}
