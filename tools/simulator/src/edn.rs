//! Small pieces of EDN text.

pub(crate) fn or_nil(value: Option<usize>) -> String {
    value.map_or_else(|| "nil".to_owned(), |value| value.to_string())
}

/// The items with a space between each two.
pub(crate) fn spaced(items: impl IntoIterator<Item: ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}
