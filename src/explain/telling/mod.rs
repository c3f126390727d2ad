//! Words a checked proof: a sentence for each step, and a headline for its contradiction.

mod counts;
mod grounds;
mod heights;
mod orderings;
mod search;
mod sources;

use super::claim::{Claim, Term};
use super::failure::ToldStep;
use super::narrator::{Narrator, USUAL_LENGTH};
use super::subject::Subject;
use super::vocabulary::Vocabulary;
use crate::certificate::{Certificate, Definitions, Premises, Rule};
use crate::history::{Op, OpId};
use crate::search::propagate::{SHORT, counted, named};

pub(super) use search::remarks;

pub(super) struct Teller<'t, 's, 'a> {
    subject: &'s Subject<'a>,
    definitions: &'t Definitions<'a>,
    certificate: &'t Certificate<'a>,
    narrator: &'t mut Narrator<'s, 'a>,
    words: &'static Vocabulary,
    /// The number of the step that is being told.
    step: usize,
    text: String,
}

impl<'t, 's, 'a> Teller<'t, 's, 'a> {
    pub fn new(
        subject: &'s Subject<'a>,
        definitions: &'t Definitions<'a>,
        certificate: &'t Certificate<'a>,
        narrator: &'t mut Narrator<'s, 'a>,
    ) -> Self {
        let words = subject.explainer.vocabulary();
        Self { subject, definitions, certificate, narrator, words, step: 0, text: String::new() }
    }

    /// Why the operation is impossible, as a clause.
    pub fn clause(&mut self, impossible: OpId) -> String {
        self.step = self.certificate.steps().len() - 1;
        match &self.certificate.steps()[self.step].rule {
            Rule::Cycle { ops } => self.in_a_cycle(ops),
            &Rule::Tied { ops } => self.say(self.words.tied.clause, &self.tie(ops)),
            &Rule::Sources { sight, .. } | &Rule::Cases { sight } => self.unexplained(sight),
            &Rule::Collision { sights } => self.collision(sights, |words| words.clause),
            Rule::Balance { tally, is_too_high, cuts, heights } => {
                self.misfit(impossible, tally, *is_too_high, cuts, *heights)
            }
            Rule::Overtakes { tally, .. } => self.overtaken(tally),
            Rule::Exhaustion { ops, .. } => self.exhausted(ops),
            _ => unreachable!("a checked proof ends in a contradiction"),
        }
        std::mem::take(&mut self.text)
    }

    pub fn steps(&mut self) -> Vec<ToldStep> {
        let (mut told, mut depth) = (Vec::with_capacity(self.certificate.steps().len()), 0);
        for (number, step) in self.certificate.steps().iter().enumerate() {
            (self.step, self.text) = (number, String::with_capacity(USUAL_LENGTH));
            depth += usize::from(matches!(step.rule, Rule::Suppose { .. }));
            let rule = self.tell(&step.rule);
            let ends_a_case = step.rule.is_contradiction() && depth > 0;
            self.text.push_str(if ends_a_case { ". That rules out this case." } else { "." });
            if let Some(first) = self.text.get_mut(..1) {
                first.make_ascii_uppercase();
            }
            let ops: indexmap::IndexSet<_, foldhash::fast::RandomState> =
                named(&step.rule).into_iter().chain(counted(&step.rule)).collect();
            let (ops, premises) = (ops.into_iter().collect(), step.premises.clone());
            told.push(ToldStep { rule, ops, premises, depth, sentence: std::mem::take(&mut self.text) });
            depth -= usize::from(ends_a_case);
        }
        told
    }

    /// Tells the step but for its full stop, and gives the name of its rule.
    fn tell(&mut self, rule: &Rule<'a>) -> &'static str {
        let (name, ()) = match rule {
            &Rule::Edge { first, second } => ("edge", self.edge(first, second)),
            &Rule::Ranked { first, second } => ("ranked", self.say(self.words.ranked.sentence, &pair(first, second))),
            &Rule::Tied { ops } => ("tied", self.say(self.words.tied.sentence, &self.tie(ops))),
            Rule::Fresh { first, read, writes } => ("fresh", self.fresh(*first, *read, writes)),
            Rule::Cycle { ops } => ("cycle", self.cycle(ops)),
            Rule::TooLate { sight, writes } => ("too-late", self.too_late(*sight, writes)),
            Rule::Hidden { sight, barrier, .. } => ("hidden", self.hidden(*sight, *barrier, &counted(rule))),
            Rule::Unfed { sight, barrier, writes } => ("unfed", self.unfed(*sight, *barrier, writes)),
            Rule::Sources { sight, possible } => ("sources", self.sources(*sight, possible)),
            &Rule::Suppose { sight, source } => ("suppose", self.suppose(sight, source)),
            &Rule::Cases { sight } => ("cases", self.cases(sight)),
            &Rule::BeforeSource { sight, other, source } => ("before-source", self.before_source(sight, other, source)),
            &Rule::AfterObserver { sight, other } => ("after-observer", self.after_observer(sight, other)),
            &Rule::Collision { sights } => ("collision", self.collision(sights, |words| words.sentence)),
            &Rule::SameOrder { takers, given, shown } => ("same-order", self.same_order(takers, given, shown)),
            Rule::Count(count) => ("count", self.count(count)),
            Rule::Lower { tally, first, second } => ("lower", self.lower(tally, *first, *second)),
            Rule::Balance { tally, is_too_high, cuts, heights } => {
                ("balance", self.balance(tally, *is_too_high, cuts, *heights))
            }
            Rule::Behind { taker, cut } => ("behind", self.behind(*taker, cut)),
            Rule::Overtakes { taker, tally, .. } => ("overtakes", self.overtakes(*taker, tally)),
            Rule::Exhaustion { ops, until, .. } => ("exhaustion", self.exhaustion(ops, *until)),
        };
        name
    }

    fn premises(&self) -> Premises<'t, 'a> {
        self.certificate.premises(self.definitions, self.step)
    }

    fn op(&self, id: OpId) -> Op<'a> {
        Op::of(self.subject.spec.history, id)
    }

    fn say(&mut self, wording: &str, terms: &Claim) {
        self.narrator.fill(wording, terms, &mut self.text);
    }

    fn push(&mut self, words: &str) {
        self.text.push_str(words);
    }

    fn name(&mut self, id: OpId) {
        self.narrator.name(id, &mut self.text);
    }

    /// Such as ` (indices 1, 5 and 9)`, or of many, ` (from index 1 to index 2999)`.
    fn indices(&mut self, ops: &[OpId]) {
        let index = |id: OpId| self.subject.spec.history.index(self.op(id).last_event());
        let by_event = |&id: &OpId| self.op(id).last_event();
        let text = match (ops.iter().copied().min_by_key(by_event), ops.iter().copied().max_by_key(by_event)) {
            (Some(first), Some(last)) if ops.len() > SHORT => {
                format!("from index {} to index {}", index(first), index(last))
            }
            _ => {
                let mut indices: Vec<_> = ops.iter().map(|&id| index(id)).collect();
                indices.sort_unstable();
                let all: Vec<_> = indices.iter().map(i64::to_string).collect();
                match all.split_last() {
                    Some((last, [])) => format!("index {last}"),
                    Some((last, others)) => format!("indices {} and {last}", others.join(", ")),
                    None => return,
                }
            }
        };
        self.text.extend([" (", &text, ")"]);
    }
}

fn terms() -> Claim {
    Claim::new("", "")
}

fn pair(first: OpId, second: OpId) -> Claim {
    terms().with("first", Term::Op(first)).with("second", Term::Op(second))
}
