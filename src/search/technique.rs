//! The one form that every way to an answer has: a row of the schedule.

use super::answer::Standing;
use super::need::Need;
use super::question::Question;
use super::turn::Turn;
use crate::error::Cause;
use crate::history::Member;

/// The file that has a technique's function begins with why it is sound.
pub(crate) struct Technique {
    /// As `:decided-by` and the switches have it.
    pub name: &'static str,
    pub needs: &'static [Need],
    pub method: Method,
    #[cfg_attr(not(test), expect(dead_code, reason = "for the manual"))]
    pub summary: &'static str,
}

pub(crate) type Order = Vec<Member>;

/// What a technique can find, by the type that it returns.
pub(crate) enum Method {
    /// The technique finds orders, which the replay judges. It needs no argument, since it cannot say "invalid".
    Guesses(Run<Order>),
    /// The technique shows that there is no order.
    Refutes(Run<Standing>),
    Decides(Run<Finding>),
}

pub(crate) enum Finding {
    /// An order that must be right: if the replay refuses it, Pine is at fault.
    Valid(Order),
    /// An order that may be right. If the replay refuses it, the technique counts as having given up.
    Guess(Order),
    Invalid(Standing),
}

/// How a technique spends its steps.
pub(crate) enum Run<Found> {
    /// In one go, in about linear time. `None` gives up.
    Once(fn(&Question<'_>, &mut Turn) -> Result<Option<Found>, Cause>),
    /// A turn in each round, going on from where the last turn ended.
    InTurns(Start<Found>),
    /// A turn in each round, starting again each time. It sits out the rounds that are too short for a pass over the
    /// history.
    Afresh(Start<Found>),
}

/// `None` gives up.
type Start<Found> = for<'q, 'a> fn(&'q Question<'a>) -> Result<Option<Attempt<'q, Found>>, Cause>;

/// A technique at work on one question. Each call is a turn.
pub(crate) type Attempt<'q, Found> = Box<dyn FnMut(&mut Turn) -> Result<Progress<Found>, Cause> + 'q>;

/// How a turn ends.
pub(crate) enum Progress<Found> {
    Found(Found),
    Paused,
    GaveUp,
}

impl<Found> Progress<Found> {
    pub fn map<Other>(self, convert: impl FnOnce(Found) -> Other) -> Progress<Other> {
        self.filter_map(|found| Some(convert(found)))
    }

    /// Gives up where what was found is of no use.
    pub fn filter_map<Other>(self, convert: impl FnOnce(Found) -> Option<Other>) -> Progress<Other> {
        match self {
            Self::Found(found) => convert(found).map_or(Progress::GaveUp, Progress::Found),
            Self::Paused => Progress::Paused,
            Self::GaveUp => Progress::GaveUp,
        }
    }
}

impl Technique {
    /// `None` if the question does not meet the technique's needs, or the technique gives up at once.
    pub(super) fn start<'q>(&self, question: &'q Question<'_>) -> Result<Option<Attempt<'q, Finding>>, Cause> {
        for need in self.needs {
            if !need.is_met_by(question)? {
                return Ok(None);
            }
        }
        match &self.method {
            Method::Guesses(run) => run.start(question, Finding::Guess),
            Method::Refutes(run) => run.start(question, Finding::Invalid),
            Method::Decides(run) => run.start(question, |finding| finding),
        }
    }

    pub(super) fn takes_turns(&self) -> bool {
        use {Method::*, Run::Once};
        !matches!(self.method, Guesses(Once(_)) | Refutes(Once(_)) | Decides(Once(_)))
    }
}

impl<Found: 'static> Run<Found> {
    fn start<'q>(
        &self,
        question: &'q Question<'_>,
        as_finding: fn(Found) -> Finding,
    ) -> Result<Option<Attempt<'q, Finding>>, Cause> {
        let (start, is_afresh) = match *self {
            Self::Once(run) => {
                let only_turn = move |turn: &mut Turn| {
                    Ok(run(question, turn)?.map(as_finding).map_or(Progress::GaveUp, Progress::Found))
                };
                return Ok(Some(Box::new(only_turn)));
            }
            Self::InTurns(start) => (start, false),
            Self::Afresh(start) => (start, true),
        };
        let Some(mut attempt) = start(question)? else { return Ok(None) };
        Ok(Some(Box::new(move |turn| {
            if is_afresh && !turn.stretch_to_one_pass() {
                return Ok(Progress::Paused);
            }
            Ok(attempt(turn)?.map(as_finding))
        })))
    }
}

/// Makes one attempt of several. In each round, each that has not given up gets a turn of its own.
pub(crate) fn one_after_another<'q, Found: 'q>(mut open: Vec<Attempt<'q, Found>>) -> Attempt<'q, Found> {
    Box::new(move |turn| {
        let steps = turn.steps_left();
        for mut attempt in std::mem::take(&mut open) {
            turn.begin(steps);
            match attempt(turn)? {
                Progress::Found(found) => return Ok(Progress::Found(found)),
                Progress::Paused => open.push(attempt),
                Progress::GaveUp => {}
            }
        }
        Ok(if open.is_empty() { Progress::GaveUp } else { Progress::Paused })
    })
}
