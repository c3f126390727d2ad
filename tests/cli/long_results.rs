//! Results that are printed a part at a time, and a least staleness that is out of reach.

use pine::{Checker, Options, Value};
use serde_json::Value as Json;

use crate::support::{Folder, assert_has, check, keyed, operation, stale};

/// One key is invalid if `is_faulty`, and one needs a crashed write.
fn many_keys(keys: usize, is_faulty: bool) -> String {
    let of_key = |key: usize| {
        let (name, seen) = (format!("\"k\\t{key}\""), if is_faulty && key == 7 { "2" } else { "1" });
        let write = keyed(key as u32 + 1, "write", &name, "1");
        (if key == 3 { write.replace(":ok", ":info") } else { write }) + &keyed(0, "read", &name, seen)
    };
    (0..keys).map(of_key).collect()
}

fn untimed(mut result: Json) -> Json {
    result["stats"].as_object_mut().unwrap().retain(|name, _| !name.ends_with("-seconds"));
    result.as_object_mut().unwrap().remove("path");
    result
}

#[test]
fn a_long_result_is_the_same_data_as_the_library_gives() {
    for (is_faulty, level) in [(false, "linearizable"), (true, "linearizable"), (false, "sequential")] {
        let history = many_keys(1200, is_faulty);
        let options = Options::default().with("consistency", level).unwrap().with("show-order", "true").unwrap();
        let outcome = Checker::new(options).unwrap().check_str(&history).unwrap();
        let printed = |format| check(&history, &format!("--consistency {level} --show-order --format {format}"));
        assert!(untimed(printed("json").json()) == untimed(serde_json::to_value(&outcome).unwrap()), "{level}");
        let (edn, data): (Value, _) = (printed("edn").out.parse().unwrap(), outcome.data());
        assert!(
            ["valid?", "results", "order", "crashed-in-order", "op"].iter().all(|key| edn.get(key) == data.get(key))
        );
    }
}

#[test]
fn long_results_keep_their_order_among_others() {
    let folder = Folder::with([("a", &many_keys(7000, false)), ("b", &stale()), ("c", &many_keys(7001, true))]);
    let run = folder.run("check a b c --show-order --jobs 3 --format json").exits(1);
    assert!(run.out.len() > 3 << 20);
    let keys: Vec<_> =
        run.lines().iter().map(|line| line["results"].as_object().map(|results| results.len())).collect();
    assert_eq!(keys, [Some(7000), None, Some(7001)]);
}

#[test]
fn a_long_order_lists_every_operation() {
    let out = check(&operation(0, "write", "1").repeat(5001), "--show-order").exits(0).out;
    assert_eq!(out.matches("write 1").count(), 5001);
}

#[test]
fn failing_keys_beyond_the_memory_limit_keep_their_verdicts() {
    let history: String = (0..3000).map(|key| keyed(0, "read", &key.to_string(), "1")).collect();
    let result = check(&history, "--memory-limit 8M --jobs 1 --format json").exits(1).json();
    let is_proved = |key: &str| !result["results"][key]["counterexample"].as_array().unwrap().is_empty();
    assert_eq!((result["failures"].as_array().unwrap().len(), is_proved("0"), is_proved("2999")), (3000, true, false));
}

#[test]
fn a_least_staleness_that_is_not_found_is_listed_as_undecided() {
    // The last read misses 1,499 writes. A search keeps that many states at each write, which outgrows the limit.
    let writes: String = (0..1500).map(|value| operation(0, "write", &value.to_string())).collect();
    let history = writes + &operation(1, "read", "0");
    assert_eq!(check(&history, "--strongest --format json").exits(1).json()["least-staleness"], 1500);
    let run = check(&history, "--strongest --memory-limit 2M").exits(1);
    assert_has(&run.out, "Undecided: bounded-staleness");
}

#[test]
fn a_staleness_that_is_hard_beside_the_least_leaves_a_narrow_range() {
    // The read of 0 misses 792 writes if 0 is the last of its eight to take effect, and seven more if it is the first.
    let event = |kind, value: u32| format!("{{:process {}, :type :{kind}, :f :write, :value {value}}}\n", value % 8);
    let round = |round: u32| {
        ["invoke", "ok"]
            .into_iter()
            .flat_map(move |kind| (8 * round..8 * round + 8).map(move |value| event(kind, value)))
    };
    let history = (0..100).flat_map(round).collect::<String>() + &operation(0, "read", "0");
    let result = check(&history, "--strongest --memory-limit 20M --format json").exits(1).json();
    let [least, most] =
        [0, 1].map(|end| result["staleness-between"][end].as_i64().or(result["least-staleness"].as_i64()));
    assert!(least == Some(793) && most.is_some_and(|most| most <= 800), "{result}");
}
