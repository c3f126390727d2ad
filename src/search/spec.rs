//! What a verdict means for one history, and how to ask for one.

use super::answer::{Effort, Solution};
use super::switches::Switches;
use crate::history::{History, Member, Op, Position};
use crate::limits::Budget;
use crate::model::{Acceptance, AnyModel};
use crate::order::{Clock, Clocks, Orders, Rule, Scope};

#[derive(Clone, Copy)]
pub(crate) struct Spec<'a> {
    pub history: &'a History,
    pub model: &'a dyn AnyModel,
    pub schedule: &'a dyn Solver,
    /// Whether each operation of the history is a read.
    pub reads: &'a [bool],
    pub clocks: Clocks,
    /// The system's rules and users' oracles.
    pub hints: &'a [Box<dyn Rule + 'a>],
    pub scope: Scope,
    pub acceptance: Acceptance<'a>,
}

/// The schedule, as seen from below: the techniques in it put questions of their own to it.
pub(crate) trait Solver: Sync {
    /// Adds its work to `effort`. Running out of steps counts as a timeout.
    fn solve(&self, request: Request<'_>, max_steps: u64, effort: &mut Effort) -> Solution;
}

/// Asks whether some members are valid.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub spec: Spec<'a>,
    /// In order of invocation.
    pub members: &'a [Member],
    pub budget: &'a Budget,
    pub switches: &'a Switches,
    /// The technique that asks, unless this is the main question.
    pub asked_by: Option<&'static str>,
}

impl<'a> Request<'a> {
    pub fn new(spec: Spec<'a>, members: &'a [Member], budget: &'a Budget, switches: &'a Switches) -> Self {
        Self { spec, members, budget, switches, asked_by: None }
    }
}

impl<'a> Spec<'a> {
    pub fn op(&self, member: Member) -> Op<'a> {
        Op::new(self.history, member)
    }

    pub fn is_read(&self, op: Op<'_>) -> bool {
        self.reads[op.id() as usize]
    }

    pub fn without_hints(self) -> Self {
        Self { hints: &[], ..self }
    }

    pub fn with_clocks(self, clocks: Clocks) -> Self {
        Self { clocks, ..self }
    }

    pub fn in_real_time(&self) -> bool {
        self.clocks.has(Clock::RealTime)
    }

    pub fn has_only_real_time(&self) -> bool {
        self.in_real_time() && self.hints.is_empty()
    }

    pub fn is_fresh(&self) -> bool {
        matches!(self.acceptance, Acceptance::Latest)
    }

    /// The plainest way to ask the same about these members. Without reads, nothing can be stale, and writes that keep
    /// real time are all there is.
    pub(super) fn simplified(self, members: &[Member]) -> Self {
        let is_plain = self.in_real_time() && self.is_fresh() || matches!(self.acceptance, Acceptance::Custom(_));
        if is_plain || !self.clocks.orders_writes() || members.iter().any(|&member| self.is_read(self.op(member))) {
            return self;
        }
        Self { clocks: Clocks::LINEARIZABLE, acceptance: Acceptance::Latest, ..self }
    }

    /// Whether the history is valid if each key is.
    pub fn is_local(&self) -> bool {
        self.in_real_time() && (self.hints.is_empty() || self.scope == Scope::Key)
    }

    /// Is there a hard edge a → b?
    #[inline]
    pub fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        if self.has_only_real_time() { a.returns_before(b) } else { self.before_by_any_rule(a, b) }
    }

    fn before_by_any_rule(&self, a: Op<'_>, b: Op<'_>) -> bool {
        let by_the_level = || self.in_real_time() || self.clocks.order(a, b, self.reads);
        a.returns_before(b) && by_the_level() || self.hint_edge(a, b).is_some()
    }

    /// Why there is a hard edge a → b, if there is one.
    pub fn reason(&self, a: Op<'_>, b: Op<'_>) -> Option<String> {
        let clock = self.clocks.rules(self.reads).find(|rule| rule.before(a, b));
        clock.map(|rule| rule.reason(a, b)).or_else(|| Some(self.hint_edge(a, b)?.reason(a, b)))
    }

    /// Whether a hint's hard edge could leave or enter the operation.
    pub fn is_hinted(&self, op: Op<'_>) -> bool {
        self.hints.iter().any(|rule| rule.may_order(op))
    }

    pub(super) fn orders(&self) -> Orders<'a> {
        Orders { clocks: self.clocks, reads: self.reads, hints: self.hints, scope: self.scope }
    }

    fn hint_edge(&self, a: Op<'_>, b: Op<'_>) -> Option<&'a dyn Rule> {
        let compare = a.id() != b.id() && self.scope.group(a) == self.scope.group(b);
        self.hints.iter().map(AsRef::as_ref).find(|rule| compare && rule.before(a, b))
    }

    pub fn spans_keys(&self, members: &[Member]) -> bool {
        let key = |member: &Member| self.op(*member).operation().key;
        self.history.keys.len() > 1 && members.windows(2).any(|pair| key(&pair[0]) != key(&pair[1]))
    }
}

/// The members of each of the history's keys, in the order given.
pub(crate) fn by_key(history: &History, members: &[Member]) -> Vec<Vec<Member>> {
    let mut groups = vec![Vec::new(); history.keys.len().max(1)];
    members.iter().for_each(|&member| groups[history.operations[member.id as usize].key as usize].push(member));
    groups
}

/// The history as it stood just after an event: operations in flight are optional, and later ones are dropped.
/// At a level that lets a read see a write that begins later, later writes stay, as optional.
pub(crate) fn prefix(spec: Spec<'_>, members: &[Member], end: Position) -> Vec<Member> {
    let sees_the_future = !spec.in_real_time() && !spec.clocks.has(Clock::IntoWrites);
    let begun = if sees_the_future {
        members.len()
    } else {
        members.partition_point(|&member| spec.op(member).invoked() <= end)
    };
    let relaxed =
        members[..begun].iter().map(|&member| Member { required: spec.op(member).returned() <= end, ..member });
    let mut prefix = Vec::with_capacity(begun);
    prefix.extend(relaxed);
    prefix
}
