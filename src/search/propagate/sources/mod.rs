//! A value seen comes from a *source*: a write of it, or the initial state, with nothing in conflict between the two.
//!
//! ```text
//! |- write 1 -|
//! |- write 0 -|
//!                |- read 0 -|      write 1 precedes the read, whose source is write 0: so write 1 precedes write 0
//! ```

mod observation;
mod strikes;
mod unfed;

use std::ops::Deref;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
pub(super) use observation::Observation;
use strikes::Source;

use super::evidence::key;
use super::inference::{InferenceId, Node};
use super::known::Known;
use crate::certificate::{Part, Sighting};
use crate::history::Op;
use crate::search::tuning::propagation::MOST_FOLLOWED;

/// The sightings of a cast's observers.
#[derive(Clone)]
pub(super) struct Observations<'a> {
    all: Vec<Observation<'a>>,
    observed: FixedBitSet,
    /// Those that the cast writes.
    parts: Rc<IndexSet<Part<'a>, foldhash::fast::RandomState>>,
}

impl<'a> Observations<'a> {
    pub fn new(known: &Known<'_, 'a>) -> Self {
        let written = known.ops.iter().rev().flat_map(|&op| known.evidence.facts.written(op));
        let parts = written.map(|written| written.part).filter(|part| matches!(part, Part::Named(_))).collect();
        Self { all: Vec::new(), observed: FixedBitSet::with_capacity(known.ops.len()), parts: Rc::new(parts) }
    }

    pub fn infer(&mut self, known: &mut Known<'_, 'a>) -> Option<()> {
        let mut unobserved = known.observers().into_iter();
        for at in 0.. {
            // Finding a sighting's sources is slow, and the culprit's alone are often enough.
            while at == self.all.len()
                && let Some(node) = unobserved.find(|&node| !self.observed.put(node))
            {
                self.observe(known, node)?;
            }
            let Some(observation) = self.all.get_mut(at) else { break };
            observation.infer(known)?;
            if known.has_enough() {
                break;
            }
        }
        Some(())
    }

    pub fn suppose(&mut self, known: &mut Known<'_, 'a>, at: usize, source: Source<'a>) -> InferenceId {
        self.all[at].suppose(known, source)
    }

    fn observe(&mut self, known: &Known<'_, 'a>, node: Node) -> Option<()> {
        let parts: Vec<_> = self.parts.iter().copied().collect();
        let mut sightings = known.evidence.facts.sightings(known.ops[node], &parts);
        known.allowance.spend(10 * sightings.len())?;
        if sightings.len() > MOST_FOLLOWED {
            sightings.retain(|(part, sighting)| self.may_matter(known, node, *part, sighting));
        }
        self.all.extend(sightings.into_iter().map(|(part, sighting)| Observation::new(known, node, part, sighting)));
        Some(())
    }

    /// Whether the sighting could order the observer with another of the cast, or have no source.
    fn may_matter(&self, known: &Known<'_, 'a>, observer: Node, part: Part<'a>, sighting: &Sighting<'a>) -> bool {
        let (evidence, op) = (known.evidence, known.ops[observer]);
        if let Some(only) = evidence.only_write(key(op), part).and_then(|write| known.node(write.id())) {
            let is_known = match sighting.is_initial {
                true => known.precedes(observer, only),
                false => known.happened(only) && known.precedes(only, observer),
            };
            return !is_known || known.precedes(only, only);
        }
        let is_too_late = |&write: &Op<'a>| evidence.is_hard(op, write);
        self.parts.contains(&part)
            || !matches!(part, Part::Named(_))
            || !sighting.is_initial && evidence.candidates(key(op), sighting).iter().all(is_too_late)
    }
}

impl<'a> Deref for Observations<'a> {
    type Target = [Observation<'a>];

    fn deref(&self) -> &Self::Target {
        &self.all
    }
}
