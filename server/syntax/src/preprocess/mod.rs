//! The preprocessor. It gives the tokens that GCC gives, and each keeps the place where it is spelt and the macro
//! invocation that it came through.
//!
//! It never stops at a fault. It leaves a [`TokenKind::Error`] token there, which breaks the item around it.

mod builtin;
mod condition;
mod directive;
mod expand;
mod guess;
mod include;
mod macros;
mod pragma;
mod resume;
mod substitute;
mod unclosed;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::directive::Group;
use self::expand::Context;
use self::guess::Guess;
pub(crate) use self::guess::Guesses;
use self::include::{Guard, SearchPath};
use self::macros::{Macro, Macros};
use self::resume::{Checkpoint, Previous};
use crate::lexer::{Lexer, Lexicon};
use crate::token::{Site, flag};
use crate::{
    Diagnostic, DiagnosticKind, FileId, FileProvider, FileRange, Options, ReadError, SourceFile, Symbol, Text, Token,
    TokenKind, limits, sym,
};

/// The result of preprocessing. Every list only grows during a run, so their prefixes are an earlier state.
#[derive(Debug, Default)]
pub(crate) struct Output {
    pub tokens: Vec<Token>,
    pub sites: Vec<Site>,
    pub files: Vec<Arc<SourceFile>>,
    pub diagnostics: Vec<Diagnostic>,
    /// The `#` of each `#if`, `#elif`, `#else` and `#endif` outside system headers.
    pub conditionals: Vec<FileRange>,
    pub missing_includes: Vec<Symbol>,
    /// Each question to the file provider about a header, and its answer.
    pub reads: Vec<(Arc<Path>, Result<Text, ReadError>)>,
    /// No checkpoint follows a guess.
    pub guesses: Vec<Guess>,
    events: Vec<Event>,
    /// How often a line number has been used otherwise than as a token of its own.
    line_uses: usize,
    checkpoints: Vec<Checkpoint>,
}

/// A change of state that affects the text after it.
#[derive(Clone, Debug)]
enum Event {
    Define(Symbol, Option<Arc<Macro>>),
    PushMacro(Symbol),
    /// Is followed by the `Define` that restores the macro.
    PopMacro(Symbol),
    Once(FileId),
    Counter,
}

impl Output {
    /// Replaces every token with one error. Part of a file would mislead: the rest may write what that part takes for
    /// constant.
    pub fn refused(self, range: FileRange, message: String) -> Self {
        let FileRange { file, start, end } = range;
        let tokens = vec![Token { file, start, end, ..Token::END }.respelt(TokenKind::Error, &message)];
        let diagnostics = vec![Diagnostic { kind: DiagnosticKind::Limit, range, message }];
        Self { tokens, diagnostics, files: self.files, reads: self.reads, ..Self::default() }
    }

    pub fn macro_body(&self, name: Symbol) -> Option<String> {
        let last = self.events.iter().rev().find_map(|event| match event {
            Event::Define(defined, definition) if *defined == name => Some(definition),
            _ => None,
        });
        last?.as_ref()?.object_body()
    }
}

/// Preprocesses `main`. `previous` is the output for an earlier text of it, with the same options and headers.
pub(crate) fn preprocess(
    main: SourceFile,
    options: &Options,
    provider: &dyn FileProvider,
    previous: Option<&Output>,
) -> Output {
    let mut preprocessor = Preprocessor::new(options, provider);
    if !previous.is_some_and(|previous| preprocessor.resume(previous, &main)) {
        preprocessor.start(main.clone());
    }
    let output = preprocessor.run();
    let is_unclosed = |last: &Diagnostic| last.range.file == FileId::MAIN && last.message == NO_ENDIF;
    if !output.diagnostics.last().is_some_and(is_unclosed) {
        return output;
    }
    let unclosed_lines =
        unclosed::unclosed_in_function(Lexer::new(main.text.clone(), FileId::MAIN, Lexicon::new(options)));
    if unclosed_lines.is_empty() {
        return output;
    }
    let mut preprocessor =
        Preprocessor { unclosed_lines, takes_checkpoints: false, ..Preprocessor::new(options, provider) };
    preprocessor.start(main);
    preprocessor.run()
}

const NO_ENDIF: &str = "the file ends before the `#endif` of an `#if`";

/// A file being read.
struct Frame {
    lexer: Lexer,
    file: FileId,
    /// Its open `#if` groups.
    groups: Vec<Group>,
    /// Where `#include_next` searches from.
    next_folder: Option<usize>,
    guard: Guard,
    /// What `#line` adds to line numbers, and the quoted name that it gives the file.
    line_shift: i64,
    presumed_name: Option<Symbol>,
}

struct Preprocessor<'a> {
    options: &'a Options,
    provider: &'a dyn FileProvider,
    lexicon: Lexicon,
    search_path: SearchPath,
    output: Output,
    frames: Vec<Frame>,
    /// Expansions being rescanned, innermost last.
    contexts: Vec<Context>,
    /// The space that finished contexts leave for the next token.
    pending_space: u8,
    macros: Macros,
    pushed_macros: FxHashMap<Symbol, Vec<Option<Arc<Macro>>>>,
    once: Vec<FileId>,
    guards: FxHashMap<FileId, Symbol>,
    file_ids: FxHashMap<Arc<Path>, Result<FileId, ReadError>>,
    counter: u32,
    in_condition: bool,
    /// The offsets in the main file of conditional lines that belong to no group.
    unclosed_lines: Vec<u32>,
    spent: Spent,
    /// Why the invocation being expanded was given up. Until this is cleared, there is no more input.
    abandoned: Option<String>,
    /// The limit that the whole unit has passed.
    refusal: Option<Diagnostic>,
    previous: Option<Previous<'a>>,
    /// False once the output depends on text further down, or on state that a checkpoint does not hold.
    takes_checkpoints: bool,
    /// How far the main file has been read ahead. What came before depends on that text, so no checkpoint lies in it.
    foreseen: usize,
}

/// What counts against [`limits`].
#[derive(Default)]
struct Spent {
    bytes: u64,
    includes: usize,
    nesting: usize,
    invocation_tokens: usize,
    macro_tokens: usize,
}

impl<'a> Preprocessor<'a> {
    fn new(options: &'a Options, provider: &'a dyn FileProvider) -> Self {
        Self {
            options,
            provider,
            lexicon: Lexicon::new(options),
            search_path: SearchPath::new(options),
            output: Output::default(),
            frames: Vec::new(),
            contexts: Vec::new(),
            pending_space: 0,
            macros: Macros::default(),
            pushed_macros: FxHashMap::default(),
            once: Vec::new(),
            guards: FxHashMap::default(),
            file_ids: FxHashMap::default(),
            counter: 0,
            in_condition: false,
            unclosed_lines: Vec::new(),
            spent: Spent::default(),
            abandoned: None,
            refusal: None,
            previous: None,
            takes_checkpoints: true,
            foreseen: 0,
        }
    }

    fn start(&mut self, main: SourceFile) {
        self.define_builtins();
        for file in [main, builtin::command_line(self.options), builtin::predefined(self.options)] {
            let id = self.add_file(file);
            self.enter(id, None);
        }
    }

    fn run(mut self) -> Output {
        loop {
            let token = self.next_expanded();
            match token.kind {
                TokenKind::End if self.abandoned.is_some() && self.refusal.is_none() => self.report_abandoned(),
                TokenKind::End => break,
                TokenKind::DirectiveStart => self.comment_directive(token),
                TokenKind::Error => self.fail(DiagnosticKind::Syntax, token, token.text.as_str()),
                _ => self.output.tokens.push(token),
            }
            if self.output.tokens.len() > limits::UNIT_TOKENS {
                self.refuse(
                    token,
                    format!("the file expands to more than the limit of {} tokens", limits::UNIT_TOKENS),
                );
            }
        }
        match self.refusal {
            Some(refusal) => self.output.refused(refusal.range, refusal.message),
            None => self.output,
        }
    }

    /// The next token of the files, obeying directives. In a macro call, the input ends with the current file.
    fn next_from_file(&mut self, in_call: bool) -> Token {
        let depth = self.frames.len();
        while self.refusal.is_none() && self.abandoned.is_none() {
            let Some(frame) = self.frames.last_mut() else { break };
            let token = frame.lexer.next();
            if token.has(flag::MARGIN) && !in_call && self.frames.len() == 1 && self.reach_margin(token.start) {
                break;
            }
            match token.kind {
                TokenKind::End if in_call && self.frames.len() <= depth => break,
                TokenKind::End => self.leave(token),
                TokenKind::Punctuator if token.starts_line() && matches!(token.text, sym::HASH | sym::DIGRAPH_HASH) => {
                    self.directive(token);
                }
                TokenKind::DirectiveStart if self.file(token.file).is_system => {}
                _ => {
                    if token.kind == TokenKind::Error {
                        self.takes_checkpoints = false;
                        self.spend_bytes(token, self.file(token.file).text.len() - token.end as usize);
                    }
                    self.frame().guard.note_content();
                    return token;
                }
            }
        }
        Token::END
    }

    /// Puts the tokens of a `// tightcov:` comment in the stream, with macros expanded after its first word.
    fn comment_directive(&mut self, start: Token) {
        let mut lexer = self.frame().lexer.directive_content(&start);
        let mut content = Vec::new();
        while let Some(token) = Some(lexer.next()).filter(|token| token.kind != TokenKind::End) {
            content.extend(Some(token).filter(|token| token.kind != TokenKind::DirectiveStart));
        }
        let operands = content.split_off(content.len().min(1));
        if content.first().is_some_and(|word| word.text != "ignore") {
            content.extend(self.expand_all(operands));
        }
        let end = Token { kind: TokenKind::DirectiveEnd, text: sym::EMPTY, flags: 0, ..start };
        let inner = content.into_iter().map(|token| Token { flags: token.flags & !flag::LINE_START, ..token });
        let tokens = [start].into_iter().chain(inner).chain([end]);
        self.output.tokens.extend(tokens.map(|token| Token { flags: token.flags | flag::IN_DIRECTIVE, ..token }));
    }

    fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("tokens come from an open file")
    }

    fn file(&self, id: FileId) -> &SourceFile {
        &self.output.files[id.index()]
    }

    fn record(&mut self, event: Event) {
        self.apply(&event);
        self.output.events.push(event);
    }

    fn apply(&mut self, event: &Event) {
        match event {
            Event::Define(name, definition) => self.macros.set(*name, definition.clone()),
            Event::PushMacro(name) => {
                self.pushed_macros.entry(*name).or_default().push(self.macros.get(*name).cloned())
            }
            Event::PopMacro(name) => drop(self.pushed_macros.entry(*name).or_default().pop()),
            Event::Once(file) => self.once.push(*file),
            Event::Counter => self.counter += 1,
        }
    }

    /// Where the user sees `token`.
    fn place(&self, token: Token) -> FileRange {
        match token.site.filter(|_| token.has(flag::FROM_BODY)) {
            Some(site) => self.output.sites[crate::token::site_index(site)].range,
            None => token.spelling_range(),
        }
    }

    fn report(&mut self, kind: DiagnosticKind, at: Token, message: &str) {
        if self.output.diagnostics.len() >= limits::FAULTS {
            return self.refuse(at, format!("the file has more than the limit of {} faults", limits::FAULTS));
        }
        self.output.diagnostics.push(Diagnostic { kind, range: self.place(at), message: message.to_owned() });
    }

    /// Reports a fault, and breaks the item that holds it.
    fn fail(&mut self, kind: DiagnosticKind, at: Token, message: &str) {
        self.report(kind, at, message);
        self.output.tokens.push(at.respelt(TokenKind::Error, message));
    }

    /// Gives up the whole unit.
    fn refuse(&mut self, at: Token, message: String) {
        let range = self.place(at);
        self.abandoned = Some(String::new());
        self.refusal.get_or_insert(Diagnostic { kind: DiagnosticKind::Limit, range, message });
    }

    fn spend_bytes(&mut self, at: Token, bytes: usize) {
        self.spent.bytes += bytes as u64;
        if self.spent.bytes > limits::UNIT_SIZE {
            self.refuse(at, format!("reading the file takes more than the limit of {} MiB", limits::UNIT_SIZE >> 20));
        }
    }
}
