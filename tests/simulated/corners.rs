//! Small valid histories of shapes that a shortcut can get wrong, and that the seeded tests seldom draw.

use crate::is_valid;

/// Each event is a process, its `:type`, its `:f` and the rest of its map.
fn history(events: &str) -> String {
    let event = |text: &str| {
        let [process, kind, f, rest] = text.trim().splitn(4, ' ').collect::<Vec<_>>()[..] else { panic!("{text}") };
        format!("{{:process {process} :type :{kind} :f :{f} :value {rest}}}\n")
    };
    events.split(',').map(event).collect()
}

#[test]
fn one_owners_release_may_lie_within_another() {
    let events = "1 invoke acquire C, 2 invoke acquire C, 1 ok acquire C, 3 invoke release C, 2 ok acquire C,
                  0 invoke release C, 3 ok release C, 2 invoke release C, 2 ok release C, 2 invoke acquire C,
                  0 ok release C, 2 ok acquire C";
    for lock in ["owned-mutex", "reentrant-mutex --capacity 1", "semaphore --capacity 1"] {
        assert!(is_valid(history(&events.replace('C', "{:client :a}")), &format!("--model {lock}"), lock));
    }
}

#[test]
fn a_count_may_pass_64_bits() {
    let events = "0 invoke inc nil, 1 invoke read nil, 1 ok read 9223372036854775807, 0 ok inc 9223372036854775808";
    assert!(is_valid(history(events), "--model counter --initial 9223372036854775807", events));
}
