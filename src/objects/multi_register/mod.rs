//! `multi-register`.

mod machine;
mod model;

use std::sync::Arc;

use model::{MultiRegister, Registers};

use super::object::{Object, Settings};
use crate::model::{AnyModel, erase_with};

pub(super) static MULTI_REGISTER: Object = Object::new("multi-register", &["txn"], build);

fn build(settings: Settings<'_>) -> Result<Arc<dyn AnyModel>, String> {
    let entries = settings.initial_as("a map", |value| value.entries().map(<[_]>::to_vec))?;
    let initial = Registers(entries.into_iter().filter(|(_, value)| !value.is_nil()).collect());
    Ok(erase_with(MultiRegister { initial, strict_nil: settings.strict_nil }, machine::compile))
}
