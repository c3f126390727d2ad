//! Keeps users' text from acting on whatever displays it.

use std::fmt::{self, Display, Write};

/// The most characters of a whole event that people are shown.
pub(super) const EVENT_LENGTH: usize = 600;

/// Prints its content with each control character, and each character that reorders text, as `\uXXXX`.
/// That spelling means the same character inside a string of EDN or JSON, so whole lines of either may pass through.
pub(crate) struct Inert<T>(pub T);

impl<T: Display> Display for Inert<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(Escaper(f), "{}", self.0)
    }
}

/// [`Inert`] as a string.
pub(super) fn inert(text: impl Display) -> String {
    Inert(text).to_string()
}

/// The same, with no copy of a text that needs no change.
pub(crate) fn made_inert(text: String) -> String {
    if is_printable_ascii(&text) { text } else { inert(text) }
}

/// Nearly all text is, and a loop with no early exit tests many bytes at once.
fn is_printable_ascii(text: &str) -> bool {
    text.bytes().fold(true, |plain, byte| plain & (b' '..=b'~').contains(&byte))
}

/// The text, with `...` in place of whatever follows its first `length` characters.
pub(super) fn abridged(mut text: String, length: usize) -> String {
    if let Some((end, _)) = text.char_indices().nth(length) {
        text.replace_range(end.., "...");
    }
    text
}

struct Escaper<W>(W);

impl<W: Write> Write for Escaper<W> {
    fn write_str(&mut self, mut text: &str) -> fmt::Result {
        if is_printable_ascii(text) {
            return self.0.write_str(text);
        }
        while let Some((at, active)) = text.char_indices().find(|&(_, c)| is_active(c)) {
            write!(self.0, "{}\\u{:04x}", &text[..at], u32::from(active))?;
            text = &text[at + active.len_utf8()..];
        }
        self.0.write_str(text)
    }
}

fn is_active(c: char) -> bool {
    let reorders =
        matches!(c, '\u{061c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let breaks_line = matches!(c, '\u{2028}' | '\u{2029}');
    let breaks_xml = matches!(c, '\u{fffe}' | '\u{ffff}');
    c.is_control() || reorders || breaks_line || breaks_xml
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escape_codes_and_bidi_controls_become_text() {
        assert_eq!(inert("a\x1b[2Jb\u{9b}c\u{202e}d\n"), r"a\u001b[2Jb\u009bc\u202ed\u000a");
    }

    #[test]
    fn other_text_is_untouched() {
        assert_eq!(inert("naïve 松 \"\\ </b>"), "naïve 松 \"\\ </b>");
    }
}
