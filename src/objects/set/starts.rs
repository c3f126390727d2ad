//! A set that only grows starts within every read, and nothing is lost by starting it with all that the reads share.

use foldhash::HashSet;

use crate::edn::Value;
use crate::history::Op;
use crate::objects::starts::{Opening, Starts};

pub(super) fn starts(opening: Opening<'_>) -> Starts {
    let mut reads = opening.ops().filter(|&op| op.is_required() && opening.spec.is_read(op));
    let Some(first) = reads.next() else { return Starts { others: Some(Vec::new()), ..Starts::default() } };
    let added: HashSet<_> = opening.ops().filter(|op| op.verb() == "add").map(Op::value).collect();
    let unexplained: Vec<_> = elements(first).iter().filter(|element| !added.contains(element)).cloned().collect();
    let attempted: HashSet<_> = opening.writes_begun(first).filter(|op| op.verb() == "add").map(Op::value).collect();
    let has_source = unexplained.iter().any(|element| attempted.contains(element));
    let likely = if unexplained.is_empty() { Vec::new() } else { vec![Value::set(unexplained)] };
    let advisable = if has_source { Vec::new() } else { likely.clone() };
    if opening.ops().any(|op| !matches!(op.verb(), "add" | "read")) {
        return Starts { likely, advisable, others: None };
    }
    let mut shared = elements(first).to_vec();
    for read in reads {
        if shared.is_empty() {
            break;
        }
        let seen: HashSet<_> = elements(read).iter().collect();
        shared.retain(|element| seen.contains(element));
    }
    Starts { likely, advisable, others: Some(vec![Value::set(shared)]) }
}

fn elements(read: Op<'_>) -> &[Value] {
    read.value().elements().unwrap_or_default()
}
