//! Levels, and running the schedule with some of its techniques switched off.

use super::sample::WRITES;
use crate::history::Member;
use crate::limits::Budget;
use crate::model::Acceptance;
use crate::order::{Clock, Clocks};
use crate::schedule::SCHEDULE;
use crate::search::spec::Request;
use crate::search::switches::Switches;
use crate::search::{Answer, Effort, Question, Spec, Standing, Turn};

/// The clocks, and how many of its last states a read may see.
pub type Level = (Clocks, usize);

pub const LINEARIZABLE: Level = (Clocks::LINEARIZABLE, 1);
pub const SEQUENTIAL: Level = (Clocks::SEQUENTIAL, 1);
pub const ORDERED: Level = (WRITES, 1);
pub const REGULAR: Level = (WRITES.with(Clock::WritesBeforeReads), 1);
pub const INTO_WRITES: Level = (Clocks::SEQUENTIAL.with(Clock::IntoWrites), 1);
pub const STALE: [Level; 2] = [(Clocks::LINEARIZABLE, 2), (Clocks::LINEARIZABLE, 3)];

pub fn acceptance(states: usize) -> Acceptance<'static> {
    if states > 1 { Acceptance::Stale(states) } else { Acceptance::Latest }
}

pub struct Ran {
    pub answer: Answer,
    pub decided_by: Option<&'static str>,
    pub steps: u64,
    /// What building the question's shared tables cost on top of that.
    pub steps_in_tables: u64,
}

/// `standing` guides the techniques that work at the sticking point, until a search has had a turn.
pub fn run(spec: Spec<'_>, members: &[Member], switches: &str, standing: Standing, max_steps: u64) -> Ran {
    let (budget, switches) = (Budget::unlimited(), Switches::parse(switches));
    let question = Question::new(Request::new(spec, members, &budget, &switches));
    let mut turn = Turn::first(members.len(), &budget, Effort::default(), max_steps);
    turn.advance(standing);
    let answer = SCHEDULE.run_rounds(&question, &mut turn).answer;
    let Effort { steps, decided_by, .. } = turn.effort;
    Ran { answer, decided_by, steps, steps_in_tables: question.steps_in_tables() }
}
