//! Whether some operations have a valid order, with the tables that techniques share. Each is built on first use.

use std::any::Any;
use std::cell::{Cell, OnceCell};

use super::problem::{Graph, Heights, Machines, Problem, Timing, heights};
use super::spec::{Request, Spec};
use super::switches::{Reductions, Switches};
use crate::error::Cause;
use crate::history::{Member, Op, OpId};
use crate::limits::{Budget, Reservation};
use crate::order::{Dag, Inferred, Rule, Scope};

/// What the tables of a technique's own take at most.
const BYTES_PER_OPERATION: usize = 192;

pub(crate) struct Question<'a> {
    pub spec: Spec<'a>,
    /// In order of invocation.
    pub members: &'a [Member],
    pub budget: &'a Budget,
    pub(super) asked_by: Option<&'static str>,
    pub(super) switches: &'a Switches,
    /// Whether the search may lean on what the model takes for reads.
    trusts_reads: bool,
    problem: OnceCell<Problem<'a>>,
    /// The machines that the problem was compiled with, until a walk takes them.
    machines: Cell<Option<Machines<'a>>>,
    dag: OnceCell<Dag>,
    timing: OnceCell<Option<Timing>>,
    with_edges: OnceCell<(Dag, Option<Timing>)>,
    heights: OnceCell<Option<Vec<Heights>>>,
    distrusting: OnceCell<Box<Question<'a>>>,
}

impl<'a> Question<'a> {
    pub(super) fn new(Request { spec, members, budget, switches, asked_by }: Request<'a>) -> Self {
        Self {
            spec: if switches.is_on("no-reads") { spec.simplified(members) } else { spec },
            members,
            budget,
            asked_by,
            switches,
            trusts_reads: true,
            problem: OnceCell::new(),
            machines: Cell::new(None),
            dag: OnceCell::new(),
            timing: OnceCell::new(),
            with_edges: OnceCell::new(),
            heights: OnceCell::new(),
            distrusting: OnceCell::new(),
        }
    }

    pub(super) fn request(&self) -> Request<'a> {
        let Self { spec, members, budget, switches, asked_by, .. } = *self;
        Request { spec, members, budget, switches, asked_by }
    }

    /// The same question, with tables in which no operation is taken for a read.
    pub(super) fn distrusting_reads(&self) -> &Self {
        self.distrusting.get_or_init(|| Box::new(Self { trusts_reads: false, ..Self::new(self.request()) }))
    }

    pub fn has_one_key(&self) -> bool {
        !self.spec.spans_keys(self.members)
    }

    pub fn ops(&self) -> Vec<Op<'a>> {
        self.members.iter().map(|&member| self.spec.op(member)).collect()
    }

    /// The model's definition, if it has this type.
    pub fn model<M: Any>(&self) -> Option<&'a M> {
        self.spec.model.definition().downcast_ref()
    }

    /// The rule that ranks the operations, if all their ranks compare.
    pub fn ranking(&self) -> Option<&'a dyn Rule> {
        let rule = self.spec.hints.iter().find(|rule| rule.has_ranks())?;
        (self.spec.scope == Scope::Global || self.has_one_key()).then_some(rule.as_ref())
    }

    /// Claims the memory for a technique's own tables, until the reservation is dropped.
    pub fn reserve_tables(&self) -> Result<Reservation, Cause> {
        self.budget.reserve(self.members.len() * BYTES_PER_OPERATION)
    }

    pub fn problem(&self) -> Result<&Problem<'a>, Cause> {
        get_or_try(&self.problem, || {
            let (problem, machines) = self.compile()?;
            self.machines.set(Some(machines));
            Ok(problem)
        })
    }

    /// Fresh machines for one walk, since a machine numbers its states as it meets them.
    pub fn machines(&self) -> Result<Machines<'a>, Cause> {
        if self.problem()?.is_plain_register() {
            return Ok(Machines::new());
        }
        if let Some(machines) = self.machines.take() {
            return Ok(machines);
        }
        let (again, machines) = self.compile()?;
        // The walk starts these machines from the first compilation's numbers.
        assert_eq!(again.initial, self.problem()?.initial, "a model's initial state has the same number each time");
        Ok(machines)
    }

    /// Spares the next walk from compiling again.
    pub(super) fn return_machines(&self, machines: Machines<'a>) {
        self.machines.set(Some(machines));
    }

    pub fn dag(&self) -> Result<&Dag, Cause> {
        let problem = self.problem()?;
        get_or_try(&self.dag, || {
            Dag::build(self.spec.orders(), &problem.ops, &problem.required, &problem.inferred, self.budget)
        })
    }

    /// `None` if the hard edges have a cycle among required operations.
    pub fn graph(&self) -> Result<Option<Graph<'_, 'a>>, Cause> {
        let (problem, dag) = (self.problem()?, self.dag()?);
        let timing = self.timing.get_or_init(|| Timing::of(problem, dag));
        Ok(timing.as_ref().map(|timing| self.graph_with(problem, dag, timing)))
    }

    /// The graph with further edges that every valid order keeps. Only those among required operations count, and only at
    /// the first call.
    pub(super) fn graph_with_edges(&self, forced: &[(OpId, OpId)]) -> Result<Option<Graph<'_, 'a>>, Cause> {
        let problem = self.problem()?;
        let (dag, timing) = get_or_try(&self.with_edges, || {
            let number = |id: OpId| {
                let op = problem.ops.binary_search_by_key(&id, |op| op.id()).ok()?;
                problem.required[op].then_some(op as u32)
            };
            let forced = forced.iter().filter_map(|&(first, second)| number(first).zip(number(second)));
            let mut sources: Vec<_> = forced.chain(problem.inferred.sources.iter().copied()).collect();
            sources.sort_unstable();
            sources.dedup();
            let inferred = Inferred { sources, ..Inferred::default() };
            let dag = Dag::build(self.spec.orders(), &problem.ops, &problem.required, &inferred, self.budget)?;
            let timing = Timing::of(problem, &dag);
            Ok((dag, timing))
        })?;
        Ok(timing.as_ref().map(|timing| self.graph_with(problem, dag, timing)))
    }

    /// Cheaper to build than [`Self::graph`], and gives a walk no lookahead by time.
    pub fn untimed_graph(&self) -> Result<Graph<'_, 'a>, Cause> {
        let graph = self.graph_with(self.problem()?, self.dag()?, Timing::OWN);
        Ok(Graph { reductions: Reductions { supply: false, just_in_time: false, ..graph.reductions }, ..graph })
    }

    /// By operation. `None` unless the question is about one object that only rises, and its graph has no cycle.
    pub fn heights(&self) -> Result<Option<&[Heights]>, Cause> {
        let build = || {
            let problem = self.problem()?;
            if !problem.is_rising || !problem.has_one_key() {
                return Ok(None);
            }
            let Some(graph) = self.graph()? else { return Ok(None) };
            let machines = self.machines()?;
            let heights = heights(graph, machines[0].as_ref());
            self.return_machines(machines);
            Ok(heights)
        };
        Ok(get_or_try(&self.heights, build)?.as_deref())
    }

    /// What the shared tables have cost so far: a step for each operation compiled, and for each node and edge.
    #[cfg(test)]
    pub(super) fn steps_in_tables(&self) -> u64 {
        let size = |dag: &Dag| (0..dag.nodes() as u32).map(|node| 1 + dag.successors(node).len() as u64).sum();
        self.problem.get().map_or(0, |problem| u64::from(problem.len())) + self.dag.get().map_or(0, size)
    }

    fn compile(&self) -> Result<(Problem<'a>, Machines<'a>), Cause> {
        Problem::new(self.spec, self.members, self.trusts_reads, self.budget)
    }

    fn graph_with<'q>(&self, problem: &'q Problem<'a>, dag: &'q Dag, timing: &'q Timing) -> Graph<'q, 'a> {
        let reductions = Reductions::named(|name| self.switches.is_on(name));
        Graph { problem, dag, timing, reductions, budget: self.budget }
    }
}

fn get_or_try<T>(cell: &OnceCell<T>, build: impl FnOnce() -> Result<T, Cause>) -> Result<&T, Cause> {
    if let Some(built) = cell.get() {
        return Ok(built);
    }
    let built = build()?;
    Ok(cell.get_or_init(|| built))
}
