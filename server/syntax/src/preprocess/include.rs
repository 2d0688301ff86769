//! Finding, entering and leaving files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Event, Frame, Preprocessor};
use crate::files::normalize;
use crate::lexer::Lexer;
use crate::token::spell;
use crate::{DiagnosticKind, FileId, Options, ReadError, SourceFile, Symbol, Token, TokenKind, headers, limits, sym};

const BUILTIN_FOLDER: &str = "<built-in>";

/// The folders searched, in order.
pub(super) struct SearchPath {
    folders: Vec<PathBuf>,
    /// The first that `<name>` searches.
    first_angled: usize,
    first_system: usize,
}

impl SearchPath {
    /// Like GCC, this drops a repeated folder, and keeps a system folder in its place when `-I` names it too.
    pub fn new(options: &Options) -> Self {
        let distinct = |paths: &[PathBuf], excluded: &[PathBuf]| {
            let mut kept = Vec::new();
            for path in paths.iter().map(|path| normalize(path)) {
                if !kept.contains(&path) && !excluded.contains(&path) {
                    kept.push(path);
                }
            }
            kept
        };
        let system = distinct(&options.system_paths, &[]);
        let mut folders = distinct(&options.quote_paths, &system);
        let first_angled = folders.len();
        folders.extend(distinct(&options.include_paths, &system));
        let first_system = folders.len();
        folders.extend(system);
        folders.extend(options.builtin_headers.then(|| BUILTIN_FOLDER.into()));
        Self { folders, first_angled, first_system }
    }
}

/// Detects a file that is wholly inside `#ifndef NAME`, and so need not be read again while `NAME` is defined.
#[derive(Clone, Copy)]
pub(super) enum Guard {
    NothingSeen,
    Open(Symbol),
    Closed(Symbol),
    Unguarded,
}

impl Guard {
    pub fn is_open(self) -> bool {
        matches!(self, Self::Open(_))
    }

    pub fn note_content(&mut self) {
        if !self.is_open() {
            *self = Self::Unguarded;
        }
    }

    pub fn note_group(&mut self, word: &str, line: &[Token]) {
        match (*self, word, line) {
            (Self::NothingSeen, "ifndef", [name]) => *self = Self::Open(name.text),
            _ => self.note_content(),
        }
    }

    /// Notes the end of a branch of an outermost group.
    pub fn note_end_of_branch(&mut self, ends_group: bool) {
        *self = match *self {
            Self::Open(name) if ends_group => Self::Closed(name),
            _ => Self::Unguarded,
        };
    }
}

struct HeaderName {
    name: String,
    angled: bool,
}

impl Preprocessor<'_> {
    pub(super) fn add_file(&mut self, file: SourceFile) -> FileId {
        let id = FileId(self.output.files.len() as u16);
        self.file_ids.insert(normalize(&file.path).into(), Ok(id));
        self.output.files.push(Arc::new(file));
        id
    }

    pub(super) fn enter(&mut self, file: FileId, next_folder: Option<usize>) {
        let lexer = Lexer::new(self.file(file).text.clone(), file, self.lexicon);
        let (groups, guard) = (Vec::new(), Guard::NothingSeen);
        self.frames.push(Frame { lexer, file, groups, next_folder, guard, line_shift: 0, presumed_name: None });
    }

    pub(super) fn leave(&mut self, end: Token) {
        let Some(frame) = self.frames.pop() else { return };
        if !frame.groups.is_empty() {
            self.fail(DiagnosticKind::Syntax, end, super::NO_ENDIF);
        } else if let Guard::Closed(name) = frame.guard {
            self.guards.insert(frame.file, name);
        }
    }

    pub(super) fn include(&mut self, at: Token, word: &str) {
        let line: Vec<Token> = self.frame().lexer.header_name().into_iter().chain(self.rest_of_line()).collect();
        let at = Token { end: line.last().map_or(at.end, |last| last.end), ..at };
        let Some(header) = self.header_name(line) else {
            return self.fail(DiagnosticKind::Syntax, at, "`#include` needs \"FILE\" or <FILE>");
        };
        self.spent.includes += 1;
        if self.spent.includes > limits::INCLUDES {
            return self.refuse(at, format!("the file has more than the limit of {} includes", limits::INCLUDES));
        }
        match self.find(&header, word == "include_next") {
            Ok((file, _)) if self.is_spent(file) => {}
            Ok(_) if self.frames.len() >= limits::INCLUDE_DEPTH => {
                self.refuse(at, format!("includes are nested deeper than the limit of {}", limits::INCLUDE_DEPTH));
            }
            Ok((file, next_folder)) => {
                if word == "import" {
                    self.record(Event::Once(file));
                }
                if file == FileId::MAIN {
                    self.give_up_checkpoints();
                }
                self.spend_bytes(at, self.file(file).text.len());
                self.enter(file, next_folder);
            }
            Err(error) => {
                self.output.missing_includes.push(Symbol::new(&header.name));
                let message = match error {
                    ReadError::NotFound => format!("the include `{}` was not found", header.name),
                    error => format!("the include `{}` cannot be read: {error}", header.name),
                };
                self.fail(DiagnosticKind::MissingInclude, at, &message);
            }
        }
    }

    pub(super) fn has_include(&mut self, operand: Vec<Token>, next: bool) -> bool {
        self.header_name(operand).is_some_and(|header| self.find(&header, next).is_ok())
    }

    fn header_name(&mut self, tokens: Vec<Token>) -> Option<HeaderName> {
        let is_direct = tokens.first().is_some_and(|first| first.kind == TokenKind::String || first.is(sym::LT));
        let tokens = if is_direct { tokens } else { self.expand_all(tokens) };
        let text = match tokens.first()? {
            first if first.kind == TokenKind::String => first.text.to_string(),
            _ => spell(&tokens[..=tokens.iter().position(|token| token.is(sym::GT))?]),
        };
        let angled = text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
        let name = angled.or_else(|| text.strip_prefix('"')?.strip_suffix('"')).filter(|name| !name.is_empty())?;
        // Projects written on Windows separate folders with backslashes.
        Some(HeaderName { name: name.replace('\\', "/"), angled: angled.is_some() })
    }

    /// Whether including `file` again would add nothing.
    fn is_spent(&self, file: FileId) -> bool {
        let is_same = |other: &FileId| {
            let (a, b) = (self.file(file), self.file(*other));
            file == *other || a.text == b.text && a.path.canonicalize().ok() == b.path.canonicalize().ok()
        };
        self.guards.get(&file).is_some_and(|&name| self.macros.get(name).is_some()) || self.once.iter().any(is_same)
    }

    /// The file, and the folder from which its `#include_next` searches.
    fn find(&mut self, header: &HeaderName, next: bool) -> Result<(FileId, Option<usize>), ReadError> {
        let (includer, next_folder) = (self.frame().file, self.frame().next_folder);
        let in_system = self.file(includer).is_system;
        let first = match next_folder.filter(|_| next) {
            Some(folder) => folder,
            None if header.angled && !Path::new(&header.name).is_absolute() => self.search_path.first_angled,
            None => {
                let beside = self.file(includer).path.with_file_name(&header.name);
                match self.open(&beside, in_system) {
                    Err(ReadError::NotFound | ReadError::Folder) => 0,
                    result => return result.map(|file| (file, Some(0))),
                }
            }
        };
        for index in first..self.search_path.folders.len() {
            let path = self.search_path.folders[index].join(&header.name);
            match self.open(&path, in_system || index >= self.search_path.first_system) {
                Err(ReadError::NotFound | ReadError::Folder) => {}
                result => return result.map(|file| (file, Some(index + 1))),
            }
        }
        Err(ReadError::NotFound)
    }

    fn open(&mut self, path: &Path, is_system: bool) -> Result<FileId, ReadError> {
        let path: Arc<Path> = normalize(path).into();
        if let Some(known) = self.file_ids.get(&path) {
            return known.clone();
        }
        if self.output.files.len() > limits::INCLUDES {
            return Err(ReadError::Io(format!("more files are read than the limit of {}", limits::INCLUDES)));
        }
        if let Ok(name) = path.strip_prefix(BUILTIN_FOLDER) {
            let text = name.to_str().and_then(headers::find).ok_or(ReadError::NotFound)?;
            return Ok(self.add_file(SourceFile::new(path.to_path_buf(), text.into()).into_virtual().into_system()));
        }
        let answer = self.provider.read(&path);
        self.output.reads.push((path.clone(), answer.clone()));
        match answer {
            Ok(text) => {
                let file = SourceFile::new(path.to_path_buf(), text);
                Ok(self.add_file(if is_system { file.into_system() } else { file }))
            }
            Err(error) => {
                self.file_ids.insert(path, Err(error.clone()));
                Err(error)
            }
        }
    }
}
