//! Batteries that keep the meter from setting a new peak: `recourse` under a tariff.
//!
//! Each battery steers back to its planned level. But together they hold the meter at the larger of the
//! planned peak and the peak already reached, since any draw up to that costs no more.

use wattfront_billing::Connection;
use wattfront_data::lanes::{add, larger, raise, smaller};

use super::peak_watch::{Leeway, PeakWatch};
use crate::devices::Bank;
use crate::known::KnownSite;
use crate::stepping::{Controller, DayPlan, PlannedPeak, Reading};

/// Keeps the meter between a floor and a ceiling, which it sets as each slot begins.
pub(super) struct HoldPeak<'a, const N: usize> {
    plan: &'a DayPlan,
    banks: &'a [Bank<'a>],
    hours: f64,
    connection: Connection,
    holds: Vec<PeakWatch<'a, N>>,
    /// For each bank, in this slot.
    draws_kw: Vec<[f64; N]>,
}

impl<'a, const N: usize> HoldPeak<'a, N> {
    /// Holds each of the plan's peaks, or what `free_kw` gives for its charge where that is higher.
    pub fn new(
        known: &KnownSite<'a>,
        plan: &'a DayPlan,
        banks: &'a [Bank<'a>],
        free_kw: impl Fn(usize) -> [f64; N],
    ) -> Self {
        let hold = |planned: &PlannedPeak| {
            let peak_kw = free_kw(planned.charge).map(|kw| kw.max(planned.kw));
            PeakWatch::new(known, planned.charge, peak_kw)
        };
        Self {
            plan,
            banks,
            hours: known.hours(),
            connection: known.terms().connection,
            holds: plan.peaks.iter().map(hold).collect(),
            draws_kw: vec![[0.0; N]; banks.len()],
        }
    }

    /// The least and the most that the meter may read in this slot.
    #[inline(always)]
    fn floor_and_ceiling_kw(&mut self, reading: &Reading<N>) -> [[f64; N]; 2] {
        let mut ceiling_kw = [self.connection.import_kw; N];
        let mut floor_kw = [f64::NEG_INFINITY; N];
        for hold in &mut self.holds {
            let Some(Leeway { room_kw, .. }) = hold.leeway(reading) else {
                continue;
            };
            // A plan may begin a window above the peak, and make up for that later in it.
            let window = &hold.windows[0];
            let planned_kw = &self.plan.grid_kw[window.start..=reading.slot];
            let is_last = reading.slot + 1 == window.end;
            let room_kw = |sign: f64| {
                if is_last {
                    return room_kw;
                }
                let flow_kw = |kw: &f64| (sign * kw).max(0.0);
                let planned_sum_kw: f64 = planned_kw.iter().map(flow_kw).sum();
                std::array::from_fn(|lane| {
                    let earlier = reading.earlier_kw[window.start..].iter();
                    let used_kw: f64 = earlier.map(|kw| flow_kw(&kw[lane])).sum();
                    larger(room_kw[lane], planned_sum_kw - used_kw)
                })
            };
            if hold.measures.imports() {
                let room_kw = room_kw(1.0);
                for lane in 0..N {
                    ceiling_kw[lane] = smaller(ceiling_kw[lane], room_kw[lane]);
                }
            }
            if hold.measures.exports() {
                let room_kw = room_kw(-1.0);
                for lane in 0..N {
                    floor_kw[lane] = larger(floor_kw[lane], -room_kw[lane]);
                }
            }
        }
        if let Some(supply) = reading.supply {
            raise(&mut ceiling_kw, &supply.floor_kw);
        }
        [floor_kw, ceiling_kw]
    }
}

impl<const N: usize> Controller<N> for HoldPeak<'_, N> {
    #[inline(always)]
    fn observe(&mut self, levels_kwh: &[[f64; N]], reading: &Reading<N>) {
        let mut meter_kw = reading.net_kw;
        for (index, bank) in self.banks.iter().enumerate() {
            let planned_kwh = self.plan.banks[index].schedule.stored[reading.slot + 1];
            let level_kwh = levels_kwh[index];
            let mut back_to_plan_kw = [0.0; N];
            for lane in 0..N {
                back_to_plan_kw[lane] =
                    bank.battery.draw(planned_kwh - level_kwh[lane], self.hours);
            }
            self.draws_kw[index] = bank.possible_kw(&back_to_plan_kw, &level_kwh);
            add(&mut meter_kw, &self.draws_kw[index]);
        }

        // Only what they would miss together is made up, by each in turn as far as it can.
        let [floor_kw, ceiling_kw] = self.floor_and_ceiling_kw(reading);
        for (index, bank) in self.banks.iter().enumerate() {
            let own_kw = self.draws_kw[index];
            let mut wanted_kw = [0.0; N];
            for lane in 0..N {
                let held_kw = larger(smaller(meter_kw[lane], ceiling_kw[lane]), floor_kw[lane]);
                wanted_kw[lane] = own_kw[lane] + (held_kw - meter_kw[lane]);
            }
            let drawn_kw = bank.possible_kw(&wanted_kw, &levels_kwh[index]);
            for lane in 0..N {
                meter_kw[lane] += drawn_kw[lane] - own_kw[lane];
            }
            self.draws_kw[index] = drawn_kw;
        }
    }

    #[inline(always)]
    fn act(&mut self, bank: usize, _level_kwh: &[f64; N], _reading: &Reading<N>) -> [f64; N] {
        self.draws_kw[bank]
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use wattfront_study::spec::Measures;

    use super::*;
    use crate::devices::BatteryUnit;
    use crate::fixtures::{Bench, battery, plan_of};

    /// The meter of a battery that planned to rest at 5 kWh, and holds 10 kW in `windows`.
    fn metered(measures: Measures, windows: &[Range<usize>], load_kw: &[f64]) -> Vec<f64> {
        let plan = plan_of(&vec![5.0; load_kw.len() + 1], &vec![0.0; load_kw.len()]);
        let units = [BatteryUnit::whole(battery())];
        let mut controller = HoldPeak {
            plan: &plan,
            banks: &[Bank::new(&units, &[0], 1.0)],
            hours: 1.0,
            connection: Connection::UNLIMITED,
            holds: vec![PeakWatch {
                measures,
                peak_kw: [10.0],
                windows,
            }],
            draws_kw: vec![[0.0]],
        };
        let log = Bench::new([battery()]).run(load_kw, &mut controller);
        log.meter_kw.into_flattened()
    }

    const HOURLY: [Range<usize>; 3] = [0..1, 1..2, 2..3];

    #[test]
    fn a_spike_is_shaved_and_the_battery_refills_under_the_peak() {
        assert_eq!(
            metered(Measures::Import, &HOURLY, &[13.0, 9.0, 2.0]),
            [10.0, 10.0, 4.0]
        );
    }

    #[test]
    fn a_peak_that_could_not_be_held_becomes_the_new_one() {
        // The battery gives its 4 kW, and need not hold the second hour below 12 kW.
        assert_eq!(
            metered(Measures::Import, &HOURLY, &[16.0, 11.0, 2.0]),
            [12.0, 12.0, 5.0]
        );
    }

    #[test]
    fn nothing_is_held_outside_the_windows() {
        assert_eq!(
            metered(Measures::Import, &HOURLY[2..], &[13.0, 13.0, 13.0]),
            [13.0, 13.0, 10.0]
        );
    }

    #[test]
    fn what_a_window_has_left_unused_may_be_used_later_in_it() {
        assert_eq!(
            metered(Measures::Import, &[0..2, 2..3], &[6.0, 15.0, 0.0]),
            [6.0, 14.0, 1.0]
        );
    }

    #[test]
    fn an_export_peak_is_held_only_where_exports_are_measured() {
        let load_kw = [-13.0, 0.0, 0.0];
        assert_eq!(
            metered(Measures::Both, &HOURLY, &load_kw),
            [-10.0, -3.0, 0.0]
        );
        assert_eq!(metered(Measures::Import, &HOURLY, &load_kw), load_kw);
    }
}
