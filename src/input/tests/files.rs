//! Files as people save them, and the limits on them.

use std::io::{self, Read, Write};
use std::time::Duration;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::{message, read, refusal, summary};
use crate::error::{Cause, Halt};
use crate::history::{FieldPath, Sort, Wanted};
use crate::input::batch::MAX_EVENT_BYTES;
use crate::input::{read_file, read_memory, read_path, read_stream};
use crate::limits::{Budget, Control};

const CLEAN: [&str; 5] = [
    "{:process 0, :type :invoke, :f :write, :value \"é😀\"}\n{:process 0, :type :ok, :f :write, :value \"é😀\"}\n",
    concat!(
        r#"{"process":0,"type":"invoke","f":"write","value":"é😀"}"#,
        "\n",
        r#"{"process":0,"type":"ok","f":"write","value":"é😀"}"#,
        "\n"
    ),
    "0\t:invoke\t:write\t\"é😀\"\n0\t:ok\t:write\t\"é😀\"\n",
    "INFO  jepsen.util - 0\t:invoke\t:write\t\"é😀\"\nINFO  jepsen.util - 0\t:ok\t:write\t\"é😀\"\n",
    "{:process 0, :f :write, :value \"é😀\", :call 1, :return 2}\n",
];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// One write after another, each with its number as value and revision.
fn writes(count: usize) -> String {
    let write = |i| {
        format!("{{:index {}, :type :invoke, :process 0, :f :write, :value {i}}}\n", 4 * i)
            + &format!("{{:index {}, :type :ok, :process 0, :f :write, :value {i}, :revision {i}}}\n", 4 * i + 2)
    };
    (0..count).map(write).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_operations() {
    for clean in CLEAN {
        let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
        let marked = format!("\u{feff}{clean}");
        let variants = [
            clean.into(),
            marked.clone().into_bytes(),
            clean.replace('\n', "\r\n").into_bytes(),
            clean.replace('\n', "\r").into_bytes(),
            format!("\n \n{}", clean.replace('\n', "  \n\n")).into_bytes(),
            clean.trim_end().into(),
            wide(&marked, u16::to_le_bytes),
            wide(&marked, u16::to_be_bytes),
            wide(clean, u16::to_le_bytes),
            wide(clean, u16::to_be_bytes),
            gzip(&wide(&marked, u16::to_le_bytes)),
            [gzip(&clean.as_bytes()[..9]), gzip(&clean.as_bytes()[9..])].concat(),
        ];
        for variant in variants {
            let history = read(variant);
            assert_eq!((summary(&history), history.warnings), (vec!["0 :write \"é😀\" Ok".into()], vec![]));
        }
    }
}

#[test]
fn a_large_file_is_read_and_quoted_from_disk() {
    let folder = tempfile::tempdir().unwrap();
    let (path, text) = (folder.path().join("large.edn"), writes(30_000));
    std::fs::write(&path, &text).unwrap();
    let wanted = Wanted::new(vec![FieldPath(vec!["revision".into()])], Sort::File);
    let history = read_path(&path, &wanted, &Budget::unlimited()).unwrap();
    let numbers = || (0..30_000).map(Some);
    assert!(history.operations.iter().map(|op| op.value.as_i64()).eq(numbers()));
    assert!(history.field(&wanted[0]).unwrap().iter().map(|revision| revision.as_i64()).eq(numbers()));
    for (at, line) in (0..).zip(text.lines()).step_by(97) {
        assert_eq!(history.event(at).to_string(), line);
        assert_eq!((history.index(at), history.line(at)), (2 * i64::from(at), Some(at as usize + 1)));
    }
    std::fs::write(&path, text.replace(":value 25000,", ":value 25000x,")).unwrap();
    let expected = format!("{}:50002:58: \"25000x\" is not a number", path.display());
    assert_eq!(message(read_path(&path, &Wanted::default(), &Budget::unlimited())), expected);
}

#[test]
fn a_file_whose_length_has_changed_since_it_was_listed_is_read_whole() {
    let folder = tempfile::tempdir().unwrap();
    let (path, wanted) = (folder.path().join("small.edn"), Wanted::new(Vec::new(), Sort::File));
    std::fs::write(&path, writes(5)).unwrap();
    for listed in [0, 4, 5, 6].map(|count| writes(count).len() as u64) {
        assert_eq!(read_file(&path, Some(listed), &wanted, &Budget::unlimited()).unwrap().counts.ok, 5);
    }
}

#[test]
fn lines_are_found_on_both_sides_of_the_first_that_was_asked_for() {
    for line_end in ["\n\n", "\r\n\r\n", "\r\r"] {
        let history = read(writes(5).replace('\n', line_end));
        for at in [4, 9, 0, 3, 4, 5] {
            assert_eq!(history.line(at), Some(2 * at as usize + 1));
        }
    }
}

#[test]
fn a_cut_off_gzip_is_read_and_a_damaged_one_refused() {
    let mut packed = gzip(writes(1000).as_bytes());
    let history = read(&packed[..packed.len() / 2]);
    assert!((400..600).contains(&history.operations.len()));
    assert!(history.warnings.iter().any(|warning| warning.starts_with("The gzip file is cut off")));
    let checksum = packed.len() - 6;
    packed[checksum] ^= 1;
    assert!(refusal(packed).starts_with("this gzip file is damaged"));
}

#[test]
fn sizes_have_limits() {
    let bomb = gzip(&[b' '; 1 << 20]).repeat(300);
    assert!(refusal(bomb).starts_with("this gzip file grows past the limit of 256 MiB"));
    let huge = format!("{}{{:value \"{}\"}}\n", CLEAN[0], "a".repeat(MAX_EVENT_BYTES));
    assert!(refusal(huge).starts_with("line 3, column 1: this event is longer than the limit of 64 MiB"));
    let long = "a".repeat(1 << 20);
    assert_eq!(read(CLEAN[0].replace("é😀", &long)).operations[0].value.as_str(), Some(long.as_str()));
}

#[test]
fn time_and_memory_limits_cover_reading() {
    let budget = |time, memory| Budget::new(time, memory, Control::default());
    let endless = || io::repeat(b' ').take(1 << 30);
    let (no_time, little_memory) = (budget(Some(Duration::ZERO), usize::MAX), budget(None, 1 << 20));
    assert_eq!(
        read_stream(endless(), None, &Wanted::default(), &little_memory).err(),
        Some(Halt::Limit(Cause::OutOfMemory))
    );
    assert_eq!(read_stream(endless(), None, &Wanted::default(), &no_time).err(), Some(Halt::Limit(Cause::Timeout)));
    assert_eq!(
        read_memory(writes(30_000).into(), &Wanted::default(), &no_time).err(),
        Some(Halt::Limit(Cause::Timeout))
    );
}

#[test]
fn other_files_are_refused_by_name() {
    assert!(refusal(b"\x28\xb5\x2f\xfd....").contains("zstd -dc"));
    assert!(refusal(b"\x89PNG\r\n\x1a\n").contains("expected an event"));
    assert!(refusal("{:valid? true}\n").contains("this event has no :type"));
    let missing = read_path("missing.edn".as_ref(), &Wanted::default(), &Budget::unlimited());
    assert_eq!(message(missing), "missing.edn: there is no such file or directory");
}

#[test]
fn an_empty_export_is_refused_and_an_empty_history_is_not() {
    let stream = |bytes: &[u8]| read_stream(bytes, None, &Wanted::default(), &Budget::unlimited());
    for empty in [&b""[..], b" \r\n", b"\xef\xbb\xbf", b"\xff\xfe", &gzip(b"")] {
        assert!(message(stream(empty)).starts_with("this is empty"), "{empty:?}");
    }
    assert_eq!(stream(b"[]").unwrap().event_count, 0);
    assert_eq!(read("").event_count, 0);
}

#[test]
fn every_line_end_gives_true_line_numbers() {
    for (clean, bad) in CLEAN.into_iter().zip([
        "{:process 0, :type :ok}",
        r#"{"process":0,"type":"ok"}"#,
        "0\t:ok\t:read\t1",
        "INFO  jepsen.util - 0\t:ok\t:read\t1",
        "{:process 0, :call 2, :return 1}",
    ]) {
        // Long enough to be read in several windows.
        let text = if clean.lines().count() == 2 { clean.repeat(2000) } else { clean.to_owned() } + "\n" + bad + "\n";
        let line = text.lines().count();
        for end in ["\n", "\r\n", "\r"] {
            let message = refusal(text.replace('\n', end));
            assert!(message.starts_with(&format!("line {line}: ")), "{end:?}: {message}");
        }
    }
    assert!(refusal("{:process 0, :type :invoke}\r\r\n {:value 1x}\r").starts_with("line 3, column 10: "));
}
