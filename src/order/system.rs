//! The systems whose hints Pine knows, and telling them apart by their fields.

use std::sync::LazyLock;

use super::fields::Fields;
use super::level::{LINEARIZABLE, Level, ORDERED_SEQUENTIAL, REGULAR_SEQUENTIAL};
use super::position::Except;
use super::rule::{Rules, Scope};
use super::{epaxos, erwin, pitfalls, position, skyros, vector_clock};
use crate::error::Error;
use crate::mention::option;

#[derive(Clone)]
pub(crate) struct SystemRow {
    pub name: &'static str,
    /// Whether the user named it. Other systems have fields of the same names, so a detected one may not be the one tested.
    pub is_named: bool,
    /// Fields that are a sign of this system.
    pub marks: &'static [&'static str],
    /// Its other fields, whose names are too common to be a sign.
    others: &'static [&'static str],
    pub rules: BuildRules,
    pub level: &'static Level,
    pub scope: Scope,
    /// Whether one log orders all of its keys, whatever the scope. Its first rule then ranks by that log.
    pub has_one_log: bool,
    /// Whether no two writes that change something share a position.
    pub numbers_each_change: bool,
    pub model: Option<&'static str>,
    /// A mark that gives only soft edges, so that no check is the weaker without it.
    pub soft_mark: Option<&'static str>,
    /// If not, a read is ordered by what it returned.
    pub reads_have_hints: bool,
    /// A mark, and a field that does its job where it is present.
    stand_in: Option<(&'static str, &'static str)>,
    /// The usual ways to record its hints wrongly, as whole sentences.
    pub pitfalls: Option<fn() -> String>,
}

type BuildRules = for<'a> fn(Fields<'a>) -> Result<Rules<'a>, Error>;

const fn system(name: &'static str, marks: &'static [&'static str], rules: BuildRules) -> SystemRow {
    SystemRow {
        name,
        is_named: true,
        marks,
        others: &[],
        rules,
        level: &LINEARIZABLE,
        scope: Scope::Key,
        has_one_log: false,
        numbers_each_change: false,
        model: None,
        soft_mark: None,
        reads_have_hints: true,
        stand_in: None,
        pitfalls: None,
    }
}

pub(crate) static SYSTEMS: &[SystemRow] = &[
    SystemRow {
        soft_mark: Some("soft-hint"),
        ..system("generic", &["hint", "soft-hint"], |fields| {
            Ok(position::in_field(fields, "hint")?.into_iter().chain(position::soft(fields, "soft-hint")?).collect())
        })
    },
    SystemRow {
        has_one_log: true,
        numbers_each_change: true,
        pitfalls: Some(pitfalls::etcd),
        ..system("etcd", &["revision"], |fields| position::except(Except::IdleWrites, fields, "revision"))
    },
    SystemRow {
        has_one_log: true,
        pitfalls: Some(pitfalls::holipaxos),
        ..system("holipaxos", &["instance"], |fields| position::in_field(fields, "instance"))
    },
    SystemRow {
        has_one_log: true,
        pitfalls: Some(pitfalls::redis_raft),
        ..system("redis-raft", &["log-index", "last-applied"], |fields| {
            position::in_fields(fields, "log-index", "last-applied")
        })
    },
    SystemRow {
        pitfalls: Some(pitfalls::yugabyte),
        ..system("yugabyte", &["hybrid-time"], |fields| position::except(Except::BetweenReads, fields, "hybrid-time"))
    },
    SystemRow {
        level: &ORDERED_SEQUENTIAL,
        scope: Scope::Global,
        has_one_log: true,
        pitfalls: Some(pitfalls::zookeeper),
        ..system("zookeeper", &["zxid"], |fields| position::in_field(fields, "zxid"))
    },
    SystemRow {
        level: &REGULAR_SEQUENTIAL,
        pitfalls: Some(pitfalls::gryff),
        ..system("gryff", &["carstamp"], |fields| position::in_field(fields, "carstamp"))
    },
    system("vector-clock", &["clock"], vector_clock::rules),
    SystemRow {
        others: &["replica", "instance", "seq"],
        pitfalls: Some(pitfalls::epaxos),
        ..system("epaxos", &["deps"], epaxos::rules)
    },
    SystemRow {
        others: &["replica", "instance", "seq", "timestamp"],
        pitfalls: Some(pitfalls::epaxos_revisited),
        ..system("epaxos-revisited", &["deps"], epaxos::revisited_rules)
    },
    SystemRow {
        others: &["view", "leader"],
        model: Some("log"),
        reads_have_hints: false,
        pitfalls: Some(pitfalls::erwin),
        ..system("erwin", &["seq-idx"], erwin::rules)
    },
    SystemRow {
        others: &["view", "leader", "applied"],
        stand_in: Some(("c-idx", "applied")),
        pitfalls: Some(pitfalls::skyros),
        ..system("skyros", &["d-idx", "c-idx"], skyros::rules)
    },
];

static DETECTED: LazyLock<Vec<SystemRow>> =
    LazyLock::new(|| SYSTEMS.iter().map(|system| SystemRow { is_named: false, ..system.clone() }).collect());

impl SystemRow {
    /// Whether it is a product, and not a kind of hint. Only products have pitfalls.
    pub fn is_product(&self) -> bool {
        self.pitfalls.is_some()
    }

    /// Such as `etcd hints`, or `:revision hints` if that is all that is known.
    pub fn name_of_hints(&self) -> String {
        if self.is_named || !self.is_product() {
            format!("{} hints", self.name)
        } else {
            format!(":{} hints", self.marks[0])
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.marks.iter().chain(self.others).copied()
    }

    /// Whether neither the field nor its stand-in is among those present.
    pub fn lacks(&self, field: &str, present: &[&str]) -> bool {
        !present.contains(&field)
            && !self.stand_in.is_some_and(|(mark, other)| mark == field && present.contains(&other))
    }
}

pub(crate) fn hint_field_names() -> Vec<&'static str> {
    let mut names: Vec<_> = SYSTEMS.iter().flat_map(SystemRow::fields).collect();
    names.sort_unstable();
    names.dedup();
    names
}

/// The system that accounts for the fields present. A field that the user has mapped settles a tie.
pub(crate) fn detect_system(present: &[&str], mapped: &[&str]) -> Result<Option<&'static SystemRow>, Error> {
    let found = |system: &SystemRow| system.fields().filter(|field| present.contains(field)).collect::<Vec<_>>();
    let mut candidates: Vec<_> =
        DETECTED.iter().filter(|system| system.marks.iter().any(|mark| present.contains(mark))).collect();
    if !mapped.is_empty() {
        candidates.retain(|system| system.fields().any(|field| mapped.contains(&field) && present.contains(&field)));
    }
    // A system whose mark is missing may still fit better, as EPaxos's :instance and :replica do than HoliPaxos.
    let outdoes = |other: &SystemRow, system: &SystemRow| {
        found(other).len() > found(system).len() && found(system).iter().all(|field| found(other).contains(field))
    };
    if let [system] = candidates[..]
        && mapped.is_empty()
        && let Some(other) = SYSTEMS.iter().find(|other| outdoes(other, system))
    {
        return Err(ambiguous(&[system, other], found));
    }
    let explains_all = |system: &&&SystemRow| {
        candidates.iter().flat_map(|other| found(other)).all(|field| system.fields().any(|own| own == field))
    };
    match candidates.iter().filter(explains_all).min_by_key(|system| system.fields().count()) {
        Some(system) => Ok(Some(system)),
        None if candidates.is_empty() => Ok(None),
        None => Err(ambiguous(&candidates, found)),
    }
}

fn ambiguous(systems: &[&SystemRow], found: impl Fn(&SystemRow) -> Vec<&'static str>) -> Error {
    let list: Vec<_> =
        systems.iter().map(|system| format!("{} (:{})", system.name, found(system).join(" :"))).collect();
    Error::input(format!("the hints could be those of {}. Which? Say with {}", list.join(" or "), option("system")))
}
