//! A saved counterexample reads as the same kind of history, and fails at the same operation.

use pine::Verdict;

use crate::{check, counterexample, history, index, resource};

/// Returns the operations shown.
fn assert_fails_again(flags: &str, history: &str) -> Vec<i64> {
    let (outcome, folder) = (check(flags, history), tempfile::tempdir().unwrap());
    outcome.write_report(folder.path()).unwrap();
    let saved = std::fs::read_to_string(folder.path().join("counterexample.edn")).unwrap();
    let again = check(flags, &saved);
    assert_eq!(again.verdict(), Verdict::Invalid, "{saved}");
    let (before, after) = (outcome.data(), again.data());
    for name in ["model", "system", "key"] {
        assert_eq!(after.get(name), before.get(name), "{saved}");
    }
    assert_eq!(after.get("op").map(index), before.get("op").map(index), "{saved}");
    counterexample(&outcome)
}

#[test]
fn recorded_failures_shrink_to_a_few_operations() {
    for flags in ["", "consistency linearizable-hints"] {
        assert!(assert_fails_again(flags, &resource("recorded/etcd-serializable")).len() <= 12);
    }
    assert_eq!(assert_fails_again("", &resource("reports/etcd-15330")), [1, 3, 53]);
    assert_eq!(assert_fails_again("", &resource("reports/jepsen-291")), [1, 4, 9]);
}

#[test]
fn a_hint_is_kept_though_the_proof_needs_none() {
    let steps = history("0 write 9 :revision 1; 0 write 1; 0 write 2; 1 read 1");
    assert_eq!(assert_fails_again("consistency linearizable-hints", &steps), [3, 5, 7]);
}

#[test]
fn what_tells_the_model_is_kept() {
    assert_eq!(assert_fails_again("", &history("0 read #{7}; 0 add 1")), [1]);
    let cycle = history("0 add 1 :hint 2; 0 add 2 :hint 1; 0 read #{1 2}");
    assert_eq!(assert_fails_again("consistency linearizable-hints", &cycle), [1, 3]);
}

#[test]
fn pairs_that_are_plain_values_are_not_taken_for_keys() {
    let steps =
        history("0 write 5; 0 begins write [1 1]; 0 ok [1 1] :hint 2; 0 begins write [2 2]; 0 ok [2 2] :hint 1");
    assert_eq!(assert_fails_again("consistency linearizable-hints", &steps), [3, 5]);
}

#[test]
fn a_dequeue_in_flight_is_shown_with_the_element_that_it_took() {
    let steps = history(
        "0 enqueue 1; 0 enqueue 2; 0 enqueue 3; 0 enqueue 4; 1 begins dequeue nil; 2 begins dequeue nil; 0 dequeue 4; 1 ok 1; 2 ok 2",
    );
    assert_eq!(assert_fails_again("model fifo-queue", &steps), [5, 7, 11]);
}

#[test]
fn the_culprit_is_kept_though_the_others_fail_without_it() {
    let steps = history("0 enqueue 2; 1 begins dequeue nil; 0 dequeue nil; 0 begins dequeue nil; 1 ok nil; 0 ok 2");
    let outcome = check("model fifo-queue", &steps);
    assert_eq!(outcome.data().get("op").map(index), Some(6));
    assert!(counterexample(&outcome).contains(&6), "{outcome}");
}

#[test]
fn a_contended_mutex_sheds_its_past() {
    // Someone is always waiting, so no moment is quiet.
    let handovers = "0 begins acquire nil; 1 release nil; 1 begins acquire nil; 0 ok nil; 0 release nil; 0 begins acquire nil; 1 ok nil; 0 fail nil;";
    let steps = history(&format!("1 acquire nil; {} 2 acquire nil", handovers.repeat(50)));
    // The two that clash, and the last three of each of the proof's two counts.
    assert_eq!(assert_fails_again("", &steps).len(), 8);
}

#[test]
fn a_late_stale_read_needs_three_operations_of_thousands() {
    let rounds: String = (0..3000).map(|value| format!("0 write {value}; 1 read {value};")).collect();
    assert_eq!(assert_fails_again("", &history(&format!("{rounds} 1 read 7"))), [29, 11997, 12001]);
}

#[test]
fn a_hint_on_a_crashed_operation_is_kept() {
    let steps = history("0 begins read nil; 0 info nil :hint 1; 1 read 2");
    assert_eq!(assert_fails_again("consistency linearizable-hints", &steps), [3]);
}

#[test]
fn the_file_keeps_a_past_that_the_proof_only_sums_up() {
    assert_eq!(
        assert_fails_again("", &history(&format!("{} 1 read 99", "0 add 1;".repeat(100)))),
        [195, 197, 199, 201]
    );
}
