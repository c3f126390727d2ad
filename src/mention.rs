//! How a message names an option: as data, which the front end spells when the message is written.
//!
//! `option("nil-reads").word("strict")` prints as `--nil-reads strict`, and inside the JVM as `:nil-reads :strict`.
//! Finished text is never searched or rewritten, so nothing that a user wrote can be taken for an option.

use std::fmt::{self, Display, Formatter};
use std::sync::OnceLock;

/// An option, and perhaps a value for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mention {
    /// As the table of options has it.
    pub name: &'static str,
    pub argument: Argument,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Argument {
    /// The option is only named.
    Absent,
    /// A switch is turned on.
    On,
    /// One of the option's choices.
    Word(String),
    /// A number, EDN or a placeholder such as `K`.
    Value(String),
    /// An entry of an option that maps names to names.
    Pair(String, String),
}

pub(crate) fn option(name: &'static str) -> Mention {
    Mention { name, argument: Argument::Absent }
}

impl Mention {
    pub fn on(self) -> Self {
        Self { argument: Argument::On, ..self }
    }

    pub fn word(self, word: impl Display) -> Self {
        Self { argument: Argument::Word(word.to_string()), ..self }
    }

    pub fn value(self, value: impl Display) -> Self {
        Self { argument: Argument::Value(value.to_string()), ..self }
    }

    pub fn pair(self, name: impl Display, meaning: impl Display) -> Self {
        Self { argument: Argument::Pair(name.to_string(), meaning.to_string()), ..self }
    }

    /// Ready to paste into a shell, whatever the front end.
    pub fn as_flag(&self) -> String {
        let name = self.name;
        match &self.argument {
            Argument::Absent | Argument::On => format!("--{name}"),
            Argument::Word(text) | Argument::Value(text) => format!("--{name} {}", shell_word(text)),
            Argument::Pair(from, to) => format!("--{name} {}", shell_word(&format!("{from}={to}"))),
        }
    }
}

type Spelling = fn(&Mention) -> String;

/// One for the whole library, which has one front end: a JVM loads a copy of its own.
static SPELLING: OnceLock<Spelling> = OnceLock::new();

/// For a front end whose users do not write flags. It calls this before anything else.
pub(crate) fn spell_with(spelling: Spelling) {
    SPELLING.get_or_init(|| spelling);
}

impl Display for Mention {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&SPELLING.get().map_or_else(|| self.as_flag(), |spell| spell(self)))
    }
}

fn shell_word(text: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || ":.,=/_-".contains(letter);
    if !text.is_empty() && text.chars().all(is_plain) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_are_ready_to_paste() {
        assert_eq!(option("show-order").on().to_string(), "--show-order");
        assert_eq!(option("nil-reads").word("strict").to_string(), "--nil-reads strict");
        assert_eq!(option("field").pair("hint", "term,index").to_string(), "--field hint=term,index");
        assert_eq!(option("initial").value(r#"{:a "it's"}"#).to_string(), r#"--initial '{:a "it'\''s"}'"#);
    }
}
