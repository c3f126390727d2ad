//! Easier questions that can settle a hard one. They apply to the main question, at any level and for any object.

use crate::error::Cause;
use crate::history::Member;
use crate::model::Acceptance;
use crate::order::{Clock, Clocks};
use crate::search::{Answer, Attempt, Progress, Question, Spec, Technique, by_key};

/// An order that keeps more edges, or in which every read is fresh, is valid here too.
pub(in crate::search) static STRONGER: Technique = Technique::in_turns("stronger-level", |question| {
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
    ask_in_turns(question, stronger.into_iter().map(|spec| (spec, None)).collect(), true)
});

/// A history that fails without its hints, or on one key alone, fails here too.
pub(in crate::search) static WEAKER: Technique = Technique::in_turns("weaker-question", |question| {
    let spec = question.spec;
    let mut weaker = Vec::new();
    if !spec.hints.is_empty() {
        weaker.push((spec.without_hints(), None));
    }
    if !question.has_one_key() {
        let keys = by_key(spec.history, question.members).into_iter().filter(|members| !members.is_empty());
        weaker.extend(keys.map(|members| (spec, Some(members))));
    }
    ask_in_turns(question, weaker, false)
});

/// A level, and the members to ask about if not all.
type Other<'a> = (Spec<'a>, Option<Vec<Member>>);

/// Each question gets a turn's steps, in proportion to its members, until it has an answer.
fn ask_in_turns<'q, 'a>(
    main: &'q Question<'a>,
    mut open: Vec<Other<'a>>,
    are_stronger: bool,
) -> Result<Option<Attempt<'q>>, Cause> {
    if main.depth > 0 || open.is_empty() {
        return Ok(None);
    }
    Ok(Some(Box::new(move |turn| {
        if turn.is_brief() {
            return Ok(Progress::Paused);
        }
        let steps_for_each = turn.steps / main.members.len().max(1) as u64 + 1;
        for (spec, some) in std::mem::take(&mut open) {
            let members = some.as_deref().unwrap_or(main.members);
            let steps = steps_for_each.saturating_mul(members.len() as u64);
            let answer = turn.ask(&main.related(spec, members, main.variant), steps);
            match answer {
                Answer::Valid(order) if are_stronger => return Ok(Progress::Valid(order)),
                Answer::Invalid(standing) if !are_stronger => return Ok(Progress::Invalid(standing)),
                Answer::Unknown(..) => open.push((spec, some)),
                Answer::Valid(_) | Answer::Invalid(_) => {}
            }
        }
        Ok(if open.is_empty() { Progress::GaveUp } else { Progress::Paused })
    })))
}
