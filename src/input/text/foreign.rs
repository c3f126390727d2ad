//! Files that may well hold a history, in a form that Pine does not read. Each is refused by its name.

use crate::edn::line_end;

/// By what they have at an offset.
const BINARY: [(usize, &[u8], &str); 8] = [
    (257, b"ustar", "this is a tar archive; unpack it first"),
    (0, b"7z\xbc\xaf\x27\x1c", "this is a 7z archive; unpack it first"),
    (0, b"Rar!\x1a\x07", "this is a RAR archive; unpack it first"),
    (0, b"\x04\x22\x4d\x18", "this file is compressed with lz4; pipe it in: lz4 -dc FILE | pine check -"),
    (0, b"\x1f\x8b", "this file is gzipped twice; pipe it in: gzip -dc FILE | pine check -"),
    (0, b"\xff\x06\0\0sNaPpY", "this file is compressed with Snappy; decompress it first"),
    (0, b"PAR1", "this is a Parquet file; write each row as a JSON object on a line of its own"),
    (0, b"SQLite format 3\0", "this is an SQLite database; write each row as a JSON object on a line of its own"),
];

const TABLE: &str = "this is CSV or a table like it, whose cells do not tell 1 from \"1\", or nil from \"\". Write each \
    row as a JSON object on a line of its own, such as {\"process\": 0, \"f\": \"write\", \"value\": 1, \"call\": 10, \"return\": 20}";

/// How much of a file's start [`binary`] and [`table`] look at.
pub(super) const LOOKAHEAD: usize = 4096;

/// An archive's first name, or a log inside it, could pass for the start of a history. So it must have a NUL, as no text has.
pub(super) fn binary(start: &[u8]) -> Option<&'static str> {
    let is_it = |at: usize, magic| {
        start.get(at..).is_some_and(|rest| rest.starts_with(magic)) && (at == 0 || start[..at].contains(&0))
    };
    BINARY.iter().find(|(at, magic, _)| is_it(*at, magic)).map(|row| row.2)
}

/// For a text that is no other format: whether one of its first lines is a row of at least three names.
pub(super) fn table(start: &[u8]) -> Option<&'static str> {
    const TITLES: usize = 5;
    let is_name = |cell: &[u8]| {
        let name = cell.trim_ascii().strip_prefix(b"\"").unwrap_or(cell.trim_ascii());
        name.first().is_some_and(u8::is_ascii_alphanumeric) && !name.contains(&b'{')
    };
    let is_row = |line: &[u8]| {
        let line = &line[..line_end(line, 0)];
        b",;\t|".iter().any(|separator| line.split(|byte| byte == separator).filter(|cell| is_name(cell)).count() >= 3)
    };
    let mut lines = start.split(|&byte| byte == b'\n').take(TITLES);
    (!start.contains(&0) && lines.any(|line| !line.contains(&b'{') && is_row(line))).then_some(TABLE)
}
