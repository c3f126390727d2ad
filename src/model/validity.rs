//! Validity rules: which states an operation may be checked against.

use super::AnyModel;
use super::compiled::{Compiled, Fate, Machine, Rise, Role};
use super::numbering::Interner;
use crate::history::Op;

/// A state of the model, which a [`Validity`] rule can keep and hand back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct State(u32);

/// The model, ready to apply one operation to any state.
pub struct Stepper<'a> {
    step: &'a mut dyn FnMut(u32) -> Option<u32>,
    is_read: bool,
}

impl Stepper<'_> {
    /// The state after the operation, or `None` if it cannot happen in that state.
    pub fn step(&mut self, state: State) -> Option<State> {
        (self.step)(state.0).map(State)
    }

    /// Whether the operation is a read.
    pub fn is_read(&self) -> bool {
        self.is_read
    }
}

/// A rule that accepts or refuses each step of an order. The usual one steps the newest state.
///
/// Pine knows nothing of your rule, so the search takes none of its shortcuts.
///
/// ```
/// use pine::{Checker, Op, Options, State, Stepper, Validity, Verdict};
///
/// /// A read may see any state that its key has ever had.
/// struct AnyPastState;
///
/// impl Validity for AnyPastState {
///     fn step(&self, states: &mut Vec<State>, _: Op<'_>, model: &mut Stepper<'_>) -> bool {
///         if model.is_read() {
///             return states.iter().any(|&state| model.step(state).is_some());
///         }
///         let next = states.last().and_then(|&newest| model.step(newest));
///         states.extend(next);
///         next.is_some()
///     }
/// }
///
/// let outcome = Checker::new(Options::default().with_validity(AnyPastState))?.check_str(
///     "{:process 0, :type :invoke, :f :write, :value 1} {:process 0, :type :ok, :f :write, :value 1}
///      {:process 0, :type :invoke, :f :write, :value 2} {:process 0, :type :ok, :f :write, :value 2}
///      {:process 0, :type :invoke, :f :read}            {:process 0, :type :ok, :f :read, :value 1}",
/// )?;
/// assert_eq!(outcome.verdict(), Verdict::Valid);
/// # Ok::<(), pine::Error>(())
/// ```
pub trait Validity: Send + Sync + 'static {
    /// Whether the operation may come next. `states` is all that the rule remembers of this key: it starts as the
    /// initial state alone, and the rule changes it as it likes. The answer must depend on nothing but the arguments.
    fn step(&self, states: &mut Vec<State>, op: Op<'_>, model: &mut Stepper<'_>) -> bool;
}

/// What the rule remembers after the operation, or `None` if it refuses it. `step` applies the operation to a state.
pub(super) fn ask(
    rule: &dyn Validity,
    remembered: &[u32],
    op: Op<'_>,
    is_read: bool,
    mut step: impl FnMut(u32) -> Option<u32>,
) -> Option<Vec<u32>> {
    let mut states = remembered.iter().copied().map(State).collect();
    rule.step(&mut states, op, &mut Stepper { step: &mut step, is_read })
        .then(|| states.iter().map(|state| state.0).collect())
}

/// The validity rule of a check.
#[derive(Clone, Copy)]
pub(crate) enum Acceptance<'a> {
    Latest,
    /// A read may see any of this many last states, which is more than one.
    Stale(usize),
    Custom(&'a dyn Validity),
}

impl<'a> Acceptance<'a> {
    /// How many of its key's last states a read may see, under the built-in rules.
    pub fn states_seen(self) -> usize {
        if let Self::Stale(states) = self { states } else { 1 }
    }

    /// One key's model under this rule.
    pub fn compile(self, model: &'a dyn AnyModel, ops: &[Op<'a>], reads: &[bool]) -> Compiled<'a> {
        let is_read = |op: &Op<'_>| reads[op.id() as usize];
        let base = match self {
            Self::Latest => return model.compile(ops),
            Self::Stale(_) => {
                let mut base = model.compile(ops);
                base.machine.allow_stale_reads();
                // Every write ages the states, so only a read is harmless, and an old state can still be read.
                base.roles.iter_mut().zip(ops).for_each(|(role, op)| role.eager &= is_read(op));
                base
            }
            Self::Custom(_) => {
                let roles = (0..ops.len() as u32).map(|class| Role::write(class, Fate::Open)).collect();
                Compiled { roles, ..model.compile_literally(ops) }
            }
        };
        let ops = ops.iter().map(|op| (*op, is_read(op))).collect();
        let lists = Interner::starting_with(vec![State(base.initial)]);
        let machine = Remembering { acceptance: self, base: base.machine, ops, lists, states_kept: 0 };
        Compiled { machine: Box::new(machine), initial: 0, ..base }
    }
}

/// A machine whose states are lists of another's.
struct Remembering<'a> {
    acceptance: Acceptance<'a>,
    base: Box<dyn Machine + 'a>,
    ops: Vec<(Op<'a>, bool)>,
    lists: Interner<Vec<State>>,
    states_kept: usize,
}

impl Machine for Remembering<'_> {
    fn step(&mut self, state: u32, index: u32) -> Option<u32> {
        let (op, is_read) = self.ops[index as usize];
        let mut model = Stepper { step: &mut |state| self.base.step(state, index), is_read };
        let kept = self.lists.get(state);
        let next = if let Acceptance::Custom(validity) = self.acceptance {
            let mut next = kept.clone();
            validity.step(&mut next, op, &mut model).then_some(next)?
        } else if is_read {
            return kept.iter().rev().any(|&past| model.step(past).is_some()).then_some(state);
        } else {
            let is_full = matches!(self.acceptance, Acceptance::Stale(length) if kept.len() == length);
            [&kept[usize::from(is_full)..], &[model.step(*kept.last()?)?]].concat()
        };
        let (length, known) = (next.len(), self.lists.len());
        let number = self.lists.number(next);
        self.states_kept += if self.lists.len() > known { length + 6 } else { 0 };
        Some(number)
    }

    fn has_slow_steps(&self) -> bool {
        matches!(self.acceptance, Acceptance::Custom(_)) || self.base.has_slow_steps()
    }

    fn bytes(&self) -> usize {
        self.base.bytes() + self.lists.bytes() + 4 * self.states_kept
    }

    fn rise(&self, op: u32, start: u32) -> Option<Rise> {
        self.base.rise(op, self.lists.get(start)[0].0)
    }

    /// That of the oldest state that a read may still see.
    fn height(&self, state: u32) -> i64 {
        self.base.height(self.lists.get(state)[0].0)
    }

    fn hidden_by(&self, before: u32, after: u32) -> Option<u32> {
        let oldest = self.lists.get(before).first()?;
        (!self.lists.get(after).contains(oldest)).then_some(oldest.0)
    }
}
