//! The techniques that serve any object. An object's own are in its folder.

pub(crate) mod hinted_order;
pub(super) mod other_levels;
pub(crate) mod walks;
pub(super) mod window;
