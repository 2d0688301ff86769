//! Telling a comment that is still being typed from one that is meant to hide code.

/// Whether a block comment ends at the `*/` of a later one, and hides top-level code on the way in a manner that nobody
/// intends: from inside a function, or only in part.
pub(crate) fn runs_on(comment: &str, is_indented: bool) -> bool {
    let Some(later) = memchr::memmem::rfind(&comment.as_bytes()[1..comment.len() - 1], b"/*") else { return false };
    let hidden = &comment[..later + 1];
    let is_top_level = |line: &str| {
        line.starts_with(|c: char| c.is_ascii_alphabetic() || "_{}".contains(c)) || line.starts_with("#define")
    };
    let looks_like_code = hidden.contains([';', '{', '}', '#']) && hidden.split(['\n', '\r']).skip(1).any(is_top_level);
    looks_like_code && (is_indented || hidden.matches('{').count() != hidden.matches('}').count())
}

/// Whether `text` may hold a comment that would be taken for half-typed. It errs towards yes.
pub fn may_have_run_on_comment(text: &str) -> bool {
    let mut rest = text;
    while let Some(start) = memchr::memmem::find(rest.as_bytes(), b"/*") {
        let Some(length) = memchr::memmem::find(&rest.as_bytes()[start + 2..], b"*/") else { break };
        let end = start + length + 4;
        if runs_on(&rest[start..end], true) {
            return true;
        }
        rest = &rest[end..];
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_comment_that_cuts_across_declarations_runs_on() {
        assert!(runs_on("/* why\n}\nint g(void) {\n  /* later */", true));
        assert!(runs_on("/* What g does\nint g(void) {\n  /* later */", false));
        assert!(!runs_on("/*\nint old(void) {\n}\n/* later */", false));
        assert!(!runs_on("/* off:\n  x = 1; /* later */", true));
        assert!(!runs_on("/* Reads\nall of etc/* at once */", true));
        assert!(!runs_on("/*\n}\nint g(void) {\n*/", true));
        assert!(!runs_on("/**/", true));
    }
}
