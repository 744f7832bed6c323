//! What a site's connection and inverter allow in one slot, and when its PV is turned down.
//!
//! Every planner and the simulator take these rules from here. A *bare* load is the site's net load
//! without its batteries, and with the PV that is turned off added back.

use crate::device::Battery;
use crate::interval::Interval;
use crate::vector::{larger, smaller};

/// How a site's PV and batteries reach the grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wiring {
    /// The most that the connection can import.
    pub import_kw: f64,
    /// Surplus beyond this is curtailed free.
    pub export_kw: f64,
    /// The most that PV and batteries deliver together.
    pub inverter_kw: f64,
    /// Whether PV is turned down where that lowers the slot's energy charge.
    pub curtails: bool,
    /// Whether the load and the PV are a meter's two registers. What ran through both takes up room too.
    pub has_registers: bool,
}

/// What a slot's PV and prices make of a [`Wiring`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SlotLimits {
    /// The PV that is turned off because imports are paid for.
    pub off_kw: f64,
    /// Surplus beyond this is curtailed free.
    pub export_kw: f64,
    /// The PV that the inverter cannot pass. It charges the batteries, or is lost.
    pub clipped_kw: f64,
    /// What the inverter leaves for the batteries to deliver.
    pub inverter_kw: f64,
}

/// What some of a site's batteries draw in one slot, as it counts against the limits of the others.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Taken {
    pub delivered_kw: f64,
    /// By those that may not charge from the grid.
    stored_surplus_kw: f64,
    /// By those that may not discharge to it.
    served_kw: f64,
}

impl Wiring {
    /// No limit, and no curtailment.
    pub const UNLIMITED: Self = Self {
        import_kw: f64::INFINITY,
        export_kw: f64::INFINITY,
        inverter_kw: f64::INFINITY,
        curtails: false,
        has_registers: false,
    };

    /// Whether every slot has [`SlotLimits::plain`].
    #[inline(always)]
    pub fn is_plain(self) -> bool {
        let is_limited = self.export_kw.is_normal() || self.import_kw.is_finite();
        !(self.curtails || self.inverter_kw.is_finite() || self.has_registers && is_limited)
    }

    /// Whether only the batteries' draw decides if PV should run: both ways across the meter pay.
    #[inline(always)]
    pub fn leaves_pv_open(self, buy: f64, sell: f64) -> bool {
        self.curtails && buy < 0.0 && sell > 0.0 && self.export_kw > 0.0
    }

    /// What holds before the batteries act. PV runs where it [is left open](Self::leaves_pv_open).
    #[inline(always)]
    pub fn limits(self, consumed_kw: f64, pv_kw: f64, buy: f64, sell: f64) -> SlotLimits {
        let is_off = self.curtails && buy < 0.0 && !self.leaves_pv_open(buy, sell);
        let mut limits = self.with_pv(!is_off, consumed_kw, pv_kw);
        if self.curtails & (sell < 0.0) & !is_off & (pv_kw > 0.0) {
            limits.export_kw = 0.0;
        }
        limits
    }

    /// The same for a plan, which takes PV that is left open to be as is best without batteries.
    #[inline(always)]
    pub fn planned_limits(self, consumed_kw: f64, pv_kw: f64, buy: f64, sell: f64) -> SlotLimits {
        let limits = self.limits(consumed_kw, pv_kw, buy, sell);
        if !self.leaves_pv_open(buy, sell) {
            return limits;
        }
        let bare_kw = consumed_kw - pv_kw;
        let meter_kw = larger(bare_kw, limits.floor_kw(bare_kw));
        let runs = self.cheapest_meter_kw(meter_kw, consumed_kw, buy, sell) == meter_kw;
        self.with_pv(runs, consumed_kw, pv_kw)
    }

    /// Where PV is left open: `meter_kw`, or what the site takes `without_pv_kw` if that earns more.
    #[inline(always)]
    pub fn cheapest_meter_kw(self, meter_kw: f64, without_pv_kw: f64, buy: f64, sell: f64) -> f64 {
        let cost = |kw: f64| kw * if kw > 0.0 { buy } else { sell };
        let highest_kw = larger(smaller(without_pv_kw, self.import_kw), meter_kw);
        if cost(highest_kw) < cost(meter_kw) {
            highest_kw
        } else {
            meter_kw
        }
    }

    /// What runs through the meter each way, beside its net flow.
    #[inline(always)]
    pub fn both_ways_kw(self, consumed_kw: f64, pv_kw: f64) -> f64 {
        if self.has_registers {
            larger(smaller(consumed_kw, pv_kw), 0.0)
        } else {
            0.0
        }
    }

    /// PV that does not run still covers what the connection cannot.
    #[inline(always)]
    fn with_pv(self, runs: bool, consumed_kw: f64, pv_kw: f64) -> SlotLimits {
        let needed_kw = larger(consumed_kw - self.import_kw, 0.0);
        let off_kw = if runs {
            0.0
        } else {
            larger(pv_kw - needed_kw, 0.0)
        };
        SlotLimits {
            off_kw,
            export_kw: larger(self.export_kw - self.both_ways_kw(consumed_kw, pv_kw), 0.0),
            clipped_kw: larger(pv_kw - off_kw - self.inverter_kw, 0.0),
            inverter_kw: larger(self.inverter_kw - pv_kw, 0.0),
        }
    }
}

impl SlotLimits {
    /// Of a site that has no other limit than that on exports.
    #[inline(always)]
    pub fn plain(export_kw: f64) -> Self {
        Self {
            off_kw: 0.0,
            export_kw,
            clipped_kw: 0.0,
            inverter_kw: f64::INFINITY,
        }
    }

    /// The least that the meter reads, whatever the batteries do. All below it is curtailed.
    #[inline(always)]
    pub fn floor_kw(self, bare_kw: f64) -> f64 {
        let by_export = 0.0 - self.export_kw;
        if self.clipped_kw > 0.0 {
            larger(bare_kw + self.clipped_kw, by_export)
        } else {
            by_export
        }
    }

    /// The most that the batteries which may not charge from the grid can draw together.
    #[inline(always)]
    pub fn surplus_kw(self, bare_kw: f64) -> f64 {
        larger(-bare_kw, self.clipped_kw)
    }

    /// The most that those which may not discharge to it can deliver together.
    #[inline(always)]
    pub fn unserved_kw(self, bare_kw: f64) -> f64 {
        larger(bare_kw - self.off_kw, 0.0)
    }

    /// The draws that these limits leave to `battery`, beside what others have `taken`.
    #[inline(always)]
    pub(crate) fn room_kw(self, battery: &Battery, bare_kw: f64, taken: Taken) -> Interval {
        let mut delivery_kw = self.inverter_kw - taken.delivered_kw;
        if !battery.discharges_to_grid {
            delivery_kw = smaller(delivery_kw, self.unserved_kw(bare_kw) - taken.served_kw);
        }
        let charge_kw = if battery.charges_from_grid {
            f64::INFINITY
        } else {
            self.surplus_kw(bare_kw) - taken.stored_surplus_kw
        };
        Interval::new(-larger(delivery_kw, 0.0), larger(charge_kw, 0.0))
    }
}

impl Taken {
    /// Counts the draw of one more battery.
    #[inline(always)]
    pub fn add(&mut self, battery: &Battery, kw: f64) {
        let delivered_kw = larger(-kw, 0.0);
        self.delivered_kw += delivered_kw;
        if !battery.discharges_to_grid {
            self.served_kw += delivered_kw;
        }
        if !battery.charges_from_grid {
            self.stored_surplus_kw += larger(kw, 0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_meter_of_a_site_without_batteries_is_the_cheapest_that_pv_allows() {
        let wiring = Wiring {
            import_kw: 3.0,
            inverter_kw: 4.0,
            curtails: true,
            ..Wiring::UNLIMITED
        };
        for (consumed_kw, buy, sell, meter_kw) in [
            (1.0, 0.3, 0.1, -3.0),
            (1.0, 0.3, -0.1, 0.0),
            (1.0, -0.2, -0.3, 1.0),
            (5.0, -0.2, -0.3, 3.0),
            (5.0, 0.3, 0.1, 1.0),
            (1.0, -0.2, 0.1, -3.0),
            (1.0, -0.4, 0.1, 1.0),
        ] {
            let limits = wiring.planned_limits(consumed_kw, 6.0, buy, sell);
            let bare_kw = consumed_kw - 6.0 + limits.off_kw;
            assert_eq!(
                bare_kw.max(limits.floor_kw(bare_kw)),
                meter_kw,
                "{consumed_kw} kW at {buy} and {sell}"
            );
        }
    }
}
