//! Jepsen's console lines, in the layouts that its versions have had.

use super::{read, refusal, summary};

/// log4j's, `jepsen.log`'s before and since `jepsen.print`, the console's two, one behind a CI's own prefix, and one in colour.
const PREFIXES: [&str; 7] = [
    "INFO  jepsen.util - ",
    "2024-01-31 12:00:00,123{GMT}\tINFO\t[jepsen worker 0] jepsen.util: ",
    "2026-04-01 12:00:00,123{GMT}\tINFO\t[jepsen worker 0] jepsen.print: ",
    "INFO\t[jepsen worker 0] jepsen.util: ",
    "INFO [2024-01-31 12:00:00,123] jepsen worker 0 - jepsen.util ",
    "[12:00:00] control | INFO  jepsen.util - ",
    "\x1b[1;34mINFO\x1b[0m \x1b[36mjepsen.util\x1b[m - ",
];

fn log(prefix: &str, gap: &str, messages: &[&str]) -> String {
    let line = |message: &&str| match message.split_once(' ') {
        Some(("core", message)) => format!("{}{message}\n", prefix.replace("util", "core").replace("print", "core")),
        Some(("raw", line)) => format!("{line}\n"),
        _ => format!("{prefix}{}\n", message.replace('|', gap)),
    };
    messages.iter().map(line).collect()
}

#[test]
fn events_are_found_among_other_lines_with_tabs_or_spaces() {
    let messages = [
        "core Running test:",
        "raw  {:name \"etcd\", :nodes [\"n1\"",
        "Waiting for the cluster",
        "0|:invoke|:cas|[1 2]",
        ":nemesis|:info|:start|#error {",
        "raw  :cause \"x\"}",
        "12|:invoke|:write|\"two words\"",
        "raw java.net.SocketTimeoutException: Read timed out",
        "raw \tat jepsen.util$retry.invoke(util.clj:12)",
        "12|:info|:write|:timed-out|no route [to host",
        "0|:ok|:cas|[1 2]",
        "core Run complete, writing",
    ];
    for prefix in PREFIXES {
        for gap in ["\t", " ", "    "] {
            let history = read(log(prefix, gap, &messages));
            assert_eq!(summary(&history), ["0 :cas [1 2] Ok", "12 :write \"two words\" Info"], "{prefix} {gap:?}");
            assert_eq!(Vec::from_iter((0..5).flat_map(|at| history.line(at))), [4, 5, 7, 10, 11]);
            assert_eq!(history.event(1).get("value").unwrap().to_string(), r#"#error {:cause "x"}"#);
            assert_eq!(history.event(3).get("error").unwrap().as_str().map(str::trim), Some("no route [to host"));
            assert_eq!(history.warnings, [""; 0]);
        }
    }
}

#[test]
fn a_log_cut_in_its_last_event_is_read_up_to_it() {
    let text = log(PREFIXES[1], "\t", &["0|:invoke|:write|123", "0|:ok|:write|123"]);
    for length in text.len() / 2 + 3..text.len() {
        assert_eq!(summary(&read(&text[..length])), ["0 :write 123 Missing"], "{length}");
    }
    assert!(read(text.trim_end()).warnings[0].contains("cut off in the event on line 2"));
}

#[test]
fn mistakes_name_the_logs_own_line_and_column() {
    let refusal = |messages: &[&str]| refusal(log(PREFIXES[0], "\t", messages));
    assert_eq!(refusal(&["core Running test", "0|:invoke|:write|1x"]), "line 2, column 38: \"1x\" is not a number");
    assert!(refusal(&["0|:invoke|:read|nil", "0|:okay|:read|1"]).starts_with("line 2: :type must be"));
    assert!(refusal(&["0|:invoke|:read|nil", "0|:ok|:read", "core Done"]).starts_with("line 2, column 21: expected a"));
    assert_eq!(refusal(&["core Running test"]), "this log has no events");
    for bound in ["core Run complete, writing", "core Running test:"] {
        let two_runs = refusal(&["0|:invoke|:write|1", "0|:ok|:write|1", bound, "0|:invoke|:read|nil"]);
        assert!(two_runs.starts_with("line 4: this event is of another run: the first ended by line 3"));
    }
}
