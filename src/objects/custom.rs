//! What is known of a user's own model: only what its steps show.

use super::object::Object;

/// It is not among the built-in objects, so it is neither inferred nor built.
pub(crate) static CUSTOM: Object = Object {
    techniques: super::register::TECHNIQUES,
    ..Object::new("custom", &[], |_| Err("is a user's own model".to_owned()))
};
