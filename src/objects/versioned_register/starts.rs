//! The first version is what any one operation found, less the writes that came before it. The first value matters only
//! if an operation that can have found that version needs it.

use super::model::VersionedRegister;
use crate::edn::Value;
use crate::history::Op;
use crate::objects::starts::{MOST_STARTS, Opening, Starts, distinct};

pub(super) fn starts(opening: Opening<'_>) -> Starts {
    let spec = opening.spec;
    let Some(register) = spec.model.definition().downcast_ref::<VersionedRegister>() else { return Starts::default() };
    // Each operation, the version that it found if it tells, and the value that it needs.
    let find = |op: Op<'_>| {
        let action = register.parse(op).ok()?;
        let version = action.version.map(|version| version.saturating_sub(action.gives.is_some().into()));
        Some((version, action.needs.cloned()))
    };
    let found: Vec<_> = opening.ops().filter_map(|op| Some((op, find(op)?))).collect();
    let witness = found.iter().filter_map(|(op, found)| Some((*op, found.0?))).min_by_key(|(op, _)| op.returned());
    let (highest, doubtful) = witness.map_or((0, 0), |(witness, version)| {
        let may_precede = |&op: &Op<'_>| op.id() != witness.id() && !spec.is_read(op) && !spec.before(witness, op);
        let is_sure = |&op: &Op<'_>| op.is_required() && spec.is_fresh() && spec.before(op, witness);
        let (sure, doubtful): (Vec<_>, Vec<_>) = opening.ops().filter(may_precede).partition(is_sure);
        (version.saturating_sub(sure.len() as i64), doubtful.len())
    });
    // No operation finds a version below the first.
    let lowest_found = found.iter().filter_map(|(_, found)| found.0).min().unwrap_or(0);
    let versions = (highest.saturating_sub(doubtful as i64)..=highest.min(lowest_found)).rev();
    let starts_at = |version: i64| {
        let needed = found.iter().filter(|(_, found)| found.0.is_none_or(|own| own == version));
        let values = distinct(needed.filter_map(|(_, found)| found.1.clone()).chain([Value::NIL]));
        values.into_iter().map(move |value| Value::pair(version.into(), value))
    };
    let all: Vec<Value> = versions.flat_map(starts_at).take(MOST_STARTS + 1).collect();
    let likely = all.first().filter(|_| lowest_found > 0);
    let is_unexplained = |start: &&Value| {
        let value = start.as_slice().and_then(<[_]>::last).filter(|value| !value.is_nil());
        let observer =
            found.iter().find(|(op, found)| op.is_required() && value.is_some() && found.1.as_ref() == value);
        let gives = |write| register.parse(write).is_ok_and(|action| action.gives == value);
        observer.is_none_or(|&(observer, _)| !opening.writes_begun(observer).any(gives))
    };
    let advisable = likely.filter(is_unexplained).cloned().into_iter().collect();
    Starts {
        likely: likely.cloned().into_iter().collect(),
        advisable,
        others: Some(all).filter(|all| all.len() <= MOST_STARTS),
    }
}
