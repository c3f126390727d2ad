//! Turns claims into sentences, naming each operation as the history has it.

use super::claim::{Claim, Term};
use super::clock::time;
use super::explainer::Returns;
use super::subject::Subject;
use crate::edn::Value;
use crate::history::{Completion, History, Op, OpId};

/// A longer operation is spelled out only once.
const LONGEST_REPEATED: usize = 32;
const VALUES_LISTED: usize = 20;
pub(super) const USUAL_LENGTH: usize = 192;

pub(super) struct Narrator<'s, 'a> {
    subject: &'s Subject<'a>,
    /// The operations that the reader will see, and must be able to tell apart.
    shown: &'s [Op<'a>],
    abridged: &'s [(OpId, String)],
    /// Each with its short name.
    named: Vec<(OpId, String)>,
}

/// For a claim that stands alone.
pub(crate) fn sentence(subject: &Subject<'_>, claim: &Claim) -> String {
    Narrator::new(subject, &[], &[]).sentence(claim)
}

impl<'s, 'a> Narrator<'s, 'a> {
    pub fn new(subject: &'s Subject<'a>, shown: &'s [Op<'a>], abridged: &'s [(OpId, String)]) -> Self {
        Self { subject, shown, abridged, named: Vec::with_capacity(shown.len()) }
    }

    pub fn sentence(&mut self, claim: &Claim) -> String {
        let mut text = String::with_capacity(USUAL_LENGTH);
        self.fill(claim.wording, claim, &mut text);
        if let Some(first) = text.get_mut(..1) {
            first.make_ascii_uppercase();
        }
        text
    }

    /// The operation with its process, its line and its time, as a headline has it.
    pub fn introduce(&mut self, id: OpId) -> String {
        let mut text = String::with_capacity(USUAL_LENGTH);
        text.extend(["Process ", &Op::of(self.subject.spec.history, id).process().brief(), "'s "]);
        self.name_in_full(id, true, &mut text);
        text
    }

    pub fn fill(&mut self, mut wording: &str, claim: &Claim, text: &mut String) {
        while let Some((plain, rest)) = split_at(wording, b'{') {
            let (slot, rest) = split_at(rest, b'}').expect("a wording closes its braces");
            text.push_str(plain);
            self.fill_slot(slot, claim, text);
            wording = rest;
        }
        text.push_str(wording);
    }

    fn fill_slot(&mut self, slot: &str, claim: &Claim, text: &mut String) {
        let term = |name| claim.term(name).unwrap_or_else(|| panic!("a claim of {} has no {name}", claim.kind));
        let (name, rest) =
            slot.split_at(slot.bytes().position(|byte| matches!(byte, b'|' | b':')).unwrap_or(slot.len()));
        if let Some(words) = rest.strip_prefix('|') {
            let (one, many) = split_at(words, b'|').unwrap_or((words, ""));
            let is_one = match term(name) {
                Term::Number(number) => *number == 1,
                Term::Ops(ops) => ops.len() == 1,
                Term::Values(values) => values.len() == 1,
                _ => true,
            };
            return text.push_str(if is_one { one } else { many });
        }
        let conjunction = rest.strip_prefix(':').unwrap_or("and");
        match term(name) {
            Term::Op(id) => self.name(*id, text),
            Term::Ops(ids) => list(ids, conjunction, text, |&id, text| self.name(id, text)),
            Term::Value(value) => value.push_brief(text),
            Term::Values(values) => {
                let rest = (values.len() > VALUES_LISTED).then(|| format!("{} more", values.len() - VALUES_LISTED));
                let shown: Vec<_> = values.iter().take(VALUES_LISTED).map(Value::brief).chain(rest).collect();
                list(&shown, conjunction, text, |value, text| text.push_str(value));
            }
            Term::Number(number) => push_with_commas(*number, text),
            Term::Text(words) => text.push_str(words),
            Term::Phrase(phrase) => self.fill(phrase, claim, text),
        }
    }

    /// With its index the first time, and after that only with what tells it apart.
    pub fn name(&mut self, id: OpId, text: &mut String) {
        match self.named.iter().find(|named| named.0 == id) {
            Some((_, short_name)) => text.push_str(short_name),
            // A claim that stands alone has no table to give the line.
            None => self.name_in_full(id, self.shown.is_empty(), text),
        }
    }

    fn name_in_full(&mut self, id: OpId, with_its_place: bool, text: &mut String) {
        let op = Op::of(self.subject.spec.history, id);
        let (history, at, action) = (self.subject.spec.history, op.last_event(), self.action(op));
        let mut index = itoa::Buffer::new().format(history.index(at)).to_owned();
        index.extend(step_of(history, op).map(|step| format!(", step {step}")));
        let index = index.as_str();
        text.extend([&action, " (index ", index]);
        text.push_str(match op.operation().completion {
            Completion::Info => ", crashed",
            Completion::Missing => ", unfinished",
            Completion::Ok | Completion::Fail => "",
        });
        if with_its_place {
            text.extend(history.line(at).map(|line| format!(", line {line}")));
            text.extend(time(history, at).map(|time| format!(", at {time}")));
        }
        text.push(')');
        self.named.push((id, self.short_name(op, action, index)));
    }

    fn short_name(&self, op: Op<'a>, action: String, index: &str) -> String {
        let is_alike = |other: &Op<'_>| {
            other.id() != op.id() && (other.value(), other.f(), other.key()) == (op.value(), op.f(), op.key())
        };
        let has_label = op.label().is_some();
        if action.len() > LONGEST_REPEATED && !has_label {
            self.function(op).brief() + " (index " + index + ")"
        } else if has_label || self.shown.iter().any(is_alike) {
            action + " (index " + index + ")"
        } else {
            action
        }
    }

    fn function(&self, op: Op<'_>) -> &Value {
        &self.subject.spec.history.functions[usize::from(op.operation().f)]
    }

    fn action(&self, op: Op<'_>) -> String {
        if let Some(label) = op.label() {
            return label;
        }
        let wording = self.subject.explainer.wording();
        let mut action = String::with_capacity(64);
        self.function(op).push_brief(&mut action);
        let lacks_its_result = !op.completed_ok() && self.subject.explainer.returns(op) == Returns::AResult;
        let key = op.key().filter(|_| wording.quotes_keys);
        match key {
            Some(key) => action.extend([" [", &key.brief(), " "]),
            None if op.value().is_nil() && (!wording.quotes_nil || lacks_its_result) => return action,
            None => action.push(' '),
        }
        match self.abridged.iter().find(|abridged| abridged.0 == op.id()) {
            Some((_, part)) => action.push_str(part),
            None => op.value().push_brief(&mut action),
        }
        action.extend(key.map(|_| ']'));
        action
    }
}

/// Which step of its operation it is, from 1, where one invocation stands for several, as a drain's does.
fn step_of(history: &History, op: Op<'_>) -> Option<usize> {
    let (before, after) = history.operations.split_at(op.id() as usize);
    let earlier = before.iter().rev().take_while(|other| other.invoked == op.invoked()).count();
    (earlier > 0 || after.get(1).is_some_and(|next| next.invoked == op.invoked())).then_some(earlier + 1)
}

/// As `split_once`, which takes longer to set up than a wording takes to scan.
fn split_at(text: &str, mark: u8) -> Option<(&str, &str)> {
    text.bytes().position(|byte| byte == mark).map(|at| (&text[..at], &text[at + 1..]))
}

/// Whether a value, as shown, leaves some of itself out.
pub(super) fn is_cut(shown: &str) -> bool {
    shown.contains("...")
}

/// Such as "a, b or c".
fn list<T>(items: &[T], conjunction: &str, text: &mut String, mut tell: impl FnMut(&T, &mut String)) {
    for (at, item) in items.iter().enumerate() {
        match at {
            0 => {}
            _ if at + 1 == items.len() => text.extend([" ", conjunction, " "]),
            _ => text.push_str(", "),
        }
        tell(item, text);
    }
}

/// Such as `-3,364`.
fn push_with_commas(number: i128, text: &mut String) {
    if let Ok(small @ -999..=999) = i16::try_from(number) {
        return text.push_str(itoa::Buffer::new().format(small));
    }
    push_with_commas(number / 1000, text);
    text.push_str(&format!(",{:03}", (number % 1000).abs()));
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
