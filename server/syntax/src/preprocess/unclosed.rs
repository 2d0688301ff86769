//! Finding the `#if` that is being typed, when a file has one more than it has `#endif`s.
//!
//! Left alone, it would pair with a later `#endif` or the end of the file, and could hide every function in between.

use crate::lexer::Lexer;
use crate::token::flag;
use crate::{TokenKind, sym};

/// The offsets of an `#if` that opens in a function's body and is still open at the next `}` in the first column, and
/// of its `#elif` and `#else` lines. Empty if there is none.
pub(super) fn unclosed_in_function(mut lexer: Lexer) -> Vec<u32> {
    // The lines of each open group that began in the current function.
    let mut groups: Vec<Vec<u32>> = Vec::new();
    let (mut in_function, mut after_paren) = (false, false);
    loop {
        let token = lexer.next();
        if token.starts_line() && token.is(sym::HASH) {
            match lexer.rest_of_line().first().map_or("", |name| name.text.as_str()) {
                "if" | "ifdef" | "ifndef" if in_function => groups.push(vec![token.start]),
                "elif" | "else" => groups.last_mut().into_iter().for_each(|lines| lines.push(token.start)),
                "endif" => drop(groups.pop()),
                _ => {}
            }
            continue;
        }
        let is_last = matches!(token.kind, TokenKind::End | TokenKind::Error);
        if is_last || token.is(sym::CLOSE_BRACE) && token.has(flag::MARGIN) {
            if is_last || !groups.is_empty() {
                return groups.concat();
            }
            in_function = false;
        }
        in_function |= after_paren && token.is(sym::OPEN_BRACE);
        after_paren = token.is(sym::CLOSE_PAREN);
    }
}
