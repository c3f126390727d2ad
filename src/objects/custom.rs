//! What is known of a user's own model: only what its steps show.

use hashbrown::HashMap;

use super::object::Object;
use super::register;
use crate::edn::Value;
use crate::error::Cause;
use crate::explain::{Explainer, Wording};
use crate::history::{Op, OpId};
use crate::model::{ANY, Acceptance, Access, Accesses, Compiled, Model, compile_accesses, erase_with};
use crate::search::{Answer, Attempt, Progress, Question, Spec, Standing, Technique};

/// It is not among the built-in objects, so it is neither inferred nor built.
pub(crate) static CUSTOM: Object = Object {
    techniques: &TECHNIQUES,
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

/// A register's, for a model whose table of steps shows one, and one more.
static TECHNIQUES: [&Technique; register::TECHNIQUES.len() + 1] = {
    let mut all = [&LEARNED_REGISTER; _];
    all.split_at_mut(register::TECHNIQUES.len()).0.copy_from_slice(register::TECHNIQUES);
    all
};

/// In real time with no stale reads: if the model acts as a register on the states that each operation can meet, decide
/// that register. `model/learned/sweep.rs` argues that the two have the same valid orders.
static LEARNED_REGISTER: Technique = Technique::in_turns("learned-register", start);

/// A step of the walk also lists moves and looks in the memo, and so takes about this long.
const MODEL_STEPS_PER_STEP: u64 = 8;

fn start<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q>>, Cause> {
    let spec = question.spec;
    let is_linearizable = spec.in_real_time() && matches!(spec.acceptance, Acceptance::Latest);
    if !is_linearizable || !question.is_as_posed() || !question.has_one_key() || question.problem()?.is_plain_register()
    {
        return Ok(None);
    }
    let ops: Vec<Op<'_>> = question.members.iter().map(|&member| spec.op(member)).collect();
    let mut register = None;
    Ok(Some(Box::new(move |turn| {
        if register.is_none() {
            let steps = turn.steps.saturating_mul(MODEL_STEPS_PER_STEP);
            match spec.model.as_register_in_real_time(&ops, steps, question.budget) {
                Ok(found) => register = found.map(|found| erase_with(Register::new(&ops, found), Register::compile)),
                Err(Cause::Timeout) => return Ok(Progress::Paused),
                Err(cause) => return Err(cause),
            }
        }
        let Some(model) = register.as_deref() else { return Ok(Progress::GaveUp) };
        let spec = Spec { model, techniques: register::TECHNIQUES, ..spec };
        match turn.ask(&question.related(spec, question.members, question.variant), turn.steps) {
            Answer::Valid(order) => Ok(Progress::Valid(order)),
            // A prefix relaxes operations, which the user's model may then allow more than the register does.
            Answer::Invalid(standing) => Ok(Progress::Invalid(Standing { prefix_fails: false, ..standing })),
            Answer::Unknown(Cause::Timeout, _) => Ok(Progress::Paused),
            Answer::Unknown(cause, _) => Err(cause),
        }
    })))
}

/// The register that a sweep found, which starts at 0.
struct Register {
    accesses: HashMap<OpId, Access>,
    values: u32,
}

impl Register {
    fn new(ops: &[Op<'_>], found: Accesses) -> Self {
        Self { accesses: ops.iter().map(|op| op.id()).zip(found.accesses).collect(), values: found.values }
    }

    fn compile(&self, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
        let accesses = ops.iter().map(|&op| self.action(op).ok()).collect::<Option<_>>()?;
        Some(compile_accesses(accesses, self.values, ops, true))
    }
}

impl Model for Register {
    type State = u32;
    type Action = Access;

    fn initial(&self) -> u32 {
        0
    }

    fn action(&self, op: Op<'_>) -> Result<Access, String> {
        self.accesses.get(&op.id()).copied().ok_or_else(|| "the sweep did not meet it".to_owned())
    }

    fn is_read(&self, access: &Access) -> bool {
        access.gives == ANY
    }

    fn step(&self, state: &mut u32, access: &Access) -> bool {
        access.step(*state).map(|next| *state = next).is_some()
    }

    fn show(&self, &state: &u32) -> Value {
        i64::from(state).into()
    }
}
