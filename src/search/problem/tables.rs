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
    /// What it does to its register, if the model is one. Values are numbered across keys.
    pub access: Access,
    /// Its key, numbered within this problem.
    pub key: u32,
    /// Its number in its key's machine.
    pub local: u32,
    /// Equal operations have one class. Classes are numbered across keys.
    pub class: u32,
    pub eager: bool,
}

impl Node {
    /// A node with only its times and its access.
    pub fn bare(op: Op<'_>, access: Access) -> Self {
        Self { invoked: op.invoked(), returned: op.returned(), access, key: 0, local: 0, class: 0, eager: false }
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

/// Takes each operation's completion. Gives those that returned, in that order, each with its place in the list.
pub(crate) fn by_return(completions: impl ExactSizeIterator<Item = Position>) -> Vec<(Position, u32)> {
    let mut returns = Vec::with_capacity(completions.len());
    returns.extend(completions.zip(0..).filter(|&(at, _)| at != NEVER));
    sort_nearly_sorted(&mut returns, |&(at, _)| at);
    returns
}

pub(crate) struct Problem<'a> {
    pub spec: Spec<'a>,
    /// The members, less the crashed ones that can be of no use.
    pub ops: Vec<Op<'a>>,
    pub nodes: Vec<Node>,
    /// Whether each operation must be placed: it is `:ok`, or it crashed and is needed.
    pub required: Vec<bool>,
    pub initial: Vec<u32>,
    /// For each key, the value that its register starts with.
    pub initial_values: Vec<u32>,
    pub classes: u32,
    /// How many values the registers have in all; 0 for other models.
    pub values: u32,
    /// For each key, the number of its register's first value.
    pub first_values: Vec<u32>,
    /// The key, ceiling and number of each operation that has a ceiling.
    pub ceilings: Vec<(u32, i64, u32)>,
    pub inferred: Inferred,
    /// Whether the registers' accesses would be the same in any part of the history.
    pub has_literal_accesses: bool,
    pub is_rising: bool,
    transactions: OnceCell<Transactions>,
    by_return: OnceCell<Vec<(Position, u32)>>,
    _memory: Reservation,
}

impl<'a> Problem<'a> {
    /// Without `trusts_reads`, no operation is eager and none is left out.
    pub fn new(
        spec: Spec<'a>,
        members: &[Member],
        trusts_reads: bool,
        budget: &Budget,
    ) -> Result<(Self, Machines<'a>), Cause> {
        let memory = budget.reserve(members.len() * BYTES_PER_OPERATION)?;
        let (key_of, by_key) = number_keys(spec, members);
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
            _memory: memory,
        };
        let mut compiled = Vec::with_capacity(by_key.len());
        for ops in by_key {
            budget.poll()?;
            compiled.push(spec.acceptance.compile(spec.model, &ops, spec.reads));
        }
        if spec.in_real_time() {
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
            let key = key_of.get(index).copied().unwrap_or(0);
            problem.add_op(spec.op(member), key, &mut keys[key as usize], trusts_reads);
        }
        keys.iter().for_each(|key| problem.add_inferred(key));
        Ok((problem, keys.into_iter().map(|key| key.compiled.machine).collect()))
    }

    /// Whether a key's state is simply its register's value.
    pub fn is_plain_register(&self) -> bool {
        self.values > 0 && matches!(self.spec.acceptance, Acceptance::Latest)
    }

    /// Whether each key is a register, or several.
    pub fn has_registers(&self) -> bool {
        self.values > 0 || self.transactions.get().is_some()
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

    pub fn len(&self) -> u32 {
        self.nodes.len() as u32
    }

    /// The operations that returned, in that order.
    pub fn by_return(&self) -> &[(Position, u32)] {
        self.by_return.get_or_init(|| by_return(self.nodes.iter().map(|node| node.returned)))
    }

    /// The problem must be one register.
    pub fn timeline(&self) -> Timeline<'_> {
        Timeline { nodes: &self.nodes, returns: self.by_return(), values: self.values, initial: self.initial_values[0] }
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
        self.classes += compiled.roles.iter().map(|role| role.class + 1).max().unwrap_or(0);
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

    fn add_op(&mut self, op: Op<'a>, key: u32, of_key: &mut Key<'a>, trusts_reads: bool) {
        let local = of_key.next;
        of_key.next += 1;
        if matches!(of_key.compiled.structure, Structure::Transactions { .. } | Structure::Paired { .. }) {
            of_key.numbers.push(self.len());
        }
        let mut role = of_key.compiled.roles[local as usize];
        if !trusts_reads {
            (role.eager, role.fate) = (false, Fate::Open);
        }
        if role.fate == Fate::Useless && !op.is_required() {
            return;
        }
        let mut access = Access::NONE;
        match &of_key.compiled.structure {
            Structure::Register { accesses, .. } => {
                access = accesses[local as usize];
                let across_keys = |value: u32| if value == ANY { ANY } else { of_key.first_value + value };
                access = Access { needs: across_keys(access.needs), gives: across_keys(access.gives) };
            }
            Structure::Rising { ceilings } => {
                self.is_rising = true;
                self.ceilings.extend(ceilings[local as usize].map(|ceiling| (key, ceiling, self.len())));
            }
            Structure::Transactions { transactions, .. } => {
                let across_keys = |value: &u32| of_key.first_value + value;
                if let Some(all) = self.transactions.get_mut() {
                    all.push(
                        transactions.needs(local).iter().map(across_keys),
                        transactions.gives(local).iter().map(across_keys),
                    );
                }
            }
            Structure::Opaque | Structure::Paired { .. } => {}
        }
        self.required.push(op.is_required() || role.fate == Fate::Needed);
        self.ops.push(op);
        let (invoked, returned, class) = (op.invoked(), op.returned(), of_key.first_class + role.class);
        self.nodes.push(Node { invoked, returned, access, key, local, class, eager: role.eager });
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

/// Each member's key (none are listed if there is only one), and each key's operations.
fn number_keys<'a>(spec: Spec<'a>, members: &[Member]) -> (Vec<u32>, Vec<Vec<Op<'a>>>) {
    let ops = members.iter().map(|&member| spec.op(member));
    if !spec.spans_keys(members) {
        return (Vec::new(), vec![ops.collect()]);
    }
    let mut numbers = hashbrown::HashMap::new();
    let mut by_key: Vec<Vec<Op<'a>>> = Vec::new();
    let key_of = ops.map(|op| {
        let key = *numbers.entry(op.operation().key).or_insert(by_key.len());
        by_key.resize_with(by_key.len().max(key + 1), Vec::new);
        by_key[key].push(op);
        key as u32
    });
    (key_of.collect(), by_key)
}
