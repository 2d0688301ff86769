//! Joins the stages into analyses of a project. Only this crate stores state, runs processes and words verdicts.
//!
//! A [`Workspace`] gives a [`Snapshot`] of a file. A [`Pool`] searches one of its functions and streams [`Findings`],
//! which hold no position: any later snapshot in which the function has the same [`Fingerprint`] turns them into a
//! [`FunctionReport`]. A [`Batch`] does all this for whole files.

mod batch;
mod cache;
mod config;
mod criteria;
mod doctor;
mod error;
mod export;
mod findings;
mod index;
mod instrument;
mod link;
mod model;
mod paths;
mod placing;
mod pool;
mod scores;
mod settings;
mod snapshot;
pub mod store;
mod subject;
mod suggest;
#[cfg(test)]
mod tests;
mod text;
mod wording;
mod workspace;
mod wrapper;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use batch::{Batch, Progress, analysed_text};
pub use criteria::criteria;
pub use doctor::{Checkup, checkup};
pub use error::Error;
pub use export::{Export, ExportOptions, is_exported};
pub use findings::{Findings, Fingerprint};
pub use instrument::Instrumented;
pub use model::*;
pub use pool::{Pool, Request, Search, WORKER_ARGUMENT, serve_jobs};
pub use scores::Scored;
pub use settings::{Framework, Settings};
pub use snapshot::{Outline, Snapshot};
pub use suggest::unknown_name;
pub use text::Text;
pub use tightcov_emit::Form;
pub use tightcov_engine::Strategy;
pub use workspace::{Invocation, Workspace};
pub use wrapper::compile;

/// Our locks guard caches, which stay usable after a panic.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs a stage on a stack that suits the deepest source, and turns a panic in it into a message.
fn contained<T: Send>(stage: impl FnOnce() -> T + Send) -> Result<T, String> {
    tightcov_syntax::limits::with_stack(|| catch_unwind(AssertUnwindSafe(stage))).map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        wording::internal_error(message.unwrap_or("a panic"))
    })
}
