//! The data from which the page's script, `report.js`, draws the front.

use std::collections::{BTreeSet, HashMap};

use plotters::style::RGBColor;
use serde::{Serialize, Serializer};
use wattfront_data::Error;
use wattfront_simulator::tables::{CdfColumn, Metric, TableName};

use crate::figures::policy_style;
use crate::lists::{indexed, spread};
use crate::results::{Case, Results, Row, SweptKey};
use crate::selection::{Setting, by_values, main_group, winner};
use crate::wording::{metric_label, money_label, objective_label, settings_on};

/// The page holds at most this many points, which keeps it small and quick.
const POINTS: usize = 15_000;

/// Shown after the objectives, if the study has them.
const FURTHER_METRICS: [Metric; 8] = [
    Metric::CostMean,
    Metric::CostCvar95,
    Metric::HoldoutMean,
    Metric::BeatsBaseline,
    Metric::CostActual,
    Metric::Bill,
    Metric::Payback,
    Metric::Npv,
];

/// What the script knows as `data`.
#[derive(Serialize)]
pub struct Explorer {
    cases: Vec<CaseData>,
    settings: Vec<SettingData>,
    policies: Vec<PolicyData>,
    /// The labels of each point's values.
    columns: Vec<String>,
    #[serde(rename = "cost")]
    cost_label: String,
    replayed: bool,
    /// The probability at each step of a point's `cdf`.
    levels: Vec<f64>,
    /// A position in `cases`.
    #[serde(rename = "first")]
    opening_case: usize,
    /// Whether some points are left out.
    partial: bool,
}

#[derive(Serialize)]
struct CaseData {
    name: String,
    points: Vec<PointData>,
    /// A position among them.
    advised: Option<usize>,
}

#[derive(Serialize)]
struct PolicyData {
    name: String,
    colour: String,
}

struct SettingData {
    /// A position in the explorer's policies.
    policy: Option<usize>,
    swept_values: String,
}

struct PointData {
    /// 0 for a mean over the cases.
    number: usize,
    /// A position in the explorer's settings.
    setting: usize,
    is_on_front: bool,
    /// A position among the points of its case.
    baseline: Option<usize>,
    values: Vec<f64>,
    /// Its cost at even steps of probability.
    cdf: Vec<f64>,
}

// There are thousands of these two, so they are written as lists, without the names of their
// fields. `showCase` in the script names them again.

impl Serialize for SettingData {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.policy, &self.swept_values).serialize(serializer)
    }
}

impl Serialize for PointData {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let fields = (
            self.number,
            self.setting,
            u8::from(self.is_on_front),
            self.baseline,
            &self.values,
            &self.cdf,
        );
        fields.serialize(serializer)
    }
}

impl Explorer {
    /// With the mean over the cases first, if there are several.
    pub fn new(results: &Results) -> Result<Self, Error> {
        let has_mean = results.outline.cases > 1;
        let cases = shown_cases(results);
        let points = || {
            let rows = cases.iter().flat_map(|case| &case.points);
            rows.filter(|row| row.point() > 0)
        };
        let cdfs = results.sheet_about(TableName::Cdfs, points())?;
        let mut builder = Builder {
            results,
            further_metrics: further_metrics(results),
            cdfs: indexed(cdfs.rows(), |row| row.point()),
            settings: Vec::new(),
            setting_positions: HashMap::new(),
        };
        let mut case_data = Vec::new();
        for case in &cases {
            case_data.push(builder.case(case));
        }
        let steps = builder.cdfs.values().next().map_or(&[][..], Vec::as_slice);
        let levels = thinned_steps(steps)
            .map(|step| step.number(CdfColumn::Probability))
            .collect();
        Ok(Self {
            cases: case_data,
            columns: builder.labels(),
            settings: builder.settings,
            policies: policies(results),
            cost_label: money_label(results, "Cost"),
            replayed: results.outline.replayed,
            levels,
            // A mean over cases has no distribution to show, so a replay opens on a real case.
            opening_case: usize::from(has_mean && results.outline.replayed),
            partial: points().count() < results.points.rows().count(),
        })
    }
}

/// As many cases as there is room for, after their mean.
fn shown_cases(results: &Results) -> Vec<Case<'_>> {
    let all = results.cases();
    let points_per_case = all.first().map_or(1, |case| case.points.len());
    let room = (POINTS / points_per_case).saturating_sub(1).max(1);
    let mut cases = Vec::new();
    if results.outline.cases > 1 {
        cases.push(Case {
            name: format!("Mean over all {}", results.outline.cases).into(),
            points: results.summary.rows().collect(),
        });
    }
    cases.extend(spread(all, room));
    if points_per_case > POINTS {
        for case in &mut cases {
            case.points = thinned(results, &case.points);
        }
    }
    cases
}

/// At most half as many points as the page holds, with the front and the baseline favoured.
fn thinned<'a>(results: &Results, points: &[Row<'a>]) -> Vec<Row<'a>> {
    let matters =
        |&position: &usize| points[position].is_on_front() || results.is_baseline(points[position]);
    let mut kept = BTreeSet::new();
    kept.extend(spread(
        (0..points.len()).filter(matters).collect(),
        POINTS / 6,
    ));
    kept.extend(spread((0..points.len()).collect(), POINTS / 3));
    kept.into_iter().map(|position| points[position]).collect()
}

fn further_metrics(results: &Results) -> Vec<Metric> {
    let objectives = &results.outline.objectives;
    let is_objective = |metric| objectives.iter().any(|one| one.metric() == Some(metric));
    FURTHER_METRICS
        .into_iter()
        .filter(|&metric| results.points.has(metric) && !is_objective(metric))
        .collect()
}

fn policies(results: &Results) -> Vec<PolicyData> {
    let mut policies = Vec::new();
    for policy in &results.study.policies {
        let RGBColor(red, green, blue) = policy_style(results, &policy.name).colour;
        policies.push(PolicyData {
            name: policy.name.clone(),
            colour: format!("#{red:02x}{green:02x}{blue:02x}"),
        });
    }
    policies
}

/// Turns rows into the script's points. Cases share their settings, which are written once.
struct Builder<'a> {
    results: &'a Results,
    further_metrics: Vec<Metric>,
    /// By point.
    cdfs: HashMap<usize, Vec<Row<'a>>>,
    settings: Vec<SettingData>,
    setting_positions: HashMap<Setting<'a>, usize>,
}

impl<'a> Builder<'a> {
    fn case(&mut self, case: &Case<'a>) -> CaseData {
        // A point's baseline agrees with it on what both have, and is at the least of its own values.
        let results = self.results;
        let shared_keys = results.swept_keys_where(SweptKey::applies_to_every_policy);
        let shared_values = |row: Row| settings_on(row, shared_keys.iter().copied());
        let mut baselines = HashMap::new();
        for (position, &row) in case.points.iter().enumerate() {
            if results.is_baseline(row) {
                let least = baselines.entry(shared_values(row)).or_insert(position);
                if by_values(row, case.points[*least], &results.swept_keys).is_lt() {
                    *least = position;
                }
            }
        }
        let mut points = Vec::new();
        for &row in &case.points {
            points.push(PointData {
                number: row.point(),
                setting: self.setting_position(row),
                is_on_front: row.is_on_front(),
                baseline: baselines.get(&shared_values(row)).copied(),
                values: self.values(row),
                cdf: self.cdf(row),
            });
        }
        let advised = main_group(results, case.points.iter().copied())
            .and_then(|group| winner::advised(results, &group.rows));
        let advised = advised.map(|row| Setting::of(results, row));
        CaseData {
            name: case.name.to_string(),
            advised: case
                .points
                .iter()
                .position(|&row| Some(Setting::of(results, row)) == advised),
            points,
        }
    }

    /// Adds the row's setting if it is new.
    fn setting_position(&mut self, row: Row<'a>) -> usize {
        let results = self.results;
        let setting = Setting::of(results, row);
        if let Some(&position) = self.setting_positions.get(&setting) {
            return position;
        }
        let position = self.settings.len();
        self.setting_positions.insert(setting, position);
        self.settings.push(SettingData {
            policy: results.study.position_of(&row.policy()),
            swept_values: settings_on(row, &results.swept_keys).unwrap_or_default(),
        });
        position
    }

    /// Of [`Self::values`].
    fn labels(&self) -> Vec<String> {
        let results = self.results;
        let objectives = results.outline.objectives.iter();
        let further = self.further_metrics.iter();
        objectives
            .map(|objective| objective_label(results, objective))
            .chain(further.map(|&metric| metric_label(results, metric)))
            .collect()
    }

    fn values(&self, row: Row) -> Vec<f64> {
        let objectives = self.results.outline.objectives.iter();
        let further = self.further_metrics.iter();
        objectives
            .map(|objective| row.number(objective))
            .chain(further.map(|metric| row.number(metric)))
            .map(six_digits)
            .collect()
    }

    fn cdf(&self, row: Row) -> Vec<f64> {
        let steps = self.cdfs.get(&row.point()).map_or(&[][..], Vec::as_slice);
        thinned_steps(steps)
            .map(|step| six_digits(step.number(CdfColumn::Cost)))
            .collect()
    }
}

/// Every second step of a stored CDF is smooth enough, but for its tails.
fn thinned_steps<'r, 'a>(steps: &'r [Row<'a>]) -> impl Iterator<Item = &'r Row<'a>> {
    let is_kept = |&(position, _): &(usize, &Row)| {
        position % 2 == 0 || position == 1 || position + 2 == steps.len()
    };
    steps
        .iter()
        .enumerate()
        .filter(is_kept)
        .map(|(_, step)| step)
}

/// Rounded to six significant digits. NaN stays, and becomes `null` in JSON.
fn six_digits(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::results;

    #[test]
    fn each_point_reaches_the_script_with_the_baseline_of_its_conditions() {
        let results = results(
            "point,case,policy,data.pv.scale,on_front,bill;
             1,x,idle,1,false,9; 2,x,idle,2,false,; 3,x,plain,2,true,1.23456789",
        );
        let data = serde_json::to_value(Explorer::new(&results).unwrap()).unwrap();
        let points = json!([
            [1, 0, 0, 0, [9.0], []],
            [2, 1, 0, 1, [null], []],
            [3, 2, 1, 1, [1.23457], []],
        ]);
        assert_eq!(
            data["cases"],
            json!([{ "name": "x", "points": points, "advised": null }])
        );
        assert_eq!(data["settings"][2], json!([2, "PV scale 2"]));
        assert_eq!(data["columns"], json!(["Bill (EUR)"]));
    }
}
