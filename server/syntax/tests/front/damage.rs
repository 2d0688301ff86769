//! Broken text affects only its own item.

use std::path::Path;

use tightcov_syntax::ast::ItemKind;
use tightcov_syntax::{FileId, Options, Overlay, Session, Unit};

use crate::gcc::{Gcc, rig};
use crate::{builtin, own_items, parse, parse_files};

/// Each item in a word or a line.
fn outline(unit: &Unit) -> Vec<String> {
    let describe = |kind: &ItemKind| match kind {
        ItemKind::Broken(broken) => {
            let names: Vec<&str> = broken.names.iter().chain(&broken.tags).map(|name| name.as_str()).collect();
            format!(
                "{}[{}]: {}",
                broken.function.map_or("", |name| name.symbol.as_str()),
                names.join(" "),
                broken.cause
            )
        }
        ItemKind::Declaration(declaration) => declaration.declarators[0].declarator.name.unwrap().symbol.to_string(),
        _ => kind.function_name().unwrap().symbol.to_string(),
    };
    own_items(unit).map(|item| describe(&item.kind)).collect()
}

#[test]
fn a_broken_item_says_why_and_spares_its_neighbours() {
    for (source, expected) in [
        ("int f(int a) {\n  if (a) {\n  return 1;\n}", "f[f]: a `}` is missing"),
        ("int f(int a) {\n  if (a\n}", "f[f]: expected `)` before `}`"),
        ("int f(int a) {\n  a = 1\n  return a;\n}", "f[f]: expected `;` before `return`"),
        ("int f(int a) {\n    a = 1;\n  }\n  return a;\n}", "f[f]: this `}` closes nothing: a `{` is missing above it"),
        ("int f(int a) {\n  else a;\n}", "f[f]: `else` is not expected here"),
        ("int f(int a) {\n  if (a)\n}", "f[f]: `}` is not expected here"),
        ("int f(int a) {\n  ID(a;\n}", "f[f]: the call of macro `ID` is never closed"),
        ("int f(int a) {\n  puts(\"a);\n}", "f[f]: a quote is never closed"),
        ("int f(int a) {\n  size s;\n}", "f[f]: unknown type name `size`"),
        ("int f(int a) {\n  int g(void) { }\n}", "f[f]: nested functions are not supported"),
        ("int f(int a) {\n#include \"cases.def\"\n}", "f[f]: the include `cases.def` was not found"),
        ("int f(int a) {\n#ifdef X\n  a++;\n}", "f[f]: an `#if` has no `#endif`"),
        ("int f(int a) {\nint b;\nif (a) {\n}\nbefore();\nint c;\nwhile (a) {\nbefore(", "f[f]: a `}` is missing"),
        ("before(", "[before]: the declaration is not finished"),
        ("static word\nf(word *a)\n{\n}", "f[f]: unknown type name `word`"),
        ("int f(int a,", "f[f]: the declaration is not finished"),
        ("static int", "[]: the declaration is not finished"),
        ("struct s {\n  enum { A, B } e\n  int x;\n} v;", "[A B v s]: expected `;` before `int`"),
        ("int table[] = {\n  1, 2,", "[table]: the declaration is not finished"),
    ] {
        let unit = parse(&format!(
            "#define ID(x) x\nint before(void) {{ }}\n{source}\nstatic int v;\nint after(void)\n{{\n}}\n"
        ));
        assert_eq!(outline(&unit), ["before", expected, "v", "after"]);
        assert_eq!(unit.diagnostics().len(), 1, "{source}");
    }
}

#[test]
fn words_of_a_missing_header_are_never_guessed() {
    let unit = parse(
        "#include \"hal.h\"
typedef u8 byte;
byte b;
int fine(byte *p) { return (byte)*p; }
REGISTER(fine);
PRIVATE
int hidden(void) { }
TASK(blink) { }
int cast(int x) { return (u8)x + 1; }
int pointer(int x) { return *(u8 *)x; }
int declared(u8);
",
    );
    let missing = |text: &str| format!("{text} (the include `hal.h` is missing)");
    let expected = [
        "[]: the include `hal.h` was not found".to_owned(),
        missing("[byte]: unknown type name `u8`"),
        "b".to_owned(),
        "fine".to_owned(),
        missing("[REGISTER]: `REGISTER` has no type, so it may be a macro"),
        missing("hidden[hidden]: unknown type name `PRIVATE`"),
        missing("TASK[TASK]: `TASK` has no type, so it may be a macro"),
        missing("cast[cast]: unknown type name `u8`"),
        missing("pointer[pointer]: unknown type name `u8`"),
        missing("[declared]: unknown type name `u8`"),
    ];
    assert_eq!(outline(&unit), expected);
}

#[test]
fn a_conditional_that_a_missing_header_may_decide_is_never_guessed() {
    const CODE: &str = "#ifndef SIZE\n#define SIZE 8\n#endif
#ifndef MIN\n#define MIN(a, b) a\n#endif
#if WIDE\ntypedef long word;\n#else\ntypedef char word;\n#endif
int sized(void) { return SIZE; }
int inside(void) {\n#ifdef FAST\n  return 1;\n#endif\n}
int derived(void) {\n#if SIZE > 4\n  return 1;\n#endif\n}
#ifndef NO_EXTRAS
int extra(void) {\n#ifdef __cplusplus\n#endif\n  return MIN(1, 2);\n}
#endif
";
    assert_eq!(outline(&parse(CODE)), ["word", "sized", "inside", "derived", "extra"]);
    let guessed = |item: &str, name: &str| {
        format!("{item}: an `#if` makes this depend on whether `{name}` is defined (the include `config.h` is missing)")
    };
    let expected = [
        guessed("[word]", "WIDE"),
        guessed("sized[sized]", "SIZE"),
        guessed("inside[inside]", "FAST"),
        guessed("derived[derived]", "SIZE"),
        "extra".to_owned(),
    ];
    assert_eq!(outline(&parse(&format!("#include \"config.h\"\n{CODE}")))[1..], expected);
}

#[test]
fn a_macro_that_a_missing_header_may_replace_is_never_guessed() {
    const CODE: &str = "#include \"defaults.h\"
#define LENGTH 8\n#define KEPT 8
#ifdef BIG\n#undef LENGTH\n#define LENGTH 300\n#include \"big.h\"\n#else\n#include \"small.h\"\n#endif
int replaced(void) { return LENGTH; }
int chosen(void) { return WIDTH; }
int first(void) { return DEPTH; }
int kept(void) { return KEPT; }
";
    let read = |prefix: &str| {
        let headers = [("defaults.h", "#ifndef DEPTH\n#define DEPTH 8\n#endif\n"), ("small.h", "#define WIDTH 8\n")];
        let unit = parse_files(&[("a.c", &format!("{prefix}{CODE}")), headers[0], headers[1]], &builtin());
        outline(&unit).into_iter().filter(|item| !item.contains(':')).collect::<Vec<_>>()
    };
    assert_eq!(read(""), ["replaced", "chosen", "first", "kept"]);
    assert_eq!(read("#include \"config.h\"\n"), ["kept"]);
}

#[test]
fn in_an_editor_a_half_typed_comment_hides_nothing_below() {
    const CODE: &str = "int f(void) {\n  /* why\n}\nint g(void) {\n  /* later */\n}\n";
    let typed = Options { is_being_typed: true, ..builtin() };
    assert_eq!(outline(&parse_files(&[("a.c", CODE)], &typed)), ["f[f]: this comment is never closed", "g"]);
    assert_eq!(outline(&parse(CODE)), ["f"]);
    let skipped = format!("#if 0\n{CODE}#endif\nint h(void) {{}}\n");
    assert_eq!(outline(&parse_files(&[("a.c", &skipped)], &typed)), ["h"]);
}

/// Types functions of real code in again, a character at a time, and watches every other item.
#[test]
fn typing_a_function_never_changes_the_other_items() {
    let (options, mut random) =
        (Options { is_being_typed: true, ..Gcc::new(&[]).options }, fastrand::Rng::with_seed(3));
    for path in [rig("zlib").join("gzwrite.c"), rig("lua").join("lfunc.c"), rig("lua").join("ltablib.c")] {
        let (mut session, mut files) = (Session::default(), Overlay::default());
        let whole = session.parse(&path, &options, &files).unwrap();
        let text = whole.file(FileId::MAIN).text.clone();
        let is_short =
            |item: &&tightcov_syntax::Item| matches!(*item.kind, ItemKind::Function(_)) && item.span.end < 150;
        for typed in random.choose_multiple(own_items(&whole).filter(is_short), 3) {
            let range = whole.range(typed.span);
            let (start, end) = (range.start as usize, range.end as usize);
            // Until the `(`, the words typed may be a valid start of the next declaration.
            for cursor in start + text[start..].find('(').unwrap() + 1..end {
                let so_far = &text[start..cursor];
                files.set(&path, [&text[..cursor], &text[end..]].concat());
                let unit = session.parse(Path::new(&path), &options, &files).unwrap();
                let mut present = unit.items().iter().filter(|item| !matches!(*item.kind, ItemKind::Broken(_)));
                for other in whole.items().iter().filter(|other| other.id != typed.id) {
                    assert!(
                        present.any(|item| item.fingerprint == other.fingerprint),
                        "{so_far}\nbroke {}",
                        whole.text(other.span)
                    );
                }
            }
            files.remove(&path);
        }
    }
}
