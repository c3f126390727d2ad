//! Finds each workload checker in the tree that `checker/compose` and `independent/checker` make of their results.

use crate::edn::Value;
use crate::outcome::CheckerKind;

/// The names that Jepsen's and Maelstrom's tests give to checkers that do not judge the workload.
const BOOKKEEPERS: &[&str] = &["stats", "perf", "timeline", "exceptions", "clock", "net", "availability"];

/// Keys that only such checkers' results have: those of `stats`, `unhandled-exceptions` and `log-file-pattern`.
const BOOKKEEPING_KEYS: &[&str] = &["by-f", "exceptions", "matches"];

/// One checker of the test.
pub(crate) struct StoredCheck {
    /// The keys under which it was composed, outermost first.
    pub name: Vec<Value>,
    pub kind: CheckerKind,
    /// One, or one for each key under `independent/checker`.
    pub(super) results: Vec<StoredResult>,
}

pub(super) struct StoredResult {
    /// One for each `independent/checker` around it.
    pub keys: Vec<Value>,
    pub map: Value,
}

impl StoredResult {
    fn verdict(&self) -> Option<bool> {
        self.map.get("valid?")?.as_bool()
    }
}

impl StoredCheck {
    /// On all keys; `None` if unknown.
    pub fn verdict(&self) -> Option<bool> {
        let verdicts = || self.results.iter().map(StoredResult::verdict);
        if verdicts().any(|verdict| verdict == Some(false)) { Some(false) } else { verdicts().min().flatten() }
    }

    /// Whether it passed or failed any key.
    pub fn has_decided(&self) -> bool {
        self.results.iter().any(|result| result.verdict().is_some())
    }

    pub fn has_passed(&self, key: Option<&Value>) -> bool {
        self.result_for(key).and_then(|result| result.get("valid?")?.as_bool()) == Some(true)
    }

    /// The index of the operation at which it failed this key.
    pub fn failed_at(&self, key: Option<&Value>) -> Option<i64> {
        self.result_for(key)?.get("op")?.get("index")?.as_i64()
    }

    /// The key's own result, from `independent/checker` or from Pine's `:results`, or else that of the whole.
    fn result_for(&self, key: Option<&Value>) -> Option<&Value> {
        let whole = &self.results.iter().find(|result| result.keys.is_empty() || result.keys.first() == key)?.map;
        let by_key = whole.get("results").and_then(Value::entries).unwrap_or_default();
        Some(by_key.iter().find(|entry| Some(&entry.0) == key).map_or(whole, |entry| &entry.1))
    }
}

pub(super) fn find(results: &Value) -> Vec<StoredCheck> {
    let mut finder = Finder::default();
    finder.visit(results);
    finder.found
}

#[derive(Default)]
struct Finder {
    name: Vec<Value>,
    keys: Vec<Value>,
    found: Vec<StoredCheck>,
}

impl Finder {
    fn visit(&mut self, map: &Value) {
        let Some(entries) = map.entries() else { return };
        if let Some(kind) = known_kind(map) {
            return self.add(kind, map);
        }
        let own_name = self.name.last().and_then(Value::as_keyword);
        if own_name.is_some_and(|name| BOOKKEEPERS.contains(&name)) || has_any(map, BOOKKEEPING_KEYS) {
            return;
        }
        // A bare `{:valid? true}` is what a checker that only draws returns.
        let says_something = entries.len() > 1 || own_name == Some("workload") || self.is_named_and_not_passed(map);
        let mut has_parts = false;
        for (key, part) in entries.iter().filter(|(_, part)| holds_a_verdict(part)) {
            has_parts = true;
            match key.as_keyword() {
                Some("failures") => {}
                Some("results") if part.get("valid?").is_none() => {
                    part.entries().unwrap_or_default().iter().for_each(|(key, result)| self.visit_key(key, result));
                }
                _ => {
                    self.name.push(key.clone());
                    self.visit(part);
                    self.name.pop();
                }
            }
        }
        if !has_parts && says_something && map.get("valid?").is_some() {
            self.add(CheckerKind::Other, map);
        }
    }

    fn is_named_and_not_passed(&self, map: &Value) -> bool {
        !self.name.is_empty() && map.get("valid?").and_then(Value::as_bool) != Some(true)
    }

    fn visit_key(&mut self, key: &Value, result: &Value) {
        self.keys.push(key.clone());
        self.visit(result);
        self.keys.pop();
    }

    fn add(&mut self, kind: CheckerKind, map: &Value) {
        let result = StoredResult { keys: self.keys.clone(), map: map.clone() };
        match self.found.iter_mut().find(|check| check.name == self.name) {
            Some(check) => {
                // A key on which a checker threw may not show whose result it is.
                if check.kind == CheckerKind::Other {
                    check.kind = kind;
                }
                check.results.push(result);
            }
            None => self.found.push(StoredCheck { name: self.name.clone(), kind, results: vec![result] }),
        }
    }
}

fn holds_a_verdict(value: &Value) -> bool {
    value.get("valid?").is_some() || value.entries().unwrap_or_default().iter().any(|entry| holds_a_verdict(&entry.1))
}

fn has_any(map: &Value, keys: &[&str]) -> bool {
    keys.iter().any(|key| map.get(key).is_some())
}

fn known_kind(map: &Value) -> Option<CheckerKind> {
    map.get("valid?")?;
    // A checker that threw leaves only its stack trace.
    let error = map.get("error").and_then(Value::as_str).unwrap_or_default();
    let is_pines_error = error.contains("pine.impl.") || error.contains(":kind") && error.contains(":column");
    let has_pines_keys = has_any(map, &["warnings"]) && has_any(map, &["consistency", "explanation"]);
    if is_pines_error || has_pines_keys {
        Some(CheckerKind::Pine)
    } else if has_any(map, &["configs", "analyzer", "linearizable-prefix"]) || error.contains("knossos.") {
        Some(CheckerKind::Knossos)
    } else {
        None
    }
}
