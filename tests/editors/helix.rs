use super::terminal::Terminal;
use super::{CLANGD_WARNING, FILE, WARNING, assert_exported_tests_pass, project};
use crate::support::{repository, rig};

#[test]
fn verdicts_appear_follow_an_unsaved_edit_and_can_be_exported() {
    let sandbox = project();
    for file in ["languages.toml", "config.toml"] {
        sandbox.write(
            &format!(".config/helix/{file}"),
            std::fs::read(repository().join("editors/helix").join(file)).unwrap(),
        );
    }
    let helix = Terminal::start(&sandbox, &rig("helix").join("bin/hx"), &[FILE]);
    // Helix cannot be told that a hint is out of date, so none may hold a verdict.
    let verdicts = ["✓", "✗"];
    helix.shows(&["5/6 covered · 1 uncoverable · 3 tests | clamp(", WARNING, CLANGD_WARNING], &verdicts);

    helix.type_text(":2\n a");
    helix.shows(&["Show the inputs of clamp", "Export tests", "Criteria: mcdc"], &[]);
    helix.type_text("\n");
    helix.shows(&["## Input 1", "Its path:"], &[]);
    helix.type_text(":buffer-close\n");
    helix.shows(&[WARNING], &["## Input 1"]);
    helix.type_text(" a");
    helix.shows(&["Export tests"], &[]);
    helix.type_text("\t\n");
    helix.shows(&["wrote 3 tests"], &[]);
    assert_exported_tests_pass(&sandbox);

    helix.type_text(":5\nxs> hi\nc== 7");
    helix.shows(&["6/6 covered", "if (x == 7 T F) return 0;", "[+]"], &["uncoverable", "never", "✓", "✗"]);
}
