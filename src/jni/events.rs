//! Reads the history that the JVM holds.
//!
//! In a batch, an event is its type's number, its process, `:f` and value, and then each hint field's number and value.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::host::Host;
use super::wire::Decoder;
use crate::edn::Value;
use crate::error::Halt;
use crate::history::{Event, EventType, Events, FieldPath, History, Intake, Position, Wanted};
use crate::limits::Budget;

/// Follows an event's last field, in the place of a field's number.
const END_OF_FIELDS: u32 = u32::MAX;

const TYPES: [EventType; 4] = [EventType::Invoke, EventType::Ok, EventType::Fail, EventType::Info];

pub(super) fn read(host: &Arc<Host>, wanted: &Wanted, budget: &Budget) -> Result<History, Halt> {
    let path_value = |path: &FieldPath| Value::vector(path.0.iter().map(|name| name.as_str().into()));
    let mut intake = Intake::new(wanted, &Value::NIL, budget);
    host.want(&Value::vector(intake.fields().iter().map(path_value)));
    for batch in std::iter::repeat_with(|| host.next_batch()).take_while(|batch| !batch.is_empty()) {
        // When the intake breaks off, `finish` says why.
        if feed(&batch, &mut intake).is_break() {
            break;
        }
        budget.poll()?;
    }
    intake.finish(Box::new(HeldEvents(Arc::clone(host))))
}

fn feed(batch: &[u8], intake: &mut Intake) -> ControlFlow<()> {
    let mut batch = Decoder::new(batch);
    let mut fields = Vec::new();
    while !batch.is_empty() {
        let kind = TYPES.get(batch.count() as usize).copied();
        let event =
            Event { kind, process: batch.value(), f: batch.value(), value: batch.value(), time: Event::UNTIMED };
        while let Some(slot) = Some(batch.count()).filter(|&slot| slot != END_OF_FIELDS) {
            fields.push((slot as usize, batch.value()));
        }
        intake.push(event, fields.drain(..))?;
    }
    ControlFlow::Continue(())
}

struct HeldEvents(Arc<Host>);

impl Events for HeldEvents {
    fn event(&self, at: Position) -> Value {
        self.0.event(at)
    }

    fn line(&self, _: Position) -> Option<usize> {
        None
    }

    fn index(&self, at: Position) -> Option<i64> {
        self.0.index(at)
    }
}
