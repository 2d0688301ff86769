//! Commands and code actions.

use serde_json::{Value, json};

use super::session::{Session, capable_editor, titled, titles};
use super::{CLAMP, ENDLESS};
use crate::support::{BINARY, run};

fn path_of(uri: &Value) -> &str {
    uri.as_str().unwrap().strip_prefix("file://").unwrap()
}

#[test]
fn every_lens_command_is_a_code_action() {
    let mut session = Session::with_settings(json!({ "budget": 0.5 }));
    let buffer = session.analyse("endless.c", ENDLESS);
    let actions = session.actions(&buffer, "endless");
    let lenses = session.lenses(&buffer);
    titled(&lenses, "Search deeper");
    for lens in lenses {
        assert!(actions.iter().any(|action| action["command"]["command"] == lens["command"]), "{lens}");
    }
}

#[test]
fn choosing_an_input_shows_it_as_c_with_its_path() {
    let mut session = Session::start();
    let buffer = session.analyse("clamp.c", CLAMP);
    let lens = titled(&session.lenses(&buffer), "clamp(");
    session.request("workspace/executeCommand", lens.clone());
    session.until(|session| session.sent("window/showDocument").next().is_some());
    let page = std::fs::read_to_string(path_of(&session.sent("window/showDocument").next().unwrap()["uri"])).unwrap();
    let call = lens["title"].as_str().unwrap().split(" → ").next().unwrap();
    assert!(page.contains(call) && page.contains("    2      if (x > hi) return hi;"), "{page}");
}

#[test]
fn export_writes_tests_that_pass_and_asks_before_losing_edits() {
    let mut session = Session::start();
    let mut buffer = session.analyse("clamp.c", CLAMP);
    let written = session.act(&mut buffer, "clamp", "Export tests");
    assert_eq!(written["tests"], 3);
    let path = path_of(&written["uri"]);
    run(session.sandbox.command("cc").args([path, "-lm", "-o", "suite"])).success();
    run(&mut session.sandbox.command(session.sandbox.path("suite"))).success();

    let suite = session.open_uri(written["uri"].as_str().unwrap(), &session.sandbox.read(path));
    assert!(session.lenses(&suite).is_empty(), "the tests themselves are not analysed");

    let edited = format!("// mine\n{}", session.sandbox.read(path));
    session.sandbox.write(path, &edited);
    session.act(&mut buffer, "clamp", "Export tests");
    session.until(|session| session.sent("window/showMessageRequest").count() == 1);
    assert_eq!(session.sandbox.read(path), edited);
    session.choice = Some("Overwrite");
    session.act(&mut buffer, "clamp", "Export tests");
    session.until(|session| !session.sandbox.read(path).contains("// mine"));
}

#[test]
fn an_export_during_a_search_is_written_when_it_ends() {
    let mut session = Session::with_settings(json!({ "budget": 3000 }));
    let mut buffer = session.open("endless.c", ENDLESS);
    assert_eq!(session.act(&mut buffer, "endless", "Export tests"), Value::Null);
    session.until_told("when the search ends");
    session.replace(&mut buffer, "(unsigned __int128)a * b == n", "b == 5");
    session.until_told("wrote 3 tests");
    session.until_told("save the source");
}

#[test]
fn a_score_is_watched_and_its_gaps_can_be_exported() {
    let mut session = Session::start();
    let mut buffer = session.analyse("clamp.c", CLAMP);
    session
        .sandbox
        .write("main.c", "int clamp(int, int, int);\nint main(int n, char **v) { return !clamp(n * 5, 1, 7); }\n");
    run(session.sandbox.command(BINARY).args(["cc", "cc", "clamp.c", "main.c", "-o", "suite"])).success();
    let suite = session.sandbox.path("suite");
    run(&mut session.sandbox.command(&suite)).success();
    session.settle_on(&buffer, "3/6 hit by your tests · 2 missed · 1 uncoverable");
    run(session.sandbox.command(&suite).arg("more")).success();
    session.settle_on(&buffer, "4/6 hit by your tests · 1 missed · 1 uncoverable");

    let screen = session.screen(&buffer);
    assert!(screen.contains("‹T✓ F✓›) return hi") && screen.contains("‹T○ F✓›) return lo"), "{screen}");
    assert!(session.hover(&buffer, "x < lo").contains("missed by your tests; here is an input: `clamp("));
    titled(&session.lenses(&buffer), "Export tests for the gaps");
    assert_eq!(session.act(&mut buffer, "clamp", "Export tests for the gaps")["tests"], 1);

    session.replace(&mut buffer, "return 0", "return 1");
    session.settle(&buffer);
    assert!(titles(&session.lenses(&buffer))[0].ends_with("changed since it was scored"));
}

#[test]
fn a_deeper_search_gets_a_larger_budget_each_time() {
    let mut session = Session::with_settings(json!({ "budget": 0.5 }));
    let mut buffer = session.analyse("endless.c", ENDLESS);
    assert_eq!(session.problems(&buffer).len(), 1);
    assert!(session.problems(&buffer)[0].starts_with("hint unknown: "));
    session.act(&mut buffer, "endless", "Search deeper (10 s)");
    session.until(|session| session.status(&buffer)["busy"] == true);
    session.settle(&buffer);
    titled(&session.lenses(&buffer), "Search deeper (50 s)");
    assert!(session.screen(&buffer).contains("a < 2 ‹T✓ F✓›"));
}

#[test]
fn the_criteria_are_chosen_from_a_list_or_from_code_actions() {
    let mut session = Session::start();
    let mut buffer = session.analyse("clamp.c", CLAMP);
    session.choice = Some("mcdc");
    session.act(&mut buffer, "clamp", "Criteria: dcc");
    session.until(|session| session.status(&buffer)["criteria"] == json!(["mcdc"]));

    let mut editor = capable_editor();
    editor["capabilities"]["window"] = json!({});
    let mut session = Session::start_as(editor);
    let mut buffer = session.analyse("clamp.c", CLAMP);
    session.act(&mut buffer, "clamp", "Criteria: mcdc");
    session.until(|session| session.status(&buffer)["criteria"] == json!(["mcdc"]));
}

#[test]
fn ignore_goes_before_the_statement_and_silences_its_warning() {
    let mut session = Session::start();
    let text = "int f(int x) {\r\n\tif (x > 5) return 1;\r\n\telse if (x > 9) return 2;\r\n\tif (x > 0 &&\r\n\t    x > 7) return 3;\r\n\treturn 0;\r\n}\r\n";
    let mut buffer = session.analyse("f.c", text);
    for condition in ["x > 9", "x > 7"] {
        session.act(&mut buffer, condition, "Ignore the labels of this statement");
        session.settle(&buffer);
    }
    assert!(buffer.text.contains("\telse /* tightcov: ignore defensive code */ if (x > 9)"), "{}", buffer.text);
    assert!(buffer.text.contains("\r\n\t// tightcov: ignore defensive code\r\n\tif (x > 0 &&"), "{}", buffer.text);
    assert_eq!(session.problems(&buffer), [""; 0]);
    session.act(&mut buffer, "f(", "Ignore the labels of f");
    session.settle_on(&buffer, "0/10 covered · 10 ignored");
}

#[test]
fn assume_rules_out_a_runtime_error_or_a_branch() {
    let mut session = Session::with_settings(json!({ "criteria": ["rte", "dc"] }));
    let mut buffer =
        session.analyse("f.c", "unsigned f(unsigned a, unsigned b) {\n  if (a > 4) a = 4;\n  return a / b;\n}\n");
    assert_eq!(session.problems(&buffer), ["warning runtime-error: a / b"]);
    session.act(&mut buffer, "a / b", "Assume ");
    session.settle_on(&buffer, "2/2 covered · 1/1 safe");
    session.act(&mut buffer, "a > 4", "Assume a > 4 here");
    session.settle_on(&buffer, "1/2 covered · 1/1 safe · 1 uncoverable");
}
