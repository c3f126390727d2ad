//! The sentences for the steps about where a value came from.

use indexmap::IndexSet;

use super::grounds::Grounds;
use super::{Teller, terms};
use crate::certificate::{Part, Rule, Seen, Side, Sight, Source, Step};
use crate::edn::Value;
use crate::explain::claim::{Claim, Term};
use crate::explain::vocabulary::{Contradiction, SightWords};
use crate::history::OpId;

impl<'t, 'a> Teller<'t, '_, 'a> {
    fn seen(&self, sight: Sight<'a>) -> Seen<'t, 'a> {
        self.definitions.seen(sight).expect("a checked step is about a real sighting")
    }

    /// The words for a sight, and the terms that they name.
    fn sight(&self, sight: Sight<'a>) -> (&'static SightWords, Claim) {
        let sighting = self.seen(sight).sighting;
        let words = (self.words.sight)(sight.part, &sighting);
        let (part, number) = match sight.part {
            Part::Whole => (None, None),
            Part::Named(part) => (Some(part), None),
            Part::Numbered(number) => (None, Some(number)),
        };
        let terms =
            terms().with("observer", Term::Op(sight.observer)).with("value", sighting.value).with_any("part", part);
        let terms = terms
            .with_any("height", sighting.height)
            .with_any("after", sighting.height.map(|height| (height + 1).to_string()));
        (words, terms.with_any("number", number).with("seen", words.seen))
    }

    /// What the operation does that cannot come between the sight's source and its observer.
    fn conflict(&self, sight: Sight<'a>, other: OpId) -> &'static str {
        let (other, seen) = (self.op(other), self.seen(sight));
        match self.definitions.facts().is_some_and(|facts| facts.hides(other, seen.observer, sight.part)) {
            true => (self.words.hides)(other),
            false => (self.words.sight)(sight.part, &seen.sighting).differs,
        }
    }

    /// Opens a sentence with the writes that it rules out: one by its name, or a number of them by their indices.
    fn struck(&mut self, sight: Sight<'a>, writes: &[OpId]) {
        let (words, terms) = self.sight(sight);
        if let [write] = *writes {
            self.name(write);
        } else {
            let strikes_some = |step: &Step<'a>| match &step.rule {
                Rule::TooLate { sight: own, .. } => *own == sight,
                Rule::Hidden { sight: own, sources, .. } => *own == sight && sources[0].is_some(),
                _ => false,
            };
            let other = if self.certificate.steps()[..self.step].iter().any(strikes_some) { "other " } else { "" };
            self.say(
                "{count} {other}{sources}",
                &terms.clone().with("count", writes.len()).with("other", other).with("sources", words.sources),
            );
            self.indices(writes);
        }
        self.say(" cannot explain {seen}: ", &terms);
    }

    fn grounds_for(&self, anchor: OpId, side: Side, writes: &[OpId]) -> Grounds {
        let (premises, mut grounds) = (self.premises(), Grounds::default());
        let beyond = premises.beyond(premises.view(anchor), side);
        writes.iter().for_each(|&write| _ = grounds.note(self.subject, &beyond, side, self.op(write)));
        grounds
    }

    pub(super) fn too_late(&mut self, sight: Sight<'a>, writes: &[OpId]) {
        let grounds = self.grounds_for(sight.observer, Side::After, writes);
        self.struck(sight, writes);
        self.push(if writes.len() == 1 { "it comes too late" } else { "they come too late" });
        if !grounds.go_without_saying() {
            self.push(if writes.len() == 1 { ", as it " } else { ", as each " });
            self.grounds(&grounds);
        }
    }

    pub(super) fn hidden(&mut self, sight: Sight<'a>, barrier: OpId, writes: &[OpId]) {
        let terms =
            self.sight(sight).1.with("barrier", Term::Op(barrier)).with("conflict", self.conflict(sight, barrier));
        if writes.is_empty() {
            return self.say("The initial state cannot explain {seen}: {barrier} comes first and {conflict}", &terms);
        }
        let grounds = self.grounds_for(barrier, Side::Before, writes);
        self.struck(sight, writes);
        if !grounds.go_without_saying() {
            self.push(if writes.len() == 1 { "it " } else { "each " });
            self.grounds(&grounds);
            self.push(", so ");
        }
        self.say("{barrier} comes in between and {conflict}", &terms);
    }

    pub(super) fn unfed(&mut self, sight: Sight<'a>, barrier: OpId, writes: &[OpId]) {
        let needs = writes.iter().map(|&observer| self.seen(Sight { observer, ..sight }).sighting.value);
        let needs: Vec<Value> = needs.collect::<IndexSet<_>>().into_iter().cloned().collect();
        let terms = self.sight(sight).1.with("barrier", Term::Op(barrier)).with("writes", Term::Ops(writes.to_vec()));
        self.say(
            "{writes} {writes|needs|need} to find {needs:or}. Every other write of {needs|that|those} comes \
             before {barrier} or after {observer}, so {writes|it cannot|none of them can} take effect between the two",
            &terms.with("needs", needs),
        );
    }

    pub(super) fn sources(&mut self, sight: Sight<'a>, possible: &[Source]) {
        let ((words, terms), seen) = (self.sight(sight), self.seen(sight));
        let is_strike =
            |rule: &&Rule<'a>| matches!(rule, Rule::TooLate { .. } | Rule::Hidden { .. } | Rule::Unfed { .. });
        let has_struck = self.premises().rules.iter().any(is_strike);
        let terms =
            terms.with("choices", Term::Ops(possible.iter().flatten().copied().collect())).with("writes", words.writes);
        match *possible {
            [] if seen.sighting.sources.is_empty() && !seen.sighting.is_initial => {
                self.say("Nothing can explain {seen}: {why}", &terms.with("why", words.unwritten));
            }
            [] => {
                let has_writes = self.definitions.by_key.of(seen.key()).any(|op| seen.could_come_from(op));
                let opening = match self.subject.spec.history.counts.failed {
                    _ if has_writes || self.writes_it_itself(&seen) => "No other operation {writes}",
                    0 => "No operation {writes}",
                    _ => "No operation that can have happened {writes}",
                };
                self.say(opening, &terms);
                self.say(if seen.sighting.is_initial { "" } else { words.not_initial }, &terms);
                self.say(", so nothing can explain {seen}", &terms);
            }
            [None] if has_struck => self.say("That leaves only the initial state to explain {seen}", &terms),
            [None] => self.say("Only the initial state can explain {seen}", &terms),
            [Some(source)] => {
                self.say(
                    if has_struck {
                        "That leaves only {choices} to explain {seen}"
                    } else {
                        "Only {choices} can explain {seen}"
                    },
                    &terms,
                );
                self.what_follows(sight, source);
            }
            [None, ..] => self.say("{seen} can come only from the initial state or {choices:or}", &terms),
            _ => self.say("{seen} can come only from {choices:or}", &terms),
        }
    }

    fn writes_it_itself(&self, seen: &Seen<'t, 'a>) -> bool {
        let written = self.definitions.facts().map(|facts| facts.written(seen.observer)).unwrap_or_default();
        written.iter().any(|written| seen.sighting.sources.contains(written))
    }

    /// What being a source tells of a write, unless the reader knows it already.
    fn what_follows(&mut self, sight: Sight<'a>, source: OpId) {
        let (words, terms) = self.sight(sight);
        let (write, observer) = (self.op(source), self.op(sight.observer));
        let is_plain = self.subject.spec.before(write, observer) && self.subject.states_visible(observer) == 1;
        let uses_the_order = |step: &Step<'a>| {
            let needs_only_the_source = matches!(
                step.rule,
                Rule::Balance { .. } | Rule::Lower { .. } | Rule::Collision { .. } | Rule::Overtakes { .. }
            );
            step.premises.contains(&self.step) && !needs_only_the_source
        };
        let findings = [
            (!write.is_required(), "took effect"),
            (!is_plain && self.certificate.steps().iter().any(uses_the_order), "comes before {observer}"),
            (terms.term("height").is_some(), words.height),
        ];
        let findings: Vec<_> = findings.into_iter().filter(|finding| finding.0).collect();
        for (at, (_, finding)) in findings.iter().enumerate() {
            self.push(match at {
                0 => ", so it ",
                _ if at + 1 == findings.len() => " and ",
                _ => ", ",
            });
            self.say(finding, &terms);
        }
    }

    pub(super) fn suppose(&mut self, sight: Sight<'a>, source: Source) {
        self.say("Suppose that {seen} comes from ", &self.sight(sight).1);
        match source {
            Some(write) => self.name(write),
            None => self.push("the initial state"),
        }
        let (words, terms) = self.sight(sight);
        if source.is_some() && terms.term("height").is_some() {
            self.say(", which then {told}", &terms.with("told", words.height));
        }
    }

    pub(super) fn cases(&mut self, sight: Sight<'a>) {
        self.say("No case is left, so nothing can explain {seen}", &self.sight(sight).1);
    }

    pub(super) fn before_source(&mut self, sight: Sight<'a>, other: OpId, source: OpId) {
        let terms = self.sight(sight).1.with("other", Term::Op(other)).with("source", Term::Op(source));
        let wording = "{other} comes before {observer} and {conflict}, so it must come before {source} too";
        self.say(wording, &terms.with("conflict", self.conflict(sight, other)));
    }

    pub(super) fn after_observer(&mut self, sight: Sight<'a>, other: OpId) {
        let source = self.premises().source_of(sight).flatten();
        let terms = self.sight(sight).1.with("other", Term::Op(other)).with_any("source", source.map(Term::Op));
        let wording = match source {
            Some(_) => "{other} comes after {source} and {conflict}, so it must come after {observer} too",
            None => "{other} {conflict}, so it must come after {observer}",
        };
        self.say(wording, &terms.with("conflict", self.conflict(sight, other)));
    }

    pub(super) fn collision(&mut self, [other, own]: [Sight<'a>; 2], pick: fn(Contradiction) -> &'static str) {
        let source = self.premises().source_of(own).flatten();
        let terms = self.sight(own).1.with("other", Term::Op(other.observer)).with_any("source", source.map(Term::Op));
        self.say(pick(if source.is_some() { self.words.shared_source } else { self.words.disagreement }), &terms);
    }

    /// Why a sight that has no source is impossible, as a clause.
    pub(super) fn unexplained(&mut self, sight: Sight<'a>) {
        let ((words, terms), premises) = (self.sight(sight), self.premises().rules);
        let has = |test: fn(&Rule<'a>) -> bool| premises.iter().any(|rule| test(rule));
        let is_inferred = self.certificate.steps().iter().any(|step| step.rule.ordering().is_some());
        let clause = if has(|rule| matches!(rule, Rule::Suppose { .. })) {
            "every way to explain what it saw leads to a contradiction"
        } else if has(|rule| matches!(rule, Rule::Hidden { .. })) {
            words.too_late
        } else if has(|rule| matches!(rule, Rule::Unfed { .. })) {
            "no operation that {writes} can have taken effect in time"
        } else if has(|rule| matches!(rule, Rule::TooLate { .. })) && is_inferred {
            "whatever {writes} would have to come after it"
        } else if has(|rule| matches!(rule, Rule::TooLate { .. })) {
            words.too_early
        } else if self.writes_it_itself(&self.seen(sight)) {
            "no other operation {writes}"
        } else {
            words.unwritten
        };
        self.say(clause, &terms.with("writes", words.writes));
    }
}
