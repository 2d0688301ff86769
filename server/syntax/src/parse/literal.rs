//! The values of numbers, characters and strings.

use crate::ast::{ExprKind, FloatKind, FloatLiteral, IntegerLiteral, Prefix, StringLiteral};
use crate::{Encoding, Symbol};

pub(crate) fn number(spelling: &str) -> Result<ExprKind, String> {
    if let Ok(value) = spelling.parse::<u64>()
        && (!spelling.starts_with('0') || value == 0)
    {
        return Ok(ExprKind::Integer(IntegerLiteral { value, decimal: value != 0, ..PLAIN }));
    }
    let text = spelling.replace('\'', "").to_ascii_lowercase();
    let (radix, body) = match text.split_at_checked(2) {
        Some(("0x", body)) => (16, body),
        Some(("0b", body)) => (2, body),
        _ => (10, &*text),
    };
    let (digits, rest) = split_digits(body, radix);
    let kind = if radix != 2 && rest.starts_with(['.', if radix == 16 { 'p' } else { 'e' }]) {
        float(&text, radix, !digits.is_empty(), rest).map(ExprKind::Float)
    } else {
        let radix = if radix == 10 && digits.starts_with('0') { 8 } else { radix };
        match u64::from_str_radix(digits, radix) {
            Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => {
                return Err(format!("the constant `{spelling}` does not fit in 64 bits"));
            }
            value => value.ok().and_then(|value| integer(value, radix == 10, rest)).map(ExprKind::Integer),
        }
    };
    kind.ok_or_else(|| format!("`{spelling}` is not a number"))
}

const PLAIN: IntegerLiteral =
    IntegerLiteral { value: 0, decimal: false, unsigned: false, longs: 0, bit_precise: false, imaginary: false };

fn split_digits(text: &str, radix: u32) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_digit(radix)).unwrap_or(text.len()))
}

/// Removes GNU's `i` or `j` from either end of a suffix.
fn split_imaginary(suffix: &str) -> (&str, bool) {
    let real = suffix.strip_prefix(['i', 'j']).or_else(|| suffix.strip_suffix(['i', 'j']));
    (real.unwrap_or(suffix), real.is_some())
}

fn integer(value: u64, decimal: bool, suffix: &str) -> Option<IntegerLiteral> {
    let (suffix, imaginary) = split_imaginary(suffix);
    let width = suffix.strip_prefix('u').or_else(|| suffix.strip_suffix('u'));
    let (longs, bit_precise) = match width.unwrap_or(suffix) {
        "" => (0, false),
        "l" => (1, false),
        "ll" => (2, false),
        "wb" => (0, true),
        _ => return None,
    };
    Some(IntegerLiteral { value, decimal, unsigned: width.is_some(), longs, bit_precise, imaginary })
}

/// `rest` is what follows the whole part of `text`.
fn float(text: &str, radix: u32, has_whole_part: bool, rest: &str) -> Option<FloatLiteral> {
    let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), |after| split_digits(after, radix));
    let suffix = match rest.strip_prefix(if radix == 16 { 'p' } else { 'e' }) {
        Some(exponent) => {
            let (digits, suffix) = split_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent), 10);
            (!digits.is_empty()).then_some(suffix)?
        }
        None => (radix == 10).then_some(rest)?,
    };
    let (name, imaginary) = split_imaginary(suffix);
    let kind = match name {
        "" | "d" => FloatKind::Double,
        "f" => FloatKind::Float,
        "l" | "w" => FloatKind::LongDouble,
        "f16" => FloatKind::Float16,
        "bf16" => FloatKind::BFloat16,
        "f32" => FloatKind::Float32,
        "f64" => FloatKind::Float64,
        "f128" | "q" => FloatKind::Float128,
        "f32x" => FloatKind::Float32x,
        "f64x" => FloatKind::Float64x,
        "df" => FloatKind::Decimal32,
        "dd" => FloatKind::Decimal64,
        "dl" => FloatKind::Decimal128,
        _ => return None,
    };
    let digits = Symbol::new(&text[..text.len() - suffix.len()]);
    (has_whole_part || !fraction.is_empty()).then_some(FloatLiteral { digits, kind, imaginary })
}

/// Has at least one unit.
pub(crate) fn character(spelling: &str, encoding: Encoding) -> Result<StringLiteral, String> {
    let literal = string(&[(spelling, encoding)])?;
    if literal.units.is_empty() { Err("a character constant is empty".to_owned()) } else { Ok(literal) }
}

/// Joins literals, each given with the encoding of its file.
pub(crate) fn string(parts: &[(&str, Encoding)]) -> Result<StringLiteral, String> {
    let mut literal = StringLiteral { prefix: Prefix::None, units: Vec::new() };
    for (spelling, _) in parts {
        match split_prefix(spelling).0 {
            Prefix::None => {}
            prefix if [Prefix::None, prefix].contains(&literal.prefix) => literal.prefix = prefix,
            _ => return Err("strings with different prefixes cannot be joined".to_owned()),
        }
    }
    for &(spelling, encoding) in parts {
        let mut rest = split_prefix(spelling).1;
        while let Some(first) = rest.chars().next() {
            rest = &rest[first.len_utf8()..];
            match first {
                '\\' => rest = literal.push_escape(rest)?,
                _ => literal.push_char(first, encoding),
            }
        }
    }
    Ok(literal)
}

/// The prefix, and the text between the quotes.
fn split_prefix(spelling: &str) -> (Prefix, &str) {
    let (prefix, rest) = spelling.split_once(['"', '\'']).unwrap_or_default();
    let prefix = match prefix {
        "u8" => Prefix::Utf8,
        "u" => Prefix::Utf16,
        "U" => Prefix::Utf32,
        "L" => Prefix::Wide,
        _ => Prefix::None,
    };
    (prefix, rest.strip_suffix(['"', '\'']).unwrap_or(rest))
}

impl StringLiteral {
    fn push_char(&mut self, c: char, encoding: Encoding) {
        match self.prefix {
            _ if c.is_ascii() => self.units.push(c.into()),
            Prefix::None | Prefix::Utf8 => {
                let bytes = encoding.saved_bytes(c).unwrap_or_else(|| c.to_string().into_bytes());
                self.units.extend(bytes.into_iter().map(u32::from));
            }
            Prefix::Utf16 => self.units.extend(c.encode_utf16(&mut [0; 2]).iter().map(|&unit| u32::from(unit))),
            Prefix::Utf32 | Prefix::Wide => self.units.push(c.into()),
        }
    }

    /// Adds the escape at the start of `text`, which follows a backslash, and gives what is left.
    fn push_escape<'t>(&mut self, text: &'t str) -> Result<&'t str, String> {
        let first = text.chars().next().ok_or("a string ends in a backslash")?;
        let after = &text[first.len_utf8()..];
        let digits = |text: &'t str, radix, most: usize| {
            let (digits, rest) = text.split_at(split_digits(text, radix).0.len().min(most));
            let value = digits.chars().filter_map(|c| c.to_digit(radix));
            (value.fold(0, |sum: u32, digit| sum.wrapping_mul(radix).wrapping_add(digit)), digits.len(), rest)
        };
        let (value, rest) = match first {
            '0'..='7' | 'x' => match if first == 'x' { digits(after, 16, usize::MAX) } else { digits(text, 8, 3) } {
                (_, 0, _) => return Err("`\\x` has no digits after it".to_owned()),
                (value, _, rest) => (value, rest),
            },
            'u' | 'U' => {
                let length = if first == 'u' { 4 } else { 8 };
                let (value, found, rest) = digits(after, 16, length);
                let c = char::from_u32(value).filter(|_| found == length);
                self.push_char(c.ok_or_else(|| format!("a `\\{first}` escape is not a character"))?, Encoding::Utf8);
                return Ok(rest);
            }
            _ => match "abefnrtvE".find(first) {
                Some(index) => (b"\x07\x08\x1b\x0c\n\r\t\x0b\x1b"[index].into(), after),
                None if first.is_ascii() => (first.into(), after),
                None => return Ok(text),
            },
        };
        self.units.push(match self.prefix {
            Prefix::None | Prefix::Utf8 => value & 0xff,
            Prefix::Utf16 => value & 0xffff,
            Prefix::Utf32 | Prefix::Wide => value,
        });
        Ok(rest)
    }
}
