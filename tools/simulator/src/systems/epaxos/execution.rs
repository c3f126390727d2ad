//! Each replica runs a command once all that it leads to is committed there: component by component of the dependency
//! graph, and within a component by sequence number, replica and instance.

use super::{Command, Instances, REPLICAS, union};
use crate::config::Config;
use crate::schedule::Id;

/// For each leader, how many of its commands of one key.
type Counts = [usize; REPLICAS];

pub(super) struct Execution {
    keys: Vec<Key>,
    /// For each command, the replicas that know it to be committed.
    committed_at: Vec<[bool; REPLICAS]>,
    /// Each command that has run, under the place that it has in the order. A read that ran aside shares the place of
    /// the write that it saw.
    placed: Vec<(usize, Id)>,
}

#[derive(Clone, Default)]
struct Key {
    /// Each leader's commands that others wait for, by instance.
    slots: [Vec<Id>; REPLICAS],
    /// The order in which the first replica to get that far ran them, with their places.
    agreed: Vec<(usize, Id)>,
    executed: [Counts; REPLICAS],
    /// The reads that only their leader runs, until it has.
    reads: [Vec<Id>; REPLICAS],
}

impl Execution {
    pub fn new(config: &Config) -> Self {
        Self {
            keys: vec![Key::default(); config.keys.get()],
            committed_at: vec![[false; REPLICAS]; config.operations],
            placed: Vec::new(),
        }
    }

    /// Whatever depends on this slot will wait for it.
    pub fn expect(&mut self, id: Id, key: usize, leader: usize) {
        self.keys[key].slots[leader].push(id);
    }

    /// The read will see whatever its leader has run by the time that its dependencies have.
    pub fn read_aside(&mut self, id: Id, key: usize, leader: usize) {
        self.keys[key].reads[leader].push(id);
    }

    /// A replica learns that a command is committed. Gives the commands that it can now run.
    pub fn commit(&mut self, id: Id, key: usize, replica: usize, commands: &[Command]) -> Vec<Id> {
        self.committed_at[id][replica] = true;
        let key = &mut self.keys[key];
        let is_committed = |id: Id| self.committed_at[id][replica];
        let mut ran = Vec::new();
        while let Some(batch) = key.next_batch(replica, commands, is_committed) {
            for id in batch {
                let count: usize = key.executed[replica].iter().sum();
                if count == key.agreed.len() {
                    key.agreed.push((self.placed.len() + 1, id));
                    self.placed.push(key.agreed[count]);
                }
                assert_eq!(key.agreed[count].1, id, "the replicas of a correct EPaxos agree");
                key.executed[replica][commands[id].replica] += 1;
                ran.push(id);
            }
        }
        let executed = key.executed[replica];
        let seen = key.agreed[..executed.iter().sum()].last().map_or(0, |&(place, _)| place);
        for read in std::mem::take(&mut key.reads[replica]) {
            if (0..REPLICAS).any(|leader| key.next(leader, executed, commands[read].deps, commands).is_some()) {
                key.reads[replica].push(read);
            } else {
                self.placed.push((seen, read));
                ran.push(read);
            }
        }
        ran
    }

    pub fn into_order(mut self) -> Vec<Id> {
        self.placed.sort_by_key(|&(place, _)| place);
        self.placed.into_iter().map(|(_, id)| id).collect()
    }
}

impl Key {
    /// All that some command leads to and the replica has yet to run, if that is all committed, in the order to run.
    fn next_batch(&self, replica: usize, commands: &[Command], is_committed: impl Fn(Id) -> bool) -> Option<Vec<Id>> {
        let executed = self.executed[replica];
        let closure = |id: Id| self.closure(id, executed, commands, &is_committed);
        let end = (0..REPLICAS).find_map(|leader| closure(*self.slots[leader].get(executed[leader])?))?;
        let mut batch: Vec<Id> =
            (0..REPLICAS).flat_map(|leader| &self.slots[leader][executed[leader]..end[leader]]).copied().collect();
        // Of any two commands one depends on the other, so the components are in a line, and each leads to more than
        // the one before it.
        batch.sort_by_cached_key(|&id| {
            let Command { seq, replica, instance, .. } = commands[id];
            (closure(id).map(|end| end.iter().sum::<usize>()), seq, replica, instance)
        });
        Some(batch)
    }

    /// How far into each leader's commands this one leads; `None` if to one that is not committed.
    fn closure(&self, id: Id, from: Counts, commands: &[Command], is_committed: impl Fn(Id) -> bool) -> Option<Counts> {
        let (mut end, mut bounds) = (from, [-1; REPLICAS]);
        bounds[commands[id].replica] = commands[id].instance;
        while let Some(next) = (0..REPLICAS).find_map(|leader| self.next(leader, end, bounds, commands)) {
            if !is_committed(next) {
                return None;
            }
            end[commands[next].replica] += 1;
            bounds = union(bounds, commands[next].deps);
        }
        Some(end)
    }

    /// The leader's first command after those counted, if it is within the bounds.
    fn next(&self, leader: usize, counted: Counts, bounds: Instances, commands: &[Command]) -> Option<Id> {
        self.slots[leader].get(counted[leader]).copied().filter(|&id| commands[id].instance <= bounds[leader])
    }
}
