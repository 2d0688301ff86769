//! A notice with the lines that it speaks of.

use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use tightcov_project::{Notice, Place, Related, Severity, Text};

use super::printable;

/// Without `source`, only the place is given.
pub fn render(notice: &Notice, path: &Path, source: Option<&Text>, colour: bool) -> String {
    let level = match notice.severity {
        Severity::Warning => Level::WARNING,
        Severity::Information => Level::INFO,
        Severity::Hint => Level::NOTE,
    };
    let name = printable(&path.to_string_lossy());
    let group = Group::with_title(level.primary_title(&notice.message));
    let (near, far): (Vec<_>, Vec<_>) = notice.related.iter().partition(|at| at.path.is_none() && source.is_some());
    let excerpt = source.map(|source| Excerpt::new(source, notice, &near));
    let group = match &excerpt {
        Some(Excerpt { text, first_line }) => {
            let range = |mut place: Place| {
                place.line = place.line.saturating_sub(first_line - 1);
                place.end_line = place.end_line.saturating_sub(first_line - 1);
                text.range(place)
            };
            let snippet = Snippet::source(text.as_str()).line_start(*first_line as usize).path(&name);
            let context = |related: &&Related| {
                AnnotationKind::Context.span(range(related.place)).label(printable(&related.message))
            };
            let primary = AnnotationKind::Primary.span(range(notice.place));
            group.element(snippet.annotation(primary).annotations(near.iter().map(context)))
        }
        None => group
            .element(Origin::path(&name).line(notice.place.line as usize).char_column(notice.place.column as usize)),
    };
    let note = |related: &&Related| {
        let file = related.path.as_deref().unwrap_or(path).display();
        Level::NOTE.message(printable(&format!("{file}:{}: {}", related.place.line, related.message)))
    };
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[group.elements(far.iter().map(note))])
}

/// The lines from a notice's first place to its last, each ended by LF.
struct Excerpt {
    text: Text,
    first_line: u32,
}

impl Excerpt {
    fn new(source: &Text, notice: &Notice, related: &[&Related]) -> Self {
        let places = || related.iter().map(|related| related.place).chain([notice.place]);
        let first_line = places().map(|place| place.line).min().unwrap_or(1).max(1);
        let last_line = places().map(|place| place.end_line).max().unwrap_or(1).min(source.line_count());
        let text: String = (first_line..=last_line).flat_map(|line| [source.line(line), "\n"]).collect();
        Self { text: Text::new(text.into()), first_line }
    }
}
