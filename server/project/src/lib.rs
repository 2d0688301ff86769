//! Joins the stages into analyses of a project. Only this crate knows files and processes.
//!
//! A [`Workspace`] gives a [`Snapshot`] of a file. A [`Pool`] searches one of its functions and streams [`Findings`],
//! which hold no position: any later snapshot in which the function has the same [`Fingerprint`] turns them into a
//! [`FunctionReport`].

mod api;
mod model;
mod settings;

pub use api::*;
pub use model::*;
pub use settings::{Framework, Settings};
