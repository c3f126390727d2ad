//! A crashed write that needs a value, as a cas does, can be a source only if it has one itself. That may be another
//! such write, but the first of the chain needs a real one, with no other write from there to the observer.
//!
//! ```text
//! |- write 3 -|   |- write 4 -|   |- read 2 -|      the cas would have to come straight after write 3,
//!     |- cas 3 to 2 ..........................      and straight before the read: but write 4 is in the way
//! ```

use crate::explain::claim::Claim;
use crate::explain::items::Item;
use crate::explain::key;
use crate::explain::reasoning::{Conflict, Known, Laws, Node, Step};
use crate::history::Op;

/// A reader would not follow more.
pub(super) const MOST_UNFED: usize = 9;

/// A step that rules out all these sources of the observer's item, made from a claim about the sighting.
pub(super) fn rule_out<'a>(
    known: &Known<'_, 'a>,
    laws: &dyn Laws<'a>,
    (observer, item): (Node, Item<'a>),
    sources: &[Op<'a>],
    claim: impl FnOnce(&'static str, &'static str) -> Claim,
) -> Option<Step<'a>> {
    let ops = known.ops;
    let hides = |write: Op<'a>, item: Item<'a>| {
        write.is_required()
            && key(write) == item.place.key
            && matches!(laws.conflict(write, item), Some(Conflict::ByEffect(_)))
    };
    let barrier = known.earlier(observer).ones().rfind(|&node| node != observer && hides(ops[node], item))?;
    let is_out_of_reach = |write: Op<'a>| {
        write.id() == ops[observer].id() || known.is_hard(write, ops[barrier]) || known.is_hard(ops[observer], write)
    };
    let (mut chain, mut values, mut next) = (sources.to_vec(), Vec::new(), 0);
    while let Some(&write) = chain.get(next) {
        next += 1;
        let [need] = &laws.sightings(write, &[])[..] else { return None };
        if write.is_required() || chain.len() > MOST_UNFED || !hides(ops[barrier], need.item) {
            return None;
        }
        if !values.contains(need.item.value) {
            values.push(need.item.value.clone());
            known.allowance.spend(2 * need.sources.len())?;
            let is_new = |source: &Op<'a>| !is_out_of_reach(*source) && chain.iter().all(|own| own.id() != source.id());
            let more: Vec<_> = need.sources.iter().copied().filter(is_new).take(MOST_UNFED + 1).collect();
            chain.extend(more);
        }
    }
    chain.sort_unstable_by_key(|write| write.id());
    let wording = "{crashed} crashed, and {crashed|needs|need} to find {needs:or}. But any other write of {needs|that|those} \
                   comes before {barrier} or after {observer}, so {crashed|it cannot|none can} be the last write before it.";
    let claim = claim("sources-unfed", wording).with("crashed", &chain[..]).with("needs", values);
    Some(Step::new(claim.with("barrier", ops[barrier])).given(barrier, observer))
}
