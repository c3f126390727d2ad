//! A key's registers side by side in one word, so that a step takes a few instructions and no table.

use crate::search::problem::Problem;

/// A key's last states, newest first. Those that no read may see are 0.
pub(super) type States<const KEPT: usize> = [u64; KEPT];

#[derive(Clone, Copy)]
pub(super) struct Packed {
    needs: Bits,
    gives: Bits,
    pub key: u32,
    pub is_write: bool,
    pub is_optional: bool,
}

/// Some registers, as a mask, and their values.
#[derive(Clone, Copy, Default)]
struct Bits {
    mask: u64,
    values: u64,
}

pub(super) struct Packing<const KEPT: usize> {
    pub ops: Vec<Packed>,
    /// By key.
    pub initial: Vec<States<KEPT>>,
    /// How many states a read may see. Fewer than the level allows only makes the search miss orders.
    seen: usize,
    /// The bits of every register but its highest, which stays clear.
    value_bits: u64,
}

impl<const KEPT: usize> Packing<KEPT> {
    /// `None` unless the keys are registers, and each key's fit in a word.
    pub fn of(problem: &Problem<'_>) -> Option<Self> {
        let transactions = problem.transactions()?;
        let mut counts = vec![0u64; transactions.initial.len()];
        let mut next_in = |register: &u32| {
            counts[*register as usize] += 1;
            counts[*register as usize] - 1
        };
        let numbers: Vec<u64> = transactions.register_of.iter().map(&mut next_in).collect();
        let width = (*counts.iter().max()?).max(1).ilog2() + 2;
        let field = (1 << (width - 1)) - 1;

        let seen = problem.spec.acceptance.states_seen().min(KEPT);
        let value_bits = (0..u64::BITS / width).map(|number| field << (number * width)).sum();
        let initial = vec![[0; KEPT]; problem.initial.len()];
        let mut packing = Self { ops: Vec::new(), initial, seen, value_bits };
        let (mut shifts, mut bits_used) = (vec![None; counts.len()], vec![0; problem.initial.len()]);
        for (op, node) in (0..).zip(&problem.nodes) {
            let key = node.key as usize;
            let mut pack = |values: &[u32]| {
                values.iter().try_fold(Bits::default(), |bits, &value| {
                    let register = transactions.register(value);
                    if shifts[register].is_none() && bits_used[key] + width <= u64::BITS {
                        let initial = numbers[transactions.initial[register] as usize] << bits_used[key];
                        packing.initial[key][..seen].iter_mut().for_each(|state| *state |= initial);
                        shifts[register] = Some(bits_used[key]);
                        bits_used[key] += width;
                    }
                    let shift = shifts[register]?;
                    Some(Bits {
                        mask: bits.mask | field << shift,
                        values: bits.values | numbers[value as usize] << shift,
                    })
                })
            };
            let (needs, gives) = (pack(transactions.needs(op))?, pack(transactions.gives(op))?);
            let is_write = !problem.spec.is_read(problem.ops[op as usize]);
            packing.ops.push(Packed {
                needs,
                gives,
                key: node.key,
                is_write,
                is_optional: !problem.required[op as usize],
            });
        }
        Some(packing)
    }

    /// A required operation takes effect even as a misfit, so that one mistake does not spoil all that follows.
    #[inline]
    pub fn after(&self, states: States<KEPT>, op: &Packed) -> States<KEPT> {
        if !op.is_write || op.is_optional && !op.fits(states[0]) {
            return states;
        }
        std::array::from_fn(|age| match age {
            0 => states[0] & !op.gives.mask | op.gives.values,
            _ if age < self.seen => states[age - 1],
            _ => 0,
        })
    }

    /// Whether nothing that `earlier` gave can be seen after `later`.
    pub fn hides(&self, later: &Packed, earlier: &Packed) -> bool {
        self.seen == 1 && !later.is_optional && earlier.gives.mask & !later.gives.mask == 0
    }

    /// How many registers do not hold what a required operation needs.
    #[inline]
    pub fn misfit(&self, states: States<KEPT>, op: &Packed) -> u32 {
        let wrong_in = |state: u64| {
            let differences = state & op.needs.mask ^ op.needs.values;
            ((differences + self.value_bits) & !self.value_bits).count_ones()
        };
        match op {
            Packed { is_optional: true, .. } => 0,
            Packed { is_write: false, .. } if KEPT > 1 => {
                states[..self.seen].iter().map(|&state| wrong_in(state)).min().unwrap_or(0)
            }
            _ => wrong_in(states[0]),
        }
    }
}

impl Packed {
    pub fn on_key(self, key: u32) -> Self {
        Self { key, ..self }
    }

    pub fn fits(&self, state: u64) -> bool {
        state & self.needs.mask == self.needs.values
    }
}
