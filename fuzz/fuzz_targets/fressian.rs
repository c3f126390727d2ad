//! Any bytes as a `test.jepsen`, and as a chunk of events under a good checksum.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pine::invariants::fressian(bytes));
