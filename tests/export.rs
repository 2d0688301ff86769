//! `tightcov tests`, and its suites under real compilers, sanitizers and frameworks.

use std::path::PathBuf;

use crate::support::{BINARY, Sandbox, fixture, fixtures_in, repository, rig, run};

const CLAMP: &str = "\
static int clamp(int x, int lo, int hi) {
    if (x > hi) return hi;
    if (x < lo) return lo;
    return x;
}
";

/// The suites build without warnings, pass under sanitizers, and natively hit every label that a clean test covers.
fn replay(subjects: &[PathBuf], options: &[&str]) -> String {
    let mut python = Sandbox::new().command("python3");
    python.current_dir(repository()).args(["-B", "scripts/replay.py", BINARY]);
    run(python.args(subjects).args(options)).success().stdout
}

/// The labels that a clean test covers, and those of them that were hit natively.
fn totals(table: &str) -> [u32; 2] {
    let rows: Vec<Vec<&str>> = table.lines().skip(2).map(|row| row.split('|').map(str::trim).collect()).collect();
    [3, 4].map(|column| rows.iter().map(|row| row[column].parse::<u32>().unwrap()).sum())
}

/// The suite exported for `source`, once it has been built and has passed.
fn passing_suite(source: &str) -> String {
    let sandbox = Sandbox::with(&[("f.c", source)]);
    sandbox.tightcov(&["tests", "f.c", "-o", "suite.c"]).success();
    run(sandbox.command("cc").args(["-w", "suite.c", "-lm"])).success();
    run(&mut sandbox.command(sandbox.path("a.out"))).success();
    sandbox.read("suite.c")
}

#[test]
fn awkward_inputs_replay_natively() {
    let table = replay(&[fixture("export/inputs.c")], &[]);
    let [covered, confirmed] = totals(&table);
    assert!(covered > 100 && confirmed == covered, "{table}");
}

#[test]
fn the_fixtures_of_the_language_and_of_proofs_replay_natively() {
    let mut fixtures = ["cases", "language", "proofs", "search"].map(fixtures_in).concat();
    // The system's compilers do not read it.
    fixtures.retain(|path| !path.ends_with("c23.c"));
    let table = replay(&fixtures, &["--budget=0.5"]);
    assert!(totals(&table)[1] > 60, "{table}");
}

#[test]
fn every_criterion_replays_natively() {
    replay(&[fixture("paper/trityp.c")], &["--criteria=mcc,mcdc,ic,boundary,idc,rte,wm"]);
}

#[test]
fn a_suite_is_small_and_notices_a_change() {
    let sandbox = Sandbox::with(&[("clamp.c", CLAMP)]);
    sandbox.tightcov(&["tests", "clamp.c", "-o", "suite.c"]).success();
    assert!(sandbox.read("suite.c").contains("/* line 2, dc: x > hi */\nstatic void test_clamp_x_gt_hi(void) {"));
    let outcome = || {
        run(sandbox.command("cc").args(["suite.c", "-lm"])).success();
        run(&mut sandbox.command(sandbox.path("a.out")))
    };
    assert_eq!(outcome().success().stdout, "3 tests: 0 failed, 0 skipped\n");
    sandbox.write("clamp.c", CLAMP.replace("return hi", "return x"));
    assert!(outcome().exits_with(1).stdout.contains("test_clamp_x_gt_hi: expected result == "));
}

#[test]
fn tests_that_end_in_an_error_are_off_by_default() {
    let sandbox = Sandbox::with(&[("bad.c", "int bad(int *p) { return p ? 0 : *p; }")]);
    assert!(sandbox.tightcov(&["tests", "bad.c", "-o", "suite.c"]).success().stderr.contains("end in an error"));
    for (flag, status) in [("-w", 0), ("-DTIGHTCOV_FAILING_TESTS", 1)] {
        run(sandbox.command("cc").args(["suite.c", flag])).success();
        run(&mut sandbox.command(sandbox.path("a.out"))).exits_with(status);
    }
}

#[test]
fn edits_and_sources_are_never_overwritten() {
    let sandbox = Sandbox::with(&[("clamp.c", CLAMP)]);
    let export = |more: &[&str]| sandbox.tightcov(&[&["tests", "clamp.c", "-o"], more].concat());
    export(&["suite.c"]).success();
    export(&["suite.c"]).success();
    let edited = sandbox.read("suite.c").replace("review them", "reviewed");
    sandbox.write("suite.c", &edited);
    assert!(export(&["suite.c"]).exits_with(2).stderr.contains("--force"));
    assert_eq!(sandbox.read("suite.c"), edited);
    export(&["suite.c", "--force"]).success();
    export(&["clamp.c", "--force"]).exits_with(2);
    assert_eq!(sandbox.read("clamp.c"), CLAMP);
}

#[test]
fn other_files_are_included_or_else_linked() {
    let caller = "#include \"b.h\"\nstatic int own;\nint a(int x) { return twice(x) == 14 ? ++own : 0; }";
    for (clash, skipped) in [("", false), ("static char own;", true)] {
        let callee = format!("#include \"b.h\"\n{clash}\nint twice(int x) {{ return x * 2; }}");
        let header = "#ifndef B_H\n#define B_H\nint twice(int);\n#endif\n";
        let sandbox = Sandbox::with(&[("a.c", caller), ("b.c", &callee), ("b.h", header)]);
        sandbox.tightcov(&["tests", "a.c", "-o", "suite.c"]).success();
        for (files, skipped) in [(&["suite.c"][..], skipped), (&["suite.c", "b.c"], false)] {
            run(sandbox.command("cc").args(files)).success();
            let summary = run(&mut sandbox.command(sandbox.path("a.out"))).success().stdout;
            assert!(
                summary.ends_with(&format!("2 tests: 0 failed, {} skipped\n", if skipped { 2 } else { 0 })),
                "{summary}"
            );
        }
    }
}

#[test]
fn allocations_of_a_linked_file_do_not_shift_the_one_that_fails() {
    let shared = "#include <stdlib.h>\nvoid *make(void);\n";
    let caller = "#include \"b.h\"\nstatic int own;\nint a(void) { free(make()); return malloc(1) ? ++own : -1; }";
    let callee = "#include \"b.h\"\nstatic char own;\nvoid *make(void) { return malloc(++own); }";
    let sandbox = Sandbox::with(&[("a.c", caller), ("b.c", callee), ("b.h", shared)]);
    sandbox.tightcov(&["tests", "a.c", "-o", "suite.c"]).success();
    assert!(sandbox.read("suite.c").contains("    FAIL_ALLOCATION(1);"));
    run(sandbox.command("cc").args(["suite.c", "b.c"])).success();
    assert_eq!(run(&mut sandbox.command(sandbox.path("a.out"))).success().stdout, "2 tests: 0 failed, 0 skipped\n");
}

#[test]
fn stubs_replace_weak_aliases_and_undeclared_functions_without_a_warning() {
    let source = "static int nothing(void) { return 0; }\nint hook(void) __attribute__((weak, alias(\"nothing\")));\n\
                  int other(void) __attribute__((alias(\"nothing\")));\n\
                  int f(void) { return hook() == 3 && sensor() == 4 ? 1 + other() : 0; }\n";
    let sandbox = Sandbox::with(&[("f.c", source)]);
    sandbox.tightcov(&["tests", "f.c", "--function=f", "-o", "suite.c"]).success();
    assert!(sandbox.read("suite.c").contains("STUB_RETURNS(hook, 1, (int){3});"));
    for compiler in ["gcc", "clang"] {
        run(sandbox.command(compiler).args(["-Wall", "-Wextra", "-Werror", "suite.c"])).success();
        assert!(run(&mut sandbox.command(sandbox.path("a.out"))).success().stdout.ends_with(" 0 failed, 0 skipped\n"));
    }
}

#[test]
fn inputs_that_c_cannot_pass_are_described_and_the_rest_pass() {
    let cases = [
        (
            "struct s { int n; va_list l; };\nint f(struct s *s) { return va_arg(s->l, int) == 5 ? 1 : 0; }",
            "not an argument",
        ),
        (
            "struct s { va_list *l; };\nint f(struct s *s) { return va_arg(*s->l, int) == 5 ? 1 : 0; }",
            "not an argument",
        ),
        ("struct s { int n; };\nint f(va_list l) { return va_arg(l, struct s).n == 5 ? 1 : 0; }", "struct or union"),
        (
            "int f(va_list l, ...) { va_list m; va_start(m, l); return va_arg(l, int) > va_arg(m, int) ? 1 : 0; }",
            "only one `va_list`",
        ),
        ("int f(void) { return __builtin_malloc(1) ? 1 : 0; }", "cannot be made to fail"),
        ("int f(void) { return malloc(1) ? 1 : 0; }", "cannot be made to fail"),
    ];
    for (source, reason) in cases {
        let suite = passing_suite(&format!("#include <stdarg.h>\n{source}\n"));
        assert!(suite.contains(reason), "{suite}");
    }
}

#[test]
fn old_style_definitions_are_passed_promoted_arguments() {
    let suite = passing_suite("int f(c, x) char c; float x; { return c == -3 && x > 2 ? 1 : 0; }\n");
    assert!(suite.contains("EXPECT(result == 1);"), "{suite}");
}

#[test]
fn stubs_take_lists_and_restrict_pointers_without_the_librarys_headers() {
    let source = "#include <stdarg.h>\nint out(const char *restrict format, va_list list);\n\
                  int f(void (*done)(va_list), va_list list) { done(list); return out(\"\", list) == 4 ? 1 : 0; }\n";
    assert!(passing_suite(source).contains("STUB_RETURNS(out, 1, (int){4});"));
}

#[test]
fn cmocka_and_unity_suites_run_against_the_real_libraries() {
    run(Sandbox::new().command(repository().join("scripts/apt.sh")).current_dir("/").arg("libcmocka-dev")).success();
    let sandbox = Sandbox::new();
    sandbox.copy(&fixture("export/inputs.c"));
    sandbox.copy(&rig("unity"));
    run(sandbox.command("cc").args(["-c", "unity.c"])).success();
    for (framework, library, summary) in
        [("cmocka", "-lcmocka", "PASSED"), ("unity", "unity.o", " 0 Failures 0 Ignored")]
    {
        let suite = format!("{framework}_suite.c");
        sandbox.tightcov(&["tests", "inputs.c", "--framework", framework, "-o", &suite]).success();
        for compiler in ["gcc", "clang"] {
            run(sandbox.command(compiler).args(["-Wall", "-Wextra", "-Werror", &suite, library, "-lm"])).success();
            let output = run(&mut sandbox.command(sandbox.path("a.out"))).success();
            assert!((output.stdout + &output.stderr).contains(summary));
        }
    }
}

#[test]
fn the_suite_for_jsmn_takes_nearly_every_branch() {
    let sandbox = Sandbox::new();
    sandbox.copy(&rig("jsmn"));
    sandbox.tightcov(&["tests", "jsmn.h", "--budget=20", "-o", "suite.c"]).success();
    run(sandbox.command("gcc").args(["--coverage", "suite.c", "-o", "suite"])).success();
    run(&mut sandbox.command(sandbox.path("suite"))).success();
    let report = run(sandbox.command("gcov").args(["-b", "-n", "suite.gcda"])).success().stdout;
    let taken = report.split_once("File 'jsmn.h'").and_then(|(_, rest)| rest.split_once("Taken at least once:"));
    let percent: f64 = taken.unwrap().1.split('%').next().unwrap().parse().unwrap();
    assert!(percent >= 95.0, "{report}");
}

#[test]
fn a_suite_in_the_project_changes_no_verdict() {
    let caller = "int sensor(void);\nint a(void) { return sensor() == 14 ? 1 : 0; }";
    let sandbox = Sandbox::with(&[("a.c", caller), ("tightcov.toml", "")]);
    let verdicts = || {
        let report = sandbox.check(&[".", "--no-cache"]);
        (report.functions().count(), report.count("covered"))
    };
    assert_eq!(verdicts(), (1, 2));
    sandbox.tightcov(&["tests", "a.c", "-o", "a_tests.c"]).success();
    assert_eq!(verdicts(), (1, 2));
}

#[test]
fn a_macro_named_like_a_member_does_not_rewrite_the_tests() {
    let source = "struct box { struct { int depth; } inner; };\n#define depth inner.depth\n\
                  int is_deep(struct box *box) { return box->depth > 2 ? 1 : 0; }\n";
    assert!(passing_suite(source).contains(".depth = 3"));
}
