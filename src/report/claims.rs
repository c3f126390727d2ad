//! The claims behind warnings and remarks, as data for the test that checks them.

use super::data::Fields;
use crate::edn::Value;
use crate::explain::{Claim, Term};
use crate::history::{History, Op, OpId};
use crate::outcome::{Finding, Outcome};

impl Outcome {
    /// A vector of claims for the warnings, and then one for each failure. No part of the API: its form may change.
    #[doc(hidden)]
    pub fn claims(&self) -> Vec<Vec<Value>> {
        let Some(checked) = &self.checked else { return Vec::new() };
        let remarks = self.findings.iter().filter_map(Finding::failure).map(|failure| &failure.remarks);
        let as_data = |claims: &Vec<Claim>| claims.iter().map(|claim| data(claim, &checked.history)).collect();
        [&checked.warned].into_iter().chain(remarks).map(as_data).collect()
    }
}

/// An operation is its index and, since a drain has several, which of its steps it is.
fn data(claim: &Claim, history: &History) -> Value {
    let op = |&id: &OpId| {
        let op = Op::of(history, id);
        let first_step = history.operations.partition_point(|other| other.invoked < op.invoked());
        Value::pair(history.index(op.last_event()).into(), (i64::from(id) - first_step as i64).into())
    };
    let mut fields = Fields::default();
    fields.put("claim", claim.kind);
    for (name, term) in &claim.terms {
        let value = match term {
            Term::Op(id) => op(id),
            Term::Ops(ids) => Value::vector(ids.iter().map(op)),
            Term::Value(value) => value.clone(),
            Term::Values(values) => Value::vector(values.iter().cloned()),
            Term::Number(number) => number.to_string().parse().unwrap_or_default(),
            Term::Text(text) => text.as_str().into(),
            Term::Phrase(phrase) => (*phrase).into(),
        };
        fields.put(name, value);
    }
    fields.into()
}
