//! Arrays that share their structure, so that changing one entry copies only a path and equal arrays have one name.

use super::numbering::Interner;

/// Holds versions of an array of integers. A version is named by its root; root 0 is all zeros.
pub(crate) struct Tries {
    nodes: Interner<[u32; 4]>,
    levels: u32,
}

impl Tries {
    pub fn new(length: usize) -> Self {
        Self { nodes: Interner::starting_with([0; 4]), levels: length.max(1).ilog(4) + 1 }
    }

    pub fn get(&self, root: u32, index: u32) -> u32 {
        (0..self.levels).rev().fold(root, |node, level| self.nodes.get(node)[digit(index, level)])
    }

    pub fn set(&mut self, root: u32, index: u32, value: u32) -> u32 {
        self.set_below(root, self.levels, index, value)
    }

    fn set_below(&mut self, node: u32, levels: u32, index: u32, value: u32) -> u32 {
        let Some(level) = levels.checked_sub(1) else { return value };
        let mut children = *self.nodes.get(node);
        let child = &mut children[digit(index, level)];
        *child = self.set_below(*child, level, index, value);
        self.nodes.number(children)
    }

    /// The indexes at which the second array differs from the first, each with the second's value.
    pub fn changes(&self, from: u32, to: u32) -> Vec<(u32, u32)> {
        let mut changes = Vec::new();
        self.changes_below([from, to], self.levels, 0, &mut changes);
        changes
    }

    fn changes_below(&self, [from, to]: [u32; 2], levels: u32, index: u32, changes: &mut Vec<(u32, u32)>) {
        match levels.checked_sub(1) {
            _ if from == to => {}
            None => changes.push((index, to)),
            Some(level) => {
                for (digit, (&from, &to)) in (0..).zip(self.nodes.get(from).iter().zip(self.nodes.get(to))) {
                    self.changes_below([from, to], level, 4 * index + digit, changes);
                }
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.nodes.bytes()
    }
}

fn digit(index: u32, level: u32) -> usize {
    (index >> (2 * level) & 3) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_arrays_have_one_root_and_old_versions_stay() {
        let mut tries = Tries::new(100);
        let first = tries.set(0, 99, 7);
        let both = tries.set(first, 3, 1);
        let second = tries.set(0, 3, 1);
        assert_eq!(tries.set(second, 99, 7), both);
        assert_eq!(tries.set(first, 99, 0), 0);
        assert_eq!([tries.get(first, 3), tries.get(both, 3), tries.get(both, 99)], [0, 1, 7]);
    }
}
