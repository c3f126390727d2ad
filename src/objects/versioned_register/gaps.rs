//! Gives each *gap*, a version that no write returned, to a write that returned none.
//!
//! That is a matching between gaps and writes, but for one thing: where nobody saw the value between two gaps, a cas in
//! the second must suit the write in the first. So match without that rule. If no matching exists, no order does. If the
//! matching breaks the rule, the value between is either what the cas needs or it is not: try both.

use super::slots::Slot;
use crate::error::Cause;
use crate::model::{ANY, Access};
use crate::search::Turn;
use crate::search::tuning::objects::MOST_MATCHINGS;

#[derive(Clone, Copy)]
pub(super) struct Filler {
    pub access: Access,
    /// The first slot that its edges allow.
    pub earliest: usize,
    pub op: usize,
}

pub(super) enum Filling {
    /// Each gap's slot, and its operation.
    Found(Vec<(usize, usize)>),
    /// The gaps up to about this one cannot all be filled.
    Impossible {
        slot: usize,
    },
    Unknown,
}

/// That a slot holds a value, or that it does not.
#[derive(Clone, Copy)]
struct Assumption {
    slot: usize,
    value: u32,
    holds: bool,
}

pub(super) fn fill(slots: &[Slot], mut fillers: Vec<Filler>, turn: &mut Turn) -> Result<Filling, Cause> {
    // A cas sorts first, and so is spent first: the write that is kept is of use in more places.
    fillers.sort_by_key(|filler| (filler.access.needs, filler.access.gives, filler.earliest));
    let classes: Vec<&[Filler]> = fillers.chunk_by(|a, b| a.access == b.access).collect();
    let mut gaps: Vec<Gap> = (1..slots.len()).filter(|&slot| slots[slot].writer.is_none()).map(Gap::at).collect();
    let mut assumptions: Vec<Assumption> = Vec::new();
    let mut farthest = 0;
    for _ in 0..MOST_MATCHINGS {
        gaps.iter_mut().for_each(|gap| gap.assume(slots, &assumptions));
        let mut matching = Matching { classes: &classes, gaps: &mut gaps, takers: vec![Vec::new(); classes.len()] };
        if let Some(slot) = matching.first_unfilled(turn)? {
            farthest = slot.max(farthest);
            while assumptions.pop_if(|last| last.holds).is_some() {}
            let Some(last) = assumptions.last_mut() else { return Ok(Filling::Impossible { slot: farthest }) };
            last.holds = true;
            continue;
        }
        let filler = |gap: &Gap| classes[gap.filler.0][gap.filler.1];
        let clashes = |pair: &&[Gap]| {
            pair[0].slot + 1 == pair[1].slot && filler(&pair[1]).access.step(filler(&pair[0]).access.gives).is_none()
        };
        let Some(pair) = gaps.windows(2).find(clashes) else {
            return Ok(Filling::Found(gaps.iter().map(|gap| (gap.slot, filler(gap).op)).collect()));
        };
        assumptions.push(Assumption { slot: pair[0].slot, value: filler(&pair[1]).access.needs, holds: false });
    }
    Ok(Filling::Unknown)
}

/// The values that a slot may hold.
#[derive(Default)]
struct Choice {
    /// Or `ANY`.
    only: u32,
    banned: Vec<u32>,
}

impl Choice {
    fn of(slot: usize, slots: &[Slot], assumptions: &[Assumption]) -> Self {
        let mut choice = Self { only: slots[slot].value, banned: Vec::new() };
        for assumption in assumptions.iter().filter(|assumption| assumption.slot == slot) {
            if assumption.holds { choice.only = assumption.value } else { choice.banned.push(assumption.value) }
        }
        choice
    }

    fn allows(&self, value: u32) -> bool {
        value == ANY || [ANY, value].contains(&self.only) && !self.banned.contains(&value)
    }
}

#[derive(Default)]
struct Gap {
    slot: usize,
    before: Choice,
    after: Choice,
    /// Its class, and its place in that.
    filler: (usize, usize),
}

impl Gap {
    fn at(slot: usize) -> Self {
        Self { slot, ..Self::default() }
    }

    fn assume(&mut self, slots: &[Slot], assumptions: &[Assumption]) {
        self.before = Choice::of(self.slot - 1, slots, assumptions);
        self.after = Choice::of(self.slot, slots, assumptions);
    }

    fn takes(&self, filler: &Filler) -> bool {
        filler.earliest <= self.slot
            && self.before.allows(filler.access.needs)
            && self.after.allows(filler.access.gives)
    }
}

struct Matching<'m> {
    /// Equal writes, the earliest first.
    classes: &'m [&'m [Filler]],
    gaps: &'m mut [Gap],
    /// For each class, the gaps that have its first members.
    takers: Vec<Vec<usize>>,
}

impl Matching<'_> {
    fn first_unfilled(&mut self, turn: &mut Turn) -> Result<Option<usize>, Cause> {
        for gap in 0..self.gaps.len() {
            turn.spend(1)?;
            if !self.augment(gap) {
                return Ok(Some(self.gaps[gap].slot));
            }
        }
        Ok(None)
    }

    /// A class with a spare member for the gap; if possible, one that suits the write in a gap just before.
    fn spare_class(&self, gap: usize) -> Option<usize> {
        let neighbour = self.gaps[..gap].last().filter(|last| last.slot + 1 == self.gaps[gap].slot);
        let held = neighbour.map(|last| self.classes[last.filler.0][0].access.gives);
        let clashes = |&class: &usize| held.is_some_and(|held| self.classes[class][0].access.step(held).is_none());
        let has_spare = |&class: &usize| {
            self.classes[class].get(self.takers[class].len()).is_some_and(|next| self.gaps[gap].takes(next))
        };
        let mut spare = (0..self.classes.len()).filter(has_spare);
        spare.clone().find(|class| !clashes(class)).or_else(|| spare.next())
    }

    /// Looks, breadth first, for gaps that can each pass their write on to the one before and take another.
    fn augment(&mut self, first: usize) -> bool {
        // Each gap reached, and where in this list the gap is that wants its write.
        let mut reached = vec![(first, 0)];
        let mut seen = Vec::new();
        let mut at = 0;
        while let Some(&(gap, _)) = reached.get(at) {
            if let Some(class) = self.spare_class(gap) {
                let mut filler = (class, self.takers[class].len());
                self.takers[class].push(gap);
                loop {
                    let (gap, wanted_by) = reached[at];
                    self.takers[filler.0][filler.1] = gap;
                    filler = std::mem::replace(&mut self.gaps[gap].filler, filler);
                    if at == 0 {
                        return true;
                    }
                    at = wanted_by;
                }
            }
            seen.resize(self.classes.len(), 0);
            for ((members, takers), seen) in self.classes.iter().zip(&self.takers).zip(&mut seen) {
                while *seen < takers.len() && self.gaps[gap].takes(&members[*seen]) {
                    reached.push((takers[*seen], at));
                    *seen += 1;
                }
            }
            at += 1;
        }
        false
    }
}
