//! What is said of uncoverable and unknown labels: one warning a cause, in the user's terms.

use expect_test::{Expect, expect};

use crate::support::{AMPLE_BUDGET, Sandbox, items};

/// Compares each notice, as "line severity (labels) message", and the lines that it relates to and makes dead.
fn check(criteria: &str, source: &str, expected: Expect) {
    let report = Sandbox::with(&[("a.c", source)]).check(&["a.c", "--criteria", criteria, AMPLE_BUDGET]);
    let mut text = String::new();
    for notice in report.functions().flat_map(|function| items(&function["notices"])) {
        let [severity, message] = ["severity", "message"].map(|key| notice[key].as_str().unwrap());
        text += &format!("{} {severity} ({}) {message}", notice["line"], items(&notice["labels"]).count());
        for list in ["related", "dead"] {
            text.extend(items(&notice[list]).map(|place| format!(" [{list} {}]", place["line"])));
        }
        text += "\n";
    }
    expected.assert_eq(&text);
}

#[test]
fn each_kind_of_proof_has_its_words() {
    let source = "#include <stddef.h>
#include <stdint.h>
static int verbose;
int earlier(int len) { if (len <= 0) return 0;
    return len > 0 ? 1 : 2; }
int narrow(uint8_t c) { return c > 255 ? 1 : 0; }
int positive(size_t n) { return n < 0 ? 1 : 0; }
int used(int *p) { int v = *p;
    return p == NULL ? 0 : v; }
int overflow(int x) { return x + 1 < x ? 1 : 0; }
int assumed(int x) { // tightcov: assume x > 5
    return x < 3 ? 1 : 0; }
int masked(int x) { int low = x & 7;
    return low > 7 ? 1 : 0; }
int quiet(void) { return verbose ? 1 : 0; }
int both(int x) { return x > 5 && x < 3 ? 1 : 0; }
int chosen(int x) { switch (x) { case 1:
    return x == 2 ? 1 : 0; } return 0; }
int divided(int a, int b) { int q = a / b;
    return b ? q : 0; }
int cases(int x) { switch (x & 1) { case 0: return 1; case 1: return 2;
    case 2: return 3; } return 0; }
struct flags { int count; unsigned mode : 2; };
int stored(struct flags *f) { f->count = 3;
    return f->count != 3 ? 1 : 0; }
int field(struct flags *f) { return f->mode > 3 ? 1 : 0; }
int late(int x) { return x;
    if (x > 1) return 2; return x ? 3 : 4; }
";
    check(
        "dcc",
        source,
        expect![[r#"
            5 warning (1) `len > 0` is never false here: `len <= 0` was false on line 4 [related 4] [dead 5]
            6 warning (1) `c > 255` is never true here: `uint8_t` cannot exceed 255 [dead 6]
            7 warning (1) `n < 0` is never true here: `size_t` cannot be negative [dead 7]
            9 warning (1) `p == NULL` is never true here: `p` was dereferenced on line 8 [related 8] [dead 9]
            10 warning (1) `x + 1 < x` is never true here: only through signed overflow in `x + 1` on line 10 [related 10] [dead 10]
            12 warning (1) `x < 3` is never true here: excluded by the assumption on line 11 [related 11] [dead 12]
            14 warning (1) `low > 7` is never true here: `low` is set to `x & 7` on line 13 [related 13] [dead 14]
            15 warning (1) `verbose` is never true here: `verbose` is never written, so it keeps its initial value [dead 15]
            16 warning (1) `x > 5 && x < 3` is never true here: its conditions rule each other out [dead 16]
            18 warning (1) `x == 2` is never true here: the `switch` has already chosen by `x` on line 17 [related 17] [dead 18]
            20 warning (1) `b` is never false here: `a / b` would have divided by zero on line 19 [related 19] [dead 20]
            21 warning (1) `default` is never selected: `x & 1` has no value that leads there
            22 warning (1) `case 2` is never selected: `x & 1` has no value that leads there
            25 warning (1) `f->count != 3` is never true here: `f->count` is set to `3` on line 24 [related 24] [dead 25]
            26 warning (1) `f->mode > 3` is never true here: a field of 2 bits cannot exceed 3 [dead 26]
            28 warning (4) this code is never reached: it follows the `return` on line 27 [related 27] [dead 28] [dead 28] [dead 28] [dead 28] [dead 28]
        "#]],
    );
}

#[test]
fn what_is_no_cause_is_not_named() {
    let source = "static volatile int flag;
int polled(void) { return (flag & 2) == 1 ? 1 : 0; }
int stuck(int x) { if (1) { while (x) break; } for (;;) {}
    return x ? 1 : 0; }
";
    check(
        "dcc",
        source,
        expect![[r#"
            2 warning (1) `(flag & 2) == 1` is never true here: no value that can arrive here makes it so [dead 2]
            4 warning (2) this code is never reached: no path leads here [dead 4] [dead 4] [dead 4]
        "#]],
    );
}

#[test]
fn one_cause_gives_one_warning() {
    let source = "int nested(unsigned n, int a, int b) {
    if (n < 0 && a) {
        if (a > b) return 1;
        while (b--) a++;
    }
    if (n >= 0) return 2;
    if (a) return 3;
    return b ? 4 : 5;
}
";
    check(
        "dcc,mcc,mcdc,ic",
        source,
        expect![[r#"
            2 warning (14) `n < 0` is never true here: `unsigned int` cannot be negative [dead 2]
            6 warning (8) `n >= 0` is never false here: `unsigned int` cannot be negative [dead 7] [dead 7] [dead 7] [dead 8]
        "#]],
    );
}

#[test]
fn code_dead_in_one_build_or_one_expansion_is_a_hint() {
    let source = "#define LIMIT 255
#define TRACING 0
#define MAX(a, b) ((a) > (b) ? (a) : (b))
int limit(unsigned char c) { return c > LIMIT ? 1 : 0; }
int expansion(unsigned n) { return MAX(0, n); }
int tracing(int x) { if (TRACING) { if (x) return 1; } return 0; }
int option(int x) {
    int fast = 0;
#ifdef FAST
    fast = x;
#endif
    return fast ? 1 : 0;
}
#define LOCK(m) ((void)(m), 0)
int locked(int m, int work) { int err = LOCK(m);
    if (err) return err;
    err = work; return err; }
typedef long long offset;
int fits(long long n) { return (offset)n == n ? 1 : 0; }
int small(int *p, int y) { return (sizeof(int) == 2 && *p > 9) || y ? 1 : 0; }
int little(void) { unsigned one = 1; return *(char *)&one ? 1 : 0; }
int for_good(int x) { if (x > LIMIT) return 0; return x > LIMIT ? 1 : 2; }
";
    check(
        "dcc",
        source,
        expect![[r#"
            4 hint (1) `c > LIMIT` is never true here: `unsigned char` cannot exceed 255; another build configuration may differ [dead 4]
            5 hint (1) `(0) > (n)` is never true here: `unsigned int` cannot be negative; this holds for this use of `MAX` [dead 5]
            6 hint (2) this code is never reached: `TRACING` is always false on line 6; another build configuration may differ [related 6] [dead 6] [dead 6]
            12 hint (1) `fast` is never true here: `fast` is set to `0` on line 8; another build configuration may differ [related 8] [dead 12]
            16 hint (1) `err` is never true here: `err` is set to `LOCK(m)` on line 15; another build configuration may differ [related 15] [dead 16]
            19 hint (1) `(offset)n == n` is never false here: `offset` holds every `long long`; another build configuration may differ [dead 19]
            20 hint (2) this code is never reached: `sizeof(int) == 2` is always false on line 20; another build configuration may differ [related 20] [dead 20]
            21 hint (1) `*(char *)&one` is never false here: `one` is set to `1` on line 21; another build configuration may differ [related 21] [dead 21]
            22 warning (1) `x > LIMIT` is never true here: `x > LIMIT` was false on line 22 [related 22] [dead 22]
        "#]],
    );
}

#[test]
fn equivalent_mutants_inform_and_failures_warn() {
    check(
        "wm:ror",
        "int f(unsigned n) { return n > 0; }",
        expect![[r#"
        1 information (1) `n > 0 → n != 0` is an equivalent mutant
    "#]],
    );
    check(
        "rte",
        "unsigned f(unsigned n) { return 6 / n + 6 / (n | 1); }",
        expect![[r#"
        1 warning (1) division by zero in `6 / n` with `f(0)`
    "#]],
    );
}

#[test]
fn unknown_labels_are_one_hint_that_says_what_to_do() {
    check(
        "dcc",
        "int f(int x) {\n    __asm__(\"incl %0\" : \"+r\"(x));\n    return x > 1 && x < 5 ? 1 : 0;\n}",
        expect![[r#"
            1 hint (6) 6 labels are unknown: unsupported (inline assembly) at `__asm__("incl %0" : "+r"(x));` on line 2; test it by hand, or excuse it with `// tightcov: ignore` [related 2]
        "#]],
    );
}
