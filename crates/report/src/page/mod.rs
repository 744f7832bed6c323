//! `report.html`: one file that needs no network.

use std::collections::HashMap;

use minijinja::{Environment, context};
use serde_json::{Value, json};
use wattfront_simulator::Error;

use crate::figures::Drawing;
use crate::results::{Results, Row};
use crate::selection::{grouped, spread};

/// The page holds at most this many points, which keeps it small and quick; the tables have them all.
const POINTS: usize = 15_000;
/// Inline figures may take this much of the page.
const FIGURE_BYTES: usize = 4_000_000;

/// Six significant digits; null for an empty cell.
fn short(value: f64) -> Value {
    format!("{value:.5e}")
        .parse::<f64>()
        .map_or(Value::Null, Value::from)
}

/// Each leaf of the study as (dotted key, value).
fn leaves(path: &str, value: &Value, found: &mut Vec<(String, String)>) {
    let below = |name: &str| {
        if path.is_empty() {
            name.to_owned()
        } else {
            format!("{path}.{name}")
        }
    };
    match value {
        Value::Object(table) => table
            .iter()
            .for_each(|(name, value)| leaves(&below(name), value, found)),
        Value::Array(items) if items.iter().any(Value::is_object) => items
            .iter()
            .enumerate()
            .for_each(|(i, value)| leaves(&below(&i.to_string()), value, found)),
        Value::Array(items) if items.len() > 30 => found.push((
            path.to_owned(),
            format!("{} … ({} in all)", json!(items[..12]), items.len()),
        )),
        other => found.push((
            path.to_owned(),
            other
                .as_str()
                .map_or_else(|| other.to_string(), str::to_owned),
        )),
    }
}

impl Results {
    /// What the page's script draws the front from.
    fn explorer(&self) -> Result<Value, Error> {
        let objectives = self.objectives();
        let mut columns: Vec<&str> = objectives.iter().map(|objective| objective.0).collect();
        let further = [
            "cost_mean",
            "cost_cvar95",
            "holdout_cost_mean",
            "front_probability",
            "p_beats_baseline",
            "cost_actual",
            "bill",
            "payback_years",
            "npv",
        ];
        columns.extend(further.into_iter().filter(|column| {
            self.points.has(column) && objectives.iter().all(|objective| objective.0 != *column)
        }));
        let all_cases = self.cases();
        let per_case = all_cases.first().map_or(1, |case| case.1.len());
        let mut cases = spread(all_cases, (POINTS / per_case).saturating_sub(1).max(1));
        let is_kept = |row: &Row| row.is("on_front") || row.text("policy") == self.baseline();
        let thinned = |rows: Vec<Row<'_>>| -> Vec<usize> {
            spread(
                rows.iter()
                    .enumerate()
                    .filter(|(_, row)| is_kept(row))
                    .map(|(i, _)| i)
                    .collect(),
                POINTS / 6,
            )
            .into_iter()
            .chain(spread((0..rows.len()).collect(), POINTS / 3))
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect()
        };
        let several = self.outline("cases").as_u64() > Some(1);
        let mut ids: Vec<f64> = Vec::new();
        cases.splice(
            0..0,
            several.then(|| {
                (
                    format!("Mean over all {} cases", self.outline("cases")),
                    self.summary.rows().collect(),
                )
            }),
        );
        for (_, rows) in &mut cases {
            if per_case > POINTS {
                *rows = thinned(rows.clone()).into_iter().map(|i| rows[i]).collect();
            }
            ids.extend(
                rows.iter()
                    .map(|row| row.number("point"))
                    .filter(|id| id.is_finite()),
            );
        }
        let cdfs = self.sheet_of("cdfs", Some(&ids))?;
        let cdfs: HashMap<usize, Vec<Row>> = grouped(cdfs.rows(), Row::id).into_iter().collect();
        let (policies, shared): (_, Vec<&str>) = (
            self.policies(),
            self.axes()
                .into_iter()
                .filter(|axis| !axis.starts_with("policy.") || axis.starts_with("policy.*."))
                .collect(),
        );
        let (mut settings, mut known) = (Vec::new(), HashMap::new());
        let mut case = |(name, rows): &(String, Vec<Row>)| {
            let baselines = rows
                .iter()
                .enumerate()
                .rev()
                .filter(|(_, row)| row.text("policy") == self.baseline());
            let baselines: HashMap<String, usize> = baselines
                .map(|(i, row)| (self.settings_on(*row, &shared), i))
                .collect();
            let mut point = |row: &Row| {
                let setting = *known.entry(self.setting_key(*row)).or_insert_with(|| {
                    settings.push(json!([
                        policies
                            .iter()
                            .position(|policy| *policy == row.text("policy")),
                        self.settings(*row)
                    ]));
                    settings.len() - 1
                });
                let cdf: Vec<Value> = cdfs
                    .get(&row.id())
                    .into_iter()
                    .flatten()
                    .step_by(2)
                    .map(|step| short(step.number("cost")))
                    .collect();
                let values: Vec<Value> = columns
                    .iter()
                    .map(|column| short(row.number(column)))
                    .collect();
                json!([
                    row.id(),
                    setting,
                    u8::from(row.is("on_front")),
                    baselines.get(&self.settings_on(*row, &shared)),
                    values,
                    cdf
                ])
            };
            json!({ "name": name, "points": rows.iter().map(&mut point).collect::<Vec<_>>() })
        };
        let shown: Vec<Value> = cases.iter().map(&mut case).collect();
        let colour = |policy: &&str| {
            Some(self.style(policy).colour)
                .map(|rgb| json!({ "name": policy, "colour": format!("#{:02x}{:02x}{:02x}", rgb.0, rgb.1, rgb.2) }))
        };
        Ok(json!({
            "cases": shown,
            "settings": settings,
            "policies": policies.iter().map(colour).collect::<Vec<_>>(),
            "columns": columns.iter().map(|column| self.label(column)).collect::<Vec<_>>(),
            "cost": self.money("Cost"),
            "replayed": self.is_replayed(),
            // A mean over cases has no distribution to show, so a replayed study opens on a real case.
            "first": usize::from(several && self.is_replayed()),
            "partial": ids.len() < self.points.rows().count(),
        }))
    }

    pub(crate) fn page(&self, drawings: &[Drawing]) -> Result<String, Error> {
        let mut room = FIGURE_BYTES;
        let figures: Vec<Value> = drawings.iter().map(|(title, svg)| json!({ "title": title, "svg": room.checked_sub(svg.len()).map(|left| (room = left, svg).1) })).collect();
        let mut study = Vec::new();
        leaves("", self.study(), &mut study);
        let omitted = study.len().saturating_sub(2000);
        study.truncate(2000);
        // The data stand inside a script element, which only `<` could end.
        let data = self.explorer()?.to_string().replace('<', "\\u003c");
        let values = context! {
            title => self.title(), answer => self.conclude()?, figures, data, study, omitted, run => self.run,
            script => include_str!("report.js"), style => include_str!("report.css"),
        };
        Environment::new()
            .render_named_str("report.html", include_str!("report.html"), values)
            .map_err(|error| Error::Failed(format!("cannot make the report: {error}")))
    }
}
