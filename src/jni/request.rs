//! What `pine.impl.options` asks for.

use std::num::NonZero;
use std::sync::{Arc, LazyLock};

use super::host::Host;
use super::model::JvmModel;
use super::oracle::JvmOracle;
use super::wording::keyword;
use crate::edn::Value;
use crate::error::Error;
use crate::options::{OPTIONS, Options, Record, choose};
use crate::outcome::Verdict;

/// Asked once, since the answer comes from reading files.
static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));

pub(super) struct Request(Value);

impl Request {
    pub fn new(map: Value) -> Self {
        Self(map)
    }

    pub fn options(&self, host: &Arc<Host>) -> Result<Options, Error> {
        let mut options = Options::default();
        let known = self.option_names();
        for setting in self.list("settings") {
            let [name, text] = [0, 1].map(|part| setting.as_slice().and_then(|parts| parts.get(part)?.as_str()));
            let (name, text) = name.zip(text).ok_or_else(|| Error::options(format!("{setting} is not an option")))?;
            choose(&known, String::as_str, &format!(":{name}"), "option").map_err(Error::options)?;
            options.set(if name == "fields" { "field" } else { name }, text)?;
        }
        if let Some(initial) = self.0.get("initial").filter(|initial| !initial.is_nil()) {
            options.set_initial(initial.clone());
        }
        // On a pool shared with another check, this one could wait beyond its limits for a thread.
        options.jobs.get_or_insert(*CORES);
        if self.is("user-model") {
            options = options.with_model_and(self.model(host), JvmModel::EXTRAS);
        }
        for (number, is_monotone) in (0..).zip(self.list("monotone")) {
            let is_monotone = is_monotone.as_bool() == Some(true);
            options = options.with_oracle(JvmOracle { host: Arc::clone(host), number, is_monotone });
        }
        self.amend(&mut options.record);
        Ok(options)
    }

    fn model(&self, host: &Arc<Host>) -> JvmModel {
        let reads = self.list("reads").iter().filter_map(Value::as_str).map(str::to_owned).collect();
        JvmModel { host: Arc::clone(host), whole_ops: self.is("whole-ops"), reads, has_keys: self.is("key-fn") }
    }

    /// Only the JVM knows the names of the user's code, and which of the fields that it computes are just paths.
    fn amend(&self, record: &mut Record) {
        if let Some(paths) = self.0.get("field-paths") {
            record.remove("fields");
            if paths.entries().is_some_and(|paths| !paths.is_empty()) {
                record.put("fields", paths.clone());
            }
        }
        for key in ["model", "oracles", "fields"] {
            if let Some(name) = self.0.get("unstored").and_then(|names| names.get(key)) {
                record.name_code(key, name.clone());
            }
        }
    }

    /// Whether keys are split by tuples, so that a history must have them throughout or not at all.
    pub fn needs_uniform_tuples(&self) -> bool {
        self.is("uniform-tuples")
    }

    pub fn wants_report(&self, verdict: Verdict) -> bool {
        verdict == Verdict::Invalid || self.is("always-report")
    }

    fn option_names(&self) -> Vec<String> {
        let own = self.list("jvm-options").iter().filter_map(Value::as_keyword);
        let mut names: Vec<_> = OPTIONS.iter().map(|option| option.name).chain(own).map(keyword).collect();
        names.sort();
        names.dedup();
        names
    }

    fn is(&self, name: &str) -> bool {
        self.0.get(name).and_then(Value::as_bool) == Some(true)
    }

    fn list(&self, name: &str) -> &[Value] {
        self.0.get(name).and_then(Value::as_slice).unwrap_or_default()
    }
}
