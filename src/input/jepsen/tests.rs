use fastrand::Rng;

use super::blocks::{BLOCK_HEADER, CHUNKED_VECTOR, PARTIAL_MAP, STREAM, VALUE};
use super::fressian::Decoder;
use super::sample::{TEST_MAP, archive, run, vector};
use crate::edn::tests::edn;
use crate::input::invariants;
use crate::input::tests::{mutate, read, refusal, shipped_run, summary};

/// Process 0 writes 7, as two `jepsen.history.Op`s.
const INVOKE: &[u8] = b"\xef\xe3\x11jepsen.history.Op\x07\x00\x00\xca\xf7\xe0invoke\x00\xca\xf7\xdfwrite\x07\xf7";
const OK: &[u8] = b"\xef\xe3\x11jepsen.history.Op\x07\x05\x01\xca\xf7\xdcok\x00\xca\xf7\xdfwrite\x07\xf7";

#[test]
fn chunks_are_joined_in_the_vectors_order() {
    let chunks = vector(2, &[(0, 4), (1, 3)]);
    let history = read(archive(&[(VALUE, TEST_MAP), (CHUNKED_VECTOR, &chunks), (STREAM, OK), (STREAM, INVOKE)]));
    assert_eq!(summary(&history), ["0 :write 7 Ok"]);
    assert_eq!(history.event(1), edn("{:index 5, :time 1, :type :ok, :process 0, :f :write, :value 7}"));
    assert_eq!((history.index(1), history.line(1), history.warnings.len()), (5, None, 0));
}

#[test]
fn an_older_file_has_its_history_in_one_list() {
    let (root, list) = (b"\0\0\0\x03\xc0\xe4", [b"\xe6", INVOKE, OK].concat());
    let history = read(archive(&[(PARTIAL_MAP, root), (VALUE, &list), (PARTIAL_MAP, &[&[0; 4], TEST_MAP].concat())]));
    assert_eq!(summary(&history), ["0 :write 7 Ok"]);
}

#[test]
fn a_killed_run_gives_what_it_sealed() {
    let history = read([&run(1, INVOKE)[..], &[0; BLOCK_HEADER], OK].concat());
    assert_eq!(summary(&history), ["0 :write 7 Missing"]);
    assert!(history.warnings[0].starts_with("The run was killed"));
    let one_full_chunk = run(16_384, &[INVOKE, OK].concat().repeat(8192));
    assert!(read(one_full_chunk).warnings[0].contains("only the 16384 events"));
    assert!(refusal(archive(&[(VALUE, TEST_MAP), (VALUE, b"\xf7")])).contains("has not sealed any"));
}

#[test]
fn any_changed_byte_is_noticed() {
    let file = run(2, &[INVOKE, OK].concat());
    for at in 0..file.len() {
        let mut damaged = file.clone();
        damaged[at] ^= 0x10;
        assert!(!refusal(damaged).contains("hunter2"));
        assert!(at == 0 || !refusal(&file[..at]).contains("hunter2"));
    }
}

#[test]
fn a_history_that_does_not_add_up_is_refused() {
    let with_chunks = |chunks| refusal(archive(&[(VALUE, TEST_MAP), (CHUNKED_VECTOR, &vector(1, chunks))]));
    assert!(refusal(run(2, INVOKE)).ends_with("does not hold as many events as the history says"));
    assert!(with_chunks(&[(0, 2)]).ends_with("the history holds this block twice"));
    assert!(with_chunks(&[(0, 1)]).ends_with("expected a list"));
    assert!(with_chunks(&[(0, 9)]).ends_with("lacks a block"));
}

#[test]
fn decodes_what_the_shipped_runs_lack() {
    let cases: [(&[u8], &str); 6] = [
        (b"\xe8\x4f\xff\x67\x00\x00\x7f\x00\x00\x00\x00\x00\x01\xff", "[-1 -65536 281474976710657 -1]"),
        (b"\xe2\x02ab\xe2\x01c\xdbd", r#""abcd""#),
        (b"\xdd\xed\xa0\x80", "#pine/utf-16 [55296]"),
        (b"\xee\x01\xfe\x02", "[1 2]"),
        (b"\xc1\xed\x01\xfd", "#{1}"),
        (b"\xef\xdemine\x02\x01\x02", "#mine [1 2]"),
    ];
    for (bytes, expected) in cases {
        assert_eq!(Decoder::new(bytes, 0).next_value().unwrap(), edn(expected));
    }
}

#[test]
fn small_blocks_cannot_demand_much() {
    let cause = |bytes: &[u8]| Decoder::new(bytes, 0).next_value().unwrap_err().cause;
    let chain = |link: fn(u8) -> Vec<u8>| [vec![0xee, 0xcd, 0x01], (0..31).flat_map(link).collect()].concat();
    assert!(cause(&chain(|earlier| vec![0xcd, 0xe6, 0x80 + earlier, 0x80 + earlier])).contains("256 times its size"));
    assert!(cause(&chain(|earlier| [&[0xcd], &[0xe5; 20][..], &[0x80 + earlier]].concat())).contains("256 levels"));
    assert_eq!(cause(b"\xec\xf8\x7f\xff\xff\xff\xff\xff\xff\xff"), "the block ends inside a value");
    assert_eq!(cause(b"\xcd\xe5\x80"), "a repeated value is unknown");
    let on_small_stack = move || [0xe5, 0xc0, 0xcd, 0xef].map(|code| cause(&[code; 9999]));
    let causes = std::thread::Builder::new().stack_size(256 << 10).spawn(on_small_stack).unwrap().join().unwrap();
    assert!(causes.iter().all(|cause| cause.contains("256 levels")));
}

#[test]
fn damaged_chunks_never_panic() {
    let file = std::fs::read(shipped_run("e-types").join("test.jepsen")).unwrap();
    let (count, chunk) = (254, &file[365..7862]);
    assert_eq!(read(run(count.into(), chunk)).event_count, u32::from(count));
    let mut rng = Rng::with_seed(6);
    for _ in 0..500 {
        let mut damaged = [&[count], chunk].concat();
        mutate(&mut rng, &mut damaged);
        invariants::fressian(&damaged);
    }
}
