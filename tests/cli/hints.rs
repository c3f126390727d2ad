//! Whose hints count, which are compared, and what they are called.

use serde_json::json;

use crate::support::{Folder, assert_has, check, keyed, operation};

/// The operation with a field on its completion.
fn with(field: &str, position: u32, operation: String) -> String {
    operation.replace(":type :ok,", &format!(":type :ok, :{field} {position},"))
}

fn at(revision: u32, operation: String) -> String {
    with("revision", revision, operation)
}

/// The read's hint is above that of a write that began after it.
fn bounded_read() -> String {
    let hinted = |hint, operation| with("hint", hint, operation);
    hinted(1, operation(0, "write", "1"))
        + &hinted(9, operation(1, "read", "1"))
        + &hinted(2, operation(0, "write", "2"))
}

#[test]
fn hints_on_writes_is_named_where_it_makes_a_failure_pass() {
    assert_has(&check(&bounded_read(), "--system generic").exits(1).err, "passes with --hints-on writes");
    let run = check(&bounded_read(), "--system generic --hints-on writes --format json").exits(0);
    assert_eq!((run.err.as_str(), &run.json()["options"]["hints-on"]), ("", &json!("writes")));

    let writes_fall = bounded_read().replace(":hint 2", ":hint 0");
    assert_eq!(check(&writes_fall, "--system generic").exits(1).err, "");
    check(&writes_fall, "--system generic --hints-on writes").exits(1);
}

#[test]
fn hints_on_writes_never_passes_a_check_without_hints_off_as_one_with() {
    let on_the_read = operation(0, "write", "1") + &at(1, operation(1, "read", "1"));
    assert_has(&check(&on_the_read, "--system etcd --hints-on writes").exits(254).err, "only reads have hints");
    assert_has(&check(&on_the_read, "--hints-on writes").exits(0).err, "--hints-on has no effect");
}

#[test]
fn reads_without_hints_are_missed_unless_they_do_not_count() {
    let history = at(1, operation(0, "write", "1")) + &operation(1, "read", "1").repeat(2);
    assert_has(&check(&history, "--system etcd").exits(0).err, "meant to have none, say --hints-on writes");
    assert_eq!(check(&history, "--system etcd --hints-on writes").exits(0).err, "");
    let sparse = history + &operation(0, "write", "2").repeat(2);
    assert_has(&check(&sparse, "--system etcd --hints-on writes").exits(0).err, "Only 1 of the 3 :ok writes");
}

#[test]
fn hints_that_conflict_only_across_keys_get_a_warning() {
    for (system, field) in [("etcd", "revision"), ("holipaxos", "instance"), ("redis-raft", "log-index")] {
        let writes =
            |second| with(field, 5, keyed(0, "write", ":a", "1")) + &with(field, second, keyed(1, "write", ":b", "1"));
        let flags = format!("--system {system} --independent yes");
        assert_has(&check(&writes(4), &flags).exits(0).err, "so check with --hint-scope global");
        assert_eq!(check(&writes(6), &flags).exits(0).err, "");
        assert_eq!(check(&writes(4), &format!("{flags} --hint-scope key")).exits(0).err, "");
        check(&writes(4), &format!("{flags} --hint-scope global")).exits(1);
    }
}

#[test]
fn below_real_time_only_a_conflict_with_the_level_counts() {
    let flags = "--system etcd --consistency sequential-hints";
    let writes = at(1, keyed(0, "write", ":a", "1")) + &at(2, keyed(0, "write", ":b", "1"));
    let lagging = writes + &at(1, keyed(1, "read", ":a", "1"));
    assert_eq!(check(&lagging, flags).exits(0).err, "");
    let going_back = lagging + &at(2, keyed(2, "read", ":b", "1")) + &at(1, keyed(2, "read", ":a", "1"));
    assert_has(&check(&going_back, flags).exits(0).err, "conflict across keys");
}

#[test]
fn two_changes_at_one_revision_get_a_warning() {
    let twice =
        |second: String| at(7, keyed(0, "write", ":a", "1")) + &at(7, second) + &at(7, keyed(0, "read", ":c", "nil"));
    for key in [":a", ":b"] {
        assert_has(&check(&twice(keyed(1, "write", key, "2")), "--system etcd").exits(0).err, "both have revision 7");
    }
    assert_eq!(check(&twice(keyed(1, "write", ":b", "2")), "--system etcd --hint-scope key").exits(0).err, "");
    assert_eq!(check(&twice(keyed(1, "delete", ":b", "nil")), "--system etcd").exits(0).err, "");
}

#[test]
fn detected_hints_are_named_by_their_field() {
    let history = at(2, operation(0, "write", "1")) + &at(1, operation(0, "write", "2"));
    let said = |flags| check(&history, flags).exits(1).out.replace("\n  ", " ");
    let (named, detected) = (said("--system etcd"), said("--consistency linearizable-hints"));
    ["with etcd hints", "etcd's order", "mod_revision"].iter().for_each(|part| assert_has(&named, part));
    assert_has(&detected, "not linearizable with :revision hints");
    assert!(!["etcd hints", "etcd's", "mod_revision"].iter().any(|part| detected.contains(part)), "{detected}");
}

#[test]
fn a_stored_run_repeats_whose_hints_count_and_that_warnings_are_denied() {
    let stored = |history: &str, flags: &str| {
        let results = check(history, &format!("{flags} --format edn")).out;
        Folder::with([("run/history.edn", history), ("run/results.edn", &results)]).run("check run")
    };
    assert_eq!(stored(&bounded_read(), "--system generic --hints-on writes").exits(0).err, "");
    let lost = operation(0, "write", "1") + &operation(1, "read", "nil");
    assert!(!stored(&lost, "--deny-warnings").exits(2).err.contains("DISAGREES"));
}
