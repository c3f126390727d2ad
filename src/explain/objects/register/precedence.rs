//! What a register's excerpt forces about its order: the hard edges, and what follows from the values seen.
//!
//! ```text
//! |- write 1 -|
//! |- write 0 -|
//!                |- read 0 -|      write 1 precedes the read, which saw write 0: so write 1 precedes write 0
//! ```

use std::iter::successors;

use smallvec::{SmallVec, smallvec};

use crate::explain::Subject;
use crate::explain::items::Item;
use crate::explain::narrator::Narrator;
use crate::history::Op;

/// In a larger excerpt only single hard edges count, since inference takes the fourth power of its size.
pub(super) const MOST_REASONED: usize = 24;

/// An operation, by its place in the excerpt.
pub(super) type Node = usize;

/// A chain of nodes, each known to precede the next.
pub(super) type Path = SmallVec<[Node; 4]>;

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
    /// For each node, a bit for each that a hard edge or a fact puts after it. Empty if there are too many to reason about.
    successors: Vec<u32>,
}

impl<'s, 'a> Precedence<'s, 'a> {
    pub fn new(subject: &'s Subject<'a>, ops: &'s [Op<'a>]) -> Self {
        let happened = ops.iter().map(|op| op.is_required()).collect();
        let mut order = Self { subject, ops, happened, facts: Vec::new(), successors: Vec::new() };
        if ops.len() <= MOST_REASONED {
            let after = |from| (0..ops.len()).filter(|&to| order.is_hard(from, to)).map(|to| 1 << to).sum();
            order.successors = (0..ops.len()).map(after).collect();
        }
        order
    }

    fn is_hard(&self, from: Node, to: Node) -> bool {
        from != to && self.subject.spec.before(self.ops[from], self.ops[to])
    }

    fn fact(&self, from: Node, to: Node) -> Option<&Fact<'a>> {
        self.facts.iter().find(|fact| (fact.from, fact.to) == (from, to))
    }

    /// The shortest proof that `from` precedes `to`, if both take effect.
    pub fn path(&self, from: Node, to: Node) -> Option<Path> {
        if self.successors.is_empty() || from == to {
            return self.is_hard(from, to).then(|| smallvec![from, to]);
        }
        if self.successors[from] & (1 << to) != 0 {
            return Some(smallvec![from, to]);
        }
        let (mut reached, mut reached_from) = (1u32 << from, [from; MOST_REASONED]);
        let mut frontier = reached;
        while reached & (1 << to) == 0 {
            let known = reached;
            for node in nodes(frontier).filter(|&node| node == from || self.happened[node]) {
                nodes(self.successors[node] & !reached).for_each(|next| reached_from[next] = node);
                reached |= self.successors[node];
            }
            frontier = Some(reached & !known).filter(|&new| new != 0)?;
        }
        let mut path: Path = successors(Some(to), |&node| (node != from).then(|| reached_from[node])).collect();
        path.reverse();
        Some(path)
    }

    /// About how many sentences the paths take to tell.
    pub fn length(&self, paths: &[Path]) -> usize {
        let of_fact = |fact: &Fact<'_>| 2 + self.length(std::slice::from_ref(&fact.premise));
        paths.iter().flat_map(|path| path.windows(2)).map(|step| self.fact(step[0], step[1]).map_or(1, of_fact)).sum()
    }

    /// Draws what follows from a sighting, given the other writes to its place. Returns whether anything was new.
    pub fn learn(&mut self, sighting: Sighting<'a>, writes: &[Node]) -> bool {
        let Sighting { observer, source, .. } = sighting;
        let known = self.facts.len();
        let mut is_new = false;
        if let Some(source) = source {
            is_new = !std::mem::replace(&mut self.happened[source], true);
            self.add(source, observer, sighting, Path::new());
        }
        if self.subject.window(self.ops[observer]) == 1 {
            for &write in writes.iter().filter(|&&write| Some(write) != source && write != observer) {
                if let Some(premise) = source.map_or(Some(Path::new()), |source| self.path(source, write)) {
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
            self.successors[from] |= 1 << to;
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
        let seen = || match item.place.register {
            Some(_) => format!("the {} of {}", item.show(), name(observer)),
            None => name(observer),
        };
        let explanation = source.map_or_else(|| "the initial value".to_owned(), name);
        narrator.say(format!(
            "Only {explanation} can explain {}, so {} precedes {}.",
            seen(),
            name(fact.from),
            name(fact.to)
        ));
    }
}

/// The nodes whose bits are set.
fn nodes(set: u32) -> impl Iterator<Item = Node> {
    successors(Some(set), |rest| Some(rest & rest.wrapping_sub(1)))
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as Node)
}
