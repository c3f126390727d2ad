//! What must hold of reading any bytes at all. The fuzz targets and the property tests share these checks.

use super::jepsen::sample;
use super::source::Source;
use super::text::{self, Cuts};
use super::{read_memory, read_values};
use crate::edn::Value;
use crate::history::{Completion, FieldPath, History, Sort, Wanted};
use crate::limits::Budget;

fn wanted(sort: Sort) -> Wanted {
    Wanted::new(vec![FieldPath(vec!["revision".into()]), FieldPath(vec!["header".into(), "term".into()])], sort)
}

/// A text gives one result however it is cut into pieces.
pub fn text(bytes: &[u8]) {
    text_in_pieces(bytes, &wanted(Sort::File));
}

/// A text that is put in order by its times does too, and its excerpt of all events reads as the same operations.
pub fn timed(bytes: &[u8]) {
    let wanted = wanted(Sort::Time);
    text_in_pieces(bytes, &wanted);
    let Ok(history) = read_memory(bytes.to_vec(), &wanted, &Budget::unlimited()) else { return };
    let excerpt = history.excerpt(&Vec::from_iter(0..history.event_count));
    let again = read_values(excerpt, &wanted, &Budget::unlimited()).expect("an excerpt can be read");
    let outline = |history: &History| {
        Vec::from_iter(history.operations.iter().map(|op| (op.invoked, op.completed, op.completion)))
    };
    assert_eq!(outline(&again), outline(&history));
    assert!(history.operations.iter().all(|operation| operation.invoked < operation.completed));
}

fn text_in_pieces(bytes: &[u8], wanted: &Wanted) {
    let budget = Budget::unlimited();
    let read = |cuts| text::read(Source::from_bytes(bytes.to_vec(), &budget)?, cuts, wanted, &budget).map(describe);
    let whole = read(Cuts { step: bytes.len() + 1, piece: bytes.len() + 1 });
    for piece in [bytes.len() / 9 + 1, bytes.len() / 31 + 1] {
        assert_eq!(read(Cuts { step: piece / 2 + 1, piece }), whole, "in pieces of {piece}");
    }
}

/// A value that can be read prints as one line, which reads back as the same value.
pub fn value(bytes: &[u8]) {
    let Ok(value) = Value::read(bytes) else { return };
    let printed = value.to_string();
    assert!(!printed.contains(char::is_control), "{printed:?}");
    assert_eq!(printed.parse::<Value>().map(|again| again.to_string()), Ok(printed));
    let mut json = Vec::new();
    value.write_json(&mut json);
    assert_eq!(serde_json::to_vec(&value).ok(), Some(json));
}

/// Neither a `test.jepsen` of these bytes, nor one with them as a sealed chunk, panics or shows the test map.
pub fn fressian(bytes: &[u8]) {
    let Some((&count, events)) = bytes.split_first() else { return };
    for file in [bytes.to_vec(), sample::run(count.into(), events)] {
        let result = read_memory(file, &wanted(Sort::File), &Budget::unlimited()).map(describe);
        assert!(!format!("{result:?}").contains("hunter2") || memchr::memmem::find(bytes, b"hunter2").is_some());
    }
}

/// All that a history holds, as text, having checked that its operations agree with their events when read again.
fn describe(history: History) -> String {
    let part = |at, name| history.event(at).get(name).cloned().unwrap_or_default().to_string();
    for operation in &history.operations {
        let source = if operation.completion == Completion::Ok { operation.completed } else { operation.invoked };
        assert_eq!(operation.value.to_string(), part(source, "value"));
        assert_eq!(history.functions[usize::from(operation.f)].to_string(), part(operation.invoked, "f"));
    }
    let events: Vec<_> =
        (0..history.event_count).map(|at| (history.event(at), history.index(at), history.line(at))).collect();
    let wanted = wanted(Sort::File);
    let fields = wanted.iter().map(|path| history.field(path)).collect::<Vec<_>>();
    format!("{:?}", (&history.operations, &history.asides, fields, events, &history.warnings))
}
