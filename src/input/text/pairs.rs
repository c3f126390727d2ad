//! Pairs of single digits, such as `[3 1]`. Jepsen's register tests have one in every cas, and each is allocated only once.

use super::cursor::Cursor;
use crate::edn::Value;

/// Nil until first met.
#[derive(Default)]
pub(super) struct SmallPairs([[Value; 10]; 10]);

impl SmallPairs {
    /// Any value, as [`Cursor::value`] reads it.
    #[inline(always)]
    pub fn value(&mut self, rest: &mut Cursor<'_>) -> Option<Value> {
        let [b'[', first @ b'0'..=b'9', b' ', second @ b'0'..=b'9', b']', after @ ..] = rest.0 else {
            return rest.value();
        };
        let (first, second) = (first - b'0', second - b'0');
        let pair = &mut self.0[usize::from(first)][usize::from(second)];
        if pair.is_nil() {
            *pair = Value::pair(i64::from(first).into(), i64::from(second).into());
        }
        rest.0 = after;
        Some(pair.clone())
    }
}
