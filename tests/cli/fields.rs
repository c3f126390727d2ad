//! Histories that keep their parts under other names, in other shapes and in other formats.

use pine::{Checker, Options, Value, Verdict};
use serde_json::json;

use crate::support::{Folder, assert_has, check, keyed, operation, stale, valid};

/// The options that a refusal or a warning ends with.
fn advised(message: &str) -> &str {
    message[message.find("--field").unwrap()..].trim_end().trim_end_matches('.')
}

/// A list of operations that follow each other, from the fields of each.
fn list(records: &[&str]) -> String {
    let record = |(at, fields)| format!("{{\"process\": {at}, \"call\": {at}0, \"return\": {at}5, {fields}}}\n");
    (1..).zip(records).map(record).collect::<String>().replace('\'', "\"")
}

/// As Go marshals `porcupine.Operation`, with the input and output types of a key-value store.
fn porcupine(last_read: &str) -> String {
    let operations = [(1, "x", "a", ""), (1, "y", "b", ""), (2, "x", "c", ""), (0, "x", "", last_read)];
    let record = |(at, (op, key, input, output))| {
        let input = json!({"Op": op, "Key": key, "Value": input});
        let (call, end) = (10 * at, 10 * at + 5);
        format!(
            "{}\n",
            json!({"ClientId": at, "Input": input, "Call": call, "Output": {"Value": output}, "Return": end})
        )
    };
    (0..).zip(operations).map(record).collect()
}

#[test]
fn porcupines_operations_are_read_with_the_options_that_their_refusals_give() {
    let refusal = check(&porcupine("ac"), "").exits(254).err;
    let fields = advised(&refusal);
    assert_has(&check(&porcupine("ac"), fields).exits(254).err, "--alias 1=F");
    let options = format!("{fields} --alias 0=get --alias 1=put --alias 2=append");
    assert_eq!(check(&porcupine("ac"), &options).exits(0).err, "");

    let folder = Folder::with([("ops.jsonl", &porcupine("a"))]);
    let result = folder.run(&format!("check ops.jsonl {options} --report out --format json")).exits(1).json();
    assert_eq!((&result["failures"], &result["op"]["index"]), (&json!(["x"]), &json!(3)));
    folder.run(&format!("check out/counterexample.edn {options}")).exits(1);
}

#[test]
fn the_advice_mends_what_was_refused() {
    let stale_list = list(&["'f': 'write', 'value': 1", "'f': 'write', 'value': 2", "'f': 'read', 'value': 1"]);
    let cases = [
        stale_list.replace("\"value\"", "\"val\""),
        stale_list.replace("\"return\"", "\"endTimeNs\""),
        stale_list.replace("\"call\"", "\"start_us\"").replace("\"return\"", "\"finish_us\""),
        stale_list.replace("\"f\"", "\"type\""),
        stale_list.replace("\"read\", \"value\"", "\"read\", \"value\": null, \"result\""),
        stale_list.replace("\"read\", \"value\"", "\"read\", \"seen_by_me\""),
        stale_list.replace("\"read\", \"value\"", "\"read\", \"value\": 0, \"output\""),
        list(&["'f': 'write', 'value': 1, 'meta': {'outcome': 'FAIL'}", "'f': 'read', 'value': 1"]),
        stale().replace(":process", ":thread-id").replace(":type", ":event").replace(":f ", ":op "),
        stale().replace(":value", ":v"),
    ];
    for history in cases {
        let refusal = check(&history, "").exits(254).err;
        check(&history, advised(&refusal)).exits(1);
    }
}

#[test]
fn a_place_that_is_nowhere_is_refused_or_warned_of() {
    let history = list(&["'f': 'write', 'value': 1", "'f': 'read', 'value': 1"]);
    for part in ["process", "f", "value", "key", "result", "call", "return"] {
        check(&history, &format!("--field {part}=typo")).exits(254);
    }
    assert_has(&check(&history, "--field type=typo").exits(0).err, "--field type=typo read nothing");
}

#[test]
fn a_failure_in_other_words_gets_a_warning_unless_the_record_has_a_type() {
    for failure in ["'ok': false", "'error': 'deadline exceeded'", "'out': {'unknown': true}", "'status': 'timeout'"] {
        let history = |rest| list(&["'f': 'read', 'value': null", &format!("'f': 'write', 'value': 1, {rest}")]);
        assert_has(
            &check(&history(failure.to_owned()), "").exits(0).err,
            "at line 2 has no :type, so it counts as :ok",
        );
        assert_eq!(check(&history(format!("{failure}, 'type': 'ok'")), "").exits(0).err, "");
    }
}

#[test]
fn what_a_harness_notes_beside_its_operations_gets_no_warning() {
    let record = |at: usize| {
        let f = ["write", "read"][at % 2];
        format!(
            "'f': '{f}', 'value': {}, 'node': 'n{}', 'latency_ms': {}, 'revision': {at}, 'error': null, 'ok': true, 'uuid': 'u{at}'",
            at / 2,
            at % 3,
            at % 5
        )
    };
    let records: Vec<_> = (0..30).map(record).collect();
    assert_eq!(check(&list(&records.iter().map(String::as_str).collect::<Vec<_>>()), "").exits(0).err, "");
}

#[test]
fn a_value_that_an_encoder_left_out_gets_a_warning() {
    let history = list(&["'f': 'write'", "'f': 'write', 'value': 1", "'f': 'read'", "'f': 'read', 'value': 1"]);
    assert_has(&check(&history, "").exits(0).err, "The :write at line 1 has no :value");
}

#[test]
fn a_result_goes_behind_a_key_or_an_index() {
    let cases = [
        ("'f': 'write', 'value': ['x', 1]", "'f': 'read', 'value': ['x', null]", ["1", "2"]),
        ("'f': 'write', 'value': ['x', 1]", "'f': 'read', 'value': ['x', null]", ["['x', 1]", "['x', 2]"]),
        ("'f': 'append', 'value': 7", "'f': 'read', 'value': 0", ["7", "8"]),
        ("'f': 'write', 'value': 1, 'result': 0", "'f': 'read', 'value': 0", ["1", "2"]),
    ];
    for (write, read, results) in cases {
        for (code, result) in (0..).zip(results) {
            let model = if write.contains("append") { "--model log" } else { "" };
            let history = list(&[write, &format!("{read}, 'result': {result}")]);
            check(&history, &format!("--field result=result {model}")).exits(code);
        }
    }
    let refused = list(&["'f': 'cas', 'value': [null, 1], 'result': false"]);
    assert_has(&check(&refused, "--field result=result").exits(0).err, "has the result false");
}

#[test]
fn several_paths_make_a_vector() {
    let history =
        list(&["'f': 'write', 'k': 'x', 'v': 1", "'f': 'write', 'k': 'y', 'v': 2", "'f': 'read', 'k': 'x', 'v': 1"]);
    check(&history, "--field value=k,v --independent yes").exits(0);
    check(&history, "--field value=v --field key=k,f").exits(1);
}

#[test]
fn a_key_field_makes_keys_under_every_model() {
    let workloads = [
        ("cas-register", ["'write', 'value': 1", "'write', 'value': 2", "'read', 'value': 1"]),
        ("counter", ["'add', 'value': 1", "'add', 'value': 2", "'read', 'value': 1"]),
        ("set", ["'add', 'value': 1", "'add', 'value': 2", "'read', 'value': [1]"]),
        ("fifo-queue", ["'enqueue', 'value': 1", "'enqueue', 'value': 2", "'drain', 'value': [1]"]),
        ("log", ["'append', 'value': 1", "'append', 'value': 2", "'read', 'value': [1, null]"]),
        ("mutex", ["'acquire'", "'acquire'", "'release'"]),
    ];
    for (model, steps) in workloads {
        let records: Vec<_> =
            steps.iter().zip([3, 4, 3]).map(|(step, key)| format!("'key': {key}, 'f': {step}")).collect();
        let history = list(&records.iter().map(String::as_str).collect::<Vec<_>>());
        for independent in ["auto", "yes"] {
            let run = check(&history, &format!("--model {model} --independent {independent} --format json"));
            assert_eq!(run.exits(0).json()["results"].as_object().unwrap().len(), 2, "{model}");
        }
        assert_has(&check(&history, &format!("--model {model} --independent no")).exits(1).err, "several :key fields");
    }
}

#[test]
fn a_keyed_cas_may_be_flat() {
    let history = |old| {
        keyed(0, "write", ":a", "1") + &operation(0, "cas", &format!("[:a {old} 2]")) + &keyed(1, "read", ":a", "2")
    };
    check(&history(1), "").exits(0);
    check(&history(1), "--independent no").exits(254);
    assert_has(&check(&history(1).replacen("[:a 1 2]", "[:b 1 2]", 1), "").exits(254).err, "its invocation's key");
    let folder = Folder::with([("h.edn", &history(3))]);
    folder.run("check h.edn --report out").exits(1);
    folder.run("check out/counterexample.edn").exits(1);
}

#[test]
fn fractions_compare_by_their_digits() {
    let steps = [("write", 1), ("write", 2), ("read", 1)];
    let spellings: [fn(usize) -> String; 5] = [
        |at| format!("1700000000.00000000{at}"),
        |at| format!("1.70000000000000000{at}e9"),
        |at| format!("\"1700000000.00000000{at}\""),
        |at| format!("1700000000.00000000{at}M"),
        |at| format!("170000000000000000{at}/1000000000"),
    ];
    for time in spellings {
        // With a gap of 1 the operations touch, so that the read may precede the second write.
        for (gap, code) in [(2, 1), (1, 0)] {
            let (mut records, mut events) = (String::new(), String::new());
            for (at, (f, value)) in steps.iter().enumerate() {
                let (start, call, end) =
                    (format!(":process {at}, :f :{f}, :value {value}"), time(gap * at), time(gap * at + 1));
                records += &format!("{{{start}, :span {{:from {call}, :to {end}}}}}\n");
                events += &format!("{{{start}, :type :invoke, :time {call}}}\n{{{start}, :type :ok, :time {end}}}\n");
            }
            for (text, options) in [(records, "--field call=span.from --field return=span.to"), (events, "--sort time")]
            {
                let folder = Folder::with([("h.edn", &text)]);
                folder.run(&format!("check h.edn {options} --report out")).exits(code);
                if code == 1 {
                    folder.run(&format!("check out/counterexample.edn {options}")).exits(1);
                }
            }
        }
    }
    let too_fine =
        r#"{"process": 0, "f": "read", "value": 1, "call": 1.00000000000000000001, "return": 1.00000000000000000002}"#;
    assert_has(&check(too_fine, "").exits(254).err, "18 decimal places");
}

#[test]
fn other_formats_are_refused_by_name() {
    let record = r#"{"process": 0, "f": "write", "value": 1, "call": 10, "return": 20}"#;
    let tar = format!("{:\0<257}ustar{:\0<250}INFO jepsen.util - 0\t:invoke\t:read\tnil\n", "run/jepsen.log", "");
    let cases = [
        ("process,f,value,call,return\n0,write,1,10,20\n".to_owned(), "CSV"),
        ("Run 7\n\n\"Process\";\"F\";\"Call\"\r\n0;write;10\r\n".to_owned(), "CSV"),
        ("process\tf\tvalue\tcall\treturn\n0\twrite\t1\t10\t20\n".to_owned(), "CSV"),
        (format!(r#"{{"seed": 3, "operations": [{record}]}}"#), "wrapped around a list, under operations"),
        (format!("{{:test {{:history [{}]}}}}", valid()), "wrapped around a list, under test.history"),
        (tar, "tar archive"),
    ];
    for (text, name) in cases {
        assert_has(&check(&text, "").exits(254).err, name);
    }
}

#[test]
fn the_library_reads_maps_in_memory_alike() {
    let records = [
        "{:process 0, :f :write, :n 1, :call 1, :return 2, :how :fail}",
        "{:process 1, :f :read, :n 1, :call 3, :return 4}",
    ];
    let checked = |fields: &[&str]| {
        let options = fields.iter().fold(Options::default(), |options, field| options.with("field", field).unwrap());
        Checker::new(options).unwrap().check_events(records.map(|record| record.parse::<Value>().unwrap()))
    };
    assert_has(checked(&["value=n"]).unwrap_err().cause(), "--field type=how");
    assert_has(&checked(&["type=how"]).unwrap().warnings().concat(), "No :read has a :value");
    assert_eq!(checked(&["value=n", "type=how"]).unwrap().verdict(), Verdict::Invalid);
}
