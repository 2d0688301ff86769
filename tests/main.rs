//! End-to-end tests of the `tightcov` binary, one module a topic. They share one test binary so that it links once.

mod check;
mod editors;
mod export;
mod fixtures;
mod install;
mod instrument;
mod lsp;
mod method;
mod projects;
mod real_code;
mod reports;
mod scores;
mod soundness;
pub mod support;
mod warnings;
mod workers;
