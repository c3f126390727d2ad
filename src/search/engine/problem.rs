//! The operations of one search, compiled into flat tables. They are numbered in order of invocation.

use std::cell::OnceCell;

use crate::error::Cause;
use crate::history::{Member, NEVER, Op, OpId, Position};
use crate::limits::{Budget, Reservation};
use crate::model::{ANY, Acceptance, Access, Compiled, Fate, Machine, Structure, Transactions};
use crate::order::{Inferred, sort_nearly_sorted};
use crate::search::Spec;

/// What the tables of a search take for each operation, the DAG and the memo aside.
const BYTES_PER_OPERATION: usize = 128;

pub(crate) type Machines<'a> = Vec<Box<dyn Machine + 'a>>;

#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub invoked: Position,
    /// `NEVER` for a crashed operation, even one that is needed.
    pub returned: Position,
    /// For a register; values are numbered across keys.
    pub access: Access,
    /// Its key, numbered within this problem.
    pub cell: u32,
    /// Its number in its key's machine.
    pub local: u32,
    /// Numbered across keys.
    pub class: u32,
    pub eager: bool,
}

impl Node {
    /// Without what only the search needs.
    pub fn bare(op: Op<'_>, access: Access) -> Self {
        Self { invoked: op.invoked(), returned: op.returned(), access, cell: 0, local: 0, class: 0, eager: false }
    }
}

/// One register's operations in real time.
#[derive(Clone, Copy)]
pub(crate) struct Timeline<'p> {
    pub nodes: &'p [Node],
    /// The operations that returned, in that order.
    pub returns: &'p [(Position, u32)],
    pub values: u32,
    pub initial: u32,
}

/// From each operation's completion: those that returned, in that order, with their places.
pub(crate) fn by_return(completions: impl ExactSizeIterator<Item = Position>) -> Vec<(Position, u32)> {
    let mut returns = Vec::with_capacity(completions.len());
    returns.extend(completions.zip(0..).filter(|&(at, _)| at != NEVER));
    sort_nearly_sorted(&mut returns, |&(at, _)| at);
    returns
}

/// Departures from the problem as it is posed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Variant {
    pub start: Start,
    /// Take nothing for a read.
    pub distrust_reads: bool,
}

impl Variant {
    pub const AS_POSED: Self = Self { start: Start::Initial, distrust_reads: false };
}

/// Where a window of the history starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Initial,
    /// A register's required operations that are invoked before this need no particular value.
    BlindBefore(Position),
    /// In the state that this read saw.
    SeenBy(OpId),
}

pub(crate) struct Problem<'a> {
    pub spec: Spec<'a>,
    /// Without the useless ones.
    pub ops: Vec<Op<'a>>,
    pub nodes: Vec<Node>,
    /// Includes the crashed operations that are needed.
    pub required: Vec<bool>,
    pub initial: Vec<u32>,
    /// For each key, the value that its register starts with.
    pub initial_values: Vec<u32>,
    pub classes: u32,
    /// How many values the registers have in all; 0 for other models.
    pub values: u32,
    /// For each key, the number of its register's first value.
    pub first_values: Vec<u32>,
    /// For a rising model: key, ceiling and operation, in the order of the last.
    pub ceilings: Vec<(u32, i64, u32)>,
    pub inferred: Inferred,
    /// Whether the registers' accesses would be the same in any part of the history.
    pub has_literal_accesses: bool,
    pub is_rising: bool,
    /// Whether each read that has a ceiling determines the state.
    pub reads_show_the_state: bool,
    transactions: OnceCell<Transactions>,
    by_return: OnceCell<Vec<(Position, u32)>>,
    _memory: Reservation,
}

impl<'a> Problem<'a> {
    pub fn new(
        spec: Spec<'a>,
        members: &[Member],
        variant: Variant,
        budget: &Budget,
    ) -> Result<(Self, Machines<'a>), Cause> {
        let memory = budget.reserve(members.len() * BYTES_PER_OPERATION)?;
        let (cell_of, cells) = cells(spec, members);
        let mut problem = Self {
            spec,
            ops: Vec::with_capacity(members.len()),
            nodes: Vec::with_capacity(members.len()),
            required: Vec::with_capacity(members.len()),
            initial: Vec::new(),
            initial_values: Vec::new(),
            transactions: OnceCell::new(),
            by_return: OnceCell::new(),
            classes: 0,
            values: 0,
            first_values: Vec::new(),
            ceilings: Vec::new(),
            inferred: Inferred::default(),
            has_literal_accesses: true,
            is_rising: false,
            reads_show_the_state: false,
            _memory: memory,
        };
        let mut compiled = Vec::with_capacity(cells.len());
        for ops in cells {
            budget.poll()?;
            compiled.push(spec.acceptance.compile(spec.model, &ops, spec.reads));
        }
        if spec.in_real_time() && variant.start == Start::Initial {
            compiled.iter_mut().for_each(|key| key.machine.assume_real_time());
        }
        let is_register = |key: &Compiled<'_>| matches!(key.structure, Structure::Register { .. });
        if !compiled.iter().all(is_register) {
            compiled.iter_mut().filter(|key| is_register(key)).for_each(|key| key.structure = Structure::Opaque);
        }
        if compiled.iter().all(|key| matches!(key.structure, Structure::Transactions { .. })) {
            problem.transactions = Transactions::default().into();
        }
        let mut keys: Vec<Key<'a>> = compiled.into_iter().map(|key| problem.add_key(key)).collect();
        for (index, &member) in members.iter().enumerate() {
            let cell = cell_of.get(index).copied().unwrap_or(0);
            problem.add_op(spec.op(member), cell, &mut keys[cell as usize], variant);
        }
        keys.iter().for_each(|key| problem.add_inferred(key));
        Ok((problem, keys.into_iter().map(|key| key.compiled.machine).collect()))
    }

    /// Whether a key's state is simply its register's value.
    pub fn is_plain_register(&self) -> bool {
        self.values > 0 && matches!(self.spec.acceptance, Acceptance::Latest)
    }

    pub fn has_one_key(&self) -> bool {
        self.initial.len() == 1
    }

    pub fn node(&self, op: u32) -> &Node {
        &self.nodes[op as usize]
    }

    pub fn id(&self, op: u32) -> OpId {
        self.ops[op as usize].id()
    }

    /// `None` for an operation that is of no use.
    pub fn number(&self, id: OpId) -> Option<u32> {
        self.ops.binary_search_by_key(&id, |op| op.id()).ok().map(|op| op as u32)
    }

    pub fn len(&self) -> u32 {
        self.nodes.len() as u32
    }

    /// The operations that returned, in that order.
    pub fn by_return(&self) -> &[(Position, u32)] {
        self.by_return.get_or_init(|| by_return(self.nodes.iter().map(|node| node.returned)))
    }

    /// `None` unless this is one register in real time.
    pub fn timeline(&self) -> Option<Timeline<'_>> {
        (self.values > 0 && self.has_one_key() && self.spec.in_real_time()).then(|| Timeline {
            nodes: &self.nodes,
            returns: self.by_return(),
            values: self.values,
            initial: self.initial_values[0],
        })
    }

    /// `None` unless each key is a register, or several.
    pub fn transactions(&self) -> Option<&Transactions> {
        if self.values == 0 {
            return self.transactions.get();
        }
        Some(self.transactions.get_or_init(|| {
            let mut transactions = Transactions::default();
            transactions.initial.clone_from(&self.initial_values);
            for (register, &end) in (0..).zip(self.first_values[1..].iter().chain([&self.values])) {
                transactions.register_of.resize(end as usize, register);
            }
            let named = |value: u32| Some(value).filter(|&value| value != ANY);
            self.nodes.iter().for_each(|node| transactions.push(named(node.access.needs), named(node.access.gives)));
            transactions
        }))
    }

    pub fn members(&self, order: impl IntoIterator<Item = u32>) -> Vec<Member> {
        order.into_iter().map(|op| self.ops[op as usize].member()).collect()
    }

    fn add_key(&mut self, compiled: Compiled<'a>) -> Key<'a> {
        let (first_class, first_value) = (self.classes, self.values);
        if let Structure::Register { values, initial, is_literal, .. } = compiled.structure {
            self.initial_values.push(first_value + initial);
            self.values += values;
            self.has_literal_accesses &= is_literal;
        }
        // A weakened cas takes the class of a write of its value.
        self.classes += compiled.roles.iter().map(|role| role.class + 1).fold(self.values - first_value, u32::max);
        self.initial.push(compiled.initial + if self.is_plain_register() { first_value } else { 0 });
        self.first_values.push(first_value);
        let first_value = match (&compiled.structure, self.transactions.get_mut()) {
            (Structure::Transactions { transactions, .. }, Some(all)) => all.add_registers_of(transactions),
            _ => first_value,
        };
        Key { compiled, first_class, first_value, next: 0, numbers: Vec::new() }
    }

    fn add_inferred(&mut self, key: &Key<'a>) {
        let renumber = |(from, to): (u32, u32)| (key.numbers[from as usize], key.numbers[to as usize]);
        match &key.compiled.structure {
            Structure::Transactions { sources, .. } => {
                self.inferred.sources.extend(sources.iter().copied().map(renumber))
            }
            Structure::Paired { pairs, keep_their_order } => {
                self.inferred.sources.extend(pairs.iter().copied().map(renumber));
                self.inferred.keep_their_order = *keep_their_order;
            }
            _ => {}
        }
    }

    fn add_op(&mut self, op: Op<'a>, cell: u32, key: &mut Key<'a>, variant: Variant) {
        let local = key.next;
        key.next += 1;
        if matches!(key.compiled.structure, Structure::Transactions { .. } | Structure::Paired { .. }) {
            key.numbers.push(self.len());
        }
        let mut role = key.compiled.roles[local as usize];
        if variant.distrust_reads {
            (role.eager, role.fate) = (false, Fate::Open);
        }
        if role.fate == Fate::Useless && !op.is_required() {
            return;
        }
        let mut access = Access::NONE;
        match &key.compiled.structure {
            Structure::Register { accesses, .. } => {
                access = accesses[local as usize];
                if op.is_required() && matches!(variant.start, Start::BlindBefore(end) if op.invoked() < end) {
                    access.needs = ANY;
                    role.class = if access.is_blind() { access.gives } else { role.class };
                }
                let across_keys = |value: u32| if value == ANY { ANY } else { key.first_value + value };
                access = Access { needs: across_keys(access.needs), gives: across_keys(access.gives) };
            }
            Structure::Rising { ceilings, reads_show_the_state } => {
                (self.is_rising, self.reads_show_the_state) = (true, *reads_show_the_state);
                if variant.start == Start::SeenBy(op.id()) {
                    self.initial[cell as usize] = key.compiled.machine.state_seen_by(local);
                }
                self.ceilings.extend(ceilings[local as usize].map(|ceiling| (cell, ceiling, self.len())));
            }
            Structure::Transactions { transactions, .. } => {
                let across_keys = |value: &u32| key.first_value + value;
                if let Some(all) = self.transactions.get_mut() {
                    all.push(
                        transactions.needs(local).iter().map(across_keys),
                        transactions.gives(local).iter().map(across_keys),
                    );
                }
            }
            Structure::Opaque | Structure::Paired { .. } => {}
        }
        // What a weakened operation would have needed is needed no more.
        self.required.push(op.is_required() || role.fate == Fate::Needed && variant.start == Start::Initial);
        self.ops.push(op);
        let (invoked, returned, class) = (op.invoked(), op.returned(), key.first_class + role.class);
        self.nodes.push(Node { invoked, returned, access, cell, local, class, eager: role.eager });
    }
}

struct Key<'a> {
    compiled: Compiled<'a>,
    first_class: u32,
    first_value: u32,
    next: u32,
    /// The problem's number for each of its operations, where the structure names them.
    numbers: Vec<u32>,
}

/// Each member's cell (none are listed if there is only one), and each cell's operations.
fn cells<'a>(spec: Spec<'a>, members: &[Member]) -> (Vec<u32>, Vec<Vec<Op<'a>>>) {
    let ops = members.iter().map(|&member| spec.op(member));
    if !spec.spans_keys(members) {
        return (Vec::new(), vec![ops.collect()]);
    }
    let mut numbers = hashbrown::HashMap::new();
    let mut cells: Vec<Vec<Op<'a>>> = Vec::new();
    let cell_of = ops.map(|op| {
        let cell = *numbers.entry(op.operation().key).or_insert(cells.len());
        cells.resize_with(cells.len().max(cell + 1), Vec::new);
        cells[cell].push(op);
        cell as u32
    });
    (cell_of.collect(), cells)
}
