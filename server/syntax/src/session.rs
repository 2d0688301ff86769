//! Parsing one translation unit again and again.

use std::path::Path;
use std::sync::Arc;

use crate::{FileProvider, Options, ReadError, Unit};

/// Keep one for each open file: a parse reuses whatever the last one read that has not changed.
#[derive(Debug, Default)]
pub struct Session {}

impl Session {
    /// Fails only if `path` itself cannot be read. If nothing changed, gives the same `Arc` as last time.
    pub fn parse(
        &mut self,
        _path: &Path,
        _options: &Options,
        _files: &dyn FileProvider,
    ) -> Result<Arc<Unit>, ReadError> {
        todo!()
    }
}

impl Unit {
    /// Parses `text` as `input.c`, for x86-64 with the built-in headers.
    pub fn from_text(text: &str) -> Arc<Self> {
        let mut files = crate::Overlay::default();
        files.set("input.c", text);
        let options = Options { builtin_headers: true, ..Options::default() };
        Session::default().parse(Path::new("input.c"), &options, &files).expect("the text is within the size limit")
    }
}
