//! `// tightcov:` comments.

use tightcov_syntax::DiagnosticKind;
use tightcov_syntax::ast::{DirectiveKind, ItemKind, StmtKind};

use crate::{last_function, parse, print};

#[test]
fn each_directive_is_read_with_macros_expanded() {
    let unit = parse(
        "#define N 4\n#define label 0\n// tightcov: ignore it's   tested\nvoid f(char *p) {
        // tightcov: label p[0] > N // why
        /* tightcov: assume (char)N, 1; */
        //tightcov: partition a < 0; a == 0;
        /** tightcov: array s->p[N + 1] **/
        /// tightcov: string p
        /* tightcov: ignore cannot
         * happen */
        }",
    );
    let show = |expr| print::expr(&unit, expr);
    let read = last_function(&unit).body.statements.iter().map(|statement| {
        let StmtKind::Directive(directive) = &statement.kind else { panic!() };
        match &directive.kind {
            DirectiveKind::Label(expr) | DirectiveKind::Assume(expr) | DirectiveKind::String(expr) => show(expr),
            DirectiveKind::Partition(classes) => classes.iter().map(show).collect(),
            DirectiveKind::Array { pointer, length } => show(pointer) + &show(length),
            DirectiveKind::Ignore { reason } => reason.clone(),
        }
    });
    let expected =
        ["[[p at 0] > 4]", "[[cast char 4] , 1]", "[a < 0][a == 0]", "[s -> p][4 + 1]", "p", "cannot happen"];
    assert_eq!(read.collect::<Vec<_>>(), expected);
    let ItemKind::Directive(directive) = &*unit.items()[0].kind else { panic!() };
    assert!(matches!(&directive.kind, DirectiveKind::Ignore { reason } if reason == "it's tested"));
    assert!(unit.diagnostics().is_empty());
}

#[test]
fn a_directive_never_changes_the_structure_around_it() {
    for (source, expected) in [
        ("if (a) @ x; else @ y; z;", "{(if a <@label 1@ x;> else <@label 1@ y;>) z;}"),
        ("while (a) @ @ { @ }", "{(while a <@label 1@ @label 1@ {@label 1@}>)}"),
        ("@ case 1: @ case 2: x; end: @", "{@label 1@ (case 1: <@label 1@ (case 2: x;)>) (end: @label 1@)}"),
    ] {
        let unit = parse(&format!("void f(void) {{ {} }}", source.replace('@', "/* tightcov: label 1 */")));
        assert_eq!(print::block(&unit, &last_function(&unit).body), expected);
        assert!(unit.diagnostics().is_empty());
    }
}

#[test]
fn a_bad_directive_gets_a_diagnostic_on_its_comment_and_spares_the_function() {
    const MISPLACED: &str = "a `tightcov:` comment must stand where a statement may";
    for (code, content, message) in [
        ("@", "lable x", "`lable` is not a directive; did you mean `label`?"),
        ("@", "", "a directive is missing; use one of label, assume, partition, array, string, ignore"),
        ("@", "label x >", "expected an expression before the end of the comment; write `tightcov: label EXPR`"),
        ("@", "assume x) {", "expected the comment's end before `)`; write `tightcov: assume EXPR`"),
        ("@", "label F(x", "the call of macro `F` is never closed; write `tightcov: label EXPR`"),
        ("@", "array p", "the length is missing; write `tightcov: array PTR[LEN]`"),
        ("@", "ignore", "the reason is missing; write `tightcov: ignore REASON`"),
        ("x = @ 1;", "label x", MISPLACED),
        ("if (a) x; @ else y;", "label x", MISPLACED),
        ("do x; @ while (a);", "label x", MISPLACED),
        ("F(@ x);", "label x", "a `tightcov:` comment cannot stand in a macro's arguments"),
        ("\n#define G @ 1\n", "label x", "a `tightcov:` comment cannot stand on a `#` line"),
        ("} @ void g(void) {", "assume x", "`tightcov: assume` must stand inside a function's body"),
    ] {
        let comment = format!("/* tightcov: {content} */");
        let text = format!("#define F(a) a\nvoid f(void) {{ {} }}", code.replace('@', &comment));
        let unit = parse(&text);
        let [diagnostic] = unit.diagnostics() else { panic!("{text}: {:?}", unit.diagnostics()) };
        assert_eq!((diagnostic.kind, diagnostic.message.as_str()), (DiagnosticKind::Directive, message));
        assert_eq!(text[diagnostic.range.start as usize..diagnostic.range.end as usize], comment);
        last_function(&unit);
    }
}
