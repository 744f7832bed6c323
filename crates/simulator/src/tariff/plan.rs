//! Plans a site's days in order: what the policy expects, and above which threshold a peak costs.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use wattfront_solver::site::{self, BatteryDay, Outlook, PeakCharge, SiteDay, SitePlanner};
use wattfront_solver::{Failure, Limit};

use super::ledger::demand;
use super::meter::Meter;
use super::rates::marginal_price;
use super::{Rates, month_of};
use crate::equipment::explain;
use crate::inputs::Flow;
use crate::outcome::{Stop, Track};
use crate::scenario::{Carry, DayFutures, LANES, Purpose};
use crate::study::spec::{Goal, Horizon, Measures, PeakRule, Plan};
use crate::work::Job;

const DEFAULT_SCENARIOS: usize = 20;

/// A site's load, PV and hot water over the whole calendar. A series that it lacks is empty.
#[derive(Clone)]
pub(super) struct Course<'a>(pub [Cow<'a, [f64]>; 3]);

impl<'a> Course<'a> {
    pub fn measured(job: &Job<'a>) -> Self {
        Self(Flow::ALL.map(|flow| Cow::Borrowed(job.world.flow(flow, job.case).unwrap_or(&[]))))
    }

    /// The central forecast of each day of the period, unless the policy plans on what happens.
    pub fn forecast(job: &Job<'a>) -> Option<Self> {
        let (world, policy) = (job.world, job.policy);
        if matches!(policy.plan, Plan::None | Plan::Perfect) {
            return None;
        }
        let mut course = Self::measured(job);
        for (flow, day) in Flow::ALL
            .into_iter()
            .flat_map(|flow| world.days.iter().map(move |&day| (flow, day)))
        {
            if let Some(kw) = world.centre(flow, job.case, day, policy.centre) {
                course.0[flow as usize].to_mut()[world.slots(day)].copy_from_slice(&kw);
            }
        }
        Some(course)
    }

    pub fn day(&self, slots: std::ops::Range<usize>) -> [&[f64]; 3] {
        self.0
            .each_ref()
            .map(|values| values.get(slots.clone()).unwrap_or(&[]))
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct DayPlan {
    /// The meter that the plan expects.
    pub grid_kw: Vec<f64>,
    pub batteries: Vec<Track>,
    pub heater: Option<Track>,
    pub appliances: Vec<Track>,
    /// Under recourse, the peak that it expects of each demand charge; infinite where it ignores one.
    pub(super) peaks_kw: Vec<f64>,
}

pub(super) struct Scheduler<'a> {
    job: &'a Job<'a>,
    rates: &'a Rates,
    pub planner: SitePlanner,
    /// A sampled future may pass the connection limit; only the measured one must not.
    lenient: bool,
    /// The month, and the thresholds set at its start.
    month: Option<(i32, Vec<f64>)>,
}

impl<'a> Scheduler<'a> {
    pub fn new(job: &'a Job<'a>, rates: &'a Rates, lenient: bool) -> Self {
        Self {
            job,
            rates,
            planner: SitePlanner::new(job.method),
            lenient,
            month: None,
        }
    }

    fn measures(&self, charge: usize) -> Measures {
        self.job
            .policy
            .measures
            .unwrap_or(self.rates.charges[charge].measures)
    }

    /// `expected` is what the policy foresees; `past` what has happened.
    pub fn plan(
        &mut self,
        day: usize,
        expected: &Course,
        past: &Course,
        meter: &Meter<1>,
    ) -> Result<DayPlan, Stop> {
        let (job, month) = (self.job, month_of(self.job.world, day));
        let levels: Vec<f64> = meter
            .levels
            .iter()
            .map(|levels| levels[levels.len() - 1][0])
            .collect();
        let problem = self.problem(day, expected, Some(&levels));
        if problem.batteries.is_empty()
            && problem.tanks.is_empty()
            && problem.appliances.appliances.is_empty()
        {
            return Ok(self.day_plan(&problem, site::SitePlan::default(), &[]));
        }
        let locked: Vec<f64> = (0..self.rates.charges.len())
            .map(|charge| meter.ledger.locked(charge)[0])
            .collect();
        let opens = self.month.as_ref().is_none_or(|known| known.0 != month);
        if opens {
            let peaks = if job.policy.peak == PeakRule::LastMonth {
                self.last_month_peaks(month, past)?
            } else {
                vec![0.0; locked.len()]
            };
            self.month = Some((month, peaks));
        }
        let mut thresholds = self
            .month
            .as_ref()
            .map_or(Vec::new(), |known| known.1.clone());
        if job.policy.horizon == Horizon::Day || opens {
            (0..locked.len()).for_each(|charge| {
                thresholds[charge] =
                    self.threshold(&problem, charge, locked[charge], thresholds[charge])
            });
        }
        if job.policy.horizon == Horizon::Month && opens {
            let days: Vec<usize> = job
                .world
                .days
                .iter()
                .copied()
                .filter(|&other| month_of(job.world, other) == month)
                .collect();
            thresholds = self.best_peaks(month, &days, expected, &thresholds, self.lenient)?;
            self.month = Some((month, thresholds.clone()));
        }
        let mut terms = self.terms(month, &thresholds, &problem);
        let plan = match self.planner.plan(&terms, &problem) {
            Err(Failure::Infeasible(short)) if self.lenient && short.limit == Limit::Connection => {
                terms.import_kw = f64::INFINITY;
                self.planner.plan(&terms, &problem)
            }
            other => other,
        };
        Ok(self.day_plan(
            &problem,
            plan.map_err(|failure| self.stop(day, failure))?,
            &terms.charges,
        ))
    }

    fn stop(&self, day: usize, failure: Failure) -> Stop {
        let job = self.job;
        let heater: Vec<_> = job.equipment.heater_at(job.case).into_iter().collect();
        Stop::from_solver(failure, |short| {
            explain(
                short,
                job.spec,
                job.world,
                day,
                &heater,
                &[job.equipment.appliances_at(job.case)],
            )
        })
    }

    /// The day's peak of one charge without a battery, margin included, beside `extra_kw`.
    fn expected_peak(&self, problem: &SiteDay, charge: usize, extra_kw: &[f64]) -> f64 {
        let (imports, exports) = self.measures(charge).sides();
        let side = |measures: Measures, kw: &[f64]| {
            let kw: Cow<[f64]> = if extra_kw.is_empty() {
                kw.into()
            } else {
                kw.iter()
                    .zip(extra_kw)
                    .map(|(kw, extra)| kw + extra)
                    .collect()
            };
            problem.windows[charge]
                .iter()
                .map(|window| demand(measures, kw[window.clone()].as_chunks::<1>().0)[0])
                .fold(0.0, f64::max)
        };
        let peak = |outlook: &Outlook| {
            let import = if imports {
                side(Measures::Import, &outlook.high_kw)
            } else {
                0.0
            };
            import.max(if exports && !self.rates.forbids_export {
                side(Measures::Export, &outlook.low_kw)
            } else {
                0.0
            })
        };
        problem.outlooks.iter().map(peak).sum::<f64>() / problem.outlooks.len() as f64
    }

    fn threshold(&self, problem: &SiteDay, charge: usize, locked: f64, last_month: f64) -> f64 {
        match self.job.policy.peak {
            PeakRule::Billed | PeakRule::Ignore => locked,
            PeakRule::LastMonth => locked.max(last_month),
            PeakRule::Daily => 0.0,
            PeakRule::Switch
                if self.expected_peak(problem, charge, &[])
                    >= self.job.policy.guard.unwrap_or(1.0) * locked =>
            {
                0.0
            }
            PeakRule::Switch => locked,
        }
    }

    /// The peaks of the best plan for last month's measured days; zero without such days.
    fn last_month_peaks(&mut self, month: i32, past: &Course) -> Result<Vec<f64>, Stop> {
        let (world, zeros) = (self.job.world, vec![0.0; self.rates.charges.len()]);
        let is_priced = |day: usize| {
            world
                .slots(day)
                .all(|slot| !self.rates.buy[slot].is_nan() && !self.rates.sell[slot].is_nan())
        };
        let days: Vec<usize> = (0..world.measured.len())
            .filter(|&day| {
                month_of(world, day) == month - 1 && world.measured[day] && is_priced(day)
            })
            .collect();
        match (!days.is_empty()).then(|| self.best_peaks(month - 1, &days, past, &zeros, true)) {
            Some(Err(Stop::Infeasible(_))) | None => Ok(zeros),
            Some(peaks) => peaks,
        }
    }

    fn best_peaks(
        &mut self,
        month: i32,
        days: &[usize],
        course: &Course,
        thresholds: &[f64],
        lenient: bool,
    ) -> Result<Vec<f64>, Stop> {
        let problems: Vec<SiteDay> = days
            .iter()
            .map(|&day| self.problem(day, course, None))
            .collect();
        let mut terms = self.terms(month, thresholds, &problems[0]);
        let mut peaks = self.planner.best_peaks(&terms, &problems);
        if lenient && peaks.is_err() {
            terms.import_kw = f64::INFINITY;
            peaks = self.planner.best_peaks(&terms, &problems);
        }
        peaks.map_err(|failed| self.stop(days[failed.day], failed.failure))
    }

    fn terms(&self, month: i32, thresholds: &[f64], problem: &SiteDay) -> site::SiteTerms {
        let policy = self.job.policy;
        let charge = |(index, &threshold_kw): (usize, &f64)| {
            let ((import, export), tiers) = (
                self.measures(index).sides(),
                &self.rates.charges[index].tiers[month as usize % 12],
            );
            // Tiers are planned at the price of the tier that the peak is in.
            let level = if tiers.len() > 1 {
                threshold_kw.max(self.expected_peak(problem, index, &[]))
            } else {
                0.0
            };
            let price = if policy.peak == PeakRule::Ignore {
                0.0
            } else {
                marginal_price(tiers, level, 30.0, 0.0).max(0.0)
            };
            PeakCharge {
                price,
                threshold_kw,
                import,
                export,
            }
        };
        site::SiteTerms {
            hours: self.job.world.calendar.hours(),
            import_kw: self.rates.connection_kw,
            export_kw: self.rates.export_kw(),
            charges: thresholds.iter().enumerate().map(charge).collect(),
            flatten: policy.goal == Goal::Flatten,
            risk_weight: policy.risk_weight,
        }
    }

    /// One day from `levels`. Without them it is a day of a month's plan: from `soc_start`, and on `course` alone.
    fn problem(&self, day: usize, course: &Course, levels: Option<&[f64]>) -> SiteDay<'a> {
        let (job, rates, margin) = (self.job, self.rates, self.job.policy.proportion);
        let (slots, hours, heater) = (
            job.world.slots(day),
            job.world.calendar.hours(),
            job.equipment.heater_at(job.case),
        );
        let [load, pv, hot_water] = course.day(slots.clone());
        let appliances = job.equipment.appliance_set(job.world, job.case, day, load);
        let tanks = heater.map(|heater| {
            heater.tank(
                (0..slots.len())
                    .map(|t| hot_water.get(t).map_or(0.0, |kw| kw.max(0.0)))
                    .collect(),
            )
        });
        let plain_heat = if heater.is_some() { &[] } else { hot_water };
        let load: Cow<[f64]> = if plain_heat.is_empty() {
            load.into()
        } else {
            load.iter()
                .zip(plain_heat)
                .map(|(load, heat)| load + heat)
                .collect()
        };
        let net = |margin: f64| {
            load.iter()
                .enumerate()
                .map(|(t, load)| {
                    load + margin * load.abs() - pv.get(t).map_or(0.0, |pv| pv * (1.0 - margin))
                })
                .collect::<Vec<f64>>()
        };
        let central = if margin == 0.0 {
            Outlook::exact(net(0.0))
        } else {
            Outlook {
                net_kw: net(0.0),
                high_kw: net(margin),
                low_kw: net(-margin),
            }
        };
        let (mut buy, mut sell) = (
            rates.buy[slots.clone()].to_vec(),
            rates.sell[slots.clone()].to_vec(),
        );
        if let Some(tiers) = &rates.tiers {
            // Tiers are planned at the price of the tier that a month of such days would reach.
            let days = f64::from(job.world.calendar.days[day].date.days_in_month());
            let kwh = days
                * hours
                * central
                    .net_kw
                    .iter()
                    .map(|kw| if tiers.net { *kw } else { kw.max(0.0) })
                    .sum::<f64>();
            let peak = central.net_kw.iter().copied().fold(0.0, f64::max);
            for (t, period) in tiers.period[slots.clone()]
                .iter()
                .map(|&period| &tiers.tiers[period])
                .enumerate()
            {
                let rise = marginal_price(period, kwh, days, peak) - period[0].price;
                (buy[t], sell[t]) = (buy[t] + rise, sell[t] + if tiers.net { rise } else { 0.0 });
            }
        }
        let beyond_load = rates.export_kw();
        let delivery_kw = beyond_load.is_finite().then(|| {
            load.iter()
                .map(|kw| kw - margin * kw.abs() + beyond_load)
                .collect()
        });
        let store = |(index, unit): (usize, &'a crate::equipment::BatteryUnit)| {
            let (battery, home) = (&unit.battery, unit.battery.start_kwh.unwrap_or(0.0));
            let start_kwh = levels.map_or(home, |levels| {
                levels[index].clamp(battery.min_kwh, battery.max_kwh)
            });
            let reachable = start_kwh + slots.len() as f64 * battery.gain(battery.power_kw, hours);
            BatteryDay {
                battery,
                start_kwh,
                end_kwh: home.min(reachable)..=home.min(reachable).max(start_kwh),
            }
        };
        SiteDay {
            outlooks: if job.policy.plan == Plan::Stochastic && levels.is_some() {
                self.planning_scenarios(day, heater.is_some())
            } else {
                vec![central]
            },
            buy,
            sell,
            delivery_kw,
            batteries: job
                .equipment
                .batteries_at(job.case)
                .iter()
                .enumerate()
                .map(store)
                .collect(),
            tanks: tanks.into_iter().collect(),
            appliances,
            windows: rates
                .charges
                .iter()
                .map(|charge| &charge.windows[day][..])
                .collect(),
        }
    }

    fn planning_scenarios(&self, day: usize, has_tank: bool) -> Vec<Outlook> {
        let futures = DayFutures::new(self.job.world, self.job.spec.futures(), day);
        let (site, count) = (
            futures.site(self.job.case, None),
            self.job.policy.scenarios.unwrap_or(DEFAULT_SCENARIOS),
        );
        let mut nets = vec![vec![0.0; futures.slots()]; count];
        let mut kw = vec![[0.0; LANES]; futures.slots()];
        for (index, nets) in nets.chunks_mut(LANES).enumerate() {
            let block = futures.block(Purpose::Planning, index, &mut Carry::default());
            for flow in Flow::ALL
                .into_iter()
                .filter(|&flow| flow != Flow::HotWater || !has_tank)
            {
                if block.draw(&site, flow, &mut Carry::default(), &mut kw) {
                    nets.iter_mut().enumerate().for_each(|(lane, net)| {
                        net.iter_mut()
                            .zip(&kw)
                            .for_each(|(sum, kw)| *sum += flow.sign() * kw[lane])
                    });
                }
            }
        }
        nets.into_iter().map(Outlook::exact).collect()
    }

    fn day_plan(&self, problem: &SiteDay, plan: site::SitePlan, charges: &[PeakCharge]) -> DayPlan {
        let mut draw_kw = vec![0.0; problem.buy.len()];
        for schedule in plan
            .batteries
            .iter()
            .chain(&plan.tanks)
            .chain(&plan.appliances)
        {
            draw_kw
                .iter_mut()
                .zip(&schedule.kw)
                .for_each(|(sum, kw)| *sum += kw);
        }
        let peak = |(index, charge): (usize, &PeakCharge)| {
            if charge.price > 0.0 {
                self.expected_peak(problem, index, &draw_kw)
                    .max(self.month.as_ref().map_or(0.0, |month| month.1[index]))
            } else {
                f64::INFINITY
            }
        };
        let peaks_kw = charges
            .iter()
            .enumerate()
            .filter(|_| self.job.policy.recourse)
            .map(peak)
            .collect();
        let each = 1.0 / problem.outlooks.len() as f64;
        problem.outlooks.iter().for_each(|outlook| {
            draw_kw
                .iter_mut()
                .zip(&outlook.net_kw)
                .for_each(|(sum, kw)| *sum += each * kw)
        });
        draw_kw
            .iter_mut()
            .for_each(|kw| *kw = kw.max(0.0 - self.rates.export_kw()));
        let tracks = |schedules: Vec<_>| schedules.into_iter().map(Track::from).collect::<Vec<_>>();
        DayPlan {
            grid_kw: draw_kw,
            batteries: tracks(plan.batteries),
            heater: tracks(plan.tanks).pop(),
            appliances: tracks(plan.appliances),
            peaks_kw,
        }
    }
}
