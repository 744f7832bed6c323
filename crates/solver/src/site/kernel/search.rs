//! The kernel's steps in order: from a day to its plan, and from many days to their peak.

use super::cheapest::{Solved, cheapest_combinations};
use super::day_cost::DayCost;
use super::flatten::Flattener;
use super::goal::{Declined, Goal};
use super::least_cost::LeastCost;
use super::peak::BestPeak;
use super::ramps::Smoothed;
use super::smooth::Smoother;
use super::starts::Starts;
use crate::site::day::SiteDay;
use crate::site::plan::SitePlan;
use crate::site::terms::SiteTerms;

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
        let cheapest = cheapest_combinations(
            terms,
            day,
            goal,
            &mut starts,
            &mut self.today,
            &mut self.least_cost,
        )?;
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

    /// Each charge's peak in the best plan for all `days` together.
    pub fn best_peaks(
        &mut self,
        terms: &SiteTerms,
        days: &[SiteDay],
    ) -> Result<Vec<f64>, Declined> {
        let goal = Goal::of(terms, days)?;
        let charges = terms.charges.iter();
        let mut peaks_kw: Vec<f64> = charges.map(|charge| charge.threshold_kw).collect();
        let Goal::EnergyAndPeak { charge } = goal else {
            return Ok(peaks_kw);
        };
        if self.period.len() < days.len() {
            self.period.resize_with(days.len(), DayCost::default);
        }
        let period = &mut self.period[..days.len()];
        for (day, day_cost) in days.iter().zip(period.iter_mut()) {
            // With a choice of starts, a day's cost is not convex in the peak.
            if !day.appliances.appliances.is_empty() {
                return Err(Declined);
            }
            day_cost.lay_out(terms, day, goal, None)?;
        }
        let best = BestPeak::find(period, goal.peak_charge(terms), &mut self.least_cost);
        peaks_kw[charge] = best.smoothest_kw(period, &mut self.smoother);
        Ok(peaks_kw)
    }

    fn smooth_today(&mut self, terms: &SiteTerms, peak: BestPeak) -> Smoothed<'_> {
        if terms.flatten {
            return self.flattener.flattest(terms, &self.today);
        }
        let peak_kw = peak.smoothest_kw(std::slice::from_ref(&self.today), &mut self.smoother);
        self.smoother.smoothest(&self.today, peak_kw)
    }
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
