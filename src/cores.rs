//! Lets a second core share the passes over one long history.

/// Over fewer operations a pass is done before another thread would have woken.
pub(crate) const FEWEST_SHARED: usize = 20_000;

/// Runs `own` on this thread, and `other` beside it if the operations are many and a thread is free.
pub(crate) fn side_by_side<A, B: Send>(
    operations: usize,
    own: impl FnOnce() -> A,
    other: impl FnOnce() -> B + Send,
) -> (A, B) {
    if operations < FEWEST_SHARED {
        return (own(), other());
    }
    let mut of_other = None;
    let of_own = rayon::in_place_scope(|scope| {
        scope.spawn(|_| of_other = Some(other()));
        own()
    });
    (of_own, of_other.expect("a scope waits for its work"))
}
