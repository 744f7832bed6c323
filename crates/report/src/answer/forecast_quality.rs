//! How good the load forecast was, against taking last week's values.

use wattfront_data::Error;
use wattfront_data::statistics::mean;
use wattfront_simulator::tables::{ForecastScoreColumn, Key, SeriesName, TableName};
use wattfront_study::Word;
use wattfront_study::spec::ForecastMethod;

use crate::lists::grouped;
use crate::results::{Results, Row, SweptKey};
use crate::wording::rounded;

/// A sentence for each method that forecast the load. There is none where the sweep changes the load
/// or a method's settings, since the scores are of one point only.
pub fn sentences(results: &Results) -> Result<Vec<String>, Error> {
    let changing_the_scores = results.swept_keys_where(|SweptKey { key, .. }| {
        key.starts_with("data.load") || key.starts_with("forecast.") && key != "forecast.method"
    });
    if !changing_the_scores.is_empty() {
        return Ok(Vec::new());
    }
    let scores = results.sheet(TableName::ForecastScores)?;
    let of_load = scores
        .rows()
        .filter(|row| row.holds(Key::Series, SeriesName::Load));
    let methods = grouped(of_load, |row| row.text(ForecastScoreColumn::Method));
    Ok(methods
        .iter()
        .map(|method| sentence(&method.key, &method.items))
        .collect())
}

/// From the `scores` of its cases.
fn sentence(method: &str, scores: &[Row]) -> String {
    let average_kw = |column: ForecastScoreColumn| {
        let values = scores.iter().map(|row| row.number(column));
        mean(&values.filter(|value| !value.is_nan()).collect::<Vec<_>>())
    };
    let own_kw = average_kw(ForecastScoreColumn::Mae);
    let last_week_kw = average_kw(ForecastScoreColumn::MaeLastWeek);
    let against = if last_week_kw.is_finite() && method != ForecastMethod::LastWeek.word() {
        format!(
            "; last week's values would miss it by {} kW",
            rounded(last_week_kw)
        )
    } else {
        String::new()
    };
    format!(
        "The forecast ({method}) misses a site's load by {} kW on average{against}.",
        rounded(own_kw)
    )
}
