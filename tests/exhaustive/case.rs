//! A small history with the options to check it under, and its form as text.

use std::collections::BTreeMap;
use std::fmt;

use crate::data::Data;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    Register,
    CasRegister,
    VersionedRegister,
    MultiRegister,
    Mutex,
    OwnedMutex,
    ReentrantMutex,
    Semaphore,
    Counter,
    Set,
    FifoQueue,
    UnorderedQueue,
    Log,
    Kv,
    /// Not built in: it stands for a user's model.
    Stack,
}

pub const BUILT_IN_MODELS: [Model; 14] = [
    Model::Register,
    Model::CasRegister,
    Model::VersionedRegister,
    Model::MultiRegister,
    Model::Mutex,
    Model::OwnedMutex,
    Model::ReentrantMutex,
    Model::Semaphore,
    Model::Counter,
    Model::Set,
    Model::FifoQueue,
    Model::UnorderedQueue,
    Model::Log,
    Model::Kv,
];

impl Model {
    pub fn has_owners(self) -> bool {
        matches!(self, Self::OwnedMutex | Self::ReentrantMutex | Self::Semaphore)
    }

    /// `CasRegister` is `cas-register`.
    pub fn name(self) -> String {
        let dashed = |letter: char| letter.is_uppercase().then_some('-').into_iter().chain(letter.to_lowercase());
        format!("{self:?}").chars().flat_map(dashed).skip(1).collect()
    }
}

pub const LEVELS: [&str; 5] =
    ["linearizable", "sequential", "ordered-sequential", "regular-sequential", "bounded-staleness"];

pub const ORACLES: [&str; 5] = ["session", "real-time", "real-time-writes", "writes-before-reads", "into-writes"];

pub const SYSTEMS: [&str; 12] = [
    "generic",
    "etcd",
    "holipaxos",
    "redis-raft",
    "yugabyte",
    "zookeeper",
    "gryff",
    "vector-clock",
    "epaxos",
    "epaxos-revisited",
    "erwin",
    "skyros",
];

/// What the invocation of a lock's operation tells of its owner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    /// No value names a client.
    Process,
    Client,
    Uid,
    Nothing,
}

/// What the verdict is to mean.
#[derive(Clone, Debug)]
pub struct Rules {
    pub model: Model,
    pub initial: Option<Data>,
    pub strict_nil: bool,
    pub capacity: Option<usize>,
    pub naming: Naming,
    /// Whether the history has the other spelling of each `:f` that has one.
    pub is_respelled: bool,
    pub level: &'static str,
    /// How many states a read may choose from: 1 at every level but bounded staleness.
    pub staleness: usize,
    pub orders: Vec<&'static str>,
    pub system: Option<&'static str>,
    pub global_hints: bool,
    pub hints_on_writes: bool,
    pub keyed: bool,
    /// A user's oracle: an operation follows those whose `:name` is in its `:after`.
    pub own_oracle: bool,
    /// A user's validity rule: a read may also see the initial state.
    pub own_validity: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Ok,
    Fail,
    Info,
    Missing,
}

pub type Fields = BTreeMap<&'static str, Data>;

/// An operation's `:f` and its value, result included.
#[derive(Clone, Debug)]
pub struct Call {
    pub f: &'static str,
    pub value: Data,
    /// For a lock with owners: those whose call it may be.
    pub owners: Vec<Data>,
}

#[derive(Clone, Debug)]
pub struct Operation {
    pub process: usize,
    pub key: usize,
    pub call: Call,
    pub ending: Ending,
    pub invoked: usize,
    /// Past the last event if the ending is missing.
    pub completed: usize,
    pub invocation_fields: Fields,
    pub completion_fields: Fields,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub rules: Rules,
    pub operations: Vec<Operation>,
}

impl Call {
    pub fn is_read(&self) -> bool {
        match self.f {
            "txn" => self.value.items().iter().all(|step| *step.at(0) == Data::Keyword("read")),
            f => f == "read" || f == "get",
        }
    }

    /// The value as it stands before there is a result.
    pub fn request(&self, rules: &Rules) -> Data {
        let model = rules.model;
        let unanswered = |step: Data| match step.at(0) {
            Data::Keyword("read") => Data::List(vec![step.at(0).clone(), step.at(1).clone(), Data::Nil]),
            _ => step,
        };
        match self.f {
            "acquire" | "release" => match rules.naming {
                Naming::Client if model.has_owners() => {
                    Data::Map([(Data::Keyword("client"), self.value.get("client").clone())].into())
                }
                Naming::Uid => self.value.get("uid").clone(),
                _ => Data::Nil,
            },
            _ if model == Model::VersionedRegister => {
                Data::pair(Data::Nil, if self.is_read() { Data::Nil } else { self.value.at(1).clone() })
            }
            "read" if model == Model::Log => Data::pair(self.value.at(0).clone(), Data::Nil),
            "read" | "get" | "dequeue" | "drain" | "inc" | "pop" => Data::Nil,
            "txn" => Data::List(self.value.items().into_iter().map(unanswered).collect()),
            _ => self.value.clone(),
        }
    }

    fn respelled(&self) -> &'static str {
        match self.f {
            "txn" if self.is_read() => "read",
            "txn" => "write",
            "read" => "final-read",
            "acquire" => "lock",
            "release" => "unlock",
            "inc" => "increment",
            f => f,
        }
    }
}

impl Operation {
    pub fn field(&self, name: &str) -> Option<&Data> {
        self.completion_fields.get(name).or_else(|| self.invocation_fields.get(name))
    }

    fn event(&self, rules: &Rules, kind: &str, fields: &Fields) -> String {
        let value = if kind == "ok" { self.call.value.clone() } else { self.call.request(rules) };
        let value = match (rules.model, rules.keyed) {
            (Model::Kv, _) => format!("{value}, :key \"{}\"", self.key),
            (_, true) => format!("[{} {value}]", self.key),
            (_, false) => value.to_string(),
        };
        let fields: String = fields.iter().map(|(name, value)| format!(", :{name} {value}")).collect();
        let f = if rules.is_respelled { self.call.respelled() } else { self.call.f };
        format!(":type :{kind}, :process {}, :f :{f}, :value {value}{fields}", self.process)
    }
}

impl Rules {
    pub fn keeps_real_time(&self) -> bool {
        matches!(self.level, "linearizable" | "bounded-staleness") || self.orders.contains(&"real-time")
    }

    /// The options as names and values of the command line.
    pub fn flags(&self) -> Vec<(&'static str, String)> {
        let suffix = if self.system.is_some() { "-hints" } else { "" };
        let mut flags = vec![("consistency", format!("{}{suffix}", self.level))];
        let mut add = |name, value: Option<&str>| flags.extend(value.map(|value| (name, value.to_owned())));
        add("model", (self.model != Model::Stack).then_some(&self.model.name()));
        add("initial", self.initial.as_ref().map(Data::to_string).as_deref());
        add("capacity", self.capacity.map(|capacity| capacity.to_string()).as_deref());
        add("nil-reads", self.strict_nil.then_some("strict"));
        add("staleness", (self.level == "bounded-staleness").then_some(&self.staleness.to_string()));
        add("system", self.system);
        let scope = if self.global_hints { "global" } else { "key" };
        add("hint-scope", (self.system.is_some() || self.own_oracle).then_some(scope));
        add("hints-on", (self.system.is_some() && self.hints_on_writes).then_some("writes"));
        add("independent", (self.model != Model::Kv).then_some(if self.keyed { "yes" } else { "no" }));
        self.orders.iter().for_each(|order| add("order", Some(order)));
        flags
    }
}

impl Case {
    pub fn history(&self) -> String {
        let mut events = BTreeMap::new();
        for op in &self.operations {
            events.insert(op.invoked, op.event(&self.rules, "invoke", &op.invocation_fields));
            let kind = match op.ending {
                Ending::Ok => "ok",
                Ending::Fail => "fail",
                Ending::Info => "info",
                Ending::Missing => continue,
            };
            events.insert(op.completed, op.event(&self.rules, kind, &op.completion_fields));
        }
        events.iter().map(|(index, event)| format!("{{:index {index}, {event}}}\n")).collect()
    }

    pub fn without_hints(&self) -> Self {
        Self { rules: Rules { system: None, own_oracle: false, ..self.rules.clone() }, ..self.clone() }
    }

    pub fn retain(&self, keep: impl Fn(&Operation) -> bool) -> Self {
        Self { rules: self.rules.clone(), operations: self.operations.iter().filter(|op| keep(op)).cloned().collect() }
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "pine check -")?;
        for (name, value) in self.rules.flags() {
            write!(f, " --{name} '{value}'")?;
        }
        let own = [
            (self.rules.model == Model::Stack, "model"),
            (self.rules.own_oracle, "oracle"),
            (self.rules.own_validity, "validity rule"),
        ];
        for (_, part) in own.iter().filter(|(used, _)| *used) {
            write!(f, " # with the test's own {part}")?;
        }
        write!(f, "\n{}", self.history())
    }
}
