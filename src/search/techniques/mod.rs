//! The techniques that serve any object. An object's own are in its folder.

pub(super) mod beam;
pub(crate) mod hinted_order;
pub(super) mod hinted_sweep;
pub(crate) mod lanes;
pub(super) mod other_levels;
mod packed;
pub(super) mod repair;
pub(crate) mod room;
pub(super) mod saturation;
pub(crate) mod trail;
pub(crate) mod walks;
pub(crate) mod window;
