//! Why a check ended without a verdict: where the search stood, what made it hard, and what would help.

use foldhash::HashSet;

use super::failure::Undecided;
use super::narrator::{Narrator, count};
use super::subject::{Subject, key};
use crate::error::Cause;
use crate::history::{Member, Op};
use crate::mention::option;
use crate::order::Clock;
use crate::search::Standing;

const MANY_IN_FLIGHT: usize = 10;
const MANY_CRASHES: usize = 5;
/// Fewer than one in this many operations.
const RARE: usize = 10;
/// Enough writes to tell whether values repeat.
const WRITES_SAMPLED: usize = 2000;

/// Something that multiplies the orders to try, and its remedy.
struct Hardship {
    cause: String,
    remedy: String,
}

pub(crate) fn undecided(
    subject: &Subject<'_>,
    members: &[Member],
    cause: Cause,
    standing: Standing,
    peak_concurrency: usize,
) -> Undecided {
    let (event, more) = match cause {
        Cause::Timeout => ("The time limit passed", Some(format!("a longer {}", option("time-limit")))),
        Cause::OutOfMemory => ("The memory limit was reached", Some(format!("a higher {}", option("memory-limit")))),
        _ => ("The check was interrupted", None),
    };
    let mut explanation = Vec::new();
    let mut remedies = Vec::new();
    if standing.placed == 0 && standing.stuck_at.is_none() {
        explanation.push(format!("{event} before the search had placed an operation."));
    } else {
        explanation.push(format!(
            "{event} with at best {} of {} in order.",
            standing.placed,
            count(standing.total, ":ok operation")
        ));
        explanation.extend(standing.stuck_at.map(|id| {
            let op = Op::of(subject.spec.history, id);
            let mut sentence = format!("The search had not got past process {}'s ", op.process().brief());
            Narrator::new(subject, &[], &[]).name(id, &mut sentence);
            sentence + ", which may or may not be at fault."
        }));
        let hardships = hardships(subject, members, peak_concurrency);
        remedies.extend(hardships.iter().map(|hardship| hardship.remedy.clone()));
        if !hardships.is_empty() {
            explanation.push(format!(
                "What makes it hard: {}.",
                hardships.into_iter().map(|hardship| hardship.cause).collect::<Vec<_>>().join("; ")
            ));
        }
        if subject.spec.hints.is_empty() {
            remedies.insert(0, format!("hints of the system's own order (see {})", option("system")));
        }
    }
    remedies.extend(more);
    if !remedies.is_empty() {
        explanation.push(format!("What would help: {}.", remedies.join("; ")));
    }
    Undecided { cause, standing, explanation }
}

fn hardships(subject: &Subject<'_>, members: &[Member], peak_concurrency: usize) -> Vec<Hardship> {
    let ops = members.iter().map(|&member| subject.spec.op(member));
    let writes = ops.clone().filter(|&op| !subject.spec.is_read(op));
    let crashes = writes.clone().filter(|op| !op.is_required()).count();
    let reads = ops.clone().filter(|&op| op.is_required() && subject.spec.is_read(op)).count();
    // Where most writes have results, as a lock's and a queue's do, they show the order themselves.
    let blind_writes = writes.clone().filter(|&op| subject.is_blind(op)).count();
    let sample: Vec<_> = writes.flat_map(|op| subject.written(op)).take(WRITES_SAMPLED).collect();
    let distinct = sample.iter().collect::<HashSet<_>>().len();
    let keys = ops.clone().map(key).collect::<HashSet<_>>().len();
    let hinted = ops.filter(|&op| subject.spec.is_hinted(op)).count();

    let mut found = Vec::new();
    let mut note = |applies: bool, cause: String, remedy: &str| {
        found.extend(applies.then(|| Hardship { cause, remedy: remedy.to_owned() }));
    };
    let into_writes = format!(
        "{}, if no operation of the system can follow a write that began after it returned",
        option("order").word("into-writes")
    );
    note(
        peak_concurrency >= MANY_IN_FLIGHT,
        format!("up to {peak_concurrency} operations in flight at once"),
        "fewer clients on each key",
    );
    note(
        crashes >= MANY_CRASHES,
        format!("{crashes} crashed writes that may each take effect at any later time"),
        ":fail in place of :info where an operation certainly had no effect",
    );
    note(
        RARE * (members.len() - blind_writes) < members.len(),
        format!("only {} among {} operations", count(reads, "read"), members.len()),
        "more reads",
    );
    note(2 * distinct < sample.len(), "values that are written many times".to_owned(), "a unique value for each write");
    note(
        !subject.spec.in_real_time(),
        format!(
            "a level that leaves real time out{}",
            if keys > 1 { format!(" and ties {keys} keys together") } else { String::new() }
        ),
        if subject.spec.clocks.has(Clock::IntoWrites) { "shorter histories" } else { &into_writes },
    );
    note(
        !subject.spec.hints.is_empty() && 2 * hinted < members.len(),
        format!("hints on only {}", count(hinted, "operation")),
        "hints on every operation",
    );
    found
}
