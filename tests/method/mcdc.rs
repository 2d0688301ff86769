//! `mcdc` against GCC 14's `gcov --conditions`.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;
use tightcov_sema::Unit;

use super::{Subject, list, scale};
use crate::support::{Sandbox, items, rig, run};

const MOST_ATOMS: usize = 7;

/// A decision on `count` new atoms. For each, `negated` gains whether an odd number of `!` stand over it.
fn decision(rng: &mut Rng, count: usize, is_negated: bool, negated: &mut Vec<bool>) -> String {
    let negation = if rng.u8(..4) == 0 { "!" } else { "" };
    let is_negated = is_negated == negation.is_empty();
    if count == 1 {
        negated.push(is_negated);
        return format!("{negation}a{}", negated.len() - 1);
    }
    let left = rng.usize(1..count);
    let op = if rng.bool() { "&&" } else { "||" };
    format!(
        "{negation}({} {op} {})",
        decision(rng, left, is_negated, negated),
        decision(rng, count - left, is_negated, negated)
    )
}

/// For each function, in order, the atoms and truths that gcov calls not covered.
fn missed_by_gcov(source: &str) -> Vec<BTreeSet<(u64, bool)>> {
    let (gcc, sandbox) = (rig("gcc-14"), Sandbox::with(&[("main.c", source)]));
    let flags = [
        "-quiet",
        "-fpreprocessed",
        "-fPIE",
        "-ftest-coverage",
        "-fcondition-coverage",
        "-dumpbase",
        "main",
        "main.c",
        "-o",
        "main.s",
    ];
    run(sandbox.command(gcc.join("bin/cc1")).args(flags)).success();
    // Its library was built for a newer C library than the system may have.
    sandbox.write(
        "shim.c",
        "#include <stdlib.h>\nlong __isoc23_strtol(char *s, char **end, int base) { return strtol(s, end, base); }",
    );
    run(sandbox.command("gcc").args(["main.s", "shim.c"]).arg(gcc.join("libgcov.a"))).success();
    run(&mut sandbox.command(sandbox.path("a.out"))).success();
    let report =
        run(sandbox.command(gcc.join("bin/gcov")).args(["--conditions", "--json-format", "--stdout", "main.c"]));
    let report: Value = serde_json::from_str(&report.success().stdout).unwrap();
    let missed = |decision: &Value| {
        let with =
            |key: &str, truth| items(&decision[key]).map(|atom| (atom.as_u64().unwrap(), truth)).collect::<Vec<_>>();
        [with("not_covered_true", true), with("not_covered_false", false)].concat().into_iter().collect()
    };
    items(&report["files"][0]["lines"]).flat_map(|line| items(&line["conditions"])).map(missed).collect()
}

#[test]
fn gcov_misses_the_same_conditions() {
    let mut rng = Rng::with_seed(14);
    let parameters = (0..MOST_ATOMS).map(|atom| format!("int a{atom}")).collect::<Vec<_>>().join(", ");
    let (mut functions, mut calls, mut cases) = (String::new(), String::new(), Vec::new());
    for index in 0..300 * scale() {
        let atoms = rng.usize(2..=MOST_ATOMS);
        let mut negated = Vec::new();
        let decision = decision(&mut rng, atoms, false, &mut negated);
        let inputs: Vec<_> = (0..rng.usize(1..=5)).map(|_| [(); MOST_ATOMS].map(|()| rng.i32(0..2))).collect();
        functions +=
            &format!("int f{index}({parameters}) {{\n    if ({decision})\n        return 1;\n    return 0;\n}}\n");
        calls.extend(inputs.iter().map(|input| format!("f{index}({});\n", list(input))));
        cases.push((decision, negated, inputs));
    }
    let theirs = missed_by_gcov(&format!("{functions}int main(void) {{\n{calls}}}\n"));
    assert_eq!(theirs.len(), cases.len());

    let unit = Unit::from_text(&functions);
    for (index, ((decision, negated, inputs), theirs)) in cases.iter().zip(theirs).enumerate() {
        let subject = Subject::new(&unit, &format!("f{index}"), "mcdc");
        let hits: BTreeSet<_> =
            inputs.iter().flat_map(|input| subject.run(input).hits).map(|hit| hit.index()).collect();
        let missed = subject.labels.iter().enumerate().filter(|(label, _)| !hits.contains(label));
        // GCC first moves each `!` down to the atoms, and speaks of the truth of what that leaves.
        let ours: BTreeSet<_> =
            missed.map(|(label, it)| (label as u64 / 2, (it.tag == "T") != negated[label / 2])).collect();
        assert_eq!(ours, theirs, "{decision} on {inputs:?}");
    }
}
