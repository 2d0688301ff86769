//! Between the editor's positions, which count code units from 0, and places, which count characters from 1.

use tightcov_project::{Place, Text};
use tower_lsp::lsp_types::{Position, PositionEncodingKind, Range};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Encoding {
    /// The first that we know of those that the editor offers.
    pub fn choose(offered: Option<&[PositionEncodingKind]>) -> Self {
        let known = |kind| [Self::Utf8, Self::Utf16, Self::Utf32].into_iter().find(|it| &it.kind() == kind);
        offered.unwrap_or_default().iter().find_map(known).unwrap_or_default()
    }

    pub fn kind(self) -> PositionEncodingKind {
        match self {
            Self::Utf8 => PositionEncodingKind::UTF8,
            Self::Utf16 => PositionEncodingKind::UTF16,
            Self::Utf32 => PositionEncodingKind::UTF32,
        }
    }

    fn width(self, character: char) -> u32 {
        match self {
            Self::Utf8 => character.len_utf8() as u32,
            Self::Utf16 => character.len_utf16() as u32,
            Self::Utf32 => 1,
        }
    }
}

/// The positions of one text.
#[derive(Clone, Copy)]
pub struct Positions<'a> {
    pub text: &'a Text,
    pub encoding: Encoding,
}

impl Positions<'_> {
    pub fn position(self, (line, column): (u32, u32)) -> Position {
        let before = self.text.line(line).chars().take(column.saturating_sub(1) as usize);
        Position::new(line.saturating_sub(1), before.map(|character| self.encoding.width(character)).sum())
    }

    pub fn range(self, place: Place) -> Range {
        Range::new(self.position(place.start()), self.position(place.end()))
    }

    /// A position past the end of its line means that end, and one inside a character means its start.
    pub fn point(self, position: Position) -> (u32, u32) {
        let line = position.line.saturating_add(1);
        let mut units = 0;
        let before = self.text.line(line).chars().take_while(|&character| {
            units += self.encoding.width(character);
            units <= position.character
        });
        (line, before.count() as u32 + 1)
    }

    /// A range that runs backwards is turned round.
    pub fn place(self, range: Range) -> Place {
        let (start, end) = (self.point(range.start), self.point(range.end));
        let ((line, column), (end_line, end_column)) = (start.min(end), start.max(end));
        Place { line, column, end_line, end_column }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_code_units_and_clamps() {
        let text = Text::new("é😀x\r\nab\rc".into());
        for (encoding, before_x) in [(Encoding::Utf8, 6), (Encoding::Utf16, 3), (Encoding::Utf32, 2)] {
            let positions = Positions { text: &text, encoding };
            assert_eq!(positions.position((1, 3)), Position::new(0, before_x));
            assert_eq!(positions.point(Position::new(0, before_x)), (1, 3));
            assert_eq!(positions.point(Position::new(0, before_x - 1)), (1, 2));
            assert_eq!(positions.point(Position::new(1, u32::MAX)), (2, 3));
            let backwards = Range::new(Position::new(u32::MAX, 7), Position::new(2, 0));
            assert_eq!(&text.as_str()[text.range(positions.place(backwards))], "c");
        }
    }
}
