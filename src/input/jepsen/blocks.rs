//! The blocks of `test.jepsen`, and the way through them to the history.
//!
//! ```text
//! file header -> index -> test map -> chunked vector -> streams of events
//! ```
//!
//! Jepsen only appends, and repoints the header at a new index, so superseded blocks stay in the file.

use hashbrown::{HashMap, HashSet};

use super::fressian::{Damage, Decoder};
use crate::edn::{Value, View};
use crate::error::{Error, Halt};
use crate::input::batch::MEMORY_PER_BYTE;
use crate::input::source::Source;
use crate::limits::{Budget, Reservation};

pub(super) const MAGIC: &[u8] = b"JEPSEN";
const LATEST_VERSION: u64 = 1;

/// The magic, a 32-bit version and the 64-bit offset of the index.
pub(super) const FILE_HEADER: usize = 18;
/// A 64-bit length that counts the header, a CRC32, a 16-bit type, and padding.
pub(super) const BLOCK_HEADER: usize = 28;

pub(super) const INDEX: u64 = 1;
pub(super) const VALUE: u64 = 2;
pub(super) const PARTIAL_MAP: u64 = 3;
pub(super) const STREAM: u64 = 4;
pub(super) const CHUNKED_VECTOR: u64 = 5;

/// A block of events.
#[derive(Clone, Copy)]
pub(super) struct Chunk {
    offset: usize,
    /// How many events its vector says it has.
    count: Option<u64>,
}

pub(super) struct Archive {
    source: Source,
    root: u64,
    offsets: HashMap<u64, usize>,
    index_end: usize,
}

struct Block<'a> {
    kind: u64,
    data: &'a [u8],
    /// Where the data starts in the file.
    start: usize,
    memory: Reservation,
}

impl Archive {
    pub fn open(source: Source, budget: &Budget) -> Result<Self, Halt> {
        if !source.starts_with(MAGIC) {
            let cause = "this file starts with zeros, as a test.jepsen does until its run has written the header";
            return Err(Error::input(cause).into());
        }
        let mut buffer = Vec::new();
        let Some(header) = source.window(0..FILE_HEADER, &mut buffer)?.first_chunk::<FILE_HEADER>().copied() else {
            return Err(damaged(source.len(), "the file ends in its header"));
        };
        let (version, index_offset) = (big_endian(&header[6..10]), offset(&header[10..]));
        if version > LATEST_VERSION {
            let cause = format!("this test.jepsen has format version {version}, and Pine reads up to {LATEST_VERSION}");
            return Err(Error::input(cause).into());
        }
        if index_offset == 0 {
            return Err(nothing_sealed());
        }
        let index = read_block(&source, index_offset, &mut buffer, budget)?;
        let (INDEX, Some((root, entries))) = (index.kind, index.data.split_at_checked(4)) else {
            return Err(damaged(index_offset, "this block should be the index"));
        };
        let offsets = entries.chunks_exact(12).map(|entry| (big_endian(&entry[..4]), offset(&entry[4..]))).collect();
        let (root, index_end) = (big_endian(root), index.start + index.data.len());
        Ok(Self { source, root, offsets, index_end })
    }

    /// Whether anything follows the last block that the index knows.
    pub fn has_unsealed_block(&self) -> bool {
        let last = self.offsets.values().copied().max().unwrap_or(0);
        let length = read_header(&self.source, last).map_or(0, |(header, _)| offset(&header[..8]));
        self.source.len() > self.index_end.max(last.saturating_add(length))
    }

    fn find(&self, id: u64) -> Result<usize, Halt> {
        self.offsets.get(&id).copied().ok_or_else(|| damaged(self.index_end, "the index before this lacks a block"))
    }

    /// The chunks of the history, in order.
    pub fn history(&self, budget: &Budget) -> Result<Vec<Chunk>, Halt> {
        let id = self.reference("history", budget)?.ok_or_else(|| Error::input("this test.jepsen holds no history"))?;
        let mut pending = vec![Chunk { offset: self.find(id)?, count: None }];
        let (mut chunks, mut seen, mut buffer) = (Vec::new(), HashSet::new(), Vec::new());
        while let Some(chunk) = pending.pop() {
            if !seen.insert(chunk.offset) {
                return Err(damaged(chunk.offset, "the history holds this block twice"));
            }
            if read_header(&self.source, chunk.offset)?.1 == CHUNKED_VECTOR {
                let vector = read_block(&self.source, chunk.offset, &mut buffer, budget)?;
                pending.extend(self.parts(&vector)?.into_iter().rev());
            } else {
                chunks.push(chunk);
            }
        }
        Ok(chunks)
    }

    /// The block that the test map names under `key`.
    pub fn reference(&self, key: &str, budget: &Budget) -> Result<Option<u64>, Halt> {
        let (mut id, mut buffer) = (self.root, Vec::new());
        // A partial map leaves its other keys to another block, and a damaged file may make that a loop.
        for _ in 0..self.offsets.len() {
            let block = read_block(&self.source, self.find(id)?, &mut buffer, budget)?;
            let (rest, map) = match (block.kind, block.data.split_at_checked(4)) {
                (VALUE, _) => (0, block.data),
                (PARTIAL_MAP, Some((rest, map))) => (big_endian(rest), map),
                _ => return Err(damaged(block.start, "this block should be the test")),
            };
            let test = Decoder::new(map, block.start + block.data.len() - map.len()).next_value()?;
            if let Some(View::Tagged("block-ref", target)) = test.get(key).map(Value::view) {
                return Ok(target.as_i64().map(i64::cast_unsigned));
            }
            if rest == 0 {
                break;
            }
            id = rest;
        }
        Ok(None)
    }

    /// A 64-bit count, then each chunk's 64-bit first index and 32-bit block id.
    fn parts(&self, vector: &Block) -> Result<Vec<Chunk>, Halt> {
        let malformed = || damaged(vector.start, "this list of chunks does not add up");
        let (count, entries) = vector.data.split_at_checked(8).ok_or_else(malformed)?;
        let firsts: Vec<_> = entries.chunks_exact(12).map(|entry| &entry[..8]).chain([count]).map(big_endian).collect();
        if firsts[0] != 0 || !firsts.is_sorted() {
            return Err(malformed());
        }
        let part = |(entry, bounds): (&[u8], &[u64])| {
            Ok(Chunk { offset: self.find(big_endian(&entry[8..]))?, count: Some(bounds[1] - bounds[0]) })
        };
        entries.chunks_exact(12).zip(firsts.windows(2)).map(part).collect()
    }

    /// Decodes a chunk. The reservation stands for what `visit` keeps of it.
    pub fn for_each_event(
        &self,
        chunk: Chunk,
        budget: &Budget,
        mut visit: impl FnMut(Value),
    ) -> Result<Reservation, Halt> {
        let mut buffer = Vec::new();
        let block = read_block(&self.source, chunk.offset, &mut buffer, budget)?;
        let mut decoder = Decoder::new(block.data, block.start);
        let mut list = match block.kind {
            STREAM => Decoder::STREAM,
            VALUE if decoder.is_at_nil() => return Err(nothing_sealed()),
            VALUE => decoder.open_list()?,
            _ => return Err(damaged(chunk.offset, "this block should hold events")),
        };
        let mut count: u64 = 0;
        while decoder.has_item(&mut list) {
            let event = decoder.next_value()?;
            if event.entries().is_none() {
                return Err(damaged(chunk.offset, "this block holds something that is not an event"));
            }
            visit(event);
            count += 1;
            if count.is_multiple_of(1024) {
                budget.poll()?;
            }
        }
        if chunk.count.is_some_and(|expected| expected != count) {
            return Err(damaged(chunk.offset, "this block does not hold as many events as the history says"));
        }
        Ok(block.memory)
    }
}

/// A block's header, and its type.
fn read_header(source: &Source, at: usize) -> Result<([u8; BLOCK_HEADER], u64), Halt> {
    let header = source.window(at..at.saturating_add(BLOCK_HEADER), &mut Vec::new())?.first_chunk().copied();
    let header: [u8; BLOCK_HEADER] =
        header.ok_or_else(|| damaged(source.len(), "the file ends before a block that it needs"))?;
    Ok((header, big_endian(&header[12..14])))
}

fn read_block<'a>(source: &'a Source, at: usize, buffer: &'a mut Vec<u8>, budget: &Budget) -> Result<Block<'a>, Halt> {
    budget.poll()?;
    let (mut header, kind) = read_header(source, at)?;
    let (length, expected) = (offset(&header[..8]), big_endian(&header[8..12]));
    if length < BLOCK_HEADER || length > source.len() - at {
        return Err(damaged(at, "this block's length does not fit the file"));
    }
    let memory = budget.reserve(length.saturating_mul(MEMORY_PER_BYTE))?;
    let data = source.window(at + BLOCK_HEADER..at + length, buffer)?;
    header[8..12].fill(0);
    if u64::from(checksum(data, &header)) != expected {
        return Err(damaged(at, "this block's checksum is wrong"));
    }
    Ok(Block { kind, data, start: at + BLOCK_HEADER, memory })
}

/// `header` has zeros where the checksum goes.
pub(super) fn checksum(data: &[u8], header: &[u8]) -> u32 {
    let mut crc = crc32fast::Hasher::new();
    crc.update(data);
    crc.update(header);
    crc.finalize()
}

pub(super) fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

fn offset(bytes: &[u8]) -> usize {
    big_endian(bytes).try_into().unwrap_or(usize::MAX)
}

fn damaged(at: usize, cause: &str) -> Halt {
    Error::input(format!("unreadable at byte {at}: {cause}")).into()
}

fn nothing_sealed() -> Halt {
    Error::input("the run was killed, or is still going, and has not sealed any of its history").into()
}

impl From<Damage> for Halt {
    fn from(damage: Damage) -> Self {
        damaged(damage.at, damage.cause)
    }
}
