//! An oracle that says it is monotone gets the verdicts of one that does not, from far fewer questions.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pine::{Checker, Op, Options, Oracle, Order, Verdict};

use crate::{SEEDS, simulate};

/// Orders by a field that is a number or a vector clock.
struct By {
    field: [&'static str; 1],
    is_monotone: bool,
    questions: Arc<AtomicUsize>,
}

impl Oracle for By {
    fn order(&self, a: Op<'_>, b: Op<'_>) -> Option<Order> {
        self.questions.fetch_add(1, Relaxed);
        let (a, b) = (a.field(self.field[0])?, b.field(self.field[0])?);
        let is_lower = match a.as_slice().zip(b.as_slice()) {
            Some((of_a, of_b)) => a != b && of_a.iter().zip(of_b).all(|(a, b)| a.as_i64() <= b.as_i64()),
            None => a.as_i64() < b.as_i64(),
        };
        is_lower.then_some(Order::Before)
    }

    fn fields(&self) -> &[&str] {
        &self.field
    }

    fn is_monotone(&self) -> bool {
        self.is_monotone
    }
}

/// The verdict, and how many questions it took.
fn check(history: &str, level: &str, field: &'static str, is_monotone: bool) -> (Verdict, usize) {
    let questions = Arc::default();
    let oracle = By { field: [field], is_monotone, questions: Arc::clone(&questions) };
    let model = if history.contains(":enqueue") { "fifo-queue" } else { "register" };
    let options =
        Options::default().with("consistency", level).unwrap().with("model", model).unwrap().with_oracle(oracle);
    let outcome = Checker::new(options).unwrap().check_str(history).unwrap();
    (outcome.verdict(), questions.load(Relaxed))
}

#[test]
fn the_declaration_changes_no_verdict() {
    for (flags, level, field, verdict) in [
        ("--system vector-clock --crashes 0.1 --values 3", "linearizable", "clock", Verdict::Valid),
        ("--system vector-clock --keys 2", "sequential", "clock", Verdict::Valid),
        ("--system holipaxos --model fifo-queue", "linearizable", "instance", Verdict::Valid),
        ("--system holipaxos --bug retry", "linearizable", "instance", Verdict::Invalid),
        ("--system holipaxos --bug retry", "sequential", "instance", Verdict::Invalid),
        ("--system holipaxos --lag 4", "ordered-sequential", "instance", Verdict::Valid),
        ("--system holipaxos --lag 4", "linearizable", "instance", Verdict::Invalid),
    ] {
        for seed in SEEDS {
            let history = simulate(&format!("{flags} --operations 100 --clients 5 --seed {seed}"));
            let verdicts = [true, false].map(|is_monotone| check(&history, level, field, is_monotone).0);
            assert_eq!(verdicts, [verdict; 2], "{flags} --seed {seed} at {level}");
        }
    }
}

#[test]
fn the_questions_grow_with_operations_times_clients() {
    let (operations, clients) = (3000, 5);
    for (bug, level, verdict) in [
        ("", "linearizable", Verdict::Valid),
        ("", "sequential", Verdict::Valid),
        ("--bug retry", "linearizable", Verdict::Invalid),
        ("--bug retry", "sequential", Verdict::Invalid),
    ] {
        let history = simulate(&format!("--system holipaxos --operations {operations} --clients {clients} {bug}"));
        let (found, questions) = check(&history, level, "instance", true);
        // To place a fault, Pine checks several prefixes.
        let checks = if verdict == Verdict::Valid { 1 } else { 20 };
        assert_eq!(found, verdict);
        assert!(questions < checks * 10 * operations * clients, "{questions} questions at {level} {bug}");
    }
}
