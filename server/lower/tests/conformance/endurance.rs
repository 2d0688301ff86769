//! No C text makes the typing or the lowering panic, overflow its stack or produce malformed IR.

use std::sync::Arc;

use fastrand::Rng;
use tightcov_labels::{CRITERIA, Criteria, Label};
use tightcov_lower::Resolver;
use tightcov_sema::{Function, Unit};
use tightcov_syntax::{FileId, limits};

struct Labelled(Criteria);

impl Resolver for Labelled {
    fn labels(&self, unit: &Arc<Unit>, function: &Arc<Function>) -> Option<Arc<[Label]>> {
        Some(tightcov_labels::label(unit, function, &self.0).labels.into())
    }
}

/// Gives how many of the text's functions are lowered, and how many are skipped.
fn lower_all(text: &str, criteria: &[&str]) -> (usize, usize) {
    let resolver = Labelled(Criteria::parse(criteria).unwrap());
    limits::with_stack(|| {
        let unit = Unit::from_text(text);
        let own = unit.definitions().iter().filter(|definition| definition.file == FileId::MAIN);
        let results: Vec<_> = own.map(|it| tightcov_lower::lower(&unit, it.name, false, &resolver).err()).collect();
        let reasons: Vec<_> = results.iter().flatten().collect();
        assert!(reasons.iter().all(|reason| !reason.contains("malformed IR")), "{reasons:?} for\n{text}");
        (results.len() - reasons.len(), reasons.len())
    })
}

/// Splits text into words and single other characters.
fn pieces(text: &str) -> Vec<&str> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let chunks = text.as_bytes().chunk_by(|a, b| is_word(a) && is_word(b));
    chunks.map(|chunk| std::str::from_utf8(chunk).unwrap()).collect()
}

/// `MUTATIONS` says how many variants of each program to try.
#[test]
fn mutated_programs_are_lowered_or_skipped() {
    let rounds: u64 = std::env::var("MUTATIONS").map_or(6, |count| count.parse().unwrap());
    let every_criterion: Vec<&str> = CRITERIA.iter().map(|criterion| criterion.name).collect();
    let (mut lowered, mut skipped) = (0, 0);
    for path in crate::programs::programs() {
        let text = std::fs::read_to_string(path).unwrap();
        let text = text.replace("#include \"show.h\"", include_str!("../programs/show.h"));
        for seed in 0..rounds {
            let (mut rng, mut pieces) = (Rng::with_seed(seed), pieces(&text));
            // Putting a word for a word and a sign for a sign mostly keeps the syntax and breaks the types.
            let class = |piece: &str| (piece.as_bytes()[0].is_ascii_alphanumeric(), "+-*/%&|^<>!~".contains(piece));
            for _ in 0..if seed == 0 { 0 } else { pieces.len() / 12 } {
                let (to, from) = (rng.usize(..pieces.len()), rng.usize(..pieces.len()));
                if class(pieces[to]) == class(pieces[from]) && class(pieces[to]) != (false, false) {
                    pieces[to] = pieces[from];
                }
            }
            let counts = lower_all(&pieces.concat(), if seed % 8 == 0 { &every_criterion } else { &["dcc"] });
            (lowered, skipped) = (lowered + counts.0, skipped + counts.1);
        }
    }
    assert!(lowered > 50 && skipped > 50, "{lowered} lowered, {skipped} skipped");
}

#[test]
fn deep_nesting_fits_the_stack() {
    let depth = limits::NESTING / 2 - 10;
    let nested = |open: &str, core: &str, close: &str| format!("{}{core}{}", open.repeat(depth), close.repeat(depth));
    let bodies = [
        format!("return x{};", " + x".repeat(depth * 2)),
        format!("return x{};", " && x".repeat(depth)),
        format!("return {};", nested("!(", "x", ")")),
        format!("return {};", nested("(char)(", "x", ")")),
        format!("return {};", nested("(", "x", " ?: x)")),
        format!("return {};", nested("f(", "x", ")")),
        format!("return {};", nested("x ? 1 : ", "x", "")),
        nested("if (x) return 1; else ", ";", ""),
        nested("while (x) {", "break;", "}"),
        format!("int y = {}; return y;", nested("{", "x", "}")),
    ];
    for body in bodies {
        assert_eq!(lower_all(&format!("int f(int x) {{ {body} }}"), &["dc"]), (1, 0), "{}", &body[..40]);
    }
}

#[test]
fn long_chains_and_huge_objects_are_refused_or_lowered() {
    let chain = |link: &dyn Fn(usize) -> String| (0..6000).map(link).collect::<String>();
    let cases = [
        ("typedef int t0;".to_owned() + &chain(&|n| format!("typedef t{n} *t{};", n + 1)), "t6000 p = 0; **p;"),
        ("typedef int t0;".to_owned() + &chain(&|n| format!("typedef t{n} (*t{})(t{n}, t{n});", n + 1)), "t99 p = 0;"),
        ("void *const p0;".to_owned() + &chain(&|n| format!("const void *const p{} = &p{n};", n + 1)), "p6000;"),
        (
            "struct s0 { int x; };".to_owned() + &chain(&|n| format!("struct s{} {{ struct s{n} x; }};", n + 1)),
            "struct s6000 s = {1};",
        ),
        ("const char big[1L << 40] = {[0 ... (1L << 40) - 1] = 1};".to_owned(), "big[0];"),
        ("int big[1L << 40][1L << 40];".to_owned(), "big[0][0];"),
        (String::new(), "char big[1 << 30][1 << 30] = {[0 ... 1 << 29][0 ... 1 << 29] = 1};"),
        ("struct empty {} many[1L << 60] = {1, 2};".to_owned(), "&many[1] - many;"),
        ("volatile struct { char bytes[1 << 30]; } device, copy;".to_owned(), "copy = device;"),
    ];
    for (declarations, body) in cases {
        let (lowered, skipped) = lower_all(&format!("{declarations}\nvoid f(void) {{ {body} }}"), &["dc"]);
        assert_eq!(lowered + skipped, 1, "{body}");
    }
}
