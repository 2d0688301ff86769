//! Checks the expectations written beside the code in `fixtures/`, whose README describes them.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{AMPLE_BUDGET, Report, Sandbox, fixtures_in, items, run, tightcov};

struct Expectation {
    line: usize,
    wants: Vec<String>,
    reason: Option<String>,
}

/// The rest of a comment that starts with `keyword`.
fn comment<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    let after = |opener| line.split_once(&format!("{opener} {keyword}:")).map(|(_, rest)| rest);
    after("/*").or_else(|| after("//")).map(|rest| rest.rsplit_once("*/").map_or(rest, |(inside, _)| inside).trim())
}

fn expectations(source: &str) -> Vec<Expectation> {
    let parse = |(index, line)| {
        let text = comment(line, "want")?;
        let (wants, reason) =
            text.split_once('"').map_or((text, None), |(wants, rest)| (wants, rest.strip_suffix('"')));
        let wants = wants.split([' ', ',']).filter(|word| !word.is_empty()).map(String::from).collect();
        Some(Expectation { line: index + 1, wants, reason: reason.map(String::from) })
    };
    source.lines().enumerate().filter_map(parse).collect()
}

fn satisfies(status: &Value, want: &str) -> bool {
    match want {
        "coverable" => status == "covered" || status == "unknown",
        "never" => status == "uncoverable" || status == "unknown",
        _ => status == want,
    }
}

impl Expectation {
    fn labels<'a>(&self, report: &'a Report, path: &Path) -> Vec<&'a Value> {
        let is_ours = |file: &&Value| path.ends_with(file["path"].as_str().unwrap());
        let functions = items(&report.0["files"]).filter(is_ours).flat_map(|file| items(&file["functions"]));
        functions.flat_map(|function| items(&function["labels"])).filter(|label| label["line"] == self.line).collect()
    }

    fn holds(&self, labels: &[&Value]) -> bool {
        if self.wants == ["none"] {
            return labels.is_empty();
        }
        let counts_agree = !labels.is_empty() && (self.wants.len() == 1 || self.wants.len() == labels.len());
        let mut pairs = labels.iter().zip(self.wants.iter().cycle());
        let gives = |text: &String| labels.iter().any(|label| label["reason"].as_str().unwrap_or("").contains(text));
        counts_agree && pairs.all(|(label, want)| satisfies(&label["status"], want)) && self.reason.iter().all(gives)
    }
}

fn check(path: &Path, ours: &[&str], options: &[&str]) -> Report {
    let mut command = tightcov();
    command.current_dir(path.parent().unwrap()).args(["check", "--format=json", "--no-cache"]);
    let flags_start = options.iter().position(|&option| option == "--").unwrap_or(options.len());
    let (options, flags) = options.split_at(flags_start);
    // Ours replaces the fixture's own budget.
    let mut options = options.to_vec();
    if let Some(at) = options.iter().position(|&option| option == "--budget" && ours.contains(&AMPLE_BUDGET)) {
        options.drain(at..at + 2);
    }
    run(command.arg(path.file_name().unwrap()).args(options).args(ours).args(flags)).report()
}

/// The option that repeats the search of this line, if it ran out of time.
fn search_cut_short(report: &Report, line: usize) -> Option<String> {
    let function = report.functions().find(|function| items(&function["labels"]).any(|label| label["line"] == line))?;
    let searched = function["entry"].as_str().map_or(function, |entry| report.function(entry));
    (searched["stats"]["cut_short"] == true).then(|| format!("--function={}", function["name"].as_str().unwrap()))
}

/// A failed expectation gets a second search with ample time, so that a loaded machine does not fail it.
fn failures(path: &Path, source: &str) -> Vec<String> {
    let options: Vec<_> =
        source.lines().filter_map(|line| comment(line, "options")).flat_map(str::split_whitespace).collect();
    let report = check(path, &[], &options);
    let mut retried: Option<(String, Report)> = None;
    let mut failures = Vec::new();
    for expectation in expectations(source) {
        let mut labels = expectation.labels(&report, path);
        let is_undecided = labels.iter().any(|label| label["status"] == "unknown") && !expectation.holds(&labels);
        if let Some(function) = search_cut_short(&report, expectation.line).filter(|_| is_undecided) {
            retried.take_if(|(last, _)| *last != function);
            let again = || (function.clone(), check(path, &[AMPLE_BUDGET, &function], &options));
            labels = expectation.labels(&retried.get_or_insert_with(again).1, path);
        }
        if !expectation.holds(&labels) {
            let describe =
                |label: &&Value| format!("{} is {} ({})", label["predicate"], label["status"], label["reason"]);
            let got: Vec<_> = labels.iter().map(describe).collect();
            let Expectation { line, wants, reason } = &expectation;
            failures.push(format!("{}:{line}: want {wants:?} {reason:?}, got [{}]", path.display(), got.join(", ")));
        }
    }
    failures
}

#[test]
fn every_expectation_holds() {
    let filter = std::env::var("FIXTURE").unwrap_or_default();
    let mut checked = 0;
    let mut failed = Vec::new();
    for path in fixtures_in("").iter().filter(|path| path.to_string_lossy().contains(&filter)) {
        let source = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
        let count = expectations(&source).len();
        if count > 0 {
            checked += count;
            failed.extend(failures(path, &source));
        }
    }
    assert!(checked > 0, "no fixture matches {filter:?}");
    assert!(failed.is_empty(), "{} of {checked} expectations fail:\n{}", failed.len(), failed.join("\n"));
}

#[test]
fn witnesses_hit_the_coverable_labels_natively() {
    const RECORDER: &str = r#"
        #include <stdio.h>
        static char seen[10000];
        #define pc_label(p) ((p) && !seen[__LINE__] ? (void)(seen[__LINE__] = 1, printf("%d\n", __LINE__)) : (void)0)
    "#;
    let sandbox = Sandbox::with(&[("recorder.h", RECORDER)]);
    for path in fixtures_in("cases") {
        let source = fs::read_to_string(&path).unwrap();
        if !source.contains("#ifdef WITNESS") {
            continue;
        }
        run(sandbox
            .command("gcc")
            .args(["-w", "-DWITNESS", "-include", "recorder.h", "-pthread"])
            .arg(&path)
            .arg("-lm"))
        .success();
        let output = run(&mut sandbox.command(sandbox.path("a.out"))).success();
        let hit: BTreeSet<usize> = output.stdout.lines().filter_map(|line| line.parse().ok()).collect();
        for Expectation { line, wants, .. } in expectations(&source) {
            let is_coverable = matches!(wants[0].as_str(), "covered" | "coverable");
            assert_eq!(hit.contains(&line), is_coverable, "{}:{line}", path.display());
        }
    }
}
