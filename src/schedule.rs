//! Every technique, in the order tried. The first answer counts.
//!
//! A row says what its technique needs of a question, what it can find, and how it spends its steps. The schedule tries a
//! row only where its needs are met, and a technique that `Guesses` cannot, by its type, say "invalid".
//!
//! A technique stays only while some history takes twice the steps without it, which `search/tests/worth.rs` checks.
//! The table in `docs/architecture.md` is made from this one.

use crate::objects::{FACTS, counter, custom, lock, queue, register, set, versioned_register};
use crate::search::Method::{Decides, Guesses, Refutes};
use crate::search::Need::{
    BuiltInValidity, FreshReads, MainQuestion, NoHints, OneKey, Ranks, RealTime, Register, Registers, Rising,
    UsersModel, WritesInRealTime,
};
use crate::search::Run::{Afresh, InTurns, Once};
use crate::search::{Schedule, Technique, guess, propagate, relax, room, walk};

pub(crate) static SCHEDULE: Schedule = Schedule(&[
    // These work from the operations as they are, so they come before any table is built.
    Technique {
        name: "hinted-order",
        needs: &[Ranks],
        method: Guesses(Once(guess::hinted_order)),
        summary: "sorts the operations by their hints",
    },
    Technique {
        name: "short-register",
        needs: &[RealTime, NoHints, FreshReads, OneKey],
        method: Decides(Once(register::short_register)),
        summary: "in a short history of a register, places each write when an operation falls due",
    },
    Technique {
        name: "by-version",
        needs: &[versioned_register::MODEL, BuiltInValidity, OneKey],
        method: Decides(Once(versioned_register::by_version)),
        summary: "sorts by version, and matches crashed writes to the missing versions",
    },
    Technique {
        name: "lock-sweep",
        needs: &[lock::MODEL, WritesInRealTime, BuiltInValidity, OneKey],
        method: Decides(InTurns(lock::lock_sweep)),
        summary: "a layered search that keeps each hold as short as it can be",
    },
    Technique {
        name: "read-order",
        needs: &[set::MODEL, RealTime, FreshReads, OneKey],
        method: Decides(Once(set::read_order)),
        summary: "where there are removes, searches only the order of the reads",
    },
    Technique {
        name: "unique-queue",
        needs: &[queue::MODEL, RealTime, NoHints, FreshReads, OneKey],
        method: Decides(Once(queue::unique_queue)),
        summary: "where elements are unique, enqueues late and dequeues early",
    },
    Technique {
        name: "repeated-queue",
        needs: &[queue::MODEL, RealTime, NoHints, FreshReads, OneKey],
        method: Decides(InTurns(queue::repeated_queue)),
        summary: "a layered search that places an operation only when it is due",
    },
    // These compile the model, but build no graph.
    Technique {
        name: "stale-read",
        needs: &[RealTime, BuiltInValidity, OneKey, Register],
        method: Refutes(Once(register::stale_read)),
        summary: "finds a read whose every source was overwritten",
    },
    Technique {
        name: "zones",
        needs: &[RealTime, FreshReads, OneKey, Register],
        method: Guesses(Once(register::zones)),
        summary: "where values are unique, sorts each write with its reads, by real time and the hints",
    },
    Technique {
        name: "hinted-sweep",
        needs: &[Ranks, RealTime, OneKey],
        method: Guesses(Once(guess::hinted_sweep)),
        summary: "places the lowest-ranked operation that the model accepts, with the crashed writes that it needs",
    },
    // These go over the graph of hard edges once.
    Technique {
        name: "blocks",
        needs: &[FreshReads, OneKey, Register],
        method: Decides(Once(register::blocks)),
        summary: "where values are unique, sorts each write with its reads, by the graph",
    },
    Technique {
        name: "room",
        needs: &[Rising],
        method: Refutes(Once(room::room)),
        summary: "finds more writes than fit between two reads, or too few",
    },
    // These take turns until one answers.
    Technique {
        name: walk::NAME,
        needs: &[],
        method: Decides(InTurns(walk::walk)),
        summary: "the paper's search, which always answers in the end, and at once if the hard edges have a cycle",
    },
    Technique {
        name: "counter-tiling",
        needs: &[counter::MODEL, BuiltInValidity, Rising],
        method: Decides(InTurns(counter::tiling)),
        summary: "a layered search that goes up through the sums",
    },
    Technique {
        name: "counter-offsets",
        needs: &[counter::MODEL, OneKey],
        method: Guesses(InTurns(counter::offsets)),
        summary: "where the counter can fall, a layered search that keeps each total of crashed adds",
    },
    Technique {
        name: "forced-queue",
        needs: &[queue::MODEL, FreshReads, OneKey],
        method: Decides(Afresh(queue::forced_queue)),
        summary: "works out the order that the unique elements force",
    },
    Technique {
        name: "learned-register",
        needs: &[UsersModel, RealTime, FreshReads, OneKey],
        method: Decides(Afresh(custom::learned_register)),
        summary: "finds that the model's steps are a register's, and decides that register",
    },
    Technique {
        name: "repair",
        needs: &[MainQuestion, BuiltInValidity, Registers],
        method: Guesses(InTurns(guess::repair)),
        summary: "moves operations in a nearly right order until all fit",
    },
    Technique {
        name: "relaxation",
        needs: &[MainQuestion],
        method: Refutes(Afresh(relax::each_part)),
        summary: "asks without the hints, about each key alone, and about each register alone",
    },
    Technique {
        name: "retries",
        needs: &[],
        method: Guesses(InTurns(guess::retries)),
        summary: "a walk that goes over the stretch before its sticking point again, differently",
    },
    Technique {
        name: "propagation",
        needs: &[BuiltInValidity],
        method: Decides(InTurns(|question| propagate::propagation(question, FACTS))),
        summary: "draws the edges and counts that a built-in object's facts force, and then walks",
    },
    Technique {
        name: "stronger-level",
        needs: &[MainQuestion],
        method: Guesses(Afresh(guess::stronger_level)),
        summary: "asks for an order at a stronger level",
    },
    Technique {
        name: "window",
        needs: &[WritesInRealTime, FreshReads, OneKey, Register],
        method: Refutes(InTurns(relax::window)),
        summary: "asks about the stretch before the sticking point alone",
    },
]);
