//! The installed layout, which carries its own Z3.

use std::process::Command;

use crate::support::{BINARY, CLAMP, Sandbox, repository, run};

#[test]
fn an_installation_can_be_moved_and_uses_its_own_z3() {
    let sandbox = Sandbox::with(&[("a.c", CLAMP)]);
    run(Command::new(repository().join("scripts/stage.sh")).arg(BINARY).arg(sandbox.path("first"))).success();
    std::fs::rename(sandbox.path("first"), sandbox.path("second")).unwrap();
    let binary = sandbox.path("second/bin/tightcov");

    let libraries = run(sandbox.command("ldd").env_remove("LD_LIBRARY_PATH").arg(&binary)).success().stdout;
    assert!(libraries.contains("second/bin/../lib/tightcov/libz3"), "{libraries}");
    let check = ["check", "a.c", "--format=json", "--budget=60"];
    let report = run(sandbox.command(&binary).env_remove("LD_LIBRARY_PATH").args(check)).report();
    assert_eq!((report.count("covered"), report.count("uncoverable")), (5, 1));
    assert!(sandbox.read("second/share/bash-completion/completions/tightcov").contains("_tightcov"));
}
