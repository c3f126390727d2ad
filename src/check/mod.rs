//! Options in, outcome out: the one entry that every front end calls.

mod findings;
mod memory;
mod plan;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::edn::Value;
use crate::error::{Error, Halt};
use crate::history::{History, Wanted};
use crate::input;
use crate::limits::{Budget, Control};
use crate::options::Options;
use crate::outcome::{Outcome, Times, Verdict};
use plan::Plan;

/// Checks histories under one set of options. It can be shared between threads.
///
/// ```
/// use pine::{Checker, Options, Verdict};
///
/// let stale_read = "
///     {:process 0, :type :invoke, :f :write, :value 1} {:process 0, :type :ok, :f :write, :value 1}
///     {:process 0, :type :invoke, :f :write, :value 2} {:process 0, :type :ok, :f :write, :value 2}
///     {:process 1, :type :invoke, :f :read}            {:process 1, :type :ok, :f :read, :value 1}";
///
/// let linearizable = Checker::new(Options::default())?;
/// assert_eq!(linearizable.check_str(stale_read)?.verdict(), Verdict::Invalid);
///
/// let sequential = Checker::new(Options::default().with("consistency", "sequential")?)?;
/// assert_eq!(sequential.check_str(stale_read)?.verdict(), Verdict::Valid);
/// # Ok::<(), pine::Error>(())
/// ```
#[derive(Clone)]
pub struct Checker {
    shared: Arc<Shared>,
    control: Control,
}

struct Shared {
    plan: Plan,
    /// Started on first use: a small history is checked before a thread could start.
    pool: OnceLock<Option<ThreadPool>>,
}

impl Checker {
    /// Fails if the options contradict each other.
    pub fn new(options: Options) -> Result<Self, Error> {
        let shared = Shared { plan: Plan::new(options)?, pool: OnceLock::new() };
        Ok(Self { shared: Arc::new(shared), control: Control::default() })
    }

    /// The same checker, stopped by this control.
    pub fn with_control(&self, control: Control) -> Self {
        Self { shared: Arc::clone(&self.shared), control }
    }

    /// The same checker with a model, which its options must not have already.
    pub(crate) fn with_specification(&self, model: impl crate::model::Model) -> Result<Self, Error> {
        let options = self.shared.plan.options.clone();
        if options.model.is_some() {
            return Err(Error::options(
                "the options name a model, but operations are checked against their specification",
            ));
        }
        Ok(Self::new(options.with_model(model))?.with_control(self.control.clone()))
    }

    /// Whether an operation may be checked against a state that is not its key's newest.
    pub(crate) fn looks_back(&self) -> bool {
        !matches!(self.shared.plan.acceptance(), crate::model::Acceptance::Latest)
    }

    /// Checks a history file of any format, or a run's directory.
    pub fn check_path(&self, path: impl AsRef<Path>) -> Result<Outcome, Error> {
        let path = path.as_ref();
        self.on_pool(|| self.check_with(|wanted, budget| input::read_path(path, wanted, budget)))
    }

    /// Checks a history given as text, in any text format.
    pub fn check_str(&self, text: &str) -> Result<Outcome, Error> {
        self.on_pool(|| self.check_with(|wanted, budget| input::read_memory(text.into(), wanted, budget)))
    }

    /// Checks a history given as its events' maps: [`Value`]s, or `edn_rs::Edn` values.
    pub fn check_events<E>(&self, events: impl IntoIterator<Item = E>) -> Result<Outcome, Error>
    where
        E: TryInto<Value, Error: std::fmt::Display>,
    {
        let convert =
            |(at, event): (usize, E)| event.try_into().map_err(|error| Error::input(format!("event {at}: {error}")));
        let events = events.into_iter().enumerate().map(convert).collect::<Result<_, _>>()?;
        self.check_with(|wanted, budget| input::read_values(events, wanted, budget))
    }

    /// Starts the clock, reads the history on this thread, and checks it.
    pub(crate) fn check_with(
        &self,
        read: impl FnOnce(&Wanted, &Budget) -> Result<History, Halt>,
    ) -> Result<Outcome, Error> {
        let plan = &self.shared.plan;
        let budget = Budget::new(
            plan.options.time_limit,
            plan.options.memory_limit.unwrap_or_else(memory::default_limit),
            self.control.clone(),
        );
        let start = Instant::now();
        let mut outcome = without_panics(|| match read(&plan.wanted, &budget) {
            Ok(history) => {
                let file = history.file.clone();
                let read = start.elapsed();
                let outcome = findings::check(self, history, &budget);
                let outcome = outcome.map_err(|error| file.iter().fold(error, |error, file| error.in_file(file)))?;
                Ok(Outcome { times: Times { read, ..outcome.times }, ..outcome })
            }
            Err(Halt::Error(error)) => Err(error),
            Err(Halt::Limit(cause)) => Ok(Outcome {
                verdict: Verdict::Unknown(cause),
                checked: None,
                findings: Vec::new(),
                warnings: Vec::new(),
                times: Times { read: start.elapsed(), ..Times::default() },
                time_left: None,
                memory_limit: budget.memory_limit(),
            }),
        })??;
        outcome.time_left = plan.options.time_limit.map(|limit| limit.saturating_sub(start.elapsed()));
        Ok(outcome)
    }

    /// Runs parallel work on the threads that `jobs` allows.
    pub(crate) fn on_pool<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match self.pool() {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// Runs `work` once on each of those threads, and `meanwhile` on this one. `work` is dropped when all have ended.
    pub(crate) fn on_each_thread(&self, work: impl Fn() + Send + Sync, meanwhile: impl FnOnce()) {
        // The caller could be one of rayon's own threads, and so never come to its share.
        let own = self.pool().is_none().then(|| ThreadPoolBuilder::new().build().ok()).flatten();
        match self.pool().or(own.as_ref()) {
            Some(pool) => pool.in_place_scope(|scope| {
                scope.spawn_broadcast(move |_, _| work());
                meanwhile();
            }),
            None => {
                work();
                drop(work);
                meanwhile();
            }
        }
    }

    /// `None` stands for rayon's own.
    fn pool(&self) -> Option<&ThreadPool> {
        let start = |jobs| ThreadPoolBuilder::new().num_threads(jobs).build().ok();
        self.shared.pool.get_or_init(|| self.shared.plan.options.jobs.and_then(start)).as_ref()
    }
}

/// A panic is a fault in Pine, and must reach no caller as anything else.
fn without_panics<T>(work: impl FnOnce() -> T) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
        Error::internal(format!("internal error: {}", message.unwrap_or("a panic")))
    })
}
