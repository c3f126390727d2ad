//! Every model, system and level accepts the histories that its simulation gives.

use crate::assert_verdict;

const MODELS: [&str; 10] = [
    "register",
    "cas-register",
    "multi-register",
    "mutex",
    "counter",
    "set",
    "fifo-queue",
    "unordered-queue",
    "log",
    "kv",
];

const REGISTER_SYSTEMS: [&str; 11] = [
    "generic",
    "etcd",
    "holipaxos",
    "redis-raft",
    "yugabyte",
    "zookeeper",
    "gryff",
    "vector-clock",
    "epaxos",
    "epaxos-revisited",
    "skyros",
];

#[test]
fn every_model_without_hints() {
    for model in MODELS {
        let model = format!("--model {model}");
        assert_verdict(&format!("{model} --clients 5 --reads 0.5 --crashes 0.01 --reader-lag 5"), &model, true);
    }
}

#[test]
fn every_model_with_hints_and_keys() {
    for model in MODELS {
        let flags = format!("--model {model} --system etcd");
        let independent = if model == "kv" { "" } else { "--independent yes" };
        assert_verdict(&format!("{flags} --clients 20 --keys 3 --reads 0.5"), &format!("{flags} {independent}"), true);
    }
}

#[test]
fn every_system_through_view_changes() {
    for system in REGISTER_SYSTEMS {
        let flags = format!("--system {system}");
        assert_verdict(&format!("{flags} --operations 3000 --clients 20 --views 7"), &flags, true);
    }
}

#[test]
fn every_system_with_crashes_keys_and_repeated_values() {
    for system in REGISTER_SYSTEMS {
        let flags = format!("--system {system} --model cas-register");
        assert_verdict(&format!("{flags} --values 5 --keys 3 --crashes 0.02 --views 3"), &flags, true);
    }
}

#[test]
fn erwin_with_and_without_soft_edges() {
    let flags = "--system erwin --model log";
    for variant in ["", "--no-leader", "--crashes 0.01", "--reads 0.01"] {
        assert_verdict(&format!("{flags} --operations 3000 --views 7 {variant}"), flags, true);
    }
}

#[test]
fn lagging_replicas_at_the_weak_levels() {
    for level in ["sequential", "ordered-sequential", "bounded-staleness --staleness 4"] {
        assert_verdict("--lag 3 --clients 5 --keys 2", &format!("--consistency {level}"), true);
    }
    assert_verdict("--system gryff --clients 5 --keys 2", "--consistency regular-sequential", true);
}

/// As the workloads of public suites are run.
const BUSY: &str = "--operations 3000 --clients 25 --crashes 0.03";

#[test]
fn versions_fix_the_order_at_every_level() {
    let run = format!("--model versioned-register --values 5 {BUSY}");
    assert_verdict(&format!("{run} --others 0.1 --keys 2"), "", true);
    assert_verdict(&format!("{run} --bug stale-read"), "", false);
    for level in ["sequential", "ordered-sequential", "bounded-staleness --staleness 4"] {
        assert_verdict(&format!("{run} --lag 3"), &format!("--consistency {level}"), true);
    }
}

#[test]
fn a_lock_that_is_granted_twice_is_not_linearizable() {
    for lock in ["owned-mutex", "reentrant-mutex --capacity 2", "semaphore --capacity 2"] {
        let model = format!("--model {lock}");
        assert_verdict(&format!("{model} {BUSY}"), &model, true);
        assert_verdict(&format!("{model} {BUSY}"), &format!("{model} --consistency sequential"), true);
        assert_verdict(&format!("{model} {BUSY} --bug double-grant"), &model, false);
    }
}

#[test]
fn deletes_removes_incs_and_drains() {
    for (model, share) in
        [("cas-register", 0.2), ("set", 0.4), ("counter", 1.0), ("fifo-queue", 0.02), ("unordered-queue", 0.02)]
    {
        assert_verdict(&format!("--model {model} --others {share} {BUSY}"), &format!("--model {model}"), true);
    }
}
