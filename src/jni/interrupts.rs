//! Passes `Thread.interrupt` on to the search. The JVM cannot tell native code of it, so one thread asks.
//! It also keeps the time for callbacks, and tells each caller where its search stands.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::Duration;

use super::host::Host;

const POLL: Duration = Duration::from_millis(20);

/// The running checks. Only the watching thread removes any, so it is running exactly when this is not empty.
static WATCHED: Mutex<Vec<Weak<Host>>> = Mutex::new(Vec::new());

/// Watches the caller's thread for as long as the host lives.
pub(super) fn watch(host: &Arc<Host>) {
    pass_on(host);
    let mut watched = watched();
    if watched.is_empty() {
        thread::spawn(keep_watch);
    }
    watched.push(Arc::downgrade(host));
}

fn keep_watch() {
    loop {
        thread::sleep(POLL);
        let mut watched = watched();
        watched.retain(|host| host.strong_count() > 0);
        if watched.is_empty() {
            return;
        }
        let hosts = watched.clone();
        // Logging is the user's code, and must not keep a new check waiting.
        drop(watched);
        for host in hosts.iter().filter_map(Weak::upgrade) {
            pass_on(&host);
            host.control.watch_the_clock();
            host.tell_progress();
        }
    }
}

fn pass_on(host: &Host) {
    if host.is_caller_interrupted() {
        host.control.interrupt();
    }
}

fn watched() -> MutexGuard<'static, Vec<Weak<Host>>> {
    WATCHED.lock().unwrap_or_else(PoisonError::into_inner)
}
