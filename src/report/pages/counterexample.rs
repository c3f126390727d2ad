//! A counterexample as a history of its own, under the command that fails it.

use std::collections::HashMap;
use std::io::{self, Write};

use crate::edn::Value;
use crate::history::Op;
use crate::mention::{Mention, option};
use crate::options::{Setting, UNSTORED};
use crate::outcome::{Checked, Failure, Outcome};
use crate::report::Inert;

pub(super) const FILE: &str = "counterexample.edn";

/// These do not bear on the failure, or give way to what the check settled.
const LEFT_OUT: [&str; 3] = ["time-limit", "deny-warnings", "any-initial"];

pub(super) fn write(outcome: &Outcome, checked: &Checked, failure: &Failure, file: &mut dyn Write) -> io::Result<()> {
    let flags: String = flags(outcome, checked, failure).iter().map(|flag| format!(" {}", flag.as_flag())).collect();
    writeln!(file, "; pine check {FILE}{}", Inert(flags + &lacking(outcome)))?;
    let history = &checked.history;
    let ops = failure.with_inferred_values.iter().map(|&id| Op::of(history, id));
    let inferred: HashMap<i64, Op<'_>> = ops.map(|op| (history.index(op.invoked()), op)).collect();
    for map in history.excerpt(&failure.counterexample_events) {
        let op = map.get("index").and_then(Value::as_i64).and_then(|index| inferred.get(&index));
        writeln!(file, "{}", op.map_or(map.clone(), |&op| history.with_value_of(op, &map)))?;
    }
    Ok(())
}

/// A few operations show less than the whole history did, so what was inferred from that is spelled out. They fail from
/// the start that their proof names, and may pass from another.
fn flags(outcome: &Outcome, checked: &Checked, failure: &Failure) -> Vec<Mention> {
    let recorded = outcome.options.entries().unwrap_or_default().iter();
    let settings = recorded.filter_map(|(key, value)| Setting::all_of(key, value)).flatten();
    let is_kept = |setting: &Setting| {
        !LEFT_OUT.contains(&setting.row.name) && (setting.row.name, &*setting.text) != ("independent", "auto")
    };
    let mut flags: Vec<_> = settings.filter(is_kept).map(|setting| setting.mention()).collect();
    let culprit = Op::of(&checked.history, failure.op);
    if flags.iter().all(|flag| flag.name != "independent") {
        flags.extend(culprit.has_key_in_value().then(|| option("independent").word("yes")));
        flags.extend(checked.history.keys.is_empty().then(|| option("independent").word("no")));
    }
    let start = outcome.chosen_initials.get(culprit.operation().key as usize).and_then(Option::as_ref);
    flags.extend(start.map(|start| option("initial").value(start)));
    flags
}

/// A shell's comment on the code that no flag can give. What a field's function gave is saved with the events.
fn lacking(outcome: &Outcome) -> String {
    let code = |key| Some(format!("your {key} {}", outcome.options.get(UNSTORED)?.get(key)?));
    let code: Vec<_> = ["model", "oracles", "validity"].into_iter().filter_map(code).collect();
    if code.is_empty() {
        String::new()
    } else {
        format!(" # it also needs {}, which no flag gives", code.join(" and "))
    }
}
