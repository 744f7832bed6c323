//! How good the load forecast was, against taking last week's values.

use wattfront_data::Error;
use wattfront_data::statistics::mean;
use wattfront_simulator::tables::{ForecastScoreColumn, Key, SeriesName, TableName};
use wattfront_study::Word;
use wattfront_study::spec::ForecastMethod;

use crate::lists::grouped;
use crate::results::{Results, Row, SweptKey};
use crate::wording::amount;

/// A measure of a forecast's errors, averaged over the sites.
struct Loss {
    name: &'static str,
    own_kw: f64,
    last_week_kw: f64,
}

impl Loss {
    /// The pinball loss where quantiles were forecast, and else the mean absolute error.
    fn of(scores: &[Row]) -> Self {
        let average = |column: ForecastScoreColumn| {
            let values = scores.iter().map(|row| row.number(column));
            mean(&values.filter(|value| !value.is_nan()).collect::<Vec<_>>())
        };
        let pinball_kw = average(ForecastScoreColumn::Pinball);
        if pinball_kw.is_finite() {
            Self {
                name: "pinball loss",
                own_kw: pinball_kw,
                last_week_kw: average(ForecastScoreColumn::PinballLastWeek),
            }
        } else {
            Self {
                name: "mean absolute error",
                own_kw: average(ForecastScoreColumn::Mae),
                last_week_kw: average(ForecastScoreColumn::MaeLastWeek),
            }
        }
    }
}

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
        .map(|method| sentence(&method.key, Loss::of(&method.items)))
        .collect())
}

fn sentence(method: &str, loss: Loss) -> String {
    let last_week = ForecastMethod::LastWeek.word();
    let against = if loss.last_week_kw.is_finite() && method != last_week {
        format!(", against {} for {last_week}", amount(loss.last_week_kw))
    } else {
        String::new()
    };
    format!(
        "The load forecast ({method}) has a {} of {} kW a site{against}.",
        loss.name,
        amount(loss.own_kw)
    )
}
