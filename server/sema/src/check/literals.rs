//! Numbers, characters and strings.

use tightcov_syntax::ast::{self, Prefix};

use super::{Checked, Checker, problem};
use crate::{ExprId, ExprKind, FloatValue, IntKind, Length, Span, StringLiteral, Type};

impl Checker<'_> {
    pub(super) fn integer_literal(&mut self, literal: ast::IntegerLiteral, span: Span) -> Checked<ExprId> {
        use IntKind::*;
        if literal.bit_precise {
            return problem(span, "`_BitInt` is not supported");
        }
        let value = i128::from(literal.value);
        let may_be_unsigned = literal.unsigned || !literal.decimal;
        let candidates = [Int, Long, LongLong]
            .into_iter()
            .skip(literal.longs.into())
            .flat_map(|kind| [(!literal.unsigned).then_some(kind), may_be_unsigned.then_some(kind.to_unsigned())]);
        let fitting = candidates.flatten().find(|kind| self.target().int_type(*kind).contains(value));
        let widest = if self.target().pointer_size == 8 { Int128 } else { UnsignedLongLong };
        let ty = self.integer(fitting.unwrap_or(widest));
        Ok(if literal.imaginary { self.imaginary(&ty, span) } else { self.add(ExprKind::Int(value), ty, span) })
    }

    pub(super) fn float_literal(&mut self, literal: ast::FloatLiteral, span: Span) -> Checked<ExprId> {
        let ty = self.float_type(literal.kind);
        match ty.as_float().map(|float| FloatValue::parse(float.format, literal.digits.as_str())) {
            _ if literal.imaginary => Ok(self.imaginary(&ty, span)),
            Some(Some(value)) => Ok(self.add(ExprKind::Float(value), ty, span)),
            Some(None) => problem(span, format!("`{}` is not a number", literal.digits)),
            None => Ok(self.unsupported(format!("a `{ty}` constant"), ty, span)),
        }
    }

    fn imaginary(&mut self, part: &Type, span: Span) -> ExprId {
        self.unsupported("an imaginary constant", self.complex_type(part), span)
    }

    pub(super) fn complex_type(&self, part: &Type) -> Type {
        Type::opaque(&format!("_Complex {part}"), part.size().unwrap_or(0) * 2, part.align(self.target()))
    }

    pub(super) fn char_literal(&mut self, literal: &ast::StringLiteral, span: Span) -> ExprId {
        let unit = self.target().int_type(self.unit_kind(literal.prefix));
        let int = self.target().int_type(IntKind::Int);
        let last = i128::from(literal.units.last().copied().unwrap_or(0));
        let (value, kind) = match literal.prefix {
            Prefix::None if literal.units.len() > 1 => {
                let packed = literal.units.iter().fold(0u64, |packed, unit| packed << 8 | u64::from(*unit as u8));
                (int.wrap(packed.into()), int.kind)
            }
            Prefix::None => (unit.wrap(last), int.kind),
            Prefix::Utf8 => (last & 0xff, IntKind::UnsignedChar),
            _ => (unit.wrap(last), unit.kind),
        };
        self.add(ExprKind::Int(value), self.integer(kind), span)
    }

    pub(super) fn string_literal(&mut self, literal: &ast::StringLiteral, span: Span) -> ExprId {
        let unit = self.target().int_type(self.unit_kind(literal.prefix));
        let size = unit.size() as usize;
        let mut bytes = Vec::with_capacity((literal.units.len() + 1) * size);
        for code in literal.units.iter().chain(&[0]) {
            let start = bytes.len();
            bytes.extend(&u64::from(*code).to_le_bytes()[..size]);
            if self.target().big_endian {
                bytes[start..].reverse();
            }
        }
        let ty = Type::array_of(self.integer(unit.kind), Length::Fixed(literal.units.len() as u64 + 1));
        self.add(ExprKind::String(StringLiteral { bytes: bytes.into() }), ty, span)
    }

    fn unit_kind(&self, prefix: Prefix) -> IntKind {
        match prefix {
            Prefix::None | Prefix::Utf8 => IntKind::Char,
            Prefix::Utf16 => IntKind::UnsignedShort,
            Prefix::Utf32 => self.target().int_kind_of_size(4, false).unwrap_or(IntKind::UnsignedLong),
            Prefix::Wide => self.target().wchar_kind,
        }
    }
}
