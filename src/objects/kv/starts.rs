//! A string's start shows only in a read that no put precedes, as the part in front of what was appended.

use foldhash::HashSet;

use crate::edn::Value;
use crate::objects::starts::{MOST_STARTS, Opening, Starts, distinct};

pub(super) fn starts(opening: Opening<'_>) -> Starts {
    let spec = opening.spec;
    let appends = opening.ops().filter(|op| op.verb() == "append");
    let appended: HashSet<&str> =
        appends.filter_map(|op| op.value().as_str()).filter(|text| !text.is_empty()).collect();
    let lengths: HashSet<usize> = appended.iter().map(|text| text.len()).collect();
    let witnesses = opening.witnesses(|op| !spec.is_read(op) && op.verb() != "append", |op| spec.is_read(op));
    let reads = witnesses.into_iter().filter(|&op| op.is_required() && spec.is_read(op));
    let (mut likely, mut advisable, mut all) = (Vec::new(), Vec::new(), Vec::new());
    for (read, seen) in reads.filter_map(|op| Some((op, op.value().as_str()?))) {
        let begins_an_append = |&at: &usize| {
            lengths.iter().any(|length| seen.get(at..at + length).is_some_and(|text| appended.contains(text)))
        };
        let ends: Vec<_> = (0..seen.len()).filter(begins_an_append).chain([seen.len()]).collect();
        let start = (ends[0] > 0).then(|| Value::from(&seen[..ends[0]]));
        let mut written = opening.writes_begun(read).filter_map(|op| op.value().as_str());
        advisable.extend(start.clone().filter(|_| !written.any(|text| !text.is_empty() && seen.starts_with(text))));
        likely.extend(start);
        if all.len() + ends.len() > MOST_STARTS {
            return Starts { likely: distinct(likely), advisable: distinct(advisable), others: None };
        }
        all.extend(ends.into_iter().map(|end| Value::from(&seen[..end])));
    }
    Starts { likely: distinct(likely), advisable: distinct(advisable), others: Some(distinct(all)) }
}
