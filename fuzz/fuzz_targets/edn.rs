//! Any text as one value and as a history, which also reaches the JSON reader.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pine::invariants::value(bytes);
    pine::invariants::text(bytes);
});
