//! What Pine infers from a history, and where it asks or refuses instead.

use crate::support::{assert_has, check, keyed, operation, stale, undecidable, valid};

/// An operation with more fields on both of its events.
fn with(fields: &str, operation: String) -> String {
    operation.replace("}\n", &format!(", {fields}}}\n"))
}

/// Overlapping writes of 1 and 2, and then a read of 1: linearizable, unless the hints put 2 last.
fn race(first: &str, second: &str) -> String {
    format!(
        "{{:process 0, :type :invoke, :f :write, :value 1}}\n{{:process 1, :type :invoke, :f :write, :value 2}}\n\
         {{:process 0, :type :ok, :f :write, :value 1, {first}}}\n{{:process 1, :type :ok, :f :write, :value 2, {second}}}\n{}",
        operation(2, "read", "1")
    )
}

#[test]
fn each_model_is_told_by_its_operations() {
    let log_read =
        "{:process 1, :type :invoke, :f :read, :value [0 nil]}{:process 1, :type :ok, :f :read, :value [0 7]}";
    for (history, model) in [
        (valid(), "cas-register"),
        (operation(0, "txn", "[[:write :x 1] [:read :x 1]]"), "multi-register"),
        (operation(0, "acquire", "nil"), "mutex"),
        (operation(0, "add", "2") + &operation(1, "read", "2"), "counter"),
        (operation(0, "add", "2") + &operation(1, "read", "[2]"), "set"),
        (operation(0, "append", "7") + log_read, "log"),
        (with(":key 1", operation(0, "put", "\"a\"")) + &with(":key 2", operation(0, "get", "\"\"")), "kv"),
    ] {
        assert_eq!(check(&history, "--format json").exits(0).json()["model"], model);
    }
}

#[test]
fn what_could_be_misread_is_refused() {
    let rekeyed =
        "{:process 1, :type :invoke, :f :read, :value [0 nil]}\n{:process 1, :type :ok, :f :read, :value [1 1]}";
    let long_fork = "{:process 1, :type :invoke, :f :read, :value [[:r 0 nil]]}{:process 1, :type :ok, :f :read, :value [[:r 0 1]]}";
    let failed_transfer = operation(0, "transfer", "5").replace(":ok", ":fail");
    for (history, complaint) in [
        (operation(0, "enqueue", "1"), "fifo-queue and unordered-queue"),
        (operation(0, "write", "1") + &operation(1, "read", "[1 1 1]"), "--model"),
        (operation(0, "add", "1") + &operation(1, "read", "{:values [1]}"), "--model"),
        (failed_transfer + &operation(1, "read", "{0 50}"), ":transfer"),
        (operation(0, "write", "[[:w 0 1]]") + long_fork, "long-fork"),
        (operation(0, "txn", "[[:r 0 nil] [:w 0 1]]"), "Elle's rw-register"),
        (with(":key :a", operation(0, "write", "1")) + &with(":key :b", valid()) + &valid(), ":key"),
        (keyed(0, "read", "0", "nil") + &operation(0, "write", "1"), "--independent"),
        (keyed(0, "write", "1", "1") + rekeyed, "its invocation's key"),
        (include_str!("../../test-resources/reports/elle-cli-30.edn").to_owned(), "Elle's list-append"),
        (operation(0, "cas", "3"), "[old new]"),
        (
            with(":key 1", operation(0, "put", "\"a\"")).replacen(":key 1", ":key 2", 1),
            "another :key than its invocation",
        ),
    ] {
        assert_has(&check(&history, "").exits(254).err, complaint);
    }
}

#[test]
fn each_system_is_told_by_its_fields() {
    let epaxos =
        |instance| format!(":replica 0, :instance {instance}, :seq {instance}, :deps [{} nil nil]", instance - 1);
    for (first, second, system) in [
        (":revision 1, :leader \"n1\"", ":revision 2", "etcd"),
        (":instance 1", ":instance 2", "holipaxos"),
        (":hybrid-time 9223372036854775807", ":hybrid-time 9223372036854775808", "yugabyte"),
        (":carstamp [1 9]", ":carstamp [2 0]", "gryff"),
        (&epaxos(1), &epaxos(2), "epaxos"),
        (&(epaxos(1) + ", :timestamp 5"), &epaxos(2), "epaxos-revisited"),
    ] {
        check(&race(first, second), "").exits(0);
        assert_eq!(
            check(&race(first, second), "--consistency linearizable-hints --format json").exits(1).json()["system"],
            system
        );
        check(&race(second, first), "--consistency linearizable-hints").exits(0);
    }
}

#[test]
fn fields_can_be_nested_or_joined() {
    check(&race(":header {:rev 1}", ":header {:rev 2}"), "--system etcd --field revision=header.rev").exits(1);
    check(&race(":term 1, :at 9", ":term 2, :at 1"), "--consistency linearizable-hints --field hint=term,at").exits(1);
    let typo = check(&race(":log-index 2", ":log-index 1"), "--system redis-raft --field last-applied=aplied").exits(0);
    assert_has(&typo.err, "No operation has :last-applied (at aplied)");
    assert_has(
        &check(&race(":log-index 2", ":log-index 1"), "--system redis-raft").err,
        "No operation has :last-applied",
    );
}

#[test]
fn hints_that_are_missing_doubtful_or_malformed_are_refused() {
    for (history, complaint) in [
        (valid(), "Looked for"),
        (race(":revision 1", ":zxid 2"), "etcd (:revision) or zookeeper (:zxid)"),
        (race(":instance 1, :replica 0", ":instance 1, :replica 1"), "epaxos"),
        (race(":revision 1", ":revision \"2nd\""), ":revision of the operation at index 3"),
        (race(":replica 2, :instance 1, :deps [0 0]", ":seq 1"), ":replica of the operation at index 2"),
        (race(":clock [1 0]", ":clock [1 1 1]"), "a vector of 2 entries"),
    ] {
        assert_has(&check(&history, "--consistency linearizable-hints").exits(254).err, complaint);
    }
    assert_has(&check(&stale(), "--system etcd --consistency linearizable").exits(254).err, "linearizable-hints");
}

#[test]
fn a_hard_key_does_not_hide_an_easy_keys_failure() {
    let hard = undecidable().replace(":value ", ":value [:hard ").replace("}\n", "]}\n");
    let result = check(&(hard + &keyed(99, "read", ":easy", "1")), "--time-limit 2s --format json").exits(1).json();
    assert_eq!((&result["failures"], &result["unknowns"]), (&["easy"].into(), &["hard"].into()));
}

#[test]
fn forgetting_that_gets_nowhere_ends_as_out_of_memory() {
    assert_eq!(check(&undecidable(), "--memory-limit 4M --format json").exits(2).json()["cause"], "out-of-memory");
}
