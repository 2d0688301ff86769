//! Verdicts for the labels of an IR program.

mod test;
mod verdict;

pub use test::*;
use tightcov_ir::Program;
pub use verdict::*;

/// Judges every label of a verified program. `progress` gets a snapshot now and then, as verdicts arrive.
pub fn analyse(program: &Program, _options: &Options, _progress: &mut dyn FnMut(&Analysis)) -> Analysis {
    let unknown = Verdict::Unknown(Obstacle { cause: Cause::NotSought, site: None });
    Analysis { verdicts: vec![unknown; program.labels.len()], ..Analysis::default() }
}

/// Runs the root once on these scalar arguments, with every other input zero. Gives `None` if an assumption breaks.
pub fn run_with(_program: &Program, _arguments: &[u128]) -> Option<Test> {
    None
}

/// Runs a whole program concretely for at most `max_steps`, and gives its outcome and standard output.
pub fn run_main(_program: &Program, _max_steps: u64) -> (Outcome, Vec<u8>) {
    (Outcome::Unfinished(Obstacle { cause: Cause::NotSought, site: None }), Vec::new())
}

/// The version of the Z3 library in use.
pub fn solver_version() -> String {
    String::new()
}
