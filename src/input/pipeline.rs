//! Prepares pieces of work on all cores, and finishes them one at a time in order.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, PoisonError};

/// Finishing is serial, so more threads than this only wait.
const MAX_THREADS: usize = 8;

/// Calls `prepare` and then `finish` for each piece below `count`, until `finish` breaks.
///
/// A thread finishes the piece that it prepared, while that is still in its cache, and uses one `Scratch` throughout.
/// So memory does not grow with `count`. A piece is claimed only by a running thread, so a busy pool cannot deadlock.
pub(super) fn pipeline<Scratch: Default>(
    count: usize,
    prepare: impl Fn(usize, &mut Scratch) + Sync,
    finish: impl FnMut(&mut Scratch) -> ControlFlow<()> + Send,
) {
    let claimed = AtomicUsize::new(0);
    let baton = Baton { turn: Mutex::new(Turn { piece: Some(0), finish }), passed: Condvar::new() };
    let work = || {
        let _on_panic = Abandon(&baton);
        let mut scratch = Scratch::default();
        loop {
            let piece = claimed.fetch_add(1, Relaxed);
            if piece >= count {
                return;
            }
            prepare(piece, &mut scratch);
            let is_early = |turn: &mut Turn<_>| turn.piece.is_some_and(|next| next != piece);
            let turn = baton.turn.lock().and_then(|turn| baton.passed.wait_while(turn, is_early));
            let Some(mut turn) = turn.ok().filter(|turn| turn.piece.is_some()) else { return };
            turn.piece = (turn.finish)(&mut scratch).is_continue().then_some(piece + 1);
            drop(turn);
            baton.passed.notify_all();
        }
    };
    if count <= 1 {
        return work();
    }
    rayon::in_place_scope(|scope| {
        for _ in 1..rayon::current_num_threads().min(count).min(MAX_THREADS) {
            scope.spawn(|_| work());
        }
        work();
    });
}

struct Baton<F> {
    turn: Mutex<Turn<F>>,
    passed: Condvar,
}

struct Turn<F> {
    /// The piece to finish next, or None to stop.
    piece: Option<usize>,
    finish: F,
}

/// Releases the threads that wait for a piece whose thread has panicked.
struct Abandon<'a, F>(&'a Baton<F>);

impl<F> Drop for Abandon<'_, F> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.turn.lock().unwrap_or_else(PoisonError::into_inner).piece = None;
            self.0.passed.notify_all();
        }
    }
}
