//! The facts about operations that the text, the picture and the page all show.

use foldhash::{HashMap, HashSet};

use super::escape::{Inert, inert, made_inert};
use crate::edn::Value;
use crate::explain;
use crate::history::{Completion, Member, Op, OpId, Position};
use crate::model::Run;
use crate::outcome::{Checked, Failure};

/// One operation, in short strings that are safe to display.
#[derive(Clone, Copy)]
pub(super) struct Quote<'a> {
    checked: &'a Checked,
    pub op: Op<'a>,
    /// The part of a large value that a proof is about.
    abridged: Option<&'a str>,
}

impl<'a> Quote<'a> {
    pub fn new(checked: &'a Checked, member: Member) -> Self {
        Self { checked, op: Op::new(&checked.history, member), abridged: None }
    }

    pub fn of(checked: &'a Checked, id: OpId) -> Self {
        Self { checked, op: Op::of(&checked.history, id), abridged: None }
    }

    pub fn index(self) -> i64 {
        self.checked.history.index(self.op.last_event())
    }

    pub fn line(self) -> Option<usize> {
        self.checked.history.line(self.op.last_event())
    }

    pub fn time(self) -> Option<String> {
        explain::time(&self.checked.history, self.op.last_event()).map(made_inert)
    }

    pub fn process(self) -> String {
        brief(self.op.process())
    }

    pub fn has_failed(self) -> bool {
        matches!(self.op.operation().completion, Completion::Fail)
    }

    /// Where its bar ends; `None` if it may take effect at any later time.
    pub fn end(self) -> Option<Position> {
        (self.op.is_required() || self.has_failed()).then(|| self.op.operation().completed)
    }

    /// The `:type` of its last event.
    pub fn kind(self) -> &'static str {
        match self.op.operation().completion {
            Completion::Ok => "ok",
            Completion::Fail => "fail",
            Completion::Info => "info",
            Completion::Missing => "invoke",
        }
    }

    /// Its `:f` and its `:value` as the history has it: `write 3`, or `write [:x 3]` where values hold keys.
    pub fn action(self) -> String {
        if let Some(label) = self.op.label() {
            return made_inert(label);
        }
        let (f, wording) = (Inert(self.op.f()), self.checked.explainer.wording());
        let value = self.abridged.map_or_else(|| brief(self.op.value()), inert);
        match self.op.key().filter(|_| wording.quotes_keys) {
            Some(key) => format!("{f} [{} {value}]", brief(key)),
            None if self.op.value().is_nil() && !wording.quotes_nil => f.to_string(),
            None => format!("{f} {value}"),
        }
    }

    /// Such as `revision 457`; empty if it has none.
    pub fn hints(self) -> String {
        let columns = self.checked.hints.iter();
        let values = columns.map(|(name, column)| (name, column.get(&self.checked.history, self.op.id())));
        let present = values.filter(|(_, value)| !value.is_nil());
        present.map(|(name, value)| format!("{name} {}", brief(value))).collect::<Vec<_>>().join(", ")
    }
}

pub(super) fn brief(value: &Value) -> String {
    made_inert(value.brief())
}

/// At most `limit` operations of the counterexample, in order: those that the proof names, and then those nearest
/// to the culprit.
pub(super) fn excerpt<'a>(checked: &'a Checked, failure: &'a Failure, limit: usize) -> Vec<Quote<'a>> {
    let mut members = failure.shown.clone();
    let named: HashSet<_> = failure.quoted.iter().copied().chain([failure.op]).collect();
    members.sort_by_key(|member| (!named.contains(&member.id), member.id.abs_diff(failure.op)));
    members.truncate(limit);
    members.sort_by_key(|member| member.id);
    let abridged = |id| failure.abridged.iter().find(|abridged| abridged.0 == id).map(|abridged| abridged.1.as_str());
    members.into_iter().map(|member| Quote { abridged: abridged(member.id), ..Quote::new(checked, member) }).collect()
}

/// The invocations and returns of these operations, in order. Drawings space them evenly.
pub(super) fn moments(quotes: &[Quote<'_>]) -> Vec<Position> {
    let mut moments: Vec<_> =
        quotes.iter().flat_map(|quote| [Some(quote.op.invoked()), quote.end()]).flatten().collect();
    moments.sort_unstable();
    moments
}

/// Follows an order through the model, with an object for each key.
pub(super) struct Replay<'a> {
    checked: &'a Checked,
    objects: HashMap<u32, Box<dyn Run + 'a>>,
}

impl<'a> Replay<'a> {
    pub fn new(checked: &'a Checked) -> Self {
        Self { checked, objects: HashMap::default() }
    }

    /// The object that the operation acted on. A read that the level lets be stale leaves it as it was.
    pub fn step(&mut self, member: Member) -> &dyn Run {
        let op = Op::new(&self.checked.history, member);
        let object = self.objects.entry(op.operation().key).or_insert_with(|| self.checked.model.start());
        object.step(op);
        &**object
    }
}
