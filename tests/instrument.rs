//! `tightcov instrument`: its forms compile, leave the program as it is, and obey their hooks.

use crate::support::{Sandbox, fixture, run};

const ALL: &str = "--criteria=dcc,mcc,mcdc,ic,boundary,idc,rte,custom,wm";

/// Guards whose second half is unsafe or changed where C skips it.
const GUARDS: &str = "\
#include <stdio.h>
#include <stdlib.h>
struct s { int x; };
static int calls;
static int next(int *x) { calls++; *x = -*x; return *x != -2; }
int member(struct s *p) { return p && p->x; }
int element(int *a, int i, int n) { return i < n && a[i]; }
int quotient(int a, int b) { return b && a / b; }
int effect(int x) { return next(&x) && x > 0; }
int main(void) {
    int *a = calloc(2, sizeof *a);
    a[1] = 1;
    for (int i = 0; i < 3; i++) {
        printf(\"%d \", member(i == 2 ? NULL : &(struct s){i}));
        printf(\"%d \", element(a, i, 2));
        printf(\"%d \", quotient(1, i));
        printf(\"%d \", effect(i == 1 ? -1 : i));
    }
    printf(\"%d %d\\n\", element(NULL, 1 << 28, 0), calls);
    free(a);
}
";

fn build(sandbox: &Sandbox, compiler: &str, options: &[&str], flags: &[&str]) {
    sandbox.tightcov(&[&["instrument", "-o", "out.c"], options].concat()).success();
    run(sandbox.command(compiler).arg("out.c").args(flags)).success();
}

fn output(sandbox: &Sandbox) -> String {
    run(&mut sandbox.command(sandbox.path("a.out"))).success().stdout
}

#[test]
fn guarded_conditions_do_not_fault_in_any_form() {
    let sandbox = Sandbox::with(&[("guards.c", GUARDS)]);
    run(sandbox.command("gcc").arg("guards.c")).success();
    let expected = output(&sandbox);
    for mode in ["direct", "tight", "idl"] {
        for (compiler, flag) in [("gcc", "-fsanitize=address,undefined"), ("clang", "-O2")] {
            build(
                &sandbox,
                compiler,
                &["guards.c", ALL, "--mode", mode],
                &[flag, "-fno-sanitize-recover=all", "-Wall", "-Werror"],
            );
            assert_eq!(output(&sandbox), expected);
        }
    }
}

#[test]
fn guarded_conditions_have_labels_that_inputs_hit() {
    let sandbox = Sandbox::with(&[("guards.c", GUARDS)]);
    for (criterion, count) in [("dc", 2), ("cc", 4), ("mcc", 3), ("mcdc", 4), ("wm:cor", 1)] {
        for function in ["member", "element", "quotient", "effect"] {
            let report = sandbox.check(&["guards.c", "--criteria", criterion, "--function", function]);
            let count = if (criterion, function) == ("wm:cor", "effect") { 0 } else { count };
            assert_eq!(report.statuses(function), vec!["covered"; count], "{criterion} in {function}");
        }
    }
    let report = sandbox.check(&["guards.c", "--criteria=rte", "--function=member", "--function=quotient"]);
    for guarded in ["p == NULL", "b == 0"] {
        assert_eq!(report.labels().find(|label| label["predicate"] == guarded).unwrap()["status"], "uncoverable");
    }
}

#[test]
fn a_chosen_label_ends_the_run_and_deletion_drops_it() {
    let source = "#include <stdio.h>\nint main(void) { int c = getchar(); if (c < 0) puts(\"went on\"); }";
    let sandbox = Sandbox::with(&[("main.c", source)]);
    let hit = "-DTIGHTCOV_HIT(n)=printf(\"hit %d\\n\", n)";
    for (mode, label, runs) in [
        ("tight", 0, ["hit 0\n", "hit 0\n"]),
        ("tight", 1, ["", ""]),
        ("idl", 1, ["", ""]),
        ("idl", 0, ["hit 0\n", "went on\n"]),
    ] {
        build(&sandbox, "gcc", &["main.c", "--mode", mode], &[hit, &format!("-DTIGHTCOV_NONDET(n)=(n == {label})")]);
        assert_eq!([output(&sandbox), output(&sandbox)], runs, "{mode} {label}");
    }
}

#[test]
fn awkward_code_keeps_its_meaning() {
    let sandbox = Sandbox::new();
    sandbox.copy(&fixture("export/weaving.c"));
    run(sandbox.command("gcc").arg("weaving.c")).success();
    let expected = output(&sandbox);
    for compiler in ["gcc", "clang"] {
        build(&sandbox, compiler, &["weaving.c", ALL], &[]);
        assert_eq!(output(&sandbox), expected);
        assert_eq!(sandbox.tightcov(&["cc", ALL, compiler, "-w", "weaving.c"]).success().stderr, "");
        assert_eq!(output(&sandbox), expected);
    }
}

/// Checks that the instrumented and the scored build of `a.c` print what the plain one does.
fn assert_same_output(sandbox: &Sandbox, flags: &[&str]) {
    run(sandbox.command("gcc").arg("a.c").args(flags)).success();
    let expected = output(sandbox);
    build(sandbox, "gcc", &["a.c", ALL], flags);
    assert_eq!(output(sandbox), expected);
    assert_eq!(sandbox.tightcov(&[&["cc", ALL, "gcc", "a.c"], flags].concat()).success().stderr, "");
    assert_eq!(output(sandbox), expected);
}

#[test]
fn temporaries_live_as_long_as_they_did() {
    let source = r#"#include <stdio.h>
        struct s { int a[2], x; };
        static struct s made(int n) { return (struct s){{n, n + 1}, n}; }
        static struct s *same(struct s *p) { return p; }
        int main(int n, char **words) {
            struct s *p;
            p = &(struct s){.x = n + 7};
            printf("%d %d %d ", (int[]){10, 20}[n], n[(int[]){30, 40}], made(n).a[n]);
            printf("%d %d %d\n", same(&(struct s){.x = n})->x, p->x, ++same(&(struct s){.x = n})->x);
        }"#;
    assert_same_output(&Sandbox::with(&[("a.c", source)]), &["-fsanitize=address"]);
}

#[test]
fn literals_keep_the_bytes_that_were_saved() {
    let source = r#"#include <stdio.h>
        #define UNIT "°C"
        int main(int n, char **words) { printf("%d %d %d\n", (int)sizeof UNIT, UNIT[0] == '°', n && "µ1"[n] == '1'); }"#;
    let sandbox = Sandbox::new();
    sandbox.write("a.c", source.chars().map(|c| c as u8).collect::<Vec<_>>());
    assert_same_output(&sandbox, &["-w"]);
}
