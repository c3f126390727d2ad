//! The workloads of public suites: what is inferred, what is asked, and what each operation means.

use crate::support::{assert_has, check, keyed, operation};

/// An operation that nothing overlaps, with what it was invoked with and what it returned.
fn call(process: u32, f: &str, asked: &str, answered: &str) -> String {
    crash(process, f, asked).replacen(
        &format!(":info, :f :{f}, :value {asked}"),
        &format!(":ok, :f :{f}, :value {answered}"),
        1,
    )
}

fn crash(process: u32, f: &str, asked: &str) -> String {
    ["invoke", "info"].map(|kind| format!("{{:process {process}, :type :{kind}, :f :{f}, :value {asked}}}\n")).concat()
}

/// As Hazelcast's clients record it.
fn lock(process: u32, f: &str, client: u32, fence: u32) -> String {
    let uid = format!("\"u{client}\"");
    call(process, f, &uid, &format!("{{:client \"n{client}\", :fence {fence}, :uid {uid}}}"))
}

fn enqueues(elements: &[&str]) -> String {
    elements.iter().map(|element| operation(0, "enqueue", element)).collect()
}

#[test]
fn each_suites_model_is_inferred() {
    for (history, model) in [
        (
            call(0, "write", "[7 [nil 3]]", "[7 [1 3]]") + &call(1, "read", "[7 [nil nil]]", "[7 [1 3]]"),
            "versioned-register",
        ),
        (crash(0, "write", "[nil 3]") + &call(1, "cas", "[nil [3 4]]", "[2 [3 4]]"), "versioned-register"),
        (call(0, "read", "[7 [nil nil]]", "[7 [nil nil]]"), "versioned-register"),
        (keyed(0, "write", "7", "[5 3]") + &keyed(1, "read", "7", "[5 3]"), "cas-register"),
        (keyed(0, "cas", "7", "[nil 3]"), "cas-register"),
        (
            keyed(0, "write", "7", "[[:w 0 1]]") + &call(1, "read", "[7 [[:r 0 nil]]]", "[7 [[:r 0 1]]]"),
            "multi-register",
        ),
        (operation(0, "lock", "nil") + &operation(1, "unlock", "nil"), "mutex"),
        (call(0, "increment", "nil", "1") + &call(1, "final-read", "nil", "1"), "counter"),
        (operation(0, "add", "1") + &operation(0, "remove", "1"), "set"),
        (operation(0, "put", "1") + &operation(0, "delete", "nil"), "cas-register"),
        (operation(0, "add", "1") + &crash(1, "read", "nil"), "counter"),
        (operation(0, "add", ":a"), "set"),
    ] {
        assert_eq!(check(&history, "--format json").exits(0).json()["model"], model, "{history}");
    }
}

#[test]
fn a_doubtful_workload_is_asked_about() {
    let broadcast = operation(0, "broadcast", "1") + &operation(1, "read", "[1]");
    for (history, options, complaint) in [
        (lock(0, "acquire", 1, 0), "", "owned-mutex, reentrant-mutex and semaphore"),
        (call(0, "acquire", "nil", "{:fence 3}"), "", "owned-mutex"),
        (lock(0, "acquire", 1, 0), "--model semaphore", "--capacity"),
        (lock(0, "acquire", 1, 0), "--model owned-mutex --capacity 2", "--capacity"),
        (call(0, "acquire", "nil", "{:fence \"3\"}"), "--model owned-mutex", ":fence must be an integer"),
        (operation(0, "inc", "1") + &operation(0, "inc", "1"), "", "--alias"),
        (operation(0, "add", "1") + &operation(1, "read", "nil"), "", "counter and set"),
        (broadcast.clone(), "", "--alias broadcast=F"),
        (broadcast.clone(), "--model set", "add, remove, read"),
        (broadcast, "--alias broadcast=ad", "did you mean add"),
        (call(0, "drain", "nil", "3"), "--model fifo-queue", "a collection"),
        (operation(0, "write", "3"), "--model versioned-register", "[version value]"),
    ] {
        assert_has(&check(&history, options).exits(254).err, complaint);
    }
}

#[test]
fn an_alias_outranks_the_usual_meaning() {
    let history = operation(0, "put", "1") + &operation(0, "put", "2") + &call(1, "poll", "nil", "2");
    check(&history, "--alias :put=:enqueue --alias poll=dequeue --model unordered-queue").exits(0);
    check(&history, "--alias put=enqueue --alias poll=dequeue --model fifo-queue").exits(1);
    check(&history, "--alias poll=get").exits(0);
}

#[test]
fn a_crashed_release_is_of_the_client_that_the_history_tells() {
    let around = |release: String| {
        let second = lock(2, "acquire", 2, 0) + &lock(2, "release", 2, 0);
        second + &lock(1, "acquire", 1, 0) + &release + &lock(3, "acquire", 3, 0)
    };
    for (release, code) in [
        (crash(1, "release", "nil"), 0),
        (crash(9, "release", "\"u1\""), 0),
        (crash(9, "release", "\"new\""), 0),
        (crash(2, "release", "nil"), 1),
        (crash(9, "release", "\"u2\""), 1),
        (crash(9, "release", "{:client \"n2\"}"), 1),
    ] {
        check(&around(release), "--model owned-mutex").exits(code);
    }
}

#[test]
fn an_acquire_with_no_fence_can_begin_the_next_hold() {
    let history =
        lock(1, "acquire", 1, 1) + &crash(1, "release", "nil") + &lock(2, "acquire", 1, 0) + &lock(2, "acquire", 1, 2);
    check(&history, "--model reentrant-mutex").exits(0);
}

#[test]
fn a_drain_takes_each_element_at_its_own_moment() {
    let drain = |elements| call(1, "drain", "nil", elements);
    check(&(enqueues(&["1", "2"]) + &drain("[2 1]")), "--model fifo-queue").exits(1);
    check(&(enqueues(&["1", "2"]) + &drain("#{2 1}")), "--model fifo-queue").exits(0);
    check(&(enqueues(&["1", "2"]) + &drain("#{2}")), "--model fifo-queue").exits(1);
    let overlapped = drain("[1 3]").replacen('\n', &format!("\n{}", call(2, "dequeue", "nil", "2")), 1);
    let result = check(&(enqueues(&["1", "2", "3"]) + &overlapped), "--model fifo-queue --format json").exits(0).json();
    assert_eq!(result["stats"]["operations"], 5);
    let leak = enqueues(&["1", "2", "3"]) + &crash(1, "drain", "nil") + &call(2, "dequeue", "nil", "3");
    check(&leak, "--model fifo-queue").exits(0);
}

#[test]
fn a_drain_can_end_before_an_enqueue_that_it_overlaps() {
    let history = "
        {:process 0, :type :invoke, :f :enqueue, :value 3} {:process 1, :type :invoke, :f :enqueue, :value 1}
        {:process 2, :type :invoke, :f :enqueue, :value 2} {:process 3, :type :invoke, :f :drain}
        {:process 2, :type :ok, :f :enqueue, :value 2}     {:process 0, :type :ok, :f :enqueue, :value 3}
        {:process 2, :type :invoke, :f :dequeue}           {:process 1, :type :ok, :f :enqueue, :value 1}
        {:process 3, :type :ok, :f :drain, :value [1]}     {:process 0, :type :invoke, :f :dequeue}
        {:process 0, :type :ok, :f :dequeue, :value 3}     {:process 2, :type :ok, :f :dequeue, :value 2}";
    let options = pine::Options::default().with("model", "fifo-queue").unwrap();
    assert_eq!(pine::Checker::new(options).unwrap().check_str(history).unwrap().verdict(), pine::Verdict::Valid);
}
