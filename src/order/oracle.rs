//! Ordering rules that users write.

use super::audit::{Audit, Misplaced};
use super::monotone;
use super::rule::{Rule, Rung, Shape};
use crate::history::Op;

/// How an [`Oracle`] orders its first operation against its second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// A hard edge: the first must take effect before the second.
    Before,
    /// A hard edge: the first must take effect after the second.
    After,
    /// A soft edge: try the first before the second. It never changes a verdict.
    SoftBefore,
    /// A soft edge: try the second before the first.
    SoftAfter,
}

/// A rule that orders pairs of operations, on top of the consistency level.
///
/// Pine may ask about any pair of one key (of any keys, with the hint scope `global`), in both directions, so the cost
/// grows with the square of a key's operations, unless the oracle [is monotone](Self::is_monotone). Hints that are a
/// position are cheaper still as the option `field`.
///
/// ```
/// use pine::{Checker, Op, Oracle, Options, Order, Verdict};
///
/// struct ByEpoch;
///
/// impl Oracle for ByEpoch {
///     fn order(&self, a: Op<'_>, b: Op<'_>) -> Option<Order> {
///         (a.field("epoch")?.as_i64()? < b.field("epoch")?.as_i64()?).then_some(Order::Before)
///     }
///
///     fn fields(&self) -> &[&str] {
///         &["epoch"]
///     }
/// }
///
/// // The read saw a write from a later epoch.
/// let outcome = Checker::new(Options::default().with_oracle(ByEpoch))?.check_str(
///     "{:process 0, :type :invoke, :f :write, :value 1}       {:process 1, :type :invoke, :f :read}
///      {:process 0, :type :ok, :f :write, :value 1, :epoch 2} {:process 1, :type :ok, :f :read, :value 1, :epoch 1}",
/// )?;
/// assert_eq!(outcome.verdict(), Verdict::Invalid);
/// # Ok::<(), pine::Error>(())
/// ```
pub trait Oracle: Send + Sync + 'static {
    /// The edge between two operations, if any. The answer must depend on nothing but the two.
    fn order(&self, a: Op<'_>, b: Op<'_>) -> Option<Order>;

    /// The fields that `order` reads, so that they are kept while the history is read.
    fn fields(&self) -> &[&str] {
        &[]
    }

    /// Whether `order` also takes crashed operations. By default it gets only `:ok` ones.
    fn orders_crashed(&self) -> bool {
        false
    }

    /// Whether the hard edges are monotone along each client: if a must precede b, so must all that a's process did
    /// before a, and a must precede all that b's process does after b. An order by log position, epoch or vector clock is,
    /// provided that no operation which the oracle gets lacks its hint.
    ///
    /// Pine then asks a few questions for each operation and client. It still notices an operation that must precede its
    /// own process's last one. If the promise is false in another way, edges can be missed, and with them a fault.
    fn is_monotone(&self) -> bool {
        false
    }
}

/// A user's oracle as a rule.
pub(crate) fn asked(oracle: &dyn Oracle) -> Box<dyn Rule + '_> {
    Box::new(Asked(oracle))
}

struct Asked<'a>(&'a dyn Oracle);

impl Asked<'_> {
    fn says(&self, a: Op<'_>, b: Op<'_>, forward: Order, backward: Order) -> bool {
        let (a, b) = (a.as_recorded(), b.as_recorded());
        self.covers(a)
            && self.covers(b)
            && (self.0.order(a, b) == Some(forward) || self.0.order(b, a) == Some(backward))
    }

    fn covers(&self, op: Op<'_>) -> bool {
        op.completed_ok() || self.0.orders_crashed()
    }
}

impl Rule for Asked<'_> {
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        self.says(a, b, Order::Before, Order::After)
    }

    fn has_soft_edges(&self) -> bool {
        true
    }

    fn prefers(&self, a: Op<'_>, b: Op<'_>) -> bool {
        self.says(a, b, Order::SoftBefore, Order::SoftAfter)
    }

    fn reason(&self, _: Op<'_>, _: Op<'_>) -> String {
        "your oracle says so".to_owned()
    }

    fn shape(&self) -> Shape {
        if self.0.is_monotone() { Shape::Monotone } else { Shape::Bounded }
    }

    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        self.covers(a).then_some(Rung::at(0))
    }

    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung)) {
        if self.covers(b) {
            up_to(Rung::at(0));
        }
    }

    fn audit(&self, audit: &mut Audit<'_>) -> Misplaced {
        if self.0.is_monotone() {
            monotone::audit(self, audit, |op| self.covers(op))
        } else {
            audit.among_all_pairs(self, |op| self.covers(op))
        }
    }
}
