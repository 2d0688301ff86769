//! What an analysis is asked, and what it answers.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use tightcov_ir::{Fault, SiteId};

use crate::Test;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Options {
    pub strategy: Strategy,
    pub budget: Duration,
    /// Stops the search after this many paths.
    pub max_paths: Option<u64>,
    /// Tried first: tests of an earlier version of the program. Any test is safe to pass.
    pub seeds: Vec<Test>,
}

impl Default for Options {
    fn default() -> Self {
        Self { strategy: Strategy::Auto, budget: Duration::from_secs(2), max_paths: None, seeds: Vec::new() }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Strategy {
    /// Concrete runs, directed search and the prover together.
    #[default]
    Auto,
    /// Every path of the program, with no regard for labels.
    Plain,
    /// Every path of the direct instrumentation.
    Direct,
    /// Every path of the tight instrumentation.
    Tight,
    /// Tight, deleting a label when a path that ends in it is solved.
    Idl1,
    /// Tight, deleting every label that a run hits.
    Idl2,
    /// The prover alone. No test can then hide a wrong proof, so this is how proofs are checked.
    Prove,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Analysis {
    /// One for each label of the program.
    pub verdicts: Vec<Verdict>,
    pub tests: Vec<Test>,
    pub stats: Stats,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stats {
    /// Feasible paths followed to an end, a label's exit included.
    pub paths: u64,
    /// The most label constraints that one path carried.
    pub most_label_constraints: u32,
    /// Queries that reached Z3.
    pub solver_queries: u64,
    pub millis: u64,
    /// The time or the paths ran out, so another run may answer differently.
    pub cut_short: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Verdict {
    /// Only in the snapshots of an analysis that is still running.
    Pending,
    /// By this index into [`Analysis::tests`].
    Covered {
        test: usize,
    },
    Uncoverable(Proof),
    Unknown(Obstacle),
}

/// Why no run hits a label.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Proof {
    /// No run reaches the label's location at all.
    pub unreachable: bool,
    /// A small set of facts that exclude it, in program order. Empty when the types and the values computed suffice.
    pub facts: Vec<Fact>,
    /// The proof is that every path was explored, and has no facts.
    pub by_exhaustion: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Fact {
    /// Getting here depends on this condition. `taken` is the value it must have had, where there is only one.
    Branch {
        site: SiteId,
        taken: Option<bool>,
    },
    /// Getting here depends on this `switch`.
    Switch {
        site: SiteId,
    },
    /// The operation here did not fail in this way.
    NoFault {
        site: SiteId,
        fault: Fault,
    },
    Assumption {
        site: SiteId,
    },
    /// The call here does not return.
    NoReturn {
        site: SiteId,
    },
    /// Something that every iteration of this loop preserves.
    Invariant {
        site: SiteId,
    },
}

/// What kept a label from being covered or proved.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Obstacle {
    pub cause: Cause,
    pub site: Option<SiteId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Cause {
    /// The time or the paths ran out.
    Budget,
    /// Z3 gave up on a query.
    Solver,
    /// A run was cut at a limit.
    Bound(Bound),
    /// The search tried only some cases of this, and the prover found no proof.
    Approximation(Approximation),
    Unsupported(String),
    /// This strategy does not seek the label.
    NotSought,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Bound {
    Steps,
    CallDepth,
    ObjectSize,
    PathLength,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Approximation {
    /// The sizes and aliasing of what input pointers point to.
    InputShape,
    /// What a function without a body writes.
    Stub,
    /// An index, size or operand was fixed to one value.
    Concretised,
    /// The numeric address of an object.
    Address,
    /// One behaviour of a library function.
    Library,
    /// What the linker, the compiler or an interrupt decides.
    Platform,
    /// Floating-point results, whose NaN bits are open.
    Float,
    /// A fault that ends our runs, but that proofs do not rely on.
    Fault(Fault),
    /// Runs that hit the label broke an assumption later.
    Assumption,
}
