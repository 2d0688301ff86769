//! End-to-end tests of the `tightcov` binary, one module a topic. They share one test binary so that it links once.

pub mod support;

mod editors;
mod fixtures;
mod lsp;
mod soundness;
