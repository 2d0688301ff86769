//! Parsing one translation unit again and again.

use std::path::Path;
use std::sync::Arc;

use crate::files::normalize;
use crate::parse::{Items, parse_items};
use crate::preprocess::preprocess;
use crate::{FileId, FileProvider, Options, ReadError, SourceFile, Unit, limits};

/// Keep one for each open file: a parse reuses whatever the last one read that has not changed.
#[derive(Debug, Default)]
pub struct Session {
    last: Option<(Options, Arc<Unit>)>,
}

impl Session {
    /// Fails only if `path` itself cannot be read. If nothing changed, gives the same `Arc` as last time.
    pub fn parse(&mut self, path: &Path, options: &Options, files: &dyn FileProvider) -> Result<Arc<Unit>, ReadError> {
        let main = SourceFile::new(path.to_owned(), files.read(&normalize(path))?);
        let last = self.last.as_ref().filter(|(old_options, unit)| {
            let old = unit.file(FileId::MAIN);
            old_options == options && old.path == main.path && old.encoding == main.encoding
        });
        let last = last.map(|(_, unit)| unit);
        let same_headers = last.filter(|unit| unit.source.reads.iter().all(|(path, read)| files.read(path) == *read));
        if let Some(unit) = same_headers.filter(|unit| unit.file(FileId::MAIN).text == main.text) {
            return Ok(unit.clone());
        }
        let unit = Arc::new(limits::with_stack(|| {
            let mut source = preprocess(main, options, files, same_headers.map(|unit| &unit.source));
            loop {
                match parse_items(&source, options, last.map_or(&Items::default(), |unit| &unit.items)) {
                    Ok(items) => return Unit::new(source, items),
                    Err((range, limit)) => source = source.refused(range, limit),
                }
            }
        }));
        self.last = Some((options.clone(), unit.clone()));
        Ok(unit)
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
