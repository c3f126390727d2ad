//! Telling a failing excerpt as a proof: the culprit, what it could have seen, and what forces that.

use std::cmp::Reverse;

use super::narrator::{Narrator, Story, count, list};
use super::shrink::Shrunk;
use super::{Subject, objects, origin};
use crate::edn::Value;
use crate::history::{Member, Op};
use crate::limits::Budget;
use crate::search::{self, Answer, Located};

/// Operations for which a proof is sought, if the one located has none.
const SUSPECTS: usize = 12;
const STATES_LISTED: usize = 4;
const ROOM_FOR_STATES: usize = 80;
const STEPS_LISTED: usize = 8;
const STEPS_FOR_THE_REST: u64 = 100_000;

pub(super) struct Proof<'s, 'a> {
    subject: &'s Subject<'a>,
    pub culprit: Op<'a>,
    /// Whether the steps show the culprit itself to be impossible, and not an operation that it undermines.
    is_direct: bool,
    headline: String,
    steps: Story<'a>,
}

pub(super) fn prove<'s, 'a>(
    subject: &'s Subject<'a>,
    members: &[Member],
    shrunk: &Shrunk<'a>,
    located: &Located,
    budget: &Budget,
) -> Proof<'s, 'a> {
    let cast = subject.ops(&shrunk.excerpt.members());
    let mut suspects = if shrunk.cycle.is_empty() { cast.clone() } else { shrunk.cycle.clone() };
    suspects.retain(|op| op.is_required());
    suspects.sort_by_key(|op| (op.id() != located.op, Reverse(op.returned())));
    let located_op = Op::of(subject.spec.history, located.op);

    let attempt = |suspect: Op<'a>, argue: &dyn Fn(&Narrator<'_, 'a>) -> Option<String>| {
        let culprit = if located.exact { located_op } else { suspect };
        let narrator = Narrator::new(subject, &cast, members);
        let with_process = |op: Op<'a>| format!("Process {}'s {}", op.process().brief(), narrator.name(op));
        let is_direct = culprit.id() == suspect.id();
        let lead = if is_direct {
            String::new()
        } else {
            format!("{} is where the history stops being valid. ", with_process(culprit))
        };
        let headline = format!("{lead}{} is impossible: {}.", with_process(suspect), argue(&narrator)?);
        Some(Proof { subject, culprit, is_direct, headline, steps: narrator.finish() })
    };
    let first = suspects.first().copied().unwrap_or(located_op);
    let proof = if !shrunk.cycle.is_empty() {
        attempt(first, &|narrator| Some(by_cycle(narrator, &shrunk.cycle, first)))
    } else if subject.has_custom_validity() {
        None
    } else {
        let object = objects::of(subject, &cast);
        suspects.iter().take(SUSPECTS).find_map(|&suspect| {
            attempt(suspect, &|narrator| origin::refute(subject, suspect, narrator))
                .or_else(|| attempt(suspect, &|narrator| object.refute(suspect, narrator)))
        })
    };
    proof
        .or_else(|| attempt(first, &|narrator| Some(by_exhaustion(subject, narrator, first, budget))))
        .expect("exhaustion always gives a proof")
}

fn by_cycle<'a>(narrator: &Narrator<'_, 'a>, cycle: &[Op<'a>], first: Op<'a>) -> String {
    let start = cycle.iter().position(|op| op.id() == first.id()).unwrap_or_default();
    let at = |step: usize| cycle[(start + step) % cycle.len()];
    narrator.edges(&(0..cycle.len()).map(|step| (at(step), at(step + 1))).collect::<Vec<_>>());
    format!("it would have to precede itself, in a cycle of {}", count(cycle.len(), "operation"))
}

/// When no short argument is known, the search is the proof. It helps to see how the rest can happen.
fn by_exhaustion<'a>(subject: &Subject<'a>, narrator: &Narrator<'_, 'a>, culprit: Op<'a>, budget: &Budget) -> String {
    let spec = subject.spec;
    let others = narrator.cast.iter().copied().filter(|op| op.id() != culprit.id());
    let rest: Vec<_> = others.clone().map(|op| Member { id: op.id(), required: op.is_required() }).collect();
    let decision = search::decide(spec, &rest, budget, STEPS_FOR_THE_REST);
    if let Ok(Answer::Valid(order)) = decision.map(|decision| decision.answer)
        && order.len() > 1
    {
        let skipped = order.len().saturating_sub(STEPS_LISTED);
        let steps: Vec<_> = order[skipped..].iter().map(|&member| narrator.name(spec.op(member))).collect();
        let extent = if skipped == 0 { "such as" } else { "such as one that ends with" };
        narrator.say(format!("Without it there is a valid order, {extent} {}.", steps.join(", then ")));
    }
    let mut others = others.filter(|op| op.is_required());
    let earlier = others.clone().rfind(|&op| spec.before(op, culprit)).map(|op| (op, culprit));
    let later = others.find(|&op| spec.before(culprit, op)).map(|op| (culprit, op));
    narrator.edges(&earlier.into_iter().chain(later).collect::<Vec<_>>());
    let judge = if subject.has_custom_validity() { "the validity rule" } else { "the model" };
    match narrator.cast.len() {
        1 => format!("{judge} refuses it even with no other operation"),
        all => format!("{judge} refuses every allowed order of the {all} operations in the counterexample"),
    }
}

impl<'a> Proof<'_, 'a> {
    /// `states` are some in which a valid order of all that came before could have left the object for the culprit.
    pub fn tell(self, states: &[Value], objection: Option<&str>) -> Story<'a> {
        let alternatives = self.is_direct.then(|| self.alternatives(states)).flatten();
        let objection = objection.map(|words| format!("The model says: {}.", words.trim_end_matches('.')));
        let sentences = [self.headline].into_iter().chain(alternatives).chain(objection).chain(self.steps.sentences);
        Story { sentences: sentences.collect(), ..self.steps }
    }

    fn alternatives(&self, states: &[Value]) -> Option<String> {
        let mut states: Vec<_> = states.iter().take(STATES_LISTED).map(Value::brief).collect();
        let longest = states.iter().map(String::len).max()?;
        let is_abridged = states[0].contains("...");
        states.truncate((ROOM_FOR_STATES / longest.max(1)).max(1));
        let states = list(states, "or");
        let object = match self.subject.model_name {
            "mutex" => return None,
            "set" | "kv" | "log" if is_abridged => return None,
            "register" | "cas-register" | "counter" | "set" | "kv" if self.subject.spec.is_read(self.culprit) => {
                return Some(format!("It could have seen {states}."));
            }
            "cas-register" => "the register holding",
            "multi-register" => "the registers holding",
            "log" => "the log holding",
            _ if self.subject.is_queue() => "the queue holding",
            _ => "the model in the state",
        };
        Some(format!("The operations before it can leave {object} {states}."))
    }
}
