//! Any text after a first line that marks it as Jepsen's log.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pine::invariants::text(&[b"INFO  jepsen.core - Running test\n", bytes].concat());
});
