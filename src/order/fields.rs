//! Where hints are kept in a history, and their types.

use super::rule::Rung;
use crate::edn::Value;
use crate::error::Error;
use crate::history::{FieldPath, History, Member, Op, OpId};

/// Where one hint field is kept. Several paths make a vector.
#[derive(Clone)]
pub(crate) struct FieldMapping {
    pub name: &'static str,
    pub paths: Vec<FieldPath>,
}

impl FieldMapping {
    /// The mapping given for `name`, or else the operation's own key of that name.
    pub fn of(name: &'static str, given: &[Self]) -> Self {
        let default = || Self { name, paths: vec![FieldPath(vec![name.to_owned()])] };
        given.iter().find(|mapping| mapping.name == name).cloned().unwrap_or_else(default)
    }

    /// Reads `header.rev` or `term,index`.
    pub fn parse(name: &'static str, text: &str) -> Result<Self, String> {
        let key = |key: &str| key.trim().trim_start_matches(':').to_owned();
        let paths: Vec<_> = text.split(',').map(|path| FieldPath(path.split('.').map(key).collect())).collect();
        if paths.iter().flat_map(|path| &path.0).any(String::is_empty) {
            return Err(format!("{text:?} is not a path, such as header.rev or term,index"));
        }
        Ok(Self { name, paths })
    }

    /// `None` if no operation that can have taken effect has the field.
    pub fn column(&self, history: &History) -> Option<Column> {
        let parts: Vec<&[Value]> = self.paths.iter().map(|path| history.field(path)).collect::<Option<_>>()?;
        let column = match &self.paths[..] {
            [path] => Column::Kept(path.clone()),
            _ => Column::Joined((0..history.operations.len()).map(|id| join(&parts, id)).collect()),
        };
        let is_present = hinted(history, column.values(history)).next().is_some();
        is_present.then_some(column)
    }
}

impl std::fmt::Display for FieldMapping {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let paths: Vec<_> = self.paths.iter().map(|path| path.to_string()).collect();
        match paths.join(",") {
            kept if kept == self.name => write!(f, ":{kept}"),
            kept => write!(f, ":{} (at {kept})", self.name),
        }
    }
}

fn join(parts: &[&[Value]], id: usize) -> Value {
    if parts.iter().any(|part| part[id].is_nil()) {
        return Value::NIL;
    }
    Value::vector(parts.iter().map(|part| part[id].clone()))
}

/// The operations that did not fail and have a value in the column.
fn hinted<'a>(history: &'a History, values: &'a [Value]) -> impl Iterator<Item = (Op<'a>, &'a Value)> {
    let present = (0..).zip(values).filter(|(_, value)| !value.is_nil());
    present.filter_map(|(id, value)| Some((Op::new(history, Member::recorded(history, id)?), value)))
}

/// One hint field's value for every operation.
pub(crate) enum Column {
    Kept(FieldPath),
    Joined(Vec<Value>),
}

static ABSENT: Value = Value::NIL;

impl Column {
    /// Nil where the operation has none.
    pub fn get<'a>(&'a self, history: &'a History, id: OpId) -> &'a Value {
        self.values(history).get(id as usize).unwrap_or(&ABSENT)
    }

    fn values<'a>(&'a self, history: &'a History) -> &'a [Value] {
        match self {
            Self::Kept(path) => history.field(path).unwrap_or_default(),
            Self::Joined(values) => values,
        }
    }
}

/// What a system builds its rules from.
#[derive(Clone, Copy)]
pub(crate) struct Fields<'a> {
    pub history: &'a History,
    pub columns: &'a [(&'static str, Column)],
    pub reads: &'a [bool],
    /// Whether a write, as recorded, has something to store in any state.
    pub always_writes: fn(Op<'_>) -> bool,
}

impl<'a> Fields<'a> {
    pub(super) fn is_read(self, op: Op<'_>) -> bool {
        self.reads[op.id() as usize]
    }

    /// The field, once every value of it has passed `is_sound`; `expected` says what that takes.
    pub(super) fn checked(
        self,
        name: &'static str,
        expected: &str,
        is_sound: impl Fn(&Value) -> bool,
    ) -> Result<Field<'a>, Error> {
        let column = self.columns.iter().find(|column| column.0 == name);
        let values = column.map_or(&[][..], |column| column.1.values(self.history));
        let field = Field { name, history: self.history, values };
        // Only a value that is amiss is worth the look at whether its operation failed.
        if values.iter().all(|value| value.is_nil() || is_sound(value)) {
            return Ok(field);
        }
        match field.present().find(|(_, value)| !is_sound(value)) {
            Some((op, _)) => Err(field.malformed(op, expected)),
            None => Ok(field),
        }
    }

    pub(super) fn integer(self, name: &'static str) -> Result<Field<'a>, Error> {
        self.checked(name, "a 64-bit integer", |value| value.as_i64().is_some())
    }

    /// A vector with an entry for each replica.
    pub(super) fn per_replica(self, name: &'static str) -> Result<Field<'a>, Error> {
        self.checked(name, "a vector with an integer or nil for each replica", |value| {
            is_vector_of(value, |entry| entry.is_nil() || entry.as_i64().is_some())
        })
    }
}

pub(super) fn is_vector_of(value: &Value, is_entry: impl Fn(&Value) -> bool) -> bool {
    value.as_slice().is_some_and(|entries| !entries.is_empty() && entries.iter().all(is_entry))
}

/// One replica's entry in a vector, if it answered.
#[inline(always)]
pub(super) fn entry(vector: &[Value], replica: i64) -> Option<i64> {
    vector.get(usize::try_from(replica).ok()?)?.as_i64()
}

/// A hint field whose values have the right type.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub name: &'static str,
    history: &'a History,
    values: &'a [Value],
}

impl<'a> Field<'a> {
    #[inline(always)]
    pub fn value(self, op: Op<'_>) -> &'a Value {
        self.values.get(op.id() as usize).unwrap_or(&ABSENT)
    }

    #[inline(always)]
    pub fn integer(self, op: Op<'_>) -> Option<i64> {
        self.value(op).as_i64()
    }

    #[inline(always)]
    pub fn vector(self, op: Op<'_>) -> Option<&'a [Value]> {
        self.value(op).as_slice()
    }

    /// One replica's entry, if it answered.
    pub fn entry(self, op: Op<'_>, replica: Option<i64>) -> Option<i64> {
        entry(self.vector(op)?, replica?)
    }

    /// Each entry of the vector as a height on its replica's ladder.
    pub fn rungs(self, op: Op<'_>) -> impl Iterator<Item = Rung> + use<'a> {
        let entries = (0..).zip(self.vector(op).unwrap_or_default());
        entries.filter_map(|(ladder, entry)| Some(Rung { ladder, height: entry.as_i64()? }))
    }

    pub fn present(self) -> impl Iterator<Item = (Op<'a>, &'a Value)> {
        hinted(self.history, self.values)
    }

    /// Requires that vectors have one length within each group, and that `index` names one of their entries.
    pub fn check_replicas(self, group: impl Fn(Op<'_>) -> Option<i64>, index: Option<Self>) -> Result<(), Error> {
        let mut lengths = hashbrown::HashMap::new();
        let mut last = None;
        for (op, value) in self.present() {
            let length = value.as_slice().map_or(0, <[Value]>::len);
            if last.replace((group(op), length)) == Some((group(op), length)) {
                continue;
            }
            let expected = *lengths.entry(group(op)).or_insert(length);
            if length != expected {
                return Err(self.malformed(op, &format!("a vector of {expected} entries, as it is earlier")));
            }
        }
        let Some(index) = index else { return Ok(()) };
        for (op, value) in index.present() {
            let replicas = lengths.get(&group(op)).map_or(i64::MAX, |&length| length as i64);
            if !value.as_i64().is_some_and(|replica| (0..replicas).contains(&replica)) {
                let range = if replicas == i64::MAX { String::new() } else { format!(" to {}", replicas - 1) };
                return Err(index.malformed(op, &format!("a replica's place in :{}, from 0{range}", self.name)));
            }
        }
        Ok(())
    }

    fn malformed(self, op: Op<'_>, expected: &str) -> Error {
        let (index, found) = (self.history.index(op.last_event()), self.value(op).brief());
        let cause =
            format!("the hint :{} of the operation at index {index} is {found}; it must be {expected}", self.name);
        self.history.error_at(op.last_event(), cause)
    }
}
