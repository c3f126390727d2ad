//! What is known of a user's own model: only what its steps show.

use super::object::Object;
use crate::error::Cause;
use crate::explain::{Explainer, Wording};
use crate::model::{Accesses, StatedRegister};
use crate::search::tuning::objects::MODEL_STEPS_PER_STEP;
use crate::search::{Answer, Attempt, Finding, Progress, Question, Spec, Standing};

/// It is not among the built-in objects, so it is neither inferred nor built.
pub(crate) static CUSTOM: Object = Object {
    explainer: &UsersModel,
    // Even its `:write` could be one that keeps the greater value, and so does nothing.
    always_writes: |_| false,
    ..Object::new("custom", &[], |_| Err("is a user's own model".to_owned()))
};

struct UsersModel;

impl Explainer for UsersModel {
    fn wording(&self) -> Wording {
        Wording { wraps_states: false, ..Wording::PLAIN }
    }
}

/// If the model acts as a register on the states that each operation can meet, decides that register.
/// `model/learned/sweep.rs` argues that the two have the same valid orders.
pub(crate) fn learned_register<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Finding>>, Cause> {
    if question.problem()?.is_plain_register() {
        return Ok(None);
    }
    let (spec, ops) = (question.spec, question.ops());
    let stated = |Accesses { accesses, initial, values }| {
        StatedRegister::new(question.members.iter().map(|member| member.id).zip(accesses), initial, values)
    };
    let mut register = None;
    Ok(Some(Box::new(move |turn| {
        if register.is_none() {
            let steps = turn.steps_left().saturating_mul(MODEL_STEPS_PER_STEP);
            match spec.model.as_register_in_real_time(&ops, steps, question.budget) {
                Ok(found) => register = found.map(stated),
                Err(Cause::Timeout) => return Ok(Progress::Paused),
                Err(cause) => return Err(cause),
            }
        }
        let Some(model) = register.as_deref() else { return Ok(Progress::GaveUp) };
        Ok(match turn.ask(question, Spec { model, ..spec }, question.members, turn.steps_left()) {
            Answer::Valid(order) => Progress::Found(Finding::Valid(order)),
            // A prefix relaxes operations, which the user's model may then allow more than the register does.
            Answer::Invalid(standing) => {
                Progress::Found(Finding::Invalid(Standing { prefix_fails: false, ..standing }))
            }
            Answer::Unknown(Cause::Timeout, _) => Progress::Paused,
            Answer::Unknown(cause, _) => return Err(cause),
        })
    })))
}
