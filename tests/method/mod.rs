//! The method's claims, on generated programs: its theorems, and our labels against what compilers and gcov observe.

mod direct;
mod mcdc;
mod mutants;
mod programs;
mod theorems;

use std::sync::Arc;

use tightcov_engine::Test;
use tightcov_ir::Program;
use tightcov_labels::{Criteria, Label};
use tightcov_lower::Resolver;
use tightcov_sema::{Function, Name, Unit};

use crate::support::{Sandbox, run};

/// A function with its labels, ready for our interpreter. Its `LabelId`s index `labels`.
struct Subject {
    function: Arc<Function>,
    labels: Arc<[Label]>,
    program: Program,
}

struct Only<'a>(&'a Arc<Function>, &'a Arc<[Label]>);

impl Resolver for Only<'_> {
    fn labels(&self, _: &Arc<Unit>, function: &Arc<Function>) -> Option<Arc<[Label]>> {
        Arc::ptr_eq(function, self.0).then(|| self.1.clone())
    }
}

impl Subject {
    fn new(unit: &Arc<Unit>, name: &str, criteria: &str) -> Self {
        let name = Name::new(name);
        let function = unit.function(name).unwrap().unwrap();
        let criteria = Criteria::parse(criteria.split(',')).unwrap();
        let labels: Arc<[Label]> = tightcov_labels::label(unit, &function, &criteria).labels.into();
        let program = tightcov_lower::lower(unit, name, false, &Only(&function, &labels)).unwrap().program;
        Self { function, labels, program }
    }

    fn run(&self, arguments: &[i32]) -> Test {
        let arguments: Vec<u128> = arguments.iter().map(|argument| *argument as u32 as u128).collect();
        tightcov_engine::run_with(&self.program, &arguments).unwrap()
    }
}

/// How many times longer to run than `make test` does.
fn scale() -> u64 {
    std::env::var("METHOD_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// What a C program prints when GCC builds it with these flags.
fn output_of(source: &str, flags: &[&str]) -> String {
    let sandbox = Sandbox::with(&[("main.c", source)]);
    run(sandbox.command("gcc").args(["-w", "main.c"]).args(flags)).success();
    run(&mut sandbox.command(sandbox.path("a.out"))).success().stdout
}

fn list(numbers: &[i32]) -> String {
    numbers.iter().map(i32::to_string).collect::<Vec<_>>().join(", ")
}
