//! The line that `inspect` suggests for a study.

use serde_json::json;
use wattfront_data::{Quantity, Recording, RowKey, Series};

use super::source_keys::{SourceKeys, inline_table};

const PRICE_UNITS: &str = r#""per MWh" or "per kWh""#;
const ALL_UNITS: &str = "\"kW\" for power, \"kWh\" for each slot's energy (or W, Wh, MW, MWh), \
                         \"per MWh\" or \"per kWh\" for prices";
const ON_GAPS: &str =
    r#"A study that meets a gap needs gaps = "interpolate" or gaps = "skip-days"."#;
const ON_ZONES: &str = "The stamps state no zone. A study reads them in its own `timezone`, \
                        unless the source sets another.";

/// The line for a study, and what is left for the user to settle in it.
pub struct Suggestion {
    pub line: String,
    pub advice: Vec<String>,
}

impl Suggestion {
    /// Adds to the user's own `keys` what a study would need.
    pub fn new(mut keys: SourceKeys, recording: &Recording) -> Self {
        let all = &recording.series;
        let likeliest = likeliest(all);
        let is_price = match likeliest.unit {
            Some(unit) => unit.quantity == Quantity::Price,
            None => likeliest.name.to_lowercase().contains("price"),
        };
        let are_sites = !is_price
            && !recording.registers
            && all.iter().all(|series| series.unit == likeliest.unit);
        let mut advice = Vec::new();
        if all.len() > 1 && !are_sites {
            pick(likeliest, all, &mut keys);
            advice.push(format!(
                "The file has several series. The line picks {:?}; \
                 change its `column` or `where` for another.",
                likeliest.name
            ));
        }
        if likeliest.unit.is_none() {
            keys.insert("unit".into(), "?".into());
            let units = if is_price { PRICE_UNITS } else { ALL_UNITS };
            advice.push(format!("The file states no unit. Set `unit` to {units}."));
        }
        if !likeliest.gaps().is_empty() && !keys.contains_key("gaps") {
            advice.push(ON_GAPS.into());
        }
        if recording.zoneless {
            advice.push(ON_ZONES.into());
        }
        let role = if is_price { "price" } else { "load" };
        Self {
            line: format!("{role} = {}", inline_table(&keys)),
            advice,
        }
    }
}

/// A price before any other unit, and a unit before none; then the most values; then the first.
fn likeliest(all: &[Series]) -> &Series {
    let rank = |series: &&Series| {
        let is_price = series.unit.map(|unit| unit.quantity == Quantity::Price);
        (is_price, series.present().count())
    };
    all.iter().rev().max_by_key(rank).unwrap_or(&all[0])
}

/// Adds the key that picks one series: `where` if it is free and the series share a column.
fn pick(chosen: &Series, all: &[Series], keys: &mut SourceKeys) {
    let share_column = all.iter().all(|series| series.column == chosen.column);
    if let Some(RowKey { column, value }) = chosen.keys.last()
        && share_column
        && !keys.contains_key("where")
    {
        keys.insert("where".into(), json!({ column: value }));
    } else {
        keys.insert("column".into(), json!(chosen.name));
    }
}

#[cfg(test)]
mod tests {
    use wattfront_data::{ReadOptions, read_recording};

    use super::*;

    #[test]
    fn the_line_picks_one_series_unless_they_are_sites() {
        for (header, first, second, line) in [
            ("a kW,b kW", "1,2", "1,2", "load = {  }"),
            (
                "a kW,EUR/MWh",
                "1,2",
                "1,2",
                r#"price = { column = "EUR/MWh" }"#,
            ),
            ("site,kW", "a,1", "b,2", "load = {  }"),
            (
                "flow,kW",
                "in,1",
                "out,2",
                r#"load = { where = { flow = "in" } }"#,
            ),
            ("price", "1", "1", r#"price = { unit = "?" }"#),
        ] {
            let mut text = format!("start,{header}\n");
            for time in ["2024-05-14T12:00Z", "2024-05-14T13:00Z"] {
                text += &format!("{time},{first}\n{time},{second}\n");
            }
            let recording = read_recording(text.into(), &ReadOptions::default()).unwrap();
            assert_eq!(Suggestion::new(SourceKeys::new(), &recording).line, line);
        }
    }
}
