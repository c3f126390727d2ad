//! The holds of any set of owners are a tally, and fences put acquires in order.

use std::cell::RefCell;

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::calls::Rules;
use super::closure::DropsIdlePairs;
use super::request::{Request, client, owner};
use crate::edn::Value;
use crate::explain::{
    Claim, Closure, Explainer, Group, Known, Laws, Mark, Node, Noun, Operations, Step, Tally, TallyWords, Wording, key,
};
use crate::history::Op;

pub(super) struct LockExplainer;

static OF_SOME: TallyWords = TallyWords {
    name: "holds",
    start: "",
    out_of_range: ["{values} released more often than acquired", "{values} would have more holds than the lock allows"],
    never_falls: "No release can be by {values:or}, so {first}, which allows fewer such holds, comes before {second}.",
};

static OF_ALL: TallyWords = TallyWords {
    name: "holds",
    start: "",
    out_of_range: ["there are too many releases for the acquires", "there are too many acquires for the releases"],
    never_falls: "Nothing releases the lock, so {first}, which allows fewer holds, comes before {second}.",
};

/// A key, and some owners; none stands for all.
type Whose = (u32, Vec<Value>);

struct LockLaws<'s, 'a> {
    all: Operations<'s, 'a>,
    rules: Rules,
    tallies: RefCell<HashMap<Whose, Tally<'a>>>,
}

fn is_acquire(op: Op<'_>) -> bool {
    op.verb() == "acquire"
}

/// One that may be anyone's counts for every owner. It is never required, so it only widens the bounds.
fn may_be_of(op: Op<'_>, owners: &[Value]) -> bool {
    owners.is_empty() || owner(op).is_none_or(|own| owners.contains(own))
}

impl<'a> LockLaws<'_, 'a> {
    fn capacity(&self) -> Option<i128> {
        (self.rules.capacity != usize::MAX).then_some(self.rules.capacity as i128)
    }

    fn tally(&self, (own_key, owners): &Whose) -> Tally<'a> {
        let group = |acquires: bool, name, words: [&'static str; 2]| {
            let is_member = |&op: &Op<'a>| key(op) == *own_key && is_acquire(op) == acquires && may_be_of(op, owners);
            let noun = Noun { name, words: words[usize::from(owners.is_empty())], has_amounts: false };
            Group::counting(noun, owners.clone(), self.all.ops.iter().copied().filter(is_member))
        };
        Tally {
            start: 0,
            rises: group(true, "owners' acquires", ["acquire{count||s} by {values:or}", "acquire{count||s}"]),
            falls: group(false, "owners' releases", ["release{count||s} by {values:or}", "release{count||s}"]),
            range: [Some(0), self.capacity()],
            words: if owners.is_empty() { &OF_ALL } else { &OF_SOME },
        }
    }

    fn mark(&self, node: Node, op: Op<'a>, owners: &[Value]) -> Option<Mark> {
        let (is_own, most) = (may_be_of(op, owners), self.capacity());
        let is_shut_out = !is_own && !self.rules.is_shared;
        let too_high = match owners.len() {
            0 if self.rules.is_shared => "every permit was out",
            0 => "the lock was held as often as it may be",
            _ if is_shut_out => "{values} held the lock",
            _ if self.rules.is_shared => "{values} held every permit",
            _ => "{values} already held the lock as often as it may",
        };
        let (range, change) = match is_acquire(op) {
            _ if is_shut_out => ([None, Some(0)], 0),
            true => ([Some(0), most.map(|most| most - 1)], is_own.into()),
            false if is_own => ([Some(1), None], -1),
            false => return None,
        };
        let too_low = match owners.len() {
            _ if is_acquire(op) && owners.is_empty() => OF_ALL.out_of_range[0],
            _ if is_acquire(op) => OF_SOME.out_of_range[0],
            0 => "nobody held the lock",
            _ => "{values} held nothing",
        };
        Some(Mark { node, observer: node, range, change, basis: None, words: [too_low, too_high] })
    }

    fn count_holds(&self, known: &mut Known<'_, 'a>, whose: Whose, nodes: &[Node]) -> Option<()> {
        let marks: Vec<_> = nodes.iter().filter_map(|&node| self.mark(node, known.ops[node], &whose.1)).collect();
        let mut tallies = self.tallies.borrow_mut();
        known.allowance.spend(if tallies.contains_key(&whose) { 10 } else { 8 * self.all.ops.len() })?;
        tallies.entry(whose).or_insert_with_key(|whose| self.tally(whose)).infer(known, &marks)
    }

    /// The owners with more acquires that must precede the operation than releases that can.
    fn sure_holders(&self, op: Op<'a>) -> Vec<Value> {
        let mut holds: IndexMap<&Value, i64> = IndexMap::new();
        for other in self.all.writes_not_after(op) {
            let is_sure = other.is_required() && self.all.before(other, op);
            if let Some(owner) = owner(other).filter(|_| is_sure || !is_acquire(other)) {
                *holds.entry(owner).or_default() += if is_acquire(other) { 1 } else { -1 };
            }
        }
        holds.into_iter().filter(|held| held.1 > 0).map(|held| held.0.clone()).collect()
    }

    fn order_by_fence(&self, known: &mut Known<'_, 'a>, nodes: &[Node]) {
        let ops = known.ops;
        let mut fenced: Vec<_> =
            nodes.iter().filter_map(|&node| Some((Request::of(ops[node]).ok()?.fence?, node))).collect();
        fenced.sort_by_key(|&(fence, node)| (fence, ops[node].returned()));
        for (at, &(fence, node)) in fenced.iter().enumerate() {
            let may_share =
                |other: Node| !self.rules.is_shared && self.rules.capacity > 1 && owner(ops[other]) == owner(ops[node]);
            let twin = fenced[..at].iter().find(|&&(its, other)| its == fence && !may_share(other));
            let higher = fenced[at..].iter().filter(|other| other.0 > fence);
            if let Some(&(_, other)) = twin {
                let claim = Claim::new("same-fence", "{other} has the same fence, and is another hold");
                known.refute(ops[node], Step::new(claim.with("other", ops[other])));
            } else if let Some(&(_, other)) = higher.clone().find(|other| known.precedes(other.1, node)) {
                let claim = Claim::new("higher-fence", "{other} came earlier with a higher fence");
                known.refute(ops[node], Step::new(claim.with("other", ops[other])).given(other, node));
            } else {
                let next = higher.clone().next().map(|other| other.0);
                for &(_, other) in higher.take_while(|other| Some(other.0) == next) {
                    known.order(node, other, || {
                        Step::new(Claim::new("lower-fence", "Fences only rise, so {first} comes before {second}."))
                    });
                }
            }
        }
    }
}

impl<'a> Laws<'a> for LockLaws<'_, 'a> {
    fn infer(&self, known: &mut Known<'_, 'a>) -> Option<()> {
        let (ops, mut observers) = (known.ops, known.observers());
        observers.sort_by_key(|&node| key(ops[node]));
        for nodes in observers.chunk_by(|&a, &b| key(ops[a]) == key(ops[b])) {
            let own_key = key(ops[nodes[0]]);
            self.order_by_fence(known, nodes);
            // Whoever is in the last operation's way may have taken the lock long before the cast.
            let last = nodes.iter().copied().max_by_key(|&node| ops[node].returned())?;
            known.allowance.spend(4 * self.all.ops.len())?;
            let holders = self.sure_holders(ops[last]);
            let owners: IndexSet<&Value> = nodes.iter().filter_map(|&node| owner(ops[node])).chain(&holders).collect();
            for owner in owners {
                self.count_holds(known, (own_key, vec![owner.clone()]), nodes)?;
            }
            if self.rules.is_shared && holders.len() > 1 && is_acquire(ops[last]) {
                self.count_holds(known, (own_key, holders), &[last])?;
            }
            if !known.is_refuted() {
                self.count_holds(known, (own_key, Vec::new()), nodes)?;
            }
        }
        Some(())
    }
}

impl Explainer for LockExplainer {
    fn laws<'s, 'a>(&self, all: Operations<'s, 'a>) -> Option<Box<dyn Laws<'a> + 's>> {
        Some(Box::new(LockLaws { all, rules: Rules::of(all.subject.spec.model)?, tallies: RefCell::default() }))
    }

    fn closure<'s, 'a>(&self, all: Operations<'s, 'a>) -> Box<dyn Closure<'a> + 's> {
        Box::new(DropsIdlePairs::new(all))
    }

    fn drops_pairs(&self) -> bool {
        true
    }

    fn has_inferred_value(&self, op: Op<'_>) -> bool {
        !op.completed_ok() && client(op).is_some()
    }

    fn wording(&self) -> Wording {
        Wording { holding: Some("the lock as"), quotes_nil: false, ..Wording::PLAIN }
    }
}
