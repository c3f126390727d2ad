//! The one form that every way to an answer has.

use super::answer::{Answer, Effort, Standing};
use super::question::Question;
use crate::error::Cause;
use crate::history::Member;

/// Its file begins with when it applies and why it is sound. `tests` compares each, alone, with a plain search.
pub(crate) struct Technique {
    /// As `:decided-by` and the switches have it.
    pub name: &'static str,
    pub stage: Stage,
    method: Method,
}

/// What a technique costs, which decides when it is tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    /// Once, in near-linear time, without the graph of hard edges.
    BeforeTheGraph,
    /// Once, in near-linear time.
    OnTheGraph,
    /// For a number of steps in each round, for as long as it takes.
    InTurns,
}

type Once = fn(&Question<'_>, &mut Turn) -> Result<Progress, Cause>;

/// `None` where the technique does not apply.
type Start = for<'q, 'a> fn(&'q Question<'a>) -> Result<Option<Attempt<'q>>, Cause>;

/// A technique at work on one question. Each call is a turn.
pub(crate) type Attempt<'q> = Box<dyn FnMut(&mut Turn) -> Result<Progress, Cause> + 'q>;

enum Method {
    Once(Once),
    InTurns(Start),
}

impl Technique {
    pub const fn before_the_graph(name: &'static str, run: Once) -> Self {
        Self { name, stage: Stage::BeforeTheGraph, method: Method::Once(run) }
    }

    /// For one that mostly ends within its first turn, and needs no graph.
    pub const fn first_in_turns(name: &'static str, start: Start) -> Self {
        Self { name, stage: Stage::BeforeTheGraph, method: Method::InTurns(start) }
    }

    pub const fn on_the_graph(name: &'static str, run: Once) -> Self {
        Self { name, stage: Stage::OnTheGraph, method: Method::Once(run) }
    }

    pub const fn in_turns(name: &'static str, start: Start) -> Self {
        Self { name, stage: Stage::InTurns, method: Method::InTurns(start) }
    }

    /// `attempt` keeps its work from one turn to the next.
    pub(super) fn take_turn<'q>(
        &self,
        question: &'q Question<'_>,
        attempt: &mut Option<Attempt<'q>>,
        turn: &mut Turn,
    ) -> Result<Progress, Cause> {
        match self.method {
            Method::Once(run) => run(question, turn),
            Method::InTurns(start) => {
                if attempt.is_none() {
                    *attempt = start(question)?;
                }
                attempt.as_mut().map_or(Ok(Progress::GaveUp), |attempt| attempt(turn))
            }
        }
    }
}

/// How a turn ends.
pub(crate) enum Progress {
    /// An order that must be right: if the replay refuses it, Pine is at fault.
    Valid(Vec<Member>),
    /// An order that may be right. It needs no argument, since the technique counts as giving up if the replay refuses it.
    Guess(Vec<Member>),
    Invalid(Standing),
    Paused,
    /// It does not apply, or can do no more.
    GaveUp,
}

/// What the techniques at work on one question share.
pub(crate) struct Turn {
    /// About how many steps a turn of this round may take.
    pub steps: u64,
    /// How far any search has got.
    pub standing: Standing,
    pub effort: Effort,
    /// How long a turn lasts that gets no further. In a long history's first rounds it is less than `steps`.
    pub(super) patience: u64,
    /// The steps at which this turn ends, and at which all turns do.
    pub(super) end: u64,
    pub(super) limit: u64,
    pub(super) earned_per_operation: u64,
    pub(super) schedule: fn(&Question<'_>, u64, &mut Effort) -> Answer,
}

impl Turn {
    pub fn steps_left(&self) -> u64 {
        self.end.saturating_sub(self.effort.steps)
    }

    /// Whether a search that would start afresh on the whole history should wait for a later round.
    pub fn is_brief(&self) -> bool {
        self.patience < self.steps / 4
    }

    pub fn is_over(&self) -> bool {
        self.steps_left() == 0
    }

    /// Lengthens the turn of a search that has got this many operations further. No more than a turn is saved up.
    pub fn earn(&mut self, operations: usize) {
        let earned = self.end.saturating_add(self.earned_per_operation * operations as u64);
        self.end = earned.min(self.effort.steps.saturating_add(self.patience)).min(self.limit).max(self.end);
    }

    /// Keeps the standing of the search that has got furthest.
    pub fn advance(&mut self, standing: Standing) {
        if standing.placed >= self.standing.placed {
            self.standing = standing;
        }
    }

    /// Puts another question to the whole schedule. Running out of steps counts as a timeout.
    pub fn ask(&mut self, question: &Question<'_>, steps: u64) -> Answer {
        let answer = (self.schedule)(question, steps, &mut self.effort);
        self.effort.decided_by = None;
        answer
    }
}
