//! Any text after a first line that marks it as `history.txt`.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pine::invariants::text(&[b"0\t:invoke\t:read\tnil\n", bytes].concat()));
