//! The options of a check, defined once for the command line, Clojure and Rust.

mod record;
mod table;
mod typed;
mod units;

use std::any::type_name_of_val;
use std::sync::Arc;
use std::time::Duration;

pub(crate) use record::{Record, Setting, UNSTORED};
pub(crate) use table::{OPTIONS, choose};
pub use typed::Consistency;

use crate::edn::Value;
use crate::error::Error;
use crate::history::{Independent, Places, Sort};
use crate::mention::option;
use crate::model::{AnyModel, Extras, Model, Validity, learnable};
use crate::objects::Object;
use crate::order::{Clock, FieldMapping, LEVELS, Level, Oracle, Scope, SystemRow};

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
    pub(crate) any_initial: bool,
    pub(crate) capacity: Option<usize>,
    /// The name of an `:f`, and the verb that it means.
    pub(crate) aliases: Vec<(String, &'static str)>,
    /// The level, and whether hints are added to it.
    pub(crate) consistency: Option<(&'static Level, bool)>,
    pub(crate) staleness: Option<usize>,
    pub(crate) orders: Vec<Clock>,
    pub(crate) system: Option<&'static SystemRow>,
    pub(crate) fields: Vec<FieldMapping>,
    /// Where the parts of an operation are kept, hints aside.
    pub(crate) places: Places,
    pub(crate) hint_scope: Option<Scope>,
    /// Whether a read's hints are passed over.
    pub(crate) hints_on_writes: bool,
    pub(crate) independent: Independent,
    pub(crate) sort: Sort,
    /// Whether each key is checked alone, even at a level that orders operations across keys.
    pub(crate) keys_apart: bool,
    pub(crate) strict_nil: bool,
    pub(crate) denies_warnings: bool,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) memory_limit: Option<usize>,
    pub(crate) jobs: Option<usize>,
    /// Whether the result of a valid history lists the order found.
    pub(crate) show_order: bool,
    pub(crate) oracles: Vec<Arc<dyn Oracle>>,
    pub(crate) validity: Option<Arc<dyn Validity>>,
    pub(crate) ignores_stored: bool,
    pub(crate) strongest: Strongest,
    /// Whether an invalid outcome lists the starts that its failures point to.
    pub(crate) lists_starts: bool,
    pub(crate) record: Record,
}

/// When to find out which other levels hold.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Strongest {
    #[default]
    No,
    /// Unasked, and so only briefly.
    IfInvalid,
    Asked,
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
    pub fn with_model(self, model: impl Model) -> Self {
        self.with_model_and(model, Extras::default())
    }

    pub(crate) fn with_model_and<M: Model>(mut self, model: M, extras: Extras<M>) -> Self {
        self.record.remove("model");
        self.record.name_code("model", type_name_of_val(&model).into());
        self.model = Some(ModelChoice::Custom(learnable(model, extras)));
        self
    }

    /// Adds your own ordering rule to the level's.
    pub fn with_oracle(mut self, oracle: impl Oracle) -> Self {
        let earlier = self.record.code("oracles").and_then(Value::as_slice).unwrap_or_default().iter().cloned();
        self.record.name_code("oracles", Value::vector(earlier.chain([type_name_of_val(&oracle).into()])));
        self.oracles.push(Arc::new(oracle));
        self
    }

    /// Replaces the level's validity rule with your own.
    pub fn with_validity(mut self, validity: impl Validity) -> Self {
        self.record.name_code("validity", type_name_of_val(&validity).into());
        self.validity = Some(Arc::new(validity));
        self
    }

    pub(crate) fn set(&mut self, name: &str, value: &str) -> Result<(), Error> {
        let row = choose(OPTIONS, |row| row.name, name, "option").map_err(Error::options)?;
        (row.set)(self, value).map_err(|cause| Error::options(format!("{}: {cause}", option(row.name))))?;
        self.record.note(&Setting { row, text: value.to_owned() });
        Ok(())
    }

    pub(crate) fn set_initial(&mut self, initial: Value) {
        self.record.put("initial", initial.clone());
        self.initial = Some(initial);
    }

    /// Whether both ask for the same level, with the same hints and added rules.
    pub(crate) fn has_level_of(&self, other: &Self) -> bool {
        let level = |options: &Self| {
            let (level, uses_hints) = options.level();
            (level.name, uses_hints, uses_hints && options.hints_on_writes, options.staleness, options.orders.clone())
        };
        level(self) == level(other)
    }

    /// These options at the other's level, and with nothing asked for but the verdict.
    pub(crate) fn at_level_of(&self, other: &Self) -> Self {
        let Self { consistency, staleness, orders, system, hint_scope, hints_on_writes, keys_apart, .. } =
            other.clone();
        let fields = [&self.fields[..], &other.fields[..]].concat();
        let fields = if other.level().1 { fields } else { Vec::new() };
        Self {
            consistency,
            staleness,
            orders,
            system,
            fields,
            hint_scope,
            hints_on_writes,
            keys_apart,
            strongest: Strongest::No,
            ..self.clone()
        }
    }

    /// The level, and whether hints are added to it.
    pub(crate) fn level(&self) -> (&'static Level, bool) {
        let of_system = self.system.map(|system| (system.level, true));
        self.consistency.or(of_system).unwrap_or((&LEVELS[0], false))
    }
}
