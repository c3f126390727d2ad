//! Runs the shortcuts that apply, then the search, with side checks between its rounds.

use super::blocks::Blocks;
use super::lookahead::Lookahead;
use super::partial_order::PartialOrder;
use super::pool::Rations;
use super::problem::{Machines, Problem, Start, Variant};
use super::side_checks::SideChecks;
use super::spec::{Spec, by_key};
use super::terrain::Terrain;
use super::timing::Timing;
use super::walk::{Progress, Strategy, Walk};
use super::{Answer, Decision, Effort, Standing, hinted_order, queue_monitor, replay, short_register, stale_read};
use crate::error::{Cause, Error, Halt};
use crate::history::{Member, OpId};
use crate::limits::Budget;
use crate::order::Dag;

/// Decides whether `members`, in order of invocation, are valid. Running out of steps counts as a timeout.
pub(crate) fn decide(spec: Spec<'_>, members: &[Member], budget: &Budget, max_steps: u64) -> Result<Decision, Error> {
    let confirm = |order: &[Member]| replay::confirm(spec, members, order, budget);
    if let Some(order) = hinted_order::find(spec, members, budget, |order| confirm(order).is_ok()) {
        let effort = Effort { steps: order.len() as u64, backtracks: 0 };
        return Ok(Decision { answer: Answer::Valid(order), effort });
    }
    let mut solver = Solver { budget, effort: Effort::default() };
    let task = Task { max_steps, has_side_checks: true, variant: Variant::AS_POSED };
    let quick = short_register::decide(spec, members, budget, &mut solver.effort);
    let answer = match quick.unwrap_or_else(|| solver.solve(spec, members, task)) {
        Answer::Valid(order) => match confirm(&order) {
            Ok(()) => Answer::Valid(order),
            Err(Halt::Error(error)) => return Err(error),
            Err(Halt::Limit(cause)) => Answer::Unknown(cause, unstarted(members)),
        },
        other => other,
    };
    Ok(Decision { answer, effort: solver.effort })
}

#[derive(Clone, Copy)]
pub(super) struct Task {
    pub max_steps: u64,
    pub has_side_checks: bool,
    pub variant: Variant,
}

pub(super) struct Solver<'b> {
    pub budget: &'b Budget,
    pub effort: Effort,
}

impl Solver<'_> {
    pub fn solve(&mut self, spec: Spec<'_>, members: &[Member], task: Task) -> Answer {
        if spec.is_local() && spec.spans_keys(members) {
            return self.solve_each_key(spec, members, task);
        }
        self.solve_together(spec, members, task).unwrap_or_else(|cause| Answer::Unknown(cause, unstarted(members)))
    }

    /// Each key's order gives its operations moments within their intervals, and the moments merge the orders.
    fn solve_each_key(&mut self, spec: Spec<'_>, members: &[Member], task: Task) -> Answer {
        let mut moments = Vec::with_capacity(members.len());
        let mut unknown = None;
        for members in by_key(spec.history, members).iter().filter(|members| !members.is_empty()) {
            match self.solve(spec, members, task) {
                Answer::Valid(order) => moments.extend(order.into_iter().scan(0, |moment, member| {
                    *moment = spec.op(member).invoked().max(*moment);
                    Some((*moment, member))
                })),
                invalid @ Answer::Invalid(_) => return invalid,
                answer @ Answer::Unknown(..) => unknown = Some(answer),
            }
        }
        moments.sort_by_key(|&(moment, _)| moment);
        unknown.unwrap_or_else(|| Answer::Valid(moments.into_iter().map(|(_, member)| member).collect()))
    }

    fn solve_together(&mut self, spec: Spec<'_>, members: &[Member], task: Task) -> Result<Answer, Cause> {
        let (problem, mut machines) = Problem::new(spec, members, task.variant, self.budget)?;
        if let Some(op) = refuted_by_the_model(&problem, &machines, members, task.variant) {
            return Ok(Answer::Invalid(Standing { stuck_at: Some(op), prefix_fails: true, ..Standing::default() }));
        }
        let blocks = Blocks::of(&problem);
        if let Some(answer) = without_a_graph(&problem, blocks.as_ref()) {
            self.effort.steps += u64::from(problem.len());
            return Ok(answer);
        }
        let dag = Dag::build(spec.orders(), &problem.ops, &problem.required, &problem.inferred, self.budget)?;
        let answer = match blocks.map(|blocks| Strategy::Scripted(blocks.rank_writes(&dag))) {
            Some(script) => self.walk_without_tables(&problem, &mut machines, &dag, script, u64::MAX),
            None => self.search(&problem, &mut machines, &dag, members, task),
        };
        if matches!(answer, Answer::Invalid(_)) && !task.variant.distrust_reads {
            for machine in &mut machines {
                if !machine.reads_were_reads(spec.in_real_time(), self.budget)? {
                    let variant = Variant { distrust_reads: true, ..task.variant };
                    return self.solve_together(spec, members, Task { variant, ..task });
                }
            }
        }
        Ok(answer)
    }

    fn search<'a>(
        &mut self,
        problem: &Problem<'a>,
        machines: &mut Machines<'a>,
        dag: &Dag,
        members: &[Member],
        task: Task,
    ) -> Answer {
        let end = self.effort.steps.saturating_add(task.max_steps);
        let mut round = (4 * u64::from(problem.len()) + 256).min(task.max_steps);
        let mut standing = Standing::default();
        if dag.has_hint_edges() && problem.inferred.sources.is_empty() {
            // The tables below cost more than following good hints does.
            match self.walk_without_tables(problem, machines, dag, Strategy::General, round) {
                Answer::Unknown(_, reached) => standing = reached,
                answer => return answer,
            }
        }
        let Some(terrain) = Terrain::survey(problem, dag) else { return Answer::Invalid(standing) };
        if let Some(op) = stale_read::find_by_edges(problem, &terrain.timing) {
            return Answer::Invalid(stuck_at(problem, op));
        }
        let mut walk = terrain.walk(machines, Rations::EXACT, self.budget);
        let mut side_checks = SideChecks::new(&terrain, members, task.has_side_checks);
        loop {
            if let Some(answer) = self.run(&mut walk, round) {
                return answer;
            }
            // A side check that has no room leaves the search to go on alone.
            if let Ok(Some(answer)) = side_checks.run(self, walk.standing(), round) {
                return answer;
            }
            round = round.saturating_mul(2).min(end.saturating_sub(self.effort.steps));
            if round == 0 {
                return Answer::Unknown(Cause::Timeout, walk.standing());
            }
        }
    }

    fn walk_without_tables<'a>(
        &mut self,
        problem: &Problem<'a>,
        machines: &mut Machines<'a>,
        dag: &Dag,
        strategy: Strategy,
        steps: u64,
    ) -> Answer {
        let (timing, lookahead) = (Timing::own(), Lookahead::new(problem, None));
        let point = PartialOrder::new(problem, machines, dag, &timing, lookahead, Rations::EXACT, self.budget);
        let mut walk = Walk::new(point, strategy);
        self.run(&mut walk, steps).unwrap_or_else(|| Answer::Unknown(Cause::Timeout, walk.standing()))
    }

    /// `None` if the walk has only paused.
    fn run(&mut self, walk: &mut Walk<'_, '_>, steps: u64) -> Option<Answer> {
        let progress = walk.run(steps);
        self.effort += walk.take_effort();
        match progress {
            Ok(Progress::Found) => Some(Answer::Valid(walk.order())),
            Ok(Progress::Exhausted) => Some(Answer::Invalid(walk.standing())),
            Ok(Progress::Paused) => None,
            Err(cause) => Some(Answer::Unknown(cause, walk.standing())),
        }
    }
}

fn stuck_at(problem: &Problem<'_>, op: u32) -> Standing {
    Standing { stuck_at: Some(problem.ops[op as usize].id()), ..Standing::default() }
}

fn unstarted(members: &[Member]) -> Standing {
    Standing { total: members.iter().filter(|member| member.required).count(), ..Standing::default() }
}

/// An operation by whose completion the model itself can tell that the history is invalid, as a counter can from its bounds.
pub(super) fn refuted_by_the_model(
    problem: &Problem<'_>,
    machines: &Machines<'_>,
    members: &[Member],
    variant: Variant,
) -> Option<OpId> {
    let [machine] = &machines[..] else { return None };
    let applies = problem.spec.in_real_time() && variant.start == Start::Initial;
    Some(members[applies.then(|| machine.refuted_in_real_time())?? as usize].id)
}

/// The shortcuts that sweep through real time.
fn without_a_graph(problem: &Problem<'_>, blocks: Option<&Blocks<'_>>) -> Option<Answer> {
    let swept = problem
        .spec
        .has_only_real_time()
        .then(|| blocks.map(Blocks::order_in_real_time).or_else(|| queue_monitor::decide(problem)))
        .flatten();
    let stuck = match swept {
        Some(Ok(order)) => return Some(Answer::Valid(problem.members(order))),
        Some(Err(op)) => Some(stuck_at(problem, op)),
        None => None,
    };
    // A kv's appends are known from later reads, without which the prefix could be valid.
    let stale = problem
        .timeline()
        .and_then(|timeline| stale_read::find(timeline, problem.spec.acceptance))
        .map(|op| Standing { prefix_fails: problem.has_literal_accesses, ..stuck_at(problem, op) });
    stale.or(stuck).map(Answer::Invalid)
}
