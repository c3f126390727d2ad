//! Writes `test.jepsen` files around given blocks, so that tests and fuzzers get past the checksums.

use super::blocks::{BLOCK_HEADER, CHUNKED_VECTOR, FILE_HEADER, INDEX, MAGIC, STREAM, VALUE, checksum};

/// `{:password "hunter2", :history (block-ref 2)}`
pub const TEST_MAP: &[u8] =
    b"\xc0\xe8\xca\xf7\xe3\x08password\xe1hunter2\xca\xf7\xe1history\xef\xe3\x09block-ref\x01\x02";

/// A file of blocks with these types and data, numbered from 1. The first is the root.
pub fn archive(blocks: &[(u64, &[u8])]) -> Vec<u8> {
    let mut file = [MAGIC, &1u32.to_be_bytes(), &[0; 8]].concat();
    let mut index = 1u32.to_be_bytes().to_vec();
    for (id, &(kind, data)) in (1u32..).zip(blocks) {
        index.extend(id.to_be_bytes());
        index.extend(append(&mut file, kind, data));
    }
    let index_offset = append(&mut file, INDEX, &index);
    file[FILE_HEADER - 8..FILE_HEADER].copy_from_slice(&index_offset);
    file
}

/// A file whose history is one chunk of `count` events.
pub fn run(count: u64, events: &[u8]) -> Vec<u8> {
    archive(&[(VALUE, TEST_MAP), (CHUNKED_VECTOR, &vector(count, &[(0, 3)])), (STREAM, events)])
}

/// A chunked vector, from each chunk's first index and block id.
pub fn vector(count: u64, chunks: &[(u64, u32)]) -> Vec<u8> {
    let entries = chunks.iter().flat_map(|(first, id)| [&first.to_be_bytes()[..], &id.to_be_bytes()].concat());
    count.to_be_bytes().into_iter().chain(entries).collect()
}

/// Returns the block's offset.
fn append(file: &mut Vec<u8>, kind: u64, data: &[u8]) -> [u8; 8] {
    let offset = file.len() as u64;
    let mut header = [0; BLOCK_HEADER];
    header[..8].copy_from_slice(&((BLOCK_HEADER + data.len()) as u64).to_be_bytes());
    header[12..14].copy_from_slice(&(kind as u16).to_be_bytes());
    let checksum = checksum(data, &header);
    header[8..12].copy_from_slice(&checksum.to_be_bytes());
    file.extend(header.iter().chain(data));
    offset.to_be_bytes()
}
