//! Numbers and text as C spells them.

use std::fmt::Write;

use tightcov_sema::{FloatFormat, FloatKind, FloatType, FloatValue, IntKind, IntType};

/// A constant that converts to `value` in any integer type that holds it.
pub fn integer(value: i128, int: IntType) -> String {
    let bits = value as u128;
    match value {
        _ if int.bits == 128 && (value > u64::MAX.into() || value < if int.signed { i64::MIN.into() } else { 0 }) => {
            format!("({})((unsigned __int128){:#x}u << 64 | {:#x}u)", int.kind.spelling(), bits >> 64, bits as u64)
        }
        _ if value == i64::MIN.into() => format!("({} - 1)", value + 1),
        _ if value > i64::MAX.into() => format!("{value}u"),
        _ => value.to_string(),
    }
}

/// As [`integer`], but plain `char` as a character where it has a usual spelling.
pub fn integer_or_character(value: i128, int: IntType) -> String {
    match u8::try_from(value) {
        Ok(b'\'') if int.kind == IntKind::Char => r"'\''".to_owned(),
        Ok(b'"') if int.kind == IntKind::Char => "'\"'".to_owned(),
        Ok(byte) if int.kind == IntKind::Char && (is_text(byte) || byte == 0) => format!("'{}'", escaped(&[byte])),
        _ => integer(value, int),
    }
}

/// The shortest constant that gives these bits, NaN payloads aside. `NAN` and `INFINITY` are from `<math.h>`.
pub fn float(bits: u128, float: FloatType) -> String {
    let value = FloatValue { format: float.format, bits };
    let double = value.to_f64();
    let sign = if double.is_sign_negative() { "-" } else { "" };
    match float.format {
        _ if double.is_nan() => format!("{sign}NAN"),
        FloatFormat::X87 | FloatFormat::Quad if FloatValue::from_f64(float.format, double) != value => {
            wide(value, sign)
        }
        _ if double.is_infinite() => format!("{sign}INFINITY"),
        FloatFormat::Single => format!("{:?}f", double as f32),
        _ if float.kind == FloatKind::LongDouble && double.fract() == 0.0 && double.abs() < 1e15 => {
            format!("{double:?}L")
        }
        _ => format!("{double:?}"),
    }
}

fn wide(value: FloatValue, sign: &str) -> String {
    let is_x87 = value.format == FloatFormat::X87;
    let (stored, fraction) = if is_x87 { (64, 63) } else { (112, 112) };
    let exponent = (value.bits >> stored) as i32 & 0x7fff;
    let hidden = u128::from(!is_x87 && exponent != 0) << stored;
    format!("{sign}{:#x}p{}L", value.bits & ((1 << stored) - 1) | hidden, exponent.max(1) - 16383 - fraction)
}

pub fn is_text(byte: u8) -> bool {
    matches!(byte, b' '..=b'~' | b'\n' | b'\t' | b'\r')
}

pub fn string(bytes: &[u8]) -> String {
    format!("\"{}\"", escaped(bytes))
}

fn escaped(bytes: &[u8]) -> String {
    let mut text = String::new();
    for (index, &byte) in bytes.iter().enumerate() {
        match byte {
            b'"' | b'\\' => text.extend(['\\', byte.into()]),
            b'\n' => text += r"\n",
            b'\t' => text += r"\t",
            b'\r' => text += r"\r",
            // Two in a row could start a trigraph.
            b'?' if text.ends_with('?') => text += r"\?",
            b' '..=b'~' => text.push(byte.into()),
            _ => {
                let digits = if bytes.get(index + 1).is_some_and(u8::is_ascii_digit) { 3 } else { 1 };
                write!(text, "\\{byte:0digits$o}").expect("a string takes any text");
            }
        }
    }
    text
}

/// `text` made safe to stand in a `/* */` comment, on one line.
pub fn comment(text: &str) -> String {
    let mut safe = String::new();
    for next in text.chars() {
        if matches!((safe.chars().next_back(), next), (Some('*'), '/') | (Some('/'), '*') | (Some('?'), '?')) {
            safe.push(' ');
        }
        // Compilers warn of characters that change the direction of text.
        let is_unsafe = next.is_control() || matches!(next, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        safe.push(if is_unsafe { ' ' } else { next });
    }
    safe
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        assert_eq!(string(b"a\"\\??/\x001\xff\n"), r#""a\"\\?\?/\0001\377\n""#);
        assert_eq!(comment("a */ b /* c ??/\n*//"), "a * / b / * c ? ?/ * //");
    }

    #[test]
    fn extreme_numbers_have_constants() {
        let long = IntType { kind: IntKind::Long, bits: 64, signed: true };
        assert_eq!(integer(i64::MIN.into(), long), "(-9223372036854775807 - 1)");
        assert_eq!(integer(u64::MAX.into(), IntType { signed: false, ..long }), "18446744073709551615u");
        let long_double = FloatType { kind: FloatKind::LongDouble, format: FloatFormat::X87, size: 16 };
        assert_eq!(float(0x3fff_8000_0000_0000_0001, long_double), "0x8000000000000001p-63L");
    }
}
