//! The rule in a home inverter: store what would be exported, and deliver what would be imported.
//!
//! It knows no price and no forecast. Of several batteries, each takes what the earlier ones leave.

use wattfront_data::lanes::larger;

use crate::devices::Bank;
use crate::stepping::{Controller, Reading};

/// Asks for the draw that brings the meter to zero.
pub(super) struct SelfConsumption<'a> {
    pub banks: &'a [Bank<'a>],
}

impl<const N: usize> Controller<N> for SelfConsumption<'_> {
    #[inline(always)]
    fn act(&mut self, bank: usize, _level_kwh: &[f64; N], reading: &Reading<N>) -> [f64; N] {
        let each = 1.0 / self.banks[bank].count;
        let mut wanted_kw = reading.net_with_all_pv_kw();
        if let Some(supply) = reading.supply {
            // A full inverter may leave the meter above zero, and PV to store all the same.
            for (kw, &floor_kw) in wanted_kw.iter_mut().zip(&supply.floor_kw) {
                *kw -= larger(floor_kw, 0.0);
            }
        }
        for kw in &mut wanted_kw {
            *kw *= -each;
        }
        wanted_kw
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::devices::BatteryUnit;
    use crate::fixtures::{Bench, battery};

    #[test]
    fn the_second_battery_takes_what_the_first_cannot() {
        let units = [BatteryUnit::whole(battery())];
        let banks = &[Bank::new(&units, &[0], 1.0), Bank::new(&units, &[0], 1.0)];
        let mut bench = Bench::new([battery(), battery()]);
        bench.pv_kw = Some(vec![7.0, 10.0, 0.0, 0.0]);
        let log = bench.run(&[1.0, 1.0, 3.0, 9.0], &mut SelfConsumption { banks });
        // The first is held back by its 4 kW, and then by being full.
        assert_eq!(log.levels_kwh[0], [[5.0], [9.0], [10.0], [7.0], [3.0]]);
        assert_eq!(log.levels_kwh[1], [[5.0], [7.0], [10.0], [10.0], [6.0]]);
        assert_eq!(log.meter_kw, [[0.0], [-5.0], [0.0], [1.0]]);
    }
}
