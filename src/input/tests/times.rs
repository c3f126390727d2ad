//! Lists of operations, sorting by time, and the warning for a file that needs it.

use fastrand::Rng;

use super::{mutate, read, refusal, summary};
use crate::input::invariants;
use crate::{Checker, Options, Outcome, Verdict};

/// An operation on one of two registers that start at 0.
#[derive(Clone, Copy, Debug)]
struct Timed {
    process: u8,
    key: usize,
    is_write: bool,
    value: u8,
    call: u8,
    returned: Option<u8>,
}

/// Each process's operations are in its own order. The clock is so coarse that most of them touch.
fn random_operations(rng: &mut Rng, keys: usize) -> Vec<Timed> {
    let mut clocks = [0; 3];
    let operation = |_| {
        let process = rng.u8(..3);
        let call = clocks[usize::from(process)] + rng.u8(..4) / 3;
        let (returned, is_write) = (call + rng.u8(..2), rng.bool());
        clocks[usize::from(process)] = returned;
        let returned = (rng.u8(..8) > 0).then_some(returned);
        Timed { process, key: rng.usize(..keys), is_write, value: rng.u8(..2) + u8::from(is_write), call, returned }
    };
    (0..7).map(operation).collect()
}

/// Tries every order, straight from the definition of closed intervals.
fn has_an_order(operations: &[Timed], in_real_time: bool, left: u8, state: [u8; 2]) -> bool {
    let remaining = || (0..operations.len()).filter(move |place| left >> place & 1 == 1);
    let before = |a: usize, b: usize| {
        let Some(returned) = operations[a].returned else { return false };
        operations[a].process == operations[b].process && a < b || in_real_time && returned < operations[b].call
    };
    remaining().all(|place| operations[place].returned.is_none())
        || remaining().filter(|&b| !remaining().any(|a| before(a, b))).any(|place| {
            let (Timed { key, is_write, value, .. }, mut next) = (operations[place], state);
            next[key] = value;
            (is_write || state[key] == value) && has_an_order(operations, in_real_time, left & !(1 << place), next)
        })
}

/// As a list and as events, each joined client by client.
fn spell(operations: &[Timed], is_keyed: bool) -> [String; 2] {
    let (mut list, mut events) = (String::new(), String::new());
    let mut by_client = operations.to_vec();
    by_client.sort_by_key(|operation| operation.process);
    for Timed { process, key, is_write, value, call, returned } in by_client {
        let value = if is_keyed { format!("[{key} {value}]") } else { value.to_string() };
        let start = format!(":process {process}, :f :{}, :value {value}", if is_write { "write" } else { "read" });
        let (kind, end) = returned.map_or(("info", "nil".to_owned()), |time| ("ok", time.to_string()));
        list += &format!("{{{start}, :call {call}, :return {end}}}\n");
        events += &format!("{{{start}, :type :invoke, :time {call}}}\n");
        events += &format!("{{{start}, :type :{kind}, :time {}}}\n", returned.unwrap_or(call));
    }
    [list, events]
}

fn checker(options: &[(&str, &str)]) -> Checker {
    let options = options.iter().try_fold(Options::default(), |options, (name, value)| options.with(name, value));
    Checker::new(options.unwrap()).unwrap()
}

fn saved_counterexample(outcome: &Outcome) -> String {
    let (history, failure) = (&outcome.checked.as_ref().unwrap().history, outcome.findings[0].failure().unwrap());
    history.excerpt(&failure.counterexample_events).iter().map(|map| format!("{map}\n")).collect()
}

#[test]
fn verdicts_follow_closed_intervals_and_a_process_keeps_its_order() {
    let (mut rng, mut invalid, mut overlapping) = (Rng::with_seed(11), 0, 0);
    for round in 0..1000 {
        // Linearizability takes keys apart, so only the other level gets two.
        let (level, keys, independent) = [("linearizable", 1, "no"), ("sequential", 2, "yes")][round % 2];
        let checker =
            checker(&[("consistency", level), ("independent", independent), ("initial", "0"), ("sort", "time")]);
        let operations = random_operations(&mut rng, keys);
        let is_valid = has_an_order(&operations, level == "linearizable", 0x7f, [0; 2]);
        for text in spell(&operations, keys > 1) {
            let outcome = checker.check_str(&text).unwrap();
            assert_eq!(outcome.verdict(), if is_valid { Verdict::Valid } else { Verdict::Invalid }, "{level}\n{text}");
            overlapping += usize::from(outcome.checked.as_ref().unwrap().history.has_self_overlaps);
            if !is_valid {
                invalid += 1;
                let saved = saved_counterexample(&outcome);
                assert_eq!(checker.check_str(&saved).unwrap().verdict(), Verdict::Invalid, "{level}\n{text}\n{saved}");
            }
        }
    }
    assert!((300..1700).contains(&invalid) && overlapping > 300, "{invalid} invalid, {overlapping} overlapping");
}

#[test]
fn a_proof_by_the_order_within_a_process_says_so() {
    let list = "{:process 0, :f :write, :value 1, :call 1, :return 1} {:process 0, :f :read, :value 2, :call 1, :return 1}
                {:process 1, :f :write, :value 2, :call 1, :return 1} {:process 1, :f :read, :value 1, :call 1, :return 1}";
    let outcome = checker(&[]).check_str(list).unwrap();
    let text = outcome.to_string();
    assert_eq!(outcome.verdict(), Verdict::Invalid);
    assert!(text.contains("Process 1 ran") && !text.contains("oracle") && !text.contains("hints"), "{text}");
}

#[test]
fn damaged_texts_with_times_keep_the_invariants() {
    let mut rng = Rng::with_seed(12);
    for _ in 0..60 {
        for text in spell(&random_operations(&mut rng, 1), false) {
            let mut text = text.into_bytes();
            invariants::timed(&text);
            mutate(&mut rng, &mut text);
            invariants::timed(&text);
        }
    }
}

#[test]
fn a_proof_names_the_lists_own_lines() {
    let list = r#"{"process": 1, "f": "read", "value": 1, "call": 50, "return": 60}
                  {"process": 0, "f": "write", "value": 2, "call": 30, "return": 40, "node": "n1"}
                  {"process": 0, "f": "write", "value": 1, "call": 10, "return": 20}"#;
    let outcome = checker(&[]).check_str(list).unwrap();
    let op = outcome.data().get("op").unwrap().to_string();
    assert_eq!(op, "{:index 0, :type :ok, :process 1, :f :read, :value 1, :call 50, :return 60}");
    assert!(outcome.to_string().contains("(index 0, line 1)"), "{outcome}");
    let saved = saved_counterexample(&outcome);
    assert!(saved.contains(r#"{:index 1, :process 0, :f :write, :value 2, :call 30, :return 40, :node "n1"}"#));
}

#[test]
fn a_list_takes_every_spelling_of_a_time_and_of_an_ending() {
    let spellings = [
        ["1", "2", "3"],
        ["-0.5", "0", "0.25"],
        ["18446744073709551613", "18446744073709551614", r#""18446744073709551615""#],
        [
            r#""2024-01-31T12:00:00.000000001Z""#,
            r#""2024-01-31T13:00:00.000000002+01:00""#,
            r#""2024-01-31T12:00:01Z""#,
        ],
    ];
    for [first, second, third] in spellings {
        let history = read(format!(
            r#"[{{"process": 3, "f": "write", "value": 3, "call": {third}, "return": null}},
                {{"process": 2, "f": "write", "value": 2, "call": {second}, "return": {third}, "type": "fail"}},
                {{"process": "nemesis", "f": "kill", "call": {second}, "return": {second}}},
                {{"process": 1, "f": "write", "value": 1, "call": {first}, "return": {first}}}]"#
        ));
        assert_eq!(summary(&history), ["1 :write 1 Ok", "2 :write 2 Fail", "3 :write 3 Info"]);
        assert_eq!((history.operations[0].completed, history.asides.len()), (1, 2));
    }
}

#[test]
fn a_lists_mistakes_name_their_line() {
    let cases = [
        (":process 0, :call 3, :return 9", "process 0 calls this before its operation at line 1 has returned"),
        (":process 1, :call 3, :return 2", "this operation returns before it is called"),
        (":process 1, :return 2", "this has no :call time"),
        (":call 1, :return 2", "this operation has no :process"),
        (":process 1, :call 1, :return \"soon\"", ":return must be a number or an RFC 3339 timestamp with its"),
        (":process 1, :call ##NaN", ":call must be a number"),
        (":process 1, :call 1, :type :invoke", "in a list of operations, :type must be :ok, :fail or :info"),
    ];
    for (entries, cause) in cases {
        let message = refusal(format!("{{:process 0, :f :read, :call 1, :return 5}}\n{{:f :read, {entries}}}\n"));
        assert!(message.starts_with(&format!("line 2: {cause}")), "{message}");
    }
    assert!(refusal("{:process 0, :f :read, :call 1, :return 5}\n{:process 1, :f").starts_with("the file is cut off"));
}

/// Each event is a process, `i` or `o`, and a time.
fn events(events: &str) -> String {
    let event = |event: &str| {
        let (process, kind, time) = (&event[..1], if &event[1..2] == "i" { "invoke" } else { "ok" }, &event[2..]);
        format!("{{:process {process}, :type :{kind}, :f :write, :value 1, :time {time}}}\n")
    };
    events.split(' ').map(event).collect()
}

#[test]
fn events_are_sorted_from_any_order_and_keep_their_lines() {
    let sorting = checker(&[("sort", "time")]);
    let history = sorting.check_str(&events("1o40 0o20 1i30 0i10")).unwrap().checked.unwrap().history;
    let places = Vec::from_iter((0..4).map(|at| (history.index(at), history.line(at).unwrap())));
    assert_eq!(places, [(3, 4), (1, 2), (2, 3), (0, 1)]);
    let refusal = |text| sorting.check_str(&events(text)).unwrap_err().to_string();
    assert!(refusal("0i10 0onil").starts_with("line 2: this event has no :time"));
    assert!(refusal("0i10 0o5").starts_with("line 2: process 0 completes with :ok, but has no open invocation"));
}

#[test]
fn only_times_that_jitter_cannot_explain_get_a_warning() {
    let warning = |text| read(events(text)).warnings.concat();
    let out_of_order = [
        ("0i10 2i11 0o20 0i70 0o80 1i40 1o50 2o900", 7),
        ("0i10 0o50 1i40 1o60 0i70 0o900", 3),
        ("0i10 2i11 0o90 1i12 1o95 2o96", 4),
        ("0i1.0 0o1.5 1i1.25 1o9.0", 3),
    ];
    for (text, line) in out_of_order {
        assert!(warning(text).starts_with(&format!("The :time of the event at line {line} is")), "{text}");
    }
    for jitter in ["0i10 1i9 0o30 1o29 0i40 0o90", "0i10 2i11 0o30 1i20 1o40 2o90", "0i10 0onil 1i20 1o20"] {
        assert_eq!(warning(jitter), "", "{jitter}");
    }
}
