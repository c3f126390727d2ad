//! Checks a history against a model of your own: a stack.

use pine::{Checker, Error, Model, Op, Options, Value, Verdict};

struct Stack;

#[derive(PartialEq, Eq, Hash)]
enum Action {
    Push(Value),
    /// Nil means that the stack was empty.
    Pop(Value),
    /// A crashed pop, whose result nobody saw.
    PopAnything,
}

impl Model for Stack {
    type State = Vec<Value>;
    type Action = Action;

    fn initial(&self) -> Vec<Value> {
        Vec::new()
    }

    fn action(&self, op: Op<'_>) -> Result<Action, String> {
        match op.f() {
            "push" => Ok(Action::Push(op.value().clone())),
            "pop" if op.is_required() => Ok(Action::Pop(op.value().clone())),
            "pop" => Ok(Action::PopAnything),
            other => Err(format!("a stack has no :{other}")),
        }
    }

    fn is_read(&self, _: &Action) -> bool {
        false
    }

    fn step(&self, stack: &mut Vec<Value>, action: &Action) -> bool {
        match action {
            Action::Push(value) => stack.push(value.clone()),
            Action::Pop(seen) if *seen != stack.last().cloned().unwrap_or_default() => return false,
            Action::Pop(_) | Action::PopAnything => drop(stack.pop()),
        }
        true
    }

    fn show(&self, stack: &Vec<Value>) -> Value {
        Value::vector(stack.iter().cloned())
    }
}

/// The pop takes the older of two elements.
const HISTORY: &str = "
{:process 0, :type :invoke, :f :push, :value 1}
{:process 0, :type :ok, :f :push, :value 1}
{:process 0, :type :invoke, :f :push, :value 2}
{:process 0, :type :ok, :f :push, :value 2}
{:process 1, :type :invoke, :f :pop}
{:process 1, :type :ok, :f :pop, :value 1}";

fn main() -> Result<(), Error> {
    let outcome = Checker::new(Options::default().with_model(Stack))?.check_str(HISTORY)?;
    println!("{outcome}");
    assert_eq!(outcome.verdict(), Verdict::Invalid);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
