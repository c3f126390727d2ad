//! Each warning, on the history that earns it and on the nearest one that does not.

use crate::{check, history, resource};

#[track_caller]
fn assert_warns(flags: &str, history: &str, expected: &str) {
    let outcome = check(flags, history);
    assert!(matches!(outcome.warnings(), [only] if only.contains(expected)), "{:?}", outcome.warnings());
}

#[track_caller]
fn assert_quiet(flags: &str, history: &str) {
    assert_eq!(check(flags, history).warnings(), [""; 0]);
}

#[test]
fn a_value_that_only_a_failure_wrote() {
    assert_warns(
        "",
        &resource("reports/jepsen-596"),
        "only by :write 77 (index 3, line 4, at 3 µs), which is a :fail. Should that be :info?",
    );
    assert_warns("", &history("0 add 1; 0 begins add 2; 0 fail 2; 1 read #{1 2}"), "added only by :add 2");
    assert_warns("", &history("0 add 1; 0 begins add 2; 0 fail 2; 1 read 3"), "would be possible if :add 2");
    assert_quiet("", &resource("reports/jepsen-596-as-info"));
    // As :info it would be no use, since it needs a value that the register never held.
    assert_quiet("", &history("0 write 1; 0 begins cas [4 3]; 0 fail [4 3]; 1 read 3"));
    assert_quiet("", &history("0 write 1; 1 read 2; 0 begins write 2; 0 fail 2"));
    assert_quiet("", &history("0 write 2; 0 write 1; 0 begins write 2; 0 fail 2; 1 read 2"));
}

#[test]
fn a_value_of_another_type() {
    assert_warns(
        "",
        &history(r#"0 write 6; 0 read "6""#),
        r#"The "6" that :read "6" (index 3, line 4) saw does not equal the 6 of"#,
    );
    assert_warns("", &history("0 write 6; 0 read 6.0"), "does not equal the 6 of");
    assert_warns("", &history(r#"0 add "a"; 0 read #{:a}"#), r#"does not equal the "a" of"#);
    assert_quiet("", &history(r#"0 write 6; 0 read "7""#));
    assert_quiet("", &resource("reports/knossos-14"));
}

#[test]
fn nothing_to_check() {
    assert_warns("", "[]", "The history has no operations");
    assert_warns(
        "",
        &history("0 begins write 1; 0 fail 1; 0 begins read nil; 0 info nil"),
        "No operation succeeded (2 invoked)",
    );
    assert_warns("", &history("0 write 1; 0 begins read nil; 0 fail nil"), "No read succeeded");
    assert_quiet("", &history("0 write 1; 0 begins read nil; 0 fail nil; 0 read 1"));
    assert_quiet("", &history("0 write 1; 0 cas [1 2]; 0 begins read nil; 0 fail nil"));
}

#[test]
fn nil_after_a_write() {
    let lost = history("0 write 1; 1 read nil; 1 read nil");
    assert_warns("", &lost, "2 reads saw nil after a write had completed");
    assert_warns("", &history("0 txn [[:write :x 1]]; 0 txn [[:read :x nil]]"), "1 read saw nil");
    assert_quiet("nil-reads strict", &lost);
    assert_quiet("consistency sequential", &lost);
    assert_quiet("consistency bounded-staleness staleness 2", &lost);
    assert_quiet("", &history("1 begins read nil; 0 write 1; 1 ok nil"));
    assert_quiet("", &history("0 write 1; 0 write nil; 1 read nil"));
    assert_quiet("", &history("0 write [:x 1]; 1 begins read [:y nil]; 1 ok [:y nil]"));
}

#[test]
fn few_hints() {
    let sparse = history("0 write 1 :revision 1; 0 write 2; 1 read 2");
    assert_warns("system etcd", &sparse, "Only 1 of the 3 :ok operations carry etcd hints");
    assert_quiet("", &sparse);
    assert_quiet("system etcd", &history("0 write 1 :revision 1; 0 write 2 :revision 2; 1 read 2"));
}

#[test]
fn a_write_that_returns_something_else() {
    let versioned = "
        {:process 0, :type :invoke, :f :write, :value [nil 3]} {:process 0, :type :ok, :f :write, :value [1 3]}
        {:process 0, :type :invoke, :f :cas, :value [nil [3 4]]} {:process 0, :type :ok, :f :cas, :value [2 [3 4]]}";
    assert_warns(
        "model cas-register independent no",
        versioned,
        "was invoked with [nil [3 4]]. This model takes the value of the :ok",
    );
    assert_quiet("", &history("0 write 3; 0 cas [2 4]"));
}
