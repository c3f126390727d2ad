//! The fast paths for an event as `prn` prints it: `{:index 0, :type :ok, :process 3, :f :read, :value 1}`.
//!
//! They give up at anything unusual, errors included. The general reader then starts the event again, and is the
//! definition of what they must return.

use std::ops::Range;

use super::cursor::Cursor;
use super::head::{self, Head, Pattern};
use super::pairs::SmallPairs;
use crate::edn::Value;
use crate::history::{Event, push_in_place};
use crate::input::batch::{Batch, Draft};
use crate::input::selection::{Key, Selection};

/// What the last events had, and the next is likely to have too.
#[derive(Default)]
pub(super) struct Recent {
    pattern: Pattern,
    pairs: SmallPairs,
}

/// As [`Syntax::usual_events`](super::syntax::Syntax::usual_events), for events in Jepsen's order, one on each line.
#[inline(never)]
pub(super) fn add_usual_lines(
    text: &[u8],
    starts: Range<usize>,
    origin: usize,
    recent: &mut Recent,
    selection: &Selection,
    batch: &mut Batch,
) -> Option<usize> {
    if selection.wants_usual_keys {
        return None;
    }
    let (mut rest, mut left_after_last) = (Cursor(text.get(starts.start..)?), None);
    let (left_at_origin, left_at_limit) = (text.len() - origin, text.len().saturating_sub(starts.end));
    while rest.0.len() > left_at_limit
        && let Some(after) = add_in_usual_order(rest, recent, selection, batch)
    {
        batch.starts.push((left_at_origin - rest.0.len()) as u32);
        (rest, left_after_last) = (after, Some(after.0.len()));
        if !rest.eat(b"\n") && !rest.eat(b"\r\n") {
            break;
        }
    }
    Some(text.len() - left_after_last?)
}

/// Adds an event whose keys are in Jepsen's order, and returns what follows it.
#[inline(always)]
fn add_in_usual_order<'a>(
    mut rest: Cursor<'a>,
    recent: &mut Recent,
    selection: &Selection,
    batch: &mut Batch,
) -> Option<Cursor<'a>> {
    let Head { time, kind, process, f, length } = head::read(rest.0, &mut recent.pattern)?;
    rest.0 = rest.0.get(length..)?;
    let (value, f) = (recent.pairs.value(&mut rest)?, Value::packed_keyword(f)?);
    push_in_place(&mut batch.events, || Event { kind: Some(kind), process: process.into(), f, value, time });
    if rest.eat(b"}") { Some(rest) } else { batch.add_fields(selection, |draft| last_entries(rest, draft)) }
}

/// Reads from the value of the last usual key to the end of the event.
#[inline(always)]
fn last_entries<'a>(mut rest: Cursor<'a>, draft: &mut Draft) -> Option<Cursor<'a>> {
    loop {
        rest.expect(b", :")?;
        entry(&mut rest, draft)?;
        if rest.eat(b"}") {
            return Some(rest);
        }
    }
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
    let has_shortcuts = !draft.selection.wants_usual_keys;
    loop {
        if !has_shortcuts {
            rest.expect(b":")?;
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
        } else if rest.eat(b":time ") {
            draft.event.time = Event::time_of(&rest.value()?);
        } else {
            rest.expect(b":")?;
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

/// Any key, from after its colon, and its value.
#[inline(always)]
fn entry(rest: &mut Cursor, draft: &mut Draft) -> Option<()> {
    if let Some(plain) = draft.selection.plain_key(rest.0) {
        draft.claim(plain.key).ok()?;
        rest.0 = rest.0.get(plain.length..)?;
        draft.set_field(plain.slot, rest.value()?);
    } else {
        *rest = other_entry(*rest, draft)?;
    }
    Some(())
}

#[inline(never)]
fn other_entry<'a>(mut rest: Cursor<'a>, draft: &mut Draft) -> Option<Cursor<'a>> {
    let name = rest.name()?;
    rest.expect(b" ")?;
    match draft.selection.key(name) {
        Some(key) => {
            draft.claim(key).ok()?;
            draft.set(key, rest.value()?);
        }
        None if draft.is_record() => draft.pass_over(name, &rest.value()?),
        None => rest.skip_value()?,
    }
    Some(rest)
}
