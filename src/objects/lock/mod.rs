//! `owned-mutex`, `reentrant-mutex` and `semaphore`: locks that know who holds them, and that may hand out fences.

mod calls;
mod closure;
mod configuration;
mod exclusive;
mod facts;
mod moves;
mod needs;
mod owners;
mod proof;
mod request;
mod semaphore;
mod sweep;

use std::sync::Arc;

use exclusive::Exclusive;
use semaphore::Semaphore;
pub(crate) use sweep::lock_sweep;

use super::object::{Build, Capacity, Object, Settings};
use super::signs::names_lock_owners;
use crate::model::{AnyModel, erase};
use crate::search::Need;

pub(crate) const MODEL: Need = Need::Model("a lock with owners", |model| calls::Rules::of(model).is_some());

const fn lock(name: &'static str, capacity: Option<Capacity>, build: Build) -> Object {
    Object {
        fits: names_lock_owners,
        capacity,
        explainer: &proof::LockExplainer,
        restate: owners::name_in_crashed_operations,
        ..Object::new(name, &["acquire", "release"], build)
    }
}

pub(super) static OWNED_MUTEX: Object = lock("owned-mutex", None, |settings| starting_free(settings, exclusive(1)));

pub(super) static REENTRANT_MUTEX: Object =
    lock("reentrant-mutex", Some(Capacity { is_needed: false, build: exclusive }), |settings| {
        starting_free(settings, exclusive(usize::MAX))
    });

pub(super) static SEMAPHORE: Object =
    lock("semaphore", Some(Capacity { is_needed: true, build: shared }), |settings| starting_free(settings, shared(1)));

fn exclusive(capacity: usize) -> Arc<dyn AnyModel> {
    erase(Exclusive { capacity })
}

fn shared(capacity: usize) -> Arc<dyn AnyModel> {
    erase(Semaphore { capacity })
}

fn starting_free(settings: Settings<'_>, model: Arc<dyn AnyModel>) -> Result<Arc<dyn AnyModel>, String> {
    settings.initial_as("nil, since such a lock starts free", |_| None::<()>).map(|()| model)
}
