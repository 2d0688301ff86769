//! Hints, lenses, diagnostics, hover and progress.

use expect_test::expect;
use serde_json::json;

use super::CLAMP;
use super::session::{Session, capable_editor, titles};
use crate::support::items;

#[test]
fn shows_verdicts_totals_inputs_and_one_warning() {
    let mut session = Session::start();
    let buffer = session.analyse("clamp.c", CLAMP);
    expect![[r#"
        int clamp(int x, int lo, int hi) {
            if (x > hi ‹T✓ F✓›) return hi;
            if (x < lo ‹T✓ F✓›) return lo;
            if (x > hi ‹T✗ F✓›) return 0;
            return x;
        }
    "#]]
    .assert_eq(&session.screen(&buffer));

    let lenses = session.lenses(&buffer);
    let lenses = titles(&lenses);
    assert_eq!(lenses[..3], ["5/6 covered · 1 uncoverable · 3 tests", "Export tests", "Criteria: dcc"]);
    assert!(
        lenses.len() == 6 && lenses[3..].iter().all(|it| it.starts_with("clamp(") && it.contains(") → ")),
        "{lenses:?}"
    );

    assert_eq!(session.problems(&buffer), ["warning uncoverable: x > hi", "hint dead-code: return 0;"]);
    let diagnostics = session.diagnostics(&buffer);
    assert_eq!((&diagnostics[0]["source"], &diagnostics[1]["tags"]), (&json!("tightcov"), &json!([1])));
    let causes = items(&diagnostics[0]["relatedInformation"]);
    assert_eq!(causes.map(|it| &it["location"]["range"]["start"]["line"]).collect::<Vec<_>>(), [1]);

    let hover = session.hover(&buffer, "hi) return 0");
    assert!(hover.starts_with("- ✗ `x > hi` (dc) uncoverable: ") && hover.contains("covered by `clamp("), "{hover}");
    assert_eq!(session.hover(&buffer, "return x"), "");
}

#[test]
fn progress_begins_and_ends_and_the_editor_is_asked_to_refresh() {
    let mut session = Session::start();
    let buffer = session.open("clamp.c", CLAMP);
    session.until(|session| session.sent("$/progress").any(|it| it["value"]["kind"] == "end"));
    assert_eq!(session.sent("$/progress").next().unwrap()["value"]["kind"], "begin");
    assert_eq!(session.status(&buffer)["busy"], false);
    for refresh in ["workspace/inlayHint/refresh", "workspace/codeLens/refresh"] {
        session.until(|session| session.sent(refresh).next().is_some());
    }
}

#[test]
fn positions_follow_the_encoding_that_the_editor_offers() {
    let text = "/* é😀 */ int f(int x) {\r\n  /* 日本語😀 */ if (x > 1 && x < 0) return /* ü */ 1;\r\n  return 0;\r\n}";
    for encoding in ["utf-8", "utf-16"] {
        let mut editor = capable_editor();
        editor["capabilities"]["general"] = json!({ "positionEncodings": [encoding] });
        let mut session = Session::start_as(editor);
        assert_eq!(session.offer["positionEncoding"], encoding);
        let mut buffer = session.analyse("ünï cödé/f é.c", text);
        assert!(session.screen(&buffer).contains("😀 */ if (x > 1 ‹T✓ F✓› && x < 0 ‹T✓ F✓› ‹⇒ T✗ F✓›)"));
        assert_eq!(
            session.problems(&buffer),
            ["warning uncoverable: x > 1 && x < 0", "hint dead-code: return /* ü */ 1;"]
        );
        let hover = session.hover(&buffer, "x < 0");
        assert!(hover.contains("`x < 0` (cc)") && !hover.contains("`x > 1` (cc)"), "{hover}");

        session.replace(&mut buffer, "語😀", "𝄞");
        session.replace(&mut buffer, "< 0", "< 9");
        session.settle(&buffer);
        assert!(session.screen(&buffer).contains("𝄞 */ if (x > 1 ‹T✓ F✓› && x < 9 ‹T✓ F✓› ‹⇒ T✓ F✓›)"));
        assert_eq!(session.problems(&buffer), [""; 0]);
    }
}

#[test]
fn a_byte_order_mark_in_the_buffer_moves_nothing() {
    let mut session = Session::start();
    let buffer = session.analyse("f.c", "\u{feff}int f(int x) { return x > 1 ? 1 : 2; }");
    assert_eq!(session.screen(&buffer), "\u{feff}int f(int x) { return x > 1 ‹T✓ F✓› ? 1 : 2; }");
}

#[test]
fn mutants_are_counted_and_an_equivalent_one_is_information() {
    let mut session = Session::with_settings(json!({ "criteria": ["wm:ror"] }));
    let buffer = session.analyse("f.c", "int f(unsigned x) {\n    return x > 0u;\n}\n");
    assert!(session.screen(&buffer).contains("return x > 0u; ‹wm 4✓ 1≡›\n"), "{}", session.screen(&buffer));
    assert_eq!(session.problems(&buffer), ["information equivalent-mutant: x > 0u"]);
    assert!(session.hover(&buffer, "x > 0").contains("≡ `x > 0u → x != 0u` (wm) equivalent mutant"));
}

#[test]
fn a_macro_with_several_conditions_shows_a_count() {
    let mut session = Session::start();
    let text =
        "#define FIT(x) do { if (x < 0) x = 0; if (x > 9) x = 9; } while (0)\nint f(int x) { FIT(x); return x; }\n";
    let buffer = session.analyse("f.c", text);
    assert!(session.screen(&buffer).contains("{ FIT(x) ‹4✓›; return x; }"), "{}", session.screen(&buffer));
}

#[test]
fn a_runtime_error_is_a_warning_with_its_input() {
    let mut session = Session::with_settings(json!({ "criteria": "rte" }));
    let text = "unsigned f(unsigned a, unsigned b) {\n    if (a) return b / a;\n    return 7 % b;\n}\n";
    let buffer = session.analyse("f.c", text);
    assert!(session.screen(&buffer).contains("b / a; ‹rte 1✓›\n    return 7 % b; ‹rte 1!›"));
    assert_eq!(session.problems(&buffer), ["warning runtime-error: 7 % b"]);
    assert!(session.diagnostics(&buffer)[0]["message"].as_str().unwrap().contains("f(0, 0)"));
}

#[test]
fn every_criterion_shows_short_hints() {
    let text = "\
int f(int a, int b, int *p) {
    // tightcov: label a == 7
    if (a < b && b != 3 && p) return *p / a;
    switch (b) {
    case 1: return 4;
    }
    return a + b;
}
";
    let mut session = Session::start();
    let buffer = session.analyse("f.c", text);
    for criterion in items(&session.offer.clone()["experimental"]["tightcovCriteria"]).map(|it| &it["name"]) {
        let arguments = json!([{ "criteria": [criterion] }]);
        session
            .request("workspace/executeCommand", json!({ "command": "tightcov.setCriteria", "arguments": arguments }));
        let screen = session.screen(&buffer);
        assert!(screen.contains('‹'), "{criterion} shows nothing");
        for (shown, plain) in screen.lines().zip(text.lines()) {
            assert!(shown.chars().count() <= plain.len() + 44, "{criterion}: {shown}");
        }
    }
}

#[test]
fn the_users_text_stays_text_in_a_hover() {
    let text = "int f(int x) {\n  // tightcov: ignore ![a](b) <img> **c**\n  if (x == '`') return 1;\n  return 0;\n}\n";
    let mut session = Session::start();
    let buffer = session.analyse("f.c", text);
    let hover = session.hover(&buffer, "x == ");
    assert!(hover.contains("`` x == '`' ``") && hover.contains(r"!\[a\](b) \<img\> \*\*c\*\*"), "{hover}");
}

#[test]
fn an_editor_without_lenses_or_refresh_gets_totals_as_diagnostics_and_no_verdict_in_a_hint() {
    let mut editor = capable_editor();
    editor["capabilities"]["textDocument"] = json!({});
    editor["capabilities"]["workspace"] = json!({ "inlayHint": { "refreshSupport": false } });
    let mut session = Session::start_as(editor);
    let buffer = session.analyse("clamp.c", CLAMP);
    assert!(session.screen(&buffer).contains("if (x > hi ‹T F›) return 0;"));
    let totals = session.diagnostics(&buffer).pop().unwrap();
    assert!(totals["message"].as_str().unwrap().starts_with("5/6 covered · 1 uncoverable · 3 tests | clamp("));
    assert_eq!(session.sent("workspace/inlayHint/refresh").count(), 0);
}

#[test]
fn a_header_of_real_cplusplus_is_left_alone() {
    let mut session = Session::start();
    for (name, prelude, has_lenses) in [("plain.h", "", true), ("class.h", "class A {};\n", false)] {
        let uri = super::session::uri_of(&session.sandbox.path(name));
        let document = json!({ "uri": uri, "languageId": "cpp", "version": 1, "text": format!("{prelude}{CLAMP}") });
        session.notify("textDocument/didOpen", json!({ "textDocument": document }));
        assert_eq!(
            session.request("textDocument/codeLens", json!({ "textDocument": document })).is_array(),
            has_lenses
        );
    }
}
