//! Pine checks the histories that [Jepsen](https://jepsen.io) records against a consistency level.
//!
//! Make a [`Checker`] from [`Options`], give it a history, and read the [`Outcome`]:
//!
//! ```
//! use pine::{Checker, Options, Verdict};
//!
//! // Linearizable, but not in the order of etcd's revisions: the read at revision 12 missed the write at 12.
//! let history = r#"
//!     {:process 0, :type :invoke, :f :write, :value "red"}
//!     {:process 1, :type :invoke, :f :write, :value "blue"}
//!     {:process 0, :type :ok, :f :write, :value "red", :revision 11}
//!     {:process 1, :type :ok, :f :write, :value "blue", :revision 12}
//!     {:process 2, :type :invoke, :f :read}
//!     {:process 2, :type :ok, :f :read, :value "red", :revision 12}"#;
//!
//! assert_eq!(Checker::new(Options::default())?.check_str(history)?.verdict(), Verdict::Valid);
//!
//! let with_hints = Checker::new(Options::default().with("consistency", "linearizable-hints")?)?;
//! assert_eq!(with_hints.check_str(history)?.verdict(), Verdict::Invalid);
//! # Ok::<(), pine::Error>(())
//! ```
//!
//! To check a test of your own, in your own types, see [`harness`].
//! To go beyond what is built in, implement [`Model`], [`Oracle`] or [`Validity`].
//!
//! The Cargo features `cli` and `jni`, on by default, add the `pine` command and the native half of the Jepsen plugin.
//! The library needs neither, so depend on it with `default-features = false`.

// Some code serves only a front end. The default build finds whatever serves none.
#![cfg_attr(not(all(feature = "cli", feature = "jni")), allow(dead_code, unused_imports))]

// In the order of the data's flow: a module imports only from those above it.
mod mention;

mod error;

mod limits;

mod cores;
mod edn;

mod history;

mod input;

mod model;

mod order;

mod certificate;

mod search;

mod outcome;

mod explain;

mod objects;

mod schedule;

mod options;

mod stored;

mod check;

mod report;

pub mod harness;

#[cfg(feature = "jni")]
mod jni;

#[cfg(feature = "cli")]
mod cli;

pub use check::Checker;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
pub use edn::Value;
pub use error::{Cause, Error, ErrorKind};
pub use history::Op;
#[cfg(fuzzing)]
pub use input::invariants;
pub use limits::Control;
pub use model::{Model, State, Stepper, Validity};
pub use options::{Consistency, Options};
pub use order::{Oracle, Order};
pub use outcome::{Outcome, Verdict};
pub use report::ProofStep;
