//! A site's PV, inverter and connection, worked out from the manual's rules alone.

use rand::RngExt;
use wattfront_solver::{Battery, Schedule, SlotLimits, Wiring};

use super::devices::{Rng, pick};

/// What a solver's rounding may pass a limit by.
const SLACK_KW: f64 = 1e-5;

/// A site before any device.
pub struct Physics {
    pub wiring: Wiring,
    pub load_kw: Vec<f64>,
    pub pv_kw: Vec<f64>,
}

/// What the devices do in one slot, and at what prices.
pub struct SlotDraws<'a> {
    pub slot: usize,
    pub buy: f64,
    pub sell: f64,
    /// Of tanks and appliances.
    pub loads_kw: f64,
    pub batteries: Vec<(&'a Battery, f64)>,
}

/// Bars `battery` from the grid one way, both ways or not at all.
pub fn bar_at_random(rng: &mut Rng, battery: &mut Battery) {
    battery.charges_from_grid = rng.random_bool(0.6);
    battery.discharges_to_grid = rng.random_bool(0.6);
}

/// What `schedules` draw together in `slot`.
pub fn total_kw<'a>(schedules: impl IntoIterator<Item = &'a Schedule>, slot: usize) -> f64 {
    schedules
        .into_iter()
        .map(|schedule| schedule.kw[slot])
        .sum()
}

impl Physics {
    /// Perhaps adds an inverter, and curtailment where no slot pays both ways across the meter.
    pub fn wire_at_random(&mut self, rng: &mut Rng, buy: &[f64], sell: &[f64]) {
        let pays_both_ways = buy
            .iter()
            .zip(sell)
            .any(|(&buy, &sell)| buy < 0.0 && sell > 0.0);
        self.wiring.inverter_kw = pick(rng, &[f64::INFINITY, 2.0, 4.0]);
        self.wiring.curtails = rng.random_bool(0.6) && !pays_both_ways;
    }

    /// What a planner is given: each slot's limits, and its load less the PV that runs.
    pub fn as_planned(&self, buy: &[f64], sell: &[f64]) -> (Vec<SlotLimits>, Vec<f64>) {
        let planned = |t: usize| {
            let limits =
                self.wiring
                    .planned_limits(self.load_kw[t], self.pv_kw[t], buy[t], sell[t]);
            (limits, self.load_kw[t] - self.pv_kw[t] + limits.off_kw)
        };
        (0..buy.len()).map(planned).unzip()
    }

    /// Asserts that the draws keep to every limit, and gives what the meter then reads.
    #[track_caller]
    pub fn audited_meter_kw(&self, draws: &SlotDraws, case: &str) -> f64 {
        let Wiring {
            import_kw,
            export_kw,
            inverter_kw,
            curtails,
            ..
        } = self.wiring;
        let (load_kw, pv_kw) = (self.load_kw[draws.slot], self.pv_kw[draws.slot]);
        let consumed_kw = load_kw + draws.loads_kw;
        let sum = |part: fn(&Battery, f64) -> f64| -> f64 {
            draws
                .batteries
                .iter()
                .map(|&(battery, kw)| part(battery, kw))
                .sum()
        };
        let batteries_kw = sum(|_, kw| kw);
        let stored_kw = sum(|battery, kw| f64::from(!battery.charges_from_grid) * kw.max(0.0));
        let served_kw = sum(|battery, kw| f64::from(!battery.discharges_to_grid) * (-kw).max(0.0));
        let surplus_kw = (pv_kw - consumed_kw.min(inverter_kw)).max(0.0);
        assert!(
            stored_kw <= surplus_kw + SLACK_KW,
            "{case}: charges from the grid"
        );
        assert!(
            served_kw <= (consumed_kw - pv_kw).max(0.0) + SLACK_KW,
            "{case}: discharges to the grid"
        );
        assert!(
            -batteries_kw <= inverter_kw.min(consumed_kw + export_kw) + SLACK_KW,
            "{case}: delivers too much"
        );

        let mut running_kw = pv_kw.min(inverter_kw + batteries_kw);
        if curtails && draws.buy < 0.0 {
            running_kw = running_kw.min((load_kw - import_kw).max(0.0));
        } else if curtails && draws.sell < 0.0 {
            running_kw = running_kw.min((consumed_kw + batteries_kw).max(0.0));
        }
        let meter_kw = (consumed_kw + batteries_kw - running_kw).max(-export_kw);
        assert!(
            meter_kw <= import_kw + SLACK_KW,
            "{case}: imports {meter_kw} kW"
        );
        meter_kw
    }
}
