//! Settles the options: first against each other, then, for what is inferred, against a history.

use std::sync::Arc;

use super::lacks;
use crate::edn::Value;
use crate::error::Error;
use crate::history::{Completion, FieldPath, History, Independent, Reads, Wanted};
use crate::limits::Budget;
use crate::mention::{Mention, option};
use crate::model::{Acceptance, AnyModel};
use crate::objects::{self, Layout, OBJECTS, Object, Settings};
use crate::options::{ModelChoice, Options};
use crate::order::{Clocks, Column, FieldMapping, Level, SystemRow, detect_system, hint_field_names, on_writes_only};

pub(super) struct Plan {
    pub options: Options,
    pub level: &'static Level,
    pub uses_hints: bool,
    /// The hint fields to look for.
    mappings: Vec<FieldMapping>,
    /// The fields to keep while reading.
    pub wanted: Wanted,
}

/// The model for one history.
pub(super) struct ChosenModel {
    pub object: &'static Object,
    pub model: Arc<dyn AnyModel>,
}

/// The hints of one history.
#[derive(Default)]
pub(super) struct Hints {
    pub system: Option<&'static SystemRow>,
    pub columns: Vec<(&'static str, Column)>,
}

impl Plan {
    /// It is of no use until [`Self::settle`] has passed it.
    pub fn unsettled(options: Options) -> Self {
        let (level, uses_hints) = options.level();
        let names = match options.system {
            _ if !uses_hints => Vec::new(),
            Some(system) => system.fields().collect(),
            None => hint_field_names(),
        };
        let mappings: Vec<_> = names.into_iter().map(|name| FieldMapping::of(name, &options.fields)).collect();
        let of_oracles =
            options.oracles.iter().flat_map(|oracle| oracle.fields()).map(|&name| FieldPath(vec![name.to_owned()]));
        let mut wanted = Vec::new();
        for path in
            mappings.iter().flat_map(|mapping| mapping.paths.clone()).chain(of_oracles).chain([FieldPath::key()])
        {
            if !wanted.contains(&path) {
                wanted.push(path);
            }
        }
        let wanted = Wanted::new(wanted, options.sort).with_places(options.places.clone());
        Self { options, level, uses_hints, mappings, wanted }
    }

    /// Fails if the options contradict each other.
    pub fn settle(&self) -> Result<(), Error> {
        self.contradiction().map_or(Ok(()), |cause| Err(Error::options(cause)))?;
        self.given_model().map(|row| self.build(row)).transpose()?;
        Ok(())
    }

    pub fn consistency(&self) -> String {
        format!("{}{}", self.level.name, if self.uses_hints { "-hints" } else { "" })
    }

    /// A result's `:options`, with the model and the system once they are known.
    pub fn recorded(&self, object: Option<&Object>, system: Option<&SystemRow>) -> Value {
        self.options.record.to_value(&[
            ("model", object.map(|object| object.name)),
            ("consistency", Some(&self.consistency())),
            ("system", system.map(|system| system.name)),
        ])
    }

    fn contradiction(&self) -> Option<String> {
        let (options, level) = (&self.options, self.level.name);
        let foreign =
            options.fields.iter().find(|field| !self.mappings.iter().any(|mapping| mapping.name == field.name));
        Some(match (options.system, foreign) {
            (Some(system), _) if !self.uses_hints => self.needs_hints(option("system").word(system.name)),
            (Some(system), Some(field)) => {
                let fields: Vec<_> = system.fields().collect();
                format!(
                    "{}: {} has no field {}; its fields are {}",
                    option("field"),
                    system.name,
                    field.name,
                    fields.join(", ")
                )
            }
            _ if self.level.allows_stale_reads && options.staleness.is_none() && options.validity.is_none() => {
                format!(
                    "{level} needs {}: how many of its key's last states a read may see",
                    option("staleness").value("K")
                )
            }
            _ if options.staleness.is_some() && !self.level.allows_stale_reads => {
                let remedy = option("consistency").word("bounded-staleness");
                format!("{} has no effect on {level}; use {remedy}", option("staleness"))
            }
            _ if options.any_initial && options.initial.is_some() => {
                format!("{} says that the start is unknown, and {} gives it", option("any-initial"), option("initial"))
            }
            _ if options.any_initial && matches!(options.model, Some(ModelChoice::Custom(_))) => {
                format!(
                    "{} is for the built-in models; your own model has its own initial state",
                    option("any-initial")
                )
            }
            _ if options.initial.is_some() && matches!(options.model, Some(ModelChoice::Custom(_))) => {
                format!("{} is for the built-in models; your own model has its own initial state", option("initial"))
            }
            _ if matches!(options.model, Some(ModelChoice::Custom(_))) && options.capacity.is_some() => {
                format!("{} is for the built-in locks, and not for a model of your own", option("capacity"))
            }
            _ if matches!(options.model, Some(ModelChoice::Custom(_))) && !options.aliases.is_empty() => {
                format!("{} is for the built-in models; your own model sees each :f as it is", option("alias"))
            }
            _ => return None,
        })
    }

    fn needs_hints(&self, given: Mention) -> String {
        let level = self.level.name;
        let remedy = option("consistency").word(format_args!("{level}-hints"));
        format!("{given} has no effect on {level}, which ignores hints; use {remedy}")
    }

    pub fn clocks(&self) -> Clocks {
        self.options.orders.iter().fold(self.level.clocks, |clocks, &clock| clocks.with(clock))
    }

    /// The options that bear on the verdict and that the level's and the model's names do not show.
    pub fn settings(&self) -> Vec<(&'static str, Value)> {
        let options = &self.options;
        let settings = [
            ("staleness", options.staleness.map(|states| i64::try_from(states).unwrap_or(i64::MAX).into())),
            ("initial", options.initial.clone()),
            ("capacity", options.capacity.map(|capacity| i64::try_from(capacity).unwrap_or(i64::MAX).into())),
            ("hints-on", (options.hints_on_writes && self.uses_hints).then(|| Value::keyword("writes"))),
            ("nil-reads", options.strict_nil.then(|| Value::keyword("strict"))),
        ];
        settings.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
    }

    pub fn acceptance(&self) -> Acceptance<'_> {
        match (&self.options.validity, self.options.staleness) {
            (Some(validity), _) => Acceptance::Custom(validity.as_ref()),
            (None, Some(states @ 2..)) => Acceptance::Stale(states),
            (None, _) => Acceptance::Latest,
        }
    }

    fn given_model(&self) -> Option<&'static Object> {
        match self.options.model {
            Some(ModelChoice::BuiltIn(row)) => Some(row),
            Some(ModelChoice::Custom(_)) => None,
            None => OBJECTS
                .iter()
                .copied()
                .find(|row| Some(row.name) == self.options.system.and_then(|system| system.model)),
        }
    }

    fn build(&self, row: &'static Object) -> Result<ChosenModel, Error> {
        Ok(ChosenModel { object: row, model: self.build_from(row, self.options.initial.as_ref())? })
    }

    pub fn build_from(&self, row: &Object, initial: Option<&Value>) -> Result<Arc<dyn AnyModel>, Error> {
        self.build_with(row, initial, self.options.strict_nil)
    }

    pub fn build_with(
        &self,
        row: &Object,
        initial: Option<&Value>,
        strict_nil: bool,
    ) -> Result<Arc<dyn AnyModel>, Error> {
        let capacity = self.options.capacity;
        let settings = Settings { initial, strict_nil };
        let model = (row.build)(settings)
            .map_err(|cause| Error::options(format!("{}: for a {} it {cause}", option("initial"), row.name)))?;
        Ok(match (row.capacity, capacity) {
            (Some(own), Some(capacity)) => (own.build)(capacity),
            (None, Some(_)) => return Err(Error::options(format!("a {} has no {}", row.name, option("capacity")))),
            (Some(own), None) if own.is_needed => {
                return Err(Error::options(format!("a {} needs {}", row.name, option("capacity").value("N"))));
            }
            (_, None) => model,
        })
    }

    /// After a check, whose steps show whether the model is nondeterministic.
    pub fn refuse_several_outcomes(&self) -> Result<(), Error> {
        match &self.options.model {
            Some(ModelChoice::Custom(model))
                if !matches!(self.acceptance(), Acceptance::Latest) && model.has_several_outcomes() =>
            {
                Err(Error::options(
                    "a step with several outcomes cannot be checked under bounded staleness or a validity rule of your own",
                ))
            }
            _ => Ok(()),
        }
    }

    /// Splits the history's keys and chooses its model. Each needs a little of the other.
    pub fn model_for(&self, history: &mut History, budget: &Budget) -> Result<ChosenModel, Error> {
        if let Some(ModelChoice::Custom(model)) = &self.options.model {
            history.take_results(true);
            lacks::examine(history, true)?;
            history.split_tuples(self.options.independent, Reads::Nil)?;
            let is_told_of_keys = history.is_told_of_key_fields(self.options.independent);
            if is_told_of_keys {
                history.split_where_key_fields_differ(self.options.independent, true)?;
            }
            let model = model.fitted_to(history, budget)?.unwrap_or_else(|| Arc::clone(model));
            if !is_told_of_keys && !history.key_sources.model {
                history.split_where_key_fields_differ(self.options.independent, true)?;
            }
            return Ok(ChosenModel { object: &objects::CUSTOM, model });
        }
        self.options.aliases.iter().for_each(|(name, verb)| history.alias(name, verb));
        history.take_results(false);
        let given = self.given_model();
        objects::refuse_foreign_workload(history, given)?;
        lacks::examine(history, false)?;
        let has_flat_cas = self.options.independent != Independent::No && history.nest_flat_cas();
        let independent = if has_flat_cas { Independent::Yes } else { self.options.independent };
        let (known, independent) = match (objects::recognise(history, given), independent) {
            (Some((row, Layout::Keyed)), Independent::Auto | Independent::Yes) => (Some(row), Independent::Yes),
            (Some((row, Layout::Plain)), Independent::Auto | Independent::No) => (Some(row), Independent::No),
            (_, independent) => (given, independent),
        };
        history.split_tuples(independent, known.map_or(Reads::Unknown, |row| row.reads))?;
        if !history.keys.is_empty() {
            objects::refuse_foreign_workload(history, known)?;
        }
        let row = known.map_or_else(|| objects::infer(history), Ok)?;
        if row.has_key_field {
            history.split_by_key_field()?;
        } else {
            history.split_where_key_fields_differ(self.options.independent, false)?;
        }
        (row.restate)(history)?;
        self.build(row)
    }

    /// Refuses a history with no hints at all: checking it without them would pass a weaker check off as this one.
    pub fn hints_for(&self, history: &mut History, reads: &[bool]) -> Result<Hints, Error> {
        if !self.uses_hints {
            let options = &self.options;
            // A user's oracles have a scope at any level.
            let has_idle_scope = options.hint_scope.is_some() && options.oracles.is_empty();
            let idle = [
                ("field", !options.fields.is_empty()),
                ("hint-scope", has_idle_scope),
                ("hints-on", options.hints_on_writes),
            ];
            history.warnings.extend(
                idle.iter().filter(|(_, is_idle)| *is_idle).map(|(name, _)| self.needs_hints(option(name)) + "."),
            );
            return Ok(Hints::default());
        }
        let mut columns: Vec<_> =
            self.mappings.iter().filter_map(|mapping| Some((mapping.name, mapping.column(history)?))).collect();
        let present: Vec<_> = columns.iter().map(|column| column.0).collect();
        let mapped: Vec<_> = self.options.fields.iter().map(|field| field.name).collect();
        let system = self.options.system.map_or_else(|| detect_system(&present, &mapped), |system| Ok(Some(system)))?;
        columns.retain(|column| system.is_some_and(|system| system.fields().any(|field| field == column.0)));
        let has_ok = history.operations.iter().any(|operation| operation.completion == Completion::Ok);
        if columns.is_empty() && has_ok && self.options.oracles.is_empty() {
            let looked_for = self
                .mappings
                .iter()
                .filter(|mapping| self.options.system.is_some() || mapped.is_empty() || mapped.contains(&mapping.name));
            let looked_for: Vec<_> = looked_for.map(ToString::to_string).collect();
            let level = self.level.name;
            return Err(Error::input(format!(
                "{level}-hints needs hints, and no operation has one. Looked for {}. If they are kept elsewhere, say where with {}; to check without them, use {}",
                looked_for.join(", "),
                option("field"),
                option("consistency").word(level)
            )));
        }
        if columns.is_empty() {
            return Ok(Hints { system, columns });
        }
        let has_ok_where =
            |are_reads: bool| history.ops().any(|op| op.completed_ok() && reads[op.id() as usize] == are_reads);
        let (has_ok_write, has_hinted_read) =
            (has_ok_where(false), !self.options.hints_on_writes && has_ok_where(true));
        if self.options.hints_on_writes {
            columns = on_writes_only(&columns, history, reads);
            if columns.is_empty() && has_ok_write && self.options.oracles.is_empty() {
                return Err(Error::input(format!(
                    "only reads have hints, and {} passes over those. To check without hints, use {}",
                    option("hints-on").word("writes"),
                    option("consistency").word(self.level.name)
                )));
            }
        }
        if has_ok {
            history.warnings.extend(self.missing_fields(system, &present, has_ok_write && has_hinted_read));
        }
        Ok(Hints { system, columns })
    }

    /// A rule says nothing without its fields, so a field that is nowhere weakens the check. Some are only for reads or only
    /// for writes, and are not missed unless the history has both.
    fn missing_fields(&self, system: Option<&SystemRow>, present: &[&str], has_both_kinds: bool) -> Option<String> {
        let system = system?;
        let is_marked = system.marks.iter().any(|mark| present.contains(mark));
        let matters = |name: &str| {
            (!is_marked || has_both_kinds) && system.marks.contains(&name) && Some(name) != system.soft_mark
                || self.options.fields.iter().any(|field| field.name == name)
        };
        let missing =
            self.mappings.iter().filter(|mapping| system.lacks(mapping.name, present) && matters(mapping.name));
        let missing: Vec<_> = missing.map(ToString::to_string).collect();
        (!missing.is_empty()).then(|| {
            format!(
                "No operation has {}, so the {}rules that need it checked nothing.",
                missing.join(" or "),
                if system.is_named { format!("{} ", system.name) } else { String::new() }
            )
        })
    }
}

/// Whether each operation is a read. Refuses one that the model does not have, unless it failed.
pub(super) fn classify(history: &History, chosen: &ChosenModel) -> Result<Vec<bool>, Error> {
    chosen.model.find_reads(history).map_err(|(op, cause)| {
        let at = if op.is_required() { op.last_event() } else { op.invoked() };
        let Object { name, verbs, .. } = chosen.object;
        let is_stranger = !verbs.is_empty() && !verbs.contains(&op.verb());
        let offer = if is_stranger { format!(". {}", objects::offer_alias(Some(op), verbs)) } else { String::new() };
        history.error_at(at, format!("this does not fit the {name} model: {cause}{offer}"))
    })
}
