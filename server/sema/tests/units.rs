//! What a unit says of its functions and variables, and what it keeps from one edit to the next.

use std::path::Path;
use std::sync::Arc;

use expect_test::{Expect, expect};
use tightcov_sema::{Name, Target, Unit};
use tightcov_syntax::{FileId, Options, Overlay, Session};

fn check_skipped(text: &str, expected: Expect) {
    let unit = Unit::from_text(text);
    let describe = |name: Name| match unit.function(name).unwrap() {
        Ok(_) => format!("{name}: typed\n"),
        Err(problem) => format!("{name}: {}\n", problem.message),
    };
    let own = unit.definitions().iter().filter(|definition| definition.file == FileId::MAIN);
    expected.assert_eq(&own.map(|definition| describe(definition.name)).collect::<String>());
}

#[test]
fn an_error_skips_only_its_function() {
    check_skipped(
        "struct point { int x; };
        int half_typed(int x) { if (x > }
        int calls_it(void) { return half_typed(1); }
        int misspelt(struct point *p) { return p->y; }
        int too_few(void) { return half_typed(); }
        void lost(void) { goto nowhere; }
        void twice(int x) { switch (x) { case 1 ... 3: case 2:; } }
        int mismatched(struct point p) { return p + 1; }
        void constant(const int x) { x = 1; }
        int implicit(void) { return undeclared(1); }",
        expect![[r#"
            half_typed: expected an expression before `}`
            calls_it: typed
            misspelt: `struct point` has no member `y`
            too_few: the call has the wrong number of arguments: 0 for 1
            lost: the label `nowhere` is not defined
            twice: a switch has this case twice
            mismatched: `+` does not apply to `struct point` and `int`
            constant: this cannot be assigned to
            implicit: typed
        "#]],
    );
}

#[test]
fn a_missing_include_skips_only_its_dependants() {
    check_skipped(
        "#include \"board.h\"
        struct device { handle_t handle; int state; };
        enum { FIRST = BASE, SECOND, THIRD = 3 };
        static int table[SIZE];
        int independent(struct device *d) { return d != 0 && THIRD; }
        int member(struct device *d) { return d->state; }
        int enumerator(void) { return SECOND; }
        int element(void) { return table[0]; }
        void maybe_a_macro(int x) { CHECK(x); }",
        expect![[r#"
            independent: typed
            member: the declaration of `device` cannot be read: unknown type name `handle_t` (the include `board.h` is missing)
            enumerator: `BASE` is not declared, and the include `board.h` is missing
            element: `SIZE` is not declared, and the include `board.h` is missing
            maybe_a_macro: `CHECK` is not declared, and the include `board.h` is missing
        "#]],
    );
}

#[test]
fn a_record_on_which_compilers_differ_skips_its_function() {
    check_skipped(
        "struct point { int x, y; };
        struct flags { unsigned mode : 3; };
        void part(struct point p) { struct { struct point a; } s = {.a = p, .a.y = 1}; }
        void range(struct point p) { struct point all[3] = {[0 ... 2] = p, [1].y = 1}; }
        void whole(struct point p) { struct point all[3] = {p, p, [0] = {1}, [2].y = 1}; }
        int generic(struct flags f) { return _Generic(f.mode, unsigned: 1, default: 0); }
        int size(struct flags f) { return sizeof(0, f.mode); }
        int promoted(struct flags f) { return sizeof(+f.mode); }",
        expect![[r#"
            part: compilers differ on an initialiser that changes part of a copied struct
            range: compilers differ on an initialiser that changes part of a copied struct
            whole: typed
            generic: compilers differ on the type of a bit-field's value
            size: compilers differ on the type of a bit-field's value
            promoted: typed
        "#]],
    );
}

/// What `code` does to `static int v[2]`: nothing but read it, write it, or let it escape.
fn usage(code: &str) -> &'static str {
    let usage = Unit::from_text(&format!("static int v[2];\n{code}")).usage(Name::new("v"));
    match (usage.is_written, usage.escapes) {
        (false, false) => "read",
        (true, false) => "written",
        (true, true) => "escapes",
        (false, true) => panic!("what escapes may be written"),
    }
}

#[test]
fn a_static_is_never_written_only_if_nothing_can_write_it() {
    let cases = [
        ("int f(int i) { return v[i] + *v + *(v + 1) + sizeof v; }", "read"),
        ("void f(int v) { v = 1; } void g(void) { broken( }", "read"),
        ("void f(void) { v[0] = 1; }", "written"),
        ("void f(void) { if (0) (*v)++; }", "written"),
        ("int f(int i) { return v[v[0] = i]; }", "written"),
        ("void f(int v) { { extern int v[2]; v[1] |= 1; } }", "written"),
        ("void f(int n, char (*a)[v[0]++]) {}", "written"),
        ("int *f(void) { return v; }", "escapes"),
        ("void g(const int *); void f(void) { g(&v[1]); }", "escapes"),
        ("int *p = v;", "escapes"),
        ("int **p = &(int *){v};", "escapes"),
        ("void f(void) { static int *p = v; }", "escapes"),
        ("void f(void) { v[0] = }", "escapes"),
        ("void f(void) { undeclared = v[0]; }", "escapes"),
        ("void f(_Complex double z) { z = z + v[0]++; }", "escapes"),
        ("void f(void) { __asm__(\"\" : \"=m\"(v)); }", "escapes"),
        ("extern int w[2] __attribute__((alias(\"v\")));", "escapes"),
        ("static int v[2] __attribute__((section(\".shared\")));", "escapes"),
        ("#include \"missing.inc\"", "escapes"),
    ];
    for (code, expected) in cases {
        assert_eq!(usage(code), expected, "{code}");
    }
}

#[test]
fn an_edit_retypes_only_what_it_can_change() {
    let (mut session, mut files) = (Session::default(), Overlay::default());
    let mut read = |text: &str, previous: Option<&Unit>| {
        files.set("edited.c", text);
        let syntax = session.parse(Path::new("edited.c"), &Options::default(), &files).unwrap();
        Unit::new(syntax, Target::default(), previous)
    };
    let body = |unit: &Unit, name| unit.function(Name::new(name)).unwrap().unwrap();
    let first = read("static int v; int f(void) { return 1; } int g(void) { return f() + v; }", None);
    assert!(!first.usage(Name::new("v")).is_written);

    let second = read("static int v; int f(void) { return v++; } int g(void) { return f() + v; }", Some(&first));
    assert!(Arc::ptr_eq(&body(&first, "g"), &body(&second, "g")));
    assert!(!Arc::ptr_eq(&body(&first, "f"), &body(&second, "f")));
    assert!(second.usage(Name::new("v")).is_written);

    let half_typed = read("static int v; int f(void) { return v + } int g(void) { return f() + v; }", Some(&second));
    assert!(Arc::ptr_eq(&body(&first, "g"), &body(&half_typed, "g")));

    let third = read("static int v; long f(void) { return v++; } int g(void) { return f() + v; }", Some(&second));
    assert!(!Arc::ptr_eq(&body(&second, "g"), &body(&third, "g")));
}
