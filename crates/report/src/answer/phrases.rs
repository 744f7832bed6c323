//! Phrases that several parts of the answer share.

use wattfront_data::counted;
use wattfront_simulator::tables::StudyKind;

use crate::results::Results;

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
