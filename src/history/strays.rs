//! The fields of an event that nothing reads, and which part of its operation each may be.
//!
//! A guess only ever goes into a refusal or a warning. No verdict rests on one.

use super::time::Time;
use super::{EventType, FieldPath, Part, Places};
use crate::edn::{Value, View};
use crate::mention::option;

/// How deep in an event's maps a part is looked for.
const DEPTH: usize = 3;

/// The most fields that a message lists.
const LISTED: usize = 8;

/// Words in a name that do not say what it is for, as in `client_id` and `endTimeNs`.
const FILLERS: &str = "id ids name time timestamp ts at ns us ms sec seconds nano nanos micros millis num number";

/// What a harness notes beside an operation.
const BYSTANDERS: &str = "node nodes server host endpoint replica member leader addr address region zone latency \
                          duration elapsed attempt attempts retries tries op level consistency mode phase error err";

/// What harnesses call each part, in lower case and without fillers.
fn usual_names(part: Part) -> &'static str {
    match part {
        Part::Process => "process client thread worker session proc pid tid cid actor goroutine",
        Part::Type => "type status outcome event eventtype kind state phase",
        Part::F => "f op operation optype opkind function func fn method command cmd action verb kind type",
        Part::Key => "key k register reg object obj path row item queue topic lock",
        Part::Value => {
            "value val v values data payload arg args argument arguments element elem entry amount delta input"
        }
        Part::Result => {
            "result res output out ret retval return returned returnvalue response resp reply readvalue got observed"
        }
        Part::Call => "call start started begin began invoke invoked invocation called sent t0",
        Part::Return => {
            "return end ended finish finished stop complete completed completion done ret returned response t1"
        }
        Part::Time => "time timestamp ts t at when",
        Part::Error => "error err errors exception failure",
    }
}

fn is_among(word: &str, words: &str) -> bool {
    words.split_ascii_whitespace().any(|other| other.eq_ignore_ascii_case(word))
}

/// `ClientId` and `client_id` as `client`.
fn stem(name: &str) -> String {
    let (mut words, mut last) = (vec![String::new()], ' ');
    for letter in name.chars() {
        if !letter.is_alphanumeric() || letter.is_uppercase() && last.is_lowercase() {
            words.push(String::new());
        }
        words.last_mut().expect("it starts with one").extend(letter.to_lowercase().filter(|c| c.is_alphanumeric()));
        last = letter;
    }
    words.retain(|word| !word.is_empty());
    let telling: String = words.iter().filter(|word| !is_among(word, FILLERS)).map(String::as_str).collect();
    if telling.is_empty() { words.into_iter().next().unwrap_or_default() } else { telling }
}

fn word(value: &Value) -> Option<&str> {
    value.as_keyword().or(value.as_str())
}

/// Whether this field, or one within it, says that its operation may not have succeeded. It runs on each record of a
/// list, so it allocates nothing.
pub(crate) fn suggests_failure(name: &str, value: &Value) -> bool {
    let is_error = || ["error", "err", "exception"].iter().any(|usual| usual.eq_ignore_ascii_case(name));
    match value.view() {
        View::Map(entries) => entries.iter().any(|(key, value)| suggests_failure(word(key).unwrap_or_default(), value)),
        View::Bool(false) => {
            is_among(name, "ok success succeeded successful acked committed applied swapped result output")
        }
        View::Bool(true) => {
            is_among(name, "error err fail failed unknown timeout timedout timed_out timed-out crashed")
        }
        View::Nil | View::Int(_) | View::Float(_) | View::String("") => false,
        View::String(text) | View::Keyword(text) if is_error() => !is_among(text, "ok none"),
        View::String(text) | View::Keyword(text) => {
            (4..=13).contains(&text.len())
                && is_among(text, "fail failed failure info error timeout unknown aborted crashed indeterminate")
        }
        _ => false,
    }
}

#[derive(Clone)]
pub(crate) struct Stray {
    pub path: FieldPath,
    pub value: Value,
}

impl Stray {
    fn name(&self) -> &str {
        self.path.0.last().map_or("", String::as_str)
    }

    fn is_called(&self, part: Part) -> bool {
        is_among(&stem(self.name()), usual_names(part))
    }

    /// Whether its name is the part's own, but for capitals.
    pub fn is_spelled_as(&self, part: Part) -> bool {
        self.name().eq_ignore_ascii_case(part.name())
    }

    pub fn is_bystander(&self) -> bool {
        is_among(&stem(self.name()), BYSTANDERS) || self.is_called(Part::Process) || self.is_called(Part::Time)
    }

    pub fn is_map(&self) -> bool {
        self.value.entries().is_some()
    }

    pub fn suggests_failure(&self) -> bool {
        !self.is_map() && suggests_failure(self.name(), &self.value)
    }

    /// The type that it would give in the place of one.
    pub fn as_type(&self) -> Option<EventType> {
        EventType::of(&Part::Type.assemble(&mut [Some(self.value.clone())])?)
    }

    /// Whether its name and its value are those of the part.
    pub fn may_be(&self, part: Part) -> bool {
        let outer = &self.path.0[..self.path.0.len() - 1];
        let is_in_result = outer.iter().any(|name| is_among(&stem(name), usual_names(Part::Result)));
        match part {
            Part::Type => self.as_type().is_some(),
            Part::Result if is_in_result => self.is_called(Part::Value) || self.is_called(part),
            _ if is_in_result => false,
            Part::F => self.is_called(part) && !self.is_map() && self.as_type().is_none(),
            Part::Call | Part::Return | Part::Time => self.is_called(part) && Time::of(&self.value).is_some(),
            _ => self.is_called(part),
        }
    }

    /// The option that reads the part from here.
    pub fn as_option(&self, part: Part) -> String {
        option("field").pair(part.name(), &self.path).to_string()
    }
}

pub(crate) struct Strays(pub Vec<Stray>);

impl Strays {
    /// Those of a whole event, or of a record of a list. The fields within a map come before the map.
    pub fn of(event: &Value, places: &Places, is_list: bool) -> Self {
        let is_read = |&part: &Part| match part {
            Part::Call | Part::Return => is_list,
            Part::Error => !is_list,
            Part::Result => places.has(part),
            _ => true,
        };
        let mut strays = Vec::new();
        let usual = |name: &str| name == "index" || Part::named(name).is_some_and(|part| is_read(&part));
        let mut others = event.entries().unwrap_or_default().iter();
        if others.any(|(key, _)| !key.as_keyword().is_some_and(usual)) {
            let parts = Part::ALL.into_iter().filter(is_read);
            let read = parts.flat_map(|part| places.paths(part).into_iter().chain([FieldPath::of(part.name())]));
            gather(event, &[], &Vec::from_iter(read.chain([FieldPath::of("index")])), &mut strays);
        }
        Self(strays)
    }

    pub fn guess(&self, part: Part) -> Option<&Stray> {
        let mut candidates = self.0.iter().filter(|stray| stray.may_be(part));
        candidates.clone().find(|stray| stray.is_spelled_as(part)).or_else(|| candidates.next())
    }

    /// A sentence on how to read a part that the event lacks. Others that it seems to keep elsewhere are given too, so
    /// that one change mends them all.
    pub fn advice(&self, needed: Part, event: &Value) -> String {
        let lacks = |part: Part| event.get(part.name()).is_none();
        let guess_if = |is_due: bool, part| self.guess(part).filter(|_| is_due);
        let is_list = event.get("call").is_some() || guess_if(lacks(Part::Type), Part::Call).is_some();
        let mut guesses: Vec<(Part, &Stray)> = Vec::new();
        for part in Part::ALL {
            let is_due = match part {
                _ if part == needed => true,
                Part::Call | Part::Return => is_list && lacks(part),
                Part::Time | Part::Error => false,
                _ => lacks(part),
            };
            let is_new = |stray: &&Stray| !guesses.iter().any(|(_, other)| other.path.0.starts_with(&stray.path.0));
            let is_time = |stray: &&Stray| part == Part::Result && is_list && stray.may_be(Part::Return);
            guesses.extend(guess_if(is_due, part).filter(is_new).filter(|s| !is_time(s)).map(|stray| (part, stray)));
        }
        let mut options: Vec<_> = guesses.iter().map(|(part, stray)| stray.as_option(*part)).collect();
        if guesses.iter().any(|guess| guess.0 == needed || (needed, guess.0) == (Part::Type, Part::Call)) {
            return format!("To read what this file seems to keep under other names, give {}", options.join(" "));
        }
        let left = self.0.iter().filter(|stray| !stray.is_map() && !guesses.iter().any(|g| g.1.path == stray.path));
        let left: Vec<_> = left.take(LISTED).map(|stray| stray.path.to_string()).collect();
        let (path, listing) = match &left[..] {
            [] => ("PATH", String::new()),
            [only] => (only.as_str(), String::new()),
            _ => ("PATH", format!(". The fields that were not read are {}", left.join(", "))),
        };
        options.insert(0, option("field").pair(needed.name(), path).to_string());
        format!("If it is kept under another name, say so with {}{listing}", options.join(" "))
    }

    /// Says so if the event is really a map around the whole history.
    pub fn wrapping(&self) -> Option<String> {
        let is_record = |item: &Value| item.entries().is_some_and(|entries| entries.len() > 2);
        let stray = self.0.iter().find(|stray| stray.value.as_slice().and_then(<[_]>::first).is_some_and(is_record))?;
        Some(format!(
            "this is a map wrapped around a list, under {0}. Give Pine the list alone, as jq -c '.{0}[]' does for JSON",
            stray.path
        ))
    }
}

fn gather(map: &Value, outer: &[String], read: &[FieldPath], strays: &mut Vec<Stray>) {
    for (key, value) in map.entries().unwrap_or_default() {
        let Some(name) = key.as_keyword().or(key.as_str().filter(|_| !outer.is_empty())) else { continue };
        let path = FieldPath([outer, &[name.to_owned()]].concat());
        if read.contains(&path) {
            continue;
        }
        if path.0.len() < DEPTH {
            gather(value, &path.0, read, strays);
        }
        if !read.iter().any(|other| other.0.starts_with(&path.0)) {
            strays.push(Stray { path, value: value.clone() });
        }
    }
}
