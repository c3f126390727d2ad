//! Works out the premises of an inference, and theirs in turn, down to hard edges.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use foldhash::HashMap;

use super::inference::{Inference, InferenceId, Node};
use super::known::Known;
use crate::certificate::Rule;
use crate::history::OpId;

/// How much more an inferred ordering costs the reader than a hard edge.
const COST_OF_INFERENCE: usize = 3;

/// A step with all that it rests on.
pub(super) struct Derivation<'a> {
    pub rule: Rule<'a>,
    pub premises: Vec<Rc<Derivation<'a>>>,
    /// A bit for each case, from the outermost in, whose supposition it rests on.
    pub cases: u32,
}

impl<'a> Derivation<'a> {
    pub fn new(rule: Rule<'a>, premises: Vec<Rc<Self>>) -> Rc<Self> {
        Rc::new(Self { cases: premises.iter().fold(0, |cases, premise| cases | premise.cases), rule, premises })
    }
}

pub(super) struct Deriver<'k, 's, 'a> {
    known: &'k Known<'s, 'a>,
    derived: HashMap<InferenceId, Rc<Derivation<'a>>>,
    edges: HashMap<[OpId; 2], Rc<Derivation<'a>>>,
}

#[derive(Clone, Copy)]
struct Link {
    from: Node,
    to: Node,
    /// `None` for a hard edge.
    inference: Option<InferenceId>,
}

impl<'k, 's, 'a> Deriver<'k, 's, 'a> {
    pub fn new(known: &'k Known<'s, 'a>) -> Self {
        Self { known, derived: HashMap::default(), edges: HashMap::default() }
    }

    pub fn inference(&mut self, id: InferenceId) -> Rc<Derivation<'a>> {
        if let Some(derived) = self.derived.get(&id) {
            return Rc::clone(derived);
        }
        let (earlier, inference) = (&self.known.inferences[..id], &self.known.inferences[id]);
        let is_supposition = |inference: &Rc<Inference<'a>>| matches!(inference.rule, Rule::Suppose { .. });
        let derived = if is_supposition(inference) {
            let cases = 1 << earlier.iter().filter(|&inference| is_supposition(inference)).count();
            Rc::new(Derivation { rule: inference.rule.clone(), premises: Vec::new(), cases })
        } else {
            self.derive(inference, id)
        };
        self.derived.insert(id, Rc::clone(&derived));
        derived
    }

    /// The cheapest cycle through a node that is known to precede itself.
    pub fn cycle(&mut self, node: Node) -> Rc<Derivation<'a>> {
        let (known, mut premises) = (self.known, Vec::new());
        let links = self.path(node, node, known.inferences.len());
        self.add_need(node, known.inferences.len(), &mut premises);
        self.add_links(&links, known.inferences.len(), &mut premises);
        Derivation::new(Rule::Cycle { ops: links.iter().map(|link| known.id(link.from)).collect() }, premises)
    }

    /// From the inferences before `before`.
    fn derive(&mut self, inference: &Inference<'a>, before: InferenceId) -> Rc<Derivation<'a>> {
        let mut premises: Vec<_> = inference.inferences.iter().map(|&premise| self.inference(premise)).collect();
        inference.happened.iter().for_each(|&node| self.add_need(node, before, &mut premises));
        premises.extend(inference.edges.iter().map(|&edge| self.edge(edge)));
        for &(first, second) in &inference.orderings {
            self.add_links(&self.path(first, second, before), before, &mut premises);
        }
        if let Some(strikes) = &inference.strikes {
            let strikes = strikes.inferences(self.known, &inference.rule);
            premises.extend(strikes.iter().map(|strike| self.derive(strike, before)));
        }
        Derivation::new(inference.rule.clone(), premises)
    }

    fn edge(&mut self, [first, second]: [OpId; 2]) -> Rc<Derivation<'a>> {
        let new = || Derivation::new(Rule::Edge { first, second }, Vec::new());
        Rc::clone(self.edges.entry([first, second]).or_insert_with(new))
    }

    fn add_links(&mut self, links: &[Link], before: InferenceId, premises: &mut Vec<Rc<Derivation<'a>>>) {
        for (at, link) in links.iter().enumerate() {
            if at > 0 {
                self.add_need(link.from, before, premises);
            }
            premises.push(match link.inference {
                Some(inference) => self.inference(inference),
                None => self.edge([self.known.id(link.from), self.known.id(link.to)]),
            });
        }
    }

    fn add_need(&mut self, node: Node, before: InferenceId, premises: &mut Vec<Rc<Derivation<'a>>>) {
        premises.extend(self.need(node, before).map(|inference| self.inference(inference)));
    }

    /// The inference that shows a crashed operation to have taken effect.
    fn need(&self, node: Node, before: InferenceId) -> Option<InferenceId> {
        self.known.needed.iter().find(|needed| needed.0 == node && needed.1 < before).map(|needed| needed.1)
    }

    /// The cheapest way in which the inferences before `before` put one node before another, by Dijkstra's algorithm.
    fn path(&self, first: Node, last: Node, before: InferenceId) -> Vec<Link> {
        let known = self.known;
        if known.hard[first][last] {
            return vec![Link { from: first, to: last, inference: None }];
        }
        known.allowance.spend(known.ops.len() + known.inferred.len());
        let mut between = known.later(first) & known.earlier(last);
        between.insert(last);
        let is_usable = |&&(_, to, inference): &&(Node, Node, InferenceId)| inference < before && between[to];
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
            let own = &inferred[inferred.partition_point(|link| link.0 < from)..];
            for &(_, to, inference) in own.iter().take_while(|link| link.0 == from) {
                let depth = known.inferences[inference].orderings.len() + known.inferences[inference].inferences.len();
                queue.push(Reverse((cost + COST_OF_INFERENCE + depth, to != last, to, from, Some(inference))));
            }
            (cost, from) = loop {
                let Reverse((cost, _, to, from, inference)) = queue.pop().expect("a known ordering has a path");
                let has_happened = known.ops[to].is_required() || self.need(to, before).is_some();
                if arrivals[to].is_none() && (to == last || to != first && has_happened) {
                    arrivals[to] = Some(Link { from, to, inference });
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
}
