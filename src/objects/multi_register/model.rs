//! Several registers, read and written together by a transaction.

use std::hash::{Hash, Hasher};

use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexMap;

use crate::edn::Value;
use crate::history::{Op, verb};
use crate::model::{Model, hash_unordered};
use crate::objects::shown;

pub(super) struct MultiRegister {
    pub initial: Registers,
    pub strict_nil: bool,
}

/// A register that holds nil has no entry.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Registers(pub HashMap<Value, Value>);

impl Hash for Registers {
    fn hash<H: Hasher>(&self, state: &mut H) {
        hash_unordered(&self.0, state);
    }
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct MicroOp {
    pub is_write: bool,
    pub key: Value,
    pub value: Value,
}

/// A transaction as others see it.
pub(super) struct Outside<'a> {
    /// Of registers that it had not written.
    pub reads: Vec<&'a MicroOp>,
    /// Its last write to each register.
    pub writes: IndexMap<&'a Value, &'a Value, DefaultHashBuilder>,
    pub misreads_itself: bool,
}

impl<'a> Outside<'a> {
    pub fn of(micro_ops: &'a [MicroOp]) -> Self {
        let mut outside = Self { reads: Vec::new(), writes: IndexMap::default(), misreads_itself: false };
        for micro_op in micro_ops {
            if micro_op.is_write {
                outside.writes.insert(&micro_op.key, &micro_op.value);
            } else if let Some(&own) = outside.writes.get(&micro_op.key) {
                outside.misreads_itself |= *own != micro_op.value;
            } else {
                outside.reads.push(micro_op);
            }
        }
        outside
    }
}

impl MultiRegister {
    pub fn initial_value(&self, key: &Value) -> &Value {
        static UNWRITTEN: Value = Value::NIL;
        self.initial.0.get(key).unwrap_or(&UNWRITTEN)
    }
}

impl Model for MultiRegister {
    type State = Registers;
    /// Without the reads that match anything.
    type Action = Vec<MicroOp>;

    fn initial(&self) -> Registers {
        self.initial.clone()
    }

    fn action(&self, op: Op<'_>) -> Result<Vec<MicroOp>, String> {
        if op.verb() != "txn" {
            return Err(shown::wrong_function(op));
        }
        let malformed = || shown::wrong_value(op, "a vector of [:read key value] and [:write key value]");
        let mut micro_ops = Vec::new();
        for micro_op in op.value().as_slice().ok_or_else(malformed)? {
            let Some([f, key, value]) = micro_op.as_slice() else { return Err(malformed()) };
            let is_write = match verb(f) {
                "write" | "w" => true,
                "read" | "r" => false,
                _ => return Err(malformed()),
            };
            if is_write || op.is_required() && (self.strict_nil || !value.is_nil()) {
                micro_ops.push(MicroOp { is_write, key: key.clone(), value: value.clone() });
            }
        }
        Ok(micro_ops)
    }

    fn is_read(&self, action: &Vec<MicroOp>) -> bool {
        action.iter().all(|micro_op| !micro_op.is_write)
    }

    fn step(&self, state: &mut Registers, action: &Vec<MicroOp>) -> bool {
        let mut written: HashMap<&Value, &Value> = HashMap::new();
        let reads_match = action.iter().all(|MicroOp { is_write, key, value }| {
            if *is_write {
                written.insert(key, value);
                return true;
            }
            written.get(key).copied().or_else(|| state.0.get(key)).map_or(value.is_nil(), |current| current == value)
        });
        for write in action.iter().filter(|write| reads_match && write.is_write) {
            if write.value.is_nil() {
                state.0.remove(&write.key);
            } else {
                state.0.insert(write.key.clone(), write.value.clone());
            }
        }
        reads_match
    }

    fn show(&self, state: &Registers) -> Value {
        let mut entries: Vec<_> = state.0.iter().map(|(key, value)| (key.clone(), value.clone())).collect();
        entries.sort_by_cached_key(|(key, _)| (key.as_i64(), key.to_string()));
        Value::map(entries)
    }

    fn heap_bytes(&self, state: &Registers) -> usize {
        state.0.allocation_size()
    }
}
