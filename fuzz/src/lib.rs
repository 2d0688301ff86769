//! What each fuzz target does with its input. `make fuzz` runs them under libFuzzer.

#[path = "../../server/syntax/tests/front/invariants.rs"]
mod invariants;

use std::path::Path;
use std::sync::Arc;

use tightcov_labels::{CRITERIA, Criteria};
use tightcov_sema::Target;
use tightcov_syntax::{FileProvider, Options, ReadError, Session, Standard, Text, Unit, decode, limits};

/// `main.c` and `header.h`. The disk is never read.
struct Files {
    main: Text,
    header: Text,
}

impl FileProvider for Files {
    fn read(&self, path: &Path) -> Result<Text, ReadError> {
        match path.to_str() {
            Some("main.c") => Ok(self.main.clone()),
            Some("header.h") => Ok(self.header.clone()),
            _ => Err(ReadError::NotFound),
        }
    }
}

/// The input's length picks the dialect.
fn parse(session: &mut Session, input: &[u8], main: &[u8], header: &[u8]) -> Arc<Unit> {
    let dialects = [(Standard::C17, false), (Standard::C23, false), (Standard::C89, true), (Standard::C11, false)];
    let (standard, strict) = dialects[input.len() % dialects.len()];
    let options = Options { predefined: "#define __STDC__ 1".into(), standard, strict, ..Options::default() };
    let files = Files { main: decode(main), header: decode(header) };
    let unit = session.parse(Path::new("main.c"), &options, &files).expect("the main file is there");
    invariants::check(&unit);
    unit
}

/// Backquotes split the input into the text before an edit, the edit, the text after it, and a header. The edit is
/// made and undone, and each result must be that of a fresh parse.
pub fn preprocessor(input: &[u8]) {
    let mut parts = input.splitn(4, |&byte| byte == b'`');
    let [before, edit, after, header] = std::array::from_fn(|_| parts.next().unwrap_or_default());
    let (original, edited) = ([before, after].concat(), [before, edit, after].concat());
    let mut session = Session::default();
    let first = parse(&mut session, input, &original, header);
    let second = parse(&mut session, input, &edited, header);
    invariants::check_same(&second, &parse(&mut Session::default(), input, &edited, header));
    invariants::check_same(&parse(&mut session, input, &original, header), &first);
}

/// Parses and types the input, and labels its functions under every criterion.
pub fn front_end(input: &[u8]) {
    limits::with_stack(|| {
        let unit = tightcov_sema::Unit::new(parse(&mut Session::default(), input, input, b""), Target::x86_64(), None);
        let criteria =
            Criteria::parse(CRITERIA.iter().map(|criterion| criterion.name)).expect("these are the criteria's names");
        for definition in unit.definitions() {
            if let Some(Ok(function)) = unit.function(definition.name) {
                tightcov_labels::label(&unit, &function, &criteria);
            }
        }
        unit.symbols().for_each(|symbol| drop((unit.variable(symbol.name), unit.usage(symbol.name))));
    });
}

/// Reads the input as a stream of messages, and again as the body of one, which must not cost the next message.
#[cfg(feature = "lsp")]
pub fn message_reader(input: &[u8]) {
    use tightcov_lsp::MessageReader;

    MessageReader::new(input).for_each(drop);
    let framed = |body: &[u8]| [format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat();
    let stream = [framed(input), framed(br#"{"jsonrpc":"2.0","method":"exit"}"#)].concat();
    let messages: Vec<_> = MessageReader::new(&stream[..]).collect();
    assert!(matches!(messages[..], [_, Ok(_)]), "{messages:?}");
}
