//! Numbers a history's processes, and keeps what each is doing.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::OpId;
use crate::edn::Value;

/// Process numbers below this are looked up in a table, without hashing.
const NUMBERED: usize = 1 << 16;

/// What a process's next completion belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Activity {
    /// It has invoked nothing, and has no id.
    Unseen,
    Idle,
    Open,
    /// Completed by an `:info` with another `:f`. That was only a log line if the true completion follows.
    Doubtful,
}

#[derive(Clone, Copy)]
pub(super) struct Process {
    pub id: u32,
    pub activity: Activity,
    /// Its last operation, that one's `:f`, and the latest time in the history when it was invoked.
    pub operation: OpId,
    pub f: u16,
    pub invoked_after: f64,
}

const UNSEEN: Process = Process { id: 0, activity: Activity::Unseen, operation: 0, f: 0, invoked_after: 0.0 };

#[derive(Default)]
pub(super) struct Processes {
    numbered: Vec<Process>,
    names: IndexSet<Value, RandomState>,
    named: Vec<Process>,
}

impl Processes {
    #[inline(always)]
    pub fn get(&mut self, name: &Value) -> &mut Process {
        match name.as_i64() {
            Some(number) if (number as u64) < self.numbered.len() as u64 => &mut self.numbered[number as usize],
            _ => self.get_unusual(name),
        }
    }

    #[cold]
    fn get_unusual(&mut self, name: &Value) -> &mut Process {
        if let Some(number) = name.as_i64().and_then(|number| usize::try_from(number).ok())
            && number < NUMBERED
        {
            self.numbered.resize((number + 1).next_power_of_two().max(16), UNSEEN);
            return &mut self.numbered[number];
        }
        let (place, _) = self.names.insert_full(name.clone());
        self.named.resize(self.names.len(), UNSEEN);
        &mut self.named[place]
    }

    pub fn bytes(&self) -> usize {
        const BYTES_PER_NAME: usize = 64;
        size_of_val(self.numbered.as_slice()) + self.names.len() * BYTES_PER_NAME
    }
}
