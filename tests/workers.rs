//! Workers that die, hang or outgrow their memory, and the cache of what they find.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use crate::support::{AMPLE_BUDGET, BINARY, CLAMP, Report, Sandbox, items, run};

/// Inverting this hash keeps a worker busy for any budget.
const HARD: &str = "int hard(unsigned long a, unsigned long b) {
    for (int i = 0; i < 40; i++) { a = (a ^ b >> 29) * (b | 0xbf58476d1ce4e5b9); b = (b ^ a >> 31) * (a | 0x94d049bb133111eb); }
    return a == 0x1234567890abcdef && b == 0xfedcba0987654321 ? 1 : 0;
}\n";

/// `check` of a hard function and then an easy one.
fn start(sandbox: &Sandbox, options: &[&str]) -> Child {
    sandbox.write("a.c", format!("{HARD}{CLAMP}"));
    let mut command = sandbox.command(BINARY);
    command.args(["check", "a.c", "--format=json", "--jobs=1"]).args(options).stdout(Stdio::piped()).spawn().unwrap()
}

fn finish(child: Child) -> Report {
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    Report(serde_json::from_slice(&output.stdout).unwrap())
}

fn wait_for<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let after_a_pause = |_| {
        sleep(Duration::from_millis(10));
        attempt()
    };
    (0..6000).find_map(after_a_pause).expect(what)
}

fn worker_of(parent: &Child) -> String {
    let is_worker =
        |id: &String| fs::read(format!("/proc/{id}/cmdline")).is_ok_and(|line| line.ends_with(b"\0worker\0"));
    wait_for("a worker starts", || {
        let children = Command::new("pgrep").args(["-P", &parent.id().to_string()]).output().unwrap().stdout;
        String::from_utf8(children).unwrap().lines().map(String::from).find(is_worker)
    })
}

fn signal(name: &str, process: &str) {
    run(Command::new("kill").args([name, process])).success();
}

#[track_caller]
fn assert_only_hard_is_unknown(report: &Report, cause: &str) {
    let mut unknown = items(&report.function("hard")["labels"]).filter(|label| label["status"] == "unknown");
    assert!(unknown.any(|label| label["reason"].as_str().unwrap().contains(cause)), "{}", report.function("hard"));
    assert_eq!(report.statuses("clamp"), ["covered", "covered", "covered", "covered", "uncoverable", "covered"]);
}

#[test]
fn a_killed_worker_costs_one_function_and_is_not_cached() {
    let sandbox = Sandbox::new();
    let check = start(&sandbox, &[AMPLE_BUDGET]);
    signal("-KILL", &worker_of(&check));
    assert_only_hard_is_unknown(&finish(check), "killed by signal 9");
    assert_eq!(fs::read_dir(sandbox.path(".tightcov/cache")).unwrap().count(), 1);
}

#[test]
fn a_hung_worker_is_stopped() {
    let sandbox = Sandbox::new();
    let check = start(&sandbox, &["--budget=5"]);
    signal("-STOP", &worker_of(&check));
    assert_only_hard_is_unknown(&finish(check), "overran its budget");
}

#[test]
fn a_worker_that_outgrows_its_memory_costs_one_function() {
    let sandbox = Sandbox::new();
    assert_only_hard_is_unknown(&finish(start(&sandbox, &[AMPLE_BUDGET, "--memory=64"])), "out of memory at 64 MB");
}

#[test]
fn not_even_a_stopped_worker_outlives_its_parent() {
    let sandbox = Sandbox::new();
    let mut check = start(&sandbox, &["--budget=600"]);
    let worker = worker_of(&check);
    // Once it has started a second thread, it is ready to be left.
    wait_for("the worker runs", || (fs::read_dir(format!("/proc/{worker}/task")).ok()?.count() > 1).then_some(()));
    signal("-STOP", &worker);
    check.kill().unwrap();
    check.wait().unwrap();
    let has_ended = || fs::read_to_string(format!("/proc/{worker}/stat")).ok().is_none_or(|stat| stat.contains(") Z "));
    wait_for("the worker ends", || has_ended().then_some(()));
}

#[test]
fn the_cache_answers_until_the_function_changes_or_the_record_is_damaged() {
    let sandbox = Sandbox::with(&[("a.c", CLAMP)]);
    let check = || sandbox.check(&["a.c", AMPLE_BUDGET]);
    sandbox.check(&["a.c", "--no-cache"]);
    assert!(!sandbox.path(".tightcov").exists());

    let first = check();
    assert_eq!(sandbox.read(".tightcov/.gitignore"), "*\n");
    let record = fs::read_dir(sandbox.path(".tightcov/cache")).unwrap().next().unwrap().unwrap().path();
    // A record is replaced whole, so a new file means a new search.
    let is_searched_again = |change: &dyn Fn()| {
        change();
        let before = fs::File::open(&record).unwrap();
        let report = check();
        assert_eq!(report.statuses("clamp"), first.statuses("clamp"));
        before.metadata().unwrap().nlink() == 0
    };
    assert!(!is_searched_again(&|| ()));
    assert!(!is_searched_again(&|| drop(sandbox.write("a.c", format!("// moved\n{}", CLAMP.replace("hi", "top"))))));
    assert_eq!(
        check().function("clamp")["labels"][4]["reason"],
        "`x > top` is never true here: `x > top` was false on line 3"
    );
    assert!(is_searched_again(&|| drop(sandbox.write("a.c", CLAMP.replace("return 0", "return 1")))));
    assert!(is_searched_again(&|| fs::write(&record, &fs::read(&record).unwrap()[..60]).unwrap()));
    assert!(is_searched_again(&|| fs::write(&record, "").unwrap()));
}

#[test]
fn a_cache_that_cannot_be_written_is_done_without() {
    let sandbox = Sandbox::with(&[("a.c", CLAMP), (".tightcov", "a file in the way")]);
    assert_eq!(sandbox.check(&["a.c", AMPLE_BUDGET]).count("covered"), 5);
}
