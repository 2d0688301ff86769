//! Declaration specifiers, in any order.

use super::cursor::Cursor;
use super::{Parsed, Parser};
use crate::ast::{
    Attribute, Expr, ExprKind, FloatKind, IntegerRank, Qualifiers, Sign, Specifiers, Storage, TypeName, TypeOrExpr,
    TypeSpecifier,
};
use crate::{Standard, Symbol, sym};

/// The type words seen so far.
#[derive(Default)]
struct TypeWords {
    base: Option<TypeSpecifier>,
    sign: Option<Sign>,
    longs: u8,
    short: bool,
}

impl TypeWords {
    fn is_empty(&self) -> bool {
        self.base.is_none() && self.sign.is_none() && self.longs == 0 && !self.short
    }

    fn combine(self, complex: bool) -> Option<TypeSpecifier> {
        let integer = |rank| Some(TypeSpecifier::Integer { rank, sign: self.sign });
        match (self.base, self.short, self.longs) {
            (None, false, 0) if complex && self.sign.is_none() => Some(TypeSpecifier::Float(FloatKind::Double)),
            (None | Some(TypeSpecifier::Integer { rank: IntegerRank::Int, .. }), short, longs) => {
                match (short, longs) {
                    (true, 0) => integer(IntegerRank::Short),
                    (false, 0) => integer(IntegerRank::Int),
                    (false, 1) => integer(IntegerRank::Long),
                    (false, 2) => integer(IntegerRank::LongLong),
                    _ => None,
                }
            }
            (Some(TypeSpecifier::Integer { rank, sign: None }), false, 0) => integer(rank),
            (Some(TypeSpecifier::BitInt { width, .. }), false, 0) => {
                Some(TypeSpecifier::BitInt { width, sign: self.sign })
            }
            _ if self.sign.is_some() => None,
            (Some(TypeSpecifier::Float(FloatKind::Double)), false, 1) => {
                Some(TypeSpecifier::Float(FloatKind::LongDouble))
            }
            (base, false, 0) => base,
            _ => None,
        }
    }
}

fn storage(class: Symbol) -> Option<Storage> {
    Some(match class {
        sym::TYPEDEF => Storage::Typedef,
        sym::EXTERN => Storage::Extern,
        sym::STATIC => Storage::Static,
        sym::AUTO => Storage::Auto,
        sym::REGISTER => Storage::Register,
        _ => return None,
    })
}

/// The type that a keyword or a built-in name is by itself.
fn simple_type(word: Symbol) -> Option<TypeSpecifier> {
    let integer = |rank, sign| TypeSpecifier::Integer { rank, sign };
    Some(match word {
        sym::VOID => TypeSpecifier::Void,
        sym::BOOL => TypeSpecifier::Bool,
        sym::CHAR => integer(IntegerRank::Char, None),
        sym::INT => integer(IntegerRank::Int, None),
        sym::INT128 | sym::INT128_T => integer(IntegerRank::Int128, None),
        sym::UINT128_T => integer(IntegerRank::Int128, Some(Sign::Unsigned)),
        sym::VA_LIST => TypeSpecifier::VaList,
        sym::AUTO_TYPE => TypeSpecifier::Inferred,
        _ => TypeSpecifier::Float(match word {
            sym::FLOAT => FloatKind::Float,
            sym::DOUBLE => FloatKind::Double,
            sym::GNU_FLOAT80 => FloatKind::LongDouble,
            sym::FLOAT16 | sym::FP16 => FloatKind::Float16,
            sym::BF16 => FloatKind::BFloat16,
            sym::FLOAT32 => FloatKind::Float32,
            sym::FLOAT64 => FloatKind::Float64,
            sym::FLOAT128 | sym::GNU_FLOAT128 => FloatKind::Float128,
            sym::FLOAT32X => FloatKind::Float32x,
            sym::FLOAT64X => FloatKind::Float64x,
            sym::DECIMAL32 => FloatKind::Decimal32,
            sym::DECIMAL64 => FloatKind::Decimal64,
            sym::DECIMAL128 => FloatKind::Decimal128,
            _ => return None,
        }),
    })
}

impl Parser<'_> {
    pub(super) fn starts_specifiers(&self, cursor: Cursor) -> bool {
        if cursor.class == sym::IDENTIFIER {
            let word = self.tokens[cursor.position].text;
            return self.scopes.is_type(word) || (sym::VA_LIST.0..=sym::DECIMAL128.0).contains(&word.0);
        }
        (sym::TYPEDEF.0..=sym::AUTO_TYPE.0).contains(&cursor.class.0) || self.starts_attribute(cursor)
    }

    /// Also tells whether a type is written, as opposed to an implicit `int`.
    pub(super) fn specifiers(&mut self) -> Parsed<(Specifiers, bool)> {
        let start = self.cursor.start;
        let mut specifiers = Specifiers {
            storage: None,
            ty: TypeSpecifier::Inferred,
            complex: false,
            qualifiers: Qualifiers::default(),
            thread_local: false,
            constexpr: false,
            inline: false,
            attributes: Vec::new(),
            span: self.span(start, start),
        };
        let mut words = TypeWords::default();
        while self.type_word(&mut words)? || self.other_specifier(&mut specifiers)? {}
        let has_type = !words.is_empty() || specifiers.complex;
        let is_inferred = !has_type && self.standard >= Standard::C23 && specifiers.storage == Some(Storage::Auto);
        if !has_type && self.peek() == sym::IDENTIFIER {
            let second = self.after(self.cursor);
            let continues = self.starts_specifiers(second) && !self.starts_attribute(second);
            if continues || matches!(second.class, sym::IDENTIFIER | sym::STAR) {
                return Err(self.unknown_type(self.cursor.position));
            }
        }
        if !is_inferred {
            let combined = words.combine(specifiers.complex);
            specifiers.ty = combined.ok_or_else(|| self.fault("these type words do not go together"))?;
        }
        specifiers.span = self.span_from(start);
        Ok((specifiers, has_type || is_inferred))
    }

    fn type_word(&mut self, words: &mut TypeWords) -> Parsed<bool> {
        let (class, position) = (self.peek(), self.cursor.position);
        match class {
            sym::SIGNED | sym::UNSIGNED if words.sign.is_none() => {
                words.sign = Some(if class == sym::SIGNED { Sign::Signed } else { Sign::Unsigned });
            }
            sym::SHORT if !words.short => words.short = true,
            sym::LONG if words.longs < 2 => words.longs += 1,
            sym::IDENTIFIER if !words.is_empty() => return Ok(false),
            _ => {
                let Some(base) = self.base_type()? else { return Ok(false) };
                return match words.base.replace(base) {
                    None => Ok(true),
                    Some(_) => Err(self.fault_at(position, format!("expected a name or `;` before `{class}`"))),
                };
            }
        }
        self.bump();
        Ok(true)
    }

    fn base_type(&mut self) -> Parsed<Option<TypeSpecifier>> {
        let class = self.peek();
        Ok(Some(match class {
            sym::STRUCT | sym::UNION => TypeSpecifier::Record(Box::new(self.nested(Self::record)?)),
            sym::ENUM => TypeSpecifier::Enum(Box::new(self.nested(Self::enumeration)?)),
            sym::TYPEOF | sym::TYPEOF_UNQUAL => {
                self.bump();
                let operand = Box::new(self.parenthesized(|this| this.type_or(Self::expression))?);
                TypeSpecifier::Typeof { operand, unqualified: class == sym::TYPEOF_UNQUAL }
            }
            sym::ATOMIC if self.peek_second() == sym::OPEN_PAREN => {
                self.bump();
                TypeSpecifier::Atomic(Box::new(self.parenthesized(Self::type_name)?))
            }
            sym::BIT_INT => {
                self.bump();
                TypeSpecifier::BitInt { width: Box::new(self.parenthesized(Self::operand)?), sign: None }
            }
            sym::IDENTIFIER if self.scopes.is_type(self.token().text) => TypeSpecifier::Typedef(self.name()?),
            _ => {
                let word = if class == sym::IDENTIFIER { self.token().text } else { class };
                return Ok(simple_type(word).inspect(|_| self.bump()));
            }
        }))
    }

    fn other_specifier(&mut self, specifiers: &mut Specifiers) -> Parsed<bool> {
        let start = self.cursor.start;
        match self.peek() {
            sym::THREAD_LOCAL => specifiers.thread_local = true,
            sym::CONSTEXPR => specifiers.constexpr = true,
            sym::INLINE => specifiers.inline = true,
            sym::COMPLEX => specifiers.complex = true,
            sym::NORETURN => {
                let span = self.span(start, self.cursor.position + 1);
                specifiers.attributes.push(Attribute { name: Symbol::new("noreturn"), arguments: Vec::new(), span });
            }
            sym::ALIGNAS => {
                return self.alignas().map(|attribute| specifiers.attributes.push(attribute)).map(|()| true);
            }
            _ if self.starts_attribute(self.cursor) => {
                return self.attributes(&mut specifiers.attributes).map(|()| true);
            }
            class => match storage(class) {
                Some(_) if specifiers.storage.is_some() => return Err(self.expected("a type or a name")),
                Some(storage) => specifiers.storage = Some(storage),
                None => return Ok(self.qualifier(&mut specifiers.qualifiers)),
            },
        }
        self.bump();
        Ok(true)
    }

    fn alignas(&mut self) -> Parsed<Attribute> {
        let start = self.cursor.start;
        self.bump();
        let argument = match self.parenthesized(|this| this.type_or(Self::operand))? {
            TypeOrExpr::Expr(alignment) => alignment,
            ty => Expr {
                kind: ExprKind::Alignof { operand: Box::new(ty), preferred: false },
                span: self.span_from(start),
            },
        };
        Ok(Attribute { name: Symbol::new("aligned"), arguments: vec![argument], span: self.span_from(start) })
    }

    /// Takes a qualifier, if one is next.
    pub(super) fn qualifier(&mut self, qualifiers: &mut Qualifiers) -> bool {
        match self.peek() {
            sym::CONST => qualifiers.is_const = true,
            sym::VOLATILE => qualifiers.is_volatile = true,
            sym::RESTRICT => qualifiers.is_restrict = true,
            sym::ATOMIC => qualifiers.is_atomic = true,
            _ => return false,
        }
        self.bump();
        true
    }

    pub(super) fn type_or(&mut self, expression: fn(&mut Self) -> Parsed<Expr>) -> Parsed<TypeOrExpr> {
        if self.starts_specifiers(self.cursor) {
            self.type_name().map(TypeOrExpr::Type)
        } else {
            expression(self).map(TypeOrExpr::Expr)
        }
    }

    pub(super) fn type_name(&mut self) -> Parsed<TypeName> {
        self.nested(|this| {
            let start = this.cursor.start;
            let specifiers = this.required_specifiers()?;
            let declarator = this.declarator(super::declarator::Naming::Abstract)?;
            Ok(TypeName { specifiers, declarator, span: this.span_from(start) })
        })
    }

    /// Specifiers where at least one must stand.
    pub(super) fn required_specifiers(&mut self) -> Parsed<Specifiers> {
        let (specifiers, has_type) = self.specifiers()?;
        let is_empty = specifiers.span.start == specifiers.span.end;
        if !has_type && self.peek() == sym::IDENTIFIER && (is_empty || !self.trusts_unknown_names()) {
            return Err(self.unknown_type(self.cursor.position));
        }
        if is_empty { Err(self.expected("a type")) } else { Ok(specifiers) }
    }
}
