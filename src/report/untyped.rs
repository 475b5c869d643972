//! JSON put together without types, for the formats that are written and never read: SARIF, and the HTML page's data.

use serde_json::{Map, Value};

pub fn list<'i, T: 'i>(items: impl IntoIterator<Item = &'i T>, each: impl FnMut(&'i T) -> Value) -> Value {
    items.into_iter().map(each).collect()
}

/// The fields of several objects, in order. What is not an object adds nothing.
pub fn join(parts: impl IntoIterator<Item = Value>) -> Value {
    let fields = |part| if let Value::Object(fields) = part { fields } else { Map::new() };
    Value::Object(parts.into_iter().flat_map(fields).collect())
}
