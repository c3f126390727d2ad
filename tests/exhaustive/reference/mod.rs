//! The definition of a verdict, run as it reads: try every order of every subset.
//!
//! It shares no code with Pine and takes no shortcut but to remember dead ends.

mod edges;
pub mod locks;
pub mod models;

use std::collections::{BTreeMap, HashSet};

use crate::case::{Call, Case, Ending, Operation, Rules};
use crate::data::Data;

/// How an operation counts in one search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It took effect once, with its recorded result, before it returned.
    Required,
    /// It took effect once with any result, at any time after its invocation, or never.
    Optional,
    /// It is either left out or required.
    Spare,
    Dropped,
}

impl Role {
    pub fn recorded(op: &Operation) -> Self {
        match op.ending {
            Ending::Ok => Self::Required,
            Ending::Fail => Self::Dropped,
            Ending::Info | Ending::Missing => Self::Optional,
        }
    }
}

pub fn is_valid(case: &Case) -> bool {
    is_valid_with(case, Role::recorded)
}

pub fn is_valid_with(case: &Case, role: impl Fn(&Operation) -> Role) -> bool {
    let members: Vec<_> = case.operations.iter().map(|op| (op, role(op))).filter(|m| m.1 != Role::Dropped).collect();
    let edge = |a: usize, b: usize| {
        let ((first, role), (second, _)) = (members[a], members[b]);
        a != b && edges::is_hard(&case.rules, first, second, role != Role::Optional && first.completed < second.invoked)
    };
    let set_of = |has: &dyn Fn(usize) -> bool| (0..members.len()).filter(|&m| has(m)).map(|m| 1 << m).sum::<u64>();
    let mut search = Search {
        rules: &case.rules,
        required: set_of(&|m| members[m].1 == Role::Required),
        earlier: (0..members.len()).map(|b| set_of(&|a| edge(a, b))).collect(),
        later: (0..members.len()).map(|a| set_of(&|b| edge(a, b))).collect(),
        steps: members.iter().map(|&(op, role)| steps(&op.call, role)).collect(),
        members: &members,
        dead_ends: HashSet::new(),
    };
    let initial = models::initial(&case.rules);
    search.completes(vec![0; members.len()], members.iter().map(|(op, _)| (op.key, vec![initial.clone()])).collect())
}

/// Each step has its own moment. Only a drain has several. Once an optional drain has begun, it may take its one
/// step at any time, again and again.
fn steps(call: &Call, role: Role) -> Vec<Call> {
    match (call.f, role) {
        ("drain", Role::Optional) => models::drain_steps(call).split_off(call.value.items().len()),
        ("drain", _) => models::drain_steps(call),
        _ => vec![call.clone()],
    }
}

pub fn must_precede(rules: &Rules, a: &Operation, b: &Operation) -> bool {
    edges::is_hard(rules, a, b, a.ending == Ending::Ok && a.completed < b.invoked)
}

/// The index of the earliest `:ok` at which the history stops being valid.
pub fn first_invalid_completion(case: &Case) -> Option<usize> {
    let mut ends: Vec<_> = case.operations.iter().filter(|op| op.ending == Ending::Ok).map(|op| op.completed).collect();
    ends.sort_unstable();
    ends.into_iter().find(|&end| {
        !is_valid_with(case, |op| match Role::recorded(op) {
            _ if op.invoked > end => Role::Dropped,
            Role::Required if op.completed > end => Role::Optional,
            role => role,
        })
    })
}

/// For each key, the states that a read may see, the newest last.
type States = BTreeMap<usize, Vec<Data>>;

/// Sets of members are bit masks.
struct Search<'a> {
    rules: &'a Rules,
    members: &'a [(&'a Operation, Role)],
    steps: Vec<Vec<Call>>,
    required: u64,
    earlier: Vec<u64>,
    later: Vec<u64>,
    dead_ends: HashSet<(Vec<u8>, States)>,
}

impl Search<'_> {
    /// `taken` counts each member's steps so far.
    fn completes(&mut self, taken: Vec<u8>, states: States) -> bool {
        let set_of = |has: &dyn Fn(usize) -> bool| (0..taken.len()).filter(|&m| has(m)).map(|m| 1 << m).sum::<u64>();
        let (begun, placed) = (set_of(&|m| taken[m] > 0), set_of(&|m| usize::from(taken[m]) == self.steps[m].len()));
        let missing = (self.required | begun) & !placed;
        if missing == 0 {
            return true;
        }
        if !self.dead_ends.insert((taken.clone(), states.clone())) {
            return false;
        }
        (0..self.members.len()).any(|m| {
            let leaks = self.members[m].0.call.f == "drain" && self.members[m].1 == Role::Optional;
            if placed & (1 << m) != 0 {
                return leaks && self.after(m, 0, &states).into_iter().any(|next| self.completes(taken.clone(), next));
            }
            if self.earlier[m] & missing != 0 || self.later[m] & begun != 0 {
                return false;
            }
            let outcomes = if leaks { vec![states.clone()] } else { self.after(m, taken[m].into(), &states) };
            let mut taken = taken.clone();
            taken[m] += 1;
            outcomes.into_iter().any(|next| self.completes(taken.clone(), next))
        })
    }

    /// Every way in which the validity rule accepts a step of the member.
    fn after(&self, member: usize, step: usize, states: &States) -> Vec<States> {
        let (op, role) = self.members[member];
        let step = |state| models::step(self.rules, state, &self.steps[member][step], role != Role::Optional);
        let recent = &states[&op.key];
        if op.call.is_read() {
            let initial = self.rules.own_validity.then(|| models::initial(self.rules));
            let accepted = recent.iter().chain(&initial).any(|state| !step(state).is_empty());
            return if accepted { vec![states.clone()] } else { Vec::new() };
        }
        let with_newest = |newest| {
            let kept = &recent[(recent.len() + 1).saturating_sub(self.rules.staleness)..];
            let mut next = states.clone();
            next.insert(op.key, kept.iter().cloned().chain([newest]).collect());
            next
        };
        step(&recent[recent.len() - 1]).into_iter().map(with_newest).collect()
    }
}
