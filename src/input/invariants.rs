//! What must hold of reading any bytes at all. The fuzz targets and the property tests share these checks.

use super::jepsen::sample;
use super::read_bytes;
use super::source::Source;
use super::text::{self, Cuts};
use crate::edn::Value;
use crate::history::{Completion, FieldPath, History};
use crate::limits::Budget;

fn wanted() -> [FieldPath; 2] {
    [FieldPath(vec!["revision".into()]), FieldPath(vec!["header".into(), "term".into()])]
}

/// A text gives one result however it is cut into pieces.
pub fn text(bytes: &[u8]) {
    let budget = Budget::unlimited();
    let read = |cuts| text::read(Source::from_bytes(bytes.to_vec(), &budget)?, cuts, &wanted(), &budget).map(describe);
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
        let result = read_bytes(file, None, &wanted(), &Budget::unlimited()).map(describe);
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
    let wanted = wanted();
    let fields = wanted.iter().map(|path| history.field(path)).collect::<Vec<_>>();
    format!("{:?}", (&history.operations, &history.asides, fields, events, &history.warnings))
}
