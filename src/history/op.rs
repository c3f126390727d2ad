//! An operation as models and oracles see it.

use super::{Completion, FieldPath, History, NEVER, OpId, Operation, Position};
use crate::edn::Value;

/// An operation's part in one search. A search may cover a few of a history's operations, and may relax them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Member {
    pub id: OpId,
    /// An `:ok` operation that is not required counts as if it had crashed, but keeps its hints.
    pub required: bool,
}

impl Member {
    /// The operation as recorded; `None` if it failed.
    pub fn recorded(history: &History, id: OpId) -> Option<Self> {
        let completion = &history.operations[id as usize].completion;
        (!matches!(completion, Completion::Fail)).then_some(Self { id, required: matches!(completion, Completion::Ok) })
    }
}

/// An invocation paired with its completion.
#[derive(Clone, Copy)]
pub struct Op<'h> {
    history: &'h History,
    member: Member,
}

impl History {
    /// Every operation as recorded, failed ones included.
    pub fn ops(&self) -> impl Iterator<Item = Op<'_>> + Clone {
        (0..self.operations.len() as OpId).map(|id| Op::of(self, id))
    }
}

impl<'h> Op<'h> {
    pub(crate) fn new(history: &'h History, member: Member) -> Self {
        Self { history, member }
    }

    /// The operation as recorded. A failed one is not required.
    pub(crate) fn of(history: &'h History, id: OpId) -> Self {
        Self::new(history, Member { id, required: history.operations[id as usize].completion == Completion::Ok })
    }

    /// The name of its `:f`, without the colon; empty if that is not a keyword or a string.
    pub fn f(self) -> &'h str {
        &self.history.names[usize::from(self.operation().f)].own
    }

    /// The `:value` of its `:ok`, or else of its invocation. An independent key is already removed.
    pub fn value(self) -> &'h Value {
        &self.operation().value
    }

    /// Its `:process`.
    pub fn process(self) -> &'h Value {
        &self.history.processes[self.operation().process as usize]
    }

    /// Its key, if the history has independent keys.
    pub fn key(self) -> Option<&'h Value> {
        self.history.keys.get(self.operation().key as usize)
    }

    /// Whether it certainly took effect. If not, it may or may not have, and any result is possible.
    pub fn is_required(self) -> bool {
        self.member.required
    }

    /// Whether it completed before `other` was invoked.
    pub fn returns_before(self, other: Op<'_>) -> bool {
        self.returned() < other.invoked()
    }

    /// A field of its completion, or else of its invocation. Fields that an oracle declares are the fastest to get.
    pub fn field(self, name: &str) -> Option<Value> {
        let found = match self.history.field(&FieldPath(vec![name.to_owned()])) {
            Some(column) => Some(column[self.id() as usize].clone()),
            None => [self.operation().completed, self.invoked()]
                .into_iter()
                .filter(|&at| at != NEVER)
                .find_map(|at| self.history.event(at).get(name).filter(|value| !value.is_nil()).cloned()),
        };
        found.filter(|value| !value.is_nil())
    }

    pub(crate) fn function(self) -> &'h Value {
        &self.history.functions[usize::from(self.operation().f)]
    }

    /// What its `:f` means, before its object [restates](super::meaning) that.
    pub(crate) fn stated_verb(self) -> &'h str {
        &self.history.names[usize::from(self.operation().f)].stated_verb
    }

    /// For one step of an operation that has several: it follows those of a lower stage.
    pub(crate) fn stage(self) -> u32 {
        self.history.stages.get(self.member.id as usize).copied().unwrap_or(0)
    }

    /// What it [writes, or else reads](History::places).
    #[inline]
    pub(crate) fn places(self) -> &'h [u32] {
        self.history.places(self)
    }

    /// What its `:f` means to the model.
    pub(crate) fn verb(self) -> &'h str {
        &self.history.names[usize::from(self.operation().f)].verb
    }

    /// Its whole name, such as `Get(1) -> Some(3)`, where its `:f`, key and value do not spell that as the user wrote it.
    pub(crate) fn label(self) -> Option<String> {
        let (history, at) = (self.history, if self.completed_ok() { self.last_event() } else { self.invoked() });
        let label = history.events.label(at);
        if label.is_some() || !history.key_sources.model {
            return label;
        }
        let value = history.event(at).get("value").cloned().unwrap_or_default();
        Some(format!("{} {}", history.functions[usize::from(self.operation().f)].brief(), value.brief()))
    }

    /// Whether its events' values are `[key value]`.
    pub(crate) fn has_key_in_value(self) -> bool {
        self.history.key_sources.pairs
    }

    /// The same operation with no relaxation.
    pub(crate) fn as_recorded(self) -> Self {
        Self::of(self.history, self.id())
    }

    pub(crate) fn member(self) -> Member {
        self.member
    }

    pub(crate) fn id(self) -> OpId {
        self.member.id
    }

    pub(crate) fn operation(self) -> &'h Operation {
        &self.history.operations[self.member.id as usize]
    }

    pub(crate) fn invoked(self) -> Position {
        self.operation().invoked
    }

    /// `NEVER` unless it is required.
    pub(crate) fn returned(self) -> Position {
        if self.member.required { self.operation().completed } else { NEVER }
    }

    /// The event that stands for it in messages and results: its completion if it has one.
    pub(crate) fn last_event(self) -> Position {
        let operation = self.operation();
        if operation.completed == NEVER { operation.invoked } else { operation.completed }
    }

    /// Whether the history has it as `:ok`, even if this search relaxes it.
    pub(crate) fn completed_ok(self) -> bool {
        matches!(self.operation().completion, Completion::Ok)
    }
}

/// What an `:f` is called, worked out once.
pub(super) struct Names {
    pub own: Box<str>,
    pub stated_verb: Box<str>,
    pub verb: Box<str>,
}

impl Names {
    pub fn of(f: &Value) -> Self {
        Self { own: name(f).into(), stated_verb: verb(f).into(), verb: verb(f).into() }
    }
}

fn name(f: &Value) -> &str {
    f.as_keyword().or_else(|| f.as_str()).unwrap_or_default()
}

/// The name of an `:f`, in the spelling that the models use.
pub(crate) fn verb(f: &Value) -> &str {
    match name(f) {
        "get" | "final-read" => "read",
        "put" => "write",
        "lock" => "acquire",
        "unlock" => "release",
        "increment" => "inc",
        other => other,
    }
}

impl std::fmt::Debug for Op<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.history.event(self.last_event()))
    }
}
