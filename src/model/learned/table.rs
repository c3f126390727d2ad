//! Every step that a user's model can take on one key.
//!
//! Apply each of the key's distinct actions to the initial state, to each state that this gives, and so on. If that ends,
//! then any order of any of the key's operations, at any level, stays among those states. So whatever the table shows is
//! true wherever it matters: it is no guess. An `:ok` has a second action, as if it had crashed, since prefixes and
//! excerpts relax it.

use super::access::{self, REFUSED, Steps};
use super::{Probe, relaxed};
use crate::history::{History, Member, Op};
use crate::limits::Budget;
use crate::model::{ANY, Access, Accesses, Compiled, Fate, Interner, Machine, Model, Role, Structure};

const MOST_STATES: usize = 256;
const MOST_HEAP_BYTES: usize = 1 << 20;

/// A table may have this many entries for each operation, and this many beyond that, so that it costs no more than an
/// easy search does.
const MOST_ENTRIES: (usize, usize) = (16, 512);

/// An operation's two rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Rows {
    as_recorded: u32,
    relaxed: u32,
}

impl Rows {
    pub fn of(self, member: Member) -> u32 {
        if member.required { self.as_recorded } else { self.relaxed }
    }
}

pub(super) struct Table {
    /// State 0 is the initial one.
    states: u32,
    /// For each state, the next one under each row's action.
    next: Vec<u32>,
    rows: Vec<Row>,
    /// For each row, if the model is a register.
    accesses: Option<Vec<Access>>,
    /// Whether an operation that is relaxed gives what it gave before, and needs the same if it gives anything.
    relaxes_as_a_register: bool,
}

#[derive(Clone, Copy)]
struct Row {
    is_declared_read: bool,
    /// Whether some required operation has this action.
    is_required: bool,
    changes_a_state: bool,
}

impl Table {
    /// `None` if the states do not close soon. Notes the operations' rows, by their numbers in the history.
    pub fn of<M: Model>(
        model: &M,
        probe: Probe<M>,
        history: &History,
        ops: &[Op<'_>],
        rows_of: &mut [Rows],
        budget: &Budget,
    ) -> Option<Self> {
        let mut actions = Interner::new();
        for &op in ops {
            let relaxed = actions.number(model.action(relaxed(history, op)).ok()?);
            let as_recorded = if op.is_required() { actions.number(model.action(op).ok()?) } else { relaxed };
            rows_of[op.id() as usize] = Rows { as_recorded, relaxed };
        }
        let most_states = ((MOST_ENTRIES.0 * ops.len() + MOST_ENTRIES.1) / actions.len().max(1)).min(MOST_STATES);
        let mut explorer = Explorer {
            model,
            probe,
            budget,
            states: Interner::starting_with(model.initial()),
            most_states,
            heap_bytes: 0,
        };
        let next = explorer.close(&actions)?;

        let row =
            |row| Row { is_declared_read: model.is_read(actions.get(row)), is_required: false, changes_a_state: false };
        let rows = (0..actions.len() as u32).map(row).collect();
        let states = explorer.states.len() as u32;
        let mut table = Self { states, next, rows, accesses: None, relaxes_as_a_register: false };
        table.classify(ops.iter().filter(|op| op.is_required()).map(|op| rows_of[op.id() as usize]));
        Some(table)
    }

    fn classify(&mut self, mut required: impl Iterator<Item = Rows> + Clone) {
        required.clone().for_each(|rows| self.rows[rows.as_recorded as usize].is_required = true);
        for row in 0..self.rows.len() {
            let changes_a_state = self.steps(row).any(|(from, to)| to != from && to != REFUSED);
            self.rows[row].changes_a_state = changes_a_state;
        }
        self.accesses = (0..self.rows.len()).map(|row| self.access(row)).collect();
        self.relaxes_as_a_register = self.accesses.as_ref().is_some_and(|accesses| {
            required.all(|rows| {
                let (recorded, relaxed) = (accesses[rows.as_recorded as usize], accesses[rows.relaxed as usize]);
                recorded == relaxed || recorded.gives == ANY && relaxed.gives == ANY
            })
        });
    }

    /// The levels go by the declared reads, so these must agree with the accesses as the built-in register's do.
    fn access(&self, row: usize) -> Option<Access> {
        let Row { is_declared_read, is_required, .. } = self.rows[row];
        let mut steps = Steps::new(is_required);
        self.steps(row).for_each(|(from, to)| steps.add(from, to));
        let access = steps.access(is_declared_read, self.states)?;
        let agrees = if is_declared_read { access.gives == ANY } else { access != Access::NONE || !is_required };
        agrees.then_some(access)
    }

    fn steps(&self, row: usize) -> impl Iterator<Item = (u32, u32)> + use<'_> {
        (0..).zip(self.next[row..].iter().copied().step_by(self.rows.len()))
    }

    pub fn confirms_reads(&self) -> bool {
        !self.rows.iter().any(|row| row.is_declared_read && row.changes_a_state)
    }

    pub fn as_register(&self, rows: impl Iterator<Item = u32>) -> Option<Accesses> {
        let accesses = self.accesses.as_ref().filter(|_| self.relaxes_as_a_register)?;
        Some(Accesses {
            accesses: rows.map(|row| accesses[row as usize]).collect(),
            values: self.states + 1,
            initial: 0,
        })
    }

    pub fn compile(&self, ops: &[Op<'_>], rows: Vec<u32>) -> Compiled<'_> {
        if let Some(accesses) = &self.accesses {
            let accesses = rows.iter().map(|&row| accesses[row as usize]).collect();
            return access::compile(accesses, self.states + 1, ops, self.relaxes_as_a_register);
        }
        let mut classes = Interner::new();
        let role = |&row: &u32| match (classes.number(row), self.rows[row as usize].changes_a_state) {
            (class, true) => Role::write(class, Fate::Open),
            (class, false) => Role { class, ..Role::READ },
        };
        let roles = rows.iter().map(role).collect();
        let calls = rows.into_iter().zip(ops.iter().map(|op| op.is_required())).collect();
        Compiled { machine: Box::new(Lookup { table: self, calls }), initial: 0, roles, structure: Structure::Opaque }
    }
}

struct Lookup<'t> {
    table: &'t Table,
    /// Each operation's row, and whether it is required.
    calls: Vec<(u32, bool)>,
}

impl Machine for Lookup<'_> {
    /// An optional operation that changes nothing may as well be left out.
    fn step(&mut self, state: u32, op: u32) -> Option<u32> {
        let (row, is_required) = self.calls[op as usize];
        let next = self.table.next[state as usize * self.table.rows.len() + row as usize];
        (next != REFUSED && (is_required || next != state)).then_some(next)
    }
}

struct Explorer<'a, M: Model> {
    model: &'a M,
    probe: Probe<M>,
    budget: &'a Budget,
    states: Interner<M::State>,
    most_states: usize,
    heap_bytes: usize,
}

impl<M: Model> Explorer<'_, M> {
    fn close(&mut self, actions: &Interner<M::Action>) -> Option<Vec<u32>> {
        let (mut next, mut state) = (Vec::new(), 0);
        while state < self.states.len() as u32 {
            for action in (0..actions.len() as u32).map(|row| actions.get(row)) {
                let mut known = self.states.len();
                let mut last = self.step(state, action)?;
                next.push(last);
                // Repeating an action that finds new states soon shows that a counter or a queue has no end of them.
                while self.states.len() > known {
                    known = self.states.len();
                    last = self.step(last, action)?;
                }
            }
            state += 1;
        }
        Some(next)
    }

    /// `None` to give up.
    fn step(&mut self, state: u32, action: &M::Action) -> Option<u32> {
        self.budget.poll().ok()?;
        let mut next = self.states.get(state).clone();
        if !(self.probe)(self.model, &mut next, action)? {
            return Some(REFUSED);
        }
        let known = self.states.len();
        let number = self.states.number(next);
        if self.states.len() > known {
            self.heap_bytes += self.model.heap_bytes(self.states.get(number));
        }
        (self.states.len() <= self.most_states && self.heap_bytes <= MOST_HEAP_BYTES).then_some(number)
    }
}
