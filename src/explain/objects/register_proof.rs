//! Proving that a register's operation cannot have seen its value, by ruling out each write of it in turn.

use super::Pool;
use crate::explain::Subject;
use crate::explain::items::{Item, Place};
use crate::explain::narrator::{Narrator, count};
use crate::explain::precedence::{MOST_REASONED, Node, Path, Precedence, Sighting};
use crate::history::Op;

/// Sources that get sentences of their own.
const SOURCES_TOLD: usize = 3;
/// In a larger excerpt, pairing each source with each write would take too long.
const MOST_OPERATIONS: usize = 2000;

/// A write of the value seen; `None` is the initial state.
type Source = Option<Node>;

/// Why a source does not explain what an operation saw.
enum Obstacle<'a> {
    /// The source comes after the operation.
    Later,
    /// These writes come between the two.
    Overwritten(Vec<Node>),
    /// This operation comes between the two, and saw another value.
    Gone(Node, Item<'a>),
    /// Both this write and the operation would have to come straight after the source.
    Taken(Node),
    /// The source is a crashed cas, and nothing can have given it this value in time.
    Unfed(Item<'a>),
}

struct Ruling<'a> {
    source: Source,
    obstacle: Obstacle<'a>,
    paths: Vec<Path>,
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
                return Some(reasoner.tell(observer, item, &rulings, narrator));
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
        let writes_there = move |node: Node| self.subject.written(self.ops[node]).any(|item| item.place == place);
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
        let is_fresh = self.subject.window(self.ops[observer]) == 1;
        self.by_writes(source, observer, item.place)
            .or_else(|| self.by_another_sighting(source, observer, item).filter(|_| is_fresh))
            .or_else(|| self.by_rival(source, observer, item))
            .or_else(|| self.by_hunger(source?, observer, item))
    }

    /// The proof that `middle` comes after the source and before the observer.
    fn between(&self, source: Source, middle: Node, observer: Node) -> Option<[Path; 2]> {
        let to_observer = self.order.path(middle, observer)?;
        Some([source.map_or(Some(Vec::new()), |source| self.order.path(source, middle))?, to_observer])
    }

    fn by_writes(&self, source: Source, observer: Node, place: Place<'a>) -> Option<Ruling<'a>> {
        if let Some(path) = source.and_then(|source| self.order.path(observer, source)) {
            return Some(Ruling { source, obstacle: Obstacle::Later, paths: vec![path] });
        }
        let window = self.subject.window(self.ops[observer]);
        let between = self.writes(place).filter_map(|write| Some((write, self.between(source, write, observer)?)));
        let (writes, paths): (Vec<_>, Vec<_>) = between.take(window).unzip();
        (writes.len() == window).then(|| Ruling {
            source,
            obstacle: Obstacle::Overwritten(writes),
            paths: paths.concat(),
        })
    }

    fn by_another_sighting(&self, source: Source, observer: Node, item: Item<'a>) -> Option<Ruling<'a>> {
        (0..self.ops.len()).rev().filter(|&node| self.ops[node].is_required()).find_map(|witness| {
            let is_other = |other: &Item<'_>| other.place == item.place && other.value != item.value;
            let other = self.subject.seen(self.ops[witness]).into_iter().find(is_other)?;
            let paths = self.between(source, witness, observer)?.to_vec();
            Some(Ruling { source, obstacle: Obstacle::Gone(witness, other), paths })
        })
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

    fn tell(&self, observer: Node, item: Item<'a>, rulings: &[Ruling<'a>], narrator: &Narrator<'_, 'a>) -> String {
        let value = item.show();
        let mut told: Vec<_> = rulings.iter().collect();
        told.sort_by_key(|ruling| matches!(ruling.obstacle, Obstacle::Unfed(_) | Obstacle::Later));
        told.truncate(SOURCES_TOLD);
        let spec = self.subject.spec;
        let others =
            narrator.members.iter().map(|&member| spec.op(member)).filter(|op| op.id() != self.ops[observer].id());
        let writers = others.filter(|&op| !spec.is_read(op) && self.subject.written(op).any(|own| own == item));
        let all = writers.count() + usize::from(self.subject.is_initial(item));
        for (nth, ruling) in told.iter().enumerate() {
            let source = match (ruling.source, all, nth) {
                (None, ..) => format!("The initial value is {value}"),
                (Some(node), 1, _) => format!("Only {} writes {value}", narrator.name(self.ops[node])),
                (Some(node), _, 0) => format!("The {value} could be that of {}", narrator.name(self.ops[node])),
                (Some(node), ..) => format!("It could be that of {}", narrator.name(self.ops[node])),
            };
            narrator.say(format!("{source}, but {}.", self.objection(ruling, observer, item, narrator)));
            self.order.tell(&ruling.paths, narrator);
        }
        let rest = all - told.len();
        if rest > 0 {
            let is_plain = |ruling: &Ruling<'_>| matches!(ruling.obstacle, Obstacle::Later | Obstacle::Overwritten(_));
            let untold_are_plain =
                rulings.iter().all(|ruling| is_plain(ruling) || told.iter().any(|own| own.source == ruling.source));
            let fate = if untold_are_plain {
                "was overwritten too, or came too late"
            } else {
                "is ruled out in the same ways"
            };
            narrator.say(match rest {
                1 => format!("The one other source of {value} {fate}."),
                _ => format!("Each of the {rest} other sources of {value} {fate}."),
            });
        }
        match (&told[0].obstacle, self.subject.window(self.ops[observer])) {
            (Obstacle::Later | Obstacle::Unfed(_), _) => format!("nothing can have written {value} by then"),
            (Obstacle::Taken(_), _) => format!("two operations replaced the same {value}"),
            (_, 1) => format!("{value} had been overwritten"),
            (_, window) => format!("{value} was no longer among the last {}", count(window, "state")),
        }
    }

    fn objection(&self, ruling: &Ruling<'a>, observer: Node, item: Item<'a>, narrator: &Narrator<'_, 'a>) -> String {
        let name = |node: Node| narrator.name(self.ops[node]);
        let gap = || match ruling.source {
            Some(_) => format!("between that and {}", name(observer)),
            None => format!("before {}", name(observer)),
        };
        match &ruling.obstacle {
            Obstacle::Later => format!("that comes after {}", name(observer)),
            Obstacle::Overwritten(writes) => {
                let writes: Vec<_> = writes.iter().rev().map(|&node| self.ops[node]).collect();
                format!("{} {} {}", narrator.names(&writes), if writes.len() == 1 { "comes" } else { "come" }, gap())
            }
            Obstacle::Gone(witness, other) => format!("{} saw {} {}", name(*witness), other.show(), gap()),
            Obstacle::Taken(rival) => format!("{} replaced it, having no other {} to find", name(*rival), item.show()),
            Obstacle::Unfed(needed) => {
                format!(
                    "that unfinished cas needs {}, which the register cannot have held just before {}",
                    needed.show(),
                    name(observer)
                )
            }
        }
    }
}
