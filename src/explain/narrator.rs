//! Turns claims into sentences, naming each operation as the history has it.

use super::Subject;
use super::claim::{Claim, Term};
use crate::edn::Value;
use crate::history::{Op, OpId};

/// A longer operation is spelled out only once.
const LONGEST_REPEATED: usize = 32;
const VALUES_LISTED: usize = 20;

pub(super) struct Narrator<'s, 'a> {
    subject: &'s Subject<'a>,
    /// The operations that the reader will see, and must be able to tell apart.
    shown: &'s [Op<'a>],
    abridged: &'s [(OpId, String)],
    /// Each with its short name.
    named: Vec<(OpId, Option<String>)>,
    /// Cleared at the first operation without a `:time`, since each event must be read again to find out.
    has_times: bool,
}

impl<'s, 'a> Narrator<'s, 'a> {
    pub fn new(subject: &'s Subject<'a>, shown: &'s [Op<'a>], abridged: &'s [(OpId, String)]) -> Self {
        Self { subject, shown, abridged, named: Vec::new(), has_times: true }
    }

    /// A claim that stands alone.
    pub fn sentence(subject: &Subject<'a>, claim: &Claim) -> String {
        Narrator::new(subject, &[], &[]).sentences(std::slice::from_ref(claim)).concat()
    }

    /// One for each claim that has a wording, but that a run of edges in real time makes one.
    pub fn sentences(&mut self, claims: &[Claim]) -> Vec<String> {
        let is_real_time = |claim: &Claim| claim.kind == "returned-before";
        let mut sentences = Vec::with_capacity(claims.len());
        for run in claims.chunk_by(|a, b| is_real_time(a) && is_real_time(b)) {
            if is_real_time(&run[0]) {
                sentences.push(self.real_time(run));
            } else if !run[0].wording.is_empty() {
                let mut sentence = self.sentence_of(&run[0]);
                if let Some(first) = sentence.get_mut(..1) {
                    first.make_ascii_uppercase();
                }
                sentences.push(sentence);
            }
        }
        sentences
    }

    /// A claim that something is impossible is worded as a clause. Before the end of a proof, it closes a case.
    fn sentence_of(&mut self, claim: &Claim) -> String {
        match claim.op("impossible") {
            Some(op) => format!("In that case {} is impossible: {}.", self.name(op), self.words(claim)),
            None => self.words(claim),
        }
    }

    pub fn words(&mut self, claim: &Claim) -> String {
        let mut text = String::with_capacity(128);
        self.fill(claim.wording, claim, &mut text);
        text
    }

    fn fill(&mut self, mut wording: &str, claim: &Claim, text: &mut String) {
        while let Some((plain, rest)) = wording.split_once('{') {
            let (slot, rest) = rest.split_once('}').expect("a wording closes its braces");
            text.push_str(plain);
            self.fill_slot(slot, claim, text);
            wording = rest;
        }
        text.push_str(wording);
    }

    fn fill_slot(&mut self, slot: &str, claim: &Claim, text: &mut String) {
        let term = |name| claim.term(name).unwrap_or_else(|| panic!("a claim of {} has no {name}", claim.kind));
        if let Some((name, words)) = slot.split_once('|') {
            let (one, many) = words.split_once('|').unwrap_or((words, ""));
            let is_one = match term(name) {
                Term::Number(number) => *number == 1,
                Term::Ops(ops) => ops.len() == 1,
                Term::Values(values) => values.len() == 1,
                _ => true,
            };
            return text.push_str(if is_one { one } else { many });
        }
        let (name, conjunction) = slot.split_once(':').unwrap_or((slot, "and"));
        match term(name) {
            Term::Op(id) => text.push_str(&self.name(*id)),
            Term::Ops(ids) => text.push_str(&list(ids.iter().map(|&id| self.name(id)), conjunction)),
            Term::Value(value) => text.push_str(&value.brief()),
            Term::Values(values) => {
                let rest = (values.len() > VALUES_LISTED).then(|| format!("{} more", values.len() - VALUES_LISTED));
                text.push_str(&list(values.iter().take(VALUES_LISTED).map(Value::brief).chain(rest), conjunction));
            }
            Term::Number(number) => text.push_str(&with_commas(*number)),
            Term::Text(words) => text.push_str(words),
            Term::Phrase(phrase) => self.fill(phrase, claim, text),
        }
    }

    /// One clause for each run of edges that share an end.
    fn real_time(&mut self, claims: &[Claim]) -> String {
        let edges: Vec<_> = claims.iter().filter_map(|claim| claim.op("first").zip(claim.op("second"))).collect();
        let (mut edges, mut clauses) = (&edges[..], Vec::new());
        while let Some(&(a, b)) = edges.first() {
            let mut earlier: Vec<_> = edges.iter().take_while(|edge| edge.1 == b).map(|edge| edge.0).collect();
            let mut later: Vec<_> = edges.iter().take_while(|edge| edge.0 == a).map(|edge| edge.1).collect();
            (if earlier.len() > 1 { &mut later } else { &mut earlier }).truncate(1);
            edges = &edges[earlier.len().max(later.len())..];
            let [earlier, later] = [earlier, later].map(|ids| list(ids.into_iter().map(|id| self.name(id)), "and"));
            clauses.push([&earlier, " returned before ", &later, " began"].concat());
        }
        ["In real time, ", &clauses.join(", and "), "."].concat()
    }

    /// In full the first time, and after that only with what tells it apart.
    pub fn name(&mut self, id: OpId) -> String {
        let op = Op::of(self.subject.spec.history, id);
        let Some(at) = self.named.iter().position(|named| named.0 == id) else {
            self.named.push((id, None));
            return self.full_name(op);
        };
        let name = self.named[at].1.take().unwrap_or_else(|| self.short_name(op));
        self.named[at].1.insert(name).clone()
    }

    /// Such as `:write 3 (index 7, line 8, time 1500)`.
    fn full_name(&mut self, op: Op<'a>) -> String {
        let (history, at) = (self.subject.spec.history, op.last_event());
        let mut name = self.action(op);
        name.extend([" (index ", itoa::Buffer::new().format(history.index(at))]);
        if let Some(line) = history.line(at) {
            name.extend([", line ", itoa::Buffer::new().format(line)]);
        }
        if self.has_times {
            match history.event(at).get("time").filter(|time| !time.is_nil()) {
                Some(time) => name.extend([", time ", &time.brief()]),
                None => self.has_times = false,
            }
        }
        name + ")"
    }

    fn short_name(&self, op: Op<'a>) -> String {
        let is_alike = |other: &Op<'_>| {
            other.id() != op.id() && (other.f(), other.key(), other.value()) == (op.f(), op.key(), op.value())
        };
        let (action, index) = (self.action(op), || self.subject.spec.history.index(op.last_event()));
        if action.len() > LONGEST_REPEATED && op.label().is_none() {
            format!("{} (index {})", self.function(op), index())
        } else if op.label().is_some() || self.shown.iter().any(is_alike) {
            format!("{action} (index {})", index())
        } else {
            action
        }
    }

    fn function(&self, op: Op<'_>) -> String {
        self.subject.spec.history.functions[usize::from(op.operation().f)].brief()
    }

    fn action(&self, op: Op<'_>) -> String {
        if let Some(label) = op.label() {
            return label;
        }
        let wording = self.subject.explainer.wording();
        let abridged = self.abridged.iter().find(|abridged| abridged.0 == op.id());
        let value = abridged.map_or_else(|| op.value().brief(), |abridged| abridged.1.clone());
        let mut action = String::with_capacity(64) + &self.function(op);
        match op.key().filter(|_| wording.quotes_keys) {
            Some(key) => action.extend([" [", &key.brief(), " ", &value, "]"]),
            None if op.value().is_nil() && !wording.quotes_nil => {}
            None => action.extend([" ", &value]),
        }
        action
    }
}

/// Whether a value, as shown, leaves some of itself out.
pub(super) fn is_cut(shown: &str) -> bool {
    shown.contains("...")
}

/// Such as "a, b or c".
fn list(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    let mut items: Vec<_> = items.into_iter().collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} {conjunction} {last}", items.join(", ")) }
}

/// Such as `-3,364`.
fn with_commas(number: i128) -> String {
    match number {
        -999..=999 => number.to_string(),
        _ => format!("{},{:03}", with_commas(number / 1000), (number % 1000).abs()),
    }
}

/// A number and its noun, such as `1 key` or `3 processes`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    match noun.strip_suffix("ry") {
        _ if number == 1 => format!("1 {noun}"),
        Some(stem) => format!("{number} {stem}ries"),
        None if noun.ends_with('s') => format!("{number} {noun}es"),
        None => format!("{number} {noun}s"),
    }
}
