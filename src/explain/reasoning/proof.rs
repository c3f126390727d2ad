//! Picks out of all that was inferred the steps that a contradiction rests on, in the order to tell them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;

use super::known::{Known, Node, StepId};
use crate::explain::Subject;
use crate::explain::claim::{Claim, Term};
use crate::history::{Op, OpId};

/// So many operations a reader takes in at a glance.
pub(crate) const SHORT: usize = 12;
/// How much more an inferred ordering costs the reader than a hard edge.
const COST_OF_INFERENCE: usize = 3;

#[derive(Clone)]
pub(crate) struct Proof {
    /// The operation that its last claim shows to be impossible.
    pub impossible: OpId,
    lines: Vec<Line>,
    /// The operations that it names, in order.
    pub named: Vec<OpId>,
}

#[derive(Clone)]
struct Line {
    /// The step that it tells, or whose hard edge it is. `None` for the links of a cycle and the end of cases.
    step: Option<StepId>,
    claim: Claim,
}

impl Proof {
    fn new(impossible: OpId, lines: Vec<Line>) -> Self {
        let mut named = Vec::with_capacity(4 * lines.len());
        lines.iter().flat_map(|line| line.claim.ops()).for_each(|id| named.push(id));
        named.sort_unstable();
        named.dedup();
        Self { impossible, lines, named }
    }

    /// A cycle of hard edges alone.
    pub fn of_hard_cycle<'a>(subject: &Subject<'a>, cycle: &[Op<'a>]) -> Self {
        let links = cycle.iter().zip(cycle.iter().cycle().skip(1)).map(|(&a, &b)| edge(subject, a, b));
        Self::of_claims(cycle[0], links.chain([cycle_claim(cycle)]))
    }

    /// An argument that was not picked out of a cast's steps.
    pub(super) fn of_claims(impossible: Op<'_>, claims: impl IntoIterator<Item = Claim>) -> Self {
        Self::new(impossible.id(), claims.into_iter().map(|claim| Line { step: None, claim }).collect())
    }

    /// If the impossible operation is the culprit's one source, the proof starts with that.
    pub(super) fn of_refutation(known: &Known<'_, '_>, impossible: Op<'_>, step: StepId, culprit: OpId) -> Self {
        let mut teller = Teller::new(known);
        if let Some((source, why)) = known.node(culprit).and_then(|culprit| known.source(culprit))
            && known.ops[source].id() == impossible.id()
        {
            teller.tell(why);
        }
        teller.tell(step);
        // The conclusion comes last, even after its own hard edges.
        let at = teller.lines.iter().position(|line| line.step == Some(step)).unwrap_or_default();
        teller.lines[at..].rotate_left(1);
        Self::new(impossible.id(), teller.lines)
    }

    /// The cheapest cycle through a node that is known to precede itself.
    pub(super) fn of_cycle(known: &Known<'_, '_>, node: Node) -> Self {
        let mut teller = Teller::new(known);
        let links = path(known, node, node, known.steps.len());
        for link in &links {
            teller.tell_need(link.to, known.steps.len());
            match link.step {
                Some(step) => teller.tell(step),
                None => teller.tell_edge(None, known.ops[link.from], known.ops[link.to]),
            }
        }
        let cycle: Vec<_> = links.iter().map(|link| known.ops[link.from]).collect();
        teller.lines.push(Line { step: None, claim: cycle_claim(&cycle) });
        Self::new(cycle[0].id(), teller.lines)
    }

    /// Each case begins with a supposition, numbered just after `choice`, the step that lists them.
    pub(super) fn by_cases(known: &Known<'_, '_>, choice: StepId, cases: Vec<Self>, conclusion: Claim) -> Self {
        let mut teller = Teller::new(known);
        let mut own_lines = Vec::new();
        for case in cases {
            // What holds whatever the case is told once, before them all.
            let (common, mut own): (Vec<_>, Vec<_>) =
                case.lines.into_iter().partition(|line| line.step.is_some_and(|step| step <= choice));
            common
                .iter()
                .filter_map(|line| line.step)
                .filter(|&step| step != choice)
                .for_each(|step| teller.tell(step));
            let supposition = Some(choice + 1);
            own.sort_by_key(|line| line.step != supposition);
            if own[0].step != supposition {
                return Self::new(case.impossible, [teller.lines, own].concat());
            }
            own_lines.extend(own);
        }
        teller.tell(choice);
        let impossible = conclusion.op("impossible").unwrap_or_default();
        Self::new(impossible, [teller.lines, own_lines, vec![Line { step: None, claim: conclusion }]].concat())
    }

    /// If it goes from the culprit's one possible source to a contradiction elsewhere, it is about the culprit.
    pub(super) fn blaming(mut self, culprit: OpId) -> Self {
        let mut unconditional = self.lines.iter().map(|line| &line.claim).take_while(|claim| claim.kind != "suppose");
        if self.impossible != culprit
            && let Some(source) =
                unconditional.find(|claim| claim.kind == "source" && claim.op("observer") == Some(culprit))
        {
            let claim = Claim { kind: "no-case", wording: "nothing can explain {seen}", terms: source.terms.clone() };
            self.lines.push(Line { step: None, claim: claim.with("impossible", Term::Op(culprit)) });
            self.impossible = culprit;
        }
        self
    }

    pub fn is_short(&self) -> bool {
        self.named.len() <= SHORT
    }

    pub(super) fn has_cases(&self) -> bool {
        self.lines.iter().any(|line| line.claim.kind == "suppose")
    }

    /// Lower is better: short, about the culprit, and in few words.
    pub fn rank(&self, culprit: OpId) -> (bool, bool, usize) {
        let is_elsewhere = self.is_short() && self.impossible != culprit;
        (!self.is_short(), is_elsewhere, 2 * self.named.len() + self.lines.len())
    }

    /// Each hard edge only once. The last claim is the conclusion.
    pub fn into_claims(self) -> Vec<Claim> {
        let mut claims: Vec<Claim> = Vec::with_capacity(self.lines.len() + 2);
        for Line { claim, .. } in self.lines {
            if claim.term("reason").is_none() || !claims.contains(&claim) {
                claims.push(claim);
            }
        }
        claims
    }
}

fn cycle_claim(cycle: &[Op<'_>]) -> Claim {
    Claim::new("cycle", "it would have to precede itself, in a cycle of {length} operations")
        .with("cycle", cycle)
        .with("length", cycle.len())
        .with("impossible", cycle[0])
}

/// A hard edge. Only these claims have a `reason`.
pub(crate) fn edge<'a>(subject: &Subject<'a>, first: Op<'a>, second: Op<'a>) -> Claim {
    let spec = subject.spec;
    let is_own_order = spec.history.has_self_overlaps
        && first.process() == second.process()
        && first.completed_ok()
        && first.invoked() < second.invoked();
    let claim = if !is_own_order && !spec.without_hints().before(first, second) {
        match subject.system {
            Some(_) => Claim::new("hinted", "The hints put {first} before {second}: {reason}."),
            None => Claim::new("hinted", "Your oracle puts {first} before {second}."),
        }
    } else if is_own_order || first.process() == second.process() && !spec.in_real_time() {
        Claim::new("same-process", "Process {process} ran {first} before {second}.").with("process", first.process())
    } else {
        Claim::new("returned-before", "In real time, {first} returned before {second} began.")
    };
    claim.with("first", first).with("second", second).with("reason", spec.reason(first, second).unwrap_or_default())
}

struct Teller<'k, 's, 'a> {
    known: &'k Known<'s, 'a>,
    told: FixedBitSet,
    lines: Vec<Line>,
}

impl<'k, 's, 'a> Teller<'k, 's, 'a> {
    fn new(known: &'k Known<'s, 'a>) -> Self {
        Self { known, told: FixedBitSet::with_capacity(known.steps.len()), lines: Vec::with_capacity(8) }
    }

    /// A claim comes after the steps that it rests on, and before its hard edges, which a reader can take on trust.
    fn tell(&mut self, id: StepId) {
        if self.told.put(id) {
            return;
        }
        let known = self.known;
        let step = &known.steps[id];
        step.steps.iter().for_each(|&premise| self.tell(premise));
        let mut edges = Vec::new();
        for link in step.orderings.iter().flat_map(|&(first, second)| path(known, first, second, id)) {
            self.tell_need(link.from, id);
            self.tell_need(link.to, id);
            match link.step {
                Some(premise) => self.tell(premise),
                None => edges.push((known.ops[link.from], known.ops[link.to])),
            }
        }
        self.lines.push(Line { step: Some(id), claim: step.claim.clone() });
        edges.iter().chain(&step.edges).for_each(|&(first, second)| self.tell_edge(Some(id), first, second));
    }

    fn tell_need(&mut self, node: Node, before: StepId) {
        if let Some(step) = need(self.known, node).filter(|&step| step < before) {
            self.tell(step);
        }
    }

    fn tell_edge(&mut self, step: Option<StepId>, first: Op<'a>, second: Op<'a>) {
        self.lines.push(Line { step, claim: edge(self.known.subject, first, second) });
    }
}

/// The step that shows a crashed operation to have taken effect.
fn need(known: &Known<'_, '_>, node: Node) -> Option<StepId> {
    known.needed.iter().find(|needed| needed.0 == node).map(|needed| needed.1)
}

#[derive(Clone, Copy)]
struct Link {
    from: Node,
    to: Node,
    /// `None` for a hard edge.
    step: Option<StepId>,
}

/// The cheapest way in which the steps before `before` put one node before another, by Dijkstra's algorithm.
fn path(known: &Known<'_, '_>, first: Node, last: Node, before: StepId) -> Vec<Link> {
    if known.hard[first][last] {
        return vec![Link { from: first, to: last, step: None }];
    }
    known.allowance.spend(known.ops.len() + known.inferred.len());
    let mut between = known.later(first) & known.earlier(last);
    between.insert(last);
    let is_usable = |&&(_, to, step): &&(Node, Node, StepId)| step < before && between[to];
    let mut inferred: Vec<_> = known.inferred.iter().filter(is_usable).copied().collect();
    inferred.sort_unstable();

    let mut arrivals: Vec<Option<Link>> = vec![None; known.ops.len()];
    // Hard edges all cost the same, so the first to reach a node is the cheapest.
    let mut without_edge = between;
    let mut queue = BinaryHeap::new();
    let (mut cost, mut from) = (0, first);
    loop {
        for to in (&known.hard[from] & &without_edge).ones() {
            without_edge.remove(to);
            queue.push(Reverse((cost + 1, to != last, to, from, None)));
        }
        let own = inferred[inferred.partition_point(|link| link.0 < from)..].iter().take_while(|link| link.0 == from);
        for &(_, to, step) in own {
            let depth = known.steps[step].orderings.len() + known.steps[step].steps.len();
            queue.push(Reverse((cost + COST_OF_INFERENCE + depth, to != last, to, from, Some(step))));
        }
        (cost, from) = loop {
            let Reverse((cost, _, to, from, step)) = queue.pop().expect("a known ordering has a path");
            let has_happened = known.ops[to].is_required() || need(known, to).is_some_and(|step| step < before);
            if arrivals[to].is_none() && (to == last || to != first && has_happened) {
                arrivals[to] = Some(Link { from, to, step });
                break (cost, to);
            }
        };
        if from == last {
            let back = |link: &Link| arrivals[link.from].filter(|_| link.from != first);
            let mut links: Vec<_> = std::iter::successors(arrivals[last], back).collect();
            links.reverse();
            return links;
        }
    }
}
