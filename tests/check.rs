//! `check` and `labels`: the JSON that scripts rely on, the text that people read, and mistakes in usage.

use expect_test::expect;
use serde_json::{Value, json};

use crate::support::{AMPLE_BUDGET, CLAMP, Sandbox, items, run};

fn clamp() -> Sandbox {
    Sandbox::with(&[("clamp.c", CLAMP)])
}

#[test]
fn json_has_the_documented_fields() {
    let report = clamp().check(&["clamp.c", "--criteria=dc", AMPLE_BUDGET]);
    assert_eq!((&report.0["version"], &report.0["files"][0]["path"]), (&json!(1), &json!("clamp.c")));
    let function = report.function("clamp");
    assert_eq!((&function["line"], &function["status"]), (&json!(1), &json!("analysed")));
    assert_eq!(report.statuses("clamp"), ["covered", "covered", "covered", "covered", "uncoverable", "covered"]);

    let (first, dead) = (&function["labels"][0], &function["labels"][4]);
    let head = |label: &Value| json!([label["criterion"], label["line"], label["column"], label["predicate"]]);
    assert_eq!(head(first), json!(["dc", 2, 9, "x > hi"]));
    assert_eq!(head(dead), json!(["dc", 4, 9, "x > hi"]));
    assert_eq!(dead["reason"], "`x > hi` is never true here: `x > hi` was false on line 2");
    let test = &function["tests"][first["test"].as_u64().unwrap() as usize];
    assert!(test["call"].as_str().unwrap().starts_with("clamp("));
    assert!(test["outcome"] == "returns" && test["returns"].is_string());
    assert!(["paths", "solver_queries", "millis"].iter().all(|key| function["stats"][key].is_u64()));
}

#[test]
fn text_shows_a_warning_in_its_source() {
    let output = clamp().tightcov(&["check", "clamp.c", AMPLE_BUDGET]).success();
    let without_inputs: Vec<_> = output.stdout.lines().filter(|line| !line.starts_with("    ")).skip(2).collect();
    expect![[r#"

        warning: `x > hi` is never true here: `x > hi` was false on line 2
         --> clamp.c:4:9
          |
        2 |     if (x > hi) return hi;
          |         ------ `x > hi` was false
        3 |     if (x < lo) return lo;
        4 |     if (x > hi) return 0;
          |         ^^^^^^

        1 function · 5/6 covered · 1 uncoverable · 100.0% of 5 objectives"#]]
    .assert_eq(&without_inputs.join("\n"));
    assert!(output.stdout.contains("clamp  5/6 covered · 1 uncoverable"), "{}", output.stdout);
    assert_eq!(output.stderr, "");
}

#[test]
fn a_terminal_gets_colour_and_a_progress_bar() {
    let sandbox = clamp();
    let on_terminal = |variable: &str| {
        let command = format!("stty cols 100; env TERM=xterm {variable} '{}' check clamp.c", crate::support::BINARY);
        run(sandbox.command("script").env_remove("NO_COLOR").args(["-qec", &command, "/dev/null"])).success().stdout
    };
    let screen = on_terminal("");
    assert!(screen.contains("\x1b[32m5/6 covered") && screen.contains("0/1 functions"), "{screen:?}");
    assert!(!on_terminal("NO_COLOR=1").contains("\x1b[32m"));
}

#[test]
fn labels_are_listed_without_a_search_and_keep_their_ids() {
    let sandbox = clamp();
    let list = || sandbox.tightcov(&["labels", "clamp.c", "--function=clamp", "--format=json"]).report();
    let before = list();
    assert_eq!(before.statuses("clamp"), ["unknown"; 6]);
    assert!(before.labels().all(|label| label["reason"].is_string()));
    sandbox.write("clamp.c", format!("int other(int x) {{ return x ? 1 : 2; }}\n{CLAMP}"));
    assert!(before.labels().map(|label| &label["id"]).eq(list().labels().map(|label| &label["id"])));
}

#[test]
fn an_entry_judges_what_it_reaches_for_its_own_calls() {
    let source = "static int sign(int x) { return x < 0 ? -1 : 1; }
                  int unused(int x) { return x ? 1 : 0; }
                  int top(unsigned char c) { return sign(c); }";
    let report = Sandbox::with(&[("a.c", source)]).check(&["a.c", "--entry=top", AMPLE_BUDGET]);
    assert!(report.functions().map(|function| &function["name"]).eq(["sign", "top"]));
    assert_eq!(report.statuses("sign"), ["uncoverable", "covered"]);
    assert_eq!(items(&report.function("top")["tests"]).count(), 1);
}

#[test]
fn a_broken_function_or_a_missing_include_affects_only_what_depends_on_it() {
    let source = format!(
        "#include \"absent.h\"\nint needs(absent_t a) {{ return a > 1 ? 1 : 0; }}\nint half(int a) {{\n  if (a) {{\n\n{CLAMP}"
    );
    let report = Sandbox::with(&[("a.c", &source)]).check(&["a.c", AMPLE_BUDGET]);
    for name in ["needs", "half"] {
        assert!(report.function(name)["status"] == "skipped" && report.function(name)["reason"].is_string(), "{name}");
    }
    assert_eq!((report.count("covered"), report.count("uncoverable")), (5, 1));
    assert!(report.0["files"][0]["notices"][0]["message"].as_str().unwrap().contains("absent.h"));
}

#[test]
fn an_error_directive_is_reported() {
    let sandbox = Sandbox::with(&[("a.c", "#ifndef BOARD\n#error choose a board\n#endif\n")]);
    assert!(sandbox.tightcov(&["labels", "a.c"]).success().stdout.contains("`#error choose a board` is reached"));
}

#[test]
fn bad_usage_names_its_cause_and_exits_with_2() {
    let sandbox = Sandbox::with(&[("clamp.c", CLAMP), ("empty/notes.txt", ""), ("a.cpp", "")]);
    sandbox.write("binary.c", [0x7f, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0].repeat(40));
    let cases: &[(&str, &str)] = &[
        ("check absent.c", "cannot read absent.c"),
        ("check empty", "no .c or .h file in empty"),
        ("check a.cpp", "a.cpp is not a .c or .h file"),
        ("check binary.c", "binary file"),
        ("check clamp.c --criteria dc,mcdx", "unknown criterion `mcdx`; did you mean `mcdc`?"),
        ("check clamp.c --function clmap", "did you mean `clamp`?"),
        ("check clamp.c --entry main", "unknown function `main`"),
        ("check clamp.c --target arm23", "did you mean `arm32`?"),
        ("check clamp.c --budget -1", "`budget` must be above 0"),
        ("check clamp.c --budget nan", "`budget` must be above 0"),
        ("check clamp.c --jobs 0", "`jobs` must be from 1"),
        ("check clamp.c --shard 3/2", "K from 1 to N"),
        ("check clamp.c --fail-under 101", "from 0 to 100"),
        ("check clamp.c --strategy ild2", "idl2"),
        ("check clamp.c -p empty", "empty/compile_commands.json"),
        ("check clamp.c --output absent/report.txt", "there is no folder absent"),
        ("check clamp.c --output clamp.c", "would replace C source"),
        ("merge clamp.c", "it is not JSON"),
        ("chekc clamp.c", "check"),
    ];
    for (command, message) in cases {
        let output = sandbox.tightcov(&command.split(' ').collect::<Vec<_>>()).exits_with(2);
        assert!(output.stdout.is_empty() && output.stderr.contains(message), "{command}: {}", output.stderr);
    }
    assert_eq!(sandbox.read("clamp.c"), CLAMP);
}

#[test]
fn help_has_examples_and_completions_load() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.tightcov(&["--version"]).success().stdout, format!("tightcov {}\n", env!("CARGO_PKG_VERSION")));
    for command in ["check", "labels", "score", "merge", "doctor"] {
        assert!(sandbox.tightcov(&[command, "--help"]).success().stdout.contains(&format!("  tightcov {command}")));
    }
    sandbox.write("completions", sandbox.tightcov(&["completions", "bash"]).success().stdout);
    let script =
        "source completions; COMP_WORDS=(tightcov ch); COMP_CWORD=1; _tightcov tightcov ch tightcov; echo $COMPREPLY";
    assert_eq!(run(sandbox.command("bash").args(["-c", script])).success().stdout, "check\n");
}
