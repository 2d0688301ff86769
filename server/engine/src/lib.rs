//! Verdicts for the labels of an IR program.
//!
//! Three means share one [`tally::Tally`] of live labels: concrete runs of mutated inputs, dynamic symbolic execution,
//! and a prover. Only a recorded concrete run makes a label covered.

mod graph;
mod input;
mod meaning;
mod polish;
mod prove;
mod run;
mod search;
mod seed;
mod tally;
mod test;
mod verdict;

use std::sync::mpsc;

pub use test::*;
use tightcov_ir::Program;
pub use tightcov_solver::version as solver_version;
pub use verdict::*;

use crate::input::{Input, Place};
use crate::run::{Mode, Request, World};
use crate::search::Update;

/// The prover recurses along paths and chains of stores.
pub const STACK_BYTES: usize = 256 << 20;

/// Judges every label of a verified program. `progress` gets a snapshot now and then, as verdicts arrive.
pub fn analyse(program: &Program, options: &Options, progress: &mut dyn FnMut(&Analysis)) -> Analysis {
    analyse_then(program, options, progress, |analysis| analysis)
}

/// As [`analyse`], but hands the result to `deliver` before it frees the search's memory, which takes milliseconds.
pub fn analyse_then<T>(
    program: &Program,
    options: &Options,
    progress: &mut dyn FnMut(&Analysis),
    deliver: impl FnOnce(Analysis) -> T,
) -> T {
    // Z3's context belongs to the thread, so a thread of its own makes each analysis independent of those before.
    std::thread::scope(|scope| {
        let (sender, updates) = mpsc::channel();
        let search = move || search::search(program, options, &mut |update| drop(sender.send(update)));
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, search);
        let thread = thread.expect("the system can start a thread");
        let last = updates.iter().find_map(|update| match update {
            Update::Snapshot(analysis) => {
                progress(&analysis);
                None
            }
            Update::Final(analysis) => Some(analysis),
        });
        let delivered = last.map(deliver);
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        delivered.expect("a search that does not panic has a result")
    })
}

/// Runs the root once on these scalar arguments, with every other input zero. Gives `None` if an assumption breaks.
pub fn run_with(program: &Program, arguments: &[u128]) -> Option<Test> {
    let mut world = World::new(program);
    let input = scalar_arguments(&mut world, arguments);
    world.run(Request { input: &input, mode: Mode::Recording, watched: None, max_steps: 10_000_000 }).test
}

/// Runs a whole program concretely for at most `max_steps`, and gives its outcome and standard output.
pub fn run_main(program: &Program, max_steps: u64) -> (Outcome, Vec<u8>) {
    let mut world = World::new(program);
    let input = scalar_arguments(&mut world, &[1]);
    let run = world.run(Request { input: &input, mode: Mode::Closed, watched: None, max_steps });
    let rejected = Obstacle { cause: Cause::Approximation(Approximation::Assumption), site: None };
    (run.test.map_or(Outcome::Unfinished(rejected), |test| test.outcome), run.output)
}

fn scalar_arguments(world: &mut World, arguments: &[u128]) -> Input {
    let (program, mut input) = (world.program, Input::default());
    let parameters = program.function(program.root).code().map_or(&[][..], |code| &code.parameters);
    for (index, (parameter, &value)) in parameters.iter().zip(arguments).enumerate() {
        let first = world.places.id(Place::Argument(index as u32)).byte(0);
        input::write_integer(&mut input, program, first, program.shape(parameter.shape).size.min(16) as usize, value);
    }
    input
}
