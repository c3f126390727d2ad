//! Why events cannot be paired, in words.

use super::{Events, Part, Places, Position, Strays};
use crate::error::{Cause, Error, Halt};
use crate::mention::option;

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
    pub fn explain(self, events: &dyn Events, at: Position, places: &Places) -> Halt {
        let part = |at, name| events.event(at).get(name).cloned().unwrap_or_default().brief();
        let cause = match self {
            Self::Limit(cause) => return cause.into(),
            Self::NoType | Self::NoProcess if events.event(at).entries().is_none() => {
                format!("an event must be a map, but this is {}", events.event(at).brief())
            }
            Self::NoType if events.event(at).get("type").is_none() => {
                let cause = "this event has no :type; a history's events look like {:type :invoke, :process 0, :f :read}, and a list's operations like {:process 0, :f :read, :value 1, :call 10, :return 20}";
                return lack(events, at, Part::Type, places, cause).into();
            }
            Self::NoType => {
                format!(
                    ":type must be :invoke, :ok, :fail or :info, not {}{}",
                    part(at, "type"),
                    if_function(events, at)
                )
            }
            Self::NoProcess => return lack(events, at, Part::Process, places, "this event has no :process").into(),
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
                events.place(open)
            ),
            Self::OtherFunction(open) => format!(
                "process {} completes :f {}, but its invocation at {} has :f {}",
                part(at, "process"),
                part(at, "f"),
                events.place(open),
                part(open, "f")
            ),
            Self::TooMany(what, limit) => format!("the history has more than the limit of {limit} {what}"),
        };
        error_at(events, at, cause).into()
    }
}

/// Refuses an event that lacks a part, with the options that would find it.
pub(super) fn lack(events: &dyn Events, at: Position, part: Part, places: &Places, cause: &str) -> Error {
    let event = events.event(at);
    let strays = Strays::of(&event, places, event.get("call").is_some() || part == Part::Call);
    let is_bare = Part::ALL[..=Part::Value as usize].iter().all(|part| event.get(part.name()).is_none());
    match strays.wrapping().filter(|_| at == 0 && is_bare && strays.guess(Part::Process).is_none()) {
        Some(wrapping) => Error::input(wrapping).at(events.line(at), None),
        None => error_at(events, at, format!("{cause}. {}", strays.advice(part, &event))),
    }
}

/// Advice for a `:type` that is no type, in an event that has no `:f`.
pub(super) fn if_function(events: &dyn Events, at: Position) -> String {
    match events.event(at).get("f") {
        Some(_) => String::new(),
        None => format!(". If that is the operation, give {}", option("field").pair("f", "type")),
    }
}

pub(super) fn error_at(events: &dyn Events, at: Position, cause: String) -> Error {
    let cause = match events.own_line(at) {
        Some(_) => cause,
        None => format!("the event at {}: {cause}", events.place(at)),
    };
    Error::input(cause).at(events.line(at), None)
}
