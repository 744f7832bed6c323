//! The axes of `[sweep]`: which key each sets, and to which values.

use std::cmp::Ordering;
use std::collections::HashSet;

use serde_json::{Map, Value};

use crate::kind::Kind;
use crate::path::{self, Assignment, UnknownName, below};
use crate::problem::Problem;
use crate::spec::STUDY;
use crate::{limits, validate};

/// These describe the run as a whole.
const UNSWEPT: [&str; 6] = ["format", "title", "currency", "sweep", "front", "output"];
/// A long list of wrong values is reported by its first few.
const FAULTS_SHOWN: usize = 3;

/// One key of the study, and the values that it takes in turn.
pub struct Axis {
    /// As written, which is also the name of its column in the tables.
    pub key: String,
    pub values: Vec<Value>,
    parts: Vec<String>,
}

impl Axis {
    /// The one policy that this axis multiplies, if it is not shared by all.
    pub fn policy(&self) -> Option<&str> {
        match &self.parts[..] {
            [table, name, ..] if table == "policy" && name != "*" => Some(name),
            _ => None,
        }
    }

    /// Orders two of its values whatever the order of the list: numbers by size, others as text.
    pub fn compare(&self, a: usize, b: usize) -> Ordering {
        let (a, b) = (&self.values[a], &self.values[b]);
        let size = |value: &Value| value.as_f64().unwrap_or(f64::INFINITY);
        size(a)
            .total_cmp(&size(b))
            .then_with(|| a.to_string().cmp(&b.to_string()))
    }

    /// Sets its key in `tree` to the value at position `choice`.
    pub(crate) fn apply(&self, tree: &mut Value, choice: usize) -> Result<(), Problem> {
        // An axis cannot bring a new device or policy into the study.
        let unknown_name = match path::kind_of(&STUDY, &self.parts[..1])? {
            Kind::Named(_) => UnknownName::Refuse,
            _ => UnknownName::Add,
        };
        let assignment = Assignment {
            parts: &self.parts,
            value: &self.values[choice],
            unknown_name,
        };
        assignment.apply(tree, &below("sweep", &self.key))
    }

    fn overlaps(&self, parts: &[String]) -> bool {
        let mut pairs = self.parts.iter().zip(parts);
        self.parts.len() == parts.len() && pairs.all(|(a, b)| a == b || a == "*" || b == "*")
    }
}

/// Joins the keys of `[sweep]` again where dots without quotes have nested them in tables.
pub(crate) fn flatten_sweep(tree: &mut Value) {
    if let Some(Value::Object(sweep)) = tree.get_mut("sweep") {
        let nested = std::mem::take(sweep);
        flatten("", nested, sweep);
    }
}

fn flatten(prefix: &str, table: Map<String, Value>, flat: &mut Map<String, Value>) {
    // A range is a table too, but it holds numbers.
    let holds_axes = |table: &Map<String, Value>| {
        !table.is_empty()
            && table
                .values()
                .all(|value| value.is_array() || value.is_object())
    };
    for (key, value) in table {
        let key = below(prefix, key);
        match value {
            Value::Object(inner) if holds_axes(&inner) => flatten(&key, inner, flat),
            value => {
                flat.insert(key, value);
            }
        }
    }
}

/// The axes of a flattened `[sweep]`, in the order of the file.
pub(crate) fn read_axes(sweep: &Map<String, Value>, problems: &mut Vec<Problem>) -> Vec<Axis> {
    let mut axes = Vec::new();
    for (key, written) in sweep {
        let place = below("sweep", key);
        let parts = path::split(key);
        let found = sweepable_kind(&place, &parts, &axes)
            .and_then(|kind| Ok((kind, listed_values(&place, written)?)));
        match found {
            Ok((kind, mut values)) => {
                check_values(kind, &mut values, &place, problems);
                axes.push(Axis {
                    key: key.clone(),
                    values,
                    parts,
                });
            }
            Err(problem) => problems.push(problem),
        }
    }
    axes
}

/// The kind of the key that an axis sets, if it may be swept beside the `earlier` axes.
fn sweepable_kind(
    place: &str,
    parts: &[String],
    earlier: &[Axis],
) -> Result<&'static Kind, Problem> {
    let kind = path::kind_of(&STUDY, parts).map_err(|problem| Problem {
        key: place.into(),
        ..problem
    })?;
    if UNSWEPT.contains(&parts[0].as_str()) || parts == ["economics", "baseline"] {
        let problem = "describes the whole run, and cannot be swept";
        return Err(Problem::new(place, problem, "remove the axis"));
    }
    let is_compound = |kind: &Kind| matches!(kind, Kind::List(_) | Kind::Table(_) | Kind::Named(_));
    if kind.alternatives().iter().all(is_compound) {
        return Err(Problem::new(
            place,
            "is a table or a list",
            "sweep one value inside it",
        ));
    }
    if earlier.iter().any(|axis| axis.overlaps(parts)) {
        let problem = "sets a key that another axis sets too";
        return Err(Problem::new(place, problem, "remove one of the two"));
    }
    Ok(kind)
}

fn listed_values(place: &str, written: &Value) -> Result<Vec<Value>, Problem> {
    let is_single = |value: &Value| !value.is_array() && !value.is_object();
    match written {
        Value::Array(values) if !values.is_empty() && values.iter().all(is_single) => {
            Ok(values.clone())
        }
        Value::Object(table) => range_values(place, table),
        _ => Err(Problem::new(
            place,
            "is not a list of values or a range",
            "write [1, 2, 3] or { from = 1, to = 3, step = 1 }",
        )),
    }
}

/// The values of `{ from, to, step }`.
fn range_values(place: &str, table: &Map<String, Value>) -> Result<Vec<Value>, Problem> {
    let number = |name: &str| table.get(name).and_then(Value::as_f64);
    let (Some(from), Some(to), Some(step), 3) =
        (number("from"), number("to"), number("step"), table.len())
    else {
        let fix = "write { from = 0, to = 1, step = 0.2 } with three finite numbers";
        return Err(Problem::new(place, "is not a range", fix));
    };
    let steps = (to - from) / step;
    if step == 0.0 || steps < 0.0 {
        let problem = format!("never gets from {from} to {to} by steps of {step}");
        return Err(Problem::new(
            place,
            problem,
            "use a step that leads from `from` to `to`",
        ));
    }
    if steps >= limits::SETTINGS as f64 {
        let problem = format!("has more than {} values, the limit", limits::SETTINGS);
        return Err(Problem::new(place, problem, "use a larger step"));
    }
    let is_whole = table.values().all(Value::is_i64);
    let value = |index: usize| {
        let exact = from + index as f64 * step;
        if is_whole {
            Value::from(exact as i64)
        } else if exact.abs() < 1e-9 * step.abs() {
            Value::from(0.0)
        } else {
            // Twelve digits undo the error of adding decimal steps in binary.
            Value::from(format!("{exact:.11e}").parse().unwrap_or(exact))
        }
    };
    Ok((0..=(steps + 1e-9) as usize).map(value).collect())
}

fn check_values(kind: &Kind, values: &mut [Value], place: &str, problems: &mut Vec<Problem>) {
    let mut faults = Vec::new();
    for value in values.iter_mut() {
        validate::check(kind, value, place, &mut faults);
    }
    // 1 and 1.0 are the same value.
    let as_text = |value: &Value| match value.as_f64() {
        Some(number) => number.to_string(),
        None => value.to_string(),
    };
    let distinct: HashSet<String> = values.iter().map(as_text).collect();
    if faults.is_empty() && distinct.len() < values.len() {
        faults.push(Problem::new(place, "lists a value twice", "list each once"));
    }
    problems.extend(faults.into_iter().take(FAULTS_SHOWN));
}
