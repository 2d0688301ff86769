//! Exported test files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tightcov_emit::{Candidates, SuiteOptions};

use crate::paths::{absolute, closeness, folder_of};
use crate::subject::Subject;
use crate::{Error, Findings, Framework, Snapshot, contained, store};

/// Starts the last line of a file that we wrote. The digest of all that is before it follows.
const SEAL: &str = "/* Written by tightcov (format 1), which will not overwrite your edits. Checksum: ";

#[derive(Clone, Debug, Default)]
pub struct ExportOptions {
    /// By default [`Snapshot::tests_path`].
    pub path: Option<PathBuf>,
    /// The code is to be printed, so it cannot name the source by a relative path.
    pub is_printed: bool,
    /// By default the configured one.
    pub framework: Option<Framework>,
    /// Only tests for the labels that the user's scored tests miss.
    pub missing_only: bool,
}

pub struct Export {
    pub path: PathBuf,
    pub code: String,
    /// How many run by default.
    pub tests: usize,
    /// What the user should know of the file, a sentence each.
    pub notes: Vec<String>,
}

impl Snapshot {
    /// Where exported tests go unless the user says otherwise.
    pub fn tests_path(&self) -> PathBuf {
        let stem = self.path().file_stem().unwrap_or_default().to_string_lossy();
        self.path().with_file_name(format!("{stem}_tests.c"))
    }

    /// A test file for the functions of these findings, to be saved at `options.path`. It blocks.
    pub fn export(&self, findings: &[Arc<Findings>], options: &ExportOptions) -> Result<Export, Error> {
        let path = options.path.clone().unwrap_or_else(|| self.tests_path());
        if self.unit().syntax().files().any(|(_, file)| is_same_file(&file.path, &path)) {
            return Err(Error::writing(&path, "the tests would replace the source"));
        }
        if options.missing_only && self.scores(self.path()).is_empty() {
            let name = self.workspace.display_path(self.path());
            let advice = "build with `make CC=\"tightcov cc gcc\"` and run your tests first";
            return Err(Error::Invalid(format!("{} has no score to find the gaps in; {advice}", name.display())));
        }
        let searched = self.searched(findings);
        let functions = searched.iter().map(|(subject, findings)| self.wanted(subject, findings, options.missing_only));
        let functions: Vec<_> = functions.filter(|it| !options.missing_only || !it.wanted.is_empty()).collect();
        let framework = match options.framework.or(self.configuration.settings.framework).unwrap_or_default() {
            Framework::Plain => tightcov_emit::Framework::Plain,
            Framework::Cmocka => tightcov_emit::Framework::Cmocka,
            Framework::Unity => tightcov_emit::Framework::Unity,
        };
        let folder =
            Some(absolute(&path)).filter(|path| !options.is_printed && path.starts_with(&self.configuration.root));
        let include_path =
            |source: &Path| folder.as_ref().map_or(source.to_owned(), |it| relative(folder_of(it), source));
        let suite = contained(|| {
            let include_path = &|source: &Path| include_path(source).to_string_lossy().into_owned();
            tightcov_emit::suite(self.unit(), &functions, &SuiteOptions { framework, include_path })
        });
        let suite = suite.map_err(Error::Invalid)?;
        Ok(Export { notes: self.notes(&suite), path, tests: suite.tests, code: sealed(suite.code) })
    }

    /// The functions that still are as `findings` found them, in source order.
    fn searched<'a>(&self, findings: &'a [Arc<Findings>]) -> Vec<(Arc<Subject>, &'a Findings)> {
        let with_findings = |function| {
            let fingerprint = self.fingerprint(function);
            let findings = findings.iter().find(|findings| findings.fingerprint() == fingerprint)?;
            Some((self.subject(function).ok()?, &**findings))
        };
        let is_searched = |function: &usize| self.entry().is_none_or(|entry| self.functions()[*function].name == entry);
        (0..self.functions().len()).filter(is_searched).filter_map(with_findings).collect()
    }

    fn wanted<'a>(&self, subject: &'a Subject, findings: &'a Findings, missing_only: bool) -> Candidates<'a> {
        let origins = &subject.lowered.origins;
        let tested: Vec<_> = subject.members.iter().map(|member| self.tested(&member.unit, &member.labelled)).collect();
        let wanted = origins.labels.iter().map(|origin| {
            let body = origins.function(origin.function).body.as_ref()?;
            let index = subject.members.iter().position(|member| Arc::ptr_eq(&member.labelled.function, body))?;
            let (member, tested) = (&subject.members[index], &tested[index]);
            let label = member.judged[origin.index];
            (!missing_only || tested.of(label) != Some(true)).then(|| &member.labelled.labels.labels[label])
        });
        Candidates { lowered: &subject.lowered, tests: &findings.analysis.tests, wanted: wanted.collect() }
    }

    fn notes(&self, suite: &tightcov_emit::Suite) -> Vec<String> {
        let links: Vec<_> =
            suite.links.iter().map(|it| self.workspace.display_path(it).display().to_string()).collect();
        let notes = [
            (
                suite.failing,
                format!("tests that end in an error, off unless -DTIGHTCOV_FAILING_TESTS: {}", suite.failing),
            ),
            (suite.described, format!("inputs that C cannot set up, left as comments: {}", suite.described)),
            (links.len(), format!("some tests are skipped unless you also link {}", links.join(" "))),
        ];
        notes.into_iter().filter(|(count, _)| *count > 0).map(|(_, note)| note).collect()
    }
}

impl Export {
    /// Fails with [`Error::Edited`] if the file exists and is not as we wrote it, unless `overwrite`.
    pub fn save(&self, overwrite: bool) -> Result<(), Error> {
        if !overwrite && self.path.is_file() {
            let text = store::read_text(&self.path)?.replace("\r\n", "\n");
            if !text.is_empty() && text.rfind(SEAL).is_none_or(|end| sealed(text[..end].to_owned()) != text) {
                return Err(Error::Edited(self.path.clone()));
            }
        }
        store::write_atomic(&self.path, self.code.as_bytes()).map_err(|error| Error::writing(&self.path, error))
    }
}

/// Whether `text` is a test file that we wrote, edited since or not.
pub fn is_exported(text: &str) -> bool {
    text.contains(SEAL)
}

fn sealed(code: String) -> String {
    format!("{code}{SEAL}{:016x} */\n", store::digest(&code) as u64)
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// The way from one absolute path to another. `..` would lead astray in a linked folder.
fn relative(folder: &Path, file: &Path) -> PathBuf {
    let shared = closeness(folder, file);
    let ups = folder.components().count() - shared;
    if folder.ancestors().take(ups).any(Path::is_symlink) {
        return file.to_owned();
    }
    std::iter::repeat_n(Path::new(".."), ups)
        .collect::<PathBuf>()
        .join(file.components().skip(shared).collect::<PathBuf>())
}
