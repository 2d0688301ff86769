//! Splits a byte stream into messages. After anything malformed it finds the next header and goes on.

use std::borrow::Cow;
use std::io::{BufRead, Read};

use serde_json::Value;
use tower_lsp::jsonrpc::{Error, Id, Request, Response};

/// The most bytes in one message: twice the largest source file, which leaves room for JSON's escapes.
pub const MESSAGE_SIZE: u64 = 2 * tightcov_syntax::limits::FILE_SIZE;

/// How much of the end of a line is kept while looking for a header.
const LINE_SIZE: usize = 256;
/// Headers that may follow `Content-Length`.
const OTHER_HEADERS: usize = 16;
const CONTENT_LENGTH: &str = "content-length:";

#[derive(Debug, PartialEq)]
pub enum Message {
    Request(Request),
    Response(Response),
}

/// Why some input was not a message.
#[derive(Debug, PartialEq)]
pub struct Rejection {
    id: Id,
    error: Error,
}

impl Rejection {
    fn unreadable(message: String) -> Self {
        Self { id: Id::Null, error: Error { message: message.into(), ..Error::parse_error() } }
    }

    pub fn into_response(self) -> Response {
        Response::from_error(self.id, self.error)
    }
}

/// Yields messages until the input ends.
pub struct MessageReader<R> {
    input: R,
}

impl<R: BufRead> Iterator for MessageReader<R> {
    type Item = Result<Message, Rejection>;

    fn next(&mut self) -> Option<Self::Item> {
        let length = match self.headers()? {
            Ok(length) => length,
            Err(rejection) => return Some(Err(rejection)),
        };
        let mut body = Vec::new();
        let read = self.input.by_ref().take(length).read_to_end(&mut body).ok()?;
        (read as u64 == length).then(|| decode(&body))
    }
}

impl<R: BufRead> MessageReader<R> {
    pub fn new(input: R) -> Self {
        Self { input }
    }

    /// Reads up to the next body and gives its length. A rejected body is skipped as noise before the next header, so
    /// a false length cannot swallow the messages after it.
    fn headers(&mut self) -> Option<Result<u64, Rejection>> {
        let value = loop {
            if let Some((_, value)) = self.line()?.rsplit_once(CONTENT_LENGTH) {
                break value.trim().to_owned();
            }
        };
        let problem = match value.parse::<u64>() {
            Err(_) => format!("`{value}` is not a Content-Length"),
            Ok(length) if length > MESSAGE_SIZE => {
                format!("a message of {length} bytes is over the limit of {MESSAGE_SIZE}")
            }
            Ok(length) => {
                for _ in 0..=OTHER_HEADERS {
                    if self.line()?.trim().is_empty() {
                        return Some(Ok(length));
                    }
                }
                "the headers do not end".to_owned()
            }
        };
        Some(Err(Rejection::unreadable(problem)))
    }

    /// The end of the next line, in lower case.
    fn line(&mut self) -> Option<String> {
        let mut line = Vec::new();
        while line.last() != Some(&b'\n') {
            line.drain(..line.len().saturating_sub(LINE_SIZE));
            if self.input.by_ref().take(1 << 16).read_until(b'\n', &mut line).ok()? == 0 {
                return None;
            }
        }
        Some(String::from_utf8_lossy(&line[line.len().saturating_sub(LINE_SIZE)..]).to_ascii_lowercase())
    }
}

fn decode(body: &[u8]) -> Result<Message, Rejection> {
    let text = String::from_utf8_lossy(body);
    let mut value: Value = serde_json::from_str(&text)
        .or_else(|_| serde_json::from_str(&without_lone_surrogates(&text)))
        .map_err(|error| Rejection::unreadable(format!("the message is not JSON: {error}")))?;
    let id = value.get("id").and_then(|id| serde_json::from_value(id.clone()).ok()).unwrap_or(Id::Null);
    let message = match value.as_object_mut() {
        Some(fields) if fields.contains_key("method") => {
            // Some editors send null or an empty object to methods that take nothing, which tower-lsp refuses.
            if fields["method"] == "shutdown" || fields["method"] == "exit" {
                fields.remove("params");
            }
            serde_json::from_value(value).map(Message::Request).map_err(|error| (id, error.to_string()))
        }
        Some(_) => serde_json::from_value(value).map(Message::Response).map_err(|error| (Id::Null, error.to_string())),
        None => Err((Id::Null, "it is not an object".to_owned())),
    };
    message.map_err(|(id, cause)| {
        let message = format!("the message is not JSON-RPC 2.0: {cause}").into();
        Rejection { id, error: Error { message, ..Error::invalid_request() } }
    })
}

/// An editor's buffer may hold half a UTF-16 pair. Dropping the edit would leave us with other text than the editor
/// has, so the half becomes U+FFFD, which is as wide.
fn without_lone_surrogates(json: &str) -> Cow<'_, str> {
    let unit = |at: usize| u16::from_str_radix(json.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
    let mut repaired = Cow::Borrowed(json);
    let mut at = 0;
    while at < json.len() {
        at += match (json.as_bytes()[at], unit(at)) {
            (_, Some(0xd800..0xdc00)) if matches!(unit(at + 6), Some(0xdc00..0xe000)) => 12,
            (_, Some(0xd800..0xe000)) => {
                repaired.to_mut().replace_range(at..at + 6, "\\ufffd");
                6
            }
            (b'\\', _) => 2,
            _ => 1,
        };
    }
    repaired
}

#[cfg(test)]
mod tests {
    use super::*;

    const PING: &str = r#"{"jsonrpc":"2.0","method":"ping"}"#;

    fn framed(body: &str) -> String {
        format!("Content-Length: {}\r\n\r\n{body}", body.len())
    }

    /// The method of each request, or the code of each rejection.
    fn read(input: &[u8]) -> Vec<String> {
        let describe = |item| match item {
            Ok(Message::Request(request)) => request.method().to_owned(),
            Ok(Message::Response(_)) => "response".to_owned(),
            Err(Rejection { error, .. }) => error.code.code().to_string(),
        };
        MessageReader::new(input).map(describe).collect()
    }

    #[test]
    fn goes_on_after_each_kind_of_damage() {
        let cases = [
            (framed("{"), Some("-32700")),
            (framed(""), Some("-32700")),
            (framed(&"[".repeat(100_000)), Some("-32700")),
            (framed("[1]"), Some("-32600")),
            (framed(r#"{"jsonrpc":"1.0","method":"old"}"#), Some("-32600")),
            (framed(r#"{"jsonrpc":"2.0","method":3}"#), Some("-32600")),
            (framed(r#"{"jsonrpc":"2.0","id":1,"result":null}"#), Some("response")),
            ("Content-Length: -1\r\n\r\n{}".to_owned(), Some("-32700")),
            (format!("Content-Length: {}\r\n\r\n{{}}", MESSAGE_SIZE + 1), Some("-32700")),
            (format!("Content-Length: 2\r\n\r\n{PING}"), Some("-32700")),
            (format!("Content-Type: text\r\n\r\n{PING}"), None),
            ("x".repeat(65_530), None),
        ];
        for (damage, expected) in cases {
            let expected: Vec<&str> = expected.into_iter().chain(["ping"]).collect();
            assert_eq!(read(format!("{damage}{}", framed(PING)).as_bytes()), expected, "{damage:.60}");
        }
    }

    #[test]
    fn accepts_any_case_other_headers_and_bare_newlines() {
        let input = format!("content-LENGTH:{}\nContent-Type: application/json\n\n{PING}", PING.len());
        assert_eq!(read(input.as_bytes()), ["ping"]);
    }

    #[test]
    fn keeps_a_message_with_half_a_surrogate_pair() {
        let input = framed(r#"{"jsonrpc":"2.0","method":"\ud83d \\ud83d \ud83d\ude00 \ude00"}"#);
        assert_eq!(read(input.as_bytes()), ["\u{fffd} \\ud83d 😀 \u{fffd}"]);
    }

    #[test]
    fn a_damaged_body_never_costs_the_next_message() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2_000 {
            let mut input = framed(PING).into_bytes();
            for _ in 0..3 {
                let at = random.usize(input.len() - PING.len()..input.len());
                input[at] = random.u8(..);
            }
            input.extend(framed(PING).bytes());
            let messages = read(&input);
            assert_eq!((messages.len(), messages[1].as_str()), (2, "ping"));
        }
    }
}
