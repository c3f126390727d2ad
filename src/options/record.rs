//! The options as data: a result's `:options`, from which its check can be repeated.
//!
//! The form of each follows from its row in the table, and is one that Clojure's `pine/checker` takes:
//!
//! ```text
//! --model set --initial '#{1}' --order into-writes --field revision=header.rev
//! {:model :set, :initial #{1}, :order [:into-writes], :fields {:revision "header.rev"}}
//! ```

use super::table::{OPTIONS, OptionRow};
use crate::edn::Value;
use crate::mention::{Mention, option};

/// Under this key are the names of what is code and not data: `:model`, `:oracles`, `:validity` and some `:fields`.
pub(crate) const UNSTORED: &str = "unstored";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Switch,
    Word,
    /// `NAME=TEXT`, of which there is one for each name.
    Pair,
    Edn,
    /// A number if it is one, and else a string.
    Text,
}

impl Form {
    fn of(row: &OptionRow) -> Self {
        match row.value_name {
            None => Self::Switch,
            Some("EDN") => Self::Edn,
            Some(name) if name.contains('=') => Self::Pair,
            Some(_) if (row.choices)().is_empty() => Self::Text,
            Some(_) => Self::Word,
        }
    }
}

/// One use of a flag.
#[derive(Clone)]
pub(crate) struct Setting {
    pub row: &'static OptionRow,
    pub text: String,
}

impl Setting {
    /// Those that an entry of `:options` stands for; `None` if no option has that key.
    pub fn all_of(key: &Value, value: &Value) -> Option<Vec<Self>> {
        let row = OPTIONS.iter().find(|row| row.is_recorded && Some(row.key) == key.as_keyword())?;
        let plain = |value: &Value| value.as_keyword().or(value.as_str()).map_or_else(|| value.to_string(), From::from);
        let texts = match (Form::of(row), value.entries(), value.elements()) {
            (Form::Edn, ..) => vec![value.to_string()],
            (Form::Pair, Some(pairs), _) => pairs.iter().map(|(a, b)| format!("{}={}", plain(a), plain(b))).collect(),
            (_, _, Some(items)) if row.repeatable => items.iter().map(plain).collect(),
            _ => vec![plain(value)],
        };
        Some(texts.into_iter().map(|text| Self { row, text }).collect())
    }

    pub fn mention(&self) -> Mention {
        let named = option(self.row.name);
        match (Form::of(self.row), self.pair()) {
            (Form::Switch, _) => named.on(),
            (Form::Word, _) => named.word(&self.text),
            (_, Some((name, meaning))) => named.pair(name, meaning),
            _ => named.value(&self.text),
        }
    }

    fn pair(&self) -> Option<(&str, &str)> {
        let (name, meaning) = self.text.rsplit_once('=').filter(|_| Form::of(self.row) == Form::Pair)?;
        Some((name.trim().trim_start_matches(':'), meaning.trim()))
    }
}

#[derive(Clone, Default)]
pub(crate) struct Record {
    /// By each option's key, in the order first given.
    given: Vec<(&'static str, Value)>,
    unstored: Vec<(&'static str, Value)>,
}

impl Record {
    /// Notes a setting that its row has accepted.
    pub(crate) fn note(&mut self, setting: &Setting) {
        let (row, text) = (setting.row, setting.text.trim());
        let earlier = self.get(row.key).cloned().unwrap_or_default();
        let value = match (Form::of(row), setting.pair()) {
            _ if !row.is_recorded => return,
            (Form::Switch, _) if text != "true" => return self.remove(row.key),
            (Form::Switch, _) => true.into(),
            (Form::Word, _) => Value::keyword(text),
            (Form::Edn, _) => text.parse().unwrap_or_default(),
            (_, Some((name, meaning))) => {
                let others = earlier.entries().unwrap_or_default().iter().cloned();
                return self.put(row.key, Value::map(others.chain([(Value::keyword(name), meaning.into())])));
            }
            _ => text.parse::<i64>().map_or_else(|_| text.into(), Value::from),
        };
        let others = earlier.as_slice().unwrap_or_default().iter().cloned();
        self.put(row.key, if row.repeatable { Value::vector(others.chain([value])) } else { value });
    }

    pub fn put(&mut self, key: &'static str, value: Value) {
        self.unstored.retain(|entry| entry.0 != key);
        match self.given.iter_mut().find(|entry| entry.0 == key) {
            Some(entry) => entry.1 = value,
            None => self.given.push((key, value)),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Value> {
        find(&self.given, key)
    }

    pub fn remove(&mut self, key: &str) {
        self.given.retain(|entry| entry.0 != key);
    }

    /// Names the code that was given for `key`.
    pub fn name_code(&mut self, key: &'static str, name: Value) {
        self.unstored.retain(|entry| entry.0 != key);
        self.unstored.push((key, name));
    }

    pub fn code(&self, key: &str) -> Option<&Value> {
        find(&self.unstored, key)
    }

    /// Whether what was given takes the place of this setting from elsewhere.
    pub fn overrides(&self, setting: &Setting) -> bool {
        let given = self.get(setting.row.key).or(self.code(setting.row.key));
        given.is_some_and(|given| setting.pair().is_none_or(|(name, _)| given.get(name).is_some()))
    }

    /// The map, with the choices that were inferred, each a keyword, in front.
    pub fn to_value(&self, inferred: &[(&'static str, Option<&str>)]) -> Value {
        let entry = |(key, value): &(&str, Value)| (Value::keyword(key), value.clone());
        let inferred = inferred.iter().filter(|(key, _)| self.get(key).or(self.code(key)).is_none());
        let inferred = inferred.filter_map(|&(key, choice)| Some((Value::keyword(key), Value::keyword(choice?))));
        let mut entries: Vec<_> = inferred.chain(self.given.iter().map(entry)).collect();
        if !self.unstored.is_empty() {
            entries.push((Value::keyword(UNSTORED), Value::map(self.unstored.iter().map(entry))));
        }
        Value::map_of_distinct_keys(entries)
    }
}

fn find<'a>(entries: &'a [(&str, Value)], key: &str) -> Option<&'a Value> {
    entries.iter().find(|entry| entry.0 == key).map(|entry| &entry.1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::options::Options;

    fn recorded(settings: &[Setting]) -> Value {
        let mut options = Options::default();
        settings.iter().for_each(|setting| options.set(setting.row.name, &setting.text).unwrap());
        options.record.to_value(&[])
    }

    /// A new row needs no edit here, unless it takes none of these texts.
    #[test]
    fn every_option_is_recorded_and_restored() {
        let samples = ["true", r#"{:a ["b" nil]}"#, "3", "1.5m", "revision=header.rev,term", "broadcast=add"];
        for row in OPTIONS.iter().filter(|row| row.is_recorded) {
            let texts = (row.choices)().into_iter().chain(samples.map(String::from));
            let accepted: Vec<_> = texts.filter(|text| Options::default().set(row.name, text).is_ok()).collect();
            assert!(!accepted.is_empty(), "{}", row.name);
            for text in accepted {
                let stored: Value = recorded(&[Setting { row, text: text.clone() }]).to_string().parse().unwrap();
                let [(key, value)] = stored.entries().unwrap() else { panic!("{stored}") };
                let restored = Setting::all_of(key, value).unwrap();
                assert_eq!(restored.iter().map(|setting| &setting.text).collect::<Vec<_>>(), [&text]);
            }
        }
    }

    #[test]
    fn repeated_options_gather_and_others_keep_the_last() {
        let given = [
            ("field", "hint=a"),
            ("order", "real-time"),
            ("staleness", "2"),
            ("field", "zxid=b"),
            ("field", "hint=c"),
            ("order", "into-writes"),
            ("staleness", "3"),
            ("jobs", "4"),
        ];
        let options = given.iter().fold(Options::default(), |options, (name, text)| options.with(name, text).unwrap());
        assert_eq!(
            options.record.to_value(&[]).to_string(),
            r#"{:fields {:hint "c", :zxid "b"}, :order [:real-time :into-writes], :staleness 3}"#
        );
    }
}
