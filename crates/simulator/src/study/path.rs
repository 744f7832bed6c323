//! Dotted keys: their parts, their kinds, and setting them in a study.

use serde_json::{Map, Value};
use wattfront_data::{listed, nearest};

use super::Problem;
use super::keys::{Kind, STUDY};

/// Splits at the dots that are not inside quotes.
pub(super) fn split(key: &str) -> Vec<String> {
    let (mut parts, mut quote) = (vec![String::new()], None);
    for c in key.chars() {
        match (c, quote) {
            ('.', None) => parts.push(String::new()),
            ('"' | '\'', None) => quote = Some(c),
            (c, Some(open)) if c == open => quote = None,
            (c, _) => parts.last_mut().into_iter().for_each(|part| part.push(c)),
        }
    }
    parts
        .into_iter()
        .map(|part| part.trim().to_owned())
        .collect()
}

pub(super) fn unknown_key<'a>(
    path: &str,
    name: &str,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Problem {
    let like = nearest(name, known.clone())
        .map_or(String::new(), |like| format!("did you mean `{like}`? "));
    Problem::new(
        path,
        "is not a known key",
        format!(
            "{like}The keys here are {}",
            known.collect::<Vec<_>>().join(", ")
        ),
    )
}

impl Kind {
    pub(super) fn alternatives(&self) -> &[Kind] {
        if let Kind::Either(kinds) = self {
            kinds
        } else {
            std::slice::from_ref(self)
        }
    }
}

/// The kind of value that a key holds.
pub(super) fn kind_of(parts: &[String]) -> Result<&'static Kind, Problem> {
    let mut kind = &STUDY;
    for (depth, part) in parts.iter().enumerate() {
        let child = |kind: &'static Kind| match kind {
            Kind::Table(keys) => keys
                .iter()
                .find(|key| key.name == part)
                .map(|key| &key.kind),
            Kind::Named(inner) => Some(*inner),
            Kind::List(inner) if part == "*" || part.parse::<usize>().is_ok() => Some(*inner),
            _ => None,
        };
        let path = parts[..=depth].join(".");
        let known = kind
            .alternatives()
            .iter()
            .flat_map(|kind| {
                if let Kind::Table(keys) = kind {
                    *keys
                } else {
                    &[]
                }
            })
            .map(|key| key.name);
        kind = kind.alternatives().iter().find_map(child).ok_or_else(|| {
            match known.clone().next() {
                Some(_) => unknown_key(&path, part, known),
                None => Problem::new(
                    &path,
                    "is not a known key",
                    "a list takes a number from 0, or *; a value has no keys",
                ),
            }
        })?;
    }
    Ok(kind)
}

/// Sets a key, making the tables on its way. `*` stands for every entry. `names` lists the depths at which the
/// user's own names stand, which must exist already.
pub(super) fn set(
    node: &mut Value,
    parts: &[String],
    value: &Value,
    names: &[usize],
) -> Result<(), String> {
    fn walk(
        node: &mut Value,
        parts: &[String],
        depth: usize,
        value: &Value,
        names: &[usize],
    ) -> Result<(), String> {
        let Some(part) = parts.get(depth) else {
            *node = value.clone();
            return Ok(());
        };
        let here = parts[..depth].join(".");
        let children: Vec<&mut Value> = match node {
            Value::Array(items) if part == "*" => items.iter_mut().collect(),
            Value::Array(items) => {
                let count = items.len();
                vec![
                    part.parse()
                        .ok()
                        .and_then(|i: usize| items.get_mut(i))
                        .ok_or_else(|| format!("`{here}` has {count} entries, counted from 0"))?,
                ]
            }
            Value::Object(table) if part == "*" => table.values_mut().collect(),
            Value::Object(table) if names.contains(&depth) && !table.contains_key(part) => {
                return Err(format!(
                    "`{here}` has no {part:?}; it has {}",
                    if table.is_empty() {
                        "nothing".into()
                    } else {
                        listed(table.keys())
                    }
                ));
            }
            Value::Object(table) => {
                let is_list = parts
                    .get(depth + 1)
                    .is_some_and(|next| next.parse::<usize>().is_ok())
                    && depth > 0;
                vec![table.entry(part).or_insert_with(|| {
                    if is_list {
                        Value::Array(Vec::new())
                    } else {
                        Value::Object(Map::new())
                    }
                })]
            }
            _ => return Err(format!("`{here}` is a value, not a table")),
        };
        if children.is_empty() {
            return Err(format!("`{here}` has no entries for * to stand for"));
        }
        children
            .into_iter()
            .try_for_each(|child| walk(child, parts, depth + 1, value, names))
    }
    walk(node, parts, 0, value, names)
}
