//! What `pine.impl.options` asks for.

use std::num::NonZero;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use super::host::Host;
use super::model::JvmModel;
use super::oracle::JvmOracle;
use super::wording::keyword;
use crate::edn::Value;
use crate::error::Error;
use crate::options::{OPTIONS, Options, choose};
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
        options.initial = self.0.get("initial").filter(|initial| !initial.is_nil()).cloned();
        // On a pool shared with another check, this one could wait beyond its limits for a thread.
        options.jobs.get_or_insert(*CORES);
        if self.is("user-model") {
            options = options.with_model(JvmModel { host: Arc::clone(host), whole_ops: self.is("whole-ops") });
        }
        let oracles = self.0.get("oracles").and_then(Value::as_i64).unwrap_or(0) as u32;
        let with_oracle = |options: Options, number| options.with_oracle(JvmOracle { host: Arc::clone(host), number });
        Ok((0..oracles).fold(options, with_oracle))
    }

    /// Whether keys are split by tuples, so that a history must have them throughout or not at all.
    pub fn needs_uniform_tuples(&self) -> bool {
        self.is("uniform-tuples")
    }

    /// Where the report on this verdict belongs, if it gets one.
    pub fn report_folder(&self, verdict: Verdict) -> Option<&Path> {
        let folder = self.0.get("report-folder")?.as_str()?;
        (verdict == Verdict::Invalid || self.is("always-report")).then(|| Path::new(folder))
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
