//! A model, an oracle and a validity rule as a user would write them. The reference has its own version of each.

mod learning;
mod library;
mod number;

use pine::{Op, Options, Oracle, Order, State, Stepper, Validity, Value};

use crate::case::{Model, Rules};

pub fn options(rules: &Rules) -> Options {
    let mut options = Options::default();
    if rules.model == Model::Stack {
        options = options.with_model(Stack);
    }
    if rules.own_oracle {
        options = options.with_oracle(NamedPredecessors);
    }
    if rules.own_validity {
        options = options.with_validity(NewestOrInitial);
    }
    options
}

struct Stack;

/// A pop or a read holds its result, if it has one.
#[derive(PartialEq, Eq, Hash)]
enum Action {
    Push(Value),
    Pop(Option<Value>),
    Read(Option<Value>),
}

impl pine::Model for Stack {
    type State = Vec<Value>;
    type Action = Action;

    fn initial(&self) -> Vec<Value> {
        Vec::new()
    }

    fn action(&self, op: Op<'_>) -> Result<Action, String> {
        let result = op.is_required().then(|| op.value().clone());
        match op.f() {
            "push" => Ok(Action::Push(op.value().clone())),
            "pop" => Ok(Action::Pop(result)),
            "read" => Ok(Action::Read(result)),
            other => Err(format!("a stack has no {other}")),
        }
    }

    fn is_read(&self, action: &Action) -> bool {
        matches!(action, Action::Read(_))
    }

    fn step(&self, stack: &mut Vec<Value>, action: &Action) -> bool {
        let top = stack.last().cloned().unwrap_or_default();
        match action {
            Action::Pop(Some(seen)) | Action::Read(Some(seen)) if *seen != top => return false,
            Action::Push(element) => stack.push(element.clone()),
            Action::Pop(_) => stack.truncate(stack.len().saturating_sub(1)),
            Action::Read(_) => {}
        }
        true
    }

    fn show(&self, stack: &Vec<Value>) -> Value {
        Value::vector(stack.iter().cloned())
    }
}

struct NamedPredecessors;

impl Oracle for NamedPredecessors {
    fn order(&self, a: Op<'_>, b: Op<'_>) -> Option<Order> {
        let lists =
            |field, op: Op<'_>, other: Op<'_>| Some(op.field(field)?.as_slice()?.contains(&other.field("name")?));
        let answers = [
            (lists("after", b, a)?, Order::Before),
            (lists("after", a, b)?, Order::After),
            (lists("rather-after", b, a)?, Order::SoftBefore),
        ];
        answers.into_iter().find_map(|(holds, order)| holds.then_some(order))
    }

    fn fields(&self) -> &[&str] {
        &["name", "after"]
    }

    fn orders_crashed(&self) -> bool {
        true
    }
}

struct NewestOrInitial;

impl Validity for NewestOrInitial {
    fn step(&self, states: &mut Vec<State>, _: Op<'_>, model: &mut Stepper<'_>) -> bool {
        let (initial, newest) = (states[0], states[states.len() - 1]);
        if model.is_read() {
            return model.step(newest).or_else(|| model.step(initial)).is_some();
        }
        model.step(newest).map(|next| *states = vec![initial, next]).is_some()
    }
}
