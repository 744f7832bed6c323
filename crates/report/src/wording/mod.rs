//! How numbers, columns and settings are written for people.

mod labels;
mod numbers;
mod settings;

pub use labels::{key_label, metric_label, money_label, objective_label};
pub use numbers::{NO_VALUE, amount, percent, with_decimals};
pub use settings::{policy_with_choices, policy_with_settings, settings_on};
