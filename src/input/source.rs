//! The bytes of a history, read a window at a time.
//!
//! A large file stays on disk. Copying windows into a buffer that stays in the cache is faster than faulting in a
//! mapping, holds no memory, and cannot crash when the file shrinks.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::path::Path;

use crate::error::{Error, Halt};
use crate::limits::{Budget, Reservation};

/// A file up to this size is read whole and closed.
const SMALL_FILE: usize = 96 << 10;

/// How many of its first bytes tell a file's kind.
const HEAD: usize = 16;

/// A longer stream is kept in blocks of this size, since one buffer that grows is there twice while it moves.
const BLOCK: usize = 1 << 20;

const CACHE_LINE: usize = 64;

pub(super) enum Source {
    Memory {
        bytes: Vec<u8>,
        _memory: Reservation,
    },
    /// All but the last are full.
    Blocks {
        blocks: Vec<Vec<u8>>,
        len: usize,
        _memory: Reservation,
    },
    File {
        file: File,
        len: usize,
        head: [u8; HEAD],
    },
}

impl Source {
    /// `listed` is the length of a regular file that the caller has looked at, which spares asking again.
    pub fn open(path: &Path, listed: Option<u64>, budget: &Budget) -> Result<Self, Halt> {
        let file = File::open(path).map_err(unreadable)?;
        if let Some(bytes) = listed.and_then(|len| read_small(&file, len)) {
            return Self::from_bytes(bytes, budget);
        }
        let metadata = file.metadata().map_err(unreadable)?;
        let len = usize::try_from(metadata.len()).map_err(|_| unreadable(ErrorKind::FileTooLarge.into()))?;
        if !metadata.is_file() || len == 0 {
            Self::from_stream(file, budget)
        } else if len <= SMALL_FILE {
            let mut bytes = vec![0; len];
            read_at(&file, &mut bytes, 0).map_err(unreadable)?;
            Self::from_bytes(bytes, budget)
        } else {
            let mut head = [0; HEAD];
            read_at(&file, &mut head, 0).map_err(unreadable)?;
            Ok(Self::File { file, len, head })
        }
    }

    pub fn from_bytes(bytes: Vec<u8>, budget: &Budget) -> Result<Self, Halt> {
        Ok(Self::Memory { _memory: budget.reserve(bytes.len())?, bytes })
    }

    pub fn from_stream(stream: impl Read, budget: &Budget) -> Result<Self, Halt> {
        let (source, failure) = Self::drain(stream, budget)?;
        failure.map_or(Ok(source), |error| Err(unreadable(error).into()))
    }

    /// All that a stream gives, and the error that ended it early.
    pub fn drain(mut stream: impl Read, budget: &Budget) -> Result<(Self, Option<io::Error>), Halt> {
        let (mut blocks, mut bytes, mut memory) = (Vec::new(), Vec::new(), budget.reserve(0)?);
        let mut part = vec![0; 64 << 10];
        let failure = loop {
            budget.poll()?;
            if bytes.len() == BLOCK {
                blocks.push(std::mem::replace(&mut bytes, Vec::with_capacity(BLOCK)));
            }
            let room = part.len().min(BLOCK - bytes.len());
            match stream.read(&mut part[..room]) {
                Ok(0) => break None,
                Ok(count) => {
                    memory.resize(memory.bytes() + count)?;
                    bytes.extend_from_slice(&part[..count]);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => break Some(error),
            }
        };
        if blocks.is_empty() {
            return Ok((Self::Memory { bytes, _memory: memory }, failure));
        }
        blocks.push(bytes);
        Ok((Self::Blocks { blocks, len: memory.bytes(), _memory: memory }, failure))
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Memory { bytes, .. } => bytes.len(),
            Self::Blocks { len, .. } | Self::File { len, .. } => *len,
        }
    }

    /// The first few bytes.
    pub fn head(&self) -> &[u8] {
        match self {
            Self::Memory { bytes, .. } => &bytes[..bytes.len().min(HEAD)],
            Self::Blocks { blocks, .. } => &blocks[0][..HEAD],
            Self::File { head, .. } => head,
        }
    }

    pub fn starts_with(&self, magic: &[u8]) -> bool {
        self.head().starts_with(magic)
    }

    /// The first byte after any byte-order mark.
    pub fn origin(&self) -> usize {
        const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
        if self.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 }
    }

    /// Whether there is nothing but white space, as a failed export leaves.
    pub fn is_blank(&self) -> bool {
        match self {
            Self::Memory { bytes, .. } => bytes[self.origin()..].trim_ascii().is_empty(),
            Self::Blocks { blocks, .. } => blocks.iter().flatten().skip(self.origin()).all(u8::is_ascii_whitespace),
            Self::File { .. } => false,
        }
    }

    /// The bytes of `range` that exist. `buffer` holds them if they are not in one piece in memory.
    pub fn window<'a>(&'a self, range: Range<usize>, buffer: &'a mut Vec<u8>) -> Result<&'a [u8], Error> {
        let range = range.start.min(self.len())..range.end.min(self.len());
        match self {
            Self::Memory { bytes, .. } => Ok(&bytes[range]),
            Self::Blocks { blocks, .. } => {
                let (first, skipped) = (range.start / BLOCK, range.start % BLOCK);
                if let Some(window) = blocks[first].get(skipped..skipped + range.len()) {
                    return Ok(window);
                }
                buffer.clear();
                buffer.reserve_exact(range.len());
                for part in [&blocks[first][skipped..]].into_iter().chain(blocks[first + 1..].iter().map(Vec::as_slice))
                {
                    buffer.extend_from_slice(&part[..part.len().min(range.len().saturating_sub(buffer.len()))]);
                }
                Ok(buffer)
            }
            Self::File { file, .. } => {
                if buffer.len() < range.len() + CACHE_LINE {
                    *buffer = vec![0; range.len() + CACHE_LINE];
                }
                // The kernel copies twice as fast when both sides start at the same place in a cache line.
                let padding = range.start.wrapping_sub(buffer.as_ptr().addr()) % CACHE_LINE;
                let window = &mut buffer[padding..padding + range.len()];
                read_at(file, window, range.start).map_err(unreadable)?;
                Ok(window)
            }
        }
    }

    /// Everything, from the start.
    pub fn stream(&self) -> Box<dyn Read + '_> {
        match self {
            Self::Memory { bytes, .. } => Box::new(bytes.as_slice()),
            Self::Blocks { blocks, .. } => Box::new(BlockStream { current: &[], rest: blocks.iter() }),
            Self::File { file, .. } => Box::new(FileStream { file, at: 0 }),
        }
    }
}

struct BlockStream<'a> {
    current: &'a [u8],
    rest: std::slice::Iter<'a, Vec<u8>>,
}

impl Read for BlockStream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.is_empty() {
            self.current = self.rest.next().map_or(&[], Vec::as_slice);
        }
        self.current.read(buffer)
    }
}

/// Keeps its own place, as reading at an offset moves the file's on some systems.
struct FileStream<'a> {
    file: &'a File,
    at: usize,
}

impl Read for FileStream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let count = std::os::unix::fs::FileExt::read_at(self.file, buffer, self.at as u64)?;
        #[cfg(windows)]
        let count = std::os::windows::fs::FileExt::seek_read(self.file, buffer, self.at as u64)?;
        self.at += count;
        Ok(count)
    }
}

/// `None` unless the file is small and still has this length. Asking for a byte more shows whether it has grown.
fn read_small(file: &File, len: u64) -> Option<Vec<u8>> {
    let len = usize::try_from(len).ok().filter(|len| (1..=SMALL_FILE).contains(len))?;
    let mut bytes = vec![0; len + 1];
    let count = FileStream { file, at: 0 }.read(&mut bytes).ok()?;
    bytes.pop();
    (count == len).then_some(bytes)
}

fn read_at(file: &File, buffer: &mut [u8], at: usize) -> io::Result<()> {
    FileStream { file, at }.read_exact(buffer)
}

pub(super) fn unreadable(error: io::Error) -> Error {
    Error::input(match error.kind() {
        ErrorKind::NotFound => "there is no such file or directory".into(),
        ErrorKind::UnexpectedEof => "the file shrank while it was being read".into(),
        _ => format!("cannot read it: {error}"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_stream_gives_the_same_bytes_through_any_window() {
        for len in [BLOCK, 2 * BLOCK + 77] {
            let bytes: Vec<u8> = (0..len).map(|at| (at % 251) as u8).collect();
            let source = Source::from_stream(&bytes[..], &Budget::unlimited()).ok().unwrap();
            let mut buffer = Vec::new();
            let edges = [0, 5, BLOCK - 1, BLOCK, BLOCK + 1, 2 * BLOCK, len, len + 9];
            for (start, end) in edges.iter().flat_map(|&start| edges.map(|end| (start, end.max(start)))) {
                assert!(source.window(start..end, &mut buffer).unwrap() == &bytes[start.min(len)..end.min(len)]);
            }
            let mut streamed = Vec::new();
            source.stream().read_to_end(&mut streamed).unwrap();
            assert!(streamed == bytes && source.len() == len && source.head() == &bytes[..HEAD]);
        }
    }
}
