//! An acquire or a release, as every lock with owners reads it.

use crate::edn::Value;
use crate::history::Op;
use crate::objects::shown;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Request {
    pub is_acquire: bool,
    /// `None` if it may be anyone's.
    pub owner: Option<Value>,
    /// A fence is an acquire's result, so only a required one has it.
    pub fence: Option<i128>,
}

/// The client of a crashed operation whose owner the history does not tell.
pub(super) fn anyone() -> Value {
    Value::symbol("anyone")
}

/// The `:client` in the operation's value.
pub(super) fn client(op: Op<'_>) -> Option<&Value> {
    op.value().get("client").filter(|client| !client.is_nil())
}

/// `None` if it may be anyone.
pub(super) fn owner(op: Op<'_>) -> Option<&Value> {
    match client(op) {
        Some(client) if !op.completed_ok() && *client == anyone() => None,
        client => Some(client.unwrap_or(op.process())),
    }
}

impl Request {
    pub fn of(op: Op<'_>) -> Result<Self, String> {
        let is_acquire = match op.verb() {
            "acquire" => true,
            "release" => false,
            _ => return Err(shown::wrong_function(op)),
        };
        let fence = match op.value().get("fence") {
            Some(fence) if is_acquire && op.is_required() && !fence.is_nil() => {
                fence.as_i128().ok_or_else(|| format!("a :fence must be an integer, not {}", fence.brief()))?
            }
            _ => 0,
        };
        Ok(Self { is_acquire, owner: owner(op).cloned(), fence: Some(fence).filter(|&fence| fence != 0) })
    }

    /// Whether a hold that begins with this request may follow holds whose highest fence is given.
    pub fn may_follow(&self, highest: Option<i128>) -> bool {
        self.fence.is_none() || self.fence > highest
    }
}
