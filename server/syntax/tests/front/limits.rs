//! Past each limit the refusal names it, and below it the input is read.

use std::path::Path;
use std::process::Command;

use tightcov_syntax::limits::{self, with_stack};
use tightcov_syntax::{DiagnosticKind, Disk, FileProvider, ReadError, Unit};

use crate::{builtin, last_function, messages, parse, parse_files};

#[track_caller]
fn assert_refused(unit: &Unit, words: &str) {
    let found =
        unit.diagnostics().iter().any(|found| found.kind == DiagnosticKind::Limit && found.message.contains(words));
    assert!(found, "{:?}", &messages(unit)[..unit.diagnostics().len().min(3)]);
}

#[test]
fn every_kind_of_nesting_is_limited() {
    let shapes = [
        ("int f(void) { return ", "(", "1", ")", "; }"),
        ("int f(void) { return ", "-(int)", "1", "", "; }"),
        ("int f(void) { return 1", "", "", " + 1", "; }"),
        ("int f(void) { return 1", "", "", ", 1", "; }"),
        ("int f(void) { return a", "", "", "->b[1]", "; }"),
        ("int f(void) { return ", "a ? b : ", "c", "", "; }"),
        ("int f(void) { ", "({", "1", ";})", "; }"),
        ("int f(void) { ", "{", "", "}", " }"),
        ("int f(void) { ", "if (a) b; else ", "c;", "", " }"),
        ("int f(void) { ", "a: /* tightcov: label 1 */", ";", "", " }"),
        ("int a = ", "{", "1", "}", ";"),
        ("int a = ", "sizeof(int[", "1", "])", ";"),
        ("int ", "*", "a", "", ";"),
        ("int ", "(", "a", ")", ";"),
        ("int f", "(int", "", ")", ";"),
        ("", "struct { ", "int a;", " } a;", ""),
        ("", "typeof(", "int", ")", " a;"),
        ("int a ", "__attribute__((x(sizeof(int ", "", "))))", ";"),
    ];
    with_stack(|| {
        for (start, open, middle, close, end) in shapes {
            let nested = |depth| {
                parse(&format!("{start}{}{middle}{}{end}\nint g(void) {{}}", open.repeat(depth), close.repeat(depth)))
            };
            assert_eq!(messages(&nested(limits::NESTING / 8)), [""; 0], "{open}{close}");
            let unit = nested(limits::NESTING * 10);
            assert_refused(&unit, "nested deeper than the limit");
            last_function(&unit);
        }
    });
}

#[test]
fn long_flat_code_is_not_nesting() {
    let cases: String = (0..10_000).map(|value| format!("case {value}: ")).collect();
    let text = format!(
        "int t[] = {{{}}}; void f(void) {{ switch (1) {{ {cases} {} }} }}",
        "-1,".repeat(10_000),
        "g();".repeat(10_000)
    );
    assert_eq!(messages(&parse(&(text + &"\n#pragma mark".repeat(20_000)))), [""; 0]);
}

#[test]
fn a_runaway_macro_breaks_only_its_function() {
    let doubling: String = (1..40).map(|level| format!("#define M{level} M{0} M{0}\n", level - 1)).collect();
    let nested = |name: &str, depth| format!("{}x{}", format!("{name}(").repeat(depth), ")".repeat(depth));
    for (definitions, call, words) in [
        (format!("#define M0 x\n{doubling}"), "M39".to_owned(), "expanding this macro"),
        ("#define F(x) x\n".to_owned(), nested("F", limits::MACRO_NESTING + 9), "macro calls are nested"),
        ("#define J(x) x##x\n#define F(x) J(x)\n".to_owned(), nested("F", 40), "token longer than"),
    ] {
        let unit = parse(&format!("{definitions}int f(void) {{ {call}; }}\nint g(void) {{}}"));
        assert_refused(&unit, words);
        assert_eq!(unit.items().len(), 2);
        last_function(&unit);
    }
    let condition = format!("#if {}1\n#endif", "(".repeat(100_000));
    assert!(messages(&parse(&condition))[0].contains("nested deeper than the limit"));
}

#[test]
fn a_runaway_include_refuses_the_whole_file() {
    let unit = parse_files(&[("a.c", "int f(void) {}\n#include \"a.c\"\n#include \"a.c\"")], &builtin());
    assert_refused(&unit, "includes are nested deeper");
    assert_eq!(unit.items().len(), 1);
    let many = "#include \"b.h\"\n".repeat(300);
    let unit = parse_files(&[("a.c", &many), ("b.h", &many.replace('b', "c")), ("c.h", "")], &builtin());
    assert_refused(&unit, "includes");
    assert_refused(&parse(&"#error\n".repeat(limits::FAULTS + 1)), "faults");
}

#[test]
fn sheer_size_is_limited() {
    assert_refused(&parse(&"#if 1\n".repeat(limits::CONDITIONAL_NESTING + 1)), "`#if` is nested");
    assert_refused(&parse(&";".repeat(limits::ITEMS + 1)), "declarations");
    assert_refused(&parse(&"__attribute__((\n".repeat(20_000)), "passes");
    let unit = parse(&format!("void f(void) {{ {} }}\nvoid g(void) {{}}", ";".repeat(limits::BODY_TOKENS)));
    assert_refused(&unit, "longer than the limit");
    last_function(&unit);
    let thousand = |name: &str| format!("{name} ").repeat(1000);
    let text = format!("#define A {}\n#define B {}\n{}", thousand("1"), thousand("A"), thousand("B"));
    assert_refused(&parse(&text), "expands to more than");
    let text = format!("#define E\n#define A {}\n#define B {}\n{}", thousand("E"), thousand("A"), thousand("B"));
    assert_refused(&parse(&text), "the file's macros");
}

#[test]
fn the_text_read_is_limited_even_if_it_is_one_header_again_and_again() {
    let header = format!("/*{}*/", " ".repeat(4 << 20));
    let entered = |times: u64| {
        parse_files(&[("a.c", &"#include \"b.h\"\n".repeat(times as usize)), ("b.h", &header)], &builtin())
    };
    assert_eq!(messages(&entered(3)), [""; 0]);
    assert_refused(&entered(limits::UNIT_SIZE >> 22), "limit of 256 MiB");
}

#[test]
fn the_parameters_of_a_macro_are_limited() {
    let defined = |count: usize| {
        let names: Vec<String> = (0..count).map(|number| format!("p{number}")).collect();
        parse(&format!("#define M({})", names.join(",")))
    };
    let most = limits::MACRO_PARAMETERS;
    assert_eq!(messages(&defined(most)), [""; 0]);
    assert_eq!(messages(&defined(most + 1)), [format!("this macro has more parameters than the limit of {most}")]);
}

#[test]
fn devices_pipes_and_huge_or_binary_files_are_not_read() {
    let folder = tempfile::tempdir().unwrap();
    let [pipe, huge, binary] = ["pipe.h", "huge.h", "binary.h"].map(|name| folder.path().join(name));
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    std::fs::File::create(&huge).unwrap().set_len(limits::FILE_SIZE + 1).unwrap();
    std::fs::write(&binary, [0; 100]).unwrap();
    for (path, error) in [
        (Path::new("/dev/zero"), ReadError::NotRegular),
        (&pipe, ReadError::NotRegular),
        (&huge, ReadError::TooLarge),
        (&binary, ReadError::Binary),
    ] {
        assert_eq!(Disk::default().read(path), Err(error.clone()));
        let unit = parse(&format!("#include \"{}\"\nint f(void) {{}}", path.display()));
        assert_eq!(messages(&unit), [format!("the include `{}` cannot be read: {error}", path.display())]);
        last_function(&unit);
    }
}
