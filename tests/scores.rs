//! `tightcov cc` under real build systems, and the scores that their tests leave.

use crate::support::{BINARY, Report, Sandbox, items, repository, rig, run};

const LIBRARY: &str = "\
#include \"sign.h\"
int sign(int x) {
    if (x > LIMIT) return 1;
    return x < 0 ? -1 : 0;
}
int is_even(int x) { return x % 2 ? 0 : 1; }
";

const HEADER: &str = "\
#define LIMIT 0
int sign(int), is_even(int);
static inline int is_small(int x) { return x < 9 ? 1 : 0; }
";

/// Crashes after its calls if it has a second argument.
const TEST: &str = "\
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include \"sign.h\"
int main(int argc, char **argv) {
    int x = atoi(argv[1]);
    printf(\"%s:%d %d %d %d\\n\", __FILE__, __LINE__, sign(x), is_even(x), is_small(x) * SCALE);
    if (argc > 2) raise(SIGKILL);
}
";

const MAKEFILE: &str = "\
CFLAGS = -O2 -Wall -Werror -std=c99 -pedantic -MMD -DSCALE=2
test: run5 run-4
run%: check ; @./check $*
check: check.o libsign.a
libsign.a: sign.o ; ar rc $@ $^
";

fn project() -> Sandbox {
    Sandbox::with(&[("sign.c", LIBRARY), ("sign.h", HEADER), ("check.c", TEST), ("Makefile", MAKEFILE)])
}

fn make(sandbox: &Sandbox, wrapped: &str, goal: &str) -> String {
    let output = run(sandbox.command("make").args(["-s", "-j2", &format!("CC={BINARY} cc {wrapped}"), goal])).success();
    assert_eq!(output.stderr, "");
    output.stdout
}

fn score(sandbox: &Sandbox) -> Report {
    sandbox.tightcov(&["score", "--format=json", "sign.c", "sign.h"]).report()
}

fn tested<'a>(report: &'a Report, function: &str) -> Vec<&'a str> {
    let labels = items(&report.function(function)["labels"]).filter(|label| label["tested"] == true);
    labels.map(|label| label["predicate"].as_str().unwrap()).collect()
}

#[test]
fn parallel_tests_add_up_and_print_what_they_did() {
    for compiler in ["gcc", "clang"] {
        let sandbox = project();
        let output = make(&sandbox, compiler, "test");
        let mut lines: Vec<_> = output.lines().collect();
        lines.sort_unstable();
        assert_eq!(lines, ["check.c:7 -1 1 2", "check.c:7 1 0 2"]);
        assert_eq!(sandbox.read("sign.d"), "sign.o: sign.c sign.h\n");
        let report = score(&sandbox);
        assert_eq!(tested(&report, "sign"), ["x > LIMIT", "!(x > LIMIT)", "x < 0"]);
        assert_eq!(tested(&report, "is_small"), ["x < 9"]);
    }
}

#[test]
fn a_test_that_is_killed_keeps_its_hits_until_a_reset() {
    let sandbox = project();
    make(&sandbox, "--criteria wm:ror gcc", "check");
    assert_eq!(run(sandbox.command(sandbox.path("check")).args(["7", "crash"])).status, None);
    let mutants = ["x > LIMIT → x < LIMIT", "x > LIMIT → x <= LIMIT", "x > LIMIT → x == LIMIT"];
    assert_eq!(tested(&score(&sandbox), "sign"), mutants);
    sandbox.tightcov(&["score", "--reset"]).success();
    assert_eq!(tested(&score(&sandbox), "sign"), [""; 0]);
}

#[test]
fn only_changed_functions_go_stale() {
    let edits = [
        ("sign.c", format!("\n\n{}", LIBRARY.replace("return 1", "return 2"))),
        ("sign.h", HEADER.replace("LIMIT 0", "LIMIT 7")),
    ];
    for (file, text) in edits {
        let sandbox = project();
        make(&sandbox, "gcc", "test");
        sandbox.write(file, text);
        let report = score(&sandbox);
        assert_eq!(report.function("sign")["stale_score"], true);
        assert_eq!(tested(&report, "sign"), [""; 0]);
        assert_eq!(tested(&report, "is_even"), ["x % 2", "!(x % 2)"]);
    }
}

#[test]
fn cmake_builds_are_scored_out_of_tree() {
    run(project().command(repository().join("scripts/apt.sh")).current_dir("/").arg("cmake")).success();
    let sandbox = project();
    let lists = "cmake_minimum_required(VERSION 3.13)\nproject(sign C)\nadd_library(sign SHARED sign.c)
        add_executable(check check.c)\ntarget_compile_definitions(check PRIVATE SCALE=2)\ntarget_link_libraries(check sign)";
    sandbox.write("CMakeLists.txt", lists);
    run(sandbox.command("cmake").args(["-B", "build", &format!("-DCMAKE_C_COMPILER_LAUNCHER={BINARY};cc")])).success();
    run(sandbox.command("cmake").args(["--build", "build"])).success();
    run(sandbox.command(sandbox.path("build/check")).arg("0")).success();
    assert_eq!(tested(&score(&sandbox), "sign"), ["!(x > LIMIT)", "!(x < 0)"]);
}

#[test]
fn file_names_and_the_macros_of_flags_are_the_compilers_own() {
    let source = r#"#include <stdio.h>
        #include "name.h"
        int main(int n, char **words) {
            printf("%s %s %s\n", name(n), __FILE__, __BASE_FILE__);
        #if defined __SANITIZE_ADDRESS__ || defined __OPTIMIZE_SIZE__ || !defined __PIE__
            puts("flagged");
        #endif
        }"#;
    let header = r#"static inline const char *name(int n) { return n ? __FILE__ : ""; }"#;
    let sandbox = Sandbox::with(&[("src/a.c", source), ("inc/name.h", header)]);
    for flags in ["-Iinc", "-I ./inc -fsanitize=undefined,address", "-Iinc -Oz", "-Iinc -fno-pie -no-pie"] {
        let printed = |wrapper: &str| {
            run(sandbox.command("sh").args(["-c", &format!("{wrapper} gcc {flags} src/a.c && ./a.out")])).success()
        };
        let (plain, scored) = (printed(""), printed(&format!("'{BINARY}' cc")));
        assert_eq!((scored.stdout, scored.stderr), (plain.stdout, plain.stderr), "{flags}");
    }
}

#[test]
fn errors_are_the_compilers_own() {
    let sandbox = Sandbox::with(&[("bad.c", "int f(int x) { return x ? y : 0; }")]);
    let (wrapped, plain) =
        (sandbox.tightcov(&["cc", "gcc", "-c", "bad.c"]), run(sandbox.command("gcc").args(["-c", "bad.c"])));
    assert_eq!((wrapped.status, wrapped.stderr), (plain.status, plain.stderr));
    assert!(sandbox.tightcov(&["cc", "no-such-compiler", "bad.c"]).exits_with(2).stderr.contains("no-such-compiler"));
}

#[test]
fn damaged_hits_are_noticed() {
    let sandbox = project();
    make(&sandbox, "gcc", "test");
    run(sandbox.command("sh").args(["-c", "truncate -s 1 .tightcov/scores/sign.c-*/*.hits"])).success();
    run(sandbox.command(sandbox.path("check")).arg("1")).success();
    assert!(sandbox.tightcov(&["score"]).exits_with(2).stderr.contains("damaged"));
}

#[test]
fn zlibs_own_test_is_scored_and_the_gap_tests_raise_the_score() {
    let sandbox = Sandbox::new();
    sandbox.copy(&rig("zlib"));
    let build = |wrapper: &str| {
        let script = format!("{wrapper} gcc -w -I. -DHAVE_UNISTD_H *.c test/example.c -o example && ./example");
        run(sandbox.command("sh").args(["-c", &script])).success()
    };
    let (plain, wrapped) = (build(""), build(&format!("'{BINARY}' cc")));
    assert_eq!((&plain.stdout, &plain.stderr), (&wrapped.stdout, &wrapped.stderr));

    let hit = || {
        let report = sandbox.tightcov(&["score", "--format=json", "adler32.c"]).report();
        report.labels().filter(|label| label["tested"] == true).count()
    };
    let before = hit();
    sandbox.tightcov(&["tests", "adler32.c", "--missing", "-o", "gaps.c"]).success();
    sandbox.tightcov(&["cc", "gcc", "gaps.c", "-o", "gaps"]).success();
    run(&mut sandbox.command(sandbox.path("gaps"))).success();
    assert!(0 < before && before < hit());
}
