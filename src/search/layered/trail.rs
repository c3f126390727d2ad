//! The moves that have led to a configuration. Configurations share the part that they have in common.

use std::rc::Rc;

pub(crate) struct Trail<Move = u32>(Option<Rc<(Move, Trail<Move>)>>);

impl<Move: Copy> Trail<Move> {
    pub fn push(&mut self, latest: Move) {
        self.0 = Some(Rc::new((latest, std::mem::take(self))));
    }

    /// Oldest first.
    pub fn moves(&self) -> Vec<Move> {
        let links = std::iter::successors(self.0.as_deref(), |link| link.1.0.as_deref());
        let mut moves: Vec<Move> = links.map(|link| link.0).collect();
        moves.reverse();
        moves
    }
}

impl<Move> Default for Trail<Move> {
    fn default() -> Self {
        Self(None)
    }
}

impl<Move> Clone for Trail<Move> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// The default would recurse as deep as the history.
impl<Move> Drop for Trail<Move> {
    fn drop(&mut self) {
        while let Some((_, mut rest)) = self.0.take().and_then(Rc::into_inner) {
            self.0 = rest.0.take();
        }
    }
}
