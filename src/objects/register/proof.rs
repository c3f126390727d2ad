//! What a register's operations see and write.

use super::facts::FACTS;
use crate::certificate::FactsOf;
use crate::explain::{
    Closure, Effect, Explainer, Item, Items, KeepsPossibleSources, Operations, Place, Returns, Subject, Wording,
};
use crate::history::{Op, Shape};

pub(super) struct RegisterExplainer;

impl Explainer for RegisterExplainer {
    fn facts(&self) -> FactsOf {
        FACTS
    }

    fn closure<'s, 'a>(&self, all: Operations<'s, 'a>) -> Box<dyn Closure<'a> + 's> {
        Box::new(KeepsPossibleSources::new(all))
    }

    fn seen<'a>(&self, subject: &Subject<'a>, op: Op<'a>) -> Items<'a> {
        let value = op.value();
        match (op.verb(), value.as_slice()) {
            ("cas", Some([old, _])) => Item::any(op, Some(old)),
            ("read", _) if op.is_required() && (subject.strict_nil || !value.is_nil()) => Item::any(op, Some(value)),
            _ => Items::new(),
        }
    }

    fn written<'a>(&self, op: Op<'a>) -> Items<'a> {
        match (op.verb(), op.value().as_slice()) {
            ("write", _) => Item::any(op, Some(op.value())),
            ("cas", Some([_, new])) => Item::any(op, Some(new)),
            _ => Items::new(),
        }
    }

    fn is_initial(&self, subject: &Subject<'_>, item: Item<'_>) -> bool {
        subject.initial.map_or(item.value.is_nil(), |initial| initial == item.value)
    }

    fn effect(&self, op: Op<'_>) -> Effect {
        if op.verb() == "write" { Effect::Resets } else { Effect::Unknown }
    }

    fn overwrites(&self) -> bool {
        true
    }

    fn returns(&self, op: Op<'_>) -> Returns {
        if matches!(op.stated_verb(), "write" | "cas") { Returns::ItsArgument } else { Returns::Unknown }
    }

    fn nil_reads<'a>(&self, op: Op<'a>) -> Vec<Place<'a>> {
        if op.value().is_nil() && op.verb() == "read" { vec![Item::of(op, op.value()).place] } else { Vec::new() }
    }

    fn shows_no_key(&self, op: Op<'_>) -> bool {
        op.verb() == "cas" && op.operation().invoked_shape != Shape::PairWithSequence
    }

    fn wording(&self) -> Wording {
        Wording { holding: Some("the register holding"), reads_return_the_state: true, ..Wording::PLAIN }
    }
}
