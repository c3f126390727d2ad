//! Pine's messages name options as flags. Clojure's users know them as keywords.

use super::request::keyword;
use crate::edn::Value;
use crate::options::OPTIONS;

/// Rewrites `--time-limit` as `:time-limit`, and `--nil-reads strict` as `:nil-reads :strict`. Quoted strings are the
/// user's, and stay as they are.
pub(super) fn with_keywords(text: &str) -> String {
    let mut rewritten = String::new();
    let mut pieces = text.split("--");
    rewritten.extend(pieces.next());
    for piece in pieces {
        let (name, rest) = split_word(piece);
        match OPTIONS.iter().find(|option| option.name == name).filter(|_| !ends_inside_quotes(&rewritten)) {
            Some(option) => {
                rewritten += &keyword(name);
                match rest.strip_prefix(' ').filter(|next| (option.choices)().iter().any(|c| c == split_word(next).0)) {
                    Some(choice) => rewritten.extend([" :", choice]),
                    None => rewritten += rest,
                }
            }
            None => rewritten.extend(["--", piece]),
        }
    }
    rewritten
}

/// Rewrites the messages of a result, and nothing that holds the user's data.
pub(super) fn result_with_keywords(result: &Value) -> Value {
    let message = |value: &Value| value.as_str().map_or_else(|| value.clone(), |text| with_keywords(text).into());
    map_values(result, |key, value| match key.as_keyword() {
        Some("explanation" | "cause") => message(value),
        Some("warnings") => Value::vector(value.as_slice().unwrap_or_default().iter().map(message)),
        Some("error") => result_with_keywords(value),
        Some("results") => map_values(value, |_, result| result_with_keywords(result)),
        _ => value.clone(),
    })
}

fn map_values(map: &Value, new_value: impl Fn(&Value, &Value) -> Value) -> Value {
    Value::map(map.entries().unwrap_or_default().iter().map(|(key, value)| (key.clone(), new_value(key, value))))
}

fn split_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric() && c != '-').unwrap_or(text.len()))
}

fn ends_inside_quotes(text: &str) -> bool {
    text.replace(r"\\", "").replace(r#"\""#, "").matches('"').count() % 2 == 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_and_their_choices_become_keywords() {
        assert_eq!(with_keywords("Try --nil-reads strict, or --initial 0."), "Try :nil-reads :strict, or :initial 0.");
        assert_eq!(with_keywords("--model: pass --field or --system too"), ":model: pass :fields or :system too");
    }

    #[test]
    fn other_dashes_and_quoted_values_stay() {
        let text = r#"It read "a \" --model" -- not --modelled"#;
        assert_eq!(with_keywords(text), text);
    }
}
