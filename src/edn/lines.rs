//! Lines, which end in LF, CRLF or a bare CR.

use memchr::{memchr_iter, memchr2, memrchr2};

/// The line breaks in a text that was not cut between a CR and its LF.
pub(crate) fn count_lines(text: &[u8]) -> usize {
    let bare_returns = memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'));
    bytecount::count(text, b'\n') + bare_returns.count()
}

/// The line and the column in characters, both from 1, of whatever follows `before`.
pub(crate) fn line_and_column(before: &[u8]) -> (usize, usize) {
    let line_start = memrchr2(b'\n', b'\r', before).map_or(0, |end| end + 1);
    let characters = before[line_start..].iter().filter(|&&byte| byte & 0xc0 != 0x80).count();
    (count_lines(before) + 1, characters + 1)
}

/// Where the line that holds `at` ends, before its break.
pub(crate) fn line_end(text: &[u8], at: usize) -> usize {
    memchr2(b'\n', b'\r', &text[at..]).map_or(text.len(), |length| at + length)
}

/// Where the next line starts, given the end of one.
pub(crate) fn next_line(text: &[u8], end: usize) -> usize {
    text.len().min(end + if text[end..].starts_with(b"\r\n") { 2 } else { 1 })
}
