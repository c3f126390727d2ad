//! Keeps the digits of a fraction that a float would lose, for the few times that need them.

/// A float holds any number of this many characters.
const SURELY_HELD: usize = 15;

/// The text of an EDN or JSON event, with each such fraction in quotes. `None` if it has none.
pub(super) fn quote_long_fractions(event: &[u8]) -> Option<Vec<u8>> {
    let is_in_token = |byte: &u8| byte.is_ascii_alphanumeric() || b"+-./_".contains(byte);
    let (mut quoted, mut copied, mut at, mut is_in_string) = (Vec::new(), 0, 0, false);
    while let Some(&byte) = event.get(at) {
        let length = if byte == b'\\' { 2 } else { event[at..].iter().take_while(|byte| is_in_token(byte)).count() };
        is_in_string ^= byte == b'"';
        if !is_in_string && length > SURELY_HELD && loses_digits(&event[at..at + length]) {
            quoted.extend([&event[copied..at], b"\"", &event[at..at + length], b"\""].concat());
            copied = at + length;
        }
        at += length.max(1);
    }
    (copied > 0).then(|| [&quoted, &event[copied..]].concat())
}

fn loses_digits(token: &[u8]) -> bool {
    let significant = |number: &str| {
        let mantissa = number.split(['e', 'E']).next().unwrap_or_default();
        mantissa.replace(['.', '-', '+'], "").trim_matches('0').to_owned()
    };
    let text = str::from_utf8(token).unwrap_or_default();
    text.contains(['.', 'e', 'E'])
        && text.parse::<f64>().is_ok_and(|float| significant(&format!("{float:e}")) != significant(text))
}
