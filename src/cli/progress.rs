//! A progress bar on standard error, if that is a terminal and the work takes long enough to need one.

use std::io::{self, IsTerminal};
use std::thread;
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::limits::Control;

const DELAY: Duration = Duration::from_millis(300);
const REFRESH: Duration = Duration::from_millis(100);

pub(super) struct Progress(Option<ProgressBar>);

impl Progress {
    pub const NONE: Self = Self(None);

    pub fn start(histories: usize, control: &Control) -> Self {
        if !io::stderr().is_terminal() {
            return Self::NONE;
        }
        let bar = ProgressBar::with_draw_target(Some(histories as u64), ProgressDrawTarget::hidden());
        let (shown, control) = (bar.clone(), control.clone());
        Self(thread::Builder::new().spawn(move || animate(&shown, histories, &control)).ok().map(|_| bar))
    }

    /// Counts one more history as done.
    pub fn advance(&self) {
        if let Some(bar) = &self.0 {
            bar.inc(1);
        }
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn aside(&self, print: impl FnOnce()) {
        match &self.0 {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.0 {
            bar.finish_and_clear();
        }
    }
}

fn animate(bar: &ProgressBar, histories: usize, control: &Control) {
    thread::sleep(DELAY);
    let template = match histories {
        1 => "{spinner} {elapsed} {wide_msg}",
        _ => "{spinner} {elapsed} [{bar:24}] {pos}/{len} histories {wide_msg}",
    };
    bar.set_style(ProgressStyle::with_template(template).expect("the template is well formed").progress_chars("=> "));
    bar.set_draw_target(ProgressDrawTarget::stderr());
    while !bar.is_finished() {
        let search = control.progress();
        bar.set_message(match search.steps {
            0 => String::new(),
            steps => format!("{} of {} operations placed, {} steps", search.placed, search.total, HumanCount(steps)),
        });
        bar.tick();
        thread::sleep(REFRESH);
    }
}
