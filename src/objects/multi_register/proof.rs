//! What a transaction sees of others' writes, and what it leaves for them.

use foldhash::HashSet;

use super::facts::{self, FACTS};
use crate::certificate::{FactsOf, Part};
use crate::edn::Value;
use crate::explain::{
    Closure, Explainer, Item, Items, KeepsPossibleSources, Operations, Place, Returns, SightWords, Subject, Vocabulary,
    Wording,
};
use crate::history::Op;

pub(super) struct MultiRegisterExplainer;

static WORDS: Vocabulary = Vocabulary {
    sight: |part, _| if let Part::Named(_) = part { &OF_OTHERS } else { &OF_ITSELF },
    hides: |_| "writes to {part}",
    ..Vocabulary::PLAIN
};

static OF_OTHERS: SightWords = SightWords {
    seen: "the {value} that {observer} saw in {part}",
    writes: "leaves {value} in {part}",
    sources: "{count|write|writes} of {value} to {part}",
    differs: "saw another value in {part}",
    unwritten: "nothing that can have happened leaves {value} in {part}",
    too_early: "{value} had not been written to {part} yet",
    too_late: "the {value} in {part} had been overwritten",
    ..SightWords::VALUE
};

static OF_ITSELF: SightWords =
    SightWords { unwritten: "it had just read or written another value in that register", ..SightWords::VALUE };

/// Each with whether it writes.
fn steps(op: Op<'_>) -> impl DoubleEndedIterator<Item = (bool, Item<'_>)> {
    facts::steps(op).map(move |(is_write, register, value)| (is_write, Item::in_part(op, register, value)))
}

impl Explainer for MultiRegisterExplainer {
    fn facts(&self) -> FactsOf {
        FACTS
    }

    fn vocabulary(&self) -> &'static Vocabulary {
        &WORDS
    }

    fn closure<'s, 'a>(&self, all: Operations<'s, 'a>) -> Box<dyn Closure<'a> + 's> {
        Box::new(KeepsPossibleSources::new(all))
    }

    fn seen<'a>(&self, subject: &Subject<'a>, op: Op<'a>) -> Items<'a> {
        let (mut written, mut seen) = (HashSet::default(), Items::new());
        for (is_write, item) in steps(op).filter(|_| op.is_required()) {
            if is_write {
                written.insert(item.place);
            } else if !written.contains(&item.place) && (subject.strict_nil || !item.value.is_nil()) {
                seen.push(item);
            }
        }
        seen
    }

    fn written<'a>(&self, op: Op<'a>) -> Items<'a> {
        let mut places = HashSet::default();
        let last_writes = steps(op).rev().filter(|&(is_write, item)| is_write && places.insert(item.place));
        last_writes.map(|(_, item)| item).collect()
    }

    fn is_initial(&self, subject: &Subject<'_>, item: Item<'_>) -> bool {
        let entries = subject.initial.and_then(Value::entries).unwrap_or_default();
        let entry = entries.iter().find(|entry| Some(&entry.0) == item.place.part);
        entry.map_or(item.value.is_nil(), |entry| entry.1 == *item.value)
    }

    fn overwrites(&self) -> bool {
        true
    }

    fn returns(&self, _: Op<'_>) -> Returns {
        Returns::AResult
    }

    fn nil_reads<'a>(&self, op: Op<'a>) -> Vec<Place<'a>> {
        steps(op).filter(|(is_write, item)| !is_write && item.value.is_nil()).map(|(_, item)| item.place).collect()
    }

    fn shows_no_key(&self, _: Op<'_>) -> bool {
        true
    }

    fn abridge(&self, op: Op<'_>, named: &[&Value]) -> Option<String> {
        let steps = op.value().as_slice()?;
        let is_named = |step: &&Value| matches!(step.as_slice(), Some([_, register, _]) if named.contains(&register));
        let kept: Vec<_> = steps.iter().filter(is_named).take(3).map(Value::brief).collect();
        let rest = steps.len() - kept.len();
        (!kept.is_empty() && rest > 0).then(|| format!("[{} ...{rest}-more]", kept.join(" ")))
    }

    fn wording(&self) -> Wording {
        Wording { holding: Some("the registers holding"), ..Wording::PLAIN }
    }
}
