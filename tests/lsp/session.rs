//! A small editor for tests.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::connection::{Connection, PATIENCE};
use crate::support::{BINARY, Sandbox, items};

pub struct Session {
    pub connection: Connection,
    pub sandbox: Sandbox,
    /// The server's answer to `initialize`.
    pub offer: Value,
    /// All that the server has sent but responses.
    pub log: Vec<Value>,
    /// The title that the user picks when asked.
    pub choice: Option<&'static str>,
    responses: HashMap<String, Value>,
    /// The latest notification of each method about each document.
    latest: HashMap<(String, String), Value>,
    requests: u64,
}

/// An editor's copy of a document.
pub struct Buffer {
    pub uri: String,
    pub text: String,
    pub version: i64,
}

/// The parameters of `initialize` for an editor that can do everything.
pub fn capable_editor() -> Value {
    json!({
        "capabilities": {
            "textDocument": { "codeLens": {} },
            "workspace": { "inlayHint": { "refreshSupport": true }, "codeLens": { "refreshSupport": true } },
            "window": { "workDoneProgress": true, "showMessage": {}, "showDocument": { "support": true } },
            "experimental": { "tightcovStatus": true },
        },
        "initializationOptions": { "budget": 60, "jobs": 1, "cache": false },
    })
}

pub fn uri_of(path: &Path) -> String {
    let escape = |byte: u8| match byte {
        b'/' | b'.' | b'-' | b'_' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!("file://{}", path.to_str().unwrap().bytes().map(escape).collect::<String>())
}

impl Session {
    pub fn start() -> Self {
        Self::start_as(capable_editor())
    }

    pub fn with_settings(settings: Value) -> Self {
        let mut editor = capable_editor();
        editor["initializationOptions"].as_object_mut().unwrap().extend(settings.as_object().unwrap().clone());
        Self::start_as(editor)
    }

    pub fn start_as(mut editor: Value) -> Self {
        let mut session = Self::uninitialised();
        editor["rootUri"] = uri_of(session.sandbox.root()).into();
        session.offer = session.request("initialize", editor)["capabilities"].take();
        session.notify("initialized", json!({}));
        session
    }

    pub fn uninitialised() -> Self {
        let sandbox = Sandbox::new();
        let connection =
            Connection::start(sandbox.command(BINARY).args(["lsp", "--stdio"]).env("TMPDIR", sandbox.root()));
        let (responses, latest) = (HashMap::new(), HashMap::new());
        Self { connection, sandbox, offer: Value::Null, log: Vec::new(), choice: None, responses, latest, requests: 0 }
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.connection.send(json!({ "method": method, "params": params }));
    }

    /// Sends a request and gives its id.
    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        self.requests += 1;
        self.connection.send(json!({ "id": self.requests, "method": method, "params": params }));
        self.requests.into()
    }

    #[track_caller]
    pub fn response(&mut self, id: &Value) -> Value {
        loop {
            if let Some(response) = self.responses.remove(&id.to_string()) {
                return response;
            }
            assert!(self.receive(PATIENCE), "no response to request {id}");
        }
    }

    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        let mut response = self.response(&id);
        assert!(response["error"].is_null(), "{method}: {response}");
        response["result"].take()
    }

    fn receive(&mut self, wait: Duration) -> bool {
        let Some((_, message)) = self.connection.receive(wait) else { return false };
        let Some(method) = message["method"].as_str() else {
            self.responses.insert(message["id"].to_string(), message);
            return true;
        };
        if let Some(id) = message.get("id") {
            let result = match method {
                "window/showMessageRequest" => json!(self.choice.map(|title| json!({ "title": title }))),
                "window/showDocument" => json!({ "success": true }),
                _ => Value::Null,
            };
            self.connection.send(json!({ "id": id, "result": result }));
        }
        if let Some(uri) = message["params"]["uri"].as_str() {
            self.latest.insert((method.to_owned(), uri.to_owned()), message["params"].clone());
        }
        self.log.push(message);
        true
    }

    /// Handles the server's messages until the condition holds.
    #[track_caller]
    pub fn until(&mut self, mut holds: impl FnMut(&mut Self) -> bool) {
        let started = Instant::now();
        while !holds(self) {
            assert!(started.elapsed() < PATIENCE, "it never came about; last heard: {:#?}", self.latest);
            self.receive(Duration::from_millis(100));
        }
    }

    pub fn sent(&self, method: &str) -> impl Iterator<Item = &Value> {
        self.log.iter().filter(move |message| message["method"] == method).map(|message| &message["params"])
    }

    #[track_caller]
    pub fn until_told(&mut self, words: &str) {
        self.until(|session| {
            session.sent("window/showMessage").any(|it| it["message"].as_str().unwrap().contains(words))
        });
    }

    /// Saves the file and opens it.
    pub fn open(&mut self, name: &str, text: &str) -> Buffer {
        let uri = uri_of(&self.sandbox.write(name, text));
        self.open_uri(&uri, text)
    }

    pub fn open_uri(&mut self, uri: &str, text: &str) -> Buffer {
        self.latest.retain(|(_, other), _| other != uri);
        let document = json!({ "uri": uri, "languageId": "c", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        Buffer { uri: uri.to_owned(), text: text.to_owned(), version: 1 }
    }

    /// Opens the file and waits for all its verdicts.
    #[track_caller]
    pub fn analyse(&mut self, name: &str, text: &str) -> Buffer {
        let buffer = self.open(name, text);
        self.settle(&buffer);
        buffer
    }

    pub fn close(&mut self, buffer: &Buffer) {
        self.notify("textDocument/didClose", buffer.params());
    }

    pub fn change(&mut self, buffer: &mut Buffer, change: Value) {
        buffer.version += 1;
        let document = json!({ "uri": buffer.uri, "version": buffer.version });
        self.notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": [change] }));
    }

    pub fn edit(&mut self, buffer: &mut Buffer, bytes: Range<usize>, text: &str) {
        let range = self.range(buffer, bytes.clone());
        self.change(buffer, json!({ "range": range, "text": text }));
        buffer.text.replace_range(bytes, text);
    }

    #[track_caller]
    pub fn replace(&mut self, buffer: &mut Buffer, old: &str, new: &str) {
        self.edit(buffer, buffer.find(old), new);
    }

    fn units(&self, text: &str) -> usize {
        if self.offer["positionEncoding"] == "utf-8" { text.len() } else { text.encode_utf16().count() }
    }

    pub fn range(&self, buffer: &Buffer, bytes: Range<usize>) -> Value {
        let position = |offset: usize| {
            let before = &buffer.text[..offset];
            json!({ "line": before.matches('\n').count(), "character": self.units(before.rsplit('\n').next().unwrap()) })
        };
        json!({ "start": position(bytes.start), "end": position(bytes.end) })
    }

    #[track_caller]
    pub fn offset(&self, buffer: &Buffer, position: &Value) -> usize {
        let lines = buffer.text.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize);
        let start: usize = lines.map(str::len).sum();
        let rest = &buffer.text[start..];
        let mut boundaries = (0..=rest.len()).filter(|&end| rest.is_char_boundary(end));
        start
            + boundaries.find(|&end| position["character"] == self.units(&rest[..end])).expect("a position in the text")
    }

    pub fn bytes(&self, buffer: &Buffer, range: &Value) -> Range<usize> {
        self.offset(buffer, &range["start"])..self.offset(buffer, &range["end"])
    }

    fn latest(&self, method: &str, buffer: &Buffer) -> &Value {
        self.latest.get(&(method.to_owned(), buffer.uri.clone())).unwrap_or(&Value::Null)
    }

    pub fn status(&self, buffer: &Buffer) -> &Value {
        self.latest("tightcov/status", buffer)
    }

    /// Waits for all the verdicts of this version.
    #[track_caller]
    pub fn settle(&mut self, buffer: &Buffer) {
        self.until(|session| {
            session.status(buffer)["version"] == buffer.version && session.status(buffer)["busy"] == false
        });
    }

    /// Waits for all verdicts after a change that is not an edit of this buffer.
    #[track_caller]
    pub fn settle_on(&mut self, buffer: &Buffer, summary: &str) {
        self.until(|session| session.status(buffer)["summary"] == summary && session.status(buffer)["busy"] == false);
    }

    pub fn diagnostics(&self, buffer: &Buffer) -> Vec<Value> {
        items(&self.latest("textDocument/publishDiagnostics", buffer)["diagnostics"]).cloned().collect()
    }

    /// The severity, the code and the underlined text of each diagnostic.
    pub fn problems(&self, buffer: &Buffer) -> Vec<String> {
        let describe = |it: &Value| {
            let severity = ["error", "warning", "information", "hint"][it["severity"].as_u64().unwrap() as usize - 1];
            format!("{severity} {}: {}", it["code"].as_str().unwrap(), &buffer.text[self.bytes(buffer, &it["range"])])
        };
        self.diagnostics(buffer).iter().map(describe).collect()
    }

    /// The parameters of a request about these bytes.
    pub fn about(&self, buffer: &Buffer, bytes: Range<usize>) -> Value {
        let range = self.range(buffer, bytes);
        json!({ "textDocument": { "uri": buffer.uri }, "position": range["start"], "range": range, "context": { "diagnostics": [] } })
    }

    /// The text with its hints.
    #[track_caller]
    pub fn screen(&mut self, buffer: &Buffer) -> String {
        let hints = self.request("textDocument/inlayHint", self.about(buffer, 0..buffer.text.len()));
        let mut screen = buffer.text.clone();
        for hint in hints.as_array().unwrap().iter().rev() {
            screen
                .insert_str(self.offset(buffer, &hint["position"]), &format!(" ‹{}›", hint["label"].as_str().unwrap()));
        }
        screen
    }

    /// The commands of the lenses.
    #[track_caller]
    pub fn lenses(&mut self, buffer: &Buffer) -> Vec<Value> {
        items(&self.request("textDocument/codeLens", buffer.params())).map(|lens| lens["command"].clone()).collect()
    }

    #[track_caller]
    pub fn hover(&mut self, buffer: &Buffer, on: &str) -> String {
        let hover = self.request("textDocument/hover", self.about(buffer, buffer.find(on)));
        hover["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    #[track_caller]
    pub fn actions(&mut self, buffer: &Buffer, on: &str) -> Vec<Value> {
        items(&self.request("textDocument/codeAction", self.about(buffer, buffer.find(on)))).cloned().collect()
    }

    /// Carries out the code action whose title starts so, as an editor would.
    #[track_caller]
    pub fn act(&mut self, buffer: &mut Buffer, on: &str, title: &str) -> Value {
        let action = titled(&self.actions(buffer, on), title);
        match items(&action["edit"]["changes"][&buffer.uri]).next() {
            Some(edit) => {
                self.edit(buffer, self.bytes(buffer, &edit["range"]), edit["newText"].as_str().unwrap());
                Value::Null
            }
            None => self.request("workspace/executeCommand", action["command"].clone()),
        }
    }

    /// The functions of `tightcov/report`.
    #[track_caller]
    pub fn report(&mut self, buffer: &Buffer) -> Vec<Value> {
        items(&self.request("tightcov/report", buffer.params())["functions"]).cloned().collect()
    }

    /// Each label's range, predicate and status: all that must not depend on how the text came about.
    #[track_caller]
    pub fn verdicts(&mut self, buffer: &Buffer) -> Vec<String> {
        let functions = self.report(buffer);
        let labels = functions.iter().flat_map(|function| items(&function["labels"]));
        labels.map(|label| format!("{} {} {}", label["range"], label["predicate"], label["status"])).collect()
    }
}

impl Buffer {
    pub fn params(&self) -> Value {
        json!({ "textDocument": { "uri": self.uri } })
    }

    #[track_caller]
    pub fn find(&self, text: &str) -> Range<usize> {
        let start = self.text.find(text).unwrap_or_else(|| panic!("no `{text}` in\n{}", self.text));
        start..start + text.len()
    }
}

pub fn titles(commands: &[Value]) -> Vec<&str> {
    commands.iter().map(|command| command["title"].as_str().unwrap()).collect()
}

#[track_caller]
pub fn titled(commands: &[Value], start: &str) -> Value {
    let found = commands.iter().find(|command| command["title"].as_str().unwrap().starts_with(start));
    found.unwrap_or_else(|| panic!("no `{start}` in {:#?}", titles(commands))).clone()
}
