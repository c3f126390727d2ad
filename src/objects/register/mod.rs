//! `register` and `cas-register`. Their techniques serve every model that compiles to a register.

mod blocks;
mod facts;
mod machine;
mod model;
mod proof;
mod short;
mod stale_read;
mod starts;
mod sweep;
mod zones;

use std::sync::Arc;

pub(crate) use blocks::blocks;
use model::Register;
pub(crate) use short::short_register;
pub(crate) use stale_read::stale_read;
pub(crate) use zones::zones;

use super::object::{Object, Settings};
use super::signs::{all_seen, has, is_collection, is_keyed_strings};
use crate::edn::Value;
use crate::error::Error;
use crate::history::History;
use crate::model::{AnyModel, erase_register};

pub(super) static REGISTER: Object = Object {
    starts: starts::starts,
    has_nil_read: |op| op.value().is_nil() && op.verb() == "read",
    knossos_record: Some("Register"),
    fits: |_| false,
    restate,
    explainer: &proof::RegisterExplainer,
    ..Object::new("register", &["read", "write", "delete"], |settings| build(settings, false))
};

pub(super) static CAS_REGISTER: Object = Object {
    starts: starts::starts,
    has_nil_read: |op| op.value().is_nil() && op.verb() == "read",
    knossos_record: Some("CASRegister"),
    fits: |history| !is_keyed_strings(history) && !reads_gather_writes(history),
    restate,
    explainer: &proof::RegisterExplainer,
    ..Object::new("cas-register", &["read", "write", "cas", "delete"], |settings| build(settings, true))
};

fn build(settings: Settings<'_>, has_cas: bool) -> Result<Arc<dyn AnyModel>, String> {
    let initial = settings.initial.cloned().unwrap_or_default();
    Ok(erase_register(
        Register { initial, has_cas, strict_nil: settings.strict_nil },
        machine::compile,
        machine::accesses,
        &[("read", true), ("write", false)],
    ))
}

fn restate(history: &mut History) -> Result<(), Error> {
    history.restate_as_write("delete", &Value::NIL);
    Ok(())
}

/// Writes of plain values, and reads of collections of them: some other workload that shares a register's names.
fn reads_gather_writes(history: &History) -> bool {
    let writes = || history.ops().filter(|op| op.verb() == "write");
    !all_seen(history, |_| false)
        && all_seen(history, is_collection)
        && writes().next().is_some()
        && !writes().any(|op| is_collection(op.value()))
        && !has(history, "cas")
}
