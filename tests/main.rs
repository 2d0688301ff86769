//! End-to-end tests of the `tightcov` binary, one module a topic. They share one test binary so that it links once.

pub mod support;

mod check;
mod editors;
mod fixtures;
mod install;
mod lsp;
mod projects;
mod real_code;
mod reports;
mod soundness;
mod warnings;
mod workers;
