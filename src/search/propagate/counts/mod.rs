//! A *tally* is a number that some writes raise and others lower, and that is known at some places: a counter's value, a
//! log's length, a lock's holders. From one such place to the next it changes by what comes between them.
//!
//! ```text
//! |- read 10 -|   |- add 2 -|   |- read 11 -|       add 2 must be between, so the second read saw at least 12
//!                       |- add 5 ----------         add 5 can be between, so it saw at most 17
//! ```
//!
//! [`census`] sorts the whole history's writes by how they stand to the cast, and [`inequality`] counts them. The other
//! files choose what to count: [`balance`] between two places, [`bands`] between two heights, and [`surplus`] what is
//! still held.

mod balance;
mod bands;
mod census;
mod inequality;
mod surplus;
mod survey;

use std::collections::hash_map::Entry;
use std::rc::Rc;

use census::Census;
use foldhash::HashMap;
use indexmap::IndexSet;
use survey::Survey;

use super::evidence::key;
use super::inference::Node;
use super::known::Known;
use super::sources::Observations;
use crate::edn::Value;

/// Each key's census for one cast, taken when it is first needed.
#[derive(Clone, Default)]
pub(super) struct Counts<'a>(HashMap<u32, Rc<Census<'a>>>);

impl<'a> Counts<'a> {
    pub fn infer(&mut self, known: &mut Known<'_, 'a>, observations: &Observations<'a>) -> Option<()> {
        for survey in self.surveys(known, observations)? {
            for holder in holders_at_issue(known, observations, &survey.nodes) {
                balance::infer(known, &survey, &survey.share(known, vec![holder]))?;
            }
            surplus::infer(known, &survey, observations)?;
            if known.refutations.is_empty() {
                balance::infer(known, &survey, &survey.share(known, Vec::new()))?;
            }
        }
        Some(())
    }

    /// For when nothing else follows, since it is slow and its proofs are hard to read.
    pub fn try_bands(&mut self, known: &mut Known<'_, 'a>, observations: &Observations<'a>) -> Option<()> {
        let surveys = self.surveys(known, observations)?;
        surveys.iter().try_for_each(|survey| bands::infer(known, survey, &survey.share(known, Vec::new())))
    }

    /// One for each key that has a tally.
    fn surveys(&mut self, known: &Known<'_, 'a>, observations: &Observations<'a>) -> Option<Vec<Survey<'a>>> {
        let (ops, facts, mut nodes) = (known.ops, known.evidence.facts, known.observers());
        nodes.retain(|&node| facts.change(ops[node]).is_some() || facts.requires(ops[node], &[]) != [None; 2]);
        nodes.sort_by_key(|&node| key(ops[node]));
        let mut survey = |nodes: &[Node]| {
            let own_key = key(ops[nodes[0]]);
            let census = match self.0.entry(own_key) {
                Entry::Occupied(taken) => taken.into_mut(),
                Entry::Vacant(untaken) => untaken.insert(Rc::new(Census::take(known, own_key)?)),
            };
            Some(Survey::new(Rc::clone(census), nodes.to_vec(), observations))
        };
        nodes.chunk_by(|&a, &b| key(ops[a]) == key(ops[b])).map(&mut survey).collect()
    }
}

/// The holders whose shares these operations require something of. One whose source is known has had what it needs.
fn holders_at_issue<'a>(known: &Known<'_, 'a>, observations: &Observations<'a>, nodes: &[Node]) -> IndexSet<&'a Value> {
    let (facts, mut is_settled) = (known.evidence.facts, vec![false; known.ops.len()]);
    observations.iter().for_each(|seen| is_settled[seen.observer] = seen.write().is_some());
    let holder = |node: Node| {
        let holder = facts.change(known.ops[node])?.holder?;
        (!is_settled[node] && facts.requires(known.ops[node], &[holder]) != [None; 2]).then_some(holder)
    };
    nodes.iter().copied().filter_map(holder).collect()
}
