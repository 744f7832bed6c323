//! Axes, and their product: one setting per policy and combination of values.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::keys::{Kind, STUDY};
use super::spec::{Policy, Spec};
use super::{Problem, path, rules, validate};
use crate::limits;

pub(crate) struct Axis {
    pub key: String,
    pub values: Vec<Value>,
    parts: Vec<String>,
}

/// The study under one combination of the axes that belong to no single policy.
pub(crate) struct Variant {
    pub spec: Spec,
    /// Without its policies; its tables identify equal work.
    pub tree: Value,
}

pub(crate) struct Setting {
    pub name: String,
    pub policy: Policy,
    pub variant: usize,
    /// For each axis, the position of its value, if it applies.
    pub choices: Vec<Option<usize>>,
}

/// These describe the run as a whole.
const UNSWEPT: [&str; 6] = ["format", "title", "currency", "sweep", "front", "output"];

impl Axis {
    /// The one policy that this axis multiplies.
    pub fn policy(&self) -> Option<&str> {
        (self.parts[0] == "policy" && self.parts[1] != "*").then(|| &self.parts[1][..])
    }

    fn apply(&self, tree: &mut Value, choice: usize, problems: &mut Vec<Problem>) {
        let named =
            ["battery", "water_heater", "appliance", "policy"].contains(&&self.parts[0][..]);
        if let Err(reason) = path::set(
            tree,
            &self.parts,
            &self.values[choice],
            if named { &[1] } else { &[] },
        ) {
            problems.push(Problem::new(
                &format!("sweep.{}", self.key),
                format!("cannot be set: {reason}"),
                "correct the key",
            ));
        }
    }
}

/// A dotted key without quotes nests tables; this joins it again.
pub(super) fn flatten(prefix: &str, table: Map<String, Value>, flat: &mut Map<String, Value>) {
    for (key, value) in table {
        let key = if prefix.is_empty() {
            key
        } else {
            format!("{prefix}.{key}")
        };
        match value {
            Value::Object(inner)
                if !inner.is_empty()
                    && inner
                        .values()
                        .all(|value| value.is_array() || value.is_object()) =>
            {
                flatten(&key, inner, flat)
            }
            value => drop(flat.insert(key, value)),
        }
    }
}

fn range(table: &Map<String, Value>) -> Result<Vec<Value>, (String, &'static str)> {
    let number = |name: &str| table.get(name).and_then(Value::as_f64);
    let (Some(from), Some(to), Some(step), 3) =
        (number("from"), number("to"), number("step"), table.len())
    else {
        return Err((
            "is not a range".into(),
            "write { from = 0, to = 1, step = 0.2 } with three finite numbers",
        ));
    };
    let steps = (to - from) / step;
    if step == 0.0 || steps < 0.0 {
        return Err((
            format!("never gets from {from} to {to} by steps of {step}"),
            "use a step that leads from `from` to `to`",
        ));
    }
    if steps >= limits::SETTINGS as f64 {
        return Err((
            format!("has more than {} values, the limit", limits::SETTINGS),
            "use a larger step",
        ));
    }
    let whole = table.values().all(Value::is_i64);
    let value = |i: usize| {
        // Twelve digits undo the error of adding decimal steps in binary.
        let exact = from + i as f64 * step;
        let value = if exact.abs() < 1e-9 * step.abs() {
            0.0
        } else {
            format!("{exact:.11e}").parse().unwrap_or(exact)
        };
        if whole {
            Value::from(exact as i64)
        } else {
            Value::from(value)
        }
    };
    Ok((0..=(steps + 1e-9) as usize).map(value).collect())
}

pub(super) fn axes(sweep: &Map<String, Value>, problems: &mut Vec<Problem>) -> Vec<Axis> {
    let mut axes: Vec<Axis> = Vec::new();
    for (key, written) in sweep {
        let place = format!("sweep.{key}");
        let parts = path::split(key);
        let kind = match path::kind_of(&parts) {
            Ok(kind) => kind,
            Err(problem) => {
                problems.push(Problem {
                    key: place,
                    ..problem
                });
                continue;
            }
        };
        let scalar = |kind: &Kind| !matches!(kind, Kind::List(_) | Kind::Table(_) | Kind::Named(_));
        let overlaps = |axis: &&Axis| {
            axis.parts.len() == parts.len()
                && axis
                    .parts
                    .iter()
                    .zip(&parts)
                    .all(|(a, b)| a == b || a == "*" || b == "*")
        };
        let values = match written {
            _ if UNSWEPT.contains(&&parts[0][..]) || key == "economics.baseline" => Err((
                "describes the whole run, and cannot be swept".into(),
                "remove the axis",
            )),
            _ if !kind.alternatives().iter().any(scalar) => {
                Err(("is a table or a list".into(), "sweep one value inside it"))
            }
            _ if axes.iter().any(|axis| overlaps(&axis)) => Err((
                "sets a key that another axis sets too".into(),
                "remove one of the two",
            )),
            Value::Array(values)
                if !values.is_empty()
                    && values
                        .iter()
                        .all(|value| !value.is_array() && !value.is_object()) =>
            {
                Ok(values.clone())
            }
            Value::Object(table) => range(table),
            _ => Err((
                "is not a list of values or a range".into(),
                "write [1, 2, 3] or { from = 1, to = 3, step = 1 }",
            )),
        };
        match values {
            Ok(mut values) => {
                let before = problems.len();
                values
                    .iter_mut()
                    .for_each(|value| validate::check(kind, value, &place, problems));
                problems.truncate(before + 3);
                let distinct: std::collections::HashSet<String> = values
                    .iter()
                    .map(|v| v.as_f64().map_or(v.to_string(), |n| n.to_string()))
                    .collect();
                if distinct.len() < values.len() && problems.len() == before {
                    problems.push(Problem::new(
                        &place,
                        "lists a value twice",
                        "list each once",
                    ));
                }
                axes.push(Axis {
                    key: key.clone(),
                    values,
                    parts,
                });
            }
            Err((problem, fix)) => problems.push(Problem::new(&place, problem, fix)),
        }
    }
    axes
}

/// Each combination of the chosen axes' values; the last axis changes fastest.
fn product(
    axes: &[Axis],
    chosen: impl Fn(&Axis) -> bool,
) -> impl Iterator<Item = Vec<Option<usize>>> {
    let sizes: Vec<Option<usize>> = axes
        .iter()
        .map(|axis| chosen(axis).then_some(axis.values.len()))
        .collect();
    (0..sizes.iter().flatten().product()).map(move |mut index: usize| {
        let mut choices: Vec<Option<usize>> = sizes
            .iter()
            .rev()
            .map(|size| size.map(|size| (index % size, index /= size).0))
            .collect();
        choices.reverse();
        choices
    })
}

fn applied(
    axes: &[Axis],
    choices: &[Option<usize>],
    mut tree: Value,
    problems: &mut Vec<Problem>,
) -> Value {
    axes.iter().zip(choices).for_each(|(axis, choice)| {
        choice
            .iter()
            .for_each(|&choice| axis.apply(&mut tree, choice, problems))
    });
    tree
}

fn typed<'a, T: Deserialize<'a>>(
    tree: &'a Value,
    key: &str,
    problems: &mut Vec<Problem>,
) -> Option<T> {
    T::deserialize(tree)
        .map_err(|error| {
            problems.push(Problem::new(
                key,
                format!("cannot be read: {error}"),
                "compare it with the manual",
            ))
        })
        .ok()
}

/// Settings come policy by policy, in the order of the file.
pub(super) fn expand(
    tree: &Value,
    axes: &[Axis],
    problems: &mut Vec<Problem>,
) -> (Vec<Variant>, Vec<Setting>) {
    let names: Vec<String> = tree["policy"]
        .as_object()
        .into_iter()
        .flat_map(|policies| policies.keys().cloned())
        .collect();
    let size = |name: &String| {
        axes.iter()
            .filter(|axis| axis.policy().is_none_or(|own| own == name))
            .map(|axis| axis.values.len() as f64)
            .product::<f64>()
    };
    let count: f64 = names.iter().map(size).sum();
    let variant_count: f64 = axes
        .iter()
        .filter(|axis| axis.policy().is_none())
        .map(|axis| axis.values.len() as f64)
        .product();
    if count.max(variant_count) > limits::SETTINGS as f64 {
        problems.push(Problem::new(
            "sweep",
            format!(
                "makes {count} points for each case, above the limit of {}",
                limits::SETTINGS
            ),
            "use fewer values, or split the study",
        ));
    }
    for axis in axes.iter().filter(|axis| axis.policy().is_some()) {
        axis.apply(
            &mut serde_json::json!({ "policy": tree["policy"] }),
            0,
            problems,
        );
    }
    let (mut variants, mut settings) = (Vec::new(), Vec::new());
    if !problems.is_empty() {
        return (variants, Vec::new());
    }
    let mut base = tree.clone();
    base.as_object_mut()
        .map(|table| table.shift_remove("sweep"));
    for shared in product(axes, |axis| axis.policy().is_none()) {
        let mut tree = applied(axes, &shared, base.clone(), problems);
        validate::check(&STUDY, &mut tree, "", problems);
        let Some(spec) = problems
            .is_empty()
            .then(|| typed::<Spec>(&tree, "format", problems))
            .flatten()
        else {
            break;
        };
        rules::check_spec(&spec, &names, problems);
        let policies = tree["policy"].take();
        for (position, name) in names.iter().enumerate() {
            for own in product(axes, |axis| axis.policy() == Some(name)) {
                let table = applied(
                    axes,
                    &own,
                    serde_json::json!({ "policy": { name: policies[name] } }),
                    problems,
                );
                let Some(policy) =
                    typed::<Policy>(&table["policy"][name], &format!("policy.{name}"), problems)
                else {
                    break;
                };
                rules::check_policy(&spec, name, &policy, problems);
                let choices = shared
                    .iter()
                    .zip(&own)
                    .map(|(shared, own)| shared.or(*own))
                    .collect();
                settings.push((
                    position,
                    Setting {
                        name: name.clone(),
                        policy,
                        variant: variants.len(),
                        choices,
                    },
                ));
            }
        }
        variants.push(Variant { spec, tree });
    }
    settings.sort_by(|a, b| (a.0, &a.1.choices).cmp(&(b.0, &b.1.choices)));
    (
        variants,
        settings.into_iter().map(|entry| entry.1).collect(),
    )
}
