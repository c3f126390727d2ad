//! Numbers distinct values in order of arrival.

use hashbrown::HashMap;

use crate::edn::Value;

#[derive(Default)]
pub(super) struct Interner {
    pub values: Vec<Value>,
    /// The numbers of all but the first few values, which are faster found by looking at each.
    later: HashMap<Value, u32>,
}

impl Interner {
    const FIRST_FEW: usize = 8;

    #[inline(always)]
    pub fn find(&self, value: &Value) -> Option<u32> {
        let early = self.values.iter().take(Self::FIRST_FEW).position(|known| known == value);
        early.map(|id| id as u32).or_else(|| self.find_later(value))
    }

    #[inline(never)]
    fn find_later(&self, value: &Value) -> Option<u32> {
        self.later.get(value).copied()
    }

    pub fn number(&mut self, value: &Value) -> u32 {
        self.find(value).unwrap_or_else(|| self.add(value.clone()))
    }

    /// For a value that the caller will find by other means.
    pub fn add_unfindable(&mut self, value: Value) {
        self.values.push(value);
    }

    pub fn add(&mut self, value: Value) -> u32 {
        let id = self.values.len() as u32;
        if self.values.len() >= Self::FIRST_FEW {
            self.later.insert(value.clone(), id);
        }
        self.values.push(value);
        id
    }
}
