//! Which model Knossos used. Jepsen does not record that, but a result shows some of the model's states.

use crate::edn::{Value, View};
use crate::objects::{OBJECTS, Object};

/// The one field of each of Knossos's own records, for results that print a record as a plain map.
const FIELDS_OF_ITS_OWN: &[&str] = &["value", "locked?", "s", "pending", "msg"];

pub(super) enum ShownModel {
    Builtin(&'static Object),
    /// The test's own, with its class if that is shown.
    Own(Option<String>),
}

/// `None` if the result does not tell.
pub(super) fn model_in(result: &Value) -> Option<ShownModel> {
    let first = |value: &Value| value.as_slice()?.first().cloned();
    let holders = [
        Some(result.clone()),
        result.get("configs").and_then(first),
        result.get("final-paths").and_then(first).as_ref().and_then(first),
    ];
    holders.iter().flatten().find_map(|holder| model_of(holder.get("model")?))
}

fn model_of(state: &Value) -> Option<ShownModel> {
    match state.view() {
        View::Tagged("object", parts) => of_class(&parts.as_slice()?.first()?.to_string()),
        View::Tagged(class, _) => of_class(class),
        View::Map([(field, _)]) if field.as_keyword().is_some_and(|field| FIELDS_OF_ITS_OWN.contains(&field)) => None,
        View::Map(_) => Some(ShownModel::Own(None)),
        _ => None,
    }
}

fn of_class(class: &str) -> Option<ShownModel> {
    let record = class.strip_prefix("knossos.model.");
    match OBJECTS.iter().find(|object| record.is_some() && object.knossos_record == record) {
        Some(object) => Some(ShownModel::Builtin(object)),
        None if record.is_some_and(|record| record == "Inconsistent" || record.starts_with("memo")) => None,
        None => Some(ShownModel::Own(Some(class.to_owned()))),
    }
}
