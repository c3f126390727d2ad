//! Seeded histories of a cas-register or a counter.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;

use crate::edn::Value;
use crate::history::{FieldPath, History, Independent, Member};
use crate::input::read_bytes;
use crate::limits::Budget;
use crate::model::{Acceptance, AnyModel};
use crate::objects::{OBJECTS, Settings};
use crate::order::{Clock, Clocks, Column, FieldMapping, Fields, Rules, SYSTEMS, Scope, SystemRow};
use crate::schedule::SCHEDULE;
use crate::search::Spec;

/// Writes an operation's hint fields, given about how many operations took effect before it.
pub type Hinter = fn(&mut Rng, i64) -> String;

/// Positions that sometimes tie and sometimes run backwards.
pub const ROUGH_POSITIONS: Hinter =
    |rng, effects| format!(", :hint {}", (effects - i64::from(rng.usize(..30) == 0) * 3) / 2);

pub const WRITES: Clocks = Clocks::SEQUENTIAL.with(Clock::RealTimeWrites);
pub const PLAIN: Recipe = Recipe { operations: 36, keys: 1, values: 3, hints: None, least_add: None };

#[derive(Clone, Copy)]
pub struct Recipe {
    pub operations: usize,
    pub keys: usize,
    /// 0 for unique values.
    pub values: usize,
    pub hints: Option<(&'static str, Hinter)>,
    /// Makes it a counter, whose amounts start from this.
    pub least_add: Option<isize>,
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
        let object = if recipe.least_add.is_some() { "counter" } else { "cas-register" };
        Self::read(text, object, Some(0.into()), recipe.hints.map(|hints| hints.0), Independent::Yes)
    }

    pub fn read(text: String, object: &str, initial: Option<Value>, system: Option<&str>, pairs: Independent) -> Self {
        let system = SYSTEMS.iter().find(|row| Some(row.name) == system);
        let mappings: Vec<_> =
            system.iter().flat_map(|system| system.fields()).map(|name| FieldMapping::of(name, &[])).collect();
        let wanted: Vec<FieldPath> =
            mappings.iter().flat_map(|mapping| mapping.paths.clone()).chain([FieldPath::key()]).collect();
        let mut history = read_bytes(text.clone().into(), None, &wanted, &Budget::unlimited()).unwrap();
        let object = *OBJECTS.iter().find(|row| row.name == object).unwrap();
        history.split_tuples(pairs, object.reads).unwrap();
        (object.restate)(&mut history).unwrap();
        if object.has_key_field {
            history.split_by_key_field().unwrap();
        }
        let model = (object.build)(Settings { initial: initial.as_ref(), strict_nil: false }).unwrap();
        let model = object.capacity.map_or(model, |capacity| (capacity.build)(2));
        let ids = 0..history.operations.len() as u32;
        Self {
            text,
            members: ids.filter_map(|id| Member::recorded(&history, id)).collect(),
            reads: model.find_reads(&history).unwrap(),
            model,
            columns: mappings.iter().filter_map(|mapping| Some((mapping.name, mapping.column(&history)?))).collect(),
            system,
            history,
        }
    }

    pub fn rules(&self) -> Rules<'_> {
        let fields =
            Fields { history: &self.history, columns: &self.columns, reads: &self.reads, always_writes: |_| true };
        self.system.map(|system| (system.rules)(fields).unwrap()).unwrap_or_default()
    }

    pub fn spec<'a>(&'a self, clocks: Clocks, hints: &'a Rules<'a>) -> Spec<'a> {
        let (history, model, reads) = (&self.history, self.model.as_ref(), &self.reads[..]);
        Spec {
            history,
            model,
            schedule: &SCHEDULE,
            reads,
            clocks,
            hints,
            scope: Scope::Key,
            acceptance: Acceptance::Latest,
        }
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
    let mut pasts = vec![vec![0isize]; recipe.keys];
    let (mut text, mut begun, mut effects, mut crashes_left) = (String::new(), 0, 0, rng.usize(0..=8));
    let least_add = recipe.least_add.unwrap_or(0);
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
                    *pasts[key].last().unwrap() as usize
                } else {
                    rng.usize(..recipe.values)
                };
                let (f, invoked_with) = match rng.usize(..5) {
                    0 | 1 => ("read", "nil".to_owned()),
                    _ if recipe.least_add.is_some() => ("add", (gives as isize + least_add).to_string()),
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
                "cas" if past.last() != Some(&(call.needs as isize)) => None,
                _ => {
                    past.push(call.gives as isize + if call.f == "add" { least_add + past[past.len() - 1] } else { 0 });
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

/// How many seeds to try; `PINE_CASES` multiplies it.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("PINE_CASES").map_or(1, |factor| factor.parse().unwrap())
}
