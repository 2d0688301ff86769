//! Real terminal editors beside clangd, judged by what is on their screens. VS Code's tests are with its extension.

mod helix;
mod neovim;
mod terminal;

use crate::support::{Sandbox, run};

/// clangd warns of `spare`, which shows that it is attached too.
const SOURCE: &str = "\
/* é */
int clamp(int x, int lo, int hi) {
    if (x > hi) return hi;
    if (x < lo) return lo;
    if (x > hi) return 0;
    int spare;
    return x;
}
";
const FILE: &str = "my prøject/clamp.c";
const EXPORTED: &str = "my prøject/clamp_tests.c";
const CLANGD_WARNING: &str = "Unused variable 'spare'";
const WARNING: &str = "`x > hi` is never true";

fn project() -> Sandbox {
    let settings = "budget = 60\n";
    Sandbox::with(&[
        (FILE, SOURCE),
        ("my prøject/compile_flags.txt", "-Wall\n"),
        ("my prøject/tightcov.toml", settings),
    ])
}

fn assert_exported_tests_pass(sandbox: &Sandbox) {
    run(sandbox.command("cc").args([EXPORTED, "-lm", "-o", "suite"])).success();
    run(&mut sandbox.command(sandbox.path("suite"))).success();
}
