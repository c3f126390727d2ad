//! Numbers a history's `:f`s.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::fault::Fault;
use crate::edn::Value;

const SLOT_BITS: u32 = 6;

pub(super) struct Functions {
    all: IndexSet<Value, RandomState>,
    /// Short keywords by their hash, with their numbers. Which `:f` comes next is random, so a search would mispredict.
    recent: [(u64, Option<u16>); 1 << SLOT_BITS],
}

impl Default for Functions {
    fn default() -> Self {
        Self { all: IndexSet::default(), recent: [(0, None); _] }
    }
}

impl Functions {
    #[inline(always)]
    pub fn number(&mut self, f: &Value) -> Result<u16, Fault> {
        self.recall(f).map_or_else(|| self.add(f.clone()), Ok)
    }

    /// Whether `f` is the one with this number.
    #[inline(always)]
    pub fn is(&self, number: u16, f: &Value) -> bool {
        self.recall(f).map_or_else(|| self.compare(number, f.clone()), |known| known == number)
    }

    pub fn into_values(self) -> Vec<Value> {
        self.all.into_iter().collect()
    }

    #[inline(always)]
    fn recall(&self, f: &Value) -> Option<u16> {
        let name = f.as_packed_keyword()?;
        let (known, number) = self.recent[slot(name)];
        number.filter(|_| known == name)
    }

    #[cold]
    fn compare(&self, number: u16, f: Value) -> bool {
        self.all.get_index(number.into()) == Some(&f)
    }

    #[cold]
    fn add(&mut self, f: Value) -> Result<u16, Fault> {
        let (name, (number, _)) = (f.as_packed_keyword(), self.all.insert_full(f));
        let number = number.try_into().map_err(|_| Fault::TooMany("different :f values", 1 << u16::BITS))?;
        if let Some(name) = name {
            self.recent[slot(name)] = (name, Some(number));
        }
        Ok(number)
    }
}

#[inline(always)]
fn slot(name: u64) -> usize {
    (name.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - SLOT_BITS)) as usize
}
