//! Breaks sentences into lines.

/// Breaks text at spaces into lines of at most `width` characters, where its words allow.
/// A collection or a string that fits on a line counts as one word.
pub(super) fn wrap(mut text: &str, width: usize) -> Vec<&str> {
    let mut lines = Vec::new();
    while text.len() > width
        && let Some((limit, _)) = text.char_indices().nth(width + 1)
    {
        let Some(space) = last_break(text, limit, width).or_else(|| Some(limit + text[limit..].find(' ')?)) else {
            break;
        };
        lines.push(&text[..space]);
        text = &text[space + 1..];
    }
    lines.push(text);
    lines
}

fn last_break(text: &str, limit: usize, width: usize) -> Option<usize> {
    let (mut last, mut at) = (None, 0);
    while at < limit {
        last = if text.as_bytes()[at] == b' ' && at > 0 { Some(at) } else { last };
        at += value_length(&text.as_bytes()[at..], width).unwrap_or(1);
    }
    last
}

/// The length of the collection or string that the text starts with, if it ends within `most` bytes.
fn value_length(text: &[u8], most: usize) -> Option<usize> {
    let (mut depth, mut is_quoted, mut is_escaped) = (0, false, false);
    for (at, byte) in text.iter().take(most).enumerate() {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = true,
            b'"' => is_quoted = !is_quoted,
            b'[' | b'{' if !is_quoted => depth += 1,
            b']' | b'}' if !is_quoted => depth -= 1,
            _ => {}
        }
        if depth <= 0 && !is_quoted {
            return Some(at + 1);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::wrap;

    #[test]
    fn a_value_stays_on_one_line() {
        assert_eq!(wrap("only :cas [[1 2] 3] writes it", 16), ["only :cas", "[[1 2] 3] writes", "it"]);
        assert_eq!(wrap(r#"it saw "a ] b" then"#, 10), ["it saw", r#""a ] b""#, "then"]);
        assert_eq!(wrap("a cut [1 2 3 4 5 6... goes on", 12), ["a cut [1 2 3", "4 5 6...", "goes on"]);
    }
}
