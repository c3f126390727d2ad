//! The calls that a state has placed. States share the part that they have in common.

use std::rc::Rc;

#[derive(Clone, Default)]
pub struct Trail(Option<Rc<(u32, Trail)>>);

impl Trail {
    pub fn push(&mut self, call: u32) {
        self.0 = Some(Rc::new((call, std::mem::take(self))));
    }

    /// Oldest first.
    pub fn calls(&self) -> Vec<u32> {
        let links = std::iter::successors(self.0.as_deref(), |link| link.1.0.as_deref());
        let mut calls: Vec<u32> = links.map(|link| link.0).collect();
        calls.reverse();
        calls
    }
}

/// The default would recurse as deep as the history.
impl Drop for Trail {
    fn drop(&mut self) {
        while let Some((_, mut rest)) = self.0.take().and_then(Rc::into_inner) {
            self.0 = rest.0.take();
        }
    }
}
