//! What to simulate.

use std::num::NonZeroUsize;
use std::str::FromStr;

use clap::Parser as _;
use clap_derive::{Parser, ValueEnum};

/// Prints a simulated history.edn. The same options always give the same history.
#[derive(Clone, Debug, Parser)]
#[command(name = "simulate")]
pub struct Config {
    /// The object that clients operate on
    #[arg(long, value_enum, default_value = "register")]
    pub(crate) model: Model,
    /// The system whose hints :ok operations carry [default: no hints]
    #[arg(long, value_enum)]
    pub(crate) system: Option<System>,
    /// How many operations are invoked
    #[arg(long, default_value_t = 1000)]
    pub(crate) operations: usize,
    /// How many clients run, each in a closed loop
    #[arg(long, default_value = "10")]
    pub(crate) clients: NonZeroUsize,
    /// How many independent objects there are; above 1, values are [key value]
    #[arg(long, default_value = "1")]
    pub(crate) keys: NonZeroUsize,
    /// Draw written values from 0..N [default: every value is unique]
    #[arg(long, value_name = "N")]
    pub(crate) values: Option<NonZeroUsize>,
    /// The share of reads, or of dequeues
    #[arg(long, default_value_t = 0.33)]
    pub(crate) reads: f64,
    /// The share of a register's plain writes that delete it, by writing nil
    #[arg(long, default_value_t = 0.0)]
    pub(crate) deletes: f64,
    /// The share of writes that are a counter's :inc, a set's :remove, a queue's :drain, or a :delete
    #[arg(long, default_value_t = 0.0)]
    pub(crate) others: f64,
    /// The share of a counter's adds that are negative
    #[arg(long, default_value_t = 0.0)]
    pub(crate) falls: f64,
    /// A semaphore's permits, or the most holds of a reentrant mutex
    #[arg(long, value_name = "N", default_value = "2")]
    capacity: NonZeroUsize,
    /// The share of operations that end in :info; half of those take effect, some long afterwards
    #[arg(long, default_value_t = 0.0)]
    pub(crate) crashes: f64,
    /// Let a read miss up to N writes [default: 4 for zookeeper and gryff, else 0]
    ///
    /// The history is then sequential, ordered-sequential, and of bounded staleness with K = N + 1.
    #[arg(long, value_name = "N")]
    lag: Option<usize>,
    /// Read a log up to N entries behind its end
    #[arg(long, value_name = "N", default_value_t = 50)]
    pub(crate) reader_lag: usize,
    /// How many leaders the system has, one after another
    #[arg(long, default_value = "1")]
    pub(crate) views: NonZeroUsize,
    /// Leave out Erwin's :leader, and with it the soft edges
    #[arg(long)]
    pub(crate) no_leader: bool,
    /// A fault to inject once, late in the run
    #[arg(long, value_enum)]
    pub(crate) bug: Option<Bug>,
    /// The seed of every random choice
    #[arg(long, default_value_t = 0)]
    pub(crate) seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Model {
    Register,
    CasRegister,
    VersionedRegister,
    MultiRegister,
    Mutex,
    OwnedMutex,
    ReentrantMutex,
    Semaphore,
    Counter,
    Set,
    FifoQueue,
    UnorderedQueue,
    Log,
    Kv,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum System {
    Generic,
    Etcd,
    Holipaxos,
    RedisRaft,
    Yugabyte,
    Zookeeper,
    Gryff,
    VectorClock,
    Epaxos,
    EpaxosRevisited,
    Erwin,
    Skyros,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Bug {
    /// A read misses a write that had returned: not linearizable
    StaleRead,
    /// A lock with owners is granted while others hold it: not linearizable
    DoubleGrant,
    /// HoliPaxos applies a retried write twice: on a register, only hints show it
    Retry,
    /// Two EPaxos replicas break a dependency cycle differently: only hints show it
    CycleBreaking,
    /// An EPaxos read runs before a write that it depends on: only hints show it
    MissedDependency,
    /// EPaxos writes do not conflict, so a replica applies an old one last: not linearizable
    BlindWrite,
}

impl Model {
    pub(crate) fn has_owners(self) -> bool {
        matches!(self, Model::OwnedMutex | Model::ReentrantMutex | Model::Semaphore)
    }
}

impl Config {
    pub(crate) fn capacity(&self) -> usize {
        if self.model == Model::OwnedMutex { 1 } else { self.capacity.get() }
    }

    pub(crate) fn lag(&self) -> usize {
        let reads_locally = matches!(self.system, Some(System::Zookeeper | System::Gryff));
        self.lag.unwrap_or(if reads_locally { 4 } else { 0 })
    }

    pub(crate) fn validate(&self) -> Result<(), String> {
        use System::{Epaxos, EpaxosRevisited, Erwin, Holipaxos, Skyros, VectorClock};
        let require = |holds: bool, message: &str| if holds { Ok(()) } else { Err(message.to_owned()) };
        require((0.0..=1.0).contains(&self.reads), "--reads is a share, from 0 to 1")?;
        require((0.0..=1.0).contains(&self.deletes), "--deletes is a share, from 0 to 1")?;
        require((0.0..=1.0).contains(&self.others), "--others is a share, from 0 to 1")?;
        require((0.0..=1.0).contains(&self.falls), "--falls is a share, from 0 to 1")?;
        require((0.0..=1.0).contains(&self.crashes), "--crashes is a share, from 0 to 1")?;
        require(self.system != Some(Erwin) || self.model == Model::Log, "erwin needs --model log")?;
        let reads_in_order = matches!(self.system, Some(Epaxos | EpaxosRevisited | Erwin | Skyros | VectorClock));
        require(!reads_in_order || self.lag() == 0, "this system has no lagging replicas")?;

        let unique_register = self.model == Model::Register && self.values.is_none() && self.deletes == 0.0;
        require(
            self.bug.is_none() || self.others == 0.0 || self.model == Model::VersionedRegister,
            "--others could hide this bug",
        )?;
        match self.bug {
            None => Ok(()),
            Some(Bug::StaleRead) => require(
                matches!(
                    self.model,
                    Model::Register | Model::CasRegister | Model::VersionedRegister | Model::Set | Model::Kv
                ) && self.lag() == 0,
                "a stale read needs a register, a set or kv, and no lag",
            ),
            Some(Bug::DoubleGrant) => require(self.model.has_owners(), "this bug needs a lock with owners"),
            Some(Bug::Retry) => require(
                self.system == Some(Holipaxos) && (unique_register || self.model == Model::Counter),
                "this bug needs holipaxos, and a counter or a register with unique values",
            ),
            Some(Bug::CycleBreaking | Bug::MissedDependency | Bug::BlindWrite) => require(
                matches!(self.system, Some(Epaxos | EpaxosRevisited)) && unique_register,
                "this bug needs epaxos or epaxos-revisited, and a register with unique values",
            ),
        }
    }
}

/// Parses the flags of `simulate`, such as `--model log --clients 20`.
impl FromStr for Config {
    type Err = clap::Error;

    fn from_str(flags: &str) -> Result<Self, Self::Err> {
        Self::try_parse_from(["simulate"].into_iter().chain(flags.split_whitespace()))
    }
}
