//! Undoes compression and wide encodings, so that the readers see plain bytes.

use std::io::{ErrorKind, Read};

use flate2::read::MultiGzDecoder;

use super::source::Source;
use crate::edn::line_and_column;
use crate::error::{Error, Halt};
use crate::limits::Budget;

/// A gzip file may grow to this size, or by this factor if that is more. Histories shrink about tenfold.
const MAX_INFLATED_BYTES: usize = 256 << 20;
const MAX_INFLATION: usize = 200;

/// Packings that Pine does not undo, by their first bytes.
const REFUSED: [(&[u8], &str); 6] = [
    (b"\x28\xb5\x2f\xfd", "this file is compressed with zstd; pipe it in: zstd -dc FILE | pine check -"),
    (b"\xfd7zXZ\0", "this file is compressed with xz; pipe it in: xz -dc FILE | pine check -"),
    (b"BZh", "this file is compressed with bzip2; pipe it in: bzip2 -dc FILE | pine check -"),
    (b"PK\x03\x04", "this is a zip archive; unpack it first"),
    (b"\xff\xfe\0\0", "this file is UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "this file is UTF-32; save it as UTF-8"),
];

/// Also returns a warning if some of the content is lost.
pub(super) fn unpack(source: Source, budget: &Budget) -> Result<(Source, Option<String>), Halt> {
    let (source, warning) = if source.starts_with(b"\x1f\x8b") { inflate(&source, budget)? } else { (source, None) };
    if let Some((_, cause)) = REFUSED.iter().find(|(magic, _)| source.starts_with(magic)) {
        return Err(Error::input(*cause).into());
    }
    // Without a byte-order mark, the zeros of ASCII characters give UTF-16 away.
    let source = match source.head() {
        [0xff, 0xfe, ..] | [1..0x80, 0, 1..0x80, 0, ..] => transcode(&source, u16::from_le_bytes, budget)?,
        [0xfe, 0xff, ..] | [0, 1..0x80, 0, 1..0x80, ..] => transcode(&source, u16::from_be_bytes, budget)?,
        _ => source,
    };
    Ok((source, warning))
}

fn inflate(packed: &Source, budget: &Budget) -> Result<(Source, Option<String>), Halt> {
    let limit = MAX_INFLATED_BYTES.max(packed.len().saturating_mul(MAX_INFLATION));
    let inflated = MultiGzDecoder::new(packed.stream()).take((limit as u64).saturating_add(1));
    let cause = match Source::drain(inflated, budget)? {
        (source, _) if source.len() > limit => format!(
            "this gzip file grows past the limit of {} MiB or {MAX_INFLATION} times its size; decompress it first",
            MAX_INFLATED_BYTES >> 20
        ),
        (source, None) => return Ok((source, None)),
        (source, Some(error)) if error.kind() == ErrorKind::UnexpectedEof && source.len() > 0 => {
            let warning = "The gzip file is cut off, so only the part that could be decompressed was checked.";
            return Ok((source, Some(warning.into())));
        }
        (_, Some(error)) => format!("this gzip file is damaged: {error}"),
    };
    Err(Error::input(cause).into())
}

/// UTF-16 to UTF-8. Half a character at the very end belongs to a cut-off event, and is dropped.
fn transcode(wide: &Source, unit: fn([u8; 2]) -> u16, budget: &Budget) -> Result<Source, Halt> {
    let memory = budget.reserve(wide.len() * 2)?;
    let mut buffer = Vec::new();
    let (units, _) = wide.window(0..wide.len(), &mut buffer)?.as_chunks();
    let mut characters = char::decode_utf16(units.iter().copied().map(unit)).enumerate();
    let mut text = String::with_capacity(units.len());
    while let Some((count, character)) = characters.next() {
        if count.is_multiple_of(1 << 20) {
            budget.poll()?;
        }
        match character {
            Ok(character) => text.push(character),
            Err(_) if characters.next().is_none() => break,
            Err(_) => {
                let (line, column) = line_and_column(text.as_bytes());
                return Err(Error::input("this is half of a UTF-16 character").at(Some(line), Some(column)).into());
            }
        }
    }
    drop(memory);
    Source::from_bytes(text.into_bytes(), budget)
}
