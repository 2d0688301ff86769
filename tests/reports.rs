//! SARIF, lcov and HTML, each read by the tool that users read it with; the gate; and shards.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{AMPLE_BUDGET, CLAMP, Sandbox, items, rig, run};

/// Five objectives, of which one cannot be decided, and text that tries to be markup.
const AWKWARD: &str = r#"int odd(const char *s, int x) {
    // tightcov: ignore <script>document.title = "run"</script> & {0}
    if (x == 7) return 7;
    if (s[0] == '<') return "</code><img src=x>é"[x & 1];
    if (x == 3) { __asm__("decl %0" : "+r"(x)); /* </pre> */
        // tightcov: label x > 0
    }
    return 0;
}
"#;

fn project() -> Sandbox {
    Sandbox::with(&[("src/clamp.c", CLAMP), ("src/odd é&.c", AWKWARD)])
}

fn write_report(sandbox: &Sandbox, format: &str, name: &str) -> String {
    assert_eq!(
        sandbox.tightcov(&["check", "src", AMPLE_BUDGET, "--format", format, "--output", name]).success().stdout,
        ""
    );
    sandbox.read(name)
}

#[test]
fn sarif_fits_its_schema() {
    let sandbox = project();
    let log: Value = serde_json::from_str(&write_report(&sandbox, "sarif", "report.sarif")).unwrap();
    let mut validator = sandbox.command("python3");
    validator.env("PYTHONPATH", rig("python")).args(["-m", "jsonschema", "-i", "report.sarif"]);
    run(validator.arg(rig("sarif").join("schema.json"))).success();

    let results: Vec<_> = items(&log["runs"][0]["results"]).collect();
    assert!(
        results.iter().map(|result| &result["ruleId"]).eq(["uncoverable", "unknown", "ignored", "ignored"]),
        "{log}"
    );
    let place = |result: &Value, list: &str| {
        let location = &result[list][0]["physicalLocation"];
        json!([location["artifactLocation"]["uri"], location["region"]["startLine"]])
    };
    assert_eq!(place(results[0], "locations"), json!(["src/clamp.c", 4]));
    assert_eq!(place(results[0], "relatedLocations"), json!(["src/clamp.c", 2]));
    assert_eq!(place(results[2], "locations"), json!(["src/odd%20%C3%A9%26.c", 3]));
}

#[test]
fn genhtml_accepts_the_lcov() {
    let sandbox = project();
    write_report(&sandbox, "lcov", "report.info");
    let output = run(sandbox.command("genhtml").args(["--branch-coverage", "-o", "html", "report.info"])).success();
    assert!(output.stdout.contains("(9 of 10 branches)") && output.stdout.contains("(2 of 2 functions)"), "{output:?}");
}

/// Opens the report in a frame, clicks as a user would, and leaves what it sees in its own title.
const PROBE: &str = r##"<!doctype html><meta charset="utf-8"><iframe src="report.html" width="1000" height="400"></iframe><script>
onload = () => {
  const page = frames[0].document;
  const texts = selector => [...page.querySelectorAll(selector)].map(element => element.textContent);
  const link = page.querySelector("#justifications a");
  const line = page.querySelector(link.getAttribute("href"));
  const labels = line.querySelector("table");
  const before = labels.checkVisibility();
  line.querySelector("summary").click();
  const colours = [...line.querySelectorAll(".marks .chip")].map(chip => frames[0].getComputedStyle(chip).color);
  const seen = {
    heading: texts("h1")[0],
    opens: [before, labels.checkVisibility()],
    line: line.querySelector("summary").textContent,
    colours: new Set(colours).size,
    input: labels.textContent.includes("clamp("),
    justifications: texts("#justifications td:last-child"),
    markup: page.querySelectorAll("script, img, link").length,
    literal: texts(".line").some(text => text.includes('"</code><img src=x>é"')),
    overflows: page.documentElement.scrollWidth > page.documentElement.clientWidth,
  };
  document.title = [...new TextEncoder().encode(JSON.stringify(seen))].join(" ");
};
</script>"##;

fn chromium(sandbox: &Sandbox) -> Command {
    let mut browser = sandbox.command("chromium");
    browser.args(["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]);
    browser.args(["--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"]);
    browser.arg(format!("--user-data-dir={}", sandbox.path("profile").display()));
    // Chromium refuses to start as root with its sandbox on.
    browser.args((run(Command::new("id").arg("-u")).stdout.trim() == "0").then_some("--no-sandbox"));
    browser
}

#[test]
fn the_html_report_works_in_a_browser() {
    let sandbox = project();
    write_report(&sandbox, "html", "report.html");
    let probe = format!("file://{}", sandbox.write("probe.html", PROBE).display());
    let page = run(chromium(&sandbox).args(["--allow-file-access-from-files", "--dump-dom", &probe])).success().stdout;
    let title = page.split_once("<title>").and_then(|(_, rest)| rest.split_once("</title>")).expect(&page).0;
    let seen: Value =
        serde_json::from_slice(&title.split(' ').map(|byte| byte.parse().unwrap()).collect::<Vec<u8>>()).unwrap();
    let excuse = r#"<script>document.title = "run"</script> & {0}"#;
    let wanted = json!({
        "heading": "Label coverage: 90.0%",
        "opens": [false, true],
        "line": "4    if (x > hiT✗F✓) return 0;",
        "colours": 2,
        "input": true,
        "justifications": ["x > hi is never true here: x > hi was false on line 2", excuse, excuse],
        "markup": 0,
        "literal": true,
        "overflows": false,
    });
    assert_eq!(seen, wanted);
}

#[test]
fn the_gate_leaves_out_the_excused_and_counts_unknown_as_not_covered() {
    let sandbox = project();
    let gate = |path, least| sandbox.tightcov(&["check", path, AMPLE_BUDGET, "--fail-under", least]);
    gate("src/clamp.c", "100").success();
    gate("src", "90").success();
    let failed = gate("src", "90.1").exits_with(1);
    assert!(failed.stderr.contains("90.0% (9 of 10)") && failed.stdout.contains("clamp"), "{failed:?}");
    sandbox.write("broken.c", "int f(int x) { if (x");
    gate("broken.c", "1").exits_with(1);
}

#[test]
fn merged_shards_equal_one_run() {
    let sandbox = project();
    sandbox.write("src/more.c", ["a", "b", "c"].map(|name| CLAMP.replace("clamp", name)).concat());
    for shard in 1..=3 {
        let arguments = [&format!("--shard={shard}/3"), &format!("--output={shard}.json"), "--no-cache", AMPLE_BUDGET];
        sandbox.tightcov(&[&["check", "src", "--format=json"], &arguments[..]].concat()).success();
    }
    let timeless = |json: String| json.lines().filter(|line| !line.contains("\"millis\"")).collect::<String>();
    let merge = |files: &[&str], format| sandbox.tightcov(&[&["merge", "--format", format], files].concat());
    for format in ["json", "sarif", "html", "text"] {
        let merged = merge(&["3.json", "1.json", "2.json"], format).success().stdout;
        assert_eq!(timeless(merged), timeless(write_report(&sandbox, format, "whole")), "{format}");
    }

    assert!(merge(&["1.json", "3.json"], "json").exits_with(2).stderr.contains("shard 2/3 is missing"));
    assert!(merge(&["1.json", "1.json"], "json").exits_with(2).stderr.contains("more than once"));
    sandbox.write("src/clamp.c", format!("\n{CLAMP}"));
    sandbox.tightcov(&["check", "src", "--shard=2/3", "--output=2.json"]).success();
    let stale = merge(&["1.json", "2.json", "3.json"], "json").exits_with(2);
    assert!(stale.stderr.contains("different versions of src/clamp.c"));
}

#[test]
fn score_joins_the_users_hits_with_the_verdicts() {
    let driver = "int clamp(int, int, int);\nint main(void) { return clamp(9, 0, 5) - 5; }\n";
    let sandbox =
        Sandbox::with(&[("clamp.c", CLAMP), ("driver.c", driver), ("unbuilt.c", "int f(int x) { return x ? 1 : 0; }")]);
    assert!(sandbox.tightcov(&["score"]).exits_with(2).stderr.contains("tightcov cc gcc"));
    sandbox.tightcov(&["cc", "gcc", "clamp.c", "driver.c"]).success();
    run(&mut sandbox.command(sandbox.path("a.out"))).success();

    let score = |options: &[&str]| sandbox.tightcov(&[&["score", AMPLE_BUDGET], options].concat());
    let tested = || {
        score(&["--format=json"]).report().labels().map(|label| label["tested"].as_bool().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(tested(), [true, false, false, false, false, false]);
    let text = score(&["--fail-under=20"]).success().stdout;
    assert!(text.contains("1/6 hit by your tests · 4 missed · 1 uncoverable") && text.contains("○ 3:9"), "{text}");
    score(&["--fail-under=21"]).exits_with(1);
    assert!(score(&["--format=lcov"]).success().stdout.contains("BRF:5\nBRH:1\n"));
    assert_eq!(score(&["--format=sarif"]).success().stdout.matches("\"ruleId\": \"missed\"").count(), 4);

    sandbox.write("clamp.c", CLAMP.replace("return hi", "return lo"));
    assert!(score(&[]).success().stderr.contains("the score of `clamp` is stale"));
    assert_eq!(tested(), [false; 6]);
    sandbox.write("clamp.c", CLAMP);
    assert!(tested()[0]);
    score(&["--reset"]).success();
    assert_eq!(tested(), [false; 6]);
}
