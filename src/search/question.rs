//! Whether some operations have a valid order, with the tables that techniques share. Each is built on first use.

use std::any::Any;
use std::cell::{Cell, OnceCell};

use super::engine::{Graph, Machines, Problem, Reductions, Timing, Variant};
use super::heights::{self, Range};
use super::spec::Spec;
use super::switches::Switches;
use crate::error::Cause;
use crate::history::Member;
use crate::limits::Budget;
use crate::order::{Dag, Inferred};

pub(crate) struct Question<'a> {
    pub spec: Spec<'a>,
    /// In order of invocation.
    pub members: &'a [Member],
    pub variant: Variant,
    pub budget: &'a Budget,
    /// 0 for the main question, 1 for one that a technique asks about it, and so on.
    pub depth: u32,
    pub(super) switches: &'a Switches,
    problem: OnceCell<Problem<'a>>,
    /// Those that the problem was compiled with, until a walk takes them.
    machines: Cell<Option<Machines<'a>>>,
    dag: OnceCell<Dag>,
    timing: OnceCell<Option<Timing>>,
    with_edges: OnceCell<(Dag, Option<Timing>)>,
    ranges: OnceCell<Option<Vec<Range>>>,
}

impl<'a> Question<'a> {
    pub(super) fn new(spec: Spec<'a>, members: &'a [Member], budget: &'a Budget, switches: &'a Switches) -> Self {
        Self {
            spec: if switches.is_on("no-reads") { spec.simplified(members) } else { spec },
            members,
            variant: Variant::AS_POSED,
            budget,
            depth: 0,
            switches,
            problem: OnceCell::new(),
            machines: Cell::new(None),
            dag: OnceCell::new(),
            timing: OnceCell::new(),
            with_edges: OnceCell::new(),
            ranges: OnceCell::new(),
        }
    }

    /// A question whose answer may settle this one.
    pub fn related<'b>(&self, spec: Spec<'b>, members: &'b [Member], variant: Variant) -> Question<'b>
    where
        'a: 'b,
    {
        Question { variant, depth: self.depth + 1, ..Question::new(spec, members, self.budget, self.switches) }
    }

    /// The same question about some of the members.
    pub(super) fn about<'b>(&self, members: &'b [Member]) -> Question<'b>
    where
        'a: 'b,
    {
        Question { depth: self.depth, ..self.related(self.spec, members, self.variant) }
    }

    /// Whether it means just what its `spec` says. A technique that works from the `spec` alone must check this.
    pub fn is_as_posed(&self) -> bool {
        self.variant == Variant::AS_POSED
    }

    pub fn has_one_key(&self) -> bool {
        !self.spec.spans_keys(self.members)
    }

    /// The model's definition, if it has this type.
    pub fn model<M: Any>(&self) -> Option<&'a M> {
        self.spec.model.definition().downcast_ref()
    }

    pub fn problem(&self) -> Result<&Problem<'a>, Cause> {
        get_or_try(&self.problem, || {
            let (problem, machines) = Problem::new(self.spec, self.members, self.variant, self.budget)?;
            self.machines.set(Some(machines));
            Ok(problem)
        })
    }

    /// For one walk: a machine numbers its states as it meets them.
    pub fn machines(&self) -> Result<Machines<'a>, Cause> {
        if self.problem()?.is_plain_register() {
            return Ok(Machines::new());
        }
        if let Some(machines) = self.machines.take() {
            return Ok(machines);
        }
        let (again, machines) = Problem::new(self.spec, self.members, self.variant, self.budget)?;
        // The walk starts these machines from the first compilation's numbers.
        assert_eq!(again.initial, self.problem()?.initial, "a model's initial state has the same number each time");
        Ok(machines)
    }

    /// Spares the next walk from compiling again.
    pub fn return_machines(&self, machines: Machines<'a>) {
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

    /// The graph with further edges among required operations, which every valid order keeps. They count only at the
    /// first call.
    pub fn graph_with_edges(&self, forced: &[(u32, u32)]) -> Result<Option<Graph<'_, 'a>>, Cause> {
        let problem = self.problem()?;
        let (dag, timing) = get_or_try(&self.with_edges, || {
            let inferred = Inferred { sources: forced.to_vec(), ..Inferred::default() };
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

    /// By operation. `None` unless the question is about one object that only rises.
    pub fn ranges(&self) -> Result<Option<&[Range]>, Cause> {
        Ok(get_or_try(&self.ranges, || heights::ranges(self))?.as_deref())
    }

    fn graph_with<'q>(&self, problem: &'q Problem<'a>, dag: &'q Dag, timing: &'q Timing) -> Graph<'q, 'a> {
        Graph {
            problem,
            dag,
            timing,
            reductions: Reductions::named(|name| self.switches.is_on(name)),
            budget: self.budget,
        }
    }
}

fn get_or_try<T>(cell: &OnceCell<T>, build: impl FnOnce() -> Result<T, Cause>) -> Result<&T, Cause> {
    if let Some(built) = cell.get() {
        return Ok(built);
    }
    let built = build()?;
    Ok(cell.get_or_init(|| built))
}
