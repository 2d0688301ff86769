//! The labels that each criterion lists. What hits them is tested against compilers, in the crate that prints them.

use expect_test::{Expect, expect};
use tightcov_sema::{Name, Unit};

use crate::{Criteria, Labels, label};

fn labels_of(source: &str, criteria: &str) -> Labels {
    let unit = Unit::from_text(source);
    let function = unit.function(Name::new("f")).expect("f is defined").expect("f is well typed");
    label(&unit, &function, &Criteria::parse(criteria.split(',')).unwrap())
}

#[track_caller]
fn check(criteria: &str, source: &str, expected: Expect) {
    let line = |it: &crate::Label| {
        let excuse = it.ignored.as_ref().map(|reason| format!(" (ignored: {reason})")).unwrap_or_default();
        format!("{} [{}] {}{excuse}\n", it.criterion, it.tag, it.text)
    };
    expected.assert_eq(&labels_of(source, criteria).labels.iter().map(line).collect::<String>());
}

#[test]
fn a_union_lists_nothing_twice() {
    check(
        "dcc,mcc",
        "int f(int a, int b) { if (!a) return 0; return a > 1 && b; }",
        expect![[r#"
        dc [T] !a
        dc [F] a
        dc [T] a > 1 && b
        dc [F] !(a > 1 && b)
        mcc [TF] a > 1 && !b
        mcc [FT] !(a > 1) && b
        mcc [FF] !(a > 1) && !b
        cc [T] a > 1
        cc [F] !(a > 1)
        cc [T] b
        cc [F] !b
    "#]],
    );
}

#[test]
fn constants_and_system_macros_get_no_labels() {
    let source = "#include <assert.h>
        #define POSITIVE(x) ((x) > 0 ? 1 : 0)
        int f(int a, int b) { do { assert(a && b); } while (0); while (1) return POSITIVE(a) + (1 && b); }";
    check(
        "dcc",
        source,
        expect![[r#"
        dc [T] (a) > 0
        dc [F] !((a) > 0)
        dc [T] 1 && b
        dc [F] !(1 && b)
        cc [T] b
        cc [F] !b
    "#]],
    );
}

#[test]
fn a_switch_has_a_default_even_unwritten() {
    check(
        "dc",
        "void f(int a) { switch (a) { case 1: case 'a' ... 'z': break; } }",
        expect![[r#"
        dc [default] a != 1 && !('a' <= a && a <= 'z')
        dc [case 1] a == 1
        dc [case 'a' ... 'z'] 'a' <= a && a <= 'z'
    "#]],
    );
}

#[test]
fn identical_atoms_count_once_unless_a_side_effect_parts_them() {
    check(
        "cc",
        "int g(int *); int f(int a, int b) { return (a && b || !a) && g(&a) && a; }",
        expect![[r#"
        cc [T] a
        cc [F] !a
        cc [T] b
        cc [F] !b
        cc [T] g(&a)
        cc [F] !g(&a)
        cc [T] a
        cc [F] !a
    "#]],
    );
}

#[test]
fn an_unsafe_atom_is_dont_care_where_it_is_skipped() {
    let source = "struct s { int x; }; int next(int *);
        void f(struct s *p, int i, int n, int *a, int b, int x) {
            if (p && p->x) {} if (i < n && a[i]) {} if (b && i / b) {} if (next(&x) && x > 0) {} if (i && n) {}
        }";
    check(
        "mcc",
        source,
        expect![[r#"
        mcc [TT] p && p->x
        mcc [TF] p && !p->x
        mcc [F-] !p
        mcc [TT] i < n && a[i]
        mcc [TF] i < n && !a[i]
        mcc [F-] !(i < n)
        mcc [TT] b && i / b
        mcc [TF] b && !(i / b)
        mcc [F-] !b
        mcc [TT] next(&x) && x > 0
        mcc [TF] next(&x) && !(x > 0)
        mcc [F-] !next(&x)
        mcc [TT] i && n
        mcc [TF] i && !n
        mcc [FT] !i && n
        mcc [FF] !i && !n
    "#]],
    );
}

#[test]
fn too_many_atoms_get_a_message() {
    let source = |count: u32| {
        let atoms: Vec<String> = (0..count).map(|bit| format!("a & {}", 1_u64 << bit)).collect();
        format!("int f(long a) {{ return {}; }}", atoms.join(" || "))
    };
    assert_eq!(labels_of(&source(10), "mcc").labels.len(), 1024);
    let Labels { labels, problems } = labels_of(&source(40), "mcc");
    assert!(labels.is_empty());
    assert_eq!(problems[0].message, "this decision has 40 conditions and `mcc` labels at most 10; try `mcdc`");
}

#[test]
fn mcdc_spells_out_what_leaves_an_atom_unmasked() {
    check(
        "mcdc",
        "int f(int a, int b, int c) { return !(a || b) && c; }",
        expect![[r#"
        mcdc [T] a
        mcdc [F] !a && !b && c
        mcdc [T] !a && b
        mcdc [F] !a && !b && c
        mcdc [T] !(a || b) && c
        mcdc [F] !(a || b) && !c
    "#]],
    );
}

#[test]
fn statements_that_do_nothing_have_no_label() {
    let source = "int f(int a) { int b; int c = 1; for (int i = 0; i < a; i++) { ; b = i; } again: return c; }";
    assert_eq!(labels_of(source, "ic").labels.len(), 4);
}

#[test]
fn boundaries_lie_on_each_side() {
    check(
        "boundary",
        "int f(int a, int b, double x) { return a < 10 || 0 >= b || a > b || x < 1; }",
        expect![[r#"
        boundary [in] a == 9
        boundary [out] a == 10
        boundary [in] b == 0
        boundary [out] b == 1
        boundary [in] a == b + 1
        boundary [out] a == b
    "#]],
    );
}

#[test]
fn inputs_are_parted_by_type_unless_the_user_does() {
    check(
        "idc",
        "enum e { A, B }; void f(int i, unsigned u, char *p, enum e e) {}",
        expect![[r#"
        idc [<0] i < 0
        idc [0] i == 0
        idc [>0] i > 0
        idc [0] u == 0
        idc [>0] u > 0
        idc [null] p == NULL
        idc [set] p != NULL
        idc [A] e == A
        idc [B] e == B
    "#]],
    );
    check(
        "idc",
        "void f(int i) { /* tightcov: partition i < 5; i >= 5 */ }",
        expect![[r#"
        idc [class] i < 5
        idc [class] i >= 5
    "#]],
    );
}

#[test]
fn each_operation_that_can_fail_has_its_failures() {
    let source = "#include <assert.h>
        struct s { int x, a[4]; };
        int *f(struct s *p, int i, unsigned u) { assert(u); p->a[i] = i / 2 + u % u + (u >> i) + -i; return &p->x; }";
    check(
        "rte",
        source,
        expect![[r#"
        rte [assert] !u
        rte [bounds] i < 0 || i >= 4
        rte [null] p == NULL
        rte [freed] p dangles
        rte [div] u == 0
        rte [shift] i < 0 || i >= 32
        rte [overflow] -i overflows
    "#]],
    );
}

#[test]
fn a_mutant_reads_as_its_mutation() {
    check(
        "wm",
        "int g(void); void f(int a, unsigned u) { int b = 0; if (u < 3 && a) b = a + 1; g() + 1; }",
        expect![[r#"
            wm [||] u < 3 && a → u < 3 || a
            wm [<=] u < 3 → u <= 3
            wm [>] u < 3 → u > 3
            wm [>=] u < 3 → u >= 3
            wm [==] u < 3 → u == 3
            wm [!=] u < 3 → u != 3
            wm [!] u < 3 → !(u < 3)
            wm [-abs] u → -abs(u)
            wm [zero] u → fail_on_zero(u)
            wm [~] u → ~u
            wm [-] u → -u
            wm [!] u → !u
            wm [zero] a → fail_on_zero(a)
            wm [~] a → ~a
            wm [!] a → !a
            wm [a=] b = a + 1 → a = a + 1
            wm [-] a + 1 → a - 1
            wm [*] a + 1 → a * 1
            wm [/] a + 1 → a / 1
            wm [%] a + 1 → a % 1
            wm [abs] a → abs(a)
            wm [-abs] a → -abs(a)
            wm [zero] a → fail_on_zero(a)
            wm [~] a → ~a
            wm [-] a → -a
            wm [!] a → !a
        "#]],
    );
    check(
        "wm:cor",
        "int g(void); int f(int a, int b) { return (a || b) && g(); }",
        expect![[r#"
        wm [&&] a || b → a && b
    "#]],
    );
}

#[test]
fn ignore_excuses_the_next_statement_or_function() {
    let source = "void f(int a) {
            // tightcov: ignore hardware
            if (a) { if (a > 1) {} }
            // tightcov: ignore later
            pc_label(a == 5);
            if (a > 2) {}
        }";
    check(
        "dc,custom",
        source,
        expect![[r#"
        dc [T] a (ignored: hardware)
        dc [F] !a (ignored: hardware)
        dc [T] a > 1 (ignored: hardware)
        dc [F] !(a > 1) (ignored: hardware)
        custom [label] a == 5 (ignored: later)
        dc [T] a > 2
        dc [F] !(a > 2)
    "#]],
    );
    check(
        "dc",
        "/* tightcov: ignore legacy */ void f(int a) { if (a) {} }",
        expect![[r#"
        dc [T] a (ignored: legacy)
        dc [F] !a (ignored: legacy)
    "#]],
    );
}

#[test]
fn ids_are_unique_and_survive_edits_elsewhere() {
    let ids = |source: &str| labels_of(source, "dcc,wm,ic").labels.into_iter().map(|it| it.id).collect::<Vec<_>>();
    let before = ids("void f(int a, int b) { if (a > 0) b++; if (a > 0 && b) b--; }");
    let after = ids(
        "long g(void) { return 1; }\n\nvoid f(int a, int b) {\n if (a>0) b++;\n if (a > 0 && b) b--;\n if (b == 7) {} }",
    );
    assert_eq!(before.iter().collect::<std::collections::BTreeSet<_>>().len(), before.len());
    assert_eq!(before, after[..before.len()]);
}
