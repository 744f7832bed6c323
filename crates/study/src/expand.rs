//! The product of the axes: one setting for each policy and combination of values.

use serde_json::{Value, json};

use crate::axis::Axis;
use crate::kind::KeyType;
use crate::path::{self, below};
use crate::problem::Problem;
use crate::spec::{Policy, STUDY, Spec};
use crate::{limits, validate};

/// For each axis, the position of its value, if the axis applies.
type Choices = Vec<Option<usize>>;

/// One policy, with a value on each axis that applies to it.
pub struct Setting {
    /// The policy's name.
    pub name: String,
    pub policy: Policy,
    /// The position, among the study's variants, of all else that it is run with.
    pub variant: usize,
    /// For each axis, the position of its value, if the axis applies.
    pub choices: Choices,
}

/// A study's variants and settings.
#[derive(Default)]
pub(crate) struct Expansion {
    /// The study under each combination of the axes that belong to no single policy.
    pub variants: Vec<Spec>,
    /// Policy by policy, in the order of the file.
    pub settings: Vec<Setting>,
}

/// Expands `tree` along `axes`, and checks the rules between keys in every combination.
/// The result is whole only if no problem is added.
pub(crate) fn expand(tree: &Value, axes: &[Axis], problems: &mut Vec<Problem>) -> Expansion {
    let names: Vec<&String> = match tree["policy"].as_object() {
        Some(policies) => policies.keys().collect(),
        None => Vec::new(),
    };
    problems.extend(check_size(tree, &names, axes).err());
    for axis in axes.iter().filter(|axis| axis.policy().is_some()) {
        problems.extend(
            axis.apply(&mut json!({ "policy": tree["policy"] }), 0)
                .err(),
        );
    }
    if !problems.is_empty() {
        return Expansion::default();
    }

    let mut unswept = tree.clone();
    path::remove(&mut unswept, "sweep");
    let mut variants = Vec::new();
    let mut by_policy: Vec<Vec<Setting>> = names.iter().map(|_| Vec::new()).collect();
    for shared in product(axes, None) {
        let mut tree = with_choices(unswept.clone(), axes, &shared, problems);
        validate::check(&STUDY, &mut tree, "", problems);
        if !problems.is_empty() {
            break;
        }
        let Some(spec) = read::<Spec>(&tree, "format", problems) else {
            break;
        };
        spec.check(problems);
        for (&name, settings) in names.iter().zip(&mut by_policy) {
            let key = below("policy", name);
            for own in product(axes, Some(name)) {
                let alone = json!({ "policy": { name: tree["policy"][name] } });
                let alone = with_choices(alone, axes, &own, problems);
                let Some(policy) = read::<Policy>(&alone["policy"][name], &key, problems) else {
                    break;
                };
                spec.check_policy(&key, &policy, problems);
                settings.push(Setting {
                    name: name.clone(),
                    policy,
                    variant: variants.len(),
                    choices: shared
                        .iter()
                        .zip(&own)
                        .map(|(shared, own)| shared.or(*own))
                        .collect(),
                });
            }
        }
        variants.push(spec);
    }
    for settings in &mut by_policy {
        settings.sort_by(|a, b| a.choices.cmp(&b.choices));
    }
    let settings = by_policy.into_iter().flatten().collect();
    Expansion { variants, settings }
}

fn check_size(tree: &Value, names: &[&String], axes: &[Axis]) -> Result<(), Problem> {
    // As floats, since the product can pass any integer.
    let combinations = |policy: Option<&str>| -> f64 {
        let own = axes.iter().filter(|axis| axis.policy() == policy);
        own.map(|axis| axis.values.len() as f64).product()
    };
    let variants = combinations(None);
    let settings: f64 = names
        .iter()
        .map(|name| variants * combinations(Some(name)))
        .sum();
    let limit = limits::SETTINGS;
    if settings.max(variants) > limit as f64 {
        return Err(Problem::new(
            "sweep",
            format!("makes {settings} points for each case, above the limit of {limit}"),
            "use fewer values, or split the study",
        ));
    }
    let of_policy = |name: &&String| combinations(Some(name)) * bytes_held(&tree["policy"][name]);
    let each_variant =
        bytes_held(tree) - bytes_held(&tree["sweep"]) + names.iter().map(of_policy).sum::<f64>();
    let bytes = variants * each_variant;
    if bytes > limits::COPIED_BYTES as f64 {
        let [needed, limit] =
            [bytes, limits::COPIED_BYTES as f64].map(|bytes| bytes / f64::from(1 << 30));
        return Err(Problem::new(
            "sweep",
            format!(
                "makes {settings} points, whose copies of the study's lists take {needed:.1} GB, above the limit of {limit} GB"
            ),
            "use fewer values, leave out a `sites` that names every site, or split the study",
        ));
    }
    Ok(())
}

/// About what the keys of `tree` take once they are read.
fn bytes_held(tree: &Value) -> f64 {
    // A string's or a list's header, and the least that the allocator hands out.
    const ON_THE_HEAP: f64 = 56.0;
    match tree {
        Value::String(text) => ON_THE_HEAP + text.len() as f64,
        Value::Array(items) => ON_THE_HEAP + items.iter().map(bytes_held).sum::<f64>(),
        Value::Object(table) => 4.0 * ON_THE_HEAP + table.values().map(bytes_held).sum::<f64>(),
        Value::Null | Value::Bool(_) | Value::Number(_) => 8.0,
    }
}

/// Each combination of the values of one policy's own axes, or of the shared ones. The last axis
/// changes fastest.
fn product(axes: &[Axis], policy: Option<&str>) -> Vec<Choices> {
    let mut combinations = vec![vec![None; axes.len()]];
    for (index, axis) in axes.iter().enumerate() {
        if axis.policy() != policy {
            continue;
        }
        let mut longer = Vec::new();
        for combination in &combinations {
            for choice in 0..axis.values.len() {
                let mut choices = combination.clone();
                choices[index] = Some(choice);
                longer.push(choices);
            }
        }
        combinations = longer;
    }
    combinations
}

fn with_choices(
    mut tree: Value,
    axes: &[Axis],
    choices: &Choices,
    problems: &mut Vec<Problem>,
) -> Value {
    for (axis, choice) in axes.iter().zip(choices) {
        if let Some(choice) = *choice {
            problems.extend(axis.apply(&mut tree, choice).err());
        }
    }
    tree
}

fn read<T: KeyType>(tree: &Value, key: &str, problems: &mut Vec<Problem>) -> Option<T> {
    let typed = T::read(tree);
    if typed.is_none() {
        problems.push(Problem::new(
            key,
            "cannot be read",
            "compare it with the manual",
        ));
    }
    typed
}
