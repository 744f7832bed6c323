//! `--set KEY=VALUE`: a key of the study, replaced from the command line.

use serde_json::Value;

use crate::document::parse_value;
use crate::path::{self, Assignment, UnknownName};
use crate::problem::Problem;
use crate::spec::STUDY;

/// One `--set`, split at its `=`.
pub(crate) struct Override<'a> {
    parts: Vec<String>,
    value: &'a str,
}

impl<'a> Override<'a> {
    /// From `dotted.key=value`.
    pub fn parse(text: &'a str) -> Self {
        let (key, value) = text.split_once('=').unwrap_or((text, ""));
        let mut parts = path::split(key);
        // An axis is one key of [sweep], however many dots it has.
        if parts[0] == "sweep" && parts.len() > 2 {
            parts = vec!["sweep".into(), parts[1..].join(".")];
        }
        Self { parts, value }
    }

    /// The dotted key that it sets.
    pub fn key(&self) -> String {
        self.parts.join(".")
    }

    /// Sets the key in the study's `tree`, in place of whatever it contradicts there.
    pub fn apply(&self, tree: &mut Value, warnings: &mut Vec<String>) -> Result<(), Problem> {
        let key = self.key();
        if self.value.trim().is_empty() {
            let fix = "write KEY=VALUE, such as replay.samples=200";
            return Err(Problem::new(key, "has no value", fix));
        }
        if let Err(problem) = path::kind_of(&STUDY, &self.parts) {
            return Err(Problem { key, ..problem });
        }
        if let Some(Value::Object(sweep)) = tree.get_mut("sweep")
            && sweep.shift_remove(&key).is_some()
        {
            warnings.push(format!(
                "`{key}` is set on the command line, so it is not swept"
            ));
        }
        // One way of giving the period replaces the other.
        let replaced: &[&str] = match key.as_str() {
            "period.days" => &["period.from", "period.to"],
            "period.from" | "period.to" => &["period.days"],
            _ => &[],
        };
        for other in replaced {
            path::remove(tree, other);
        }
        let assignment = Assignment {
            parts: &self.parts,
            value: &parse_value(self.value),
            unknown_name: UnknownName::Add,
        };
        assignment.apply(tree, &key)
    }
}
