//! Each register starts as nil, or as a value that an early transaction read from it.

use super::steps::steps;
use crate::edn::Value;
use crate::history::Op;
use crate::objects::starts::{MOST_STARTS, Opening, Starts, distinct};

pub(super) fn starts(opening: Opening<'_>) -> Starts {
    let read = opening.ops().filter(|op| op.is_required()).flat_map(steps).filter(|step| step.is_read);
    let registers = distinct(read.map(|step| step.register.clone()));
    if registers.len() > MOST_STARTS {
        return Starts::default();
    }
    let sightings: Vec<_> = registers.iter().map(|register| sightings(opening, register)).collect();
    let choices: Vec<_> = sightings.iter().map(|seen| distinct(seen.iter().map(|seen| seen.1.clone()))).collect();
    let unexplained = registers.iter().zip(&sightings).filter_map(|(register, seen)| {
        // Any step counts, since a read of what a transaction went on to overwrite is a fault, and no start.
        let gives =
            |write, value| steps(write).any(|step| !step.is_read && step.register == register && step.value == value);
        let (_, value) = seen.iter().find(|(op, value)| !opening.writes_begun(*op).any(|write| gives(write, value)))?;
        Some((register.clone(), value.clone()))
    });
    let unexplained: Vec<_> = unexplained.collect();
    let advisable = if unexplained.is_empty() { Vec::new() } else { vec![Value::map(unexplained)] };
    let first_seen = registers.iter().zip(&choices).filter_map(|(register, seen)| Some((register, seen.first()?)));
    let likely = Value::map(first_seen.map(|(register, value)| (register.clone(), value.clone())));

    let mut all = vec![Vec::new()];
    for (register, seen) in registers.iter().zip(&choices) {
        if all.len() * (seen.len() + 1) > MOST_STARTS {
            return Starts { likely: vec![likely], advisable, others: None };
        }
        let with = |start: &Vec<_>, value: &Value| [&start[..], &[(register.clone(), value.clone())]].concat();
        let longer: Vec<_> = all.iter().flat_map(|start| seen.iter().map(|value| with(start, value))).collect();
        all.extend(longer);
    }
    Starts { likely: vec![likely], advisable, others: Some(all.into_iter().map(Value::map).collect()) }
}

/// The values but nil that transactions which may see the register's start read before they wrote it, each with its reader.
fn sightings<'a>(opening: Opening<'a>, register: &Value) -> Vec<(Op<'a>, Value)> {
    let seen_by = |op: Op<'_>| {
        let mut reads = steps(op).filter(|step| step.register == register).take_while(|step| step.is_read);
        reads.find(|step| !step.value.is_nil()).map(|step| step.value.clone())
    };
    let writes = |op: Op<'_>| steps(op).any(|step| step.register == register && !step.is_read);
    let witnesses = opening.witnesses(writes, |op| seen_by(op).is_some());
    witnesses.into_iter().filter(|op| op.is_required()).filter_map(|op| Some((op, seen_by(op)?))).collect()
}
