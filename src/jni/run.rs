//! What the entry points do.

use std::path::Path;
use std::sync::Arc;

use super::attach::Failure;
use super::host::Host;
use super::request::Request;
use super::{events, interrupts, wire};
use crate::check::Checker;
use crate::edn::Value;
use crate::error::{Error, Halt};
use crate::history::{History, Wanted};
use crate::limits::Budget;
use crate::outcome::{Outcome, Refusal, Review};
use crate::report;

/// The options as a result records them, or what is wrong with them.
pub(super) fn validate(host: &Arc<Host>, request: &Request) -> Result<Value, Failure> {
    Ok(checker(host, request).map_or_else(|error| error.cause().into(), |checker| checker.recorded_options()))
}

/// The result map.
pub(super) fn check(host: &Arc<Host>, request: &Request) -> Result<Value, Failure> {
    interrupts::watch(host);
    let checked = checker(host, request)
        .map_err(|error| Box::new(Refusal { error, options: Value::map([]), review: Review::default() }))
        .and_then(|checker| checker.reply(|wanted, budget| read(host, request, wanted, budget)));
    host.take_failure()?;
    Ok(match checked {
        Ok(outcome) => describe(outcome, host, request),
        Err(refusal) => report::refusal(&refusal, None).into(),
    })
}

fn checker(host: &Arc<Host>, request: &Request) -> Result<Checker, Error> {
    Ok(Checker::new(request.options(host)?)?.with_control(host.control.clone()))
}

fn read(host: &Arc<Host>, request: &Request, wanted: &Wanted, budget: &Budget) -> Result<History, Halt> {
    const MIXED: &str = "some invocations have jepsen.independent tuples as values, and others do not. \
        Wrap Pine in independent/checker to give every key the others, or say which is meant with :independent";
    let history = events::read(host, wanted, budget)?;
    match host.first_stray() {
        Some(at) if request.needs_uniform_tuples() => Err(history.error_at(at, MIXED).into()),
        _ => Ok(history),
    }
}

/// Writes the report, if one is due. A fault in it is only a warning.
fn describe(mut outcome: Outcome, host: &Host, request: &Request) -> Value {
    let mut page = None;
    let is_due = request.wants_report(outcome.verdict()) && !host.control.is_interrupted();
    if is_due && let Some(folder) = host.report_folder().as_str().map(Path::new) {
        let written = outcome.write_report(folder).map_err(|fault| fault.to_string());
        match host.take_failure().map_err(|fault| fault.to_string()).and(written) {
            Ok(files) => page = files.into_iter().next(),
            Err(fault) => outcome.warnings.push(format!("The report in {} failed: {fault}", folder.display())),
        }
    }
    let mut fields = report::describe(&outcome, None, &|history, at| wire::event(history.given_at(at)));
    fields.put_path("report", page.as_deref());
    fields.into()
}
