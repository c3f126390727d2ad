//! The way back from a position to the whole event, and to where the user has it.

use super::Position;
use crate::edn::{Value, View};

/// The whole events of a history, found again on demand.
pub(crate) trait Events: Send + Sync {
    fn event(&self, at: Position) -> Value;

    /// The event with each fraction that a float would round as a string of its digits. `None` if it has none.
    fn with_all_digits(&self, _at: Position) -> Option<Value> {
        None
    }

    /// The line on which the event starts, from 1.
    fn line(&self, at: Position) -> Option<usize>;

    /// The event's own `:index`.
    fn index(&self, at: Position) -> Option<i64> {
        self.event(at).get("index")?.as_i64()
    }

    /// The event's `:time`, as it has it.
    fn time(&self, at: Position) -> Option<Value> {
        self.event(at).get("time").cloned()
    }

    /// The whole name of the event's operation, where it is of a user's own types.
    fn label(&self, _at: Position) -> Option<String> {
        None
    }

    /// The event's place among those that were given, which sorting by time changes.
    fn given_at(&self, at: Position) -> Position {
        at
    }

    /// The event's line, unless an earlier event starts on it too, as in most JSON files.
    fn own_line(&self, at: Position) -> Option<usize> {
        self.line(at).filter(|&line| at == 0 || self.line(at - 1) != Some(line))
    }

    /// The maps of a file that holds only these events, which are in order.
    fn excerpt(&self, positions: &[Position]) -> Vec<Value> {
        positions.iter().map(|&at| self.numbered(at)).collect()
    }

    /// The event's `:index`, or its position if it has none.
    fn number(&self, at: Position) -> i64 {
        self.index(at).unwrap_or(at.into())
    }

    /// The whole event as a plain map that has an `:index`.
    fn numbered(&self, at: Position) -> Value {
        let event = self.event(at);
        let entries = event.entries().unwrap_or_default().iter().cloned();
        if event.get("index").is_some_and(|index| !index.is_nil()) {
            return if matches!(event.view(), View::Map(_)) { event.clone() } else { Value::map(entries) };
        }
        let index = (Value::keyword("index"), self.number(at).into());
        Value::map([index.clone()].into_iter().chain(entries.filter(|(key, _)| *key != index.0)))
    }

    /// Where to find the event, as in "line 7".
    fn place(&self, at: Position) -> String {
        match self.own_line(at) {
            Some(line) => format!("line {line}"),
            None => format!("index {}", self.number(at)),
        }
    }
}

impl Events for Vec<Value> {
    fn event(&self, at: Position) -> Value {
        self.get(at as usize).cloned().unwrap_or_default()
    }

    fn line(&self, _: Position) -> Option<usize> {
        None
    }
}

/// Events in another order than they came in. Each keeps its line and its number.
pub(super) struct Rearranged {
    pub events: Box<dyn Events>,
    /// Where each event was.
    pub sources: Vec<Position>,
}

impl Rearranged {
    fn source(&self, at: Position) -> Option<Position> {
        self.sources.get(at as usize).copied()
    }
}

impl Events for Rearranged {
    fn event(&self, at: Position) -> Value {
        self.source(at).map(|at| self.events.event(at)).unwrap_or_default()
    }

    fn line(&self, at: Position) -> Option<usize> {
        self.events.line(self.source(at)?)
    }

    fn index(&self, at: Position) -> Option<i64> {
        Some(self.events.number(self.source(at)?))
    }

    fn label(&self, at: Position) -> Option<String> {
        self.events.label(self.source(at)?)
    }

    fn given_at(&self, at: Position) -> Position {
        self.source(at).map_or(at, |at| self.events.given_at(at))
    }

    fn own_line(&self, at: Position) -> Option<usize> {
        self.events.own_line(self.source(at)?)
    }

    /// In the order that they came in, so that they are rearranged in the same way when read again.
    fn excerpt(&self, positions: &[Position]) -> Vec<Value> {
        let mut sources: Vec<_> = positions.iter().filter_map(|&at| self.source(at)).collect();
        sources.sort_unstable();
        self.events.excerpt(&sources)
    }
}
