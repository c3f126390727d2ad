//! A lock that one owner holds at a time, up to `capacity` times over.
//!
//! If a crashed acquire of unknown owner takes the free lock, the choice of owner is put off until an operation names one.

use super::request::{Request, anyone};
use crate::edn::Value;
use crate::history::Op;
use crate::model::Model;
use crate::objects::shown;

pub(super) struct Exclusive {
    pub capacity: usize,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Holding {
    /// `None` if the lock is free, or may be anyone's.
    owner: Option<Value>,
    holds: usize,
    /// Whether this holder has the highest fence.
    is_fenced: bool,
    highest_fence: Option<i128>,
}

impl Exclusive {
    fn refusal(&self, lock: &Holding, request: &Request) -> Option<&'static str> {
        let is_foreign = lock.owner.is_some() && request.owner.is_some() && lock.owner != request.owner;
        match request.is_acquire {
            _ if is_foreign => Some("another owner holds the lock"),
            false if lock.holds == 0 => Some("the lock is free"),
            true if lock.holds == self.capacity => Some("its owner holds the lock as often as it may"),
            true if lock.is_fenced && request.fence.is_some_and(|own| Some(own) != lock.highest_fence) => {
                Some("its owner holds the lock with another fence")
            }
            true if !lock.is_fenced && !request.may_follow(lock.highest_fence) => {
                Some("its fence does not exceed an earlier holder's")
            }
            _ => None,
        }
    }
}

impl Model for Exclusive {
    type State = Holding;
    type Action = Request;

    fn initial(&self) -> Holding {
        Holding::default()
    }

    fn action(&self, op: Op<'_>) -> Result<Request, String> {
        Request::of(op)
    }

    fn is_read(&self, _: &Request) -> bool {
        false
    }

    fn step(&self, lock: &mut Holding, request: &Request) -> bool {
        if self.refusal(lock, request).is_some() {
            return false;
        }
        let holds = if request.is_acquire { lock.holds + 1 } else { lock.holds - 1 };
        *lock = Holding {
            owner: lock.owner.take().or_else(|| request.owner.clone()).filter(|_| holds > 0),
            holds,
            is_fenced: holds > 0 && (lock.is_fenced || request.fence.is_some()),
            highest_fence: lock.highest_fence.max(request.fence),
        };
        true
    }

    fn show(&self, lock: &Holding) -> Value {
        let owner = if lock.holds == 0 { Value::NIL } else { lock.owner.clone().unwrap_or_else(anyone) };
        let holds = (self.capacity > 1).then(|| ("holds", shown::integer(lock.holds as i128)));
        let fence = lock.highest_fence.map(|fence| ("fence", shown::integer(fence)));
        let entries = [("owner", owner)].into_iter().chain(holds).chain(fence);
        Value::map(entries.map(|(name, value)| (Value::keyword(name), value)))
    }

    fn objection(&self, lock: &Holding, request: &Request) -> Option<String> {
        self.refusal(lock, request).map(str::to_owned)
    }
}
