//! The paper's rules, written as it gives them, fail correct runs of the protocols. The corrected ones pass them.

use pine::{Checker, Op, Options, Oracle, Order, Verdict};

use crate::{is_valid, simulate};

/// Whether the first must precede the second; `None` if a field is missing.
type Formula = fn(Op<'_>, Op<'_>) -> Option<bool>;

struct Papers(Formula);

impl Oracle for Papers {
    fn order(&self, a: Op<'_>, b: Op<'_>) -> Option<Order> {
        self.0(a, b)?.then_some(Order::Before)
    }

    fn fields(&self) -> &[&str] {
        &["replica", "instance", "seq", "deps", "leader", "d-idx", "c-idx", "revision", "hybrid-time"]
    }
}

fn number(op: Op<'_>, field: &str) -> Option<i64> {
    op.field(field)?.as_i64()
}

fn entry(op: Op<'_>, field: &str, replica: i64) -> Option<i64> {
    op.field(field)?.as_slice()?[replica as usize].as_i64()
}

fn epaxos(a: Op<'_>, b: Op<'_>) -> Option<bool> {
    let depends = |b, a| Some(number(a, "instance")? <= entry(b, "deps", number(a, "replica")?)?);
    Some(depends(b, a)? && (!depends(a, b)? || number(a, "seq")? < number(b, "seq")?))
}

/// Its clause for a write and a read.
fn skyros(a: Op<'_>, b: Op<'_>) -> Option<bool> {
    Some(entry(a, "d-idx", number(a, "leader")?)? <= number(b, "c-idx")?)
}

/// The rule that the paper gives for ZooKeeper and Redis Raft.
fn position(a: Op<'_>, b: Op<'_>, field: &str) -> Option<bool> {
    Some((number(a, field)?, a.f() == "read") < (number(b, field)?, b.f() == "read"))
}

/// Some of a few correct runs must fail under the formula, and none under the system's rule.
#[track_caller]
fn assert_false_alarm(system: &str, flags: &str, formula: Formula) {
    let checker = Checker::new(Options::default().with_oracle(Papers(formula))).unwrap();
    let fails = |seed: u64| {
        let flags = format!("--system {system} --operations 300 {flags} --seed {seed}");
        let history = simulate(&flags);
        assert!(is_valid(history.clone(), &format!("--system {system}"), &flags), "{flags}");
        checker.check_str(&history).unwrap().verdict() == Verdict::Invalid
    };
    assert!((0..10).any(fails), "{system}");
}

#[test]
fn epaxos_may_run_a_dependency_second() {
    assert_false_alarm("epaxos", "", epaxos);
}

#[test]
fn epaxos_revisited_does_not_wait_for_reads() {
    assert_false_alarm("epaxos-revisited", "", epaxos);
    assert!(!is_valid(simulate("--system epaxos-revisited"), "--system epaxos", "the rule of plain EPaxos"));
}

#[test]
fn skyros_numbers_its_two_logs_apart() {
    assert_false_alarm("skyros", "", skyros);
    // One read with an `:applied` is enough to set aside every `:c-idx`.
    let raw = simulate("--system skyros").replace(":applied", ":ignored");
    assert!(is_valid(raw.replacen(":ignored", ":applied", 1), "--system skyros", "one :applied"));
    assert!(!is_valid(raw, "--system skyros", "no :applied"));
}

#[test]
fn etcd_gives_no_revision_to_a_write_that_changes_nothing() {
    for flags in ["--deletes 0.5", "--model set --values 20"] {
        assert_false_alarm("etcd", flags, |a, b| position(a, b, "revision"));
    }
}

#[test]
fn yugabytes_reads_have_their_servers_times() {
    assert_false_alarm("yugabyte", "--reads 0.9", |a, b| position(a, b, "hybrid-time"));
}
