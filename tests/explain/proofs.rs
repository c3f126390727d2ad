//! The sentences, pinned. After a change, `INSTA_UPDATE=always` rewrites them for review.

use insta::assert_snapshot;
use pine::{Checker, Model, Op, Value};

use crate::{check, counterexample, explanation, history, index, options, resource};

const HINTS: &str = "consistency linearizable-hints";

fn proof(title: &str, flags: &str, history: &str) -> String {
    let outcome = check(flags, history);
    format!(
        "# {title}\n{}\nCounterexample: {:?}\n",
        explanation(&outcome).replace(". ", ".\n"),
        counterexample(&outcome)
    )
}

fn of_files(files: &[(&str, &str)]) -> String {
    files.iter().map(|(name, flags)| proof(name, flags, &resource(name))).collect::<Vec<_>>().join("\n")
}

fn of_steps(histories: &[(&str, &str)]) -> String {
    let proofs = histories
        .iter()
        .map(|(flags, steps)| proof(format!("{steps} [{flags}]").trim_end_matches(" []"), flags, &history(steps)));
    proofs.collect::<Vec<_>>().join("\n")
}

#[test]
fn the_papers_figures() {
    let proofs = of_files(&[
        ("paper/holipaxos-retry", HINTS),
        ("paper/epaxos-cycle-breaking", HINTS),
        ("paper/epaxos-missed-operation", HINTS),
        ("paper/etcd-revisions", HINTS),
        ("paper/stale-example", ""),
    ]);
    assert_snapshot!(proofs);
}

#[test]
fn public_bug_reports() {
    let proofs = of_files(&[
        ("reports/etcd-15330", ""),
        ("reports/jepsen-291", ""),
        ("reports/jepsen-596", ""),
        ("reports/porcupine-2", ""),
        ("reports/porcupine-35-misleading-hint", HINTS),
    ]);
    assert_snapshot!(proofs);
}

#[test]
fn registers() {
    let proofs = of_steps(&[
        ("", "0 write 1; 0 write 2; 0 write 1; 0 write 3; 1 read 1"),
        ("", "0 read 1; 0 write 1"),
        ("", "0 write 1; 1 begins write 2; 0 read 2; 0 read 1; 1 ok 2"),
        ("", "0 write 1; 1 begins cas [1 2]; 2 begins cas [1 3]; 1 ok [1 2]; 2 ok [1 3]"),
        ("", "0 write 1; 1 begins cas [3 1]; 1 info [3 1]; 0 write 2; 0 read 1"),
        ("", "1 begins write 1; 1 info 1; 0 read 1; 0 write 2; 0 read 1"),
        ("initial 0", "0 write 1; 1 read 0"),
        ("", "0 txn [[:write :x 1] [:write :y 1]]; 0 txn [[:write :y 2]]; 1 txn [[:read :x 1] [:read :y 1]]"),
    ]);
    assert_snapshot!(proofs);
}

#[test]
fn weaker_levels() {
    let proofs = of_steps(&[
        ("consistency sequential", "0 write 1; 0 write 2; 1 read 2; 1 read 1"),
        (
            "consistency sequential initial 0",
            "0 write [:x 1]; 0 begins read [:y nil]; 0 ok [:y 0]; 1 write [:y 1]; 1 begins read [:x nil]; 1 ok [:x 0]",
        ),
        ("consistency bounded-staleness staleness 2", "0 write 1; 0 write 2; 1 read 1; 0 write 3; 1 read 1"),
        ("system zookeeper", "0 write 1 :zxid 1; 0 write 2 :zxid 2; 1 read 1 :zxid 2"),
    ]);
    assert_snapshot!(proofs);
}

#[test]
fn cycles() {
    let proofs = of_steps(&[
        (HINTS, "0 write 1 :revision 461; 1 write 2 :revision 457"),
        (HINTS, "0 write 1 :revision 1; 0 write 2 :revision 2; 1 read 1 :revision 1"),
    ]);
    assert_snapshot!(proofs);
}

#[test]
fn other_models() {
    let proofs = of_steps(&[
        ("", "0 add 1; 0 add 2; 0 add 3; 1 read #{1 3}"),
        ("", "0 begins add 1; 1 read #{1}; 1 read #{}"),
        ("", "0 add 1; 0 add 2; 2 begins add 4; 1 read 2"),
        ("", "0 begins add 1; 1 read 1; 1 read 0"),
        ("", "0 begins add 2; 1 begins add 4; 2 read 2; 2 read 5"),
        ("model fifo-queue", "0 enqueue 1; 1 dequeue 1; 0 enqueue 2; 0 enqueue 3; 1 dequeue 3; 1 dequeue 2"),
        ("model unordered-queue", "0 enqueue 1; 0 enqueue 2; 1 dequeue 1; 2 dequeue 1"),
        ("model unordered-queue", "0 enqueue 1; 0 enqueue 2; 2 begins dequeue nil; 1 dequeue nil"),
        ("", "0 acquire nil; 0 release nil; 1 acquire nil; 2 acquire nil"),
        ("", "0 begins acquire nil; 1 begins acquire nil; 0 ok nil; 1 ok nil"),
        ("model log", "0 append :a; 0 append :b; 0 append :c; 1 begins read [0 nil]; 1 ok [0 :b]"),
        (
            "model log",
            "0 begins append :a; 1 begins append :b; 2 begins read [0 nil]; 2 ok [0 :a]; 2 begins read [0 nil]; 2 ok [0 :b]",
        ),
        ("model kv", r#"0 append "x"; 0 put "a"; 0 append "b"; 0 append "c"; 1 get "ac""#),
    ]);
    assert_snapshot!(proofs);
}

#[test]
fn final_paths_run_from_the_last_operation_placed_to_the_refusal() {
    let result = check("", &history("0 write 1; 0 write 2; 1 begins read nil; 0 write 3; 1 ok 1")).data();
    assert_eq!((index(result.get("op").unwrap()), index(result.get("previous-ok").unwrap())), (7, 6));
    let step = |step: &Value| format!("{} {}", index(step.get("op").unwrap()), step.get("model").unwrap());
    let paths = result.get("final-paths").and_then(Value::as_slice).unwrap().iter();
    let paths: Vec<_> =
        paths.map(|path| path.as_slice().unwrap().iter().map(step).collect::<Vec<_>>().join(", ")).collect();
    let expected = [
        r#"3 {:value 2}, 7 {:msg "can't read 1 in the state 2"}"#,
        r#"3 {:value 2}, 6 {:value 3}, 7 {:msg "can't read 1 in the state 3"}"#,
    ];
    assert_eq!(paths, expected);
}

/// Tickets are handed out in order.
struct Tickets;

impl Model for Tickets {
    type State = i64;
    type Action = Option<i64>;

    fn initial(&self) -> i64 {
        0
    }

    fn action(&self, op: Op<'_>) -> Result<Option<i64>, String> {
        Ok(op.value().as_i64().filter(|_| op.is_required()))
    }

    fn is_read(&self, _: &Option<i64>) -> bool {
        false
    }

    fn step(&self, next: &mut i64, ticket: &Option<i64>) -> bool {
        let is_due = ticket.is_none_or(|ticket| ticket == *next);
        *next += i64::from(is_due);
        is_due
    }

    fn show(&self, next: &i64) -> Value {
        Value::from(*next)
    }

    fn objection(&self, next: &i64, _: &Option<i64>) -> Option<String> {
        Some(format!("ticket {next} is next"))
    }
}

#[test]
fn a_users_model_is_quoted_in_its_own_words() {
    let checker = Checker::new(options("").with_model(Tickets)).unwrap();
    let outcome = checker.check_str(&history("0 take 0; 1 take 1; 0 take 1; 0 take 2")).unwrap();
    assert_snapshot!(explanation(&outcome).replace(". ", ".\n"));
    assert!(outcome.data().get("final-paths").unwrap().to_string().contains(r#"{:msg "ticket 2 is next"}"#));
}

#[test]
fn a_users_models_long_past_is_summed_up_as_the_states_that_it_can_reach() {
    let past: String = (0..200).map(|ticket| format!("{} take {ticket};", ticket % 3)).collect();
    let steps = history(&format!("{past} 1 begins take nil; 2 begins take nil; 2 info nil; 0 take 900; 1 ok 200"));
    let outcome = Checker::new(options("").with_model(Tickets)).unwrap().check_str(&steps).unwrap();
    assert_snapshot!(explanation(&outcome).replace(". ", ".\n"));
    assert_eq!(counterexample(&outcome), [399, 405, 402, 404]);
}

#[test]
fn a_long_past_is_summed_up() {
    let times =
        |count: usize, step: &dyn Fn(usize) -> String| (0..count).map(|nth| step(nth) + ";").collect::<String>();
    let histories = [
        ("counter", times(1500, &|nth| format!("0 add {}", nth % 3 + 1)) + "1 read 2999"),
        ("log", times(300, &|nth| format!("0 append {nth}")) + "1 begins read [298 nil]; 1 ok [298 299]"),
        (
            "set",
            times(300, &|nth| format!("0 add {nth}"))
                + &format!(
                    "1 read #{{{}}}",
                    times(299, &|nth| (nth + usize::from(nth >= 157)).to_string()).replace(';', " ")
                ),
        ),
        (
            "kv",
            times(40, &|nth| format!(r#"0 append "<{nth}>""#))
                + &format!(
                    r#"1 get "{}""#,
                    times(39, &|nth| format!("<{}>", nth + usize::from(nth >= 20))).replace(';', "")
                ),
        ),
        (
            "fifo-queue",
            times(100, &|nth| format!("0 enqueue {0}; 1 dequeue {0}", nth % 2))
                + "0 enqueue 0; 0 enqueue 1; 1 dequeue 1",
        ),
        (
            "mutex",
            times(100, &|_| "0 acquire nil; 0 release nil".into())
                + "0 begins acquire nil; 1 begins acquire nil; 0 ok nil; 1 ok nil",
        ),
        ("register", times(100, &|nth| format!("0 write {}", nth % 3)) + "1 read 2; 0 write 2"),
    ];
    assert_snapshot!(
        histories.map(|(model, steps)| proof(model, &format!("model {model}"), &history(&steps))).join("\n")
    );
}

#[test]
fn a_read_that_follows_a_crashed_cas_rules_out_its_later_sources() {
    let steps = "0 write 3; 1 begins write 3; 2 begins cas [3 3]; 0 cas [3 1]; 3 begins write 1; \
                 0 read 3; 0 read 1; 0 read 3; 0 write 3";
    let proof = explanation(&check("", &history(steps)));
    assert!(proof.contains("Suppose that") && !proof.contains("refuses every allowed order"), "{proof}");
}

#[test]
fn an_operation_is_quoted_with_its_time() {
    let times = [("3500", "3.5 µs"), ("4845123456", "4.845 s"), ("1766600000000000000", "1766600000000000000")];
    for (time, told) in times {
        let outcome = check("", &history(&format!("0 write 1; 0 write 2; 1 read 1 :time {time}")));
        assert!(explanation(&outcome).contains(&format!(":read 1 (index 5, line 6, at {told})")), "{outcome}");
    }
}

#[test]
fn the_earliest_fault_may_span_keys() {
    let steps = history("0 write [0 1] :hint 2; 1 write [1 1] :hint 1; 2 begins read [0 nil]; 2 ok [0 7] :hint 2");
    let outcome = check("system generic hint-scope global", &steps);
    assert_eq!(outcome.data().get("op").map(index), Some(3));
    assert_eq!(outcome.data().get("failures").unwrap().to_string(), "[0]");
}

#[test]
fn the_page_marks_the_other_faults() {
    let nemesis = |f| format!("{{:process :nemesis, :type :info, :f :{f}}}\n").repeat(2);
    let [early, during, late] = [
        "0 write 1; 0 write 2; 1 read 1; 1 read 2",
        "0 write 3; 1 read 2; 1 read 3; 1 read 1",
        "0 write 4; 1 read 4; 1 read 9",
    ];
    let text = [history(early), nemesis("start"), history(during), nemesis("stop"), history(late)].concat();
    let folder = tempfile::tempdir().unwrap();
    let page = std::fs::read_to_string(&check("", &text).write_report(folder.path()).unwrap()[0]).unwrap();
    assert!(page.contains(r#""impossible":[5,7,10]"#), "{page}");
    assert!(page.contains("3 other operations, 2 of them while the nemesis was at work."), "{page}");
}

#[test]
fn writes_are_counted_between_two_heights() {
    let idle = "3 add 1; 3 read 1;".to_owned() + &"3 read 1;".repeat(300);
    let endings = [
        ("too many", "sequential", "0 read 1; 1 read 1; 0 add 2; 1 add 3; 0 read 5; 1 read 5; 2 add 4"),
        ("too few", "sequential", "0 add 2; 1 add 3; 0 read 7; 1 read 7; 0 add 4; 1 add 4"),
        ("an add is the bound", "ordered-sequential", "0 add 2; 1 add 3; 0 read 9; 0 add 1; 1 add 4; 2 add 4"),
    ];
    let proofs = endings.map(|(title, level, steps)| {
        proof(title, &format!("model counter consistency {level}"), &history(&(idle.clone() + steps)))
    });
    assert_snapshot!(proofs.join("\n"));
}
