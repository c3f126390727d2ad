//! Finds each workload checker in the tree that `checker/compose` and `independent/checker` make of their results.
//!
//! A test's author chooses every name in that tree, and may choose one that is also a key of some result, as
//! `:exceptions` is. So a result is told only by the keys that it has for itself.

use crate::edn::Value;
use crate::outcome::CheckerKind;

/// The keys of Jepsen's `stats`, whose `:by-f` holds a verdict for each `:f`.
const STATS: &[&str] = &["count", "ok-count", "by-f"];

/// Beside `:valid?`, all the keys of the other checkers that do not judge the workload: Jepsen's
/// `unhandled-exceptions` and `log-file-pattern`, and Maelstrom's for availability and for the network.
const BOOKKEEPING: &[&[&str]] =
    &[&["exceptions"], &["count", "matches"], &["ok-fraction"], &["all", "clients", "servers"]];

/// What is in the stack trace of a checker that threw while it drew.
const DRAWING_CODE: &[&str] =
    &["jepsen.checker.perf", "jepsen.checker.timeline", "jepsen.checker.clock", "gnuplot", "maelstrom.net."];

/// One checker of the test.
pub(crate) struct StoredCheck {
    /// The keys under which it was composed, outermost first.
    pub name: Vec<Value>,
    pub kind: CheckerKind,
    /// Whether a checker of the test's own gathered its results in a list.
    pub(super) is_in_list: bool,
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
        verdict_of(&self.map)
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
        self.result_for(key).and_then(verdict_of) == Some(true)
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
    is_in_list: bool,
    found: Vec<StoredCheck>,
}

impl Finder {
    /// Returns whether some result within it did not pass, be it only a bookkeeper's.
    fn visit(&mut self, result: &Value) -> bool {
        if let Some(items) = result.as_slice() {
            let was_in_list = std::mem::replace(&mut self.is_in_list, true);
            let has_doubt = items.iter().fold(false, |has_doubt, item| self.visit(item) | has_doubt);
            self.is_in_list = was_in_list;
            return has_doubt;
        }
        let is_doubt = own(result, "valid?").is_some() && verdict_of(result) != Some(true);
        if let Some(kind) = known_kind(result) {
            self.add(kind, result);
            return is_doubt;
        }
        if is_bookkeeping(result) {
            return is_doubt;
        }
        let entries = result.entries().unwrap_or_default();
        let (mut has_parts, mut is_explained) = (false, false);
        for (key, part) in entries.iter().filter(|(_, part)| holds_a_verdict(part)) {
            // `independent/checker` has a result for each key, and in old versions repeats the failing ones.
            let is_by_key = part.entries().is_some() && own(part, "valid?").is_none();
            is_explained |= match key.as_keyword() {
                Some("failures") if is_by_key && result.get("results").is_some() => false,
                Some("results") if is_by_key => {
                    let by_key = part.entries().unwrap_or_default().iter();
                    by_key.fold(false, |has_doubt, (key, part)| self.visit_key(key, part) | has_doubt)
                }
                _ => self.visit_named(key, part),
            };
            has_parts = true;
        }
        // A bare `{:valid? true}` is what a checker that only draws returns.
        let is_own_result = if has_parts { is_doubt && !is_explained } else { entries.len() > 1 || is_doubt };
        if is_own_result && own(result, "valid?").is_some() {
            self.add(CheckerKind::Other, result);
        }
        is_doubt || is_explained
    }

    fn visit_named(&mut self, name: &Value, result: &Value) -> bool {
        self.name.push(name.clone());
        let has_doubt = self.visit(result);
        self.name.pop();
        has_doubt
    }

    fn visit_key(&mut self, key: &Value, result: &Value) -> bool {
        self.keys.push(key.clone());
        let has_doubt = self.visit(result);
        self.keys.pop();
        has_doubt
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
            None => {
                let (name, is_in_list) = (self.name.clone(), self.is_in_list);
                self.found.push(StoredCheck { name, kind, is_in_list, results: vec![result] });
            }
        }
    }
}

fn holds_a_verdict(value: &Value) -> bool {
    let within = value.entries().unwrap_or_default().iter().map(|entry| &entry.1);
    value.get("valid?").is_some() || within.chain(value.as_slice().unwrap_or_default()).any(holds_a_verdict)
}

/// What a result itself says under a key, as opposed to the result of a checker that was composed under that name.
fn own<'r>(result: &'r Value, key: &str) -> Option<&'r Value> {
    result.get(key).filter(|value| value.get("valid?").is_none())
}

/// As Clojure takes it: some checkers give what their last `and` did. `None` if unknown.
fn verdict_of(result: &Value) -> Option<bool> {
    let verdict = own(result, "valid?")?;
    let is_pass_with_warnings = own(result, "cause").and_then(Value::as_keyword) == Some("warnings");
    match verdict.as_keyword() {
        Some("unknown") => is_pass_with_warnings.then_some(true),
        _ => Some(verdict.as_bool().unwrap_or(!verdict.is_nil())),
    }
}

/// A checker that threw leaves only its stack trace.
fn trace(result: &Value) -> &str {
    result.get("error").and_then(Value::as_str).unwrap_or_default()
}

fn is_bookkeeping(result: &Value) -> bool {
    let has_shape = |keys: &&[&str]| keys.iter().all(|key| own(result, key).is_some());
    let has_only = |keys: &&[&str]| has_shape(keys) && result.entries().is_some_and(|all| all.len() == keys.len() + 1);
    has_shape(&STATS)
        || BOOKKEEPING.iter().any(has_only)
        || DRAWING_CODE.iter().any(|code| trace(result).contains(code))
}

fn known_kind(result: &Value) -> Option<CheckerKind> {
    own(result, "valid?")?;
    let (trace, has_any) = (trace(result), |keys: &[&str]| keys.iter().any(|key| own(result, key).is_some()));
    let is_pines_error = trace.contains("pine.impl.") || trace.contains(":kind") && trace.contains(":column");
    if is_pines_error || has_any(&["warnings"]) && has_any(&["consistency", "explanation"]) {
        Some(CheckerKind::Pine)
    } else if has_any(&["configs", "analyzer", "linearizable-prefix"])
        || trace.contains("knossos.") && !is_bookkeeping(result)
    {
        Some(CheckerKind::Knossos)
    } else {
        None
    }
}
