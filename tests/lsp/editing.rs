//! What happens while the user types.

use std::ops::Range;

use serde_json::{Value, json};

use super::session::{Buffer, Session};
use super::{CLAMP, ENDLESS};
use crate::support::{items, rig};

#[test]
fn an_edit_takes_the_warning_away_and_closing_clears_all() {
    let mut session = Session::start();
    let mut buffer = session.analyse("clamp.c", CLAMP);
    session.replace(&mut buffer, "x > hi) return 0", "x == 7) return 0");
    session.settle(&buffer);
    assert_eq!(session.problems(&buffer), [""; 0]);
    assert_eq!(session.sandbox.read("clamp.c"), CLAMP);

    session.replace(&mut buffer, "x == 7", "x < lo");
    session.settle(&buffer);
    assert_eq!(session.problems(&buffer)[0], "warning uncoverable: x < lo");
    session.close(&buffer);
    session.until(|session| session.diagnostics(&buffer).is_empty());
}

#[test]
fn requests_do_not_wait_for_a_search_and_an_edit_cancels_it() {
    let mut session = Session::with_settings(json!({ "budget": 3000 }));
    let mut buffer = session.open("endless.c", ENDLESS);
    session.until(|session| session.screen(&buffer).contains("a < 2 ‹T✓ F✓›"));
    assert!(session.screen(&buffer).contains("== n ‹T·"));
    assert!(session.hover(&buffer, "== n").contains("pending"));
    session.replace(&mut buffer, "(unsigned __int128)a * b == n", "b == 5");
    session.settle_on(&buffer, "4/4 covered");
}

#[test]
fn an_edit_redoes_only_the_functions_that_it_affects() {
    let mut session = Session::start();
    let text =
        format!("static int limit(void) {{ return 3; }}\nint user(void) {{ return limit() > 5 ? 1 : 0; }}\n{CLAMP}");
    let mut buffer = session.analyse("f.c", &text);
    assert!(session.screen(&buffer).contains("limit() > 5 ‹T✗ F✓›"));
    session.log.clear();

    session.replace(&mut buffer, "return 3;", "\n\nreturn 8;");
    let screen = session.screen(&buffer);
    assert!(screen.contains("if (x > hi ‹T✗ F✓›) return 0;") && !screen.contains("limit() > 5 ‹T✗"), "{screen}");
    session.settle(&buffer);
    assert!(session.screen(&buffer).contains("limit() > 5 ‹T✓ F✗›"));
    for published in session.sent("textDocument/publishDiagnostics") {
        assert!(
            items(&published["diagnostics"]).any(|it| it["range"]["start"]["line"] == 7),
            "it blinked: {published}"
        );
    }
}

#[test]
fn a_burst_of_1000_edits_ends_as_opening_the_final_text_does() {
    let mut session = Session::start();
    let mut buffer = session.open("edited.c", &format!("/* é */\n{CLAMP}{}", CLAMP.replace("clamp", "other")));
    let mut random = fastrand::Rng::with_seed(2);
    let junk = ["{", "}", "(", "\"", "/*", "😀", "\n", "#if 0\n", "if (x) ", "é", ";"];
    let mut undo = Vec::new();
    while buffer.version <= 1000 {
        // Damage the text a few times, undo that, and then make a change that stays.
        for _ in 0..random.usize(..8) {
            let start = buffer.text.floor_char_boundary(random.usize(..buffer.text.len()));
            let end = buffer.text.floor_char_boundary(start + random.usize(..6));
            let text = junk[random.usize(..junk.len())];
            undo.push((start..start + text.len(), buffer.text[start..end].to_owned()));
            session.edit(&mut buffer, start..end, text);
        }
        while let Some((bytes, text)) = undo.pop() {
            session.edit(&mut buffer, bytes, &text);
        }
        let places: Vec<usize> = buffer.text.match_indices("if (x ").map(|(at, _)| at + 6).collect();
        let at = places[random.usize(..places.len())];
        session.edit(&mut buffer, at..at + 1, ["<", ">"][random.usize(..2)]);
        session.replace(&mut buffer, " */", ["😀 */", "\n */"][random.usize(..2)]);
    }
    session.settle(&buffer);

    let mut fresh = Session::start();
    let opened = fresh.analyse("edited.c", &buffer.text);
    assert_eq!(session.verdicts(&buffer).len(), 12);
    assert_eq!(session.verdicts(&buffer), fresh.verdicts(&opened));
    assert_eq!(session.screen(&buffer), fresh.screen(&opened));
    assert_eq!(session.problems(&buffer), fresh.problems(&opened));
}

#[test]
fn a_saved_comment_that_looks_half_typed_hides_what_it_does_from_the_compiler() {
    let mut session = Session::start();
    let text = "#define SIZE 4 /* off for now:\n#define LIMIT 300 /* bytes */\n\
                #ifndef LIMIT\n#define LIMIT 10\n#endif\nint f(unsigned char x) { return x > LIMIT ? 1 : 0; }\n";
    let mut buffer = session.analyse("f.c", text);
    assert_eq!(session.status(&buffer)["summary"], "2/2 covered");
    session.replace(&mut buffer, "? 1", "? 2");
    session.settle(&buffer);
    assert_eq!(session.status(&buffer)["summary"], "2/2 covered");
}

/// The hints outside these bytes.
fn hints_around(session: &mut Session, buffer: &Buffer, bytes: Range<usize>) -> Vec<Value> {
    let hints = session.request("textDocument/inlayHint", session.about(buffer, 0..buffer.text.len()));
    let outside = items(&hints).filter(|hint| !bytes.contains(&session.offset(buffer, &hint["position"])));
    outside.map(|hint| hint["label"].clone()).collect()
}

/// Types a renamed copy of one of the file's functions, in front of it. The seed chooses among those `holding` some text.
fn type_a_function(library: &str, file: &str, holding: &str, seed: u64) {
    let mut session = Session::with_settings(json!({ "budget": 0.2 }));
    session.sandbox.copy(&rig(library));
    let text = session.sandbox.read(file);
    let mut buffer = session.analyse(file, &text);
    let functions = session.report(&buffer);
    let before = hints_around(&mut session, &buffer, 0..0);
    assert!(before.contains(&"T✓ F✓".into()));

    let mut random = fastrand::Rng::with_seed(seed);
    let extent = |function: &Value| session.bytes(&buffer, &function["extent"]);
    let is_suitable = |it: &&Value| {
        let text = &buffer.text[extent(it)];
        text.len() < 900 && text.contains(holding) && items(&it["labels"]).count() > 0
    };
    let model = random.choice(functions.iter().filter(is_suitable).collect::<Vec<_>>()).unwrap();
    let typed = buffer.text[extent(model)].replacen(model["name"].as_str().unwrap(), "typed", 1);
    // At the start of the line of the model itself, where all that it uses is declared.
    let start = buffer.text[..extent(model).start].rfind('\n').unwrap() + 1;
    session.edit(&mut buffer, start..start, "\n");
    for (offset, character) in typed.char_indices() {
        let (at, end) = (start + offset, start + offset + character.len_utf8());
        session.edit(&mut buffer, at..at, character.encode_utf8(&mut [0; 4]));
        assert_eq!(hints_around(&mut session, &buffer, start..end + 1), before, "after:\n{}", &buffer.text[start..end]);
    }
    assert!(hints_around(&mut session, &buffer, 0..0).len() > before.len(), "the typed function has hints too");
}

#[test]
fn typing_a_function_never_changes_the_verdicts_of_the_others() {
    let seed = std::env::var("TYPING_SEED").map_or(1, |seed| seed.parse().unwrap());
    type_a_function("jsmn", "jsmn.h", "#if", seed);
    type_a_function("lua", "lzio.c", "/*", seed);
}
