//! How to repeat a stored check, and what about it cannot be known.

use std::fmt::{self, Display, Formatter};

use super::checkers::StoredCheck;
use super::knossos::{self, ShownModel};
use crate::edn::Value;
use crate::history::Part;
use crate::mention::{Mention, option};
use crate::objects::OBJECTS;
use crate::options::{Options, Setting, UNSTORED};
use crate::order::{Clock, Scope};
use crate::outcome::CheckerKind;

/// Where a result of format 1, which has no `:options`, shows each of them.
const FORMAT_1: [(&str, &str); 7] = [
    ("model", "model"),
    ("consistency", "consistency"),
    ("system", "system"),
    ("staleness", "staleness"),
    ("initial", "initial"),
    ("nil-reads", "nil-reads"),
    ("oracles", "order"),
];

/// What each key's check may infer for itself.
const INFERRED: [&str; 2] = ["model", "system"];

/// What a result need not show for a check to have had it.
const MAY_BE_UNRECORDED: [&str; 4] = ["model", "system", "consistency", "independent"];

/// What cannot turn a pass into a failure.
const BESIDE_THE_QUESTION: [&str; 2] = ["time-limit", "deny-warnings"];

#[derive(Default)]
pub(crate) struct Recipe {
    pub settings: Vec<Setting>,
    pub gaps: Vec<Gap>,
    /// Whether the test's model may have had any start.
    pub has_unknown_start: bool,
}

/// Something that bore on the stored verdict, and that the run does not hold.
#[derive(PartialEq, Eq)]
pub(crate) enum Gap {
    Model(Option<String>),
    /// A hint that a function computed.
    Field(String),
    /// A part of each operation that a function computed.
    Part(Part),
    Oracles,
    Validity,
    /// Format 1 shows neither where hints were kept nor whether there were oracles.
    Unrecorded,
    /// An entry of `:options` that this release does not take.
    Unknown(String),
    /// The keys were checked with different options, or were split twice.
    Uneven,
    /// A checker of the test's own called it, on what may have been pieces of the history.
    Wrapped,
}

impl StoredCheck {
    pub fn recipe(&self) -> Recipe {
        let mut recipe = Recipe::default();
        match self.kind {
            CheckerKind::Pine => recipe.follow_pine(self),
            CheckerKind::Knossos => recipe.follow_knossos(self),
            CheckerKind::Other => return recipe,
        }
        recipe.gaps.extend(self.is_in_list.then_some(Gap::Wrapped));
        match self.results[0].keys.len() {
            0 => {}
            1 => recipe.split_keys(self),
            _ => recipe.gaps.push(Gap::Uneven),
        }
        recipe
    }
}

impl Recipe {
    fn follow_knossos(&mut self, check: &StoredCheck) {
        self.has_unknown_start = true;
        match check.results.iter().find_map(|result| knossos::model_in(&result.map)) {
            Some(ShownModel::Builtin(object)) => self.add(&Value::keyword("model"), &Value::keyword(object.name)),
            Some(ShownModel::Own(class)) => self.gaps.push(Gap::Model(class)),
            None => {}
        }
    }

    fn follow_pine(&mut self, check: &StoredCheck) {
        let all: Vec<_> = check.results.iter().filter_map(|result| options_in(&result.map)).collect();
        let mut seen = Vec::new();
        for (key, value) in all.iter().flat_map(|options| options.entries().unwrap_or_default()) {
            let name = key.as_keyword().unwrap_or_default();
            if seen.contains(&key) {
                continue;
            }
            seen.push(key);
            let is_inferred = INFERRED.contains(&name);
            if all.iter().any(|other| other.get(name).map_or(!is_inferred, |other| other != value)) {
                self.gaps.extend((!is_inferred).then_some(Gap::Uneven));
            } else if name == UNSTORED {
                self.note_code(value);
            } else {
                self.add(key, value);
            }
        }
        let is_format_1 = check.results.iter().all(|result| result.map.get("options").is_none());
        // An oracle can only have made a verdict worse, but other hints could have made it either.
        if is_format_1 && (check.verdict() == Some(false) || self.text_of("system").is_some()) {
            self.gaps.push(Gap::Unrecorded);
        }
        self.has_unknown_start = all.is_empty() || self.gaps.iter().any(|gap| matches!(gap, Gap::Model(_)));
    }

    fn note_code(&mut self, names: &Value) {
        for (key, name) in names.entries().unwrap_or_default() {
            match key.as_keyword() {
                Some("model") => self.gaps.push(Gap::Model(name.as_str().map(str::to_owned))),
                Some("oracles") => self.gaps.push(Gap::Oracles),
                Some("validity") => self.gaps.push(Gap::Validity),
                Some("fields") => {
                    let fields = name.entries().unwrap_or_default().iter().filter_map(|entry| entry.0.as_keyword());
                    self.gaps.extend(
                        fields.map(|field| Part::named(field).map_or_else(|| Gap::Field(field.to_owned()), Gap::Part)),
                    );
                }
                _ => self.gaps.push(Gap::Unknown(key.brief())),
            }
        }
    }

    fn add(&mut self, key: &Value, value: &Value) {
        let is_taken = |setting: &Setting| Options::default().set(setting.row.name, &setting.text).is_ok();
        match Setting::all_of(key, value).filter(|settings| settings.iter().all(is_taken)) {
            Some(settings) => self.settings.extend(settings),
            None => self.gaps.push(Gap::Unknown(format!("{} {}", key.brief(), value.brief()))),
        }
    }

    /// Under `independent/checker`, each check saw one key's values and had the time limit to itself.
    fn split_keys(&mut self, check: &StoredCheck) {
        if self.text_of("independent") == Some("yes") {
            self.gaps.push(Gap::Uneven);
        }
        let mut options = Options::default();
        self.settings.iter().for_each(|setting| options.set(setting.row.name, &setting.text).expect("it was tried"));
        self.settings.retain(|setting| !matches!(setting.row.name, "independent" | "time-limit"));
        self.add(&Value::keyword("independent"), &Value::keyword(if is_local(&options) { "yes" } else { "apart" }));
        if let Some(limit) = options.time_limit {
            let seconds = limit.as_secs_f64() * check.results.len() as f64;
            self.add(&Value::keyword("time-limit"), &format!("{seconds}s").as_str().into());
        }
    }

    /// How a check with these recorded options may differ from the stored one, so that the two need not agree. It
    /// follows "the test". What a check infers, and what Knossos does not record, counts only where both have it.
    pub fn difference_from(&self, options: &Value) -> Option<String> {
        if !self.gaps.is_empty() {
            return Some(self.gaps.iter().map(ToString::to_string).collect::<Vec<_>>().join(", and "));
        }
        let entries = options.entries().unwrap_or_default().iter();
        let ours: Vec<_> = entries.flat_map(|(key, value)| Setting::all_of(key, value).unwrap_or_default()).collect();
        let is_lacking_in = |others: &[Setting], setting: &Setting| {
            let name = setting.row.name;
            let mut namesakes = others.iter().filter(|other| other.row.name == name).peekable();
            let may_be_absent =
                MAY_BE_UNRECORDED.contains(&name) || self.has_unknown_start && name.ends_with("initial");
            !BESIDE_THE_QUESTION.contains(&name)
                && (namesakes.peek().is_some() || !may_be_absent)
                && !namesakes.any(|other| other.text == setting.text)
        };
        let theirs_only = self.settings.iter().find(|setting| is_lacking_in(&ours, setting));
        let ours_only = || ours.iter().find(|setting| is_lacking_in(&self.settings, setting));
        theirs_only
            .map(|setting| format!("had {}", setting.mention()))
            .or_else(|| ours_only().map(|setting| format!("did not have {}", setting.mention())))
    }

    pub fn text_of(&self, name: &str) -> Option<&str> {
        self.settings.iter().find(|setting| setting.row.name == name).map(|setting| setting.text.as_str())
    }
}

/// Whether checking each key alone is the same as checking them together.
fn is_local(options: &Options) -> bool {
    let scope = options.hint_scope.or(options.system.map(|system| system.scope));
    options.consistency.is_none_or(|(level, _)| level.clocks.has(Clock::RealTime)) && scope != Some(Scope::Global)
}

fn options_in(result: &Value) -> Option<Value> {
    if let Some(options) = result.get("options") {
        return options.entries().is_some().then(|| options.clone());
    }
    let model = result.get("model")?.as_keyword()?;
    let object = OBJECTS.iter().find(|object| object.name == model);
    let shown = FORMAT_1.iter().filter(|(key, _)| *key != "model" || object.is_some());
    let mut options: Vec<_> =
        shown.filter_map(|(key, option)| Some((Value::keyword(option), result.get(key)?.clone()))).collect();
    if object.is_none() {
        options.push((Value::keyword(UNSTORED), Value::map([(Value::keyword("model"), Value::NIL)])));
    }
    // Only a keyed result has `:failures`. Keys from a `:key` field say nothing of the values.
    if !object.is_some_and(|object| object.has_key_field) {
        let answer = if result.get("failures").is_some() { "yes" } else { "no" };
        options.push((Value::keyword("independent"), Value::keyword(answer)));
    }
    Some(Value::map(options))
}

impl Gap {
    /// Whether these options, from the user, take the place of what is missing or have no use for it.
    pub fn is_filled_by(&self, given: &Options) -> bool {
        match self {
            Self::Model(_) => given.model.is_some(),
            Self::Field(_) if matches!(given.consistency, Some((_, false))) => true,
            Self::Field(name) => given.fields.iter().any(|field| field.name == name),
            Self::Part(part) => given.places.has(*part),
            Self::Oracles => !given.oracles.is_empty(),
            Self::Validity => given.validity.is_some(),
            Self::Unrecorded => !given.fields.is_empty() || given.consistency.is_some(),
            Self::Unknown(_) | Self::Uneven | Self::Wrapped => false,
        }
    }

    /// The option that would, if one can.
    pub fn remedy(&self) -> Option<Mention> {
        match self {
            Self::Model(_) => Some(option("model")),
            Self::Field(name) => Some(option("field").pair(name, "PATH")),
            Self::Part(part) => Some(option("field").pair(part.name(), "PATH")),
            Self::Unrecorded => Some(option("field")),
            _ => None,
        }
    }
}

/// Follows "the test".
impl Display for Gap {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Model(Some(class)) => write!(f, "used a model of its own ({class})"),
            Self::Model(None) => f.write_str("used a model of its own"),
            Self::Field(name) => write!(f, "computed the hint :{name} with a function"),
            Self::Part(part) => write!(f, "computed each operation's :{} with a function", part.name()),
            Self::Wrapped => f.write_str("called the checker from one of its own, perhaps on pieces of the history"),
            Self::Oracles => f.write_str("had oracles of its own"),
            Self::Validity => f.write_str("had a validity rule of its own"),
            Self::Unrecorded => f.write_str("ran a release of Pine that did not record its hint fields or oracles"),
            Self::Unknown(entry) => write!(f, "had the option {entry}, which this release does not take"),
            Self::Uneven => f.write_str("did not check all of its keys in one way"),
        }
    }
}
