use std::time::Duration;

use super::{Completion, FieldPath, History, Intake, NEVER, Position, Shape, Sort, Wanted};
use crate::edn::Value;
use crate::edn::tests::edn;
use crate::error::{Cause, Halt};
use crate::limits::{Budget, Control};

fn hint() -> FieldPath {
    FieldPath(vec!["header".into(), "hint".into()])
}

/// Each event is `process type f value`, and then any other entries.
fn pair_within(events: &[&str], budget: &Budget) -> Result<History, Halt> {
    let spell = |event: &&str| {
        let parts: Vec<_> = event.splitn(4, ' ').collect();
        edn(&format!("{{:process {} :type {} :f {} :value {}}}", parts[0], parts[1], parts[2], parts[3]))
    };
    let events: Vec<Value> = events.iter().map(spell).collect();
    let mut intake = Intake::new(&Wanted::new(vec![hint()], Sort::File), &Value::NIL, budget);
    let _ = events.iter().try_for_each(|event| intake.push_map(event));
    intake.finish(Box::new(events))
}

fn pair(events: &[&str]) -> History {
    pair_within(events, &Budget::unlimited()).unwrap()
}

fn refusal(events: &[&str]) -> String {
    match pair_within(events, &Budget::unlimited()) {
        Err(Halt::Error(error)) => error.to_string(),
        other => panic!("{other:?}"),
    }
}

fn outline(history: &History) -> Vec<(Position, Position, Completion, String)> {
    history.operations.iter().map(|op| (op.invoked, op.completed, op.completion, op.value.to_string())).collect()
}

#[test]
fn only_an_ok_replaces_the_value() {
    let history = pair(&[
        "0 :invoke :read [1 nil]",
        "1 :invoke :write 2",
        "70000 :invoke :write 3",
        ":client :invoke :write 4",
        "70000 :info :write :timed-out",
        "1 :fail :write nil",
        "0 :ok :read [1 5]",
        "70000 :invoke :write 6",
    ]);
    let expected = [
        (0, 6, Completion::Ok, "[1 5]"),
        (1, 5, Completion::Fail, "2"),
        (2, 4, Completion::Info, "3"),
        (3, NEVER, Completion::Missing, "4"),
        (7, NEVER, Completion::Missing, "6"),
    ];
    assert_eq!(outline(&history), expected.map(|(a, b, completion, value)| (a, b, completion, value.to_owned())));
    assert_eq!(history.operations[0].invoked_shape, Shape::PairWithNil);
    assert_eq!(history.processes, edn("[0 1 70000 :client]").as_slice().unwrap());
    assert_eq!(history.functions, edn("[:read :write]").as_slice().unwrap());
}

#[test]
fn the_nemesis_and_a_stray_info_are_set_aside() {
    let history =
        pair(&[":nemesis :invoke :start nil", "0 :info :log nil", "0 :invoke :read nil", ":nemesis :ok :x 1"]);
    assert_eq!(history.asides, [0, 1, 3]);
    assert_eq!((history.operations.len(), history.event_count), (1, 4));
}

#[test]
fn an_info_with_another_f_completes_unless_the_true_completion_follows() {
    let logged = pair(&["0 :invoke :read nil", "0 :info :log 1", "0 :info :log 2", "0 :ok :read 3"]);
    assert_eq!((outline(&logged), logged.asides), (vec![(0, 3, Completion::Ok, "3".into())], vec![1, 2]));
    let crashed = pair(&["0 :invoke :write 1", "0 :info :crash nil", "0 :invoke :write 2"]);
    assert_eq!(outline(&crashed)[0], (0, 1, Completion::Info, "1".into()));
}

#[test]
fn a_field_is_the_completions_or_else_the_invocations() {
    let history = pair(&[
        "0 :invoke :write 1 :header {:hint 1}",
        "0 :ok :write 1 :header {\"hint\" 2}",
        "0 :invoke :write 1 :header {:hint 3}",
        "0 :ok :write 1 :header {:hint nil}",
        "0 :invoke :write 1",
    ]);
    assert_eq!(history.field(&hint()), edn("[2 3 nil]").as_slice());
    assert_eq!(pair(&["0 :invoke :write 1 :header 5"]).field(&hint()), None);
}

#[test]
fn an_event_without_an_index_gets_its_position() {
    let history = pair(&["0 :invoke :read nil :index 40", "0 :ok :read 1"]);
    assert_eq!((history.index(0), history.index(1)), (40, 1));
    assert_eq!(history.event(1).to_string(), "{:index 1, :process 0, :type :ok, :f :read, :value 1}");
    assert_eq!(history.error_at(0, "wrong").to_string(), "the event at index 40: wrong");
}

#[test]
fn events_that_do_not_pair_are_refused() {
    let cases: [(&[&str], &str); 6] = [
        (&["0 :ok :read 1"], "0: process 0 completes with :ok, but has no open invocation"),
        (
            &["0 :invoke :read nil", "0 :info :read nil", "0 :ok :read 1"],
            "2: process 0 completes with :ok, but has no open invocation",
        ),
        (
            &["0 :invoke :read nil", "0 :invoke :read nil"],
            "1: process 0 invokes again before its invocation at index 0 has completed",
        ),
        (
            &["0 :invoke :read nil", "0 :ok :write 1"],
            "1: process 0 completes :f :write, but its invocation at index 0 has :f :read",
        ),
        (
            &["0 :invoke :read nil", "0 :fail :write 1"],
            "1: process 0 completes :f :write, but its invocation at index 0 has :f :read",
        ),
        (&["0 :okay :read 1"], "0: :type must be :invoke, :ok, :fail or :info, not :okay"),
    ];
    for (events, message) in cases {
        assert_eq!(refusal(events), format!("the event at index {message}"));
    }
    assert!(refusal(&["nil :invoke :read 1"]).starts_with("the event at index 0: this event has no :process. "));
}

#[test]
fn limits_stop_the_pairing() {
    let stop =
        |time, memory| pair_within(&["0 :invoke :read nil"], &Budget::new(time, memory, Control::default())).err();
    assert_eq!(stop(Some(Duration::ZERO), usize::MAX), Some(Halt::Limit(Cause::Timeout)));
    assert_eq!(stop(None, 10), Some(Halt::Limit(Cause::OutOfMemory)));
}
