//! Phrases that several parts of the answer share.

use wattfront_data::counted;
use wattfront_simulator::tables::StudyKind;

use crate::results::{Results, Row, Stance};
use crate::selection::Group;
use crate::wording::{capitalised, rounded_within, years};

/// How sure a study without a replay is.
pub const ONE_PERIOD: &str =
    "This is one measured period; add [replay] to see how much other futures would differ.";

/// What a cost in the summary covers, such as `a day, over 30 days`.
pub fn scope(results: &Results) -> String {
    let outline = &results.outline;
    let days = counted(outline.days, "day");
    match (outline.kind, outline.cases) {
        (_, 1) if outline.days == 1 => {
            format!("for {}", outline.first_day.as_deref().unwrap_or("the day"))
        }
        (StudyKind::Market, cases) => format!("a day, over {cases} days"),
        (StudyKind::Tariff, 1) => format!("over {days}"),
        (StudyKind::Tariff, cases) => format!("a site, over {cases} sites and {days}"),
    }
}

/// Follows an amount that is a mean over several sites. A market's fleet is appraised as a whole.
pub fn per_site(results: &Results) -> &'static str {
    match (results.outline.kind, results.outline.cases) {
        (StudyKind::Market, _) | (StudyKind::Tariff, 1) => "",
        (StudyKind::Tariff, _) => " a site",
    }
}

/// A difference, to the two digits that it is good for.
pub fn rough_money(results: &Results, value: f64) -> String {
    format!("{} {}", rounded_within(value, value), results.currency())
}

/// Such as `6 years`.
pub fn in_years(value: f64) -> String {
    match years(value).as_str() {
        "1" => "1 year".into(),
        "0" => "under a month".into(),
        count => format!("{count} years"),
    }
}

/// Makes a sentence of what to do with `row`, which begins with a verb. Foresight cannot be followed.
pub fn instruction(results: &Results, group: &Group, row: Row, what_to_do: &str) -> String {
    let conditions = group.conditions.iter().cloned();
    let foresight =
        (results.stance(row) == Stance::Yardstick).then(|| "perfect foresight".to_owned());
    let given: Vec<String> = conditions.chain(foresight).collect();
    match (given.is_empty(), results.stance(row)) {
        (true, _) => format!("{}.", capitalised(what_to_do)),
        (false, Stance::Yardstick) => format!(
            "With {}, the best would be to {what_to_do}.",
            given.join(", and ")
        ),
        (false, Stance::Idle | Stance::Attainable) => format!("With {}, {what_to_do}.", given[0]),
    }
}

/// Follows a spread or a chance in the summary, which is that of a single case and not of their mean.
pub fn of_one_case(results: &Results) -> &'static str {
    match (results.outline.kind, results.outline.cases) {
        (_, 1) => "",
        (StudyKind::Market, _) => " of a single day",
        (StudyKind::Tariff, _) => " of a single site",
    }
}

/// Ends a table's title with its conditions, if it has any.
pub fn with_conditions(conditions: &Option<String>) -> String {
    match conditions {
        Some(conditions) => format!(", with {conditions}"),
        None => String::new(),
    }
}

/// What the backtest holds against each day's samples.
pub fn backtested_quantity(results: &Results) -> &'static str {
    match results.outline.kind {
        StudyKind::Market => "cost",
        StudyKind::Tariff => "energy charge",
    }
}
