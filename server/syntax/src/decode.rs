//! Bytes as people save them → text.

use std::sync::Arc;

use encoding_rs::{SHIFT_JIS, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How a file was saved. String literals keep their saved bytes, as they do in GCC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Encoding {
    #[default]
    Utf8,
    Utf16,
    /// Also Latin-1.
    Windows1252,
    ShiftJis,
}

/// A file's text as an editor shows it: no byte-order mark, line ends untouched.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    pub content: Arc<str>,
    pub encoding: Encoding,
}

impl<T: Into<Arc<str>>> From<T> for Text {
    fn from(content: T) -> Self {
        Self { content: content.into(), encoding: Encoding::Utf8 }
    }
}

const CTRL_Z: char = '\x1a';

/// Decodes a source or configuration file, dropping a byte-order mark and a trailing Ctrl-Z.
pub fn decode(bytes: &[u8]) -> Text {
    let (codec, bytes) = match encoding_rs::Encoding::for_bom(bytes) {
        Some((codec, length)) => (Some(codec).filter(|&codec| codec != encoding_rs::UTF_8), &bytes[length..]),
        None => (unmarked_utf16(bytes), bytes),
    };
    let (content, encoding) = if let Some(codec) = codec {
        (codec.decode_without_bom_handling(bytes).0, Encoding::Utf16)
    } else if let Ok(text) = str::from_utf8(bytes) {
        (text.into(), Encoding::Utf8)
    } else if let Some(text) = japanese(bytes) {
        (text.into(), Encoding::ShiftJis)
    } else {
        (WINDOWS_1252.decode_without_bom_handling(bytes).0, Encoding::Windows1252)
    };
    let end = content.trim_end_matches(['\r', '\n']);
    let content = if end.ends_with(CTRL_Z) { end.trim_end_matches(CTRL_Z) } else { &content };
    Text { content: content.into(), encoding }
}

/// Source is mostly ASCII, so in UTF-16 most of every other byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let start = &bytes[..bytes.len().min(1024)];
    let zeros = |first| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd, most) = (zeros(0), zeros(1), start.len() / 4);
    match (even > most, odd > most) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

/// An accented Latin letter and the letter after it often form a valid Shift-JIS pair, so validity is not enough:
/// Japanese has kana, or common kanji side by side.
fn japanese(bytes: &[u8]) -> Option<String> {
    let text = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes)?;
    let is_wide = |c: char| matches!(c, '\u{3000}'..='\u{9fff}');
    let has_kana = text.chars().any(|c| matches!(c, '\u{3041}'..='\u{30ff}'));
    let has_word = text.chars().zip(text.chars().skip(1)).any(|(a, b)| is_wide(a) && is_wide(b));
    let has_common_lead = bytes.iter().any(|byte| (0x81..=0x9f).contains(byte));
    (has_kana || has_word && has_common_lead).then(|| text.into_owned())
}

impl Encoding {
    /// The bytes that stood for `c` in the file, where they are not its UTF-8.
    pub fn saved_bytes(self, c: char) -> Option<Vec<u8>> {
        let codec = match self {
            Self::Utf8 | Self::Utf16 => return None,
            Self::Windows1252 => WINDOWS_1252,
            Self::ShiftJis => SHIFT_JIS,
        };
        let mut buffer = [0; 4];
        let (bytes, _, failed) = codec.encode(c.encode_utf8(&mut buffer));
        (!failed).then(|| bytes.into_owned())
    }
}
