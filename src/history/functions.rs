//! Numbers a history's `:f`s.

use super::interner::Interner;
use crate::edn::Value;

const SLOT_BITS: u32 = 6;

pub(super) struct Functions {
    all: Interner,
    /// Short keywords by their hash, with their numbers. Which `:f` comes next is random, so a search would mispredict.
    recent: [Option<(u64, u32)>; 1 << SLOT_BITS],
}

impl Functions {
    pub fn new() -> Self {
        Self { all: Interner::default(), recent: [None; _] }
    }

    #[inline(always)]
    pub fn number(&mut self, f: &Value) -> u32 {
        let Some(name) = f.as_packed_keyword() else { return self.look_up(f) };
        let slot = (name.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - SLOT_BITS)) as usize;
        match self.recent[slot] {
            Some((known, number)) if known == name => number,
            _ => {
                let number = self.look_up(f);
                self.recent[slot] = Some((name, number));
                number
            }
        }
    }

    /// Whether `f` is the one with this number.
    #[inline(always)]
    pub fn is(&self, number: u16, f: &Value) -> bool {
        let known = &self.all.values[usize::from(number)];
        f.as_packed_keyword().map_or_else(|| f == known, |name| known.as_packed_keyword() == Some(name))
    }

    pub fn into_values(self) -> Vec<Value> {
        self.all.values
    }

    #[inline(never)]
    fn look_up(&mut self, f: &Value) -> u32 {
        self.all.number(f)
    }
}
