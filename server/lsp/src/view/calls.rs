//! Shortens a call so that its arguments can still be told apart.

use super::wording::shorten;

/// At most `width` characters. What goes first is the types of compound literals, then their innermost contents.
pub fn abridge(call: &str, width: usize) -> String {
    let fits = |text: &String| text.chars().count() <= width;
    let versions = [usize::MAX, 2, 1].map(|depth| to_depth(call, depth));
    let mut versions = std::iter::once(call.to_owned()).chain(versions);
    versions.find(fits).map_or_else(|| shorten(&to_depth(call, 0), width), |text| shorten(&text, width))
}

/// Without the types of compound literals, and with `…` for all that is inside more than `most` braces.
fn to_depth(call: &str, most: usize) -> String {
    let mut kept = String::new();
    let (mut depth, mut quote, mut is_escaped) = (0_usize, None, false);
    let (mut parentheses, mut last_group) = (Vec::new(), 0);
    for character in call.chars() {
        let is_code = quote.is_none();
        match character {
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = true,
            '"' | '\'' if quote.is_none_or(|open| open == character) => quote = is_code.then_some(character),
            '}' if is_code => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth <= most {
            match character {
                '(' if is_code => parentheses.push(kept.len()),
                ')' if is_code => last_group = parentheses.pop().unwrap_or(kept.len()),
                '{' if is_code && kept.ends_with(')') => kept.truncate(last_group),
                _ => {}
            }
            kept.push(character);
        }
        if is_code && character == '{' {
            kept.extend((depth == most).then_some('…'));
            depth += 1;
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_up_detail_from_the_inside_out() {
        let call = r#"f(&(struct a){.b = &(struct b){.s = "}\"){"}}, '{', 7)"#;
        assert_eq!(abridge(call, 60), call);
        assert_eq!(abridge(call, 40), r#"f(&{.b = &{.s = "}\"){"}}, '{', 7)"#);
        assert_eq!(abridge(call, 25), "f(&{.b = &{…}}, '{', 7)");
        assert_eq!(abridge(call, 15), "f(&{…}, '{', 7)");
        assert_eq!(abridge(call, 9), "f(&{…}, …");
    }
}
