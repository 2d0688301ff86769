//! Snapshots across edits: exactly the functions that an edit affects get a new fingerprint.

use std::path::PathBuf;

use crate::{Fingerprint, FunctionStatus, Settings, Status, Workspace};

const HEADER: &str = "#define LIMIT 3\nstruct pair { int a, b; };\nint outside(int);\n";
const OTHER: &str = "#include \"a.h\"\nint outside(int x) { return x & 1; }\n";
const MAIN: &str = r#"#include "a.h"
static int mode;
static int leaf(int x) { return x > LIMIT ? 1 : 0; }
int caller(int x) { return leaf(x) ? 2 : 3; }
int reader(void) { return mode ? 1 : 0; }
int member(struct pair *p) { return p->b ? 1 : 0; }
int linked(int x) { return outside(x) ? 1 : 0; }
int alone(int y) { return y < 9 ? 1 : 0; }
"#;

struct Project {
    folder: tempfile::TempDir,
    workspace: Workspace,
}

impl Project {
    fn new() -> Self {
        let settings = Settings { compiler: Some("none".into()), ..Settings::default() };
        let project = Self { folder: tempfile::tempdir().unwrap(), workspace: Workspace::new(settings) };
        for (name, text) in [("a.h", HEADER), ("a.c", MAIN), ("other.c", OTHER)] {
            std::fs::write(project.path(name), text).unwrap();
        }
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn fingerprints(&self) -> Vec<(String, Fingerprint)> {
        let snapshot = self.workspace.snapshot(&self.path("a.c")).unwrap();
        let names = snapshot.functions().iter().map(|outline| outline.name.clone());
        names.enumerate().map(|(index, name)| (name, snapshot.fingerprint(index))).collect()
    }

    /// Replaces text in an unsaved copy of a file.
    fn edit(&self, name: &str, old: &str, new: &str) {
        let text = std::fs::read_to_string(self.path(name)).unwrap();
        assert!(text.contains(old));
        self.workspace.set_overlay(&self.path(name), text.replacen(old, new, 1).into());
    }
}

#[test]
fn an_edit_changes_the_fingerprints_of_what_it_affects() {
    let cases = [
        ("a.c", "static int mode", "\n/* moved */\nstatic int mode", ""),
        ("a.c", "int y) { return y", "int z) { return z", ""),
        ("a.c", "y < 9", "y < 8", "alone"),
        ("a.c", "x > LIMIT", "x >= LIMIT", "leaf caller"),
        ("a.c", "{ return y", "{ mode = y; return y", "reader alone"),
        ("a.c", "int mode;", "int mode = 1;", "reader"),
        ("a.c", "int alone", "int fresh(void) { return 0; }\nint alone", "fresh"),
        ("a.c", "{ return y < 9", "{ if (y { return y < 9", "alone"),
        ("a.h", "LIMIT 3", "LIMIT 4", "leaf caller"),
        ("a.h", "int a, b", "int b, a", "member"),
        ("other.c", "x & 1", "x & 2", "linked"),
        ("other.c", "int outside", "int renamed", "linked"),
    ];
    let project = Project::new();
    let original = project.fingerprints();
    for (file, old, new, affected) in cases {
        project.edit(file, old, new);
        let changed: Vec<_> =
            project.fingerprints().into_iter().filter(|now| !original.contains(now)).map(|now| now.0).collect();
        assert_eq!(changed.join(" "), affected, "{old} → {new}");
        project.edit(file, old, old);
        assert_eq!(project.fingerprints(), original, "after undoing {new}");
    }
}

#[test]
fn an_unaffected_function_is_not_lowered_again() {
    let project = Project::new();
    let trace_of_linked = || project.workspace.snapshot(&project.path("a.c")).unwrap().trace(4).unwrap();
    project.edit("a.c", "y < 9", "y < 9");
    let before = trace_of_linked();
    project.edit("a.c", "y < 9", "y\n< 8");
    assert!(std::sync::Arc::ptr_eq(&before, &trace_of_linked()));
}

#[test]
fn an_edited_function_and_its_callers_seem_changed_and_no_others() {
    let project = Project::new();
    project.fingerprints();
    project.edit(
        "a.c",
        "static int leaf(int x) { return x >",
        "typedef int fresh;\nstatic int leaf(int x) { return x <",
    );
    let snapshot = project.workspace.snapshot(&project.path("a.c")).unwrap();
    let changed = snapshot.functions().iter().enumerate().filter(|(index, _)| snapshot.seems_changed(*index));
    assert_eq!(changed.map(|(_, function)| function.name.as_str()).collect::<Vec<_>>(), ["leaf", "caller"]);
}

#[test]
fn labels_are_pending_at_once_and_dependencies_name_what_was_read() {
    let project = Project::new();
    let snapshot = project.workspace.snapshot(&project.path("a.c")).unwrap();
    let report = snapshot.report(4, None);
    assert_eq!(report.status, FunctionStatus::Analysed);
    assert!(report.labels.iter().map(|label| (label.status, label.place.line)).eq([(Status::Pending, 7); 2]));
    snapshot.fingerprint(4);
    for name in ["a.h", "other.c", "tightcov.toml", "compile_commands.json"] {
        assert!(snapshot.dependencies().contains(&project.path(name)), "{name}");
    }
}
