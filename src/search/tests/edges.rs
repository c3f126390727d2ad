//! Each rule's fast edges, and its audit of an order, against its definition on all pairs.

use std::fmt::Write;

use fastrand::Rng;

use super::plain_search::is_valid;
use super::sample::{Recipe, Sample, seeds};
use crate::history::{FieldPath, History, Independent, Member, Op, Reads};
use crate::input::read_bytes;
use crate::limits::Budget;
use crate::order::{
    Audit, Clock, Clocks, Column, Dag, FieldMapping, Fields, Inferred, Misplaced, Oracle, Order, Orders, Rule, Rules,
    Rung, SYSTEMS, Scope, Shape, SystemRow, asked,
};
use crate::search::{Answer, decide};

const WRITES: Clocks = Clocks::SEQUENTIAL.with(Clock::RealTimeWrites);
const LEVELS: [Clocks; 4] =
    [Clocks::LINEARIZABLE, Clocks::SEQUENTIAL, WRITES.with(Clock::WritesBeforeReads), WRITES.with(Clock::IntoWrites)];

/// Near the truth, and once in a while far from it.
fn about(rng: &mut Rng, truth: i64) -> i64 {
    truth + if rng.usize(..60) == 0 { rng.i64(-20..20) } else { rng.i64(-1..=1) }
}

fn per_replica(rng: &mut Rng, truth: i64, replicas: usize, may_be_nil: bool) -> String {
    let entry = |_| if may_be_nil && rng.usize(..12) == 0 { "nil".to_owned() } else { about(rng, truth).to_string() };
    format!("[{}]", (0..replicas).map(entry).collect::<Vec<_>>().join(" "))
}

/// A field's value, given about how many operations took effect earlier. Any field not named here is a position.
fn hint(name: &str, rng: &mut Rng, effects: i64) -> String {
    match name {
        "replica" => rng.usize(..3).to_string(),
        "view" => (about(rng, effects) / 16).to_string(),
        "leader" if rng.usize(..10) == 0 => rng.usize(..3).to_string(),
        "leader" => (effects / 16 % 3).to_string(),
        "deps" | "seq-idx" => per_replica(rng, effects, 3, true),
        "d-idx" => per_replica(rng, effects, 5, true),
        "clock" => per_replica(rng, effects, 3, false),
        "carstamp" => format!("[{} {}]", about(rng, effects) / 3, rng.usize(..2)),
        _ => about(rng, effects).to_string(),
    }
}

/// Operations of a log with hints. No model runs, so what they return is arbitrary.
struct Case {
    text: String,
    history: History,
    reads: Vec<bool>,
    columns: Vec<(&'static str, Column)>,
    /// In the order in which they took effect.
    members: Vec<Member>,
}

impl Case {
    /// `hint` is also given the client. One field in `gaps` is left out.
    fn new(
        seed: u64,
        names: &[&'static str],
        gaps: usize,
        hint: impl Fn(&str, &mut Rng, i64, usize) -> String,
    ) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (operations, keys) = (6 + seed as u32 % 25, 1 + seed as usize / 4 % 2);
        let mut clients: Vec<_> = (0..rng.usize(2..=5)).map(|process| (process, None, None)).collect();
        let (mut text, mut begun, mut effects) = (String::new(), 0, Vec::new());
        while begun < operations || clients.iter().any(|client| client.1.is_some()) {
            let client = rng.usize(..clients.len());
            let (process, call, hints) = &mut clients[client];
            match (call.take(), hints.take()) {
                (None, _) if begun == operations => {}
                (None, _) => {
                    let (f, key, index) =
                        (["read", "append"][rng.usize(..2)], rng.usize(..keys), about(rng, begun.into()));
                    let event = format!(":process {process}, :f :{f}, :value [{key} [{} 1]]", index - 3);
                    writeln!(text, "{{:type :invoke, {event}}}").unwrap();
                    *call = Some((begun, event));
                    begun += 1;
                }
                (Some((id, event)), None) => {
                    let mut fields = String::new();
                    for name in names {
                        if rng.usize(..gaps) > 0 {
                            write!(fields, ", :{name} {}", hint(name, rng, effects.len() as i64, client)).unwrap();
                        }
                    }
                    effects.push(id);
                    (*call, *hints) = (Some((id, event)), Some(fields));
                }
                (Some((_, event)), Some(fields)) => {
                    let kind = if rng.usize(..6) == 0 { "info" } else { "ok" };
                    writeln!(text, "{{:type :{kind}, {event}{fields}}}").unwrap();
                    *process += if kind == "info" && rng.bool() { 10 } else { 0 };
                }
            }
        }
        let mappings: Vec<_> = names.iter().map(|name| FieldMapping::of(name, &[])).collect();
        let wanted: Vec<FieldPath> = mappings.iter().flat_map(|mapping| mapping.paths.clone()).collect();
        let mut history = read_bytes(text.clone().into(), None, &wanted, &Budget::unlimited()).unwrap();
        history.split_tuples(Independent::Yes, Reads::Index).unwrap();
        Self {
            text,
            reads: history.ops().map(|op| op.f() == "read").collect(),
            columns: mappings.iter().filter_map(|mapping| Some((mapping.name, mapping.column(&history)?))).collect(),
            members: effects.into_iter().map(|id| Member::recorded(&history, id).unwrap()).collect(),
            history,
        }
    }

    fn of(system: &SystemRow, seed: u64) -> Self {
        let names: Vec<_> = system.fields().collect();
        Self::new(seed, &names, 8 * names.len(), |name, rng, effects, _| hint(name, rng, effects))
    }

    fn rules(&self, system: &SystemRow) -> Rules<'_> {
        let always_writes = |op: Op<'_>| !op.id().is_multiple_of(3);
        (system.rules)(Fields { history: &self.history, columns: &self.columns, reads: &self.reads, always_writes })
            .unwrap()
    }

    /// Compares the graph with the definitions. If they have no cycle, says which rules had an edge that the level lacks.
    fn compare_edges(&self, seed: u64, hints: &Rules<'_>) -> Option<Vec<bool>> {
        let (clocks, scope) = (LEVELS[seed as usize % 4], [Scope::Key, Scope::Global][seed as usize / 8 % 2]);
        // Some operations are relaxed, as in a prefix, and some that crashed are needed.
        let relax = |op: Op<'_>| Member {
            id: op.id(),
            required: op.is_required() && !(seed + u64::from(op.id())).is_multiple_of(7),
        };
        let ops: Vec<_> = self.history.ops().map(|op| Op::new(&self.history, relax(op))).collect();
        let required: Vec<_> = ops.iter().map(|op| op.is_required() || op.id() % 3 == 0).collect();
        let orders = Orders { clocks, reads: &self.reads, hints, scope };
        let dag = Dag::build(orders, &ops, &required, &Inferred::default(), &Budget::unlimited()).unwrap();

        let by_level = |a, b| clocks.rules(&self.reads).any(|rule| rule.before(a, b));
        let by_rule = |rule: &dyn Rule, a: Op<'_>, b: Op<'_>| {
            a.id() != b.id() && scope.group(a) == scope.group(b) && rule.before(a, b)
        };
        let predecessors = |before: &dyn Fn(usize, usize) -> bool| -> Vec<u64> {
            let of = |b| (0..ops.len()).filter(|&a| before(a, b)).fold(0, |set, a| set | 1 << a);
            closure((0..ops.len()).map(of).collect(), &required)
        };
        let expected = predecessors(&|a, b| {
            by_level(ops[a], ops[b]) || hints.iter().any(|rule| by_rule(rule.as_ref(), ops[a], ops[b]))
        });
        let built = closure(by_graph(&dag), &required);
        let has_cycle = |before: &[u64]| (0..ops.len()).any(|op| required[op] && before[op] >> op & 1 == 1);
        assert_eq!(has_cycle(&built), has_cycle(&expected), "seed {seed}:\n{}", self.text);
        // Building may stop at the first cycle.
        if has_cycle(&expected) {
            return None;
        }
        assert_eq!(built, expected, "seed {seed}:\n{}", self.text);
        let adds_an_edge = |rule| ops.iter().any(|&a| ops.iter().any(|&b| by_rule(rule, a, b) && !by_level(a, b)));
        Some(hints.iter().map(|rule| adds_an_edge(rule.as_ref())).collect())
    }

    /// Compares the audits with all pairs, on orders that are right but for one move. Counts the wrong ones.
    fn compare_audits(&self, rng: &mut Rng, hints: &Rules<'_>) -> usize {
        let op = |member| Op::new(&self.history, member);
        let before = |a, b| hints.iter().any(|rule| rule.before(op(a), op(b)));
        let mut right: Vec<Member> = Vec::new();
        for &member in self.members.iter().filter(|member| member.required) {
            if !right.iter().any(|&earlier| before(member, earlier)) {
                right.push(member);
            }
        }
        let is_wrong = |_: &usize| {
            let mut order = right.clone();
            let moved = order.remove(rng.usize(..order.len()));
            order.insert(rng.usize(..=order.len()), moved);
            let is_wrong = (0..order.len()).any(|at| order[..at].iter().any(|&earlier| before(order[at], earlier)));
            let budget = Budget::unlimited();
            let finds =
                |rule: &dyn Rule| rule.audit(&mut Audit::new(&self.history, &order, &budget)).unwrap().is_some();
            assert_eq!(hints.iter().any(|rule| finds(rule.as_ref())), is_wrong, "{order:?} of\n{}", self.text);
            is_wrong
        };
        (0..right.len()).filter(is_wrong).count()
    }
}

/// For each operation, the set that precedes it directly or by way of required operations.
fn closure(mut before: Vec<u64>, required: &[bool]) -> Vec<u64> {
    for middle in (0..before.len()).filter(|&middle| required[middle]) {
        let earlier = before[middle];
        before.iter_mut().filter(|before| **before >> middle & 1 == 1).for_each(|before| *before |= earlier);
    }
    before
}

fn by_graph(dag: &Dag) -> Vec<u64> {
    let through_gates = |start: u32, next: &dyn Fn(u32) -> Vec<u32>| {
        let (mut pending, mut seen, mut ops) = (next(start), vec![false; dag.nodes()], Vec::new());
        while let Some(node) = pending.pop() {
            if !dag.is_gate(node) {
                ops.push(node as usize);
            } else if !std::mem::replace(&mut seen[node as usize], true) {
                pending.extend(next(node));
            }
        }
        ops
    };
    let mut before = vec![0; dag.operations];
    for op in 0..dag.operations {
        for later in through_gates(op as u32, &|node| dag.successors(node).to_vec()) {
            before[later] |= 1 << op;
        }
        for earlier in through_gates(op as u32, &|node| dag.forerunners(node).to_vec()) {
            before[op] |= 1 << earlier;
        }
    }
    before
}

#[test]
fn the_graph_has_exactly_the_edges_of_the_definitions() {
    for system in SYSTEMS {
        println!("{}", system.name);
        // For each rule with hard edges, in how many histories they told something.
        let mut counts = Vec::new();
        for seed in seeds(300) {
            let case = Case::of(system, seed);
            let mut rules = case.rules(system);
            rules.retain(|rule| !rule.has_soft_edges());
            counts.resize(rules.len(), 0);
            let told = case.compare_edges(seed, &rules).unwrap_or_default();
            counts.iter_mut().zip(told).for_each(|(count, told)| *count += usize::from(told));
        }
        assert!(counts.iter().min() >= Some(&10), "a rule of {} gave hardly any edge: {counts:?}", system.name);
    }
}

#[test]
fn an_audit_finds_exactly_the_orders_that_break_an_edge() {
    for system in SYSTEMS {
        println!("{}", system.name);
        let mut wrong = 0;
        for seed in seeds(100) {
            let case = Case::of(system, seed);
            wrong += case.compare_audits(&mut Rng::with_seed(seed), &case.rules(system));
        }
        assert!(wrong >= 100, "only {wrong} orders broke an edge of {}", system.name);
    }
}

/// Orders by `:clock`, and says that it is monotone.
struct ByClock;

impl Oracle for ByClock {
    fn order(&self, a: Op<'_>, b: Op<'_>) -> Option<Order> {
        let (a, b) = (a.field("clock")?, b.field("clock")?);
        let is_nowhere_lower = a.as_slice()?.iter().zip(b.as_slice()?).all(|(a, b)| a.as_i64() >= b.as_i64());
        (is_nowhere_lower && a != b).then_some(Order::After)
    }

    fn orders_crashed(&self) -> bool {
        true
    }

    fn is_monotone(&self) -> bool {
        true
    }
}

#[test]
fn a_monotone_oracle_loses_no_edge() {
    // A partial order that rises along each client, and positions that now and then run backwards.
    let partial = |_: &str, _: &mut Rng, effects: i64, client: usize| {
        format!("[{} {}]", (effects + client as i64) / 2, (effects + 9 - 2 * client as i64) / 3)
    };
    let faulty = |_: &str, rng: &mut Rng, effects: i64, _: usize| format!("[{}]", about(rng, effects) / 2);
    let (mut told, mut cyclic, mut wrong) = (0, 0, 0);
    for seed in seeds(600) {
        for case in [Case::new(seed, &["clock"], usize::MAX, partial), Case::new(seed, &["clock"], usize::MAX, faulty)]
        {
            let rules = vec![asked(&ByClock)];
            match case.compare_edges(seed, &rules) {
                Some(rules) => told += usize::from(rules[0]),
                None => cyclic += 1,
            }
            if seed.is_multiple_of(4) {
                wrong += case.compare_audits(&mut Rng::with_seed(seed), &rules);
            }
        }
    }
    assert!(told >= 300 && cyclic >= 30 && wrong >= 300, "{told} {cyclic} {wrong}");
}

/// A rule whose ladders are wrong: they lead to none of its edges.
struct Blind<'a>(Box<dyn Rule + 'a>);

impl Rule for Blind<'_> {
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        self.0.before(a, b)
    }

    fn reason(&self, a: Op<'_>, b: Op<'_>) -> String {
        self.0.reason(a, b)
    }

    fn shape(&self) -> Shape {
        self.0.shape()
    }

    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        self.0.rung(a)
    }

    fn reach(&self, _: Op<'_>, _: &mut dyn FnMut(Rung)) {}

    fn audit(&self, audit: &mut Audit<'_>) -> Misplaced {
        self.0.audit(audit)
    }
}

#[test]
fn wrong_ladders_cannot_make_a_history_valid() {
    let mut caught = 0;
    for seed in seeds(200) {
        let hinter = |rng: &mut Rng, effects| format!(", :clock {}", hint("clock", rng, effects));
        let hints = Some(("vector-clock", hinter as _));
        let sample = Sample::new(seed, Recipe { operations: 12, keys: 1, values: 3, hints, least_add: None });
        let rules: Rules<'_> = sample.rules().into_iter().map(|rule| Box::new(Blind(rule)) as _).collect();
        let spec = sample.spec(Clocks::LINEARIZABLE, &rules);
        match decide(spec, &sample.members, &Budget::unlimited(), u64::MAX) {
            Ok(decision) => assert!(!matches!(decision.answer, Answer::Valid(_)) || is_valid(spec, &sample.members)),
            Err(_) => caught += 1,
        }
    }
    assert!(caught >= 5, "the replay caught only {caught}");
}
