//! Proving that a register's operation cannot have seen its value, by ruling out each write of it in turn.

use super::precedence::{MOST_REASONED, Node, Path, Precedence, Sighting};
use super::telling::Telling;
use crate::explain::Subject;
use crate::explain::items::{Item, Place};
use crate::explain::narrator::Narrator;
use crate::explain::objects::Pool;
use crate::history::Op;

/// In a larger excerpt, pairing each source with each write would take too long.
const MOST_OPERATIONS: usize = 200;

/// A write of the value seen; `None` is the initial state.
type Source = Option<Node>;

/// Why a source does not explain what an operation saw.
#[derive(PartialEq)]
pub(super) enum Obstacle<'a> {
    /// The source comes after the operation.
    Later,
    /// These writes come between the two.
    Overwritten(Vec<Node>),
    /// This operation comes between the two, and saw another value.
    Gone(Node),
    /// Both this write and the operation would have to come straight after the source.
    Taken(Node),
    /// The source is a crashed cas, and nothing can have given it this value in time.
    Unfed(Item<'a>),
}

pub(super) struct Ruling<'a> {
    pub source: Source,
    pub obstacle: Obstacle<'a>,
    pub paths: Vec<Path>,
}

impl Ruling<'_> {
    /// Whether single hard edges show it, so that a reader needs no help.
    pub fn is_plain(&self, order: &Precedence<'_, '_>) -> bool {
        matches!(self.obstacle, Obstacle::Later | Obstacle::Overwritten(_))
            && self.paths.iter().all(|path| order.length(std::slice::from_ref(path)) <= 1)
    }
}

struct Reasoner<'s, 'a> {
    subject: &'s Subject<'a>,
    ops: &'s [Op<'a>],
    order: Precedence<'s, 'a>,
    sightings: Vec<Sighting<'a>>,
}

pub(super) fn refute<'a>(pool: Pool<'_, 'a>, op: Op<'a>, narrator: &Narrator<'_, 'a>) -> Option<String> {
    let Pool { subject, ops } = pool;
    let observer = ops.iter().position(|other| other.id() == op.id()).filter(|_| ops.len() <= MOST_OPERATIONS)?;
    let mut reasoner = Reasoner { subject, ops, order: Precedence::new(subject, ops), sightings: Vec::new() };
    loop {
        for item in subject.seen(op) {
            let rulings = reasoner.sources(observer, item).map(|source| reasoner.rule_out(source, observer, item));
            if let Some(rulings) = rulings.collect::<Option<Vec<_>>>().filter(|rulings| !rulings.is_empty()) {
                return Some(Telling { subject, order: &reasoner.order, narrator, observer, item }.tell(&rulings));
            }
        }
        if ops.len() > MOST_REASONED || !reasoner.learn_from_all_but(observer) {
            return None;
        }
    }
}

impl<'a> Reasoner<'_, 'a> {
    /// The latest first.
    fn sources(&self, observer: Node, item: Item<'a>) -> impl Iterator<Item = Source> {
        let writes =
            move |&node: &Node| node != observer && self.subject.written(self.ops[node]).any(|own| own == item);
        (0..self.ops.len()).rev().filter(writes).map(Some).chain(self.subject.is_initial(item).then_some(None))
    }

    /// The operations known to have written there, the latest first.
    fn writes(&self, place: Place<'a>) -> impl Iterator<Item = Node> {
        let writes_there = move |node: Node| self.subject.writes_to(self.ops[node], place);
        (0..self.ops.len()).rev().filter(move |&node| self.order.happened[node] && writes_there(node))
    }

    /// One round of inference from the other operations that have a single possible source.
    fn learn_from_all_but(&mut self, suspect: Node) -> bool {
        let mut is_new = false;
        for observer in (0..self.ops.len()).filter(|&node| node != suspect && self.ops[node].is_required()) {
            for item in self.subject.seen(self.ops[observer]) {
                let is_possible = |&source: &Source| self.by_writes(source, observer, item.place).is_none();
                let [source] = self.sources(observer, item).filter(is_possible).collect::<Vec<_>>()[..] else {
                    continue;
                };
                let sighting = Sighting { observer, item, source };
                if !self.sightings.iter().any(|known| known.observer == observer && known.item == item) {
                    self.sightings.push(sighting);
                    is_new = true;
                }
                let writes: Vec<_> = self.writes(item.place).collect();
                is_new |= self.order.learn(sighting, &writes);
            }
        }
        is_new
    }

    fn rule_out(&self, source: Source, observer: Node, item: Item<'a>) -> Option<Ruling<'a>> {
        let by_writes = self.by_writes(source, observer, item.place);
        if by_writes.as_ref().is_some_and(|ruling| ruling.is_plain(&self.order)) {
            return by_writes;
        }
        let is_fresh = self.subject.window(self.ops[observer]) == 1;
        let by_sighting = is_fresh.then(|| self.by_another_sighting(source, observer, item)).flatten();
        let rulings = [by_writes, by_sighting, self.by_rival(source, observer, item)].into_iter().flatten();
        rulings
            .min_by_key(|ruling| self.order.length(&ruling.paths))
            .or_else(|| self.by_hunger(source?, observer, item))
    }

    /// The proof that `middle` comes after the source and before the observer.
    fn between(&self, source: Source, middle: Node, observer: Node) -> Option<[Path; 2]> {
        let to_observer = self.order.path(middle, observer)?;
        Some([source.map_or(Some(Path::new()), |source| self.order.path(source, middle))?, to_observer])
    }

    fn by_writes(&self, source: Source, observer: Node, place: Place<'a>) -> Option<Ruling<'a>> {
        if let Some(path) = source.and_then(|source| self.order.path(observer, source)) {
            return Some(Ruling { source, obstacle: Obstacle::Later, paths: vec![path] });
        }
        let window = self.subject.window(self.ops[observer]);
        let between = self.writes(place).filter_map(|write| Some((write, self.between(source, write, observer)?)));
        let mut between: Vec<_> = between.collect();
        between.sort_by_key(|(_, paths)| self.order.length(paths));
        let (writes, paths): (Vec<_>, Vec<_>) = between.into_iter().take(window).unzip();
        (writes.len() == window).then(|| Ruling {
            source,
            obstacle: Obstacle::Overwritten(writes),
            paths: paths.into_iter().flatten().collect(),
        })
    }

    fn by_another_sighting(&self, source: Source, observer: Node, item: Item<'a>) -> Option<Ruling<'a>> {
        let is_other = |other: &Item<'_>| other.place == item.place && other.value != item.value;
        // A read that may be stale says nothing about the newest state.
        let is_reliable = |op: Op<'a>| op.is_required() && self.subject.window(op) == 1;
        let saw_another =
            |&node: &Node| is_reliable(self.ops[node]) && self.subject.seen(self.ops[node]).iter().any(is_other);
        let rulings = (0..self.ops.len()).rev().filter(saw_another).filter_map(|witness| {
            Some(Ruling {
                source,
                obstacle: Obstacle::Gone(witness),
                paths: self.between(source, witness, observer)?.to_vec(),
            })
        });
        rulings.min_by_key(|ruling| self.order.length(&ruling.paths))
    }

    fn by_rival(&self, source: Source, observer: Node, item: Item<'a>) -> Option<Ruling<'a>> {
        let replaces = |node: Node| self.writes(item.place).any(|write| write == node);
        let is_rival = |other: &&Sighting<'_>| other.item == item && other.source == source && replaces(other.observer);
        let rival = self.sightings.iter().find(is_rival).filter(|_| replaces(observer))?;
        Some(Ruling { source, obstacle: Obstacle::Taken(rival.observer), paths: Vec::new() })
    }

    /// A crashed cas can be fed by other crashed ones, but the first of such a chain needs a live write.
    fn by_hunger(&self, cas: Node, observer: Node, item: Item<'a>) -> Option<Ruling<'a>> {
        let need_of = |node: Node| self.subject.seen(self.ops[node]).pop().filter(|_| !self.ops[node].is_required());
        let mut wanted = vec![need_of(cas)?];
        let mut next = 0;
        while let Some(&needed) = wanted.get(next) {
            next += 1;
            for source in
                self.sources(observer, needed).filter(|&source| self.by_writes(source, observer, item.place).is_none())
            {
                let further = need_of(source?).filter(|_| source.is_some_and(|node| !self.order.happened[node]))?;
                if !wanted.contains(&further) {
                    wanted.push(further);
                }
            }
        }
        let ruling = Ruling { source: Some(cas), obstacle: Obstacle::Unfed(wanted[0]), paths: Vec::new() };
        (!self.order.happened[cas]).then_some(ruling)
    }
}
