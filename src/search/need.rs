//! What a technique can require of a question. The schedule runs no technique whose needs are unmet, so a technique's
//! argument may assume them.

use super::question::Question;
use crate::error::Cause;
use crate::model::{Acceptance, AnyModel};

#[derive(Clone, Copy)]
pub(crate) enum Need {
    /// The question is the user's, and not one that a technique asks.
    MainQuestion,
    OneKey,
    /// An operation that returned before another began comes first.
    RealTime,
    /// A write that returned before another write began comes first.
    WritesInRealTime,
    NoHints,
    /// Hints that give each operation a rank, and ranks that all compare.
    Ranks,
    /// A read sees the latest state.
    FreshReads,
    /// A read sees the latest state, or one of the last few. No rule of the user's says otherwise.
    BuiltInValidity,
    /// Each key's model compiles to one register.
    Register,
    /// Each key's model compiles to one register or several.
    Registers,
    /// The model is a counter or a log that only rises.
    Rising,
    /// The model is the one with this description, which the function recognises by its type.
    Model(#[cfg_attr(not(test), expect(dead_code, reason = "for the manual"))] &'static str, fn(&dyn AnyModel) -> bool),
    UsersModel,
}

impl Need {
    /// The needs that are about compiled forms compile the model, so a row of the schedule lists them last.
    pub(super) fn is_met_by(self, question: &Question<'_>) -> Result<bool, Cause> {
        let spec = question.spec;
        Ok(match self {
            Self::MainQuestion => question.asked_by.is_none(),
            Self::OneKey => question.has_one_key(),
            Self::RealTime => spec.in_real_time(),
            Self::WritesInRealTime => spec.clocks.orders_writes(),
            Self::NoHints => spec.hints.is_empty(),
            Self::Ranks => question.ranking().is_some(),
            Self::FreshReads => spec.is_fresh(),
            Self::BuiltInValidity => !matches!(spec.acceptance, Acceptance::Custom(_)),
            Self::Register => question.problem()?.values > 0,
            Self::Registers => question.problem()?.has_registers(),
            Self::Rising => question.heights()?.is_some(),
            Self::Model(_, is_it) => is_it(spec.model),
            Self::UsersModel => spec.model.is_a_users(),
        })
    }
}
