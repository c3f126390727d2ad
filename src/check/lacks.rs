//! Notices a history that keeps a part of its operations where Pine does not look.
//!
//! A missing value is nil, a read of nil matches anything, and keys that are not seen are one key, so such a history
//! tends to pass. It is refused where a part is plainly missing or misplaced, and else gets a warning. Whole events
//! are read again only once the operations give cause, and then only a few.

use foldhash::{HashMap, HashSet};

use crate::edn::{Value, View};
use crate::error::Error;
use crate::history::{
    Completion, FieldPath, History, Op, Part, Position, RETURNING, Shape, Stray, Strays, UnheededFailure,
};
use crate::mention::option;
use crate::order::hint_field_names;

/// The verbs that mean nothing without a value.
const STORING: [&str; 7] = ["write", "cas", "add", "remove", "enqueue", "append", "txn"];

/// A harness drops a field by habit, so its first operations show it.
const OPERATIONS_SEARCHED: usize = 4096;

/// The most events that are read again for one question.
const EVENTS_READ: usize = 48;

type Finding = Result<Option<String>, Error>;

/// Of a user's own model, Pine does not know which operations need a value.
pub(super) fn examine(history: &mut History, is_own_model: bool) -> Result<(), Error> {
    let questions: &[fn(&History) -> Finding] =
        if is_own_model { &[any_value] } else { &[function, stored_values, results, any_value, key] };
    let mut warnings = Vec::from_iter(ending(history, is_own_model)?);
    for question in questions {
        warnings.extend(question(history)?);
    }
    warnings.extend(unseen_places(history)?);
    history.warnings.extend(warnings);
    Ok(())
}

/// One event of an operation, read again.
struct Seen {
    at: Position,
    event: Value,
    /// Without hints.
    strays: Strays,
}

impl Seen {
    fn at(history: &History, at: Position) -> Self {
        let (event, mut strays) = history.strays(at);
        if !strays.0.is_empty() {
            let hints = hint_field_names();
            strays.0.retain(|stray| !hints.contains(&stray.path.0[0].as_str()) && history.field(&stray.path).is_none());
        }
        Self { at, event, strays }
    }

    /// The event that gives the operation its value.
    fn of(history: &History, op: Op<'_>) -> Self {
        Self::at(history, if op.completed_ok() { op.last_event() } else { op.invoked() })
    }

    fn has(&self, part: Part) -> bool {
        self.event.get(part.name()).is_some()
    }

    fn filled(&self, part: Part) -> Option<&Stray> {
        self.strays.guess(part).filter(|stray| !stray.value.is_nil())
    }

    /// Those that could be anything.
    fn unexplained(&self) -> impl Iterator<Item = &Stray> {
        self.strays.0.iter().filter(|stray| !stray.value.is_nil() && !stray.is_bystander())
    }

    fn advice(&self, part: Part) -> String {
        self.strays.advice(part, &self.event)
    }
}

fn may_have_happened(op: &Op<'_>) -> bool {
    op.operation().completion != Completion::Fail
}

/// As in `:value (at val)`.
fn named(history: &History, part: Part) -> String {
    let place =
        if history.places.has(part) { format!(" (at {})", history.places.spelling(part)) } else { String::new() };
    format!(":{}{place}", part.name())
}

/// Refuses a list that has its types under another name, and warns of one that speaks of failures in other words. A
/// user's own model may read such a field itself, as it would a cas's `"ok": false`.
fn ending(history: &History, is_own_model: bool) -> Finding {
    let Some(UnheededFailure { place, refusal, stray }) = &history.unheeded_failure else { return Ok(None) };
    let finding = format!("has no :type, so it counts as :ok, but its {} is {}", stray.path, stray.value.brief());
    let is_type = stray.as_type().is_some() && !history.places.has(Part::Type);
    if is_type && !is_own_model {
        let cause =
            format!("{}this {finding}. If that is how it ended, give {}", refusal.cause(), stray.as_option(Part::Type));
        return Err(refusal.clone().because(cause));
    }
    Ok((is_type || !is_own_model).then(|| {
        format!("The operation at {place} {finding}. Give it the :type :fail if it had no effect, :info if nobody knows, and else :ok.")
    }))
}

fn function(history: &History) -> Finding {
    let Some(op) = history.ops().next().filter(|_| history.functions.iter().all(Value::is_nil)) else {
        return Ok(None);
    };
    let seen = Seen::at(history, op.invoked());
    Err(history.error_at(seen.at, format!("no operation has an {}. {}", named(history, Part::F), seen.advice(Part::F))))
}

/// A write of nil is an operation like any other, so long as the file says nil.
fn stored_values(history: &History) -> Finding {
    let stores: Vec<_> = history.verbs().map(|verb| STORING.contains(&verb)).collect();
    let writes = history.ops().filter(|op| stores[usize::from(op.operation().f)]).filter(may_have_happened);
    let blanks = writes.clone().take(OPERATIONS_SEARCHED).filter(|op| op.value().is_nil());
    for (op, seen) in blanks.take(EVENTS_READ).map(|op| (op, Seen::of(history, op))) {
        let are_all_blank = || writes.clone().all(|op| op.value().is_nil());
        let is_elsewhere = seen.filled(Part::Value).is_some() && (!seen.has(Part::Value) || are_all_blank());
        if seen.has(Part::Value) && !is_elsewhere {
            continue;
        }
        let (f, value, advice) = (op.function().brief(), named(history, Part::Value), seen.advice(Part::Value));
        let has_no_values = || history.ops().all(|op| op.value().is_nil());
        if is_elsewhere || are_all_blank() && (seen.unexplained().next().is_some() || has_no_values()) {
            return Err(history.error_at(seen.at, format!("this {f} has no {value}. {advice}")));
        }
        let place = history.place(seen.at);
        return Ok(Some(format!(
            "The {f} at {place} has no {value}, so it was taken for one of nil. Some encoders leave out 0 and \"\"."
        )));
    }
    Ok(None)
}

/// Asks of each kind of read that never returned anything but nil, or what Go has for it.
fn results(history: &History) -> Finding {
    // An increment need not return its count, unless nothing else shows one.
    let has_reads = history.verbs().any(|verb| verb == "read");
    let returns = |verb: &str| RETURNING.contains(&verb) && (verb != "inc" || !has_reads);
    let is_blank = |op: Op<'_>| {
        matches!(op.value().view(), View::Nil | View::Int(0) | View::String(""))
            || Shape::of(op.value()) == Shape::PairWithNil
    };
    for (number, _) in (0..).zip(history.verbs()).filter(|(_, verb)| returns(verb)) {
        let reads = history.ops().filter(|op| u32::from(op.operation().f) == number && op.completed_ok());
        if !reads.clone().all(is_blank) {
            continue;
        }
        let reads: Vec<_> = spread(reads).into_iter().map(|op| (op, Seen::of(history, op))).collect();
        if let Some(warning) = blank_results(history, &reads)? {
            return Ok(Some(warning));
        }
    }
    Ok(None)
}

fn blank_results(history: &History, reads: &[(Op<'_>, Seen)]) -> Finding {
    let Some((op, first)) = reads.first() else { return Ok(None) };
    let f = op.function().brief();
    if history.places.has(Part::Result) {
        let cause = format!("no {f} has a {}. {}", named(history, Part::Result), first.advice(Part::Result));
        let is_there = reads.iter().any(|read| read.1.has(Part::Result));
        return if is_there { Ok(None) } else { Err(history.error_at(first.at, cause)) };
    }
    let has_value = reads.iter().any(|read| read.1.has(Part::Value));
    let is_written = |value: &Value| history.ops().any(|op| op.value() == value);
    for (op, seen) in reads {
        let by_name = || seen.filled(Part::Result).or_else(|| seen.filled(Part::Value));
        let by_content = || seen.unexplained().find(|stray| !has_value && is_written(&stray.value));
        let Some(stray) = by_name().or_else(by_content).filter(|stray| stray.value != *op.value()) else { continue };
        let mend = stray.as_option(Part::Result);
        // Beside a plain nil, a client's whole response or a word such as :not-found is only a note.
        let is_note = match stray.value.view() {
            View::Map(_) | View::Keyword(_) | View::Bool(_) | View::String(_) => !is_written(&stray.value),
            _ => false,
        };
        let observation = format!("{f} has a result in its :value, but");
        return if has_value && is_note {
            let (place, path) = (history.place(seen.at), &stray.path);
            Ok(Some(format!(
                "No {observation} the one at {place} has the field {path}. If that is what it returned, give {mend}."
            )))
        } else {
            let cause = format!(
                "no {observation} this one has the field {}. If that is what it returned, give {mend}",
                stray.path
            );
            Err(history.error_at(seen.at, cause))
        };
    }
    let strays = reads.iter().find_map(|read| read.1.unexplained().find(|stray| !stray.is_map()));
    let mend = strays.map_or_else(|| option("field").pair("result", "PATH").to_string(), |s| s.as_option(Part::Result));
    let value = named(history, Part::Value);
    Ok((!has_value).then(|| {
        format!("No {f} has a {value}, so each was taken to return nil. If its result is kept elsewhere, say so with {mend}.")
    }))
}

/// Locks and users' models may do without values, but then should have nothing that looks like one.
fn any_value(history: &History) -> Finding {
    if !history.ops().all(|op| op.value().is_nil()) {
        return Ok(None);
    }
    let Some(op) = history.ops().find(|op| op.completed_ok()) else { return Ok(None) };
    let seen = Seen::of(history, op);
    let of_a_lock = |stray: &&Stray| ["client", "fence"].iter().any(|name| stray.value.get(name).is_some());
    let stray = seen.strays.0.iter().find(of_a_lock).or_else(|| seen.filled(Part::Value));
    Ok(stray.map(|stray| {
        let (place, mend) = (history.place(seen.at), stray.as_option(Part::Value));
        format!(
            "No operation has a :value, but the one at {place} has the field {}. If that is its value, give {mend}.",
            stray.path
        )
    }))
}

/// A field of every invocation that takes several values, and that neither the process nor the `:f` decides.
fn key(history: &History) -> Finding {
    let Some(op) = history.ops().next().filter(|_| history.field(&FieldPath::key()).is_none()) else { return Ok(None) };
    if history.places.has(Part::Key) {
        return Ok(None);
    }
    let first = Seen::at(history, op.invoked());
    let is_name = |value: &Value| value.as_i64().is_some() || value.as_str().or(value.as_keyword()).is_some();
    let candidates: Vec<_> = first.unexplained().filter(|stray| is_name(&stray.value)).collect();
    if candidates.is_empty() {
        return Ok(None);
    }
    let sample: Vec<_> = spread(history.ops()).into_iter().map(|op| (op, history.event(op.invoked()))).collect();
    for stray in candidates {
        let values = sample.iter().map(|(op, event)| Some((*op, stray.path.follow(0, event)?)));
        let Some(values) = values.collect::<Option<Vec<_>>>() else { continue };
        let distinct = values.iter().map(|pair| pair.1).collect::<HashSet<_>>().len();
        let is_decided_by = |cause: fn(Op<'_>) -> u32| {
            let mut first_values = HashMap::default();
            let is_constant =
                values.iter().all(|&(op, value)| *first_values.entry(cause(op)).or_insert(value) == value);
            is_constant && first_values.len() < values.len()
        };
        let acts_as_key = || {
            2 * distinct <= values.len()
                && !is_decided_by(|op| op.operation().process)
                && !is_decided_by(|op| op.operation().f.into())
        };
        let (path, mend) = (&stray.path, stray.as_option(Part::Key));
        if distinct > 1 && stray.is_spelled_as(Part::Key) && history.is_list {
            let cause =
                format!("the operations have several {path}s and no :key. If those are their keys, give {mend}");
            return Err(history.error_at(first.at, cause));
        }
        let is_in_values = || history.ops().all(|op| Shape::of(op.value()) != Shape::Other);
        if distinct > 1 && (stray.may_be(Part::Key) || acts_as_key()) && !is_in_values() {
            return Ok(Some(format!(
                "The operations differ in {path}, which was not read, so all were taken to be on one object. If it is their key, give {mend}."
            )));
        }
    }
    Ok(None)
}

/// A place that is nowhere in the file is most likely mistyped. Only a list in which nothing failed has a reason.
fn unseen_places(history: &History) -> Finding {
    let (Some(&part), Some(op)) = (history.unseen.first(), history.ops().next()) else { return Ok(None) };
    let (name, given) = (named(history, part), option("field").pair(part.name(), history.places.spelling(part)));
    if history.unseen.contains(&Part::Key) {
        let seen = Seen::at(history, op.invoked());
        let cause = format!("no operation has a {}. {}", named(history, Part::Key), seen.advice(Part::Key));
        return Err(history.error_at(seen.at, cause));
    }
    Ok(Some(format!("No operation has a {name}, so {given} read nothing.")))
}

/// A few from all over the history, as keys often come one after another.
fn spread<'h>(ops: impl Iterator<Item = Op<'h>> + Clone) -> Vec<Op<'h>> {
    let step = ops.clone().count().div_ceil(EVENTS_READ).max(1);
    ops.step_by(step).collect()
}
