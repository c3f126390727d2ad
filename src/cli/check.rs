//! `pine check`: checks every history, in parallel, and prints each result as soon as those before it are out.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use anyhow::Result;

use super::arguments::{CheckRequest, Format};
use super::console::Console;
use super::progress::Progress;
use super::render::{Rendered, Renderer};
use super::reports::Reports;
use super::sources::{self, Kind, Source};
use super::status::Status;
use super::summary::closing_table;
use crate::check::Checker;
use crate::limits::Control;
use crate::report::{Entry, Inert};

pub(super) fn run(request: CheckRequest, console: &Console) -> Result<Status> {
    let control = Control::default();
    let checker = Checker::new(request.options)?.with_control(control.clone());
    let paths = sources::or_default(request.paths)?;
    let sources = sources::find(&paths);
    let is_batch = !matches!((&sources[..], &paths[..]), ([source], [path]) if source.path == *path);
    let reports = request.report.map(|folder| Reports::create(folder, &sources, is_batch)).transpose()?;
    interrupt_on_ctrl_c(control.clone());

    let is_typed = sources.iter().any(|source| matches!(source.kind, Kind::StandardInput)) && io::stdin().is_terminal();
    let batch = Batch {
        checker,
        sources: &sources,
        renderer: Renderer { console, format: request.format, reports: reports.as_ref(), is_batch },
        progress: if is_typed { Progress::NONE } else { Progress::start(sources.len(), &control) },
        started: AtomicUsize::new(0),
        queue: Mutex::default(),
    };
    let Queue { entries, status, .. } = batch.check_all();

    if is_batch && request.format == Format::Text {
        console.print(&closing_table(&entries, console.palette));
    }
    if let Some(reports) = reports.filter(|_| is_batch) {
        announce_index(reports.write_index(&entries).as_deref(), request.format, console);
    }
    Ok(status)
}

/// The first Ctrl-C ends the checks with unknown verdicts, and the second ends the process.
fn interrupt_on_ctrl_c(control: Control) {
    // Without a handler Ctrl-C still ends the process, so a failure to set one is no reason to stop.
    let _ = ctrlc::set_handler(move || {
        if control.is_interrupted() {
            std::process::exit(Status::Unknown.code().into());
        }
        control.interrupt();
    });
}

fn announce_index(index: Result<&Path, &io::Error>, format: Format, console: &Console) {
    match index {
        Ok(index) if format == Format::Text => console.print(&format!("Reports: {}\n", Inert(index.display()))),
        Ok(_) => {}
        Err(error) => console.note(&console.warning(format_args!("no index was written: {}", Inert(error)))),
    }
}

struct Batch<'a> {
    checker: Checker,
    sources: &'a [Source],
    renderer: Renderer<'a>,
    progress: Progress,
    started: AtomicUsize,
    queue: Mutex<Queue>,
}

#[derive(Default)]
struct Queue {
    /// Results that wait for an earlier one, by their place in the order.
    waiting: BTreeMap<usize, Rendered>,
    /// One for each result printed.
    entries: Vec<Entry>,
    status: Status,
}

impl Batch<'_> {
    fn check_all(self) -> Queue {
        if self.sources.len() == 1 {
            self.checker.on_pool(|| self.work());
        } else {
            // One loop for each thread. With a task for each history, a thread that waits inside one check
            // could take up a whole other history while the first one's clock runs.
            self.checker.on_pool(|| rayon::broadcast(|_| self.work()));
        }
        self.queue.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self) {
        loop {
            let place = self.started.fetch_add(1, Relaxed);
            let Some(source) = self.sources.get(place) else { return };
            let result = self.checker.check_with(|wanted, budget| source.read(wanted, budget));
            self.deliver(place, self.renderer.render(place, source, &result));
            if place + 1 == self.sources.len() {
                // The process is about to end, which frees a large history faster than its destructors do.
                std::mem::forget(result);
            }
        }
    }

    fn deliver(&self, place: usize, rendered: Rendered) {
        let queue = &mut *self.queue.lock().unwrap_or_else(PoisonError::into_inner);
        self.progress.advance();
        queue.waiting.insert(place, rendered);
        while let Some(next) = queue.waiting.remove(&queue.entries.len()) {
            self.progress.aside(|| next.print(self.renderer.console));
            queue.status = queue.status.max(next.status);
            queue.entries.push(next.entry);
        }
    }
}
