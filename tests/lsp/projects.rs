//! Headers, other files, settings and folders.

use serde_json::json;

use super::CLAMP;
use super::session::{Session, capable_editor, uri_of};

const USER: &str = "#include \"limit.h\"\nint f(unsigned char x) { return x > LIMIT ? 1 : 0; }\n";
const POSSIBLE: &str = "2/2 covered";
const IMPOSSIBLE: &str = "1/2 covered · 1 uncoverable";

#[test]
fn an_unsaved_header_updates_its_dependants_until_it_is_closed() {
    let mut session = Session::start();
    let mut header = session.open("limit.h", "#define LIMIT 10\n");
    let user = session.open("user.c", USER);
    session.settle_on(&user, POSSIBLE);
    session.replace(&mut header, "10", "300");
    assert!(!session.screen(&user).contains("T✓"));
    session.settle_on(&user, IMPOSSIBLE);
    session.close(&header);
    session.settle_on(&user, POSSIBLE);
}

#[test]
fn a_header_on_disk_is_watched_from_before_it_exists() {
    let mut session = Session::start();
    let user = session.analyse("user.c", &format!("{}{CLAMP}", USER.replace("limit.h", "include/limit.h")));
    assert!(session.diagnostics(&user)[0]["message"].as_str().unwrap().contains("include/limit.h"));
    assert!(session.screen(&user).contains("T✗ F✓"), "the function that needs no header is analysed");
    session.sandbox.write("include/limit.h", "#define LIMIT 10\n");
    session.settle_on(&user, "7/8 covered · 1 uncoverable");
    let saved = session.sandbox.write("include/limit.h.new", "#define LIMIT 300\n");
    std::fs::rename(saved, session.sandbox.path("include/limit.h")).unwrap();
    session.settle_on(&user, "6/8 covered · 2 uncoverable");
}

#[test]
fn an_unsaved_callee_in_another_file_updates_its_caller() {
    let mut session = Session::start();
    let entry = |file| json!({ "directory": session.sandbox.root(), "file": file, "arguments": ["cc", "-c", file] });
    session.sandbox.write("compile_commands.json", json!([entry("a.c"), entry("b.c")]).to_string());
    let mut callee = session.open("b.c", "int get(int x) { return x; }\n");
    let caller = session.open("a.c", "int get(int);\nint f(int x) { return get(x) > 9 ? 1 : 0; }\n");
    session.settle_on(&caller, POSSIBLE);
    session.replace(&mut callee, "return x", "return x & 7");
    session.settle_on(&caller, IMPOSSIBLE);
}

#[test]
fn a_callee_is_still_followed_after_an_edit_that_needs_no_search() {
    let mut session = Session::start();
    session.sandbox.write("tightcov.toml", "");
    let mut callee = session.analyse("b.c", "int get(int x) { return x; }\n");
    let mut caller = session.analyse("a.c", "int get(int);\nint f(int x) { return get(x) > 9 ? 1 : 0; }\n");
    session.replace(&mut caller, "int f", "\nint f");
    session.settle(&caller);
    session.replace(&mut callee, "return x", "return x & 7");
    assert!(!session.screen(&caller).contains("T✓"));
    session.settle_on(&caller, IMPOSSIBLE);

    session.replace(&mut caller, "int f", "\nint f");
    session.settle(&caller);
    session.close(&callee);
    session.settle_on(&caller, POSSIBLE);
    session.sandbox.write("b.c", "int get(int x) { return x & 3; }\n");
    session.settle_on(&caller, IMPOSSIBLE);
}

#[test]
fn settings_take_effect_at_once_and_bad_ones_are_named() {
    let mut session = Session::start();
    session.sandbox.write("limit.h", "#ifndef LIMIT\n#define LIMIT 10\n#endif\n");
    let user = session.open("user.c", USER);
    session.settle_on(&user, POSSIBLE);
    session.sandbox.write("tightcov.toml", "flags = [\"-DLIMIT=300\"]\n");
    session.settle_on(&user, IMPOSSIBLE);

    let configure = |session: &mut Session, settings| {
        session.notify("workspace/didChangeConfiguration", json!({ "settings": { "tightcov": settings } }));
    };
    configure(&mut session, json!({ "hints": "off", "lenses": false }));
    assert_eq!((session.screen(&user).as_str(), session.lenses(&user).len()), (USER, 0));
    configure(&mut session, json!({ "criteria": ["ic"], "budget": 60 }));
    session.settle_on(&user, "1/1 covered");
    configure(&mut session, json!({ "criteria": ["mcdcc"] }));
    session.until_told("`mcdc`");
    assert_eq!(session.status(&user)["criteria"], json!(["ic"]));
}

#[test]
fn each_workspace_folder_has_its_own_configuration() {
    let mut session = Session::uninitialised();
    let folder = |session: &Session, name| json!({ "name": name, "uri": uri_of(&session.sandbox.path(name)) });
    for (name, limit) in [("one", 10), ("twö words", 300)] {
        session.sandbox.write(&format!("{name}/compile_flags.txt"), format!("-DLIMIT={limit}\n"));
        session.sandbox.write(&format!("{name}/limit.h"), "");
    }
    let mut editor = capable_editor();
    editor["workspaceFolders"] = json!([folder(&session, "one")]);
    session.request("initialize", editor);
    session.notify("initialized", json!({}));
    let event = json!({ "added": [folder(&session, "twö words")], "removed": [] });
    session.notify("workspace/didChangeWorkspaceFolders", json!({ "event": event }));
    let (one, two) = (session.open("one/user.c", USER), session.open("twö words/user.c", USER));
    session.settle_on(&one, POSSIBLE);
    session.settle_on(&two, IMPOSSIBLE);
}

#[test]
fn untitled_buffers_are_analysed_apart_and_see_the_workspace() {
    let mut session = Session::start();
    session.sandbox.write("limit.h", "#define LIMIT 10\n");
    let (first, second) =
        (session.open_uri("untitled:Untitled-1", USER), session.open_uri("untitled:Untitled-2", CLAMP));
    session.settle_on(&first, POSSIBLE);
    session.settle_on(&second, "5/6 covered · 1 uncoverable");
    assert_eq!(session.diagnostics(&second)[0]["relatedInformation"][0]["location"]["uri"], "untitled:Untitled-2");
    let export = json!({ "command": "tightcov.exportTests", "arguments": [{ "uri": second.uri }] });
    session.request("workspace/executeCommand", export);
    session.until_told("save the file first");
}

#[test]
fn in_a_large_file_the_search_follows_the_user() {
    let mut session = Session::start();
    let text: String = (0..500).map(|n| format!("int f{n}(int x) {{ return x > {n} ? 1 : 2; }}\n")).collect();
    let buffer = session.analyse("large.c", &text);
    assert_eq!(session.status(&buffer)["summary"], "80/80 covered · in 40 of 500 functions");
    assert_eq!(session.lenses(&buffer).pop().unwrap()["title"], "Analyse");
    let last_line = session.about(&buffer, buffer.find("x > 499"));
    session.until(|session| session.request("textDocument/inlayHint", last_line.clone())[0]["label"] == "T✓ F✓");
}
