//! Prints a result as a line of EDN or JSON.
//!
//! The results of many keys, or a long order, take far more memory as data than their history does. So a long result is
//! described in outline, and those parts are described and printed one at a time.

use std::fmt::{self, Write};
use std::path::Path;

use super::data::{Detail, describe_in, for_json, key_outline, refusal};
use super::escape::{Inert, made_inert};
use crate::edn::Value;
use crate::history::{History, Member, Op};
use crate::outcome::{Conclusion, Finding, Outcome, Reply};

/// A result with more keys, or more operations in its order, is long.
const LONG: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Notation {
    Edn,
    Json,
}

/// `page` is that of its report.
pub(crate) fn print(
    reply: &Reply,
    path: &Path,
    page: Option<&Path>,
    notation: Notation,
    out: &mut dyn Write,
) -> fmt::Result {
    let long = reply.as_ref().ok().filter(|outcome| is_long(outcome));
    let mut fields = match reply {
        Ok(outcome) => {
            describe_in(long.map_or(Detail::Whole, |_| Detail::Outline), outcome, Some(path), &History::event)
        }
        Err(refused) => refusal(refused, Some(path)),
    };
    fields.put_path("report", page);
    let mut printer = Printer { notation, out };
    let result = printer.respelled(fields.into());
    match long {
        Some(outcome) => printer.filled(&result, outcome, outcome.headline())?,
        None => printer.value(&result)?,
    }
    out.write_char('\n')
}

fn is_long(outcome: &Outcome) -> bool {
    let listed = outcome.checked.as_ref().filter(|checked| checked.show_order);
    outcome.findings.len() > LONG || listed.is_some_and(|checked| checked.history.operations.len() > LONG)
}

struct Printer<'o> {
    notation: Notation,
    out: &'o mut dyn Write,
}

impl Printer<'_> {
    fn respelled(&self, result: Value) -> Value {
        if self.notation == Notation::Json { for_json(&result) } else { result }
    }

    fn value(&mut self, value: &Value) -> fmt::Result {
        if self.notation == Notation::Edn {
            return write!(self.out, "{}", Inert(value));
        }
        let mut json = Vec::with_capacity(if value.is_on_heap() { 4096 } else { 32 });
        value.write_json(&mut json);
        self.out.write_str(&made_inert(String::from_utf8(json).expect("JSON is text")))
    }

    /// An outline of the outcome or of one key, with what it leaves out. `finding` is the one that it speaks for.
    fn filled(&mut self, outline: &Value, outcome: &Outcome, finding: Option<&Finding>) -> fmt::Result {
        let Some(checked) = &outcome.checked else { return self.value(outline) };
        let order = match finding.map(|finding| &finding.conclusion) {
            Some(Conclusion::Valid(order)) => &order[..],
            _ => &[],
        };
        let event = |printer: &mut Self, member: &Member| {
            printer.value(&checked.history.event(Op::of(&checked.history, member.id).last_event()))
        };
        self.map(outline, |printer, key, value| match key.as_keyword() {
            Some("order") => printer.vector(order.iter(), event),
            Some("crashed-in-order") => printer.vector(order.iter().filter(|member| !member.required), event),
            Some("results") => {
                let mut keyed = outcome.findings.iter().filter(|finding| finding.key.is_some());
                printer.map(value, |printer, _, _| {
                    let finding = keyed.next().ok_or(fmt::Error)?;
                    printer.filled(&printer.respelled(key_outline(checked, finding)), outcome, Some(finding))
                })
            }
            Some("other-checks") => {
                let others = value.as_slice().unwrap_or_default().iter().zip(&outcome.review.others);
                printer.vector(others, |printer, (outline, other)| match other {
                    Ok(other) => printer.filled(outline, other, other.headline()),
                    Err(_) => printer.value(outline),
                })
            }
            _ => printer.value(value),
        })
    }

    /// The map's keys, each with what `print` makes of its entry.
    fn map(&mut self, map: &Value, mut print: impl FnMut(&mut Self, &Value, &Value) -> fmt::Result) -> fmt::Result {
        let is_json = self.notation == Notation::Json;
        let (between, within) = if is_json { (",", ":") } else { (", ", " ") };
        let names = if is_json { map.json_key_names() } else { Vec::new() };
        self.out.write_char('{')?;
        for (at, (key, value)) in map.entries().unwrap_or_default().iter().enumerate() {
            self.out.write_str(if at == 0 { "" } else { between })?;
            self.value(&names.get(at).map_or_else(|| key.clone(), |name| Value::from(&**name)))?;
            self.out.write_str(within)?;
            print(self, key, value)?;
        }
        self.out.write_char('}')
    }

    fn vector<T>(
        &mut self,
        items: impl Iterator<Item = T>,
        print: impl Fn(&mut Self, T) -> fmt::Result,
    ) -> fmt::Result {
        let between = if self.notation == Notation::Json { "," } else { " " };
        self.out.write_char('[')?;
        for (at, item) in items.enumerate() {
            self.out.write_str(if at == 0 { "" } else { between })?;
            print(self, item)?;
        }
        self.out.write_char(']')
    }
}
