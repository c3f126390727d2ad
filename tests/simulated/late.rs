//! Long histories whose verdict turns on their last few operations. Going back through all the rest would never end.

use crate::{SEEDS, is_valid, simulate};

fn event(process: usize, kind: &str, f: &str, value: usize) -> String {
    format!("{{:process {}, :type :{kind}, :f :{f}, :value {value}}}\n", 100_000 + process)
}

fn operation(process: usize, f: &str, value: usize) -> String {
    event(process, "invoke", f, value) + &event(process, "ok", f, value)
}

/// Forty reads, each of which needs a write that began long before.
fn surprises() -> String {
    (1..=40).map(|read| operation(0, "write", 9) + &operation(0, "read", read % 5)).collect()
}

#[test]
fn early_crashed_writes_are_kept_for_the_late_reads_that_need_them() {
    let crashed: String = (1..=40).map(|process| event(process, "invoke", "write", process % 5)).collect();
    for seed in SEEDS {
        let flags = format!("--model cas-register --values 5 --clients 5 --operations 20000 --seed {seed}");
        assert!(is_valid(format!("{crashed}{}{}", simulate(&flags), surprises()), "", &flags));
    }
}

#[test]
fn a_late_fault_is_found_where_only_writes_keep_real_time() {
    let writes = [("invoke", 1), ("invoke", 2), ("ok", 1), ("ok", 2)].map(|(kind, own)| event(own, kind, "write", own));
    let back_and_forth = [2, 1].map(|value| operation(1, "read", value));
    let fault = operation(0, "write", 3) + &writes.concat() + &back_and_forth.concat();
    for seed in SEEDS {
        let flags = format!("--values 5 --clients 10 --lag 3 --operations 20000 --seed {seed}");
        assert!(!is_valid(simulate(&flags) + &fault, "--consistency ordered-sequential", &flags));
    }
}

#[test]
fn writes_that_stay_in_flight_are_kept_too() {
    let slow = |kind| (1..=40).map(|process| event(process, kind, "write", process % 5)).collect::<String>();
    for seed in SEEDS {
        let flags = format!("--model cas-register --values 5 --clients 5 --operations 20000 --seed {seed}");
        assert!(is_valid([slow("invoke"), simulate(&flags), surprises(), slow("ok")].concat(), "", &flags));
    }
}

#[test]
fn an_append_that_reads_find_in_two_places_is_refuted() {
    let call = |f: &str, text: &str| {
        ["invoke", "ok"]
            .map(|kind| format!("{{:process 9999, :type :{kind}, :f :{f}, :key \"0\", :value \"{text}\"}}\n"))
            .concat()
    };
    let start = call("put", "a") + &call("append", "b");
    let repeated = call("get", "abb");
    let reordered = call("append", "c") + &call("get", "abc") + &call("get", "acb");
    for seed in SEEDS {
        let flags = format!("--model kv --clients 25 --crashes 0.03 --operations 2000 --seed {seed}");
        for (fault, level) in [(&repeated, "linearizable"), (&reordered, "sequential")] {
            assert!(!is_valid(simulate(&flags) + &start + fault, &format!("--consistency {level}"), &flags));
        }
    }
}
