//! Whatever a history's fields and a run's checkers are called, a faulty history never passes in silence.

use std::collections::BTreeSet;

use fastrand::Rng;
use pine::{Checker, Options, Verdict};
use serde_json::{Map, Value as Json, json};

use crate::support::Folder;

type Record = Map<String, Json>;

/// An operation's `f`, what it was invoked with, and what it returned.
type Step = (&'static str, Json, Json);

fn storing(f: &'static str, value: Json) -> Step {
    (f, value.clone(), value)
}

fn returning(f: &'static str, value: Json) -> Step {
    (f, Json::Null, value)
}

/// The model's name and operations that follow each other, of which the last is impossible.
fn faulty_steps(rng: &mut Rng, workload: usize) -> (&'static str, Vec<Step>) {
    let values = 101..rng.i64(104..110);
    let each = |f| values.clone().map(move |value| storing(f, json!(value)));
    let owned = |f, client| (f, Json::Null, json!({"client": client}));
    let (model, mut steps, last): (_, Vec<_>, _) = match workload {
        0 => ("register", each("write").collect(), returning("read", json!(101))),
        1 => ("cas-register", each("write").collect(), storing("cas", json!([101, 7]))),
        2 => ("set", each("add").collect(), returning("read", json!([101, 103]))),
        3 => ("counter", each("add").collect(), returning("read", json!(101))),
        4 => ("counter", vec![returning("inc", json!(1)); 1], returning("inc", json!(1))),
        5 => ("fifo-queue", each("enqueue").collect(), returning("dequeue", json!(102))),
        6 => ("unordered-queue", Vec::new(), returning("dequeue", json!(5))),
        7 => ("log", each("append").collect(), ("read", json!([0, null]), json!([0, 102]))),
        8 => ("mutex", vec![storing("acquire", Json::Null)], storing("acquire", Json::Null)),
        9 => ("owned-mutex", vec![owned("acquire", "a")], owned("release", "b")),
        10 => ("kv", vec![storing("put", json!("a")), storing("put", json!("b"))], returning("get", json!("a"))),
        _ => {
            let writes = values.clone().map(|value| storing("txn", json!([["write", 0, value]])));
            ("multi-register", writes.collect(), ("txn", json!([["read", 0, null]]), json!([["read", 0, 101]])))
        }
    };
    steps.push(last);
    (model, steps)
}

fn record(fields: Json) -> Record {
    fields.as_object().unwrap().clone()
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Events,
    List,
    /// With each read's result apart from its value.
    ListWithResults,
}

fn spell(rng: &mut Rng, steps: &[Step], form: Form) -> Vec<Record> {
    let mut records = Vec::new();
    for (at, (f, asked, answer)) in steps.iter().enumerate() {
        let (process, call, end) = (rng.u8(..3), 1000 + 20 * at, 1010 + 20 * at);
        let operation =
            |value| record(json!({"process": process, "f": f, "value": value, "call": call, "return": end}));
        let event =
            |kind, value, time| record(json!({"process": process, "type": kind, "f": f, "value": value, "time": time}));
        match form {
            Form::Events => records.extend([event("invoke", asked, call), event("ok", answer, end)]),
            Form::ListWithResults if asked != answer => {
                records.push(operation(asked).into_iter().chain([("result".into(), answer.clone())]).collect());
            }
            _ => records.push(operation(answer)),
        }
    }
    records
}

/// `None` drops the field.
fn renamed(records: &[Record], field: &str, name: Option<&str>) -> String {
    let rename = |record: &Record| {
        let mut record = record.clone();
        let value = record.remove(field);
        record.extend(name.map(str::to_owned).zip(value));
        format!("{}\n", Json::Object(record))
    };
    records.iter().map(rename).collect()
}

/// Capitals, the first letters, a longer name, and one that says nothing.
fn other_names(rng: &mut Rng, field: &str) -> [String; 4] {
    let nonsense = (0..7).map(|_| rng.lowercase()).collect();
    [field[..1].to_uppercase() + &field[1..], format!("{:.3}_", field), format!("my_{field}"), nonsense]
}

fn checker(options: &[(&str, &str)]) -> Checker {
    let options = options.iter().try_fold(Options::default(), |options, (name, value)| options.with(name, value));
    Checker::new(options.unwrap()).unwrap()
}

#[track_caller]
fn assert_no_silent_pass(text: &str, options: &[(&str, &str)]) {
    if let Ok(outcome) = checker(options).check_str(text) {
        assert!(outcome.verdict() != Verdict::Valid || !outcome.warnings().is_empty(), "{options:?}\n{text}");
    }
}

/// Renames each field, with and without the option that mends that, and drops each but those named.
fn try_each_field(rng: &mut Rng, records: &[Record], options: &[(&str, &str)], beyond_notice: &[&str]) {
    let verdict =
        |text: &str, options: &[(&str, &str)]| checker(options).check_str(text).map(|outcome| outcome.verdict());
    assert_eq!(verdict(&renamed(records, "", None), options), Ok(Verdict::Invalid), "{records:?}");
    for field in records.iter().flat_map(Record::keys).collect::<BTreeSet<_>>() {
        if !beyond_notice.contains(&field.as_str()) {
            assert_no_silent_pass(&renamed(records, field, None), options);
        }
        for name in other_names(rng, field) {
            let (text, mend) = (renamed(records, field, Some(&name)), format!("{field}={name}"));
            assert_no_silent_pass(&text, options);
            assert_eq!(
                verdict(&text, &[options, &[("field", &mend)]].concat()),
                Ok(Verdict::Invalid),
                "{mend}\n{text}"
            );
        }
    }
}

#[test]
fn no_field_of_a_faulty_history_is_renamed_or_dropped_in_silence() {
    let mut rng = Rng::with_seed(22);
    for (workload, form) in
        (0..12).flat_map(|at| [Form::Events, Form::List, Form::ListWithResults].map(|form| (at, form)))
    {
        let (model, steps) = faulty_steps(&mut rng, workload);
        let records = spell(&mut rng, &steps, form);
        let mut options = vec![("model", model)];
        options.extend((form == Form::ListWithResults).then_some(("field", "result=result")));
        // A lock with no values is a lock like any other, and its processes are its owners.
        try_each_field(&mut rng, &records, &options, if model == "owned-mutex" { &["value"] } else { &[] });
        if form == Form::ListWithResults {
            assert_no_silent_pass(&renamed(&records, "", None), &options[..1]);
        }
    }
}

/// Once dropped, neither leaves a trace: what is left is the history of some correct run.
#[test]
fn a_key_or_a_failure_is_not_renamed_in_silence() {
    let mut rng = Rng::with_seed(23);
    for form in [Form::Events, Form::List] {
        let pairs = (101..113).flat_map(|value| [storing("write", json!(value)), returning("read", json!(value))]);
        let mut records = spell(&mut rng, &pairs.collect::<Vec<_>>(), form);
        // Each read is of its write's key, but for the last.
        let each = records.len() / 24;
        for (at, record) in records.iter_mut().enumerate() {
            record.insert("key".into(), json!((at / each + usize::from(at / each == 23)) / 2 % 3));
        }
        try_each_field(&mut rng, &records, &[], &["key"]);
    }
    let mut records = spell(&mut rng, &[storing("write", json!(101)), returning("read", json!(101))], Form::List);
    records[0].insert("type".into(), json!("fail"));
    try_each_field(&mut rng, &records, &[], &["type"]);
}

#[test]
fn hints_and_times_that_a_check_needs_are_not_renamed_or_dropped_in_silence() {
    let mut rng = Rng::with_seed(24);
    let steps = [storing("write", json!(101)), storing("write", json!(102)), returning("read", json!(102))];
    let mut records = spell(&mut rng, &steps, Form::List);
    for (record, revision) in records.iter_mut().zip([2, 1, 2]) {
        record.insert("revision".into(), json!(revision));
    }
    try_each_field(&mut rng, &records, &[("system", "etcd")], &[]);

    let (_, steps) = faulty_steps(&mut rng, 0);
    let mut joined = spell(&mut rng, &steps, Form::Events);
    joined[2..].rotate_right(2);
    try_each_field(&mut rng, &joined, &[("sort", "time")], &[]);
}

/// Jepsen wrote these runs, in which each checker's name starts with `c-`.
#[test]
fn a_stored_run_is_repeated_whatever_its_checkers_are_called() {
    let names = "stats perf timeline exceptions clock net availability workload linear by-f count matches results \
                 failures error options configs analyzer warnings consistency";
    let (mut names, mut rng): (Vec<_>, _) = (names.split_whitespace().collect(), Rng::with_seed(25));
    let store = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("test-resources/composed");
    let runs: Vec<_> = store.read_dir().unwrap().map(|run| run.unwrap().path()).filter(|run| run.is_dir()).collect();
    assert!(runs.len() >= 4);
    for run in runs {
        let [history, results] =
            ["history.edn", "results.edn"].map(|name| std::fs::read_to_string(run.join(name)).unwrap());
        let own: BTreeSet<_> =
            results.split(|c: char| c.is_whitespace() || c == '{').filter(|word| word.starts_with(":c-")).collect();
        let is_valid = run.to_str().unwrap().ends_with("-valid");
        for _ in 0..10 {
            rng.shuffle(&mut names);
            let rename = |text: String, (old, new): (&&str, &&str)| {
                [" ", "\n"].iter().fold(text, |text, end| text.replace(&format!("{old}{end}"), &format!(":{new}{end}")))
            };
            let results = own.iter().zip(&names).fold(results.clone(), rename);
            let folder = Folder::with([("run/history.edn", &history), ("run/results.edn", &results)]);
            let result = folder.run("check run --format json").exits(i32::from(!is_valid)).json();
            let stored = result["stored"].as_array().unwrap_or_else(|| panic!("{results}"));
            assert!(stored.iter().any(|stored| stored["repeated"] == true && stored["agrees"] == true), "{results}");
            assert!(stored.iter().all(|stored| stored["kind"] != "other"), "{results}");
        }
    }
}
