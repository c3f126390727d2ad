//! Java objects whose printed text may not tell them apart.

use super::value::{Value, View};

/// Classes, or packages of them, that are equal exactly when they print alike.
const SHOW_ALL: [&str; 9] = [
    "java.time.",
    "org.joda.time.",
    "java.net.URI",
    "java.net.URL",
    "java.net.Inet",
    "java.io.File",
    "java.nio.file.",
    "sun.nio.fs.",
    "org.bson.types.ObjectId",
];

impl Value {
    /// The class of an `#object[...]` in this value that may equal one with another text, or differ from one with the
    /// same. A `ByteBuffer` prints only its size, for one.
    pub(crate) fn opaque_class(&self) -> Option<&str> {
        match self.view() {
            View::Tagged("object", parts) => {
                let [class, _, text] = parts.as_slice()? else { return None };
                let (View::Symbol(class), Some(text)) = (class.view(), text.as_str()) else { return None };
                // Java's own `toString` gives the class and its hash, which tells objects apart as their `equals` does.
                let shows_hash = text.strip_prefix(class).is_some_and(|rest| rest.starts_with('@'));
                (!shows_hash && !SHOW_ALL.iter().any(|known| class.starts_with(known))).then_some(class)
            }
            View::Tagged(_, inner) => inner.opaque_class(),
            View::Vector(items) | View::List(items) | View::Set(items) => items.iter().find_map(Self::opaque_class),
            View::Map(entries) => entries.iter().find_map(|(key, value)| key.opaque_class().or(value.opaque_class())),
            _ => None,
        }
    }
}
