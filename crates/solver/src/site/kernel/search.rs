//! The kernel's steps in order: from a day to its plan, and from many days to their peak.

use super::cheapest::{Solved, cheapest_combinations};
use super::day_cost::DayCost;
use super::descent::Descent;
use super::flatten::Flattener;
use super::goal::{Declined, Goal, MOST_CHARGES};
use super::least_cost::LeastCost;
use super::peak::BestPeak;
use super::ramps::Smoothed;
use super::smooth::Smoother;
use super::starts::Starts;
use super::steering::{cheapest_path, narrow_to};
use crate::device::{Battery, Schedule, WearModel};
use crate::site::day::SiteDay;
use crate::site::plan::SitePlan;
use crate::site::terms::SiteTerms;
use crate::tolerance::FEASIBLE;
use crate::vector;

/// The buffers of every step. No answer depends on what earlier calls left in them.
#[derive(Default)]
pub(in crate::site) struct Kernel {
    /// For `plan`.
    today: DayCost,
    /// For `best_peaks`.
    period: Vec<DayCost>,
    least_cost: LeastCost,
    smoother: Smoother,
    flattener: Flattener,
}

/// The smoothest plan so far.
struct Best {
    squares: f64,
    combination: usize,
    stored: Vec<f64>,
}

impl Kernel {
    /// The smoothest of the cheapest plans for one day.
    pub fn plan(&mut self, terms: &SiteTerms, day: &SiteDay) -> Result<SitePlan, Declined> {
        let goal = Goal::of(terms, std::slice::from_ref(day))?;
        let mut starts = Starts::new(&day.appliances, day.slots())?;
        let pays_for_starts = plans_cycle_starts(day) && !terms.flatten;
        let cheapest = match pays_for_starts {
            true => Err(Declined),
            false => cheapest_combinations(
                terms,
                day,
                goal,
                &mut starts,
                &mut self.today,
                &mut self.least_cost,
            ),
        };
        let Ok(cheapest) = cheapest else {
            return self.plan_without_convexity(terms, day, goal);
        };
        let start_kwh = self.today.start_kwh;
        let mut best: Option<Best> = None;
        for Solved { combination, peak } in cheapest {
            // A lone combination is laid out already.
            if starts.count > 1 {
                let appliance_kw = starts.total_kw(combination);
                self.today.lay_out(terms, day, goal, appliance_kw)?;
            }
            let Smoothed { gains, squares } = self.smooth_today(terms, peak);
            if best
                .as_ref()
                .is_none_or(|best| squares < best.squares * (1.0 - 1e-9))
            {
                best = Some(Best {
                    squares,
                    combination,
                    stored: levels_from(start_kwh, gains),
                });
            }
        }
        let best = best.ok_or(Declined)?;
        Ok(SitePlan {
            batteries: match day.batteries.first() {
                Some(day) => vec![day.battery.schedule(best.stored, terms.hours)],
                None => Vec::new(),
            },
            tanks: Vec::new(),
            appliances: starts.schedules(best.combination),
        })
    }

    /// The exact method proves its plan only where the peaks are settled: if the best plan without
    /// any limit raises none.
    fn plan_without_convexity(
        &mut self,
        terms: &SiteTerms,
        day: &SiteDay,
        goal: Goal,
    ) -> Result<SitePlan, Declined> {
        let Some(battery) =
            moving_battery(day).filter(|_| !terms.flatten && day.appliances.appliances.is_empty())
        else {
            return Err(Declined);
        };
        self.today.lay_out(terms, day, goal, None)?;
        let mut path = cheapest_path(&self.today, battery, &BestPeak::UNPRICED.peaks_kw)?;
        let mut peaks_kw = [0.0; MOST_CHARGES];
        if goal != Goal::Energy {
            for (place, &charge) in goal.charges().iter().enumerate() {
                peaks_kw[place] = terms.charges[charge]
                    .threshold_kw
                    .max(self.today.peaks_kw[place].low);
            }
            let held = cheapest_path(&self.today, battery, &peaks_kw)?;
            if held.cost
                > path.cost + 1e-2 * FEASIBLE * self.today.steepest_slope * self.today.levels.high
            {
                return Err(Declined);
            }
            path = held;
        }
        narrow_to(&mut self.today, &path, battery);
        Ok(SitePlan {
            batteries: vec![self.smooth_schedule(terms, battery, &peaks_kw)],
            ..SitePlan::default()
        })
    }

    /// A good plan for a day with one outlook, no tank and at most one battery. Each metering window's
    /// slots count by themselves, and rainflow wear has one price.
    pub fn guide(&mut self, terms: &SiteTerms, day: &SiteDay) -> Result<SitePlan, Declined> {
        let goal = Goal::nearest(terms, std::slice::from_ref(day));
        let battery = moving_battery(day);
        let rainflow =
            battery.filter(|battery| battery.planned_wear() == Some(WearModel::Rainflow));
        let wear_price = rainflow.map_or(0.0, |battery| battery.wear_curve().first_slope());
        let mut descent = Descent {
            terms,
            day,
            goal,
            wear_price,
            day_cost: &mut self.today,
            least_cost: &mut self.least_cost,
        };
        let appliances = descent.place()?;
        let mut appliance_kw = vec![0.0; day.slots()];
        for schedule in &appliances {
            vector::add(&mut appliance_kw, &schedule.kw);
        }
        let peaks_kw = descent.solve(&appliance_kw)?.peaks_kw;
        self.today.lay_out(terms, day, goal, Some(&appliance_kw))?;
        self.today.charge_for_falls(wear_price);
        if let Some(battery) = battery
            && (!self.today.is_convex || battery.plans_cycle_starts())
        {
            let path = cheapest_path(&self.today, battery, &peaks_kw)?;
            narrow_to(&mut self.today, &path, battery);
        }
        self.today.take_hulls();
        let batteries = day
            .batteries
            .iter()
            .map(|day| self.smooth_schedule(terms, day.battery, &peaks_kw))
            .collect();
        Ok(SitePlan {
            batteries,
            tanks: Vec::new(),
            appliances,
        })
    }

    fn smooth_schedule(
        &mut self,
        terms: &SiteTerms,
        battery: &Battery,
        peaks_kw: &[f64; MOST_CHARGES],
    ) -> Schedule {
        let gains = self.smoother.smoothest(&self.today, peaks_kw).gains;
        battery.schedule(levels_from(self.today.start_kwh, gains), terms.hours)
    }

    /// Each charge's peak in the best plan for all `days` together.
    pub fn best_peaks(
        &mut self,
        terms: &SiteTerms,
        days: &[SiteDay],
    ) -> Result<Vec<f64>, Declined> {
        let goal = Goal::of(terms, days)?;
        let charges = terms.charges.iter();
        let mut peaks_kw: Vec<f64> = charges.map(|charge| charge.threshold_kw).collect();
        if goal.charges().is_empty() {
            return Ok(peaks_kw);
        }
        if self.period.len() < days.len() {
            self.period.resize_with(days.len(), DayCost::default);
        }
        let period = &mut self.period[..days.len()];
        for (day, day_cost) in days.iter().zip(period.iter_mut()) {
            // With a choice of starts, a day's cost is not convex in the peak.
            if !day.appliances.appliances.is_empty() || plans_cycle_starts(day) {
                return Err(Declined);
            }
            day_cost.lay_out(terms, day, goal, None)?;
            if !day_cost.is_convex {
                return Err(Declined);
            }
        }
        let best = BestPeak::find(period, terms, goal, &mut self.least_cost);
        for (&charge, kw) in goal
            .charges()
            .iter()
            .zip(best.smoothest_kw(period, &mut self.smoother))
        {
            peaks_kw[charge] = kw;
        }
        Ok(peaks_kw)
    }

    fn smooth_today(&mut self, terms: &SiteTerms, peak: BestPeak) -> Smoothed<'_> {
        if terms.flatten {
            return self.flattener.flattest(terms, &self.today);
        }
        let peaks_kw = peak.smoothest_kw(std::slice::from_ref(&self.today), &mut self.smoother);
        self.smoother.smoothest(&self.today, &peaks_kw)
    }
}

/// The day's battery, if it has one that can hold anything.
fn moving_battery<'a>(day: &SiteDay<'a>) -> Option<&'a Battery> {
    day.batteries
        .first()
        .map(|day| day.battery)
        .filter(|battery| battery.max_kwh - battery.min_kwh > FEASIBLE)
}

fn plans_cycle_starts(day: &SiteDay) -> bool {
    day.batteries
        .iter()
        .any(|day| day.battery.plans_cycle_starts())
}

/// The T + 1 levels of a day with these gains.
fn levels_from(start_kwh: f64, gains: &[f64]) -> Vec<f64> {
    let mut stored = Vec::with_capacity(gains.len() + 1);
    let mut level = start_kwh;
    stored.push(level);
    for gain in gains {
        level += gain;
        stored.push(level);
    }
    stored
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{appliance_set, assert_all_near, battery, block};
    use crate::site::fixtures::{day, peak_terms};

    #[test]
    fn of_equally_cheap_starts_the_one_that_spares_the_battery_is_taken() {
        let battery = battery();
        let mut terms = peak_terms(10.0);
        terms.charges[0].threshold_kw = 3.0;
        let mut day = day(&battery, &[3.0, 1.0, 3.0], &[0.1; 3]);
        day.appliances = appliance_set(vec![block(&[1.0], "###")], None);
        let plan = Kernel::default().plan(&terms, &day).unwrap();
        assert_eq!(plan.appliances[0].kw, [0.0, 1.0, 0.0]);
        assert_eq!(plan.batteries[0].kw, [0.0; 3]);
    }

    #[test]
    fn the_hardest_day_sets_the_peak_whatever_was_planned_before() {
        let battery = battery();
        let days = [[1.0, 3.0], [1.0, 9.0]].map(|net_kw| day(&battery, &net_kw, &[0.1; 2]));
        let mut kernel = Kernel::default();
        for (count, peak_kw) in [(2, 7.0), (1, 2.0)] {
            let found = kernel.best_peaks(&peak_terms(10.0), &days[..count]);
            assert_all_near(&found.unwrap(), &[peak_kw]);
        }
    }
}
