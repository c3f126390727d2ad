//! Each system's fields, true to the serial run but for noise, ties and gaps.

use fastrand::Rng;

use super::{percent, pick};
use crate::case::{Case, Ending, Fields, Operation};
use crate::data::Data;

/// The operations must still be in the order of the serial run.
pub fn attach(case: &mut Case, rng: &mut Rng) {
    if let Some(system) = case.rules.system {
        let mut hints = Hinter::new(case, rng).all(system);
        // A history with no hint at all is refused, so one operation keeps all of its own.
        let can_carry = |op: &Operation| op.ending == Ending::Ok && !(system == "erwin" && op.call.is_read());
        let Some(carrier) = case.operations.iter().position(can_carry) else {
            (case.rules.system, case.rules.global_hints) = (None, false);
            return;
        };
        case.operations[carrier].completion_fields = std::mem::take(&mut hints[carrier]);
        scatter(&mut case.operations, hints, matches!(system, "erwin" | "skyros" | "generic"), rng);
        case.rules.hints_on_writes = !case.operations[carrier].call.is_read() && percent(rng, 20);
    }
    if case.rules.own_oracle {
        name_predecessors(&mut case.operations, rng);
    }
}

/// Gives some of the operations that saw the newest state their step of the serial run as `:hint`.
pub fn attach_some_steps(case: &mut Case, is_fresh: &[bool], rng: &mut Rng) {
    let share = pick(rng, &[10, 50, 90]);
    let able = case.operations.iter_mut().enumerate().filter(|(step, op)| op.ending == Ending::Ok && is_fresh[*step]);
    for (nth, (step, op)) in able.enumerate() {
        // A history with no hint at all is refused.
        if nth == 0 || percent(rng, share) {
            op.completion_fields.insert("hint", step.into());
        }
    }
}

/// Loses some hints, and puts the others on completions, on invocations, or on both with the invocation's wrong.
fn scatter(operations: &mut [Operation], hints: Vec<Fields>, loses_single_fields: bool, rng: &mut Rng) {
    let lost = pick(rng, &[0, 0, 15, 50]);
    let lost_in_crashes = pick(rng, &[0, 50, 100]);
    let on_invocations = pick(rng, &[0, 0, 30]);
    for (op, own) in operations.iter_mut().zip(&hints) {
        if percent(rng, if op.ending == Ending::Ok { lost } else { lost_in_crashes }) {
            continue;
        }
        for (&name, value) in own {
            if loses_single_fields && name != "applied" && percent(rng, lost / 4) {
                continue;
            }
            if op.ending == Ending::Missing || percent(rng, on_invocations) {
                op.invocation_fields.insert(name, value.clone());
                continue;
            }
            op.completion_fields.insert(name, value.clone());
            if let Some(decoy) = pick(rng, &hints).get(name).filter(|_| percent(rng, on_invocations)) {
                op.invocation_fields.insert(name, decoy.clone());
            }
        }
    }
}

/// A relation with no structure at all: sparse, not transitive, and now and then against the run.
fn name_predecessors(operations: &mut [Operation], rng: &mut Rng) {
    let count = operations.len();
    let (forward, backward) = (pick(rng, &[10, 30, 70]), pick(rng, &[0, 2, 6]));
    for (step, op) in operations.iter_mut().enumerate() {
        let after =
            (0..count).filter(|&other| other != step && percent(rng, if other < step { forward } else { backward }));
        let after = Data::List(after.map(Data::from).collect());
        let rather_after = Data::List((0..count).filter(|_| percent(rng, 20)).map(Data::from).collect());
        op.invocation_fields.extend([("name", step.into()), ("after", after), ("rather-after", rather_after)]);
    }
}

struct Hinter<'a> {
    operations: &'a [Operation],
    rng: &'a mut Rng,
    noise: u32,
    silent_replicas: u32,
    replicas: usize,
    /// Whether writes are counted over all keys.
    is_global: bool,
    /// Whether a read has a position of its own, or that of the write that it saw.
    reads_advance: bool,
    /// Added to positions, so that their low bits alone tell them apart.
    base: i64,
    has_vector_positions: bool,
    /// The percentage of positions that are written as strings.
    as_text: u32,
    /// Whether a read's `:c-idx` counts reads too, and so needs an `:applied` beside it.
    has_two_logs: bool,
    view_changes: Vec<usize>,
    homes: Vec<usize>,
    clocks: Vec<Vec<i64>>,
}

impl<'a> Hinter<'a> {
    fn new(case: &'a Case, rng: &'a mut Rng) -> Self {
        let (count, replicas) = (case.operations.len(), pick(rng, &[1, 3, 3, 3, 5, 5, 7]));
        Self {
            operations: &case.operations,
            noise: pick(rng, &[0, 0, 8, 20, 50]),
            silent_replicas: pick(rng, &[0, 0, 10, 30]),
            replicas,
            is_global: case.rules.global_hints && percent(rng, 85),
            reads_advance: percent(rng, 40),
            base: pick(rng, &[0, 0, -3, i64::MAX - 100]),
            has_vector_positions: case.rules.system == Some("gryff") || percent(rng, 15),
            as_text: pick(rng, &[0, 0, 0, 50, 100]),
            has_two_logs: rng.bool(),
            view_changes: (0..pick(rng, &[0, 0, 1, 2])).map(|_| rng.usize(..count)).collect(),
            homes: (0..count).map(|_| rng.usize(..replicas)).collect(),
            clocks: Vec::new(),
            rng,
        }
    }

    fn all(mut self, system: &str) -> Vec<Fields> {
        (0..self.operations.len()).map(|step| self.fields(system, step).into_iter().collect()).collect()
    }

    fn fields(&mut self, system: &str, step: usize) -> Vec<(&'static str, Data)> {
        let is_read = self.operations[step].call.is_read();
        let at_random = Data::Int(self.rng.i64(0..5));
        match system {
            "generic" => vec![("hint", self.position(step)), ("soft-hint", at_random)],
            "etcd" => vec![("revision", self.position(step))],
            "holipaxos" => vec![("instance", self.position(step))],
            "redis-raft" => {
                let (own, other) = if is_read { ("last-applied", "log-index") } else { ("log-index", "last-applied") };
                vec![(own, self.position(step)), (other, self.position(0))]
            }
            "yugabyte" => vec![("hybrid-time", self.position(step))],
            "zookeeper" => vec![("zxid", self.position(step))],
            "gryff" => vec![("carstamp", self.position(step))],
            "vector-clock" => vec![("clock", self.clock(step))],
            "epaxos" => self.dependencies(step),
            "epaxos-revisited" => [self.dependencies(step), vec![("timestamp", at_random)]].concat(),
            "erwin" if is_read => Vec::new(),
            "erwin" => [self.view(step), vec![("seq-idx", self.per_replica(self.writes_up_to(step) - 1))]].concat(),
            "skyros" if is_read => {
                let seen = Data::Int(self.blur(self.writes_up_to(step)));
                let own = if self.has_two_logs {
                    vec![("applied", seen), ("c-idx", step.into())]
                } else {
                    vec![("c-idx", seen)]
                };
                [self.view(step), own].concat()
            }
            "skyros" => [self.view(step), vec![("d-idx", self.per_replica(self.writes_up_to(step)))]].concat(),
            _ => panic!("no system {system}"),
        }
    }

    fn blur(&mut self, number: i64) -> i64 {
        if percent(self.rng, self.noise) { (number + pick(self.rng, &[-2, -1, -1, 1, 1, 2])).max(0) } else { number }
    }

    fn writes_up_to(&self, step: usize) -> i64 {
        let key = self.operations[step].key;
        let counts = |op: &&Operation| !op.call.is_read() && (self.is_global || op.key == key);
        self.operations[..=step].iter().filter(counts).count() as i64
    }

    fn position(&mut self, step: usize) -> Data {
        let rank = self.blur(if self.reads_advance { step as i64 } else { self.writes_up_to(step) });
        if self.has_vector_positions {
            Data::pair(self.integer(self.base + rank / 3), self.integer(rank % 3))
        } else {
            self.integer(self.base + rank)
        }
    }

    fn integer(&mut self, number: i64) -> Data {
        if number >= 0 && percent(self.rng, self.as_text) { Data::Text(number.to_string()) } else { Data::Int(number) }
    }

    fn entry(&mut self, number: i64) -> Data {
        if percent(self.rng, self.silent_replicas) { Data::Nil } else { Data::Int(number) }
    }

    fn per_replica(&mut self, index: i64) -> Data {
        let indices: Vec<_> = (0..self.replicas).map(|_| self.blur(index)).collect();
        Data::List(indices.into_iter().map(|index| self.entry(index)).collect())
    }

    fn view(&mut self, step: usize) -> Vec<(&'static str, Data)> {
        let changes = self.view_changes.iter().filter(|&&change| change <= step).count();
        let view = if percent(self.rng, self.noise / 4) { self.rng.usize(..3) } else { changes };
        let leader = if percent(self.rng, self.noise / 2) { self.homes[step] } else { view % self.replicas };
        vec![("view", view.into()), ("leader", leader.into())]
    }

    fn clock(&mut self, step: usize) -> Data {
        let mut clock = vec![0; self.replicas];
        for (earlier, known) in self.clocks.iter().enumerate() {
            if self.homes[earlier] == self.homes[step] || percent(self.rng, 30) {
                clock.iter_mut().zip(known).for_each(|(own, &other)| *own = other.max(*own));
            }
        }
        clock[self.homes[step]] += i64::from(self.reads_advance || !self.operations[step].call.is_read());
        self.clocks.push(clock.clone());
        Data::List(clock.into_iter().map(|entry| Data::Int(self.blur(entry))).collect())
    }

    /// Each replica reports its latest instance as of a little before or after this step, so cycles arise.
    fn dependencies(&mut self, step: usize) -> Vec<(&'static str, Data)> {
        let homes = self.homes.clone();
        let instances = |replica, end| homes.iter().take(end).filter(|&&home| home == replica).count() as i64;
        let mut deps = Vec::new();
        for replica in 0..self.replicas {
            let end = step.saturating_add_signed(pick(self.rng, &[-3, -1, 0, 0, 0, 0, 2, 3]));
            deps.push(self.entry(instances(replica, end) - 1));
        }
        vec![
            ("replica", homes[step].into()),
            ("instance", Data::Int(self.blur(instances(homes[step], step)))),
            ("seq", Data::Int(self.blur(step as i64))),
            ("deps", Data::List(deps)),
        ]
    }
}
