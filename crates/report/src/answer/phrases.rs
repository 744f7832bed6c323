//! Phrases that several parts of the answer share.

use wattfront_data::counted;
use wattfront_simulator::tables::StudyKind;

use crate::results::Results;
use crate::selection::Group;

/// What a cost in the summary covers, such as `a day, over 30 days`.
pub fn scope(results: &Results) -> String {
    let outline = &results.outline;
    let days = counted(outline.days, "day");
    match (outline.kind, outline.cases) {
        (StudyKind::Market, 1) => {
            format!("for {}", outline.first_day.as_deref().unwrap_or("the day"))
        }
        (StudyKind::Market, cases) => format!("a day, over {cases} days"),
        (StudyKind::Tariff, 1) => format!("over {days}"),
        (StudyKind::Tariff, cases) => format!("a site, over {cases} sites and {days}"),
    }
}

/// Follows an amount that is a mean over the sites. A market's fleet is appraised as a whole.
pub fn per_site(results: &Results) -> &'static str {
    match results.outline.kind {
        StudyKind::Market => "",
        StudyKind::Tariff => " a site",
    }
}

/// Ends a table's title with the group's conditions, if it has any.
pub fn with_conditions(group: &Group) -> String {
    match &group.conditions {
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
