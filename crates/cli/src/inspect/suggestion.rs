//! The lines that `inspect` suggests for a study.

use serde_json::json;
use wattfront_data::meaning::{Line, Role};

use super::reading::Reading;
use super::source_keys::{SourceKeys, inline_table, one_or_more};

const PRICE_UNITS: &str = r#""per MWh" or "per kWh""#;
const ALL_UNITS: &str = "\"kW\" for power, \"kWh\" for each slot's energy (or W, Wh, MW, MWh), \
                         \"per MWh\" or \"per kWh\" for prices";
const ON_GAPS: &str = r#"A study that meets a gap needs gaps = "interpolate" or gaps = "skip-days"; if an empty cell means 0, blank = "zero"."#;
const ON_ZONES: &str = "The stamps state no zone. A study reads them in its own `timezone`, \
                        unless the source sets another.";
const ON_LONG_STEPS: &str = "Its step is over an hour, so each value would hold for all that time. \
                             Check that this is the interval data, and `column` or `date_format`.";
const ON_SHORT_STEPS: &str =
    "Its step is under 5 minutes, so the study needs its own at the top: step_minutes = 15.";
const ON_PRICES: &str =
    "Under [market] the price's line is called `price`, and under [tariff] `energy`.";

/// The lines for a study, and what is left for the user to settle in them.
pub struct Suggestion {
    /// At least one.
    pub sources: Vec<(Role, SourceKeys)>,
    pub sites: usize,
    pub advice: Vec<String>,
}

impl Suggestion {
    /// Adds to the user's own keys what a study would need.
    pub fn new(reading: &Reading) -> Self {
        let proposal = reading.proposal();
        let mut advice = proposal.advice;
        let lines = &proposal.lines;
        let series = || lines.iter().flat_map(|line| &line.series);
        if let Some(line) = lines.iter().find(|line| lacks_unit(line)) {
            let units = if line.role == Role::Price {
                PRICE_UNITS
            } else {
                ALL_UNITS
            };
            advice.push(format!("The file states no unit. Set `unit` to {units}."));
        }
        let remarks = [
            (
                ON_GAPS,
                !reading.keys.contains_key("gaps")
                    && series().any(|series| !series.gaps().is_empty()),
            ),
            (
                ON_LONG_STEPS,
                series().any(|series| series.step_seconds() > 3600),
            ),
            (
                ON_SHORT_STEPS,
                series().any(|series| series.step_seconds() < 300),
            ),
            (ON_ZONES, reading.recording.zoneless),
            (ON_PRICES, lines.iter().any(|line| line.role == Role::Price)),
        ];
        advice.extend(
            remarks
                .iter()
                .filter(|(_, applies)| *applies)
                .map(|(remark, _)| remark.to_string()),
        );
        let sources = lines
            .iter()
            .map(|line| (line.role, keys_of(line, reading)))
            .collect();
        Self {
            sources,
            sites: proposal.sites,
            advice,
        }
    }

    /// Each as `KEY = { … }`.
    pub fn lines(&self) -> Vec<String> {
        let line =
            |(role, keys): &(Role, SourceKeys)| format!("{} = {}", role.key(), inline_table(keys));
        self.sources.iter().map(line).collect()
    }
}

fn lacks_unit(line: &Line) -> bool {
    line.series.iter().any(|series| series.unit.is_none())
}

fn keys_of(line: &Line, reading: &Reading) -> SourceKeys {
    let mut keys = reading.keys.clone();
    if reading.recording.overrules_zone {
        keys.shift_remove("timezone");
    }
    if !line.columns.is_empty() {
        keys.insert("column".into(), one_or_more(&line.columns));
    }
    if lacks_unit(line) {
        keys.insert("unit".into(), "?".into());
    }
    if line.is_negative {
        keys.entry("scale").or_insert(json!(-1));
    }
    keys
}
