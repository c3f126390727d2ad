//! The escapes of string and character literals.

use std::borrow::Cow;

/// The characters that have a name, as in `\newline`, and the letter that escapes each in a string.
pub(super) const NAMED_CHARACTERS: [(char, &str, Option<char>); 6] = [
    (' ', "space", None),
    ('\n', "newline", Some('n')),
    ('\t', "tab", Some('t')),
    ('\r', "return", Some('r')),
    ('\u{c}', "formfeed", Some('f')),
    ('\u{8}', "backspace", Some('b')),
];

/// The text between a string's quotes, or the offset in it of an escape that means nothing.
pub(super) fn unescape(literal: &str) -> Result<Cow<'_, str>, usize> {
    if !literal.contains('\\') {
        return Ok(literal.into());
    }
    let mut text = String::with_capacity(literal.len());
    let mut rest = literal;
    while let Some((plain, escape)) = rest.split_once('\\') {
        let (character, length) = read_escape(escape).ok_or(literal.len() - escape.len() - 1)?;
        text.push_str(plain);
        text.push(character);
        rest = &escape[length..];
    }
    text.push_str(rest);
    Ok(text.into())
}

/// The character that follows a backslash, and how many bytes spell it.
fn read_escape(escape: &str) -> Option<(char, usize)> {
    match escape.chars().next()? {
        same @ ('"' | '\\' | '/') => Some((same, 1)),
        'u' => {
            let first = code_point(escape.get(1..5)?, 16)?;
            if let Some(character) = char::from_u32(first.into()) {
                return Some((character, 5));
            }
            let second = code_point(escape.get(5..11)?.strip_prefix("\\u")?, 16)?;
            Some((char::decode_utf16([first, second]).next()?.ok()?, 11))
        }
        '0'..='7' => {
            let length = escape.bytes().take(3).take_while(|digit| matches!(digit, b'0'..=b'7')).count();
            Some((u8::try_from(code_point(&escape[..length], 8)?).ok()?.into(), length))
        }
        letter => NAMED_CHARACTERS.iter().find(|named| named.2 == Some(letter)).map(|named| (named.0, 1)),
    }
}

fn code_point(digits: &str, radix: u32) -> Option<u16> {
    u16::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))
}

/// The character whose literal is a backslash and then `name`.
pub(super) fn character(name: &str) -> Option<char> {
    if let Ok(character) = name.parse() {
        return Some(character);
    }
    match name.split_at_checked(1)? {
        ("u", digits) if digits.len() == 4 => char::from_u32(code_point(digits, 16)?.into()),
        ("o", digits) => u8::try_from(code_point(digits, 8)?).ok().map(char::from),
        _ => NAMED_CHARACTERS.iter().find(|named| named.1 == name).map(|named| named.0),
    }
}
