//! The simulator's histories of any object, as they are or with a result or two spoiled.

use fastrand::Rng;

use super::sample::Sample;
use crate::edn::Value;
use crate::history::Independent;

/// A run as the simulator gives it for `flags` and as `edit` changes it, with the hints of the system that they name.
/// They may name another model than the object, as which the history is then read.
pub fn whole(object: &str, flags: &str, edit: fn(String) -> String) -> Sample {
    let simulated = if flags.contains("--model") { String::new() } else { format!("--model {object}") };
    let run = format!("{simulated} {flags}");
    let text = edit(simulator::simulate(&run.parse().unwrap()).unwrap().to_string());
    let given = |wanted: &str| flags.split(' ').skip_while(|&flag| flag != wanted).nth(1);
    let has_pairs = given("--keys").is_some_and(|keys| keys != "1") && object != "kv";
    let (system, pairs) = (given("--system"), if has_pairs { Independent::Yes } else { Independent::No });
    Sample::read(text, object, None, system, pairs)
}

/// A short run, spoiled. `flags` are the simulator's.
pub fn sample(seed: u64, object: &str, keys: usize, flags: &str) -> Sample {
    let rng = &mut Rng::with_seed(seed);
    let (clients, crashes, lag) = (rng.usize(2..=5), [0.0, 0.1, 0.25][rng.usize(..3)], rng.usize(..4));
    let others = [0.0, 0.0, 0.3][seed as usize / 7 % 3];
    let run = format!(
        "--model {object} --seed {seed} --keys {keys} --clients {clients} --crashes {crashes} --lag {lag} --others {others} {flags}"
    );
    let text = simulator::simulate(&run.parse().unwrap()).unwrap().to_string();
    let mut events: Vec<Value> = text.lines().map(|line| line.parse().unwrap()).collect();
    for _ in 0..rng.usize(..3) {
        spoil(rng, &mut events, keys > 1);
    }
    let text = events.iter().map(|event| format!("{event}\n")).collect();
    let pairs = if keys > 1 && events[0].get("key").is_none() { Independent::Yes } else { Independent::No };
    Sample::read(text, object, None, None, pairs)
}

/// Gives an `:ok` the value of another like it, or makes it a `:fail`.
fn spoil(rng: &mut Rng, events: &mut [Value], has_keys: bool) {
    let is_ok = |event: &Value| event.get("type").and_then(Value::as_keyword) == Some("ok");
    let oks: Vec<usize> = (0..events.len()).filter(|&at| is_ok(&events[at])).collect();
    let Some(&at) = rng.choice(&oks) else { return };
    let kind = |event: &Value| {
        let key = event.get("value").and_then(Value::as_slice).filter(|_| has_keys).and_then(<[_]>::first);
        (event.get("f").cloned(), key.cloned())
    };
    let alike: Vec<&Value> =
        oks.iter().map(|&other| &events[other]).filter(|other| kind(other) == kind(&events[at])).collect();
    let (name, value) = match rng.choice(alike).and_then(|other| other.get("value")) {
        Some(value) if rng.usize(..4) > 0 => ("value", value.clone()),
        _ => ("type", Value::keyword("fail")),
    };
    let others = events[at].entries().unwrap().iter().filter(|entry| entry.0.as_keyword() != Some(name));
    events[at] = Value::map(others.cloned().chain([(Value::keyword(name), value)]));
}
