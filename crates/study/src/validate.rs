//! Holds a tree of values to the kinds of its keys.

use jiff::civil::Date;
use serde_json::{Map, Value};
use wattfront_data::nearest;

use crate::kind::{Key, Kind};
use crate::path::{below, unknown_key};
use crate::problem::Problem;
use crate::range::Range;

/// Reports every fault below `path`, and puts what is written loosely but clearly into its one
/// form.
pub(crate) fn check(kind: &Kind, value: &mut Value, path: &str, problems: &mut Vec<Problem>) {
    match (kind, &mut *value) {
        (Kind::Any, _) => {}
        (Kind::List(item), Value::Array(items)) => {
            for (index, value) in items.iter_mut().enumerate() {
                check(item, value, &below(path, index), problems);
            }
        }
        (Kind::Named(entry), Value::Object(table)) => {
            for (name, value) in table {
                check(entry, value, &below(path, name), problems);
            }
        }
        (Kind::Table(keys), Value::Object(table)) => check_table(keys, table, path, problems),
        (Kind::Either(_), _) => check_either(kind, value, path, problems),
        _ => match standard_form(kind, value) {
            Some(standard) => *value = standard,
            None => problems.push(mismatch(kind, value, path)),
        },
    }
}

/// A single value as it is kept, if it is of this kind.
fn standard_form(kind: &Kind, value: &Value) -> Option<Value> {
    match (kind, value) {
        (Kind::Bool, Value::Bool(_)) | (Kind::Text, Value::String(_)) => Some(value.clone()),
        (Kind::Text, Value::Number(written)) => Some(written.to_string().into()),
        (Kind::Number(range), Value::Number(written)) => {
            let number = written.as_f64().filter(|&number| range.contains(number))?;
            Some(match range {
                Range::Whole { .. } => written.as_i64().unwrap_or(number as i64).into(),
                Range::Between { .. } | Range::Positive { .. } => value.clone(),
            })
        }
        (Kind::Date, Value::String(text)) => {
            let date: Date = text.parse().ok()?;
            (1900..=2200)
                .contains(&date.year())
                .then(|| date.to_string().into())
        }
        (Kind::Choice(words), Value::String(text)) => {
            let word = words.iter().find(|word| word.eq_ignore_ascii_case(text))?;
            Some((*word).into())
        }
        _ => None,
    }
}

fn check_table(
    keys: &[Key],
    table: &mut Map<String, Value>,
    path: &str,
    problems: &mut Vec<Problem>,
) {
    let known: Vec<&str> = keys.iter().map(|key| key.name).collect();
    // A key that is misspelt is not also reported as missing.
    let mut misspelt = Vec::new();
    for (name, value) in table.iter_mut() {
        match keys.iter().find(|key| key.name == name) {
            Some(key) => check(&key.kind, value, &below(path, name), problems),
            None => {
                misspelt.extend(nearest(name, known.iter().copied()));
                problems.push(unknown_key(&below(path, name), name, &known));
            }
        }
    }
    for key in keys {
        if key.is_required && !table.contains_key(key.name) && !misspelt.contains(&key.name) {
            let fix = format!("add it: {}. {}", key.kind.describe(), key.about);
            problems.push(Problem::missing(below(path, key.name), fix));
        }
    }
}

/// Checks the value as the alternative whose shape fits best, the first of equals.
fn check_either(kind: &Kind, value: &mut Value, path: &str, problems: &mut Vec<Problem>) {
    let best = kind
        .alternatives()
        .iter()
        .rev()
        .filter(|alternative| fit(alternative, value) > 0)
        .max_by_key(|alternative| fit(alternative, value));
    let Some(best) = best else {
        problems.push(mismatch(kind, value, path));
        return;
    };
    let before = problems.len();
    check(best, value, path, problems);
    // A wrong word may have been meant as any of the other forms.
    if let (Kind::Choice(_), Some(problem)) = (best, problems.get_mut(before)) {
        problem.fix = format!("write {}", kind.describe());
    }
}

/// How well a value's shape fits a kind; 0 if not at all.
fn fit(kind: &Kind, value: &Value) -> usize {
    match (kind, value) {
        (Kind::Table(keys), Value::Object(table)) => {
            1 + keys
                .iter()
                .filter(|key| table.contains_key(key.name))
                .count()
        }
        (Kind::List(item), Value::Array(items)) => {
            1 + items.first().map_or(0, |first| fit(item, first))
        }
        (Kind::Number(_), Value::Number(_)) => 2,
        (Kind::Choice(_) | Kind::Text, Value::String(_)) | (Kind::Text, Value::Number(_)) => 1,
        _ => 0,
    }
}

fn mismatch(kind: &Kind, value: &Value, path: &str) -> Problem {
    let shown: String = match value {
        Value::Null => "NaN or infinite".into(),
        Value::Array(_) => "a list".into(),
        Value::Object(_) => "a table".into(),
        other => other.to_string().chars().take(80).collect(),
    };
    let hint = hint(kind, value).unwrap_or_default();
    let fix = format!("{hint}write {}", kind.describe());
    Problem::new(path, format!("is {shown}"), fix)
}

/// What a common slip may have meant.
fn hint(kind: &Kind, value: &Value) -> Option<String> {
    match (kind, value) {
        (Kind::Number(Range::Whole { low: 1, high: 1 }), Value::Number(_)) => {
            Some("a newer format needs a newer wattfront; here ".into())
        }
        (Kind::Number(Range::Between { high: 1.0, .. }), Value::Number(number)) => {
            let percent = number
                .as_f64()
                .filter(|&number| number > 1.0 && number <= 100.0)?;
            let share = (percent * 1e7).round() / 1e9;
            Some(format!("if that is a percentage, did you mean {share}? "))
        }
        (Kind::Choice(words), Value::String(text)) => {
            let word = nearest(text, words.iter().copied())?;
            Some(format!("did you mean {word:?}? "))
        }
        (Kind::Number(_), Value::String(_)) => Some("without quotes or a unit, ".into()),
        _ => None,
    }
}
