//! What holds of every unit, whatever its text. The fuzz targets check the same.

use tightcov_syntax::ast::ItemKind;
use tightcov_syntax::{FileRange, Span, TokenKind, Unit};

pub fn check(unit: &Unit) {
    let mut next = 0;
    for item in unit.items() {
        let indices = unit.token_indices(item.span);
        assert!(indices.start == next && indices.end > next, "items cover the tokens without gaps");
        next = indices.end;
        let has_error =
            unit.tokens_of(item.span).iter().any(|token| token.kind == TokenKind::Error && !token.in_directive());
        assert!(!has_error || matches!(*item.kind, ItemKind::Broken(_)), "a preprocessing fault breaks its item");
        let middle = Span { start: item.span.end / 3, end: item.span.end.div_ceil(2), ..item.span };
        for span in [item.span, item.span.first_token(), item.span.last_token(), middle] {
            check_range(unit, unit.range(span));
            let _ = (unit.text(span), unit.expanded_text(span), unit.origin(span), unit.token_after(span));
        }
    }
    assert_eq!(next, unit.tokens().len());
    for token in unit.tokens() {
        check_range(unit, token.spelling_range());
        check_range(unit, unit.outer_range(token));
    }
    unit.diagnostics().iter().for_each(|diagnostic| check_range(unit, diagnostic.range));
}

fn check_range(unit: &Unit, range: FileRange) {
    assert!(
        unit.file(range.file).text.get(range.start as usize..range.end as usize).is_some(),
        "{range:?} is in its file"
    );
}

/// A unit parsed after edits is the one that a new session gives.
pub fn check_same(edited: &Unit, fresh: &Unit) {
    assert_eq!(edited.tokens(), fresh.tokens());
    assert_eq!(edited.diagnostics(), fresh.diagnostics());
    assert_eq!(edited.missing_includes(), fresh.missing_includes());
    assert!(edited.tokens().iter().all(|token| edited.outer_range(token) == fresh.outer_range(token)));
    let summary = |unit: &Unit| -> Vec<_> {
        let items = unit.items().iter();
        items
            .map(|item| {
                (
                    item.fingerprint,
                    std::mem::discriminant(&*item.kind),
                    item.file,
                    unit.range(item.span),
                    unit.is_configurable(item.span),
                )
            })
            .collect()
    };
    assert_eq!(summary(edited), summary(fresh));
}
