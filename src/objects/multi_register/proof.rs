//! What a transaction sees of others' writes, and what it leaves for them.

use foldhash::HashSet;

use crate::edn::Value;
use crate::explain::{
    Closure, Explainer, Item, Items, KeepsPossibleSources, Laws, Operations, Place, Returns, SeesTheLastWrite, Subject,
    Wording,
};
use crate::history::{Op, verb};

pub(super) struct MultiRegisterExplainer;

/// Each with whether it writes.
fn steps(op: Op<'_>) -> impl DoubleEndedIterator<Item = (bool, Item<'_>)> {
    op.value().as_slice().unwrap_or_default().iter().filter_map(move |step| {
        let [f, register, value] = step.as_slice()? else { return None };
        Some((matches!(verb(f), "write" | "w"), Item::in_part(op, register, value)))
    })
}

impl Explainer for MultiRegisterExplainer {
    fn laws<'s, 'a>(&self, all: Operations<'s, 'a>) -> Option<Box<dyn Laws<'a> + 's>> {
        Some(Box::new(SeesTheLastWrite::new(all)))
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
