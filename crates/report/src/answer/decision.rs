//! What an answer opens with.

use serde::Serialize;

/// What to do, and what comes of it.
#[derive(Default, Serialize)]
pub struct Decision {
    /// One sentence.
    pub action: String,
    pub effects: Vec<String>,
    /// At most four.
    pub key_figures: Vec<KeyFigure>,
}

/// A number for the report's first screen.
#[derive(Serialize)]
pub struct KeyFigure {
    /// With its unit.
    value: String,
    label: String,
}

impl KeyFigure {
    /// The `label` stands below the `value`.
    pub fn new(value: impl Into<String>, label: impl Into<String>) -> Self {
        Self {
            value: value.into(),
            label: label.into(),
        }
    }
}

#[cfg(test)]
impl Decision {
    /// Its sentences on one line.
    pub fn text(&self) -> String {
        format!("{} {}", self.action, self.effects.join(" "))
    }
}
