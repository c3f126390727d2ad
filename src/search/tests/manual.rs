//! The manual's table of techniques is made from the schedule. `PINE_BLESS=1` rewrites it.

use crate::schedule::SCHEDULE;
use crate::search::switches::Reductions;
use crate::search::{Method, Need, Run, Technique};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/architecture.md");
const START: &str = "<!-- made from src/schedule.rs -->\n\n";
const END: &str = "\n<!-- end of the schedule -->";

fn in_words(need: &Need) -> &'static str {
    match need {
        Need::MainQuestion => "the main question",
        Need::OneKey => "one key",
        Need::RealTime => "real time",
        Need::WritesInRealTime => "writes in real time",
        Need::NoHints => "no hints",
        Need::Ranks => "hints with ranks",
        Need::FreshReads => "fresh reads",
        Need::BuiltInValidity => "a built-in validity rule",
        Need::Register => "a register",
        Need::Registers => "registers",
        Need::Rising => "a state that only rises",
        Need::Model(description, _) => description,
        Need::UsersModel => "a user's model",
    }
}

fn when<Found>(run: &Run<Found>) -> &'static str {
    match run {
        Run::Once(_) => "once",
        Run::InTurns(_) => "in turns",
        Run::Afresh(_) => "afresh",
    }
}

fn row(Technique { name, needs, method, summary }: &Technique) -> String {
    let (shows, runs) = match method {
        Method::Guesses(run) => ("valid", when(run)),
        Method::Refutes(run) => ("invalid", when(run)),
        Method::Decides(run) => ("either", when(run)),
    };
    let needs = if needs.is_empty() { "nothing".into() } else { Vec::from_iter(needs.iter().map(in_words)).join(", ") };
    format!("| `{name}` | {needs} | {shows} | {runs} | {summary} |\n")
}

#[test]
fn the_manual_has_the_schedule_and_every_reduction() {
    let page = std::fs::read_to_string(PAGE).unwrap();
    let (before, rest) = page.split_once(START).unwrap();
    let (table, after) = rest.split_once(END).unwrap();
    let rows: String = SCHEDULE.0.iter().map(row).collect();
    let expected = format!("| Technique | Needs | Shows | Runs | How |\n|---|---|---|---|---|\n{rows}");
    if std::env::var_os("PINE_BLESS").is_some() {
        return std::fs::write(PAGE, [before, START, &expected, END, after].concat()).unwrap();
    }
    assert_eq!(table, expected, "run this test with PINE_BLESS=1");
    Reductions::named(|name| {
        assert!(page.contains(&format!("| `{name}` |")), "{name} is not in docs/architecture.md");
        true
    });
}
