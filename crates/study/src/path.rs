//! Dotted keys: their parts, their kinds, and setting them in a study.

use std::fmt::Display;

use serde_json::{Map, Value};
use wattfront_data::{listed, nearest};

use crate::kind::Kind;
use crate::problem::Problem;

/// The dotted key of `name` inside the table or list at `path`.
pub(crate) fn below(path: &str, name: impl Display) -> String {
    if path.is_empty() {
        name.to_string()
    } else {
        format!("{path}.{name}")
    }
}

/// Splits at the dots that are not inside quotes.
pub(crate) fn split(key: &str) -> Vec<String> {
    let mut parts = Vec::new();
    let mut part = String::new();
    let mut open_quote = None;
    for letter in key.chars() {
        match (letter, open_quote) {
            ('.', None) => parts.push(std::mem::take(&mut part)),
            ('"' | '\'', None) => open_quote = Some(letter),
            (_, Some(quote)) if letter == quote => open_quote = None,
            _ => part.push(letter),
        }
    }
    parts.push(part);
    parts.iter().map(|part| part.trim().to_owned()).collect()
}

/// Whether `pattern`, in which `*` stands for any entry, agrees with `key` as far as both go.
pub(crate) fn agrees<'a>(pattern: impl IntoIterator<Item = &'a str>, key: &str) -> bool {
    let mut pairs = pattern.into_iter().zip(key.split('.'));
    pairs.all(|(wanted, part)| wanted == part || wanted == "*")
}

/// What other tools and bills call some keys.
const OTHER_NAMES: [(&str, &str); 7] = [
    ("vat", "tax"),
    ("feed_in", "export"),
    ("export_limit", "export_kw"),
    ("grid_charging", "charge_from_grid"),
    ("roundtrip", "round_trip_efficiency"),
    ("standing_charge", "fixed_per_day"),
    ("lifetime", "life_years"),
];

/// The fault of a key at `path` whose `name` is not among the `known` ones of its table.
pub(crate) fn unknown_key(path: &str, name: &str, known: &[&str]) -> Problem {
    let synonym = OTHER_NAMES
        .iter()
        .find(|(other, key)| name.eq_ignore_ascii_case(other) && known.contains(key));
    let like = match synonym
        .map(|&(_, key)| key)
        .or_else(|| nearest(name, known.iter().copied()))
    {
        Some(like) => format!("did you mean `{like}`? "),
        None => String::new(),
    };
    let fix = format!("{like}The keys here are {}", known.join(", "));
    Problem::new(path, "is not a known key", fix)
}

/// The kind of value that a key holds, counted from `root`.
pub(crate) fn kind_of<'a>(root: &'a Kind, parts: &[String]) -> Result<&'a Kind, Problem> {
    let mut kind = root;
    for (depth, part) in parts.iter().enumerate() {
        kind = match kind
            .alternatives()
            .iter()
            .find_map(|form| child(form, part))
        {
            Some(child) => child,
            None => return Err(no_such_child(kind, &parts[..=depth].join("."), part)),
        };
    }
    Ok(kind)
}

fn child<'a>(kind: &'a Kind, part: &str) -> Option<&'a Kind> {
    match kind {
        Kind::Table(keys) => keys
            .iter()
            .find(|key| key.name == part)
            .map(|key| &key.kind),
        Kind::Named(entry) => Some(entry),
        Kind::List(item) if part == "*" || part.parse::<usize>().is_ok() => Some(item),
        _ => None,
    }
}

fn no_such_child(kind: &Kind, path: &str, part: &str) -> Problem {
    let mut known = Vec::new();
    for form in kind.alternatives() {
        if let Kind::Table(keys) = form {
            known.extend(keys.iter().map(|key| key.name));
        }
    }
    if known.is_empty() {
        let fix = "a list takes a number from 0, or *; a value has no keys";
        Problem::new(path, "is not a known key", fix)
    } else {
        unknown_key(path, part, &known)
    }
}

/// What happens to the user's own name in a key, as in `battery.NAME`, if the study lacks it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum UnknownName {
    Add,
    Refuse,
}

/// A value for a dotted key, in which `*` stands for every entry.
pub(crate) struct Assignment<'a> {
    pub parts: &'a [String],
    pub value: &'a Value,
    pub unknown_name: UnknownName,
}

impl Assignment<'_> {
    /// Sets the key in `tree`, making the tables on its way. `key` is what a fault is blamed on.
    pub fn apply(&self, tree: &mut Value, key: &str) -> Result<(), Problem> {
        self.descend(tree, 0).map_err(|reason| {
            Problem::new(key, format!("cannot be set: {reason}"), "correct the key")
        })
    }

    fn descend(&self, node: &mut Value, depth: usize) -> Result<(), String> {
        if depth == self.parts.len() {
            *node = self.value.clone();
            return Ok(());
        }
        let here = self.parts[..depth].join(".");
        let children = self.children(node, depth, &here)?;
        if children.is_empty() {
            return Err(format!("`{here}` has no entries for * to stand for"));
        }
        for child in children {
            self.descend(child, depth + 1)?;
        }
        Ok(())
    }

    /// The entries of `node` that the part at `depth` stands for.
    fn children<'v>(
        &self,
        node: &'v mut Value,
        depth: usize,
        here: &str,
    ) -> Result<Vec<&'v mut Value>, String> {
        let part = &self.parts[depth];
        let must_exist = depth == 1 && self.unknown_name == UnknownName::Refuse;
        match node {
            Value::Array(items) => {
                if part == "*" {
                    return Ok(items.iter_mut().collect());
                }
                let count = items.len();
                let item = part
                    .parse()
                    .ok()
                    .and_then(|index: usize| items.get_mut(index));
                let no_item = || format!("`{here}` has {count} entries, counted from 0");
                Ok(vec![item.ok_or_else(no_item)?])
            }
            Value::Object(table) => {
                if part == "*" {
                    return Ok(table.values_mut().collect());
                }
                if must_exist && !table.contains_key(part) {
                    let has = if table.is_empty() {
                        "nothing".into()
                    } else {
                        listed(table.keys())
                    };
                    return Err(format!("`{here}` has no {part:?}; it has {has}"));
                }
                let next = self.parts.get(depth + 1);
                let is_list = depth > 0 && next.is_some_and(|next| next.parse::<usize>().is_ok());
                let empty = if is_list {
                    Value::Array(Vec::new())
                } else {
                    Map::new().into()
                };
                Ok(vec![table.entry(part).or_insert(empty)])
            }
            _ => Err(format!("`{here}` is a value, not a table")),
        }
    }
}

/// Takes a key out of its table, if it is there.
pub(crate) fn remove(tree: &mut Value, key: &str) {
    let parts: Vec<&str> = key.split('.').collect();
    let Some((name, tables)) = parts.split_last() else {
        return;
    };
    let mut node = tree;
    for part in tables {
        let child = match node {
            Value::Array(items) => part
                .parse()
                .ok()
                .and_then(|index: usize| items.get_mut(index)),
            other => other.get_mut(part),
        };
        let Some(child) = child else { return };
        node = child;
    }
    if let Value::Object(table) = node {
        table.shift_remove(*name);
    }
}
