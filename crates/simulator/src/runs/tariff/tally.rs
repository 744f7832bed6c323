//! What a stretch of a site's measured run adds up to.

use serde::{Deserialize, Serialize};
use wattfront_data::lanes::larger;
use wattfront_solver::Wiring;

use crate::devices::Bank;
use crate::stepping::DayLog;

/// Sums and peaks over some slots in a row.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub import_kwh: f64,
    pub export_kwh: f64,
    pub curtailed_kwh: f64,
    /// At the batteries' terminals, as is the discharge.
    pub charge_kwh: f64,
    pub discharge_kwh: f64,
    /// With hot water and appliances.
    pub load_kwh: f64,
    pub peak_kw: f64,
    pub export_peak_kw: f64,
    /// Σ|Δstored|/(2·capacity)
    pub cycles: f64,
    pv_kwh: f64,
    /// Exported or curtailed.
    unused_pv_kwh: f64,
    /// What the peak would have been without batteries.
    bare_peak_kw: f64,
    /// Σ|Δmeter|
    movement_kw: f64,
    /// Σ|meter|
    magnitude_kw: f64,
    slots: f64,
    /// The meter in the first slot.
    first_kw: f64,
    /// The meter in the last slot.
    last_kw: f64,
}

/// What decides a day's meter beside its flows.
pub(super) struct DaySetting<'a> {
    pub wiring: Wiring,
    pub buy: &'a [f64],
    pub sell: &'a [f64],
}

impl Tally {
    /// Of the day in `log`, whose slots last `hours`.
    pub(super) fn of_day(
        log: &DayLog<1>,
        pv_kw: Option<&[f64]>,
        setting: &DaySetting,
        banks: &[Bank],
        hours: f64,
    ) -> Self {
        let meter_kw = log.meter_kw.as_flattened();
        let mut tally = Self {
            slots: meter_kw.len() as f64,
            first_kw: meter_kw[0],
            last_kw: meter_kw[0],
            ..Self::default()
        };
        for (slot, &kw) in meter_kw.iter().enumerate() {
            let [consumed_kw] = log.consumed_kw[slot];
            let [bare_kw] = log.bare_kw[slot];
            let [net_kw] = log.net_kw[slot];
            let pv_kw = pv_kw.map_or(0.0, |pv_kw| pv_kw[slot]);
            let both_kw = log.both_kw.get(slot).map_or(0.0, |[kw]| *kw);
            let both_out_kw = both_kw.min(setting.wiring.export_kw);
            let (import_kw, export_kw) =
                (larger(kw, 0.0) + both_kw, larger(-kw, 0.0) + both_out_kw);
            let curtailed_kw = kw - net_kw + (both_kw - both_out_kw);
            tally.import_kwh += hours * import_kw;
            tally.export_kwh += hours * export_kw;
            tally.curtailed_kwh += hours * curtailed_kw;
            tally.load_kwh += hours * consumed_kw;
            // A meter's registers do not show what the PV made.
            if log.both_kw.is_empty() {
                tally.pv_kwh += hours * pv_kw;
                tally.unused_pv_kwh += hours * pv_kw.min(export_kw + curtailed_kw);
            }
            tally.peak_kw = larger(import_kw, tally.peak_kw);
            tally.export_peak_kw = larger(export_kw + 0.0, tally.export_peak_kw);
            let limits = setting.wiring.planned_limits(
                consumed_kw,
                pv_kw,
                setting.buy[slot],
                setting.sell[slot],
            );
            let idle_kw = bare_kw + limits.off_kw + limits.clipped_kw;
            tally.bare_peak_kw = tally.bare_peak_kw.max(idle_kw.max(0.0) + both_kw);
            tally.movement_kw += (kw - tally.last_kw).abs();
            tally.magnitude_kw += kw.abs();
            tally.last_kw = kw;
        }
        tally.add_batteries(banks, &log.levels_kwh);
        tally
    }

    fn add_batteries(&mut self, banks: &[Bank], levels_kwh: &[Vec<[f64; 1]>]) {
        let capacity_kwh: f64 = banks
            .iter()
            .map(|bank| bank.count * bank.battery.capacity_kwh)
            .sum();
        for (bank, levels_kwh) in banks.iter().zip(levels_kwh) {
            let mut rise_kwh = 0.0;
            let mut fall_kwh = 0.0;
            for &[[before], [after]] in levels_kwh.array_windows() {
                let gain_kwh = bank.count * (after - before);
                rise_kwh += larger(gain_kwh, 0.0);
                fall_kwh += larger(-gain_kwh, 0.0);
            }
            self.charge_kwh += rise_kwh / bank.battery.charge_efficiency;
            self.discharge_kwh += fall_kwh * bank.battery.discharge_efficiency;
            self.cycles += (rise_kwh + fall_kwh) / (2.0 * capacity_kwh);
        }
    }

    /// Of stretches that follow one another.
    pub(super) fn sum(stretches: impl Iterator<Item = Self>) -> Self {
        stretches.reduce(Self::followed_by).unwrap_or_default()
    }

    fn followed_by(self, next: Self) -> Self {
        Self {
            import_kwh: self.import_kwh + next.import_kwh,
            export_kwh: self.export_kwh + next.export_kwh,
            curtailed_kwh: self.curtailed_kwh + next.curtailed_kwh,
            charge_kwh: self.charge_kwh + next.charge_kwh,
            discharge_kwh: self.discharge_kwh + next.discharge_kwh,
            load_kwh: self.load_kwh + next.load_kwh,
            peak_kw: self.peak_kw.max(next.peak_kw),
            export_peak_kw: self.export_peak_kw.max(next.export_peak_kw),
            cycles: self.cycles + next.cycles,
            pv_kwh: self.pv_kwh + next.pv_kwh,
            unused_pv_kwh: self.unused_pv_kwh + next.unused_pv_kwh,
            bare_peak_kw: self.bare_peak_kw.max(next.bare_peak_kw),
            movement_kw: self.movement_kw + next.movement_kw + (next.first_kw - self.last_kw).abs(),
            magnitude_kw: self.magnitude_kw + next.magnitude_kw,
            slots: self.slots + next.slots,
            first_kw: self.first_kw,
            last_kw: next.last_kw,
        }
    }

    /// The share of the PV that the site used or stored; NaN without PV.
    pub fn self_consumption(&self) -> f64 {
        1.0 - ratio(self.unused_pv_kwh, self.pv_kwh)
    }

    /// The meter's movement, in multiples of its mean size; NaN if it stays at zero.
    pub fn fluctuation(&self) -> f64 {
        ratio(self.movement_kw, self.magnitude_kw / self.slots)
    }

    /// The share of the peak that the batteries took off; NaN if there was none.
    pub fn peak_reduction(&self) -> f64 {
        1.0 - ratio(self.peak_kw, self.bare_peak_kw)
    }
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::devices::BatteryUnit;
    use crate::fixtures::battery;

    #[test]
    fn two_days_add_up_across_their_midnight() {
        // 6 kW of PV meets 1 kW of load: 2 kW is stored and 3 kW curtailed. Then the battery takes
        // 2 kW off a load of 8 kW.
        let log = DayLog {
            consumed_kw: vec![[1.0], [8.0]],
            bare_kw: vec![[-5.0], [8.0]],
            net_kw: vec![[-3.0], [6.0]],
            meter_kw: vec![[0.0], [6.0]],
            both_kw: Vec::new(),
            levels_kwh: vec![vec![[5.0], [7.0], [5.0]]],
        };
        let units = [BatteryUnit::whole(battery())];
        let day = Tally::of_day(
            &log,
            Some(&[6.0, 0.0]),
            &DaySetting {
                wiring: Wiring {
                    export_kw: 0.0,
                    ..Wiring::UNLIMITED
                },
                buy: &[0.1; 2],
                sell: &[0.0; 2],
            },
            &[Bank::new(&units, &[0], 1.0)],
            1.0,
        );
        let both = Tally::sum([day, day].into_iter());
        assert_eq!(
            (both.import_kwh, both.curtailed_kwh, both.load_kwh),
            (12.0, 6.0, 18.0)
        );
        assert_eq!(
            (both.charge_kwh, both.discharge_kwh, both.cycles),
            (4.0, 4.0, 0.4)
        );
        assert_eq!(both.self_consumption(), 0.5);
        assert_eq!(both.peak_reduction(), 0.25);
        // Three moves of 6 kW, round a mean of 3 kW.
        assert_eq!(both.fluctuation(), 6.0);
    }
}
