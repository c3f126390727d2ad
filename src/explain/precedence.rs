//! What a register's excerpt forces about its order: the hard edges, and what follows from the values seen.
//!
//! ```text
//! |- write 1 -|
//! |- write 0 -|
//!                |- read 0 -|      write 1 precedes the read, which saw write 0: so write 1 precedes write 0
//! ```

use std::collections::VecDeque;

use super::Subject;
use super::items::Item;
use super::narrator::Narrator;
use crate::history::Op;

/// In a larger excerpt only single hard edges count, since inference takes the fourth power of its size.
pub(super) const MOST_REASONED: usize = 24;

/// An operation, by its place in the excerpt.
pub(super) type Node = usize;

/// A chain of nodes, each known to precede the next.
pub(super) type Path = Vec<Node>;

/// The one write, or the initial state, that can explain what an operation saw.
#[derive(Clone, Copy)]
pub(super) struct Sighting<'a> {
    pub observer: Node,
    pub item: Item<'a>,
    pub source: Option<Node>,
}

struct Fact<'a> {
    from: Node,
    to: Node,
    sighting: Sighting<'a>,
    /// What else it rests on, as known when it was inferred; empty if nothing.
    premise: Path,
}

pub(super) struct Precedence<'s, 'a> {
    subject: &'s Subject<'a>,
    pub ops: &'s [Op<'a>],
    /// Whether each operation is known to have taken effect.
    pub happened: Vec<bool>,
    facts: Vec<Fact<'a>>,
}

impl<'s, 'a> Precedence<'s, 'a> {
    pub fn new(subject: &'s Subject<'a>, ops: &'s [Op<'a>]) -> Self {
        Self { subject, ops, happened: ops.iter().map(|op| op.is_required()).collect(), facts: Vec::new() }
    }

    fn is_hard(&self, from: Node, to: Node) -> bool {
        from != to && self.subject.spec.before(self.ops[from], self.ops[to])
    }

    fn fact(&self, from: Node, to: Node) -> Option<&Fact<'a>> {
        self.facts.iter().find(|fact| (fact.from, fact.to) == (from, to))
    }

    /// The shortest proof that `from` precedes `to`, if both take effect.
    pub fn path(&self, from: Node, to: Node) -> Option<Path> {
        if self.is_hard(from, to) {
            return Some(vec![from, to]);
        }
        if self.ops.len() > MOST_REASONED || from == to {
            return None;
        }
        let mut reached_from = vec![None; self.ops.len()];
        let mut queue = VecDeque::from([from]);
        while let Some(node) = queue.pop_front().filter(|_| reached_from[to].is_none()) {
            for next in (0..self.ops.len()).filter(|&next| next != from && (self.happened[next] || next == to)) {
                if reached_from[next].is_none() && (self.is_hard(node, next) || self.fact(node, next).is_some()) {
                    reached_from[next] = Some(node);
                    queue.push_back(next);
                }
            }
        }
        reached_from[to]?;
        let mut path: Path = std::iter::successors(Some(to), |&node| reached_from[node]).collect();
        path.reverse();
        Some(path)
    }

    /// Draws what follows from a sighting, given the other writes to its place. Returns whether anything was new.
    pub fn learn(&mut self, sighting: Sighting<'a>, writes: &[Node]) -> bool {
        let Sighting { observer, source, .. } = sighting;
        let known = self.facts.len();
        let mut is_new = false;
        if let Some(source) = source {
            is_new = !std::mem::replace(&mut self.happened[source], true);
            self.add(source, observer, sighting, Vec::new());
        }
        if self.subject.window(self.ops[observer]) == 1 {
            for &write in writes.iter().filter(|&&write| Some(write) != source && write != observer) {
                if let Some(premise) = source.map_or(Some(Vec::new()), |source| self.path(source, write)) {
                    self.add(observer, write, sighting, premise);
                }
                if let (Some(source), Some(premise)) = (source, self.path(write, observer)) {
                    self.add(write, source, sighting, premise);
                }
            }
        }
        is_new || self.facts.len() > known
    }

    fn add(&mut self, from: Node, to: Node, sighting: Sighting<'a>, premise: Path) {
        if self.path(from, to).is_none() {
            self.facts.push(Fact { from, to, sighting, premise });
        }
    }

    /// Says why each step of these paths holds.
    pub fn tell(&self, paths: &[Path], narrator: &Narrator<'_, 'a>) {
        let steps = paths.iter().flat_map(|path| path.windows(2)).map(|step| (step[0], step[1]));
        let mut hard = Vec::new();
        for (from, to) in steps {
            match self.fact(from, to) {
                Some(fact) => {
                    narrator.edges(&std::mem::take(&mut hard));
                    self.tell_fact(fact, narrator);
                }
                None => hard.push((self.ops[from], self.ops[to])),
            }
        }
        narrator.edges(&hard);
    }

    fn tell_fact(&self, fact: &Fact<'a>, narrator: &Narrator<'_, 'a>) {
        self.tell(std::slice::from_ref(&fact.premise), narrator);
        let Sighting { observer, item, source } = fact.sighting;
        let name = |node: Node| narrator.name(self.ops[node]);
        let saw = format!("The {} that {} saw", item.show(), name(observer));
        narrator.say(match source {
            Some(source) if (fact.from, fact.to) == (source, observer) => {
                format!("{saw} can only be that of {}, which therefore precedes it.", name(source))
            }
            Some(source) => {
                format!(
                    "{saw} can only be that of {}, so {} precedes {}.",
                    name(source),
                    name(fact.from),
                    name(fact.to)
                )
            }
            None => format!("{saw} can only be the initial value, so it precedes {}.", name(fact.to)),
        });
    }
}
