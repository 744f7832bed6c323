//! Batteries that offset the imbalance where that pays: `recourse` in a market.
//!
//! A battery departs from its plan only so far that the rest of the plan can still be run, and only
//! if the imbalance saved is worth more than the wear added and the energy that it will owe at
//! midnight. So no future is made dearer.

use wattfront_solver::{Battery, IDLE_KW};

use crate::devices::{Bank, StorePrices};
use crate::stepping::{BankPlan, Controller, DayPlan, Reading};

/// Weighs each departure from the plan in each future by itself.
pub(super) struct OffsetImbalance<'a, const N: usize> {
    plan: &'a DayPlan,
    banks: &'a [Bank<'a>],
    hours: f64,
    store_prices: StorePrices,
    /// For each bank, in each future.
    courses: Vec<[Course; N]>,
    /// In this slot: what the banks that have yet to act planned to draw, less the bid.
    pending_kw: f64,
    /// The levels of a course that is being tried. Kept to reuse its memory.
    trial_kwh: Vec<f64>,
}

/// One battery's day as it stands: what has happened, and then the rest of the plan.
#[derive(Clone)]
struct Course {
    /// At midnight and after each slot; and then the first again, since the return wears it too.
    levels_kwh: Vec<f64>,
    /// How far above its planned level it will end.
    gained_kwh: f64,
    wear_cost: f64,
}

/// What one battery meets in one slot of one future.
struct Situation {
    slot: usize,
    planned_kw: f64,
    /// Its share of the use above the bid.
    imbalance_kw: f64,
    /// Of that imbalance.
    price: f64,
}

impl<'a, const N: usize> OffsetImbalance<'a, N> {
    /// With every battery on its plan.
    pub fn new(
        plan: &'a DayPlan,
        banks: &'a [Bank<'a>],
        hours: f64,
        store_prices: StorePrices,
    ) -> Self {
        let courses = |(planned, bank): (&BankPlan, &Bank)| {
            let mut levels_kwh = planned.schedule.stored.clone();
            levels_kwh.push(levels_kwh[0]);
            let course = Course {
                wear_cost: wear_cost(bank.battery, &levels_kwh),
                gained_kwh: 0.0,
                levels_kwh,
            };
            std::array::from_fn(|_| course.clone())
        };
        Self {
            plan,
            banks,
            hours,
            store_prices,
            courses: plan.banks.iter().zip(banks).map(courses).collect(),
            pending_kw: 0.0,
            trial_kwh: Vec::new(),
        }
    }

    /// The draw of one battery: all of the departure that it can make, or half, or none.
    fn decide(&mut self, bank: usize, lane: usize, now: Situation) -> f64 {
        let (battery, hours) = (self.banks[bank].battery, self.hours);
        let course = &mut self.courses[bank][lane];
        let rest_of_day = now.slot + 1..course.levels_kwh.len() - 1;
        let planned_gain = battery.gain(now.planned_kw, hours);
        let offsetting_kw =
            (now.planned_kw - now.imbalance_kw).clamp(-battery.power_kw, battery.power_kw);
        let whole_shift = possible_shift(
            battery,
            &course.levels_kwh[rest_of_day.clone()],
            battery.gain(offsetting_kw, hours) - planned_gain,
        );
        for shift_kwh in [whole_shift, 0.5 * whole_shift] {
            let kw = battery.draw(planned_gain + shift_kwh, hours);
            let change_kw = kw - now.planned_kw;
            let saving = -change_kw * hours * now.price
                - self
                    .store_prices
                    .at_midnight(battery, course.gained_kwh + shift_kwh)
                + self.store_prices.at_midnight(battery, course.gained_kwh);
            if change_kw.abs() < IDLE_KW || saving <= 0.0 {
                continue;
            }
            self.trial_kwh.clone_from(&course.levels_kwh);
            for level_kwh in &mut self.trial_kwh[rest_of_day.clone()] {
                *level_kwh += shift_kwh;
            }
            let trial_wear = wear_cost(battery, &self.trial_kwh);
            if saving > trial_wear - course.wear_cost {
                std::mem::swap(&mut course.levels_kwh, &mut self.trial_kwh);
                course.gained_kwh += shift_kwh;
                course.wear_cost = trial_wear;
                return kw;
            }
        }
        now.planned_kw
    }
}

impl<const N: usize> Controller<N> for OffsetImbalance<'_, N> {
    #[inline(always)]
    fn observe(&mut self, _levels_kwh: &[[f64; N]], reading: &Reading<N>) {
        let planned_kw = |bank: &BankPlan| bank.count() * bank.schedule.kw[reading.slot];
        let batteries_kw: f64 = self.plan.banks.iter().map(planned_kw).sum();
        self.pending_kw = batteries_kw - self.plan.grid_kw[reading.slot];
    }

    #[inline(always)]
    fn act(&mut self, bank: usize, _level_kwh: &[f64; N], reading: &Reading<N>) -> [f64; N] {
        let count = self.banks[bank].count;
        let planned_kw = self.plan.banks[bank].schedule.kw[reading.slot];
        let mut wanted_kw = [0.0; N];
        for lane in 0..N {
            let imbalance_kw = reading.net_kw[lane] + self.pending_kw;
            let prices = if imbalance_kw > 0.0 {
                &reading.prices.buy
            } else {
                &reading.prices.sell
            };
            let now = Situation {
                slot: reading.slot,
                planned_kw,
                imbalance_kw: imbalance_kw / count,
                price: prices[lane],
            };
            wanted_kw[lane] = self.decide(bank, lane, now);
        }
        self.pending_kw -= count * planned_kw;
        wanted_kw
    }
}

/// As much of `wanted_kwh` as can be added to all of `levels_kwh` within the battery's limits.
fn possible_shift(battery: &Battery, levels_kwh: &[f64], wanted_kwh: f64) -> f64 {
    let mut lowest = f64::MAX;
    let mut highest = f64::MIN;
    for &level_kwh in levels_kwh {
        lowest = lowest.min(level_kwh);
        highest = highest.max(level_kwh);
    }
    let most_down = (battery.min_kwh - lowest).min(0.0);
    let most_up = (battery.max_kwh - highest).max(0.0);
    wanted_kwh.max(most_down).min(most_up)
}

fn wear_cost(battery: &Battery, levels_kwh: &[f64]) -> f64 {
    if battery.price > 0.0 {
        battery.price * battery.life_used(levels_kwh)
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use wattfront_solver::{Wear, WearModel};

    use super::*;
    use crate::devices::BatteryUnit;
    use crate::fixtures::{Bench, battery, plan_of};

    /// The meter when the bid is 10 kW in each hour. A kWh short costs 3, one long earns 0, and
    /// one that is missing or left over at midnight is worth `midnight_price`.
    fn metered(battery: Battery, levels: &[f64], load_kw: &[f64], midnight_price: f64) -> Vec<f64> {
        let plan = plan_of(levels, &vec![10.0; load_kw.len()]);
        let units = [BatteryUnit::whole(battery.clone())];
        let banks = [Bank::new(&units, &[0], 1.0)];
        let store_prices = StorePrices::of_day(&[midnight_price], &[3.0]);
        let mut bench = Bench::new([battery]);
        bench.buy = 3.0;
        let log = bench.run(
            load_kw,
            &mut OffsetImbalance::new(&plan, &banks, 1.0, store_prices),
        );
        log.meter_kw.into_flattened()
    }

    #[test]
    fn a_shortage_and_a_surplus_are_offset() {
        assert_eq!(
            metered(battery(), &[5.0; 3], &[12.0, 7.0], 1.0),
            [10.0, 10.0]
        );
    }

    #[test]
    fn a_shortage_stays_when_the_energy_would_cost_more_at_midnight() {
        assert_eq!(metered(battery(), &[5.0; 2], &[12.0], 4.0), [12.0]);
    }

    #[test]
    fn energy_that_the_plan_needs_later_is_not_spent() {
        // The plan runs down to 1 kWh in the second hour, so only that much is spare in the first.
        let metered = metered(battery(), &[5.0, 5.0, 1.0, 5.0], &[13.0, 14.0, 6.0], 1.0);
        assert_eq!(metered, [12.0, 10.0, 10.0]);
    }

    #[test]
    fn wear_halves_a_departure_or_stops_it() {
        // A cycle of 4 kWh uses 0.16 of a life and saves 8; one of 2 kWh uses 0.04 and saves 4.
        for (price, meter_kw) in [(40.0, 10.0), (60.0, 12.0), (110.0, 14.0)] {
            let wear = Some(Wear::new(WearModel::Rainflow, 1.0, 1.0, 2.0, 5));
            let worn = Battery {
                price,
                wear,
                ..battery()
            };
            assert_eq!(
                metered(worn, &[5.0; 2], &[14.0], 1.0),
                [meter_kw],
                "at {price}"
            );
        }
    }
}
