//! From nodes back to the user's text.

use tightcov_syntax::ast::{Expr, ExprKind, StmtKind};
use tightcov_syntax::{Origin, Span, Symbol, Unit};

use crate::{last_function, parse};

const MACROS: &str = "#include <limits.h>
#include <stddef.h>
#define LIMIT (3 + 4)
#define LESS(a, b) a < b
#define SAME(a) (a)
#define ALIAS LESS
#define NEGATIVE(a) -a
#define NOTHING
#define VALID(p) (p != NULL)
";

fn written(unit: &Unit, span: Span) -> &str {
    let range = unit.range(span);
    &unit.file(range.file).text[range.start as usize..range.end as usize]
}

fn with_expression<T>(source: &str, ask: impl Fn(&Unit, &Expr) -> T) -> T {
    let unit = parse(&format!("{MACROS}int f(void) {{ return {source}; }}"));
    let StmtKind::Return(Some(value)) = &last_function(&unit).body.statements[0].kind else { panic!() };
    ask(&unit, value)
}

/// Follows `path`: `l` and `r` are operands, and `i` is the inside of parentheses.
fn descend<'e>(expr: &'e Expr, path: &str) -> &'e Expr {
    path.chars().fold(expr, |expr, step| match (&expr.kind, step) {
        (ExprKind::Binary(_, next, _), 'l') | (ExprKind::Binary(_, _, next), 'r') | (ExprKind::Paren(next), 'i') => {
            next
        }
        _ => panic!("no {step} in {expr:?}"),
    })
}

#[test]
fn ranges_and_texts_are_as_the_user_wrote_them() {
    for (source, path, range, text) in [
        ("x  >  /* c */\n LIMIT", "", "x  >  /* c */\n LIMIT", "x > LIMIT"),
        ("x > LIMIT", "ri", "LIMIT", "3 + 4"),
        ("LESS(x + 1,  y)", "", "LESS(x + 1,  y)", "LESS(x + 1, y)"),
        ("LESS(x + 1, y)", "l", "x + 1", "x + 1"),
        ("SAME(x && LESS(y, LIMIT))", "i", "x && LESS(y, LIMIT)", "x && LESS(y, LIMIT)"),
        ("SAME(x && LESS(y, LIMIT))", "irr", "LIMIT", "LIMIT"),
        ("ALIAS(x, y) && z", "l", "ALIAS(x, y)", "ALIAS(x, y)"),
        ("ALIAS(x, y + 1)", "r", "y + 1", "y + 1"),
        ("VALID(x)", "i", "VALID(x)", "x != NULL"),
        ("1 + LESS(x, y)", "l", "1 + LESS(x, y)", "1 + x"),
    ] {
        with_expression(source, |unit, expr| {
            let span = descend(expr, path).span;
            assert_eq!((written(unit, span), unit.text(span).as_str()), (range, text), "{source} {path}");
        });
    }
}

#[test]
fn expanded_text_never_joins_tokens() {
    let expanded = |source| with_expression(source, |unit, expr| unit.expanded_text(expr.span));
    assert_eq!(expanded("x-NEGATIVE(-y)"), "x- - -y");
    assert_eq!(expanded("SAME(s.x1.y)"), "(s.x1.y)");
    assert_eq!(expanded("0xe NOTHING+1"), "0xe +1");
}

#[test]
fn an_operator_knows_whose_macro_spelt_it() {
    let origin =
        |source, path| with_expression(source, |unit, expr| unit.origin(unit.token_after(descend(expr, path).span)));
    assert_eq!(origin("SAME(a < b)", "il"), Origin::Written);
    assert_eq!(origin("ALIAS(a, b)", "l"), Origin::ProjectMacro { name: Symbol::new("ALIAS") });
    assert_eq!(origin("INT_MIN", "il"), Origin::SystemMacro { name: Symbol::new("INT_MIN") });
}

#[test]
fn configuration_shows_through_macros_and_conditionals() {
    let configurable = |source| with_expression(source, |unit, expr| unit.is_configurable(expr.span));
    assert!(!configurable("a < b"));
    assert!(configurable("a < LIMIT") && configurable("a < NOTHING b") && configurable("a <\n#if 0\n1 +\n#endif\nb"));
}
