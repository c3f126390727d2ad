//! The sentences for the steps that compare a tally's heights.

use super::{Teller, pair, terms};
use crate::certificate::{Cut, Point, Rule, Side, Sight, Tally};
use crate::explain::claim::Term;
use crate::explain::vocabulary::Misfit;
use crate::history::OpId;

impl<'a> Teller<'_, '_, 'a> {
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
        match from {
            Cut::Start => self.say("{name} starts at {from}", &terms),
            Cut::End | Cut::Time(_) => {
                self.say("{name} is never {beyond} {from}", &terms.clone().with("beyond", below))
            }
            _ => {
                self.say("{name} is ", &terms);
                self.height_at(tally, from, heights[0], is_too_high);
            }
        }
        // The changes that could have helped need no count of their own if there are none.
        let (is_counted, helpers) = if is_too_high { (falls.is_some(), 0) } else { (rises.is_some(), 1) };
        if !is_counted && !self.words.tally.changes[helpers].is_empty() {
            let whose = if tally.holders.is_empty() { "" } else { " {of} {values:or}" };
            let terms = terms.clone().with("noun", self.noun(tally, helpers == 1)).with("count", 1usize);
            self.say(", and the history has no {noun}{whose}", &terms.with("whose", whose));
        }
        let sum = match [heights[0], rises.unwrap_or(0), falls.unwrap_or(0)].map(|term| term != 0) {
            [true, true, true] => "{from} + {up} - {down} = ",
            [true, true, false] => "{from} + {up} = ",
            [true, false, true] => "{from} - {down} = ",
            [false, true, true] => "{up} - {down} = ",
            _ => "",
        };
        let terms = terms.with("sum", sum).with("bound", if is_too_high { "at least" } else { "at most" });
        if to.points().len() > 1 {
            self.say(", so what is counted takes it to {bound} {sum}{reached}; but it must be ", &terms);
            return self.height_at(tally, to, heights[1], !is_too_high);
        }
        self.say(", so it is {bound} {sum}{reached} ", &terms);
        self.at(to);
        let &[point] = to.points() else {
            return self.say("; but it can never be {beyond} {to}", &terms.with("beyond", above));
        };
        self.push("; but it must be ");
        self.height(tally, to, heights[1], !is_too_high);
        self.push(" there");
        self.allow_for_staleness(tally, to, !is_too_high);
        if is_too_high && point.side == Side::Before {
            self.give_the_reason_for_a_ceiling(tally, point.op, heights[1]);
        }
    }

    /// Why some holders' share may be no more than this before the operation, where its result does not say.
    fn give_the_reason_for_a_ceiling(&mut self, tally: &Tally<'a>, op: OpId, ceiling: i128) {
        let Some(facts) = self.definitions.facts() else { return };
        let is_a_rise = facts.change(self.op(op)).is_some_and(|change| change.amount > 0);
        match facts.range()[1].filter(|&limit| is_a_rise && limit == ceiling + 1) {
            Some(limit) => self.say(", to leave room within the limit of {limit}", &terms().with("limit", limit)),
            None if !tally.holders.is_empty() => self.push(self.words.tally.shuts_out),
            None => {}
        }
    }

    /// Such as "at least 3 just after X".
    fn height_at(&mut self, tally: &Tally<'a>, cut: &Cut, height: i128, is_least: bool) {
        self.height(tally, cut, height, is_least);
        self.push(" ");
        self.at(cut);
        self.allow_for_staleness(tally, cut, is_least);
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
        let terms = self.tally(tally).with("bound", bound);
        let is_its_own = |point: Point| {
            point.op == impossible || self.premises().source_of(Sight::whole(impossible)) == Some(Some(point.op))
        };
        let (op, holders) = (self.op(impossible), tally.holders.len());
        let misfit = (words.misfit)(op, Misfit { is_too_high, holders });
        let clause = match *cuts[1].points() {
            [point] if is_its_own(point) && point.side == Side::Before => "{misfit}",
            [point] if point.op == impossible && self.subject.states_visible(op) > 1 => {
                "{misfit}, and it may not lag that far"
            }
            [point] if point.op == impossible && self.subject.spec.is_read(op) => "{misfit}",
            [] if is_too_high => "there are too many {noun} for the {falls}",
            _ if falls > 0 && !is_too_high => "there are too many {falls} for the {noun}",
            _ if is_too_high => "its result and others' leave too little room for the {noun}",
            _ => "its result and others' need more than the {noun} can give",
        };
        let terms = terms.with("misfit", misfit).with("falls", words.changes[0]).with("count", 2usize);
        self.say(clause, &terms.with("noun", self.noun(tally, true)));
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
            self.push(if is_least { " but " } else { "" });
            self.height_at(tally, &Cut::First(vec![point]), height, is_least);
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
