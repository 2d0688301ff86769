//! Includes and flags. Expansion itself is compared with GCC's in `gcc.rs`.

use std::path::Path;

use tightcov_syntax::{Define, DiagnosticKind, Options};

use crate::{builtin, messages, parse, parse_files, words};

#[test]
fn flags_define_and_include_in_order() {
    let defines =
        [Define::Set("A".into()), Define::Set("F(x)=x+B".into()), Define::Set("C=2".into()), Define::Unset("C".into())];
    let options = Options { defines: defines.into(), forced_includes: vec!["first.h".into()], ..builtin() };
    let unit = parse_files(&[("a.c", "F(A) C"), ("first.h", "#define B 7")], &options);
    assert_eq!(words(&unit), "1 + 7 C");
    assert_eq!(unit.macro_body("B").as_deref(), Some("7"));
}

#[test]
fn includes_are_searched_as_gcc_does() {
    let options = Options {
        quote_paths: vec!["quote".into()],
        include_paths: vec!["sys".into(), "inc".into()],
        system_paths: vec!["sys".into()],
        ..Options::default()
    };
    let files = [
        ("src/a.c", "#include \"x.h\"\n#include <x.h>\n#include \"..\\inc\\once.h\"\n#include <once.h>"),
        ("src/x.h", "int beside;\n#include_next \"x.h\""),
        ("quote/x.h", "int quote;"),
        ("inc/x.h", "int inc;\n#include_next <x.h>"),
        ("sys/x.h", "int sys;"),
        ("inc/once.h", "#pragma once\nint once;"),
    ];
    let unit = parse_files(&files, &options);
    let found = unit.items().iter().map(|item| (unit.text(item.span), unit.file(item.file).is_system));
    let expected = [("beside", false), ("quote", false), ("inc", false), ("sys", true), ("once", false)];
    assert!(found.eq(expected.map(|(name, is_system)| (format!("int {name};"), is_system))));
    assert!(unit.depends_on(Path::new("src/../inc/x.h")) && !unit.depends_on(Path::new("inc/y.h")));
}

#[test]
fn a_missing_include_is_a_dependency() {
    let unit = parse("#include \"gone.h\"\n#include \"gone.h\"\n");
    assert_eq!(unit.missing_includes(), ["gone.h"]);
    assert_eq!(unit.diagnostics()[0].kind, DiagnosticKind::MissingInclude);
    assert!(unit.depends_on(Path::new("gone.h")));
}

#[test]
fn the_date_of_the_build_may_only_be_printed() {
    assert_eq!(messages(&parse(r#"void f(void) { printf("of " __DATE__ " %s", __TIME__); }"#)), [""; 0]);
    for code in ["puts(__DATE__[0] == 'J' ? a : b);", "char *date = __DATE__;", "parse(__DATE__);"] {
        assert_eq!(
            messages(&parse(&format!("void f(void) {{ {code} }}"))),
            ["`__DATE__` differs from one build to the next"]
        );
    }
}

#[test]
fn faults_are_named() {
    for (source, message) in [
        ("#error no  way", "`#error no way` is reached"),
        ("#if 1 / 0\n#endif", "this `#if` divides by zero"),
        ("#if F(1)\n#endif", "`(` is not expected in this `#if`"),
        ("#if 1\n", "the file ends before the `#endif` of an `#if`"),
        ("#endif", "`#endif` has no `#if`"),
        ("#if 1\n#else\n#else\n#endif", "`#else` comes after `#else`"),
        ("#define F(a) #b", "`#` must be followed by a parameter of the macro"),
        ("#define F(a) a\nF(1, 2)", "macro `F` takes 1 argument, but is given 2"),
        ("#define F(a) a##+\nF(x)", "pasting `x` and `+` does not give a token"),
        ("#embed \"x\"", "`#embed` is not a directive that tightcov knows"),
        ("/* open", "this comment is never closed"),
    ] {
        assert_eq!(messages(&parse(source))[0], message);
    }
}
