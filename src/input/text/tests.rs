use fastrand::Rng;

use super::{edn, ordinary};
use crate::edn::tests::random_text;
use crate::history::FieldPath;
use crate::input::batch::Batch;
use crate::input::invariants;
use crate::input::selection::Selection;
use crate::input::tests::{mutate, read, refusal, summary};

const INVOKE: &str = "{:process 0, :type :invoke, :f :write, :value 12}";
const OK: &str = "{:process 0, :type :ok, :f :write, :value 12}";

fn random_event(rng: &mut Rng, process: usize, kind: &str, separator: &str) -> String {
    let mut entries = vec![
        format!(":index {}", rng.u32(..)),
        format!(":process {process}"),
        format!(":type :{kind}"),
        ":f :write".into(),
        format!(":value {}", random_text(rng, 3, false)),
    ];
    let extras = [":revision", ":time", ":error", ":values"].map(|key| format!("{key} {}", random_text(rng, 2, false)));
    entries.extend(extras.into_iter().filter(|_| rng.u8(..3) == 0));
    if rng.u8(..8) == 0 {
        entries.push(format!(":exception [\n{OK}\n{INVOKE}\n]"));
    }
    rng.shuffle(&mut entries);
    format!("{{{}}}", entries.join(separator))
}

fn random_edn(rng: &mut Rng) -> String {
    let (open, close) = rng.choice([("", "\n"), ("", ""), ("[", "]\n"), ("; a {note\n(", ")")]).unwrap();
    let between = rng.choice(["\n", "\n", "\r\n", " ", "\n\n ; {\"\n", "\n#jepsen.history.Op", "\n#_"]).unwrap();
    let between = if between.ends_with("#_") { format!("{between}\n{OK}\n") } else { between.into() };
    let separator = rng.choice([", ", ", ", " ", ",\n "]).unwrap();
    let events: Vec<_> = (0..40).map(|i| random_event(rng, i / 2, ["invoke", "ok"][i % 2], separator)).collect();
    format!("{open}{}{close}", events.join(&between))
}

fn random_json(rng: &mut Rng) -> String {
    let values = ["1", "-2.5e3", "null", r#""}\n{""#, "[1,\n{\"a\": {}},\n{}]", "true"];
    let (open, between, close) = rng.choice([("", "\n", "\n"), ("[", ",", "]"), ("[\n  ", ",\n  ", "\n]\n")]).unwrap();
    let event = |i: usize| {
        let (kind, value) = (["invoke", "ok"][i % 2], rng.choice(values).unwrap());
        format!(r#"{{"process": {}, "type": "{kind}", "f": "write", "value": {value}}}"#, i / 2)
    };
    format!("{open}{}{close}", (0..40).map(event).collect::<Vec<_>>().join(between))
}

fn random_list(rng: &mut Rng) -> String {
    let record = |i: usize| {
        let (call, kind) = (rng.u8(..9), rng.choice(["", "", ":type :info", ":type :fail"]).unwrap());
        format!("{{:process {i}, :f :write, :value {}, :call {call}, :return 9 {kind}}}\n", random_text(rng, 2, false))
    };
    (0..20).map(record).collect()
}

fn random_log(rng: &mut Rng) -> String {
    let line = |i: usize| {
        let (gap, kind) = (rng.choice(["\t", "  "]).unwrap(), ["invoke", "ok"][i % 2]);
        let row = [&(i / 2).to_string(), &format!(":{kind}"), ":write", &random_text(rng, 2, true)].join(gap);
        format!("INFO [main] jepsen.util: {row}\r\n{}", rng.choice(["", "WARN other\n\tat [a\n"]).unwrap())
    };
    (0..40).map(line).collect()
}

fn random_table(rng: &mut Rng) -> String {
    let errors = ["", "", "\t:timeout", "\tfirst\n12 second\tline\n\n{third"];
    let end = rng.choice(["\n", "\r\n", "\r"]).unwrap();
    let line = |i: usize| {
        let (value, error) = (random_text(rng, 2, true), rng.choice(errors).unwrap());
        let value = if rng.u8(..6) == 0 { format!("#error {{\n :cause {value}\n}}") } else { value };
        format!("{}\t:{}\t:write\t{value}{error}\n", i / 2, ["invoke", "ok"][i % 2])
    };
    (0..40).map(line).collect::<String>().replace('\n', end)
}

#[test]
fn the_fast_path_agrees_with_the_general_reader() {
    let paths =
        |names: &[&str]| names.iter().map(|name| FieldPath(name.split('.').map(Into::into).collect())).collect();
    let selections: [Vec<_>; 3] = [paths(&[]), paths(&["revision", "error.k0"]), paths(&["index", "value.k1"])];
    let (mut rng, mut accepted) = (Rng::with_seed(3), 0);
    for round in 0..30_000 {
        let mut text = (random_event(&mut rng, round, "ok", ", ") + &"\n".repeat(20)).into_bytes();
        if round % 2 == 0 {
            mutate(&mut rng, &mut text);
        }
        let selection = Selection::new(&selections[round % 3]);
        let (mut fast, mut general) = (Batch::default(), Batch::default());
        if let Ok(end) = fast.add(&selection, |draft| ordinary::read_event(&text, 0, draft).ok_or(())) {
            let general_end = general.add(&selection, |draft| edn::read_event(&text, 0, draft));
            let shown = String::from_utf8_lossy(&text);
            assert_eq!((Ok(end), format!("{fast:?}")), (general_end, format!("{general:?}")), "{shown}");
            accepted += 1;
        }
    }
    assert!(accepted > 15_000, "the fast path took only {accepted} events");
}

#[test]
fn the_path_for_jepsens_own_order_agrees_with_the_general_reader() {
    let wanted = [FieldPath(vec!["revision".into()])];
    let (selection, mut rng, mut accepted) = (Selection::new(&wanted), Rng::with_seed(6), 0);
    let mut recent = ordinary::Recent::default();
    for round in 0..40_000 {
        // Eight events in a row have numbers of about one size, so that most fit the last one's pattern.
        let mut sizes = Rng::with_seed(round / 8);
        let mut number = |rng: &mut Rng, most_bits: u32| rng.u128(..) >> sizes.u32(128 - most_bits..128);
        let kind = rng.choice(["invoke", "ok", "fail", "info"]).unwrap();
        let f = rng.choice(["read", "write", "cas", "r", "transfer", "increment", "read-all", "é"]).unwrap();
        let time = if round % 64 < 32 { format!(", :time {}", number(&mut rng, 84)) } else { String::new() };
        let pair = match rng.bool() {
            true => format!("[{} {}]", rng.u8(..11), rng.u8(..11)),
            false => format!("[{} {}]", number(&mut rng, 66), rng.u8(..)),
        };
        let value = if rng.bool() { pair } else { random_text(&mut rng, 2, false) };
        let more =
            rng.choice(["", "", ", :revision 7", ", :node \"n1\", :revision [1 2]", ", :f :again", " :a 1"]).unwrap();
        let (index, process) = (number(&mut rng, 32), number(&mut rng, 28));
        let event =
            format!("{{:index {index}{time}, :type :{kind}, :process {process}, :f :{f}, :value {value}{more}}}");
        let mut text = (event + &"\n".repeat(128)).into_bytes();
        if round % 2 == 0 {
            let at = rng.usize(..text.len() - 128);
            text[at] = rng.choice(*b"0189 ,:}[]-ax\0\xe9").unwrap();
        }
        let (mut fast, mut general) = (Batch::for_bytes(100), Batch::default());
        match ordinary::add_usual_lines(&text, 0..1, 0, &mut recent, &selection, &mut fast) {
            Some(end) => {
                general.starts.push(0);
                let general_end = general.add(&selection, |draft| edn::read_event(&text, 0, draft));
                let shown = String::from_utf8_lossy(&text);
                assert_eq!((Ok(end), format!("{fast:?}")), (general_end, format!("{general:?}")), "{shown}");
                accepted += 1;
            }
            None => assert_eq!(fast, general),
        }
    }
    assert!(accepted > 8000, "the fast path took only {accepted} events");
}

#[test]
fn the_fast_path_to_a_whole_event_agrees_with_the_general_reader() {
    let (mut rng, mut accepted) = (Rng::with_seed(7), 0);
    for round in 0..20_000 {
        let mut text = random_event(&mut rng, round, "ok", ", ").into_bytes();
        if round % 2 == 0 {
            mutate(&mut rng, &mut text);
        }
        text.push(b'\n');
        let is_event = Batch::default().add(&Selection::new(&[]), |draft| edn::read_event(&text, 0, draft)).is_ok();
        if let Some(event) = ordinary::whole(&text).filter(|_| is_event) {
            assert_eq!(event.to_string(), edn::whole(&text).to_string(), "{}", String::from_utf8_lossy(&text));
            accepted += 1;
        }
    }
    assert!(accepted > 8000, "the fast path took only {accepted} events");
}

#[test]
fn cutting_a_text_into_pieces_changes_nothing() {
    let mut rng = Rng::with_seed(4);
    for generate in [random_edn, random_edn, random_json, random_table, random_list, random_log].repeat(50) {
        let mut text = generate(&mut rng).into_bytes();
        let history = read(&text);
        assert_eq!((history.operations.len(), history.is_partial), (20, false));
        invariants::text(&text);
        invariants::text(&text[..rng.usize(..text.len())]);
        mutate(&mut rng, &mut text);
        invariants::text(&text);
    }
}

#[test]
fn a_window_that_ends_in_a_tables_line_does_not_take_it_for_an_event() {
    for padding in 0..40 {
        invariants::text(format!("0\t:info\t:log\t1\t{}\nmore\t:okay\n", "e".repeat(padding)).as_bytes());
    }
}

#[test]
fn an_unreadable_index_does_not_hide_later_events() {
    let history = read(format!("{{:index 1x, :process :nemesis}}\n{{:index 2x, :process 1, :type :info}}\n{INVOKE}\n"));
    assert_eq!((history.index(1), history.line(2)), (1, Some(3)));
}

#[test]
fn damaged_values_print_as_they_read() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..20_000 {
        let mut text = random_text(&mut rng, 2, false).into_bytes();
        mutate(&mut rng, &mut text);
        invariants::value(&text);
    }
}

#[test]
fn a_file_cut_anywhere_in_its_last_event_is_read_up_to_it() {
    let last_edn =
        r#"#jepsen.history.Op{:process 0, :type :ok, :f :write, :value [-1.5E3 "é\n" \a #{nil} #a/b {}], :x 1}"#;
    let json = r#"{"process":0,"type":"invoke","f":"write","value":12}"#;
    let cases = [
        (format!("{INVOKE}\n"), last_edn),
        (format!("[{INVOKE}\n "), "{:process 0,\n  :type :ok,\n  :exception\n  {:op\n   {:type :ok}},\n  :value 12}"),
        (format!("{json}\n"), r#"{"process":0,"type":"ok","f":"write","value":[-1.5e3,"é\u00e9",null]}"#),
        ("0\t:invoke\t:write\t12\n".into(), "0\t:ok\t:write\t123\n"),
        ("0\t:invoke\t:write\t12\tan error\n".into(), "0\t:ok\t:write\t[1 2]"),
    ];
    for (start, last) in cases {
        for length in 1..last.len() {
            let history = read([start.as_bytes(), &last.as_bytes()[..length]].concat());
            assert_eq!(summary(&history), ["0 :write 12 Missing"], "{length} bytes of {last}");
            assert_eq!(
                history.warnings,
                ["The file is cut off in the event on line 2, so it was checked up to that event."]
            );
        }
    }
    assert!(read(format!("[{INVOKE}\n{OK}\n")).warnings[0].contains("never closes"));
}

#[test]
fn a_mistake_never_swallows_the_rest() {
    let rest = format!("{OK}\n{INVOKE}\n{OK}\n");
    for broken in ["{:process 1, :type :invoke, :value [1 2", "{:process 1, :value \"a}", "{:process 1, :type :invoke"]
    {
        let message = refusal(format!("{INVOKE}\n{broken}\n{rest}"));
        assert!(message.starts_with("line 2, column 1: this event runs on into the next"), "{message}");
    }
    let one_line = format!("[{INVOKE} {{:process 1, :value \"a}} {OK}]");
    assert_eq!(refusal(one_line), "line 1, column 72: this string never ends");
}

#[test]
fn syntax_errors_name_their_place() {
    let cases = [
        ("{:process 0, :type :ok, :value 1x}", "32: \"1x\" is not a number"),
        ("{:process 0, :type :ok, :value 1, :value 2}", "35: this event has this key twice"),
        ("{:process 0, :type :ok, :value :with two spaces}", "38: expected a key, but found a symbol"),
        ("{:process 0, :type :ok, :value}", "25: this key has no value"),
        ("{:process 0, :type :ok, :error (]}", "33: expected ) to close the list, but found ]"),
        ("INFO jepsen.core - Run complete", "1: expected an event"),
        ("]", "1: this bracket closes nothing"),
    ];
    for (line, message) in cases {
        let refusal = refusal(format!("\u{feff}{INVOKE}\n{line}\n{OK}\n"));
        assert!(refusal.starts_with(&format!("line 2, column {message}")), "{refusal}");
    }
    assert_eq!(
        refusal(format!("[{INVOKE}]\n{OK}")),
        "line 2, column 1: this follows the bracket that ends the history"
    );
    assert_eq!(refusal(b"{:value \"\xe9\"}\n"), "line 1, column 9: this text is not UTF-8; save the file as UTF-8");
    assert_eq!(refusal(format!("\n{OK}\n{{]")), "line 2: process 0 completes with :ok, but has no open invocation");
    assert_eq!(refusal("{\"type\": \"ok\",\n \"f\" 1}\n"), "line 2, column 6: this is not JSON: expected `:`");
    assert_eq!(refusal("0\t:invoke\t:read\tnil\n0\t:ok\t:read\t1x\n"), "line 2, column 13: \"1x\" is not a number");
    let on_one_line = refusal(format!("{INVOKE} {OK} {OK}"));
    assert!(on_one_line.starts_with("line 1: the event at index 2: process 0 completes"), "{on_one_line}");
    let deep = format!("{{:error {}}}\n", "[".repeat(100_000));
    assert!(refusal(deep).ends_with("nested deeper than the limit of 256 levels"));
}

#[test]
fn what_no_verdict_needs_may_be_unreadable() {
    let history = read(
        "{:value {:odd}, :process :nemesis, :type :info}\n\
         {:process 0, :type :invoke, :f :read, :error [1x], :exception {:type :ok, :index 9}}\n",
    );
    assert_eq!(summary(&history), ["0 :read nil Missing"]);
    assert_eq!(history.event(0).to_string(), r#"{:index 0, :value "{:odd}", :process :nemesis, :type :info}"#);
    assert_eq!((history.index(1), history.line(1)), (1, Some(2)));
}

#[test]
fn what_old_clojure_printed_is_skipped_where_no_verdict_needs_it() {
    let objects = [
        "#<SocketTimeoutException timed out>",
        "#<byte[] [B@4c15>",
        r#"#<ExceptionInfo a "quote {:cause #<Error a -> b > c>, :at <init>}>"#,
        "#<Wrapper #<Inner x>>",
        "[#<A one> #<B two\n\tlines> 3]",
        ":timed out twice",
    ];
    for object in objects {
        let text = format!(
            "{INVOKE}\n{{:error {object}, :process 0, :type :ok, :value 13}}\n\
             {INVOKE}\n{{:process 0, :type :info, :value {object}}}\n"
        );
        let history = read(&text);
        assert_eq!(summary(&history), ["0 :write 13 Ok", "0 :write 12 Info"], "{object}");
        assert_eq!(history.event(1).get("error"), Some(&object.into()));
        invariants::text(text.as_bytes());
        assert!(refusal(format!("{{:process 0, :type :invoke, :value {object}}}")).contains("cannot be read back"));
        let list = format!("{{:process 0, :type :info, :value {object}, :call 1}}");
        assert!(refusal(list).contains("cannot be read back"));
    }
    let unclosed = refusal("{:process 0, :type :invoke, :error #<A b}\n{:process 0, :error #<C d>}\n");
    assert_eq!(unclosed, "line 1, column 36: this object, printed as #<...>, has no closing >");
}

#[test]
fn objects_whose_text_hides_their_content_get_a_warning() {
    let warnings = |value| read(format!("{INVOKE}\n{{:process 0, :type :ok, :value [1 {value}]}}")).warnings.concat();
    let buffer = r#"#object[java.nio.HeapByteBuffer 0x7e "java.nio.HeapByteBuffer[pos=0 lim=1 cap=1]"]"#;
    assert!(warnings(buffer).starts_with("The value at line 2 holds a java.nio.HeapByteBuffer"));
    assert!(warnings(r#"{:a #object[my.Token 0x1 "token"]}"#).contains("my.Token"));
    for told_apart in [
        r#"#object[java.time.Instant 0x1 "2024-01-01T00:00:00Z"]"#,
        r#"#object["[B" 0x1 "[B@1"]"#,
        r#"#object[my.Token 0x1 "my.Token@1"]"#,
    ] {
        assert_eq!(warnings(told_apart), "");
    }
}

#[test]
fn a_tables_value_may_span_lines() {
    let history = read(
        ":nemesis\t:info\t:start\t#error {\n :cause \"x\"\n :via []}\n\
         0\t:invoke\t:write\t[1\n 2]\n\
         0\t:info\t:write\t#<Error a\n\tat b>\tfirst\nsecond\n\
         1\t:invoke\t:read\tnil\n",
    );
    assert_eq!(summary(&history), ["0 :write [1 2] Info", "1 :read nil Missing"]);
    assert_eq!(history.event(0).get("value").unwrap().to_string(), r#"#error {:cause "x", :via []}"#);
    assert_eq!((history.event(2).get("error"), history.line(3)), (Some(&"first\nsecond".into()), Some(9)));
    let unclosed = "0\t:invoke\t:write\t[1\n1\t:invoke\t:write\t2]\n";
    assert_eq!(refusal(unclosed), "line 1, column 18: this vector never ends");
}

#[test]
fn json_strings_become_keywords_only_where_they_stand_for_one() {
    let history = read(
        r#"[{"process": "nemesis", "type": "info", "f": "start"},
            {"process": 0, "type": "invoke", "f": "txn", "value": [["read", "x", null]]},
            {"process": 1, "type": "invoke", "f": "txn", "value": [7, [["write", "x", 1]]]},
            {"process": 2, "type": "invoke", "f": "add", "value": [["read", 18446744073709551617, {"a": 1.0}]]}]"#,
    );
    let expected = [
        r#"0 :txn [[:read "x" nil]] Missing"#,
        r#"1 :txn [7 [[:write "x" 1]]] Missing"#,
        r#"2 :add [["read" 18446744073709551617N {:a 1.0}]] Missing"#,
    ];
    assert_eq!((summary(&history), history.asides), (expected.map(String::from).to_vec(), vec![0]));
}

#[test]
fn a_tables_error_may_span_lines() {
    let history = read("0\t:invoke\t:write\t:a b\r\n0\t:info\t:write\t1\tboom\n2\tmore\n1\t:invoke\t:read\tnil");
    assert_eq!(summary(&history), [r#"0 :write #pine/keyword "a b" Info"#, "1 :read nil Missing"]);
    assert_eq!(history.event(1).get("error"), Some(&"boom\n2\tmore".into()));
    assert_eq!(history.line(2), Some(4));
    assert!(refusal("0\t:invoke\t:read\tnil\nstray\n").starts_with("line 2, column 1: expected a process"));
}
