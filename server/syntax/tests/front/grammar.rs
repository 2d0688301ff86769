//! Valid C gives the right tree.

use tightcov_syntax::ast::{
    Declaration, ExprKind, FloatKind, Initializer, IntegerRank, ItemKind, Prefix, Sign, TypeSpecifier,
};
use tightcov_syntax::{Options, Standard, Unit};

use crate::{builtin, last_function, messages, parse, parse_files, print};

/// The statements of a body in which `T` is a type.
#[track_caller]
fn body(source: &str) -> String {
    let unit = parse(&format!("typedef int T; void f(void) {{ {source} }}"));
    let printed = print::block(&unit, &last_function(&unit).body);
    printed[1..printed.len() - 1].to_owned()
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        assert_eq!(body(source), *expected, "{source}");
    }
}

#[track_caller]
fn last_declaration(unit: &Unit) -> &Declaration {
    match &*unit.items().last().unwrap().kind {
        ItemKind::Declaration(declaration) => declaration,
        _ => panic!("{:?}", messages(unit)),
    }
}

#[test]
fn scopes_decide_between_types_and_values() {
    check(&[
        ("(T)-x; (a)-x;", "[cast T [- x]]; [a - x];"),
        ("(T)(x); (a)(x);", "[cast T x]; [call a x];"),
        ("(T)*p; (a)*p;", "[cast T [* p]]; [a * p];"),
        ("sizeof(T) * 2; sizeof(a) * 2;", "[[sizeof type T] * 2]; [[sizeof a] * 2];"),
        ("T * y; x * y;", "(declare T * y;) [x * y];"),
        ("T(y); g(y);", "(declare T(y);) [call g y];"),
        ("(a) - b * y; (x) & y == 1;", "[a - [b * y]]; [x & [y == 1]];"),
        ("a < (b) && x > y;", "[[a < b] && [x > y]];"),
        ("{ int T; T * y; } T * y;", "{(declare int T;) [T * y];} (declare T * y;)"),
        ("T T = (T) - 1; (T) - 1;", "(declare T T = (T) - 1;) [T - 1];"),
        ("{ enum { T }; (T) - 1; } (T) - 1;", "{(declare enum { T };) [T - 1];} [cast T [- 1]];"),
        ("void g(int T); (T) - 1;", "(declare void g(int T);) [cast T [- 1]];"),
        ("s.T = 1; T: goto T;", "[[s . T] = 1]; (T: goto T;)"),
        (
            "for (int T;;) if (a) (T) - 1; else do (T) - 2; while ((T) - 3); (T) - 4;",
            "(for (declare int T;) ;  (if a [T - 1]; else (do [T - 2]; [T - 3]))) [cast T [- 4]];",
        ),
        ("TRUE + bool * size_t - noreturn;", "[[TRUE + [bool * size_t]] - noreturn];"),
    ]);
    let unit = parse("typedef int T; int f(int T) { return (T) - 1; }");
    assert_eq!(print::block(&unit, &last_function(&unit).body), "{return [T - 1];}");
}

#[test]
fn operators_group_as_in_c() {
    check(&[
        ("-x++; !x--; ++*p++;", "[- [x ++]]; [! [x --]]; [++ [* [p ++]]];"),
        ("a / *p; a & &b; a - -b; a + ++b;", "[a / [* p]]; [a & [& b]]; [a - [- b]]; [a + [++ b]];"),
        ("a, b, c, d;", "[[[a , b] , c] , d];"),
        ("a[i, j];", "[a at [i , j]];"),
        ("a ?: b ? c, d : e;", "[a ?  : [b ? [c , d] : e]];"),
        ("*p = *q += (T){1};", "[[* p] = [[* q] += [literal T]]];"),
        (
            "sizeof (T){1}.x; sizeof (a)[0]; __alignof__(a);",
            "[sizeof [[literal T] . x]]; [sizeof [a at 0]]; [__alignof__ a];",
        ),
        ("x = ({ T y; y; }) + 1;", "[x = [[value {(declare T y;) y;}] + 1]];"),
        ("p = &&out && b; goto *p;", "[p = [&&out && b]]; goto *p;"),
        ("a<:0:> = __real__ z;", "[[a at 0] = [__real__ z]];"),
    ]);
}

#[test]
fn statements_that_the_grammar_lacks() {
    check(&[
        ("switch (x) case 1 ... 3: default: y;", "(switch x (case 1 ... 3: default: y;))"),
        ("case a ? b : c: end:", "(case a ? b : c: end: )"),
        ("here: T x;", "(here: (declare T x;))"),
        ("if (a) if (b) x; else y;", "(if a (if b x; else y;))"),
        ("do while (a) ; while (b);", "(do (while a ;) b)"),
        ("while (a) do ; while (b);", "(while a (do ; b))"),
        ("__attribute__((fallthrough)); [[likely]] x;", "__attribute__((fallthrough)); x;"),
        ("__label__ a; __extension__ T x;", "__label__ a; (declare __extension__ T x;)"),
        (r#"asm goto("" :: [n] "r"(x) : "memory" : out);"#, r#"asm goto("" :: [n] "r"(x) : "memory" : out);"#),
    ]);
}

/// A random expression that binds at least as tightly as `least`: its source, and its structure.
fn random_expression(random: &mut fastrand::Rng, depth: u32, least: usize) -> (String, String) {
    const BINARY: &[&[&str]] = &[
        &["||"],
        &["&&"],
        &["|"],
        &["^"],
        &["&"],
        &["==", "!="],
        &["<", ">", "<=", ">="],
        &["<<", ">>"],
        &["+", "-"],
        &["*", "/", "%"],
    ];
    let form = if depth == 0 { 99 } else { random.usize(0..22) };
    let choice = random.usize(..);
    let pick = |list: &[&'static str]| list[choice % list.len()];
    let mut sub = |least| random_expression(random, depth.saturating_sub(1), least);
    let infix = |(a, x): (String, String), op: &str, (b, y): (String, String)| {
        (format!("{a} {op} {b}"), format!("[{x} {op} {y}]"))
    };
    let (source, tree) = match form {
        0 => infix(sub(0), ",", sub(1)),
        1 => {
            let (target, tree) = sub(13);
            infix((format!("* {target}"), format!("[* {tree}]")), pick(&["=", "+=", "<<=", "&="]), sub(1))
        }
        2 => {
            let ((a, x), (b, y), (c, z)) = (sub(3), sub(0), sub(2));
            (format!("{a} ? {b} : {c}"), format!("[{x} ? {y} : {z}]"))
        }
        3..=12 => infix(sub(form), pick(BINARY[form - 3]), sub(form + 1)),
        13..=15 => {
            let (op, (a, x)) = (pick(&["-", "+", "!", "~", "*", "&", "++", "(T)", "sizeof"]), sub(13));
            let a = if op == "sizeof" && a.starts_with("(T)") { format!("({a})") } else { a };
            (format!("{op} {a}"), format!("[{} {x}]", op.replace("(T)", "cast T")))
        }
        16..=19 => {
            let (a, x) = sub(16);
            match (form, sub(if form == 18 { 0 } else { 1 })) {
                (16, _) => (format!("{a} --"), format!("[{x} --]")),
                (17, _) => (format!("{a} -> T"), format!("[{x} -> T]")),
                (18, (b, y)) => (format!("{a} [ {b} ]"), format!("[{x} at {y}]")),
                (_, (b, y)) => (format!("{a} ( {b} , 1 )"), format!("[call {x} {y} 1]")),
            }
        }
        _ => (pick(&["a", "(b)", "1"]).to_owned(), pick(&["a", "b", "1"]).to_owned()),
    };
    let binding = if (13..=15).contains(&form) { 13 } else { form };
    (if binding < least { format!("({source})") } else { source }, tree)
}

#[test]
fn random_expressions_keep_their_structure() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let cases: Vec<_> = (0..20).map(|_| random_expression(&mut random, 4, 0)).collect();
        let source: String = cases.iter().map(|(source, _)| format!("{source};\n")).collect();
        let trees: Vec<String> = cases.iter().map(|(_, tree)| format!("{tree};")).collect();
        assert_eq!(body(&source), trees.join(" "), "{source}");
    }
}

#[test]
fn declarators_list_their_derivations_from_the_base_type() {
    for (source, expected) in [
        ("int *a[3];", "pointer array"),
        ("int (*f)(void);", "function pointer"),
        ("void (*signal(int, void (*)(int)))(int);", "function pointer function"),
        ("int (*const (a[2]))[3];", "array pointer array"),
        ("int * __attribute__((aligned(8))) (__attribute__((unused)) f)() __asm__(\"g\");", "pointer function"),
    ] {
        let unit = parse(source);
        assert_eq!(print::derivations(&last_declaration(&unit).declarators[0].declarator.derivations), expected);
    }
}

#[test]
fn type_words_combine_in_any_order() {
    let ty = |source: &str| last_declaration(&parse(source)).specifiers.ty.clone();
    assert!(matches!(
        ty("long int unsigned typedef long U;"),
        TypeSpecifier::Integer { rank: IntegerRank::LongLong, sign: Some(Sign::Unsigned) }
    ));
    assert!(matches!(
        ty("char __signed__ c;"),
        TypeSpecifier::Integer { rank: IntegerRank::Char, sign: Some(Sign::Signed) }
    ));
    assert!(matches!(ty("static x;"), TypeSpecifier::Integer { rank: IntegerRank::Int, sign: None }));
    assert!(matches!(ty("typedef int T; unsigned T;"), TypeSpecifier::Integer { .. }));
    assert!(matches!(ty("double _Complex long z;"), TypeSpecifier::Float(FloatKind::LongDouble)));
    assert!(matches!(ty("_Thread_local _Atomic(int) a;"), TypeSpecifier::Atomic(_)));
}

#[test]
fn old_and_gnu_forms_are_read() {
    let unit = parse(
        r#"main(argc, argv) char **argv; { return 0; }
        struct s { int : 3; ; _Static_assert(1, ""); union { int a; }; int b : 1 __attribute__((packed)), c[] };
        struct s v = { .a = 1, b: 2, .c = { [0 ... 2] = 1, [3] 4, }, }, w = {};
        typeof(v.a + 1) u __attribute__((section("x"), format(printf, 1, 2), availability(a, b=1.2.3), , const));
        enum e : unsigned char { A __attribute__((deprecated)) = 1, B, };
        int f(int n, int a[static const n], int b[*], int (int), ...);
        int g(__builtin_va_list l) {
            return __builtin_va_arg(l, int *)[0] + __builtin_offsetof(struct s, c[1]) + _Generic(l, enum e: 1, default: 2);
        }
        asm("nop");"#,
    );
    assert_eq!(messages(&unit), [""; 0]);
    assert_eq!(unit.items().len(), 8);
}

#[test]
fn keywords_follow_the_dialect() {
    let is_read = |source: &str, standard, strict| {
        parse_files(&[("a.c", source)], &Options { standard, strict, ..builtin() }).diagnostics().is_empty()
    };
    let c23 = "constexpr bool b = true; auto p = nullptr; static_assert(1'000 > 0b1); [[nodiscard]] _BitInt(3) f();";
    assert!(is_read(c23, Standard::C23, true) && !is_read(c23, Standard::C17, false));
    let names = "int asm, typeof, inline, restrict;";
    assert!(is_read(names, Standard::C89, true) && !is_read(names, Standard::C17, false));
    assert!(is_read("int a??(1??);", Standard::C99, true) && !is_read("int a??(1??);", Standard::C99, false));
}

#[test]
fn pragma_pack_reaches_records() {
    let unit = parse(
        "#pragma pack(push, outer, 2)\nstruct a { int x; };\n_Pragma(\"pack(push, 1)\") struct b { int x; };
        #pragma pack(pop, outer)\nstruct c { int x; };\n#pragma pack(4)\nstruct d { int x; };\n#pragma pack()\nstruct e { int x; };",
    );
    let packs = unit.items().iter().filter_map(|item| match &*item.kind {
        ItemKind::Declaration(Declaration { specifiers, .. }) => match &specifiers.ty {
            TypeSpecifier::Record(record) => Some(record.pack),
            _ => None,
        },
        _ => None,
    });
    assert_eq!(packs.collect::<Vec<_>>(), [Some(2), Some(1), None, Some(4), None]);
}

#[track_caller]
fn literal(source: &str) -> ExprKind {
    match &last_declaration(&parse(&format!("int x = {source};"))).declarators[0].initializer {
        Some(Initializer::Expr(value)) => value.kind.clone(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn literals_have_their_values() {
    for (source, expected) in [
        ("017", (15, false, false, 0)),
        ("0xFFul", (255, false, true, 1)),
        ("0b101", (5, false, false, 0)),
        ("18446744073709551615LLU", (u64::MAX, true, true, 2)),
    ] {
        let ExprKind::Integer(found) = literal(source) else { panic!("{source}") };
        assert_eq!((found.value, found.decimal, found.unsigned, found.longs), expected);
    }
    for (source, digits, kind) in [
        ("1.e-3F", "1.e-3", FloatKind::Float),
        ("0x1.fp2L", "0x1.fp2", FloatKind::LongDouble),
        ("09.5", "09.5", FloatKind::Double),
    ] {
        let ExprKind::Float(found) = literal(source) else { panic!("{source}") };
        assert_eq!((found.digits.as_str(), found.kind), (digits, kind));
    }
    for (source, prefix, units) in [
        (r#""\x41" "1\1011\e\?""#, Prefix::None, &[0x41, 0x31, 0x41, 0x31, 27, 63][..]),
        (r#""é\u00e9""#, Prefix::None, &[0xc3, 0xa9, 0xc3, 0xa9]),
        (r#""é" u"😀""#, Prefix::Utf16, &[0xe9, 0xd83d, 0xde00]),
        (r"L'\x1234'", Prefix::Wide, &[0x1234]),
        (r"'\''", Prefix::None, &[39]),
    ] {
        let (ExprKind::String(found) | ExprKind::Char(found)) = literal(source) else { panic!("{source}") };
        assert_eq!((found.prefix, &found.units[..]), (prefix, units), "{source}");
    }
    for source in ["08", "1x", "0x", "1e", "0x1.8", "''", "18446744073709551616", r#""\x""#, r#"u"a" L"b""#] {
        assert_eq!(parse(&format!("int x = {source};")).diagnostics().len(), 1, "{source}");
    }
}
