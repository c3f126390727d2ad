//! A contradiction with all that it rests on: how good a proof it makes, and its steps in the order to tell them.

use std::rc::Rc;

use foldhash::HashSet;

use super::derivation::Derivation;
use crate::certificate::{Cut, Rule, Step};
use crate::history::OpId;

/// So many operations a reader takes in at a glance.
pub(crate) const SHORT: usize = 12;

#[derive(Clone)]
pub(crate) struct Argument<'a> {
    pub(super) conclusion: Rc<Derivation<'a>>,
    /// The operation that the contradiction is about.
    pub impossible: OpId,
    /// The operations that it names, in order.
    pub named: Vec<OpId>,
    /// Its steps, and more for those that count many operations.
    length: usize,
    pub(super) has_cases: bool,
}

impl<'a> Argument<'a> {
    pub(super) fn new(conclusion: Rc<Derivation<'a>>, impossible: OpId) -> Self {
        let (mut all, mut length, mut has_cases) = (Vec::with_capacity(16), 0, false);
        let (mut open, mut met) = (vec![&conclusion], HashSet::default());
        while let Some(step) = open.pop() {
            all.extend(named(&step.rule));
            length += 1 + if let Rule::Count(count) = &step.rule { (1 + count.ops.len()).ilog2() as usize } else { 0 };
            has_cases |= step.cases != 0;
            open.extend(step.premises.iter().filter(|&premise| met.insert(Rc::as_ptr(premise))));
        }
        all.push(impossible);
        all.sort_unstable();
        all.dedup();
        Self { conclusion, impossible, named: all, length, has_cases }
    }

    /// A cycle of hard edges alone.
    pub fn of_hard_cycle(ops: &[OpId]) -> Self {
        let edge = |(&first, &second)| Derivation::new(Rule::Edge { first, second }, Vec::new());
        let edges = ops.iter().zip(ops.iter().cycle().skip(1)).map(edge).collect();
        Self::new(Derivation::new(Rule::Cycle { ops: ops.to_vec() }, edges), ops[0])
    }

    pub fn is_short(&self) -> bool {
        self.named.len() <= SHORT
    }

    /// Lower is better: short, about the culprit, and in few words.
    pub fn rank(&self, culprit: OpId) -> (bool, u8, usize) {
        let distance = u8::from(self.impossible != culprit) + u8::from(!self.named.contains(&culprit));
        (!self.is_short(), if self.is_short() { distance } else { 0 }, 2 * self.named.len() + self.length)
    }

    pub fn steps(&self) -> Vec<Step<'a>> {
        let mut teller = Teller { steps: Vec::new(), in_force: Vec::new() };
        teller.tell(&self.conclusion);
        teller.steps
    }
}

struct Teller<'a> {
    steps: Vec<Step<'a>>,
    /// The numbers of the steps told so far, but for those of cases that have ended.
    in_force: Vec<usize>,
}

impl<'a> Teller<'a> {
    /// Tells the step after its premises, unless the same has been told, and gives its number.
    fn tell(&mut self, step: &Derivation<'a>) -> usize {
        if let Some(&told) = self.in_force.iter().find(|&&told| self.steps[told].rule == step.rule) {
            return told;
        }
        let premises = match (&step.rule, &step.premises[..]) {
            (Rule::Cases { .. }, [sources, cases @ ..]) => self.tell_cases(sources, cases),
            (_, premises) => {
                let mut numbers: Vec<_> = premises.iter().map(|premise| self.tell(premise)).collect();
                numbers.sort_unstable();
                numbers.dedup();
                numbers
            }
        };
        self.steps.push(Step { rule: step.rule.clone(), premises });
        self.in_force.push(self.steps.len() - 1);
        self.steps.len() - 1
    }

    /// `cases` has each supposition and then its contradiction. What holds whatever the case is told once, before them.
    fn tell_cases(&mut self, sources: &Derivation<'a>, cases: &[Rc<Derivation<'a>>]) -> Vec<usize> {
        for case in cases.chunks(2) {
            let (mut open, mut met) = (vec![&case[1]], HashSet::default());
            while let Some(step) = open.pop() {
                if step.cases >= case[0].cases {
                    open.extend(step.premises.iter().rev().filter(|&premise| met.insert(Rc::as_ptr(premise))));
                } else if !matches!(step.rule, Rule::Edge { .. }) {
                    self.tell(step);
                }
            }
        }
        let mut numbers = vec![self.tell(sources)];
        for case in cases.chunks(2) {
            let outside = self.in_force.len();
            numbers.extend(case.iter().map(|step| self.tell(step)));
            let own = self.in_force.split_off(outside);
            self.in_force.extend(own.into_iter().filter(|&told| matches!(self.steps[told].rule, Rule::Edge { .. })));
        }
        numbers
    }
}

/// The operations that a step is about one by one.
pub(crate) fn named(rule: &Rule<'_>) -> Vec<OpId> {
    let at = |cuts: &[Cut]| {
        let of_cut = |cut: &Cut| if let Cut::Time(point) = cut { vec![*point] } else { cut.points().to_vec() };
        cuts.iter().flat_map(of_cut).map(|point| point.op).collect::<Vec<_>>()
    };
    match rule {
        &(Rule::Edge { first, second } | Rule::Ranked { first, second } | Rule::Lower { first, second, .. }) => {
            vec![first, second]
        }
        Rule::Tied { ops } => ops.to_vec(),
        &Rule::Fresh { first, read, .. } => vec![first, read],
        Rule::Cycle { ops } => ops.clone(),
        Rule::TooLate { sight, .. } | Rule::Cases { sight } => vec![sight.observer],
        Rule::Hidden { sight, barrier, .. } => vec![sight.observer, *barrier],
        Rule::Unfed { sight, barrier, writes } => [&[sight.observer, *barrier], &writes[..]].concat(),
        Rule::Sources { sight, possible } => {
            [sight.observer].into_iter().chain(possible.iter().flatten().copied()).collect()
        }
        Rule::Suppose { sight, source } => [sight.observer].into_iter().chain(*source).collect(),
        &Rule::BeforeSource { sight, other, source } => vec![sight.observer, other, source],
        &Rule::AfterObserver { sight, other } => vec![sight.observer, other],
        Rule::Collision { sights } => sights.iter().map(|sight| sight.observer).collect(),
        Rule::SameOrder { given, shown, .. } => [*given, *shown].concat(),
        Rule::Count(count) => at(&count.cuts),
        Rule::Balance { cuts, .. } => at(cuts),
        Rule::Behind { taker, cut } | Rule::Overtakes { taker, cut, .. } => {
            [vec![*taker], at(std::slice::from_ref(cut))].concat()
        }
        &Rule::Exhaustion { last, .. } => vec![last],
    }
}

/// The operations that a step is about as a group, however many they are.
pub(crate) fn counted(rule: &Rule<'_>) -> Vec<OpId> {
    match rule {
        Rule::Fresh { writes: ops, .. } | Rule::TooLate { writes: ops, .. } | Rule::Exhaustion { ops, .. } => {
            ops.clone()
        }
        Rule::Hidden { sources, .. } => sources.iter().flatten().copied().collect(),
        Rule::Count(count) => count.ops.clone(),
        _ => Vec::new(),
    }
}
