//! Compares every verdict on generated functions with native runs on all their inputs.
//!
//! `SOUNDNESS_LABELS` sets how many labels to compare, and `SOUNDNESS_SEED` the first file's seed.

mod generator;

use std::collections::{BTreeMap, BTreeSet};

use self::generator::Generator;
use crate::support::{Sandbox, run};

const FUNCTIONS_PER_FILE: usize = 12;
const PROVER_ALONE_EVERY: u64 = 4;

/// Runs each function on every input and aliasing, and prints the lines whose labels were hit. An undefined operation
/// ends a run.
const HARNESS: &str = r#"#include <limits.h>
#include <setjmp.h>
#include <stdio.h>
static jmp_buf undefined;
static char hit[1 << 14];
static int ADD(int x, int y) { int r; if (__builtin_add_overflow(x, y, &r)) _longjmp(undefined, 1); return r; }
static int MUL(int x, int y) { int r; if (__builtin_mul_overflow(x, y, &r)) _longjmp(undefined, 1); return r; }
static int DIV(int x, int y) { if (!y || (x == INT_MIN && y == -1)) _longjmp(undefined, 1); return x / y; }
static int checked(long i) { if (i < 0 || i > 3) _longjmp(undefined, 1); return i; }
#define AT(array, i) array[checked(i)]
#define pc_label(holds) (hit[__LINE__] |= (holds) != 0)
#define NATIVE
#include "generated.c"
static int one, other;
static void attempt(int (*f)(unsigned char, signed char, int *, int *), int input, int *p, int *q) {
    if (!_setjmp(undefined)) f(input >> 4, input & 15, p, q);
}
int main(void) {
    int (*functions[])(unsigned char, signed char, int *, int *) = {FUNCTIONS};
    int *pairs[][2] = {{&one, &other}, {&one, &one}, {&one, &g}, {&g, &one}, {&g, &g}};
    for (unsigned f = 0; f < sizeof functions / sizeof *functions; f++)
        for (int pair = 0; pair < 5; pair++)
            for (int input = 0; input < 4096; input++) attempt(functions[f], input, pairs[pair][0], pairs[pair][1]);
    for (int line = 0; line < (int)sizeof hit; line++)
        if (hit[line]) printf("%d\n", line);
}
"#;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

/// Checks one generated file, and adds up its statuses.
fn compare(seed: u64, totals: &mut BTreeMap<String, u64>) {
    let names: Vec<String> = (0..FUNCTIONS_PER_FILE).map(|index| format!("f{index}")).collect();
    let mut generator = Generator::new(seed);
    names.iter().for_each(|name| generator.function(name));
    let sandbox = Sandbox::with(&[("generated.c", &generator.text), ("harness.c", HARNESS)]);
    let functions = format!("-DFUNCTIONS={}", names.join(","));
    run(sandbox.command("gcc").args(["-w", "-O0", &functions, "harness.c", "-o", "harness"])).success();
    let output = run(&mut sandbox.command(sandbox.path("harness"))).success().stdout;
    let hit: BTreeSet<u64> = output.lines().map(|line| line.parse().unwrap()).collect();

    let check =
        |options: &[&str]| sandbox.check(&[&["generated.c", "--criteria=custom", "--no-cache"], options].concat());
    let report = check(&[]);
    // The search mostly covers a label before the prover can be wrong about it.
    let proofs = seed.is_multiple_of(PROVER_ALONE_EVERY).then(|| check(&["--strategy=prove", "--budget=1"]));
    assert_eq!(report.labels().count(), generator.text.matches("    pc_label(").count(), "seed {seed}");
    for label in report.labels().chain(proofs.iter().flat_map(|proofs| proofs.labels())) {
        let (status, is_hit) = (label["status"].as_str().unwrap(), hit.contains(&label["line"].as_u64().unwrap()));
        let has_crashed = label["reason"].as_str().is_some_and(|reason| reason.contains("internal error"));
        if has_crashed || status == if is_hit { "uncoverable" } else { "covered" } {
            let kept = std::env::temp_dir().join(format!("tightcov-soundness-{seed}.c"));
            std::fs::write(&kept, &generator.text).unwrap();
            panic!("in {}, natively {}hit: {label}", kept.display(), if is_hit { "" } else { "never " });
        }
    }
    for label in report.labels() {
        *totals.entry(label["status"].as_str().unwrap().to_owned()).or_default() += 1;
    }
}

#[test]
fn verdicts_agree_with_native_runs_on_all_inputs() {
    let (wanted, first) = (setting("SOUNDNESS_LABELS", 1000), setting("SOUNDNESS_SEED", 0));
    let mut totals = BTreeMap::new();
    for seed in first.. {
        compare(seed, &mut totals);
        println!("seed {seed}: {totals:?}");
        if totals.values().sum::<u64>() >= wanted {
            break;
        }
    }
    let share =
        |status: &str| totals.get(status).map_or(0.0, |&count| count as f64 / totals.values().sum::<u64>() as f64);
    println!("no false verdict; {:.2}% decided", 100.0 * (1.0 - share("unknown")));
    // The share decided depends on the machine's speed, so this only guards against a comparison of nothing.
    assert!(share("covered") > 0.2 && share("uncoverable") > 0.2, "{totals:?}");
}
