//! What stands for each function and variable in a program.

use std::sync::Arc;

use expect_test::{Expect, expect};
use tightcov_ir::{Body, Program};
use tightcov_lower::Resolver;
use tightcov_sema::{Name, Unit};

struct Project(Arc<Unit>);

impl Resolver for Project {
    fn definer(&self, _from: &Arc<Unit>, name: Name) -> Option<Arc<Unit>> {
        self.0.symbol(name).is_some_and(|symbol| symbol.is_defined && !symbol.is_static).then(|| self.0.clone())
    }

    fn is_stub(&self, name: Name) -> bool {
        name == "configured"
    }
}

fn program(text: &str, other: &str) -> Program {
    let project = Project(Unit::from_text(other));
    tightcov_lower::lower(&Unit::from_text(text), Name::new("f"), false, &project).unwrap().program
}

fn check(text: &str, other: &str, expected: Expect) {
    let program = program(text, other);
    let functions = program.functions.iter().skip(1).map(|function| match &function.body {
        Body::Defined(_) => format!("{}: defined\n", function.name),
        Body::Model { fidelity, .. } => format!("{}: {fidelity:?}\n", function.name),
        other => format!("{}: {other:?}\n", function.name),
    });
    let globals = program
        .globals
        .iter()
        .map(|it| format!("{}: {:?} {:?}\n", it.name, it.storage, it.initial.as_ref().map(|image| &image.bytes)));
    expected.assert_eq(&functions.chain(globals).collect::<String>());
}

#[test]
fn functions_come_from_the_file_the_project_or_the_library() {
    check(
        "#include <string.h>
        int there(void), configured(void), nowhere(void); void log(const char *); _Noreturn void halt(void);
        static int helper(void) { return 1; }
        int broken(void) { return 1 +; }
        __attribute__((weak)) int hook(void) { return 0; }
        void f(char *s) { helper(); there(); configured(); nowhere(); broken(); hook(); strlen(s); log(s); halt(); }",
        "static int helper(void) { return 2; } int there(void) { return helper(); } int configured(void) { return 3; }",
        expect![[r#"
            helper: defined
            there: defined
            configured: Stub { returns: true }
            nowhere: Stub { returns: true }
            broken: Unavailable { reason: "in `broken`, expected an expression before `;`" }
            hook: SketchOfWriter
            strlen: Exact
            log: Stub { returns: true }
            halt: Stub { returns: false }
            helper: defined
        "#]],
    );
}

#[test]
fn only_fixed_variables_keep_their_values() {
    check(
        "static char kept = 1, written = 2, lent = 3; static volatile char device = 4; char shared = 5;
        extern const char there, nowhere; __attribute__((weak)) const char replaceable = 6;
        char *g(void) { written++; return &lent; }
        int f(void) {
            static char table[] = {7}, calls;
            return kept + written + lent + device + shared + there + nowhere + replaceable + table[0] + calls++;
        }",
        "const char there = 8;",
        expect![[r#"
            kept: Constant Some([1])
            written: Mutable Some([2])
            lent: Mutable Some([3])
            device: Mutable Some([4])
            shared: Mutable Some([5])
            there: Constant Some([8])
            nowhere: Constant None
            replaceable: Library Some([6])
            f.table: Constant Some([7])
            f.calls: Mutable Some([])
        "#]],
    );
}

#[test]
fn moving_a_function_does_not_change_its_program() {
    let text = "#include <assert.h>\nint f(int x) { assert(x > 0); return x; }";
    assert_eq!(program(text, ""), program(&format!("\n\nint unrelated(char *s) {{ return *s; }}\n{text}"), ""));
}

#[test]
fn the_least_likely_callees_are_left_out_of_a_large_program() {
    let body = "x = x * 3 + 1;".repeat(1200);
    let chain = |name: &str| -> String {
        let link = |n: usize| format!("int {name}{n}(int x) {{ {body} return {name}{}(x); }}\n", n + 1);
        (0..3).rev().map(link).collect()
    };
    let root = "int small(int x) { return x; }
        int f(int x) { if (x) if (x > 1) { rare0(x); if (x > 2) if (x > 3) small(x); } return usual0(x); }";
    let program = program(&format!("{} {} {root}", chain("rare"), chain("usual")), "");
    let is_defined = |name| program.functions.iter().any(|it| it.name == name && matches!(it.body, Body::Defined(_)));
    assert_eq!(["usual2", "rare0", "rare1", "small"].map(is_defined), [true, true, false, true]);
}
