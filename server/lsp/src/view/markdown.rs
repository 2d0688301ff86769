//! Puts the user's text into Markdown so that it stays text: never a link, an image, HTML or emphasis.

/// Inline code, on one line.
pub fn code(text: &str) -> String {
    let text = one_line(text);
    let fence = "`".repeat(longest_backtick_run(&text) + 1);
    let padding = if text.is_empty() || text.contains('`') { " " } else { "" };
    format!("{fence}{padding}{text}{padding}{fence}")
}

/// A block of C.
pub fn block(code: &str) -> String {
    let fence = "`".repeat(longest_backtick_run(code).max(2) + 1);
    format!("{fence}c\n{}\n{fence}", code.trim_end())
}

/// A sentence in which backticks enclose code, as in the reasons for verdicts. It must not start a line.
pub fn sentence(text: &str) -> String {
    let text = one_line(text);
    if !text.matches('`').count().is_multiple_of(2) || text.contains("``") {
        return escape(&text);
    }
    text.split('`').enumerate().map(|(index, part)| if index % 2 == 0 { escape(part) } else { code(part) }).collect()
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for (at, character) in text.char_indices() {
        let (before, after) = (&text[..at], &text[at + character.len_utf8()..]);
        let starts_link =
            (character == ':' && after.starts_with("//")) || (character == '.' && before.ends_with("www"));
        if starts_link || "\\`*_[]<>&~|$@".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

fn one_line(text: &str) -> String {
    text.chars().map(|character| if character.is_control() { ' ' } else { character }).collect()
}

fn longest_backtick_run(text: &str) -> usize {
    text.split(|character| character != '`').map(str::len).max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

    use super::*;

    /// The text that a real Markdown parser finds, which must be all that it finds.
    fn rendered(markdown: &str) -> String {
        let text = |event| match event {
            Event::Text(text) | Event::Code(text) => text.to_string(),
            Event::Start(Tag::Paragraph | Tag::CodeBlock(_)) | Event::End(TagEnd::Paragraph | TagEnd::CodeBlock) => {
                String::new()
            }
            other => panic!("{other:?} in {markdown:?}"),
        };
        Parser::new_ext(markdown, Options::ENABLE_STRIKETHROUGH | Options::ENABLE_MATH).map(text).collect()
    }

    #[test]
    fn any_text_stays_text() {
        let pieces = [
            "`", "```", "*", "**", "_", "[", "](", ")", "![", "<b>", "<", ">", "&amp;", "\\", "\n", "\n# ", "~~", "$",
            "a", " ", "<a:b>",
        ];
        let visible = |text: &str| text.replace([' ', '\n', '`'], "");
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5_000 {
            let text: String = (0..random.usize(1..9)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            for markdown in [format!("- {}", sentence(&text)), format!("- {}", code(&text))] {
                assert_eq!(visible(&rendered(&format!("x{markdown}"))), visible(&format!("x- {text}")), "{markdown:?}");
            }
            assert_eq!(rendered(&block(&text)).trim_end(), text.trim_end());
        }
    }
}
