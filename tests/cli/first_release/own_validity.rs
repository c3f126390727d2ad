//! Replaces the validity rule: a read marked `:cached` may be one write behind, and any other must be current.

use pine::{Checker, Error, Op, Options, State, Stepper, Validity, Verdict};

struct CachedReads;

impl Validity for CachedReads {
    fn step(&self, states: &mut Vec<State>, op: Op<'_>, model: &mut Stepper<'_>) -> bool {
        if model.is_read() {
            let visible = if op.field("cached").is_some() { 2 } else { 1 };
            return states.iter().rev().take(visible).any(|&state| model.step(state).is_some());
        }
        let Some(&newest) = states.last() else { return false };
        let Some(next) = model.step(newest) else { return false };
        *states = vec![newest, next];
        true
    }
}

const WRITES: &str = "
{:process 0, :type :invoke, :f :write, :value 1}
{:process 0, :type :ok, :f :write, :value 1}
{:process 0, :type :invoke, :f :write, :value 2}
{:process 0, :type :ok, :f :write, :value 2}
{:process 1, :type :invoke, :f :read}";

fn main() -> Result<(), Error> {
    let checker = Checker::new(Options::default().with_validity(CachedReads))?;
    for (read, expected) in [
        ("{:process 1, :type :ok, :f :read, :value 1, :cached true}", Verdict::Valid),
        ("{:process 1, :type :ok, :f :read, :value 1}", Verdict::Invalid),
    ] {
        let verdict = checker.check_str(&format!("{WRITES}\n{read}"))?.verdict();
        println!("{read}: {verdict:?}");
        assert_eq!(verdict, expected);
    }
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
