//! The starts from which one key's operations might be valid. An object lists them, and the search judges each.

use foldhash::HashMap;

use crate::edn::Value;
use crate::history::{Member, Op};
use crate::model::Acceptance;
use crate::search::Spec;

/// The most starts that an object lists for one key.
pub(super) const MOST_STARTS: usize = 1024;

/// Each as `initial` takes it. The object's usual start need not be among them.
#[derive(Default)]
pub(crate) struct Starts {
    /// Those that the first operations point to, and that a system could well have, best first.
    pub likely: Vec<Value>,
    /// Those to advise: each explains something that no write can, since none of it had begun. A start that only stands
    /// in for a write would hide a read that went backward, or saw what it should not have.
    pub advisable: Vec<Value>,
    /// The rest: if any start makes the operations valid, one of these, a likely one or the usual one does.
    /// `None` if there is no such list, or it is too long.
    pub others: Option<Vec<Value>>,
}

/// One key's operations, in order of invocation.
#[derive(Clone, Copy)]
pub(crate) struct Opening<'a> {
    pub spec: Spec<'a>,
    pub members: &'a [Member],
    /// Its failed writes, where advice is wanted.
    pub failed: &'a [Op<'a>],
}

impl<'a> Opening<'a> {
    pub(super) fn ops(self) -> impl Iterator<Item = Op<'a>> + Clone {
        self.members.iter().map(move |&member| self.spec.op(member))
    }

    /// The other writes that had begun when this operation returned. A failed cas is the object's own refusal, but any
    /// other failed write may have been misreported.
    pub(super) fn writes_begun(self, observer: Op<'a>) -> impl Iterator<Item = Op<'a>> {
        let has_begun = move |op: &Op<'_>| !observer.returns_before(*op);
        let failed = self.failed.iter().copied().take_while(has_begun).filter(|op| op.verb() != "cas");
        let others = self.ops().take_while(has_begun).filter(move |&op| op.id() != observer.id());
        others.filter(move |&op| !self.spec.is_read(op)).chain(failed)
    }

    /// The operations that can tell something of the start that no earlier one does.
    ///
    /// Where a read sees the last K states, the start is out of sight after K required operations that `overwrite`.
    /// Where K is 1, it is also enough that a required one `tells` it: if a later operation sees the start, so did that.
    /// "After" is by real time if the level has it, and else within a process, so it holds in every valid order.
    pub(super) fn witnesses(self, overwrites: impl Fn(Op<'a>) -> bool, tells: impl Fn(Op<'a>) -> bool) -> Vec<Op<'a>> {
        let states = match self.spec.acceptance {
            Acceptance::Latest => 1,
            Acceptance::Stale(states) => states,
            Acceptance::Custom(_) => usize::MAX,
        };
        let mut first_returns: HashMap<Option<u32>, Vec<u32>> = HashMap::default();
        let mut witnesses = Vec::new();
        for op in self.ops() {
            let process = (!self.spec.in_real_time()).then_some(op.operation().process);
            let returns = first_returns.entry(process).or_default();
            if returns.get(states - 1).is_some_and(|&returned| returned < op.invoked()) {
                continue;
            }
            witnesses.push(op);
            if op.is_required() && (overwrites(op) || states == 1 && tells(op)) {
                returns.insert(returns.partition_point(|&returned| returned < op.returned()), op.returned());
            }
        }
        witnesses
    }
}

/// Each value once, in the order given.
pub(super) fn distinct(values: impl IntoIterator<Item = Value>) -> Vec<Value> {
    Value::set(values).elements().unwrap_or_default().to_vec()
}
