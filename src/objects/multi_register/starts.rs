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
    let choices: Vec<_> = registers.iter().map(|register| values_seen(opening, register)).collect();
    let first_seen = registers.iter().zip(&choices).filter_map(|(register, seen)| Some((register, seen.first()?)));
    let likely = Value::map(first_seen.map(|(register, value)| (register.clone(), value.clone())));

    let mut all = vec![Vec::new()];
    for (register, seen) in registers.iter().zip(&choices) {
        if all.len() * (seen.len() + 1) > MOST_STARTS {
            return Starts { likely: vec![likely], others: None };
        }
        let with = |start: &Vec<_>, value: &Value| [&start[..], &[(register.clone(), value.clone())]].concat();
        let longer: Vec<_> = all.iter().flat_map(|start| seen.iter().map(|value| with(start, value))).collect();
        all.extend(longer);
    }
    Starts { likely: vec![likely], others: Some(all.into_iter().map(Value::map).collect()) }
}

/// The values but nil that transactions which may see the register's start read before they wrote it.
fn values_seen(opening: Opening<'_>, register: &Value) -> Vec<Value> {
    let seen_by = |op: Op<'_>| {
        let mut reads = steps(op).filter(|step| step.register == register).take_while(|step| step.is_read);
        reads.find(|step| !step.value.is_nil()).map(|step| step.value.clone())
    };
    let writes = |op: Op<'_>| steps(op).any(|step| step.register == register && !step.is_read);
    let witnesses = opening.witnesses(writes, |op| seen_by(op).is_some());
    distinct(witnesses.into_iter().filter(|op| op.is_required()).filter_map(seen_by))
}
