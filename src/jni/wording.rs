//! Options as Clojure's users write them.

use crate::mention::{Argument, Mention};
use crate::options::OPTIONS;

pub(super) fn as_keywords(Mention { name, argument }: &Mention) -> String {
    let name = keyword(name);
    match argument {
        Argument::Absent => name,
        Argument::On => format!("{name} true"),
        Argument::Word(word) => format!("{name} :{word}"),
        Argument::Value(value) => format!("{name} {value}"),
        Argument::Pair(from, to) => format!("{name} {{{} {}}}", name_or_text(from), name_or_text(to)),
    }
}

/// An option's name.
pub(super) fn keyword(name: &str) -> String {
    format!(":{}", OPTIONS.iter().find(|row| row.name == name).map_or(name, |row| row.key))
}

/// A path such as `header.rev` is given as a string.
fn name_or_text(text: &str) -> String {
    let is_name = text.chars().all(|letter| letter.is_alphanumeric() || "-_/?!*".contains(letter));
    if is_name { format!(":{text}") } else { format!("{text:?}") }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mention::option;

    #[test]
    fn options_and_their_choices_are_keywords() {
        assert_eq!(as_keywords(&option("nil-reads").word("strict")), ":nil-reads :strict");
        assert_eq!(as_keywords(&option("initial").value("[1 2]")), ":initial [1 2]");
        assert_eq!(as_keywords(&option("show-order").on()), ":show-order true");
        assert_eq!(as_keywords(&option("field").pair("revision", "header.rev")), r#":fields {:revision "header.rev"}"#);
    }
}
