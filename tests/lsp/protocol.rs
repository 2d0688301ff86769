//! The session's life, and input that is not what it should be.

use serde_json::{Value, json};

use super::connection::frame;
use super::session::Session;
use super::{CLAMP, ENDLESS};

const PARSE_ERROR: i64 = -32700;
const INVALID_REQUEST: i64 = -32600;
const METHOD_NOT_FOUND: i64 = -32601;
const INVALID_PARAMS: i64 = -32602;
const NOT_INITIALISED: i64 = -32002;
const CANCELLED: i64 = -32800;
const CONTENT_MODIFIED: i64 = -32801;

fn failure(session: &mut Session, method: &str, params: Value) -> Value {
    let id = session.ask(method, params);
    session.response(&id)["error"]["code"].take()
}

fn exit_status(session: &mut Session) -> Option<i32> {
    let mut status = None;
    session.until(|session| {
        status = session.connection.process.try_wait().unwrap();
        status.is_some()
    });
    status?.code()
}

#[test]
fn shutdown_then_exit_ends_with_success_even_during_a_search() {
    let mut session = Session::start();
    let buffer = session.open("endless.c", ENDLESS);
    session.screen(&buffer);
    assert_eq!(session.request("shutdown", Value::Null), Value::Null);
    assert_eq!(failure(&mut session, "textDocument/codeLens", buffer.params()), INVALID_REQUEST);
    session.notify("exit", Value::Null);
    assert_eq!(exit_status(&mut session), Some(0));
}

#[test]
fn exit_or_the_end_of_input_without_shutdown_ends_with_failure() {
    let mut session = Session::start();
    session.notify("exit", Value::Null);
    assert_eq!(exit_status(&mut session), Some(1));

    let mut session = Session::start();
    session.connection.write(b"Content-Length: 50\r\n\r\n{");
    session.connection.input = None;
    assert_eq!(exit_status(&mut session), Some(1));
}

#[test]
fn requests_before_initialize_are_refused() {
    let mut session = Session::uninitialised();
    let params = json!({ "textDocument": { "uri": "untitled:a" } });
    assert_eq!(failure(&mut session, "textDocument/codeLens", params), NOT_INITIALISED);
    assert_eq!(session.request("initialize", json!({ "capabilities": {} }))["serverInfo"]["name"], "tightcov");
}

#[test]
fn a_waiting_request_can_be_cancelled_and_an_edit_outdates_it() {
    let mut session = Session::start();
    // Reading this takes far longer than the next message takes to arrive.
    let text: String = (0..4000).map(|n| format!("int f{n}(int x) {{ return x > {n} ? 1 : 2; }}\n")).collect();
    let mut buffer = session.open("large.c", &text);
    let cancelled = session.ask("textDocument/codeLens", buffer.params());
    session.notify("$/cancelRequest", json!({ "id": cancelled }));
    let outdated = session.ask("textDocument/codeLens", buffer.params());
    session.change(&mut buffer, json!({ "text": CLAMP }));
    assert_eq!(session.response(&cancelled)["error"]["code"], CANCELLED);
    assert_eq!(session.response(&outdated)["error"]["code"], CONTENT_MODIFIED);
    session.notify("$/cancelRequest", json!({ "id": outdated }));
    session.settle_on(&buffer, "5/6 covered · 1 uncoverable");
}

#[test]
fn the_server_outlives_malformed_messages() {
    let mut session = Session::start();
    let buffer = session.analyse("clamp.c", CLAMP);
    let before = session.screen(&buffer);
    let damage = [
        (frame("{\"jsonrpc\":").into_bytes(), PARSE_ERROR),
        (b"Content-Length: 2\r\n\r\n\xff\xfe".to_vec(), PARSE_ERROR),
        (b"Content-Length: many\r\n\r\n{}".to_vec(), PARSE_ERROR),
        (b"Content-Length: 99999999999\r\n\r\n{}".to_vec(), PARSE_ERROR),
        (frame("[]").into_bytes(), INVALID_REQUEST),
        (frame("{}").into_bytes(), INVALID_REQUEST),
    ];
    for (bytes, code) in damage {
        session.connection.write(&bytes);
        assert_eq!(session.response(&Value::Null)["error"]["code"], code);
    }
    session.connection.send(json!({ "id": 987_654, "result": null }));
    session.notify("textDocument/didChange", json!({ "textDocument": 3 }));
    session.notify("textDocument/didClose", json!({ "textDocument": { "uri": "untitled:never-opened" } }));
    assert_eq!(failure(&mut session, "textDocument/completion/nonsense", json!({})), METHOD_NOT_FOUND);
    assert_eq!(failure(&mut session, "textDocument/hover", json!({ "position": -1 })), INVALID_PARAMS);
    for command in ["tightcov.nonsense", "tightcov.searchDeeper"] {
        assert_eq!(failure(&mut session, "workspace/executeCommand", json!({ "command": command })), INVALID_PARAMS);
    }
    assert_eq!(
        session.request("textDocument/codeLens", json!({ "textDocument": { "uri": "untitled:x" } })),
        Value::Null
    );
    assert_eq!(session.screen(&buffer), before);
}

#[test]
fn edits_and_requests_out_of_range_are_clamped() {
    let mut session = Session::start();
    let mut buffer = session.open("f.c", "int f(int x) {\n");
    let at = |line: u32, character: u32| json!({ "line": line, "character": character });
    let changes = [
        (at(0, 900), at(0, 901), " if (x > 1)"),
        (at(u32::MAX, u32::MAX), at(u32::MAX, u32::MAX), "return 1; return 99; }"),
        (at(1, 19), at(1, 17), "0"),
    ];
    for (start, end, text) in changes {
        session.change(&mut buffer, json!({ "range": { "start": start, "end": end }, "text": text }));
    }
    buffer.text = "int f(int x) { if (x > 1)\nreturn 1; return 0; }".to_owned();
    session.settle(&buffer);
    assert_eq!(session.screen(&buffer), "int f(int x) { if (x > 1 ‹T✓ F✓›)\nreturn 1; return 0; }");

    let mut params = session.about(&buffer, 0..0);
    params["position"] = at(u32::MAX, u32::MAX);
    params["range"] = json!({ "start": at(u32::MAX, 5), "end": at(0, 0) });
    assert_eq!(session.request("textDocument/hover", params.clone()), Value::Null);
    assert_eq!(session.request("textDocument/codeAction", params.clone()), Value::Null);
    assert_eq!(session.request("textDocument/inlayHint", params), json!([]));
}

#[test]
fn edits_that_helix_sends_out_of_order_end_in_the_newest_text() {
    let mut editor = super::session::capable_editor();
    editor["clientInfo"] = json!({ "name": "helix" });
    let mut session = Session::start_as(editor);
    assert_eq!(session.offer["textDocumentSync"]["change"], 1, "it is asked for the whole text");
    let mut buffer = session.open("f.c", "");
    for (version, text) in [(3, CLAMP), (2, "int")] {
        buffer.version = version - 1;
        session.change(&mut buffer, json!({ "text": text }));
    }
    assert!(!session.lenses(&buffer).is_empty());
}
