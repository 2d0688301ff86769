//! Files as people save them give the clean file's tokens, at the same lines and columns.

use std::sync::Arc;

use encoding_rs::{SHIFT_JIS, WINDOWS_1252};
use tightcov_syntax::ast::{ExprKind, StmtKind};
use tightcov_syntax::{Disk, LineColumn, Session, Symbol, TokenKind, Unit};

use crate::{builtin, checked, last_function, messages};

const CLEAN: &str = "// NOTE\n#define ABOVE(x) \\\n  ((x) > 3)\nint f(int a) {\n  // tightcov: label a == 1\n  /* NOTE */ return ABOVE(a);\n}\n";

fn parse_bytes(bytes: &[u8]) -> Arc<Unit> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    checked(Session::default().parse(file.path(), &builtin(), &Disk::default()).unwrap())
}

fn placed(bytes: &[u8]) -> Vec<(Symbol, LineColumn)> {
    let unit = parse_bytes(bytes);
    assert_eq!(messages(&unit), [""; 0]);
    let tokens = unit.tokens().iter().map(|token| (token.text, unit.outer_range(token)));
    tokens.map(|(text, range)| (text, unit.file(range.file).line_column(range.start))).collect()
}

#[test]
fn saved_forms_read_as_the_clean_file() {
    let utf16 =
        |mark: &str, bytes: fn(u16) -> [u8; 2]| format!("{mark}{CLEAN}").encode_utf16().flat_map(bytes).collect();
    let noted = |note: &str| CLEAN.replace("NOTE", note);
    let forms: [(&str, Vec<u8>); 18] = [
        ("BOM", format!("\u{feff}{CLEAN}").into()),
        ("CRLF", CLEAN.replace('\n', "\r\n").into()),
        ("lone CR", CLEAN.replace('\n', "\r").into()),
        ("UTF-8", noted("é→😀ß").into()),
        ("Latin-1", WINDOWS_1252.encode(&noted("déjà")).0.into()),
        ("Windows-1252", WINDOWS_1252.encode(&noted("“a€”")).0.into()),
        // The last byte of this comment is a backslash.
        ("Shift-JIS", SHIFT_JIS.encode(&noted("この機能")).0.into()),
        ("UTF-16LE", utf16("\u{feff}", u16::to_le_bytes)),
        ("UTF-16BE", utf16("\u{feff}", u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16("", u16::to_le_bytes)),
        ("tabs", CLEAN.replace("  ", "\t\t").replace("(int a)", "(int\ta)").into()),
        ("wide spaces", CLEAN.replace("int ", "int\u{a0}").replace("  /", "\u{3000} /").into()),
        ("form feeds", CLEAN.replace("{\n", "{\x0c\n").replace("int f", "int\x0cf").into()),
        ("blanks after a splice", CLEAN.replace("\\\n", "\\ \t\r\n").into()),
        ("no final newline", CLEAN.trim_end().into()),
        ("a final splice", format!("{CLEAN}\\\n").into()),
        ("Ctrl-Z", format!("{CLEAN}\x1a").into()),
        ("Ctrl-Z and CRLF", format!("{CLEAN}\x1a\r\n").into()),
    ];
    for (name, bytes) in forms {
        assert_eq!(placed(&bytes), placed(CLEAN.as_bytes()), "{name}");
    }
}

#[test]
fn a_splice_may_stand_anywhere() {
    let code = "int f(int a) { /* c */ return a >>= 10, L'a' + \"s\\n\"[0]; } // end";
    let texts = |text: &str| -> Vec<(TokenKind, Symbol)> {
        crate::parse(text).tokens().iter().map(|token| (token.kind, token.text)).collect()
    };
    for at in 0..=code.len() {
        assert_eq!(texts(&[&code[..at], "\\\r\n", &code[at..]].concat()), texts(code), "at {at}");
    }
}

#[test]
fn strings_keep_the_bytes_that_were_saved() {
    for (saved, expected) in [
        (&b"char *f(void) { return \"caf\xe9\"; }"[..], &b"caf\xe9"[..]),
        (b"/* \xe9 */ char *f(void) { return \"caf\xc3\xa9\"; }", b"caf\xc3\xa9"),
    ] {
        let unit = parse_bytes(saved);
        let StmtKind::Return(Some(value)) = &last_function(&unit).body.statements[0].kind else { panic!() };
        let ExprKind::String(string) = &value.kind else { panic!() };
        assert!(string.units.iter().copied().eq(expected.iter().map(|&byte| u32::from(byte))));
    }
}
