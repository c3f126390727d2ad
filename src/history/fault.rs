//! Why events cannot be paired, in words.

use super::{Events, Position};
use crate::error::{Cause, Error, Halt};

/// What is wrong with an event. A position is that of its process's open invocation.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    NoType,
    NoProcess,
    NotInvoked,
    StillOpen(Position),
    OtherFunction(Position),
    TooMany(&'static str, usize),
    Limit(Cause),
}

impl Fault {
    pub fn explain(self, events: &dyn Events, at: Position) -> Halt {
        let part = |at, name| events.event(at).get(name).cloned().unwrap_or_default().brief();
        let cause = match self {
            Self::Limit(cause) => return cause.into(),
            Self::NoType | Self::NoProcess if events.event(at).entries().is_none() => {
                format!("an event must be a map, but this is {}", events.event(at).brief())
            }
            Self::NoType if events.event(at).get("type").is_none() => {
                "this event has no :type; a history's events look like {:type :invoke, :process 0, :f :read}".into()
            }
            Self::NoType => format!(":type must be :invoke, :ok, :fail or :info, not {}", part(at, "type")),
            Self::NoProcess => "this event has no :process".into(),
            Self::NotInvoked => {
                format!(
                    "process {} completes with {}, but has no open invocation",
                    part(at, "process"),
                    part(at, "type")
                )
            }
            Self::StillOpen(open) => format!(
                "process {} invokes again before its invocation at {} has completed",
                part(at, "process"),
                place(events, open)
            ),
            Self::OtherFunction(open) => format!(
                "process {} completes :f {}, but its invocation at {} has :f {}",
                part(at, "process"),
                part(at, "f"),
                place(events, open),
                part(open, "f")
            ),
            Self::TooMany(what, limit) => format!("the history has more than the limit of {limit} {what}"),
        };
        error_at(events, at, cause).into()
    }
}

/// The event's line, unless an earlier event starts on it too, as in most JSON files.
fn own_line(events: &dyn Events, at: Position) -> Option<usize> {
    events.line(at).filter(|&line| at == 0 || events.line(at - 1) != Some(line))
}

fn place(events: &dyn Events, at: Position) -> String {
    match own_line(events, at) {
        Some(line) => format!("line {line}"),
        None => format!("index {}", events.index(at).unwrap_or(at.into())),
    }
}

pub(super) fn error_at(events: &dyn Events, at: Position, cause: String) -> Error {
    let cause = match own_line(events, at) {
        Some(_) => cause,
        None => format!("the event at {}: {cause}", place(events, at)),
    };
    Error::input(cause).at(events.line(at), None)
}
