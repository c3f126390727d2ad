//! What rules out the writes that cannot be a sighting's source, and the inferences that say so.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::certificate::Rule;
use crate::history::Op;
use crate::search::propagate::argument::SHORT;
use crate::search::propagate::inference::{Inference, Node, Obstacle, Strike, Strikes};
use crate::search::propagate::known::Known;

/// `None` is the initial state.
pub(super) type Source<'a> = Option<Op<'a>>;

impl Obstacle {
    /// Whether a hard edge alone puts the source behind it.
    pub fn blocks<'a>(self, known: &Known<'_, 'a>, source: Source<'a>) -> bool {
        source.map_or(matches!(self, Self::Before(_)), |source| {
            let [first, second] = self.edge(known, source);
            known.evidence.is_hard(first, second)
        })
    }

    fn edge<'a>(self, known: &Known<'_, 'a>, source: Op<'a>) -> [Op<'a>; 2] {
        match self {
            Self::After(node) => [known.ops[node], source],
            Self::Before(node) => [source, known.ops[node]],
        }
    }
}

impl<'a> Strikes<'a> {
    pub(super) fn new(observer: Node, candidates: Rc<[Op<'a>]>, is_initial: bool) -> Self {
        Self { observer, candidates, is_initial, all: SmallVec::new(), unfed: None }
    }

    pub(super) fn add(&mut self, strike: Strike) {
        self.all.push(strike);
    }

    pub(super) fn covers(&self, known: &Known<'_, 'a>, source: Source<'a>) -> bool {
        self.find(known, source).is_some()
    }

    fn find(&self, known: &Known<'_, 'a>, source: Source<'a>) -> Option<usize> {
        self.all.iter().position(|strike| match strike.only {
            Some(only) => source.is_some_and(|source| source.id() == known.id(only)),
            None => strike.obstacle.blocks(known, source),
        })
    }

    /// The premises of `listing`, which lists the sources that are left.
    pub fn inferences(&self, known: &Known<'_, 'a>, listing: &Rule<'a>) -> Vec<Inference<'a>> {
        let Rule::Sources { sight, possible } = listing else { return Vec::new() };
        known.allowance.spend(4 * self.candidates.len());
        let mut groups = vec![Vec::new(); self.all.len()];
        for &write in self.candidates.iter().filter(|write| write.id() != sight.observer) {
            self.find(known, Some(write)).into_iter().for_each(|at| groups[at].push(write));
        }
        let striking = |obstacle, writes: &[Op<'a>]| {
            let writes = writes.iter().map(|write| write.id());
            self.inference(
                obstacle,
                match obstacle {
                    Obstacle::After(_) => Rule::TooLate { sight: *sight, writes: writes.collect() },
                    Obstacle::Before(node) => {
                        Rule::Hidden { sight: *sight, barrier: known.id(node), sources: writes.map(Some).collect() }
                    }
                },
            )
        };
        // A reader of a stale read wants to see the write that it was stale from.
        let mut names_the_nearest = possible.is_empty();
        let (mut named, mut counted) = (Vec::new(), Vec::new());
        for (&Strike { obstacle, only }, mut writes) in self.all.iter().zip(groups) {
            let is_hinted = |&write: &Op<'a>| {
                let [first, second] = obstacle.edge(known, write);
                known.evidence.is_hinted(first, second)
            };
            let is_nearest =
                matches!(obstacle, Obstacle::Before(_)) && !writes.is_empty() && std::mem::take(&mut names_the_nearest);
            let mut shown: Vec<_> = match writes.iter().filter(|&write| only.is_none() && is_hinted(write)).count() {
                1..=SHORT => writes.extract_if(.., |write| is_hinted(write)).collect(),
                _ => Vec::new(),
            };
            if shown.is_empty() && (is_nearest || only.is_some() || self.candidates.len() == 1) {
                shown.extend(writes.pop());
            }
            named.extend(shown.into_iter().map(|write| match (only, obstacle, striking(obstacle, &[write])) {
                (Some(only), Obstacle::After(node), inference) => inference.given(node, only),
                (Some(only), Obstacle::Before(node), inference) => {
                    Inference { orderings: [(only, node), (node, self.observer)].into(), ..inference }
                }
                (None, _, inference) => Inference { edges: vec![obstacle.edge(known, write).map(Op::id)], ..inference },
            }));
            counted.extend((!writes.is_empty()).then(|| striking(obstacle, &writes)));
        }
        if let Some(obstacle @ Obstacle::Before(node)) =
            self.find(known, None).filter(|_| self.is_initial).map(|at| self.all[at].obstacle)
        {
            counted.push(
                self.inference(obstacle, Rule::Hidden { sight: *sight, barrier: known.id(node), sources: vec![None] }),
            );
        }
        if let Some((node, writes)) = self.unfed.clone() {
            counted.push(
                self.inference(Obstacle::Before(node), Rule::Unfed { sight: *sight, barrier: known.id(node), writes }),
            );
        }
        named.into_iter().chain(counted).collect()
    }

    /// An inference that rests on the obstacle's place.
    fn inference(&self, obstacle: Obstacle, rule: Rule<'a>) -> Inference<'a> {
        let inference = Inference::new(rule).needing(self.observer);
        match obstacle {
            Obstacle::After(node) if node == self.observer => inference,
            Obstacle::After(node) => inference.needing(node).given(self.observer, node),
            Obstacle::Before(node) => inference.needing(node).given(node, self.observer),
        }
    }
}
