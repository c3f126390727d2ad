//! `pine check`: checks every history, in parallel, and prints each result as soon as those before it are out.

use std::convert::Infallible;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anyhow::Result;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::arguments::{CheckRequest, Format};
use super::console::Console;
use super::printer::Printer;
use super::progress::Progress;
use super::render::{Rendered, Renderer};
use super::reports::Reports;
use super::sources::{self, Kind, Source};
use super::status::Status;
use super::summary::closing_table;
use crate::check::Checker;
use crate::limits::Control;
use crate::report::{Entry, Inert};
use crate::stored::RESULTS;

/// Too short to notice. Writing each small history's result would take a good part of the time that checking it does.
const PRINTING_INTERVAL: Duration = Duration::from_millis(30);

pub(super) fn run(request: CheckRequest, console: &Console) -> Result<Status> {
    let control = Control::default();
    let uses_stored = request.options.as_ref().is_ok_and(|options| !options.ignores_stored);
    let checker = request.options.map(|options| Checker::unsettled(options).with_control(control.clone()));
    let paths = sources::or_default(request.paths);
    let named = paths.as_deref().unwrap_or_default();
    if let (Ok(checker), 2..) = (&checker, named.len()) {
        checker.warm_up();
    }
    let sources = sources::find(named);
    let is_batch = paths.is_ok() && !matches!((&sources[..], named), ([source], [path]) if source.path == *path);
    let reports = request.report.map(|folder| Reports::cleared(folder, &sources, is_batch));
    let checker = checker?;
    paths?;
    // `--staleness 3` is no check by itself, but a run's own options may complete it.
    if let Err(error) = checker.clone().settled()
        && !(uses_stored && sources.iter().filter_map(Source::run).any(|run| run.join(RESULTS).exists()))
    {
        return Err(error.into());
    }
    let reports = reports.map(Reports::create).transpose()?;
    interrupt_on_ctrl_c(&control);

    let is_typed = sources.iter().any(|source| matches!(source.kind, Kind::StandardInput)) && io::stdin().is_terminal();
    let batch = Batch {
        checker,
        sources: &sources,
        renderer: Renderer { console, format: request.format, reports: reports.as_ref(), is_batch },
        started: AtomicUsize::new(0),
    };
    let progress = if is_typed { Progress::NONE } else { Progress::start(sources.len(), &control) };
    let (entries, status) = batch.check_all(Printer::new(console, progress, sources.len()));

    if is_batch && request.format == Format::Text {
        console.print(&closing_table(&entries, console.palette));
    }
    if let Some(reports) = reports.filter(|_| is_batch) {
        announce_index(reports.write_index(&entries).as_deref(), request.format, console);
    }
    Ok(status)
}

/// The first Ctrl-C ends the checks with unknown verdicts, and the second ends the process.
fn interrupt_on_ctrl_c(control: &Control) {
    let is_interrupted = control.interruption();
    // Without a handler Ctrl-C still ends the process, so a failure to set one is no reason to stop.
    let _ = flag::register_conditional_shutdown(SIGINT, Status::Unknown.code().into(), Arc::clone(is_interrupted))
        .and_then(|_| flag::register(SIGINT, Arc::clone(is_interrupted)));
}

fn announce_index(index: Result<&Path, &io::Error>, format: Format, console: &Console) {
    match index {
        Ok(index) if format == Format::Text => console.print(&format!("Reports: {}\n", Inert(index.display()))),
        Ok(_) => {}
        Err(error) => console.note(&console.warning(format_args!("no index was written: {}", Inert(error)))),
    }
}

/// Raises its flag if its thread panics, so that no other waits for that thread's result.
struct PanicWitness<'a>(&'a AtomicBool);

impl Drop for PanicWitness<'_> {
    fn drop(&mut self) {
        self.0.fetch_or(std::thread::panicking(), Relaxed);
    }
}

struct Batch<'a> {
    checker: Checker,
    sources: &'a [Source],
    renderer: Renderer<'a>,
    started: AtomicUsize,
}

impl Batch<'_> {
    fn check_all(&self, printer: Printer<'_>) -> (Vec<Entry>, Status) {
        let shared = Mutex::new(printer);
        let printer = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        let has_panicked = AtomicBool::new(false);
        // Every earlier history has a thread of its own, so the turn comes.
        let print_early = |place, text: &str| {
            while !printer().try_print_early(place, text) && !has_panicked.load(Relaxed) {
                std::thread::sleep(PRINTING_INTERVAL);
            }
        };
        // One loop for each thread. With a task for each history, a thread that waits inside one check
        // could take up a whole other history while the first one's clock runs.
        let check_the_rest = || {
            let _witness = PanicWitness(&has_panicked);
            while let Some((place, result)) = self.check_next(&print_early) {
                printer().add(place, result);
            }
        };
        if self.sources.len() == 1 {
            self.checker.on_pool(check_the_rest);
        } else {
            // Nothing is sent here: the sender is dropped when the last thread ends, even by a panic.
            let (working, ended) = mpsc::channel::<Infallible>();
            let work = move || {
                let _working = &working;
                check_the_rest();
            };
            self.checker.on_each_thread(work, || {
                while ended.recv_timeout(PRINTING_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    printer().flush();
                }
            });
        }
        shared.into_inner().unwrap_or_else(PoisonError::into_inner).finish()
    }

    /// The first history that no thread has taken, with its place.
    fn check_next(&self, print_early: &dyn Fn(usize, &str)) -> Option<(usize, Rendered)> {
        let place = self.started.fetch_add(1, Relaxed);
        let source = self.sources.get(place)?;
        let read = |wanted: &_, budget: &_| source.read(wanted, budget);
        let result = source.run().map_or_else(|| self.checker.reply(read), |run| self.checker.check_run(run, &read));
        let rendered = self.renderer.render(place, source, &result, &|text| print_early(place, text));
        if place + 1 == self.sources.len() {
            // The process is about to end, which frees a large history faster than its destructors do.
            std::mem::forget(result);
        }
        Some((place, rendered))
    }
}
