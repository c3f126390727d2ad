//! The sentences for a register's operation, once every source of its value is ruled out.

use super::precedence::{Node, Precedence};
use super::rulings::{Obstacle, Ruling};
use crate::explain::Subject;
use crate::explain::items::Item;
use crate::explain::narrator::{Narrator, count};

/// Obstacles that get sentences of their own.
const OBSTACLES_TOLD: usize = 3;

pub(super) struct Telling<'s, 'a> {
    pub subject: &'s Subject<'a>,
    pub order: &'s Precedence<'s, 'a>,
    pub narrator: &'s Narrator<'s, 'a>,
    pub observer: Node,
    pub item: Item<'a>,
}

impl<'a> Telling<'_, 'a> {
    /// Returns the gist.
    pub fn tell(&self, rulings: &[Ruling<'a>]) -> String {
        let value = self.item.show();
        let mut groups: Vec<Vec<&Ruling<'a>>> = Vec::new();
        for ruling in rulings {
            match groups.iter_mut().find(|group| ruling.source.is_some() && group[0].obstacle == ruling.obstacle) {
                Some(group) => group.push(ruling),
                None => groups.push(vec![ruling]),
            }
        }
        groups.sort_by_key(|group| matches!(group[0].obstacle, Obstacle::Unfed(_) | Obstacle::Later));
        let is_plain = |group: &Vec<&Ruling<'_>>| group.iter().all(|ruling| ruling.is_plain(self.order));
        let mut untold = self.count_sources(rulings.len() + 1);
        let is_only = untold == 1;
        let mut worth_telling = groups.iter().enumerate().filter(|&(nth, group)| nth == 0 || !is_plain(group));
        for (nth, group) in worth_telling.by_ref().take(OBSTACLES_TOLD) {
            self.tell_group(group, is_only, nth == 0);
            untold -= group.len();
        }
        if untold > 0 {
            let fate = if worth_telling.next().is_none() {
                "was overwritten too, or came too late"
            } else {
                "is ruled out in such ways"
            };
            self.narrator.say(format!("Every other source of {value} {fate}."));
        }
        match (&groups[0][0].obstacle, self.subject.window(self.order.ops[self.observer])) {
            (Obstacle::Later | Obstacle::Unfed(_), _) => format!("nothing can have written {value} by then"),
            (Obstacle::Taken(_), _) => format!("two operations replaced the same {value}"),
            (_, 1) => format!("{value} had been overwritten"),
            (_, window) => format!("{value} was no longer among the last {}", count(window, "state")),
        }
    }

    /// In the whole history, the initial state included, but no further than is `enough`.
    fn count_sources(&self, enough: usize) -> usize {
        let (spec, observer) = (self.subject.spec, self.order.ops[self.observer]);
        let others = self.narrator.members.iter().map(|&member| spec.op(member)).filter(|op| op.id() != observer.id());
        let writers = others.filter(|&op| !spec.is_read(op) && self.subject.written(op).any(|own| own == self.item));
        writers.take(enough).count() + usize::from(self.subject.is_initial(self.item))
    }

    fn tell_group(&self, group: &[&Ruling<'a>], is_only: bool, is_first: bool) {
        let (value, narrator) = (self.item.show(), self.narrator);
        let sources: Vec<_> = group.iter().rev().filter_map(|ruling| Some(self.order.ops[ruling.source?])).collect();
        let opening = match sources[..] {
            [] => format!("The initial value is {value}, but"),
            [source] if is_only => format!("Only {} writes {value}, but", narrator.name(source)),
            _ if is_first => format!("The {value} cannot have come from {}, because", narrator.names(&sources, "or")),
            _ => format!("Nor can it have come from {}, because", narrator.names(&sources, "or")),
        };
        let name = |node: Node| narrator.name(self.order.ops[node]);
        let that = if sources.len() > 1 { "each" } else { "that" };
        let gap = || match sources[..] {
            [] => format!("before {}", name(self.observer)),
            _ => format!("between {that} and {}", name(self.observer)),
        };
        let objection = match &group[0].obstacle {
            Obstacle::Later => format!("{that} comes after {}", name(self.observer)),
            Obstacle::Overwritten(writes) => {
                let writes: Vec<_> = writes.iter().rev().map(|&node| self.order.ops[node]).collect();
                format!(
                    "{} {} {}",
                    narrator.names(&writes, "and"),
                    if writes.len() == 1 { "comes" } else { "come" },
                    gap()
                )
            }
            Obstacle::Gone(witness) => format!("{} saw another value {}", name(*witness), gap()),
            Obstacle::Taken(rival) => format!("{} replaced that, having no other {value} to find", name(*rival)),
            Obstacle::Unfed(needed) => format!(
                "{that} needs to find {}, which the register cannot have held just before {}",
                needed.show(),
                name(self.observer)
            ),
        };
        narrator.say(format!("{opening} {objection}."));
        // The way from each source first, and the way on to the observer once.
        let mut paths: Vec<_> = group.iter().rev().flat_map(|ruling| ruling.paths.iter().rev().cloned()).collect();
        paths.sort_by_key(|path| path.last() == Some(&self.observer));
        self.order.tell(&paths, narrator);
    }
}
