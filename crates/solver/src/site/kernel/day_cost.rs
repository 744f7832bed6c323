//! A battery's day as a row of slot costs, which only its level ties together.

use super::goal::{ByCharge, Declined, Goal};
use super::slot_cost::{SlotCost, SlotSetting};
use crate::device::GainRate;
use crate::interval::Interval;
use crate::site::day::SiteDay;
use crate::site::terms::SiteTerms;
use crate::tolerance::FEASIBLE;
use crate::vector::{larger, smaller};

/// All that the kernel's searches need to know of a day. A site without a battery is laid out as
/// one whose battery has no size.
#[derive(Default)]
pub(super) struct DayCost {
    /// From midnight.
    pub slots: Vec<SlotCost>,
    /// The level as the day begins.
    pub start_kwh: f64,
    /// The levels allowed during the day.
    pub levels: Interval,
    end_levels: Interval,
    /// How the battery's draws and gains convert.
    pub rate: GainRate,
    /// The peaks worth trying: the battery's power rules out any lower, and no higher one binds.
    pub peaks_kw: ByCharge<Interval>,
    /// Whether every slot's cost is.
    pub is_convex: bool,
    /// For each slot, a level at which it must end; none if no slot has one.
    pub pins_kwh: Vec<Option<f64>>,
    /// The greatest magnitude of any slope.
    pub steepest_slope: f64,
}

impl DayCost {
    /// Lays out `day`, with its appliances drawing `appliance_kw` if it has any. Declines where the
    /// connection cannot be met.
    pub fn lay_out(
        &mut self,
        terms: &SiteTerms,
        day: &SiteDay,
        goal: Goal,
        appliance_kw: Option<&[f64]>,
    ) -> Result<(), Declined> {
        self.take_battery(day, terms.hours);
        self.slots.clear();
        self.pins_kwh.clear();
        self.is_convex = true;
        self.steepest_slope = 0.0;
        let mut fullest_kwh = self.start_kwh;
        for t in 0..day.slots() {
            let setting = SlotSetting::new(terms, day, t, appliance_kw.map_or(0.0, |kw| kw[t]));
            let draw_kw = setting.draw_kw;
            fullest_kwh = smaller(fullest_kwh + self.rate.gain(draw_kw.high), self.levels.high);
            if draw_kw.high < draw_kw.low - FEASIBLE || fullest_kwh < self.levels.low - FEASIBLE {
                return Err(Declined);
            }
            let mut slot = SlotCost::new(&setting, self.rate);
            slot.is_like_the_last = self.slots.last().is_some_and(|last| slot.is_like(last));
            self.is_convex &= slot.is_convex();
            if !slot.is_like_the_last {
                for slope in slot.slopes() {
                    self.steepest_slope = self.steepest_slope.max(slope.abs());
                }
            }
            self.slots.push(slot);
        }
        self.peaks_kw = Default::default();
        for (place, &charge) in goal.charges().iter().enumerate() {
            self.count_peak(terms, day, place, charge, appliance_kw);
        }
        if fullest_kwh >= self.end_levels.low - FEASIBLE {
            Ok(())
        } else {
            Err(Declined)
        }
    }

    /// Gives each slot the highest convex cost that is nowhere above its own.
    pub fn take_hulls(&mut self) {
        if !self.is_convex {
            self.slots.iter_mut().for_each(SlotCost::take_hull);
        }
        self.is_convex = true;
    }

    /// Adds `price` for each kWh taken from store.
    pub fn charge_for_falls(&mut self, price: f64) {
        for slot in &mut self.slots {
            slot.charge_for_falls(price);
        }
        self.steepest_slope += price;
    }

    /// Whether the slot `t` has the slopes of the one before, on the same sides of standing still. If
    /// both can stand still, they then move the same way, and the level between them needs no limits.
    #[inline]
    pub fn joins_the_last(&self, t: usize) -> bool {
        self.pins_kwh.is_empty() && self.slots[t].is_like_the_last
    }

    /// The levels allowed as the slot `t` ends.
    #[inline]
    pub fn levels_after(&self, t: usize) -> Interval {
        if let Some(&Some(kwh)) = self.pins_kwh.get(t) {
            Interval::point(kwh)
        } else if t + 1 == self.slots.len() {
            self.end_levels
        } else {
            self.levels
        }
    }

    fn take_battery(&mut self, day: &SiteDay, hours: f64) {
        if let Some(battery_day) = day.batteries.first() {
            let battery = battery_day.battery;
            self.rate = battery.gain_rate(hours);
            self.levels = Interval::new(battery.min_kwh, battery.max_kwh);
            self.start_kwh = battery_day.start_kwh;
            self.end_levels = battery_day.end_levels();
        } else {
            self.rate = GainRate {
                charging: hours,
                discharging: hours,
            };
            self.levels = Interval::point(0.0);
            self.start_kwh = 0.0;
            self.end_levels = Interval::point(0.0);
        }
    }

    /// Shows the peak the slots that `charge` counts, and widens `peaks_kw` to what they allow.
    fn count_peak(
        &mut self,
        terms: &SiteTerms,
        day: &SiteDay,
        place: usize,
        charge: usize,
        appliance_kw: Option<&[f64]>,
    ) {
        let outlook = &day.outlooks[0];
        let counts_import = terms.charges[charge].import;
        let counts_export = terms.counts_export(&terms.charges[charge]) && place == 0;
        let battery = day.batteries.first().map(|day| day.battery);
        let draw = |gain: f64| battery.map_or(0.0, |battery| battery.draw(gain, terms.hours));
        let mut peaks_kw = Interval::point(0.0);
        for t in day.windows[charge].iter().cloned().flatten() {
            let slot = &mut self.slots[t];
            slot.count_towards(place);
            let appliance_kw = appliance_kw.map_or(0.0, |kw| kw[t]);
            if counts_import {
                slot.high_kw = outlook.high_kw[t] + appliance_kw;
            }
            let limits = day.limits_in(terms, t);
            if counts_export && limits.export_kw > 0.0 {
                slot.low_kw = outlook.low_kw[t] + appliance_kw;
            }
            // What the inverter clips is as good as drawn.
            let least_kw = draw(slot.gains().low) + limits.clipped_kw;
            let most_kw = draw(slot.gains().high);
            // Where both sides count, the best that the battery can do is to centre the margins.
            let centred_kw = 0.5 * (slot.high_kw - slot.low_kw);
            let lowest_kw = larger(
                larger(slot.high_kw + least_kw, -slot.low_kw - most_kw),
                centred_kw,
            );
            let highest_kw = larger(slot.high_kw + most_kw, -slot.low_kw - least_kw);
            peaks_kw = Interval::new(
                larger(lowest_kw, peaks_kw.low),
                larger(highest_kw, peaks_kw.high),
            );
        }
        self.peaks_kw[place] = peaks_kw;
    }
}

#[cfg(test)]
impl DayCost {
    /// A day without appliances, which the kernel must accept.
    pub fn of(terms: &SiteTerms, day: &SiteDay) -> Self {
        let goal = Goal::of(terms, std::slice::from_ref(day)).unwrap();
        let mut cost = Self::default();
        cost.lay_out(terms, day, goal, None).unwrap();
        cost
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::battery;
    use crate::site::fixtures::{day, peak_terms, terms};

    #[test]
    fn the_peaks_worth_trying_are_within_the_battery_s_power_of_the_load() {
        let battery = battery();
        let day = day(&battery, &[1.0, 5.0, -9.0], &[0.1; 3]);
        let mut terms = peak_terms(1.0);
        assert_eq!(
            DayCost::of(&terms, &day).peaks_kw[0],
            Interval::new(3.0, 7.0)
        );
        terms.charges[0].export = true;
        assert_eq!(
            DayCost::of(&terms, &day).peaks_kw[0],
            Interval::new(7.0, 11.0)
        );
    }

    #[test]
    fn a_connection_that_the_battery_cannot_save_is_declined() {
        let battery = battery();
        let terms = SiteTerms {
            import_kw: 5.0,
            ..terms()
        };
        for (net_kw, expected, why) in [
            ([7.0, 3.0, 3.0], Ok(()), "it can"),
            ([3.0, 8.0, 3.0], Err(Declined), "too little power"),
            ([7.0, 6.0, 3.0], Err(Declined), "too little energy"),
            ([3.0, 7.0, 6.0], Err(Declined), "no time to refill"),
        ] {
            let day = day(&battery, &net_kw, &[0.1; 3]);
            let found = DayCost::default().lay_out(&terms, &day, Goal::Energy, None);
            assert_eq!(found, expected, "{why}");
        }
    }
}
