//! Weak-mutation labels against mutants that are really compiled and run.

use std::collections::{BTreeMap, BTreeSet};

use tightcov_labels::Label;
use tightcov_sema::{ExprKind, Node, StmtKind, UnaryOp, Unit};

use super::programs::{Generator, PRELUDE, VARIABLES};
use super::{Subject, list, output_of, scale};

const OPERATORS: [&str; 6] = ["wm:abs", "wm:aor", "wm:ror", "wm:cor", "wm:uoi", "wm:target"];
const MUTANTS: usize = 60;
const RUNS: usize = 24;

/// Each run prints the state right after the mutated code and stops there. It prints `-` if it does not get that far.
const HARNESS: &str = r#"
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
static sigjmp_buf stop;
static int end(int signal) { siglongjmp(stop, 1 + !!signal); }
#define VALUE(e) (printf("%lld", (long long)(e)), end(0))
#define TRUTH(e) VALUE(!!(e))
#define STATE(e) ((e), printf(FORMAT, VARIABLES), end(0))
#define abs(e) ((e) < 0 ? -(e) : (e))
#define fail_on_zero(e) ((e) ? (e) : (printf("failure"), end(0)))
static void run(int (*f)(int, int, int), const int *in) {
    int how = sigsetjmp(stop, 1);
    if (!how) f(in[0], in[1], in[2]);
    puts(how == 1 ? "" : "-");
}
static void trap(int signal) { end(signal); }
static void catch_faults(void) {
    struct sigaction action = {.sa_handler = trap};
    sigaction(SIGILL, &action, 0), sigaction(SIGTRAP, &action, 0), sigaction(SIGFPE, &action, 0), sigaction(SIGSEGV, &action, 0);
}
"#;

/// Whether the labelled expression stands where C takes only its truth.
fn is_condition(subject: &Subject, label: &Label) -> bool {
    let tree = &subject.function.tree;
    let conditions = |node| match node {
        Node::Stmt(stmt) => match tree[stmt].kind {
            StmtKind::If { condition, .. } => vec![condition],
            _ => Vec::new(),
        },
        Node::Expr(expr) => match tree[expr].kind {
            ExprKind::Logical { lhs, rhs, .. } => vec![lhs, rhs],
            ExprKind::Conditional { condition, .. } | ExprKind::Unary { op: UnaryOp::Not, operand: condition } => {
                vec![condition]
            }
            _ => Vec::new(),
        },
    };
    tree.walk(subject.function.body).flat_map(conditions).any(|condition| tree[condition].span == label.span)
}

/// The function as it is and as mutated, each made to show its state after the label's code.
fn versions(unit: &Unit, source: &str, subject: &Subject, label: &Label, operator: &str) -> [String; 2] {
    let range = unit.syntax().range(label.span);
    let (before, after) = (&source[PRELUDE.len()..range.start as usize], &source[range.end as usize..]);
    let observer = if operator == "wm:target" {
        "STATE"
    } else if is_condition(subject, label) {
        "TRUTH"
    } else {
        "VALUE"
    };
    let original = &source[range.start as usize..range.end as usize];
    [original, label.text.split_once(" → ").unwrap().1].map(|code| format!("{before}{observer}({code}){after}"))
}

#[test]
fn a_label_is_hit_exactly_when_the_mutant_differs() {
    let mut tally: BTreeMap<&str, [u32; 2]> = BTreeMap::new();
    for (round, operator) in (0..scale()).flat_map(|round| OPERATORS.map(|operator| (round, operator))) {
        let (mut code, mut cases) = (String::new(), Vec::new());
        let mut generator = Generator::without_loops(round);
        let inputs: Vec<_> = (0..RUNS).map(|_| generator.arguments()).collect();
        while cases.len() < MUTANTS {
            let source = PRELUDE.to_owned() + &generator.function("f", 2);
            let unit = Unit::from_text(&source);
            let subject = Subject::new(&unit, "f", operator);
            let hits =
                |input: &[i32; 3]| subject.run(input).hits.iter().map(|hit| hit.index()).collect::<BTreeSet<_>>();
            let hits: Vec<_> = inputs.iter().map(hits).collect();
            for (index, label) in
                subject.labels.iter().enumerate().filter(|(index, _)| index % 4 == cases.len() % 4).collect::<Vec<_>>()
            {
                let [original, mutant] = versions(&unit, &source, &subject, label, operator);
                code += &original.replacen("f(", &format!("original{}(", cases.len()), 1);
                code += &mutant.replacen("f(", &format!("mutant{}(", cases.len()), 1);
                cases.push((
                    format!("{}\n{mutant}", label.text),
                    hits.iter().map(|it| it.contains(&index)).collect::<Vec<_>>(),
                ));
            }
        }
        let output = output_of(
            &program(&code, cases.len(), &inputs),
            &["-fsanitize=undefined", "-fsanitize-undefined-trap-on-error"],
        );
        let states: Vec<&str> = output.lines().collect();
        assert_eq!(states.len(), 2 * cases.len() * RUNS);
        for (run, states) in states.chunks(2).enumerate() {
            let ((mutant, hits), input) = (&cases[run / RUNS], run % RUNS);
            let differs = states[0] != states[1] && !states.contains(&"-");
            assert_eq!(hits[input], differs, "f({}) gives {states:?}\n{mutant}", list(&inputs[input]));
            tally.entry(operator).or_default()[usize::from(differs)] += 1;
        }
    }
    println!("runs alike and different: {tally:?}");
    assert!(tally.values().all(|[alike, different]| *alike > 50 && *different > 50));
}

fn program(functions: &str, count: usize, inputs: &[[i32; 3]]) -> String {
    let format = format!("\"{}\"", "%d ".repeat(VARIABLES.len() + 3));
    let harness =
        HARNESS.replace("FORMAT", &format).replace("VARIABLES", &(VARIABLES.join(", ") + ", t[0], t[1], cell.x"));
    let pairs: String = (0..count).map(|index| format!("{{original{index}, mutant{index}}}, ")).collect();
    format!(
        "{harness}{PRELUDE}{functions}
        int main(void) {{
            static int (*const pairs[][2])(int, int, int) = {{{pairs}}};
            static const int inputs[] = {{{}}};
            catch_faults();
            for (int pair = 0; pair < {count}; pair++)
                for (int input = 0; input < {RUNS}; input++)
                    run(pairs[pair][0], inputs + 3 * input), run(pairs[pair][1], inputs + 3 * input);
        }}",
        list(inputs.as_flattened())
    )
}
