//! The direct instrumentation, compiled, against our interpreter.

use std::collections::BTreeSet;

use tightcov_emit::{Annotated, Form};
use tightcov_engine::Outcome;
use tightcov_sema::Unit;

use super::programs::{Generator, PRELUDE};
use super::{Subject, list, output_of, scale};

const CRITERIA: &str = "dcc,mcc,mcdc,ic,boundary,idc,rte,custom,wm";
const FUNCTIONS: usize = 12;
const RUNS: usize = 40;

/// A run stops at a label that precedes an error, so a sanitizer can only object to our own code.
const HARNESS: &str = r#"
#include <setjmp.h>
#include <stdio.h>
static jmp_buf stop;
static char seen[1 << 16];
static const char is_fatal[1 << 16] = {FATAL};
static void hit(int label) {
    if (!seen[label]++) printf("%d ", label);
    seen[label] = 1;
    if (is_fatal[label]) longjmp(stop, 1);
}
#define TIGHTCOV_HIT(n) hit(n)
#define RUN(call) __builtin_memset(seen, 0, sizeof seen); if (!setjmp(stop)) call; puts("");
"#;

#[test]
fn gcc_records_exactly_the_labels_that_our_interpreter_hits() {
    let (mut clean, mut failing) = (0, 0);
    for seed in 0..scale() {
        let mut generator = Generator::rich(seed);
        let sources: Vec<String> = (0..FUNCTIONS).map(|index| generator.function(&format!("f{index}"), 4)).collect();
        let unit = Unit::from_text(&(PRELUDE.to_owned() + &sources.concat()));
        let subjects: Vec<_> =
            (0..FUNCTIONS).map(|index| Subject::new(&unit, &format!("f{index}"), CRITERIA)).collect();
        let labels: Vec<_> = subjects.iter().flat_map(|subject| subject.labels.iter()).collect();
        let runs: Vec<_> = (0..FUNCTIONS * RUNS).map(|run| (run / RUNS, generator.arguments())).collect();

        let annotated: Vec<_> =
            subjects.iter().map(|it| Annotated { function: &it.function, labels: &it.labels }).collect();
        let fatal: Vec<i32> = labels.iter().map(|label| label.precedes_error().into()).collect();
        let calls: String = runs.iter().map(|(index, input)| format!("RUN(f{index}({}))\n", list(input))).collect();
        let code = tightcov_emit::instrument(&unit, &annotated, Form::Direct);
        let program = format!("{}{code}\nint main(void) {{\n{calls}}}", HARNESS.replace("FATAL", &list(&fatal)));
        let output = output_of(&program, &["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]);

        assert_eq!(output.lines().count(), runs.len());
        for ((index, input), line) in runs.iter().zip(output.lines()) {
            let native: Vec<_> =
                line.split_whitespace().map(|number| labels[number.parse::<usize>().unwrap()]).collect();
            let test = subjects[*index].run(input);
            let context = format!("seed {seed}, f{index}({})\n{}", list(input), sources[*index]);
            let fails = matches!(test.outcome, Outcome::Fails { .. });
            assert_eq!(native.iter().any(|label| label.precedes_error()), fails, "{context}");
            // Before a failure, the order in which operands are evaluated shows.
            if fails {
                failing += 1;
                continue;
            }
            let ours: BTreeSet<_> = test
                .hits
                .iter()
                .map(|hit| &subjects[*index].labels[hit.index()])
                .map(|it| (&it.id, &it.text))
                .collect();
            let native: BTreeSet<_> = native.iter().map(|label| (&label.id, &label.text)).collect();
            let (only_ours, only_native): (Vec<_>, Vec<_>) =
                (ours.difference(&native).collect(), native.difference(&ours).collect());
            assert!(ours == native, "only ours: {only_ours:?}\nonly native: {only_native:?}\n{context}");
            clean += 1;
        }
    }
    println!("{clean} clean runs and {failing} failing ones agree");
    assert!(clean > 3 * failing && failing > 0);
}
