//! Every option's name, help and parser.

use super::{ModelChoice, Options, Strongest, units};
use crate::edn::Value;
use crate::history::{Independent, Part, Sort, verb};
use crate::objects::{OBJECTS, known_verbs};
use crate::order::{Clock, FieldMapping, LEVELS, SYSTEMS, Scope, hint_field_names};

pub(crate) struct OptionRow {
    pub name: &'static str,
    /// Its name in Clojure and in a result's `:options`.
    pub key: &'static str,
    /// Whether it is among a result's `:options`, and so is used again when a stored run is checked.
    pub is_recorded: bool,
    /// What help calls the value. `None` for a switch, which is set with `true` or `false`.
    pub value_name: Option<&'static str>,
    pub help: &'static str,
    /// The values allowed, for help and completions; empty when they are open.
    pub choices: fn() -> Vec<String>,
    pub repeatable: bool,
    pub(super) set: Setter,
}

type Setter = fn(&mut Options, &str) -> Result<(), String>;

impl OptionRow {
    const fn new(name: &'static str, value_name: &'static str, help: &'static str, set: Setter) -> Self {
        Self {
            name,
            key: name,
            is_recorded: true,
            value_name: Some(value_name),
            help,
            choices: Vec::new,
            repeatable: false,
            set,
        }
    }

    const fn of(self, choices: fn() -> Vec<String>) -> Self {
        Self { choices, ..self }
    }

    const fn repeatable(self) -> Self {
        Self { repeatable: true, ..self }
    }

    const fn keyed(self, key: &'static str) -> Self {
        Self { key, ..self }
    }

    /// For what concerns the machine or the output, and not the check.
    const fn unrecorded(self) -> Self {
        Self { is_recorded: false, ..self }
    }

    const fn switch(self) -> Self {
        Self { value_name: None, ..self }
    }
}

const SCOPES: &[(&str, Scope)] = &[("key", Scope::Key), ("global", Scope::Global)];
const HINTS_ON: &[(&str, bool)] = &[("all", false), ("writes", true)];
const INDEPENDENT: &[(&str, Independent)] =
    &[("auto", Independent::Auto), ("yes", Independent::Yes), ("no", Independent::No), ("apart", Independent::Yes)];
const SORTS: &[(&str, Sort)] = &[("file", Sort::File), ("time", Sort::Time)];
const NIL_READS: &[(&str, bool)] = &[("any", false), ("strict", true)];
const YES_OR_NO: &[(&str, bool)] = &[("yes", true), ("no", false)];
const SWITCH: &[(&str, bool)] = &[("true", true), ("false", false)];

pub(crate) static OPTIONS: &[OptionRow] = &[
    OptionRow::new("model", "MODEL", "The object under test [default: inferred from the history]", |options, text| {
        options.model = Some(ModelChoice::BuiltIn(choose(OBJECTS, |model| model.name, text, "model")?));
        Ok(())
    })
    .of(|| names(OBJECTS, |model| model.name)),
    OptionRow::new("initial", "EDN", "The model's state before the first operation", |options, text| {
        options.initial = Some(text.parse::<Value>().map_err(|error| format!("not one EDN value: {}", error.cause()))?);
        Ok(())
    }),
    OptionRow::new("capacity", "N", "A semaphore's permits, or the most holds of a reentrant-mutex", |options, text| {
        options.capacity = Some(units::count(text)?);
        Ok(())
    }),
    OptionRow::new("alias", "F=F", "What an :f of the history means, such as broadcast=add", |options, text| {
        let (name, meaning) = text.rsplit_once('=').ok_or("expected F=F, such as broadcast=add")?;
        let [name, meaning] = [name, meaning].map(|f| f.trim().trim_start_matches(':'));
        let verb = *choose(&known_verbs(), |verb| verb, verb(&meaning.into()), "operation")?;
        options.aliases.retain(|alias| alias.0 != name);
        options.aliases.push((name.to_owned(), verb));
        Ok(())
    })
    .repeatable(),
    OptionRow::new("any-initial", "", "The start is unknown: valid if some start of each key makes it so", |options, text| {
        options.any_initial = pick(SWITCH, text)?;
        Ok(())
    })
    .switch(),
    OptionRow::new(
        "consistency",
        "LEVEL",
        "The level to check; LEVEL-hints adds the system's own order [default: linearizable, or the system's level with hints]",
        |options, text| {
            let all = consistencies();
            let name = choose(&all, String::as_str, text, "level")?;
            let base = name.strip_suffix("-hints");
            let level = choose(LEVELS, |level| level.name, base.unwrap_or(name), "level")?;
            options.consistency = Some((level, base.is_some()));
            Ok(())
        },
    )
    .of(consistencies),
    OptionRow::new("staleness", "K", "For bounded-staleness: a read may see any of the last K states", |options, text| {
        options.staleness = Some(units::count(text)?);
        Ok(())
    }),
    OptionRow::new("order", "ORACLE", "An ordering rule to add to the level's", |options, text| {
        options.orders.push(*choose(&Clock::ALL, |clock| clock.name(), text, "oracle")?);
        Ok(())
    })
    .of(|| names(&Clock::ALL, |clock| clock.name()))
    .repeatable(),
    OptionRow::new("system", "SYSTEM", "Whose hints the history has [default: detected from its fields]", |options, text| {
        options.system = Some(choose(SYSTEMS, |system| system.name, text, "system")?);
        Ok(())
    })
    .of(|| names(SYSTEMS, |system| system.name)),
    OptionRow::new(
        "field",
        "NAME=PATH",
        "Where a hint or a part of an operation is kept: value=val, revision=header.rev (nested), hint=term,index (a vector)",
        |options, text| {
            let (name, paths) = text.split_once('=').ok_or("expected NAME=PATH, such as revision=header.rev")?;
            let names = [Part::ALL.map(Part::name).to_vec(), hint_field_names()].concat();
            let name = *choose(&names, |name| name, name.trim().trim_start_matches(':'), "field")?;
            let mapping = FieldMapping::parse(name, paths)?;
            options.fields.retain(|field| field.name != name);
            match Part::named(name) {
                Some(part) => options.places.put(part, mapping.paths),
                None => options.fields.push(mapping),
            }
            Ok(())
        },
    )
    .keyed("fields")
    .repeatable(),
    OptionRow::new("hint-scope", "SCOPE", "Whether hints compare across keys [default: the system's]", |options, text| {
        options.hint_scope = Some(pick(SCOPES, text)?);
        Ok(())
    })
    .of(|| names(SCOPES, |scope| scope.0)),
    OptionRow::new("hints-on", "OPS", "Whose hints count; writes, where a read's is only a bound [default: all]", |options, text| {
        options.hints_on_writes = pick(HINTS_ON, text)?;
        Ok(())
    })
    .of(|| names(HINTS_ON, |ops| ops.0)),
    OptionRow::new("independent", "WHEN", "Whether values are [key value] pairs; apart also checks each key alone [default: auto]", |options, text| {
        options.independent = pick(INDEPENDENT, text)?;
        options.keys_apart = text == "apart";
        Ok(())
    })
    .of(|| names(INDEPENDENT, |answer| answer.0)),
    OptionRow::new(
        "nil-reads",
        "RULE",
        "Whether a read of nil matches any state, as in Knossos, or only nil [default: any]",
        |options, text| {
            options.strict_nil = pick(NIL_READS, text)?;
            Ok(())
        },
    )
    .of(|| names(NIL_READS, |rule| rule.0)),
    OptionRow::new("sort", "ORDER", "What orders the events: their place in the file, or their :time [default: file]", |options, text| {
        options.sort = pick(SORTS, text)?;
        Ok(())
    })
    .of(|| names(SORTS, |sort| sort.0)),
    OptionRow::new("stored", "WHEN", "Whether to take a run's options from its results.edn [default: yes]", |options, text| {
        options.ignores_stored = !pick(YES_OR_NO, text)?;
        Ok(())
    })
    .of(|| names(YES_OR_NO, |answer| answer.0))
    .unrecorded(),
    OptionRow::new("strongest", "", "Also say which other levels hold, and the least staleness", |options, text| {
        options.strongest = if pick(SWITCH, text)? { Strongest::Asked } else { Strongest::No };
        Ok(())
    })
    .switch()
    .unrecorded(),
    OptionRow::new("deny-warnings", "", "A valid history with a warning is unknown, and exits with 2", |options, text| {
        options.denies_warnings = pick(SWITCH, text)?;
        Ok(())
    })
    .switch(),
    OptionRow::new("time-limit", "TIME", "For each history, such as 30s or 5m [default: none]", |options, text| {
        options.time_limit = Some(units::duration(text)?);
        Ok(())
    }),
    OptionRow::new(
        "memory-limit",
        "SIZE",
        "Shared by all running checks, such as 2G [default: half of the memory available]",
        |options, text| {
            options.memory_limit = Some(units::bytes(text)?);
            Ok(())
        },
    )
    .unrecorded(),
    OptionRow::new("jobs", "N", "Threads to use [default: all cores]", |options, text| {
        options.jobs = Some(units::count(text)?);
        Ok(())
    })
    .unrecorded(),
    OptionRow::new("show-order", "", "List the order found for a valid history", |options, text| {
        options.show_order = pick(SWITCH, text)?;
        Ok(())
    })
    .switch()
    .unrecorded(),
];

fn consistencies() -> Vec<String> {
    LEVELS.iter().flat_map(|level| [level.name.to_owned(), format!("{}-hints", level.name)]).collect()
}

fn names<T>(rows: &[T], name: impl Fn(&T) -> &str) -> Vec<String> {
    rows.iter().map(|row| name(row).to_owned()).collect()
}

fn pick<T: Copy>(rows: &[(&str, T)], text: &str) -> Result<T, String> {
    choose(rows, |row| row.0, text, "value").map(|row| row.1)
}

/// The row of that name, or a message that suggests the nearest.
pub(crate) fn choose<'r, T>(rows: &'r [T], name: impl Fn(&T) -> &str, text: &str, kind: &str) -> Result<&'r T, String> {
    rows.iter().find(|row| name(row) == text).ok_or_else(|| {
        let all = names(rows, name);
        let likeness = |name: &String| strsim::jaro_winkler(name, &text.to_lowercase());
        let nearest =
            all.iter().filter(|name| likeness(name) > 0.75).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let suggestion = nearest.map_or_else(|| ".".to_owned(), |name| format!("; did you mean {name}?"));
        format!("unknown {kind} {text:?}{suggestion} The choices are {}", all.join(", "))
    })
}
