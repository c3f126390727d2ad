//! The sentence for a count: what is counted, between which places, and why.

use super::grounds::{Grounds, ITSELF};
use super::{Teller, terms};
use crate::certificate::{Count, Cut, Point, Side, Tally};
use crate::edn::Value;
use crate::explain::claim::{Claim, Term};
use crate::history::{Op, OpId};
use crate::search::propagate::SHORT;

impl<'a> Teller<'_, '_, 'a> {
    /// The tally's `{name}`, and its holders as `{values}`.
    pub(super) fn tally(&self, tally: &Tally<'a>) -> Claim {
        let values: Vec<Value> = tally.holders.iter().copied().cloned().collect();
        terms()
            .with("name", self.words.tally.name[usize::from(!values.is_empty())])
            .with("values", values)
            .with("rises", self.words.tally.changes[1])
            .with("of", self.words.tally.of)
    }

    /// The operations that raise the tally, or those that lower it, with `{count}`.
    pub(super) fn noun(&self, tally: &Tally<'a>, rises: bool) -> &'static str {
        let (words, mut changes) = (&self.words.tally, self.definitions.changes(tally).into_iter().flatten());
        match rises {
            true if words.has_amounts && changes.any(|(_, change)| change.amount < 0) => "positive {rises}",
            true => "{rises}",
            false => words.changes[0],
        }
    }

    pub(super) fn count(&mut self, count: &Count<'a>) {
        let Count { tally, of_rises, is_sure, cuts, ops, total } = count;
        let changes =
            self.definitions.changes(tally).into_iter().flatten().filter(|change| (change.1.amount > 0) == *of_rises);
        let (changes, may_be_anyones): (Vec<_>, Vec<_>) = changes.map(|(op, change)| (op, !change.is_sure)).unzip();
        let words = &self.words.tally;
        let of = match (tally.holders.is_empty(), !is_sure && may_be_anyones.contains(&true)) {
            (true, _) => "",
            (false, false) => " {of} {values:or}",
            (false, true) => " that could be {of} {values:or}",
        };
        let terms =
            self.tally(tally).with("count", ops.len()).with("total", *total).with("ops", Term::Ops(ops.clone()));
        let terms = terms.with("noun", self.noun(tally, *of_rises)).with("whose", of);
        let terms = terms.with("sum", if words.has_amounts && ops.len() > 1 { ", {total} in all," } else { "" });
        let is_listed = |op: &Op<'a>| ops.binary_search(&op.id()).is_ok();
        let at_issue: Vec<_> = changes.into_iter().filter(|op| is_listed(op) == *is_sure).collect();
        let grounds = self.grounds_of(count, &at_issue);
        let is_shown = grounds.iter().all(Grounds::go_without_saying);
        let is_told = *is_sure && is_shown && !self.premises().rules.is_empty();
        let subject = match (is_sure, ops.len()) {
            _ if is_told => "That makes {count} {noun}{whose}",
            (true, _) => "{count} {noun}{whose}",
            (false, 0) => "No {noun}{whose}",
            (false, _) => "Only {count} {noun}{whose}",
        };
        self.say(subject, &terms);
        if ops.len() > SHORT {
            self.indices(ops);
        }
        self.say("{sum} ", &terms);
        if let Cut::Time(end) = cuts[1] {
            self.by_the_clock(*is_sure, &cuts[0], end);
        } else {
            let verb = if *is_sure { "{count|comes|come} " } else { "can come " };
            self.say(if is_told { "" } else { verb }, &terms);
            self.span(cuts, ops);
            self.push(match (is_sure, ops.is_empty(), at_issue.len()) {
                (_, _, 0) => ", as the history has no more",
                _ if is_shown => "",
                (true, _, 1) => ", as it ",
                (false, false, 1) => ", as the only other one ",
                (false, true, 1) => ", as the only one ",
                (false, false, _) => ", as every other one ",
                _ => ", as each ",
            });
            for (at, grounds) in grounds.iter().filter(|grounds| !grounds.go_without_saying()).enumerate() {
                self.push(if at == 0 {
                    ""
                } else if at_issue.len() == 1 {
                    "; and it "
                } else {
                    "; and each "
                });
                self.grounds(grounds);
            }
        }
        if (1..=SHORT).contains(&ops.len()) {
            self.say(": {ops}", &terms);
        }
    }

    /// Why these are inside each cut, if the count is of what must be between them; or else why they are outside one.
    fn grounds_of(&self, count: &Count<'a>, writes: &[Op<'a>]) -> Vec<Grounds> {
        let premises = self.premises();
        let sides = if count.is_sure { [Side::After, Side::Before] } else { [Side::Before, Side::After] };
        let (mut all, mut unexplained) = (vec![Grounds::default()], writes.to_vec());
        for (cut, side) in count.cuts.iter().zip(sides) {
            let beyond = |&point: &Point| (point, premises.beyond(premises.moment(point), side));
            let points: Vec<_> = cut.points_for(side).iter().map(beyond).collect();
            let last = all.len() - 1;
            let mut explains = |write: Op<'a>| {
                let is_the_end = points.iter().any(|(point, _)| point.op == write.id() && point.side != side);
                if is_the_end {
                    all[last].note_phrase(ITSELF, write.id());
                }
                is_the_end || points.iter().any(|(_, beyond)| all[last].note(self.subject, beyond, side, write))
            };
            unexplained.retain(|&write| !explains(write) || count.is_sure);
            all.extend(count.is_sure.then(Grounds::default));
        }
        all
    }

    /// What the counted operations did up to a time, from the start or from another time. Their own times show it.
    fn by_the_clock(&mut self, is_sure: bool, from: &Cut, to: Point) {
        let (from, is_return) = (if let Cut::Time(from) = from { Some(from.op) } else { None }, to.side == Side::After);
        let wording = match (is_sure, from.is_some(), is_return) {
            (true, true, _) => "ran wholly between the start of {from} and the return of {to}",
            (false, true, _) => "can have taken effect between the start of {from} and the return of {to}",
            (true, false, true) => "had returned by the time that {to} did",
            (false, false, true) => "had begun by the time that {to} returned",
            (true, false, false) => "had returned when {to} began",
            (false, false, false) => "had begun before {to} did",
        };
        self.say(wording, &terms().with_any("from", from.map(Term::Op)).with("to", Term::Op(to.op)));
    }

    /// Such as "after X and before Y". `counted` tells whether an end is itself inside.
    pub(super) fn span(&mut self, [from, to]: &[Cut; 2], counted: &[OpId]) {
        let is_inside =
            |cut: &Cut, side| cut.points().iter().any(|point| point.side == side && counted.contains(&point.op));
        if !from.points().is_empty() {
            self.push(if is_inside(from, Side::Before) { "no earlier than " } else { "after " });
            self.ends(from);
            self.push(" and ");
        }
        match to {
            Cut::Start | Cut::End => self.push("in the whole history"),
            Cut::Time(point) => self.say("before {op} began", &terms().with("op", Term::Op(point.op))),
            _ => {
                self.push(if is_inside(to, Side::After) { "no later than " } else { "before " });
                self.ends(to);
            }
        }
    }

    /// The operation at a cut, or "the first of X and Y".
    fn ends(&mut self, cut: &Cut) {
        let mut ops: Vec<_> = cut.points().iter().map(|point| point.op).collect();
        ops.dedup();
        match (cut, cut.points()) {
            (_, &[point]) if point.side == Side::Before && self.subject.states_visible(self.op(point.op)) > 1 => {
                self.say("the state that {ops} saw", &terms().with("ops", Term::Ops(ops)));
            }
            _ if ops.len() == 1 => self.name(ops[0]),
            (Cut::First(_), _) => self.say("the first of {ops}", &terms().with("ops", Term::Ops(ops))),
            _ => self.say("the last of {ops}", &terms().with("ops", Term::Ops(ops))),
        }
    }
}
