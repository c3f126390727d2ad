//! A directed graph in flat arrays.

use std::ops::Range;

/// Lists of nodes, one for each node, in two flat arrays.
pub(crate) struct Adjacency {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

impl Adjacency {
    /// Each list keeps the order of `edges`.
    pub fn new(nodes: usize, edges: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0u32; nodes + 2];
        edges.clone().for_each(|(from, _)| starts[from as usize + 2] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut targets = vec![0; total as usize];
        edges.for_each(|(from, to)| {
            let next = &mut starts[from as usize + 1];
            targets[*next as usize] = to;
            *next += 1;
        });
        Self { starts, targets }
    }

    pub fn of(&self, node: u32) -> &[u32] {
        &self.targets[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    pub(super) fn targets(&self) -> &[u32] {
        &self.targets
    }

    /// Tarjan's algorithm, without recursion.
    pub fn components(&self) -> Components {
        let nodes = self.starts.len() - 2;
        const UNSEEN: u32 = 0;
        const DONE: u32 = u32::MAX;
        let mut lowest = vec![UNSEEN; nodes];
        let mut finished = Components { nodes: Vec::with_capacity(nodes), cyclic: Vec::new() };
        let mut open: Vec<u32> = Vec::new();
        // Node, its place in `open` counted from 1, and its next edge.
        let mut path: Vec<(u32, u32, usize)> = Vec::new();
        for root in 0..nodes as u32 {
            let mut entering = Some(root).filter(|&root| lowest[root as usize] == UNSEEN);
            loop {
                if let Some(node) = entering.take() {
                    open.push(node);
                    lowest[node as usize] = open.len() as u32;
                    path.push((node, open.len() as u32, 0));
                }
                let Some((node, place, edge)) = path.last_mut() else { break };
                let (rest, mut low) = (&self.of(*node)[*edge..], lowest[*node as usize]);
                let seen = rest.iter().map(|&next| lowest[next as usize]).take_while(|&other| other != UNSEEN);
                let passed = seen.inspect(|&other| low = low.min(other)).count();
                (lowest[*node as usize], *edge) = (low, *edge + passed);
                match rest.get(passed) {
                    Some(&next) => entering = Some(next),
                    None => {
                        if lowest[*node as usize] == *place {
                            let start = finished.nodes.len();
                            finished.nodes.extend(
                                open.drain(*place as usize - 1..).inspect(|&member| lowest[member as usize] = DONE),
                            );
                            finished.cyclic.extend(Some(start..finished.nodes.len()).filter(|range| range.len() > 1));
                        }
                        path.pop();
                    }
                }
            }
        }
        finished
    }

    pub(super) fn bytes(&self) -> usize {
        4 * (self.starts.len() + self.targets.len())
    }
}

/// A graph's strongly connected components.
pub(crate) struct Components {
    /// Component by component, each after all that it leads to.
    pub nodes: Vec<u32>,
    /// Where in `nodes` the components of more than one node are.
    pub cyclic: Vec<Range<usize>>,
}
