//! The library as a test harness uses it.

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::time::Duration;

use pine::harness::{Operation, Recorder, Specification};
use pine::{Cause, Checker, Consistency, ErrorKind, Model, Op, Options, Value, Verdict};

use super::number::{Number, Numbers, Verb};

const NUMBER: Number = Number { declares_reads: true };

fn checker() -> Checker {
    Checker::new(Options::default()).unwrap()
}

fn stale_read() -> [Operation<Verb, i64>; 4] {
    [
        Operation::completed(1, Verb::Get, 1, 50..=60),
        Operation::completed(0, Verb::Put(1), 0, 10..=20),
        Operation::completed(0, Verb::Put(2), 0, 30..=40),
        Operation::completed(2, Verb::Get, 2, 70..=80),
    ]
}

#[test]
fn an_outcome_gives_the_culprit_the_explanation_and_the_report_in_the_users_terms() {
    let given = stale_read();
    let outcome = checker().check_operations(NUMBER, given.clone()).unwrap();
    assert_eq!(outcome.culprit(), Some(&given[0]));
    assert_eq!(outcome.counterexample(), [&given[1], &given[2], &given[0]]);
    let explanation = outcome.explanation().unwrap();
    assert!(explanation.starts_with("Process 1's Get -> 1 (index 0) "), "{explanation}");

    let folder = tempfile::tempdir().unwrap();
    let page = std::fs::read_to_string(&outcome.write_report(&folder).unwrap()[0]).unwrap();
    let panic = catch_unwind(AssertUnwindSafe(|| outcome.assert_valid())).unwrap_err();
    for text in [&page, panic.downcast_ref::<String>().unwrap()] {
        assert!(text.contains("Put(2)") && !text.contains("Put 2"), "{text}");
    }
    assert_eq!(outcome.data().to_string().parse::<Value>().unwrap().get("valid?"), Some(&false.into()));
}

#[test]
fn threads_share_a_recorder() {
    let (number, recorder) = (&AtomicI64::new(0), &Recorder::new());
    std::thread::scope(|scope| {
        for process in 0..4 {
            let swap = move |new| recorder.call(process, Verb::Swap(new)).ok(number.swap(new, SeqCst));
            scope.spawn(move || (0..200).for_each(|step| swap(step * 4 + process as i64)));
        }
    });
    let outcome = checker().check_operations(NUMBER, recorder.operations()).unwrap();
    outcome.assert_valid();
    assert_eq!((outcome.operations().len(), outcome.culprit(), outcome.explanation()), (800, None, None));
}

#[test]
fn a_dropped_call_may_have_happened_and_a_failed_one_did_not() {
    let verdict = |seen| {
        let recorder = Recorder::new();
        drop(recorder.call(0, Verb::Put(1)));
        recorder.call(0, Verb::Put(2)).fail();
        let _in_flight = recorder.call(1, Verb::Put(3));
        recorder.clone().call(0, Verb::Get).ok(seen);
        checker().check_operations(NUMBER, recorder.operations()).unwrap().verdict()
    };
    assert_eq!([0, 1, 2, 3].map(verdict), [Verdict::Valid, Verdict::Valid, Verdict::Invalid, Verdict::Valid]);
}

#[test]
fn operations_that_touch_are_concurrent_unless_they_are_of_one_process() {
    let verdict = |reader| {
        let operations =
            [Operation::completed(0, Verb::Put(1), 0, 10..=20), Operation::completed(reader, Verb::Get, 0, 20..=30)];
        checker().check_operations(NUMBER, operations).unwrap().verdict()
    };
    assert_eq!([0, 1].map(verdict), [Verdict::Invalid, Verdict::Valid]);
}

#[test]
fn typed_options_take_effect() {
    let verdict = |options| Checker::new(options).unwrap().check_operations(NUMBER, stale_read()).unwrap().verdict();
    let stale = Options::default().with_consistency(Consistency::BoundedStaleness(NonZeroUsize::new(2).unwrap()));
    assert_eq!(verdict(stale.clone().with_jobs(1)), Verdict::Valid);
    assert_eq!(verdict(stale.with_consistency(Consistency::Linearizable).with_jobs(0)), Verdict::Invalid);
    assert_eq!(verdict(Options::default().with_time_limit(Duration::ZERO)), Verdict::Unknown(Cause::Timeout));
    assert_eq!(verdict(Options::default().with_memory_limit(1)), Verdict::Unknown(Cause::OutOfMemory));
}

#[test]
fn fields_are_hints() {
    let recorder = Recorder::new();
    let (first, second) = (recorder.call(0, Verb::Put(1)), recorder.call(1, Verb::Put(2)));
    first.with_field("hint", 7).ok(0);
    second.with_field("hint", 8).ok(0);
    recorder.call(0, Verb::Get).ok(1);
    let verdict =
        |options| Checker::new(options).unwrap().check_operations(NUMBER, recorder.operations()).unwrap().verdict();
    assert_eq!(verdict(Options::default()), Verdict::Valid);
    assert_eq!(verdict(Options::default().with_consistency_hints(Consistency::Linearizable)), Verdict::Invalid);
}

#[test]
fn failing_keys_are_named() {
    let get = |key, seen| Operation::completed(key, (key, Verb::Get), seen, 0..=1);
    let outcome = checker().check_operations(Numbers(NUMBER), [get(4, 0), get(5, 1)]).unwrap();
    assert_eq!(outcome.data().get("failures"), Some(&Value::vector([5.into()])));
}

/// It takes every input for a read, and cannot go below zero.
struct Careless {
    is_read: bool,
}

impl Specification for Careless {
    type Input = i32;
    type Output = ();
    type State = u32;

    fn initial(&self) -> u32 {
        0
    }

    fn step(&self, count: &u32, &change: &i32, _: Option<&()>) -> impl IntoIterator<Item = u32> {
        [count.checked_add_signed(change).unwrap().min(1)]
    }

    fn is_read(&self, _: &i32) -> bool {
        self.is_read
    }
}

#[test]
fn a_panic_in_a_state_that_the_history_never_reaches_costs_nothing() {
    let operations = [Operation::completed(0, 1, (), 0..=1), Operation::completed(0, -1, (), 2..=3)];
    checker().check_operations(Careless { is_read: false }, operations).unwrap().assert_valid();
}

#[test]
fn mistakes_are_refused() {
    let get = |call, end| Operation::completed(0, Verb::Get, 0, call..=end);
    let refusal = |options, operations: &[Operation<Verb, i64>]| {
        Checker::new(options).unwrap().check_operations(NUMBER, operations.to_vec()).unwrap_err().to_string()
    };
    let stale = Options::default().with_consistency(Consistency::BoundedStaleness(NonZeroUsize::new(2).unwrap()));
    let false_read = checker().check_operations(Careless { is_read: true }, [Operation::completed(0, 1, (), 0..=1)]);
    for (refusal, words) in [
        (refusal(Options::default(), &[get(0, 1), get(5, 4)]), "index 1: this operation returns before"),
        (refusal(Options::default(), &[get(0, 5), get(4, 9)]), "before its operation at index 0 has returned"),
        (refusal(Options::default().with("model", "set").unwrap(), &[]), "name a model"),
        (refusal(Options::default().with("initial", "1").unwrap(), &[]), "its own initial state"),
        (refusal(stale, &[Operation::completed(0, Verb::Flaky(1), 0, 0..=1)]), "several outcomes"),
        (false_read.unwrap_err().to_string(), "is_read is true of 1 (index 0)"),
    ] {
        assert!(refusal.contains(words), "{refusal}");
    }
}

const EVENTS: [&str; 4] = [
    "{:process 0, :type :invoke, :f :write, :value 1}",
    "{:process 0, :type :ok, :f :write, :value 1}",
    "{:process 1, :type :invoke, :f :read}",
    "{:process 1, :type :ok, :f :read, :value 2}",
];

#[test]
fn events_are_checked_as_values_and_as_edn_rs_has_them() {
    let values = EVENTS.map(|event| event.parse::<Value>().unwrap());
    let edn = EVENTS.map(|event| event.parse::<edn_rs::Edn>().unwrap());
    assert_eq!(checker().check_events(values[..3].to_vec()).unwrap().verdict(), Verdict::Valid);
    for outcome in [checker().check_events(values.clone()).unwrap(), checker().check_events(edn).unwrap()] {
        let culprit = outcome.culprit().unwrap();
        assert_eq!((culprit.f(), culprit.value()), ("read", &2.into()));
    }
    let unpaired = checker().check_events(values[1..].to_vec()).unwrap_err();
    assert_eq!(unpaired.kind(), ErrorKind::Input);
    assert!(unpaired.cause().contains("index 0"), "{unpaired}");
}

/// Each name can be claimed once.
struct Claims;

impl Model for Claims {
    type State = bool;
    type Action = ();

    fn initial(&self) -> bool {
        false
    }

    fn action(&self, _: Op<'_>) -> Result<(), String> {
        Ok(())
    }

    fn is_read(&self, (): &()) -> bool {
        false
    }

    fn step(&self, is_claimed: &mut bool, (): &()) -> bool {
        !std::mem::replace(is_claimed, true)
    }

    fn show(&self, &is_claimed: &bool) -> Value {
        is_claimed.into()
    }

    fn key(&self, op: Op<'_>) -> Option<Value> {
        op.value().get("name").cloned()
    }
}

#[test]
fn a_model_declares_its_keys() {
    let check = |values: &[&str]| {
        let event = |kind, value| format!("{{:process 0, :type :{kind}, :f :claim, :value {value}}}\n");
        let history: String = values.iter().flat_map(|value| [event("invoke", value), event("ok", value)]).collect();
        Checker::new(Options::default().with_model(Claims)).unwrap().check_str(&history)
    };
    check(&["{:name :a}", "{:name :b}"]).unwrap().assert_valid();
    let twice = check(&["{:name :a}", "{:name :b}", "{:name :b}"]).unwrap();
    assert_eq!(twice.culprit().and_then(Op::key), Some(&Value::keyword("b")));
    assert!(twice.explanation().unwrap().contains(":claim {:name :b} (index 5"), "{twice}");
    assert_eq!(check(&["{:name :a}", "nil"]).unwrap_err().line(), Some(3));
}

#[test]
fn a_panic_in_a_step_of_the_history_names_the_operation() {
    let error = checker().check_operations(Careless { is_read: false }, [Operation::completed(0, -1, (), 0..=1)]);
    let error = error.unwrap_err().to_string();
    assert!(error.contains("your step panicked on -1 (index 0): called `Option::unwrap()`"), "{error}");
}

#[test]
fn a_level_that_spares_reads_warns_if_none_is_declared() {
    let checker = Checker::new(Options::default().with_consistency(Consistency::OrderedSequential)).unwrap();
    let outcome = checker.check_operations(Number { declares_reads: false }, stale_read()).unwrap();
    assert_eq!(outcome.verdict(), Verdict::Invalid);
    assert!(outcome.warnings()[0].contains("declares none of these operations a read"), "{outcome}");
    checker.check_operations(NUMBER, stale_read()).unwrap().assert_valid();
}
