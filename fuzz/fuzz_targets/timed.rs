//! Any text as a list of operations, or as events to be sorted by their times.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pine::invariants::timed(bytes));
