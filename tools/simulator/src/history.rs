//! A finished run, printed as Jepsen prints history.edn.

use std::fmt::{self, Display, Formatter};

use crate::config::{Config, Model};
use crate::models::{Reply, Step};
use crate::schedule::{Id, Operation, Time};
use crate::systems::Hints;

/// A simulated history. It displays as the text of a history.edn.
pub struct History {
    pub(crate) config: Config,
    pub(crate) operations: Vec<Operation>,
    pub(crate) steps: Vec<Step>,
    pub(crate) hints: Hints,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Invocation,
    Completion,
}

impl History {
    fn events(&self) -> Vec<(Time, Event, Id)> {
        let both = |(id, operation): (Id, &Operation)| {
            [(operation.invoked, Event::Invocation, id), (operation.completed, Event::Completion, id)]
        };
        let mut events: Vec<_> = self.operations.iter().enumerate().flat_map(both).collect();
        events.sort_unstable();
        events
    }

    fn write_fields(&self, out: &mut Formatter, event: Event, id: Id) -> fmt::Result {
        let Operation { process, key, crashed, .. } = self.operations[id];
        let Step { function, argument, reply, .. } = &self.steps[id];
        let (kind, value) = match reply {
            _ if event == Event::Invocation => ("invoke", argument),
            _ if crashed => ("info", argument),
            Reply::Refused => ("fail", argument),
            Reply::Done => ("ok", argument),
            Reply::Value(value) => ("ok", value),
        };
        write!(out, ":type :{kind}, :process {process}, :f :{function}, ")?;
        if self.config.model == Model::Kv {
            write!(out, ":key \"{key}\", :value {value}")?;
        } else if self.config.keys.get() > 1 {
            write!(out, ":value [{key} {value}]")?;
        } else {
            write!(out, ":value {value}")?;
        }
        match kind {
            "ok" if !self.hints[id].is_empty() => write!(out, ", {}", self.hints[id]),
            "info" => out.write_str(", :error :timeout"),
            _ => Ok(()),
        }
    }
}

impl Display for History {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        for (index, (time, event, id)) in self.events().into_iter().enumerate() {
            write!(out, "{{:index {index}, :time {time}, ")?;
            self.write_fields(out, event, id)?;
            out.write_str("}\n")?;
        }
        Ok(())
    }
}
