//! What to rule out first, for each system, when a history fails only with its hints.

use crate::mention::option;

pub(super) fn etcd() -> String {
    "A usual mistake is to record a key's mod_revision instead of the response's header.revision.".to_owned()
}

pub(super) fn holipaxos() -> String {
    "A usual cause is a write that was sent again: HoliPaxos applies each attempt, and the hint is the last one's."
        .to_owned()
}

pub(super) fn redis_raft() -> String {
    "A usual mistake is to take :last-applied before or after a read, instead of as it runs.".to_owned()
}

pub(super) fn yugabyte() -> String {
    format!(
        "Usual mistakes are to record a read's time from before it restarted, and to compare tablets with {}.",
        option("hint-scope").word("global")
    )
}

pub(super) fn zookeeper() -> String {
    format!(
        "A usual mistake is to record a read's mzxid instead of the zxid in its reply's header; mzxid compares only under {}.",
        option("hint-scope").word("key")
    )
}

pub(super) fn gryff() -> String {
    format!(
        "Usual mistakes are to record a carstamp in another order than [Ts Cid Rmwc], and to compare keys with {}.",
        option("hint-scope").word("global")
    )
}

pub(super) fn epaxos() -> String {
    format!("{} EPaxos Revisited needs {}.", epaxos_revisited(), option("system").word("epaxos-revisited"))
}

pub(super) fn epaxos_revisited() -> String {
    "Usual mistakes are servers that answer before they execute, and a :seq or :deps from before the commit.".to_owned()
}

pub(super) fn erwin() -> String {
    "Usual mistakes are a :seq-idx that starts again in a new view, and hints on an append that was sent more than once."
        .to_owned()
}

pub(super) fn skyros() -> String {
    "Usual mistakes are a raw consensus index as a read's :c-idx with no :applied beside it, and hints on a write that was sent more than once."
        .to_owned()
}
