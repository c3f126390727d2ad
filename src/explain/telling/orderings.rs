//! The sentences for the steps that need nothing but an order.

use super::grounds::{Ground, Grounds};
use super::{Teller, pair, terms};
use crate::certificate::{Moment, Rule, Side, Sight};
use crate::explain::claim::{Claim, Term};
use crate::history::OpId;

impl Teller<'_, '_, '_> {
    pub(super) fn edge(&mut self, first: OpId, second: OpId) {
        let (a, b, terms) = (self.op(first), self.op(second), pair(first, second));
        match Ground::of(self.subject, a, b) {
            Ground::RealTime => self.say("In real time, {first} returned before {second} began", &terms),
            Ground::Session => {
                self.say("Process {process} ran {first} before {second}", &terms.with("process", a.process()))
            }
            Ground::Hints if self.subject.system.is_none() => {
                self.say("Your oracle puts {first} before {second}", &terms)
            }
            Ground::Hints => {
                let reason = self.subject.spec.reason(a, b).unwrap_or_default();
                self.say("The hints put {first} before {second}: {reason}", &terms.with("reason", reason));
            }
        }
    }

    pub(super) fn tie(&self, [other, op]: [OpId; 2]) -> Claim {
        let rank = self.definitions.facts().and_then(|facts| facts.rank(self.op(op))).unwrap_or_default().1;
        terms().with("other", Term::Op(other)).with("op", Term::Op(op)).with("rank", rank.to_string())
    }

    pub(super) fn fresh(&mut self, first: OpId, read: OpId, writes: &[OpId]) {
        let premises = self.premises();
        let (before, after) =
            (premises.beyond(Moment::own(read), Side::Before), premises.beyond(premises.view(first), Side::After));
        let (mut earlier, mut later) = (Grounds::default(), Grounds::default());
        for write in writes.iter().filter(|&&write| write != first).map(|&write| self.op(write)) {
            earlier.note(self.subject, &before, Side::Before, write);
            later.note(self.subject, &after, Side::After, write);
        }
        let terms = pair(first, read).with("slack", self.subject.spec.acceptance.states_seen() - 1);
        let terms = terms.with("count", writes.len()).with("writes", Term::Ops(writes.to_vec()));
        self.say("{second} may miss only {slack} {slack|write|writes}, so it saw a state from after {first}: otherwise it missed ", &terms);
        if earlier.go_without_saying() {
            return self.say("{writes}", &terms);
        }
        self.say("{count} writes", &terms);
        self.indices(writes);
        self.say(", each of which but {first} ", &terms);
        self.grounds(&later);
        self.push(" and ");
        self.grounds(&earlier);
    }

    pub(super) fn cycle(&mut self, ops: &[OpId]) {
        self.push("So ");
        self.name(ops[0]);
        for (at, &op) in ops.iter().enumerate().skip(1) {
            self.push(if at == 1 { " comes before " } else { ", which comes before " });
            self.name(op);
        }
        self.push(if ops.len() > 1 { ", which comes before " } else { " comes before " });
        self.name(ops[0]);
        self.push(" again, and no order can do that");
    }

    /// Why the first operation of a cycle is impossible, as a clause.
    pub(super) fn in_a_cycle(&mut self, ops: &[OpId]) {
        match *ops {
            [first, second] if self.premises().rules.contains(&&Rule::Ranked { first, second }) => {
                self.say(self.words.ranked.clause, &pair(first, second));
            }
            _ => {
                let wording = "it would have to precede itself, in a cycle of {length} operations";
                self.say(wording, &terms().with("length", ops.len()));
            }
        }
    }

    pub(super) fn same_order(&mut self, takers: [OpId; 2], given: [OpId; 2], shown: [OpId; 2]) {
        let terms = pair(shown[0], shown[1]).with("earlier", Term::Op(given[0])).with("later", Term::Op(given[1]));
        match takers.into_iter().find(|&taker| self.definitions.seen(Sight::whole(taker)).is_none()) {
            Some(empty) => self.say("{empty} found the queue empty", &super::terms().with("empty", Term::Op(empty))),
            None => self.push("The queue keeps its order"),
        }
        self.say(", and {earlier} comes before {later}, so {first} comes before {second}", &terms);
    }
}
