//! Options in, outcome out: the one entry that every front end calls.

mod any_initial;
mod doubts;
mod findings;
mod further;
mod hint_doubts;
mod lacks;
mod memory;
mod nil_reads;
mod plan;
mod repeat;
mod run;
mod setup;
mod strongest;
mod valid_from;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::cores::FEWEST_SHARED;
use crate::edn::Value;
use crate::error::{Error, Halt};
use crate::history::{History, Wanted};
use crate::input;
use crate::limits::{Budget, Control, unless_overdue};
use crate::model::{Extras, Model};
use crate::options::Options;
use crate::outcome::{Outcome, Refusal, Reply, Review, Times, Verdict};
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
    /// How the options contradict each other, if they do.
    objection: Option<Error>,
    /// Started on first use: a small history is checked before a thread could start.
    pool: Arc<OnceLock<Option<ThreadPool>>>,
}

impl Shared {
    fn new(options: Options, pool: Arc<OnceLock<Option<ThreadPool>>>) -> Arc<Self> {
        let plan = Plan::unsettled(options);
        Arc::new(Self { objection: plan.settle().err(), plan, pool })
    }
}

impl Checker {
    /// Fails if the options contradict each other.
    pub fn new(options: Options) -> Result<Self, Error> {
        Self::unsettled(options).settled()
    }

    /// For stored runs, whose own options may complete these. Until they do, every check is refused.
    pub(crate) fn unsettled(options: Options) -> Self {
        Self { shared: Shared::new(options, Arc::default()), control: Control::default() }
    }

    pub(crate) fn settled(self) -> Result<Self, Error> {
        self.shared.objection.clone().map_or(Ok(self), Err)
    }

    /// With the same threads and control.
    fn with_options(&self, options: Options) -> Self {
        Self { shared: Shared::new(options, Arc::clone(&self.shared.pool)), control: self.control.clone() }
    }

    fn options(&self) -> &Options {
        &self.shared.plan.options
    }

    /// Before any inference.
    pub(crate) fn recorded_options(&self) -> Value {
        self.shared.plan.recorded(None, None)
    }

    /// The same checker, stopped by this control.
    pub fn with_control(&self, control: Control) -> Self {
        Self { shared: Arc::clone(&self.shared), control }
    }

    /// The same checker with a model, which its options must not have already.
    pub(crate) fn with_specification<M: Model>(&self, model: M, extras: Extras<M>) -> Result<Self, Error> {
        if self.options().model.is_some() {
            return Err(Error::options(
                "the options name a model, but operations are checked against their specification",
            ));
        }
        self.with_options(self.options().clone().with_model_and(model, extras)).settled()
    }

    /// Checks a history file of any format, or a run's directory. A run is checked with the options that its test
    /// stored, where these options do not say otherwise; of several Pine checkers, the gravest outcome is returned.
    pub fn check_path(&self, path: impl AsRef<Path>) -> Result<Outcome, Error> {
        let path = path.as_ref();
        let read = |wanted: &_, budget: &_| input::read_path(path, wanted, budget);
        self.on_pool(|| match if path.is_dir() { Some(path) } else { input::run_of(path) } {
            Some(run) => self.check_run(run, &read).map_err(|refusal| refusal.error),
            None => self.check_with(read),
        })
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

    /// [`Self::check_with`], for a front end that shows a refusal as a result.
    pub(crate) fn reply(&self, read: impl FnOnce(&Wanted, &Budget) -> Result<History, Halt>) -> Reply {
        self.check_with(read).map_err(|error| self.refusal(error))
    }

    fn refusal(&self, error: Error) -> Box<Refusal> {
        Box::new(Refusal { error, options: self.recorded_options(), review: Review::default() })
    }

    /// Starts the clock, reads the history on this thread, and checks it.
    pub(crate) fn check_with(
        &self,
        read: impl FnOnce(&Wanted, &Budget) -> Result<History, Halt>,
    ) -> Result<Outcome, Error> {
        let plan = &self.shared.plan;
        self.shared.objection.clone().map_or(Ok(()), Err)?;
        let budget = Budget::new(
            plan.options.time_limit,
            plan.options.memory_limit.unwrap_or_else(memory::default_limit),
            self.control.clone(),
        );
        let start = Instant::now();
        let mut read_time = None;
        let check = || -> Result<Outcome, Halt> {
            let history = read(&plan.wanted, &budget)?;
            let (file, read) = (history.file.clone(), *read_time.insert(start.elapsed()));
            let is_shared = history.operations.len() >= FEWEST_SHARED;
            let check = || findings::check(self, history, &budget);
            let outcome = if is_shared { self.on_pool(check) } else { check() };
            plan.refuse_several_outcomes()?;
            match (outcome, file) {
                (Ok(outcome), _) => Ok(Outcome { times: Times { read, ..outcome.times }, ..outcome }),
                (Err(Halt::Error(error)), Some(file)) => Err(error.in_file(&file).into()),
                (Err(halt), _) => Err(halt),
            }
        };
        let checked = without_panics(|| unless_overdue(check));
        self.control.set_deadline(None);
        let mut outcome = match checked?.unwrap_or_else(|cause| Err(cause.into())) {
            Ok(outcome) => outcome,
            Err(Halt::Error(error)) => return Err(error),
            Err(Halt::Limit(cause)) => Outcome {
                times: Times { read: read_time.unwrap_or_else(|| start.elapsed()), ..Times::default() },
                ..Outcome::new(Verdict::Unknown(cause), self.recorded_options(), budget.memory_limit())
            },
        };
        outcome.denies_warnings = plan.options.denies_warnings;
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
        match self.batch_pool() {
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

    /// Starts those threads, and has one look up the memory limit, while the caller lists its histories.
    pub(crate) fn warm_up(&self) {
        if let Some(pool) = self.batch_pool() {
            pool.spawn(|| _ = memory::default_limit());
        }
    }

    /// Never rayon's own, since the caller could be one of its threads and never come to its share.
    fn batch_pool(&self) -> Option<&ThreadPool> {
        // It is kept, because ending threads takes as long as checking a few small histories.
        static SPARE: OnceLock<Option<ThreadPool>> = OnceLock::new();
        self.pool().or_else(|| SPARE.get_or_init(|| ThreadPoolBuilder::new().build().ok()).as_ref())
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
