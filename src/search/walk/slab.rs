//! Storage that grows without moving. A vector needs twice its size while it doubles, which would break the memory limit.

/// The items in a chunk.
const CHUNK: usize = 1 << 14;

/// Runs of items, each kept whole within a chunk.
pub(super) struct Slab<T> {
    chunks: Vec<Vec<T>>,
    bytes_in_full_chunks: usize,
}

impl<T> Default for Slab<T> {
    fn default() -> Self {
        Self { chunks: Vec::new(), bytes_in_full_chunks: 0 }
    }
}

impl<T: Copy> Slab<T> {
    /// Stores the parts as one run, and returns where. Single items are numbered from 0 without gaps.
    pub fn push(&mut self, parts: &[&[T]]) -> usize {
        let length: usize = parts.iter().map(|part| part.len()).sum();
        if self.chunks.last().is_none_or(|chunk| chunk.len() + length > CHUNK) {
            self.bytes_in_full_chunks = self.bytes();
            // The first chunk starts small, as most searches store little.
            self.chunks.push(Vec::with_capacity(if self.chunks.is_empty() { length } else { CHUNK.max(length) }));
        }
        let number = self.chunks.len() - 1;
        let place = number * CHUNK + self.chunks[number].len();
        parts.iter().for_each(|part| self.chunks[number].extend_from_slice(part));
        place
    }

    /// The run stored there, and perhaps later ones.
    pub fn starting_at(&self, place: usize) -> &[T] {
        &self.chunks[place / CHUNK][place % CHUNK..]
    }

    pub fn get(&self, place: u32) -> &T {
        &self.starting_at(place as usize)[0]
    }

    pub fn bytes(&self) -> usize {
        self.bytes_in_full_chunks + self.chunks.last().map_or(0, |chunk| chunk.capacity() * size_of::<T>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_stay_whole_across_chunks() {
        let mut slab = Slab::default();
        let runs: Vec<Vec<usize>> =
            [1, CHUNK - 2, 5, 3 * CHUNK, 2].iter().map(|&length| vec![length; length]).collect();
        let places: Vec<usize> = runs.iter().map(|run| slab.push(&[&run[..1], &run[1..]])).collect();
        assert!(runs.iter().zip(places).all(|(run, place)| slab.starting_at(place).starts_with(run)));
    }
}
