//! An oracle that is a Clojure function.

use std::sync::Arc;

use super::host::Host;
use crate::history::Op;
use crate::order::{Oracle, Order};

pub(super) struct JvmOracle {
    pub host: Arc<Host>,
    /// Its place in `:oracles`.
    pub number: u32,
    pub is_monotone: bool,
}

impl Oracle for JvmOracle {
    fn order(&self, a: Op<'_>, b: Op<'_>) -> Option<Order> {
        match self.host.order(self.number, a.last_event(), b.last_event())? {
            1 => Some(Order::Before),
            2 => Some(Order::After),
            3 => Some(Order::SoftBefore),
            4 => Some(Order::SoftAfter),
            _ => None,
        }
    }

    fn is_monotone(&self) -> bool {
        self.is_monotone
    }
}
