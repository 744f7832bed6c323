//! What was understood of a study, and the size of the job.

use serde_json::{Value, json};
use wattfront_data::{counted, listed};

use super::Work;
use crate::inputs::Flow;
use crate::statistics::mean;
use crate::tables::{Objective, Outline, StudyKind};

impl Work {
    /// The facts about the study that its results are read with.
    pub fn outline(&self) -> Outline {
        let (study, world, spec) = (&self.study, &self.worlds[0], self.study.common());
        let date = |day: Option<&usize>| day.map(|&day| world.calendar.days[day].date.to_string());
        let objectives = self.objectives.iter().map(|objective| Objective {
            column: objective.name.clone(),
            maximise: objective.sign < 0.0,
        });
        let economic_baseline = spec.economics.as_ref().map(|economics| &economics.baseline);
        let sources = [spec.site_sources(), spec.price_sources()].concat();
        Outline {
            kind: if spec.market.is_some() {
                StudyKind::Market
            } else {
                StudyKind::Tariff
            },
            replayed: spec.replays(),
            samples: spec.futures().samples,
            sites: world.sites.len(),
            days: world.scored_days().len(),
            first_day: date(world.scored_days().first()),
            last_day: date(world.scored_days().last()),
            step_minutes: world.calendar.step_seconds / 60,
            cases: self.cases.len(),
            points: self.points,
            axes: study.axes.iter().map(|axis| axis.key.clone()).collect(),
            objectives: objectives.collect(),
            baseline: spec.front.baseline.as_ref().or(economic_baseline).cloned(),
            synthetic: sources.iter().any(|(_, source)| source.synthetic.is_some()),
        }
    }

    /// Lines of (label, text).
    pub fn describe(&self) -> Vec<(String, String)> {
        let (study, world, spec) = (&self.study, &self.worlds[0], self.study.common());
        let (outline, hours) = (json!(self.outline()), world.calendar.hours());
        let text = |key: &str| outline[key].as_str().unwrap_or("").to_owned();
        let warm_up = world.days.len() - world.scored_days().len();
        let mut lines = vec![
            (
                "study".to_owned(),
                format!(
                    "{} ({})",
                    study.resolved["title"].as_str().unwrap_or(&study.origin),
                    text("kind")
                ),
            ),
            (
                "period".into(),
                format!(
                    "{} days from {} to {}{}",
                    outline["days"],
                    text("first_day"),
                    text("last_day"),
                    if warm_up > 0 {
                        format!(", after {warm_up} days of warm-up")
                    } else {
                        String::new()
                    }
                ),
            ),
            (
                "slots".into(),
                format!("{} minutes, in {}", outline["step_minutes"], spec.timezone),
            ),
            (
                "sites".into(),
                format!("{}: {}", world.sites.len(), listed(&world.sites)),
            ),
        ];
        let in_period = |values: &[f64]| {
            world
                .days
                .iter()
                .flat_map(|&day| &values[world.slots(day)])
                .copied()
                .collect::<Vec<f64>>()
        };
        for flow in Flow::ALL {
            let daily: Vec<f64> = (0..world.sites.len())
                .filter_map(|site| world.flow(flow, site))
                .map(|kw| in_period(kw).iter().sum::<f64>() * hours / world.days.len() as f64)
                .collect();
            lines.extend((!daily.is_empty()).then(|| {
                (
                    flow.name().to_owned(),
                    format!(
                        "at {}, {:.1} kWh a day each on average",
                        counted(daily.len(), "site"),
                        mean(&daily)
                    ),
                )
            }));
        }
        for (key, _) in spec.price_sources() {
            lines.push((
                key.to_owned(),
                format!(
                    "{:.4} per kWh on average",
                    mean(&in_period(&world.prices[key]))
                ),
            ));
        }
        if world.needs.forecasts {
            lines.push((
                "forecast".into(),
                study.resolved["forecast"]["method"]
                    .as_str()
                    .unwrap_or("quantile-regression")
                    .to_owned(),
            ));
        }
        for (kind, tables) in ["battery", "water_heater", "appliance"]
            .iter()
            .filter_map(|kind| Some((kind, study.resolved[kind].as_object()?)))
        {
            let sites = |table: &Value| {
                table["sites"]
                    .as_array()
                    .map_or(world.sites.len(), |sites| {
                        sites
                            .iter()
                            .filter(|site| {
                                !site
                                    .as_str()
                                    .is_some_and(|site| world.other_sites.contains(site))
                            })
                            .count()
                    })
            };
            lines.push((
                kind.to_string(),
                listed(
                    tables.iter().map(|(name, table)| {
                        format!("{name} at {}", counted(sites(table), "site"))
                    }),
                )
                .replace('"', ""),
            ));
        }
        for settings in study.settings.chunk_by(|a, b| a.name == b.name) {
            lines.push((
                "policy".into(),
                format!(
                    "{}: {}, {} points a case",
                    settings[0].name,
                    format!("{:?}", settings[0].policy.plan).to_lowercase(),
                    settings.len()
                ),
            ));
        }
        lines.extend(study.axes.iter().map(|axis| {
            (
                "axis".into(),
                format!("{}: {} values", axis.key, axis.values.len()),
            )
        }));
        let jobs: usize = (0..self.tasks.len())
            .map(|task| self.chain(task).settings.len())
            .sum();
        let plans = if spec.market.is_some() {
            jobs
        } else {
            jobs * world.days.len()
        };
        let replay = if spec.replays() {
            format!(", {} samples a point", spec.futures().samples)
        } else {
            String::new()
        };
        lines.push((
            "size".into(),
            format!(
                "{} in {}; {plans} day plans{replay}",
                counted(self.points, "point"),
                counted(self.cases.len(), "case")
            ),
        ));
        lines
    }
}
