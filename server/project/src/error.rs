//! What can go wrong before there is a result.

use std::fmt::Display;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Invalid(String),
    /// Writing would lose the user's edits.
    #[error("{} has been edited since it was written", .0.display())]
    Edited(PathBuf),
}

impl Error {
    pub fn reading(path: &Path, cause: impl Display) -> Self {
        Self::Invalid(format!("cannot read {}: {cause}", path.display()))
    }

    pub fn writing(path: &Path, cause: impl Display) -> Self {
        Self::Invalid(format!("cannot write {}: {cause}", path.display()))
    }
}
