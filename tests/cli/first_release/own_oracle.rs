//! Adds an ordering rule of your own: within one shard, operations take effect in the order of their tickets.

use pine::{Checker, Error, Op, Options, Oracle, Order, Verdict};

struct Tickets;

impl Oracle for Tickets {
    fn order(&self, a: Op<'_>, b: Op<'_>) -> Option<Order> {
        let ticket = |op: Op<'_>| op.field("ticket")?.as_i64();
        (a.field("shard")? == b.field("shard")? && ticket(a)? < ticket(b)?).then_some(Order::Before)
    }

    fn fields(&self) -> &[&str] {
        &["shard", "ticket"]
    }
}

/// The writes overlap, so either could be last. Their tickets say that 2 is, and the read sees 1.
const HISTORY: &str = "
{:process 0, :type :invoke, :f :write, :value 1}
{:process 1, :type :invoke, :f :write, :value 2}
{:process 0, :type :ok, :f :write, :value 1, :shard :east, :ticket 7}
{:process 1, :type :ok, :f :write, :value 2, :shard :east, :ticket 8}
{:process 2, :type :invoke, :f :read}
{:process 2, :type :ok, :f :read, :value 1}";

fn main() -> Result<(), Error> {
    assert_eq!(Checker::new(Options::default())?.check_str(HISTORY)?.verdict(), Verdict::Valid);

    let outcome = Checker::new(Options::default().with_oracle(Tickets))?.check_str(HISTORY)?;
    println!("{outcome}");
    assert_eq!(outcome.verdict(), Verdict::Invalid);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
