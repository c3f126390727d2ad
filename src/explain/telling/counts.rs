//! The sentences for the steps about a tally.

use super::grounds::{Grounds, ITSELF};
use super::{Teller, pair, terms};
use crate::certificate::{Count, Cut, Point, Rule, Side, Sight, Tally};
use crate::edn::Value;
use crate::explain::claim::{Claim, Term};
use crate::explain::vocabulary::Misfit;
use crate::history::{Op, OpId};
use crate::search::propagate::SHORT;

impl<'a> Teller<'_, '_, 'a> {
    /// The tally's `{name}`, and its holders as `{values}`.
    fn tally(&self, tally: &Tally<'a>) -> Claim {
        let values: Vec<Value> = tally.holders.iter().copied().cloned().collect();
        terms()
            .with("name", self.words.tally.name[usize::from(!values.is_empty())])
            .with("values", values)
            .with("rises", self.words.tally.changes[1])
    }

    /// The operations that raise the tally, or those that lower it, with `{count}`.
    fn noun(&self, tally: &Tally<'a>, rises: bool) -> &'static str {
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
        let terms = terms.with("noun", self.noun(tally, *of_rises)).with("of", words.of).with("whose", of);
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
        let verb = if *is_sure { "{sum} {count|comes|come} " } else { "{sum} can come " };
        self.say(if is_told { "{sum} " } else { verb }, &terms);
        self.span(cuts, ops);
        if at_issue.is_empty() {
            self.push(", as the history has no more");
        } else if !is_shown {
            self.push(match (is_sure, ops.is_empty(), at_issue.len()) {
                (true, _, 1) => ", as it ",
                (false, false, 1) => ", as the only other one ",
                (false, true, 1) => ", as the only one ",
                (false, false, _) => ", as every other one ",
                _ => ", as each ",
            });
            for (at, grounds) in grounds.iter().filter(|grounds| !grounds.go_without_saying()).enumerate() {
                self.push(if at > 0 { ", and " } else { "" });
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
            let mut explains = |write: Op<'a>| match *cut {
                Cut::Time(point) => {
                    let time = if point.side == Side::Before {
                        self.op(point.op).invoked()
                    } else {
                        self.op(point.op).returned()
                    };
                    let (holds, phrase) = match (side, point.side) {
                        (Side::Before, Side::Before) => (write.returned() <= time, "had returned when {op} began"),
                        (Side::Before, Side::After) => (write.returned() <= time, "had returned once {op} did"),
                        (Side::After, Side::Before) => (write.invoked() >= time, "began no earlier than {op}"),
                        (Side::After, Side::After) => (write.invoked() >= time, "began after {op} returned"),
                    };
                    holds.then(|| all[last].note_phrase(phrase, point.op)).is_some()
                }
                _ if points.iter().any(|(point, _)| point.op == write.id() && point.side != side) => {
                    all[last].note_phrase(ITSELF, write.id());
                    true
                }
                _ => points.iter().any(|(_, beyond)| all[last].note(self.subject, beyond, side, write)),
            };
            unexplained.retain(|&write| !explains(write) || count.is_sure);
            all.extend(count.is_sure.then(Grounds::default));
        }
        all
    }

    /// Such as "after X and before Y". `counted` tells whether an end is itself inside.
    fn span(&mut self, [from, to]: &[Cut; 2], counted: &[OpId]) {
        let is_inside =
            |cut: &Cut, side| cut.points().iter().any(|point| point.side == side && counted.contains(&point.op));
        match from {
            Cut::Start | Cut::End => {}
            Cut::Time(point) => self.say("between the start of {op} and ", &terms().with("op", Term::Op(point.op))),
            _ => {
                self.push(if is_inside(from, Side::Before) { "no earlier than " } else { "after " });
                self.ends(from);
                self.push(if *to == Cut::End { "" } else { " and " });
            }
        }
        match to {
            Cut::Start | Cut::End => self.push(if *from == Cut::Start { "at some time" } else { "" }),
            Cut::Time(point) => {
                let wording = match (from, point.side) {
                    (Cut::Time(_), Side::After) => "the return of {op}",
                    (_, Side::After) => "no later than the return of {op}",
                    (_, Side::Before) => "before the start of {op}",
                };
                self.say(wording, &terms().with("op", Term::Op(point.op)));
            }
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

    /// Such as "just after X", for where a tally has some height.
    fn at(&mut self, cut: &Cut) {
        let name = |point: &Point| terms().with("op", Term::Op(point.op));
        match cut {
            Cut::Start => self.push("at the start"),
            Cut::End => self.push("at the end"),
            Cut::Time(point) if point.side == Side::Before => self.say("when {op} began", &name(point)),
            Cut::Time(point) => self.say("once {op} had returned", &name(point)),
            _ => {
                let phrase = |point: &Point| match point.side {
                    _ if self.subject.spec.is_read(self.op(point.op)) => "at {ops}",
                    Side::Before => "just before {ops}",
                    Side::After => "just after {ops}",
                };
                let mut phrased: Vec<_> = cut.points().iter().map(|point| (phrase(point), point.op)).collect();
                phrased.sort_unstable();
                phrased.dedup();
                for (at, alike) in phrased.chunk_by(|a, b| a.0 == b.0).enumerate() {
                    self.push(if at > 0 { ", and " } else { "" });
                    self.say(alike[0].0, &terms().with("ops", Term::Ops(alike.iter().map(|own| own.1).collect())));
                }
            }
        }
    }

    /// Such as "at least 3", or "3" if the cut's operations tell just that.
    fn height(&mut self, tally: &Tally<'a>, cut: &Cut, height: i128, is_least: bool) {
        let premises = self.premises();
        let is_exact = |&point: &Point| premises.height_at(tally, point) == Some([Some(height); 2]);
        let wording = match is_least {
            _ if !cut.points().is_empty() && cut.points().iter().all(is_exact) => "{height}",
            true => "at least {height}",
            false => "at most {height}",
        };
        self.say(wording, &terms().with("height", height));
    }

    /// Where a cut is a stale read's own place, why the tally there may differ from what the read saw.
    fn allow_for_staleness(&mut self, tally: &Tally<'a>, cut: &Cut, is_least: bool) {
        let premises = self.premises();
        let saw =
            |point: &Point| premises.height_at(tally, Point { side: Side::Before, ..*point })?[usize::from(!is_least)];
        let is_stale = |point: &&Point| point.side == Side::After && self.subject.states_visible(self.op(point.op)) > 1;
        let widened = cut.points().iter().filter(is_stale).filter_map(|point| {
            Some((premises.height_at(tally, *point)?[usize::from(!is_least)]? - saw(point)?).abs())
        });
        if let Some(by) = widened.max().filter(|&by| by > 0) {
            let terms = terms().with("slack", self.subject.spec.acceptance.states_seen() - 1).with("by", by);
            self.say(" (a read may miss only {slack} {slack|write|writes}, and so be off by {by} at most)", &terms);
        }
    }

    /// The totals that the premises count: of the falls, and of the rises.
    fn totals(&self) -> [Option<i128>; 2] {
        let premises = self.premises().rules;
        [false, true].map(|rises| {
            premises.iter().find_map(|rule| {
                if let Rule::Count(own) = rule { (own.of_rises == rises).then_some(own.total) } else { None }
            })
        })
    }

    pub(super) fn balance(&mut self, tally: &Tally<'a>, is_too_high: bool, [from, to]: &[Cut; 2], heights: [i128; 2]) {
        let [falls, rises] = self.totals();
        let reached = heights[0] + rises.unwrap_or(0) - falls.unwrap_or(0);
        let terms = self.tally(tally).with("from", heights[0]).with("to", heights[1]).with("reached", reached);
        let terms = terms.with("up", rises.unwrap_or(0)).with("down", falls.unwrap_or(0));
        let [below, above] = if is_too_high { ["below", "above"] } else { ["above", "below"] };
        let name = match (is_too_high, falls, rises) {
            (true, None, _) => "{name}, which nothing lowers, ",
            (false, _, None) => "{name}, which nothing raises, ",
            _ => "{name} ",
        };
        self.say(name, &terms);
        match from {
            Cut::Start => self.say("starts at {from}", &terms),
            Cut::End | Cut::Time(_) => self.say("is never {beyond} {from}", &terms.clone().with("beyond", below)),
            _ => {
                self.push("is ");
                self.height(tally, from, heights[0], is_too_high);
                self.push(" ");
                self.at(from);
                self.allow_for_staleness(tally, from, is_too_high);
            }
        }
        self.push(if is_too_high { ", so it is at least " } else { ", so it is at most " });
        let sum = match [heights[0], rises.unwrap_or(0), falls.unwrap_or(0)].map(|term| term != 0) {
            [true, true, true] => "{from} + {up} - {down} = ",
            [true, true, false] => "{from} + {up} = ",
            [true, false, true] => "{from} - {down} = ",
            [false, true, true] => "{up} - {down} = ",
            _ => "",
        };
        self.say("{sum}{reached} ", &terms.clone().with("sum", sum));
        if to.points().len() > 1 {
            self.push("at ");
            self.ends(to);
        } else {
            self.at(to);
        }
        if to.points().is_empty() {
            return self.say("; but it can never be {beyond} {to}", &terms.with("beyond", above));
        }
        self.push("; but it must be ");
        self.height(tally, to, heights[1], !is_too_high);
        if to.points().len() > 1 {
            self.push(" ");
            self.at(to);
        } else {
            self.push(" there");
        }
        self.allow_for_staleness(tally, to, !is_too_high);
    }

    /// Why a balance makes the operation impossible, as a clause.
    pub(super) fn misfit(
        &mut self,
        impossible: OpId,
        tally: &Tally<'a>,
        is_too_high: bool,
        cuts: &[Cut; 2],
        heights: [i128; 2],
    ) {
        let [falls, rises] = self.totals().map(Option::unwrap_or_default);
        let (words, bound) = (&self.words.tally, heights[0] + rises - falls);
        let terms = self.tally(tally).with("bound", bound).with("limit", heights[1]).with("count", 2usize);
        let is_its_own = |point: Point| {
            point.op == impossible || self.premises().source_of(Sight::whole(impossible)) == Some(Some(point.op))
        };
        let clause = match *cuts[1].points() {
            [point] if point.side == Side::Before && is_its_own(point) => {
                (words.misfit)(self.op(impossible), Misfit { is_too_high, has_holders: !tally.holders.is_empty() })
            }
            _ if is_too_high => "the {noun} take {name} to at least {bound}, where it can be at most {limit}",
            _ if falls > 0 => "the {falls} take {name} down to {bound} or less, where it must be at least {limit}",
            _ => "the {noun} take {name} to at most {bound}, where it must be at least {limit}",
        };
        self.say(clause, &terms.with("falls", words.changes[0]).with("noun", self.noun(tally, true)));
    }

    pub(super) fn lower(&mut self, tally: &Tally<'a>, first: OpId, second: OpId) {
        let (premises, is_read) = (self.premises(), self.subject.spec.is_read(self.op(second)));
        let points = [
            Point { op: first, side: Side::Before },
            Point { op: second, side: if is_read { Side::Before } else { Side::After } },
        ];
        self.say("{name} never falls, and is ", &self.tally(tally));
        for (point, is_least) in points.into_iter().zip([false, true]) {
            let height =
                premises.height_at(tally, point).and_then(|range| range[usize::from(!is_least)]).unwrap_or_default();
            let cut = Cut::First(vec![point]);
            self.push(if is_least { " but " } else { "" });
            self.height(tally, &cut, height, is_least);
            self.push(" ");
            self.at(&cut);
        }
        self.say(", so {first} comes before {second}", &pair(first, second));
    }

    /// How many of the tally's elements the queue starts with, as the opening of a sentence.
    fn open_with_start(&mut self, tally: &Tally<'a>) -> i128 {
        let start = self.definitions.facts().map_or(0, |facts| facts.start(&tally.holders));
        let wording = if start > 0 { "The queue starts with {start} of {values:or}, so " } else { "So " };
        self.say(wording, &self.tally(tally).with("start", start));
        start
    }

    pub(super) fn behind(&mut self, taker: OpId, cut: &Cut) {
        let taker = self.op(taker);
        self.open_with_start(&Tally { key: taker.operation().key, holders: vec![taker.value()] });
        let terms = terms().with("taker", taker).with("value", taker.value());
        self.say("every {value} that went in ", &terms);
        self.span(&[Cut::Start, cut.clone()], &[]);
        self.say(" had come out already, and {taker} took a later one", &terms);
    }

    pub(super) fn overtakes(&mut self, taker: OpId, tally: &Tally<'a>) {
        let [came_out, went_in] = self.totals().map(Option::unwrap_or_default);
        let left = self.open_with_start(tally) + went_in - came_out;
        let terms =
            self.tally(tally).with("taker", Term::Op(taker)).with("value", self.op(taker).value()).with("left", left);
        self.say(
            "at least {left} of those older elements {left|was|were} still ahead of the {value} that {taker} took, \
             but a FIFO queue hands out its oldest element first",
            &terms,
        );
    }

    /// Why a dequeue that overtook these elements is impossible, as a clause.
    pub(super) fn overtaken(&mut self, tally: &Tally<'a>) {
        let wording = match tally.holders.len() {
            1..=3 => "{values:or} was ahead of its element in the queue",
            _ => "an older element was still in the queue",
        };
        self.say(wording, &self.tally(tally));
    }
}
