//! Every change to one key's tally, and when each holder has a share of it.

use indexmap::IndexMap;

use crate::certificate::Facts;
use crate::edn::Value;
use crate::history::{NEVER, Op, Position};

#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub op: Op<'a>,
    pub amount: i128,
    pub is_sure: bool,
    /// Into [`Ledger::holders`].
    pub holder: Option<usize>,
}

/// The time outside which a holder has no share, in real time. It only saves looking at most holders.
pub(super) struct Stay {
    pub from: Position,
    last_event: Position,
    /// At the end, if every crashed operation that adds took effect, and none that takes away.
    share: i128,
}

impl Stay {
    pub fn until(&self) -> Position {
        if self.share > 0 { NEVER } else { self.last_event }
    }
}

pub(super) struct Ledger<'a> {
    /// In order of invocation.
    pub entries: Vec<Entry<'a>>,
    pub holders: IndexMap<&'a Value, Stay, foldhash::fast::RandomState>,
    /// The lowest amount, and the highest, with 0.
    pub extremes: [i128; 2],
}

impl<'a> Ledger<'a> {
    pub fn of(facts: &dyn Facts<'a>, ops: impl Iterator<Item = Op<'a>>) -> Self {
        let mut ledger = Self { entries: Vec::new(), holders: IndexMap::default(), extremes: [0; 2] };
        for holder in facts.first_holders() {
            ledger.holders.entry(holder).or_insert(Stay { from: 0, last_event: NEVER, share: 0 });
        }
        for (op, change) in ops.filter_map(|op| Some((op, facts.change(op)?))) {
            let holder = change.holder.map(|holder| {
                let entry = ledger.holders.entry(holder);
                let number = entry.index();
                let stay = entry.or_insert(Stay { from: op.invoked(), last_event: 0, share: 0 });
                stay.last_event = stay.last_event.max(op.returned());
                stay.share += if op.is_required() { change.amount } else { change.amount.max(0) };
                number
            });
            ledger.extremes = [ledger.extremes[0].min(change.amount), ledger.extremes[1].max(change.amount)];
            ledger.entries.push(Entry { op, amount: change.amount, is_sure: change.is_sure, holder });
        }
        ledger
    }
}
