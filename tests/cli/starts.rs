//! An unknown start, the advice on a wrong one, and the levels that a history keeps.

use fastrand::Rng;
use pine::{Checker, Options, Outcome, Value, Verdict};
use serde_json::json;

use crate::support::{assert_has, check, keyed, operation, stale, undecidable, valid};

const LEVELS: [&str; 6] = [
    "consistency=linearizable",
    "consistency=sequential",
    "consistency=ordered-sequential",
    "consistency=regular-sequential",
    "consistency=bounded-staleness staleness=2",
    "nil-reads=strict",
];

fn cases(usual: u64) -> u64 {
    usual * std::env::var("PINE_CASES").map_or(1, |factor| factor.parse().unwrap())
}

fn outcome(history: &str, options: &str, initial: Option<&str>) -> Outcome {
    let settings = options.split_whitespace().map(|setting| setting.split_once('=').unwrap());
    let settings = settings.chain(initial.map(|initial| ("initial", initial)));
    let options = settings.fold(Options::default(), |options, (name, text)| options.with(name, text).unwrap());
    Checker::new(options).unwrap().check_str(history).unwrap_or_else(|error| panic!("{error}\n{history}"))
}

fn is_valid(history: &str, options: &str, initial: Option<&str>) -> bool {
    outcome(history, options, initial).verdict() == Verdict::Valid
}

/// A few overlapping operations, each an `:f` and a value from `call`. Some crash, and some fail.
fn random_history(rng: &mut Rng, mut call: impl FnMut(&mut Rng) -> (&'static str, String)) -> String {
    let (mut history, mut open, mut left) = (String::new(), [None, None, None], rng.usize(3..8));
    while left > 0 || open.iter().any(Option::is_some) {
        let process = rng.usize(..3);
        let (kind, (f, value)) = match open[process].take() {
            Some(call) => (["ok", "ok", "ok", "ok", "ok", "info", "fail"][rng.usize(..7)], call),
            None if left == 0 => continue,
            None => {
                left -= 1;
                ("invoke", open[process].insert(call(rng)).clone())
            }
        };
        history += &format!("{{:process {process}, :type :{kind}, :f :{f}, :value {value}}}\n");
    }
    history
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn register_call(rng: &mut Rng, name: impl Fn(u8) -> u8) -> (&'static str, String) {
    let [a, b] = [rng.u8(..3), rng.u8(..3)].map(name);
    match rng.u8(..8) {
        0 | 1 => ("write", a.to_string()),
        2 => ("cas", format!("[{a} {b}]")),
        3 => ("read", "nil".to_owned()),
        _ => ("read", a.to_string()),
    }
}

fn call_on(model: &str, rng: &mut Rng) -> (&'static str, String) {
    let (f, values): (_, &[&str]) = match (model, rng.u8(..5)) {
        ("cas-register", _) => return register_call(rng, |value| value),
        ("multi-register", _) => {
            let step = |rng: &mut Rng| {
                format!("[:{} :{} {}]", pick(rng, &["read", "read", "write"]), pick(rng, &["x", "y"]), rng.u8(..2))
            };
            return ("txn", format!("[{} {}]", step(rng), step(rng)));
        }
        ("versioned-register", 0) => ("write", &["[nil 1]", "[2 1]", "[3 2]"]),
        ("versioned-register", 1) => ("cas", &["[nil [1 2]]", "[3 [2 1]]"]),
        ("versioned-register", _) => ("read", &["[nil 1]", "[1 1]", "[2 1]", "[2 2]", "[3 nil]"]),
        ("mutex", _) => (pick(rng, &["acquire", "release"]), &["nil"]),
        ("counter", 0 | 1) => ("add", &["1", "2", "-1"]),
        ("counter", 2) => ("inc", &["nil", "2", "3"]),
        ("counter", _) => ("read", &["1", "2", "3"]),
        ("set", 0 | 1) => ("add", &["1", "2"]),
        ("set", _) => ("read", &["#{}", "#{1}", "#{1 2}", "#{1 3}", "#{1 2 3}"]),
        (_, 0) => ("put", &[r#""a""#, r#""b""#]),
        (_, 1) => ("append", &[r#""a""#, r#""b""#]),
        _ => ("get", &[r#""a""#, r#""b""#, r#""ab""#, r#""ba""#]),
    };
    (f, pick(rng, values).to_owned())
}

/// Every start that the histories of [`call_on`] can tell from another.
fn all_starts(model: &str) -> Vec<String> {
    let list = |starts: &str| starts.split(',').map(String::from).collect();
    match model {
        "cas-register" => list("nil,0,1,2"),
        "multi-register" => (0..9).map(|both| format!("{{:x {} :y {}}}", both / 3, both % 3)).collect(),
        "versioned-register" => {
            (0..39).map(|both| format!("[{} {}]", (both / 3) as i64 - 8, ["nil", "1", "2"][both % 3])).collect()
        }
        "mutex" => list("true,false"),
        "counter" => (-12..10).map(|start| start.to_string()).collect(),
        "set" => list("#{},#{1},#{2},#{3},#{1 2},#{1 3},#{2 3},#{1 2 3}"),
        _ => list(r#""","a","b","ab","ba""#),
    }
}

#[test]
fn any_initial_agrees_with_trying_every_start() {
    for model in ["cas-register", "multi-register", "mutex", "counter", "set", "kv", "versioned-register"] {
        let (mut rescued, mut invalid) = (0, 0);
        for seed in 0..cases(120) {
            let rng = &mut Rng::with_seed(seed);
            let history = random_history(rng, |rng| call_on(model, rng));
            let options = format!("model={model} independent=no {}", pick(rng, &LEVELS));
            let expected = all_starts(model).iter().any(|start| is_valid(&history, &options, Some(start)));
            assert_eq!(
                is_valid(&history, &format!("{options} any-initial=true"), None),
                expected,
                "{options}\n{history}"
            );
            let usual = outcome(&history, &options, None);
            if let Some(start) = usual.data().get("valid-from") {
                assert!(is_valid(&history, &options, Some(&start.to_string())), "{options} {start}\n{history}");
            }
            rescued += usize::from(expected && usual.verdict() != Verdict::Valid);
            invalid += usize::from(!expected);
        }
        assert!(rescued > 5 && invalid > 5, "{model}: {rescued} valid only from another start, {invalid} invalid");
    }
}

/// Renaming a key's values so that its start is 0 makes one `initial` stand for a start for each key.
#[test]
fn each_key_has_a_start_of_its_own_at_every_level() {
    let mut need_two_starts = 0;
    for seed in 0..cases(200) {
        let with_starts = |starts: [u8; 2]| {
            random_history(&mut Rng::with_seed(seed), |rng| {
                let key = rng.usize(..2);
                let (f, value) = register_call(rng, |value| (value + 4 - starts[key]) % 4);
                (f, format!("[{key} {value}]"))
            })
        };
        let options = format!("model=cas-register independent=yes {}", LEVELS[seed as usize % 5]);
        let all = (0..16).map(|both| [both / 4, both % 4]);
        let working: Vec<_> = all.filter(|&starts| is_valid(&with_starts(starts), &options, Some("0"))).collect();
        let history = with_starts([0, 0]);
        let found = is_valid(&history, &format!("{options} any-initial=true"), None);
        assert_eq!(found, !working.is_empty(), "{options}\n{history}");
        need_two_starts += usize::from(found && working.iter().all(|starts| starts[0] != starts[1]));
    }
    assert!(need_two_starts > 5, "{need_two_starts}");
}

#[test]
fn any_initial_says_which_starts_it_found() {
    let history = keyed(0, "read", ":a", "1") + &keyed(0, "read", ":b", "2");
    assert_eq!(check(&history, "--any-initial --format json").exits(0).json()["starts"], json!({"a": 1, "b": 2}));
    assert_has(&check(&operation(0, "read", "4"), "--any-initial").exits(0).out, "Start: 4\n");
}

#[test]
fn any_initial_explains_from_the_start_that_gets_furthest() {
    let result = check(&(operation(0, "read", "0") + &stale()), "--any-initial --format json").exits(1).json();
    assert_eq!((&result["op"]["index"], &result["start"]), (&json!(7), &json!(0)));
    assert_has(result["explanation"].as_str().unwrap(), "from the start 0");
}

#[test]
fn keys_that_pass_only_alone_fail_together() {
    let misses_the_other =
        |process, own, other, start| keyed(process, "write", own, "5") + &keyed(process, "read", other, start);
    let history = misses_the_other(0, ":a", ":b", "1") + &misses_the_other(1, ":b", ":a", "2");
    check(&history, "--any-initial --consistency sequential").exits(1);
    let alone = check(&history, "--any-initial --consistency sequential --independent apart").exits(0);
    assert_has(&alone.err, "each key passing alone proves nothing");
}

#[test]
fn any_initial_refuses_where_it_cannot_be_exact() {
    assert_has(&check(&operation(0, "dequeue", "1"), "--model fifo-queue --any-initial").exits(254).err, "--initial");
    check(&valid(), "--any-initial --initial 0").exits(254);
}

#[test]
fn the_first_line_gives_the_whole_flag_for_a_start_that_helps() {
    let long = format!("[{}]", "\"it's\" ".repeat(20).trim());
    let run = check(&(operation(0, "read", &long) + &operation(0, "write", "[1]")), "").exits(1);
    let flag = format!(": --initial '{}'", long.replace('\'', r"'\''"));
    assert!(run.out.lines().next().unwrap().ends_with(&flag), "{}", run.out);
    assert_has(&run.err, "--any-initial");
}

#[test]
fn a_start_is_advised_only_if_it_helps() {
    let advice = |history: &str, options: &str| {
        let run = check(history, &format!("{options} --format json")).exits(1);
        (run.json()["valid-from"].clone(), run.err.contains("--initial"))
    };
    let from_0 = operation(0, "read", "0");
    let failed_write = operation(1, "write", "0").replace(":ok", ":fail");
    let lost_addition = operation(0, "add", "5") + &operation(0, "read", "3");
    assert_eq!(advice(&(from_0.clone() + &valid()), ""), (json!(0), true));
    assert_eq!(advice(&(from_0.clone() + &stale()), ""), (json!(null), true));
    for (history, options) in
        [(&stale(), ""), (&from_0, "--initial 1"), (&(failed_write + &from_0), ""), (&lost_addition, "")]
    {
        assert_eq!(advice(history, options), (json!(null), false), "{history}");
    }
}

#[test]
fn strongest_agrees_with_checking_each_level() {
    let mut answers = std::collections::HashSet::new();
    for seed in 0..cases(150) {
        let rng = &mut Rng::with_seed(seed);
        let history = random_history(rng, |rng| (pick(rng, &["read", "write"]), rng.u8(..3).to_string()));
        let data = outcome(&history, &format!("strongest=true {}", pick(rng, &LEVELS[..5])), Some("0")).data();
        let holds = |options: &str| is_valid(&history, options, Some("0"));
        let least = (1..9).find(|states| holds(&format!("consistency=bounded-staleness staleness={states}")));
        assert_eq!(data.get("least-staleness").unwrap().as_i64(), least, "{history}");
        let levels = data.get("levels").unwrap();
        for level in &LEVELS[..4] {
            assert_eq!(
                levels.get(&level["consistency=".len()..]),
                Some(&Value::from(holds(level))),
                "{level}\n{history}"
            );
        }
        assert_eq!(levels.get("bounded-staleness"), Some(&Value::from(least.is_some())));
        answers.insert(format!("{levels} {least:?}"));
    }
    assert!(answers.len() >= 5, "{answers:?}");
}

#[test]
fn strongest_leaves_the_exit_code_alone_and_keeps_to_the_time_limit() {
    let out = check(&stale(), "--strongest").exits(1).out;
    assert_has(&out, "invalid (not linearizable); it is sequential, and even ordered-sequential\n");
    assert_has(&out, "Holds: ordered-sequential, sequential, bounded-staleness 2\n");
    let result = check(&undecidable(), "--strongest --time-limit 50ms --format json").exits(2).json();
    assert_eq!((&result["levels"]["sequential"], &result["least-staleness"]), (&json!("unknown"), &json!("unknown")));
}

#[test]
fn a_valid_that_shows_little_says_so() {
    let failed = |history: String| history.replace(":ok", ":fail");
    assert_has(
        &check(&(failed(operation(0, "write", "1")) + &operation(1, "read", "nil")), "").exits(0).err,
        "No write succeeded",
    );
    let crashed_but_seen = valid().replacen(":ok", ":info", 1);
    assert_eq!(check(&crashed_but_seen, "").exits(0).err, "");

    let busy = keyed(0, "write", "0", "1") + &keyed(0, "read", "0", "1") + &failed(keyed(0, "write", "1", "1"));
    assert_eq!(check(&busy, "").exits(0).err, "");
    assert_has(&check(&(busy + &failed(keyed(0, "write", "2", "1"))), "").exits(0).err, "on 2 of the 3 keys");
}
