//! The fast paths for an event as `prn` prints it: `{:index 0, :type :ok, :process 3, :f :read, :value 1}`.
//!
//! They give up at anything unusual, errors included. The general reader then starts the event again, and is the
//! definition of what they must return.

use super::cursor::Cursor;
use super::head::{self, Head};
use crate::edn::Value;
use crate::history::Event;
use crate::input::batch::{Batch, Draft, Key, Selection};

/// Adds an event whose keys are in Jepsen's order, and returns where it ends.
#[inline(always)]
pub(super) fn add_in_usual_order(text: &[u8], at: usize, selection: &Selection, batch: &mut Batch) -> Option<usize> {
    // With room for certain, the event is built in place. The other path makes more.
    if selection.wants_usual_keys || batch.events.len() == batch.events.capacity() {
        return None;
    }
    let Head { time, kind, process, f, length } = head::read(text.get(at..)?)?;
    let mut rest = Cursor(text.get(at + length..)?);
    let (f, value) = (Value::packed_keyword(f)?, rest.value()?);
    let time = time.map_or(Event::UNTIMED, |time| time as f64);
    batch.events.push(Event { kind: Some(kind), process: process.into(), f, value, time });
    if !rest.eat(b"}") {
        rest = batch.add_fields(selection, |draft| {
            rest.expect(b", ")?;
            entries(rest, draft)
        })?;
    }
    Some(text.len() - rest.0.len())
}

/// Reads an event with its keys in any order, and returns where it ends.
#[inline]
pub(super) fn read_event(text: &[u8], at: usize, draft: &mut Draft) -> Option<usize> {
    let rest = entries(Cursor(text[at..].strip_prefix(b"{")?), draft)?;
    Some(text.len() - rest.0.len())
}

/// Every entry of an event whose keys are keywords.
pub(super) fn whole(text: &[u8]) -> Option<Value> {
    // The cursor looks a word ahead, so it needs room after the last value.
    let padded = [text, &[b' '; 8]].concat();
    let mut rest = Cursor(padded.strip_prefix(b"{")?);
    let mut entries = Vec::with_capacity(8);
    loop {
        if !rest.0.starts_with(b":") {
            return None;
        }
        let key = rest.value()?;
        rest.expect(b" ")?;
        entries.push((key, rest.value()?));
        if rest.eat(b"}") {
            return Some(Value::map(entries));
        }
        rest.expect(b", ")?;
    }
}

/// Reads up to the end of the event.
#[inline(always)]
fn entries<'a>(mut rest: Cursor<'a>, draft: &mut Draft) -> Option<Cursor<'a>> {
    let has_shortcuts = !draft.selection.wants_usual_keys && !draft.has_usual_keys();
    loop {
        if !has_shortcuts {
            entry(&mut rest, draft)?;
        } else if rest.eat(b":index ") {
            rest.skip_value()?;
        } else if rest.eat(b":type ") {
            draft.claim(Key::TYPE).ok()?;
            draft.event.kind = Some(rest.event_type()?);
        } else if rest.eat(b":process ") {
            draft.claim(Key::PROCESS).ok()?;
            draft.event.process = rest.value()?;
        } else if rest.eat(b":f ") {
            draft.claim(Key::F).ok()?;
            draft.event.f = rest.value()?;
        } else if rest.eat(b":value ") {
            draft.claim(Key::VALUE).ok()?;
            draft.event.value = rest.value()?;
        } else {
            entry(&mut rest, draft)?;
        }
        // Each of these also proves that the value has ended.
        if rest.eat(b", ") {
            continue;
        }
        if rest.eat(b"}") {
            return Some(rest);
        }
        rest.expect(b" ")?;
    }
}

/// Any key and its value.
#[inline(always)]
fn entry(rest: &mut Cursor, draft: &mut Draft) -> Option<()> {
    rest.expect(b":")?;
    let name = rest.name()?;
    rest.expect(b" ")?;
    let Some(key) = draft.selection.key(name) else { return rest.skip_value() };
    draft.claim(key).ok()?;
    draft.set(key, rest.value()?);
    Some(())
}
