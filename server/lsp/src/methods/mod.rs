//! One file for each method of the protocol, or family of them.

pub mod code_action;
pub mod code_lens;
pub mod configuration;
pub mod hover;
pub mod inlay_hint;
pub mod lifecycle;
pub mod report;
pub mod text_sync;
