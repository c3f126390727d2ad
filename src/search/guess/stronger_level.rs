//! Asks for an order at a stronger level, where there are fewer to try. An order that keeps more edges, or in which every
//! read is fresh, is valid at the weaker level too.

use crate::error::Cause;
use crate::model::Acceptance;
use crate::order::{Clock, Clocks};
use crate::search::{Answer, Attempt, Order, Progress, Question, Spec, one_after_another};

pub(crate) fn stronger_level<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Order>>, Cause> {
    let spec = question.spec;
    let mut stronger = Vec::new();
    if !spec.in_real_time() {
        stronger.push(spec.with_clocks(Clocks::LINEARIZABLE));
    }
    if !spec.in_real_time() && !spec.clocks.has(Clock::IntoWrites) {
        stronger.push(spec.with_clocks(spec.clocks.with(Clock::IntoWrites)));
    }
    if matches!(spec.acceptance, Acceptance::Stale(_)) {
        stronger.push(Spec { acceptance: Acceptance::Latest, ..spec });
    }
    let attempt = |spec: Spec<'q>| -> Attempt<'q, Order> {
        Box::new(move |turn| {
            Ok(match turn.ask(question, spec, question.members, turn.steps_left()) {
                Answer::Valid(order) => Progress::Found(order),
                Answer::Invalid(_) => Progress::GaveUp,
                Answer::Unknown(..) => Progress::Paused,
            })
        })
    };
    Ok((!stronger.is_empty()).then(|| one_after_another(stronger.into_iter().map(attempt).collect())))
}
