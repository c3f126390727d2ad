//! The objects that clients operate on.

use std::collections::{BTreeSet, VecDeque};
use std::fmt::Display;

use fastrand::Rng;

use crate::config::{Config, Model};
use crate::edn::{or_nil, spaced};
use crate::locks::Lock;
use crate::schedule::{Id, Kind, Operation, Run};

/// What an operation asked and what it was told, as EDN.
#[derive(Clone)]
pub(crate) struct Step {
    pub function: &'static str,
    pub argument: String,
    pub reply: Reply,
    /// Whether it is a write that found nothing to do.
    pub is_idle: bool,
}

#[derive(Clone)]
pub(crate) enum Reply {
    Done,
    Value(String),
    Refused,
}

impl Step {
    fn write(function: &'static str, argument: impl Display) -> Step {
        Step::attempt(function, argument, true)
    }

    fn attempt(function: &'static str, argument: impl Display, succeeded: bool) -> Step {
        let reply = if succeeded { Reply::Done } else { Reply::Refused };
        Step { function, argument: argument.to_string(), reply, is_idle: false }
    }

    fn read(function: &'static str, result: impl Display) -> Step {
        Step { function, argument: "nil".to_owned(), reply: Reply::Value(result.to_string()), is_idle: false }
    }
}

/// Executes the run in its order, and gives each operation's step.
pub(crate) fn execute(config: &Config, run: &Run) -> Vec<Step> {
    let mut objects: Vec<Object> = (0..config.keys.get()).map(|_| Object::new(config.model)).collect();
    let mut steps = vec![None; run.operations.len()];
    for (id, operation) in run.in_order() {
        steps[id] = Some(objects[operation.key].perform(Call::new(config, id, operation)));
    }
    // A lost operation needs only an argument, which an object that is then thrown away can give.
    let lost = |id: Id| Object::new(config.model).perform(Call::new(config, id, &run.operations[id]));
    steps.into_iter().enumerate().map(|(id, step)| step.unwrap_or_else(|| lost(id))).collect()
}

/// An operation as its object sees it.
struct Call<'a> {
    config: &'a Config,
    operation: &'a Operation,
    /// What it writes, if it writes.
    value: usize,
    rng: Rng,
}

impl<'a> Call<'a> {
    fn new(config: &'a Config, id: Id, operation: &'a Operation) -> Self {
        let mut rng = Rng::with_seed(operation.seed);
        let value = match config.values {
            Some(values) if operation.distinct => values.get() + id,
            Some(values) => rng.usize(..values.get()),
            None => id + 1,
        };
        Call { config, operation, value, rng }
    }

    /// Whether this write is of its model's other kind.
    fn is_other(&mut self) -> bool {
        self.config.others > 0.0 && !self.operation.distinct && self.rng.f64() < self.config.others
    }
}

const REGISTER_NAMES: [&str; 3] = [":x", ":y", ":z"];

enum Object {
    Register(Option<usize>),
    VersionedRegister(usize, Option<usize>),
    Lock(Lock),
    MultiRegister([Option<usize>; REGISTER_NAMES.len()]),
    Mutex { holder: Option<usize> },
    Counter(isize),
    Set(BTreeSet<usize>),
    Queue(VecDeque<usize>),
    Log(Vec<usize>),
    Kv(String),
}

impl Object {
    fn new(model: Model) -> Object {
        match model {
            Model::Register | Model::CasRegister => Object::Register(None),
            Model::VersionedRegister => Object::VersionedRegister(0, None),
            Model::OwnedMutex | Model::ReentrantMutex | Model::Semaphore => Object::Lock(Lock::default()),
            Model::MultiRegister => Object::MultiRegister(Default::default()),
            Model::Mutex => Object::Mutex { holder: None },
            Model::Counter => Object::Counter(0),
            Model::Set => Object::Set(BTreeSet::new()),
            Model::FifoQueue | Model::UnorderedQueue => Object::Queue(VecDeque::new()),
            Model::Log => Object::Log(Vec::new()),
            Model::Kv => Object::Kv(String::new()),
        }
    }

    fn perform(&mut self, mut call: Call) -> Step {
        match self {
            Object::Register(value) => register(value, call),
            Object::VersionedRegister(version, value) => versioned(version, register(value, call)),
            Object::Lock(lock) => lock.perform(call.config, call.operation.client, &mut call.rng),
            Object::MultiRegister(values) => transaction(values, call),
            Object::Mutex { holder } => mutex(holder, call.operation.client),
            Object::Counter(sum) => counter(sum, call),
            Object::Set(elements) => set(elements, call),
            Object::Queue(pending) => queue(pending, call),
            Object::Log(entries) => log(entries, call),
            Object::Kv(text) => kv(text, call),
        }
    }
}

fn register(current: &mut Option<usize>, mut call: Call) -> Step {
    let kind = call.operation.kind;
    match kind {
        Kind::Read => Step::read("read", or_nil(*current)),
        Kind::Write if !call.operation.distinct && call.rng.f64() < call.config.deletes => {
            Step { is_idle: current.take().is_none(), ..Step::write("write", "nil") }
        }
        Kind::Write if call.is_other() => Step { is_idle: current.take().is_none(), ..Step::write("delete", "nil") },
        Kind::Write => {
            *current = Some(call.value);
            Step::write("write", call.value)
        }
        Kind::Update => {
            let expected = match call.config.values {
                Some(values) => Some(call.rng.usize(..values.get())),
                // A blind guess at a unique value would hardly ever succeed.
                None if call.rng.bool() => *current,
                None => Some(call.value.saturating_sub(call.rng.usize(1..=call.config.clients.get()))),
            };
            let matched = expected == *current;
            if matched {
                *current = Some(call.value);
            }
            Step::attempt("cas", format!("[{} {}]", or_nil(expected), call.value), matched)
        }
    }
}

/// Puts versions into a register's step.
fn versioned(version: &mut usize, step: Step) -> Step {
    let reply = match &step.reply {
        Reply::Refused => Reply::Refused,
        Reply::Value(seen) => Reply::Value(format!("[{version} {seen}]")),
        Reply::Done => {
            *version += 1;
            Reply::Value(format!("[{version} {}]", step.argument))
        }
    };
    Step { argument: format!("[nil {}]", step.argument), reply, ..step }
}

fn transaction(values: &mut [Option<usize>], mut call: Call) -> Step {
    let length = call.rng.usize(1..=values.len());
    let write_at = (!call.operation.is_read()).then(|| call.rng.usize(..length));
    let (mut asked, mut told) = (Vec::new(), Vec::new());
    for part in 0..length {
        let register = call.rng.usize(..values.len());
        let name = REGISTER_NAMES[register];
        if write_at.is_some_and(|at| at == part || call.rng.bool()) {
            values[register] = Some(call.value);
            let write = format!("[:write {name} {}]", call.value);
            asked.push(write.clone());
            told.push(write);
        } else {
            asked.push(format!("[:read {name} nil]"));
            told.push(format!("[:read {name} {}]", or_nil(values[register])));
        }
    }
    Step { argument: format!("[{}]", spaced(&asked)), ..Step::read("txn", format!("[{}]", spaced(&told))) }
}

fn mutex(holder: &mut Option<usize>, client: usize) -> Step {
    if *holder == Some(client) {
        *holder = None;
        return Step::write("release", "nil");
    }
    Step::attempt("acquire", "nil", *holder.get_or_insert(client) == client)
}

fn counter(sum: &mut isize, mut call: Call) -> Step {
    if call.operation.is_read() {
        return Step::read("read", sum);
    }
    if call.is_other() {
        *sum += 1;
        return Step::read("inc", sum);
    }
    let amount = call.rng.usize(1..=call.config.values.map_or(5, |values| values.get())) as isize;
    let amount = if call.config.falls > 0.0 && call.rng.f64() < call.config.falls { -amount } else { amount };
    *sum += amount;
    Step::write("add", amount)
}

fn set(elements: &mut BTreeSet<usize>, mut call: Call) -> Step {
    if call.operation.is_read() {
        return Step::read("read", format!("#{{{}}}", spaced(&*elements)));
    }
    if call.is_other() {
        let element = elements.range(call.rng.usize(..=call.value)..).next().copied().unwrap_or(call.value);
        return Step { is_idle: !elements.remove(&element), ..Step::write("remove", element) };
    }
    Step { is_idle: !elements.insert(call.value), ..Step::write("add", call.value) }
}

fn queue(pending: &mut VecDeque<usize>, mut call: Call) -> Step {
    if call.operation.kind == Kind::Write && call.is_other() {
        return Step { is_idle: pending.is_empty(), ..Step::read("drain", format!("[{}]", spaced(pending.drain(..)))) };
    }
    if call.operation.kind == Kind::Write {
        pending.push_back(call.value);
        return Step::write("enqueue", call.value);
    }
    let shuffles = call.config.model == Model::UnorderedQueue && !pending.is_empty();
    let at = if shuffles { call.rng.usize(..pending.len()) } else { 0 };
    let element = pending.swap_remove_front(at);
    Step { is_idle: element.is_none(), ..Step::read("dequeue", or_nil(element)) }
}

fn log(entries: &mut Vec<usize>, mut call: Call) -> Step {
    if call.operation.is_read() {
        let index = entries.len() - call.rng.usize(..=call.config.reader_lag.min(entries.len()));
        let found = format!("[{index} {}]", or_nil(entries.get(index).copied()));
        return Step { argument: format!("[{index} nil]"), ..Step::read("read", found) };
    }
    entries.push(call.value);
    Step::write("append", call.value)
}

fn kv(text: &mut String, mut call: Call) -> Step {
    if call.operation.is_read() {
        return Step::read("get", format!("{text:?}"));
    }
    if call.is_other() {
        return Step { is_idle: std::mem::take(text).is_empty(), ..Step::write("delete", "nil") };
    }
    let piece = format!("({})", call.value);
    let replaces = call.rng.f64() < 0.2;
    if replaces {
        text.clear();
    }
    text.push_str(&piece);
    Step::write(if replaces { "put" } else { "append" }, format!("{piece:?}"))
}
