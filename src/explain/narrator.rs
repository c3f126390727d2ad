//! Sentences about operations: naming each as the history has it, and saying why one precedes another.

use std::cell::RefCell;

use super::Subject;
use crate::edn::Value;
use crate::history::{Member, Op};
use crate::outcome::Edge;

/// A longer operation is spelled out only once.
const LONGEST_REPEATED: usize = 32;

pub(super) struct Narrator<'s, 'a> {
    subject: &'s Subject<'a>,
    /// The operations that the reader will see, and must be able to tell apart.
    pub cast: &'s [Op<'a>],
    /// All that were checked with them.
    pub members: &'s [Member],
    story: RefCell<Story<'a>>,
}

#[derive(Default)]
pub(super) struct Story<'a> {
    pub sentences: Vec<String>,
    pub edges: Vec<Edge>,
    pub named: Vec<Op<'a>>,
}

impl<'s, 'a> Narrator<'s, 'a> {
    pub fn new(subject: &'s Subject<'a>, cast: &'s [Op<'a>], members: &'s [Member]) -> Self {
        Self { subject, cast, members, story: RefCell::default() }
    }

    pub fn finish(self) -> Story<'a> {
        self.story.into_inner()
    }

    /// With its index and line the first time, and after that only with what tells it apart.
    pub fn name(&self, op: Op<'a>) -> String {
        let named = &mut self.story.borrow_mut().named;
        if named.iter().all(|other| other.id() != op.id()) {
            named.push(op);
            return quote(self.subject, op);
        }
        let is_alike = |other: &Op<'_>| {
            other.id() != op.id() && (other.f(), other.key(), other.value()) == (op.f(), op.key(), op.value())
        };
        let (action, index) = (action(self.subject, op), || self.subject.spec.history.index(op.last_event()));
        if action.len() > LONGEST_REPEATED {
            format!("{} (index {})", function(self.subject, op), index())
        } else if self.cast.iter().chain(named.iter()).any(is_alike) {
            format!("{action} (index {})", index())
        } else {
            action
        }
    }

    /// Such as "A, B and C", or "A, B, C or 4 more".
    pub fn names(&self, ops: &[Op<'a>], conjunction: &str) -> String {
        const MOST: usize = 3;
        let names = ops.iter().take(MOST).map(|&op| self.name(op));
        let rest = (ops.len() > MOST).then(|| format!("{} more", ops.len() - MOST));
        list(names.chain(rest), conjunction)
    }

    pub fn say(&self, sentence: String) {
        let sentences = &mut self.story.borrow_mut().sentences;
        if !sentences.contains(&sentence) {
            sentences.push(sentence);
        }
    }

    /// Says why each of these hard edges holds, unless that is said already.
    pub fn edges(&self, edges: &[(Op<'a>, Op<'a>)]) {
        let spec = self.subject.spec;
        let mut in_real_time = Vec::new();
        for &(a, b) in edges {
            let Some(reason) = self.record(a, b) else { continue };
            let by_clock = spec.without_hints().before(a, b);
            if by_clock && (a.process() != b.process() || spec.in_real_time()) {
                in_real_time.push((a, b));
                continue;
            }
            self.real_time(&std::mem::take(&mut in_real_time));
            let (first, second) = (self.name(a), self.name(b));
            self.say(match self.subject.system {
                _ if by_clock => format!("Process {} ran {first} before {second}.", a.process().brief()),
                Some(_) => format!("The hints put {first} before {second}: {reason}."),
                None => format!("Your oracle puts {first} before {second}."),
            });
        }
        self.real_time(&in_real_time);
    }

    /// One clause for each run of edges that share an end.
    fn real_time(&self, mut edges: &[(Op<'a>, Op<'a>)]) {
        let mut clauses = Vec::new();
        while let Some(&(a, b)) = edges.first() {
            let mut earlier: Vec<_> =
                edges.iter().take_while(|edge| edge.1.id() == b.id()).map(|edge| edge.0).collect();
            let mut later: Vec<_> = edges.iter().take_while(|edge| edge.0.id() == a.id()).map(|edge| edge.1).collect();
            (if earlier.len() > 1 { &mut later } else { &mut earlier }).truncate(1);
            clauses.push(format!(
                "{} returned before {} began",
                self.names(&earlier, "and"),
                self.names(&later, "and")
            ));
            edges = &edges[earlier.len().max(later.len())..];
        }
        if !clauses.is_empty() {
            self.say(format!("In real time, {}.", clauses.join(", and ")));
        }
    }

    /// The reason for a hard edge that is new to the story.
    fn record(&self, a: Op<'a>, b: Op<'a>) -> Option<String> {
        let edges = &mut self.story.borrow_mut().edges;
        if edges.iter().any(|edge| (edge.from, edge.to) == (a.id(), b.id())) {
            return None;
        }
        let reason = self.subject.spec.reason(a, b)?;
        edges.push(Edge { from: a.id(), to: b.id(), reason: reason.clone() });
        Some(reason)
    }
}

/// Such as `:write 3 (index 7, line 8)`.
pub(super) fn quote(subject: &Subject<'_>, op: Op<'_>) -> String {
    let (history, at) = (subject.spec.history, op.last_event());
    let mut quote = action(subject, op);
    quote.extend([" (index ", itoa::Buffer::new().format(history.index(at))]);
    if let Some(line) = history.line(at) {
        quote.extend([", line ", itoa::Buffer::new().format(line)]);
    }
    quote + ")"
}

fn function(subject: &Subject<'_>, op: Op<'_>) -> String {
    subject.spec.history.functions[usize::from(op.operation().f)].brief()
}

fn action(subject: &Subject<'_>, op: Op<'_>) -> String {
    let mut action = String::with_capacity(64) + &function(subject, op);
    match op.key().filter(|_| subject.model_name != "kv") {
        Some(key) => action.extend([" ", &Value::pair(key.clone(), op.value().clone()).brief()]),
        None if subject.model_name == "mutex" && op.value().is_nil() => {}
        None => action.extend([" ", &op.value().brief()]),
    }
    action
}

/// Such as "a, b or c".
pub(super) fn list(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    let mut items: Vec<_> = items.into_iter().collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} {conjunction} {last}", items.join(", ")) }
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
