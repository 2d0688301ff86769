//! Parsing again after an edit.

use std::path::Path;
use std::sync::Arc;

use tightcov_syntax::{ItemId, Outline, Overlay, Session, Unit};

use crate::{builtin, checked, invariants, own_items};

#[derive(Default)]
struct Editor {
    session: Session,
    files: Overlay,
}

impl Editor {
    fn save(&mut self, path: &str, text: &str) -> Arc<Unit> {
        self.files.set(path, text);
        checked(self.session.parse(Path::new("a.c"), &builtin(), &self.files).unwrap())
    }
}

fn ids(unit: &Unit) -> Vec<ItemId> {
    own_items(unit).map(|item| item.id).collect()
}

fn kept(before: &Unit, after: &Unit) -> Vec<bool> {
    ids(after).iter().map(|id| ids(before).contains(id)).collect()
}

const FILE: &str = "#include <assert.h>
#include \"a.h\"
#define TWICE(x) ((x) + (x))
#define STRING(x) #x
#define NAME(x) STRING(x)
int first(int a) {
    return TWICE(a);
}
#if LIMIT > 1
int second(int a) {
    // tightcov: assume a < LIMIT
    assert(a);
    return (T)-a;
}
#endif
#define LATE(x) TWICE(x) + __LINE__
int third(int a) {
    return LATE(a) + __COUNTER__;
}
int broken(void) { return }
";

const HEADER: &str = "#ifndef LIMIT\n#define LIMIT 4\ntypedef int T;\n#endif\n";

#[test]
fn only_what_an_edit_affects_is_read_again() {
    let mut editor = Editor::default();
    editor.files.set("a.h", HEADER);
    let start = editor.save("a.c", FILE);
    assert!(Arc::ptr_eq(&start, &editor.save("a.c", FILE)));
    let edited = editor.save("a.c", &FILE.replace("return TWICE(a);", "return TWICE(a + 1);"));
    assert_eq!(kept(&start, &edited), [false, true, true, true]);
    let moved = editor.save("a.c", &FILE.replace("return TWICE(a);", "\nreturn TWICE(a + 1);"));
    assert_eq!(kept(&edited, &moved), [true, true, false, true], "only a line number that is computed with counts");
    let other_limit = editor.save("a.h", &HEADER.replace('4', "5"));
    assert_eq!(kept(&moved, &other_limit), [true, false, true, true]);
    let no_type = editor.save("a.h", &HEADER.replace('4', "5").replace("typedef ", ""));
    assert!(!kept(&other_limit, &no_type)[1], "the same tokens mean something else");
}

#[test]
fn any_run_of_edits_ends_as_a_fresh_parse_does() {
    const INSERTS: &[&str] = &[
        "\n",
        "\n\n",
        " ",
        "x",
        "(",
        ")",
        "{",
        "}",
        ";",
        "/*",
        "*/",
        "//",
        "\"",
        "\\",
        "#",
        "TWICE(",
        "TWICE",
        "__LINE__",
        "é",
        "\n#undef TWICE\n",
        "\n#if 0\n",
        "\n#else\n",
        "\n#ifndef X\n",
        "\n#endif\n",
        "\n#include \"a.h\"\n",
        "\n#include \"b.h\"\n",
        "\n#line 7\n",
        "\nchar *s = NAME(__LINE__);\n",
        "\ntypedef int a;\n",
        "\n#pragma pack(1)\n",
        "\nint g(void) {\n}\n",
        "\r",
    ];
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..150 {
        let (mut editor, mut text) = (Editor::default(), FILE.to_owned());
        editor.files.set("a.h", HEADER);
        for _ in 0..12 {
            let start = text.floor_char_boundary(random.usize(..=text.len()));
            let end = text.floor_char_boundary(start + random.choice([0, 0, 0, 1, 9]).unwrap());
            let edited = [&text[..start], random.choice(INSERTS).unwrap(), &text[end..]].concat();
            let unit = editor.save("a.c", &edited);
            invariants::check_same(
                &unit,
                &Session::default().parse(Path::new("a.c"), &builtin(), &editor.files).unwrap(),
            );
            // Half the edits are undone by the next, so that the file stays mostly sound.
            if random.bool() {
                text = edited;
            }
        }
    }
}

#[test]
fn an_edit_counts_where_an_earlier_macro_call_looked_for_its_end() {
    let start = "#define F(x) x\nint a = F(\n#if 0\n(\n#endif\nb);\nint c;\nint d";
    let mut editor = Editor::default();
    editor.save("a.c", &format!("{start});\n"));
    let text = format!("{start};\n");
    crate::invariants::check_same(&editor.save("a.c", &text), &Editor::default().save("a.c", &text));
}

#[test]
fn the_outline_follows_edits() {
    let (mut outline, mut text) = (Outline::default(), "int f(int a) {\n  return a;\n}\nint g(void) {\n}\n".to_owned());
    let before = outline.functions(&text).to_vec();
    let at = text.find("return").unwrap();
    outline.edit(&text, at..at, "if (a) {\n");
    text.insert_str(at, "if (a) {\n");
    let after = outline.functions(&text);
    assert_eq!(after.iter().map(|function| &text[function.name_range.clone()]).collect::<Vec<_>>(), ["f", "g"]);
    assert!(before[0].text_hash != after[0].text_hash && before[1].text_hash == after[1].text_hash);
}

#[test]
fn the_outline_gives_up_on_text_that_would_take_minutes() {
    let text = format!("int f(void) {{}}\n{}", "/* \n".repeat(200_000));
    assert_eq!(Outline::default().functions(&text), []);
}
