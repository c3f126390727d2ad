//! Finds the end of an object that Clojure before 1.7 printed as `#<Class text>`.
//!
//! The text is not quoted, so its end is a guess: the first `>` after which the enclosing form can go on. A guess that
//! is too early leaves words that are refused, and the search never enters the next event.

use super::error::SyntaxError;

/// `start` is at the `#<`.
pub(super) fn end_of_object(text: &[u8], start: usize) -> Result<usize, Box<SyntaxError>> {
    let (mut at, mut depth) = (start, 0);
    while at < text.len() {
        let rest = &text[at..];
        match rest {
            [b'#', b'<', ..] => (at, depth) = (at + 1, depth + 1),
            [b'<', ..] => at += word_in_angles(rest).unwrap_or(0),
            [b'>', after @ ..] if may_close(text[at - 1], after.first(), depth) => {
                depth -= 1;
                if depth == 0 {
                    return Ok(at + 1);
                }
            }
            [b'\n' | b'\r', line @ ..] if line.starts_with(b"{:") || line.starts_with(b"#jepsen.") => {
                return Err(SyntaxError::invalid(start, "this object, printed as #<...>, has no closing >"));
            }
            _ => {}
        }
        at += 1;
    }
    Err(SyntaxError::unclosed(start, "object"))
}

/// Where the `>` is, if the text starts like `<init>` or `</html>`.
fn word_in_angles(text: &[u8]) -> Option<usize> {
    let end = 1 + text[1..].iter().take_while(|&&byte| byte.is_ascii_alphabetic() || byte == b'/').count();
    (end > 1 && text.get(end) == Some(&b'>')).then_some(end)
}

fn may_close(before: u8, after: Option<&u8>, depth: usize) -> bool {
    match after {
        None | Some(b',' | b'}' | b']' | b')' | b'\n' | b'\r' | b'\t') => true,
        Some(b'>') => depth > 1,
        // Not an arrow or a comparison.
        Some(b' ') => !matches!(before, b' ' | b'-' | b'='),
        Some(_) => false,
    }
}
