//! Exported test files.

use std::path::PathBuf;
use std::sync::Arc;

use crate::{Error, Findings, Framework, Snapshot};

#[derive(Clone, Debug, Default)]
pub struct ExportOptions {
    /// By default [`Snapshot::tests_path`].
    pub path: Option<PathBuf>,
    /// By default the configured one.
    pub framework: Option<Framework>,
    /// Only tests for the labels that the user's scored tests miss.
    pub missing_only: bool,
}

pub struct Export {
    pub path: PathBuf,
    pub code: String,
    pub tests: usize,
}

impl Snapshot {
    /// Where exported tests go unless the user says otherwise.
    pub fn tests_path(&self) -> PathBuf {
        let stem = self.path().file_stem().unwrap_or_default().to_string_lossy();
        self.path().with_file_name(format!("{stem}_tests.c"))
    }

    /// A test file for the functions of these findings, to be saved at `options.path`. It blocks.
    pub fn export(&self, _findings: &[Arc<Findings>], _options: &ExportOptions) -> Result<Export, Error> {
        Err(Error::Invalid("this build cannot export tests".to_owned()))
    }
}

impl Export {
    /// Fails with [`Error::Edited`] if the file exists and is not as we wrote it, unless `overwrite`.
    pub fn save(&self, overwrite: bool) -> Result<(), Error> {
        if self.path.exists() && !overwrite {
            return Err(Error::Edited(self.path.clone()));
        }
        crate::store::write_atomic(&self.path, self.code.as_bytes()).map_err(|error| Error::writing(&self.path, error))
    }
}
