//! What was understood of a study, and the size of the job.

use wattfront_data::statistics::mean;
use wattfront_data::{counted, listed, listed_plainly};
use wattfront_forecast::Flow;
use wattfront_study::Word;
use wattfront_study::spec::{Entry, Named, Pricing};

use super::prepared::Work;
use crate::devices::DeviceKind;
use crate::tables::{Objective, Outline, StudyKind};

/// One line of a study's description.
pub struct Fact {
    /// A word or a key that says what it is about.
    pub label: &'static str,
    pub text: String,
}

impl Work {
    /// The facts about the study that its results are read with.
    pub fn outline(&self) -> Outline {
        let (world, spec) = (self.first_world(), self.study.common());
        Outline {
            kind: self.kind(),
            replayed: spec.replays(),
            samples: spec.futures().samples,
            sites: world.sites().len(),
            days: world.scored_days().len(),
            unmeasured_days: world.unmeasured_days().len(),
            first_day: world.scored_days().first().map(|&day| world.date(day)),
            last_day: world.scored_days().last().map(|&day| world.date(day)),
            step_minutes: world.calendar().step_seconds / 60,
            cases: self.cases.len(),
            points: self.points(),
            axes: self
                .study
                .axes
                .iter()
                .map(|axis| axis.key.clone())
                .collect(),
            objectives: self.objectives.iter().map(Objective::from).collect(),
            baseline: spec.front_baseline().map(str::to_owned),
            synthetic: spec
                .sources()
                .iter()
                .any(|(_, source)| source.synthetic().is_some()),
        }
    }

    /// What `check` prints.
    pub fn describe(&self) -> Vec<Fact> {
        let mut facts = self.describe_extent();
        facts.extend(self.describe_data());
        let spec = self.study.common();
        facts.extend(
            self.describe_devices(DeviceKind::Battery, &spec.battery, |table| &table.sites),
        );
        facts.extend(
            self.describe_devices(DeviceKind::WaterHeater, &spec.water_heater, |table| {
                &table.sites
            }),
        );
        facts.extend(
            self.describe_devices(DeviceKind::Appliance, &spec.appliance, |table| &table.sites),
        );
        for settings in self.study.settings.chunk_by(|a, b| a.name == b.name) {
            let (name, plan) = (&settings[0].name, settings[0].policy.plan.word());
            facts.push(Fact {
                label: "policy",
                text: format!("{name}: {plan}, {} points a case", settings.len()),
            });
        }
        for axis in &self.study.axes {
            facts.push(Fact {
                label: "axis",
                text: format!("{}: {} values", axis.key, axis.values.len()),
            });
        }
        facts.push(self.describe_size());
        facts
    }

    fn kind(&self) -> StudyKind {
        match self.study.common().pricing() {
            Pricing::Market(_) => StudyKind::Market,
            Pricing::Tariff(_) => StudyKind::Tariff,
        }
    }

    fn describe_extent(&self) -> Vec<Fact> {
        let (world, spec) = (self.first_world(), self.study.common());
        let title = spec.title.as_ref().unwrap_or(&self.study.origin);
        let scored = world.scored_days();
        let mut period = format!(
            "{} days from {} to {}",
            scored.len(),
            world.date(scored[0]),
            world.date(scored[scored.len() - 1])
        );
        let warm_up = world.days.len() - scored.len();
        if warm_up > 0 {
            period += &format!(", after {warm_up} days of warm-up");
        }
        let minutes = world.calendar().step_seconds / 60;
        vec![
            Fact {
                label: "study",
                text: format!("{title} ({})", self.kind().word()),
            },
            Fact {
                label: "period",
                text: period,
            },
            Fact {
                label: "slots",
                text: format!("{minutes} minutes, in {}", spec.timezone),
            },
            Fact {
                label: "sites",
                text: format!("{}: {}", world.sites().len(), listed(world.sites())),
            },
        ]
    }

    fn describe_data(&self) -> Vec<Fact> {
        let (world, spec) = (self.first_world(), self.study.common());
        let calendar = world.calendar();
        let in_period = |values: &[f64]| -> Vec<f64> {
            world
                .days
                .iter()
                .flat_map(|&day| &values[calendar.slots(day)])
                .copied()
                .collect()
        };
        let daily_kwh = |kw: &[f64]| {
            in_period(kw).iter().sum::<f64>() * calendar.hours() / world.days.len() as f64
        };
        let mut facts = Vec::new();
        for flow in Flow::ALL {
            let series = (0..world.sites().len()).filter_map(|site| world.series(flow, site));
            let each_kwh: Vec<f64> = series.map(daily_kwh).collect();
            if !each_kwh.is_empty() {
                let sites = counted(each_kwh.len(), "site");
                let text = format!(
                    "at {sites}, {:.1} kWh a day each on average",
                    mean(&each_kwh)
                );
                facts.push(Fact {
                    label: flow.name(),
                    text,
                });
            }
        }
        for (key, _) in spec.sources() {
            if let Some(prices) = world.prices.get(&key) {
                let text = format!("{:.4} per kWh on average", mean(&in_period(prices)));
                facts.push(Fact {
                    label: key.dotted(),
                    text,
                });
            }
        }
        if world.needs.forecasts.is_some() {
            facts.push(Fact {
                label: "forecast",
                text: spec.forecast.method.word().to_owned(),
            });
        }
        facts
    }

    fn describe_devices<T>(
        &self,
        kind: DeviceKind,
        tables: &Named<T>,
        sites_of: fn(&T) -> &Option<Vec<String>>,
    ) -> Option<Fact> {
        let world = self.first_world();
        let placed = |Entry { name, table }: &Entry<T>| {
            let sites = match sites_of(table) {
                Some(sites) => sites
                    .iter()
                    .filter(|site| !world.other_sites.contains(*site))
                    .count(),
                None => world.sites().len(),
            };
            format!("{name} at {}", counted(sites, "site"))
        };
        (!tables.is_empty()).then(|| Fact {
            label: kind.key(),
            text: listed_plainly(tables.iter().map(placed)),
        })
    }

    fn describe_size(&self) -> Fact {
        let spec = self.study.common();
        let (mut measured_plans, mut sampled_plans) = (0, 0);
        for job in (0..self.tasks.len()).flat_map(|task| self.jobs(task)) {
            let Some(job) = job.under_tariff() else {
                measured_plans += 1;
                continue;
            };
            measured_plans += job.world.days.len();
            if job.plans_again() {
                sampled_plans += job.world.days.len() * job.samples();
            }
        }
        let plans = measured_plans + sampled_plans;
        let (points, cases) = (
            counted(self.points(), "point"),
            counted(self.cases.len(), "case"),
        );
        let mut text = format!("{points} in {cases}; {plans} day plans");
        if spec.replays() {
            text += &format!(", {} samples a point", spec.futures().samples);
        }
        if sampled_plans > 0 {
            text += &format!(
                "; {sampled_plans} of the plans are in the samples, under `replan` or plan = \"perfect\", \
                 and the holdout makes up to as many again"
            );
        }
        Fact {
            label: "size",
            text,
        }
    }
}
