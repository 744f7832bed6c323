//! How numbers, columns and settings are written for people.

mod labels;
mod numbers;
mod settings;

pub use labels::{
    capitalised, in_a_sentence, key_label, metric_label, metric_value, money, money_label,
    objective_label, objective_name,
};
pub use numbers::{
    NO_VALUE, amount, from_to, percent, rounded, rounded_within, size, tabulated, with_decimals,
    years,
};
pub use settings::{policy_with_choices, policy_with_settings, settings_on};
