//! Prepares pieces of work on all cores, and finishes them one at a time in order.

use std::ops::{ControlFlow, Range};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// Finishing is serial, so more threads than this only wait.
const MAX_THREADS: usize = 8;

/// Calls `prepare` and then `finish` for each piece below `count`, until `finish` breaks.
///
/// A thread finishes the piece that it prepared, while that is still in its cache. If that piece is early, the thread
/// leaves it to whoever finishes the one before, since sleeping and waking take as long as a piece does. Few pieces are
/// under way at once, so memory does not grow with `count`. A piece is claimed only by a running thread, so a busy pool
/// cannot deadlock.
pub(super) fn pipeline<Scratch: Default + Send>(
    count: usize,
    prepare: impl Fn(usize, &mut Scratch) + Sync,
    finish: impl FnMut(&mut Scratch) -> ControlFlow<()> + Send,
) {
    let threads = if count > 1 { rayon::current_num_threads().min(count).min(MAX_THREADS) } else { 1 };
    let state = State { unclaimed: 0..count, due: 0, early: Vec::new(), spare: Vec::new() };
    let line = Line { state: Mutex::new(state), has_room: Condvar::new(), most_under_way: 2 * threads };
    let finish = Mutex::new(finish);
    let work = || {
        let _on_panic = Abandon(&line);
        while let Some((piece, mut scratch)) = line.claim() {
            prepare(piece, &mut scratch);
            line.hand_in(piece, scratch, |scratch| {
                finish.lock().map_or(ControlFlow::Break(()), |mut finish| finish(scratch))
            });
        }
    };
    if threads == 1 {
        return work();
    }
    rayon::in_place_scope(|scope| {
        for _ in 1..threads {
            scope.spawn(|_| work());
        }
        work();
    });
}

struct Line<Scratch> {
    state: Mutex<State<Scratch>>,
    has_room: Condvar,
    most_under_way: usize,
}

struct State<Scratch> {
    unclaimed: Range<usize>,
    /// The piece to finish next. It moves on only once that is done, so one thread finishes at a time.
    due: usize,
    early: Vec<(usize, Scratch)>,
    spare: Vec<Scratch>,
}

impl<Scratch: Default> Line<Scratch> {
    fn claim(&self) -> Option<(usize, Scratch)> {
        let is_full = |state: &mut State<_>| {
            !state.unclaimed.is_empty() && state.unclaimed.start >= state.due + self.most_under_way
        };
        let mut state = self.has_room.wait_while(self.state(), is_full).ok()?;
        Some((state.unclaimed.next()?, state.spare.pop().unwrap_or_default()))
    }

    /// Finishes every piece that is prepared and due.
    fn hand_in(&self, piece: usize, scratch: Scratch, finish: impl Fn(&mut Scratch) -> ControlFlow<()>) {
        let mut state = self.state();
        state.early.push((piece, scratch));
        while let Some(at) = state.early.iter().position(|&(piece, _)| piece == state.due) {
            let (_, mut scratch) = state.early.swap_remove(at);
            drop(state);
            if finish(&mut scratch).is_break() {
                return self.stop();
            }
            state = self.state();
            state.due += 1;
            state.spare.push(scratch);
        }
        drop(state);
        self.has_room.notify_all();
    }
}

impl<Scratch> Line<Scratch> {
    /// The piece that was due stays so, and no other is finished.
    fn stop(&self) {
        self.state().unclaimed = 0..0;
        self.has_room.notify_all();
    }

    fn state(&self) -> MutexGuard<'_, State<Scratch>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Releases the threads that wait for a piece whose thread has panicked.
struct Abandon<'a, Scratch>(&'a Line<Scratch>);

impl<Scratch> Drop for Abandon<'_, Scratch> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.stop();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    fn finished(count: usize, last: usize, prepare: impl Fn(usize) + Sync + Send) -> Vec<usize> {
        let mut finished = Vec::new();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap();
        let finish = |piece: &mut usize| {
            finished.push(*piece);
            if *piece == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let prepare = |piece, scratch: &mut usize| {
            prepare(piece);
            *scratch = piece;
        };
        pool.install(|| pipeline(count, prepare, finish));
        finished
    }

    #[test]
    fn pieces_are_finished_in_order_and_none_after_a_break() {
        let dawdle = |piece: usize| (0..piece * 7 % 5).for_each(|_| std::thread::yield_now());
        for (count, last) in [(0, 9), (1, 9), (2, 0), (500, 123), (500, 499), (500, 999)] {
            assert_eq!(finished(count, last, dawdle), Vec::from_iter(0..count.min(last + 1)));
        }
    }

    #[test]
    fn a_panic_leaves_no_thread_waiting() {
        assert!(catch_unwind(AssertUnwindSafe(|| finished(500, 999, |piece| assert_ne!(piece, 40)))).is_err());
    }
}
