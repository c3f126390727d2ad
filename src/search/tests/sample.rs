//! Seeded histories of a cas-register or a counter, and the plain search that decides them.

use std::collections::HashSet;
use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;

use crate::history::{FieldPath, History, Independent, Member, Reads};
use crate::input::read_bytes;
use crate::limits::Budget;
use crate::model::{Acceptance, AnyModel};
use crate::objects::{OBJECTS, Settings};
use crate::order::{Clocks, Column, FieldMapping, Fields, Rules, SYSTEMS, Scope, SystemRow};
use crate::search::Spec;

/// Writes an operation's hint fields, given about how many operations took effect before it.
pub type Hinter = fn(&mut Rng, i64) -> String;

#[derive(Clone, Copy)]
pub struct Recipe {
    pub operations: usize,
    pub keys: usize,
    /// 0 for unique values.
    pub values: usize,
    pub hints: Option<(&'static str, Hinter)>,
    pub is_counter: bool,
}

pub struct Sample {
    pub text: String,
    pub history: History,
    pub members: Vec<Member>,
    model: Arc<dyn AnyModel>,
    reads: Vec<bool>,
    system: Option<&'static SystemRow>,
    columns: Vec<(&'static str, Column)>,
}

impl Sample {
    pub fn new(seed: u64, recipe: Recipe) -> Self {
        let text = simulate(&mut Rng::with_seed(seed), recipe);
        let system = SYSTEMS.iter().find(|system| Some(system.name) == recipe.hints.map(|hints| hints.0));
        let mappings: Vec<_> =
            system.iter().flat_map(|system| system.fields()).map(|name| FieldMapping::of(name, &[])).collect();
        let wanted: Vec<FieldPath> = mappings.iter().flat_map(|mapping| mapping.paths.clone()).collect();
        let mut history = read_bytes(text.clone().into(), None, &wanted, &Budget::unlimited()).unwrap();
        history.split_tuples(Independent::Yes, Reads::Nil).unwrap();
        let row =
            OBJECTS.iter().find(|row| row.name == if recipe.is_counter { "counter" } else { "cas-register" }).unwrap();
        let ids = 0..history.operations.len() as u32;
        Self {
            text,
            members: ids.clone().filter_map(|id| Member::recorded(&history, id)).collect(),
            model: (row.build)(Settings { initial: Some(&0.into()), strict_nil: false }).unwrap(),
            reads: ids.map(|id| crate::history::Op::of(&history, id).f() == "read").collect(),
            columns: mappings.iter().filter_map(|mapping| Some((mapping.name, mapping.column(&history)?))).collect(),
            system,
            history,
        }
    }

    pub fn rules(&self) -> Rules<'_> {
        let fields = Fields { history: &self.history, columns: &self.columns, reads: &self.reads };
        self.system.map(|system| (system.rules)(fields).unwrap()).unwrap_or_default()
    }

    pub fn spec<'a>(&'a self, clocks: Clocks, hints: &'a Rules<'a>) -> Spec<'a> {
        let (history, model, reads) = (&self.history, self.model.as_ref(), &self.reads[..]);
        Spec { history, model, reads, clocks, hints, scope: Scope::Key, acceptance: Acceptance::Latest }
    }
}

struct Call {
    f: &'static str,
    key: usize,
    invoked_with: String,
    needs: usize,
    gives: usize,
    /// The result, and the hint fields.
    done: Option<(Option<String>, String)>,
}

/// Clients of a register that now and then misreports a read, and whose operations crash before or after they happen.
fn simulate(rng: &mut Rng, recipe: Recipe) -> String {
    let mut calls: Vec<(usize, Option<Call>)> = (0..rng.usize(2..=5)).map(|process| (process, None)).collect();
    let mut pasts = vec![vec![0]; recipe.keys];
    let (mut text, mut begun, mut effects, mut crashes_left) = (String::new(), 0, 0, rng.usize(0..=8));
    let misreads = rng.f64() * 0.4;
    while begun < recipe.operations || calls.iter().any(|call| call.1.is_some()) {
        let client = rng.usize(..calls.len());
        let (process, slot) = &mut calls[client];
        let mut log = |kind: &str, call: &Call, value: &str, hints: &str| {
            writeln!(
                text,
                "{{:process {process}, :type :{kind}, :f :{}, :value [{} {value}]{hints}}}",
                call.f, call.key
            )
            .unwrap();
        };
        let Some(mut call) = slot.take() else {
            if begun < recipe.operations {
                begun += 1;
                let key = rng.usize(..recipe.keys);
                let gives = if recipe.values == 0 { begun } else { rng.usize(..recipe.values) };
                let needs = if recipe.values == 0 || rng.bool() {
                    *pasts[key].last().unwrap()
                } else {
                    rng.usize(..recipe.values)
                };
                let (f, invoked_with) = match rng.usize(..5) {
                    0 | 1 => ("read", "nil".to_owned()),
                    _ if recipe.is_counter => ("add", gives.to_string()),
                    2 | 3 => ("write", gives.to_string()),
                    _ => ("cas", format!("[{needs} {gives}]")),
                };
                let call = Call { f, key, invoked_with, needs, gives, done: None };
                log("invoke", &call, &call.invoked_with, "");
                *slot = Some(call);
            }
            continue;
        };
        if call.f != "read" && crashes_left > 0 && rng.usize(..6) == 0 {
            log(
                "info",
                &call,
                &call.invoked_with,
                call.done.as_ref().filter(|_| rng.usize(..3) == 0).map_or("", |done| &done.1),
            );
            crashes_left -= 1;
            *process += 10;
        } else if let Some((result, hints)) = &call.done {
            log(
                if result.is_some() { "ok" } else { "fail" },
                &call,
                result.as_ref().unwrap_or(&call.invoked_with),
                hints,
            );
        } else {
            let past = &mut pasts[call.key];
            let lag = if rng.f64() < misreads { rng.usize(..past.len().min(4)) } else { 0 };
            let result = match call.f {
                "read" => Some(past[past.len() - 1 - lag].to_string()),
                "cas" if past.last() != Some(&call.needs) => None,
                _ => {
                    past.push(call.gives + if call.f == "add" { past[past.len() - 1] } else { 0 });
                    Some(call.invoked_with.clone())
                }
            };
            effects += 1;
            let hints = recipe.hints.filter(|_| rng.usize(..6) > 0).map(|hints| hints.1(rng, effects));
            call.done = Some((result, hints.unwrap_or_default()));
            *slot = Some(call);
        }
    }
    text
}

/// Tries every order of every subset, remembering only exact repeats.
pub fn is_valid(spec: Spec<'_>, members: &[Member]) -> bool {
    let ops: Vec<_> = members.iter().map(|&member| spec.op(member)).collect();
    let mask =
        |test: &dyn Fn(usize) -> bool| (0..ops.len()).filter(|&at| test(at)).fold(0u64, |mask, at| mask | 1 << at);
    let required = mask(&|at| members[at].required);
    let before: Vec<u64> = ops.iter().map(|&b| mask(&|a| spec.before(ops[a], b))).collect();
    let after: Vec<u64> = ops.iter().map(|&a| mask(&|b| spec.before(a, ops[b]))).collect();

    let mut pending = vec![(0u64, vec![0i64; spec.history.keys.len()])];
    let mut seen = HashSet::new();
    while let Some((placed, values)) = pending.pop() {
        if required & !placed == 0 {
            return true;
        }
        for (at, op) in ops.iter().enumerate() {
            if placed >> at & 1 == 1 || before[at] & required & !placed != 0 || after[at] & placed != 0 {
                continue;
            }
            let mut next = values.clone();
            let value = &mut next[op.operation().key as usize];
            match (op.f(), op.value().as_slice()) {
                ("write", _) => *value = op.value().as_i64().unwrap(),
                ("add", _) => *value += op.value().as_i64().unwrap(),
                ("cas", Some([old, new])) if old.as_i64() == Some(*value) => *value = new.as_i64().unwrap(),
                ("read", _) if op.is_required() && op.value().as_i64() == Some(*value) => {}
                _ => continue,
            }
            if seen.insert((placed | 1 << at, next.clone())) {
                pending.push((placed | 1 << at, next));
            }
        }
    }
    false
}

/// How many seeds to try; `PINE_CASES` multiplies it.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("PINE_CASES").map_or(1, |factor| factor.parse().unwrap())
}
