//! The rules of `effres recommend`, as the JSON that a request would have.

use serde_json::{Value, json};

pub(super) type Object = serde_json::Map<String, Value>;

/// The longer of two that start alike comes first.
const BOUNDS: [(&str, &str); 4] = [(">=", "gte"), ("<=", "lte"), (">", "gt"), ("<", "lt")];

fn one(column: &str, value: Value) -> Object {
    Object::from_iter([(column.to_owned(), value)])
}

/// `genres=Drama|Comedy`, `price>=20`, or JSON.
pub(super) fn conditions(text: &str) -> Result<Object, String> {
    if text.starts_with('{') {
        return serde_json::from_str(text).map_err(|error| error.to_string());
    }
    // A value may hold any mark, and a column's name any but `=`.
    let end = text.find('=').map_or(text.len(), |place| place + 1);
    let bound = |&(mark, name): &(&str, &'static str)| {
        let place = text[..end].rfind(mark).filter(|_| mark.ends_with('=') == text.contains('='))?;
        Some(one(text[..place].trim_end(), json!({name: text[place + mark.len()..]})))
    };
    let values = |(column, values): (&str, &str)| one(column, values.split('|').collect());
    let rule = BOUNDS.iter().find_map(bound).or_else(|| text.split_once('=').map(values));
    rule.ok_or_else(|| "write it like genres=Drama or 'price>=20'".into())
}

/// `brand=2`, or JSON.
pub(super) fn quotas(text: &str) -> Result<Object, &'static str> {
    let quota = |(column, most): (&str, &str)| Some(one(column, most.trim().parse::<u64>().ok()?.into()));
    serde_json::from_str(text).ok().or_else(|| quota(text.rsplit_once('=')?)).ok_or("write it like brand=2")
}

/// `1.5:sale=true`, or JSON for one boost or a list of them.
pub(super) fn boosts(text: &str) -> Result<Value, String> {
    if text.starts_with(['{', '[']) {
        return serde_json::from_str(text).map_err(|error| error.to_string());
    }
    let parts = text.split_once(':').and_then(|(factor, rule)| Some((factor.parse::<f64>().ok()?, rule)));
    let (factor, rule) = parts.ok_or("write it like 1.5:sale=true")?;
    Ok(json!({"where": conditions(rule)?, "factor": factor}))
}

/// A column that is named twice takes the values of both, or the bounds of both.
pub(super) fn merged(flags: &[Object]) -> Result<Object, String> {
    let mut all = Object::new();
    for (column, value) in flags.iter().flatten() {
        match (all.get_mut(column), value.clone()) {
            (None, value) => _ = all.insert(column.clone(), value),
            (Some(Value::Array(kept)), Value::Array(more)) => kept.extend(more),
            (Some(Value::Object(kept)), Value::Object(more))
                if more.keys().all(|it| !kept.contains_key(it)) =>
            {
                kept.extend(more);
            }
            _ => return Err(format!("the rules on column {column:?} cannot be joined; give it one")),
        }
    }
    Ok(all)
}

#[test]
fn flags_become_the_json_of_a_request() {
    let rules = ["price>=20", "price<50", "size=<5|a=b", "size=XL", "a<b=1", r#"{"tags": {"all": ["x"]}}"#];
    let expected = json!({
        "price": {"gte": "20", "lt": "50"}, "size": ["<5", "a=b", "XL"], "a<b": ["1"], "tags": {"all": ["x"]}
    });
    assert_eq!(Value::from(merged(&rules.map(|rule| conditions(rule).unwrap())).unwrap()), expected);
    assert!(merged(&["n=1", "n>1"].map(|rule| conditions(rule).unwrap())).is_err());
    assert_eq!(
        boosts("2:day>2024-01-01").unwrap(),
        json!({"where": {"day": {"gt": "2024-01-01"}}, "factor": 2.0})
    );
}
