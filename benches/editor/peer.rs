//! A language server, with one file in use.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::connection::{Connection, PATIENCE};

/// Lines on each side of the cursor for which hints are asked.
const HALF_SCREEN: u32 = 30;
const BETWEEN_KEYS: Duration = Duration::from_millis(150);

pub struct Peer {
    pub connection: Connection,
    uri: String,
    text: String,
    version: u64,
    requests: u64,
    status: Value,
}

impl Peer {
    pub fn start(command: &mut Command, path: &Path, settings: Value) -> Self {
        let connection = Connection::start(command);
        let mut peer =
            Self { connection, uri: String::new(), text: String::new(), version: 0, requests: 0, status: Value::Null };
        let capabilities = json!({
            "textDocument": { "codeLens": {} },
            "workspace": { "inlayHint": { "refreshSupport": true } },
            "experimental": { "tightcovStatus": true },
        });
        let params = json!({ "capabilities": capabilities, "initializationOptions": settings });
        peer.connection.send(json!({ "id": 0, "method": "initialize", "params": params }));
        peer.wait_for(|message| message["id"] == 0);
        peer.connection.send(json!({ "method": "initialized", "params": {} }));
        peer.open(path);
        peer
    }

    pub fn open(&mut self, path: &Path) {
        (self.uri, self.text) = (format!("file://{}", path.display()), std::fs::read_to_string(path).unwrap());
        self.version += 1;
        let document = json!({ "uri": self.uri, "languageId": "c", "version": self.version, "text": self.text });
        self.connection.send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } }));
    }

    fn receive(&mut self, wait: Duration) -> Option<(Instant, Value)> {
        let (time, message) = self.connection.receive(wait)?;
        if message["method"].is_string() && message.get("id").is_some() {
            self.connection.send(json!({ "id": message["id"], "result": null }));
        } else if message["method"] == "tightcov/status" && message["params"]["uri"] == self.uri {
            self.status = message["params"].clone();
        }
        Some((time, message))
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> (Instant, Value) {
        std::iter::from_fn(|| self.receive(PATIENCE))
            .find(|(_, message)| is_wanted(message))
            .expect("the server answers")
    }

    pub fn is_busy(&self) -> bool {
        self.status["version"] != self.version || self.status["busy"] == true
    }

    pub fn settle(&mut self) {
        while self.is_busy() {
            self.wait_for(|_| true);
        }
    }

    pub fn pause(&mut self) {
        let end = Instant::now() + BETWEEN_KEYS;
        while self.receive(end.saturating_duration_since(Instant::now())).is_some() {}
    }

    /// When the diagnostics of the current version came.
    pub fn diagnostics(&mut self) -> Instant {
        let version = self.version;
        self.wait_for(|it| it["method"] == "textDocument/publishDiagnostics" && it["params"]["version"] == version).0
    }

    fn offset_of(&self, piece: &str) -> usize {
        self.text.find(piece).unwrap_or_else(|| panic!("the file has no `{piece}`"))
    }

    pub fn line_of(&self, piece: &str) -> u32 {
        self.text[..self.offset_of(piece)].matches('\n').count() as u32
    }

    /// Gives the line of the edit and when it was sent.
    pub fn replace(&mut self, old: &str, new: &str) -> (u32, Instant) {
        let (start, line) = (self.offset_of(old), self.line_of(old));
        let column = self.text[..start].rsplit('\n').next().unwrap().len();
        self.text.replace_range(start..start + old.len(), new);
        self.version += 1;
        let at = |character: usize| json!({ "line": line, "character": character });
        let params = json!({
            "textDocument": { "uri": self.uri, "version": self.version },
            "contentChanges": [{ "range": { "start": at(column), "end": at(column + old.len()) }, "text": new }],
            // Without this, clangd waits in case more edits follow.
            "wantDiagnostics": true,
        });
        let sent = Instant::now();
        self.connection.send(json!({ "method": "textDocument/didChange", "params": params }));
        (line, sent)
    }

    /// Asks about a screenful around the line, and gives the answer and when it came.
    pub fn request(&mut self, method: &str, line: u32) -> (Instant, Value) {
        let at = |line: u32| json!({ "line": line, "character": 10 });
        let half = if method.ends_with("inlayHint") { HALF_SCREEN } else { 0 };
        let params = json!({
            "textDocument": { "uri": self.uri },
            "position": at(line),
            "range": { "start": at(line.saturating_sub(half)), "end": at(line + half) },
            "context": { "diagnostics": [] },
        });
        self.requests += 1;
        let id = self.requests;
        self.connection.send(json!({ "id": id, "method": method, "params": params }));
        let (time, mut response) = self.wait_for(|message| message["id"] == id && message["method"].is_null());
        assert!(response["error"].is_null(), "{response}");
        (time, response["result"].take())
    }

    /// The text of the line's hints, of which there must be some.
    pub fn hints(&mut self, line: u32) -> (Instant, String) {
        let (time, hints) = self.request("textDocument/inlayHint", line);
        let own = hints.as_array().unwrap().iter().filter(|hint| hint["position"]["line"] == line);
        let text: String = own.map(|hint| hint["label"].as_str().unwrap()).collect();
        assert!(!text.is_empty(), "line {} has no hints", line + 1);
        (time, text)
    }
}
