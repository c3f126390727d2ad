//! How the searches that carry many ways forward remember their moves, and where they can go back to.

/// The moves that led to the entry at `last`, the latest first. An entry is the place of the one before it, and a move.
pub(crate) fn moves_back_from(trail: &[(u32, u32)], last: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(trail.get(last as usize), |entry| trail.get(entry.0 as usize)).map(|entry| entry.1)
}

/// Earlier fronts of a search, the older the sparser. The first is always kept.
pub(crate) struct Checkpoints<F>(Vec<Checkpoint<F>>);

struct Checkpoint<F> {
    layer: usize,
    front: F,
    trail_length: usize,
}

impl<F: Clone> Checkpoints<F> {
    pub fn new(first: F) -> Self {
        Self(vec![Checkpoint { layer: 0, front: first, trail_length: 0 }])
    }

    pub fn take(&mut self, layer: usize, front: &F, trail: &[(u32, u32)]) {
        self.0.retain(|old| old.layer == 0 || layer - old.layer < 4 << old.layer.trailing_zeros());
        self.0.push(Checkpoint { layer, front: front.clone(), trail_length: trail.len() });
    }

    /// The last front at this layer or before it. What came after it is forgotten, in the trail too.
    pub fn go_back(&mut self, latest: usize, trail: &mut Vec<(u32, u32)>) -> F {
        self.0.retain(|checkpoint| checkpoint.layer <= latest);
        let checkpoint = self.0.last().expect("the first is always kept");
        trail.truncate(checkpoint.trail_length);
        checkpoint.front.clone()
    }

    pub fn fronts(&self) -> impl Iterator<Item = &F> {
        self.0.iter().map(|checkpoint| &checkpoint.front)
    }
}
