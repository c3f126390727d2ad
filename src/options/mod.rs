//! The options of a check, defined once for the command line, Clojure and Rust.

mod table;
mod typed;
mod units;

use std::sync::Arc;
use std::time::Duration;

pub(crate) use table::{OPTIONS, choose};
pub use typed::Consistency;

use crate::edn::Value;
use crate::error::Error;
use crate::history::{Independent, Sort};
use crate::mention::option;
use crate::model::{AnyModel, Model, Validity, learnable};
use crate::objects::Object;
use crate::order::{Clock, FieldMapping, Level, Oracle, Scope, SystemRow};

/// What to check, and within which limits. The default is linearizability of a model inferred from the history.
///
/// ```
/// let options = pine::Options::default().with("system", "zookeeper")?.with("time-limit", "30s")?;
/// # Ok::<(), pine::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Options {
    pub(crate) model: Option<ModelChoice>,
    pub(crate) initial: Option<Value>,
    pub(crate) capacity: Option<usize>,
    /// The name of an `:f`, and the verb that it means.
    pub(crate) aliases: Vec<(String, &'static str)>,
    /// The level, and whether hints are added to it.
    pub(crate) consistency: Option<(&'static Level, bool)>,
    pub(crate) staleness: Option<usize>,
    pub(crate) orders: Vec<Clock>,
    pub(crate) system: Option<&'static SystemRow>,
    pub(crate) fields: Vec<FieldMapping>,
    pub(crate) hint_scope: Option<Scope>,
    pub(crate) independent: Independent,
    pub(crate) sort: Sort,
    pub(crate) strict_nil: bool,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) memory_limit: Option<usize>,
    pub(crate) jobs: Option<usize>,
    /// Whether the result of a valid history lists the order found.
    pub(crate) show_order: bool,
    pub(crate) oracles: Vec<Arc<dyn Oracle>>,
    pub(crate) validity: Option<Arc<dyn Validity>>,
}

#[derive(Clone)]
pub(crate) enum ModelChoice {
    BuiltIn(&'static Object),
    Custom(Arc<dyn AnyModel>),
}

impl Options {
    /// Sets an option by the name and text that the command line takes, without the dashes.
    pub fn with(mut self, name: &str, value: &str) -> Result<Self, Error> {
        self.set(name, value)?;
        Ok(self)
    }

    /// Checks against your own model.
    pub fn with_model(mut self, model: impl Model) -> Self {
        self.model = Some(ModelChoice::Custom(learnable(model)));
        self
    }

    /// Adds your own ordering rule to the level's.
    pub fn with_oracle(mut self, oracle: impl Oracle) -> Self {
        self.oracles.push(Arc::new(oracle));
        self
    }

    /// Replaces the level's validity rule with your own.
    pub fn with_validity(mut self, validity: impl Validity) -> Self {
        self.validity = Some(Arc::new(validity));
        self
    }

    pub(crate) fn set(&mut self, name: &str, value: &str) -> Result<(), Error> {
        let row = choose(OPTIONS, |row| row.name, name, "option").map_err(Error::options)?;
        (row.set)(self, value).map_err(|cause| Error::options(format!("{}: {cause}", option(row.name))))
    }
}
