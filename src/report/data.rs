//! The one place where a result becomes data. EDN, JSON and Clojure's maps are all printings of it.

use std::cell::RefCell;
use std::path::Path;
use std::time::Duration;

use foldhash::{HashMap, HashMapExt};

use super::proof::indices;
use super::stored;
use crate::edn::Value;
use crate::error::ErrorKind;
use crate::history::{History, Member, Op, OpId, Position};
use crate::outcome::{
    Checked, Conclusion, Failure, Finding, Outcome, PathStep, Refusal, Review, ToldStep, Undecided, Verdict,
};

const USUALLY_QUOTED: usize = 7;

/// What stands for an event in a result.
type EventValue<'a> = &'a dyn Fn(&History, Position) -> Value;

/// A map with keyword keys, in the order that it prints.
#[derive(Default)]
pub(crate) struct Fields(Vec<(Value, Value)>);

impl Fields {
    pub fn put(&mut self, name: &str, value: impl Into<Value>) {
        self.0.push((Value::keyword(name), value.into()));
    }

    pub fn put_path(&mut self, name: &str, path: Option<&Path>) {
        if let Some(path) = path {
            self.put(name, &*path.to_string_lossy());
        }
    }
}

impl From<Fields> for Value {
    fn from(fields: Fields) -> Self {
        Self::map_of_distinct_keys(fields.0)
    }
}

/// The result of checking `path`, open to further keys, with `event`'s value for each event that it quotes.
pub(crate) fn describe(outcome: &Outcome, path: Option<&Path>, event: EventValue<'_>) -> Fields {
    describe_in(Detail::Whole, outcome, path, event)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Detail {
    Whole,
    /// With empty orders, and nil for each key's result. [`super::printing`] fills them in.
    Outline,
}

pub(super) fn key_outline(checked: &Checked, finding: &Finding) -> Value {
    Describer { checked, event: &History::event, detail: Detail::Outline, quoted: RefCell::default() }
        .key_result(finding)
}

pub(super) fn describe_in(detail: Detail, outcome: &Outcome, path: Option<&Path>, event: EventValue<'_>) -> Fields {
    let mut fields = verdict_fields(outcome.verdict(), outcome.is_certified());
    fields.0.reserve(16);
    fields.put_path("path", path);
    fields.put_path("file", outcome.file().filter(|&file| Some(file) != path));
    let mut stats = Fields(Vec::with_capacity(13));
    if let Some(checked) = &outcome.checked {
        fields.put("model", Value::keyword(checked.model_name));
        fields.put("consistency", Value::keyword(&checked.consistency));
        if let Some(system) = checked.system {
            fields.put("system", Value::keyword(system));
        }
        if !checked.added_oracles.is_empty() {
            fields.put("oracles", Value::vector(checked.added_oracles.iter().map(|name| Value::keyword(name))));
        }
        checked.settings.iter().for_each(|(name, value)| fields.put(name, value.clone()));
        put_starts(outcome, &checked.history, &mut fields);
        let describer =
            Describer { checked, event, detail, quoted: RefCell::new(HashMap::with_capacity(USUALLY_QUOTED)) };
        if let Some(finding) = outcome.headline() {
            if let Some(key) = finding.key {
                fields.put("key", describer.key(key));
            }
            describer.conclusion(&finding.conclusion, &mut fields);
        }
        if !checked.history.keys.is_empty() {
            describer.keys(&outcome.findings, &mut fields);
        }
        put_counts(&checked.history, &mut stats);
        put_effort(&outcome.findings, &mut stats);
    } else {
        fields.put("explanation", super::text::UNREAD);
    }
    fields.put("options", outcome.options.clone());
    put_review(detail, &outcome.review, path, event, &mut fields);
    if let Some(levels) = &outcome.levels {
        fields.put(
            "levels",
            Value::map(levels.holds.iter().map(|(name, holds)| (Value::keyword(name), stored::truth(*holds)))),
        );
        fields.put("least-staleness", stored::least_staleness(levels));
        if let Some(bounds) = levels.staleness_between {
            fields.put("staleness-between", Value::vector(bounds.map(number)));
        }
    }
    stats.put("read-seconds", seconds(outcome.times.read));
    stats.put("check-seconds", seconds(outcome.times.check));
    stats.put("explain-seconds", seconds(outcome.times.explain));
    fields.put("stats", stats);
    fields.put("warnings", Value::vector(outcome.warnings.iter().map(|warning| Value::from(warning.as_str()))));
    fields
}

/// The result for a history that got no verdict.
pub(crate) fn refusal(Refusal { error, options, review }: &Refusal, path: Option<&Path>) -> Fields {
    let kind = match error.kind() {
        ErrorKind::Options => "options",
        ErrorKind::Input => "input",
        ErrorKind::Internal => "internal",
    };
    let mut details = Fields::default();
    details.put("kind", Value::keyword(kind));
    details.put("file", error.file().or(path).map_or(Value::NIL, |file| Value::from(&*file.to_string_lossy())));
    details.put("line", error.line().map_or(Value::NIL, number));
    details.put("column", error.column().map_or(Value::NIL, number));
    details.put("cause", error.cause());

    let mut fields = Fields::default();
    fields.put("valid?", Value::keyword("unknown"));
    fields.put_path("path", path);
    fields.put("error", details);
    fields.put("options", options.clone());
    put_review(Detail::Whole, review, path, &History::event, &mut fields);
    fields
}

fn put_starts(outcome: &Outcome, history: &History, fields: &mut Fields) {
    if let Some(start) = &outcome.valid_from {
        fields.put("valid-from", start.clone());
    }
    match &outcome.chosen_starts[..] {
        [] => {}
        [start] if history.keys.is_empty() => fields.put("start", start.clone()),
        starts => fields.put("starts", Value::map(history.keys.iter().cloned().zip(starts.iter().cloned()))),
    }
}

fn put_review(detail: Detail, review: &Review, path: Option<&Path>, event: EventValue<'_>, fields: &mut Fields) {
    if !review.repeats.is_empty() {
        fields.put("repeats", Value::vector(review.repeats.iter().cloned().map(Value::vector)));
    }
    if !review.stored.is_empty() {
        fields.put("stored", Value::vector(review.stored.iter().map(stored::data)));
    }
    if let Some(verdict) = stored::of_knossos(&review.stored) {
        fields.put("knossos", verdict);
    }
    if !review.others.is_empty() {
        let others = review.others.iter().map(|reply| match reply {
            Ok(outcome) => describe_in(detail, outcome, path, event).into(),
            Err(other) => refusal(other, path).into(),
        });
        fields.put("other-checks", Value::vector(others));
    }
}

/// A result with its own keys as JSON spells them: `valid` for `:valid?`. Those in users' events stay as they are.
pub(crate) fn for_json(result: &Value) -> Value {
    fn each(map: &Value, change: fn(&Value, &Value) -> (Value, Value)) -> Value {
        Value::map_of_distinct_keys(
            map.entries().unwrap_or_default().iter().map(|(key, value)| change(key, value)).collect(),
        )
    }
    if result.is_nil() {
        return Value::NIL;
    }
    each(result, |key, value| match key.as_keyword() {
        Some("results") => (key.clone(), each(value, |key, result| (key.clone(), for_json(result)))),
        Some("stored" | "other-checks") => {
            (key.clone(), Value::vector(value.as_slice().unwrap_or_default().iter().map(for_json)))
        }
        Some(name) if name.ends_with('?') => (Value::keyword(name.trim_end_matches('?')), value.clone()),
        _ => (key.clone(), value.clone()),
    })
}

struct Describer<'a> {
    checked: &'a Checked,
    event: EventValue<'a>,
    detail: Detail,
    /// A failure quotes the same few operations many times, and each is read again from the history's text.
    quoted: RefCell<HashMap<OpId, Value>>,
}

impl Describer<'_> {
    fn keys(&self, findings: &[Finding], fields: &mut Fields) {
        let keyed = || findings.iter().filter_map(|finding| Some((self.key(finding.key?), finding)));
        let keys_where = |wanted: fn(Verdict) -> bool| {
            Value::vector(keyed().filter(|(_, finding)| wanted(finding.verdict())).map(|(key, _)| key))
        };
        fields.put("failures", keys_where(|verdict| verdict == Verdict::Invalid));
        fields.put("unknowns", keys_where(|verdict| matches!(verdict, Verdict::Unknown(_))));
        let result = |finding| if self.detail == Detail::Whole { self.key_result(finding) } else { Value::NIL };
        fields.put("results", Value::map(keyed().map(|(key, finding)| (key, result(finding)))));
    }

    fn key_result(&self, finding: &Finding) -> Value {
        let mut fields =
            verdict_fields(finding.verdict(), finding.failure().is_none_or(|failure| failure.is_certified));
        self.conclusion(&finding.conclusion, &mut fields);
        let mut stats = Fields::default();
        put_effort(std::slice::from_ref(finding), &mut stats);
        fields.put("stats", stats);
        fields.into()
    }

    fn conclusion(&self, conclusion: &Conclusion, fields: &mut Fields) {
        match conclusion {
            Conclusion::Valid(order) if self.checked.show_order => {
                let order = if self.detail == Detail::Whole { &order[..] } else { &[] };
                fields.put("order", self.ops(order.iter()));
                fields.put("crashed-in-order", self.ops(order.iter().filter(|member| !member.required)));
            }
            Conclusion::Valid(_) => {}
            Conclusion::Invalid(failure) => self.failure(failure, fields),
            Conclusion::Unknown(undecided) => self.undecided(undecided, fields),
        }
    }

    fn failure(&self, failure: &Failure, fields: &mut Fields) {
        fields.put("op", self.op(failure.op));
        fields.put("previous-ok", failure.previous_ok.map_or(Value::NIL, |id| self.op(id)));
        fields.put("explanation", failure.sentences().collect::<Vec<_>>().join(" "));
        if failure.is_certified {
            fields.put("proof", Value::vector(failure.proof.iter().map(|step| self.proof_step(step))));
        }
        if let Some(valid) = failure.valid_without_hints {
            fields.put("valid-without-hints?", valid);
        }
        fields.put("counterexample", self.ops(failure.counterexample.iter()));
        let edges = failure.edges.iter().map(|edge| {
            map([("from", self.op(edge.from)), ("to", self.op(edge.to)), ("reason", edge.reason.as_str().into())])
        });
        fields.put("edges", Value::vector(edges));
        let paths = failure.final_paths.iter().map(|path| Value::vector(path.iter().map(|step| self.path_step(step))));
        fields.put("final-paths", Value::vector(paths));
    }

    fn proof_step(&self, step: &ToldStep) -> Value {
        map([
            ("rule", Value::keyword(step.rule)),
            ("ops", Value::vector(indices(&self.checked.history, step).map(Value::from))),
            ("premises", Value::vector(step.premises.iter().copied().map(number))),
            ("sentence", step.sentence.as_str().into()),
        ])
    }

    /// Shaped as Knossos's, whose users look for `:value` or `:msg` in the model.
    fn path_step(&self, step: &PathStep) -> Value {
        let model = match &step.model {
            Ok(state) if !self.checked.explainer.wording().wraps_states => state.clone(),
            Ok(state) => map([("value", state.clone())]),
            Err(message) => map([("msg", message.as_str().into())]),
        };
        map([("op", self.op(step.op)), ("model", model)])
    }

    fn undecided(&self, undecided: &Undecided, fields: &mut Fields) {
        let mut standing = Fields::default();
        standing.put("placed", number(undecided.standing.placed));
        standing.put("total", number(undecided.standing.total));
        standing.put("stuck-at", undecided.standing.stuck_at.map_or(Value::NIL, |id| self.op(id)));
        fields.put("standing", standing);
        fields.put("explanation", undecided.explanation.join(" "));
    }

    fn key(&self, key: u32) -> Value {
        self.checked.history.keys[key as usize].clone()
    }

    fn op(&self, id: OpId) -> Value {
        let history = &self.checked.history;
        let read = || (self.event)(history, Op::of(history, id).last_event());
        self.quoted.borrow_mut().entry(id).or_insert_with(read).clone()
    }

    fn ops<'m>(&self, members: impl Iterator<Item = &'m Member>) -> Value {
        Value::vector(members.map(|member| self.op(member.id)))
    }
}

fn map<const N: usize>(entries: [(&str, Value); N]) -> Value {
    Value::map_of_distinct_keys(entries.map(|(name, value)| (Value::keyword(name), value)).into())
}

fn verdict_fields(verdict: Verdict, is_certified: bool) -> Fields {
    let mut fields = Fields::default();
    if let Verdict::Unknown(cause) = verdict {
        fields.put("valid?", Value::keyword("unknown"));
        fields.put("cause", Value::keyword(cause.name()));
    } else {
        fields.put("valid?", verdict == Verdict::Valid);
        fields.put("certified?", is_certified);
    }
    fields
}

fn put_counts(history: &History, stats: &mut Fields) {
    let counts = history.counts;
    stats.put("events", i64::from(history.event_count));
    stats.put("operations", number(history.invocations()));
    stats.put("ok", number(counts.ok));
    stats.put("failed", number(counts.failed));
    stats.put("crashed", number(counts.crashed));
    stats.put("processes", number(history.processes.len()));
    if !history.keys.is_empty() {
        stats.put("keys", number(history.keys.len()));
    }
}

fn put_effort(findings: &[Finding], stats: &mut Fields) {
    let peak = findings.iter().map(|finding| finding.peak_concurrency).max();
    stats.put("peak-concurrency", number(peak.unwrap_or(0)));
    stats.put("steps", number(findings.iter().map(|finding| finding.effort.steps).sum::<u64>()));
    stats.put("backtracks", number(findings.iter().map(|finding| finding.effort.backtracks).sum::<u64>()));
    // Of several keys, the first that fails gave the answer; if none does, the one that took the most steps.
    let hardest = findings.iter().max_by_key(|finding| (finding.effort.decided_by.is_none(), finding.effort.steps));
    let decisive = findings.iter().find(|finding| finding.failure().is_some()).or(hardest);
    if let Some(technique) = decisive.and_then(|finding| finding.effort.decided_by) {
        stats.put("decided-by", Value::keyword(technique));
    }
}

fn number(count: impl TryInto<i64>) -> Value {
    Value::from(count.try_into().unwrap_or(i64::MAX))
}

fn seconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e9
}
