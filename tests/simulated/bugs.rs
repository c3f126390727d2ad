//! The paper's bugs, and a stale read.

use crate::assert_verdict;

/// Without the bug, both checks pass. With it, the check with hints fails.
#[track_caller]
fn assert_hints_catch(system: &str, model: &str, bug: &str, still_linearizable: bool) {
    let (plain, hinted) = (format!("--model {model}"), format!("--model {model} --system {system}"));
    let healthy = format!("{hinted} --operations 2000");
    assert_verdict(&healthy, &plain, true);
    assert_verdict(&healthy, &hinted, true);
    let faulty = format!("{healthy} --bug {bug}");
    assert_verdict(&faulty, &plain, still_linearizable);
    assert_verdict(&faulty, &hinted, false);
}

#[test]
fn only_hints_show_a_write_applied_twice() {
    assert_hints_catch("holipaxos", "register", "retry", true);
}

#[test]
fn an_increment_applied_twice_is_not_linearizable() {
    assert_hints_catch("holipaxos", "counter", "retry", false);
}

#[test]
fn only_hints_show_inconsistent_cycle_breaking() {
    assert_hints_catch("epaxos", "register", "cycle-breaking", true);
    assert_hints_catch("epaxos-revisited", "register", "cycle-breaking", true);
}

#[test]
fn only_hints_show_a_missed_dependency() {
    assert_hints_catch("epaxos-revisited", "register", "missed-dependency", true);
}

#[test]
fn blind_writes_are_not_linearizable() {
    assert_hints_catch("epaxos-revisited", "register", "blind-write", false);
}

#[test]
fn a_stale_read_is_not_linearizable() {
    for model in ["register", "cas-register", "set", "kv"] {
        assert_hints_catch("etcd", model, "stale-read", false);
    }
}

#[test]
fn a_stale_read_is_found_among_many_clients_and_crashes() {
    for load in ["--clients 125", "--clients 50 --crashes 0.05", "--model cas-register --values 5 --crashes 0.02"] {
        assert_verdict(&format!("{load} --operations 3000 --bug stale-read"), "", false);
    }
}

#[test]
fn lagging_replicas_fail_the_levels_that_forbid_them() {
    assert_verdict("--system zookeeper", "--consistency linearizable", false);
    assert_verdict("--system zookeeper", "--consistency regular-sequential-hints", false);
    assert_verdict("--lag 10 --clients 3", "--consistency bounded-staleness --staleness 2", false);
}
